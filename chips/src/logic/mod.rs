//! Glue logic: clocks, gates, buffers, flip-flops, selectors and decoders. Default delays are those
//! of the 74LS family.

mod clocks;
mod flip_flop;
mod gates;
mod selectors;

use wdsim_core::{Delay, Output, PartType, Pin, Result, Setup};

/// A 74LS gate's delay. Data books give no minimum; a third of the typical figure is inferred.
const GATE_DELAY: Delay = Delay::ns(3, 10, 15);

pub(crate) const PARTS: &[PartType] = &[
    PartType::new("oscillator", "Crystal oscillator", clocks::oscillator),
    PartType::new("divider", "Clock divider, buffer or inverter", clocks::divider),
    PartType::new("buffer", "Buffer or line driver, one wire or a bus", |setup| gates::buffer(setup, false)),
    PartType::new("inverter", "Inverter or inverting line driver", |setup| gates::buffer(setup, true)),
    PartType::new("and", "AND gate", |setup| gates::gate(setup, wdsim_core::Value::and, false)),
    PartType::new("nand", "NAND gate", |setup| gates::gate(setup, wdsim_core::Value::and, true)),
    PartType::new("or", "OR gate", |setup| gates::gate(setup, wdsim_core::Value::or, false)),
    PartType::new("nor", "NOR gate", |setup| gates::gate(setup, wdsim_core::Value::or, true)),
    PartType::new("xor", "Exclusive OR gate", |setup| gates::gate(setup, wdsim_core::Value::xor, false)),
    PartType::new("xnor", "Exclusive NOR gate", |setup| gates::gate(setup, wdsim_core::Value::xor, true)),
    PartType::new("flip-flop", "D flip-flop with preset and clear", flip_flop::build),
    PartType::new("selector", "Two-way data selector", selectors::selector),
    PartType::new("decoder", "One-of-N decoder with active-low outputs", selectors::decoder),
];

/// An output that the parameter `open_collector` can make one.
fn output(setup: &mut Setup<'_>, pin: Pin) -> Result<Output> {
    Ok(if setup.param("open_collector", false)? { setup.open_collector(pin) } else { setup.output(pin) })
}
