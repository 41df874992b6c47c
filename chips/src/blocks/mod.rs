//! Circuits that several controllers have in common.
//!
//! These are plain state, with no pins and no notion of time: the chip that owns one clocks it.

pub mod coding;
pub mod crc;
pub mod ecc;
pub mod precomp;
pub(crate) mod writer;
