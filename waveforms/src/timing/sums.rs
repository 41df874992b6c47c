//! Checks of tables against themselves and each other, at the clocks' nominal frequencies.

use wdsim_core::{Error, Result, Time};

use super::format;
use super::report::Sum;
use super::spec::Contents;

type Relation = (&'static str, fn(&Time, &Time) -> bool);

const RELATIONS: [Relation; 5] =
    [("==", Time::eq), ("<=", Time::le), (">=", Time::ge), ("<", Time::lt), (">", Time::gt)];

pub(super) fn evaluate(sum: &format::Sum, spec: &Contents) -> Result<Sum> {
    let check = sum.check.get_ref();
    let split = |(sign, holds): Relation| Some((check.split_once(&format!(" {sign} "))?, holds));
    let ((left, right), holds) = RELATIONS
        .into_iter()
        .find_map(split)
        .ok_or_else(|| Error::new("a sum needs ` == `, ` <= `, ` >= `, ` < ` or ` > ` between two sides"))?;
    let (left, right) = (side(left, &sum.table, spec)?, side(right, &sum.table, spec)?);
    let (table, note) = (sum.table.clone(), sum.note.clone());
    Ok(Sum { table, check: check.clone(), left, right, holds: holds(&left, &right), note })
}

fn side(text: &str, table: &str, spec: &Contents) -> Result<Time> {
    let mut total = Time::ZERO;
    for added in text.split(" + ") {
        for (position, text) in added.split(" - ").enumerate() {
            let value = term(text.trim(), table, spec)?;
            total += if position == 0 { value } else { -value };
            if total.abs() > Time::LIMIT {
                return Err(Error::new("the sum is past the limit of 24 hours"));
            }
        }
    }
    Ok(total)
}

/// A time, or `[TABLE/]ROW.min`, `.typ` or `.max`.
fn term(text: &str, table: &str, spec: &Contents) -> Result<Time> {
    let Some((row, which @ ("min" | "typ" | "max"))) = text.rsplit_once('.') else {
        let help = "a row's figure is written like tRE.min or 3-1/tRE.min";
        return text.parse().map_err(|cause: String| Error::new(cause).with_help(help));
    };
    let names = || spec.rules.iter().map(|rule| format!("{}/{}", rule.heading.table, rule.heading.label()));
    let own = format!("{table}/{row}");
    let index = names().position(|name| name == own).or_else(|| names().position(|name| name == row));
    let unknown = || Error::unknown("row", if row.contains('/') { row } else { &own }, names());
    let nominal: Vec<f64> = spec.circuit.clocks.iter().map(|clock| clock.nominal).collect();
    let limits = spec.rules[index.ok_or_else(unknown)?].figures.at(&nominal);
    let figure = match which {
        "min" => limits.min,
        "max" => limits.max,
        _ => limits.typ.first().copied(),
    };
    figure.ok_or_else(|| Error::new(format!("row `{row}` has no `{which}`")))
}
