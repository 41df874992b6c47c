//! Timing rows as text and as JSON, for `timing` and `check`.

use std::fmt::Write;

use indexmap::IndexMap;
use serde_json::{Value, json};
use wdsim_core::Time;
use wdsim_waveforms::timing::{Reason, Report, Row, Sum, Verdict};

const WIDTH: usize = 110;

/// Every table in full, then what was broken, then the totals.
pub(crate) fn text(report: &Report) -> String {
    let mut out = String::new();
    for rows in report.rows.chunk_by(|a, b| a.heading.table == b.heading.table) {
        out += &table(rows);
        out.push('\n');
    }
    out += &disagreements(report);
    out += &findings(report);
    [out, totals(report)].concat()
}

/// What was broken, what could not be checked, and the totals: one screen.
pub(crate) fn brief(report: &Report) -> String {
    [findings(report), left_out(report), totals(report)].concat()
}

fn table(rows: &[Row]) -> String {
    let first = &rows[0].heading;
    let title = if first.title.is_empty() { String::new() } else { format!(": {}", first.title) };
    let mut out = format!("{}{title}  [{}]\n", first.table, first.source);
    let head = ["symbol", "characteristic", "min", "typ", "max", "measured", "count", "basis", "verdict"];
    let lines: Vec<[String; 9]> =
        std::iter::once(head.map(String::from)).chain(rows.iter().map(cells)).collect();
    let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0);
    let widths: [usize; 9] = std::array::from_fn(width);
    for (line, row) in lines.iter().zip(std::iter::once(None).chain(rows.iter().map(Some))) {
        let padded = line.iter().zip(widths).enumerate().map(|(column, (cell, width))| match column {
            2..=6 => format!("  {cell:>width$}"),
            _ => format!("  {cell:<width$}"),
        });
        out += padded.collect::<String>().trim_end();
        if let Some(row) = row.filter(|row| row.heading.source != first.source) {
            let _ = write!(out, "  [{}]", row.heading.source);
        }
        if let Some(reason) = row.and_then(|row| row.reason.as_ref()) {
            let _ = write!(out, "\n      {reason}");
        }
        out.push('\n');
    }
    out
}

/// The symbol, words, min, typ, max, measured range, count, basis and verdict.
pub(crate) fn cells(row: &Row) -> [String; 9] {
    let time = |time: Option<Time>| time.map_or("-".into(), |time| format!("{time:.3}"));
    let typ: Vec<String> = row.limits.typ.iter().map(|typ| time(Some(*typ))).collect();
    let typ = match row.limits.tolerance.iter().max() {
        Some(tolerance) => format!("{} ± {tolerance:.3}", typ.join(" | ")),
        None => time(row.limits.typ.first().copied()),
    };
    let measured = match row.measured.map(|(least, most)| (time(Some(least)), time(Some(most)))) {
        Some((least, most)) if least == most => least,
        Some((least, most)) => format!("{least} .. {most}"),
        None => "-".into(),
    };
    let (heading, verdict) = (&row.heading, verdict_word(row));
    let (min, max) = (time(row.limits.min), time(row.limits.max));
    [
        heading.label(),
        heading.name.clone(),
        min,
        typ,
        max,
        measured,
        row.count.to_string(),
        heading.basis.to_string(),
        verdict,
    ]
}

fn verdict_word(row: &Row) -> String {
    match row.verdict() {
        Verdict::Fail => "FAIL".into(),
        Verdict::Warn if row.waived.is_some() => "waived".into(),
        other => other.to_string(),
    }
}

/// Each broken row once, failures first, and the earliest first among them.
fn findings(report: &Report) -> String {
    let mut broken: Vec<_> = report.rows.iter().filter_map(|row| Some((row, row.first_breach()?))).collect();
    broken.sort_by_key(|(_, breach)| (breach.warning, breach.time));
    let mut out = String::new();
    for (row, breach) in &broken {
        let heading = &row.heading;
        let times = if breach.warning { row.warnings } else { row.failures };
        let name = if heading.name.is_empty() { String::new() } else { format!(": {}", heading.name) };
        let _ = writeln!(
            out,
            "{:<6} {} {}{name} ({times} of {})",
            verdict_word(row),
            heading.table,
            heading.label(),
            row.count
        );
        let _ = writeln!(out, "       at {:.6}: {}", breach.time, breach.message);
        for remark in row.waived.iter().chain(Some(&heading.note).filter(|note| !note.is_empty())) {
            let _ = writeln!(out, "       {remark}");
        }
    }
    if broken.is_empty() { out } else { out + "\n" }
}

pub(crate) fn disagreement(sum: &Sum) -> String {
    let Sum { table, check, left, right, note, .. } = sum;
    let note = if note.is_empty() { String::new() } else { format!(" {}.", note.trim_end_matches('.')) };
    format!("{table} {check} does not hold: {left:.3} against {right:.3}.{note}").trim_start().to_owned()
}

fn disagreements(report: &Report) -> String {
    let failing = report.sums.iter().filter(|sum| !sum.holds);
    let lines: String = failing.map(|sum| format!("  {}\n", disagreement(sum))).collect();
    if lines.is_empty() { lines } else { format!("The manuals' own figures disagree:\n{lines}\n") }
}

/// The symbols that were not exercised, by reason. Those that only lacked edges are left to the totals.
fn left_out(report: &Report) -> String {
    let (mut pins, mut groups) = (Vec::new(), IndexMap::<&str, Vec<&str>>::new());
    for row in &report.rows {
        let group = match &row.reason {
            Some(Reason::SetAside) => "aside",
            Some(Reason::AbsentPins(absent)) => {
                pins.extend(absent.iter().filter(|pin| !pins.contains(pin)).collect::<Vec<_>>());
                "absent"
            }
            _ => continue,
        };
        let symbols = groups.entry(group).or_default();
        if !symbols.contains(&row.heading.symbol.as_str()) {
            symbols.push(&row.heading.symbol);
        }
    }
    let pins: Vec<&str> = pins.into_iter().map(String::as_str).collect();
    let paragraph = |(group, symbols): (&str, Vec<&str>)| match group {
        "aside" => wrapped("Set aside by --rtl, as only silicon has them:", &symbols),
        _ => wrapped(&format!("Not exercised for want of {}:", pins.join(", ")), &symbols),
    };
    groups.into_iter().map(paragraph).collect()
}

pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A heading and a list, folded to the width of a terminal.
pub(crate) fn wrapped(heading: &str, items: &[impl AsRef<str>]) -> String {
    let (mut out, mut column) = (heading.to_owned(), heading.chars().count());
    for (index, item) in items.iter().enumerate() {
        let length = item.as_ref().chars().count() + 2;
        if column + length > WIDTH {
            out += "\n ";
            column = 1;
        }
        column += length;
        let _ = write!(out, " {}{}", item.as_ref(), if index + 1 < items.len() { "," } else { "" });
    }
    out + "\n"
}

pub(crate) fn totals(report: &Report) -> String {
    let [pass, fail, warn, idle] = [Verdict::Pass, Verdict::Fail, Verdict::Warn, Verdict::NotExercised]
        .map(|verdict| report.count(verdict));
    format!("{} rows: {pass} pass, {fail} fail, {warn} warn, {idle} not exercised\n", report.rows.len())
}

/// An object with `rows`, `violations` and `sums`.
pub(crate) fn json(report: &Report) -> Value {
    let sums = report.sums.iter().map(|sum| {
        json!({
            "table": sum.table, "check": sum.check, "holds": sum.holds, "note": sum.note,
            "left_ns": sum.left.as_ns_f64(), "right_ns": sum.right.as_ns_f64(),
        })
    });
    let violations = report.violations().into_iter().map(|(row, breach)| {
        json!({
            "table": row.heading.table, "symbol": row.heading.symbol, "condition": row.heading.condition,
            "time_ns": breach.time.as_ns_f64(), "message": breach.message, "warning": breach.warning,
        })
    });
    json!({
        "rows": report.rows.iter().map(row_json).collect::<Value>(),
        "violations": violations.collect::<Value>(),
        "sums": sums.collect::<Value>(),
    })
}

fn row_json(row: &Row) -> Value {
    let ns = |time: Option<Time>| time.map(Time::as_ns_f64);
    let (heading, limits) = (&row.heading, &row.limits);
    json!({
        "table": heading.table,
        "symbol": heading.symbol,
        "condition": heading.condition,
        "name": heading.name,
        "pins": row.pins,
        "min_ns": ns(limits.min),
        "typ_ns": ns(limits.typ.first().copied()),
        "typ_alternatives_ns": limits.typ.iter().skip(1).map(|typ| typ.as_ns_f64()).collect::<Value>(),
        "tolerance_ns": ns(limits.tolerance.first().copied()),
        "max_ns": ns(limits.max),
        "measured_min_ns": ns(row.measured.map(|(least, _)| least)),
        "measured_max_ns": ns(row.measured.map(|(_, most)| most)),
        "count": row.count,
        "failures": row.failures,
        "warnings": row.warnings,
        "basis": heading.basis.to_string(),
        "source": heading.source,
        "verdict": row.verdict().to_string(),
        "reason": row.reason.as_ref().map(Reason::to_string),
        "waived": row.waived,
    })
}
