//! The WD1014: error detection and support logic (section 8.2.3). The pinout is inferred.
//!
//! ```text
//!                     +--------+
//!               D <==>|        |--> BUSY DRQ INTRQ
//!               A ===>|        |--> ERROR CORRECTED PROTECTED    status bits
//!  CS_n RE_n WE_n --->|        |==> SDH                          drive and head select
//! STATUS_n ERROR_n -->| WD1014 |
//!     BCS_n BCR_n --->|        |--> RAM_CS_n
//!            MR_n --->|        |--> COUNT CLEAR LOAD_LOW_n LOAD_HIGH_n    the address counter
//!                     +--------+
//! ```
//!
//! It counts the bytes of each transfer. Up to the sector size they belong to the RAM, and the ECC
//! register watches those that the WD1010 moves. The four after that are the ECC register's own.
//!
//! `stuck_low` is a mask of ECC register bits that read as 0, to make the self-test fail.
//!
//! Not modelled: the division's two bits a clock. It takes a whole byte at the end of its strobe.

use wdsim_core::{
    Component, Delay, Error, InOut, Input, Io, Output, Param, PartType, Pin, Result, Sense, Time, Trace,
    Value,
};

use super::registers::{Command, Sdh, eds, release};
use crate::blocks::ecc::{CHECK_BYTES, Ecc32};

/// From any input to any output but `D`. Inferred.
const OUTPUT: Delay = Delay::ns(15, 28, 40);
/// From a read strobe to the data: Table 3-4's tDA, less a gate, the transceiver and 5 ns.
const ACCESS: Delay = Delay::ns(50, 65, 75);
/// From a read strobe to the turning on or off of `D`. Inferred.
const DRIVE: Delay = Delay::ns(15, 25, 35);

pub(super) const WD1014: PartType =
    PartType::new("wd1014", "ECC and support logic of the WD1002-05", |setup| {
        let starts = |name, level: bool| Pin::new(name).initially(level);
        Ok(Box::new(Wd1014 {
            pins: Pins {
                d: setup.inout(Pin::new("D").bits(8)),
                a: setup.input(Pin::new("A").bits(3)),
                cs_n: setup.input("CS_n"),
                re_n: setup.input("RE_n"),
                we_n: setup.input("WE_n"),
                status_n: setup.input("STATUS_n"),
                error_n: setup.input("ERROR_n"),
                bcs_n: setup.input("BCS_n"),
                bcr_n: setup.input("BCR_n"),
                mr_n: setup.input("MR_n"),
                busy: setup.output(starts("BUSY", true)),
                drq: setup.output(starts("DRQ", false)),
                intrq: setup.output(starts("INTRQ", false)),
                error: setup.output(starts("ERROR", false)),
                corrected: setup.output(starts("CORRECTED", false)),
                protected: setup.output(starts("PROTECTED", false)),
                sdh: setup.output(Pin::new("SDH").bits(8).initially(0u8)),
                ram_cs_n: setup.output(starts("RAM_CS_n", true)),
                count: setup.output(starts("COUNT", true)),
                clear: setup.output(starts("CLEAR", false)),
                load_low_n: setup.output(starts("LOAD_LOW_n", true)),
                load_high_n: setup.output(starts("LOAD_HIGH_n", true)),
            },
            ecc_trace: setup.trace("ecc", 32),
            delay: setup.delay("delay", OUTPUT)?,
            access: setup.delay("access", ACCESS)?,
            drive: DRIVE.at(setup.corner()),
            stuck_low: setup.param("stuck_low", 0)?,
            state: State::after_reset(),
            cycle: None,
        }))
    });

struct Pins {
    d: InOut,
    a: Input,
    cs_n: Input,
    re_n: Input,
    we_n: Input,
    status_n: Input,
    error_n: Input,
    bcs_n: Input,
    bcr_n: Input,
    mr_n: Input,
    busy: Output,
    drq: Output,
    intrq: Output,
    error: Output,
    corrected: Output,
    protected: Output,
    sdh: Output,
    ram_cs_n: Output,
    count: Output,
    clear: Output,
    load_low_n: Output,
    load_high_n: Output,
}

/// What a bus cycle reaches.
#[derive(Clone, Copy, PartialEq)]
enum Target {
    /// The RAM, for the host or the WD1015.
    Buffer,
    /// The four bytes after the data of a long transfer, for the host.
    HostCheck,
    /// The three parts of a data field, for the WD1010.
    DiskData,
    DiskCheck,
    DiskPad,
    Register(u8),
}

#[derive(Clone, Copy, PartialEq)]
struct Cycle {
    target: Target,
    write: bool,
}

#[derive(Default)]
struct State {
    /// The command, and then the errors.
    register: u8,
    sdh: Sdh,
    ecc: Ecc32,
    /// Bytes since the start of the transfer.
    moved: usize,
    long: bool,
    busy: bool,
    drq: bool,
    intrq: bool,
    /// Whether the host's transfer has not yet ended. DRQ falls one strobe sooner.
    transferring: bool,
    /// The bits of [`release`] in force.
    flags: u8,
    /// The WD1015 has written [`eds::RELEASE`], but is not yet off the bus.
    releasing: bool,
}

impl State {
    fn after_reset() -> State {
        State { busy: true, ..State::default() }
    }

    fn host_length(&self) -> usize {
        self.sdh.size() + if self.long { CHECK_BYTES } else { 0 }
    }

    fn command(&mut self, code: u8) {
        let command = Command::decode(code);
        let long = matches!(command, Command::Read { long: true, .. } | Command::Write { long: true, .. });
        let fill = matches!(command, Command::Write { .. } | Command::Format);
        (self.register, self.long, self.moved) = (code, long && self.sdh.has_ecc(), 0);
        (self.busy, self.drq, self.transferring) = (!fill, fill, fill);
        self.flags = if fill { release::MORE } else { 0 };
    }

    fn release(&mut self) {
        let request = self.flags & release::REQUEST != 0;
        (self.releasing, self.busy, self.drq, self.transferring, self.moved) =
            (false, false, request, request, 0);
        self.intrq |= self.flags & release::INTERRUPT != 0;
    }

    /// The leading edge of a strobe.
    fn begin(&mut self, Cycle { target, write }: Cycle) {
        match target {
            // In time for a DMA controller not to start one cycle more.
            Target::Buffer | Target::HostCheck if self.moved + 1 >= self.host_length() => self.drq = false,
            Target::Register(eds::COMMAND) if write => self.intrq = false,
            // Not at BCR: the WD1010 pulses that again after a read, when the syndrome is still needed.
            Target::DiskData if self.moved == 0 && !self.long => self.ecc = Ecc32::AFTER_DATA_MARK,
            _ => {}
        }
    }

    /// The trailing edge of a strobe, with `byte` on the bus.
    fn end(&mut self, Cycle { target, write }: Cycle, byte: u8) {
        match target {
            Target::DiskData if !self.long => self.ecc.shift_byte(byte),
            Target::DiskCheck if write && !self.long => self.ecc.compare(byte),
            // Reading rotates the register, so the bytes are still there for a retry.
            Target::DiskCheck | Target::HostCheck | Target::Register(eds::SYNDROME) => {
                self.ecc.push(if write { byte } else { self.ecc.high_byte() });
            }
            Target::Register(eds::COMMAND) if write => self.command(byte),
            Target::Register(eds::SDH) if write => self.sdh = Sdh(byte),
            Target::Register(eds::COMMAND_ERROR) if write => self.register = byte,
            Target::Register(eds::RELEASE) if write => {
                (self.flags, self.releasing) = (byte | self.flags & release::CORRECTED, true);
            }
            _ => {}
        }
        match target {
            Target::DiskData | Target::DiskCheck => self.moved += 1,
            Target::Buffer | Target::HostCheck if self.transferring => {
                self.moved += 1;
                if self.moved >= self.host_length() {
                    (self.transferring, self.drq) = (false, false);
                    self.busy = self.flags & release::MORE != 0;
                    self.intrq |= self.flags & release::INTERRUPT_AFTER != 0;
                }
            }
            _ => {}
        }
    }
}

struct Wd1014 {
    pins: Pins,
    ecc_trace: Trace,
    delay: Time,
    access: Time,
    drive: Time,
    stuck_low: u32,
    state: State,
    cycle: Option<Cycle>,
}

impl Wd1014 {
    /// What a strobe would reach now.
    fn target(&self, io: &Io<'_>) -> Option<Target> {
        let (pins, state) = (&self.pins, &self.state);
        if io.low(pins.bcs_n) {
            return Some(match state.moved.checked_sub(state.sdh.size()) {
                None => Target::DiskData,
                Some(..CHECK_BYTES) => Target::DiskCheck,
                Some(_) => Target::DiskPad,
            });
        }
        Some(match io.get(pins.a).known().filter(|_| io.low(pins.cs_n))? as u8 {
            eds::BUFFER if state.transferring && state.moved >= state.sdh.size() => Target::HostCheck,
            eds::BUFFER => Target::Buffer,
            register => Target::Register(register),
        })
    }

    fn present_cycle(&self, io: &Io<'_>) -> Option<Cycle> {
        if io.low(self.pins.error_n) {
            return Some(Cycle { target: Target::Register(eds::COMMAND_ERROR), write: false });
        }
        let write = io.low(self.pins.we_n);
        self.target(io).filter(|_| write || io.low(self.pins.re_n)).map(|target| Cycle { target, write })
    }

    /// What this chip puts on the bus in a cycle.
    fn answer(&self, cycle: Cycle) -> Option<u8> {
        match cycle.target {
            _ if cycle.write => None,
            Target::DiskCheck | Target::HostCheck | Target::Register(eds::SYNDROME) => {
                Some(self.state.ecc.high_byte())
            }
            Target::DiskPad => Some(0),
            Target::Register(eds::COMMAND_ERROR) => Some(self.state.register),
            _ => None,
        }
    }

    fn follow_bus(&mut self, io: &mut Io<'_>) {
        let d = self.pins.d;
        if self.present_cycle(io) == self.cycle {
            return;
        }
        if let Some(ended) = self.cycle.take() {
            let byte = io.before(d);
            if ended.write && matches!(ended.target, Target::Register(_)) && byte.known().is_none() {
                io.report("D", || format!("a register was written with {}", byte.to_text(8)));
            }
            self.state.end(ended, byte.bits() as u8);
            self.state.ecc = Ecc32::from_value(self.state.ecc.value() & !self.stuck_low);
            io.transport(d, Value::Z, self.drive);
        }
        self.cycle = self.present_cycle(io);
        if let Some(begun) = self.cycle {
            self.state.begin(begun);
            if let Some(byte) = self.answer(begun) {
                io.settle(d, byte, self.drive, self.access);
            }
        }
    }
}

impl Component for Wd1014 {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        io.listen(self.pins.d, Sense::Level);
        self.follow_bus(io);
        let (pins, reset, rewind) = (&self.pins, io.low(self.pins.mr_n), io.low(self.pins.bcr_n));
        if reset {
            self.state = State::after_reset();
        }
        if rewind && self.state.busy {
            self.state.moved = 0;
        }
        if self.state.releasing && !io.low(pins.cs_n) {
            self.state.release();
        }
        if io.fell(pins.status_n) {
            self.state.intrq = false;
        }

        let state = &self.state;
        let in_ram = |target| matches!(target, Some(Target::Buffer | Target::DiskData));
        let writing =
            |register| self.cycle == Some(Cycle { target: Target::Register(register), write: true });
        let levels = [
            (pins.ram_cs_n, !in_ram(self.target(io))),
            (pins.count, !in_ram(self.cycle.map(|cycle| cycle.target))),
            (pins.clear, reset || rewind && state.busy || writing(eds::COMMAND) || writing(eds::RELEASE)),
            (pins.load_low_n, !writing(eds::ADDRESS_LOW)),
            (pins.load_high_n, !writing(eds::ADDRESS_HIGH)),
            (pins.busy, state.busy),
            (pins.drq, state.drq),
            (pins.error, state.flags & release::ERROR != 0),
            (pins.corrected, state.flags & release::CORRECTED != 0),
            (pins.protected, state.flags & release::WRITE_PROTECT != 0),
        ];
        for (pin, level) in levels {
            io.drive(pin, level, self.delay);
        }
        io.transport(pins.intrq, state.intrq, self.delay);
        io.drive(pins.sdh, state.sdh.0, self.delay);
        io.trace(self.ecc_trace, state.ecc.value());
    }

    fn configure(&mut self, name: &str, value: &Param, _: &mut Io<'_>) -> Result<()> {
        if name != "stuck_low" {
            return Err(Error::unknown("parameter to change", name, ["stuck_low"]));
        }
        self.stuck_low = value.get()?;
        Ok(())
    }
}
