//! Simulated time, and delays with their corners.

use std::fmt;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Rem, Sub, SubAssign};
use std::str::FromStr;

use serde::{Deserialize, Deserializer};

/// A moment or a span, in whole picoseconds. The range is ±106 days.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(i64);

const UNITS: [(&str, i64); 5] =
    [("s", 1_000_000_000_000), ("ms", 1_000_000_000), ("us", 1_000_000), ("ns", 1_000), ("ps", 1)];

impl Time {
    /// The start of a simulation, or no delay.
    pub const ZERO: Time = Time(0);
    /// The longest time that a user may write or simulate: 24 hours.
    pub const LIMIT: Time = Time::secs(86_400);
    /// Later than any event, yet safe to add a delay to.
    pub const NEVER: Time = Time(i64::MAX / 2);

    /// So many picoseconds.
    #[inline]
    pub const fn ps(count: i64) -> Time {
        Time(count)
    }

    /// So many nanoseconds.
    #[inline]
    pub const fn ns(count: i64) -> Time {
        Time(count * 1_000)
    }

    /// So many microseconds.
    #[inline]
    pub const fn us(count: i64) -> Time {
        Time(count * 1_000_000)
    }

    /// So many milliseconds.
    #[inline]
    pub const fn ms(count: i64) -> Time {
        Time(count * 1_000_000_000)
    }

    /// So many seconds.
    #[inline]
    pub const fn secs(count: i64) -> Time {
        Time(count * 1_000_000_000_000)
    }

    /// The nearest picosecond to a number of seconds, within ±[`Time::NEVER`].
    pub fn from_secs_f64(seconds: f64) -> Time {
        Time::from_ps_f64(seconds * 1e12)
    }

    /// The nearest picosecond to a number of nanoseconds, within ±[`Time::NEVER`].
    pub fn from_ns_f64(nanoseconds: f64) -> Time {
        Time::from_ps_f64(nanoseconds * 1e3)
    }

    /// The nearest whole picosecond, within ±[`Time::NEVER`].
    #[inline]
    pub fn from_ps_f64(picoseconds: f64) -> Time {
        let nearest = (picoseconds + 0.5f64.copysign(picoseconds)) as i64;
        Time(nearest.clamp(-Time::NEVER.0, Time::NEVER.0))
    }

    /// The count of picoseconds.
    #[inline]
    pub const fn as_ps(self) -> i64 {
        self.0
    }

    /// The time in nanoseconds.
    pub fn as_ns_f64(self) -> f64 {
        self.0 as f64 / 1e3
    }

    /// The time in seconds.
    pub fn as_secs_f64(self) -> f64 {
        self.0 as f64 / 1e12
    }

    /// The size of a span, whatever its sign.
    #[inline]
    pub const fn abs(self) -> Time {
        Time(self.0.abs())
    }

    /// The span times a factor, to the nearest picosecond.
    #[inline]
    pub fn scaled(self, factor: f64) -> Time {
        Time::from_ps_f64(self.0 as f64 * factor)
    }
}

impl FromStr for Time {
    type Err = String;

    /// Reads `125ns`, `3.2us`, `3,2 µs`, `15 MS` or a bare `0`.
    fn from_str(text: &str) -> Result<Time, String> {
        let clean = text.trim().to_lowercase().replace(['µ', 'μ'], "u");
        let number = clean.trim_end_matches(|c: char| c.is_ascii_alphabetic());
        let unit = &clean[number.len()..];
        let not_a_time = || format!("`{text}` is not a time; write it like 125ns, 3.2us or 15 ms");
        // "1,000 ns" reads as a thousand in one country and as one in another.
        if number.split_once(',').is_some_and(|(_, after)| after.trim().len() == 3) {
            return Err(format!("the comma in `{text}` is ambiguous; use a point, or leave it out"));
        }
        let count: f64 =
            number.trim().replace(',', ".").replace('_', "").parse().map_err(|_| not_a_time())?;
        let scale = match UNITS.iter().find(|(name, _)| *name == unit) {
            Some((_, scale)) => *scale,
            None if unit.is_empty() && count == 0.0 => 1,
            None => return Err(not_a_time()),
        };
        if count.is_nan() {
            return Err(not_a_time());
        }
        let time = Time::from_ps_f64(count * scale as f64);
        if time.abs() > Time::LIMIT {
            return Err(format!("`{text}` is past the limit of 24 hours"));
        }
        Ok(time)
    }
}

impl fmt::Display for Time {
    /// Exact, in the largest unit that leaves a whole part. A precision, as in `{:.3}`, rounds to
    /// that many decimals at most.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let size = self.0.unsigned_abs();
        let (unit, scale) =
            UNITS.into_iter().find(|(_, scale)| size >= *scale as u64).unwrap_or(("ns", 1_000));
        let decimals = scale.ilog10() as usize;
        let step = 10u64.pow(decimals.saturating_sub(f.precision().unwrap_or(decimals)) as u32);
        let (size, scale) = ((size + step / 2) / step * step, scale as u64);
        let digits = format!("{}.{:0decimals$}", size / scale, size % scale);
        let digits = digits.trim_end_matches('0').trim_end_matches('.');
        let sign = if self.0 < 0 { "-" } else { "" };
        let text = format!("{sign}{digits} {unit}");
        match (f.width(), f.align()) {
            (Some(width), Some(fmt::Alignment::Left)) => write!(f, "{text:<width$}"),
            (Some(width), _) => write!(f, "{text:>width$}"),
            (None, _) => f.write_str(&text),
        }
    }
}

impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl<'de> Deserialize<'de> for Time {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Time, D::Error> {
        parse_toml_value(deserializer)
    }
}

/// Parses a quantity from its text, so that a bare number gets the message that asks for a unit.
pub(crate) fn parse_toml_value<'de, T: FromStr<Err = String>, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<T, D::Error> {
    match toml::Value::deserialize(deserializer)? {
        toml::Value::String(text) => text.parse(),
        other => other.to_string().parse(),
    }
    .map_err(serde::de::Error::custom)
}

macro_rules! operator {
    ($name:ident, $method:ident, $right:ty, $result:ty, |$a:ident, $b:ident| $body:expr) => {
        impl $name<$right> for Time {
            type Output = $result;
            #[inline]
            fn $method(self, $b: $right) -> $result {
                let $a = self.0;
                $body
            }
        }
    };
}

operator!(Add, add, Time, Time, |a, b| Time(a + b.0));
operator!(Sub, sub, Time, Time, |a, b| Time(a - b.0));
operator!(Rem, rem, Time, Time, |a, b| Time(a % b.0));
operator!(Mul, mul, i64, Time, |a, b| Time(a * b));
operator!(Div, div, i64, Time, |a, b| Time(a / b));
operator!(Div, div, Time, i64, |a, b| a / b.0);

impl Neg for Time {
    type Output = Time;
    #[inline]
    fn neg(self) -> Time {
        Time(-self.0)
    }
}

impl AddAssign for Time {
    #[inline]
    fn add_assign(&mut self, other: Time) {
        self.0 += other.0;
    }
}

impl SubAssign for Time {
    #[inline]
    fn sub_assign(&mut self, other: Time) {
        self.0 -= other.0;
    }
}

impl std::iter::Sum for Time {
    fn sum<I: Iterator<Item = Time>>(spans: I) -> Time {
        spans.fold(Time::ZERO, Add::add)
    }
}

/// Which of its three figures every [`Delay`] takes in a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Corner {
    /// The fastest legal parts.
    Min,
    /// Typical parts.
    #[default]
    Typ,
    /// The slowest legal parts.
    Max,
}

impl Corner {
    /// All three, fastest first.
    pub const ALL: [Corner; 3] = [Corner::Min, Corner::Typ, Corner::Max];
}

impl FromStr for Corner {
    type Err = String;

    fn from_str(text: &str) -> Result<Corner, String> {
        Corner::ALL
            .into_iter()
            .find(|corner| corner.to_string().eq_ignore_ascii_case(text.trim()))
            .ok_or_else(|| format!("`{text}` is not a corner; use min, typ or max"))
    }
}

impl fmt::Display for Corner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Corner::Min => "min",
            Corner::Typ => "typ",
            Corner::Max => "max",
        })
    }
}

/// A propagation delay as a datasheet gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Delay {
    min: Time,
    typ: Time,
    max: Time,
}

impl Delay {
    /// A delay with three corners.
    pub const fn new(min: Time, typ: Time, max: Time) -> Delay {
        Delay { min, typ, max }
    }

    /// A delay with three corners, in nanoseconds.
    pub const fn ns(min: i64, typ: i64, max: i64) -> Delay {
        Delay::new(Time::ns(min), Time::ns(typ), Time::ns(max))
    }

    /// A delay that is the same at every corner.
    pub const fn fixed(delay: Time) -> Delay {
        Delay::new(delay, delay, delay)
    }

    /// The figure for one corner.
    pub const fn at(self, corner: Corner) -> Time {
        match corner {
            Corner::Min => self.min,
            Corner::Typ => self.typ,
            Corner::Max => self.max,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_usual_spellings() {
        for (text, ps) in [
            ("125ns", 125_000),
            ("3.2us", 3_200_000),
            ("3,2 µs", 3_200_000),
            (" 15 MS ", 15_000_000_000),
            ("1e-3s", 1_000_000_000),
            ("-12ns", -12_000),
            ("0", 0),
        ] {
            assert_eq!(text.parse(), Ok(Time::ps(ps)), "{text}");
        }
    }

    #[test]
    fn refuses_what_is_no_time() {
        for text in ["", "12", "ns", "5 parsecs", "nan ns", "inf s", "1e30 s", "1,000 ns"] {
            assert!(text.parse::<Time>().is_err(), "{text}");
        }
    }

    #[test]
    fn prints_exactly_unless_asked_to_round() {
        assert_eq!(Time::ps(3_200_001).to_string(), "3.200001 us");
        assert_eq!(Time::ps(-100).to_string(), "-100 ps");
        assert_eq!(Time::ms(10).to_string(), "10 ms");
        assert_eq!(Time::ZERO.to_string(), "0 ns");
        assert_eq!(format!("{:>9.2}", Time::ps(3_206_001)), "  3.21 us");
    }
}
