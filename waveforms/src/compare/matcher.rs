//! Matches the changes of one lane on the two sides.

use std::collections::VecDeque;

use wdsim_core::{Time, Value};

use super::{ACTUAL, CompareOptions, Difference, EXPECTED, Fault, LaneReport};

use crate::Lane;
use crate::read::Shape;

const KEPT: u64 = 100;
/// Past this many, the overlay's flag stays up from one difference to the next.
const SPANS: usize = 100_000;
/// Changes that may wait for their match. A tolerance that spans more is cut down to them.
const WAITING: usize = 1 << 20;
/// Simulators print reals with 16 digits, and sigrok with 6.
const REAL_PRECISION: f64 = 1e-6;

/// A difference that has begun.
#[derive(Clone, Copy)]
struct Episode {
    start: Time,
    values: [Value; 2],
    /// The side that changed alone, while that is all that has happened.
    opener: Option<usize>,
}

pub(super) struct Matcher<'a> {
    lane: &'a Lane,
    options: &'a CompareOptions,
    tolerance: Time,
    window: (Time, Time),
    /// Each side's changes that are too recent to judge.
    waiting: [VecDeque<(Time, Value)>; 2],
    /// Each side's value before those.
    settled: [Value; 2],
    open: Option<Episode>,
    /// The first change of one side after the other had ended.
    outlasting: Option<(usize, Time, Value)>,
    found: Vec<(Episode, Fault, Option<&'a str>)>,
    counts: [u64; 2],
    spans: Vec<(Time, Time)>,
}

impl<'a> Matcher<'a> {
    pub(super) fn new(
        lane: &'a Lane,
        tolerance: Time,
        window: (Time, Time),
        options: &'a CompareOptions,
    ) -> Self {
        let unknown = if let Shape::Logic(width) = lane.shape { Value::X.slice(0, width) } else { Value::X };
        Matcher {
            lane,
            options,
            tolerance,
            window,
            waiting: Default::default(),
            settled: [unknown; 2],
            open: None,
            outlasting: None,
            found: Vec::new(),
            counts: [0; 2],
            spans: Vec::new(),
        }
    }

    #[inline]
    pub(super) fn push(&mut self, side: usize, time: Time, value: Value, other_end: Option<Time>) {
        if other_end.is_some_and(|end| time > end + self.tolerance) {
            self.outlasting.get_or_insert((side, time, value));
            return;
        }
        // By far the commonest case: the other side has just made the very same change.
        let theirs = &self.waiting[1 - side];
        if theirs.len() == 1
            && theirs[0] == (time, value)
            && self.open.is_none()
            && self.waiting[side].is_empty()
        {
            self.waiting[1 - side].clear();
            self.settled = [value; 2];
            return;
        }
        self.settle(if self.waiting[side].len() < WAITING { time - self.tolerance * 2 } else { time });
        self.waiting[side].push_back((time, value));
    }

    /// Judges the changes from before `limit`, whose matches would have come by now.
    #[inline]
    fn settle(&mut self, limit: Time) {
        loop {
            let heads = [self.waiting[EXPECTED].front().copied(), self.waiting[ACTUAL].front().copied()];
            let (side, (time, value)) = match heads {
                [Some(expected), Some(actual)] if actual.0 < expected.0 => (ACTUAL, actual),
                [Some(expected), _] => (EXPECTED, expected),
                [None, Some(actual)] => (ACTUAL, actual),
                [None, None] => return,
            };
            if time >= limit {
                return;
            }
            self.waiting[side].pop_front();
            let near = heads[1 - side].filter(|(other, _)| *other - time <= self.tolerance);
            if near.is_some_and(|near| !self.same(value, near.1) && self.is_skew(side, value, near)) {
                continue;
            }
            let partner = near.filter(|(other, theirs)| *other == time || self.same(value, *theirs));
            self.settled[side] = value;
            if let Some((_, theirs)) = partner {
                self.waiting[1 - side].pop_front();
                self.settled[1 - side] = theirs;
            }
            self.judge(time, Some(side).filter(|_| partner.is_none()));
        }
    }

    /// Whether a bus is only on its way, wire by wire, to the value that the other side takes at once.
    fn is_skew(&self, side: usize, value: Value, (time, target): (Time, Value)) -> bool {
        let differing = |a: Value, b: Value| (a.bits() ^ b.bits()) | (a.unknown() ^ b.unknown());
        let on_the_way = differing(value, self.settled[side]) & differing(value, target) == 0;
        let goes_on =
            self.waiting[side].front().is_some_and(|(next, _)| (*next - time).abs() <= self.tolerance);
        self.lane.shape.width() > 1 && on_the_way && goes_on
    }

    #[inline]
    fn same(&self, a: Value, b: Value) -> bool {
        a == b
            || match self.lane.shape {
                Shape::Logic(_) => {
                    let free = |value: Value| {
                        let x = if self.options.ignore_x { value.unknown() & value.bits() } else { 0 };
                        x | if self.options.ignore_z { value.floating() } else { 0 }
                    };
                    let cared = !(free(a) | free(b));
                    a.masked(cared) == b.masked(cared)
                }
                Shape::Real => {
                    let (a, b) = (a.real(), b.real());
                    a.is_nan() && b.is_nan() || (a - b).abs() <= REAL_PRECISION * a.abs().min(b.abs())
                }
                Shape::Text => false,
            }
    }

    /// Takes the settled values at `time`, where `alone` changed by itself, or else both did.
    #[inline]
    fn judge(&mut self, time: Time, alone: Option<usize>) {
        let (values, agree) = (self.settled, self.same(self.settled[0], self.settled[1]));
        match &mut self.open {
            None if agree => {}
            None => self.open = Some(Episode { start: time, values, opener: alone }),
            Some(episode) if !agree => {
                // The other side's answer to the opening edge, or the values as the window opens.
                let answer = episode.opener.is_some()
                    && alone != episode.opener
                    && time - episode.start <= self.tolerance;
                if answer || time <= self.window.0 {
                    episode.values = values;
                }
                episode.opener = None;
            }
            Some(episode) => {
                let (episode, length) = (*episode, time - episode.start.max(self.window.0).min(time));
                let fault = match (episode.opener.filter(|_| episode.start > self.window.0), alone) {
                    (Some(EXPECTED), Some(ACTUAL)) => Fault::Moved(length),
                    (Some(ACTUAL), Some(EXPECTED)) => Fault::Moved(-length),
                    (Some(EXPECTED), Some(EXPECTED)) if self.lane.shape.width() == 1 => {
                        Fault::Missing(length)
                    }
                    (Some(ACTUAL), Some(ACTUAL)) if self.lane.shape.width() == 1 => Fault::Extra(length),
                    _ => Fault::Wrong(Some(length)),
                };
                self.open = None;
                if time > self.window.0 {
                    self.record(episode, time, fault);
                }
            }
        }
    }

    #[cold]
    fn record(&mut self, mut episode: Episode, end: Time, fault: Fault) {
        episode.start = episode.start.max(self.window.0);
        if episode.start > self.window.1 {
            return;
        }
        // A waiver excuses a difference only if it lasts to the difference's end.
        let waivers = &self.options.waivers;
        let last = (end.min(self.window.1) - Time::ps(1)).max(episode.start);
        let waived =
            waivers.signal(&self.lane.name, last).and(waivers.signal(&self.lane.name, episode.start));
        let count = &mut self.counts[usize::from(waived.is_some())];
        *count += 1;
        if *count <= KEPT {
            self.found.push((episode, fault, waived));
        }
        let full = self.spans.len() >= SPANS;
        match self.spans.last_mut() {
            _ if waived.is_some() => {}
            Some(last) if full => last.1 = end,
            _ => self.spans.push((episode.start, end)),
        }
    }

    /// `cut` is whether the instant at `end` may be incomplete; `lenient`, whether a side may go on.
    pub(super) fn finish(
        mut self,
        end: Time,
        cut: bool,
        lenient: bool,
        spell: &dyn Fn(usize, &Lane, Value) -> String,
    ) -> LaneReport {
        let window_end = self.window.1;
        self.window.1 = end - Time::ps(cut.into());
        self.settle(Time::NEVER);
        self.window.1 = window_end;
        // An edge just before the end may have its match just after it.
        let unanswered =
            |episode: &Episode| episode.opener.is_none() || episode.start + self.tolerance <= end;
        let counts = |episode: &Episode| unanswered(episode) && episode.start <= end - Time::ps(cut.into());
        if let Some(episode) = self.open.filter(counts) {
            self.record(episode, end, Fault::Wrong(None));
        } else if let Some((side, time, value)) = self.outlasting.filter(|_| !lenient) {
            let mut values = self.settled;
            values[side] = value;
            self.record(Episode { start: time, values, opener: None }, time, Fault::Outlasts);
        }
        let describe = |(episode, fault, waived): (Episode, Fault, Option<&str>)| Difference {
            time: episode.start,
            expected: spell(EXPECTED, self.lane, episode.values[EXPECTED]),
            actual: spell(ACTUAL, self.lane, episode.values[ACTUAL]),
            fault,
            waived: waived.map(str::to_owned),
        };
        LaneReport {
            lane: self.lane.clone(),
            tolerance: self.tolerance,
            count: self.counts[0],
            waived: self.counts[1],
            differences: self.found.into_iter().map(describe).collect(),
            spans: self.spans,
            hidden: false,
        }
    }
}
