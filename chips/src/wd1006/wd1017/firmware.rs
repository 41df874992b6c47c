//! The firmware's main loop, and its dealings with the WD42C22.

use wdsim_core::Time;

use super::cache::Cache;
use super::cpu::{Cpu, Line, Phase};
use crate::wd1006::registers::{self as reg, error, event, lines, mode, operation, status, transfer};

/// After a reset or a Diagnose: 6.5 ms.
pub(super) const DEFAULT_STEP_RATE: u8 = 0x0D;

/// Where a sector is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Address {
    pub(super) drive: usize,
    pub(super) cylinder: u16,
    pub(super) head: u8,
    pub(super) sector: u8,
}

/// What the firmware knows of a drive.
#[derive(Clone, Copy, Debug)]
pub(super) struct Drive {
    /// Where the heads are. After a reset that is unknown, and the first seek starts with a restore.
    pub(super) cylinder: Option<u16>,
    pub(super) last_head: u8,
    pub(super) last_sector: u8,
}

/// The task file of the command in hand, which advances with it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Task {
    pub(super) command: u8,
    pub(super) at: Address,
    /// The sectors still to do, that one included.
    pub(super) left: u16,
    pub(super) sdh: u8,
    pub(super) precomp: u8,
}

/// Why a command stopped short.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stop {
    /// A bit of the error register.
    Error(u8),
    /// The host wrote another command instead of moving the data.
    Superseded,
}

pub(super) type Outcome<T = ()> = Result<T, Stop>;

/// The formatter's result as an outcome.
pub(super) fn outcome(result: u8) -> Outcome {
    if result == 0 { Ok(()) } else { Err(Stop::Error(result)) }
}

pub(super) struct Firmware {
    pub(super) cpu: Cpu,
    pub(super) drives: [Drive; 2],
    pub(super) step_rate: u8,
    pub(super) task: Task,
    pub(super) cache: Cache,
    pub(super) hs3_enabled: bool,
    /// The events that have been read, and not yet dealt with.
    pub(super) events: u8,
    /// Copies of the WD42C22's registers, which save bus cycles in the gap between two sectors.
    mode: u8,
    pub(super) loaded_track: Option<(u16, u8)>,
}

impl Firmware {
    pub(super) fn new(cpu: Cpu) -> Firmware {
        Firmware {
            cpu,
            // The largest drive that the card takes, until Set Parameters says otherwise. Inferred.
            drives: [Drive { cylinder: None, last_head: 15, last_sector: 17 }; 2],
            step_rate: DEFAULT_STEP_RATE,
            task: Task::default(),
            cache: Cache::default(),
            hs3_enabled: false,
            events: 0,
            mode: 0,
            loaded_track: None,
        }
    }

    pub(super) async fn run(mut self) {
        self.diagnose().await;
        self.cpu.write(reg::SECTOR_NUMBER, 1).await;
        self.hold_drive(false).await;
        self.cpu.write(reg::STATUS, 0).await;
        loop {
            while !self.take(event::COMMAND) {
                let reading = self.cache.is_reading();
                self.cpu.phase(if reading { Phase::ReadAhead } else { Phase::Idle });
                self.hold_drive(reading).await;
                if !reading && self.cpu.is(Line::NonLatched) {
                    self.cpu.ports.release_drive();
                }
                self.attend(None).await;
                if self.take(event::FAULT) {
                    self.empty_cache().await;
                }
            }
            self.decode().await;
            self.execute().await;
        }
    }

    async fn decode(&mut self) {
        self.cpu.phase(Phase::Decode);
        self.events &= !(event::HOST_DONE | event::FAULT);
        let cpu = &self.cpu;
        let (command, sdh) = (cpu.read(reg::COMMAND).await, cpu.read(reg::SDH).await);
        let at = Address {
            drive: usize::from(sdh & reg::SDH_DRIVE != 0),
            cylinder: cpu.read_word(reg::CYLINDER_LOW).await,
            head: sdh & reg::SDH_HEAD,
            sector: cpu.read(reg::SECTOR_NUMBER).await,
        };
        let left = u16::from(cpu.read(reg::SECTOR_COUNT).await.wrapping_sub(1)) + 1;
        self.task = Task { command, at, left, sdh, precomp: cpu.read(reg::PRECOMP).await };
    }

    /// The sector after `at`, by the drive's parameters.
    pub(super) fn following(&self, at: Address) -> Address {
        let drive = self.drives[at.drive];
        if at.sector < drive.last_sector {
            Address { sector: at.sector + 1, ..at }
        } else if at.head < drive.last_head {
            Address { sector: 1, head: at.head + 1, ..at }
        } else {
            Address { sector: 1, head: 0, cylinder: at.cylinder + 1, ..at }
        }
    }
}

/// Waiting.
impl Firmware {
    /// Waits for an interrupt or the deadline. Every wait comes here, so that a sector that is being
    /// read behind the host's back is followed by the next before its ID field has passed.
    pub(super) async fn attend(&mut self, deadline: Option<Time>) {
        self.cpu.wait(&[Line::Interrupt], deadline).await;
        self.poll().await;
    }

    /// Deals with an interrupt, if there is one.
    pub(super) async fn poll(&mut self) {
        if self.cpu.is(Line::Interrupt) {
            self.events |= self.cpu.read(reg::EVENTS).await;
        }
        if self.cache.is_reading() && self.take(event::DISK_DONE) {
            self.end_of_read().await;
        }
    }

    pub(super) async fn pause(&mut self, span: Time) {
        let end = self.cpu.now() + span;
        while self.cpu.now() < end {
            self.attend(Some(end)).await;
        }
    }

    pub(super) fn take(&mut self, event: u8) -> bool {
        let happened = self.events & event != 0;
        self.events &= !event;
        happened
    }

    pub(super) fn is_superseded(&self) -> bool {
        self.events & event::COMMAND != 0
    }
}

/// The host's side.
impl Firmware {
    /// Sets DRQ for the sector at `buffer`, with these bits of the status.
    pub(super) async fn start_transfer(&self, buffer: u16, how: u8, bits: u8) {
        let long = if self.task.is_long() { transfer::LONG } else { 0 };
        self.cpu.write_word(reg::HOST_POINTER, buffer).await;
        self.cpu.write(reg::TRANSFER, how | long).await;
        self.cpu.write(reg::STATUS, status::DATA_REQUEST | bits).await;
    }

    /// A fault of the drive ends a write at once. A read's sector is good, so the host may finish it.
    pub(super) async fn await_host(&mut self) -> Outcome {
        self.cpu.phase(Phase::WaitHost);
        loop {
            if !self.task.is_read() {
                self.check_for_fault().await?;
            }
            if self.take(event::HOST_DONE) {
                return Ok(());
            }
            if self.is_superseded() {
                return Err(Stop::Superseded);
            }
            self.attend(None).await;
        }
    }

    /// Shows the host how far the command has got.
    pub(super) async fn update_task_file(&self, at: Address, left: u16) {
        self.cpu.write(reg::SECTOR_COUNT, left as u8).await;
        self.cpu.write(reg::SECTOR_NUMBER, at.sector).await;
        self.cpu.write_word(reg::CYLINDER_LOW, at.cylinder).await;
        self.cpu.write(reg::SDH, self.task.sdh & !reg::SDH_HEAD | at.head).await;
    }
}

/// The disk's side.
impl Firmware {
    /// Aborts if the drive has been at fault during this command, however briefly. It takes no time
    /// unless there is an interrupt, so it does not upset the step rate.
    pub(super) async fn check_for_fault(&mut self) -> Outcome {
        self.poll().await;
        if self.take(event::FAULT) { Err(Stop::Error(error::ABORTED)) } else { Ok(()) }
    }

    /// The same, and unless the drive is ready and has no fault now. It gives the other lines.
    pub(super) async fn check_drive(&mut self) -> Outcome<u8> {
        let bits = self.cpu.read(reg::LINES).await;
        if bits & (status::READY | status::WRITE_FAULT) != status::READY {
            return Err(Stop::Error(error::ABORTED));
        }
        self.check_for_fault().await.map(|()| bits)
    }

    /// The first look at the drive. What was read under other head select lines is another track's.
    pub(super) async fn take_drive(&mut self) -> Outcome {
        let hs3_enabled = self.check_drive().await? & lines::HS3_ENABLED != 0;
        if std::mem::replace(&mut self.hs3_enabled, hs3_enabled) != hs3_enabled {
            self.empty_cache().await;
        }
        Ok(())
    }

    /// Keeps the drive selected, or lets it go with BSY and DRQ. In latched mode it is always kept.
    async fn hold_drive(&mut self, hold: bool) {
        self.set_mode(mode::SELECT, hold || !self.cpu.is(Line::NonLatched)).await;
    }

    pub(super) async fn set_mode(&mut self, bit: u8, on: bool) {
        let mode = if on { self.mode | bit } else { self.mode & !bit };
        if std::mem::replace(&mut self.mode, mode) != mode {
            self.cpu.write(reg::MODE, mode).await;
        }
    }

    pub(super) fn select_head(&self, head: u8) {
        self.cpu.ports.head.set(if self.hs3_enabled { head } else { head & 7 });
    }

    /// Sets the formatter to work. The heads are on the cylinder.
    pub(super) async fn start(&mut self, code: u8, at: Address, buffer: u16, limit: u8) {
        self.select_head(at.head);
        self.hold_drive(true).await;
        let id_head = if self.cpu.is(Line::Wd1003Heads) { at.head & 7 } else { at.head };
        let track = (at.cylinder, id_head | if at.drive == 1 { reg::SDH_DRIVE } else { 0 });
        if self.loaded_track.replace(track) != Some(track) {
            self.cpu.write_word(reg::ID_CYLINDER, track.0).await;
            self.cpu.write(reg::ID_HEAD, track.1).await;
        }
        self.cpu.write(reg::ID_SECTOR, at.sector).await;
        self.cpu.write(reg::LIMIT, limit).await;
        self.cpu.write_word(reg::DISK_POINTER, buffer).await;
        self.operate(code).await;
    }

    pub(super) async fn stop_formatter(&mut self) {
        self.operate(operation::STOP).await;
    }

    async fn operate(&mut self, code: u8) {
        self.cpu.write(reg::OPERATION, code).await;
        self.events &= !(event::DISK_DONE | event::ID_FOUND);
    }

    /// Waits for the formatter's result.
    pub(super) async fn await_disk(&mut self) -> u8 {
        while !self.take(event::DISK_DONE) {
            self.attend(None).await;
        }
        self.cpu.read(reg::RESULT).await
    }
}
