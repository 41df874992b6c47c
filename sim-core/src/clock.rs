//! Clocks as exact ratios, which never drift.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer};

use crate::Time;

const PS_PER_SECOND: i64 = 1_000_000_000_000;

/// A whole number of hertz, from 1 Hz to 10 GHz.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Frequency(i64);

impl Frequency {
    /// So many hertz.
    pub const fn hz(count: i64) -> Frequency {
        assert!(count > 0);
        Frequency(count)
    }

    /// So many megahertz.
    pub const fn mhz(count: i64) -> Frequency {
        Frequency::hz(count * 1_000_000)
    }

    /// The count of hertz.
    pub const fn as_hz(self) -> i64 {
        self.0
    }

    /// The period, to the nearest picosecond.
    pub const fn period(self) -> Time {
        Time::ps((PS_PER_SECOND + self.0 / 2) / self.0)
    }
}

impl FromStr for Frequency {
    type Err = String;

    /// Reads `8MHz`, `9.677 MHz` or `250 khz`.
    fn from_str(text: &str) -> Result<Frequency, String> {
        let clean = text.trim().to_lowercase();
        [("ghz", 1e9), ("mhz", 1e6), ("khz", 1e3), ("hz", 1.0)]
            .into_iter()
            .find_map(|(unit, scale)| Some(clean.strip_suffix(unit)?.trim().parse::<f64>().ok()? * scale))
            .filter(|hertz| (1.0..=1e10).contains(hertz))
            .map(|hertz| Frequency(hertz.round() as i64))
            .ok_or_else(|| format!("`{text}` is not a frequency from 1 Hz to 10 GHz; write it like 8MHz"))
    }
}

impl fmt::Display for Frequency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} MHz", self.0 as f64 / 1e6)
    }
}

impl<'de> Deserialize<'de> for Frequency {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Frequency, D::Error> {
        crate::time::parse_toml_value(deserializer)
    }
}

/// A free-running square wave: low, then edge 1 rises, edge 2 falls, and so on for ever.
///
/// Edges are kept in fractions of a picosecond and rounded down one by one, so no error builds up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clock {
    first_rise: i128,
    period: i128,
    high: i128,
    units_per_ps: i128,
}

impl Clock {
    /// A clock that is high for half of each period.
    pub fn new(frequency: Frequency, first_rise: Time) -> Clock {
        let (mut divisor, mut rest) = (PS_PER_SECOND, frequency.0);
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        let (period, units_per_ps) = (i128::from(PS_PER_SECOND / divisor), i128::from(frequency.0 / divisor));
        let (half, units_per_ps) =
            if period % 2 == 0 { (period / 2, units_per_ps) } else { (period, units_per_ps * 2) };
        Clock {
            first_rise: i128::from(first_rise.as_ps()) * units_per_ps,
            period: half * 2,
            high: half,
            units_per_ps,
        }
    }

    /// A clock with a period of whole picoseconds, at least 2, that is high for half of it.
    #[inline]
    pub fn with_period(period: Time, first_rise: Time) -> Clock {
        let period = i128::from(period.as_ps().max(2));
        Clock { first_rise: first_rise.as_ps().into(), period, high: period / 2, units_per_ps: 1 }
    }

    /// The same clock, high for `high` of each period. Each level lasts at least a picosecond.
    pub fn high_for(self, high: Time) -> Clock {
        let high = i128::from(high.as_ps()) * self.units_per_ps;
        Clock { high: high.clamp(self.units_per_ps, self.period - self.units_per_ps), ..self }
    }

    /// The same clock, later by `delay`.
    pub fn delayed(self, delay: Time) -> Clock {
        Clock { first_rise: self.first_rise + i128::from(delay.as_ps()) * self.units_per_ps, ..self }
    }

    /// The clock that rises at edge `rise` of this one, falls at the later edge `fall`, and repeats
    /// every `cycles` periods. Edges of 0 and below lie before the first, at the same spacing.
    pub fn divided(self, rise: i64, fall: i64, cycles: u32) -> Clock {
        let first_rise = self.position(rise);
        Clock {
            first_rise,
            high: self.position(fall) - first_rise,
            period: self.period * i128::from(cycles),
            ..self
        }
    }

    /// The period, rounded down to a picosecond.
    pub fn period(self) -> Time {
        Time::ps((self.period / self.units_per_ps) as i64)
    }

    /// When edge `edge` comes. Odd edges rise.
    #[inline]
    pub fn edge_time(self, edge: i64) -> Time {
        match self.in_whole_ps() {
            Some([first_rise, period, high]) if i32::try_from(edge >> 8).is_ok() && period < 1 << 22 => {
                Time::ps(first_rise + ((edge - 1) >> 1) * period + if edge & 1 == 0 { high } else { 0 })
            }
            _ => self.exact_edge_time(edge),
        }
    }

    fn exact_edge_time(self, edge: i64) -> Time {
        let position = self.position(edge);
        Time::ps(match i64::try_from(position) {
            Ok(position) => position.div_euclid(self.units_per_ps as i64),
            Err(_) => (position / self.units_per_ps).min(Time::NEVER.as_ps().into()) as i64,
        })
    }

    /// How many edges have come by `time`, one at `time` included. The clock is high while this is odd.
    #[inline]
    pub fn edges_by(self, time: Time) -> i64 {
        let Some([first_rise, period, high]) = self.in_whole_ps() else { return self.exact_edges_by(time) };
        match time.as_ps() - first_rise {
            ..0 => 0,
            elapsed => 2 * (elapsed / period) + 1 + i64::from(elapsed % period >= high),
        }
    }

    fn exact_edges_by(self, time: Time) -> i64 {
        let elapsed = (i128::from(time.as_ps()) + 1) * self.units_per_ps - 1 - self.first_rise;
        if elapsed < 0 {
            return 0;
        }
        // 128-bit division is several times slower, and seldom needed.
        let cycles = match (u64::try_from(elapsed), u64::try_from(self.period)) {
            (Ok(elapsed), Ok(period)) => i128::from(elapsed / period),
            _ => elapsed / self.period,
        };
        2 * cycles as i64 + 1 + i64::from(elapsed - cycles * self.period >= self.high)
    }

    /// Whether the clock is high once any edge at `time` has come.
    pub fn is_high(self, time: Time) -> bool {
        self.edges_by(time) & 1 == 1
    }

    /// The first rise, the period and the high time, if they need no fractions and no 128-bit arithmetic.
    #[inline]
    fn in_whole_ps(self) -> Option<[i64; 3]> {
        let small = (self.first_rise.unsigned_abs() | self.period.unsigned_abs()) >> 60 == 0;
        (small && self.units_per_ps == 1).then_some([
            self.first_rise as i64,
            self.period as i64,
            self.high as i64,
        ])
    }

    #[inline]
    fn position(self, edge: i64) -> i128 {
        self.first_rise
            + i128::from((edge - 1) >> 1) * self.period
            + if edge & 1 == 0 { self.high } else { 0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_awkward_frequency_has_not_drifted_after_a_day() {
        let clock = Clock::new("9.677 MHz".parse().unwrap(), Time::ZERO);
        let edge = 2 * 9_677_000 * 86_400 + 1;
        assert_eq!(clock.edge_time(edge), Time::secs(86_400));
        assert_eq!(clock.edges_by(Time::secs(86_400)), edge);
    }

    #[test]
    fn whole_picoseconds_give_what_fractions_would() {
        for megahertz in [1, 8, 10, 20] {
            let clock = Clock::new(Frequency::mhz(megahertz), Time::ns(7)).high_for(Time::ns(20));
            assert!(clock.in_whole_ps().is_some());
            for edge in [-3, 0, 1, 2, 3, 1001, (1 << 39) - 1, 1 << 39] {
                let time = clock.exact_edge_time(edge);
                assert_eq!(clock.edge_time(edge), time);
                for time in [time - Time::ps(1), time] {
                    assert_eq!(clock.edges_by(time), clock.exact_edges_by(time));
                }
            }
        }
    }

    #[test]
    fn counting_edges_undoes_timing_them() {
        let clock = Clock::new(Frequency::hz(9_677_000), Time::ns(7));
        let third = clock.divided(3, 7, 3).delayed(Time::ns(5));
        for edge in 1..2_000 {
            for clock in [clock, third] {
                assert_eq!(clock.edges_by(clock.edge_time(edge)), edge);
                assert_eq!(clock.edges_by(clock.edge_time(edge) - Time::ps(1)), edge - 1);
            }
            assert_eq!(third.edge_time(2 * edge - 1), clock.edge_time(6 * edge - 3) + Time::ns(5));
        }
    }
}
