//! One of the 8253's counters, as a function of the edges of its clock. Where Intel's 8253 data
//! sheet is silent, it follows that of the 8254 (231164-005).

use crate::labels::labels;

labels! {
    /// The modes, by their number.
    Mode {
        TerminalCount = "terminal-count",
        OneShot = "one-shot",
        Rate = "rate",
        Square = "square-wave",
        SoftwareStrobe = "software-strobe",
        HardwareStrobe = "hardware-strobe",
        Unprogrammed = "unprogrammed",
    }
}

/// How far a count is on its way into the counter. That takes a rising edge and then a falling one,
/// and between them another load may be asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Load {
    asked: bool,
    due: bool,
}

impl Load {
    const NONE: Load = Load { asked: false, due: false };
}

#[derive(Clone, Debug)]
pub(super) struct Counter {
    pub(super) mode: Mode,
    pub(super) out: bool,
    pub(super) count: u16,
    /// The edges of CLK that have been taken in. It is high while this is odd.
    edge: i64,
    bcd: bool,
    /// Whether an access has the low byte, and the high one.
    bytes: [bool; 2],
    /// The last whole count that was written.
    initial: Option<u16>,
    low_byte_written: Option<u8>,
    low_byte_read: bool,
    latched: Option<u16>,
    load: Load,
    counting: bool,
    /// Whether the strobe of this count has been given.
    strobed: bool,
    gate: bool,
    /// GATE as the last rising edge of CLK found it.
    enabled: bool,
}

/// What the host does.
impl Counter {
    pub(super) fn new(out: bool, count: u16) -> Counter {
        Counter {
            mode: Mode::Unprogrammed,
            out,
            count,
            edge: 0,
            bcd: false,
            bytes: [true; 2],
            initial: None,
            low_byte_written: None,
            low_byte_read: false,
            latched: None,
            load: Load::NONE,
            counting: false,
            strobed: false,
            gate: true,
            enabled: true,
        }
    }

    pub(super) fn control(&mut self, word: u8) {
        use Mode::{HardwareStrobe, OneShot, Rate, SoftwareStrobe, Square, TerminalCount};
        let bytes = [word & 0x10 != 0, word & 0x20 != 0];
        if bytes == [false; 2] {
            self.latched.get_or_insert(self.count);
            return;
        }
        let modes = [TerminalCount, OneShot, Rate, Square, SoftwareStrobe, HardwareStrobe, Rate, Square];
        let mode = modes[usize::from(word >> 1 & 7)];
        let Counter { edge, gate, enabled, count, .. } = *self;
        let fresh = Counter::new(mode != TerminalCount, count);
        *self = Counter { mode, bytes, bcd: word & 1 != 0, edge, gate, enabled, ..fresh };
    }

    pub(super) fn write(&mut self, byte: u8) {
        if self.mode == Mode::TerminalCount {
            (self.out, self.counting, self.load) = (false, false, Load::NONE);
        }
        let count = match (self.bytes, self.low_byte_written.take()) {
            ([true, true], None) => return self.low_byte_written = Some(byte),
            ([true, false], _) => [byte, 0],
            (_, low) => [low.unwrap_or(0), byte],
        };
        self.initial = Some(u16::from_le_bytes(count));
        let starts = match self.mode {
            Mode::TerminalCount | Mode::SoftwareStrobe => true,
            Mode::Rate | Mode::Square => !self.counting && self.load == Load::NONE,
            _ => false,
        };
        self.load.asked |= starts;
    }

    pub(super) fn read(&mut self) -> u8 {
        let [low, high] = self.latched.unwrap_or(self.count).to_le_bytes();
        let gives_low = self.bytes[0] && !self.low_byte_read;
        self.low_byte_read = gives_low && self.bytes[1];
        self.latched = self.latched.filter(|_| self.low_byte_read);
        if gives_low { low } else { high }
    }

    pub(super) fn set_gate(&mut self, gate: bool) {
        let rose = !std::mem::replace(&mut self.gate, gate) && gate;
        let periodic = matches!(self.mode, Mode::Rate | Mode::Square);
        self.out |= periodic && !gate;
        self.load.asked |= rose && (periodic || self.is_triggered()) && self.initial.is_some();
    }
}

/// What the clock does.
impl Counter {
    /// Takes in every edge up to this one.
    pub(super) fn advance(&mut self, edge: i64) {
        while self.edge < edge {
            let pulses = if self.is_steady() { self.plain_pulses().min((edge - self.edge) / 2) } else { 0 };
            if pulses > 0 {
                if self.is_running() {
                    self.subtract(if self.mode == Mode::Square { 2 * pulses } else { pulses });
                }
                self.edge += 2 * pulses;
                continue;
            }
            self.edge += 1;
            if self.edge & 1 == 1 { self.rise() } else { self.fall() }
        }
    }

    /// The next edge that may change OUT, or with `shown` the count.
    pub(super) fn next_edge(&self, shown: bool) -> Option<i64> {
        if !self.is_steady() {
            return Some(self.edge + 1);
        }
        let pulses = if shown && self.is_running() { 0 } else { self.plain_pulses() };
        (pulses != i64::MAX).then(|| (self.edge | 1) + 1 + 2 * pulses)
    }

    fn rise(&mut self) {
        self.enabled = self.gate;
        self.load.due = std::mem::take(&mut self.load.asked);
    }

    fn fall(&mut self) {
        let strobes = matches!(self.mode, Mode::SoftwareStrobe | Mode::HardwareStrobe);
        self.out |= strobes;
        if self.load.due {
            (self.load.due, self.counting, self.strobed) = (false, true, false);
            self.out &= self.mode != Mode::OneShot;
            return self.reload();
        }
        if !self.is_running() {
            return;
        }
        match self.mode {
            Mode::Rate if self.count == 1 => {
                self.out = true;
                self.reload();
            }
            Mode::Rate => {
                self.subtract(1);
                self.out = self.count != 1 || !self.gate;
            }
            Mode::Square => {
                self.subtract(match (self.count & 1 == 1, self.out) {
                    (true, true) => 1,
                    (true, false) => 3,
                    (false, _) => 2,
                });
                if self.count == 0 {
                    self.out = !self.out || !self.gate;
                    self.reload();
                }
            }
            _ => {
                self.subtract(1);
                if self.count == 0 {
                    self.out = !strobes || std::mem::replace(&mut self.strobed, true);
                }
            }
        }
    }

    fn reload(&mut self) {
        self.count = self.initial.unwrap_or(self.count);
    }

    fn is_triggered(&self) -> bool {
        matches!(self.mode, Mode::OneShot | Mode::HardwareStrobe)
    }

    fn is_running(&self) -> bool {
        self.counting && (self.enabled || self.is_triggered())
    }

    /// Whether a rising edge would change nothing, and a falling one would load nothing.
    fn is_steady(&self) -> bool {
        self.load == Load::NONE && self.enabled == self.gate
    }

    /// How many of the coming pulses do no more than count.
    fn plain_pulses(&self) -> i64 {
        let left = self.pulses_to_zero();
        match self.mode {
            Mode::SoftwareStrobe | Mode::HardwareStrobe if !self.out => 0,
            _ if !self.is_running() || self.strobed => i64::MAX,
            Mode::TerminalCount | Mode::OneShot if self.out => i64::MAX,
            Mode::Rate => (left - 2).max(0),
            Mode::Square if left & 1 == 1 => 0,
            Mode::Square => left / 2 - 1,
            _ => left - 1,
        }
    }

    fn pulses_to_zero(&self) -> i64 {
        let radix: i64 = if self.bcd { 10 } else { 16 };
        match (0..4).rev().fold(0, |sum, digit| sum * radix + i64::from(self.count >> (4 * digit) & 15)) {
            0 => radix.pow(4),
            left => left,
        }
    }

    /// A decimal digit above 9 counts down from there, and then wraps to 9 like any other.
    fn subtract(&mut self, mut borrow: i64) {
        if !self.bcd {
            self.count = self.count.wrapping_sub(borrow as u16);
            return;
        }
        self.count = (0..4).fold(0, |count, place| {
            let rest = i64::from(self.count >> (4 * place) & 15) - borrow;
            borrow = (-rest.div_euclid(10)).max(0);
            count | ((rest + 10 * borrow) as u16) << (4 * place)
        });
    }
}
