//! The host's software for the card's floppy side, after the AT's BIOS: DMA channel 2, and IRQ6.

mod ports;

use ports::{
    CONTROL, Execution, OPERATIONS, Ports, RECALIBRATE, Reply, SEEK, SENSE_DRIVE, SENSE_INTERRUPT, SPECIFY,
};
use wdsim_core::{Error, Param, Result, Time};
use wdsim_drives::{Check, Encoding};

use super::jumper;
use crate::{Bench, Driver, Mode, Outcome, SectorId};

const READ_TRACK: u8 = 0x02;
const WRITE_DATA: u8 = 0x05;
const READ_DATA: u8 = 0x06;
const WRITE_DELETED: u8 = 0x09;
const READ_DELETED: u8 = 0x0C;
const FORMAT: u8 = 0x0D;
const MFM: u8 = 0x40;
const SKIP: u8 = 0x20;

// The operations register.
const RUN: u8 = 0x04;
const ENABLE_REQUESTS: u8 = 0x08;
const FIRST_MOTOR: u8 = 0x10;
const RESET_WIDTH: Time = Time::us(4);

// Status register 0, and then 1 and 2 as a word.
const CODE: u8 = 0xC0;
const ABNORMAL: u8 = 0x40;
const END_OF_CYLINDER: u16 = 0x8000;
const NO_DATA: u16 = 0x0400;
const NOT_WRITABLE: u16 = 0x0200;
const NO_MARK: u16 = 0x0100;
const CONTROL_MARK: u16 = 0x0040;
const NO_DATA_MARK: u16 = 0x0001;

/// The chip ignores the gap length of a read or write.
const GAP_LENGTH: u8 = 0x1B;
/// The share of a turn, in percent, that a format leaves over for a drive that runs fast.
const SPEED_MARGIN: usize = 3;
/// A drive goes on erasing after a write, and meanwhile takes no step and no change of side.
const ERASE_TIME: Time = Time::ms(1);

const OPTIONS: [&str; 13] = [
    "dma",
    "double_step",
    "deleted",
    "fill",
    "gap3",
    "step_time",
    "settle",
    "spin_up",
    "latency",
    "patience",
    "encoding",
    "bit_rate",
    "size",
];

/// What the driver has told the chip since it reset it.
#[derive(Default)]
struct Told {
    specified: Option<[u8; 3]>,
    /// Each drive's cylinder counter, once it has been recalibrated.
    cylinders: [Option<u8>; 2],
}

struct Floppy {
    ports: Ports,
    dual_speed: bool,
    mode: Mode,
    drive: u8,
    /// The cylinder counter's value and the head for the next transfer.
    track: (u8, u8),
    told: Option<Told>,
    /// The operations register's motor bits.
    motors: u8,
    /// When the spindle is up to speed and the head has settled.
    steady_at: Time,
    /// When the last write's erasing ends, and that command's head and unit.
    erasing: (Time, u8),
    double_step: bool,
    deleted: bool,
    fill: u8,
    gap3: Option<u8>,
    step_time: Time,
    settle: Time,
    spin_up: Time,
}

pub(super) fn make(bench: &mut Bench) -> Result<Box<dyn Driver>> {
    let (base, irq) = (if jumper(bench, "W4") { 0x370 } else { 0x3F0 }, bench.sim().signal("IRQ6")?);
    Ok(Box::new(Floppy {
        ports: Ports { base, irq, dma: true, latency: Time::us(2), patience: Time::secs(5) },
        dual_speed: jumper(bench, "W5"),
        mode: Mode::new(Encoding::Mfm, 250_000, 512),
        drive: 0,
        track: (0, 0),
        told: None,
        motors: 0,
        steady_at: Time::ZERO,
        erasing: (Time::ZERO, 0),
        double_step: false,
        deleted: false,
        fill: 0xF6,
        gap3: None,
        step_time: Time::ms(3),
        settle: Time::ms(15),
        spin_up: Time::ms(300),
    }))
}

fn byte(what: &str, number: usize) -> Result<u8> {
    u8::try_from(number)
        .map_err(|_| Error::new(format!("this controller's {what} is at most 255, and not {number}")))
}

/// A command that moves no data gives its result bytes in their place.
fn judge(code: u8, dma: bool, Reply { results, data }: Reply) -> Outcome {
    let (command, execution) = (code & 0x1F, ports::describe(code).1);
    let status = results.first().copied().unwrap_or(0);
    let error =
        if let [_, first, second, ..] = results[..] { u16::from_be_bytes([first, second]) } else { 0 };
    // With no DMA there is no TC, so a good transfer runs past its last sector.
    let harmless = CONTROL_MARK | if dma { 0 } else { END_OF_CYLINDER };
    let ok = match status & CODE {
        // Its status is ST3, in which this bit is write protect.
        ABNORMAL if command == SENSE_DRIVE => true,
        ABNORMAL => error != 0 && error & !harmless == 0,
        ending => ending == 0,
    };
    // Read Track takes a sector whatever its ID.
    let absent = NOT_WRITABLE | NO_MARK | if command == READ_TRACK { 0 } else { NO_DATA };
    let missed = error & absent != 0 && error & NO_DATA_MARK == 0;
    // CM tells of the mark that was not asked for. With SK, such sectors gave no data.
    let other_mark = error & CONTROL_MARK != 0 && code & SKIP == 0;
    Outcome {
        ok,
        status: status.into(),
        error,
        found: ok || (error != 0 && !missed),
        deleted: if command == READ_DELETED { !other_mark && !data.is_empty() } else { other_mark },
        data: if matches!(execution, Execution::Read | Execution::Write) { data } else { results },
        ..Outcome::default()
    }
}

impl Floppy {
    fn fm(&self) -> bool {
        self.mode.encoding == Encoding::Fm
    }

    fn mfm_rate(&self) -> u32 {
        self.mode.bit_rate << u8::from(self.fm())
    }

    /// Rate 1 is the one that slows a dual-speed drive, and is then 250 kbit/s.
    fn control(&self) -> u8 {
        match self.mfm_rate() {
            500_000 => 0,
            250_000 if self.fm() => 3,
            250_000 if !self.dual_speed => 2,
            _ => 1,
        }
    }

    /// The step rate counts in milliseconds at 500 kbit/s. The head stays loaded for as long as it can.
    fn specify(&self) -> [u8; 3] {
        let unit = Time::ms(500_000) / i64::from(self.mfm_rate());
        let units = ((self.step_time + unit - Time::ns(1)) / unit).clamp(1, 16) as u8;
        [SPECIFY, (16 - units) << 4 | 0xF, 2 | u8::from(!self.ports.dma)]
    }

    /// Selects the drive and its rate, after a reset of the chip if it needs one. False if it does
    /// not answer.
    fn prepare(&mut self, bench: &mut Bench) -> Result<bool> {
        let (base, motor) = (self.ports.base, FIRST_MOTOR << self.drive);
        if self.motors & motor == 0 {
            self.motors |= motor;
            self.steady_at = bench.now() + self.spin_up;
        }
        let operations = self.motors | ENABLE_REQUESTS | self.drive;
        bench.write(base + CONTROL, self.control())?;
        if self.told.is_none() {
            bench.write(base + OPERATIONS, operations)?;
            bench.wait(RESET_WIDTH)?;
        }
        bench.write(base + OPERATIONS, operations | RUN)?;
        if self.told.is_none() {
            if !self.ports.interrupt(bench)? {
                return Ok(false);
            }
            for _ in 0..4 {
                self.ports.run(bench, &[SENSE_INTERRUPT], &[])?;
            }
        }
        let specify = self.specify();
        let before = self.told.get_or_insert_default().specified.replace(specify);
        Ok(before == Some(specify) || self.ports.run(bench, &specify, &[])?.is_some())
    }

    /// A command that never ends is stopped by a reset before the next.
    fn run(&mut self, bench: &mut Bench, command: &[u8], data: &[u8]) -> Result<Outcome> {
        let execution = ports::describe(command[0]).1;
        let ((erased_at, written_on), head_and_unit) = (self.erasing, command.get(1).copied().unwrap_or(0));
        if (execution == Execution::Seek || head_and_unit != written_on) && bench.now() < erased_at {
            bench.wait(erased_at - bench.now())?;
        }
        let answers = self.prepare(bench)?;
        if !matches!(execution, Execution::None | Execution::Seek) && bench.now() < self.steady_at {
            bench.wait(self.steady_at - bench.now())?;
        }
        let Some(reply) = (if answers { self.ports.run(bench, command, data)? } else { None }) else {
            self.told = None;
            return Ok(Outcome { timed_out: true, ..Outcome::default() });
        };
        if matches!(command[0] & 0x1F, WRITE_DATA | WRITE_DELETED | FORMAT) {
            self.erasing = (bench.now() + ERASE_TIME, head_and_unit);
        }
        if let (Execution::Seek, &[status, cylinder]) = (execution, &reply.results[..]) {
            self.steady_at = self.steady_at.max(bench.now() + self.settle);
            self.note_seek(command[0], status, cylinder);
        }
        Ok(judge(command[0], self.ports.dma, reply))
    }

    /// The selected drive's heads have moved, and the named unit's counter. The two agree only after
    /// a Recalibrate, and for as long as the unit is the drive.
    fn note_seek(&mut self, code: u8, status: u8, cylinder: u8) {
        let calibrated = code & 0x1F == RECALIBRATE || self.cylinder().is_some();
        let Some(told) = &mut self.told else { return };
        let (unit, drive) = (usize::from(status & 3), usize::from(self.drive));
        if let Some(known) = told.cylinders.get_mut(unit) {
            *known = None;
        }
        told.cylinders[drive] = (calibrated && unit == drive && status & CODE == 0).then_some(cylinder);
    }

    fn cylinder(&self) -> Option<u8> {
        self.told.as_ref()?.cylinders[usize::from(self.drive)]
    }

    fn counter_for(&self, cylinder: u16) -> Result<u8> {
        byte("cylinder", usize::from(cylinder) << u8::from(self.double_step))
    }

    fn seek_counter(&mut self, bench: &mut Bench, counter: u8) -> Result<Outcome> {
        if self.cylinder().is_none() {
            let restored = self.restore(bench)?;
            if !restored.ok {
                return Ok(restored);
            }
        }
        self.run(bench, &[SEEK, self.drive, counter], &[])
    }

    /// Runs a command on the track last positioned on. It starts with the head and the unit.
    fn on_track(&mut self, bench: &mut Bench, code: u8, parameters: &[u8], data: &[u8]) -> Result<Outcome> {
        let (counter, head) = self.track;
        if self.cylinder() != Some(counter) {
            let sought = self.seek_counter(bench, counter)?;
            if !sought.ok {
                return Ok(Outcome { data: Vec::new(), ..sought });
            }
        }
        let start = [if self.fm() { code } else { code | MFM }, head << 2 | self.drive];
        self.run(bench, &[&start, parameters].concat(), data)
    }

    fn size_code(&self) -> u8 {
        (self.mode.size / 128).ilog2() as u8
    }

    fn id_bytes(&self, id: SectorId) -> Result<[u8; 4]> {
        Ok([byte("cylinder", id.cylinder.into())?, id.head, id.sector, self.size_code()])
    }

    fn one_sector(&mut self, bench: &mut Bench, code: u8, id: SectorId, data: &[u8]) -> Result<Outcome> {
        let length = if self.size_code() == 0 { 128 } else { 0xFF };
        self.on_track(
            bench,
            code,
            &[&self.id_bytes(id)?[..], &[id.sector, GAP_LENGTH, length]].concat(),
            data,
        )
    }

    /// The host cannot see the spindle's speed. Above 250 kbit/s it allows for 360 rpm, unless the
    /// sectors fit only at 300.
    fn fitted_gap3(&self, sectors: usize) -> Result<u8> {
        let (lead_in, overhead, usual) = if self.fm() { (73, 33, 27) } else { (146, 62, 84) };
        let used = lead_in + sectors * (overhead + self.mode.size);
        let turn = |rpm: &usize| self.mode.bit_rate as usize * 60 / 8 / rpm;
        let speeds: &[usize] = if self.mfm_rate() > 250_000 { &[360, 300] } else { &[300] };
        let least = used + sectors * usize::from(self.gap3.unwrap_or(1));
        let turn = speeds.iter().map(turn).find(|turn| *turn >= least).ok_or_else(|| {
            let (size, room) = (self.mode.size, turn(&300));
            Error::new(format!(
                "{sectors} sectors of {size} bytes need {least} bytes, and a track holds {room}"
            ))
        })?;
        let room = (turn * (100 - SPEED_MARGIN) / 100).saturating_sub(used);
        Ok(self.gap3.unwrap_or((room / sectors.max(1)).clamp(1, usual) as u8))
    }
}

impl Driver for Floppy {
    fn set(&mut self, _: &mut Bench, option: &str, value: &Param) -> Result<()> {
        let time = || match value.get()? {
            time if (Time::ZERO..=Time::LIMIT).contains(&time) => Ok(time),
            time => Err(Error::new(format!("{time} is not from 0 to 24 hours"))),
        };
        match option {
            "dma" => self.ports.dma = value.get()?,
            "double_step" => self.double_step = value.get()?,
            "deleted" => self.deleted = value.get()?,
            "fill" => self.fill = value.get()?,
            "gap3" => self.gap3 = Some(value.get()?),
            "step_time" => self.step_time = time()?,
            "settle" => self.settle = time()?,
            "spin_up" => self.spin_up = time()?,
            "latency" => self.ports.latency = time()?,
            "patience" => self.ports.patience = time()?,
            _ => return Err(Error::unknown("option", option, OPTIONS)),
        }
        Ok(())
    }

    /// The chip stays in its reset until the first command.
    fn after_reset(&mut self, _: &mut Bench) -> Result<()> {
        (self.told, self.motors) = (None, 0);
        Ok(())
    }

    fn select(&mut self, _: &mut Bench, drive: &str) -> Result<()> {
        let drives = ["fd0", "fd1"];
        let number = drives.iter().position(|known| *known == drive);
        self.drive = number.ok_or_else(|| Error::unknown("drive", drive, drives))? as u8;
        Ok(())
    }

    fn mode(&self) -> Mode {
        self.mode
    }

    fn bit_rates(&self, encoding: Encoding) -> Vec<u32> {
        let rates: &[u32] = if self.dual_speed { &[250_000, 500_000] } else { &[250_000, 500_000, 300_000] };
        match encoding {
            Encoding::Mfm => rates.to_vec(),
            Encoding::Fm => rates.iter().map(|rate| rate / 2).collect(),
            _ => Vec::new(),
        }
    }

    fn set_mode(&mut self, _: &mut Bench, mode: Mode) -> Result<()> {
        let Mode { encoding, bit_rate, size, check } = mode;
        let rates = self.bit_rates(encoding);
        if rates.is_empty() || check != Check::Crc {
            return Err(Error::new("the WD37C65 has only the IBM floppy formats, FM and MFM with a CRC"));
        }
        if !rates.contains(&bit_rate) {
            let rates = Vec::from_iter(rates.iter().map(u32::to_string)).join(" or ");
            return Err(Error::new(format!(
                "this board has {encoding} at {rates} bit/s, and not at {bit_rate}"
            )));
        }
        if !(size.is_power_of_two() && (128..=16384).contains(&size)) {
            return Err(Error::new(format!(
                "a sector's size is a power of 2 from 128 to 16384, and not {size}"
            )));
        }
        self.mode = mode;
        Ok(())
    }

    /// One Recalibrate gives 77 steps, which may be too few.
    fn restore(&mut self, bench: &mut Bench) -> Result<Outcome> {
        let command = [RECALIBRATE, self.drive];
        match self.run(bench, &command, &[])? {
            outcome if outcome.ok || outcome.timed_out => Ok(outcome),
            _ => self.run(bench, &command, &[]),
        }
    }

    fn seek(&mut self, bench: &mut Bench, cylinder: u16) -> Result<Outcome> {
        self.seek_counter(bench, self.counter_for(cylinder)?)
    }

    /// The heads move with the next transfer, at its data rate's step rate.
    fn position(&mut self, _: &mut Bench, cylinder: u16, head: u8) -> Result<()> {
        if head > 1 {
            return Err(Error::new(format!("a floppy drive has heads 0 and 1, and not {head}")));
        }
        self.track = (self.counter_for(cylinder)?, head);
        Ok(())
    }

    fn read_sector(&mut self, bench: &mut Bench, id: SectorId) -> Result<Outcome> {
        self.one_sector(bench, READ_DATA, id, &[])
    }

    /// Short data is filled up with zeros.
    fn write_sector(&mut self, bench: &mut Bench, id: SectorId, data: &[u8]) -> Result<Outcome> {
        let size = self.mode.size;
        if data.len() > size {
            return Err(Error::new(format!("the sector holds {size} bytes, and {} were given", data.len())));
        }
        let mut data = data.to_vec();
        data.resize(size, 0);
        self.one_sector(bench, if self.deleted { WRITE_DELETED } else { WRITE_DATA }, id, &data)
    }

    fn format_track(&mut self, bench: &mut Bench, ids: &[SectorId]) -> Result<Outcome> {
        if ids.is_empty() {
            return Err(Error::new("a track needs at least one sector"));
        }
        let count = byte("count of sectors", ids.len())?;
        let parameters = [self.size_code(), count, self.fitted_gap3(ids.len())?, self.fill];
        let table = ids.iter().map(|&id| self.id_bytes(id)).collect::<Result<Vec<_>>>()?;
        self.on_track(bench, FORMAT, &parameters, table.as_flattened())
    }

    /// `data` is the command's parameters, and then whatever it writes or compares.
    fn command(&mut self, bench: &mut Bench, command: u16, data: &[u8]) -> Result<Outcome> {
        let code = byte("command", command.into())?;
        let (count, execution) = ports::describe(code);
        let split =
            data.split_at_checked(count).filter(|(_, rest)| rest.is_empty() || execution == Execution::Write);
        let Some((parameters, data)) = split else {
            return Err(Error::new(format!(
                "command {code:02X} takes {count} more byte(s), and not {}",
                data.len()
            )));
        };
        let outcome = self.run(bench, &[&[code], parameters].concat(), data)?;
        if let (SPECIFY, &[_, second]) = (code & 0x1F, parameters) {
            // The script's own times stand until an option or the rate changes.
            self.ports.dma = second & 1 == 0;
            let specify = self.specify();
            self.told.iter_mut().for_each(|told| told.specified = Some(specify));
        }
        Ok(outcome)
    }
}
