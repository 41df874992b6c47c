//! A tapped delay line.
//!
//! ```text
//! IN ->|====+======+=== … |
//!           |      |
//!         TAP1   TAP2
//! ```
//!
//! Not modelled: the taps' tolerance, and a least pulse width.

use wdsim_core::{Component, Error, Input, Io, Output, Pin, Result, Sense, Setup, Time};

const MOST_TAPS: usize = 20;

struct DelayLine {
    input: Input,
    taps: Vec<(Output, Time)>,
    on_demand: bool,
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Box<dyn Component>> {
    let delays = setup.param("taps", [20, 40, 60, 80, 100].map(Time::ns).to_vec())?;
    if !(1..=MOST_TAPS).contains(&delays.len()) || delays.iter().any(|delay| *delay <= Time::ZERO) {
        return Err(Error::new(format!(
            "parameter `taps` must have from 1 to {MOST_TAPS} times, each above zero"
        )));
    }
    let (input, on_demand) = (setup.input("IN"), setup.param("on_demand", false)?);
    let tap = |(number, delay)| {
        let pin = Pin::new(format!("TAP{number}")).initially(false);
        (setup.output(if on_demand { pin.on_demand() } else { pin }), delay)
    };
    Ok(Box::new(DelayLine { input, taps: (1..).zip(delays).map(tap).collect(), on_demand }))
}

impl Component for DelayLine {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        if self.on_demand {
            let observed = self.taps.iter().any(|(tap, _)| io.observed(*tap));
            io.listen(self.input, if observed { Sense::Any } else { Sense::Passive });
        }
        let level = io.get(self.input).buffered();
        self.taps.iter().for_each(|&(tap, delay)| io.transport(tap, level, delay));
    }
}
