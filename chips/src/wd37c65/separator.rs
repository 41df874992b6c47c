//! The data separator: a second-order digital phase-locked loop that samples RDD_n 16 times a window.
//!
//! While it hunts, it takes each pulse for the start of a sync field, whose pulses are two windows
//! apart, and starts again at the first that is not. Its gains fall pulse by pulse as those of a
//! least-squares fit do, so it locks fast and then ends up too slow to follow peak shift. The pulse
//! that ends the zeros is the second cell of a mark in both encodings, which frames the bytes.
//!
//! The WD1006V manual gives the loop's performance and not its circuit, so all this is inferred.

use super::timebase::{NEVER, Tick, cell};

/// Positions are in ticks, with this many bits of fraction.
const FRACTION: u32 = 16;
const SAMPLES_PER_WINDOW: Tick = 16;
/// Two bytes of zeros.
const PULSES_TO_LOCK: usize = 16;
/// The oscillator's period can be pulled by one part in this many.
const PULL: i64 = 8;
/// A fifth. Less would widen the window margin, but lose captures whose intervals err by their length.
const LEAST_PHASE_GAIN: i64 = (1 << FRACTION) / 5;

/// The phase and period gains by the pulses seen, the last for good. The fit starts as if it had
/// two more points, which stand for the nominal speed.
const GAINS: [(i64, i64); 24] = {
    let mut gains = [(0, 0); 24];
    let mut pulses = 0;
    while pulses < gains.len() {
        let n = pulses as i64 + 3;
        let (phase, period) = (((4 * n - 2) << FRACTION) / (n * (n + 1)), (3 << FRACTION) / (n * (n + 1)));
        gains[pulses] = (if phase > LEAST_PHASE_GAIN { phase } else { LEAST_PHASE_GAIN }, period);
        pulses += 1;
    }
    gains
};

pub(super) struct Separator {
    fm: bool,
    /// Clears the bits of a tick that lie between two samples.
    sample_mask: Tick,
    nominal: i64,
    period: i64,
    /// The middle of the open window; before framing, that of the last pulse's.
    centre: i64,
    /// Pulses since the loop last started again, as far as the end of [`GAINS`].
    pulses: usize,
    /// How late the last pulse was.
    error: i64,
    /// Windows to the end of the byte, the open one included. It is 0 until a mark frames them.
    windows_left: i64,
    pulse_in_window: bool,
    cells: u16,
    deaf_until: Tick,
}

impl Separator {
    /// Starts to hunt. The first window takes no pulse, so it cannot matter whether the drive was
    /// making any while nothing listened.
    pub(super) fn hunting(now: Tick, fm: bool) -> Self {
        let nominal = (cell(fm) as i64) << FRACTION;
        Self {
            fm,
            sample_mask: !(cell(fm) / SAMPLES_PER_WINDOW - 1),
            nominal,
            period: nominal,
            centre: 0,
            pulses: 0,
            error: 0,
            windows_left: 0,
            pulse_in_window: false,
            cells: 0,
            deaf_until: now + cell(fm),
        }
    }

    #[inline]
    pub(super) fn is_locked(&self) -> bool {
        self.pulses >= PULSES_TO_LOCK
    }

    /// How much faster than nominal the loop runs.
    pub(super) fn speed_percent(&self) -> f64 {
        100.0 * (self.nominal - self.period) as f64 / self.period as f64
    }

    /// How late the last pulse was: 100 is the window's end.
    pub(super) fn error_percent(&self) -> f64 {
        200.0 * self.error as f64 / self.period as f64
    }

    /// The first sample past the byte's last window, if no more pulses come.
    #[inline]
    pub(super) fn byte_due(&self) -> Tick {
        if self.windows_left == 0 {
            return NEVER;
        }
        let end = self.centre + self.period / 2 + (self.windows_left - 1) * self.period;
        ((((end - 1) >> FRACTION) as Tick) | !self.sample_mask) + 1
    }

    /// The cells of the byte that is [due](Self::byte_due).
    pub(super) fn take_byte(&mut self) -> u16 {
        while self.windows_left > 0 {
            self.close_window();
        }
        self.windows_left = 16;
        self.cells
    }

    /// The leading edge of a read pulse, which comes before the next byte is due.
    #[inline]
    pub(super) fn pulse(&mut self, now: Tick) {
        let position = ((now & self.sample_mask) as i64) << FRACTION;
        if self.windows_left == 0 {
            if now >= self.deaf_until {
                self.hunt(position);
            }
            return;
        }
        while position >= self.centre + self.period / 2 {
            self.close_window();
        }
        if !std::mem::replace(&mut self.pulse_in_window, true) {
            self.correct(position);
        }
    }

    fn hunt(&mut self, position: i64) {
        let lies_at =
            |windows: i64| (position - self.centre - windows * self.period).abs() <= self.period / 2;
        // An FM mark opens with the cells 11, and an MFM one with 01.
        let to_mark = if self.fm { 1 } else { 3 };
        if self.pulses > 0 && lies_at(2) {
            self.centre += 2 * self.period;
            self.correct(position);
        } else if self.is_locked() && lies_at(to_mark) {
            self.centre += to_mark * self.period;
            self.correct(position);
            (self.cells, self.pulse_in_window, self.windows_left) = (self.fm.into(), true, 15);
        } else {
            (self.centre, self.period, self.pulses, self.error) = (position, self.nominal, 1, 0);
        }
    }

    #[inline]
    fn close_window(&mut self) {
        self.cells = self.cells << 1 | u16::from(std::mem::take(&mut self.pulse_in_window));
        self.centre += self.period;
        self.windows_left -= 1;
    }

    #[inline]
    fn correct(&mut self, position: i64) {
        let (phase_gain, period_gain) = GAINS[self.pulses];
        let range = self.nominal / PULL;
        self.error = position - self.centre;
        self.centre += (self.error * phase_gain) >> FRACTION;
        self.period += (self.error * period_gain) >> FRACTION;
        self.period = self.period.clamp(self.nominal - range, self.nominal + range);
        self.pulses = (self.pulses + 1).min(GAINS.len() - 1);
    }
}
