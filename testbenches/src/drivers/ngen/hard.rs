//! The WD1010, with the timers that pace its buffer: NGEN manual, Hard Disk Operation.

use wdsim_chips::xbus::Transfer;
use wdsim_core::{Error, Result, Time};
use wdsim_drives::Encoding;

use super::{Controller, Ports};
use crate::drivers::task_file::*;
use crate::drivers::within;
use crate::{Mode, Outcome, SectorId};

const CONTROL: u32 = 0x0A;
const EXTENDED_ADDRESS: u32 = 0x0E;
const TIMER_4C: u32 = 0x10;
const TIMER_5C: u32 = 0x30;

const RUN: u8 = 0x80;
const WRITING: u8 = 0x40;
const DISABLE_READ_WRITE: u8 = 0x80;

const MULTIPLE: u8 = 0x04;

const BUFFER_BYTES: usize = 8192;
/// The extended address register picks a page of this many bytes.
const PAGE: u32 = 1 << 17;
const INTERRUPT: &str = "XINTR2_n";
/// From the end of the WD1010's reset, or of a DMA, to its being ready for the host.
const RECOVERY: Time = Time::us(7);

/// Where a register of the task file is.
const fn port(register: u32) -> u32 {
    0x20 + 2 * register
}

pub(super) struct Hard {
    pub(super) mode: Mode,
    /// Whether the chip's idea of the heads' position can be trusted.
    pub(super) calibrated: bool,
    channel: u8,
    drive: u8,
    cylinder: u16,
    head: u8,
}

impl Hard {
    pub(super) fn new(channel: u8) -> Hard {
        let mode = Mode::new(Encoding::Wd1010, 5_000_000, 512);
        Hard { mode, calibrated: false, channel, drive: 0, cylinder: 0, head: 0 }
    }

    pub(super) fn select(&mut self, drive: u8) {
        self.calibrated &= std::mem::replace(&mut self.drive, drive) == drive;
    }

    fn control(&self) -> u8 {
        RUN | self.head << 3 | 1 << self.drive
    }

    /// Lets the WD1010 out of its reset, and selects the drive and the head.
    fn connect(&self, ports: &mut Ports<'_>) -> Result<()> {
        ports.write(CONTROL, self.control())?;
        ports.write(EXTENDED_ADDRESS, 0)?;
        ports.bench.wait(RECOVERY)
    }

    fn load(&self, ports: &mut Ports<'_>, id: SectorId) -> Result<()> {
        let [high, low] = within("the cylinder", id.cylinder, 0..=1023)?.to_be_bytes();
        let head = within("the head", id.head.into(), 0..=7)? as u8;
        self.connect(ports)?;
        ports.write(port(PRECOMP), (ports.options.precomp / 4) as u8)?;
        ports.write(port(SDH), sdh_of(self.mode) | self.drive << 3 | head)?;
        ports.write(port(SECTOR), id.sector)?;
        ports.write(port(CYLINDER_LOW), low)?;
        ports.write(port(CYLINDER_HIGH), high)
    }

    /// How many bytes a command will pass through the buffer, by the task file.
    fn length(ports: &mut Ports<'_>, command: u8) -> Result<usize> {
        let sdh = ports.read(port(SDH))?;
        let multiple = command & 0xE0 == READ && command & MULTIPLE != 0;
        let sectors = if multiple { usize::from(ports.read(port(COUNT))?.wrapping_sub(1)) + 1 } else { 1 };
        match size_in(sdh) * sectors {
            _ if sdh & 0x80 != 0 => {
                Err(Error::new("the module counts words, so it cannot use SDH's extension bit"))
            }
            length if length > BUFFER_BYTES => Err(Error::new(format!(
                "the command needs {length} bytes, and the buffer holds {BUFFER_BYTES}"
            ))),
            length => Ok(length),
        }
    }

    /// Runs a command that moves no data.
    fn run(ports: &mut Ports<'_>, command: u8) -> Result<Outcome> {
        ports.write(port(COMMAND), command)?;
        let ended = ports.wait_for_interrupt(INTERRUPT, PATIENCE)?;
        Hard::conclude(ports, ended)
    }

    /// Runs a command that reads, or else that writes `data`.
    fn transfer(&self, ports: &mut Ports<'_>, command: u8, data: Option<&[u8]>) -> Result<Outcome> {
        let (length, buffer) = (Hard::length(ports, command)?, ports.options.buffer);
        if buffer % PAGE + length as u32 > PAGE {
            return Err(Error::new(format!(
                "{length} bytes at {buffer:#X} would cross a boundary of 64K words"
            )));
        }
        if let Some(data) = data {
            if data.len() > length {
                return Err(Error::new(format!(
                    "the command takes {length} bytes, and {} were given",
                    data.len()
                )));
            }
            ports.bench.set_memory(buffer, &[data, &vec![0xFF; length - data.len()]].concat())?;
            ports.write(CONTROL, self.control() | WRITING)?;
        }
        let (words, page) = (length as u16 / 2, (buffer / PAGE) as u8);
        ports.load_timer(TIMER_4C, 0xB0, words - 2)?;
        ports.load_timer(TIMER_5C, 0x30, words - 1)?;
        ports.load_timer(TIMER_5C, 0x72, ports.options.burst)?;
        ports.load_timer(TIMER_5C, 0xB2, ports.options.pause)?;
        ports.write(port(COMMAND), command)?;
        // This write also clears the buffer's address, so the channel must start after it.
        ports.write(EXTENDED_ADDRESS, DISABLE_READ_WRITE | page)?;
        ports.bench.program_dma(self.channel, Transfer::new(data.is_none(), buffer, words.into()))?;
        let ended = ports.wait_for_interrupt(INTERRUPT, PATIENCE)?;

        // Without D, a Read interrupts before its DMA.
        let (mut before, mut left) = (u32::MAX, ports.bench.dma_transfer(self.channel)?.count);
        while left != 0 && left != before || command & 0xF8 == READ && before == u32::MAX {
            ports.bench.wait(RECOVERY * 2 + Time::ns(500) * i64::from(ports.options.pause))?;
            (before, left) = (left, ports.bench.dma_transfer(self.channel)?.count);
        }
        ports.bench.program_dma(self.channel, Transfer::default())?;
        ports.write(EXTENDED_ADDRESS, page)?;
        let mut outcome = Hard::conclude(ports, ended)?;
        if data.is_none() {
            outcome.data = ports.bench.memory(buffer, length - 2 * left as usize)?;
        }
        outcome.ok &= left == 0;
        Ok(outcome)
    }

    fn conclude(ports: &mut Ports<'_>, ended: bool) -> Result<Outcome> {
        let (mut status, give_up) = (ports.read(port(STATUS))?, ports.bench.now() + RECOVERY * 2);
        while status & IN_PROGRESS != 0 && ports.bench.now() < give_up {
            status = ports.read(port(STATUS))?;
        }
        let timed_out = !ended || status & IN_PROGRESS != 0;
        let outcome = Outcome { status: status.into(), timed_out, ..Outcome::default() };
        Ok(if timed_out { outcome } else { outcome.ended_on_chip(ports.read(port(ERROR))?) })
    }
}

impl Controller for Hard {
    fn mode(&mut self) -> &mut Mode {
        &mut self.mode
    }

    fn restore(&mut self, ports: &mut Ports<'_>) -> Result<Outcome> {
        self.cylinder = 0;
        self.load(ports, SectorId::new(0, self.head, 0))?;
        let outcome = Hard::run(ports, RESTORE | ports.options.step_rate)?;
        self.calibrated = outcome.ok;
        Ok(outcome)
    }

    /// The Tandon must finish one seek before it is sent the other way, and Seek does not wait.
    fn seek(&mut self, ports: &mut Ports<'_>, cylinder: u16) -> Result<Outcome> {
        self.position(ports, cylinder, self.head)?;
        self.load(ports, SectorId::new(cylinder, self.head, 0))?;
        let outcome = Hard::run(ports, SEEK | ports.options.step_rate)?;
        let give_up = ports.bench.now() + PATIENCE;
        while ports.read(port(STATUS))? & (READY | SEEK_COMPLETE) == READY && ports.bench.now() < give_up {
            ports.bench.wait(Time::us(250))?;
        }
        Ok(outcome)
    }

    /// The next command's implied seek does the moving.
    fn position(&mut self, ports: &mut Ports<'_>, cylinder: u16, head: u8) -> Result<()> {
        within("the cylinder", cylinder, 0..=1023)?;
        self.head = within("the head", head.into(), 0..=7)? as u8;
        if !self.calibrated {
            self.connect(ports)?;
            let give_up = ports.bench.now() + PATIENCE;
            while ports.read(port(STATUS))? & READY == 0 && ports.bench.now() < give_up {
                ports.bench.wait(Time::ms(50))?;
            }
            self.restore(ports)?;
        }
        self.cylinder = cylinder;
        Ok(())
    }

    /// The chip would seek to the cylinder in the ID, unless a Scan ID has taught it that the heads
    /// are there already.
    fn sector(&mut self, ports: &mut Ports<'_>, id: SectorId, data: Option<&[u8]>) -> Result<Outcome> {
        if id.cylinder != self.cylinder && self.calibrated {
            self.seek(ports, self.cylinder)?;
            self.command(ports, SCAN_ID, &[])?;
            self.calibrated = false;
        }
        self.load(ports, id)?;
        self.transfer(ports, if data.is_some() { WRITE } else { READ | INTERRUPT_LAST }, data)
    }

    fn format(&mut self, ports: &mut Ports<'_>, ids: &[SectorId]) -> Result<Outcome> {
        let table = interleave_table(ids, self.mode.size, &ports.options.bad_blocks)?;
        let gap = gap_code(ids, (self.cylinder, self.head), self.mode.size, ports.options.gap)?;
        self.load(ports, SectorId::new(self.cylinder, self.head, gap))?;
        ports.write(port(COUNT), ids.len() as u8)?;
        self.transfer(ports, FORMAT, Some(&table))
    }

    fn command(&mut self, ports: &mut Ports<'_>, command: u8, data: &[u8]) -> Result<Outcome> {
        self.connect(ports)?;
        // The head lines come from the control register, and not from the WD1010.
        let head = ports.read(port(SDH))? & 7;
        if std::mem::replace(&mut self.head, head) != head {
            self.connect(ports)?;
        }
        match command & 0xF0 {
            READ => self.transfer(ports, command, None),
            WRITE | FORMAT => self.transfer(ports, command, Some(data)),
            _ => Hard::run(ports, command),
        }
    }
}
