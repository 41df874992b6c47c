//! The bus transceiver: a '245, or with `invert` a '640.
//!
//! ```text
//!          +-------------+
//!    A <==>|             |<==> B
//!  DIR --->| transceiver |          DIR = 1: A to B
//! OE_n --->|             |
//!          +-------------+
//! ```
//!
//! A wire that floats on one side is X on the other. `OE_n` may be left open, and is then low.
//!
//! Not modelled: different delays for the two directions.

use wdsim_core::{Component, Delay, InOut, Input, Io, PartType, Pin, Result, Sense, Setup, Time, Value};

use super::{control, width};

pub(super) const TRANSCEIVER: PartType = PartType::new("transceiver", "Bus transceiver", |setup| {
    let bits = width(setup)?;
    let pins =
        [Pin::new("A").bits(bits), Pin::new("B").bits(bits), Pin::new("DIR"), Pin::new("OE_n").optional()];
    let (invert, delay) = (setup.param("invert", false)?, setup.delay("delay", Delay::ns(4, 8, 12))?);
    build(setup, pins, invert, delay)
});

pub(crate) fn build(
    setup: &mut Setup<'_>,
    [a, b, dir, oe_n]: [Pin; 4],
    invert: bool,
    delay: Time,
) -> Result<Box<dyn Component>> {
    Ok(Box::new(Transceiver {
        sides: [a, b].map(|pin| setup.inout(pin)),
        dir: setup.input(dir),
        oe_n: setup.input(oe_n),
        invert,
        delay,
        enable: setup.delay("enable", Delay::ns(15, 27, 40))?,
        disable: setup.delay("disable", Delay::ns(8, 15, 25))?,
        driven_since: [None; 2],
    }))
}

struct Transceiver {
    sides: [InOut; 2],
    dir: Input,
    oe_n: Input,
    invert: bool,
    delay: Time,
    enable: Time,
    disable: Time,
    driven_since: [Option<Time>; 2],
}

impl Component for Transceiver {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        let (oe_n, dir) = (control(io, self.oe_n, false), io.get(self.dir).known());
        for side in 0..2 {
            let (from, to) = (self.sides[1 - side], self.sides[side]);
            let driving = oe_n != Some(true) && dir.is_none_or(|dir| dir as usize == side);
            io.listen(from, if driving { Sense::Any } else { Sense::Level });
            if driving {
                let since = *self.driven_since[side].get_or_insert(io.now());
                let value = match oe_n.and(dir) {
                    None => Value::X,
                    Some(_) if self.invert => io.get(from).inverted(),
                    Some(_) => io.get(from).buffered(),
                };
                io.transport(to, value, self.delay.max(since + self.enable - io.now()));
            } else if self.driven_since[side].take().is_some() {
                io.transport(to, Value::Z, self.disable);
            }
        }
    }
}
