//! A netlist's parameters: `${name}`, `${condition ? a : b}` and `when`.

use indexmap::IndexMap;
use toml::Value;
use wdsim_core::{Error, Result};

/// The longest text that substitution may make, in bytes.
const TEXT_LIMIT: usize = 1 << 16;

pub(super) struct Parameters(pub(super) IndexMap<String, Value>);

/// A value as it reads inside a text.
pub(super) fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

impl Parameters {
    /// Replaces a default with a value of the same kind.
    pub(super) fn set(&mut self, name: &str, value: Value) -> Result<()> {
        let default = self.get(name)?;
        let value = match (default, value) {
            (Value::Boolean(_), Value::Integer(level @ 0..=1)) => Value::Boolean(level == 1),
            (Value::Float(_), Value::Integer(number)) => Value::Float(number as f64),
            (Value::String(_), Value::Integer(number)) => Value::String(number.to_string()),
            (default, value) if default.same_type(&value) => value,
            (default, value) => {
                return Err(Error::new(format!(
                    "parameter `{name}` takes a value like {default}, and not {value}"
                )));
            }
        };
        self.0.insert(name.to_owned(), value);
        Ok(())
    }

    fn get(&self, name: &str) -> Result<&Value> {
        self.0.get(name.trim()).ok_or_else(|| Error::unknown("parameter", name.trim(), self.0.keys()))
    }

    pub(super) fn holds(&self, condition: &str) -> Result<bool> {
        condition.split("&&").try_fold(true, |all, term| Ok(self.term_holds(term.trim())? && all))
    }

    fn term_holds(&self, term: &str) -> Result<bool> {
        for (operator, wanted) in [("==", true), ("!=", false)] {
            if let Some((name, text)) = term.split_once(operator) {
                let text = text.trim().trim_matches(['\'', '"']);
                return Ok(plain(self.get(name)?).eq_ignore_ascii_case(text) == wanted);
            }
        }
        let name = term.strip_prefix('!').unwrap_or(term);
        let level = self.get(name)?.as_bool().ok_or_else(|| {
            Error::new(format!("parameter `{name}` is not true or false"))
                .with_help(format!("write {name} == …"))
        })?;
        Ok(level == (name == term))
    }

    fn evaluate(&self, expression: &str) -> Result<Value> {
        let Some((condition, choices)) = expression.split_once('?') else {
            return self.get(expression).cloned();
        };
        // A slice has a colon too, so the one between the choices is that outside brackets.
        let outside =
            |(colon, _): &(usize, &str)| choices[..*colon].rfind('[') <= choices[..*colon].rfind(']');
        let (colon, _) = choices
            .match_indices(':')
            .find(outside)
            .ok_or_else(|| Error::new("a choice is written ${condition ? a : b}"))?;
        let choice = if self.holds(condition)? { &choices[..colon] } else { &choices[colon + 1..] }.trim();
        Ok(choice.parse().unwrap_or_else(|_| Value::from(choice)))
    }

    pub(super) fn text(&self, text: &str) -> Result<String> {
        let (mut result, mut rest) = (String::new(), text);
        while let Some((before, after)) = rest.split_once("${") {
            let (expression, after) =
                after.split_once('}').ok_or_else(|| Error::new("`${` is never closed"))?;
            result += before;
            result += &plain(&self.evaluate(expression)?);
            rest = after;
            if result.len() > TEXT_LIMIT {
                return Err(Error::new(format!("a text grows past the limit of {TEXT_LIMIT} bytes")));
            }
        }
        Ok(result + rest)
    }

    pub(super) fn value(&self, value: &Value) -> Result<Value> {
        let value = match value {
            Value::String(text) => match text.strip_prefix("${").and_then(|rest| rest.strip_suffix('}')) {
                Some(expression) if !expression.contains('}') => self.evaluate(expression)?,
                _ => Value::String(self.text(text)?),
            },
            Value::Array(items) => {
                Value::Array(items.iter().map(|item| self.value(item)).collect::<Result<_>>()?)
            }
            Value::Table(table) => {
                let entries = table.iter().map(|(key, value)| Ok((self.text(key)?, self.value(value)?)));
                Value::Table(entries.collect::<Result<_>>()?)
            }
            other => other.clone(),
        };
        if value.is_array() && value.to_string().len() > TEXT_LIMIT {
            return Err(Error::new(format!("a list grows past the limit of {TEXT_LIMIT} bytes")));
        }
        Ok(value)
    }
}
