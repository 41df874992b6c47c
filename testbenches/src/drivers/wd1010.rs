//! The host of a bare WD1010: it waits on BDRQ and INTRQ, and moves the buffer through address 0.
//!
//! The chip has no ECC. For such disks this driver sets SDH bit 7, and makes, checks and applies
//! the check bytes itself, as they pass over the bus with the data.

use wdsim_chips::blocks::ecc::{self, Ecc32};
use wdsim_core::{Error, Param, Result, Time};
use wdsim_drives::{Check, Encoding};

use super::task_file::*;
use super::{Driver, Mode, Outcome, SectorId, check_length, within};
use crate::Bench;

const EXTENSION_BYTES: usize = 7;
const BIT_RATE: u32 = 5_000_000;
/// As on the WD1002-05: the longest burst to correct, and the re-reads to get one syndrome twice.
const ECC_SPAN: u32 = 5;
const ECC_REREADS: usize = 8;

struct Wd1010 {
    intrq: usize,
    bdrq: usize,
    mode: Mode,
    drive: u8,
    cylinder: u16,
    head: u8,
    /// Whether the chip's idea of the heads' position can be trusted.
    calibrated: bool,
    step_rate: u8,
    precomp: u16,
    gap: Option<u16>,
    retries: bool,
}

pub(super) fn make(bench: &mut Bench) -> Result<Box<dyn Driver>> {
    Ok(Box::new(Wd1010 {
        intrq: bench.sim().signal("INTRQ")?,
        bdrq: bench.sim().signal("BDRQ")?,
        mode: Mode::new(Encoding::Wd1010, BIT_RATE, 512),
        drive: 0,
        cylinder: 0,
        head: 0,
        calibrated: false,
        step_rate: 0,
        precomp: 128,
        gap: None,
        retries: true,
    }))
}

impl Wd1010 {
    fn load(&self, bench: &mut Bench, cylinder: u16, sector: u8) -> Result<()> {
        let [high, low] = within("the cylinder", cylinder, 0..=1023)?.to_be_bytes();
        bench.write(SDH, sdh_of(self.mode) | self.drive << 3 | self.head)?;
        bench.write(PRECOMP, (self.precomp / 4) as u8)?;
        bench.write(SECTOR, sector)?;
        bench.write(CYLINDER_LOW, low)?;
        bench.write(CYLINDER_HIGH, high)
    }

    /// Loads the task file for a sector of the present track. The chip would seek to the cylinder
    /// in its ID, unless a Scan ID has taught it that the heads are there already.
    fn aim(&mut self, bench: &mut Bench, id: SectorId) -> Result<()> {
        if id.head != self.head {
            let head = self.head;
            return Err(Error::new(format!(
                "a WD1010 cannot look under head {head} for an ID that names head {}",
                id.head
            )));
        }
        if id.cylinder != self.cylinder && self.calibrated {
            self.seek(bench, self.cylinder)?;
            self.run(bench, SCAN_ID, &[])?;
            self.calibrated = false;
        }
        self.load(bench, id.cylinder, id.sector)
    }

    fn run(&self, bench: &mut Bench, command: u8, mut data: &[u8]) -> Result<Outcome> {
        let sdh = bench.read(SDH)?;
        let length = size_in(sdh) + if sdh & 0x80 != 0 { EXTENSION_BYTES } else { 0 };
        let (reads, intrq, bdrq) = (command >> 4 == READ >> 4, self.intrq, self.bdrq);
        let mut outcome = Outcome::default();
        bench.write(COMMAND, command)?;
        loop {
            outcome.timed_out =
                !bench.wait_until(PATIENCE, |sim| sim.get(intrq).is_high() || sim.get(bdrq).is_high())?;
            if !bench.sim().get(bdrq).is_high() {
                break;
            }
            let (sector, rest) = data.split_at(length.min(data.len()));
            data = rest;
            for index in 0..length {
                if reads {
                    outcome.data.push(bench.read(DATA)?);
                } else {
                    bench.write(DATA, sector.get(index).copied().unwrap_or(0))?;
                }
            }
            // With no BRDY, the command would ask for the same buffer for ever.
            if !bench.wait_until(Time::us(1), |sim| sim.get(bdrq).is_low())? {
                outcome.timed_out = true;
                break;
            }
        }
        // A Read with I = 0 has interrupted before its end.
        let (mut status, give_up) = (bench.read(STATUS)?, bench.now() + Time::us(20));
        while status & IN_PROGRESS != 0 && bench.now() < give_up {
            status = bench.read(STATUS)?;
        }
        outcome.timed_out |= status & IN_PROGRESS != 0;
        outcome.status = status.into();
        Ok(if outcome.timed_out { outcome } else { outcome.ended_on_chip(bench.read(ERROR)?) })
    }

    fn read_once(&self, bench: &mut Bench) -> Result<Outcome> {
        let mut outcome = self.run(bench, READ | INTERRUPT_LAST | u8::from(!self.retries), &[])?;
        // The buffer is offered after any failure, but then holds whatever was in it before.
        if outcome.error & !u16::from(DATA_ERROR) != 0 {
            outcome.data.clear();
        }
        Ok(outcome)
    }

    fn read_with_ecc(&self, bench: &mut Bench) -> Result<Outcome> {
        let (size, mut last) = (self.mode.size, None);
        let mut rereads = if self.retries { ECC_REREADS } else { 0 };
        loop {
            let mut outcome = self.read_once(bench)?;
            if !outcome.ok {
                return Ok(outcome);
            }
            let mut code = code_of(&outcome.data[..size]);
            outcome.data.drain(size..).take(ecc::CHECK_BYTES).for_each(|byte| code.compare(byte));
            if code.value() == 0 {
                return Ok(outcome);
            }
            let steady = last.replace(code) == Some(code);
            if steady || rereads == 0 {
                let field = size + ecc::CHECK_BYTES;
                let burst = ecc::locate(code.value(), field, ECC_SPAN).filter(|_| steady);
                for (index, bits) in
                    burst.iter().flat_map(|burst| burst.bytes(field)).filter(|(index, _)| *index < size)
                {
                    outcome.data[index] ^= bits;
                }
                (outcome.ok, outcome.corrected) = (burst.is_some(), burst.is_some());
                return Ok(outcome);
            }
            rereads -= 1;
        }
    }
}

fn code_of(data: &[u8]) -> Ecc32 {
    let mut code = Ecc32::AFTER_DATA_MARK;
    data.iter().for_each(|&byte| code.shift_byte(byte));
    code
}

impl Driver for Wd1010 {
    fn set(&mut self, _: &mut Bench, option: &str, value: &Param) -> Result<()> {
        match option {
            "step_rate" => {
                self.step_rate = within("the step rate", value.get()?, 0..=15)? as u8;
                // Only a Restore or a Seek tells the chip.
                self.calibrated = false;
            }
            "precomp" => self.precomp = within("the precompensation cylinder", value.get()?, 0..=1020)?,
            "gap" => self.gap = Some(within("the gap", value.get()?, 3..=258)?),
            "retries" => self.retries = value.get()?,
            _ => {
                return Err(Error::unknown(
                    "option",
                    option,
                    ["step_rate", "precomp", "gap", "retries", "size", "check"],
                ));
            }
        }
        Ok(())
    }

    fn after_reset(&mut self, _: &mut Bench) -> Result<()> {
        self.calibrated = false;
        Ok(())
    }

    fn select(&mut self, bench: &mut Bench, drive: &str) -> Result<()> {
        let names = ["hd0", "hd1", "hd2", "hd3"];
        let number = names
            .iter()
            .position(|name| *name == drive)
            .ok_or_else(|| Error::unknown("drive", drive, names))?;
        self.calibrated &= self.drive == number as u8;
        self.drive = number as u8;
        self.load(bench, self.cylinder, 0)
    }

    fn mode(&self) -> Mode {
        self.mode
    }

    fn bit_rates(&self, encoding: Encoding) -> Vec<u32> {
        if encoding == Encoding::Wd1010 { vec![BIT_RATE] } else { Vec::new() }
    }

    fn set_mode(&mut self, _: &mut Bench, mode: Mode) -> Result<()> {
        if (mode.encoding, mode.bit_rate) != (Encoding::Wd1010, BIT_RATE) {
            return Err(Error::new("a WD1010 reads and writes only its own MFM layout, at 5 Mbit/s"));
        }
        check_size(mode.size)?;
        self.mode = mode;
        Ok(())
    }

    fn restore(&mut self, bench: &mut Bench) -> Result<Outcome> {
        self.cylinder = 0;
        self.load(bench, 0, 0)?;
        let outcome = self.run(bench, RESTORE | self.step_rate, &[])?;
        self.calibrated = outcome.ok;
        Ok(outcome)
    }

    fn seek(&mut self, bench: &mut Bench, cylinder: u16) -> Result<Outcome> {
        self.position(bench, cylinder, self.head)?;
        self.load(bench, cylinder, 0)?;
        self.run(bench, SEEK | self.step_rate, &[])
    }

    /// The next command's implied seek does the moving.
    fn position(&mut self, bench: &mut Bench, cylinder: u16, head: u8) -> Result<()> {
        within("the cylinder", cylinder, 0..=1023)?;
        self.head = within("the head", head.into(), 0..=7)? as u8;
        if !self.calibrated {
            self.load(bench, 0, 0)?;
            let give_up = bench.now() + PATIENCE;
            while bench.read(STATUS)? & READY == 0 && bench.now() < give_up {
                bench.wait(Time::ms(50))?;
            }
            self.restore(bench)?;
        }
        self.cylinder = cylinder;
        Ok(())
    }

    fn read_sector(&mut self, bench: &mut Bench, id: SectorId) -> Result<Outcome> {
        self.aim(bench, id)?;
        if self.mode.check == Check::Ecc { self.read_with_ecc(bench) } else { self.read_once(bench) }
    }

    fn write_sector(&mut self, bench: &mut Bench, id: SectorId, data: &[u8]) -> Result<Outcome> {
        check_length(data, self.mode.size)?;
        self.aim(bench, id)?;
        // The check bytes are left over unless SDH asks for them.
        let field = [data, &code_of(data).value().to_be_bytes()].concat();
        self.run(bench, WRITE | u8::from(!self.retries), &field)
    }

    fn format_track(&mut self, bench: &mut Bench, ids: &[SectorId]) -> Result<Outcome> {
        let size = self.mode.size;
        let table = interleave_table(ids, size, &[])?;
        self.load(bench, self.cylinder, gap_code(ids, (self.cylinder, self.head), size, self.gap)?)?;
        bench.write(COUNT, ids.len() as u8)?;
        let mut outcome = self.run(bench, FORMAT, &table)?;
        // Format fills the check bytes too. Every third sector is about as fast as the host can go.
        for id in (0..3).flat_map(|first| ids.iter().skip(first).step_by(3)) {
            if outcome.ok && self.mode.check == Check::Ecc {
                outcome = self.write_sector(bench, *id, &vec![0xFF; size])?;
            }
        }
        Ok(outcome)
    }

    fn command(&mut self, bench: &mut Bench, command: u16, data: &[u8]) -> Result<Outcome> {
        self.run(bench, within("the command", command, 0..=255)? as u8, data)
    }
}
