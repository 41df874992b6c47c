//! The netlists, parts catalogue and timing tables of wdsim's boards.

mod specs;

pub use specs::{spec, spec_names};
