//! Waveforms as sequences of steps, whatever their source.

use wdsim_core::{Error, Result, Time, Value};

use crate::pattern::{Pattern, split_list};
use crate::read::Shape;

/// A signal of a sequence of steps.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lane {
    /// What reports call it.
    pub name: String,
    /// What its values are.
    pub shape: Shape,
}

impl Lane {
    /// A lane of this name and shape.
    pub fn new(name: impl Into<String>, shape: Shape) -> Lane {
        Lane { name: name.into(), shape }
    }

    /// For each lane, whether the patterns keep it. A pattern fits a name or any end of it, several
    /// may be joined by commas, and one that starts with `!` drops lanes. With none, all are kept.
    pub fn select(lanes: &[Lane], patterns: &[String]) -> Result<Vec<bool>> {
        let patterns: Vec<&str> = patterns.iter().flat_map(|list| split_list(list)).collect();
        let mut keep = vec![patterns.iter().all(|pattern| pattern.starts_with('!')); lanes.len()];
        for pattern in patterns {
            for lane in named(lanes, pattern.trim_start_matches('!'))? {
                keep[lane] = !pattern.starts_with('!');
            }
        }
        Ok(keep)
    }
}

impl From<&crate::timing::Pin> for Lane {
    fn from(pin: &crate::timing::Pin) -> Lane {
        Lane::new(&pin.name, Shape::Logic(pin.width))
    }
}

/// The lanes whose names, or the ends of them, fit a pattern. It is an error if none does.
pub(crate) fn named(lanes: &[Lane], pattern: &str) -> Result<Vec<usize>> {
    let pattern = Pattern::new(pattern)?;
    let found: Vec<usize> = (0..lanes.len()).filter(|lane| pattern.fits_an_end(&lanes[*lane].name)).collect();
    if found.is_empty() {
        let names = lanes.iter().take(10_000).filter_map(|lane| lane.name.rsplit('.').next());
        return Err(Error::unknown("signal", pattern.text(), names));
    }
    Ok(found)
}

/// A waveform that is read one instant at a time.
pub trait Steps {
    /// Moves to the next instant at which something changes, and gives its time. The first has the
    /// values at the start.
    fn advance(&mut self) -> Result<Option<Time>>;

    /// The lanes that changed at that instant, each once.
    fn changes(&self) -> &[(usize, Value)];

    /// The end of the waveform, once `advance` has given `None`.
    fn end(&self) -> Time;

    /// Whether it broke off, so that its last instant may be incomplete.
    fn cut_short(&self) -> bool {
        false
    }

    /// A value as text for people.
    fn spell(&self, shape: Shape, value: Value) -> String {
        spell(shape, value)
    }
}

pub(crate) fn spell(shape: Shape, value: Value) -> String {
    match shape {
        Shape::Logic(width) => value.to_text(width),
        Shape::Real => value.real().to_string(),
        Shape::Text => "?".into(),
    }
}

/// A waveform held in memory.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trace {
    times: Vec<(Time, usize)>,
    changes: Vec<(usize, Value)>,
    end: Time,
}

impl Trace {
    /// Adds changes at a time no earlier than the last. With none, it only extends the waveform.
    pub fn push(&mut self, time: Time, changes: &[(usize, Value)]) {
        if !changes.is_empty() && self.times.last().is_none_or(|(last, _)| *last < time) {
            self.times.push((time, self.changes.len()));
        }
        self.changes.extend_from_slice(changes);
        self.end = self.end.max(time);
    }

    /// Reads it from its start.
    pub fn steps(&self) -> impl Steps + '_ {
        Playback { trace: self, next: 0, changes: &[] }
    }
}

struct Playback<'a> {
    trace: &'a Trace,
    next: usize,
    changes: &'a [(usize, Value)],
}

impl Steps for Playback<'_> {
    fn advance(&mut self) -> Result<Option<Time>> {
        let Some(&(time, first)) = self.trace.times.get(self.next) else { return Ok(None) };
        self.next += 1;
        let last = self.trace.times.get(self.next).map_or(self.trace.changes.len(), |(_, first)| *first);
        self.changes = &self.trace.changes[first..last];
        Ok(Some(time))
    }

    fn changes(&self) -> &[(usize, Value)] {
        self.changes
    }

    fn end(&self) -> Time {
        self.trace.end
    }
}
