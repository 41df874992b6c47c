//! Commands for a Winchester: each becomes single-sector commands to the WD1010.

use wdsim_core::Time;

use super::cpu::{Chip, Cpu, Input, MACHINE_CYCLE, Output, Phase};
use super::firmware::{Outcome, RETRIES, SLOWEST_RATE, interleave_table, point_at};
use crate::blocks::ecc::{self, CHECK_BYTES};
use crate::wd1002::registers::{Command, Sdh, eds, error, task};

// The WD1010's commands. Its own retries are off (bit 0), since the board's manual gives them to
// the WD1015. A Read interrupts last (bit 3), when its error register can be read.
const RESTORE: u8 = 0x10;
const SEEK: u8 = 0x70;
const READ: u8 = 0x29;
const WRITE: u8 = 0x31;
const FORMAT: u8 = 0x50;

// Its status bits.
const FAILED: u8 = 0x01;
const IN_PROGRESS: u8 = 0x02;

/// Appendix C: a track 1 % fast, less gap 1, and what a sector takes beside data, check and gap.
const TRACK_BYTES: usize = 10_282;
const OVERHEAD: usize = 41;

const CORRECTION_SPAN: u32 = 5;

/// One backward shift of the syndrome and its test, on an 8-bit processor. Inferred.
const CYCLES_PER_SHIFT: i64 = 12;

/// How long a command waits for an earlier seek to end before it is aborted. Inferred: 1024
/// cylinders at 3 ms.
const SEEK_LIMIT: Time = Time::ms(3100);

pub(super) struct Winchester<'a> {
    cpu: &'a Cpu,
    /// The last rate that the host gave, which an automatic Restore must leave in the WD1010.
    rate: u8,
    /// Whether the WD1010 has that rate. Only a Restore or a Seek can give it one.
    rate_loaded: bool,
}

impl<'a> Winchester<'a> {
    pub(super) fn new(cpu: &'a Cpu) -> Self {
        Winchester { cpu, rate: SLOWEST_RATE, rate_loaded: false }
    }

    pub(super) async fn execute(&mut self, command: Command, sdh: Sdh) -> Outcome {
        if let Command::Restore { rate } | Command::Seek { rate } = command {
            (self.rate, self.rate_loaded) = (rate, false);
        }
        // A Restore goes on to the WD1010, which clears its position before it aborts (section 6.3.2).
        if !self.await_seek().await && !matches!(command, Command::Restore { .. }) {
            return Outcome::Failed(error::ABORTED);
        }
        let transfer = matches!(command, Command::Read { .. } | Command::Write { .. } | Command::Format);
        if transfer && !self.rate_loaded {
            let errors = self.search(Phase::Seek, SEEK | self.rate).await;
            if errors != 0 {
                return Outcome::Failed(errors);
            }
        }
        self.rate_loaded |= command != Command::Undefined;
        Outcome::from_error(match command {
            Command::Restore { rate } => self.issue(Phase::Restore, RESTORE | rate).await,
            Command::Seek { rate } => self.search(Phase::Seek, SEEK | rate).await,
            Command::Read { long, .. } => return self.read(sdh, long).await,
            Command::Write { .. } => self.search(Phase::Write, WRITE).await,
            Command::Format => self.format(sdh).await,
            Command::Test | Command::Undefined => error::ABORTED,
        })
    }

    /// False if an earlier seek never ends. The WD1010 itself refuses a drive that is not ready, or
    /// has a write fault.
    async fn await_seek(&self) -> bool {
        if !self.cpu.input(Input::HdReady) || self.cpu.input(Input::SeekComplete) {
            return true;
        }
        self.cpu.phase(Phase::AwaitSeek);
        self.cpu.wait_within(&[Input::SeekComplete], SEEK_LIMIT).await
    }

    /// Runs one WD1010 command, and gives its error register. The buffer is always ready for it.
    async fn issue(&self, phase: Phase, code: u8) -> u8 {
        let cpu = self.cpu;
        cpu.phase(phase);
        cpu.write(Chip::Hdc, task::COMMAND, code).await;
        // A drive that fails interrupts at once, while the command still has to wind up.
        let mut interrupted = false;
        loop {
            if !interrupted {
                cpu.wait(&[Input::HdcInterrupt, Input::BufferRequest]).await;
            }
            if cpu.input(Input::BufferRequest) {
                cpu.pulse(Output::BufferReady).await;
                continue;
            }
            interrupted = true;
            cpu.delay(MACHINE_CYCLE * 2).await;
            match cpu.read(Chip::Hdc, task::STATUS).await {
                status if status & IN_PROGRESS != 0 => {}
                status if status & FAILED != 0 => return cpu.read(Chip::Hdc, task::ERROR).await,
                _ => return 0,
            }
        }
    }

    /// Issues a command until its ID is found. Half way, the heads are restored, so that the next
    /// try seeks afresh (section 6.1).
    async fn search(&self, phase: Phase, code: u8) -> u8 {
        let mut errors = self.issue(phase, code).await;
        for retry in 0..RETRIES {
            if errors & error::ID_NOT_FOUND == 0 {
                break;
            }
            if retry == RETRIES / 2 {
                errors = self.issue(Phase::Restore, RESTORE | self.rate).await;
                if errors != 0 {
                    break;
                }
            }
            errors = self.issue(phase, code).await;
        }
        errors
    }

    /// Section 6.4.1: a correction is made only when two reads in a row give the same syndrome.
    async fn read(&self, sdh: Sdh, long: bool) -> Outcome {
        let (mut errors, mut previous) = (0, 0);
        for _ in 0..=RETRIES {
            errors = self.search(Phase::Read, READ).await;
            let checked = errors == 0 && sdh.has_ecc() && !long;
            let syndrome = if checked { self.syndrome().await } else { 0 };
            if syndrome != 0 {
                if syndrome == previous {
                    return self.correct(syndrome, sdh.size()).await;
                }
                errors = error::UNCORRECTABLE;
            }
            previous = syndrome;
            if !matches!(errors, error::UNCORRECTABLE | error::DAM_NOT_FOUND) {
                break;
            }
        }
        Outcome::from_error(errors)
    }

    async fn syndrome(&self) -> u32 {
        let mut bytes = [0; CHECK_BYTES];
        for byte in &mut bytes {
            *byte = self.cpu.read(Chip::Eds, eds::SYNDROME).await;
        }
        u32::from_be_bytes(bytes)
    }

    async fn correct(&self, syndrome: u32, size: usize) -> Outcome {
        let (cpu, field) = (self.cpu, size + CHECK_BYTES);
        cpu.phase(Phase::Correct);
        let burst = ecc::locate(syndrome, field, CORRECTION_SPAN);
        let shifts = burst.map_or(field * 8, |burst| burst.displacement);
        cpu.delay(MACHINE_CYCLE * (CYCLES_PER_SHIFT * shifts as i64)).await;
        let Some(burst) = burst else { return Outcome::Failed(error::UNCORRECTABLE) };
        for (address, bits) in burst.bytes(field).filter(|&(address, _)| address < size) {
            point_at(cpu, address).await;
            let byte = cpu.read(Chip::Eds, eds::BUFFER).await;
            point_at(cpu, address).await;
            cpu.write(Chip::Eds, eds::BUFFER, byte ^ bits).await;
        }
        Outcome::Corrected
    }

    /// The WD1010 fills data fields with FF and knows no ECC, but the board leaves zeros with good
    /// check bytes (section 6.5.2). So each sector is written after the format.
    async fn format(&self, sdh: Sdh) -> u8 {
        let cpu = self.cpu;
        cpu.phase(Phase::Format);
        let table = interleave_table(cpu).await;
        let hosts_sector = cpu.read(Chip::Hdc, task::SECTOR).await;
        // Appendix C's gap 3. The WD1010 takes it, less three, from the sector number register.
        let gap = if sdh.size() > 256 { 30 } else { 15 };
        cpu.write(Chip::Hdc, task::SECTOR, gap - 3).await;
        if table.iter().all(|slot| slot.bad) {
            // Table 7-4 has more entries than any track holds, and the WD1010 would write on over
            // the first ones. That the surplus is dropped is inferred from its being said to work.
            let check = if sdh.has_ecc() { CHECK_BYTES } else { 2 };
            let fitting = TRACK_BYTES / (sdh.size() + check + OVERHEAD + usize::from(gap));
            cpu.write(Chip::Hdc, task::COUNT, table.len().min(fitting) as u8).await;
        }
        let mut errors = self.search(Phase::Format, FORMAT).await;
        if errors == 0 {
            cpu.phase(Phase::Fill);
            point_at(cpu, 0).await;
            for _ in 0..sdh.size() {
                cpu.write(Chip::Eds, eds::BUFFER, 0).await;
            }
            // A gap is too short for a new command, so take every other sector, in two turns.
            let order = table.iter().skip(1).step_by(2).chain(table.iter().step_by(2));
            for slot in order.filter(|slot| !slot.bad) {
                cpu.write(Chip::Hdc, task::SECTOR, slot.sector).await;
                // Format does not verify: an ID on a flaw is for the host to find.
                errors = self.issue(Phase::Fill, WRITE).await & error::ABORTED;
                if errors != 0 {
                    break;
                }
            }
            cpu.write(Chip::Hdc, task::COUNT, 0).await;
        }
        cpu.write(Chip::Hdc, task::SECTOR, hosts_sector).await;
        errors
    }
}
