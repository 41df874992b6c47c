//! The edge-triggered register ('273, '374, '377) and the transparent latch ('373).
//!
//! ```text
//!           +----------+                  +-------+
//!     D ===>|          |===> Q      D ===>|       |===> Q
//!   CLK --->|          |           LE --->| latch |
//!  EN_n --->| register |         OE_n --->|       |
//! CLR_n --->|          |                  +-------+
//!  OE_n --->|          |
//!           +----------+
//! ```
//!
//! `EN_n` and `OE_n` may be left open, and are then low; an open `CLR_n` is high.
//!
//! Not modelled: metastability. An edge takes what `D` was just before it.

use wdsim_core::{Component, Delay, Input, Io, Output, PartType, Pin, Result, Sense, Setup, Time, Value};

use super::{choose, control, level, width};

pub(super) const REGISTER: PartType = PartType::new("register", "Edge-triggered register", |setup| {
    Ok(Box::new(Register {
        word: Word::new(setup)?,
        clk: setup.input("CLK"),
        en_n: setup.input(Pin::new("EN_n").optional()),
        clr_n: setup.input(Pin::new("CLR_n").optional()),
    }))
});

pub(super) const LATCH: PartType = PartType::new("latch", "Transparent latch", |setup| {
    Ok(Box::new(Latch { word: Word::new(setup)?, le: setup.input("LE") }))
});

/// The stored word and its three-state output.
struct Word {
    d: Input,
    oe_n: Input,
    q: Output,
    delay: Time,
    value: Value,
}

impl Word {
    fn new(setup: &mut Setup<'_>) -> Result<Word> {
        let bits = width(setup)?;
        Ok(Word {
            d: setup.input(Pin::new("D").bits(bits)),
            oe_n: setup.input(Pin::new("OE_n").optional()),
            q: setup.tristate(Pin::new("Q").bits(bits)),
            delay: setup.delay("delay", Delay::ns(10, 18, 28))?,
            value: Value::new(setup.power_up("word", bits)),
        })
    }

    fn drive(&self, io: &mut Io<'_>) {
        io.transport(self.q, choose(control(io, self.oe_n, false), Value::Z, self.value), self.delay);
    }
}

struct Register {
    word: Word,
    clk: Input,
    en_n: Input,
    clr_n: Input,
}

impl Component for Register {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        let word = &mut self.word;
        if io.rose(self.clk) {
            word.value = choose(level(io.before(self.en_n), false), word.value, io.before(word.d).buffered());
        }
        word.value = choose(control(io, self.clr_n, true), word.value, Value::LOW);
        word.drive(io);
        io.listen(self.clk, Sense::Rising);
        io.listen(self.en_n, Sense::Level);
        io.listen(word.d, Sense::Level);
    }
}

struct Latch {
    word: Word,
    le: Input,
}

impl Component for Latch {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        let word = &mut self.word;
        let open = io.get(self.le).known().map(|le| le != 0);
        if io.fell(self.le) {
            word.value = io.before(word.d).buffered();
        }
        word.value = choose(open, io.get(word.d).buffered(), word.value);
        word.drive(io);
        io.listen(word.d, if open == Some(false) { Sense::Level } else { Sense::Any });
    }
}
