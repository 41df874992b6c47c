//! A sweep's results as text, CSV and JSON.

use serde_json::{Map, Value, json};
use wdsim_core::Options;
use wdsim_testbenches::sweep::{Reading, Results, Series, Study, Verdict};

/// A number as short as it can be written: a small rate as `3.1e-5`.
pub(super) fn number(number: f64) -> String {
    if number != 0.0 && !(1e-3..1e15).contains(&number.abs()) {
        format!("{number:e}")
    } else {
        number.to_string()
    }
}

/// The headings, and a row for each point, with `text` applied to whatever is not a number.
fn rows(results: &Results, text: impl Fn(&str) -> String) -> Vec<Vec<String>> {
    let names = results.names();
    let cell = |reading: Option<&Reading>| match reading {
        Some(Reading::Number(value)) => number(*value),
        Some(Reading::Text(value)) => text(value),
        _ => String::new(),
    };
    let headings = results.axes.iter().map(|axis| text(&axis.column()));
    let headings = headings.chain(["passed"].iter().chain(&names).chain(&["failure"]).map(|name| text(name)));
    let rows = results.points.iter().map(|point| {
        let mut row = Vec::from_iter(
            results.axes.iter().zip(&point.at).map(|(axis, &at)| cell(Some(&axis.levels[at].reading()))),
        );
        row.push(point.failure.is_none().to_string());
        row.extend(names.iter().map(|name| cell(point.reading(name))));
        row.push(text(point.failure.as_deref().unwrap_or_default()));
        row
    });
    [headings.collect()].into_iter().chain(rows).collect()
}

pub(super) fn to_csv(results: &Results) -> String {
    let field = |text: &str| {
        // A spreadsheet would run these as formulas.
        let guard = if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" };
        if text.contains([',', '"', '\n', '\r']) {
            format!("\"{guard}{}\"", text.replace('"', "\"\""))
        } else {
            format!("{guard}{text}")
        }
    };
    rows(results, field).iter().map(|row| row.join(",") + "\n").collect()
}

/// Text that cannot move a terminal's cursor, nor spoil XML.
pub(super) fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || ['\u{FFFE}', '\u{FFFF}'].contains(&c), " ")
}

pub(super) fn to_text(study: &Study, results: &Results) -> String {
    let mut rows = rows(results, printable);
    if results.is_search() && rows.len() < rows[0].len() {
        // A search has few points, and long names.
        rows =
            (0..rows[0].len()).map(|column| rows.iter().map(|row| row[column].clone()).collect()).collect();
    }
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths = Vec::from_iter((0..rows[0].len()).map(width));
    let mut lines = vec![
        printable(format!("{}: {}", study.name(), study.summary()).trim_end_matches([':', ' '])),
        String::new(),
    ];
    lines.extend(rows.iter().map(|row| {
        let cells = row
            .iter()
            .zip(&widths)
            .map(|(cell, width)| format!("  {cell}{}", " ".repeat(width - cell.chars().count())));
        cells.collect::<String>().trim_end().to_owned()
    }));
    lines.push(String::new());
    lines.extend(
        results.series().iter().filter_map(|series| range(results, series)).map(|line| printable(&line)),
    );
    lines.extend(results.verdicts.iter().map(|verdict| printable(&judgement(verdict))));
    lines.join("\n").trim_end().to_owned()
}

fn range(results: &Results, series: &Series<'_>) -> Option<String> {
    let axis = results.axes.first().filter(|axis| axis.levels[0].number.is_some() && !results.is_search())?;
    let label = if series.label.is_empty() { String::new() } else { format!("{}: ", series.label) };
    let Some(passing) = series.passing() else { return Some(format!("{label}no point passes")) };
    let end = |level: usize| {
        let is_last = level == 0 || level + 1 == axis.levels.len();
        format!("{}{}", axis.levels[level].text, if is_last { " (the axis's end)" } else { "" })
    };
    Some(format!(
        "{label}passes with {} from {} to {}",
        axis.name,
        end(*passing.start()),
        end(*passing.end())
    ))
}

fn word(verdict: &Verdict) -> &'static str {
    verdict.met.map_or("not-measured", |met| if met { "met" } else { "missed" })
}

fn judgement(verdict: &Verdict) -> String {
    let sample = verdict.met.and(verdict.sample).map(|(errors, bits, bound)| {
        format!(" ({errors} errors in {bits} bits: a rate under {} with 95 % confidence)", number(bound))
    });
    format!("{}: {}{}", word(verdict), verdict.claim.text, sample.unwrap_or_default())
}

fn value(reading: &Reading) -> Value {
    match reading {
        Reading::Number(number) if number.fract() == 0.0 && number.abs() < 1e15 => json!(*number as i64),
        Reading::Number(number) => json!(number),
        Reading::Text(text) => json!(text),
        _ => Value::Null,
    }
}

pub(super) fn to_json(study: &Study, results: &Results, options: &Options) -> Value {
    let place = |at: &[usize], skip: usize| {
        let levels = results.axes.iter().zip(at).skip(skip);
        Map::from_iter(levels.map(|(axis, &at)| (axis.column(), value(&axis.levels[at].reading()))))
    };
    let first = |level: &usize| value(&results.axes[0].levels[*level].reading());
    let axes = results.axes.iter().map(|axis| {
        json!({ "name": axis.column(), "values": Vec::from_iter(axis.levels.iter().map(|level| value(&level.reading()))) })
    });
    let points = results.points.iter().map(|point| {
        let measured = Map::from_iter(point.results.iter().map(|(name, reading)| (name.clone(), value(reading))));
        json!({ "at": place(&point.at, 0), "passed": point.failure.is_none(), "failure": point.failure, "results": measured })
    });
    let ranges = results.series().into_iter().filter(|_| !results.axes.is_empty()).map(|series| {
        let (from, to) = series.passing().map(|levels| (first(levels.start()), first(levels.end()))).unzip();
        json!({ "at": place(&series.points[0].at, 1), "from": from, "to": to })
    });
    let claims = results.verdicts.iter().map(|verdict| {
        let (range, sample) = (&verdict.claim.range, verdict.sample);
        json!({
            "text": verdict.claim.text,
            "from": value(&Reading::Number(*range.start())),
            "to": value(&Reading::Number(*range.end())),
            "verdict": word(verdict),
            "errors": sample.map(|sample| sample.0),
            "bits": sample.map(|sample| sample.1),
            "error_rate_bound": sample.map(|sample| sample.2),
        })
    });
    json!({
        "format": 1,
        "study": study.name(),
        "summary": study.summary(),
        "seed": options.seed.bits(),
        "complete": results.points.len() == study.points(),
        "passed": results.passed(),
        "axes": Vec::from_iter(axes),
        "points": Vec::from_iter(points),
        "ranges": Vec::from_iter(ranges),
        "claims": Vec::from_iter(claims),
    })
}
