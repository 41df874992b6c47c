//! Static RAM, and the counters, registers and transceivers that go round it.
//!
//! Default delays are inferred from the 74LS parts and the 6116 of the period. Set-up and hold
//! times are not checked here: that is for a timing spec.

mod counter;
mod register;
mod sram;
pub(crate) mod transceiver;

use wdsim_core::{Input, Io, PartType, Result, Setup, Value};

/// The parts of this module.
pub(crate) const PARTS: &[PartType] =
    &[sram::SRAM, counter::COUNTER, register::REGISTER, register::LATCH, transceiver::TRANSCEIVER];

fn width(setup: &mut Setup<'_>) -> Result<u8> {
    setup.param_in("bits", 8, 1..=Value::MAX_WIDTH)
}

/// A control pin that may be left open, and then has the level `open`. `None` is X.
fn control(io: &Io<'_>, pin: Input, open: bool) -> Option<bool> {
    level(io.get(pin), open)
}

fn level(value: Value, open: bool) -> Option<bool> {
    if value.floating() != 0 { Some(open) } else { value.known().map(|bit| bit != 0) }
}

/// `yes` or `no` by a condition, and what they agree on if it is unknown.
fn choose(condition: Option<bool>, yes: Value, no: Value) -> Value {
    condition.map_or_else(|| yes.either(no), |condition| if condition { yes } else { no })
}

#[cfg(test)]
mod tests;
