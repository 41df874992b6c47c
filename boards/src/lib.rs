//! The netlists, parts catalogue and timing tables of wdsim's boards.
