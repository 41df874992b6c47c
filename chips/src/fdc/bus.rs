//! The host port: what a strobe does to DAL, the registers, DRQ and INTRQ, and when.

use wdsim_core::{InOut, Input, Io, Output, Sense, Time, Value};

use super::controller::{Controller, Register};
use super::separator::Separator;

/// The least tDOH of both datasheets. Inferred: the drivers take as long to turn on.
const DATA_HOLD: Time = Time::ns(20);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Strobe {
    Read,
    Write,
}

/// How long an access takes to lower DRQ and INTRQ.
#[derive(Clone, Copy, Debug)]
pub(super) struct Clearing {
    /// Counted from the end of the strobe, not its start.
    pub(super) at_end: bool,
    pub(super) drq: Time,
    pub(super) intrq: Time,
}

/// The port's delays at this run's corner.
#[derive(Clone, Copy, Debug)]
pub(super) struct BusTiming {
    pub(super) access: Time,
    pub(super) release: Time,
    pub(super) read: Clearing,
    pub(super) write: Clearing,
}

pub(super) struct BusPins {
    pub(super) address: Input,
    pub(super) dal: InOut,
    pub(super) drq: Output,
    pub(super) intrq: Output,
}

/// Set-up and hold times of zero let the select, direction and address change in any order within
/// one instant. So a strobe ends with the values from before that instant, and an access that
/// lasts no time is undone.
pub(super) struct Bus {
    pub(super) pins: BusPins,
    pub(super) timing: BusTiming,
    /// FF if DAL is inverted.
    polarity: u8,
    strobe: Option<Strobe>,
    strobe_began: Time,
    register: Option<Register>,
    /// What the start of the latest access cleared, and when.
    cleared: Option<(Register, Time)>,
}

fn register(address: Value) -> Option<Register> {
    const MAP: [Register; 4] = [Register::Control, Register::Track, Register::Sector, Register::Data];
    address.known().map(|address| MAP[address as usize & 3])
}

impl Bus {
    pub(super) fn new(pins: BusPins, timing: BusTiming, inverted: bool) -> Self {
        let polarity = if inverted { 0xFF } else { 0 };
        Self { pins, timing, polarity, strobe: None, strobe_began: Time::ZERO, register: None, cleared: None }
    }

    /// Follows the port, whose control pins now make `strobe`.
    pub(super) fn update<S: Separator>(
        &mut self,
        io: &mut Io<'_>,
        strobe: Option<Strobe>,
        controller: &mut Controller<S>,
    ) {
        io.listen(self.pins.dal, Sense::Level);
        io.listen(self.pins.address, if strobe.is_some() { Sense::Any } else { Sense::Level });
        let register = strobe.and_then(|_| register(io.get(self.pins.address)));
        if (strobe, register) == (self.strobe, self.register) {
            return;
        }
        if let Some((register, _)) = self.cleared.take().filter(|(_, when)| *when == io.now()) {
            controller.restore_request(register);
        }
        if strobe != self.strobe {
            self.end_strobe(io, controller);
            self.strobe_began = io.now();
        }
        (self.strobe, self.register) = (strobe, register);

        if strobe == Some(Strobe::Read) {
            io.transport(self.pins.dal, Value::X, DATA_HOLD);
        }
        let (Some(strobe), Some(register)) = (strobe, register) else { return };
        if strobe == Strobe::Read {
            io.transport(self.pins.dal, controller.read(register) ^ self.polarity, self.timing.access);
        }
        if !self.clearing(strobe).at_end && self.acknowledge(io, strobe, register, controller) {
            self.cleared = Some((register, io.now()));
        }
    }

    fn end_strobe<S: Separator>(&self, io: &mut Io<'_>, controller: &mut Controller<S>) {
        let Some(strobe) = self.strobe else { return };
        let lasted = self.strobe_began < io.now();
        if strobe == Strobe::Read {
            io.transport(self.pins.dal, Value::X, DATA_HOLD);
            io.transport(self.pins.dal, Value::Z, if lasted { self.timing.release } else { DATA_HOLD });
        }
        if !lasted {
            return;
        }
        let Some(register) = register(io.before(self.pins.address)) else {
            return io
                .report("A", || "A was not a number at the end of a strobe, which is ignored".to_owned());
        };
        if self.clearing(strobe).at_end {
            self.acknowledge(io, strobe, register, controller);
        }
        if strobe == Strobe::Write {
            let data = io.before(self.pins.dal);
            if data.known().is_none() {
                io.report("DAL", || {
                    format!("DAL was {} at the end of a write; X and Z count as 0", data.to_text(8))
                });
            }
            controller.write(register, data.ones() as u8 ^ self.polarity);
        }
    }

    fn clearing(&self, strobe: Strobe) -> Clearing {
        if strobe == Strobe::Read { self.timing.read } else { self.timing.write }
    }

    fn acknowledge<S: Separator>(
        &self,
        io: &mut Io<'_>,
        strobe: Strobe,
        register: Register,
        controller: &mut Controller<S>,
    ) -> bool {
        let cleared = controller.acknowledge(register);
        match register {
            Register::Data if cleared => io.drive(self.pins.drq, false, self.clearing(strobe).drq),
            Register::Control if cleared => io.drive(self.pins.intrq, false, self.clearing(strobe).intrq),
            _ => {}
        }
        cleared
    }
}
