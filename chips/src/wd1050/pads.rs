//! The outputs, and their delays.

use wdsim_core::{Delay, Io, Output, Pin, Result, Setup, Time, Timer, Trace, Value};

use super::host::Bus;
use super::sequence::Phase;

/// Every control output. Inferred from tSW, the only row that bounds it.
const CONTROL: Delay = Delay::ns(110, 180, 240);
/// `D`, `RE_n` and `WE_n` as outputs. Inferred: within tRDS, the chip samples ahead of its own strobe.
const BUFFER_PORT: Delay = Delay::ns(30, 60, 100);
/// tWS and tBRQ. The typical figures, and the least tWS, are inferred.
const WRITE_DATA: Delay = Delay::ns(25, 55, 85);
const REQUEST_RESET: Delay = Delay::ns(50, 300, 600);

const WRITE_GATE: u16 = 1;
const READ_GATE: u16 = 1 << 1;

/// The control outputs of one wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Line {
    UnitTag,
    Tag1,
    Tag2,
    Tag3,
    BufferSelect,
    CounterReset,
    BufferRequest,
    Interrupt,
}

/// Each line's name and pin, in order.
const LINES: [(&str, u8); 8] = [
    ("USTAG", 42),
    ("TAG1", 43),
    ("TAG2", 44),
    ("TAG3", 45),
    ("BCS_n", 62),
    ("BCR_n", 63),
    ("BDRQ", 64),
    ("INTRQ", 66),
];

/// A change of outputs. `true` is asserted, whichever level that is.
#[derive(Clone, Copy, Debug)]
pub(super) enum Action {
    Phase(Phase),
    Set(Line, bool),
    Port(u16),
    ReadGate(bool),
    WriteGate,
    WriteData(bool),
    /// Whether `RE_n` and `WE_n` are outputs.
    DriveStrobes(bool),
    ReadStrobe(bool),
    WriteStrobe(bool),
    Data(Option<u16>),
    /// Closes both gates, and ends any transfer.
    Halt,
}

#[derive(Debug)]
pub(super) struct Pads {
    bus: Bus,
    /// Each line, and whether it is asserted low.
    lines: [(Output, bool); 8],
    cp: Output,
    us: Output,
    wd_n: Output,
    phase: Trace,
    /// A pull-up hides the moment at which the strobes float, so it is traced.
    strobes_driven: Trace,
    strobes_timer: Timer,
    control: Time,
    buffer_port: Time,
    write_data: Time,
    request_reset: Time,
    asserted: [bool; 8],
    port: u16,
    drives_strobes: bool,
    drives_data: bool,
}

impl Pads {
    pub(super) fn new(setup: &mut Setup<'_>, bus: Bus) -> Result<Pads> {
        Ok(Pads {
            bus,
            lines: LINES.map(|(name, number)| {
                let low = name.ends_with("_n");
                (setup.output(Pin::new(name).number(number).initially(low)), low)
            }),
            cp: setup.output(Pin::new("CP").bits(10).number("59-50").initially(0u8)),
            us: setup.output(Pin::new("US").bits(4).number("46-49").initially(0u8)),
            wd_n: setup.open_collector(Pin::new("WD_n").number(26)),
            phase: setup.label_trace("phase", Phase::LABELS.iter().copied()),
            strobes_driven: setup.trace("strobes_driven", 1),
            strobes_timer: setup.timer(),
            control: setup.delay("delay", CONTROL)?,
            buffer_port: setup.delay("buffer_delay", BUFFER_PORT)?,
            write_data: setup.delay("tWS", WRITE_DATA)?,
            request_reset: setup.delay("tBRQ", REQUEST_RESET)?,
            asserted: [false; 8],
            port: 0,
            drives_strobes: false,
            drives_data: false,
        })
    }

    /// The delay of the control outputs.
    pub(super) fn delay(&self) -> Time {
        self.control
    }

    pub(super) fn is_on(&self, line: Line) -> bool {
        self.asserted[line as usize]
    }

    #[inline]
    pub(super) fn follow(&self, io: &mut Io<'_>) {
        if io.fired(self.strobes_timer) {
            io.trace(self.strobes_driven, self.drives_strobes);
        }
    }

    pub(super) fn reset(&mut self, io: &mut Io<'_>) {
        for line in 0..LINES.len() {
            self.set(line, false, self.control, io);
        }
        self.act(Action::Port(0), io);
        self.act(Action::WriteData(false), io);
        self.act(Action::DriveStrobes(false), io);
        self.show_unit(0, io);
    }

    pub(super) fn show_unit(&self, unit: u16, io: &mut Io<'_>) {
        io.transport(self.us, unit, self.control);
    }

    /// `BRDY` resets `BDRQ` with no clock in between.
    pub(super) fn acknowledge_request(&mut self, io: &mut Io<'_>) {
        self.set(Line::BufferRequest as usize, false, self.request_reset, io);
    }

    /// The word that the buffer is giving.
    pub(super) fn sample_bus(&self, io: &mut Io<'_>) -> u16 {
        let word = io.before(self.bus.d);
        if word.known().is_none() {
            io.report("buffer-data", || {
                format!("the buffer gave {}, which was taken for data", word.to_text(16))
            });
        }
        word.ones() as u16
    }

    pub(super) fn act(&mut self, action: Action, io: &mut Io<'_>) {
        match action {
            Action::Phase(phase) => io.trace(self.phase, phase as u32),
            Action::Set(line, on) => self.set(line as usize, on, self.control, io),
            Action::Port(bits) => self.set_port(bits, io),
            Action::ReadGate(true) => self.set_port(self.port | READ_GATE, io),
            Action::ReadGate(false) => self.set_port(self.port & !READ_GATE, io),
            Action::WriteGate => self.set_port(self.port | WRITE_GATE, io),
            Action::WriteData(bit) => io.transport(self.wd_n, !bit, self.write_data),
            Action::DriveStrobes(on) => {
                if std::mem::replace(&mut self.drives_strobes, on) != on {
                    self.idle_strobes(io);
                    io.wake_after(self.strobes_timer, self.buffer_port);
                }
            }
            Action::ReadStrobe(on) => io.transport(self.bus.re_n, !on, self.buffer_port),
            Action::WriteStrobe(on) => io.transport(self.bus.we_n, !on, self.buffer_port),
            // The host may have D instead, and is left alone.
            Action::Data(None) if !self.drives_data => {}
            Action::Data(word) => {
                self.drives_data = word.is_some();
                io.transport(self.bus.d, word.map_or(Value::Z, Value::from), self.buffer_port);
            }
            Action::Halt => {
                self.set_port(self.port & !(READ_GATE | WRITE_GATE), io);
                self.act(Action::Data(None), io);
                self.idle_strobes(io);
            }
        }
    }

    fn set(&mut self, line: usize, on: bool, delay: Time, io: &mut Io<'_>) {
        if std::mem::replace(&mut self.asserted[line], on) != on {
            let (pin, low) = self.lines[line];
            io.transport(pin, on != low, delay);
        }
    }

    fn set_port(&mut self, bits: u16, io: &mut Io<'_>) {
        self.port = bits;
        io.transport(self.cp, bits, self.control);
    }

    fn idle_strobes(&self, io: &mut Io<'_>) {
        let level = if self.drives_strobes { Value::HIGH } else { Value::Z };
        io.transport(self.bus.re_n, level, self.buffer_port);
        io.transport(self.bus.we_n, level, self.buffer_port);
    }
}
