//! The wiring of the socket, wire by wire and in no particular language.
//!
//! The socket has two vectors. `ins` holds the level of each pin that the core reads, and `outs` of
//! each that it drives. Verilator has no Z, so a two-way pin has a second set of wires in each, which
//! say who drives it.

use toml::Value as Toml;
use wdsim_core::{Error, Frequency, Result, Value};
use wdsim_waveforms::timing::Direction;

use super::file::check_name;
use super::site::Site;
use super::{Core, Port, blocks};

const PORT_WIDTH_LIMIT: usize = 4096;

/// The value of one wire.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expr {
    Level(bool),
    /// Not driven.
    Open,
    /// Pulled up, and otherwise not driven.
    Pulled,
    In(usize),
    Port(Wire),
    Not(Box<Expr>),
    And(Box<[Expr; 2]>),
    /// Whether the two differ, with X and Z as levels of their own.
    Differ(Box<[Expr; 2]>),
    /// The second if the first is 1, and otherwise the third.
    Pick(Box<[Expr; 3]>),
}

impl Expr {
    fn inverted_if(self, inverted: bool) -> Expr {
        if inverted { Expr::Not(Box::new(self)) } else { self }
    }

    fn and(self, other: Expr) -> Expr {
        Expr::And(Box::new([self, other]))
    }

    fn differs(self, other: Expr) -> Expr {
        Expr::Differ(Box::new([self, other]))
    }

    fn pick(self, then: Expr, otherwise: Expr) -> Expr {
        Expr::Pick(Box::new([self, then, otherwise]))
    }
}

/// One wire of a port, counted from its rightmost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Wire {
    pub(crate) port: usize,
    pub(crate) index: usize,
}

/// One wire on the right side of a line of the map.
#[derive(Clone, Copy)]
enum Term {
    Constant(bool),
    Port { wire: Wire, inverted: bool },
}

/// What a lane is joined to on the board.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Pin,
    Net,
    Blocks,
}

/// A pin that the core has, and its lowest wire in each part of the socket's vectors.
#[derive(Clone, Debug)]
pub(crate) struct Lane {
    pub(crate) name: String,
    pub(crate) width: u8,
    pub(crate) place: Place,
    /// Whether any port carries it, and not just a constant.
    pub(crate) real: bool,
    pub(crate) input: Option<usize>,
    /// Whether the board drives it.
    pub(crate) fed: Option<usize>,
    pub(crate) output: Option<usize>,
    /// Whether the core drives it.
    pub(crate) enable: Option<usize>,
}

impl Lane {
    /// Writes a value into a vector's text, whose last letter is wire 0.
    pub(crate) fn put(&self, text: &mut [u8], lowest: usize, value: Value) {
        for (wire, letter) in text.iter_mut().rev().skip(lowest).take(self.width.into()).enumerate() {
            *letter = b"01zx"[((value.bits() >> wire & 1) | (value.unknown() >> wire & 1) << 1) as usize];
        }
    }

    /// The reverse of [`put`](Self::put).
    pub(crate) fn get(&self, text: &[u8], lowest: usize) -> Value {
        let (mut bits, mut unknown) = (0, 0);
        for (wire, letter) in text.iter().rev().skip(lowest).take(self.width.into()).enumerate() {
            bits |= u32::from(!matches!(letter, b'0' | b'z')) << wire;
            unknown |= u32::from(!matches!(letter, b'0' | b'1')) << wire;
        }
        Value::from_planes(bits, unknown)
    }
}

pub(crate) struct Clock {
    pub(crate) port: usize,
    pub(crate) frequency: Frequency,
}

impl Clock {
    /// The half period as an even count of picoseconds, and what is left over, in parts of `hertz`,
    /// towards two more.
    pub(crate) fn half_period(&self) -> (i64, i64) {
        const QUARTER: i64 = 250_000_000_000;
        (QUARTER / self.frequency.as_hz() * 2, QUARTER % self.frequency.as_hz())
    }
}

/// An input that is high for `high` cycles of a clock in every `cycles`, evenly spread.
pub(crate) struct Enable {
    pub(crate) port: usize,
    /// The port of its clock.
    pub(crate) clock: usize,
    pub(crate) high: i64,
    pub(crate) cycles: i64,
}

pub(crate) struct Plan {
    pub(crate) ports: Vec<Port>,
    pub(crate) clocks: Vec<Clock>,
    pub(crate) enables: Vec<Enable>,
    /// What drives each wire of an input or two-way port.
    pub(crate) drives: Vec<(Wire, Expr)>,
    /// VHDL integer ports, each with its constant.
    pub(crate) numbers: Vec<(usize, i64)>,
    pub(crate) lanes: Vec<Lane>,
    pub(crate) ins: usize,
    pub(crate) outs: Vec<Expr>,
    /// The wires that have a source.
    taken: Vec<Wire>,
}

/// A line of the map, as wires from the lowest.
#[derive(Default)]
struct Sides {
    input: Vec<Term>,
    output: Vec<Term>,
    enable: Option<Term>,
}

impl Plan {
    pub(crate) fn new(core: &Core, site: &Site, ports: Vec<Port>) -> Result<Plan> {
        for port in &ports {
            check_name(&port.name).map_err(|error| error.context("a port's name").in_file(&core.path))?;
            if port.width > PORT_WIDTH_LIMIT {
                let error = format!("port `{}` is past the limit of {PORT_WIDTH_LIMIT} wires", port.name);
                return Err(Error::new(error).in_file(&core.path));
            }
        }
        // Wire 0 of each vector is spare, so that neither is ever empty.
        let mut plan = Plan {
            ports,
            clocks: Vec::new(),
            enables: Vec::new(),
            drives: Vec::new(),
            numbers: Vec::new(),
            lanes: Vec::new(),
            ins: 1,
            outs: vec![Expr::Level(false)],
            taken: Vec::new(),
        };
        for (name, frequency) in &core.clocks {
            let port = plan.lone_input(name).map_err(|error| core.blame(frequency, error))?;
            plan.clocks.push(Clock { port, frequency: *frequency.get_ref() });
        }
        for (name, given) in &core.enables {
            plan.add_enable(name, given.get_ref()).map_err(|error| core.blame(given, error))?;
        }
        for (name, given) in &core.ties {
            plan.add_tie(name, given.get_ref()).map_err(|error| core.blame(given, error))?;
        }
        for (name, given) in &core.blocks {
            plan.add_block_signal(name, given.get_ref()).map_err(|error| core.blame(given, error))?;
        }
        // A bus with no enable follows the strobes, so those must be wired before it.
        for two_way in [false, true] {
            let now =
                |name: &str| site.pins.iter().any(|pin| is(pin.name(), name) && is_two_way(pin)) == two_way;
            for (name, given) in core.pins.iter().filter(|(name, _)| now(name)) {
                plan.add_pin(site, name, given.get_ref()).map_err(|error| core.blame(given, error))?;
            }
            for pin in site.pins.iter().map(wdsim_core::Pin::name).filter(|name| now(name)) {
                let free = plan.port(pin).is_ok_and(|port| plan.taken.iter().all(|wire| wire.port != port));
                if free && !core.pins.keys().any(|name| is(name, pin)) {
                    plan.add_pin(site, pin, &pin.into()).map_err(|error| error.in_file(&core.path))?;
                }
            }
        }
        plan.check_inputs().map_err(|error| error.in_file(&core.path))?;
        Ok(plan)
    }

    pub(crate) fn lane(&self, name: &str) -> Option<&Lane> {
        self.lanes.iter().find(|lane| lane.name == name)
    }

    fn port(&self, name: &str) -> Result<usize> {
        let names = || self.ports.iter().map(|port| port.name.as_str());
        let found = names().position(|own| own == name).or_else(|| names().position(|own| is(own, name)));
        found.ok_or_else(|| Error::unknown("port", name, names()))
    }

    /// The wires of `name`, `name[3]` or `name[7:4]`, from the lowest.
    fn wires(&self, text: &str) -> Result<Vec<Wire>> {
        let (name, slice) = text.split_once('[').map_or((text, None), |(name, slice)| (name, Some(slice)));
        let port = self.port(name.trim())?;
        let Port { name, width, type_name, .. } = &self.ports[port];
        if *width == 0 {
            return Err(Error::new(format!("port `{name}` is of type {type_name}, and not made of wires")));
        }
        let bounds = slice.map_or(Some((width - 1, 0)), |slice| {
            let slice = slice.trim_end().strip_suffix(']')?;
            let (high, low) = slice.split_once(':').unwrap_or((slice, slice));
            Some((high.trim().parse().ok()?, low.trim().parse().ok()?))
        });
        match bounds {
            Some((high, low)) if low <= high && high < *width => {
                Ok((low..=high).map(|index| Wire { port, index }).collect())
            }
            _ => Err(Error::new(format!("`{text}` is not a slice of `{name}[{}:0]`", width - 1))),
        }
    }

    /// Gives an input wire its one source.
    fn take(&mut self, wire: Wire) -> Result<()> {
        let port = &self.ports[wire.port];
        if port.direction == Direction::Out {
            return Err(Error::new(format!("port `{}` is an output, and cannot be driven", port.name)));
        }
        if self.taken.contains(&wire) {
            return Err(Error::new(format!("port `{}` is driven twice", port.name)));
        }
        self.taken.push(wire);
        Ok(())
    }

    fn drive(&mut self, wire: Wire, source: Expr) -> Result<()> {
        self.take(wire).map(|()| self.drives.push((wire, source)))
    }

    fn lone_input(&mut self, name: &str) -> Result<usize> {
        match self.wires(name)?[..] {
            [wire] if self.ports[wire.port].width == 1 => self.take(wire).map(|()| wire.port),
            _ => Err(Error::new(format!("`{name}` must be a port of one wire"))),
        }
    }

    fn add_enable(&mut self, name: &str, given: &Toml) -> Result<()> {
        let bad = || Error::new("an enable takes a frequency, or { clock = \"clk\", frequency = \"8MHz\" }");
        let (clock, frequency) = match given {
            Toml::Table(table) if table.len() == 2 => {
                let port = self.port(table.get("clock").and_then(Toml::as_str).ok_or_else(bad)?)?;
                (self.clocks.iter().find(|clock| clock.port == port), table.get("frequency"))
            }
            _ => (self.clocks.first(), Some(given)),
        };
        let frequency: Frequency =
            frequency.and_then(Toml::as_str).ok_or_else(bad)?.parse().map_err(Error::new)?;
        let clock = clock.filter(|clock| clock.frequency >= frequency);
        let clock =
            clock.ok_or_else(|| Error::new("an enable needs one of [clocks] that is at least as fast"))?;
        let (clock, high, cycles) = (clock.port, frequency.as_hz(), clock.frequency.as_hz());
        let port = self.lone_input(name)?;
        self.enables.push(Enable { port, clock, high, cycles });
        Ok(())
    }

    fn add_tie(&mut self, name: &str, given: &Toml) -> Result<()> {
        let number = given.as_integer().or(given.as_bool().map(i64::from));
        let number = number.ok_or_else(|| Error::new("a tie takes a whole number"))?;
        if let Some(port) = self.port(name).ok().filter(|port| self.ports[*port].width == 0) {
            self.numbers.push((port, number));
            return self.take(Wire { port, index: 0 });
        }
        let wires = self.wires(name)?;
        if number < 0 || number >> wires.len().min(63) != 0 {
            return Err(Error::new(format!("{number} does not fit the {} wire(s) of `{name}`", wires.len())));
        }
        let level = |index: usize| Expr::Level(number >> index.min(63) & 1 == 1);
        wires.iter().enumerate().try_for_each(|(index, wire)| self.drive(*wire, level(index)))
    }

    fn terms(&self, given: &Toml, width: u8) -> Result<Vec<Term>> {
        let (list, width) = given.as_array().map_or((std::slice::from_ref(given), width), |list| (list, 1));
        let mut terms = Vec::new();
        for item in list.iter().rev() {
            match item {
                Toml::Integer(number) if (0..=i64::from(Value::mask(width))).contains(number) => {
                    terms.extend((0..width).map(|index| Term::Constant(number >> index & 1 == 1)));
                }
                Toml::String(text) => {
                    let inverted = text.trim().starts_with(['!', '~']);
                    let wires = self.wires(text.trim().trim_start_matches(['!', '~']))?;
                    terms.extend(wires.into_iter().map(|wire| Term::Port { wire, inverted }));
                }
                _ => {
                    return Err(Error::new(
                        "a pin takes a port, a list of ports, a constant that fits, or false",
                    ));
                }
            }
        }
        Ok(terms)
    }

    fn goes(&self, terms: &[Term], direction: Direction) -> bool {
        terms.iter().any(
            |term| matches!(term, Term::Port { wire, .. } if self.ports[wire.port].direction == direction),
        )
    }

    fn add_block_signal(&mut self, name: &str, given: &Toml) -> Result<()> {
        let names = blocks::SIGNALS.map(|(name, ..)| name);
        let found = blocks::SIGNALS.into_iter().find(|(own, ..)| is(own, name));
        let (name, width, direction) = found.ok_or_else(|| Error::unknown("block signal", name, names))?;
        // Cores differ in these widths, and have a wire for each of several drives. Ours is the lowest.
        let mut terms = self.terms(given, width)?;
        for term in terms.split_off(terms.len().min(width.into())) {
            if let (Term::Port { wire, inverted }, Direction::In) = (term, direction) {
                self.drive(wire, Expr::Level(inverted))?;
            }
        }
        terms.resize(width.into(), Term::Constant(false));
        let (input, output) =
            if direction == Direction::In { (terms, Vec::new()) } else { (Vec::new(), terms) };
        self.add_lane(name, width, Place::Blocks, Sides { input, output, enable: None }, None)
    }

    fn add_pin(&mut self, site: &Site, name: &str, given: &Toml) -> Result<()> {
        let pin = site.pins.iter().find(|pin| is(pin.name(), name));
        let (name, width, real, place) = match (pin, site.nets.iter().find(|net| is(&net.name, name))) {
            (Some(pin), _) => (pin.name(), pin.width(), pin.kind().is_real(), Place::Pin),
            (_, Some(net)) => (net.name.as_str(), net.width, net.real, Place::Net),
            _ => {
                let nets = site.nets.iter().map(|net| net.name.as_str());
                return Err(Error::unknown(
                    "pin or net",
                    name,
                    site.pins.iter().map(|pin| pin.name()).chain(nets),
                ));
            }
        };
        if given.as_bool() == Some(false) {
            return Ok(());
        }
        if real {
            return Err(Error::new(format!("`{name}` is analogue, and no port can carry it")));
        }
        let (reads, drives) = pin.map_or((true, true), |pin| (pin.kind().reads(), pin.kind().drives()));
        let sized = |given: &Toml, width: u8| {
            let terms = self.terms(given, width)?;
            let error = || {
                Error::new(format!("`{name}` needs {width} wire(s) here, and {given} has {}", terms.len()))
            };
            if terms.len() == usize::from(width) { Ok(terms) } else { Err(error()) }
        };
        let mut sides = Sides::default();
        if let Toml::Table(table) = given {
            for (key, given) in table {
                match key.as_str() {
                    "in" if reads => sides.input = sized(given, width)?,
                    "out" if drives => sides.output = sized(given, width)?,
                    "enable" if drives => sides.enable = sized(given, 1)?.pop(),
                    "in" | "out" | "enable" => {
                        return Err(Error::new(format!("`{name}` has no `{key}` side")));
                    }
                    _ => return Err(Error::unknown("key", key, ["in", "out", "enable"])),
                }
            }
        } else {
            let terms = sized(given, width)?;
            if reads && !(drives && self.goes(&terms, Direction::Out)) {
                sides.input.clone_from(&terms);
            }
            if drives && !(reads && self.goes(&terms, Direction::In)) {
                sides.output = terms;
            }
        }
        let two_way = pin.is_some_and(is_two_way) || !sides.input.is_empty();
        let needs_enable = two_way && sides.enable.is_none() && self.goes(&sides.output, Direction::Out);
        let strobes = needs_enable.then(|| self.strobes(site, name)).transpose()?;
        self.add_lane(name, width, place, sides, strobes)
    }

    /// When a bus with no enable of its own is driven.
    fn strobes(&self, site: &Site, bus: &str) -> Result<Expr> {
        let level = |(pin, high): &(String, bool)| Some(Expr::In(self.lane(pin)?.input?).inverted_if(!high));
        let levels: Option<Vec<Expr>> = site.output_when(bus).iter().map(level).collect();
        levels.and_then(|levels| levels.into_iter().reduce(Expr::and)).ok_or_else(|| {
            Error::new(format!("nothing says when the core drives `{bus}`"))
                .with_help(format!("write {bus} = {{ in = \"…\", out = \"…\", enable = \"…\" }}"))
        })
    }

    fn add_lane(
        &mut self,
        name: &str,
        width: u8,
        place: Place,
        sides: Sides,
        strobes: Option<Expr>,
    ) -> Result<()> {
        if self.lane(name).is_some() {
            return Err(Error::new(format!("`{name}` is given twice")));
        }
        let shared =
            !sides.input.is_empty() && !sides.output.is_empty() && self.goes(&sides.input, Direction::InOut);
        let mut allot = |wanted: bool| {
            wanted.then(|| {
                self.ins += usize::from(width);
                self.ins - usize::from(width)
            })
        };
        let (input, fed) = (allot(!sides.input.is_empty()), allot(shared));
        let real = sides.input.iter().chain(&sides.output).any(|term| matches!(term, Term::Port { .. }));
        let (mut levels, mut enables) = (Vec::new(), Vec::new());
        for (index, term) in sides.input.iter().enumerate() {
            let (Term::Port { wire, inverted }, Some(input)) = (*term, input) else {
                levels.extend(fed.map(|_| Expr::Level(false)));
                enables.extend(fed.map(|_| Expr::Level(false)));
                continue;
            };
            let level = Expr::In(input + index).inverted_if(inverted);
            let Some(fed) = fed.map(|fed| Expr::In(fed + index)) else {
                self.drive(wire, level)?;
                continue;
            };
            let (port, low) = (Expr::Port(wire), Expr::Level(false));
            let (source, enable, driven) = if width == 1 && name.ends_with("_n") && !inverted {
                // A shared strobe rests on a pull-up, and a 1 fed to it would hide the core's 0.
                let pulled = fed.and(level.inverted_if(true));
                let enable =
                    pulled.clone().inverted_if(true).and(port.differs(low.clone()).inverted_if(true));
                (pulled.pick(low.clone(), Expr::Pulled), enable, low)
            } else {
                // While the board drives the wire, the core shows only by fighting it.
                let enable =
                    fed.clone().pick(port.clone().differs(level.clone()), port.clone().differs(Expr::Open));
                let driven = fed.clone().pick(level.clone().inverted_if(true), port).inverted_if(inverted);
                (fed.pick(level, Expr::Open), enable, driven)
            };
            self.drive(wire, source)?;
            levels.push(enable.clone().and(driven));
            enables.push(enable);
        }
        if !shared {
            let enable = sides.enable.map(|term| self.read(term)).transpose()?.or(strobes);
            for term in &sides.output {
                let level = self.read(*term)?;
                // Masking keeps a bus that nobody reads from stopping the core at each change.
                levels.push(enable.clone().map_or(level.clone(), |enable| enable.and(level)));
                enables.extend(enable.clone());
            }
        }
        let [output, enable] = [levels, enables].map(|wires| {
            let lowest = (!wires.is_empty()).then_some(self.outs.len());
            self.outs.extend(wires);
            lowest
        });
        self.lanes.push(Lane { name: name.to_owned(), width, place, real, input, fed, output, enable });
        Ok(())
    }

    fn read(&self, term: Term) -> Result<Expr> {
        match term {
            Term::Constant(level) => Ok(Expr::Level(level)),
            Term::Port { wire, .. } if self.ports[wire.port].direction == Direction::In => Err(Error::new(
                format!("port `{}` is an input, and cannot drive a pin", self.ports[wire.port].name),
            )),
            Term::Port { wire, inverted } => Ok(Expr::Port(wire).inverted_if(inverted)),
        }
    }

    fn check_inputs(&self) -> Result<()> {
        let open = self.ports.iter().enumerate().filter(|(index, port)| {
            let driven = self.taken.iter().filter(|wire| wire.port == *index).count();
            port.direction == Direction::In && driven < port.width.max(1)
        });
        let open: Vec<&str> = open.map(|(_, port)| port.name.as_str()).collect();
        if open.is_empty() {
            return Ok(());
        }
        Err(Error::new(format!("nothing drives these inputs, or all of their wires: {}", open.join(", ")))
            .with_help("give each a line under [pins], [clocks], [enables] or [ties]"))
    }
}

fn is(name: &str, other: &str) -> bool {
    name.eq_ignore_ascii_case(other)
}

fn is_two_way(pin: &wdsim_core::Pin) -> bool {
    pin.kind().reads() && pin.kind().drives()
}
