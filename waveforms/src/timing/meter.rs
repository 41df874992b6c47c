//! What each kind of rule does with the events of one step.

use wdsim_core::{Time, Value};

use super::expr::{Expr, Slot, View};
use super::spec::{Measure, Named, Phrase, Rule};
use super::tally::Tally;

/// The measurement that one rule has in hand, and its results so far.
#[derive(Default)]
pub(super) struct Meter {
    pub(super) tally: Tally,
    /// The signals of a `known` rule that the waveform has.
    pub(super) watched: Vec<Named>,
    /// The from-edge that awaits its to-edge.
    since: Option<Time>,
    /// The start of the strobe, for set-up and hold.
    opened: Option<Time>,
    /// The first and the last change inside the strobe.
    inside: Option<(Time, Time)>,
    /// When the `holds` level last ended.
    lost: Option<Time>,
    /// A released bus has left its data, and is X.
    letting_go: bool,
    /// The bus has been seen to float, so the waveform can show that it does not.
    can_float: bool,
}

impl Meter {
    /// Those of a rule's triggers that matter while its meter is not busy.
    pub(super) fn starters(rule: &Rule) -> Vec<Slot> {
        let slots = match rule.measure {
            Measure::Delay { from, .. }
            | Measure::Period { from, .. }
            | Measure::Access { from, .. }
            | Measure::Release { from, .. } => [Some(from), None, None],
            Measure::Setup { from, to, during } => [Some(from), during.and(Some(to)), during],
            Measure::Hold { from, during, holds, .. } => [Some(from), during, holds],
            Measure::Value { at, .. } | Measure::Assert { at, .. } | Measure::Sampled { at, .. } => {
                [Some(at), None, None]
            }
            Measure::Steady { gate, .. } => [Some(gate), None, None],
            Measure::Unmeasured => [None; 3],
        };
        slots.into_iter().flatten().collect()
    }

    /// Takes a step's events, and says whether it is now busy, and must hear of all its triggers.
    pub(super) fn step(&mut self, rule: &Rule, view: &View) -> bool {
        let applies = || rule.when.as_ref().is_none_or(|when| when.evaluate(view).is_true());
        let cancelled = rule.cancel.is_some_and(|cancel| view.fired(cancel));
        let now = view.now;
        match &rule.measure {
            Measure::Delay { from, to } => {
                self.delay(rule, now, view.fired(*from) && applies(), view.fired(*to), cancelled);
            }
            Measure::Period { from, to } => {
                if cancelled {
                    self.abandon(rule, view);
                }
                if let Some(since) = self.since.take_if(|_| view.fired(*to)) {
                    self.tally.measure(since, now);
                }
                if view.fired(*from) && applies() {
                    self.start(rule, now);
                }
            }
            Measure::Setup { from, to, during } => {
                if view.fired(*from) {
                    self.since = self.since.filter(|_| rule.first && !cancelled).or(Some(now));
                } else if cancelled && !view.fired(*to) {
                    self.since = None;
                }
                if let Some(during) = during {
                    self.late_setup(*during, view.fired(*from), view);
                }
                if view.fired(*to) {
                    (self.opened, self.inside) = (applies().then_some(now), None);
                    if let Some((since, _)) = self.since.take().zip(self.opened) {
                        self.tally.measure(since, now);
                    }
                }
            }
            Measure::Hold { from, to, during, holds } => {
                let starts = view.fired(*from) && applies();
                let early = self.early_end(*during, *holds, view.fired(*to), view).filter(|_| starts);
                if let Some(early) = early {
                    self.since = None;
                    self.tally.measure(now, early);
                } else {
                    self.delay(rule, now, starts, view.fired(*to), cancelled);
                }
                return self.since.is_some() || during.is_some_and(|during| view.new[during].is_true());
            }
            Measure::Access { from, signal, until } => {
                self.access(
                    rule,
                    *signal,
                    view.fired(*from) && applies(),
                    cancelled || view.fired(*until),
                    view,
                );
            }
            Measure::Release { from, signal, width } => {
                self.release(rule, *signal, *width, view.fired(*from) && applies(), cancelled, view);
                return self.since.is_some() || !self.can_float;
            }
            Measure::Value { at, measure, end } if view.fired(*at) && applies() => {
                let value = measure.evaluate(view).known();
                if let Some(value) = value.filter(|value| value.unsigned_abs() <= Time::LIMIT.as_ps() as u64)
                {
                    let end = end.as_ref().and_then(|end| end.evaluate(view).known()).map(Time::ps);
                    let end = end.filter(|end| (Time::ZERO..now).contains(end)).unwrap_or(now);
                    self.tally.measure(end - Time::ps(value), end);
                }
            }
            Measure::Assert { at, require, message } if view.fired(*at) && applies() => {
                if let Some(met) = require.evaluate(view).truth() {
                    self.tally.require(now, met, || render(message, view));
                }
            }
            Measure::Sampled { at, .. } if view.fired(*at) && applies() => {
                for Named { name, slot, width } in &self.watched {
                    let value = view.old[*slot];
                    let message =
                        || format!("{name} is {} when it is sampled", value.value().to_text(*width));
                    self.tally.require(now, value.known().is_some(), message);
                }
            }
            Measure::Steady { gate, .. } if view.new[*gate].is_true() => {
                let opening = !view.old[*gate].is_true();
                for Named { name, slot, width } in &self.watched {
                    let value = view.new[*slot];
                    if opening || view.changed(*slot) {
                        let message = || format!("{name} is {}", value.value().to_text(*width));
                        self.tally.require(now, !value.has_x(), message);
                    }
                }
                return true;
            }
            _ => {}
        }
        self.since.is_some()
    }

    /// Drops the measurement in hand, judging it if its edge is overdue.
    pub(super) fn abandon(&mut self, rule: &Rule, view: &View) {
        match (&rule.measure, self.since) {
            (Measure::Access { signal, .. }, Some(since)) => match (view.old[*signal].known(), self.inside) {
                (Some(_), Some((_, last))) => self.tally.measure(since, last),
                (None, _) if !rule.optional => self.tally.abandon(since, view.now, "still no valid data"),
                _ => {}
            },
            (Measure::Release { .. }, _) if !(self.can_float || self.letting_go) => {}
            (Measure::Release { .. }, _) => self.give_up(rule, view.now, "still driven"),
            (Measure::Setup { .. }, _) => {}
            _ => self.give_up(rule, view.now, "still no edge"),
        }
        self.since = None;
    }

    /// Forgets the measurement in hand, since its pins are no longer followed.
    pub(super) fn forget(&mut self) {
        self.since = None;
    }

    fn give_up(&mut self, rule: &Rule, now: Time, missing: &str) {
        if let Some(since) = self.since.take().filter(|_| !rule.optional) {
            self.tally.abandon(since, now, missing);
        }
    }

    fn start(&mut self, rule: &Rule, now: Time) {
        if !(rule.first && self.since.is_some()) {
            self.give_up(rule, now, "still no edge");
            self.since = Some(now);
        }
    }

    fn delay(&mut self, rule: &Rule, now: Time, starts: bool, ends: bool, cancelled: bool) {
        if cancelled && (starts || !ends) {
            self.give_up(rule, now, "still no edge");
        }
        if starts {
            self.start(rule, now);
        }
        if let Some(since) = self.since.take_if(|_| ends) {
            self.tally.measure(since, now);
        }
    }

    fn note_inside(&mut self, now: Time) {
        self.inside = Some((self.inside.map_or(now, |(first, _)| first), now));
    }

    /// A change inside a strobe belongs to the nearer end: here, to its start.
    fn late_setup(&mut self, during: Slot, changed: bool, view: &View) {
        match (view.old[during].is_true(), view.new[during].is_true()) {
            (true, true) if changed => self.note_inside(view.now),
            (true, false) => {
                if let Some((opened, (first, last))) = self.opened.take().zip(self.inside.take()) {
                    let nearer = |change: &Time| *change - opened <= view.now - *change;
                    if let Some(change) = [last, first].into_iter().find(nearer) {
                        self.tally.measure(change, opened);
                    }
                }
            }
            _ => {}
        }
    }

    /// When the held thing ended, if that was before now.
    fn early_end(
        &mut self,
        during: Option<Slot>,
        holds: Option<Slot>,
        changed: bool,
        view: &View,
    ) -> Option<Time> {
        let levels = |slot: Slot| (view.old[slot].is_true(), view.new[slot].is_true());
        let mut early = None;
        match during.map(levels) {
            Some((false, true)) => (self.opened, self.inside) = (Some(view.now), None),
            Some((true, still)) => {
                if let Some((opened, (first, last))) = self.opened.zip(self.inside) {
                    early = [first, last].into_iter().find(|change| *change - opened > view.now - *change);
                }
                if still && changed {
                    self.note_inside(view.now);
                }
            }
            _ => {}
        }
        match holds.map(levels) {
            Some((true, false)) => self.lost = Some(view.now),
            Some((false, _)) => early = early.or(self.lost),
            _ => {}
        }
        early
    }

    fn access(&mut self, rule: &Rule, signal: Slot, starts: bool, ends: bool, view: &View) {
        if starts && !(rule.first && self.since.is_some() && !ends) {
            self.abandon(rule, view);
            (self.since, self.inside) = (Some(view.now), None);
        }
        let Some(since) = self.since else { return };
        let valid = view.changed(signal) && view.new[signal].known().is_some();
        if valid && view.old[signal].known().is_none() {
            self.since = None;
            self.tally.measure(since, view.now);
        } else if ends && !starts {
            self.abandon(rule, view);
        } else if valid {
            self.note_inside(view.now);
        }
    }

    fn release(&mut self, rule: &Rule, signal: Slot, width: u8, starts: bool, cancelled: bool, view: &View) {
        let (old, new) = (view.old[signal], view.new[signal]);
        self.can_float |= old.is_floating(width);
        if starts {
            self.since = Some(view.now).filter(|_| !old.is_floating(width));
            self.letting_go = old.has_x();
        }
        if let Some(since) = self.since.filter(|_| view.changed(signal)) {
            // Other data on the bus may be another driver's, and says nothing of when this one let go.
            let let_go = new.is_floating(width) || new.known() == Some(Value::mask(width).into());
            match (self.letting_go, new.has_x()) {
                (true, true) => {}
                (true, false) => self.tally.measure_at_most(since, view.now),
                (false, _) if let_go && !cancelled => self.tally.measure(since, view.now),
                (false, false) if self.tally.limits.deadline().is_some_and(|max| view.now - since > max) => {}
                (false, _) => self.tally.measure_at_least(since, view.now),
            }
            self.letting_go = new.has_x();
            self.since = self.since.filter(|_| self.letting_go);
        }
        if cancelled && !starts {
            self.abandon(rule, view);
        }
    }
}

fn render(message: &[Phrase], view: &View) -> String {
    let mut text = String::new();
    for phrase in message {
        let mut number = |expr: &Expr, show: fn(i64) -> String| {
            text.push_str(&expr.evaluate(view).known().map_or("X".into(), show));
        };
        match phrase {
            Phrase::Decimal(expr) => number(expr, |value| value.to_string()),
            Phrase::Hex(expr) => number(expr, |value| format!("{value:02X}")),
            Phrase::Time(expr) => number(expr, |value| format!("{:.3}", Time::ps(value))),
            Phrase::Words(words) => text.push_str(words),
        }
    }
    text
}
