//! Gates and buffers.
//!
//! ```text
//!  A ──┐                     A[n] ── buffer ── Y[n]
//!  B ──┤ gate ── Y                     │
//!  … ──┘                             OE_n (if `tristate`)
//! ```
//!
//! Not modelled: input thresholds, hysteresis and loading.

use wdsim_core::{Component, Delay, Error, Input, Io, Output, Pin, Result, Setup, Time, Value};

use super::GATE_DELAY;

const INPUT_NAMES: [&str; 13] = ["A", "B", "C", "D", "E", "F", "G", "H", "I", "J", "K", "L", "M"];

/// An output with its delays.
struct Stage {
    y: Output,
    rise: Time,
    fall: Time,
    on_demand: bool,
}

impl Stage {
    fn new(setup: &mut Setup<'_>, width: u8, tristate: bool, inputs: &[Input]) -> Result<Stage> {
        let delay = Delay::fixed(setup.delay("delay", GATE_DELAY)?);
        let (rise, fall) = (setup.delay("rise", delay)?, setup.delay("fall", delay)?);
        let on_demand = setup.param("on_demand", false)?;
        let pin = if on_demand { Pin::new("Y").bits(width).on_demand() } else { Pin::new("Y").bits(width) };
        let y = if tristate { setup.tristate(pin) } else { super::output(setup, pin)? };
        if rise.max(fall) == Time::ZERO {
            inputs.iter().for_each(|&input| setup.instant_path(input, y));
        }
        Ok(Stage { y, rise, fall, on_demand })
    }

    #[inline]
    fn read(&self, io: &mut Io<'_>, input: Input) -> Value {
        if self.on_demand {
            io.relay(input, self.y);
        }
        io.get(input)
    }

    #[inline]
    fn drive(&self, io: &mut Io<'_>, value: Value) {
        io.drive(self.y, value, if value.is_low() { self.fall } else { self.rise });
    }
}

struct Gate<F> {
    /// Each input, and whether it is inverted.
    inputs: Vec<(Input, bool)>,
    combine: F,
    invert: bool,
    stage: Stage,
}

pub(super) fn gate<F>(setup: &mut Setup<'_>, combine: F, invert: bool) -> Result<Box<dyn Component>>
where
    F: Fn(Value, Value) -> Value + 'static,
{
    let names = &INPUT_NAMES[..setup.param_in("inputs", 2, 2..=INPUT_NAMES.len())?];
    let inverted: Vec<String> = setup.param("inverted", Vec::new())?;
    if let Some(name) = inverted.iter().find(|name| !names.contains(&name.as_str())) {
        return Err(Error::unknown("input", name, names).context("parameter `inverted`"));
    }
    let pins: Vec<Input> = names.iter().map(|&name| setup.input(name)).collect();
    let stage = Stage::new(setup, 1, false, &pins)?;
    let inputs =
        pins.into_iter().zip(names.iter().map(|name| inverted.iter().any(|other| other == name))).collect();
    Ok(Box::new(Gate { inputs, combine, invert, stage }))
}

impl<F: Fn(Value, Value) -> Value + 'static> Component for Gate<F> {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        let levels = self.inputs.iter().map(|&(input, invert)| signed(self.stage.read(io, input), invert));
        let level = levels.reduce(&self.combine).unwrap_or(Value::X);
        self.stage.drive(io, signed(level, self.invert));
    }
}

struct Buffer {
    a: Input,
    enable: Option<Input>,
    invert: bool,
    bus: bool,
    stage: Stage,
}

pub(super) fn buffer(setup: &mut Setup<'_>, invert: bool) -> Result<Box<dyn Component>> {
    let width = setup.param_in("bits", 1, 1..=Value::MAX_WIDTH)?;
    let a = setup.input(Pin::new("A").bits(width));
    let enable = setup.param("tristate", false)?.then(|| setup.input("OE_n"));
    let stage = Stage::new(setup, width, enable.is_some(), &Vec::from_iter(enable.into_iter().chain([a])))?;
    if width > 1 && stage.rise != stage.fall {
        return Err(Error::new("a bus buffer has one `delay`, and no separate `rise` and `fall`"));
    }
    Ok(Box::new(Buffer { a, enable, invert, bus: width > 1, stage }))
}

impl Component for Buffer {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        let passed = signed(self.stage.read(io, self.a), self.invert);
        let value = match self.enable.map_or(Some(0), |enable| io.get(enable).known()) {
            Some(0) => passed,
            Some(_) => Value::Z,
            None => Value::X,
        };
        if self.bus {
            // An inertial delay would let a change on one wire hold up another's.
            io.transport(self.stage.y, value, self.stage.rise);
        } else {
            self.stage.drive(io, value);
        }
    }
}

#[inline]
fn signed(value: Value, invert: bool) -> Value {
    if invert { value.inverted() } else { value.buffered() }
}
