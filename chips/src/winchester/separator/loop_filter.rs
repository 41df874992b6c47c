//! The error amplifier and loop filter: an integrator with a resistor in series with its capacitor.
//!
//! ```text
//! ERROR (ns) ->| filter |-> CONTROL (V)
//! ```
//!
//! `CONTROL = 2.5 V − gain × (ERROR + ∫ ERROR dt / time_constant)`. A late pulse means a fast VCO,
//! so the amplifier inverts. The output is brought up to date whenever the error changes.
//!
//! Not modelled: leakage, noise, and the small capacitor that smooths the steps.

use wdsim_core::{Component, Io, PartType, RealIn, RealOut, Result, Setup, Time, Timer};

use super::CENTRE_VOLTS;

pub(crate) const PART: PartType =
    PartType::new("loop-filter", "Error amplifier and loop filter of a data separator", LoopFilter::build);

/// 2ζω/K in volts a nanosecond, and 2ζ/ω: see the [module above](super).
const GAIN: f64 = std::f64::consts::TAU * 1e-3;
const TIME_CONSTANT: Time = Time::ns(6366);
/// How far the capacitor can charge either way, in volts. Inferred.
const RANGE: f64 = 0.8;
/// The output follows a steady error at least this many times in a time constant.
const STEPS_PER_TIME_CONSTANT: i64 = 2;

struct LoopFilter {
    error: RealIn,
    control: RealOut,
    tick: Timer,
    ticking: bool,
    tick_period: Time,
    gain: f64,
    /// Volts on the capacitor for each nanosecond of error and picosecond of time.
    charge_rate: f64,
    range: f64,
    capacitor: f64,
    held: f64,
    since: Time,
}

impl LoopFilter {
    fn build(setup: &mut Setup<'_>) -> Result<Box<dyn Component>> {
        let gain = setup.param_in("gain", GAIN, 0.0..=1.0)?;
        let time_constant = setup.param_in("time_constant", TIME_CONSTANT, Time::ns(100)..=Time::secs(1))?;
        Ok(Box::new(LoopFilter {
            error: setup.real_input("ERROR"),
            control: setup.real_output("CONTROL"),
            tick: setup.timer(),
            ticking: false,
            tick_period: time_constant / STEPS_PER_TIME_CONSTANT,
            gain,
            charge_rate: gain / time_constant.as_ps() as f64,
            range: setup.param_in("range", RANGE, 0.0..=CENTRE_VOLTS)?,
            capacitor: 0.0,
            held: 0.0,
            since: Time::ZERO,
        }))
    }
}

impl Component for LoopFilter {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        let (now, error) = (io.now(), io.real(self.error));
        let charge = self.held * self.charge_rate * (now - self.since).as_ps() as f64;
        self.capacitor = (self.capacitor + charge).clamp(-self.range, self.range);
        (self.held, self.since) = (if error.is_finite() { error } else { 0.0 }, now);
        let volts = CENTRE_VOLTS - self.capacitor - self.gain * self.held;
        io.drive_real(self.control, volts.clamp(0.0, 2.0 * CENTRE_VOLTS), Time::ZERO);

        self.ticking &= !io.fired(self.tick);
        if !self.ticking && self.held != 0.0 {
            self.ticking = true;
            io.wake_after(self.tick, self.tick_period);
        }
    }
}
