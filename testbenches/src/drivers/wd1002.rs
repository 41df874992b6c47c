//! The WD1002-05 and WD1002-HDO, served by `DRQ` and `INTRQ`.
//!
//! The board seeks to the cylinder of the ID that it is asked for, so it cannot reach a sector whose
//! ID names another track.

use wdsim_core::{Error, Param, Result, Time};
use wdsim_drives::{Check, Encoding};

use super::task_file::*;
use super::{Driver, Mode, Outcome, SectorId, check_length, within};
use crate::Bench;

const WINCHESTER: Mode = Mode::new(Encoding::Wd1010, 5_000_000, 512).with_check(Check::Ecc);
const FLOPPY: Mode = Mode::new(Encoding::Mfm, 250_000, 512);

const POLL: Time = Time::ms(2);

pub(super) fn make(bench: &mut Bench) -> Result<Box<dyn Driver>> {
    let sim = bench.sim();
    Ok(Box::new(Wd1002 {
        drq: sim.signal("DRQ")?,
        intrq: sim.signal("INTRQ")?,
        has_floppies: sim.signal("FD_STEP_n").is_ok(),
        floppy: false,
        unit: 0,
        mode: WINCHESTER,
        rates: [0, 6],
        rates_given: [None; 2],
        restored: [[false; 4]; 2],
        double_step: false,
        bad_blocks: Vec::new(),
    }))
}

struct Wd1002 {
    drq: usize,
    intrq: usize,
    has_floppies: bool,
    floppy: bool,
    unit: u8,
    mode: Mode,
    // These three have the Winchesters' entry first, then the floppies'.
    rates: [u8; 2],
    rates_given: [Option<u8>; 2],
    restored: [[bool; 4]; 2],
    double_step: bool,
    bad_blocks: Vec<u8>,
}

/// Polls until the board is not busy. `false` if it stays so.
fn await_idle(bench: &mut Bench) -> Result<bool> {
    let end = bench.now() + PATIENCE;
    while bench.read(STATUS)? & BUSY != 0 {
        if bench.now() > end {
            return Ok(false);
        }
        bench.wait(POLL)?;
    }
    Ok(true)
}

impl Wd1002 {
    fn kind(&self) -> usize {
        usize::from(self.floppy)
    }

    fn write_sdh(&self, bench: &mut Bench, head: u8) -> Result<()> {
        within("the head", head.into(), 0..=if self.floppy { 1 } else { 7 })?;
        let drive = if self.floppy { 0x18 | self.unit << 1 } else { self.unit << 3 };
        await_idle(bench)?;
        bench.write(SDH, sdh_of(self.mode) | drive | head)
    }

    fn load(&self, bench: &mut Bench, id: SectorId) -> Result<()> {
        let [high, low] =
            within("the cylinder", id.cylinder, 0..=if self.floppy { 255 } else { 1023 })?.to_be_bytes();
        self.write_sdh(bench, id.head)?;
        bench.write(SECTOR, id.sector)?;
        bench.write(CYLINDER_LOW, low)?;
        bench.write(CYLINDER_HIGH, if self.floppy { self.double_step.into() } else { high })
    }

    /// Restore and Seek also give the board its step rate.
    fn position_command(&mut self, bench: &mut Bench, code: u8, cylinder: u16) -> Result<Outcome> {
        let rate = self.rates[self.kind()];
        self.load(bench, SectorId::new(cylinder, 0, 0))?;
        self.rates_given[self.kind()] = Some(rate);
        self.serve(bench, code | rate, &[])
    }

    /// Issues a command, and moves a byte whenever DRQ asks. Zeros follow `data` if need be.
    fn serve(&self, bench: &mut Bench, code: u8, data: &[u8]) -> Result<Outcome> {
        let (drq, intrq, reading) = (self.drq, self.intrq, code & 0xF0 == READ);
        let (mut outcome, mut data) = (Outcome::default(), data.iter().copied());
        // No command moves more than 256 long sectors, so a DRQ or INTRQ that asks for more is stuck.
        let mut cycles_left = 256 * (1024 + 4 + 2);
        bench.write(COMMAND, code)?;
        let status = loop {
            let woken =
                bench.wait_until(PATIENCE, |sim| sim.get(drq).is_high() || sim.get(intrq).is_high())?;
            while cycles_left > 0 && bench.sim().get(drq).is_high() {
                cycles_left -= 1;
                if reading {
                    outcome.data.push(bench.read(DATA)?);
                } else {
                    bench.write(DATA, data.next().unwrap_or(0))?;
                }
            }
            let status = bench.read(STATUS)?;
            if status & (BUSY | REQUEST) == 0 {
                break status;
            }
            if !woken || cycles_left == 0 {
                return Ok(Outcome { status: status.into(), timed_out: true, ..outcome });
            }
            cycles_left -= 1;
        };
        let outcome = Outcome { status: status.into(), corrected: status & CORRECTED != 0, ..outcome };
        Ok(outcome.ended_on_board(status, bench.read(ERROR)?))
    }
}

impl Driver for Wd1002 {
    fn set(&mut self, bench: &mut Bench, option: &str, value: &Param) -> Result<()> {
        match option {
            "step_rate" => self.rates[self.kind()] = within("the step rate", value.get()?, 0..=15)? as u8,
            "precomp" => {
                let cylinder = within("the cylinder", value.get()?, 0..=1023)?;
                await_idle(bench)?;
                bench.write(PRECOMP, (cylinder / 4) as u8)?;
            }
            "double_step" => self.double_step = value.get()?,
            "bad_blocks" => self.bad_blocks = value.get()?,
            _ => {
                return Err(Error::unknown(
                    "option",
                    option,
                    ["step_rate", "precomp", "double_step", "bad_blocks"],
                ));
            }
        }
        Ok(())
    }

    fn after_reset(&mut self, bench: &mut Bench) -> Result<()> {
        (self.rates_given, self.restored) = Default::default();
        await_idle(bench).map(drop)
    }

    fn select(&mut self, bench: &mut Bench, drive: &str) -> Result<()> {
        let drives = ["hd0", "hd1", "hd2", "fd0", "fd1", "fd2", "fd3"];
        let index = drives.iter().position(|&known| known == drive);
        let index = index.ok_or_else(|| Error::unknown("drive", drive, drives))? as u8;
        (self.floppy, self.unit, self.mode) =
            if index < 3 { (false, index, WINCHESTER) } else { (true, index - 3, FLOPPY) };
        self.write_sdh(bench, 0)
    }

    fn mode(&self) -> Mode {
        self.mode
    }

    fn bit_rates(&self, encoding: Encoding) -> Vec<u32> {
        match encoding {
            Encoding::Wd1010 => vec![WINCHESTER.bit_rate],
            Encoding::Mfm if self.has_floppies => vec![FLOPPY.bit_rate],
            _ => Vec::new(),
        }
    }

    fn set_mode(&mut self, _: &mut Bench, mode: Mode) -> Result<()> {
        let (usual, text) = if self.floppy {
            (FLOPPY, "floppies are MFM at 250 kbit/s, with a CRC")
        } else {
            (WINCHESTER, "Winchesters have the WD1010's layout at 5 Mbit/s")
        };
        if (mode.encoding, mode.bit_rate) != (usual.encoding, usual.bit_rate)
            || self.floppy && mode.check != Check::Crc
        {
            return Err(Error::new(format!("the WD1002's {text}")));
        }
        check_size(mode.size)?;
        self.mode = mode;
        Ok(())
    }

    fn restore(&mut self, bench: &mut Bench) -> Result<Outcome> {
        let outcome = self.position_command(bench, RESTORE, 0)?;
        self.restored[self.kind()][usize::from(self.unit)] = outcome.ok;
        Ok(outcome)
    }

    fn seek(&mut self, bench: &mut Bench, cylinder: u16) -> Result<Outcome> {
        self.position_command(bench, SEEK, cylinder)
    }

    /// Transfers seek by themselves, once the board knows where the heads are and how fast to step.
    fn position(&mut self, bench: &mut Bench, cylinder: u16, _head: u8) -> Result<()> {
        let kind = self.kind();
        if !self.restored[kind][usize::from(self.unit)] {
            self.restore(bench)?;
        } else if self.rates_given[kind] != Some(self.rates[kind]) {
            self.seek(bench, cylinder)?;
        }
        Ok(())
    }

    fn read_sector(&mut self, bench: &mut Bench, id: SectorId) -> Result<Outcome> {
        self.load(bench, id)?;
        let mut outcome = self.serve(bench, READ, &[])?;
        // A simulated completion offers whatever the buffer held before.
        if !outcome.ok && outcome.error != u16::from(DATA_ERROR) {
            outcome.data.clear();
        }
        Ok(outcome)
    }

    fn write_sector(&mut self, bench: &mut Bench, id: SectorId, data: &[u8]) -> Result<Outcome> {
        check_length(data, self.mode.size)
            .map_err(|error| error.with_help("the option `size` sets the sector size"))?;
        self.load(bench, id)?;
        self.serve(bench, WRITE, data)
    }

    fn format_track(&mut self, bench: &mut Bench, ids: &[SectorId]) -> Result<Outcome> {
        let table = interleave_table(ids, self.mode.size, &self.bad_blocks)?;
        self.load(bench, ids[0])?;
        bench.write(COUNT, ids.len() as u8)?;
        self.serve(bench, FORMAT, &table)
    }

    fn command(&mut self, bench: &mut Bench, command: u16, data: &[u8]) -> Result<Outcome> {
        let code = within("the command", command, 0..=255)? as u8;
        await_idle(bench)?;
        self.serve(bench, code, data)
    }
}
