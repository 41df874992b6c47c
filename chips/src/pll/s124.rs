//! One half of a 74S124.
//!
//! ```text
//!               +------+
//! CONTROL (V) ->| 2  7 |-> Y
//!        EN_n ->| 6    |
//!               +------+
//! ```
//!
//! `frequency` stands for the capacitor and the range input. While `EN_n` is high, `Y` finishes any
//! low pulse and rests high. It first falls `start` after `EN_n` does.
//!
//! Not modelled: the bend of the tuning curve, phase noise and drift. A half period is a whole
//! number of picoseconds.

use wdsim_core::{Clock, Component, Frequency, Input, Io, Output, Pin, RealIn, Result, Setup, Time};

use super::CENTRE_VOLTS;

struct Oscillator {
    control: RealIn,
    enable: Input,
    y: Output,
    /// A half period at the centre voltage, in picoseconds.
    centre_step: f64,
    /// The change of frequency for one volt, as a fraction.
    gain: f64,
    start: Time,
    /// While it runs: its half period, and when it fell or will first fall.
    wave: Option<(Time, Time)>,
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Box<dyn Component>> {
    let frequency =
        setup.param_in("frequency", Frequency::mhz(10), Frequency::hz(1_000)..=Frequency::mhz(85))?;
    Ok(Box::new(Oscillator {
        control: setup.real_input(Pin::new("CONTROL").number(2)),
        enable: setup.input(Pin::new("EN_n").number(6)),
        y: setup.output(Pin::new("Y").number(7).clock().initially(true)),
        centre_step: 0.5e12 / frequency.as_hz() as f64,
        gain: setup.param_in("gain", 0.1, 0.0..=0.3)?,
        start: setup.param_in("start", frequency.period() * 7 / 10, Time::ns(1)..=Time::ms(10))?,
        wave: None,
    }))
}

impl Component for Oscillator {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        let now = io.now();
        if !io.low(self.enable) {
            match self.wave.take() {
                Some((step, fell)) if now >= fell => {
                    io.transport(self.y, true, step - phase(now - fell, step))
                }
                Some(_) => io.drive(self.y, true, Time::ZERO),
                None => {}
            }
            return;
        }
        let offset = (io.real(self.control) - CENTRE_VOLTS).clamp(-CENTRE_VOLTS, CENTRE_VOLTS);
        let step = Time::from_ps_f64(
            self.centre_step / (1.0 + self.gain * if offset.is_nan() { 0.0 } else { offset }),
        );
        let fell = match self.wave {
            None => now + self.start,
            Some((old, _)) if old == step => return,
            // The part of the period that has gone by stays the same fraction of it.
            Some((old, fell)) if now > fell => now - phase(now - fell, old) * step.as_ps() / old.as_ps(),
            Some((_, fell)) => fell,
        };
        self.wave = Some((step, fell));
        io.oscillate(self.y, Clock::with_period(step * 2, fell - step), fell - now);
    }
}

#[inline]
fn phase(elapsed: Time, step: Time) -> Time {
    Time::ps(elapsed.as_ps() % (2 * step.as_ps()))
}
