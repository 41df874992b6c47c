//! The WD279x's analog separator: one-shot, phase detector, charge pump, filter and VCO.
//!
//! A read pulse starts the RPW one-shot. The phase detector sets the one-shot's end against the
//! point three quarters through the window, so with RPW at a quarter of a window the loop centres
//! the pulse. PUMP is driven for as long as the two differ. While it is, the filter's resistor
//! puts the VCO at one end of its range, which moves the phase, and its capacitor charges, which
//! moves the frequency. Both effects are applied at the read pulse, in closed form.
//!
//! The figures are the WD279X-02 datasheet's. How they connect is inferred.

use wdsim_core::Time;

use super::Separator;

/// PUMP swings between 0.2 V and 2.2 V, which pulls the VCO by 25 % each way.
const CENTRE_VOLTS: f64 = 1.2;
const SWING_VOLTS: f64 = 1.0;
const PULL_PER_VOLT: f64 = 0.25;
/// The recommended filter: 1 kΩ with 0.1 µF for 8-inch drives, or with 0.22 µF.
const FILTER_EIGHT_INCH: Time = Time::us(100);
const FILTER_FIVE_INCH: Time = Time::us(220);
/// Inferred: the time constant with which the chip's bias pulls an undriven PUMP to the centre.
const LEAK: Time = Time::ms(10);

/// What the phase detector made of a pulse.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::fdc) struct Pump {
    /// Positive when the pulse was late, and PUMP goes low.
    pub(in crate::fdc) error: Time,
    /// From the read pulse to the start of the PUMP pulse.
    pub(in crate::fdc) delay: Time,
    pub(in crate::fdc) width: Time,
}

#[derive(Clone, Debug)]
pub(in crate::fdc) struct Vco {
    pub(in crate::fdc) centre_hz: f64,
    /// The RPW setting in MFM, if it is not the one that the adjustment procedure gives.
    pub(in crate::fdc) read_pulse: Option<Time>,
    /// Pin 17.
    pub(in crate::fdc) eight_inch: bool,
    /// A reset with TEST_n low has chosen an external VCO.
    pub(in crate::fdc) stopped: bool,
    fm: bool,
    /// The filter capacitor's voltage above the centre, as of `updated`.
    charge: f64,
    updated: Time,
    window: Time,
    end: Time,
    deaf_until: Time,
    pump: Pump,
}

impl Vco {
    pub(in crate::fdc) fn new(centre_hz: f64) -> Self {
        let mut vco = Self {
            centre_hz,
            read_pulse: None,
            eight_inch: true,
            stopped: false,
            fm: false,
            charge: 0.0,
            updated: Time::ZERO,
            window: Time::ZERO,
            end: Time::ZERO,
            deaf_until: Time::ZERO,
            pump: Pump::default(),
        };
        vco.retune(Time::ZERO, 0.0);
        vco
    }

    /// Half a period of the read clock with no pull on the VCO.
    pub(in crate::fdc) fn free_window(&self, fm: bool) -> Time {
        Time::from_secs_f64(self.periods_per_window(fm) / self.centre_hz)
    }

    fn periods_per_window(&self, fm: bool) -> f64 {
        f64::from(4u8 << (u8::from(fm) + u8::from(!self.eight_inch)))
    }

    /// The width of the RPW one-shot.
    pub(in crate::fdc) fn one_shot(&self, fm: bool) -> Time {
        let adjusted = if self.eight_inch { Time::ns(250) } else { Time::ns(500) };
        self.read_pulse.unwrap_or(adjusted) * (1 + i64::from(fm))
    }

    /// The filter's voltage between PUMP pulses.
    pub(in crate::fdc) fn volts(&self) -> f64 {
        CENTRE_VOLTS + self.charge
    }

    /// The frequency between PUMP pulses.
    pub(in crate::fdc) fn hertz(&self) -> f64 {
        self.centre_hz * (1.0 + PULL_PER_VOLT * self.charge)
    }

    /// The result of the latest pulse.
    pub(in crate::fdc) fn pump(&self) -> Pump {
        self.pump
    }

    /// The leak is a backward Euler step, so that every platform computes the same bits.
    #[inline]
    fn retune(&mut self, now: Time, added_volts: f64) {
        let kept = 1.0 / (1.0 + ratio(now - self.updated, LEAK));
        self.charge = (self.charge * kept + added_volts).clamp(-SWING_VOLTS, SWING_VOLTS);
        self.updated = now;
        self.window = Time::from_secs_f64(self.periods_per_window(self.fm) / self.hertz());
    }
}

#[inline]
fn ratio(part: Time, whole: Time) -> f64 {
    part.as_ps() as f64 / whole.as_ps() as f64
}

impl Separator for Vco {
    type Instant = Time;

    fn restart(&mut self, now: Time, fm: bool) {
        self.fm = fm;
        self.retune(now, 0.0);
        self.end = if self.stopped { Time::NEVER } else { now + self.window };
        self.deaf_until = self.end;
    }

    #[inline]
    fn window_end(&self, ahead: u64) -> Time {
        self.end + self.window * ahead as i64
    }

    fn is_closing(&self, now: Time) -> bool {
        self.end - now <= self.window / 4
    }

    #[inline]
    fn next_window(&mut self) {
        self.end += self.window;
    }

    fn skip_windows(&mut self, now: Time) -> u64 {
        let windows = (now - self.end) / self.window;
        self.end += self.window * windows;
        windows as u64
    }

    #[inline]
    fn pulse(&mut self, now: Time) -> bool {
        if now < self.deaf_until {
            return false;
        }
        let one_shot = self.one_shot(self.fm);
        let error = now + one_shot - (self.end - self.window / 4);
        let width = error.abs().min(one_shot);
        let (delay, faster) = if error < Time::ZERO { (one_shot, width) } else { (one_shot - width, -width) };
        self.pump = Pump { error, delay, width };

        self.end -= faster.scaled(PULL_PER_VOLT * SWING_VOLTS);
        let filter = if self.eight_inch { FILTER_EIGHT_INCH } else { FILTER_FIVE_INCH };
        self.retune(now, SWING_VOLTS * ratio(faster, filter));
        true
    }
}
