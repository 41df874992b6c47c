//! The host's software for a WD177x or WD279x that sits directly on its bus: programmed I/O, paced
//! by the nets DRQ and INTRQ.

mod format;

use std::collections::HashMap;

use wdsim_core::{Error, Frequency, Param, Result, Time, Value};
use wdsim_drives::{Check, Encoding};

use super::{Driver, Mode, Outcome, SectorId};
use crate::Bench;
use format::TrackFormat;

const STATUS: u32 = 0;
const COMMAND: u32 = 0;
const TRACK: u32 = 1;
const SECTOR: u32 = 2;
const DATA: u32 = 3;

const RESTORE: u8 = 0x00;
const SEEK: u8 = 0x10;
const READ_SECTOR: u8 = 0x80;
const WRITE_SECTOR: u8 = 0xA0;
const FORCE_INTERRUPT: u8 = 0xD0;
const WRITE_TRACK: u8 = 0xF0;

const ON_TRACK_0: u8 = 0x04;
const LOST_DATA: u8 = 0x04;
const CRC_ERROR: u8 = 0x08;
const NOT_FOUND: u8 = 0x10;
const DELETED: u8 = 0x20;
const PROTECTED: u8 = 0x40;
const NOT_READY: u8 = 0x80;

/// Longer than any command goes without DRQ or INTRQ: a spin-up, 255 slow steps and a verify.
const PATIENCE: Time = Time::secs(12);
/// What the host of a WD279x, which has no spin-up wait of its own, allows a motor to start.
const MOTOR_START: Time = Time::ms(300);
/// The longest that DRQ outlasts the access that clears it.
const DRQ_CLEARS: Time = Time::ns(400);
/// A DRQ that outlasts this many accesses in a row is stuck, as a faulty core's may be.
const DRQ_STUCK: u32 = 64;
/// For the timing rules to measure a new clock.
const CLOCK_CHANGE: Time = Time::us(300);
/// The WD279x's MFM rates with pin 17 low and high.
const WD279X_RATES: [u32; 2] = [250_000, 500_000];

const OPTIONS: [&str; 9] =
    ["step_rate", "verify", "spin_up", "precomp", "deleted", "fill", "gap3", "latency", "patience"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Chip {
    Wd177x,
    /// And the WD2791: the host's port selects the side.
    Wd2793,
    /// And the WD2795: SSO selects the side.
    Wd2797,
}

struct Fdc {
    chip: Chip,
    drq: usize,
    intrq: usize,
    /// The designator of CLK's source.
    oscillator: Option<String>,
    /// The MFM rate that CLK gives.
    mfm_rate: u32,
    mode: Mode,
    drive: String,
    /// The drives whose heads have been restored, each with its Track register while it is not selected.
    homed: HashMap<String, u8>,
    side: u8,
    /// The head has moved since the last transfer.
    unsettled: bool,
    /// When the host of a WD279x last started the motor. The boards start it at power-up.
    motor_started: Time,
    step_rate: u8,
    verify: bool,
    spin_up: bool,
    precomp: bool,
    deleted: bool,
    fill: u8,
    gap3: Option<usize>,
    /// From DRQ to the bus cycle that serves it.
    latency: Time,
    patience: Time,
}

pub(super) fn make(bench: &mut Bench) -> Result<Box<dyn Driver>> {
    let parts = bench.board().parts();
    let chip = parts.iter().find_map(|part| match part.type_name.to_lowercase().as_str() {
        "wd1770" | "wd1772" => Some(Chip::Wd177x),
        "wd2791" | "wd2793" => Some(Chip::Wd2793),
        "wd2795" | "wd2797" => Some(Chip::Wd2797),
        _ => None,
    });
    let chip = chip.ok_or_else(|| Error::new("the driver `fdc` needs a WD177x or a WD279x on the board"))?;
    let oscillators: Vec<_> =
        parts.iter().filter(|part| part.type_name.eq_ignore_ascii_case("oscillator")).collect();
    // With a divider on the board, the oscillator's frequency need not be CLK's.
    let divided = parts.iter().any(|part| part.type_name.eq_ignore_ascii_case("divider"));
    let oscillator = oscillators.first().filter(|_| oscillators.len() == 1 && !divided);
    let frequency = oscillator.and_then(|part| part.params.iter().find(|(name, _)| name == "frequency"));
    let periods_per_bit = if chip == Chip::Wd177x { 32 } else { 4 };
    let mfm_rate = match frequency {
        Some((_, frequency)) => {
            (frequency.get::<Frequency>()?.as_hz() / periods_per_bit).clamp(2, 1 << 30) as u32
        }
        None => 250_000,
    };
    Ok(Box::new(Fdc {
        chip,
        oscillator: oscillator.map(|part| part.designator.clone()),
        drq: bench.sim().signal("DRQ")?,
        intrq: bench.sim().signal("INTRQ")?,
        mfm_rate,
        mode: Mode::new(Encoding::Mfm, mfm_rate, 512),
        drive: "fd0".to_owned(),
        homed: HashMap::new(),
        side: 0,
        unsettled: false,
        motor_started: Time::ZERO,
        step_rate: 0,
        verify: false,
        spin_up: true,
        precomp: true,
        deleted: false,
        fill: 0xE5,
        gap3: None,
        latency: Time::us(1),
        patience: PATIENCE,
    }))
}

fn bit(bit: u8, set: bool) -> u8 {
    u8::from(set) << bit
}

fn byte(what: &str, number: u16) -> Result<u8> {
    u8::try_from(number)
        .map_err(|_| Error::new(format!("this controller's {what} is at most 255, and not {number}")))
}

/// Sets a net that a board may do without.
fn set_if_present(bench: &mut Bench, net: &str, value: impl Into<Value>) -> Result<()> {
    if bench.sim().signal(net).is_ok() { bench.set(net, value) } else { Ok(()) }
}

impl Fdc {
    /// The longest wait that either datasheet asks for after a register write. DDEN_n is looked at
    /// since a script may have set it.
    fn byte_time(&self, bench: &mut Bench) -> Time {
        let fm = bench.get("DDEN_n").map_or(true, |level| !level.is_low());
        let halved = bench.get("ENMF_n").is_ok_and(Value::is_low);
        Time::secs(8 << (u8::from(fm) + u8::from(halved))) / i64::from(self.mfm_rate)
    }

    fn write_and_wait(&self, bench: &mut Bench, register: u32, value: u8) -> Result<()> {
        bench.write(register, value)?;
        let wait = self.byte_time(bench);
        bench.wait(wait)
    }

    /// Runs a command. A write is given `data` and then `padding`. Returns how many bytes it took too.
    fn run(&self, bench: &mut Bench, command: u8, data: &[u8], padding: u8) -> Result<(Outcome, usize)> {
        let writes = matches!(command >> 4, 0xA | 0xB | 0xF);
        let (mut outcome, mut given) = (Outcome::default(), 0);
        self.write_and_wait(bench, COMMAND, command)?;
        if command & 0xF0 != FORCE_INTERRUPT {
            outcome.timed_out = !self.serve(bench, writes, |bench| {
                if writes {
                    given += 1;
                    bench.write(DATA, data.get(given - 1).copied().unwrap_or(padding))
                } else {
                    bench.read(DATA).map(|byte| outcome.data.push(byte))
                }
            })?;
        }
        if outcome.timed_out {
            self.write_and_wait(bench, COMMAND, FORCE_INTERRUPT)?;
        } else if writes {
            // INTRQ comes while the closing byte is still being written.
            let wait = self.byte_time(bench);
            bench.wait(wait)?;
        }
        let status = bench.read(STATUS)?;
        self.judge(command, status, &mut outcome);
        Ok((outcome, given))
    }

    /// Makes an `access` for each DRQ until INTRQ. False if neither comes, or if DRQ is stuck.
    fn serve(
        &self,
        bench: &mut Bench,
        writes: bool,
        mut access: impl FnMut(&mut Bench) -> Result<()>,
    ) -> Result<bool> {
        let (drq, intrq, mut unheeded) = (self.drq, self.intrq, 0);
        while bench.wait_until(self.patience, |sim| sim.get(drq).is_high() || sim.get(intrq).is_high())? {
            // A read may end with its last byte still waiting.
            let sim = bench.sim();
            if sim.get(intrq).is_high() && (writes || !sim.get(drq).is_high()) {
                return Ok(true);
            }
            bench.wait(self.latency)?;
            access(bench)?;
            let cleared = !bench.sim().get(drq).is_high()
                || bench.wait_until(DRQ_CLEARS, |sim| !sim.get(drq).is_high())?;
            unheeded = if cleared { 0 } else { unheeded + 1 };
            if unheeded == DRQ_STUCK {
                break;
            }
        }
        Ok(false)
    }

    fn judge(&self, command: u8, status: u8, outcome: &mut Outcome) {
        let not_ready = if self.chip == Chip::Wd177x { 0 } else { NOT_READY };
        let (missed, spoiled) = match command >> 4 {
            0x0..=0x7 => (NOT_FOUND, CRC_ERROR),
            0xD => (0, 0),
            // A real chip's good Read Track ends with Lost Data too.
            0xE => (not_ready, 0),
            _ => (not_ready | PROTECTED | NOT_FOUND, CRC_ERROR | LOST_DATA),
        };
        outcome.status = status.into();
        outcome.found = status & missed == 0 && !outcome.timed_out;
        outcome.ok = outcome.found && status & spoiled == 0;
        outcome.deleted = command & 0xE0 == READ_SECTOR && status & DELETED != 0;
    }

    fn type_one(&mut self, bench: &mut Bench, command: u8) -> Result<Outcome> {
        let h = self.chip != Chip::Wd177x || !self.spin_up;
        let flags = bit(3, h) | bit(2, self.verify) | self.step_rate;
        self.unsettled = !self.verify;
        Ok(self.run(bench, command | flags, &[], 0)?.0)
    }

    /// A Type II or III command with the flags that the options and the head's position call for.
    fn transfer_command(&mut self, command: u8) -> u8 {
        let flags = match self.chip {
            Chip::Wd177x => bit(3, !self.spin_up) | bit(1, !self.precomp && command != READ_SECTOR),
            Chip::Wd2793 => 0,
            Chip::Wd2797 => bit(3, command != WRITE_TRACK) | bit(1, self.side == 1),
        };
        let mark = bit(0, self.deleted && command == WRITE_SECTOR);
        command | flags | mark | bit(2, std::mem::take(&mut self.unsettled))
    }

    /// Track is lent to an ID that names another cylinder than the one that it lies on.
    fn sector_command(
        &mut self,
        bench: &mut Bench,
        command: u8,
        id: SectorId,
        data: &[u8],
    ) -> Result<(Outcome, usize)> {
        let (named, physical) = (byte("cylinder", id.cylinder)?, bench.read(TRACK)?);
        if named != physical {
            bench.write(TRACK, named)?;
        }
        bench.write(SECTOR, id.sector)?;
        let mut command = self.transfer_command(command);
        if self.chip == Chip::Wd2793 {
            command |= bit(3, id.head & 1 != 0) | bit(1, true);
        }
        let result = self.run(bench, command, data, 0)?;
        if named != physical {
            self.write_and_wait(bench, TRACK, physical)?;
        }
        Ok(result)
    }

    fn home(&mut self, bench: &mut Bench) -> Result<()> {
        if self.homed.contains_key(&self.drive) { Ok(()) } else { self.restore(bench).map(drop) }
    }

    fn await_motor(&mut self, bench: &mut Bench) -> Result<()> {
        if self.chip == Chip::Wd177x || !self.spin_up {
            return Ok(());
        }
        if bench.get("FD_MOTOR_n").is_ok_and(Value::is_high) {
            bench.set("FD_MOTOR_n", false)?;
            self.motor_started = bench.now();
        }
        let left = self.motor_started + MOTOR_START - bench.now();
        if left > Time::ZERO { bench.wait(left) } else { Ok(()) }
    }

    fn mfm_rates(&self) -> Vec<u32> {
        let mut rates = vec![self.mfm_rate];
        if self.chip != Chip::Wd177x && self.oscillator.is_some() && WD279X_RATES.contains(&self.mfm_rate) {
            rates.extend(WD279X_RATES.iter().filter(|rate| **rate != self.mfm_rate));
        }
        rates
    }
}

impl Driver for Fdc {
    fn set(&mut self, bench: &mut Bench, option: &str, value: &Param) -> Result<()> {
        let time = || match value.get()? {
            time if time >= Time::ZERO => Ok(time),
            time => Err(Error::new(format!("{time} is negative"))),
        };
        match option {
            "step_rate" => match value.get()? {
                rate @ 0..=3 => self.step_rate = rate,
                rate => return Err(Error::new(format!("r1 r0 must be from 0 to 3, and is {rate}"))),
            },
            "verify" => self.verify = value.get()?,
            "spin_up" => self.spin_up = value.get()?,
            "precomp" => {
                self.precomp = value.get()?;
                set_if_present(bench, "ENP", self.precomp)?;
            }
            "deleted" => self.deleted = value.get()?,
            "fill" => self.fill = value.get()?,
            "gap3" => self.gap3 = Some(value.get::<u8>()?.into()),
            "latency" => self.latency = time()?,
            "patience" => self.patience = time()?,
            _ => {
                return Err(Error::unknown(
                    "option",
                    option,
                    OPTIONS.into_iter().chain(["encoding", "bit_rate", "size"]),
                ));
            }
        }
        Ok(())
    }

    /// A WD279x runs a Restore by itself. Its INTRQ is left for the script to see.
    fn after_reset(&mut self, bench: &mut Bench) -> Result<()> {
        self.homed.clear();
        if self.chip != Chip::Wd177x {
            let intrq = self.intrq;
            bench.wait_until(PATIENCE, |sim| sim.get(intrq).is_high())?;
            self.homed.insert(self.drive.clone(), 0);
            self.unsettled = true;
        }
        Ok(())
    }

    fn select(&mut self, bench: &mut Bench, drive: &str) -> Result<()> {
        if drive == self.drive {
            return Ok(());
        }
        let select_net = |drive: &str| format!("FD_DS{}_n", drive.trim_start_matches("fd"));
        bench.set(&select_net(drive), false)?;
        set_if_present(bench, &select_net(&self.drive), true)?;
        if let Some(track) = self.homed.get_mut(&self.drive) {
            *track = bench.read(TRACK)?;
        }
        drive.clone_into(&mut self.drive);
        self.homed.get(drive).map_or(Ok(()), |track| self.write_and_wait(bench, TRACK, *track))
    }

    fn mode(&self) -> Mode {
        self.mode
    }

    fn bit_rates(&self, encoding: Encoding) -> Vec<u32> {
        match encoding {
            Encoding::Mfm => self.mfm_rates(),
            Encoding::Fm => self.mfm_rates().iter().map(|rate| rate / 2).collect(),
            _ => Vec::new(),
        }
    }

    fn set_mode(&mut self, bench: &mut Bench, mode: Mode) -> Result<()> {
        let (rates, fm) = (self.bit_rates(mode.encoding), mode.encoding == Encoding::Fm);
        if rates.is_empty() || mode.check != Check::Crc {
            return Err(Error::new("this controller has only the IBM floppy formats, FM and MFM with a CRC"));
        }
        if !rates.contains(&mode.bit_rate) {
            let rates: Vec<String> = rates.iter().map(u32::to_string).collect();
            let (encoding, rates, wanted) = (mode.encoding, rates.join(" or "), mode.bit_rate);
            return Err(Error::new(format!(
                "this board has {encoding} at {rates} bit/s, and not at {wanted}"
            )));
        }
        if ![128, 256, 512, 1024].contains(&mode.size) {
            return Err(Error::new(format!(
                "a sector has 128, 256, 512 or 1024 bytes, and not {}",
                mode.size
            )));
        }
        set_if_present(bench, "DDEN_n", fm)?;
        let mfm_rate = mode.bit_rate << u8::from(fm);
        if let Some(oscillator) =
            self.oscillator.as_ref().filter(|_| mfm_rate != self.mfm_rate && self.chip != Chip::Wd177x)
        {
            bench.configure(oscillator, "frequency", format!("{}Hz", 4 * mfm_rate))?;
            bench.wait(Time::us(2))?;
            set_if_present(bench, "EIGHT", mfm_rate == WD279X_RATES[1])?;
            bench.wait(CLOCK_CHANGE)?;
            self.mfm_rate = mfm_rate;
        }
        self.mode = mode;
        Ok(())
    }

    fn restore(&mut self, bench: &mut Bench) -> Result<Outcome> {
        let mut outcome = self.type_one(bench, RESTORE)?;
        // Without V, a WD177x that gives up sets no error bit.
        outcome.ok &= outcome.status & u16::from(ON_TRACK_0) != 0;
        self.homed.insert(self.drive.clone(), 0);
        Ok(outcome)
    }

    fn seek(&mut self, bench: &mut Bench, cylinder: u16) -> Result<Outcome> {
        let cylinder = byte("cylinder", cylinder)?;
        self.home(bench)?;
        bench.write(DATA, cylinder)?;
        self.type_one(bench, SEEK)
    }

    fn position(&mut self, bench: &mut Bench, cylinder: u16, head: u8) -> Result<()> {
        if head > 1 {
            return Err(Error::new(format!("a floppy drive has heads 0 and 1, and not {head}")));
        }
        let track = byte("cylinder", cylinder)?;
        self.side = head;
        if self.chip != Chip::Wd2797 {
            set_if_present(bench, "FD_SIDE_n", head == 0)?;
        }
        self.await_motor(bench)?;
        self.home(bench)?;
        if bench.read(TRACK)? != track {
            self.seek(bench, cylinder)?;
        }
        Ok(())
    }

    fn read_sector(&mut self, bench: &mut Bench, id: SectorId) -> Result<Outcome> {
        Ok(self.sector_command(bench, READ_SECTOR, id, &[])?.0)
    }

    /// Short data is filled up with zeros, as the manual advises.
    fn write_sector(&mut self, bench: &mut Bench, id: SectorId, data: &[u8]) -> Result<Outcome> {
        match self.sector_command(bench, WRITE_SECTOR, id, data)? {
            (outcome, taken) if outcome.ok && taken < data.len() => {
                Err(Error::new(format!("the sector holds {taken} bytes, and {} were given", data.len())))
            }
            (outcome, _) => Ok(outcome),
        }
    }

    fn format_track(&mut self, bench: &mut Bench, ids: &[SectorId]) -> Result<Outcome> {
        let format = TrackFormat { mode: self.mode, fill: self.fill, gap3: self.gap3 };
        let (stream, command) = (format.stream(ids)?, self.transfer_command(WRITE_TRACK));
        let (mut outcome, taken) = self.run(bench, command, &stream, format.gap_byte())?;
        // The byte given last is never written. An index that comes sooner has cut the last sector.
        outcome.ok &= taken > stream.len();
        Ok(outcome)
    }

    /// Write Track goes on with gap bytes when `data` runs out, and Write Sector with zeros.
    fn command(&mut self, bench: &mut Bench, command: u16, data: &[u8]) -> Result<Outcome> {
        let command = byte("command", command)?;
        let fm = bench.get("DDEN_n").map_or(true, |level| !level.is_low());
        let padding = if command >= WRITE_TRACK { format::gap_byte(fm) } else { 0 };
        if command >> 4 == RESTORE {
            self.homed.insert(self.drive.clone(), 0);
        }
        Ok(self.run(bench, command, data, padding)?.0)
    }
}
