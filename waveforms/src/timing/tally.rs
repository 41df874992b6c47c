//! The judging and counting of one row's measurements.

use wdsim_core::Time;

use super::limits::Limits;
use super::report::{Breach, Span};
use crate::waivers::Waiver;

/// Breaches of each severity that a row keeps. The rest are only counted.
const KEPT: u64 = 100;
const EXAMPLES: usize = 32;

#[derive(Default)]
pub(super) struct Tally {
    pub(super) limits: Limits,
    /// The capture's sample period.
    pub(super) uncertainty: Time,
    /// Breaches are warnings.
    pub(super) lenient: bool,
    pub(super) waivers: Vec<Waiver>,
    pub(super) waived: Option<String>,
    pub(super) count: u64,
    pub(super) measured: Option<(Time, Time)>,
    pub(super) margin: Option<Time>,
    /// The first measurements with the least margin; or with a window, the first inside it.
    pub(super) examples: Vec<Span>,
    pub(super) window: Option<(Time, Time)>,
    pub(super) failures: u64,
    pub(super) warnings: u64,
    pub(super) breaches: Vec<Breach>,
}

impl Tally {
    pub(super) fn measure(&mut self, from: Time, to: Time) {
        self.count += 1;
        self.judge(Span { from, to }, self.limits.margin(to - from));
    }

    /// A measurement to which only the minimum applies.
    pub(super) fn measure_at_least(&mut self, from: Time, to: Time) {
        self.count += 1;
        self.judge(Span { from, to }, self.limits.min.map_or(Time::NEVER, |min| to - from - min));
    }

    /// The second half of a measurement begun by [`measure_at_least`](Self::measure_at_least).
    pub(super) fn measure_at_most(&mut self, from: Time, to: Time) {
        self.count = self.count.max(1);
        self.judge(Span { from, to }, self.limits.deadline().map_or(Time::NEVER, |max| max - (to - from)));
    }

    fn judge(&mut self, span: Span, margin: Time) {
        let value = span.to - span.from;
        let (least, most) = self.measured.unwrap_or((value, value));
        self.measured = Some((least.min(value), most.max(value)));
        if self.margin.is_none_or(|least| margin < least) {
            self.margin = Some(margin);
            self.examples.retain(|_| self.window.is_some());
        }
        let within =
            |(from, to): (Time, Time)| from <= span.from.min(span.to) && span.from.max(span.to) <= to;
        if self.examples.len() < EXAMPLES && self.window.map_or(self.margin == Some(margin), within) {
            self.examples.push(span);
        }
        let excess = -margin - self.limits.slack;
        if excess > Time::ZERO {
            let doubtful = excess <= self.uncertainty;
            self.breach(span.from.max(span.to), span, doubtful, |tally| {
                let doubt = if doubtful { ", but within the sample period" } else { "" };
                format!("{value}, {}{doubt}", tally.limits.broken_by(value))
            });
        }
    }

    /// Gives up at `now` on an edge awaited since `from`: a breach if it was due before then.
    pub(super) fn abandon(&mut self, from: Time, now: Time, missing: &str) {
        let Some(deadline) = self.limits.deadline() else { return };
        if now - from > deadline + self.limits.slack + self.uncertainty {
            self.count += 1;
            self.breach(from + deadline, Span { from, to: now }, false, |_| {
                format!("{missing} after {}; it was due within {deadline}", now - from)
            });
        }
    }

    /// Counts a check that measures no time.
    pub(super) fn require(&mut self, now: Time, met: bool, message: impl FnOnce() -> String) {
        self.count += 1;
        if !met {
            self.breach(now, Span { from: now, to: now }, false, |_| message());
        }
    }

    #[cold]
    fn breach(&mut self, time: Time, span: Span, doubtful: bool, message: impl FnOnce(&Tally) -> String) {
        let waiver = self.waivers.iter().find(|waiver| waiver.excuses(time));
        let warning = self.lenient || doubtful || waiver.is_some();
        if let (Some(waiver), None) = (waiver, &self.waived) {
            self.waived = Some(waiver.reason.clone());
        }
        let counter = if warning { &mut self.warnings } else { &mut self.failures };
        *counter += 1;
        if *counter <= KEPT {
            let message = message(self);
            self.breaches.push(Breach { time, span, message, warning });
        }
    }
}
