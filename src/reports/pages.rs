//! The pages of a timing report, a comparison and a replay.

use wdsim_testbenches::replay::Replayed;
use wdsim_waveforms::compare::{Comparison, Difference};
use wdsim_waveforms::diagram::Diagram;
use wdsim_waveforms::timing::{Report, Row, Verdict};

use super::{Entry, Page, Section};
use crate::{compare, replay, rows};

/// Those that are told under each first cause.
const CONSEQUENCES: usize = 5;

impl Page {
    pub(crate) fn timing(title: &str, preface: &str, report: &Report) -> Page {
        let tables = report.rows.chunk_by(|a, b| a.heading.table == b.heading.table);
        let mut sections: Vec<Section> = tables.map(|rows| table(rows, report)).collect();
        let notes: Vec<String> =
            report.sums.iter().filter(|sum| !sum.holds).map(rows::disagreement).collect();
        if !notes.is_empty() {
            sections.push(Section {
                name: "The tables against each other".into(),
                notes,
                ..Section::default()
            });
        }
        Page { title: title.into(), summary: rows::totals(report), preface: preface.into(), sections }
    }

    /// Adds a failure of the scenario itself, such as an assertion, which no row would show.
    pub(crate) fn with_run(mut self, ran_well: bool) -> Page {
        if !ran_well {
            let (name, detail) =
                ("scenario".to_owned(), "It broke an assertion, or a rule outside these tables.".into());
            let entry =
                Entry { cells: vec![name.clone()], name, verdict: Verdict::Fail, detail, diagram: None };
            self.sections.push(Section {
                name: "Run".into(),
                columns: vec!["part"],
                entries: vec![entry],
                ..Section::default()
            });
        }
        self
    }

    /// `pictures` are of the first departures. A pin with none is a test that passes.
    pub(crate) fn replay(title: &str, preface: &str, outcome: &Replayed, pictures: Vec<Diagram>) -> Page {
        let mut pictures = pictures.into_iter();
        let found = outcome.departures.iter().map(|departure| {
            let then = departure
                .consequences
                .iter()
                .take(CONSEQUENCES)
                .map(|consequence| format!(" Then {}.", consequence.sentence()));
            let waived = departure.waived.iter().map(|reason| format!(" Waived: {reason}"));
            let time = format!("{:.3}", departure.time);
            Entry {
                name: format!("{} at {time}", departure.signal),
                cells: vec![
                    departure.signal.clone(),
                    departure.context.clone(),
                    time,
                    departure.expected.clone(),
                    departure.actual.clone(),
                ],
                verdict: if departure.waived.is_some() { Verdict::Warn } else { Verdict::Fail },
                detail: [format!("{}.", replay::headline(departure))]
                    .into_iter()
                    .chain(then)
                    .chain(waived)
                    .collect(),
                diagram: pictures.next(),
            }
        });
        let all = || outcome.departures.iter().flat_map(|cause| cause.consequences.iter().chain([cause]));
        let clean = outcome
            .compared
            .iter()
            .filter(|pin| all().all(|departure| departure.signal != **pin))
            .map(|pin| {
                let cells = [pin.clone()].into_iter().chain(std::iter::repeat_n(String::new(), 4)).collect();
                Entry {
                    name: pin.clone(),
                    cells,
                    verdict: Verdict::Pass,
                    detail: String::new(),
                    diagram: None,
                }
            });
        let columns = vec!["pin", "command", "time", "expected", "actual"];
        let section = Section {
            name: "Pins".into(),
            columns,
            entries: found.chain(clean).collect(),
            ..Section::default()
        };
        Page {
            title: title.into(),
            summary: replay::verdict(outcome),
            preface: preface.into(),
            sections: vec![section],
        }
    }

    /// `pictures` are those of `first_differences`, each with the index of its lane.
    pub(crate) fn comparison(
        title: &str,
        preface: &str,
        comparison: &Comparison,
        pictures: Vec<(usize, Diagram)>,
    ) -> Page {
        let describe = |Difference { time, expected, actual, fault, waived, .. }: &Difference| {
            let waived = waived.as_ref().map(|reason| format!(" Waived: {reason}")).unwrap_or_default();
            format!("At {time}: expected {expected}, actual {actual}; {fault}.{waived}")
        };
        let mut lanes: Vec<_> = comparison.lanes.iter().enumerate().collect();
        lanes.sort_by_key(|(_, lane)| {
            (lane.count == 0, lane.waived == 0 && lane.count == 0, lane.first().map(|first| first.time))
        });
        let entries = lanes.into_iter().map(|(index, lane)| Entry {
            name: lane.lane.name.clone(),
            cells: vec![
                lane.lane.name.clone(),
                lane.tolerance.to_string(),
                lane.count.to_string(),
                lane.waived.to_string(),
            ],
            verdict: match (lane.count, lane.waived) {
                (0, 0) => Verdict::Pass,
                (0, _) => Verdict::Warn,
                _ => Verdict::Fail,
            },
            detail: lane.first().map(describe).unwrap_or_default(),
            diagram: pictures.iter().find(|(own, _)| *own == index).map(|(_, picture)| picture.clone()),
        });
        let columns = vec!["signal", "tolerance", "differences", "waived"];
        let section =
            Section { name: "Signals".into(), columns, entries: entries.collect(), ..Section::default() };
        Page {
            title: title.into(),
            summary: compare::verdict(comparison),
            preface: preface.into(),
            sections: vec![section],
        }
    }
}

fn table(rows: &[Row], report: &Report) -> Section {
    let heading = &rows[0].heading;
    let figures = || report.figures.iter().filter(|figure| figure.table == heading.table);
    let entry = |row: &Row| {
        let [label, name, min, typ, max, measured, count, basis, _] = rows::cells(row);
        let margin = row.margin.map_or("-".into(), |margin| format!("{margin:.3}"));
        let name = if row.heading.source == heading.source {
            name
        } else {
            format!("{name} [{}]", row.heading.source)
        };
        let picture = figures().find(|figure| figure.breach.as_ref() == Some(&label));
        let detail = match (row.first_breach(), &row.reason) {
            (Some(breach), _) => {
                let (broken, name) = (row.failures + row.warnings, &row.heading.name);
                let what = format!(
                    "{name}: {broken} of {count}, the first at {:.6}: {}.",
                    breach.time, breach.message
                );
                let parts =
                    [&what, &row.heading.note].into_iter().chain(&row.waived).filter(|part| !part.is_empty());
                parts.cloned().collect::<Vec<_>>().join(" ")
            }
            (None, reason) => reason.as_ref().map(ToString::to_string).unwrap_or_default(),
        };
        Entry {
            cells: vec![label.clone(), name, min, typ, max, measured, margin, count, basis],
            name: label,
            verdict: row.verdict(),
            detail,
            diagram: picture.map(|figure| figure.diagram.clone()),
        }
    };
    Section {
        name: heading.table.clone(),
        notes: [&heading.title, &heading.source]
            .into_iter()
            .filter(|text| !text.is_empty())
            .cloned()
            .collect(),
        columns: vec![
            "symbol",
            "characteristic",
            "min",
            "typ",
            "max",
            "measured",
            "margin",
            "count",
            "basis",
        ],
        entries: rows.iter().map(entry).collect(),
        diagrams: figures()
            .filter(|figure| figure.breach.is_none())
            .map(|figure| figure.diagram.clone())
            .collect(),
    }
}
