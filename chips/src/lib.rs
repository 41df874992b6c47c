//! Pin-level models of Western Digital's disk controller chips and their glue logic.

pub mod blocks;
pub mod fdc;
