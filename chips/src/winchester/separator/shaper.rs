//! The pulse shaper: a flip-flop that a delay line clears, so that any drive's pulses come out alike.
//!
//! ```text
//! IN ->| shaper |-> OUT
//! ```
//!
//! Not modelled: a minimum width at the input.

use wdsim_core::{Component, Delay, Input, Io, Output, PartType, Pin, Result, Sense, Setup, Time};

pub(crate) const PART: PartType =
    PartType::new("pulse-shaper", "Makes a pulse of fixed width from each rising edge", Shaper::build);

/// A 74S74. Inferred.
const DELAY: Delay = Delay::ns(4, 6, 9);
/// NGEN manual, "MFM Data".
const WIDTH: Time = Time::ns(50);
/// How long the flip-flop is held clear after a pulse. Inferred.
const RECOVERY: Time = Time::ns(10);

struct Shaper {
    input: Input,
    output: Output,
    delay: Time,
    width: Time,
    ready_at: Time,
}

impl Shaper {
    fn build(setup: &mut Setup<'_>) -> Result<Box<dyn Component>> {
        Ok(Box::new(Shaper {
            input: setup.input("IN"),
            output: setup.output(Pin::new("OUT").initially(false).on_demand()),
            delay: setup.delay("delay", DELAY)?,
            width: setup.param_in("width", WIDTH, Time::ns(1)..=Time::us(10))?,
            ready_at: Time::ZERO,
        }))
    }
}

impl Component for Shaper {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        io.listen(self.input, if io.observed(self.output) { Sense::Rising } else { Sense::Off });
        if io.rose(self.input) && io.now() >= self.ready_at {
            self.ready_at = io.now() + self.width + RECOVERY;
            io.pulse(self.output, true, self.delay, self.width);
        }
    }
}
