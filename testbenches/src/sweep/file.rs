//! The study file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use toml::{Spanned, Value};
use wdsim_core::{Error, Result, Time, files};

use super::axis::{self, Given};
use super::{Axis, Claim, Plot, Study};
use crate::Script;

/// After this much simulated time a trial is taken to be stuck.
const MAX_TIME: Time = Time::secs(600);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "format")]
    _format: Option<i64>,
    #[serde(default)]
    summary: String,
    board: Option<String>,
    drive: Option<String>,
    core: Option<PathBuf>,
    script: Option<Spanned<String>>,
    code: Option<Spanned<String>>,
    max_time: Option<Time>,
    total: Option<Spanned<Vec<String>>>,
    #[serde(default)]
    set: BTreeMap<Spanned<String>, Value>,
    #[serde(default)]
    axes: Vec<Spanned<Given>>,
    #[serde(default)]
    search: Vec<Spanned<Given>>,
    #[serde(default)]
    claims: Vec<Spanned<GivenClaim>>,
    #[serde(default)]
    plot: Plot,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct GivenClaim {
    text: String,
    from: Value,
    to: Value,
}

pub(super) fn parse(name: &str, path: Option<&Path>, text: &str) -> Result<Study> {
    #[derive(Deserialize)]
    struct Version {
        format: Option<i64>,
    }
    // A newer file may have keys that would be refused less helpfully.
    files::check_format(files::parse_toml::<Version>(text, name)?.format, 1).map_err(|e| e.in_file(name))?;
    let file: File = files::parse_toml(text, name)?;
    let fixed =
        file.set.iter().flat_map(|(key, value)| axis::settings(key.get_ref(), value, Some(key.span().start)));
    let mut study = Study {
        name: name.to_owned(),
        file: path.map(Path::to_owned),
        text: text.to_owned(),
        summary: file.summary,
        board: file.board,
        drive: file.drive,
        core: file.core,
        script: None,
        max_time: file.max_time.unwrap_or(MAX_TIME),
        fixed: fixed.collect(),
        axes: Vec::new(),
        searches: Vec::new(),
        total: Vec::new(),
        claims: Vec::new(),
        plot: file.plot,
    };
    study.script = script(&study, file.script, file.code)?;
    let mut names = Vec::new();
    study.axes = axes(&study, file.axes, &mut names)?;
    study.searches = axes(&study, file.search, &mut names)?;
    study.claims = file.claims.into_iter().map(|given| claim(&study, given)).collect::<Result<_>>()?;
    study.total = file.total.map(|given| total(&study, given)).transpose()?.unwrap_or_default();
    check(&study).map_err(|error| error.in_file(name))?;
    Ok(study)
}

fn check(study: &Study) -> Result<()> {
    if study.axes.is_empty() && study.searches.is_empty() {
        let help = "`wdsim sweep wd1772/capture --source` prints a study to start from";
        return Err(
            Error::new("the study varies nothing: it has no [[axes]] and no [[search]]").with_help(help)
        );
    }
    if study.plot.map && study.axes.len() != 2 {
        return Err(Error::new(format!("a map needs two axes, and the study has {}", study.axes.len())));
    }
    study.check_size()
}

fn script(
    study: &Study,
    name: Option<Spanned<String>>,
    code: Option<Spanned<String>>,
) -> Result<Option<Script>> {
    match (name, code) {
        (None, None) => Ok(None),
        (Some(name), None) => {
            let beside = study.folder().join(name.get_ref());
            let is_file = beside.extension().is_some() || beside.is_file();
            let script =
                if is_file { Script::load(&beside.to_string_lossy()) } else { Script::load(name.get_ref()) };
            let blame = |error: Error| {
                if error.file().is_some() { error } else { study.blame(name.span().start, error) }
            };
            script.map(Some).map_err(blame)
        }
        (None, Some(code)) => {
            // Blank lines in front make the script's line numbers the study's.
            let opens_line = study.text[code.span()].trim_start_matches(['\'', '"']).starts_with('\n');
            let lines = study.text[..code.span().start].matches('\n').count() + usize::from(opens_line);
            let mut script = Script::new(&study.name, &format!("{}{}", "\n".repeat(lines), code.get_ref()));
            script.file.clone_from(&study.file);
            Ok(Some(script))
        }
        (Some(_), Some(code)) => {
            Err(study.blame(code.span().start, Error::new("give `script` or `code`, and not both")))
        }
    }
}

/// `names` holds those of the axes so far.
fn axes(study: &Study, given: Vec<Spanned<Given>>, names: &mut Vec<String>) -> Result<Vec<Axis>> {
    let axis = |given: Spanned<Given>| {
        let offset = given.span().start;
        let axis = given.into_inner().axis(offset).map_err(|error| study.blame(offset, error))?;
        if names.contains(&axis.name) {
            return Err(study.blame(offset, Error::new(format!("`{}` is varied twice", axis.name))));
        }
        names.push(axis.name.clone());
        Ok(axis)
    };
    given.into_iter().map(axis).collect()
}

fn claim(study: &Study, given: Spanned<GivenClaim>) -> Result<Claim> {
    let (offset, GivenClaim { text, from, to }) = (given.span().start, given.into_inner());
    let level = |end: &Value| {
        let (axis, (number, unit)) = (study.axes.first()?, axis::quantity(end)?);
        let is_level = axis.levels.iter().any(|level| level.number == Some(number));
        (is_level && (unit == axis.unit || number == 0.0)).then_some(number)
    };
    match (level(&from), level(&to)) {
        (Some(from), Some(to)) => Ok(Claim { text, range: from.min(to)..=from.max(to) }),
        _ => {
            Err(study.blame(offset, Error::new("a claim's `from` and `to` must be values of the first axis")))
        }
    }
}

fn total(study: &Study, given: Spanned<Vec<String>>) -> Result<Vec<String>> {
    let times = Vec::from_iter(study.searches.iter().filter(|axis| axis.unit == "ns").map(|axis| &axis.name));
    match given.get_ref().iter().find(|name| !times.contains(name)) {
        Some(name) => Err(study.blame(given.span().start, Error::unknown("searched time", name, times))),
        None => Ok(given.into_inner()),
    }
}
