//! What a part is given while it is built.

use std::ops::RangeInclusive;

use serde::de::DeserializeOwned;

use crate::pins::{ClockIn, InOut, Input, Output, Pin, PinKind, RealIn, RealOut, Timer, Trace};
use crate::{Corner, Delay, Error, Param, Result, Seed, Signal, SignalKind, Time, Value};

/// What a register with no reset holds at time 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PowerUp {
    /// Every bit is 0.
    #[default]
    Zeros,
    /// Every bit is drawn from the run's seed, to show what depends on luck.
    Random,
}

/// The settings of a whole run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// Which figure every delay takes.
    pub corner: Corner,
    /// The root of all noise.
    pub seed: Seed,
    /// Whether every clock toggles, every clocked part is evaluated at every edge, and no source
    /// skips a pulse. This is the reference that the fast mode must equal.
    pub every_edge: bool,
    /// What registers with no reset hold at time 0.
    pub power_up: PowerUp,
}

impl Options {
    /// These options at another corner.
    pub fn with_corner(self, corner: Corner) -> Options {
        Options { corner, ..self }
    }

    /// These options with another seed.
    pub fn with_seed(self, seed: u64) -> Options {
        Options { seed: Seed::new(seed), ..self }
    }

    /// These options with every edge run, or not.
    pub fn with_every_edge(self, every_edge: bool) -> Options {
        Options { every_edge, ..self }
    }
}

/// How many of each handle a netlist has given out. Handles index the kernel's arrays directly.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counts {
    pub(crate) slots: u32,
    pub(crate) drivers: u32,
    pub(crate) counters: u32,
    pub(crate) timers: u32,
    pub(crate) traces: u32,
}

fn next(count: &mut u32) -> u32 {
    *count += 1;
    *count - 1
}

/// Everything that a part declared.
#[derive(Debug, Default)]
pub(crate) struct Declared {
    pub(crate) pins: Vec<Pin>,
    pub(crate) clocks: Vec<(ClockIn, Input)>,
    pub(crate) timers: Vec<Timer>,
    pub(crate) traces: Vec<(Trace, Signal)>,
    pub(crate) instant_paths: Vec<(Input, Output)>,
    pub(crate) parameters: Vec<String>,
    pub(crate) wake_sources: usize,
}

/// Declares a part's pins, timers and traces, and gives its parameters.
///
/// A part has at most 64 inputs and timers together; a bus counts as one.
#[derive(Debug)]
pub struct Setup<'a> {
    pub(crate) designator: &'a str,
    pub(crate) options: Options,
    pub(crate) given: &'a [(String, Param)],
    pub(crate) counts: &'a mut Counts,
    pub(crate) declared: &'a mut Declared,
}

impl Setup<'_> {
    /// The part's name on the board, such as `U12`.
    pub fn designator(&self) -> &str {
        self.designator
    }

    /// The corner of this run.
    pub fn corner(&self) -> Corner {
        self.options.corner
    }

    /// The part's own seed, made from the run's seed and the designator.
    pub fn seed(&self) -> Seed {
        self.options.seed.named(self.designator)
    }

    /// What the `register`, which has no reset, holds at time 0: see [`PowerUp`].
    pub fn power_up(&self, register: &str, width: u8) -> u32 {
        match self.options.power_up {
            PowerUp::Zeros => 0,
            PowerUp::Random => self.seed().named(register).bits() as u32 & Value::mask(width),
        }
    }

    /// A parameter as it was given, to be read later. One that the part never asks for is an error.
    pub fn given(&mut self, name: &str) -> Option<Param> {
        if self.declared.parameters.iter().all(|known| known != name) {
            self.declared.parameters.push(name.to_owned());
        }
        self.given.iter().find(|(given, _)| given == name).map(|(_, value)| value.clone())
    }

    /// A parameter, if the netlist gives it.
    pub fn optional_param<T: DeserializeOwned>(&mut self, name: &str) -> Result<Option<T>> {
        let value = self.given(name).map(|value| value.get());
        value.transpose().map_err(|error| error.context(format!("parameter `{name}`")))
    }

    /// A parameter, or its default.
    pub fn param<T: DeserializeOwned>(&mut self, name: &str, default: T) -> Result<T> {
        Ok(self.optional_param(name)?.unwrap_or(default))
    }

    /// A parameter that must lie in `range`, or its default.
    pub fn param_in<T>(&mut self, name: &str, default: T, range: RangeInclusive<T>) -> Result<T>
    where
        T: DeserializeOwned + PartialOrd + std::fmt::Display,
    {
        let value = self.param(name, default)?;
        if !range.contains(&value) {
            let (low, high) = range.into_inner();
            return Err(Error::new(format!(
                "parameter `{name}` is {value}, and must be from {low} to {high}"
            )));
        }
        Ok(value)
    }

    /// A delay at this run's corner. The parameter `name`, one time or `[min, typ, max]`, overrides it.
    pub fn delay(&mut self, name: &str, default: Delay) -> Result<Time> {
        let delay = match self.optional_param::<toml::Value>(name)? {
            None => Ok(default),
            Some(toml::Value::Array(_)) => match self.param::<Vec<Time>>(name, Vec::new())?[..] {
                [min, typ, max] if min <= typ && typ <= max => Ok(Delay::new(min, typ, max)),
                _ => Err(Error::new("give one time, or [min, typ, max] in rising order")),
            },
            Some(_) => return self.param_in(name, Time::ZERO, Time::ZERO..=Time::LIMIT),
        };
        match delay {
            Ok(delay) if delay.at(Corner::Min) < Time::ZERO => Err(Error::new("a delay cannot be negative")),
            other => other.map(|delay| delay.at(self.corner())),
        }
        .map_err(|error| error.context(format!("parameter `{name}`")))
    }

    /// Declares an input. It wakes the part at every change until [`Io::listen`](crate::Io::listen)
    /// says otherwise.
    pub fn input(&mut self, pin: impl Into<Pin>) -> Input {
        self.reader(pin.into(), PinKind::Input)
    }

    /// Declares a clock input. It wakes the part only at the edges that the part asks for.
    pub fn clock_input(&mut self, pin: impl Into<Pin>) -> ClockIn {
        let input = self.reader(pin.into().bits(1), PinKind::Clock);
        let clock = ClockIn { counter: next(&mut self.counts.counters), bit: input.bit };
        self.declared.clocks.push((clock, input));
        clock
    }

    /// Declares a real-valued input.
    pub fn real_input(&mut self, pin: impl Into<Pin>) -> RealIn {
        RealIn(self.reader(pin.into().bits(1), PinKind::RealInput))
    }

    /// Declares a push-pull output, which may share its net with no other driver.
    pub fn output(&mut self, pin: impl Into<Pin>) -> Output {
        self.driver(pin.into(), PinKind::Output)
    }

    /// Declares an output that lets go when it is driven with [`Value::Z`].
    pub fn tristate(&mut self, pin: impl Into<Pin>) -> Output {
        self.driver(pin.into(), PinKind::Tristate)
    }

    /// Declares an output that lets go when it is driven with 1.
    pub fn open_collector(&mut self, pin: impl Into<Pin>) -> Output {
        self.driver(pin.into(), PinKind::OpenCollector)
    }

    /// Declares a real-valued output. It starts at 0.
    pub fn real_output(&mut self, pin: impl Into<Pin>) -> RealOut {
        RealOut(self.driver(pin.into().bits(1), PinKind::RealOutput))
    }

    /// Declares a pin that is both an input and a tristate output. The input sees the whole net,
    /// the part's own drive included.
    pub fn inout(&mut self, pin: impl Into<Pin>) -> InOut {
        let output = Output(next(&mut self.counts.drivers));
        InOut(self.reader(Pin { output: Some(output), ..pin.into() }, PinKind::InOut), output)
    }

    /// Declares an alarm.
    pub fn timer(&mut self) -> Timer {
        let timer = Timer { index: next(&mut self.counts.timers), bit: self.wake_bit() };
        self.declared.timers.push(timer);
        timer
    }

    /// Declares a trace of a number of `width` bits, named `DESIGNATOR.name`. It starts at 0.
    pub fn trace(&mut self, name: &str, width: u8) -> Trace {
        self.traced(name, SignalKind::Logic(width))
    }

    /// Declares a trace that shows one of `labels`, by its index. It starts at the first.
    pub fn label_trace<S: Into<String>>(&mut self, name: &str, labels: impl IntoIterator<Item = S>) -> Trace {
        self.traced(name, SignalKind::Label(labels.into_iter().map(Into::into).collect()))
    }

    /// Declares a trace of a real number. It starts at 0.
    pub fn real_trace(&mut self, name: &str) -> Trace {
        self.traced(name, SignalKind::Real)
    }

    /// Lets the part keep a trace up to date only while [`Io::traced`](crate::Io::traced) is true.
    /// The part is woken when that changes.
    pub fn on_demand(&mut self, trace: Trace) -> Trace {
        self.amend(trace, |signal| signal.on_demand = true)
    }

    /// As [`on_demand`](Self::on_demand), for a trace so busy that dumps leave it out unless asked.
    pub fn detail(&mut self, trace: Trace) -> Trace {
        self.amend(trace, |signal| (signal.on_demand, signal.detail) = (true, true))
    }

    /// Says that `input` can change `output` with no delay, for the netlist's loop check.
    pub fn instant_path(&mut self, input: impl Into<Input>, output: impl Into<Output>) {
        self.declared.instant_paths.push((input.into(), output.into()));
    }

    fn amend(&mut self, trace: Trace, change: impl Fn(&mut Signal)) -> Trace {
        self.declared
            .traces
            .iter_mut()
            .filter(|(t, _)| t.0 == trace.0)
            .for_each(|(_, signal)| change(signal));
        trace
    }

    fn traced(&mut self, name: &str, kind: SignalKind) -> Trace {
        let trace = Trace(next(&mut self.counts.traces));
        let signal = Signal::new(format!("{}.{name}", self.designator), kind);
        self.declared
            .traces
            .push((trace, Signal { group: self.designator.to_owned(), internal: true, ..signal }));
        trace
    }

    fn wake_bit(&mut self) -> u8 {
        self.declared.wake_sources += 1;
        (self.declared.wake_sources - 1) as u8
    }

    fn reader(&mut self, pin: Pin, kind: PinKind) -> Input {
        let input = Input { slot: next(&mut self.counts.slots), bit: self.wake_bit() };
        self.declared.pins.push(Pin { kind, input: Some(input), ..pin });
        input
    }

    fn driver(&mut self, pin: Pin, kind: PinKind) -> Output {
        let output = Output(next(&mut self.counts.drivers));
        self.declared.pins.push(Pin { kind, output: Some(output), ..pin });
        output
    }
}
