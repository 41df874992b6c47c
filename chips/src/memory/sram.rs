//! Asynchronous static RAM.
//!
//! ```text
//!          +--------+
//!    A ===>|        |
//! CS_n --->|  sram  |<==> D
//! OE_n --->|        |
//! WE_n --->|        |
//!          +--------+
//! ```
//!
//! `CS_n` and `OE_n` may be left open, and are then low. A word is stored when the write ends, X
//! included. The RAM powers up with seeded garbage. `stuck_high` and `stuck_low` are masks of data
//! bits that always read so.
//!
//! Not modelled: the shortest write pulse, and a write by an X on `WE_n`.

use wdsim_core::{
    Component, Delay, Error, InOut, Input, Io, Param, PartType, Pin, Result, Sense, Time, Value,
};

use super::{control, width};

pub(super) const SRAM: PartType = PartType::new("sram", "Asynchronous static RAM", |setup| {
    let address_bits = setup.param_in("address_bits", 11, 1..=20u8)?;
    let bits = width(setup)?;
    let seed = setup.seed();
    Ok(Box::new(Sram {
        a: setup.input(Pin::new("A").bits(address_bits)),
        d: setup.inout(Pin::new("D").bits(bits)),
        cs_n: setup.input(Pin::new("CS_n").optional()),
        oe_n: setup.input(Pin::new("OE_n").optional()),
        we_n: setup.input("WE_n"),
        access: setup.delay("access", Delay::ns(80, 120, 150))?,
        output_enable: setup.delay("output_enable", Delay::ns(40, 70, 100))?,
        hold: setup.delay("hold", Delay::ns(10, 15, 15))?,
        release: setup.delay("release", Delay::ns(15, 30, 50))?,
        stuck_high: setup.param("stuck_high", 0)?,
        stuck_low: setup.param("stuck_low", 0)?,
        words: (0..1 << address_bits).map(|address| Value::new(seed.at(address).bits() as u32)).collect(),
        mode: Mode::Off,
    }))
});

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Off,
    /// At this address; `None` if it, or a control pin, is unknown.
    Read(Option<u32>),
    Write {
        address: Option<u32>,
        since: Time,
    },
}

struct Sram {
    a: Input,
    d: InOut,
    cs_n: Input,
    oe_n: Input,
    we_n: Input,
    access: Time,
    output_enable: Time,
    hold: Time,
    release: Time,
    stuck_high: u32,
    stuck_low: u32,
    words: Vec<Value>,
    mode: Mode,
}

impl Sram {
    fn mode(&self, io: &Io<'_>) -> Mode {
        let address = io.get(self.a).known();
        match (control(io, self.cs_n, false), control(io, self.oe_n, false), control(io, self.we_n, true)) {
            (Some(false), _, Some(false)) => match self.mode {
                Mode::Write { address: old, .. } if old == address => self.mode,
                _ => Mode::Write { address, since: io.now() },
            },
            (Some(true), ..) | (_, Some(true), _) | (.., Some(false)) => Mode::Off,
            (Some(false), Some(false), Some(true)) => Mode::Read(address),
            _ => Mode::Read(None),
        }
    }

    fn read(&self, io: &mut Io<'_>, address: Option<u32>) {
        let word = address.map_or(Value::X, |address| self.words[address as usize]);
        let word = word.or(Value::new(self.stuck_high)).and(Value::new(!self.stuck_low));
        let addressed = io.changed_at(self.a).max(io.changed_at(self.cs_n));
        let enabled = io.changed_at(self.oe_n).max(io.changed_at(self.we_n));
        let valid = (addressed + self.access).max(enabled + self.output_enable);
        io.transport(self.d, Value::X, self.hold);
        io.transport(self.d, word, valid - io.now());
    }
}

impl Component for Sram {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        io.listen(self.d, Sense::Level);
        let mode = self.mode(io);
        if mode == self.mode {
            return;
        }
        match std::mem::replace(&mut self.mode, mode) {
            // A write that took no time is only an order of delta cycles.
            Mode::Write { since, .. } if since == io.now() => {}
            Mode::Write { address: Some(address), .. } => {
                self.words[address as usize] = io.before(self.d).buffered();
            }
            Mode::Write { address: None, .. } => {
                io.report("address", || "a write to an unknown address".into())
            }
            Mode::Read(_) if !matches!(mode, Mode::Read(_)) => io.transport(self.d, Value::Z, self.release),
            Mode::Read(_) | Mode::Off => {}
        }
        if let Mode::Read(address) = mode {
            self.read(io, address);
        }
        io.listen(self.a, if mode == Mode::Off { Sense::Level } else { Sense::Any });
    }

    fn configure(&mut self, name: &str, value: &Param, _: &mut Io<'_>) -> Result<()> {
        match name {
            "stuck_high" => self.stuck_high = value.get()?,
            "stuck_low" => self.stuck_low = value.get()?,
            _ => return Err(Error::unknown("parameter to change", name, ["stuck_high", "stuck_low"])),
        }
        Ok(())
    }
}
