//! A pin map as it is written.

use std::fmt::{self, Write};
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use serde::Deserialize;
use toml::{Spanned, Value};
use wdsim_core::{Error, Result, Time, files};

/// One piece of a pin.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Term {
    Signal { name: String, inverted: bool },
    Constant(u32),
}

/// The right side of one line of a map. Lists run from the most significant piece.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Entry {
    Absent,
    Whole(Vec<Term>),
    Split {
        input: Vec<Term>,
        output: Vec<Term>,
        enable: Vec<Term>,
    },
    /// Automatic pairing found these, and nothing to choose between them by.
    Ambiguous(Vec<String>),
}

#[derive(Clone, Debug)]
pub(super) struct Line {
    pub(super) entry: Entry,
    /// Why automatic pairing chose as it did.
    pub(super) remark: String,
    /// Where it stands in the map's file.
    offset: Option<usize>,
}

/// Pins, each with the signals of a recording that carry it.
#[derive(Clone, Debug, Default)]
pub struct PinMap {
    pub(super) lines: IndexMap<String, Line>,
    tolerances: Vec<(String, Time)>,
    file: PathBuf,
    text: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    format: Option<i64>,
    #[serde(default)]
    pins: IndexMap<String, Spanned<Value>>,
    #[serde(default)]
    tolerance: IndexMap<String, Time>,
}

impl PinMap {
    /// Reads a map file.
    pub fn load(path: &Path) -> Result<PinMap> {
        PinMap::parse(&files::read_text(path)?, path)
    }

    /// Reads the text of a map. `file` names it in errors.
    pub fn parse(text: &str, file: &Path) -> Result<PinMap> {
        let parsed: File = files::parse_toml(text, file)?;
        files::check_format(parsed.format, 1).map_err(|error| error.in_file(file))?;
        if parsed.pins.is_empty() && parsed.tolerance.is_empty() {
            return Err(Error::new("it has no `[pins]`").in_file(file));
        }
        let mut lines = IndexMap::new();
        for (pin, value) in parsed.pins {
            let offset = value.span().start;
            let entry =
                entry(value.get_ref()).map_err(|error| error.at_offset(text, offset).in_file(file))?;
            lines.insert(pin, Line { entry, remark: String::new(), offset: Some(offset) });
        }
        let tolerances = parsed.tolerance.into_iter().collect();
        Ok(PinMap { lines, tolerances, file: file.to_owned(), text: text.to_owned() })
    }

    /// The `[tolerance]` table: patterns for names, each with its time.
    pub fn tolerances(&self) -> &[(String, Time)] {
        &self.tolerances
    }

    /// Whether a signal of the recording carries any pin.
    pub fn pairs_anything(&self) -> bool {
        self.lines.values().any(|line| line.entry.is_paired())
    }

    /// Whether it has a line for this pin, in any letter case.
    pub fn names(&self, pin: &str) -> bool {
        self.lines.keys().any(|own| own.eq_ignore_ascii_case(pin))
    }

    /// The right side of a pin's line, without its quotes, unless the pin is absent.
    pub fn source_of(&self, pin: &str) -> Option<String> {
        let entry = self.lines.get(pin).map(|line| &line.entry).filter(|entry| !entry.terms().is_empty());
        entry.map(|entry| entry.to_string().replace('"', ""))
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = (&str, &Entry)> {
        self.lines.iter().map(|(pin, line)| (pin.as_str(), &line.entry))
    }

    pub(super) fn insert(&mut self, pin: &str, entry: Entry, remark: String) {
        self.lines.insert(pin.to_owned(), Line { entry, remark, offset: None });
    }

    /// Places an error at a pin's line.
    pub(crate) fn blame(&self, pin: &str, error: Error) -> Error {
        match self.lines.get(pin).and_then(|line| line.offset) {
            Some(offset) => error.at_offset(&self.text, offset).in_file(&self.file),
            None => error,
        }
    }

    /// The pins that were paired automatically, each as `PIN = signal`, with the scope that all of
    /// them share taken off and returned first.
    pub fn guesses(&self) -> (String, Vec<String>) {
        let guessed =
            || self.lines.iter().filter(|(_, line)| line.offset.is_none() && line.entry.is_paired());
        let mut names = guessed().flat_map(|(_, line)| line.entry.terms()).filter_map(Term::name);
        let mut scope = names.next().map_or("", |name| &name[..name.rfind('.').map_or(0, |dot| dot + 1)]);
        for name in names {
            while !name.starts_with(scope) {
                scope = &scope[..scope[..scope.len() - 1].rfind('.').map_or(0, |dot| dot + 1)];
            }
        }
        let describe = |(pin, line): (&String, &Line)| {
            let entry = line
                .entry
                .to_string()
                .replace(&format!("\"{scope}"), "\"")
                .replace(&format!("\"!{scope}"), "\"!");
            let remark = if line.remark.is_empty() { String::new() } else { format!(" ({})", line.remark) };
            format!("{pin} = {}{remark}", entry.replace('"', ""))
        };
        (scope.trim_end_matches('.').to_owned(), guessed().map(describe).collect())
    }

    /// The map as a file to edit. Pins that were not found stand in it as comments.
    pub fn to_toml(&self) -> String {
        let mut text = String::from(
            "# The model's pin on the left; on the right the recording's signal, \"!signal\" to invert it,\n\
             # a list of bits from the most significant, a constant, or false for a pin that is not there.\n\
             format = 1\n\n[pins]\n",
        );
        let key = |name: &str| match name.contains(|c: char| !(c.is_ascii_alphanumeric() || c == '_')) {
            true => quoted(name),
            false => name.to_owned(),
        };
        for (pin, Line { entry, remark, offset }) in &self.lines {
            let pin = key(pin);
            let _ = match entry {
                Entry::Absent if offset.is_none() => writeln!(text, "# {pin} = \"\"  # not found"),
                Entry::Ambiguous(choices) => {
                    choices.iter().try_for_each(|choice| writeln!(text, "# {pin} = {choice}  # choose one"))
                }
                _ if remark.is_empty() => writeln!(text, "{pin} = {entry}"),
                _ => writeln!(text, "{pin} = {entry}  # {remark}"),
            };
        }
        if !self.tolerances.is_empty() {
            text += "\n[tolerance]\n";
            text.extend(self.tolerances.iter().map(|(name, time)| format!("{} = \"{time}\"\n", key(name))));
        }
        text
    }
}

fn entry(value: &Value) -> Result<Entry> {
    let Value::Table(table) = value else {
        return if value.as_bool() == Some(false) {
            Ok(Entry::Absent)
        } else {
            terms(value).map(Entry::Whole)
        };
    };
    const KEYS: [&str; 3] = ["in", "out", "enable"];
    if let Some(key) = table.keys().find(|key| !KEYS.contains(&key.as_str())) {
        return Err(Error::unknown("key", key, KEYS)
            .with_help("a split bus has `in`, `out` and `enable`; a name with a dot needs quotes"));
    }
    let [input, output, enable] = KEYS.map(|key| table.get(key).map_or(Ok(Vec::new()), terms));
    if !table.contains_key("in") && !table.contains_key("out") {
        return Err(Error::new("a split bus needs `in` or `out`"));
    }
    Ok(Entry::Split { input: input?, output: output?, enable: enable? })
}

fn terms(value: &Value) -> Result<Vec<Term>> {
    let term = |value: &Value| match value {
        Value::Integer(number) => u32::try_from(*number).ok().map(Term::Constant),
        Value::String(text) => {
            let name = text.trim().trim_start_matches(['!', '~']).trim_start();
            let inverted = text.trim().starts_with(['!', '~']);
            (!name.is_empty()).then(|| Term::Signal { name: name.to_owned(), inverted })
        }
        _ => None,
    };
    let list = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    let terms = list.iter().map(term).collect::<Option<Vec<Term>>>().filter(|terms| !terms.is_empty());
    terms.ok_or_else(|| Error::new("a pin takes a signal's name, a list of names, a constant, or false"))
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace(char::is_control, "?"))
}

impl Term {
    fn name(&self) -> Option<&str> {
        if let Term::Signal { name, .. } = self { Some(name) } else { None }
    }
}

impl Entry {
    fn terms(&self) -> Vec<&Term> {
        match self {
            Entry::Whole(terms) => terms.iter().collect(),
            Entry::Split { input, output, enable } => input.iter().chain(output).chain(enable).collect(),
            _ => Vec::new(),
        }
    }

    /// Whether a signal of the recording carries it.
    pub(crate) fn is_paired(&self) -> bool {
        self.terms().iter().any(|term| term.name().is_some())
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let term = |term: &Term| match term {
            Term::Signal { name, inverted } => quoted(&format!("{}{name}", if *inverted { "!" } else { "" })),
            Term::Constant(number) => number.to_string(),
        };
        let list = |terms: &[Term]| match terms {
            [only] => term(only),
            _ => format!("[{}]", terms.iter().map(term).collect::<Vec<_>>().join(", ")),
        };
        match self {
            Entry::Whole(terms) => f.write_str(&list(terms)),
            Entry::Split { input, output, enable } => {
                let parts = [("in", input), ("out", output), ("enable", enable)];
                let given = parts.iter().filter(|(_, terms)| !terms.is_empty());
                let parts: Vec<String> =
                    given.map(|(key, terms)| format!("{key} = {}", list(terms))).collect();
                write!(f, "{{ {} }}", parts.join(", "))
            }
            Entry::Absent | Entry::Ambiguous(_) => f.write_str("false"),
        }
    }
}
