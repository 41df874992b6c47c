//! Gathers from a waveform, as it goes by, the instants that one diagram needs.

use std::collections::VecDeque;

use wdsim_core::{Time, Value};

use super::{Arrow, Diagram, Instant};
use crate::Lane;
use crate::read::Shape;

/// Instants shown on each side of an arrow's end.
const CONTEXT: usize = 2;
/// Up to this many between two ends are all shown, since a break would save nothing.
const BRIDGE: usize = 6;

struct Moment {
    time: Time,
    before: Vec<Value>,
    after: Vec<Value>,
}

pub(crate) struct Sketch {
    title: String,
    lanes: Vec<Lane>,
    /// For each lane, its index in the waveform.
    sources: Vec<usize>,
    arrows: Vec<Arrow>,
    /// The times still to be shown, the earliest last.
    ends: Vec<Time>,
    /// A stretch of which everything is shown.
    whole: Option<(Time, Time)>,
    values: Vec<Value>,
    /// The time of the first values, which are no edges.
    start: Option<Time>,
    /// The latest moments that are not kept, and whether there were more since the last that was.
    recent: VecDeque<Moment>,
    overflowed: bool,
    /// Moments to keep after the last end.
    owed: usize,
    /// Each with whether something before it is left out.
    kept: Vec<(Moment, bool)>,
}

impl Sketch {
    /// A sketch of the edges around the arrows' ends; or of all of the stretch `whole`.
    pub(crate) fn new(
        title: String,
        lanes: Vec<(usize, Lane)>,
        arrows: Vec<Arrow>,
        whole: Option<(Time, Time)>,
    ) -> Sketch {
        let spans = arrows.iter().map(|arrow| (arrow.from, arrow.to)).chain(whole);
        let mut ends: Vec<Time> = spans.flat_map(|(from, to)| [from, to]).collect();
        ends.sort_by_key(|time| std::cmp::Reverse(*time));
        ends.dedup();
        let (sources, lanes): (Vec<usize>, Vec<Lane>) = lanes.into_iter().unzip();
        let values = lanes.iter().map(|lane| Value::X.slice(0, lane.shape.width())).collect();
        let (recent, kept) = (VecDeque::new(), Vec::new());
        Sketch {
            title,
            lanes,
            sources,
            arrows,
            ends,
            whole,
            values,
            start: None,
            recent,
            overflowed: false,
            owed: 0,
            kept,
        }
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.ends.is_empty() && self.owed == 0
    }

    pub(crate) fn len(&self) -> usize {
        self.kept.len()
    }

    /// Takes changes at a time no earlier than the last.
    pub(crate) fn step(&mut self, time: Time, changes: impl Iterator<Item = (usize, Value)>) {
        let own = changes
            .filter_map(|(source, value)| Some((self.sources.iter().position(|own| *own == source)?, value)));
        let own: Vec<(usize, Value)> = own.collect();
        if own.is_empty() {
            return;
        }
        self.reach(time);
        let before = self.values.clone();
        own.into_iter().for_each(|(lane, value)| self.values[lane] = value);
        let latest = self.recent.back_mut().or(self.kept.last_mut().map(|(moment, _)| moment));
        if let Some(same) = latest.filter(|moment| moment.time == time) {
            same.after.clone_from(&self.values);
        } else if *self.start.get_or_insert(time) < time {
            self.place(Moment { time, before, after: self.values.clone() });
        }
    }

    /// Makes a moment of each end before `time` at which nothing changed.
    fn reach(&mut self, time: Time) {
        while let Some(&end) = self.ends.last().filter(|end| **end < time) {
            self.place(Moment { time: end, before: self.values.clone(), after: self.values.clone() });
        }
    }

    fn place(&mut self, moment: Moment) {
        let inside = self.whole.map(|(from, to)| (from..=to).contains(&moment.time));
        if self.ends.pop_if(|end| *end == moment.time).is_some() {
            let skips = self.overflowed || self.kept.is_empty();
            let context = if self.whole.is_some() { 0 } else { CONTEXT };
            let left_out = if skips { self.recent.len().saturating_sub(context) } else { 0 };
            let mut resumes = skips && !self.kept.is_empty();
            for shown in self.recent.drain(..).skip(left_out).chain([moment]) {
                self.kept.push((shown, std::mem::take(&mut resumes)));
            }
            (self.overflowed, self.owed) = (false, context);
        } else if self.owed > 0 || inside == Some(true) {
            self.owed = self.owed.saturating_sub(1);
            self.kept.push((moment, false));
        } else {
            self.recent.push_back(moment);
            if self.recent.len() > BRIDGE {
                self.recent.pop_front();
                self.overflowed = true;
            }
        }
    }

    /// `spell` gives the text of a value on the waveform's lane of that index.
    pub(crate) fn finish(mut self, spell: &dyn Fn(usize, Shape, Value) -> String) -> Diagram {
        self.reach(Time::NEVER);
        let spelt = |values: &[Value]| -> Vec<(Value, String)> {
            let lanes = self.sources.iter().zip(&self.lanes).zip(values);
            lanes.map(|((source, lane), value)| (*value, spell(*source, lane.shape, *value))).collect()
        };
        let instant = |(index, (moment, resumes)): (usize, &(Moment, bool))| Instant {
            time: moment.time,
            values: spelt(&moment.after),
            resumes: (*resumes || index == 0).then(|| spelt(&moment.before)),
        };
        let instants = self.kept.iter().enumerate().map(instant).collect();
        Diagram { title: self.title, lanes: self.lanes, instants, arrows: self.arrows }
    }
}
