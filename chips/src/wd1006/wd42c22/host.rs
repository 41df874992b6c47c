//! The host interface port: the pins on the AT bus.

use wdsim_core::{Delay, InOut, Input, Io, Output, Pin, Result, Sense, Setup, Time, Value};

/// From IOR_n to valid data, and to the bus being let go. Inferred from the manual's 4 Mwords/s and
/// from the AT bus, as is the next.
const ACCESS: Delay = Delay::ns(30, 60, 100);
const RELEASE: Delay = Delay::ns(5, 15, 30);
/// From the address or select to IOCS16_n.
const WIDTH_SELECT: Delay = Delay::ns(8, 20, 35);
/// From IOR_n to the drivers turning on.
const TURN_ON: Time = Time::ns(5);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Port {
    Data,
    /// Registers 1 to 7.
    Task(u8),
    /// Alternate status, and the fixed disk register.
    Control,
    DigitalInput,
}

/// A strobe that has ended, with its data if it was a write.
pub(super) type Ended = (Port, Option<u16>);

#[derive(Debug)]
pub(super) struct HostPort {
    sd: InOut,
    sa: Input,
    cs0_n: Input,
    cs1_n: Input,
    ior_n: Input,
    iow_n: Input,
    iocs16_n: Output,
    access: Time,
    release: Time,
    width_select: Time,
    /// The strobe in progress, and whether it writes.
    strobe: Option<(Port, bool)>,
    /// What a read strobe is being given, and from when.
    answer: (Value, Time),
    words: bool,
}

impl HostPort {
    pub(super) fn new(setup: &mut Setup<'_>) -> Result<HostPort> {
        Ok(HostPort {
            sd: setup.inout(Pin::new("SD").bits(16)),
            sa: setup.input(Pin::new("SA").bits(3)),
            cs0_n: setup.input("CS0_n"),
            cs1_n: setup.input("CS1_n"),
            ior_n: setup.input("IOR_n"),
            iow_n: setup.input("IOW_n"),
            iocs16_n: setup.open_collector("IOCS16_n"),
            access: setup.delay("access", ACCESS)?.max(TURN_ON),
            release: setup.delay("release", RELEASE)?,
            width_select: setup.delay("iocs16", WIDTH_SELECT)?,
            strobe: None,
            answer: (Value::Z, Time::ZERO),
            words: true,
        })
    }

    #[inline]
    pub(super) fn changed(&self, io: &Io<'_>) -> bool {
        [self.sa, self.cs0_n, self.cs1_n, self.ior_n, self.iow_n].into_iter().any(|pin| io.changed(pin))
    }

    fn addressed(&self, io: &Io<'_>) -> Option<Port> {
        match (io.low(self.cs0_n), io.low(self.cs1_n), io.get(self.sa).known()?) {
            (true, _, 0) => Some(Port::Data),
            (true, _, address) => Some(Port::Task(address as u8)),
            (_, true, 6) => Some(Port::Control),
            (_, true, 7) => Some(Port::DigitalInput),
            _ => None,
        }
    }

    /// The strobe that has just ended, and the read that has just started and must be answered.
    pub(super) fn follow(&mut self, io: &mut Io<'_>) -> (Option<Ended>, Option<Port>) {
        let sense = if io.low(self.cs0_n) || io.low(self.cs1_n) { Sense::Any } else { Sense::Level };
        for pin in [self.sa, self.ior_n, self.iow_n] {
            io.listen(pin, sense);
        }
        io.listen(self.sd, Sense::Level);
        let (reads, writes) = (io.low(self.ior_n), io.low(self.iow_n));
        let strobe = self.addressed(io).filter(|_| reads != writes).map(|port| (port, writes));
        if strobe == self.strobe {
            return (None, None);
        }
        let ended = std::mem::replace(&mut self.strobe, strobe).map(|(port, wrote)| {
            if !wrote {
                io.transport(self.sd, Value::Z, self.release);
            }
            (port, wrote.then(|| self.latch(port, io)))
        });
        (ended, strobe.filter(|(_, writes)| !writes).map(|(port, _)| port))
    }

    /// A wire that nothing drives reads as 1, as on any AT bus.
    fn latch(&self, port: Port, io: &mut Io<'_>) -> u16 {
        let data = io.before(self.sd);
        let high_byte = if port == Port::Data && self.words { data.slice(8, 8) } else { Value::LOW };
        let high_known = high_byte.unknown() == high_byte.floating();
        if port != Port::DigitalInput && (data.slice(0, 8).known().is_none() || !high_known) {
            io.report("SD", || format!("SD was {} at the end of a write", data.to_text(16)));
        }
        data.buffered().bits() as u16
    }

    pub(super) fn answer(&mut self, value: Value, io: &mut Io<'_>) {
        self.answer = (value, io.now() + self.access);
        io.transport(self.sd, Value::from_planes(!value.floating(), u32::MAX), TURN_ON);
        io.transport(self.sd, value, self.access);
    }

    /// Changes the answer to the read in progress.
    pub(super) fn amend(&mut self, value: Value, io: &mut Io<'_>) {
        if std::mem::replace(&mut self.answer.0, value) != value {
            io.transport(self.sd, value, (self.answer.1 - io.now()).max(TURN_ON));
        }
    }

    /// Asserts IOCS16_n at the data port, unless it is to move bytes. No strobe gates it.
    pub(super) fn offer_words(&mut self, words: bool, io: &mut Io<'_>) {
        self.words = words;
        let asserted = words && self.addressed(io) == Some(Port::Data);
        io.drive(self.iocs16_n, !asserted, self.width_select);
    }
}
