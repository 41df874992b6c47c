//! The trial that runs a script. It passes as `wdsim run` would, and its results are the lines that
//! it prints as `name = value`.

use std::cell::RefCell;
use std::rc::Rc;

use rhai::Dynamic;
use toml::Value;
use wdsim_core::{Error, Param, Result, Time};

use super::Reading;
use super::axis::quantity;
use super::point::{Setup, Trial};
use crate::{Run, RunOptions, Script};

pub(super) fn trial(script: &Script, board: Option<String>, setup: Setup) -> Result<Trial> {
    let mut constants = Vec::from_iter(setup.drive.iter().map(|drive| ("drive".to_owned(), drive.into())));
    for (name, value) in &setup.constants {
        constants.push((
            name.clone(),
            constant(value).map_err(|error| error.context(format_args!("`script.{name}`")))?,
        ));
    }
    let inputs = Rc::new(RefCell::new(Vec::new()));
    let seen = Rc::clone(&inputs);
    let run = script.run(&RunOptions {
        settings: setup.settings.clone(),
        board,
        constants,
        on_bench: Some(Rc::new(move |bench| setup.time_bus(bench).and_then(|()| setup.tell_driver(bench)))),
        on_end: Some(Rc::new(move |bench| {
            seen.borrow_mut().extend_from_slice(bench.inputs());
            Ok(())
        })),
        ..RunOptions::default()
    })?;
    Ok(Trial { failure: failure(&run), results: results(&run), inputs: inputs.take() })
}

/// A time becomes picoseconds, as a script's own are.
fn constant(value: &Param) -> Result<Dynamic> {
    Ok(match value.get()? {
        Value::Boolean(flag) => flag.into(),
        Value::Integer(number) => number.into(),
        Value::Float(number) => number.into(),
        Value::String(text) => {
            text.parse::<Time>().map_or_else(|_| text.clone().into(), |time| time.as_ps().into())
        }
        other => return Err(Error::new(format!("a constant cannot be a {}", other.type_str()))),
    })
}

/// A broken rule explains more than the assertion that it goes on to break.
fn failure(run: &Run) -> Option<String> {
    let rule = run.unexpected().min_by_key(|violation| violation.table.is_none());
    rule.map(|violation| violation.symbol.clone())
        .or_else(|| run.failed_assertion.as_ref().map(|error| error.message().to_owned()))
        .or_else(|| run.missing.first().map(|symbol| format!("no violation of {symbol}")))
}

fn results(run: &Run) -> Vec<(String, Reading)> {
    let mut results: Vec<(String, Reading)> = Vec::new();
    let lines = run.output.iter().filter_map(|line| line.split_once('='));
    for (name, text) in lines.map(|(name, text)| (name.trim(), text.trim())) {
        if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || c == '_') {
            continue;
        }
        let value = text.parse::<f64>().map_or_else(|_| Value::from(text), Value::from);
        let result = match quantity(&value) {
            Some((number, "")) => (name.to_owned(), Reading::Number(number)),
            Some((number, unit)) => (format!("{name}_{}", unit.to_lowercase()), Reading::Number(number)),
            None => (name.to_owned(), Reading::Text(text.to_owned())),
        };
        results.retain(|(known, _)| *known != result.0);
        results.push(result);
    }
    results.push(("violations".to_owned(), Reading::Number(run.unexpected().count() as f64)));
    results.push(("simulated_s".to_owned(), Reading::Number(run.simulated.as_secs_f64())));
    results
}
