//! The checker as a probe on a running simulation.

use wdsim_core::{Error, Interest, Probe, Result, Signal, SignalKind, Time, Value};

use super::checker::{CheckOptions, Checker};
use super::report::Report;
use super::spec::Spec;
use crate::Trace;

const CLOCK_EDGES: u64 = 256;
const FAST_EDGES: u64 = 20_000;
const MEASUREMENTS: u64 = 1000;

/// How much a live check may cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Watch {
    /// Clocks and flux are followed only briefly, so that the run keeps its speed.
    Light,
    /// Clocks and flux are followed until each rule on them has been measured 1,000 times.
    Thorough,
}

#[derive(Clone, Copy)]
struct Tap {
    pin: usize,
    interest: Interest,
    /// For a clock or flux, the edges left before it is asked whether to go on.
    allowance: Option<u64>,
}

/// A [`Checker`] on the signals of a simulation that have the names of its spec's pins.
pub struct LiveChecker {
    checker: Checker,
    watch: Watch,
    taps: Vec<Option<Tap>>,
    /// Some tap still has an allowance.
    unsettled: bool,
    /// When the kernel is to learn that a pin is no longer wanted.
    review: Option<Time>,
    trace: Option<Trace>,
}

impl LiveChecker {
    /// Pairs the spec's pins with `signals`. A pin that is not among them counts as absent.
    pub fn new(spec: &Spec, signals: &[Signal], watch: Watch) -> Result<LiveChecker> {
        let find = |name: &str| signals.iter().position(|signal| signal.name == name);
        let found: Vec<Option<usize>> = spec.pins().iter().map(|pin| find(&pin.name)).collect();
        let present: Vec<bool> = found.iter().map(Option::is_some).collect();
        let checker = Checker::new(spec, &present, &CheckOptions::default());
        let mut taps = vec![None; signals.len()];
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
            if pin.clock || checker.reads(index) {
                taps[found] = Some(Tap { pin: index, interest, allowance });
            }
        }
        let unsettled = taps.iter().flatten().any(|tap| tap.allowance.is_some());
        Ok(LiveChecker { checker, watch, taps, unsettled, review: None, trace: None })
    }

    /// Also keeps the changes of the pins that it follows, by their index in the spec, to draw from.
    pub fn keeping_trace(self) -> LiveChecker {
        LiveChecker { trace: Some(Trace::default()), ..self }
    }

    /// Takes those changes.
    pub fn take_trace(&mut self) -> Trace {
        self.trace.take().unwrap_or_default()
    }

    /// Ends the run at `end`, and reports.
    pub fn finish(&mut self, end: Time) -> Report {
        self.checker.finish(end)
    }

    #[cold]
    fn allowance_spent(&mut self, signal: usize, pin: usize, now: Time) {
        let more = self.watch == Watch::Thorough && self.checker.least_count(pin) < MEASUREMENTS;
        self.taps[signal] =
            self.taps[signal].filter(|_| more).map(|tap| Tap { allowance: Some(CLOCK_EDGES), ..tap });
        if !more {
            self.checker.retire(pin);
self.review = Some(now + Time::ps(1));
            self.unsettled = self.taps.iter().flatten().any(|tap| tap.allowance.is_some());
        }
    }
}

impl Probe for LiveChecker {
    fn interest(&self, signal: usize, _now: Time) -> Interest {
        self.taps[signal].map_or(Interest::None, |tap| tap.interest)
    }

    fn step(&mut self, time: Time, changes: &[(usize, Value)]) {
        let taps = &self.taps;
        let pins = changes.iter().filter_map(|(signal, value)| Some((taps[*signal]?.pin, *value)));
        if let Some(trace) = &mut self.trace {
            pins.clone().for_each(|change| trace.push(time, &[change]));
        }
        self.checker.step(time, pins);
        if self.unsettled {
            for (signal, _) in changes {
                match &mut self.taps[*signal] {
                    Some(Tap { pin, allowance: Some(0), .. }) => {
                        let pin = *pin;
                        self.allowance_spent(*signal, pin, time);
                    }
                    Some(Tap { allowance: Some(left), .. }) => *left -= 1,
                    _ => {}
                }
            }
        }
    }

    fn review_at(&self, now: Time) -> Option<Time> {
        self.review.filter(|review| *review > now)
    }
}
