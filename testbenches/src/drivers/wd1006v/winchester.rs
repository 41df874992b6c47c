//! The AT task file, served by `IRQ14`.
//!
//! The card seeks to the cylinder of the ID that it is asked for, so it cannot reach a sector whose
//! ID names another track.

use wdsim_core::{Error, Param, Result};
use wdsim_drives::{Check, Encoding};

use crate::drivers::task_file::*;
use crate::drivers::{check_length, within};
use crate::{Bench, Driver, Mode, Outcome, SectorId};

/// The primary address of the task file, and how far W3 lowers it.
const PRIMARY: u32 = 0x1F0;
const TO_SECONDARY: u32 = 0x80;

const CONTROL: u32 = 0x206;
const ALTERNATE_STATUS: u32 = 0x206;

const INDEX: u8 = 0x02;
/// Enables HS3, and the interrupt.
const RUNNING: u8 = 0x08;

const MODE: Mode = Mode::new(Encoding::Wd1010, 5_000_000, 512).with_check(Check::Ecc);
const CHECK_BYTES: usize = 4;
const MOST_SECTORS: usize = 256;

pub(super) fn make(bench: &mut Bench) -> Result<Box<dyn Driver>> {
    Ok(Box::new(Winchester {
        base: PRIMARY - if super::jumper(bench, "W3") { TO_SECONDARY } else { 0 },
        irq: bench.sim().signal("IRQ14")?,
        unit: 0,
        step_rate: 0,
        rate_given: None,
        restored: [false; 2],
        retries: true,
        bad_blocks: Vec::new(),
    }))
}

struct Winchester {
    base: u32,
    irq: usize,
    unit: u8,
    step_rate: u8,
    rate_given: Option<u8>,
    restored: [bool; 2],
    retries: bool,
    bad_blocks: Vec<u8>,
}

fn check_track(cylinder: u16, head: u8) -> Result<()> {
    within("the cylinder", cylinder, 0..=2047).and(within("the head", head.into(), 0..=15)).map(drop)
}

impl Winchester {
    /// Polls, less and less often, until the card is not busy or patience ends.
    fn await_idle(&self, bench: &mut Bench) -> Result<()> {
        let start = bench.now();
        while bench.read(self.base + ALTERNATE_STATUS)? & BUSY != 0 && bench.now() - start < PATIENCE {
            bench.wait((bench.now() - start) / 8)?;
        }
        Ok(())
    }

    fn load(&self, bench: &mut Bench, id: SectorId, count: u8) -> Result<()> {
        check_track(id.cylinder, id.head)?;
        let ([high, low], sdh) = (id.cylinder.to_be_bytes(), sdh_of(MODE) | self.unit << 4 | id.head);
        self.await_idle(bench)?;
        [(COUNT, count), (SECTOR, id.sector), (CYLINDER_LOW, low), (CYLINDER_HIGH, high), (SDH, sdh)]
            .into_iter()
            .try_for_each(|(register, value)| bench.write(self.base + register, value))
    }

    /// Restore and Seek also give the card its step rate.
    fn position_command(&mut self, bench: &mut Bench, code: u8, cylinder: u16) -> Result<Outcome> {
        self.load(bench, SectorId::new(cylinder, 0, 1), 1)?;
        self.rate_given = Some(self.step_rate);
        self.serve(bench, code | self.step_rate, &[])
    }

    /// Issues a command, and moves a sector whenever DRQ asks. Zeros follow `data` if need be.
    fn serve(&self, bench: &mut Bench, code: u8, data: &[u8]) -> Result<Outcome> {
        let (port, irq) = (self.base + DATA, self.irq);
        let (reads, writes) = (code & 0xFC == READ, code & 0xFC == WRITE || code == FORMAT);
        let check_bytes = if code & 0x02 != 0 { CHECK_BYTES } else { 0 };
        let (mut outcome, mut data) = (Outcome::default(), data.iter().copied().chain(std::iter::repeat(0)));
        let mut status = BUSY;
        bench.write(self.base + CONTROL, RUNNING)?;
        bench.write(self.base + COMMAND, code)?;
        for turn in 0..=MOST_SECTORS {
            // No interrupt asks for a write's first sector.
            let woken = if writes && turn == 0 {
                self.await_idle(bench).map(|()| true)?
            } else {
                bench.wait_until(PATIENCE, |sim| sim.get(irq).is_high())?
            };
            status = bench.read(self.base + STATUS)?;
            outcome.corrected |= status & CORRECTED != 0;
            if !woken || status & (BUSY | REQUEST) != REQUEST {
                break;
            }
            if reads {
                outcome.data.extend(bench.read_words(port, MODE.size / 2)?);
                for _ in 0..check_bytes {
                    outcome.data.push(bench.read(port)?);
                }
                // Nor does one follow a read's last.
                status = bench.read(self.base + ALTERNATE_STATUS)?;
                if status & (BUSY | REQUEST) == 0 {
                    break;
                }
            } else {
                bench.write_words(port, &Vec::from_iter(data.by_ref().take(MODE.size)))?;
                data.by_ref().take(check_bytes).try_for_each(|byte| bench.write(port, byte))?;
            }
        }
        outcome.status = (status & !INDEX).into();
        if status & (BUSY | REQUEST) != 0 {
            return Ok(Outcome { timed_out: true, ..outcome });
        }
        Ok(outcome.ended_on_board(status, bench.read(self.base + ERROR)?))
    }
}

impl Driver for Winchester {
    fn set(&mut self, bench: &mut Bench, option: &str, value: &Param) -> Result<()> {
        match option {
            "step_rate" => self.step_rate = within("the step rate", value.get()?, 0..=15)? as u8,
            "precomp" => {
                let cylinder = within("the precompensation cylinder", value.get()?, 0..=1023)?;
                self.await_idle(bench)?;
                bench.write(self.base + PRECOMP, (cylinder / 4) as u8)?;
            }
            "retries" => self.retries = value.get()?,
            "bad_blocks" => self.bad_blocks = value.get()?,
            _ => {
                return Err(Error::unknown(
                    "option",
                    option,
                    ["step_rate", "precomp", "retries", "bad_blocks"],
                ));
            }
        }
        Ok(())
    }

    fn after_reset(&mut self, bench: &mut Bench) -> Result<()> {
        (self.rate_given, self.restored) = Default::default();
        self.await_idle(bench)
    }

    fn select(&mut self, bench: &mut Bench, drive: &str) -> Result<()> {
        let drives = ["hd0", "hd1"];
        let unit = drives.iter().position(|&known| known == drive);
        self.unit = unit.ok_or_else(|| Error::unknown("drive", drive, drives))? as u8;
        self.await_idle(bench)?;
        bench.write(self.base + SDH, sdh_of(MODE) | self.unit << 4)
    }

    fn mode(&self) -> Mode {
        MODE
    }

    fn bit_rates(&self, encoding: Encoding) -> Vec<u32> {
        Vec::from_iter((encoding == MODE.encoding).then_some(MODE.bit_rate))
    }

    fn set_mode(&mut self, _: &mut Bench, mode: Mode) -> Result<()> {
        if mode != MODE {
            return Err(Error::new(
                "the WD1006V's Winchesters have the WD1010's layout at 5 Mbit/s, with 512-byte sectors and ECC",
            ));
        }
        Ok(())
    }

    fn restore(&mut self, bench: &mut Bench) -> Result<Outcome> {
        let outcome = self.position_command(bench, RESTORE, 0)?;
        self.restored[usize::from(self.unit)] = outcome.ok;
        Ok(outcome)
    }

    fn seek(&mut self, bench: &mut Bench, cylinder: u16) -> Result<Outcome> {
        self.position_command(bench, SEEK, cylinder)
    }

    /// Transfers seek by themselves, once the card knows where the heads are and how fast to step.
    fn position(&mut self, bench: &mut Bench, cylinder: u16, head: u8) -> Result<()> {
        check_track(cylinder, head)?;
        if !self.restored[usize::from(self.unit)] {
            self.restore(bench)?;
        } else if self.rate_given != Some(self.step_rate) {
            self.seek(bench, cylinder)?;
        }
        Ok(())
    }

    fn read_sector(&mut self, bench: &mut Bench, id: SectorId) -> Result<Outcome> {
        self.load(bench, id, 1)?;
        self.serve(bench, READ | u8::from(!self.retries), &[])
    }

    fn write_sector(&mut self, bench: &mut Bench, id: SectorId, data: &[u8]) -> Result<Outcome> {
        check_length(data, MODE.size)?;
        self.load(bench, id, 1)?;
        self.serve(bench, WRITE | u8::from(!self.retries), data)
    }

    fn format_track(&mut self, bench: &mut Bench, ids: &[SectorId]) -> Result<Outcome> {
        let table = interleave_table(ids, MODE.size, &self.bad_blocks)?;
        self.load(bench, ids[0], ids.len() as u8)?;
        self.serve(bench, FORMAT, &table)
    }

    fn command(&mut self, bench: &mut Bench, command: u16, data: &[u8]) -> Result<Outcome> {
        let code = within("the command", command, 0..=255)? as u8;
        self.await_idle(bench)?;
        self.serve(bench, code, data)
    }
}
