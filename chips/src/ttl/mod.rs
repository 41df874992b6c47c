//! The 74 series, from a table of pinouts, functions and delays.
//!
//! A part is one unit of its package, as on a schematic: one gate of a 74LS00, or one flip-flop of a
//! 74LS74. `unit` says which, and so gives its pin numbers. Buffers and inverters can be ganged into
//! a bus with `bits`.
//!
//! Not modelled: set-up and hold windows, least pulse widths, loading, glitches from unequal paths
//! inside a part, and the ripple within one half of a 74LS393.

mod combinational;
mod flip_flop;
mod one_shot;
mod register;
mod table;

use wdsim_core::{
    ClockIn, Component, Delay, Error, Input, Io, Output, Pin, Result, Sense, Setup, Time, Value,
};

use crate::memory::transceiver;
pub(crate) use table::PARTS;

/// The levels on a unit's inputs, in the order of its pins.
type Levels = [Value; 8];

/// One type of package.
struct Chip {
    /// A unit's inputs, `>`, and its outputs. `A*` has a wire for each unit that `bits` gangs, and
    /// `D:4` has four.
    pins: &'static str,
    /// The numbers of those pins, for each unit. Those of a bus run from wire 0 up.
    units: &'static [&'static str],
    function: Function,
}

enum Function {
    Logic(Stage, fn(&Levels) -> Value),
    FlipFlop(Sense),
    Register(register::Behaviour),
    Transceiver { invert: bool },
    OneShot(one_shot::Kind),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    TotemPole,
    OpenCollector,
    ThreeState,
}

/// A typical rising and falling delay, and the greatest of either, in nanoseconds.
#[derive(Clone, Copy)]
struct Speed(f64, f64, f64);

/// The delays of a unit's outputs at this run's corner.
#[derive(Clone, Copy)]
struct Delays {
    rise: Time,
    fall: Time,
}

impl Delays {
    /// Data books give no minimum, so a third of the typical figure is inferred.
    fn new(setup: &mut Setup<'_>, Speed(rise, fall, max): Speed) -> Result<Delays> {
        let mut edge = |name, typ: f64| {
            let [min, typ, max] = [typ / 3.0, typ, max].map(Time::from_ns_f64);
            let both = setup.delay("delay", Delay::new(min, typ, max))?;
            // With no delay, a counted and a toggled clock would differ by a delta cycle.
            setup.delay(name, Delay::fixed(both)).map(|delay| delay.max(Time::ps(1)))
        };
        Ok(Delays { rise: edge("rise", rise)?, fall: edge("fall", fall)? })
    }

    #[inline]
    fn to(self, level: Value) -> Time {
        if level.is_low() { self.fall } else { self.rise }
    }
}

/// An output pin with its delays.
#[derive(Clone, Copy)]
struct Pad {
    output: Output,
    delays: Delays,
    bus: bool,
}

impl Pad {
    #[inline]
    fn drive(self, io: &mut Io<'_>, value: Value) {
        if self.bus {
            // An inertial delay would let a change on one wire hold up another's.
            io.transport(self.output, value, self.delays.rise.max(self.delays.fall));
        } else {
            io.drive(self.output, value, self.delays.to(value));
        }
    }
}

/// Spares the events of an output that is on demand and goes to no other part, as most `Q_n` do.
#[derive(Clone, Copy)]
struct Use(Option<bool>);

impl Use {
    fn new(unit: &Unit) -> Use {
        Use((!unit.on_demand).then_some(true))
    }

    /// At time 0 every input observes its net, so the first call sees what is wired.
    #[inline]
    fn needs(&mut self, io: &Io<'_>, output: Output) -> bool {
        *self.0.get_or_insert_with(|| io.observed(output)) || io.observed(output)
    }
}

/// `low` or `high` by wire 0 of `select`, and what they agree on if that is unknown.
#[inline]
fn choose(select: Value, low: Value, high: Value) -> Value {
    match (select.is_low(), select.is_high()) {
        (true, _) => low,
        (_, true) => high,
        _ => low.either(high),
    }
}

/// The clock of a flip-flop or a register, and the edge that it acts on.
#[derive(Clone, Copy)]
enum Clock {
    Followed(Input, Sense),
    Counted(ClockIn, Sense),
}

impl Clock {
    fn new(setup: &mut Setup<'_>, unit: &Unit, edge: Sense) -> Clock {
        let pin = unit.inputs[0].clone();
        if unit.is_clock(&pin) {
            Clock::Counted(setup.clock_input(pin), edge)
        } else {
            Clock::Followed(setup.input(pin), edge)
        }
    }

    #[inline]
    fn is_counted(self) -> bool {
        matches!(self, Clock::Counted(..))
    }

    #[inline]
    fn ticked(self, io: &Io<'_>) -> bool {
        match self {
            Clock::Followed(pin, Sense::Rising) => io.rose(pin),
            Clock::Followed(pin, _) => io.fell(pin),
            Clock::Counted(pin, _) => io.reached(pin),
        }
    }

    /// Has a followed clock wake the part at its edge, or else by another `sense`.
    #[inline]
    fn listen(self, io: &mut Io<'_>, sense: Option<Sense>) {
        if let Clock::Followed(pin, edge) = self {
            io.listen(pin, sense.unwrap_or(edge));
        }
    }

    /// Has a counted clock wake the part at its next edge, or not.
    #[inline]
    fn wake(self, io: &mut Io<'_>, wanted: bool) {
        match self {
            Clock::Counted(pin, edge) if wanted => {
                let next = io.edges(pin) + 1;
                io.wake_at_edge(pin, next + i64::from((next & 1 == 1) != (edge == Sense::Rising)));
            }
            Clock::Counted(pin, _) => io.sleep(pin),
            Clock::Followed(..) => {}
        }
    }
}

/// A unit's pins and parameters, before they are declared.
struct Unit {
    inputs: Vec<Pin>,
    outputs: Vec<Pin>,
    delays: Delays,
    on_demand: bool,
    /// The inputs that carry free-running clocks, which are counted rather than followed.
    clocks: Vec<String>,
}

impl Unit {
    fn new(setup: &mut Setup<'_>, chip: &Chip, speed: Speed) -> Result<Unit> {
        let count = chip.units.len();
        let first = if count > 1 { setup.param_in("unit", 1, 1..=count)? - 1 } else { 0 };
        let bits = if chip.pins.contains('*') { setup.param_in("bits", 1, 1..=count - first)? } else { 1 };
        let pin = |(index, text): (usize, &str)| {
            let (name, width) = match text.split_once([':', '*']) {
                Some((name, width)) => (name, width.parse().unwrap_or(bits as u8)),
                None => (text, 1),
            };
            let units = chip.units[first..first + bits].iter();
            let mut numbers: Vec<&str> = units.filter_map(|unit| unit.split(' ').nth(index)).collect();
            numbers.dedup();
            Pin::new(name).bits(width).number(numbers.join(","))
        };
        let mut inputs: Vec<Pin> =
            chip.pins.split(' ').filter(|text| *text != ">").enumerate().map(pin).collect();
        let outputs = inputs.split_off(chip.pins.split(' ').take_while(|text| *text != ">").count());
        Ok(Unit { inputs, outputs, delays: Delays::new(setup, speed)?, on_demand: false, clocks: Vec::new() })
    }

    /// Takes the parameters that save events. Only the first `clockable` inputs can be clocks.
    fn with_hints(mut self, setup: &mut Setup<'_>, clockable: usize) -> Result<Unit> {
        self.on_demand = setup.param("on_demand", false)?;
        self.clocks = setup.param("clocks", Vec::new())?;
        let busy = setup.param("busy", false)?;
        for pin in &mut self.outputs {
            *pin = if self.on_demand { pin.clone().on_demand() } else { pin.clone() };
            *pin = if busy { pin.clone().clock() } else { pin.clone() };
        }
        let names = || self.inputs.iter().take(clockable).filter(|pin| pin.width() == 1).map(Pin::name);
        match self.clocks.iter().find(|clock| names().all(|name| name != *clock)) {
            Some(clock) => Err(Error::unknown("input", clock, names()).context("parameter `clocks`")),
            None => Ok(self),
        }
    }

    fn is_clock(&self, pin: &Pin) -> bool {
        self.clocks.iter().any(|clock| clock == pin.name())
    }

    fn pad(&self, setup: &mut Setup<'_>, pin: Pin, stage: Stage) -> Pad {
        let bus = pin.width() > 1;
        let output = match stage {
            Stage::TotemPole => setup.output(pin),
            Stage::OpenCollector => setup.open_collector(pin),
            Stage::ThreeState => setup.tristate(pin),
        };
        Pad { output, delays: self.delays, bus }
    }
}

fn build(setup: &mut Setup<'_>, chip: &'static Chip, speed: Speed) -> Result<Box<dyn Component>> {
    let unit = Unit::new(setup, chip, speed)?;
    match &chip.function {
        Function::Logic(stage, function) => {
            let unit = unit.with_hints(setup, usize::MAX)?;
            Ok(combinational::build(setup, &unit, *stage, *function))
        }
        Function::FlipFlop(edge) => {
            let unit = unit.with_hints(setup, 1)?;
            Ok(flip_flop::build(setup, &unit, *edge))
        }
        Function::Register(behaviour) => {
            let unit = unit.with_hints(setup, 1)?;
            Ok(register::build(setup, &unit, behaviour))
        }
        Function::OneShot(kind) => {
            let unit = unit.with_hints(setup, 0)?;
            one_shot::build(setup, &unit, *kind)
        }
        Function::Transceiver { invert } => {
            let pins = [&unit.outputs[0], &unit.outputs[1], &unit.inputs[0], &unit.inputs[1]].map(Pin::clone);
            transceiver::build(setup, pins, *invert, unit.delays.rise.max(unit.delays.fall))
        }
    }
}
