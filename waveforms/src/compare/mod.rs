//! Finds where two waveforms differ, edge by edge.
//!
//! Each lane's changes are matched in order with those of the other side, within a tolerance. A
//! pulse that is narrower than the tolerance therefore cannot go missing unnoticed.

mod diagrams;
mod matcher;
mod overlay;
mod pairs;
#[cfg(test)]
mod tests;

use std::fmt;

use wdsim_core::{Error, Result, Time, Value};

pub use diagrams::{Highlight, draw, first_differences};
pub use overlay::write_overlay;
pub use pairs::{Pairs, first_edge};

use crate::steps::named;
use crate::{Lane, Steps, Waivers};
use matcher::Matcher;

/// How to compare.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CompareOptions {
    /// How far an edge may move.
    pub tolerance: Time,
    /// Patterns for lanes' names, with tolerances of their own. The last that matches counts.
    pub tolerances: Vec<(String, Time)>,
    /// How much later than the expected waveform the actual one runs. Times are the expected one's.
    pub offset: Time,
    /// Differences that end by this time do not count.
    pub from: Option<Time>,
    /// Differences that start after this time do not count.
    pub to: Option<Time>,
    /// A wire that is X on either side matches anything.
    pub ignore_x: bool,
    /// A wire that is Z on either side matches anything.
    pub ignore_z: bool,
    /// Differences that are known and excused.
    pub waivers: Waivers,
}

/// What went wrong, seen from the expected waveform.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// The edge came this much later, or earlier if negative.
    Moved(Time),
    /// A pulse of this length did not come.
    Missing(Time),
    /// A pulse of this length came that was not expected.
    Extra(Time),
    /// The value was wrong for this long, or to the end.
    Wrong(Option<Time>),
    /// It changes after the other waveform has ended.
    Outlasts,
}

impl Fault {
    /// How long the difference lasts, where that is known.
    pub fn length(self) -> Time {
        match self {
            Fault::Moved(length)
            | Fault::Missing(length)
            | Fault::Extra(length)
            | Fault::Wrong(Some(length)) => length.abs(),
            Fault::Wrong(None) | Fault::Outlasts => Time::ZERO,
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Fault::Moved(by) if *by < Time::ZERO => write!(f, "the edge is {} early", -*by),
            Fault::Moved(by) => write!(f, "the edge is {by} late"),
            Fault::Missing(length) => write!(f, "a pulse of {length} is missing"),
            Fault::Extra(length) => write!(f, "an extra pulse of {length}"),
            Fault::Wrong(Some(length)) => write!(f, "wrong for {length}"),
            Fault::Wrong(None) => f.write_str("wrong to the end"),
            Fault::Outlasts => f.write_str("one waveform has ended, and the other goes on changing"),
        }
    }
}

/// One stretch in which a lane differs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// Its start.
    pub time: Time,
    /// The expected value there.
    pub expected: String,
    /// The actual value there.
    pub actual: String,
    /// What went wrong.
    pub fault: Fault,
    /// The reason in the waiver that excuses it.
    pub waived: Option<String>,
}

/// The outcome for one lane.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LaneReport {
    /// Which lane.
    pub lane: Lane,
    /// The tolerance that it had.
    pub tolerance: Time,
    /// How many differences count.
    pub count: u64,
    /// How many are waived.
    pub waived: u64,
    /// The first 100 that count and the first 100 that are waived, in order of time.
    pub differences: Vec<Difference>,
    /// The start and end of those that count, for the overlay.
    spans: Vec<(Time, Time)>,
    /// Whether the overlay leaves it out.
    hidden: bool,
}

impl LaneReport {
    /// The first difference that counts, or else the first that is waived.
    pub fn first(&self) -> Option<&Difference> {
        self.differences.iter().min_by_key(|found| (found.waived.is_some(), found.time))
    }
}

/// The outcome of a comparison.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Comparison {
    /// One for each lane.
    pub lanes: Vec<LaneReport>,
    /// The stretch that both waveforms cover, within the window.
    pub span: (Time, Time),
    /// The ends of the expected and the actual waveform, if both were read that far.
    pub ends: Option<(Time, Time)>,
    offset: Time,
}

impl Comparison {
    /// Whether no difference counts.
    pub fn equal(&self) -> bool {
        self.lanes.iter().all(|lane| lane.count == 0)
    }

    /// The differences that were kept, waived ones included, each with its lane, in order of time.
    pub fn differences(&self) -> Vec<(&LaneReport, &Difference)> {
        let each = self.lanes.iter().flat_map(|lane| lane.differences.iter().map(move |found| (lane, found)));
        let mut all: Vec<_> = each.collect();
        all.sort_by_key(|(_, difference)| difference.time);
        all
    }
}

const EXPECTED: usize = 0;
const ACTUAL: usize = 1;

/// Two waveforms read side by side, in the expected one's time.
struct Merge<'a> {
    sides: [&'a mut dyn Steps; 2],
    next: [Option<Time>; 2],
    offset: Time,
}

impl<'a> Merge<'a> {
    fn new(expected: &'a mut dyn Steps, actual: &'a mut dyn Steps, offset: Time) -> Result<Merge<'a>> {
        let mut merge = Merge { sides: [expected, actual], next: [None; 2], offset };
        merge.advance(EXPECTED)?;
        merge.advance(ACTUAL)?;
        Ok(merge)
    }

    fn shift(&self, side: usize) -> Time {
        if side == ACTUAL { self.offset } else { Time::ZERO }
    }

    fn advance(&mut self, side: usize) -> Result<()> {
        self.next[side] = self.sides[side].advance()?.map(|time| time - self.shift(side));
        Ok(())
    }

    /// The side whose step is next, and its time.
    fn earliest(&self) -> Option<(usize, Time)> {
        match self.next {
            [Some(expected), Some(actual)] if actual < expected => Some((ACTUAL, actual)),
            [Some(expected), _] => Some((EXPECTED, expected)),
            [None, actual] => actual.map(|actual| (ACTUAL, actual)),
        }
    }

    fn changes(&self, side: usize) -> &[(usize, Value)] {
        self.sides[side].changes()
    }

    /// The end of a side that has been read to it.
    fn end(&self, side: usize) -> Option<Time> {
        self.next[side].is_none().then(|| self.sides[side].end() - self.shift(side))
    }
}

/// Compares two waveforms that have the same lanes, in constant memory.
///
/// It is an error if there are no lanes, or no time that both cover. Where one waveform ends first,
/// a later change in the other is a difference, unless the first was cut short or there is an offset.
pub fn compare(
    lanes: &[Lane],
    expected: &mut dyn Steps,
    actual: &mut dyn Steps,
    options: &CompareOptions,
) -> Result<Comparison> {
    if lanes.is_empty() {
        return Err(Error::new("there is no signal to compare"));
    }
    let tolerances = tolerances(lanes, options)?;
    let mut merge = Merge::new(expected, actual, options.offset)?;
    let [Some(a), Some(b)] = merge.next else {
        return Err(Error::new("one of the waveforms holds no values of the signals to compare"));
    };
    let from = a.max(b).max(options.from.unwrap_or(-Time::NEVER));
    let to = options.to.unwrap_or(Time::NEVER);
    let matcher = |(lane, tolerance)| Matcher::new(lane, tolerance, (from, to), options);
    let mut matchers: Vec<Matcher> = lanes.iter().zip(tolerances.iter().copied()).map(matcher).collect();
    let horizon = to + tolerances.into_iter().max().unwrap_or_default();
    while let Some((side, time)) = merge.earliest().filter(|(_, time)| *time <= horizon) {
        let other_end = merge.end(1 - side);
        for (lane, value) in merge.changes(side) {
            matchers[*lane].push(side, time, *value, other_end);
        }
        merge.advance(side)?;
    }

    let ends = [EXPECTED, ACTUAL].map(|side| merge.end(side));
    let end = ends.into_iter().flatten().fold(to, Time::min);
    if end < from || end == from && options.from.is_some() {
        return Err(Error::new(format!(
            "there is no time to compare: it would start at {from}, and end at {end}"
        )));
    }
    let cut =
        [EXPECTED, ACTUAL].into_iter().any(|side| ends[side] == Some(end) && merge.sides[side].cut_short());
    let lenient = cut || options.offset != Time::ZERO;
    let spell = |side: usize, lane: &Lane, value| merge.sides[side].spell(lane.shape, value);
    let lanes = matchers.into_iter().map(|matcher| matcher.finish(end, cut, lenient, &spell)).collect();
    Ok(Comparison { lanes, span: (from, end), ends: ends[0].zip(ends[1]), offset: options.offset })
}

fn tolerances(lanes: &[Lane], options: &CompareOptions) -> Result<Vec<Time>> {
    let mut tolerances = vec![options.tolerance; lanes.len()];
    for (pattern, tolerance) in &options.tolerances {
        let named = named(lanes, pattern)?;
        named.into_iter().for_each(|lane| tolerances[lane] = *tolerance);
    }
    match tolerances.iter().find(|tolerance| **tolerance < Time::ZERO) {
        Some(negative) => Err(Error::new(format!("a tolerance cannot be negative, as {negative} is"))),
        None => Ok(tolerances),
    }
}
