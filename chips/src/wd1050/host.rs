//! The bus while the host has it: word and byte accesses to the task file.

use wdsim_core::{Delay, InOut, Input, Io, Pin, Result, Sense, Setup, Time, Value};

/// tDACC and tDOH. The data sheet gives only the maximums.
const ACCESS: Delay = Delay::ns(150, 250, 375);
const FLOAT: Delay = Delay::ns(30, 70, 150);
/// How long the data stays valid after a read. Inferred.
const HOLD: Time = Time::ns(20);

const STATUS: u8 = 3;

/// The pins that the host and the buffer port take turns on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bus {
    pub(super) d: InOut,
    pub(super) re_n: InOut,
    pub(super) we_n: InOut,
}

/// Registers are numbered by A2 and A1.
#[derive(Clone, Copy, Debug)]
pub(super) enum Access {
    /// A read has begun, and needs an [`answer`](HostPort::answer).
    Read(u8),
    /// A read of the status has ended. It is not `whole` while the low byte is still to come.
    StatusRead { shown: u16, whole: bool },
    /// A whole word has been written.
    Write(u8, u16),
}

#[derive(Debug)]
pub(super) struct HostPort {
    bus: Bus,
    cs_n: Input,
    a: Input,
    access: Time,
    float: Time,
    /// The address of the read in progress.
    reading: Option<Value>,
    writing: bool,
    /// The word that two byte accesses share.
    word: u16,
    /// The register of an upper byte that awaits its low one, and whether it was written.
    upper: Option<(u8, bool)>,
}

impl HostPort {
    pub(super) fn new(setup: &mut Setup<'_>) -> Result<HostPort> {
        Ok(HostPort {
            cs_n: setup.input(Pin::new("CS_n").number(5)),
            a: setup.input(Pin::new("A").bits(3).number("6-8")),
            bus: Bus {
                d: setup.inout(Pin::new("D").bits(16).number("10-25")),
                re_n: setup.inout(Pin::new("RE_n").number(3)),
                we_n: setup.inout(Pin::new("WE_n").number(4)),
            },
            access: setup.delay("tDACC", ACCESS)?,
            float: setup.delay("tDOH", FLOAT)?,
            reading: None,
            writing: false,
            word: 0,
            upper: None,
        })
    }

    pub(super) fn bus(&self) -> Bus {
        self.bus
    }

    pub(super) fn reset(&mut self) {
        self.upper = None;
    }

    #[inline]
    pub(super) fn changed(&self, io: &Io<'_>) -> bool {
        io.changed(self.cs_n) | io.changed(self.a) | io.changed(self.bus.re_n) | io.changed(self.bus.we_n)
    }

    /// Has the bus wake the chip only while it can concern it.
    pub(super) fn listen(&mut self, io: &mut Io<'_>, enabled: bool) {
        self.writing &= enabled;
        let selected = (enabled || self.reading.is_some()) && io.low(self.cs_n);
        let sense = if selected { Sense::Any } else { Sense::Level };
        io.listen(self.a, sense);
        io.listen(self.bus.re_n, sense);
        io.listen(self.bus.we_n, sense);
        io.listen(self.bus.d, Sense::Level);
    }

    /// Follows the bus, on which the host may reach the task file while `enabled`. A read that has
    /// begun lasts until `RE_n` rises, which the chip itself sees to when it takes the bus.
    pub(super) fn follow(&mut self, io: &mut Io<'_>, enabled: bool) -> Option<Access> {
        let (address, selected) = (io.get(self.a), io.low(self.cs_n));
        let reading = selected && io.low(self.bus.re_n) && (enabled || self.reading == Some(address));
        let writing = selected && io.low(self.bus.we_n) && enabled;
        let access = if std::mem::replace(&mut self.writing, writing) && !writing {
            self.end_write(io)
        } else if !reading {
            self.end_read(io)
        } else if self.reading.replace(address) != Some(address) {
            io.transport(self.bus.d, Value::X, Time::ZERO);
            address.known().and_then(|address| self.begin_read(address as u8, io))
        } else {
            None
        };
        self.listen(io, enabled);
        access
    }

    /// The whole word is taken as a read of it, or of its upper byte, begins.
    pub(super) fn answer(&mut self, word: u16, io: &mut Io<'_>) {
        self.word = word;
        io.transport(self.bus.d, word, self.access);
    }

    /// Whether this access is a low byte: one with A0 low, straight after one with A0 high.
    fn is_low_byte(&mut self, address: u8, write: bool, io: &mut Io<'_>) -> bool {
        let (this, is_upper) = ((address >> 1, write), address & 1 == 1);
        let upper = std::mem::replace(&mut self.upper, is_upper.then_some(this)).filter(|_| !is_upper);
        if let Some((register, written)) = upper.filter(|upper| *upper != this) {
            let verb = |write| if write { "write" } else { "read" };
            let (first, second, before) = (verb(written), verb(write), register << 1 | 1);
            io.report("byte-order", || {
                format!("the {second} at address {address} counts as a low byte, since it follows a {first} at {before}")
            });
        }
        upper.is_some()
    }

    fn begin_read(&mut self, address: u8, io: &mut Io<'_>) -> Option<Access> {
        if !self.is_low_byte(address, false, io) {
            return Some(Access::Read(address >> 1));
        }
        let low = self.word & 0xFF;
        io.transport(self.bus.d, low << 8 | low, self.access);
        None
    }

    fn end_read(&mut self, io: &mut Io<'_>) -> Option<Access> {
        let address = self.reading.take()?;
        io.transport(self.bus.d, Value::X, HOLD.min(self.float));
        io.transport(self.bus.d, Value::Z, self.float);
        let address = address.known()? as u8;
        (address >> 1 == STATUS).then_some(Access::StatusRead { shown: self.word, whole: address & 1 == 0 })
    }

    fn end_write(&mut self, io: &mut Io<'_>) -> Option<Access> {
        let (pins, data) = (io.before(self.a), io.before(self.bus.d));
        let write = pins.known().and_then(|address| {
            let address = address as u8;
            let low_byte = self.is_low_byte(address, true, io);
            let byte = data.slice(8, 8).known().map(|byte| byte as u16);
            match (address & 1 == 1, low_byte) {
                (true, _) => Some((address, byte? << 8)),
                (_, true) => Some((address, self.word & 0xFF00 | byte?)),
                _ => Some((address, data.known()? as u16)),
            }
        });
        let Some((address, word)) = write else {
            let (address, data) = (pins.to_text(3), data.to_text(16));
            io.report("write", || format!("a write with A = {address} and D = {data} was ignored"));
            return None;
        };
        self.word = word;
        (address & 1 == 0).then_some(Access::Write(address >> 1, word))
    }
}
