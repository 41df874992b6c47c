//! Waveform files and timing rules. This crate knows no chip.

pub mod dump;
mod shorthand;
pub mod sigrok;
pub mod timing;
mod waivers;

pub use waivers::Waivers;
