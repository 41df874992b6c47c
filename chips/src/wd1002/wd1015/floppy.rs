//! Commands for a floppy: the WD1015 steps the heads and moves each byte, and the WD2797 does the rest.

use std::iter::repeat_n;

use wdsim_core::Time;

use super::cpu::{Chip, Cpu, Input, MACHINE_CYCLE, Output, Phase};
use super::firmware::{Outcome, RETRIES, SLOWEST_RATE, Slot, interleave_table, point_at};
use crate::wd1002::registers::{Command, Sdh, eds, error, task};

/// The WD2797's registers, commands and status bits, and its waits at 1 MHz (WD279X-02 data sheet).
pub(super) mod fdc {
    use wdsim_core::Time;

    pub(crate) const STATUS: u8 = 0;
    pub(crate) const COMMAND: u8 = 0;
    pub(crate) const TRACK: u8 = 1;
    pub(crate) const SECTOR: u8 = 2;
    pub(crate) const DATA: u8 = 3;

    /// These two have L set, for IBM length codes.
    pub(crate) const READ_SECTOR: u8 = 0x88;
    pub(crate) const WRITE_SECTOR: u8 = 0xA8;
    pub(crate) const READ_ADDRESS: u8 = 0xC0;
    pub(crate) const WRITE_TRACK: u8 = 0xF0;
    pub(crate) const FORCE_INTERRUPT: u8 = 0xD0;
    pub(crate) const SETTLE: u8 = 0x04;

    pub(crate) const LOST_DATA: u8 = 0x04;
    pub(crate) const CRC_ERROR: u8 = 0x08;
    pub(crate) const NOT_FOUND: u8 = 0x10;
    pub(crate) const PROTECTED: u8 = 0x40;
    pub(crate) const NOT_READY: u8 = 0x80;

    pub(crate) const REGISTER_DELAY: Time = Time::us(9);
    pub(crate) const STATUS_DELAY: Time = Time::us(30);
}

/// Table 6-2, in microseconds.
const STEP_PERIODS: [i64; 16] = [
    15, 1000, 2000, 3000, 4000, 5000, 6000, 8000, 10_000, 12_000, 14_000, 16_000, 18_000, 20_000, 25_000,
    40_000,
];
/// Sections 2.8 and 5.3.
const FASTEST_RESTORE: Time = Time::ms(8);
const RESTORE_STEPS: usize = 256;
const MOTOR_START_SHORT: Time = Time::ms(40);
const MOTOR_START_LONG: Time = Time::secs(1);
const MOTOR_RUN_ON: Time = Time::secs(3);
/// Longer than any search of the WD2797's, which ends by counting index pulses. Inferred.
const NO_INDEX: Time = Time::secs(2);

/// A drive erases on after write gate, and must stay selected and still meanwhile. Inferred.
const TUNNEL_ERASE: Time = Time::us(1100);

const GAP: u8 = 0x4E;
const FILL: u8 = 0xE5;

pub(super) async fn force_interrupt(cpu: &Cpu) {
    cpu.write(Chip::Fdc, fdc::COMMAND, fdc::FORCE_INTERRUPT).await;
    cpu.delay(fdc::STATUS_DELAY).await;
}

/// The task file, as it applies to a floppy.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Target {
    sdh: Sdh,
    cylinder: u8,
    /// A 48 tpi disk in a 96 tpi drive (section 5.8).
    double_step: bool,
}

impl Target {
    fn length_code(self) -> u8 {
        (self.sdh.size() / 128).ilog2() as u8
    }
}

/// An ID field with a good CRC.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Id {
    cylinder: u8,
    side: u8,
    sector: u8,
    length_code: u8,
}

/// What becomes of the WD2797's data requests.
enum Data<'a> {
    ToBuffer,
    FromBuffer,
    Into(&'a mut [u8]),
    From(&'a mut dyn Iterator<Item = u8>),
}

pub(super) struct Floppy<'a> {
    cpu: &'a Cpu,
    rate: u8,
    /// Each drive's head position, in steps from track 0.
    positions: [u16; 4],
    /// Whether a drive has stepped since its last transfer.
    unsettled: [bool; 4],
    /// The last track whose sectors were seen to have the size that the host said.
    size_checked: Option<Target>,
}

impl<'a> Floppy<'a> {
    pub(super) fn new(cpu: &'a Cpu) -> Self {
        Floppy { cpu, rate: SLOWEST_RATE, positions: [0; 4], unsettled: [false; 4], size_checked: None }
    }

    pub(super) async fn execute(&mut self, command: Command, sdh: Sdh) -> Outcome {
        let cpu = self.cpu;
        if let Command::Restore { rate } | Command::Seek { rate } = command {
            self.rate = rate;
        }
        // Whatever goes wrong later (section 6.3.2).
        if let Command::Restore { .. } = command {
            self.positions[sdh.floppy_unit()] = 0;
        }
        let cylinder = cpu.read(Chip::Hdc, task::CYLINDER_LOW).await;
        let double_step = cpu.read(Chip::Hdc, task::CYLINDER_HIGH).await & 1 != 0;
        let target = Target { sdh, cylinder, double_step };
        if !cpu.motor_is_on() {
            self.size_checked = None;
        }
        cpu.start_motor();
        let outcome = self.with_motor_on(command, target).await;
        let writes_on = match command {
            Command::Write { multiple: true, .. } if outcome == Outcome::Good => {
                cpu.read(Chip::Hdc, task::COUNT).await != 1
            }
            _ => false,
        };
        if matches!(command, Command::Write { .. } | Command::Format) && !writes_on {
            cpu.delay(TUNNEL_ERASE).await;
        }
        cpu.stop_motor_after(MOTOR_RUN_ON);
        outcome
    }

    async fn with_motor_on(&mut self, command: Command, target: Target) -> Outcome {
        let cpu = self.cpu;
        // A drive's own READY line comes only once its disk turns.
        if !cpu.input(Input::FdReady) {
            cpu.phase(Phase::MotorStart);
            if !cpu.wait_within(&[Input::FdReady], MOTOR_START_LONG).await {
                return Outcome::Failed(error::ABORTED);
            }
        }
        match command {
            Command::Restore { .. } => Outcome::from_error(self.restore(target).await),
            Command::Seek { .. } => {
                self.seek(target).await;
                Outcome::Good
            }
            Command::Read { .. } => self.sector(target, false).await,
            Command::Write { .. } => self.sector(target, true).await,
            Command::Format => self.format(target).await,
            Command::Test | Command::Undefined => Outcome::Failed(error::ABORTED),
        }
    }

    fn step_period(&self) -> Time {
        Time::us(STEP_PERIODS[usize::from(self.rate)])
    }

    async fn step(&mut self, unit: usize, period: Time) {
        self.unsettled[unit] = true;
        let start = self.cpu.now();
        self.cpu.pulse(Output::Step).await;
        self.cpu.delay(period - (self.cpu.now() - start)).await;
    }

    async fn head_for(&self, inward: bool) {
        self.cpu.set(Output::Inward, inward);
        self.cpu.delay(MACHINE_CYCLE * 2).await;
    }

    async fn restore(&mut self, target: Target) -> u8 {
        let unit = target.sdh.floppy_unit();
        self.cpu.phase(Phase::Restore);
        self.positions[unit] = 0;
        self.head_for(false).await;
        for _ in 0..RESTORE_STEPS {
            if self.cpu.input(Input::Track0) {
                break;
            }
            self.step(unit, self.step_period().max(FASTEST_RESTORE)).await;
        }
        if self.cpu.input(Input::Track0) { 0 } else { error::TR000 }
    }

    async fn seek(&mut self, target: Target) {
        let unit = target.sdh.floppy_unit();
        let (from, to) = (self.positions[unit], u16::from(target.cylinder) << u8::from(target.double_step));
        self.positions[unit] = to;
        if from == to {
            return;
        }
        self.cpu.phase(Phase::Seek);
        self.head_for(to > from).await;
        for _ in 0..from.abs_diff(to) {
            if to < from && self.cpu.input(Input::Track0) {
                self.positions[unit] = 0;
                break;
            }
            self.step(unit, self.step_period()).await;
        }
    }

    /// Seeks, and waits out what is left of the motor's start-up time.
    async fn prepare(&mut self, target: Target) {
        let cpu = self.cpu;
        self.seek(target).await;
        let start = if cpu.input(Input::LongMotorStart) { MOTOR_START_LONG } else { MOTOR_START_SHORT };
        if cpu.motor_time() < start {
            cpu.phase(Phase::MotorStart);
            cpu.delay(start - cpu.motor_time()).await;
        }
    }

    /// Runs one WD2797 command, and gives its status and the number of bytes moved.
    async fn issue(&mut self, target: Target, code: u8, mut data: Data<'_>) -> (u8, usize) {
        let cpu = self.cpu;
        let settle = std::mem::take(&mut self.unsettled[target.sdh.floppy_unit()]);
        let flags = target.sdh.floppy_side() << 1 | if settle { fdc::SETTLE } else { 0 };
        cpu.write(Chip::Fdc, fdc::COMMAND, code | flags).await;
        cpu.delay(fdc::STATUS_DELAY).await;
        let mut moved = 0;
        loop {
            if !cpu.wait_within(&[Input::FdcRequest, Input::FdcInterrupt], NO_INDEX).await {
                force_interrupt(cpu).await;
                return (fdc::NOT_READY, moved);
            }
            let reading = matches!(data, Data::ToBuffer | Data::Into(_));
            if cpu.input(Input::FdcInterrupt) && !(reading && cpu.input(Input::FdcRequest)) {
                return (cpu.read(Chip::Fdc, fdc::STATUS).await, moved);
            }
            match &mut data {
                Data::ToBuffer => {
                    cpu.write(Chip::Eds, eds::BUFFER, cpu.read(Chip::Fdc, fdc::DATA).await).await
                }
                Data::FromBuffer => {
                    cpu.write(Chip::Fdc, fdc::DATA, cpu.read(Chip::Eds, eds::BUFFER).await).await
                }
                Data::Into(bytes) => bytes[moved % bytes.len()] = cpu.read(Chip::Fdc, fdc::DATA).await,
                Data::From(bytes) => cpu.write(Chip::Fdc, fdc::DATA, bytes.next().unwrap_or(GAP)).await,
            }
            moved += 1;
        }
    }

    /// Reads or writes a sector. If its ID is missing, restores and tries once more (section 6.1).
    async fn sector(&mut self, target: Target, write: bool) -> Outcome {
        let sector = self.cpu.read(Chip::Hdc, task::SECTOR).await;
        let outcome = self.try_sector(target, sector, write).await;
        if !matches!(outcome, Outcome::Failed(bits) if bits & error::ID_NOT_FOUND != 0) {
            return outcome;
        }
        match self.restore(target).await {
            0 => self.try_sector(target, sector, write).await,
            errors => Outcome::Failed(errors),
        }
    }

    async fn try_sector(&mut self, target: Target, sector: u8, write: bool) -> Outcome {
        let cpu = self.cpu;
        self.prepare(target).await;
        cpu.phase(if write { Phase::Write } else { Phase::Read });
        // The size is part of the address (section 5.3), but the WD2797 takes it from the ID. A
        // write cannot be undone, so it looks first.
        if write && self.size_checked != Some(target) && self.size_differs(target, sector).await {
            return Outcome::Failed(error::ID_NOT_FOUND);
        }
        for _ in 0..=RETRIES {
            cpu.write(Chip::Fdc, fdc::TRACK, target.cylinder).await;
            cpu.write(Chip::Fdc, fdc::SECTOR, sector).await;
            point_at(cpu, 0).await;
            let (code, data) = if write {
                (fdc::WRITE_SECTOR, Data::FromBuffer)
            } else {
                (fdc::READ_SECTOR, Data::ToBuffer)
            };
            let (status, moved) = self.issue(target, code, data).await;
            if let Some(refusal) = refusal(status) {
                return refusal;
            }
            if status & fdc::NOT_FOUND != 0 {
                return Outcome::Failed(self.why_not_found(target, sector, status).await);
            }
            if moved != target.sdh.size() {
                return Outcome::Failed(error::ID_NOT_FOUND);
            }
            self.size_checked = Some(target);
            if status & (fdc::CRC_ERROR | fdc::LOST_DATA) == 0 {
                return Outcome::Good;
            }
        }
        Outcome::Failed(error::UNCORRECTABLE)
    }

    /// The WD2797 reports a missing data mark as it does a missing ID.
    async fn why_not_found(&mut self, target: Target, sector: u8, status: u8) -> u8 {
        if status & fdc::CRC_ERROR != 0 {
            return error::ID_NOT_FOUND | error::ID_CRC;
        }
        let wanted = Id {
            cylinder: target.cylinder,
            side: target.sdh.floppy_side(),
            sector,
            length_code: target.length_code(),
        };
        match self.find_id(target, |id| id == wanted).await {
            Some(_) => error::DAM_NOT_FOUND,
            None => error::ID_NOT_FOUND,
        }
    }

    /// Any ID of the right size vouches for the track, so as not to lose a turn.
    async fn size_differs(&mut self, target: Target, sector: u8) -> bool {
        let found =
            self.find_id(target, |id| id.sector == sector || id.length_code == target.length_code()).await;
        found.is_some_and(|id| id.length_code != target.length_code())
    }

    /// Reads IDs until one suits, for a little over one turn.
    async fn find_id(&mut self, target: Target, suits: impl Fn(Id) -> bool) -> Option<Id> {
        let end = self.cpu.now() + Time::ms(250);
        while self.cpu.now() < end {
            let mut bytes = [0; 6];
            let (status, _) = self.issue(target, fdc::READ_ADDRESS, Data::Into(&mut bytes)).await;
            let id = Id { cylinder: bytes[0], side: bytes[1], sector: bytes[2], length_code: bytes[3] & 3 };
            if status == 0 && suits(id) {
                return Some(id);
            }
        }
        None
    }

    async fn format(&mut self, target: Target) -> Outcome {
        let table = interleave_table(self.cpu).await;
        self.prepare(target).await;
        self.cpu.phase(Phase::Format);
        let (status, _) =
            self.issue(target, fdc::WRITE_TRACK, Data::From(&mut track_bytes(target, &table))).await;
        if let Some(refusal) = refusal(status) {
            return refusal;
        }
        self.size_checked = Some(target);
        self.cpu.write(Chip::Hdc, task::COUNT, 0).await;
        Outcome::Good
    }
}

fn refusal(status: u8) -> Option<Outcome> {
    if status & fdc::NOT_READY != 0 {
        Some(Outcome::Failed(error::ABORTED))
    } else {
        (status & fdc::PROTECTED != 0).then_some(Outcome::WriteProtected)
    }
}

/// Write Track's bytes for the data sheet's double-density layout, without an index mark. The
/// manual gives no gaps: gap 3 is the data sheet's 54 bytes, or what fits a disk 2.4 % fast.
fn track_bytes(target: Target, table: &[Slot]) -> impl Iterator<Item = u8> {
    const SYNC: u8 = 0xF5;
    const CRC: u8 = 0xF7;
    const GAP_1: usize = 32;
    const OVERHEAD: usize = 62;
    let size = target.sdh.size();
    let gap_3 = ((6100 - GAP_1) / table.len()).saturating_sub(OVERHEAD + size).clamp(8, 54);
    let mark = |mark| repeat_n(0, 12).chain([SYNC, SYNC, SYNC, mark]);
    repeat_n(GAP, GAP_1).chain(table.iter().flat_map(move |slot| {
        mark(0xFE)
            .chain([target.cylinder, target.sdh.floppy_side(), slot.sector, target.length_code(), CRC])
            .chain(repeat_n(GAP, 22))
            .chain(mark(0xFB))
            .chain(repeat_n(FILL, size))
            .chain([CRC])
            .chain(repeat_n(GAP, gap_3))
    }))
}
