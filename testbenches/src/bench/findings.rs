//! What the timing rules, the parts and the host found wrong in a run.

use wdsim_core::Time;
use wdsim_waveforms::timing::{LiveChecker, Report};

use super::Bench;

/// The most reads of an unknown value that are kept.
const UNKNOWN_READ_LIMIT: usize = 100;

/// One breach of a timing rule, fight on a net, or sampling of an unknown value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The timing table, if it is a row of one.
    pub table: Option<String>,
    /// The row's symbol, `contention`, `unknown-read`, or a name that a part chose.
    pub symbol: String,
    /// When it happened.
    pub time: Time,
    /// What was wrong.
    pub message: String,
    /// Whether it is only a warning, as for a figure that is inferred.
    pub warning: bool,
}

impl Violation {
    /// Whether `name` is its symbol, or `TABLE/SYMBOL`, in any letter case.
    pub fn is(&self, name: &str) -> bool {
        let qualified = |table: &String| name.eq_ignore_ascii_case(&format!("{table}/{}", self.symbol));
        name.eq_ignore_ascii_case(&self.symbol) || self.table.as_ref().is_some_and(qualified)
    }
}

/// The end of a run.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Findings {
    /// Every row of the board's timing tables, with what was measured.
    pub timing: Report,
    /// Everything that was wrong, in order of time: up to 100 of each symbol.
    pub violations: Vec<Violation>,
}

impl Findings {
    /// The violations that are more than warnings.
    pub fn failures(&self) -> Vec<&Violation> {
        self.violations.iter().filter(|violation| !violation.warning).collect()
    }
}

impl Bench {
    /// Stops the timing rules, and gives all that was found.
    pub fn finish(&mut self) -> Findings {
        let mut timing = Report::default();
        for id in std::mem::take(&mut self.checkers) {
            if let Some(mut checker) = self.sim.detach::<LiveChecker>(id) {
                let report = checker.finish(self.now());
                timing.rows.extend(report.rows);
                timing.sums.extend(report.sums);
                timing.clocks.extend(report.clocks);
                timing.figures.extend(report.figures);
            }
        }
        let breaches = timing.violations().into_iter().map(|(row, breach)| Violation {
            table: Some(row.heading.table.clone()),
            symbol: row.heading.symbol.clone(),
            time: breach.time,
            message: breach.message.clone(),
            warning: breach.warning,
        });
        let reports = self
            .sim
            .reports()
            .into_iter()
            .map(|report| untabled(&report.symbol, report.time, report.message));
        let mut violations: Vec<Violation> =
            breaches.chain(reports).chain(self.unknown_reads.clone()).collect();
        violations.sort_by_key(|violation| violation.time);
        Findings { timing, violations }
    }

    #[cold]
    pub(crate) fn note_unknown_read(&mut self, address: u32, levels: &str) {
        if self.unknown_reads.len() < UNKNOWN_READ_LIMIT {
            let message = format!(
                "the host read {levels} at address {address:#x}: the data was not valid yet, or not driven"
            );
            self.unknown_reads.push(untabled("unknown-read", self.now(), message));
        }
    }
}

fn untabled(symbol: &str, time: Time, message: String) -> Violation {
    Violation { table: None, symbol: symbol.to_owned(), time, message, warning: false }
}
