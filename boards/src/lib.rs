//! The netlists, parts catalogue and timing tables of wdsim's boards.

mod catalogue;
mod netlist;
mod specs;

pub use catalogue::{part, parts};
pub use netlist::{Board, Connector, Part, board_names};
pub use specs::{spec, spec_names};
