//! The WD2797, with the timer that ends its multiple-sector commands: NGEN manual, Floppy Disk
//! Controller.

use std::iter::repeat_n;

use wdsim_chips::xbus::Transfer;
use wdsim_core::{Error, Result, Time};
use wdsim_drives::Encoding;

use super::{Controller, Ports, within};
use crate::{Mode, Outcome, SectorId};

const STATUS: u32 = 0x00;
const COMMAND: u32 = 0x00;
const TRACK: u32 = 0x02;
const SECTOR: u32 = 0x04;
const DATA: u32 = 0x06;
const CONTROL: u32 = 0x08;
const TIMER_4C: u32 = 0x10;
const TIMER_MODE: u32 = 0x16;

/// Out of reset, with the drive selected and its motor on.
const RUN: u8 = 0x85;
const SIDE_ONE: u8 = 0x20;
const FAST_CLOCK: u8 = 0x40;

const RESTORE: u8 = 0x00;
const SEEK: u8 = 0x10;
/// These two with L, for IBM's sector lengths.
const READ_SECTOR: u8 = 0x88;
const WRITE_SECTOR: u8 = 0xA8;
const FORCE_INTERRUPT: u8 = 0xD0;
const WRITE_TRACK: u8 = 0xF0;
const SETTLE: u8 = 0x04;

const BUSY: u8 = 0x01;
const ON_TRACK_0: u16 = 0x04;
const LOST_DATA: u8 = 0x04;
const CRC_ERROR: u8 = 0x08;
const NOT_FOUND: u8 = 0x10;
const DELETED: u8 = 0x20;
const PROTECTED: u8 = 0x40;
const NOT_READY: u8 = 0x80;

const CHANNEL: u8 = 4;
const INTERRUPT: &str = "XINTR5_n";
/// Microseconds from the last byte to the timer's interrupt.
const TIME_OUT: u16 = 140;
const TRACK_BYTES: usize = 6250;
/// More than any command moves: 48 sectors, or a turn of a slow disk.
const MOST_BYTES: usize = 0x3000;
/// Longer than any command takes: 255 slow steps and a verify.
const PATIENCE: Time = Time::secs(12);
/// From a write to the WD2797 until it may be read back.
const BYTE_TIME: Time = Time::us(32);
/// The M4853's: its motor's start, the most that it takes to be ready, and its tunnel erase.
const MOTOR_START: Time = Time::ms(250);
const READY_WITHIN: Time = Time::secs(1);
const ERASE: Time = Time::us(1100);

pub(super) struct Floppy {
    pub(super) mode: Mode,
    /// When the motor was started, if it has been since the last reset.
    started: Option<Time>,
    side: u8,
    /// The head has moved since the last transfer.
    unsettled: bool,
}

impl Floppy {
    pub(super) fn new() -> Floppy {
        Floppy { mode: Mode::new(Encoding::Mfm, 250_000, 512), started: None, side: 0, unsettled: false }
    }

    pub(super) fn forget(&mut self) {
        *self = Floppy { mode: self.mode, ..Floppy::new() };
    }

    /// Lets the WD2797 out of its reset, at which it restores by itself, and waits for the drive.
    fn start(&mut self, ports: &mut Ports<'_>) -> Result<Time> {
        if let Some(started) = self.started {
            return Ok(started);
        }
        ports.write(TIMER_MODE, 0x30)?;
        ports.write(CONTROL, RUN)?;
        let started = ports.bench.now();
        (self.started, self.unsettled) = (Some(started), true);
        ports.bench.wait(BYTE_TIME)?;
        while ports.read(STATUS)? & BUSY != 0 && ports.bench.now() < started + PATIENCE {
            ports.wait_for_interrupt(INTERRUPT, Time::ms(10))?;
        }
        while ports.read(STATUS)? & NOT_READY != 0 && ports.bench.now() < started + READY_WITHIN {
            ports.bench.wait(Time::ms(5))?;
        }
        Ok(started)
    }

    /// Runs a command to its interrupt, and ends it there if the timer made that.
    fn run(ports: &mut Ports<'_>, command: u8) -> Result<Outcome> {
        ports.write(COMMAND, command)?;
        ports.bench.wait(BYTE_TIME)?;
        let interrupts = command & 0xF0 == FORCE_INTERRUPT;
        let timed_out = !interrupts && !ports.wait_for_interrupt(INTERRUPT, PATIENCE)?;
        let mut status = ports.read(STATUS)?;
        if status & BUSY != 0 {
            ports.write(COMMAND, FORCE_INTERRUPT)?;
            ports.bench.wait(BYTE_TIME)?;
            status = ports.read(STATUS)?;
        }
        let (missed, spoiled) = match command >> 4 {
            0x0..=0x7 => (NOT_FOUND, CRC_ERROR),
            0xD => (0, 0),
            0xE => (NOT_READY, 0),
            _ => (NOT_READY | PROTECTED | NOT_FOUND, CRC_ERROR | LOST_DATA),
        };
        let found = status & missed == 0 && !timed_out;
        let (ok, deleted) = (found && status & spoiled == 0, command >> 5 == 0b100 && status & DELETED != 0);
        Ok(Outcome { ok, found, deleted, timed_out, status: status.into(), ..Outcome::default() })
    }

    fn control(&self) -> u8 {
        RUN | (self.side * SIDE_ONE)
    }

    /// Steps at 2 MHz, which makes them 3 ms apart.
    fn step(&mut self, ports: &mut Ports<'_>, command: u8) -> Result<Outcome> {
        ports.write(CONTROL, self.control() | FAST_CLOCK)?;
        let outcome = Floppy::run(ports, command)?;
        self.unsettled = true;
        ports.write(CONTROL, self.control())?;
        Ok(outcome)
    }

    /// Runs a Type II or III command, and says how many bytes it moved.
    fn transfer(&mut self, ports: &mut Ports<'_>, command: u8, data: &[u8]) -> Result<(Outcome, usize)> {
        let (started, buffer) = (self.start(ports)?, ports.options.buffer);
        let writes = matches!(command >> 4, 0xA | 0xB | 0xF);
        let counted = match command >> 4 {
            0x9 => Some(usize::from(ports.options.sectors) * self.mode.size),
            0xB => Some(data.len().next_multiple_of(self.mode.size).max(self.mode.size)),
            _ => None,
        };
        let length = counted.unwrap_or(data.len()).max(data.len());
        if length > MOST_BYTES {
            return Err(Error::new(format!("{length} bytes are more than a track holds")));
        }
        if writes {
            let padding = if command >= WRITE_TRACK { 0x4E } else { 0 };
            ports.bench.set_memory(buffer, &[data, &vec![padding; MOST_BYTES - data.len()]].concat())?;
            ports.bench.wait((started + MOTOR_START - ports.bench.now()).max(Time::ZERO))?;
        }
        if let Some(length) = counted {
            ports.load_timer(TIMER_4C, 0x30, length as u16 - 2)?;
            ports.load_timer(TIMER_4C, 0x70, TIME_OUT)?;
        }
        let count = counted.unwrap_or(MOST_BYTES);
        let transfer = Transfer::new(!writes, buffer, count as u32).with_port((ports.base + DATA) as u16);
        ports.bench.program_dma(CHANNEL, transfer)?;
        let mut outcome = Floppy::run(ports, command)?;
        let moved = count - ports.bench.dma_transfer(CHANNEL)?.count as usize;
        ports.bench.program_dma(CHANNEL, Transfer::default())?;
        // A mode word drops OUT0, and with it the timer's interrupt.
        ports.write(TIMER_MODE, 0x30)?;
        if writes {
            ports.bench.wait(ERASE)?;
        } else {
            outcome.data = ports.bench.memory(buffer, moved)?;
        }
        Ok((outcome, moved))
    }

    fn settle_flag(&mut self) -> u8 {
        u8::from(std::mem::take(&mut self.unsettled)) * SETTLE
    }

    /// What Write Track is given: Table 2-4, with gap 3 shortened if the sectors need the room.
    fn track_format(&self, ids: &[SectorId], fill: u8) -> Result<Vec<u8>> {
        let plain = |what: &str, value: u16| {
            let order = || Error::new(format!("Write Track cannot write {value} ({value:#X}) as the {what}"));
            u8::try_from(value).ok().filter(|byte| !(0xF5..=0xF7).contains(byte)).ok_or_else(order)
        };
        let (size, count, fill) = (self.mode.size, ids.len(), plain("fill", fill.into())?);
        let room = (TRACK_BYTES * 98 / 100).saturating_sub(146 + count * (62 + size));
        let gap = (room / count.max(1)).min(54);
        if gap < 2 {
            return Err(Error::new(format!("{count} sectors of {size} bytes do not fit on a track")));
        }
        let mark = |sync, mark| repeat_n(0x00, 12).chain([sync, sync, sync, mark]);
        let mut stream: Vec<u8> =
            repeat_n(0x4E, 80).chain(mark(0xF6, 0xFC)).chain(repeat_n(0x4E, 50)).collect();
        for id in ids {
            let id = [
                plain("cylinder", id.cylinder)?,
                plain("head", id.head.into())?,
                plain("sector", id.sector.into())?,
            ];
            stream.extend(mark(0xF5, 0xFE).chain(id).chain([(size / 128).ilog2() as u8, 0xF7]));
            stream.extend(repeat_n(0x4E, 22).chain(mark(0xF5, 0xFB)).chain(repeat_n(fill, size)));
            stream.extend([0xF7].into_iter().chain(repeat_n(0x4E, gap)));
        }
        Ok(stream)
    }
}

impl Controller for Floppy {
    fn mode(&mut self) -> &mut Mode {
        &mut self.mode
    }

    fn restore(&mut self, ports: &mut Ports<'_>) -> Result<Outcome> {
        self.start(ports)?;
        let mut outcome = self.step(ports, RESTORE)?;
        outcome.ok &= outcome.status & ON_TRACK_0 != 0;
        Ok(outcome)
    }

    fn seek(&mut self, ports: &mut Ports<'_>, cylinder: u16) -> Result<Outcome> {
        let track = within("the cylinder", cylinder, 0..=255)? as u8;
        self.start(ports)?;
        ports.write(DATA, track)?;
        self.step(ports, SEEK)
    }

    fn position(&mut self, ports: &mut Ports<'_>, cylinder: u16, head: u8) -> Result<()> {
        self.side = within("the head", head.into(), 0..=1)? as u8;
        self.start(ports)?;
        ports.write(CONTROL, self.control())?;
        if u16::from(ports.read(TRACK)?) != cylinder {
            self.seek(ports, cylinder)?;
        }
        Ok(())
    }

    /// Track is lent to an ID that names another cylinder than the one that it lies on. U goes to no
    /// drive on this board, so it is free to match the ID's side.
    fn sector(&mut self, ports: &mut Ports<'_>, id: SectorId, data: Option<&[u8]>) -> Result<Outcome> {
        let (named, physical) = (within("the cylinder", id.cylinder, 0..=255)? as u8, ports.read(TRACK)?);
        ports.write(TRACK, named)?;
        ports.write(SECTOR, id.sector)?;
        let command =
            if data.is_some() { WRITE_SECTOR } else { READ_SECTOR } | (id.head & 1) << 1 | self.settle_flag();
        let (outcome, moved) = self.transfer(ports, command, data.unwrap_or_default())?;
        ports.write(TRACK, physical)?;
        ports.bench.wait(BYTE_TIME)?;
        match data {
            Some(data) if outcome.ok && moved < data.len() => {
                Err(Error::new(format!("the sector holds {moved} bytes, and {} were given", data.len())))
            }
            _ => Ok(outcome),
        }
    }

    fn format(&mut self, ports: &mut Ports<'_>, ids: &[SectorId]) -> Result<Outcome> {
        let (stream, command) =
            (self.track_format(ids, ports.options.fill)?, WRITE_TRACK | self.settle_flag());
        let (mut outcome, taken) = self.transfer(ports, command, &stream)?;
        outcome.ok &= taken > stream.len();
        Ok(outcome)
    }

    fn command(&mut self, ports: &mut Ports<'_>, command: u8, data: &[u8]) -> Result<Outcome> {
        self.start(ports)?;
        if command < 0x80 || command & 0xF0 == FORCE_INTERRUPT {
            self.unsettled |= command < 0x80;
            return Floppy::run(ports, command);
        }
        Ok(self.transfer(ports, command, data)?.0)
    }
}
