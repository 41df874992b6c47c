//! From a spec's text to its pins and signals, through the specs that it includes.

use std::ops::Range;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use wdsim_core::{Error, Result, files};

use super::circuit::{Clock, Edge, Node, Origin, Scope};
use super::expr::{Expr, Number};
use super::format::{self, Text};
use super::limits::period_of;
use super::rules::RuleBuilder;
use super::spec::{Contents, Library, Pin};
use super::sums;
use crate::shorthand::TextOr;

const MAX_INCLUDE_DEPTH: usize = 8;
const MAX_INCLUDES: usize = 200;
const MAX_PINS: usize = 1000;
const MAX_ROWS: usize = 5000;

/// The file being read, for errors.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    text: &'a str,
    file: &'a Path,
}

impl Source<'_> {
    /// Places an error at a span of this file.
    pub(super) fn at(self, span: Range<usize>) -> impl Fn(Error) -> Error {
        move |error| error.at_offset(self.text, span.start).in_file(self.file)
    }
}

pub(super) fn load(text: &str, file: &Path, library: Library) -> Result<Contents> {
    let mut loader = Loader { spec: Contents::default(), library, depth: 0, includes: 0 };
    let mut scope = Scope::default();
    let source = Source { text, file };
    let top = parse(source)?;
    loader.file(&top, source, &mut scope)?;
    let mut spec = loader.spec;
    if spec.rules.is_empty() {
        let error = Error::new("it has no rules").with_help("a rule is a [[table.rule]] under a [[table]]");
        return Err(error.in_file(file));
    }
    // A table's rows stand together, and a board's own tables before its chips'.
    let mut tables = IndexMap::new();
    for rule in &spec.rules {
        tables.insert(rule.heading.table.clone(), ());
    }
    spec.rules.sort_by_key(|rule| (rule.foreign, tables.get_index_of(&rule.heading.table)));
    Ok(Contents { summary: top.summary, clocks: scope.clocks, ..spec })
}

fn parse(source: Source) -> Result<format::File> {
    let file: format::File = files::parse_toml(source.text, source.file)?;
    files::check_format(file.format, 1).map_err(|error| error.in_file(source.file))?;
    Ok(file)
}

struct Loader<'a> {
    spec: Contents,
    library: Library<'a>,
    depth: usize,
    includes: usize,
}

impl Loader<'_> {
    fn file(&mut self, file: &format::File, source: Source, scope: &mut Scope) -> Result<()> {
        for (name, pin) in &file.pins {
            let long = match pin.get_ref() {
                TextOr::Text(dir) => format::Pin { dir: *dir, ..format::Pin::default() },
                TextOr::Table(pin) => pin.clone(),
            };
            self.pin(name, long, scope).map_err(source.at(pin.span()))?;
        }
        self.retunes(file, source, scope)?;
        for include in &file.include {
            self.include(include, source, scope)?;
        }
        self.signals(file, source, scope)?;
        for table in &file.table {
            for rule in &table.rule {
                RuleBuilder { spec: &mut self.spec, scope, source, table, rule }.add_rows()?;
                if self.spec.rules.len() > MAX_ROWS {
                    let error = Error::new(format!("the spec has more than {MAX_ROWS} rows"));
                    return Err(source.at(rule.symbol.span())(error));
                }
            }
        }
        for sum in &file.sum {
            let sum = sums::evaluate(sum, &self.spec).map_err(source.at(sum.check.span()))?;
            self.spec.sums.push(sum);
        }
        Ok(())
    }

    /// Declares a pin, unless an including spec has bound its name already.
    fn pin(&mut self, name: &str, pin: format::Pin, scope: &mut Scope) -> Result<()> {
        let width = u8::try_from(pin.width.unwrap_or(1)).ok().filter(|width| (1..=32).contains(width));
        let width = width.ok_or_else(|| Error::new(format!("the width of `{name}` must be from 1 to 32")))?;
        if !scope.names.contains_key(name) {
            let index = self.spec.pins.iter().position(|pin| pin.name == name);
            let index = index.map_or_else(|| self.new_pin(name, width, &pin), Ok)?;
            scope.names.insert(name.to_owned(), Expr::Slot(self.spec.pin_slots[index]));
        }
        let circuit = &mut self.spec.circuit;
        let bound = &mut scope.names[name];
        match circuit.width(bound) {
            same if same == width => {}
            32 => *bound = Expr::Slice { of: Box::new(bound.clone()), low: 0, width },
            other => return Err(Error::new(format!("`{name}` has {width} bits here, but is given {other}"))),
        }
        let bound = bound.clone();
        for carrier in circuit.pins_in(&circuit.cone(bound.slots())) {
            self.spec.pins[carrier].clock |= pin.clock.is_some();
            self.spec.pins[carrier].fast |= pin.fast;
            if let Some(frequency) = &pin.clock {
                self.spec.pins[carrier]
                    .period
                    .get_or_insert(wdsim_core::Time::from_ps_f64(period_of(frequency)?));
            }
        }
        if let Some(frequency) = &pin.clock {
            let (rise, nominal) = (circuit.edge(Edge::Rise, bound)?, period_of(frequency)?);
            let clock = Clock { rise, retunes: Vec::new(), nominal };
            let index =
                circuit.clocks.iter().position(|other| other.rise == clock.rise).unwrap_or_else(|| {
                    circuit.clocks.push(clock);
                    circuit.clocks.len() - 1
                });
            scope.clocks.insert(name.to_owned(), index);
        }
        Ok(())
    }

    fn retunes(&mut self, file: &format::File, source: Source, scope: &Scope) -> Result<()> {
        for (name, pin) in &file.pins {
            let TextOr::Table(pin) = pin.get_ref() else { continue };
            for cause in &pin.changes_with {
                let here = source.at(cause.span());
                let clock = scope
                    .clocks
                    .get(name)
                    .ok_or_else(|| here(Error::new("`changes_with` is for a `clock`")))?;
                let level = self.expression(cause, source, scope)?;
                let event = self.spec.circuit.edge(Edge::Change, level).map_err(here)?;
                self.spec.circuit.clocks[*clock].retunes.push(event);
            }
        }
        Ok(())
    }

    fn new_pin(&mut self, name: &str, width: u8, pin: &format::Pin) -> Result<usize> {
        let index = self.spec.pins.len();
        if index == MAX_PINS {
            return Err(Error::new(format!("the spec has more than {MAX_PINS} pins")));
        }
        let levels = pin.output_when.iter().flat_map(|text| text.split("&&")).map(|term| {
            let name = term.trim().trim_start_matches('!').trim();
            if name.is_empty() || name.contains(|c: char| !(c.is_alphanumeric() || "_.".contains(c))) {
                return Err(Error::new(
                    "`output_when` must be pins, each with or without `!`, joined by `&&`",
                ));
            }
            Ok((name.to_owned(), !term.trim().starts_with('!')))
        });
        let output_when = levels.collect::<Result<_>>()?;
        let (absent, aka) = (pin.absent, pin.aka.clone());
        self.spec.pins.push(Pin { absent, output_when, aka, ..Pin::new(name, width, pin.dir) });
        self.spec.pin_slots.push(self.spec.circuit.declare(Origin::Pin(index), width, Number::UNKNOWN));
        Ok(index)
    }

    fn include(&mut self, include: &format::Include, outer: Source, scope: &mut Scope) -> Result<()> {
        let here = outer.at(include.spec.span());
        self.includes += 1;
        if self.depth == MAX_INCLUDE_DEPTH || self.includes > MAX_INCLUDES {
            let limits = format!("more than {MAX_INCLUDE_DEPTH} deep, or more than {MAX_INCLUDES} times");
            return Err(here(Error::new(format!("specs include each other in a circle, {limits}"))));
        }
        let (file, text) = self.find(include.spec.get_ref(), outer.file).map_err(&here)?;
        let source = Source { text: &text, file: &file };
        let inner = parse(source)?;
        let (first_rule, first_sum) = (self.spec.rules.len(), self.spec.sums.len());
        let mut own = Scope::default();
        for (name, binding) in &include.pins {
            let bound = self.expression(binding, outer, scope)?;
            own.names.insert(name.clone(), bound);
        }
        self.depth += 1;
        if include.prefix.is_some() {
            self.file(&inner, source, &mut own)?;
        } else if include.pins.is_empty() {
            self.file(&inner, source, scope)?;
        } else {
            return Err(here(Error::new("an include with `pins` needs `as`, a name for the device")));
        }
        self.depth -= 1;
        self.check_bindings(include, &inner, source, outer)?;

        let mut rules = self.spec.rules.split_off(first_rule);
        let mut sums = self.spec.sums.split_off(first_sum);
        if let Some(wanted) = &include.tables {
            for name in wanted {
                let mut tables: Vec<&String> = rules.iter().map(|rule| &rule.heading.table).collect();
                tables.dedup();
                if !tables.contains(&name.get_ref()) {
                    return Err(outer.at(name.span())(Error::unknown("table", name.get_ref(), tables)));
                }
            }
            let keep = |table: &String| wanted.iter().any(|name| name.get_ref() == table);
            rules.retain(|rule| keep(&rule.heading.table));
            sums.retain(|sum| keep(&sum.table));
        }
        if let Some(prefix) = &include.prefix {
            rules.iter_mut().for_each(|rule| rule.foreign = true);
            let tables = rules.iter_mut().map(|rule| &mut rule.heading.table);
            for table in tables.chain(sums.iter_mut().map(|sum| &mut sum.table)) {
                *table = format!("{prefix} {table}");
            }
        }
        self.spec.rules.append(&mut rules);
        self.spec.sums.append(&mut sums);
        Ok(())
    }

    /// A misspelt key under `pins` would otherwise leave the real pin quietly unbound.
    fn check_bindings(
        &self,
        include: &format::Include,
        inner: &format::File,
        source: Source,
        outer: Source,
    ) -> Result<()> {
        if include.pins.is_empty() {
            return Ok(());
        }
        let mut pins = Vec::new();
        self.pin_names(inner, source.file, &mut pins)?;
        match include.pins.iter().find(|(name, _)| !pins.contains(name)) {
            Some((name, binding)) => Err(outer.at(binding.span())(Error::unknown("pin", name, pins))),
            None => Ok(()),
        }
    }

    /// The file has been loaded, so its includes are known to end.
    fn pin_names(&self, file: &format::File, path: &Path, names: &mut Vec<String>) -> Result<()> {
        names.extend(file.pins.keys().cloned());
        for include in file.include.iter().filter(|include| include.prefix.is_none()) {
            let (path, text) = self.find(include.spec.get_ref(), path)?;
            self.pin_names(&parse(Source { text: &text, file: &path })?, &path, names)?;
        }
        Ok(())
    }

    fn find(&self, name: &str, including: &Path) -> Result<(PathBuf, String)> {
        let beside = including.parent().unwrap_or(Path::new(""));
        if name.to_lowercase().ends_with(".toml") {
            let path = beside.join(name);
            let text = files::read_text(&path).map_err(|error| Error::new(error.headline()))?;
            return Ok((path, text));
        }
        let text = (self.library)(name).ok_or_else(|| {
            Error::new(format!("unknown spec `{name}`")).with_help("a file's name must end in .toml")
        })?;
        Ok((format!("{name}.toml").into(), text.to_owned()))
    }

    fn expression(&mut self, text: &Text, source: Source, scope: &Scope) -> Result<Expr> {
        self.spec.circuit.compile(text.get_ref(), scope).map_err(source.at(text.span()))
    }

    fn signals(&mut self, file: &format::File, source: Source, scope: &mut Scope) -> Result<()> {
        // State is declared first, since it may read itself and state below it.
        for (name, signal) in &file.signals {
            if scope.names.contains_key(name) || name == "now" {
                return Err(source.at(signal.span())(Error::new(format!("the name `{name}` is taken"))));
            }
            if let TextOr::Table(state) = signal.get_ref() {
                let initial = state.init.map_or(Number::UNKNOWN, Number::new);
                let slot = self.spec.circuit.declare(Origin::Declared, 32, initial);
                scope.names.insert(name.clone(), Expr::Slot(slot));
            }
        }
        for (name, signal) in &file.signals {
            let here = source.at(signal.span());
            match (signal.get_ref(), scope.names.get(name)) {
                (TextOr::Table(state), Some(&Expr::Slot(slot))) => {
                    let short = state.on.as_ref().zip(state.to.as_ref());
                    if state.on.is_some() != state.to.is_some() || short.is_none() && state.set.is_empty() {
                        return Err(here(Error::new("state needs `on` and `to`, or a `set` of them")));
                    }
                    let mut setters = Vec::new();
                    for (on, to) in short.into_iter().chain(state.set.iter().map(|set| (&set.on, &set.to))) {
                        let event = self.expression(on, source, scope)?;
                        let event = self.spec.circuit.event(event).map_err(source.at(on.span()))?;
                        setters.push((event, self.expression(to, source, scope)?));
                    }
                    self.spec.circuit.define(slot, Node::State(setters)).map_err(here)?;
                }
                (TextOr::Text(text), _) => {
                    let circuit = &mut self.spec.circuit;
                    let mut expr = circuit.compile(text, scope).map_err(&here)?;
                    if circuit.is_event(&expr) {
                        expr = Expr::Slot(circuit.event(expr).map_err(here)?);
                    }
                    scope.names.insert(name.clone(), expr);
                }
                (TextOr::Table(_), _) => unreachable!("state was declared above"),
            }
        }
        Ok(())
    }
}
