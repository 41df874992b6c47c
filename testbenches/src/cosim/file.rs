//! The file that describes a core. `docs/cosim.md` is its reference.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Duration;

use indexmap::IndexMap;
use serde::Deserialize;
use toml::{Spanned, Value};
use wdsim_core::{Error, Frequency, Param, Result, Time, files};

use super::Simulator;

/// From a port to the board, as an FPGA's output buffer takes.
const DELAY: Time = Time::ns(25);
const TIMEOUT: Time = Time::secs(60);
const CLOCK_LIMIT: usize = 8;
/// Twice this must fit a VHDL integer.
const FASTEST: Frequency = Frequency::mhz(1000);
const SLOWEST: Frequency = Frequency::hz(1000);

pub(crate) type Table<T = Value> = IndexMap<String, Spanned<T>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    format: Option<i64>,
    sources: Vec<Spanned<String>>,
    top: Spanned<String>,
    simulator: Option<Spanned<String>>,
    replaces: Spanned<Value>,
    board: Option<Spanned<String>>,
    claims: Option<Vec<Spanned<String>>>,
    #[serde(default)]
    include: Vec<Spanned<String>>,
    delay: Option<Spanned<Time>>,
    timeout: Option<Spanned<Time>>,
    #[serde(default)]
    options: Table<Vec<String>>,
    #[serde(default)]
    parameters: Table,
    #[serde(default)]
    clocks: Table<Frequency>,
    #[serde(default)]
    enables: Table,
    #[serde(default)]
    pins: Table,
    #[serde(default)]
    ties: Table,
    #[serde(default)]
    blocks: Table,
    #[serde(default)]
    bus: IndexMap<String, Time>,
}

/// The value of a parameter or a generic.
#[derive(Clone, Debug)]
pub(crate) enum Literal {
    Integer(i64),
    Real(f64),
    Boolean(bool),
    Text(String),
}

/// A core's file: its sources, and how its ports meet a part's pins.
#[derive(Clone, Debug)]
pub struct Core {
    pub(crate) path: PathBuf,
    text: String,
    pub(crate) sources: Vec<PathBuf>,
    pub(crate) include: Vec<PathBuf>,
    pub(crate) top: String,
    pub(crate) simulator: Simulator,
    pub(crate) replaces: Spanned<Vec<String>>,
    pub(crate) board: Option<Spanned<String>>,
    pub(crate) claims: Option<Vec<Spanned<String>>>,
    pub(crate) delay: Time,
    pub(crate) timeout: Duration,
    options: Vec<(Simulator, Vec<String>)>,
    pub(crate) parameters: IndexMap<String, Literal>,
    pub(crate) clocks: Table<Frequency>,
    pub(crate) enables: Table,
    pub(crate) pins: Table,
    pub(crate) ties: Table,
    pub(crate) blocks: Table,
    pub(crate) bus: IndexMap<String, Time>,
}

impl Core {
    /// Reads a core's file. Its paths are relative to it.
    pub fn load(path: &Path) -> Result<Core> {
        let core = Core::parse(&files::read_text(path)?, path)?;
        if core.sources.is_empty() {
            return Err(Error::new("`sources` names no file").in_file(path));
        }
        Ok(core)
    }

    pub(crate) fn parse(text: &str, path: &Path) -> Result<Core> {
        let file: File = files::parse_toml(text, path)?;
        files::check_format(file.format, 1).map_err(|error| error.in_file(path))?;
        let blame = |span: Range<usize>, error: Error| error.at_offset(text, span.start).in_file(path);
        let find = |name: &Spanned<String>, folder: bool| {
            let given = path.with_file_name("").join(name.get_ref().replace('\\', "/"));
            match given.canonicalize() {
                Ok(found) if if folder { found.is_dir() } else { found.is_file() } => Ok(found),
                _ => {
                    let kind = if folder { "folder" } else { "file" };
                    Err(blame(name.span(), Error::new(format!("there is no {kind} {}", given.display()))))
                }
            }
        };
        let sources = file.sources.iter().map(|name| find(name, false)).collect::<Result<Vec<_>>>()?;
        let vhdl = sources.first().is_some_and(|source| is_vhdl(source));
        if let Some(other) = sources.iter().position(|source| is_vhdl(source) != vhdl) {
            let error = Error::new("the sources mix Verilog and VHDL, which none of the simulators can run");
            return Err(blame(file.sources[other].span(), error));
        }
        let time = |name: &str, given: &Option<Spanned<Time>>, usual: Time, low: Time, high: Time| match given
        {
            Some(time) if !(low..=high).contains(time.get_ref()) => {
                Err(blame(time.span(), Error::new(format!("`{name}` must be from {low} to {high}"))))
            }
            _ => Ok(given.as_ref().map_or(usual, |time| *time.get_ref())),
        };
        let timeout = time("timeout", &file.timeout, TIMEOUT, Time::ms(100), Time::LIMIT)?;
        let replaces = match file.replaces.get_ref() {
            Value::String(one) => Some(vec![one.clone()]),
            list => list.clone().try_into::<Vec<String>>().ok().filter(|list| !list.is_empty()),
        };
        let no_part = || Error::new("`replaces` takes a part's type or designator, or a list of designators");
        let replaces = replaces.ok_or_else(|| blame(file.replaces.span(), no_part()))?;
        check_name(file.top.get_ref()).map_err(|error| blame(file.top.span(), error))?;
        let mut core = Core {
            path: path.to_owned(),
            text: text.to_owned(),
            sources,
            include: file.include.iter().map(|name| find(name, true)).collect::<Result<_>>()?,
            top: file.top.into_inner(),
            simulator: if vhdl { Simulator::Ghdl } else { Simulator::Verilator },
            replaces: Spanned::new(file.replaces.span(), replaces),
            board: file.board,
            claims: file.claims,
            delay: time("delay", &file.delay, DELAY, Time::ns(1), Time::us(1))?,
            timeout: Duration::from_secs_f64(timeout.as_secs_f64()),
            options: Vec::new(),
            parameters: IndexMap::new(),
            clocks: file.clocks,
            enables: file.enables,
            pins: file.pins,
            ties: file.ties,
            blocks: file.blocks,
            bus: file.bus,
        };
        if let Some(name) = file.simulator {
            let chosen = name.get_ref().parse().map_err(Error::new).and_then(|one| core.set_simulator(one));
            chosen.map_err(|error| blame(name.span(), error))?;
        }
        for (name, options) in file.options {
            let simulator = name.parse().map_err(|why: String| blame(options.span(), Error::new(why)))?;
            core.options.push((simulator, options.into_inner()));
        }
        for (name, value) in file.parameters {
            let span = value.span();
            core.set_parameter(&name, &Param::new(value.into_inner())).map_err(|error| blame(span, error))?;
        }
        for (index, clock) in core.clocks.values().enumerate() {
            if index == CLOCK_LIMIT || !(SLOWEST..=FASTEST).contains(clock.get_ref()) {
                let error = format!("a core may have {CLOCK_LIMIT} clocks, each from 1 kHz to 1 GHz");
                return Err(blame(clock.span(), Error::new(error)));
            }
        }
        Ok(core)
    }

    /// The name of the top module or entity.
    pub fn top(&self) -> &str {
        &self.top
    }

    /// The simulator that it runs under.
    pub fn simulator(&self) -> Simulator {
        self.simulator
    }

    /// Chooses another simulator for the same language.
    pub fn set_simulator(&mut self, simulator: Simulator) -> Result<()> {
        if (simulator == Simulator::Ghdl) != self.is_vhdl() {
            let (language, choice) =
                if self.is_vhdl() { ("VHDL", "ghdl") } else { ("Verilog", "verilator or icarus") };
            return Err(Error::new(format!("{simulator} cannot run {language}; choose {choice}")));
        }
        self.simulator = simulator;
        Ok(())
    }

    /// Sets a parameter or a generic of the top module.
    pub fn set_parameter(&mut self, name: &str, value: &Param) -> Result<()> {
        check_name(name)?;
        let plain = |c: char| (c.is_ascii_graphic() || c == ' ') && !"\"\\`".contains(c);
        let literal = match value.get()? {
            Value::Integer(number) => Literal::Integer(number),
            Value::Float(number) if number.is_finite() => Literal::Real(number),
            Value::Boolean(flag) => Literal::Boolean(flag),
            Value::String(text) if text.chars().all(plain) => Literal::Text(text),
            _ => {
                return Err(Error::new(format!(
                    "parameter `{name}` must be a number, a boolean, or ASCII text with no quote or backslash"
                )));
            }
        };
        let vhdl = self.is_vhdl();
        self.parameters.retain(|other, _| !(vhdl && other.eq_ignore_ascii_case(name)));
        self.parameters.insert(name.to_owned(), literal);
        Ok(())
    }

    /// The file and its sources, which must never be written.
    pub fn inputs(&self) -> Vec<PathBuf> {
        self.sources.iter().chain([&self.path]).cloned().collect()
    }

    pub(crate) fn is_vhdl(&self) -> bool {
        self.simulator == Simulator::Ghdl
    }

    /// The user's own arguments for the chosen simulator.
    pub(crate) fn options(&self) -> &[String] {
        self.options.iter().find(|(simulator, _)| *simulator == self.simulator).map_or(&[], |(_, list)| list)
    }

    /// The same core, with one more argument for its simulator.
    pub(super) fn with_option(&self, option: &str) -> Core {
        let options = [self.options(), &[option.to_owned()]].concat();
        Core { options: vec![(self.simulator, options)], ..self.clone() }
    }

    /// What the file's paths are relative to, and where the simulator runs.
    pub(crate) fn folder(&self) -> PathBuf {
        let folder = self.path.with_file_name("").join(".");
        folder.canonicalize().unwrap_or(folder)
    }

    /// Points an error at a value in the file.
    pub(crate) fn blame<T>(&self, at: &Spanned<T>, error: Error) -> Error {
        error.at_offset(&self.text, at.span().start).in_file(&self.path)
    }
}

pub(crate) fn is_vhdl(source: &Path) -> bool {
    source.extension().is_some_and(|end| end.eq_ignore_ascii_case("vhd") || end.eq_ignore_ascii_case("vhdl"))
}

/// Names go into generated HDL, so only plain identifiers will do.
pub(crate) fn check_name(name: &str) -> Result<()> {
    let starts = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_');
    if starts && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
        return Ok(());
    }
    Err(Error::new(format!("`{name}` is not a plain HDL identifier")))
}
