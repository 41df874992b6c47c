//! Boards as data: the loader of TOML netlists, built-in and users' own alike.

mod expand;
mod format;
mod parameters;
mod source;

use std::path::{Path, PathBuf};
use std::rc::Rc;

pub use source::board_names;
use source::{Origin, Source, file_name};
use wdsim_core::{Error, Net, Netlist, Options, Param, Result, Seed, Value};

/// A part as a netlist gives it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Part {
    /// Its name on the board.
    pub designator: String,
    /// Its type in the catalogue.
    pub type_name: String,
    /// Where it is documented, or `inferred`.
    pub source: String,
    /// Its parameters.
    pub params: Vec<(String, Param)>,
    pins: Vec<Wiring>,
    origin: Origin,
    type_origin: Origin,
}

/// A connector of the board.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Connector {
    /// Its designator.
    pub name: String,
    /// What it is for.
    pub summary: String,
    /// Where it is documented.
    pub source: String,
    wiring: Vec<Wiring>,
}

impl Connector {
    /// Each pin's number and its net.
    pub fn pins(&self) -> impl Iterator<Item = (&str, String)> {
        self.wiring.iter().map(|wiring| (wiring.pin.as_str(), wiring.items.join(" ")))
    }
}

/// A pin and what it is joined to, or a port and its first value.
#[derive(Clone, Debug)]
struct Wiring {
    pin: String,
    items: Vec<String>,
    origin: Origin,
}

/// A netlist file with its parameters and includes expanded.
#[derive(Clone, Debug, Default)]
pub struct Board {
    name: String,
    summary: String,
    parameters: Vec<(String, String)>,
    nets: Vec<(Net, Origin)>,
    parts: Vec<Part>,
    connectors: Vec<Connector>,
    specs: Vec<(String, Origin)>,
    ports: Vec<Wiring>,
    driver: Option<(String, Origin)>,
    options: Vec<(String, Param)>,
    timing: Option<(String, Origin)>,
    bus: Option<(toml::Value, Origin)>,
    /// The board's own file, then those that it includes.
    sources: Vec<Rc<Source>>,
}

impl Board {
    /// Loads a built-in board by its name, or a netlist file. `params` sets the board's parameters,
    /// and as `DESIGNATOR.name` those of its parts.
    pub fn load(name: &str, params: &[(String, Param)]) -> Result<Board> {
        Board::load_in(Path::new(""), name, params)
    }

    /// As [`load`](Self::load), with a file's path relative to `folder`.
    pub fn load_in(folder: &Path, name: &str, params: &[(String, Param)]) -> Result<Board> {
        let source = Source::board(name, folder)?;
        let stem = source.path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let (of_parts, own): (Vec<_>, Vec<_>) = params.iter().partition(|(name, _)| name.contains('.'));
        let set = |parameters: &mut parameters::Parameters| {
            own.iter()
                .try_for_each(|(name, value)| parameters.set(name, value.get()?))
                .map_err(|error| error.context(&stem))
        };
        let mut sources = Vec::new();
        let mut board = Board { name: stem.clone(), ..expand::expand(source, set, 0, &mut sources)? };
        board.sources = sources;
        if board.parts.is_empty() {
            return Err(Error::new("the netlist has no parts").in_file(&board.sources[0].path));
        }
        for (path, value) in of_parts {
            let (designator, name) = path.split_once('.').unwrap_or_default();
            let part = board.part_index(designator)?;
            // A program given one way replaces one given the other.
            let is_program = |name: &str| ["file", "text"].contains(&name);
            let params = &mut board.parts[part].params;
            params.retain(|(other, _)| other != name && !(is_program(other) && is_program(name)));
            // One from the command line is relative to the working folder, and not to the script.
            let beside = file_name(name, value).map(|file| folder.join(file)).filter(|path| path.exists());
            let value =
                beside.map_or_else(|| value.clone(), |path| path.to_string_lossy().into_owned().into());
            params.push((name.to_owned(), value));
        }
        Ok(board)
    }

    /// The built-in name, or the file's without its extension.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// One line about the board.
    pub fn summary(&self) -> &str {
        &self.summary
    }

    /// The text of the board's own file.
    pub fn source(&self) -> &str {
        self.sources.first().map_or("", |source| &source.text)
    }

    /// The user's files that the board was read from.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        let params = self.parts.iter().flat_map(|part| &part.params);
        let programs = params.filter_map(|(name, value)| file_name(name, value)).map(PathBuf::from);
        self.sources
            .iter()
            .filter(|source| !source.built_in)
            .map(|source| source.path.clone())
            .chain(programs)
    }

    /// Each parameter's name, and its value as TOML.
    pub fn parameters(&self) -> &[(String, String)] {
        &self.parameters
    }

    /// The parts.
    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// The part with this designator.
    pub fn part(&self, designator: &str) -> Result<&Part> {
        Ok(&self.parts[self.part_index(designator)?])
    }

    fn part_index(&self, designator: &str) -> Result<usize> {
        let designators = || self.parts.iter().map(|part| &part.designator);
        designators()
            .position(|name| name == designator)
            .ok_or_else(|| Error::unknown("part", designator, designators()))
    }

    /// The connectors.
    pub fn connectors(&self) -> &[Connector] {
        &self.connectors
    }

    /// Calls `load` with each timing spec that the board names: a built-in name, or a file's path.
    pub fn specs<T>(&self, load: impl Fn(&str) -> Result<T>) -> Result<Vec<T>> {
        self.specs.iter().map(|(name, origin)| origin.locate(load(&beside(origin, name, "toml")))).collect()
    }

    /// The scenario, or the path of the script, that exercises the board's timing tables.
    pub fn timing_scenario(&self) -> String {
        self.timing
            .as_ref()
            .map_or_else(|| format!("{}/timing", self.name), |(name, origin)| beside(origin, name, "rhai"))
    }

    /// Calls `make` with the name of the host's driver and its options, if the board names one.
    pub fn driver<T>(&self, make: impl FnOnce(&str, &[(String, Param)]) -> Result<T>) -> Result<Option<T>> {
        self.driver.as_ref().map(|(name, origin)| origin.locate(make(name, &self.options))).transpose()
    }

    /// Calls `make` with the table `[host.bus]`, if the board has one.
    pub fn bus<T>(&self, make: impl FnOnce(&Param) -> Result<T>) -> Result<Option<T>> {
        self.bus.as_ref().map(|(table, origin)| origin.locate(make(&Param::new(table.clone())))).transpose()
    }

    /// Puts the parts in another order, which must make no difference to any waveform.
    pub fn shuffle(&mut self, seed: Seed) {
        self.parts.sort_by_key(|part| seed.named(&part.designator).bits());
    }

    /// Takes some `pins`, each a designator and a name, off a net, and leaves them on a spare one.
    /// With `port`, the outside gets a driver on the net in their place.
    pub fn divert(&mut self, net: &str, pins: &[(&str, &str)], port: bool) -> Result<()> {
        let found = self.nets.iter().find(|(own, _)| own.name == net).cloned();
        let (mut spare, origin) =
            found.ok_or_else(|| Error::unknown("net", net, self.nets.iter().map(|(own, _)| &own.name)))?;
        spare.name = format!("{net}_diverted");
        for part in &mut self.parts {
            let chosen =
                part.pins.iter_mut().filter(|wiring| pins.contains(&(&part.designator, &wiring.pin)));
            for item in chosen.flat_map(|wiring| &mut wiring.items) {
                if item.split('[').next().map(str::trim) == Some(net) {
                    *item = item.replacen(net, &spare.name, 1);
                }
            }
        }
        if port {
            self.ports.push(Wiring { pin: net.to_owned(), items: vec!["Z".into()], origin: origin.clone() });
        }
        self.nets.push((spare, origin));
        Ok(())
    }

    /// Builds and checks the board's graph.
    pub fn netlist(&self, options: Options) -> Result<Netlist> {
        self.netlist_with(options, |_, _| Ok(false))
    }

    /// As [`netlist`](Self::netlist), but first offers each part to `add`, which returns true if it
    /// has added a part of its own under that designator: a type that is not in the catalogue, or a
    /// stand-in for one that is.
    pub fn netlist_with(
        &self,
        options: Options,
        mut add: impl FnMut(&Part, &mut Netlist) -> Result<bool>,
    ) -> Result<Netlist> {
        let mut netlist = Netlist::new(options);
        for (net, origin) in &self.nets {
            origin.locate(netlist.add_net(net.clone()))?;
        }
        for part in &self.parts {
            if !part.origin.locate(add(part, &mut netlist))? {
                let part_type = part.type_origin.locate(crate::part(&part.type_name))?;
                part.origin.locate(netlist.add_part(&part.designator, part_type, &part.params))?;
            }
            for wiring in &part.pins {
                wiring.origin.locate(netlist.connect(&part.designator, &wiring.pin, &wiring.items))?;
            }
            part.origin.locate(netlist.check_part(&part.designator))?;
        }
        for port in &self.ports {
            port.origin.locate(add_port(&mut netlist, port))?;
        }
        for wiring in self.connectors.iter().flat_map(|connector| &connector.wiring) {
            wiring.items.iter().try_for_each(|item| wiring.origin.locate(netlist.check_slice(item)))?;
        }
        for (net, origin) in &self.nets {
            origin.locate(netlist.check_net(&net.name))?;
        }
        Ok(netlist)
    }
}

fn add_port(netlist: &mut Netlist, port: &Wiring) -> Result<()> {
    let (text, net) = (port.items.concat(), netlist.net(&port.pin)?);
    let initial = match text.to_lowercase().as_str() {
        _ if net.real => text.parse().ok().map(Value::from_real),
        "z" => Some(Value::Z),
        "x" => Some(Value::X),
        number => number.parse().ok().filter(|number| *number <= Value::mask(net.width)).map(Value::new),
    };
    let bad = || {
        Error::new(format!("port `{}` cannot start as `{text}`", port.pin))
            .with_help("give a number that fits it, or \"Z\"")
    };
    netlist.add_port(&port.pin, Some(initial.ok_or_else(bad)?))
}

/// A built-in name as it is, or a file's name as a path beside the netlist that gave it.
fn beside(origin: &Origin, name: &str, extension: &str) -> String {
    if Path::new(name).extension().is_some_and(|found| found.eq_ignore_ascii_case(extension)) {
        return origin.source.path.with_file_name("").join(name).to_string_lossy().into_owned();
    }
    name.to_owned()
}
