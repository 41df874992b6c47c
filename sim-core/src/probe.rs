//! Observers of a simulation: dumps, timing rules and comparisons.

use std::any::Any;
use std::sync::Arc;

use crate::{Time, Value};

/// What the values of a signal mean.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum SignalKind {
    /// So many four-state wires.
    Logic(u8),
    /// A number: see [`Value::real`].
    Real,
    /// An index into these words.
    Label(Arc<[String]>),
}

/// A net, or a trace from inside a part.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Signal {
    /// A net's name, or `DESIGNATOR.NAME` for a trace.
    pub name: String,
    /// What its values mean.
    pub kind: SignalKind,
    /// The heading to show it under: the netlist's group, or for a trace the designator.
    pub group: String,
    /// Its rank in the order in which the netlist and the parts declare their signals.
    pub order: usize,
    /// Whether it toggles freely, so that dumps leave it out unless it is asked for.
    pub clock: bool,
    /// Whether it changes at the bit rate inside a part, so that dumps leave it out unless it is
    /// asked for.
    pub detail: bool,
    /// Whether its source may skip changes unless a part or a probe demands them.
    pub on_demand: bool,
    /// Whether it is a trace from inside a part, and not a net.
    pub internal: bool,
}

impl Signal {
    /// A signal in no group that is neither a clock nor a detail.
    pub fn new(name: impl Into<String>, kind: SignalKind) -> Signal {
        Signal {
            name: name.into(),
            kind,
            group: String::new(),
            order: 0,
            clock: false,
            detail: false,
            on_demand: false,
            internal: false,
        }
    }

    /// The number of wires, or 0 for a real or a label.
    pub fn width(&self) -> u8 {
        match self.kind {
            SignalKind::Logic(width) => width,
            _ => 0,
        }
    }

    /// One of its values as text for people.
    pub fn text(&self, value: Value) -> String {
        match &self.kind {
            SignalKind::Logic(width) => value.to_text(*width),
            SignalKind::Real => value.real().to_string(),
            SignalKind::Label(labels) => {
                labels.get(value.bits() as usize).cloned().unwrap_or_else(|| "?".to_owned())
            }
        }
    }
}

/// How much a probe wants of a signal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Interest {
    /// Nothing.
    #[default]
    None,
    /// The changes that happen anyway. A computed clock stays at one level, and flux that no part
    /// listens to loses whole pulses.
    Passive,
    /// Every change, even if the kernel has to make it for this probe alone.
    Demand,
}

/// An observer. It sees settled values only, and cannot affect them.
pub trait Probe: Any {
    /// Its interest in each signal of the simulation, by index.
    /// This is asked when the probe is attached, and again at each [`review_at`](Self::review_at).
    fn interest(&self, signal: usize, now: Time) -> Interest;

    /// The signals that it wants and that changed at `time`, each once, in rising order of index.
    /// The first call gives the value of every signal that it wants. A signal that it comes to
    /// want, or to demand, at a review is given then, changed or not.
    fn step(&mut self, time: Time, changes: &[(usize, Value)]);

    /// The next time after `now` at which its interests differ, such as the start of a dump's window.
    /// This is asked after each review and each step.
    fn review_at(&self, _now: Time) -> Option<Time> {
        None
    }
}
