//! The 20-pin PALs with inverting outputs: 16L8, 16R4, 16R6 and 16R8.
//!
//! ```text
//!             +---\/---+
//!   P1 (CLK)->|  1  20 |-  +5 V
//!        P2 ->|  2  19 |<> P19       A pin from 12 to 19 is an output if it has an equation,
//!         : ->|  :   : |<> :         and otherwise an input. On a registered part, pin 1 is the
//!        P9 ->|  9  12 |<> P12       clock, and pin 11 low enables the registers' outputs.
//!       GND  -| 10  11 |<- P11 (OE_n)
//!             +--------+
//! ```
//!
//! Not modelled: glitches between two products, set-up windows, and the security fuse.

use wdsim_core::{Component, Delay, Input, Io, Output, Pin, Result, Setup, Time, Value, files};

use super::{Program, in_text, palasm, program};

/// The standard speed grade. Inferred.
const DELAY: Delay = Delay::ns(8, 25, 35);
const CLOCK_DELAY: Delay = Delay::ns(5, 15, 25);

const CLOCK: u8 = 1;
const OUTPUT_ENABLE: u8 = 11;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Device {
    L8 = 0,
    R4 = 4,
    R6 = 6,
    R8 = 8,
}

impl Device {
    pub(super) fn name(self) -> &'static str {
        match self {
            Device::L8 => "16L8",
            Device::R4 => "16R4",
            Device::R6 => "16R6",
            Device::R8 => "16R8",
        }
    }

    /// The registers are the middle ones of pins 12 to 19.
    pub(super) fn is_registered(self, pin: u8) -> bool {
        let half = self as u8 / 2;
        (16 - half..16 + half).contains(&pin)
    }

    pub(super) fn feeds_array(self, pin: u8) -> bool {
        !if self == Device::L8 { [12, 19] } else { [CLOCK, OUTPUT_ENABLE] }.contains(&pin)
    }
}

/// A product: the pins that must be high, and those that must be low, each by the bit of its number.
#[derive(Clone, Copy)]
pub(super) struct Term {
    high: u32,
    low: u32,
}

impl Term {
    pub(super) const ALWAYS: Term = Term { high: 0, low: 0 };
    /// There is no pin 0, and its bit is always low.
    pub(super) const NEVER: Term = Term { high: 1, low: 0 };

    pub(super) fn and(self, pin: u8, level: bool) -> Term {
        Term { high: self.high | u32::from(level) << pin, low: self.low | u32::from(!level) << pin }
    }

    #[inline]
    fn value(self, pins: Value) -> Value {
        if self.high & pins.zeros() | self.low & pins.ones() != 0 {
            Value::LOW
        } else if (self.high | self.low) & pins.unknown() == 0 {
            Value::HIGH
        } else {
            Value::X
        }
    }
}

/// An output, which is low while any of its terms is true.
pub(super) struct Equation {
    pub(super) pin: u8,
    pub(super) registered: bool,
    pub(super) enable: Term,
    pub(super) terms: Vec<Term>,
}

impl Equation {
    fn reads(&self) -> u32 {
        self.terms.iter().chain([&self.enable]).fold(0, |pins, term| pins | term.high | term.low)
    }

    #[inline]
    fn level(&self, pins: Value) -> Value {
        self.terms.iter().fold(Value::LOW, |sum, term| sum.or(term.value(pins))).inverted()
    }
}

struct Pal {
    inputs: Vec<(u8, Input)>,
    /// Each equation, with its output and the pins that it reads.
    outputs: Vec<(Equation, Output, u32)>,
    clock: Option<Input>,
    /// The level that the array has from each pin. That of a register comes from inside.
    pins: Value,
    powered: bool,
    delay: Time,
    clock_delay: Time,
}

pub(super) fn build(setup: &mut Setup<'_>, device: Device) -> Result<Box<dyn Component>> {
    let mut equations = match program(setup)? {
        Some(Program::File(path)) => {
            palasm::parse(&files::read_text(&path)?, device).map_err(|error| error.in_file(&path))?
        }
        Some(Program::Text(text)) => palasm::parse(&text, device).map_err(in_text)?,
        None => Vec::new(),
    };
    let clocked = equations.iter().any(|equation| equation.registered);
    for equation in equations.iter_mut().filter(|equation| equation.registered) {
        equation.enable = Term::ALWAYS.and(OUTPUT_ENABLE, false);
    }
    let read = equations.iter().fold(u32::from(clocked) << CLOCK, |pins, equation| pins | equation.reads());
    let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
    for number in (1..=19).filter(|number| *number != 10) {
        let (pin, is_read) = (Pin::new(format!("P{number}")).number(number), read >> number & 1 != 0);
        let Some(index) = equations.iter().position(|equation| equation.pin == number) else {
            let input = setup.input(if is_read { pin } else { pin.optional() });
            inputs.extend(is_read.then_some((number, input)));
            continue;
        };
        let equation = equations.swap_remove(index);
        let output = if is_read && !equation.registered {
            let both = setup.inout(pin.initially(Value::X));
            inputs.push((number, both.into()));
            both.into()
        } else {
            setup.tristate(pin.initially(Value::X))
        };
        let reads = equation.reads();
        outputs.push((equation, output, reads));
    }
    Ok(Box::new(Pal {
        clock: inputs.first().map(|(_, input)| *input).filter(|_| clocked),
        inputs,
        outputs,
        // A register that is clear shows as a high pin.
        pins: Value::new(!setup.power_up("registers", 20) & !1),
        powered: false,
        delay: setup.delay("delay", DELAY)?,
        clock_delay: setup.delay("clock_delay", CLOCK_DELAY)?,
    }))
}

impl Pal {
    fn with_inputs(&self, level: impl Fn(Input) -> Value) -> Value {
        self.inputs.iter().fold(self.pins, |pins, &(number, input)| pins.with_slice(number, 1, level(input)))
    }
}

impl Component for Pal {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        let old = self.pins;
        if self.clock.is_some_and(|clock| io.rose(clock)) {
            let before = self.with_inputs(|input| io.before(input));
            for (equation, ..) in self.outputs.iter().filter(|(equation, ..)| equation.registered) {
                self.pins = self.pins.with_slice(equation.pin, 1, equation.level(before));
            }
        }
        let pins = self.with_inputs(|input| io.get(input));
        let first = !std::mem::replace(&mut self.powered, true);
        let changed = (pins.bits() ^ old.bits()) | (pins.unknown() ^ old.unknown());
        self.pins = pins;
        for (equation, output, reads) in &self.outputs {
            let (level, delay) = match equation.registered {
                true => (pins.slice(equation.pin, 1), self.clock_delay),
                false if first || reads & changed != 0 => (equation.level(pins), self.delay),
                false => continue,
            };
            let enabled = equation.enable.value(pins).known();
            io.drive(*output, enabled.map_or(Value::X, |on| if on == 1 { level } else { Value::Z }), delay);
        }
    }
}
