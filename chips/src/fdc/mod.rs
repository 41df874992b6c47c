//! The floppy disk controllers: WD1770 and WD1772, and WD2791, WD2793, WD2795 and WD2797.
//!
//! One sequencer serves them all. `wd177x` and `wd279x` put each family's pins and data separator
//! round it.

mod bus;
mod command;
mod controller;
mod detector;
mod labels;
mod pads;
mod separator;
mod sequencer;
mod state;
mod variant;
mod wd177x;
mod wd279x;

use wdsim_core::PartType;

/// The floppy disk controllers, for the parts catalogue.
pub const PARTS: &[PartType] = &[
    PartType::new("wd1770", "Floppy disk controller with a digital data separator", |setup| {
        wd177x::build(setup, &variant::WD1770)
    }),
    PartType::new("wd1772", "WD1770 with faster steps and shorter settling", |setup| {
        wd177x::build(setup, &variant::WD1772)
    }),
    PartType::new("wd2791", "WD2793 with an inverted data bus", |setup| {
        wd279x::build(setup, &variant::WD2791)
    }),
    PartType::new("wd2793", "WD2797 with a clock divider in place of side select", |setup| {
        wd279x::build(setup, &variant::WD2793)
    }),
    PartType::new("wd2795", "WD2797 with an inverted data bus", |setup| {
        wd279x::build(setup, &variant::WD2795)
    }),
    PartType::new(
        "wd2797",
        "Floppy disk controller with an analog data separator and side select",
        |setup| wd279x::build(setup, &variant::WD2797),
    ),
];
