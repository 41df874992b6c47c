//! A row's figures: as written, with clock periods in them, and as times.

use indexmap::IndexMap;
use wdsim_core::{Error, Result, Time};

use crate::sigrok::parse_rate;

/// What whole picoseconds can add to an interval between edges of an exact clock.
const ROUNDING: Time = Time::ps(10);

/// A time plus so many periods of each of some clocks.
#[derive(Clone, Debug, Default)]
pub(super) struct Figure {
    fixed: Time,
    periods: Vec<(usize, f64)>,
    /// It was written as a frequency, so a minimum is the longest period.
    pub(super) frequency: bool,
}

impl Figure {
    /// Reads `200ns`, `60 SCLK + 400ns`, `4 CLK - 20ns` or `10.1MHz`.
    pub(super) fn parse(text: &str, clocks: &IndexMap<String, usize>) -> Result<Figure> {
        if text.trim().to_lowercase().ends_with("hz") {
            let fixed = Time::from_ps_f64(period_of(text)?);
            return Ok(Figure { fixed, frequency: true, ..Figure::default() });
        }
        let mut figure = Figure::default();
        for term in text.replace(" - ", " + -").split('+').map(str::trim) {
            let clock = term.rsplit_once([' ', '*']).and_then(|(count, name)| {
                let count: f64 = count.trim_end_matches([' ', '*']).parse().ok()?;
                Some((*clocks.get(name)?, count)).filter(|_| count.abs() < 1e9)
            });
            match (clock, term.parse::<Time>()) {
                (Some(periods), _) => figure.periods.push(periods),
                (None, Ok(time)) if (figure.fixed + time).abs() <= Time::LIMIT => figure.fixed += time,
                (None, Ok(_)) => return Err(Error::new(format!("`{text}` is past the limit of 24 hours"))),
                (None, Err(cause)) if clocks.is_empty() => return Err(Error::new(cause)),
                (None, Err(cause)) => {
                    let clocks: Vec<String> = clocks.keys().map(|name| format!("`4 {name}`")).collect();
                    return Err(
                        Error::new(cause).with_help(format!("or count periods: {}", clocks.join(", ")))
                    );
                }
            }
        }
        Ok(figure)
    }

    pub(super) fn at(&self, periods: &[f64]) -> Time {
        let counted: f64 = self.periods.iter().map(|(clock, count)| periods[*clock] * count).sum();
        self.fixed + Time::from_ps_f64(counted).clamp(-Time::LIMIT, Time::LIMIT)
    }

    /// A measured period is good to a picosecond over the 64 or more that it is the mean of.
    fn slack(&self) -> Time {
        let count: f64 = self.periods.iter().map(|(_, count)| count.abs()).sum();
        if self.frequency || count > 0.0 { ROUNDING + Time::from_ps_f64(count / 64.0) } else { Time::ZERO }
    }
}

/// The period, in picoseconds, of a frequency such as `9.677MHz`.
pub(super) fn period_of(frequency: &str) -> Result<f64> {
    let hertz = parse_rate(frequency).filter(|_| frequency.trim().to_lowercase().ends_with("hz"));
    let refusal = || Error::new(format!("`{frequency}` is not a frequency; write it like 8MHz"));
    hertz.map(|hertz| 1e12 / hertz as f64).ok_or_else(refusal)
}

#[derive(Clone, Debug)]
pub(super) enum Tolerance {
    Fraction(f64),
    Figure(Figure),
}

impl Tolerance {
    pub(super) fn parse(text: &str, clocks: &IndexMap<String, usize>) -> Result<Tolerance> {
        let text = text.trim().trim_start_matches('±');
        let Some(percent) = text.strip_suffix('%') else {
            return Figure::parse(text, clocks).map(Tolerance::Figure);
        };
        let percent = percent.trim().replace(',', ".").parse().ok().filter(|p| (0.0..=100.0).contains(p));
        let refusal = || Error::new(format!("`{text}` is not a percentage from 0 to 100"));
        percent.map(|percent: f64| Tolerance::Fraction(percent / 100.0)).ok_or_else(refusal)
    }

    pub(super) fn around(&self, typical: Time, periods: &[f64]) -> Time {
        match self {
            Tolerance::Fraction(fraction) => typical.scaled(*fraction).abs(),
            Tolerance::Figure(figure) => figure.at(periods).abs(),
        }
    }
}

/// A row's figures as written.
#[derive(Clone, Debug, Default)]
pub(super) struct Figures {
    pub(super) min: Option<Figure>,
    pub(super) typ: Vec<Figure>,
    pub(super) max: Option<Figure>,
    pub(super) tolerance: Option<Tolerance>,
}

impl Figures {
    fn all(&self) -> impl Iterator<Item = &Figure> {
        let tolerance = match &self.tolerance {
            Some(Tolerance::Figure(figure)) => Some(figure),
            _ => None,
        };
        self.min.iter().chain(&self.typ).chain(&self.max).chain(tolerance)
    }

    /// The clocks whose periods they count.
    pub(super) fn clocks(&self) -> impl Iterator<Item = usize> {
        self.all().flat_map(|figure| figure.periods.iter().map(|(clock, _)| *clock))
    }

    pub(super) fn at(&self, periods: &[f64]) -> Limits {
        let typ: Vec<Time> = self.typ.iter().map(|figure| figure.at(periods)).collect();
        let around = |tolerance: &Tolerance| typ.iter().map(|typ| tolerance.around(*typ, periods)).collect();
        Limits {
            min: self.min.as_ref().map(|figure| figure.at(periods)),
            max: self.max.as_ref().map(|figure| figure.at(periods)),
            tolerance: self.tolerance.as_ref().map(around).unwrap_or_default(),
            typ,
            slack: self.all().map(Figure::slack).max().unwrap_or_default(),
        }
    }
}

/// A row's figures as times, at the clock periods that the waveform has.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The least that is allowed.
    pub min: Option<Time>,
    /// The typical figure, or several alternatives.
    pub typ: Vec<Time>,
    /// The most that is allowed.
    pub max: Option<Time>,
    /// How far a measurement may lie from each of `typ`. Empty where `typ` is only information.
    pub tolerance: Vec<Time>,
    pub(super) slack: Time,
}

impl std::fmt::Display for Limits {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let bands: Vec<String> = self
            .typ
            .iter()
            .zip(&self.tolerance)
            .map(|(typ, tolerance)| format!("{typ} ± {tolerance}"))
            .collect();
        let limits =
            [self.min.map(|min| format!("at least {min}")), self.max.map(|max| format!("at most {max}"))];
        let parts: Vec<String> =
            limits.into_iter().flatten().chain((!bands.is_empty()).then(|| bands.join(" or "))).collect();
        f.write_str(&parts.join(", "))
    }
}

impl Limits {
    /// How far inside the limits a measurement lies; negative for one outside them.
    pub fn margin(&self, measured: Time) -> Time {
        let bands = self.typ.iter().zip(&self.tolerance);
        let typical = bands.map(|(typ, tolerance)| *tolerance - (measured - *typ).abs()).max();
        let low = self.min.map_or(Time::NEVER, |min| measured - min);
        let high = self.max.map_or(Time::NEVER, |max| max - measured);
        low.min(high).min(typical.unwrap_or(Time::NEVER))
    }

    /// The longest that an awaited edge may take.
    pub(super) fn deadline(&self) -> Option<Time> {
        let typical = self.typ.iter().zip(&self.tolerance).map(|(typ, tolerance)| *typ + *tolerance).max();
        self.max.into_iter().chain(typical).min()
    }

    /// Names the limit that a measurement outside them breaks.
    pub(super) fn broken_by(&self, measured: Time) -> String {
        match (self.min, self.max) {
            (Some(min), _) if measured < min => format!("under the minimum of {min}"),
            (_, Some(max)) if measured > max => format!("over the maximum of {max}"),
            _ => {
                format!("expected {self}")
            }
        }
    }
}
