//! Bus hosts, drivers, scripts and scenarios for wdsim.
