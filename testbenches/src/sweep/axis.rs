//! The parameters that a study varies, and the values that each takes.

use serde::Deserialize;
use toml::{Table, Value};
use wdsim_core::{Error, Frequency, Param, Result, Time};

/// The most points in a study, and the most values of one parameter.
pub(super) const POINT_LIMIT: usize = 100_000;

/// A parameter and its value.
#[derive(Clone, Debug)]
pub(super) struct Setting {
    pub(super) name: String,
    pub(super) value: Param,
    /// Where the study's text gives it, if it does.
    pub(super) offset: Option<usize>,
}

/// The settings in a table, whose dotted names may be in quotes or not.
pub(super) fn settings(prefix: &str, value: &Value, offset: Option<usize>) -> Vec<Setting> {
    let Value::Table(table) = value else {
        return vec![Setting { name: prefix.to_owned(), value: Param::new(value.clone()), offset }];
    };
    let dot = if prefix.is_empty() { "" } else { "." };
    table.iter().flat_map(|(name, value)| settings(&format!("{prefix}{dot}{name}"), value, offset)).collect()
}

/// One dimension of a study.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Axis {
    /// The parameter that it sets, or the name of its cases.
    pub name: String,
    /// What a plot calls it.
    pub label: String,
    /// The unit of its numbers: `ns`, `MHz` or none.
    pub unit: &'static str,
    /// Its values, in order.
    pub levels: Vec<Level>,
    has_cases: bool,
}

/// One value of an axis.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Level {
    /// The value as text, with its unit.
    pub text: String,
    /// The value in the axis's unit, if all of the axis's values are numbers.
    pub number: Option<f64>,
    pub(super) settings: Vec<Setting>,
}

/// An axis as a study gives it.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Given {
    name: String,
    label: Option<String>,
    from: Option<Value>,
    to: Option<Value>,
    step: Option<Value>,
    values: Option<Vec<Value>>,
    cases: Option<Table>,
}

/// A number, a time or a frequency, and its unit.
pub(super) fn quantity(value: &Value) -> Option<(f64, &'static str)> {
    match value {
        Value::Integer(number) => Some((*number as f64, "")),
        Value::Float(number) => number.is_finite().then_some((*number, "")),
        Value::String(text) if text.trim_end().ends_with(char::is_alphabetic) => {
            let time = text.parse::<Time>().map(|time| (time.as_ns_f64(), "ns"));
            time.or_else(|_| text.parse::<Frequency>().map(|hz| (hz.as_hz() as f64 / 1e6, "MHz"))).ok()
        }
        _ => None,
    }
}

/// The unit that all of `values` have. A bare 0 suits any.
fn common_unit<'a>(values: impl IntoIterator<Item = &'a Value>) -> Option<&'static str> {
    let quantities = values.into_iter().map(quantity).collect::<Option<Vec<_>>>()?;
    let mut units = quantities.into_iter().filter(|quantity| *quantity != (0.0, "")).map(|(_, unit)| unit);
    let first = units.next().unwrap_or("");
    units.all(|unit| unit == first).then_some(first)
}

/// The values from `from` to `to`, either way.
fn range(ends: [&Value; 3]) -> Result<Vec<Value>> {
    let unlike = || Error::new("`from`, `to` and `step` must all be numbers, all times or all frequencies");
    let unit = common_unit(ends).ok_or_else(unlike)?;
    let [from, to, step] = ends.map(|value| quantity(value).unwrap_or_default().0);
    if step == 0.0 {
        return Err(Error::new("`step` is 0"));
    }
    let steps = ((to - from) / step).abs() + 1e-9;
    if steps >= POINT_LIMIT as f64 {
        return Err(Error::new(format!("it has more than the limit of {POINT_LIMIT} values")));
    }
    let value = |index: usize| {
        let number = from + step.copysign(to - from) * index as f64;
        match unit {
            "ns" => Time::from_ns_f64(number).to_string().into(),
            "MHz" => format!("{} MHz", (number * 1e6).round() / 1e6).into(),
            _ if ends.iter().all(|value| value.is_integer()) => (number as i64).into(),
            // Steps of 0.1 must give 0.3, and not the sum's last bit. Adding 0 turns -0 into 0.
            _ => ((number * 1e12).round() / 1e12 + 0.0).into(),
        }
    };
    Ok((0..=steps as usize).map(value).collect())
}

impl Given {
    /// The axis, which the study's text gives at `offset`.
    pub(super) fn axis(self, offset: usize) -> Result<Axis> {
        let Given { name, label, from, to, step, values, cases } = self;
        let (offset, has_cases) = (Some(offset), cases.is_some());
        let in_axis = |error: Error| error.context(format_args!("`{name}`"));
        let (unit, levels) = match (from, to, step, values, cases) {
            (Some(from), Some(to), Some(step), None, None) => {
                listed(&name, &range([&from, &to, &step]).map_err(in_axis)?, offset)
            }
            (None, None, None, Some(values), None) => listed(&name, &values, offset),
            (None, None, None, None, Some(cases)) if cases.values().all(Value::is_table) => {
                let level =
                    |(text, case)| Level { text, number: None, settings: settings("", &case, offset) };
                ("", cases.into_iter().map(level).collect())
            }
            _ => {
                let help = "a case is a table of settings, as in cases.fast = { \"drive.speed_error\" = 2 }";
                let error = Error::new("give it `from`, `to` and `step`, or else `values`, or else `cases`");
                return Err(in_axis(error).with_help(help));
            }
        };
        if levels.is_empty() {
            return Err(in_axis(Error::new("it has no values")));
        }
        Ok(Axis { label: label.unwrap_or_else(|| name.clone()), name, unit, levels, has_cases })
    }
}

fn listed(name: &str, values: &[Value], offset: Option<usize>) -> (&'static str, Vec<Level>) {
    let unit = common_unit(values);
    let level = |value: &Value| {
        let number = unit.and(quantity(value)).map(|(number, _)| number);
        let text = match (number, value) {
            (Some(number), _) => format!("{number} {}", unit.unwrap_or_default()).trim_end().to_owned(),
            (None, Value::String(text)) => text.clone(),
            (None, other) => other.to_string(),
        };
        Level { text, number, settings: settings(name, value, offset) }
    };
    (unit.unwrap_or_default(), values.iter().map(level).collect())
}

impl Axis {
    /// Gives it other values, or picks some of its cases. A list may be text with commas.
    pub(super) fn replace(&mut self, given: Value) -> Result<()> {
        let item = |text: &str| Param::parse(text).get::<Value>();
        let values = match given {
            Value::Array(values) => values,
            Value::String(text) => {
                text.trim_matches(['[', ']']).split(',').map(item).collect::<Result<_>>()?
            }
            value => vec![value],
        };
        let (unit, levels) = listed(&self.name, &values, None);
        if levels.is_empty() {
            return Err(Error::new("it has no values"));
        }
        if self.has_cases {
            let case = |wanted: &Level| {
                let known = || self.levels.iter().map(|level| &level.text);
                let found = self.levels.iter().find(|level| level.text.eq_ignore_ascii_case(&wanted.text));
                found.cloned().ok_or_else(|| Error::unknown("case", &wanted.text, known()))
            };
            self.levels = levels.iter().map(case).collect::<Result<_>>()?;
        } else {
            // A lone 0 has no unit of its own.
            let is_zero = levels.iter().all(|level| level.number == Some(0.0));
            (self.unit, self.levels) = (if is_zero { self.unit } else { unit }, levels);
        }
        Ok(())
    }

    /// Its heading in a table: its name, and its unit if it has one.
    pub fn column(&self) -> String {
        if self.unit.is_empty() {
            self.name.clone()
        } else {
            format!("{}_{}", self.name, self.unit.to_lowercase())
        }
    }
}
