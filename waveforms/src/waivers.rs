//! Known differences and breaches, each with its reason. `docs/checking.md` describes the file.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use serde::Deserialize;
use toml::Spanned;
use wdsim_core::{Error, Result, Time, files};

use crate::pattern::Pattern;
use crate::timing::Heading;

/// The contents of a waiver file.
#[derive(Clone, Debug, Default)]
pub struct Waivers(Vec<Waiver>);

#[derive(Clone, Debug)]
pub(crate) struct Waiver {
    signal: Option<Pattern>,
    rule: Option<Pattern>,
    table: Option<Pattern>,
    from: Time,
    to: Time,
    pub(crate) reason: String,
    /// What to say if it excuses nothing, with its place in the file.
    idle: String,
    /// Shared by every copy.
    used: Arc<AtomicBool>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    format: Option<i64>,
    #[serde(default)]
    waiver: Vec<Spanned<Entry>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    signal: Option<String>,
    rule: Option<String>,
    table: Option<String>,
    from: Option<Time>,
    to: Option<Time>,
    reason: String,
}

impl Waivers {
    /// Reads a waiver file.
    pub fn load(path: &Path) -> Result<Waivers> {
        Waivers::parse(&files::read_text(path)?, path)
    }

    /// Reads the text of a waiver file. `file` names it in errors.
    pub fn parse(text: &str, file: &Path) -> Result<Waivers> {
        let parsed: File = files::parse_toml(text, file)?;
        files::check_format(parsed.format, 1).map_err(|error| error.in_file(file))?;
        let each = parsed.waiver.into_iter().map(|entry| {
            let offset = entry.span().start;
            let place = |error: Error| error.at_offset(text, offset).in_file(file);
            Waiver::new(entry.into_inner(), place).map_err(place)
        });
        each.collect::<Result<_>>().map(Waivers)
    }

    /// The reason for which a difference on this signal at this time is excused.
    pub fn signal(&self, name: &str, time: Time) -> Option<&str> {
        self.find(time, |waiver| waiver.signal.as_ref().is_some_and(|signal| signal.fits_an_end(name)))
    }

    /// The reason for which a breach of the rule of this name at this time is excused.
    pub fn rule(&self, name: &str, time: Time) -> Option<&str> {
        self.find(time, |waiver| {
            waiver.table.is_none() && waiver.rule.as_ref().is_some_and(|rule| rule.fits(name))
        })
    }

    /// A warning for each waiver of a rule that has excused nothing so far: it is misspelt, or stale.
    pub fn idle_for_rules(&self) -> Vec<String> {
        self.idle(|waiver| waiver.rule.is_some())
    }

    /// The same for each waiver of a signal.
    pub fn idle_for_signals(&self) -> Vec<String> {
        self.idle(|waiver| waiver.signal.is_some())
    }

    fn idle(&self, of_kind: impl Fn(&Waiver) -> bool) -> Vec<String> {
        let idle = self.0.iter().filter(|waiver| of_kind(waiver) && !waiver.used.load(Relaxed));
        idle.map(|waiver| waiver.idle.clone()).collect()
    }

    fn find(&self, time: Time, names: impl Fn(&Waiver) -> bool) -> Option<&str> {
        self.0
            .iter()
            .find(|waiver| names(waiver) && waiver.excuses(time))
            .map(|waiver| waiver.reason.as_str())
    }

    pub(crate) fn for_row(&self, heading: &Heading) -> Vec<Waiver> {
        let names = |waiver: &&Waiver| {
            let rule = waiver.rule.as_ref();
            rule.is_some_and(|rule| rule.fits(&heading.symbol) || rule.fits(&heading.label()))
                && waiver.table.as_ref().is_none_or(|table| table.fits(&heading.table))
        };
        self.0.iter().filter(names).cloned().collect()
    }
}

impl Waiver {
    fn new(entry: Entry, place: impl Fn(Error) -> Error) -> Result<Waiver> {
        let (from, to) = (entry.from.unwrap_or(-Time::NEVER), entry.to.unwrap_or(Time::NEVER));
        if entry.signal.is_some() == entry.rule.is_some() {
            return Err(Error::new("a waiver names either a `signal` or a `rule`"));
        }
        if entry.reason.trim().is_empty() {
            return Err(Error::new("a waiver needs a `reason`"));
        }
        if from > to {
            return Err(Error::new("the waiver's `from` is after its `to`"));
        }
        let name = entry.signal.as_deref().or(entry.rule.as_deref()).unwrap_or_default();
        let idle = place(Error::new(format!("the waiver for `{name}` excused nothing"))).headline();
        let matcher = |pattern: Option<String>| pattern.as_deref().map(Pattern::new).transpose();
        let (signal, rule, table) = (matcher(entry.signal)?, matcher(entry.rule)?, matcher(entry.table)?);
        Ok(Waiver { signal, rule, table, from, to, reason: entry.reason, idle, used: Arc::default() })
    }

    /// Whether a finding that it names falls in its window. If so, it counts as used.
    pub(crate) fn excuses(&self, time: Time) -> bool {
        let covers = (self.from..=self.to).contains(&time);
        self.used.fetch_or(covers, Relaxed);
        covers
    }
}
