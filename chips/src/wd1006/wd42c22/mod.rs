//! The WD42C22 Winchester disk subsystem controller, in its AT mode. The pins are inferred from the
//! four ports that the WD1006V manual describes.
//!
//! ```text
//!             host        +---------+        drive
//!             SD[15:0] <=>|         |--> DS0_n, DS1_n
//!              SA[2:0] ==>|         |<-- DRDY_n, WF_n, SC_n, INDEX_n
//!         CS0_n, CS1_n -->|         |<== HS_n[3:0], WG_n     for the digital input register
//!         IOR_n, IOW_n -->|         |--> RG, WG
//!                  RST -->|         |<-- RD, RCLK, DRUN, WCLK
//!        IRQ, IOCS16_n <--| WD42C22 |--> WD, EARLY_n, LATE_n, WPCEN
//!                         |         |
//!       microcontroller   |         |        buffer
//!              AD[7:0] <=>|         |==> BA[12:0]
//!    ALE, MRD_n, MWR_n -->|         |<=> BD[7:0]
//!         MCINT, RESET <--|         |--> BOE_n, BWE_n
//!                         +---------+
//! ```
//!
//! The parameter `fault` breaks a register of the `"formatter"` or of the `"buffer-manager"`, for
//! the diagnostics to find.
//!
//! Not modelled: what the WD1006V does not use, namely DMA, the XT mode, RLL and the 56-bit code,
//! sectors of other than 512 bytes, buffers of over 8 KB, and a reset that spares the WD1017.

mod buffer;
mod formatter;
mod host;
mod local;
mod task_file;

use wdsim_core::{
    ClockIn, Component, Delay, Error, Input, Io, Output, Param, PartType, Pin, Result, Sense, Setup, Time,
    Trace, Value,
};

use super::registers::{self as reg, event, lines, mode, status};
use crate::winchester::formatter::NEVER;
use buffer::{BufferManager, Client};
use formatter::DiskPort;
use host::{HostPort, Port};
use local::{Access, LocalPort};
use task_file::TaskFile;

pub(super) const PART: PartType =
    PartType::new("wd42c22", "WD42C22 AT task file, buffer manager and formatter", Wd42c22::build);

/// To any output that has no figure of its own. Inferred.
const OUTPUT_DELAY: Delay = Delay::ns(10, 25, 45);

const FAULTS: [&str; 3] = ["none", "formatter", "buffer-manager"];

/// The bits that are stuck high in the formatter's registers, and in the buffer manager's.
fn stuck_bits(fault: &str) -> Result<[u8; 2]> {
    let index = FAULTS.iter().position(|name| name.eq_ignore_ascii_case(fault));
    Ok([[0, 0], [1, 0], [0, 1]][index.ok_or_else(|| Error::unknown("fault", fault, FAULTS))?])
}

#[derive(Clone, Copy)]
struct Pins {
    rst: Input,
    wclk: ClockIn,
    drdy_n: Input,
    wf_n: Input,
    sc_n: Input,
    index_n: Input,
    hs_n: Input,
    wg_n: Input,
    ds_n: [Output; 2],
    wpcen: Output,
    irq: Output,
    mcint: Output,
    reset: Output,
}

struct Wd42c22 {
    pins: Pins,
    delay: Time,
    busy_trace: Trace,
    request_trace: Trace,
    error_trace: Trace,
    host: HostPort,
    local: LocalPort,
    file: TaskFile,
    buffer: BufferManager,
    disk: DiskPort,
    events: u8,
    mode: u8,
    stuck: [u8; 2],
    /// A status read that had to select the drive, and the bits that it took from the task file.
    polling: Option<u8>,
    /// `None` until the first evaluation.
    in_reset: Option<bool>,
}

impl Wd42c22 {
    fn build(setup: &mut Setup<'_>) -> Result<Box<dyn Component>> {
        let delay = setup.delay("delay", OUTPUT_DELAY)?;
        let (host, local) = (HostPort::new(setup)?, LocalPort::new(setup));
        let low = |name| Pin::new(name).initially(false);
        let pins = Pins {
            rst: setup.input("RST"),
            wclk: setup.clock_input("WCLK"),
            drdy_n: setup.input("DRDY_n"),
            wf_n: setup.input("WF_n"),
            sc_n: setup.input("SC_n"),
            index_n: setup.input("INDEX_n"),
            hs_n: setup.input(Pin::new("HS_n").bits(4)),
            wg_n: setup.input("WG_n"),
            ds_n: ["DS0_n", "DS1_n"].map(|name| setup.open_collector(name)),
            wpcen: setup.output(low("WPCEN")),
            irq: setup.output(low("IRQ")),
            mcint: setup.output(low("MCINT")),
            reset: setup.output(low("RESET")),
        };
        Ok(Box::new(Wd42c22 {
            pins,
            delay,
            busy_trace: setup.trace("BSY", 1),
            request_trace: setup.trace("DRQ", 1),
            error_trace: setup.trace("error", 8),
            host,
            local,
            file: TaskFile::default(),
            buffer: BufferManager::new(setup),
            disk: DiskPort::new(setup, pins.wclk, pins.index_n, delay),
            events: 0,
            mode: 0,
            stuck: stuck_bits(&setup.param("fault", FAULTS[0].to_owned())?)?,
            polling: None,
            in_reset: None,
        }))
    }

    /// The status bits that mirror the drive's lines.
    fn drive_status(&self, io: &Io<'_>) -> u8 {
        let bit = |pin, mask| if io.low(pin) { mask } else { 0 };
        let Pins { drdy_n, wf_n, sc_n, index_n, .. } = self.pins;
        bit(drdy_n, status::READY)
            | bit(wf_n, status::WRITE_FAULT)
            | bit(sc_n, status::SEEK_COMPLETE)
            | bit(index_n, status::INDEX)
    }

    fn drive_at_fault(&self, io: &Io<'_>) -> bool {
        !io.low(self.pins.drdy_n) || io.low(self.pins.wf_n)
    }

    fn holds_drive(&self) -> bool {
        self.mode & mode::SELECT != 0 || self.file.status & (status::BUSY | status::DATA_REQUEST) != 0
    }

    fn is_selected(&self, drive: usize) -> bool {
        self.in_reset != Some(true)
            && (self.holds_drive() || self.polling.is_some())
            && self.file.drive() == drive
    }

    fn follow_reset(&mut self, edge: i64, io: &mut Io<'_>) {
        let master = io.high(self.pins.rst);
        if master || self.in_reset.is_none() {
            self.file.master_reset();
        }
        let held = master || self.file.is_held_in_reset();
        let was_held = self.in_reset.replace(held);
        if was_held.is_none() || held && was_held == Some(false) {
            self.file.reset();
            self.buffer.end_transfer();
            self.disk.stop(edge, io);
            (self.events, self.mode) = (0, 0);
            io.listen(self.pins.hs_n, Sense::Level);
            io.listen(self.pins.wg_n, Sense::Level);
        }
    }

    fn follow_host(&mut self, io: &mut Io<'_>) {
        let (ended, started) = self.host.follow(io);
        match ended {
            Some((Port::Data, data)) if self.file.requests_data() => self.move_data(data, io),
            Some((Port::Control, Some(data))) => self.file.write_control(data as u8),
            Some((Port::Task(address), Some(data))) if !self.file.is_busy() => {
                self.file.write_from_host(address, data as u8);
                if address == reg::COMMAND {
                    self.buffer.end_transfer();
                    self.events |= event::COMMAND;
                }
            }
            Some(_) => self.polling = None,
            None => {}
        }
        if let Some(port) = started {
            let value = self.read_for_host(port, io);
            self.host.answer(value, io);
        } else if let Some(bits) = self.polling {
            self.host.amend(byte(bits | self.drive_status(io)), io);
        }
    }

    /// A read takes its value, and a status read clears the interrupt, as the strobe starts. An
    /// interrupt that comes during the strobe is therefore kept.
    fn read_for_host(&mut self, port: Port, io: &Io<'_>) -> Value {
        match port {
            Port::DigitalInput => {
                let selects = u32::from(!self.is_selected(1)) << 1 | u32::from(!self.is_selected(0));
                let value = Value::Z.with_slice(0, 2, Value::new(selects));
                value.with_slice(2, 4, io.get(self.pins.hs_n)).with_slice(6, 1, io.get(self.pins.wg_n))
            }
            Port::Data if !self.file.is_busy() => self.buffer.next_for_host(),
            Port::Data => Value::from(self.file.status | self.drive_status(io)),
            Port::Task(address) if address != reg::STATUS && !self.file.is_busy() => {
                byte(self.file.read(address))
            }
            Port::Task(_) | Port::Control => {
                self.file.interrupt &= port != Port::Task(reg::STATUS);
                self.polling = (!self.holds_drive()).then_some(self.file.status);
                byte(self.file.status | self.drive_status(io))
            }
        }
    }

    fn move_data(&mut self, written: Option<u16>, io: &mut Io<'_>) {
        if let Some(then_busy) = self.buffer.host_strobe(written, io) {
            self.file.status &= !status::DATA_REQUEST;
            self.file.status |= if then_busy { status::BUSY } else { 0 };
        }
    }

    fn follow_microcontroller(&mut self, edge: i64, io: &mut Io<'_>) {
        match self.local.follow(io) {
            Some(Access::Read(address)) => {
                let value = self.read_register(address, io);
                self.local.answer(value, io);
            }
            Some(Access::Write(address, value)) if self.in_reset == Some(false) => {
                self.write_register(address, value, edge, io);
            }
            _ => {}
        }
    }

    fn read_register(&mut self, address: u8, io: &Io<'_>) -> u8 {
        match address {
            reg::BUFFER => self.buffer.read_local(),
            reg::ERROR..=reg::PRECOMP => self.file.read(address),
            reg::EVENTS => std::mem::take(&mut self.events),
            reg::LINES => {
                let bit = |level, mask| if level { mask } else { 0 };
                self.drive_status(io) & !status::INDEX
                    | bit(self.file.enables_hs3(), lines::HS3_ENABLED)
                    | bit(self.file.irq(), lines::IRQ)
            }
            reg::DISK_POINTER..=reg::LAST_POINTER_BYTE => {
                self.buffer.pointer_byte(address - reg::DISK_POINTER) | self.stuck[1]
            }
            reg::ID_CYLINDER..=reg::LIMIT => self.disk.register(address).get() | self.stuck[0],
            reg::RESULT => self.disk.result(),
            _ => 0,
        }
    }

    fn write_register(&mut self, address: u8, value: u8, edge: i64, io: &mut Io<'_>) {
        match address {
            reg::BUFFER => self.buffer.write(Client::Local, value),
            // What was meant for the last command must not land on one that the WD1017 has not seen.
            reg::ERROR..=reg::PRECOMP | reg::TRANSFER if self.events & event::COMMAND != 0 => {}
            reg::STATUS => {
                self.file.post(value);
                if !self.file.requests_data() {
                    self.buffer.end_transfer();
                }
            }
            reg::ERROR..=reg::PRECOMP => self.file.write(address, value),
            reg::MODE => self.mode = value,
            reg::TRANSFER => self.buffer.start_transfer(value),
            reg::DISK_POINTER..=reg::LAST_POINTER_BYTE => {
                self.buffer.set_pointer_byte(address - reg::DISK_POINTER, value);
            }
            reg::ID_CYLINDER..=reg::LIMIT => self.disk.register(address).set(value),
            reg::OPERATION => {
                self.events &= !(event::DISK_DONE | event::ID_FOUND);
                self.disk.start(value, &mut self.buffer, edge, io);
            }
            _ => {}
        }
    }

    fn drive_outputs(&mut self, io: &mut Io<'_>) {
        let (pins, delay) = (self.pins, self.delay);
        for (drive, ds_n) in pins.ds_n.into_iter().enumerate() {
            io.drive(ds_n, !self.is_selected(drive), delay);
        }
        io.drive(pins.wpcen, self.mode & mode::PRECOMPENSATE != 0, delay);
        io.drive(pins.irq, self.file.irq(), delay);
        io.drive(pins.reset, self.in_reset == Some(true), delay);
        self.host.offer_words(!self.buffer.moves_bytes(), io);
        io.trace(self.busy_trace, self.file.is_busy());
        io.trace(self.request_trace, self.file.requests_data());
        io.trace(self.error_trace, self.file.read(reg::ERROR));
    }
}

/// A byte on the low half of the host's bus.
fn byte(value: u8) -> Value {
    Value::Z.with_slice(0, 8, value.into())
}

impl Component for Wd42c22 {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        let Pins { rst, wclk, drdy_n, wf_n, sc_n, index_n, .. } = self.pins;
        let disk_news = self.disk.sense(io);
        let lines_changed = [rst, drdy_n, wf_n, sc_n, index_n].into_iter().any(|pin| io.changed(pin));
        let bus_news =
            lines_changed || self.host.changed(io) || self.local.changed(io) || self.in_reset.is_none();
        // Most evaluations are a read pulse, which only shifts a register.
        if !disk_news && !bus_news {
            return;
        }
        let edge = io.edges(wclk);
        self.buffer.clock(edge, io);
        if bus_news {
            self.follow_host(io);
            self.follow_reset(edge, io);
            self.follow_microcontroller(edge, io);
            if (io.rose(drdy_n) || io.fell(wf_n)) && self.holds_drive() && self.in_reset == Some(false) {
                self.events |= event::FAULT;
            }
            self.drive_outputs(io);
        }
        let working = (!self.drive_at_fault(io)).then(|| self.file.drive());
        self.events |= self.disk.run(working, &mut self.buffer, edge, io);
        self.events |= if self.buffer.take_finished_transfer() { event::HOST_DONE } else { 0 };
        io.drive(self.pins.mcint, self.events != 0, self.delay);
        match self.disk.finish(edge, io).min(self.buffer.next_edge(edge)) {
            NEVER => io.sleep(wclk),
            next => io.wake_at_edge(wclk, next),
        }
    }

    fn configure(&mut self, name: &str, value: &Param, _: &mut Io<'_>) -> Result<()> {
        if name != "fault" {
            return Err(Error::unknown("parameter to change", name, ["fault"]));
        }
        self.stuck = stuck_bits(&value.get::<String>()?)?;
        Ok(())
    }
}
