//! The diagrams of a timing report.

use wdsim_core::{Error, Result, Time};

use super::{Arrow, Diagram, Sketch};
use crate::timing::{Report, Row, Span};
use crate::{Lane, Steps};

/// Measurements this close together are taken as one bus cycle.
const NEAR: Time = Time::us(1);
/// Separate stretches of the waveform in one picture.
const SCENES: usize = 3;
/// More instants than this make no readable picture.
const MOST_INSTANTS: usize = 400;
/// Arrows for one row in a picture of a stretch.
const REPEATS: usize = 4;

/// A diagram, with what it belongs to.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figure {
    /// The name of the table.
    pub table: String,
    /// For a picture of a row's first breach, that row's label.
    pub breach: Option<String>,
    /// The picture.
    pub diagram: Diagram,
}

fn arrow(row: &Row, span: Span, broken: bool) -> Arrow {
    let label = format!("{} {:.3}", row.heading.label(), span.to - span.from);
    Arrow {
        label,
        from: if row.computed { span.to } else { span.from },
        to: span.to,
        lanes: row.pins.clone(),
        broken,
    }
}

fn example(row: &Row, span: Span) -> Arrow {
    arrow(row, span, row.breaches.iter().any(|breach| breach.span == span))
}

fn sketch(title: String, lanes: &[Lane], arrows: Vec<Arrow>) -> Sketch {
    let shown = |(_, lane): &(usize, Lane)| arrows.iter().any(|arrow| arrow.lanes.contains(&lane.name));
    Sketch::new(title, lanes.iter().cloned().enumerate().filter(shown).collect(), arrows, None)
}

/// Draws each table with the tightest measurement of each of its rows, and each row's first breach.
/// `steps` is the checked waveform again, with one of `lanes` for each of the spec's pins.
pub fn of_report(report: &Report, lanes: &[Lane], steps: &mut dyn Steps) -> Result<Vec<Figure>> {
    let mut sketches = Vec::new();
    for rows in report.rows.chunk_by(|a, b| a.heading.table == b.heading.table) {
        let (table, title) = (&rows[0].heading.table, &rows[0].heading.title);
        let title = match title {
            _ if title.is_empty() => table.clone(),
            _ if title.starts_with(table) => title.clone(),
            _ => format!("{table}: {title}"),
        };
        for scenes in scenes(rows).chunks(SCENES) {
            sketches.push((table, None, sketch(title.clone(), lanes, scenes.concat())));
        }
        for (row, breach) in rows.iter().filter_map(|row| Some((row, row.first_breach()?))) {
            let label = row.heading.label();
            let arrow =
                Arrow { label: format!("{label}: {}", breach.message), ..arrow(row, breach.span, true) };
            let title = format!("{table} {label}, first broken at {:.6}", breach.time);
            sketches.push((table, Some(label), sketch(title, lanes, vec![arrow])));
        }
    }
    while sketches.iter().any(|(.., sketch)| !sketch.is_complete())
        && let Some(time) = steps.advance()?
    {
        for (.., sketch) in sketches.iter_mut().filter(|(.., sketch)| !sketch.is_complete()) {
            sketch.step(time, steps.changes().iter().copied());
        }
    }
    let finish = |(table, breach, sketch): (&String, _, Sketch)| Figure {
        table: table.clone(),
        breach,
        diagram: sketch.finish(&|_, shape, value| steps.spell(shape, value)),
    };
    Ok(sketches.into_iter().map(finish).collect())
}

/// One example of each measured row, gathered into as few stretches as a greedy choice finds.
fn scenes(rows: &[Row]) -> Vec<Vec<Arrow>> {
    let mut left: Vec<&Row> = rows.iter().filter(|row| !row.examples.is_empty()).collect();
    let near = |row: &Row, anchor: &Span| {
        let gap = |span: &&Span| {
            let ends = [span.from, span.to].into_iter();
            ends.flat_map(|end| [end - anchor.from, end - anchor.to]).map(Time::abs).min()
        };
        row.examples.iter().min_by_key(gap).filter(|span| gap(span) <= Some(NEAR)).copied()
    };
    let mut scenes = Vec::new();
    while let Some(first) = left.first().copied() {
        let company = |anchor: &&Span| left.iter().filter(|row| near(row, anchor).is_some()).count();
        let anchor = first.examples.iter().rev().max_by_key(company).expect("it has examples");
        let scene: Vec<Arrow> =
            left.iter().filter_map(|row| Some(example(row, near(row, anchor)?))).collect();
        left.retain(|row| near(row, anchor).is_none());
        scenes.push(scene);
    }
    scenes.sort_by_key(|scene| scene[0].from);
    scenes
}

/// Draws all that the lanes of `steps` do in a stretch of time. With the report of a
/// check whose window was that stretch, each measurement between those lanes gets an arrow.
pub fn of_stretch(
    title: &str,
    lanes: &[Lane],
    stretch: (Time, Time),
    report: Option<&Report>,
    steps: &mut dyn Steps,
) -> Result<Diagram> {
    let (from, to) = stretch;
    if from >= to {
        return Err(Error::new(format!("the stretch from {from} to {to} holds no time")));
    }
    let shown = |row: &&Row| row.pins.iter().all(|pin| lanes.iter().any(|lane| lane.name == *pin));
    let mut arrows = Vec::new();
    for row in report.iter().flat_map(|report| &report.rows).filter(shown) {
        arrows.extend(row.examples.iter().take(REPEATS).map(|span| example(row, *span)));
        let remarks = row.breaches.iter().filter(|breach| !row.examples.contains(&breach.span));
        for breach in remarks.filter(|breach| (from..=to).contains(&breach.time)).take(REPEATS) {
            let label = format!("{}: {}", row.heading.label(), breach.message);
            arrows.push(Arrow { label, from: breach.time, to: breach.time, ..arrow(row, breach.span, true) });
        }
    }
    let mut sketch =
        Sketch::new(title.to_owned(), lanes.iter().cloned().enumerate().collect(), arrows, Some(stretch));
    while !sketch.is_complete() {
        let Some(time) = steps.advance()? else {
            if steps.end() <= from {
                return Err(Error::new(format!("the waveform ends at {}, before the stretch", steps.end())));
            }
            break;
        };
        sketch.step(time, steps.changes().iter().copied());
        if sketch.len() > MOST_INSTANTS {
            let error = Error::new(format!("the stretch has more than {MOST_INSTANTS} changes, by {time}"));
            return Err(error.with_help("draw a shorter stretch, or fewer signals"));
        }
    }
    Ok(sketch.finish(&|_, shape, value| steps.spell(shape, value)))
}
