//! The host port: what a strobe does to DB, the registers, DMA and IRQ, and when.

use wdsim_core::{Delay, InOut, Input, Io, Output, Pin, Result, Sense, Setup, Time, Value};

use super::controller::Controller;
use super::state::State;

// Inferred, as is every figure of this chip's bus.
const ACCESS: Delay = Delay::ns(30, 60, 90);
const FLOAT: Delay = Delay::ns(10, 20, 65);
const DMA_CLEAR: Delay = Delay::ns(30, 70, 140);
const IRQ_CLEAR: Delay = Delay::ns(40, 80, 150);
/// How long DB keeps its level after either edge of a read strobe.
const DATA_HOLD: Time = Time::ns(10);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Access {
    ReadStatus,
    ReadData,
    /// Drives DB7 alone.
    ReadChange,
    WriteData,
    WriteOperations,
    WriteControl,
}

pub(super) struct Port {
    read: Input,
    write: Input,
    select: Input,
    address: Input,
    acknowledge: Input,
    terminal_count: Input,
    data: InOut,
    dma: Output,
    irq: Output,
    load_operations: Input,
    load_control: Input,
    disk_change: Input,
    change_enable: Input,

    access_time: Time,
    float_time: Time,
    dma_clear: Time,
    irq_clear: Time,
    delay: Time,
    /// The access under way, and when it began.
    access: Option<(Access, Time)>,
}

impl Port {
    pub(super) fn declare(setup: &mut Setup<'_>, delay: Time) -> Result<Self> {
        let pin = |name: &str, number: u8| Pin::new(name).number(number);
        Ok(Self {
            read: setup.input(pin("RD_n", 1)),
            write: setup.input(pin("WR_n", 2)),
            select: setup.input(pin("CS_n", 3)),
            address: setup.input(pin("A0", 4)),
            acknowledge: setup.input(pin("DACK_n", 5)),
            terminal_count: setup.input(pin("TC", 6)),
            data: setup.inout(Pin::new("DB").bits(8).number("7-14")),
            dma: setup.tristate(pin("DMA", 15)),
            irq: setup.tristate(pin("IRQ", 16)),
            load_operations: setup.input(pin("LDOR_n", 17)),
            load_control: setup.input(pin("LDCR_n", 18)),
            disk_change: setup.input(Pin::new("DCHG_n").pull_up()),
            change_enable: setup.input(Pin::new("DCHGEN_n").pull_up()),
            access_time: setup.delay("access", ACCESS)?,
            float_time: setup.delay("float", FLOAT)?,
            dma_clear: setup.delay("dma_clear", DMA_CLEAR)?,
            irq_clear: setup.delay("irq_clear", IRQ_CLEAR)?,
            delay,
            access: None,
        })
    }

    fn selects(&self) -> [Input; 4] {
        [self.select, self.acknowledge, self.load_operations, self.load_control]
    }

    /// These matter only while the chip is selected, so another device's cycles do not wake it.
    fn qualifiers(&self) -> [Input; 4] {
        [self.read, self.write, self.address, self.terminal_count]
    }

    #[inline]
    pub(super) fn changed(&self, io: &Io<'_>) -> bool {
        let any = |pins: [Input; 4]| pins.into_iter().fold(false, |any, pin| any | io.changed(pin));
        any(self.selects()) | any(self.qualifiers())
    }

    /// Follows the pins. True if the controller may have changed.
    pub(super) fn update(&mut self, io: &mut Io<'_>, controller: &mut Controller) -> bool {
        let selected = self.selects().into_iter().any(|pin| io.low(pin));
        for pin in self.qualifiers() {
            io.listen(pin, if selected { Sense::Any } else { Sense::Level });
        }
        for pin in [self.data.into(), self.disk_change, self.change_enable] {
            io.listen(pin, Sense::Level);
        }
        let acknowledged = io.low(self.acknowledge) && controller.state().requests_enabled();
        let access = self.decode(io, acknowledged);
        let before = self.access.map(|(access, _)| access);
        if access != before {
            if let Some((ended, began)) = self.access {
                self.end(io, ended, began, controller);
            }
            self.access = access.map(|access| (access, io.now()));
            if let Some(value) = access.and_then(|access| self.contents(io, access, &controller.state())) {
                self.drive_unknown(io, access);
                io.transport(self.data, value, self.access_time);
            }
        }
        let served = acknowledged && controller.acknowledge(io.high(self.terminal_count));
        served || before.is_some()
    }

    fn decode(&self, io: &Io<'_>, acknowledged: bool) -> Option<Access> {
        let register = io.get(self.address).known().filter(|_| io.low(self.select));
        let data = acknowledged || register == Some(1);
        match (io.low(self.read), io.low(self.write)) {
            (true, false) if data => Some(Access::ReadData),
            (true, false) if register == Some(0) => Some(Access::ReadStatus),
            (true, false) if io.low(self.load_control) && io.low(self.change_enable) => {
                Some(Access::ReadChange)
            }
            (false, true) if data => Some(Access::WriteData),
            (false, true) if io.low(self.load_operations) => Some(Access::WriteOperations),
            (false, true) if io.low(self.load_control) => Some(Access::WriteControl),
            _ => None,
        }
    }

    /// What a read finds at its start.
    fn contents(&self, io: &Io<'_>, access: Access, state: &State) -> Option<Value> {
        match access {
            Access::ReadStatus => Some(state.main_status().into()),
            Access::ReadData => Some(state.data.into()),
            Access::ReadChange => Some(Value::Z.with_slice(7, 1, io.get(self.disk_change).inverted())),
            _ => None,
        }
    }

    fn drive_unknown(&self, io: &mut Io<'_>, access: Option<Access>) {
        let unknown =
            if access == Some(Access::ReadChange) { Value::Z.with_slice(7, 1, Value::X) } else { Value::X };
        io.transport(self.data, unknown, DATA_HOLD);
    }

    /// Set-up and hold times of zero let the selects, the strobe and the data change in any order
    /// within one instant. So a write takes the data from before it, and an access that lasts no time
    /// does nothing.
    fn end(&self, io: &mut Io<'_>, access: Access, began: Time, controller: &mut Controller) {
        let lasted = began < io.now();
        if matches!(access, Access::ReadStatus | Access::ReadData | Access::ReadChange) {
            self.drive_unknown(io, Some(access));
            io.transport(self.data, Value::Z, self.float_time);
            if lasted && access == Access::ReadData {
                controller.data_was_read();
            }
            return;
        }
        if !lasted || controller.state().inputs.reset {
            return;
        }
        let data = io.before(self.data);
        if data.known().is_none() {
            io.report("DB", || {
                format!("DB was {} at the end of a write; X and Z count as 0", data.to_text(8))
            });
        }
        let byte = data.ones() as u8;
        if access == Access::WriteOperations {
            controller.write_operations(byte);
        } else if access == Access::WriteControl {
            controller.write_control(byte);
        } else if !controller.write_data(byte) {
            io.report("RQM", || {
                format!("command byte {byte:02X} overwrote one that the chip had yet to take")
            });
        }
    }

    pub(super) fn drive_requests(&self, io: &mut Io<'_>, state: &State) {
        let requests = [
            (self.dma, state.dma_request(), self.dma_clear),
            (self.irq, state.interrupt_request(), self.irq_clear),
        ];
        for (pin, requested, clear) in requests {
            match (state.requests_enabled(), requested) {
                (false, _) => io.drive(pin, Value::Z, self.delay),
                (true, true) => io.drive(pin, true, self.delay),
                (true, false) => io.drive(pin, false, clear),
            }
        }
    }
}
