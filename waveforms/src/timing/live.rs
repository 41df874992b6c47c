//! The checker as a probe on a running simulation.

use wdsim_core::{Error, Interest, Probe, Result, Signal, SignalKind, Time, Value};

use super::checker::{CheckOptions, Checker};
use super::report::Report;
use super::spec::Spec;

const CLOCK_EDGES: u64 = 256;
const FAST_EDGES: u64 = 20_000;
const MEASUREMENTS: u64 = 1000;
/// How soon the kernel learns that a pin is no longer wanted.
const REVIEW: Time = Time::us(100);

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
    /// Interests may change, or have since the last review.
    unsettled: bool,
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
        Ok(LiveChecker { checker, watch, taps, unsettled })
    }

    /// Ends the run at `end`, and reports.
    pub fn finish(&mut self, end: Time) -> Report {
        self.checker.finish(end)
    }

    #[cold]
    fn allowance_spent(&mut self, signal: usize, pin: usize) {
        let more = self.watch == Watch::Thorough && self.checker.least_count(pin) < MEASUREMENTS;
        self.taps[signal] =
            self.taps[signal].filter(|_| more).map(|tap| Tap { allowance: Some(CLOCK_EDGES), ..tap });
        if !more {
            self.checker.retire(pin);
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
        self.checker
            .step(time, changes.iter().filter_map(|(signal, value)| Some((taps[*signal]?.pin, *value))));
        if self.unsettled {
            for (signal, _) in changes {
                match &mut self.taps[*signal] {
                    Some(Tap { pin, allowance: Some(0), .. }) => {
                        let pin = *pin;
                        self.allowance_spent(*signal, pin);
                    }
                    Some(Tap { allowance: Some(left), .. }) => *left -= 1,
                    _ => {}
                }
            }
        }
    }

    /// Reviews grow rarer as the run goes on, so that a pin that never moves costs nothing.
    fn review_at(&self, now: Time) -> Option<Time> {
        self.unsettled.then(|| now + REVIEW.max(now / 16))
    }
}
