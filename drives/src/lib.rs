//! Disk drives, magnetic surfaces and disk image formats for wdsim.
