//! PROMs and EPROMs.
//!
//! ```text
//!          +-------+
//!    A ===>|       |
//! CE_n --->|  ROM  |===> D      A bipolar PROM has no OE_n.
//! OE_n --->|       |
//!          +-------+
//! ```
//!
//! After a change of address, a bit that is to change is X from the hold time to the access time.
//! With no contents given, an EPROM holds a test pattern, and a PROM is blank.
//!
//! Not modelled: programming; a glitch on a bit that is the same at both addresses.

use wdsim_core::{Component, Delay, Input, Io, Output, Pin, Result, Sense, Setup, Time, Value};

use super::{Program, image, in_text, program};

pub(super) struct Layout {
    address_bits: u8,
    bits: u8,
    eprom: bool,
    /// The numbers of A, D, CE_n and OE_n.
    numbers: Option<[&'static str; 4]>,
}

impl Layout {
    pub(super) const P6331: Layout =
        Layout { address_bits: 5, bits: 8, eprom: false, numbers: Some(["10-14", "1-7,9", "15", ""]) };
    pub(super) const E2716: Layout = Layout::eprom(11, ["8-1,23,22,19", "9-11,13-17", "18", "20"]);
    pub(super) const E2732: Layout = Layout::eprom(12, ["8-1,23,22,19,21", "9-11,13-17", "18", "20"]);
    pub(super) const E2764: Layout = Layout::eprom(13, ["10-3,25,24,21,23,2", "11-13,15-19", "20", "22"]);

    const fn eprom(address_bits: u8, numbers: [&'static str; 4]) -> Layout {
        Layout { address_bits, bits: 8, eprom: true, numbers: Some(numbers) }
    }

    pub(super) fn any(setup: &mut Setup<'_>) -> Result<Layout> {
        let (address_bits, bits) =
            (setup.param_in("address_bits", 8, 1..=20)?, setup.param_in("bits", 8, 1..=8)?);
        Ok(Layout { address_bits, bits, eprom: false, numbers: None })
    }
}

/// Access, enable, hold and release. Inferred: the usual figures of a 6331-1 and of a 450 ns EPROM.
const PROM_TIMES: [Delay; 4] =
    [Delay::ns(15, 35, 50), Delay::ns(8, 18, 30), Delay::ns(5, 10, 10), Delay::ns(5, 15, 30)];
const EPROM_TIMES: [Delay; 4] =
    [Delay::ns(200, 350, 450), Delay::ns(40, 80, 120), Delay::ns(0, 10, 10), Delay::ns(10, 50, 100)];

struct Rom {
    a: Input,
    ce_n: Input,
    oe_n: Option<Input>,
    d: Output,
    words: Vec<u8>,
    access: Time,
    enable: Time,
    hold: Time,
    release: Time,
    /// What D is to become, and when.
    word: Value,
    valid_at: Time,
    /// What it may be until then.
    passing: Value,
}

/// No two words that are a power of two apart are alike, so that any wrong address line shows.
fn test_pattern(address: usize) -> u8 {
    (address + 3 * (address >> 8)) as u8
}

pub(super) fn build(setup: &mut Setup<'_>, layout: Layout) -> Result<Box<dyn Component>> {
    let Layout { address_bits, bits, eprom, numbers } = layout;
    let size = 1 << address_bits;
    let words = match program(setup)? {
        Some(Program::File(path)) => image::read(&path, size, bits)?,
        Some(Program::Text(text)) => image::parse(&text, size, bits).map_err(in_text)?,
        None if eprom => (0..size).map(test_pattern).collect(),
        None => vec![0xFF; size],
    };
    let pin =
        |index: usize, name| numbers.iter().fold(Pin::new(name), |pin, numbers| pin.number(numbers[index]));
    let [access, enable, hold, release] = if eprom { EPROM_TIMES } else { PROM_TIMES };
    Ok(Box::new(Rom {
        a: setup.input(pin(0, "A").bits(address_bits)),
        d: setup.tristate(pin(1, "D").bits(bits)),
        ce_n: setup.input(pin(2, "CE_n")),
        oe_n: eprom.then(|| setup.input(pin(3, "OE_n"))),
        words,
        access: setup.delay("access", access)?,
        enable: setup.delay("output_enable", enable)?,
        hold: setup.delay("hold", hold)?,
        release: setup.delay("release", release)?,
        word: Value::Z,
        valid_at: Time::ZERO,
        passing: Value::Z,
    }))
}

impl Component for Rom {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        let (now, enable) = (io.now(), self.oe_n.unwrap_or(self.ce_n));
        let off = io.get(self.ce_n).or(io.get(enable));
        io.listen(self.a, if off.is_high() { Sense::Level } else { Sense::Any });
        io.listen(enable, if self.oe_n.is_some() && io.high(self.ce_n) { Sense::Level } else { Sense::Any });
        if off.is_high() {
            if std::mem::replace(&mut self.word, Value::Z) != Value::Z {
                io.transport(self.d, Value::Z, self.release);
            }
            return;
        }
        let address = io.get(self.a).known().filter(|_| off.is_low());
        let word = address.map_or(Value::X, |address| self.words[address as usize].into());
        if word == self.word {
            return;
        }
        // An EPROM powers down while it is not selected.
        let selected = if self.oe_n.is_some() { io.changed_at(self.ce_n) } else { Time::ZERO };
        let valid_at =
            (io.changed_at(self.a).max(selected) + self.access).max(io.changed_at(enable) + self.enable);
        let old = if now < self.valid_at { self.passing } else { self.word };
        (self.word, self.valid_at, self.passing) = (word, valid_at, old.either(word));
        io.transport(self.d, self.passing, self.hold);
        io.transport(self.d, word, valid_at - now);
    }
}
