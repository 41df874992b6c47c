//! wdsim.
