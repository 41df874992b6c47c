//! A loaded spec: pins, the circuit that finds events on them, and one rule for each row.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use serde::Deserialize;
use wdsim_core::{Result, Time};

use super::circuit::Circuit;
use super::expr::{Expr, Slot};
use super::limits::Figures;
use super::load;
use super::report::Sum;

/// Gives the text of a built-in spec by its name.
pub type Library<'a> = &'a dyn Fn(&str) -> Option<&'static str>;

/// A device's timing tables. Cloning one is cheap.
#[derive(Clone, Debug)]
pub struct Spec(pub(super) Arc<Contents>);

#[derive(Debug, Default)]
pub(super) struct Contents {
    pub(super) summary: String,
    pub(super) pins: Vec<Pin>,
    pub(super) pin_slots: Vec<Slot>,
    pub(super) circuit: Circuit,
    pub(super) rules: Vec<Rule>,
    pub(super) sums: Vec<Sum>,
    /// The top file's clock names.
    pub(super) clocks: indexmap::IndexMap<String, usize>,
}

impl Spec {
    /// Reads a spec from its text. `file` names it in errors, and anchors the paths that it includes.
    pub fn parse(text: &str, file: &Path, library: Library) -> Result<Spec> {
        load::load(text, file, library).map(|contents| Spec(Arc::new(contents)))
    }

    /// What it describes, in one line.
    pub fn summary(&self) -> &str {
        &self.0.summary
    }

    /// The pins that its rules read.
    pub fn pins(&self) -> &[Pin] {
        &self.0.pins
    }
}

/// Who drives a pin, seen from the device.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    /// The host or the drive.
    #[default]
    In,
    /// The device.
    Out,
    /// Either, by turns.
    InOut,
}

/// A pin or bus of a device, as rules and pin maps know it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pin {
    /// The manual's name.
    pub name: String,
    /// Bits.
    pub width: u8,
    /// Who drives it.
    pub direction: Direction,
    /// Whether it toggles freely.
    pub clock: bool,
    /// The nominal period of a clock.
    pub period: Option<Time>,
    /// Whether it carries flux or serial data.
    pub fast: bool,
    /// The level to assume where a recording lacks it.
    pub absent: Option<u32>,
    /// For a two-way bus, the levels of other pins at which the device drives it.
    pub output_when: Vec<(String, bool)>,
    /// Other spellings, with `!` in front of one of the opposite polarity.
    pub aka: Vec<String>,
}

impl Pin {
    /// A pin with nothing special about it.
    pub fn new(name: impl Into<String>, width: u8, direction: Direction) -> Pin {
        let (output_when, aka) = (Vec::new(), Vec::new());
        Pin {
            name: name.into(),
            width,
            direction,
            clock: false,
            period: None,
            fast: false,
            absent: None,
            output_when,
            aka,
        }
    }
}

/// What a row's passing proves about the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Basis {
    /// The host or the drive must meet the figure.
    Stimulus,
    /// The model's delay was taken from this row.
    Given,
    /// The figure emerges from clocks, logic and other parts' delays.
    Derived,
}

impl fmt::Display for Basis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["stimulus", "given", "derived"][*self as usize])
    }
}

/// The words of a row.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Heading {
    /// The table's name.
    pub table: String,
    /// The table's title, or nothing.
    pub title: String,
    /// The manual's symbol.
    pub symbol: String,
    /// What sets it apart from other rows with its symbol, or nothing.
    pub condition: String,
    /// The manual's words.
    pub name: String,
    /// What its passing proves.
    pub basis: Basis,
    /// Where the figure is from.
    pub source: String,
    /// What to tell someone who breaks it, or nothing.
    pub note: String,
}

impl Heading {
    /// The symbol with its condition: unique within a table.
    pub fn label(&self) -> String {
        format!("{} {}", self.symbol, self.condition).trim_end().to_owned()
    }
}

#[derive(Debug)]
pub(super) struct Rule {
    pub(super) heading: Heading,
    pub(super) measure: Measure,
    pub(super) figures: Figures,
    pub(super) when: Option<Expr>,
    pub(super) cancel: Option<Slot>,
    pub(super) optional: bool,
    pub(super) first: bool,
    pub(super) pad: bool,
    pub(super) warn: bool,
    /// The row exists only where this pin is absent.
    pub(super) without: Option<usize>,
    /// It came from another device's spec, which has its breaking test.
    pub(super) foreign: bool,
    /// What a waveform must hold to exercise it, in the spec's own words.
    pub(super) wanted: String,
}

#[derive(Debug)]
pub(super) enum Measure {
    Delay { from: Slot, to: Slot },
    Period { from: Slot, to: Slot },
    Setup { from: Slot, to: Slot, during: Option<Slot> },
    Hold { from: Slot, to: Slot, during: Option<Slot>, holds: Option<Slot> },
    Access { from: Slot, signal: Slot, until: Slot },
    Release { from: Slot, signal: Slot, width: u8 },
    // `end` is the moment up to which it measures, if it measures back from one.
    Value { at: Slot, measure: Expr, end: Option<Expr> },
    Assert { at: Slot, require: Expr, message: Vec<Phrase> },
    Sampled { at: Slot, signals: Vec<Named> },
    Steady { gate: Slot, signals: Vec<Named> },
    Unmeasured,
}

#[derive(Clone, Debug)]
pub(super) struct Named {
    pub(super) name: String,
    pub(super) slot: Slot,
    pub(super) width: u8,
}

/// A piece of an assertion's message.
#[derive(Debug)]
pub(super) enum Phrase {
    Words(String),
    Decimal(Expr),
    Hex(Expr),
    Time(Expr),
}

impl Rule {
    /// The slots whose edges it measures between.
    pub(super) fn edges(&self) -> Vec<Slot> {
        match &self.measure {
            Measure::Delay { from, to }
            | Measure::Period { from, to }
            | Measure::Setup { from, to, .. }
            | Measure::Hold { from, to, .. } => vec![*from, *to],
            Measure::Access { from, signal, until } => vec![*from, *signal, *until],
            Measure::Release { from, signal, .. } => vec![*from, *signal],
            Measure::Value { at, .. } | Measure::Assert { at, .. } | Measure::Sampled { at, .. } => vec![*at],
            Measure::Steady { .. } | Measure::Unmeasured => Vec::new(),
        }
    }

    /// The signals of a `known` rule, any of which may be absent.
    pub(super) fn watched(&self) -> &[Named] {
        match &self.measure {
            Measure::Sampled { signals, .. } | Measure::Steady { signals, .. } => signals,
            _ => &[],
        }
    }

    fn windows(&self) -> impl Iterator<Item = Slot> {
        let levels = match self.measure {
            Measure::Setup { during, .. } => [during, None],
            Measure::Hold { during, holds, .. } => [during, holds],
            Measure::Steady { gate, .. } => [Some(gate), None],
            _ => [None, None],
        };
        levels.into_iter().flatten()
    }

    /// The slots whose change or firing it must hear of.
    pub(super) fn triggers(&self) -> Vec<Slot> {
        let steady = matches!(self.measure, Measure::Steady { .. });
        let watched = self.watched().iter().filter(|_| steady).map(|signal| signal.slot);
        self.edges().into_iter().chain(self.windows()).chain(self.cancel).chain(watched).collect()
    }

    /// The slots without which it cannot judge.
    pub(super) fn essentials(&self) -> Vec<Slot> {
        let computed = match &self.measure {
            Measure::Value { measure: expr, .. } | Measure::Assert { require: expr, .. } => Some(expr),
            _ => None,
        };
        let read = computed.into_iter().chain(&self.when).flat_map(Expr::slots);
        self.edges().into_iter().chain(self.windows()).chain(read).collect()
    }

    /// Every slot that it reads.
    pub(super) fn inputs(&self) -> Vec<Slot> {
        let mut slots = self.essentials();
        slots.extend(self.cancel.into_iter().chain(self.watched().iter().map(|signal| signal.slot)));
        if let Measure::Assert { message, .. } = &self.measure {
            for phrase in message {
                if let Phrase::Decimal(expr) | Phrase::Hex(expr) | Phrase::Time(expr) = phrase {
                    slots.extend(expr.slots());
                }
            }
        }
        slots
    }
}
