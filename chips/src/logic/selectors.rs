//! Data selectors, like the 74LS157, and decoders, like the 74LS138.
//!
//! ```text
//!  A[n] ──┐                       A[n] ──┐
//!  B[n] ──┤ selector ── Y[n]        EN ──┤ decoder ── Y_n[2^n]
//!     S ──┘ (1 picks B)           EN_n ──┘
//! ```
//!
//! Not modelled: glitches from unequal paths inside the part.

use wdsim_core::{Component, Delay, Input, Io, Output, Pin, Result, Setup, Time, Value};

struct Selector {
    a: Input,
    b: Input,
    select: Input,
    y: Output,
    delay: Time,
}

pub(super) fn selector(setup: &mut Setup<'_>) -> Result<Box<dyn Component>> {
    let width = setup.param_in("bits", 1, 1..=Value::MAX_WIDTH)?;
    Ok(Box::new(Selector {
        a: setup.input(Pin::new("A").bits(width)),
        b: setup.input(Pin::new("B").bits(width)),
        select: setup.input("S"),
        y: super::output(setup, Pin::new("Y").bits(width))?,
        delay: setup.delay("delay", Delay::ns(4, 14, 27))?,
    }))
}

impl Component for Selector {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        let (a, b) = (io.get(self.a), io.get(self.b));
        let value = match io.get(self.select).known() {
            Some(0) => a.buffered(),
            Some(_) => b.buffered(),
            None => a.either(b),
        };
        io.transport(self.y, value, self.delay);
    }
}

struct Decoder {
    a: Input,
    enable: Input,
    enable_n: Input,
    y: Output,
    outputs: u8,
    delay: Time,
}

pub(super) fn decoder(setup: &mut Setup<'_>) -> Result<Box<dyn Component>> {
    let width: u8 = setup.param_in("bits", 3, 1..=5)?;
    Ok(Box::new(Decoder {
        a: setup.input(Pin::new("A").bits(width)),
        enable: setup.input(Pin::new("EN").pull_up()),
        enable_n: setup.input(Pin::new("EN_n").pull_down()),
        y: super::output(setup, Pin::new("Y_n").bits(1 << width))?,
        outputs: 1 << width,
        delay: setup.delay("delay", Delay::ns(6, 20, 41))?,
    }))
}

impl Component for Decoder {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        let (address, enabled) = (io.get(self.a), io.get(self.enable).and(io.get(self.enable_n).inverted()));
        let possible =
            (0..u32::from(self.outputs)).filter(|line| (line ^ address.bits()) & !address.unknown() == 0);
        let lines = if enabled.is_low() { 0 } else { possible.fold(0, |lines, line| lines | 1 << line) };
        let sure = enabled.is_high() && address.known().is_some();
        io.transport(
            self.y,
            if sure { Value::new(!lines) } else { Value::from_planes(!0, lines) },
            self.delay,
        );
    }
}
