//! Moving the heads.

use wdsim_core::Time;

use super::cache::SEARCH;
use super::cpu::{Line, Phase};
use super::firmware::{Firmware, Outcome, Stop};
use crate::wd1006::registers::{self as reg, error, event, operation};

const RESTORE_STEPS: u16 = 2047;

/// The width of a step pulse, or half the period where that is less. Inferred from the WD2010.
const STEP_WIDTH: Time = Time::us(8);
/// From DIRIN to the first pulse, and from the last to the first look at SC. Inferred, as are the rest.
const DIRECTION_SETUP: Time = Time::us(2);
const STEP_TO_SEEK_COMPLETE: Time = Time::us(10);
const SEEK_TIME_OUT: Time = Time::secs(1);
/// Three sectors' time, in which a formatted track must show an ID field.
const SCAN_TIME_OUT: Time = Time::ms(3);

/// Table 12.
fn step_period(rate: u8) -> Time {
    match rate {
        0x0 => Time::us(35),
        0xE => Time::ns(3200),
        0xF => Time::us(16),
        _ => Time::us(500) * i64::from(rate),
    }
}

impl Firmware {
    /// Each pulse waits for the SC of the one before.
    pub(super) async fn restore(&mut self) -> Outcome {
        let drive = self.task.at.drive;
        self.drives[drive].cylinder = None;
        for steps in 0..=RESTORE_STEPS {
            self.await_seek_complete().await?;
            if self.cpu.is(Line::Track0) {
                self.drives[drive].cylinder = Some(0);
                return Ok(());
            }
            if steps < RESTORE_STEPS {
                self.step(false, 1, STEP_WIDTH * 2).await?;
            }
        }
        Err(Stop::Error(error::TRACK_0))
    }

    /// Gives the pulses that take the heads to the task's cylinder.
    pub(super) async fn step_to_cylinder(&mut self) -> Outcome {
        let (drive, target) = (self.task.at.drive, self.task.at.cylinder);
        if target >= reg::CYLINDERS {
            return Err(Stop::Error(error::ID_NOT_FOUND));
        }
        if self.drives[drive].cylinder.is_none() {
            self.restore().await?;
        }
        let from = self.drives[drive].cylinder.unwrap_or_default();
        if from != target {
            self.await_seek_complete().await?;
            // If the pulses are cut short, the position is lost.
            self.drives[drive].cylinder = None;
            self.step(target > from, target.abs_diff(from), step_period(self.step_rate)).await?;
            self.drives[drive].cylinder = Some(target);
        }
        Ok(())
    }

    pub(super) async fn implied_seek(&mut self) -> Outcome {
        self.step_to_cylinder().await?;
        self.await_seek_complete().await
    }

    /// After a failed search: learns from any ID field where the heads really are, and seeks from there.
    pub(super) async fn seek_again(&mut self) -> Outcome {
        self.cpu.phase(Phase::Retry);
        self.start(operation::SCAN_ID, self.task.at, 0, SEARCH).await;
        self.loaded_track = None;
        let give_up = self.cpu.now() + SCAN_TIME_OUT;
        while self.events & event::DISK_DONE == 0 && self.cpu.now() < give_up {
            self.attend(Some(give_up)).await;
        }
        if self.take(event::DISK_DONE) && self.cpu.read(reg::RESULT).await == 0 {
            self.drives[self.task.at.drive].cylinder = Some(self.cpu.read_word(reg::ID_CYLINDER).await);
        }
        self.stop_formatter().await;
        self.implied_seek().await
    }

    async fn step(&mut self, inward: bool, count: u16, period: Time) -> Outcome {
        self.cpu.phase(Phase::Step);
        let width = STEP_WIDTH.min(period / 2);
        self.cpu.ports.inward.set(inward);
        self.cpu.delay(DIRECTION_SETUP).await;
        for left in (0..count).rev() {
            self.cpu.ports.step.set(true);
            self.cpu.delay(width).await;
            self.cpu.ports.step.set(false);
            self.cpu.delay(if left > 0 { period - width } else { STEP_TO_SEEK_COMPLETE }).await;
            self.check_for_fault().await?;
        }
        Ok(())
    }

    async fn await_seek_complete(&mut self) -> Outcome {
        let give_up = self.cpu.now() + SEEK_TIME_OUT;
        while !self.cpu.is(Line::SeekComplete) {
            self.cpu.phase(Phase::WaitSeek);
            self.check_drive().await?;
            if self.cpu.now() >= give_up {
                return Err(Stop::Error(error::ABORTED));
            }
            self.cpu.wait(&[Line::SeekComplete, Line::Interrupt], Some(give_up)).await;
            self.check_for_fault().await?;
        }
        Ok(())
    }
}
