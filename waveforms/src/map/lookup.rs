//! Finds a recording's signals by the ends of their paths.

use std::collections::HashMap;

use wdsim_core::{Error, Result};

use crate::read::{Recording, Variable};

pub(crate) struct Lookup<'a> {
    recording: &'a Recording,
    /// By the last part of the path, in lower case.
    by_name: HashMap<String, Vec<&'a Variable>>,
}

/// A signal, with the other declarations that a name fits equally. Verilator and others declare a
/// port again in the scope above, sometimes with a code of its own; such twins are taken as one
/// signal for as long as their values agree.
pub(crate) struct Found<'a> {
    pub(crate) variable: &'a Variable,
    pub(crate) twins: Vec<&'a Variable>,
}

fn key(path: &str) -> String {
    path.rsplit('.').next().unwrap_or(path).to_lowercase()
}

impl<'a> Lookup<'a> {
    pub(crate) fn new(recording: &'a Recording) -> Lookup<'a> {
        let mut by_name: HashMap<String, Vec<&Variable>> = HashMap::new();
        for variable in recording.variables() {
            by_name.entry(key(&variable.path)).or_default().push(variable);
        }
        Lookup { recording, by_name }
    }

    /// The signals whose paths end in `suffix`. A whole path is best, then the same letter case.
    pub(crate) fn matches(&self, suffix: &str) -> Vec<&'a Variable> {
        let named = self.by_name.get(&key(suffix)).map_or(&[][..], Vec::as_slice);
        let (dotted, folded) = (format!(".{suffix}"), format!(".{}", suffix.to_lowercase()));
        let tests: [&dyn Fn(&str) -> bool; 3] =
            [&|path| path == suffix, &|path| path.ends_with(&dotted), &|path| {
                format!(".{}", path.to_lowercase()).ends_with(&folded)
            }];
        let passing =
            |test: &dyn Fn(&str) -> bool| named.iter().copied().filter(|v| test(&v.path)).collect::<Vec<_>>();
        tests.into_iter().map(passing).find(|found| !found.is_empty()).unwrap_or_default()
    }

    pub(crate) fn find(&self, suffix: &str) -> Result<Found<'a>> {
        let matches = self.matches(suffix);
        if matches.is_empty() {
            let variables = self.recording.variables().iter().take(10_000);
            let parts = suffix.matches('.').count();
            let ends = variables.map(|v| {
                v.path.rmatch_indices('.').nth(parts).map_or(&v.path[..], |(dot, _)| &v.path[dot + 1..])
            });
            let unknown = Error::unknown("signal", suffix, ends.collect::<indexmap::IndexSet<_>>());
            let error = Error::new(format!("{} has no signal `{suffix}`", self.recording.path().display()));
            return Err(unknown.help().map_or(error.clone(), |help| error.with_help(help)));
        }
        one_signal(&matches).ok_or_else(|| {
            let paths: Vec<&str> = matches.iter().take(8).map(|variable| variable.path.as_str()).collect();
            Error::new(format!("`{suffix}` could be {}", paths.join(" or ")))
                .with_help("give more of its path")
        })
    }
}

/// The candidates as one signal, if each is an alias of the outermost or lies in a scope below it.
pub(crate) fn one_signal<'a>(candidates: &[&'a Variable]) -> Option<Found<'a>> {
    let variable = *candidates.iter().min_by_key(|variable| variable.scope().len())?;
    let twins: Vec<&Variable> =
        candidates.iter().copied().filter(|other| other.channels != variable.channels).collect();
    let below = |twin: &&Variable| {
        let nested =
            twin.scope().len() > variable.scope().len() && twin.scope().starts_with(variable.scope());
        nested && twin.shape == variable.shape && twin.channels.len() == variable.channels.len()
    };
    twins.iter().all(below).then_some(Found { variable, twins })
}
