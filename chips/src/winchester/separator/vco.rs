//! The voltage-controlled oscillator, and the flip-flop that halves it to make RCLK.
//!
//! ```text
//!              +-----+
//! CONTROL (V)->| VCO |-> OUT
//!      ENABLE->|     |-> HALF   changes as OUT rises
//!              +-----+
//! ```
//!
//! The frequency is linear in the voltage. While ENABLE is low, OUT rests low and HALF keeps its
//! level; OUT rises as ENABLE does. A half period is a whole number of picoseconds.
//!
//! Not modelled: phase noise, drift, and the bend of a real tuning curve.

use wdsim_core::{
    Clock, Component, Error, Frequency, Input, Io, Output, Param, PartType, Pin, RealIn, Result, Setup, Time,
};

use super::CENTRE_VOLTS;

pub(crate) const PART: PartType = PartType::new(
    "vco",
    "Voltage-controlled oscillator that can be restarted, with a divider by 2",
    Vco::build,
);

/// WD1002-05 manual, 9.2.
const FREQUENCY: Frequency = Frequency::mhz(10);
const FREQUENCIES: std::ops::RangeInclusive<Frequency> = Frequency::hz(100_000)..=Frequency::mhz(100);
/// The change of frequency for one volt, as a fraction. Inferred.
const GAIN: f64 = 0.1;

struct Vco {
    control: RealIn,
    enable: Input,
    out: Output,
    half: Output,
    /// A half period of OUT at the centre voltage, in picoseconds.
    centre_step: f64,
    gain: f64,
    running: bool,
    /// The half period of OUT.
    step: Time,
    /// When OUT last changed, as if it had always had the present frequency.
    edge_at: Time,
    /// Which quarter of HALF's period that edge began: HALF is high in 0 and 1, and OUT in 0 and 2.
    quarter: i64,
}

fn half_period_ps(frequency: Frequency) -> f64 {
    0.5e12 / frequency.as_hz() as f64
}

impl Vco {
    fn build(setup: &mut Setup<'_>) -> Result<Box<dyn Component>> {
        Ok(Box::new(Vco {
            control: setup.real_input("CONTROL"),
            enable: setup.input(Pin::new("ENABLE").pull_up()),
            out: setup.output(Pin::new("OUT").initially(false).clock().on_demand()),
            half: setup.output(Pin::new("HALF").initially(false).clock()),
            centre_step: half_period_ps(setup.param_in("frequency", FREQUENCY, FREQUENCIES)?),
            gain: setup.param_in("gain", GAIN, 0.0..=0.3)?,
            running: false,
            step: Time::ps(1),
            edge_at: Time::ZERO,
            quarter: 3,
        }))
    }

    /// Moves `edge_at` on to the latest edge.
    #[inline]
    fn catch_up(&mut self, now: Time) {
        let steps = (now - self.edge_at) / self.step;
        self.edge_at += self.step * steps;
        self.quarter = (self.quarter + steps) & 3;
    }

    fn halt(&mut self, io: &mut Io<'_>) {
        self.catch_up(io.now());
        io.drive(self.half, self.quarter < 2, Time::ZERO);
        let rest_of_pulse =
            if self.quarter & 1 == 0 { self.edge_at + self.step - io.now() } else { Time::ZERO };
        io.transport(self.out, false, rest_of_pulse);
    }
}

impl Component for Vco {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        let (now, running) = (io.now(), io.high(self.enable));
        let was_running = std::mem::replace(&mut self.running, running);
        if !running {
            if was_running {
                self.halt(io);
            }
            return;
        }
        let volts = io.real(self.control);
        let offset =
            if volts.is_finite() { (volts - CENTRE_VOLTS).clamp(-CENTRE_VOLTS, CENTRE_VOLTS) } else { 0.0 };
        let step = Time::from_ps_f64(self.centre_step / (1.0 + self.gain * offset));
        if !was_running {
            (self.edge_at, self.quarter, self.step) = (now, (self.quarter + 2) & 2, step);
        } else if step != self.step {
            // The part of the half period that has gone by stays the same fraction of it.
            self.catch_up(now);
            self.edge_at = now - (now - self.edge_at) * step.as_ps() / self.step.as_ps();
            self.step = step;
        }
        let rise = self.edge_at - step * self.quarter;
        io.oscillate(self.half, Clock::with_period(step * 4, rise), Time::ZERO);
        if io.observed(self.out) {
            io.oscillate(self.out, Clock::with_period(step * 2, rise), Time::ZERO);
        }
    }

    /// `frequency` is the trimmer, C19 on the WD1002-05.
    fn configure(&mut self, name: &str, value: &Param, _: &mut Io<'_>) -> Result<()> {
        if name != "frequency" {
            return Err(Error::new(format!(
                "`{name}` cannot be changed while the board runs; `frequency` can"
            )));
        }
        let frequency = value.get()?;
        if !FREQUENCIES.contains(&frequency) {
            let (low, high) = FREQUENCIES.into_inner();
            return Err(Error::new(format!("`frequency` is {frequency}, and must be from {low} to {high}")));
        }
        self.centre_step = half_period_ps(frequency);
        Ok(())
    }
}
