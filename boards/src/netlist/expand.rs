//! From a file and its includes to one flat list of nets and parts.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use toml::Value;
use wdsim_core::{Error, Level, Net, Param, Result, files};

use super::format::{self, Entries, Pull, Text};
use super::parameters::{Parameters, plain};
use super::source::{Origin, Source};
use super::{Board, Connector, Part, Wiring};

const DEPTH_LIMIT: usize = 16;
const INCLUDE_LIMIT: usize = 1_000;

/// One file, with the values of its parameters.
struct Expansion {
    source: Rc<Source>,
    parameters: Parameters,
}

/// Expands a file whose parameters `set` overrides. `files` lists every file read so far.
pub(super) fn expand(
    source: Source,
    set: impl FnOnce(&mut Parameters) -> Result<()>,
    depth: usize,
    files: &mut Vec<Rc<Source>>,
) -> Result<Board> {
    let version: format::Version = files::parse_toml(&source.text, &source.path)?;
    files::check_format(version.format, format::FORMAT).map_err(|error| error.in_file(&source.path))?;
    let file: format::File = files::parse_toml(&source.text, &source.path)?;
    let mut parameters = Parameters(file.parameters.clone());
    set(&mut parameters)?;
    let this = Expansion { source: Rc::new(source), parameters };
    files.push(Rc::clone(&this.source));

    let mut board = Board { summary: file.summary.clone(), ..Board::default() };
    board.parameters =
        this.parameters.0.iter().map(|(name, value)| (name.clone(), value.to_string())).collect();
    this.add_parts(&file, &mut board)?;
    // Nets are shown in the order of the text, so an include's stand where it does.
    let mut nets = &file.nets[..];
    for include in &file.include {
        let above = |group: &&format::Nets| {
            group.names.iter().all(|name| name.span().start < include.file.span().start)
        };
        let groups;
        (groups, nets) = nets.split_at(nets.iter().take_while(above).count());
        this.add_nets(groups, &mut board)?;
        if this.applies(&include.when)? {
            board.absorb(this.include(include, depth, files)?);
        }
    }
    this.add_nets(nets, &mut board)?;
    this.add_connectors(&file, &mut board)?;
    this.add_host(&file, &mut board)?;
    Ok(board)
}

impl Expansion {
    fn at<T>(&self, item: &toml::Spanned<T>) -> Origin {
        Origin::of(&self.source, item)
    }

    fn text(&self, text: &Text) -> Result<String> {
        self.at(text).locate(self.parameters.text(text.get_ref()))
    }

    fn applies(&self, when: &Option<Text>) -> Result<bool> {
        when.as_ref().map_or(Ok(true), |when| self.at(when).locate(self.parameters.holds(when.get_ref())))
    }

    fn entries(&self, entries: &Entries) -> Result<Vec<(String, Value, Origin)>> {
        let entry = |(key, value)| {
            Ok((self.text(key)?, self.at(key).locate(self.parameters.value(value))?, self.at(key)))
        };
        entries.iter().map(entry).collect()
    }

    fn params(&self, entries: &Entries) -> Result<Vec<(String, Param)>> {
        Ok(self.entries(entries)?.into_iter().map(|(name, value, _)| (name, Param::new(value))).collect())
    }

    fn wiring(&self, entries: &Entries) -> Result<Vec<Wiring>> {
        let item =
            |value: &Value| value.as_bool().map_or_else(|| plain(value), |level| u8::from(level).to_string());
        let wiring = |(pin, value, origin): (String, Value, Origin)| {
            let items =
                value.as_array().map_or_else(|| vec![item(&value)], |items| items.iter().map(item).collect());
            Wiring { pin, items, origin }
        };
        Ok(self.entries(entries)?.into_iter().map(wiring).collect())
    }

    fn add_nets(&self, groups: &[format::Nets], board: &mut Board) -> Result<()> {
        for group in groups {
            if !self.applies(&group.when)? {
                continue;
            }
            for name in &group.names {
                let origin = self.at(name);
                let mut net = origin.locate(Net::new(&self.text(name)?))?;
                net.group = origin.locate(self.parameters.text(&group.group))?;
                net.pull =
                    group.pull.map(|pull| if matches!(pull, Pull::Up) { Level::High } else { Level::Low });
                (net.source, net.real) = (group.source.clone(), group.real);
                board.nets.push((net, origin));
            }
        }
        Ok(())
    }

    fn add_parts(&self, file: &format::File, board: &mut Board) -> Result<()> {
        for (designator, part) in &file.parts {
            if self.applies(&part.when)? {
                board.parts.push(Part {
                    designator: self.text(designator)?,
                    type_name: self.text(&part.type_name)?.to_lowercase(),
                    source: part.source.clone(),
                    params: self
                        .params(&part.params)?
                        .into_iter()
                        .map(|param| self.source.program(param))
                        .collect(),
                    pins: self.wiring(&part.pins)?,
                    origin: self.at(designator),
                    type_origin: self.at(&part.type_name),
                });
            }
        }
        Ok(())
    }

    fn add_connectors(&self, file: &format::File, board: &mut Board) -> Result<()> {
        for (name, connector) in &file.connectors {
            if self.applies(&connector.when)? {
                let (summary, source) = (connector.summary.clone(), connector.source.clone());
                board.connectors.push(Connector {
                    name: self.text(name)?,
                    summary,
                    source,
                    wiring: self.wiring(&connector.pins)?,
                });
            }
        }
        Ok(())
    }

    /// What a file says of the host wins over what its includes say.
    fn add_host(&self, file: &format::File, board: &mut Board) -> Result<()> {
        let located = |text: &Text| Ok((self.text(text)?, self.at(text)));
        board.specs.splice(..0, file.specs.iter().map(located).collect::<Result<Vec<_>>>()?);
        let ports = self.wiring(&file.host.ports)?;
        board.ports.retain(|port| ports.iter().all(|own| own.pin != port.pin));
        board.ports.extend(ports);
        board.options.extend(self.params(&file.host.options)?);
        board.driver = file.host.driver.as_ref().map(located).transpose()?.or(board.driver.take());
        board.timing = file.host.timing.as_ref().map(located).transpose()?.or(board.timing.take());
        if let Some(bus) = &file.host.bus {
            board.bus = Some((self.at(bus).locate(self.parameters.value(bus.get_ref()))?, self.at(bus)));
        }
        Ok(())
    }

    fn include(&self, include: &format::Include, depth: usize, files: &mut Vec<Rc<Source>>) -> Result<Board> {
        let origin = self.at(&include.file);
        if depth == DEPTH_LIMIT || files.len() > INCLUDE_LIMIT {
            let error = Error::new(format!(
                "includes are past the limit of {DEPTH_LIMIT} deep or {INCLUDE_LIMIT} in all"
            ));
            return origin.locate(Err(error.with_help("does a file include itself?")));
        }
        let source = origin.locate(self.source.include(&self.text(&include.file)?))?;
        let with = self.entries(&include.with)?;
        let set = |parameters: &mut Parameters| {
            with.into_iter().try_for_each(|(name, value, at)| at.locate(parameters.set(&name, value)))
        };
        let mut board = expand(source, set, depth + 1, files)?;
        board.rename(
            &self.entries(&include.rename)?,
            &origin.locate(self.parameters.text(&include.prefix))?,
        )?;
        Ok(board)
    }
}

impl Board {
    fn absorb(&mut self, included: Board) {
        self.nets.extend(included.nets);
        self.parts.extend(included.parts);
        self.connectors.extend(included.connectors);
        self.specs.extend(included.specs);
        self.ports.extend(included.ports);
        self.options.extend(included.options);
        self.driver = included.driver.or(self.driver.take());
        self.timing = included.timing.or(self.timing.take());
        self.bus = included.bus.or(self.bus.take());
    }

    /// Gives an included circuit the names that the including file has for it.
    fn rename(&mut self, renames: &[(String, Value, Origin)], prefix: &str) -> Result<()> {
        let mut names: HashMap<String, String> =
            renames.iter().map(|(old, new, _)| (old.clone(), plain(new))).collect();
        let mut known: HashSet<String> = self.nets.iter().map(|(net, _)| net.name.clone()).collect();
        self.nets.retain(|(net, _)| !names.contains_key(&net.name));
        for (net, _) in &mut self.nets {
            let new = format!("{prefix}{}", net.name);
            names.insert(std::mem::replace(&mut net.name, new.clone()), new);
        }
        self.parts.iter_mut().for_each(|part| part.designator.insert_str(0, prefix));
        self.connectors.iter_mut().for_each(|connector| connector.name.insert_str(0, prefix));

        let pins = self.parts.iter_mut().flat_map(|part| &mut part.pins);
        let pins = pins.chain(self.connectors.iter_mut().flat_map(|connector| &mut connector.wiring));
        for item in
            pins.flat_map(|wiring| &mut wiring.items).chain(self.ports.iter_mut().map(|port| &mut port.pin))
        {
            let (name, slice) = item.split_at(item.find('[').unwrap_or(item.len()));
            known.insert(name.trim().to_owned());
            if let Some(new) = names.get(name.trim()) {
                *item = format!("{new}{slice}");
            }
        }
        let mut sorted = Vec::from_iter(&known);
        sorted.sort_unstable();
        match renames.iter().find(|(old, ..)| !known.contains(old)) {
            Some((old, _, origin)) => {
                origin.locate(Err(Error::unknown("net of the included file", old, sorted)))
            }
            None => Ok(()),
        }
    }
}
