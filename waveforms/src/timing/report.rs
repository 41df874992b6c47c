//! What a check found.

use std::fmt;

use wdsim_core::Time;

use super::limits::Limits;
use super::spec::Heading;
use crate::diagram::Figure;

/// The outcome of a check.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// One for each row of the spec, table by table.
    pub rows: Vec<Row>,
    /// The tables against themselves and each other.
    pub sums: Vec<Sum>,
    /// Diagrams of the tables and their breaches, where they were asked for.
    pub figures: Vec<Figure>,
    /// The clock pins whose last period was not the nominal one, each with that period.
    pub clocks: Vec<(String, Time)>,
}

/// The verdict on one row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It was measured, and always met.
    Pass,
    /// It was broken.
    Fail,
    /// It was broken, but the figure is inferred or advisory, the breach is within the sample
    /// period, or it is waived.
    Warn,
    /// Nothing measured it.
    NotExercised,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["pass", "fail", "warn", "not-exercised"][*self as usize])
    }
}

/// Why a row was not exercised.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// The waveform lacks these pins.
    AbsentPins(Vec<String>),
    /// It is a pad delay, and the waveform is a zero-delay simulation.
    SetAside,
    /// A logic waveform cannot show it.
    Unmeasurable(String),
    /// Its edges never came.
    NoEdges(String),
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Reason::AbsentPins(pins) => write!(f, "needs {}", pins.join(", ")),
            Reason::SetAside => f.write_str("set aside by --rtl: only silicon has this delay"),
            Reason::Unmeasurable(text) | Reason::NoEdges(text) => f.write_str(text),
        }
    }
}

/// One measurement between two moments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Span {
    /// The from-edge.
    pub from: Time,
    /// The to-edge, which is the earlier one in a negative set-up or hold.
    pub to: Time,
}

/// One breach of a row.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Breach {
    /// When the rule was broken.
    pub time: Time,
    /// The edges that were measured, or for an edge that never came, how long it was awaited.
    pub span: Span,
    /// What was wrong.
    pub message: String,
    /// Whether it is only a warning.
    pub warning: bool,
}

/// One row of a table, with what was measured.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// Its words.
    pub heading: Heading,
    /// Its figures.
    pub limits: Limits,
    /// The pins whose edges it measures.
    pub pins: Vec<String>,
    /// Whether it is a delay that only silicon has.
    pub pad: bool,
    /// Whether its figure is worked out from earlier edges, so that its spans end where it was judged
    /// and do not lie between two edges.
    pub computed: bool,
    /// How often it was judged.
    pub count: u64,
    /// The shortest and the longest measurement.
    pub measured: Option<(Time, Time)>,
    /// How far inside its limits the tightest measurement lay; negative for a breach.
    pub margin: Option<Time>,
    /// The first few measurements with that margin; or the first few inside the check's window.
    pub examples: Vec<Span>,
    /// How many breaches were failures.
    pub failures: u64,
    /// How many were warnings.
    pub warnings: u64,
    /// The first 100 failures and the first 100 warnings, in order of time.
    pub breaches: Vec<Breach>,
    /// Why it was not exercised.
    pub reason: Option<Reason>,
    /// The reason in the waiver that excused some of its breaches.
    pub waived: Option<String>,
}

impl Row {
    /// The verdict.
    pub fn verdict(&self) -> Verdict {
        match (self.failures, self.warnings, self.count) {
            (1.., ..) => Verdict::Fail,
            (0, 1.., _) => Verdict::Warn,
            (0, 0, 1..) => Verdict::Pass,
            (0, 0, 0) => Verdict::NotExercised,
        }
    }

    /// The first failure, or else the first warning.
    pub fn first_breach(&self) -> Option<&Breach> {
        self.breaches.iter().min_by_key(|breach| (breach.warning, breach.time))
    }
}

/// One check of a table's figures against others.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sum {
    /// The table that it is about.
    pub table: String,
    /// The relation, as the spec writes it.
    pub check: String,
    /// The value of its left side.
    pub left: Time,
    /// The value of its right side.
    pub right: Time,
    /// Whether the figures agree.
    pub holds: bool,
    /// What it means.
    pub note: String,
}

impl Report {
    /// The [`clocks`](Self::clocks) as notes for a dump, which leaves the clocks themselves out.
    pub fn clock_notes(&self) -> Vec<Vec<String>> {
        self.clocks
            .iter()
            .map(|(pin, period)| vec!["clock".into(), pin.clone(), format!("{}ps", period.as_ps())])
            .collect()
    }

    /// How many rows have this verdict.
    pub fn count(&self, verdict: Verdict) -> usize {
        self.rows.iter().filter(|row| row.verdict() == verdict).count()
    }

    /// Whether any row was judged at all. A check that judged nothing proves nothing.
    pub fn exercised(&self) -> bool {
        self.rows.iter().any(|row| row.count > 0)
    }

    /// Whether any row failed.
    pub fn failed(&self) -> bool {
        self.count(Verdict::Fail) > 0
    }

    /// The row with this label (`tRE`, or `tSTP MFM`) in this table.
    pub fn row(&self, table: &str, label: &str) -> Option<&Row> {
        self.rows.iter().find(|row| row.heading.table == table && row.heading.label() == label)
    }

    /// The breaches that were kept, warnings included, each with its row, in order of time.
    pub fn violations(&self) -> Vec<(&Row, &Breach)> {
        let each = self.rows.iter().flat_map(|row| row.breaches.iter().map(move |breach| (row, breach)));
        let mut all: Vec<_> = each.collect();
        all.sort_by_key(|(_, breach)| breach.time);
        all
    }
}
