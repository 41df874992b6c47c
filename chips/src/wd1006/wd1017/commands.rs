//! The eight commands of Table 11, and their retry rules.

use wdsim_core::Time;

use super::cache::{SCRATCH, SEARCH, Sector, slot_address};
use super::cpu::Phase;
use super::firmware::{Firmware, Outcome, Stop, Task, outcome};
use crate::wd1006::registers::{self as reg, error, event, lines, mode, operation, status, transfer};

/// Readings after the first: of a sector with no data mark, and in search of a steady syndrome.
const MARK_RETRIES: usize = 9;
const ECC_RETRIES: usize = 8;

/// How long Restore and Set Parameters stay busy at least. Some BIOSes fail if they end at once,
/// and 2 ms is known to serve.
const SHORTEST_COMMAND: Time = Time::ms(2);
/// How long BSY shows before a sector that is already in the buffer is offered. Inferred.
const BEFORE_SECTOR: Time = Time::us(40);
/// How much longer it shows while the last interrupt is still asserted. The IBM BIOS clears that only
/// after it has taken the sector, and would lose one that came sooner. Inferred.
const ACKNOWLEDGEMENT: Time = Time::us(800);
const ACKNOWLEDGEMENT_POLL: Time = Time::us(10);

impl Task {
    fn is_transfer(self) -> bool {
        matches!(self.command, 0x20..=0x23 | 0x30..=0x33 | 0x40 | 0x41)
    }

    pub(super) fn is_long(self) -> bool {
        self.is_transfer() && self.command & 0x02 != 0
    }

    pub(super) fn is_read(self) -> bool {
        matches!(self.command, 0x20..=0x23)
    }

    /// Whether it is the one command that the cache serves.
    pub(super) fn is_plain_read(self) -> bool {
        matches!(self.command, 0x20 | 0x21)
    }

    fn retries(self) -> bool {
        self.command & 0x01 == 0
    }
}

impl Firmware {
    pub(super) async fn execute(&mut self) {
        self.open_cache().await;
        // The status to end with. A read has none: the host ends it by taking the last word.
        let ended = match self.task.command {
            0x10..=0x1F => self.restore_command().await.map(|()| Some(0)),
            0x70..=0x7F => self.seek_command().await.map(|()| Some(0)),
            0x20..=0x23 => self.read().await.map(|()| None),
            0x30..=0x33 => self.write().await.map(|()| Some(0)),
            0x40 | 0x41 => self.verify().await.map(Some),
            0x50 => self.format().await.map(|()| Some(0)),
            0x90 => {
                self.diagnose().await;
                Ok(Some(0))
            }
            0x91 => {
                self.set_parameters().await;
                Ok(Some(0))
            }
            _ => Err(Stop::Error(error::ABORTED)),
        };
        if ended.is_err() {
            self.empty_cache().await;
        }
        match ended {
            _ if self.is_superseded() => {}
            Ok(Some(bits)) => self.cpu.write(reg::STATUS, bits | status::INTERRUPT).await,
            Err(Stop::Error(bit)) => self.report_error(bit).await,
            Ok(None) | Err(Stop::Superseded) => {}
        }
    }

    /// The task file names the sector that failed. After an ECC error its data is offered as it was read.
    async fn report_error(&self, bit: u8) {
        if self.task.is_transfer() {
            self.update_task_file(self.task.at, self.task.left).await;
        }
        self.cpu.write(reg::ERROR, bit).await;
        let bits = status::ERROR | status::INTERRUPT;
        if bit == error::ECC && self.task.is_plain_read() {
            self.start_transfer(self.cache.held(), transfer::TO_HOST, bits).await;
        } else {
            self.cpu.write(reg::STATUS, bits).await;
        }
    }

    async fn restore_command(&mut self) -> Outcome {
        self.cpu.phase(Phase::Restore);
        self.step_rate = self.task.command & 0x0F;
        self.pause(SHORTEST_COMMAND).await;
        self.take_drive().await?;
        self.restore().await
    }

    /// It does not wait for SC, so that the two drives can move at once.
    async fn seek_command(&mut self) -> Outcome {
        self.step_rate = self.task.command & 0x0F;
        self.take_drive().await?;
        self.select_head(self.task.at.head);
        self.step_to_cylinder().await
    }

    async fn set_parameters(&mut self) {
        self.cpu.phase(Phase::SetParameters);
        let drive = &mut self.drives[self.task.at.drive];
        (drive.last_head, drive.last_sector) = (self.task.at.head, self.task.left.min(255) as u8);
        self.pause(SHORTEST_COMMAND).await;
    }

    /// Moves the task on to its next sector. False if there is none, and it then names the last.
    fn advance(&mut self) -> bool {
        self.task.left -= 1;
        if self.task.left > 0 {
            self.task.at = self.following(self.task.at);
        }
        self.task.left > 0
    }

    async fn read(&mut self) -> Outcome {
        self.take_drive().await?;
        loop {
            let sector = self.obtain_sector().await;
            self.await_acknowledgement().await?;
            let corrected = if sector? { status::CORRECTED } else { 0 };
            let then = if self.task.left > 1 { transfer::THEN_BUSY } else { 0 };
            self.update_task_file(self.task.at, self.task.left - 1).await;
            self.start_transfer(self.cache.held(), transfer::TO_HOST | then, corrected | status::INTERRUPT)
                .await;
            if !self.advance() {
                return Ok(());
            }
            self.await_host().await?;
        }
    }

    async fn await_acknowledgement(&mut self) -> Outcome {
        self.pause(BEFORE_SECTOR).await;
        let give_up = self.cpu.now() + ACKNOWLEDGEMENT;
        while self.check_drive().await? & lines::IRQ != 0 && self.cpu.now() < give_up {
            self.pause(ACKNOWLEDGEMENT_POLL).await;
        }
        Ok(())
    }

    async fn verify(&mut self) -> Outcome<u8> {
        self.take_drive().await?;
        let mut corrected = false;
        loop {
            corrected |= self.obtain_sector().await?;
            self.check_for_fault().await?;
            if !self.advance() {
                self.update_task_file(self.task.at, 0).await;
                return Ok(if corrected { status::CORRECTED } else { 0 });
            }
        }
    }

    /// The host fills one slot while the disk empties the other. It is asked for each sector as the
    /// one before starts to go out, so its interrupts come at the disk's pace.
    async fn write(&mut self) -> Outcome {
        self.take_drive().await?;
        let mut slots = [slot_address(0), slot_address(1)];
        self.start_transfer(slots[0], transfer::THEN_BUSY, 0).await;
        loop {
            self.await_host().await?;
            self.prepare_to_write().await?;
            let mut result = self.write_sector(slots).await;
            if result == error::ID_NOT_FOUND && self.task.retries() {
                self.seek_again().await?;
                result = self.write_sector(slots).await;
            }
            outcome(result)?;
            if !self.advance() {
                self.update_task_file(self.task.at, 0).await;
                return Ok(());
            }
            slots.reverse();
        }
    }

    async fn prepare_to_write(&mut self) -> Outcome {
        self.implied_seek().await?;
        self.set_mode(mode::PRECOMPENSATE, self.task.at.cylinder / 4 >= self.task.precomp.into()).await;
        Ok(())
    }

    async fn write_sector(&mut self, [slot, next_slot]: [u16; 2]) -> u8 {
        self.cpu.phase(Phase::Write);
        let Task { at, left, .. } = self.task;
        let code = if self.task.is_long() { operation::WRITE_LONG } else { operation::WRITE };
        self.start(code, at, slot, SEARCH).await;
        while self.events & (event::ID_FOUND | event::DISK_DONE) == 0 {
            self.attend(None).await;
        }
        if self.take(event::ID_FOUND) && left > 1 {
            self.update_task_file(self.following(at), left - 1).await;
            self.start_transfer(next_slot, transfer::THEN_BUSY, status::INTERRUPT).await;
        }
        self.await_disk().await
    }

    async fn format(&mut self) -> Outcome {
        self.take_drive().await?;
        self.start_transfer(slot_address(0), transfer::THEN_BUSY, 0).await;
        self.await_host().await?;
        self.prepare_to_write().await?;
        self.cpu.phase(Phase::Format);
        self.start(operation::FORMAT, self.task.at, slot_address(0), self.task.left as u8).await;
        outcome(self.await_disk().await)?;
        // The manual has the host load the count again for each track.
        self.cpu.write(reg::SECTOR_COUNT, 0).await;
        Ok(())
    }
}

/// Recovery. An error of another kind than the one being retried ends the command.
impl Firmware {
    /// Follows a failed first reading, and says whether the sector had to be corrected.
    pub(super) async fn recover(&mut self, sector: Sector, first: u8) -> Outcome<bool> {
        let mut result = first;
        match first {
            error::ECC => return self.recover_data(sector).await,
            error::ID_NOT_FOUND if self.task.retries() => {
                self.seek_again().await?;
                result = self.read_again(sector).await;
            }
            error::NO_DATA_MARK if self.task.retries() => {
                for _ in 0..MARK_RETRIES {
                    result = self.read_again(sector).await;
                    if result != first {
                        break;
                    }
                }
            }
            _ => {}
        }
        outcome(result).map(|()| false)
    }

    async fn read_again(&mut self, sector: Sector) -> u8 {
        self.cpu.phase(Phase::Retry);
        self.start(self.cache.operation(), sector.at, sector.buffer, SEARCH).await;
        self.await_disk().await
    }

    async fn recover_data(&mut self, sector: Sector) -> Outcome<bool> {
        let (mut last, mut retries) = (None, ECC_RETRIES);
        loop {
            self.cpu.phase(Phase::Correct);
            self.start(operation::COMPUTE_CORRECTION, sector.at, SCRATCH, 0).await;
            let located = self.await_disk().await;
            let [syndrome @ .., high, low, first, second] = self.cpu.read_buffer::<8>(SCRATCH).await;
            if !self.task.retries() || last.replace(syndrome) == Some(syndrome) {
                outcome(located)?;
                // A burst in the check bytes is mended too, harmlessly: the slot has room for them.
                let place = sector.buffer + u16::from_be_bytes([high, low]);
                let wrong = self.cpu.read_buffer::<2>(place).await;
                self.cpu.write_buffer(place, &[wrong[0] ^ first, wrong[1] ^ second]).await;
                return Ok(true);
            }
            if retries == 0 {
                return Err(Stop::Error(error::ECC));
            }
            retries -= 1;
            let result = self.read_again(sector).await;
            if result != error::ECC {
                return outcome(result).map(|()| false);
            }
        }
    }
}
