//! Reads every sector of a disk through a board: the work of `wdsim read`.

mod pack;
mod plan;

use std::ops::RangeInclusive;

pub use pack::read_pack;
use plan::{Address, Order};
use wdsim_core::{Error, Param, Result, Time};
use wdsim_drives::{Check, Disk, Encoding, FloppyDrive, Kind, St506Drive};

use crate::{Bench, Mode, Outcome, SectorId};

/// Overrides for what is otherwise worked out from the disk.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The drive to use, in place of the board's first of the right kind.
    pub drive: Option<String>,
    /// The encoding to set the controller to, on a floppy.
    pub encoding: Option<Encoding>,
    /// The data rate to set the controller to.
    pub bit_rate: Option<u32>,
    /// The data check to set the controller to.
    pub check: Option<Check>,
    /// The disk's cylinders to read.
    pub cylinders: RangeInclusive<u16>,
    /// Its heads to read.
    pub heads: RangeInclusive<u16>,
    /// How often to ask again for a floppy's sector that has a data error. Hard disk controllers retry by themselves.
    pub retries: u32,
}

impl Default for ReadOptions {
    fn default() -> ReadOptions {
        let all = 0..=u16::MAX;
        ReadOptions {
            drive: None,
            encoding: None,
            bit_rate: None,
            check: None,
            cylinders: all.clone(),
            heads: all,
            retries: 4,
        }
    }
}

/// One sector, as the host got it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SectorRead {
    /// The cylinder and head of the track that it lies on.
    pub track: (u16, u8),
    /// The address that was asked for.
    pub id: SectorId,
    /// How the controller was set.
    pub mode: Mode,
    /// What the controller answered.
    pub outcome: Outcome,
}

impl SectorRead {
    /// Whether the controller delivered the whole sector, and vouched for it.
    pub fn data_ok(&self) -> bool {
        self.outcome.ok && self.outcome.data.len() == self.mode.size
    }

    /// Whether it may be a 48 tpi floppy's, captured at 96 tpi.
    fn is_doubled(&self) -> bool {
        self.mode.encoding.kind() == Kind::Floppy && (2 * self.id.cylinder).abs_diff(self.track.0) <= 1
    }

    /// Whether its ID names another track than the one that it lies on.
    fn is_foreign(&self) -> bool {
        self.id.head != self.track.1 || self.id.cylinder != self.track.0 && !self.is_doubled()
    }
}

/// Something to say about some tracks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Remark {
    /// The cylinder and head of each.
    pub tracks: Vec<(u16, u8)>,
    /// A phrase in which "it" is one of them.
    pub message: String,
    /// Whether data may be missing because of it.
    pub serious: bool,
}

/// What came of reading a disk.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reading {
    /// In order of track, then sector number.
    pub sectors: Vec<SectorRead>,
    /// Why tracks gave no sector, or not all.
    pub remarks: Vec<Remark>,
}

impl Reading {
    /// Whether there were sectors, and all of them read.
    pub fn is_whole(&self) -> bool {
        !self.sectors.is_empty()
            && self.sectors.iter().all(SectorRead::data_ok)
            && !self.remarks.iter().any(|remark| remark.serious)
    }

    fn remark(&mut self, track: (u16, u8), serious: bool, message: String) {
        match self.remarks.iter_mut().find(|remark| remark.message == message && remark.serious == serious) {
            Some(remark) if remark.tracks.last() == Some(&track) => {}
            Some(remark) => remark.tracks.push(track),
            None => self.remarks.push(Remark { tracks: vec![track], message, serious }),
        }
    }

    /// A 48 tpi disk that was captured at 96 tpi shows a sector again at the next step. Only its better reading is kept.
    fn add(&mut self, sector: SectorRead) {
        let (cylinder, head) = sector.track;
        let near = self.sectors.iter_mut().rev().take_while(|other| other.track.0 + 2 >= cylinder);
        let mut twins =
            near.filter(|other| other.id == sector.id && other.track.1 == head && other.track.0 != cylinder);
        match twins.next().filter(|_| sector.is_doubled()) {
            Some(twin) if !twin.data_ok() => twin.outcome = sector.outcome,
            Some(twin) if !sector.data_ok() || twin.outcome.data == sector.outcome.data => {}
            _ => self.sectors.push(sector),
        }
    }
}

/// Puts `disk` in a drive, resets the board, and reads every sector over the host bus. `progress` is
/// told how many tracks are done, and of how many.
pub fn read_disk(
    bench: &mut Bench,
    disk: &Disk,
    options: &ReadOptions,
    mut progress: impl FnMut(usize, usize),
) -> Result<Reading> {
    let mut places = disk.places();
    if !places.is_empty() {
        places.retain(|&(cylinder, head)| {
            options.cylinders.contains(&cylinder) && options.heads.contains(&head.into())
        });
        if places.is_empty() {
            return Err(Error::new(
                "the disk has no track among the cylinders and heads that were asked for",
            ));
        }
    }
    let mut reader = Reader::new(bench, disk, options)?;
    let mut empty = Vec::new();
    for (done, &place) in places.iter().enumerate() {
        progress(done, places.len());
        let (addresses, unexplained) = plan::addresses(disk, place.0, place.1);
        if addresses.is_empty() {
            empty.push(place);
        } else if unexplained > 0 {
            reader.reading.remark(place, true, "it has ID fields too damaged to name a sector".to_owned());
        }
        reader.track(place, addresses)?;
    }
    if empty.len() == places.len() {
        let first = places.first().copied().unwrap_or_default();
        reader.probe(first)?;
        empty.extend(places.is_empty().then_some(first));
    }

    let mut reading = reader.reading;
    let formatted: std::collections::BTreeSet<(u16, u8)> =
        reading.sectors.iter().map(|sector| sector.track).collect();
    let doubled = reading
        .sectors
        .last()
        .is_some_and(|last| last.track.0 > 2 && (2 * last.id.cylinder).abs_diff(last.track.0) <= 1);
    for (cylinder, head) in empty.into_iter().filter(|place| !formatted.contains(place)) {
        // Noise past the last cylinder, on an unused side or between wide tracks is to be expected.
        let amid_data =
            formatted.range((cylinder, 0)..).any(|place| place.1 == head) && !(doubled && cylinder % 2 == 1);
        let diagnosis = disk.diagnose(cylinder, head);
        reading.remark(
            (cylinder, head),
            formatted.is_empty() || amid_data || diagnosis.is_foreign(),
            format!("no sector: {diagnosis}"),
        );
    }
    reading.sectors.sort_by_key(|sector| (sector.track, sector.id.sector, sector.id));
    Ok(reading)
}

struct Reader<'a> {
    bench: &'a mut Bench,
    options: &'a ReadOptions,
    drive: String,
    /// The drive's speed over the disk's own.
    speed: f64,
    /// Steps of the drive for each cylinder of the disk, and for each cylinder that the driver is given.
    steps: (f64, f64),
    order: Order,
    reading: Reading,
}

impl<'a> Reader<'a> {
    fn new(bench: &'a mut Bench, disk: &Disk, options: &'a ReadOptions) -> Result<Reader<'a>> {
        let fitting =
            bench.drives().into_iter().find(|(_, kind)| *kind == disk.kind()).map(|(drive, _)| drive);
        let Some(drive) = options.drive.clone().or(fitting) else {
            return Err(Error::new(format!(
                "it is a {}, and board `{}` has no drive for one",
                disk.kind(),
                bench.board().name()
            )));
        };
        let drive = bench.socket(&drive)?.0;
        bench.insert_disk(&drive, disk.clone())?;
        bench.reset()?;
        bench.select(&drive)?;
        let floppy = bench.sim().part::<FloppyDrive>(&drive);
        let (rpm, steps) = (
            floppy.and_then(FloppyDrive::rpm).unwrap_or(disk.rpm()),
            floppy.map_or(1.0, FloppyDrive::steps_per_cylinder),
        );
        // A controller that seeks by itself must be the one to double the steps.
        let doubles = steps > 1.0
            && bench.drive(|driver, bench| driver.set(bench, "double_step", &Param::new(true))).is_ok();
        Ok(Reader {
            bench,
            options,
            drive,
            speed: f64::from(rpm) / f64::from(disk.rpm()),
            steps: (steps, if doubles { steps } else { 1.0 }),
            order: Order::new(Time::secs(60).scaled(1.0 / f64::from(rpm))),
            reading: Reading::default(),
        })
    }

    /// What the driver refuses becomes a remark on the track; a failure of the simulation itself stays an error.
    fn unless_refused<T>(&mut self, place: (u16, u8), result: Result<T>) -> Result<Option<T>> {
        if let Err(refusal) = &result {
            self.bench.wait(Time::ZERO)?;
            self.reading.remark(place, true, format!("not read: {}", refusal.message()));
        }
        Ok(result.ok())
    }

    /// Sets the controller to the nearest that it has to how a sector is recorded.
    fn set_mode(&mut self, recorded: Mode) -> Result<Mode> {
        let options = self.options;
        let encoding = options
            .encoding
            .filter(|_| recorded.encoding.kind() == Kind::Floppy)
            .unwrap_or(recorded.encoding);
        let at_pins = f64::from(recorded.bit_rate) * self.speed;
        self.bench.drive(|driver, bench| {
            let near = driver
                .bit_rates(encoding)
                .into_iter()
                .find(|&rate| (at_pins / f64::from(rate) - 1.0).abs() < 0.12);
            let bit_rate = options.bit_rate.or(near).unwrap_or(at_pins.round() as u32);
            let mode = Mode::new(encoding, bit_rate, recorded.size)
                .with_check(options.check.unwrap_or(recorded.check));
            if mode == driver.mode() {
                return Ok(mode);
            }
            // A controller with the other kind of check can still find the IDs, and deliver the data as bad.
            let other = mode.with_check(if mode.check == Check::Ecc { Check::Crc } else { Check::Ecc });
            match driver.set_mode(bench, mode) {
                Ok(()) => Ok(mode),
                Err(_)
                    if encoding.kind() == Kind::Hard
                        && options.check.is_none()
                        && driver.set_mode(bench, other).is_ok() =>
                {
                    Ok(other)
                }
                Err(refusal) => {
                    let (rate, size) = (bit_rate / 1000, mode.size);
                    Err(refusal
                        .context(format_args!("it is {encoding} at {rate} kbit/s with {size}-byte sectors")))
                }
            }
        })
    }

    fn track(&mut self, place: (u16, u8), mut left: Vec<Address>) -> Result<()> {
        self.order.forget();
        let mut positioned = false;
        while let Some(address) = self.order.take(&mut left) {
            let mode = self.set_mode(address.mode);
            let Some(mode) = self.unless_refused(place, mode)? else { continue };
            if !std::mem::replace(&mut positioned, true) && !self.position(place)? {
                break;
            }
            let (sector, tries) = self.sector(place, address.id, mode)?;
            self.order.passed(
                &address,
                tries == 1 && sector.data_ok() && !sector.outcome.corrected,
                self.bench.now(),
            );
            if !sector.data_ok() && sector.outcome.found && mode.check != address.mode.check {
                let message = match address.mode.check {
                    Check::Ecc => "its data fields end in 32-bit ECC, and the controller checked for a CRC",
                    _ => "its data fields end in a CRC, and the controller checked for ECC",
                };
                self.reading.remark(place, true, message.to_owned());
            }
            if !sector.outcome.found && sector.is_foreign() {
                let message = "it has an ID that names another cylinder or head, which not every controller can ask for";
                self.reading.remark(place, true, message.to_owned());
            }
            self.reading.add(sector);
        }
        Ok(())
    }

    fn position(&mut self, place: (u16, u8)) -> Result<bool> {
        let cylinder = f64::from(place.0) * self.steps.0 / self.steps.1;
        let positioned = if cylinder.fract() == 0.0 {
            self.bench.drive(|driver, bench| driver.position(bench, cylinder as u16, place.1))
        } else {
            Err(Error::new("it lies between two steps of this 48 tpi drive"))
        };
        Ok(self.unless_refused(place, positioned)?.is_some())
    }

    /// The sector, and how many commands it took.
    fn sector(&mut self, track: (u16, u8), id: SectorId, mode: Mode) -> Result<(SectorRead, u32)> {
        let retries = if mode.encoding.kind() == Kind::Floppy { self.options.retries } else { 0 };
        let mut sector = SectorRead { track, id, mode, outcome: Outcome::default() };
        let mut tries = 0;
        while tries == 0 || (tries <= retries && sector.outcome.found && !sector.data_ok()) {
            tries += 1;
            let outcome = self.bench.drive(|driver, bench| driver.read_sector(bench, id));
            let Some(outcome) = self.unless_refused(track, outcome)? else { break };
            if outcome.found && !self.is_on(track) {
                // What a controller finds on another track is not this sector.
                self.reading.remark(track, true, "the heads went to another cylinder, as when a controller seeks to the one that an ID names".to_owned());
                break;
            }
            if outcome.found || tries == 1 {
                sector.outcome = outcome;
            }
        }
        Ok((sector, tries))
    }

    fn is_on(&mut self, track: (u16, u8)) -> bool {
        let sim = self.bench.sim();
        let floppy = sim.part(&self.drive).map(FloppyDrive::cylinder);
        let cylinder = floppy.or_else(|| sim.part(&self.drive).map(St506Drive::cylinder));
        cylinder.map(f64::from) == Some(f64::from(track.0) * self.steps.0)
    }

    /// With no ID to go by, the controller still has the last word: it is asked for sector 1.
    fn probe(&mut self, place: (u16, u8)) -> Result<()> {
        let mode = self.bench.drive(|driver, _| Ok(driver.mode()))?;
        if self.position(place)? {
            let (sector, _) = self.sector(place, SectorId::new(place.0, place.1, 1), mode)?;
            self.reading.sectors.extend(
                sector.outcome.found.then_some(sector).filter(|sector| !sector.outcome.data.is_empty()),
            );
        }
        Ok(())
    }
}
