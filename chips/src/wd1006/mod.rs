//! The Winchester chips of the WD1006V-MM1 and MM2, and the cards' address decoder.
//!
//! No pinout of these chips survives. Their ports are inferred from the manual's architecture
//! section, and so is the register map by which the WD1017 works the WD42C22.

mod decoder;
mod registers;
mod wd1017;
mod wd10c22;
mod wd42c22;

use wdsim_core::PartType;

pub(crate) const PARTS: &[PartType] = &[wd42c22::PART, wd1017::PART, wd10c22::PART, decoder::PART];
