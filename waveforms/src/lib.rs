//! Waveform files and timing rules. This crate knows no chip.

pub mod sigrok;
