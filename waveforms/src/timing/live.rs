//! The checker as a probe on a running simulation.

use wdsim_core::{Error, Interest, Probe, Result, Signal, SignalKind, Time, Value};

use super::checker::{CheckOptions, Checker};
use super::report::Report;
use super::spec::Spec;

use crate::{Lane, Trace, diagram};

const CLOCK_EDGES: u64 = 256;
const FAST_EDGES: u64 = 20_000;
const MEASUREMENTS: u64 = 1000;

/// How much a live check may cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Watch {
    /// Clocks and flux are followed only briefly, so that the run keeps its speed.
    Light,
    /// Clocks and flux are followed until each rule on them has been measured 1,000 times.
    Thorough,
    /// As thorough, and the pins' changes are kept in memory to draw the report's figures from.
    Illustrated,
}

#[derive(Clone, Copy, Default)]
struct Tap {
    pin: usize,
    interest: Interest,
    /// For a clock or flux, the edges left before it is asked whether to go on.
    allowance: Option<u64>,
    /// A change of it may switch a clock.
    retunes: bool,
}

/// A [`Checker`] on the signals of a simulation that have the names of its spec's pins.
pub struct LiveChecker {
    checker: Checker,
    watch: Watch,
    lanes: Vec<Lane>,
    /// One for each signal of the simulation.
    taps: Vec<Tap>,
    /// When the kernel is to learn that an interest has changed.
    review: Option<Time>,
    trace: Trace,
}

impl LiveChecker {
    /// Pairs the spec's pins with `signals`. A pin that is not among them counts as absent.
    pub fn new(spec: &Spec, signals: &[Signal], watch: Watch) -> Result<LiveChecker> {
        let find = |name: &str| signals.iter().position(|signal| signal.name == name);
        let found: Vec<Option<usize>> = spec.pins().iter().map(|pin| find(&pin.name)).collect();
        let present: Vec<bool> = found.iter().map(Option::is_some).collect();
        let checker = Checker::new(spec, &present, &CheckOptions::default());
        let retuners = checker.retuners();
        let mut taps = vec![Tap { pin: usize::MAX, ..Tap::default() }; signals.len()];
        for (index, (pin, found)) in spec.pins().iter().zip(found).enumerate() {
            let Some(found) = found else { continue };
            let signal = &signals[found];
            if !matches!(signal.kind, SignalKind::Label(_)) && signal.width() != pin.width {
                let (name, wanted, width) = (&pin.name, pin.width, signal.width());
                return Err(Error::new(format!(
                    "the timing spec gives `{name}` {wanted} bits, but it has {width}"
                )));
            }
            let (interest, allowance) = match watch {
                _ if pin.clock || signal.clock => (Interest::Demand, Some(CLOCK_EDGES)),
                Watch::Light if pin.fast => (Interest::Passive, Some(FAST_EDGES)),
                _ => (Interest::Demand, pin.fast.then_some(CLOCK_EDGES)),
            };
            let retunes = retuners.iter().any(|(cause, _)| *cause == index);
            if pin.clock || retunes || checker.reads(index) {
                taps[found] = Tap { pin: index, interest, allowance, retunes };
            }
        }
        let lanes = spec.pins().iter().map(Lane::from).collect();
        Ok(LiveChecker { checker, watch, lanes, taps, review: None, trace: Trace::default() })
    }

    /// Ends the run at `end`, and reports.
    pub fn finish(&mut self, end: Time) -> Report {
        let mut report = self.checker.finish(end);
        if self.watch == Watch::Illustrated {
            let figures = diagram::of_report(&report, &self.lanes, &mut self.trace.steps());
            report.figures = figures.expect("a trace in memory can always be read");
        }
        report
    }

    #[cold]
    fn allowance_spent(&mut self, signal: usize, now: Time) {
        let tap = &mut self.taps[signal];
        if self.watch != Watch::Light && self.checker.least_count(tap.pin) < MEASUREMENTS {
            tap.allowance = Some(CLOCK_EDGES);
            return;
        }
        (tap.interest, tap.allowance) = (Interest::None, None);
        self.checker.retire(tap.pin);
        if self.watch == Watch::Illustrated {
            // Its last level would be drawn as a clock that had stopped.
            let unknown = Value::X.slice(0, self.lanes[tap.pin].shape.width());
            self.trace.push(now + Time::ps(1), &[(tap.pin, unknown)]);
        }
        self.review = Some(now + Time::ps(1));
    }

    /// Follows again the clocks that a pin may have switched, to learn their periods.
    #[cold]
    fn retuned(&mut self, pin: usize, now: Time) {
        let retuners = self.checker.retuners();
        for tap in self.taps.iter_mut().filter(|tap| retuners.contains(&(pin, tap.pin))) {
            (tap.interest, tap.allowance) = (Interest::Demand, Some(CLOCK_EDGES));
        }
        self.review = Some(now + Time::ps(1));
    }
}

impl Probe for LiveChecker {
    fn interest(&self, signal: usize, _now: Time) -> Interest {
        self.taps[signal].interest
    }

    fn step(&mut self, time: Time, changes: &[(usize, Value)]) {
        let wanted = changes.iter().filter(|(signal, _)| self.taps[*signal].interest != Interest::None);
        let pins = wanted.map(|(signal, value)| (self.taps[*signal].pin, *value));
        if self.watch == Watch::Illustrated {
            pins.clone().for_each(|change| self.trace.push(time, &[change]));
        }
        self.checker.step(time, pins);
        for (signal, _) in changes {
            match &mut self.taps[*signal] {
                Tap { allowance: Some(0), .. } => self.allowance_spent(*signal, time),
                Tap { allowance: Some(left), .. } => *left -= 1,
                &mut Tap { retunes: true, pin, .. } => self.retuned(pin, time),
                _ => {}
            }
        }
    }

    fn review_at(&self, now: Time) -> Option<Time> {
        self.review.filter(|review| *review > now)
    }
}
