//! The retriggerable one-shot that makes DRUN.
//!
//! ```text
//! IN ->| one-shot |-> Q
//! ```
//!
//! Its time lies between the 200 ns of a run of zeros or ones and the next longer interval, 300 ns.
//!
//! Not modelled: the dead time before a real one-shot can be triggered again.

use wdsim_core::{Component, Delay, Input, Io, Output, PartType, Pin, Result, Sense, Setup, Time};

pub(crate) const PART: PartType = PartType::new(
    "drun-one-shot",
    "Retriggerable one-shot that tells a run of zeros or ones",
    OneShot::build,
);

/// A 26S02. Inferred.
const DELAY: Delay = Delay::ns(8, 13, 20);
const WIDTH: Time = Time::ns(250);

struct OneShot {
    input: Input,
    q: Output,
    delay: Time,
    width: Time,
}

impl OneShot {
    fn build(setup: &mut Setup<'_>) -> Result<Box<dyn Component>> {
        Ok(Box::new(OneShot {
            input: setup.input("IN"),
            q: setup.output(Pin::new("Q").initially(false).on_demand()),
            delay: setup.delay("delay", DELAY)?,
            width: setup.param_in("width", WIDTH, Time::ns(1)..=Time::us(1))?,
        }))
    }
}

impl Component for OneShot {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        io.listen(self.input, if io.observed(self.q) { Sense::Rising } else { Sense::Off });
        if io.rose(self.input) {
            // The new pulse cancels the end of the old one, if that is yet to come.
            io.pulse(self.q, true, self.delay, self.width);
        }
    }
}
