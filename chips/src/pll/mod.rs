//! The analogue parts of a discrete data separator.

mod delay_line;
mod mc4044;
mod s124;

use wdsim_core::PartType;

pub(crate) const PARTS: &[PartType] = &[
    PartType::new("mc4044", "MC4044 phase-frequency detector, charge pump and amplifier", mc4044::build),
    PartType::new("74s124", "Voltage-controlled oscillator with enable, one of 2", s124::build),
    PartType::new("delay-line", "Tapped delay line", delay_line::build),
];

/// The control voltage at which the oscillator runs at its centre frequency. Inferred.
const CENTRE_VOLTS: f64 = 2.5;
