//! The local bus while the host has it: reads and writes of the task file.

use wdsim_core::{Delay, InOut, Input, Io, Pin, Result, Sense, Setup, Time, Value};

/// From the start of a read to valid data. Inferred: the WD1002-05 promises 400 ns through its buffers.
const ACCESS: Delay = Delay::ns(150, 250, 375);
/// From the end of a read to the first change of the data, and to its being let go. Inferred.
const HOLD: Time = Time::ns(20);
const FLOAT: Delay = Delay::ns(25, 60, 200);

/// The pins that the host and the buffer port take turns on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bus {
    pub(super) d: InOut,
    pub(super) re_n: InOut,
    pub(super) we_n: InOut,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Access {
    /// A read of this register has begun, and needs an [`answer`](HostPort::answer).
    Read(u8),
    /// A write to this register, of this byte, has ended.
    Write(u8, u8),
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
}

impl HostPort {
    pub(super) fn new(setup: &mut Setup<'_>) -> Result<HostPort> {
        Ok(HostPort {
            cs_n: setup.input(Pin::new("CS_n").number(8)),
            a: setup.input(Pin::new("A").bits(3).number("9-11")),
            bus: Bus {
                d: setup.inout(Pin::new("D").bits(8).number("19-12")),
                re_n: setup.inout(Pin::new("RE_n").number(6)),
                we_n: setup.inout(Pin::new("WE_n").number(7)),
            },
            access: setup.delay("access", ACCESS)?,
            float: setup.delay("float", FLOAT)?,
            reading: None,
            writing: false,
        })
    }

    pub(super) fn bus(&self) -> Bus {
        self.bus
    }

    #[inline]
    pub(super) fn changed(&self, io: &Io<'_>) -> bool {
        io.changed(self.cs_n) | io.changed(self.a) | io.changed(self.bus.re_n) | io.changed(self.bus.we_n)
    }

    /// Has the bus wake the chip only while it can concern it.
    pub(super) fn listen(&self, io: &mut Io<'_>, enabled: bool) {
        let enabled = enabled || self.reading.is_some();
        let sense = |wakes| if wakes { Sense::Any } else { Sense::Level };
        // Register 0 is the board's buffer port, whose strobes are most of those on the bus.
        let selected = enabled && io.low(self.cs_n);
        let addressed = selected && io.get(self.a) != Value::LOW;
        io.listen(self.a, sense(selected));
        io.listen(self.bus.re_n, sense(addressed));
        io.listen(self.bus.we_n, sense(addressed));
        io.listen(self.bus.d, Sense::Level);
    }

    /// Follows the bus, on which the host may reach the task file while `enabled`. A read that has
    /// begun lasts until RE_n rises, which the chip itself sees to when it takes the bus.
    pub(super) fn access(&mut self, io: &mut Io<'_>, enabled: bool) -> Option<Access> {
        let access = self.decode(io, enabled);
        self.listen(io, enabled);
        access
    }

    fn decode(&mut self, io: &mut Io<'_>, enabled: bool) -> Option<Access> {
        let address = io.get(self.a);
        let addressed = io.low(self.cs_n) && address != Value::LOW;
        let reading = addressed && io.low(self.bus.re_n) && (enabled || self.reading == Some(address));
        let writing = addressed && io.low(self.bus.we_n) && enabled;
        let strobe_ended = !io.low(self.cs_n) || !io.low(self.bus.we_n);
        if std::mem::replace(&mut self.writing, writing) && strobe_ended && enabled {
            return self.latch(io);
        }
        if !reading {
            self.end_read(io);
        } else if self.reading.replace(address) != Some(address) {
            io.transport(self.bus.d, Value::X, Time::ZERO);
            return address.known().map(|address| Access::Read(address as u8));
        }
        None
    }

    /// The byte is taken as the read begins, so that an interrupt which comes later is not lost.
    pub(super) fn answer(&self, value: u8, io: &mut Io<'_>) {
        io.transport(self.bus.d, value, self.access);
    }

    fn end_read(&mut self, io: &mut Io<'_>) {
        if self.reading.take().is_some() {
            io.transport(self.bus.d, Value::X, HOLD.min(self.float));
            io.transport(self.bus.d, Value::Z, self.float);
        }
    }

    fn latch(&self, io: &mut Io<'_>) -> Option<Access> {
        let (address, data) = (io.before(self.a), io.before(self.bus.d));
        let write = address.known().zip(data.known());
        if write.is_none() {
            let (address, data) = (address.to_text(3), data.to_text(8));
            io.report("write", || format!("a write with A = {address} and D = {data} was ignored"));
        }
        write.map(|(address, data)| Access::Write(address as u8, data as u8))
    }
}
