//! Pin-level models of Western Digital's disk controller chips and their glue logic.

pub mod blocks;
pub mod fdc;
mod i8253;
mod labels;
mod logic;
mod memory;
mod pll;
mod programmable;
mod ttl;
mod wd1002;
mod wd1006;
mod wd1050;
mod wd37c65;
mod winchester;
pub mod xbus;

use wdsim_core::PartType;

/// Each module's part types.
const CATALOGUE: &[&[PartType]] = &[
    // The chips, then the glue.
    fdc::PARTS,
    wd1002::PARTS,
    wd37c65::PARTS,
    wd1006::PARTS,
    winchester::PARTS,
    wd1050::PARTS,
    logic::PARTS,
    memory::PARTS,
    i8253::PARTS,
    pll::PARTS,
    programmable::PARTS,
    xbus::PARTS,
    ttl::PARTS,
];

/// Every part type of this crate.
pub fn parts() -> impl Iterator<Item = &'static PartType> {
    CATALOGUE.iter().copied().flatten()
}
