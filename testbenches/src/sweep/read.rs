//! The trial that lays sectors of seeded data on a track, spoils their flux, and reads them over the
//! host's bus.

use wdsim_boards::Board;
use wdsim_core::{Error, Param, Result, Seed};
use wdsim_drives::{Disk, Sector, Track};

use super::flux::{Layout, Slot, Spoiling, within};
use super::point::{Setup, Trial};
use super::{Reading, rate};
use crate::{Bench, Outcome};

/// A search for a sector that is not there takes many turns, so a trial ends once it has lost this many.
const MOST_LOST: u64 = 2;

const NAMES: [&str; 6] =
    ["read.sectors", "read.enough", "read.cylinder", "read.head", "track.rpm", "track.written"];

/// What to read.
pub(super) struct Plan {
    sectors: u32,
    /// The errors after which the trial ends early.
    enough: u32,
    cylinder: u16,
    head: u8,
    rpm: Option<u32>,
    /// The controller writes the data fields itself.
    written: bool,
    spoiling: Spoiling,
}

impl Default for Plan {
    fn default() -> Plan {
        Plan {
            sectors: 4,
            enough: 20,
            cylinder: 0,
            head: 0,
            rpm: None,
            written: false,
            spoiling: Spoiling::default(),
        }
    }
}

impl Plan {
    pub(super) fn set(&mut self, name: &str, value: &Param) -> Result<()> {
        match name {
            "read.sectors" => self.sectors = within(value, 1..=1_000_000_000)?,
            "read.enough" => self.enough = within(value, 1..=1_000_000)?,
            "read.cylinder" => self.cylinder = within(value, 0..=2047)?,
            "read.head" => self.head = within(value, 0..=15)?,
            "track.rpm" => self.rpm = Some(within(value, 100..=3600)?),
            "track.written" => self.written = value.get()?,
            _ if Spoiling::NAMES.contains(&name) => self.spoiling.set(name, value)?,
            _ => return Err(Error::unknown("parameter", name, NAMES.iter().chain(&Spoiling::NAMES))),
        }
        Ok(())
    }
}

#[derive(Default)]
struct Tally {
    sectors: u64,
    lost: u64,
    errors: u64,
    bits: u64,
}

impl Tally {
    /// An error that the controller saw counts, even if its ECC mended the data.
    fn add(&mut self, outcome: &Outcome, written: &[u8]) {
        let lost = !outcome.found || outcome.data.len() != written.len();
        let (errors, bits) = if lost { (1, 1) } else { rate::compare(&outcome.data, written) };
        self.sectors += 1;
        self.lost += u64::from(lost);
        self.errors += errors.max((!outcome.ok || outcome.corrected).into());
        self.bits += bits;
    }

    fn trial(&self) -> Trial {
        let results = [
            ("error_rate", rate::rounded(self.errors as f64 / self.bits as f64)),
            ("error_rate_bound", rate::upper_bound(self.errors, self.bits)),
            ("errors", self.errors as f64),
            ("bits", self.bits as f64),
            ("sectors", self.sectors as f64),
            ("lost_sectors", self.lost as f64),
        ];
        Trial {
            failure: (self.errors > 0)
                .then(|| if self.lost > 0 { "lost sector" } else { "data error" }.to_owned()),
            results: results.map(|(name, number)| (name.to_owned(), Reading::Number(number))).into(),
            inputs: Vec::new(),
        }
    }
}

pub(super) fn trial(board: Board, setup: &Setup) -> Result<Trial> {
    let plan = &setup.plan;
    let drive = setup.drive.as_deref().ok_or_else(|| Error::new("the board has no drive"))?;
    let mut bench = Bench::build(board, &setup.settings.clone().with_watch(None), Board::netlist)?;
    if bench.takes_packs(drive) {
        return Err(Error::new("an SMD drive has its own separator, and no flux to spoil")
            .with_help("give the study a `script`"));
    }
    let kind = bench.socket(drive)?.1;
    let (cylinders, heads) = kind.limits();
    if plan.cylinder >= cylinders || plan.head >= heads {
        return Err(Error::new(format!("a {kind} has at most {cylinders} cylinders and {heads} heads")));
    }
    setup.time_bus(&mut bench)?;
    bench.blank(drive)?;
    bench.reset()?;
    bench.select(drive)?;
    setup.tell_driver(&mut bench)?;

    let mode = bench.drive(|driver, _| Ok(driver.mode()))?;
    let layout = Layout::new(mode, plan.rpm, &plan.spoiling, plan.written)?;
    let mut rig = Rig { bench, drive, plan, layout };
    let mut tally = Tally::default();
    loop {
        let seed = setup.settings.options.seed.named("study").at(tally.sectors);
        let count = (u64::from(plan.sectors) - tally.sectors).min(rig.layout.slots as u64) as u8;
        let sector = |number: u8| {
            let seed = seed.named("data").at(number.into());
            let data = Vec::from_iter((0..mode.size as u64).map(|index| seed.at(index).bits() as u8));
            let mut sector = Sector::new(plan.cylinder, plan.head, number, data);
            sector.check = mode.check;
            sector
        };
        let sectors = Vec::from_iter((1..=count).map(sector));
        rig.record(&sectors, seed)?;
        for sector in &sectors {
            let outcome = rig.bench.read_sector(plan.cylinder, plan.head, sector.sector)?;
            tally.add(&outcome, sector.data.as_deref().unwrap_or_default());
            if tally.sectors == u64::from(plan.sectors)
                || tally.errors >= u64::from(plan.enough)
                || tally.lost == MOST_LOST
            {
                return Ok(tally.trial());
            }
        }
    }
}

struct Rig<'a> {
    bench: Bench,
    drive: &'a str,
    plan: &'a Plan,
    layout: Layout<'a>,
}

impl Rig<'_> {
    /// Leaves a disk in the drive with these sectors on it, spoilt as the plan asks.
    fn record(&mut self, sectors: &[Sector], seed: Seed) -> Result<()> {
        let Plan { cylinder, head, .. } = *self.plan;
        let mut slots = self.layout.lay(sectors, seed)?;
        if self.plan.written {
            self.insert(&slots)?;
            for sector in sectors {
                let data = sector.data.as_deref().unwrap_or_default();
                let outcome = self.bench.write_sector(cylinder, head, sector.sector, data)?;
                if !outcome.ok {
                    let Outcome { status, error, .. } = outcome;
                    return Err(Error::new(format!(
                        "a sector could not be written: status {status:02X}, error {error:02X}"
                    )));
                }
            }
            self.layout.take(&mut slots, &self.bench.disk(self.drive)?.track(cylinder, head));
            self.layout.scale_precompensation(&mut slots);
        }
        // Noise comes after peak shift, which would otherwise push a moved pulse part of the way back.
        let clean = self.disk(self.layout.track(&slots));
        if let Some(peaks) = self.bench.peaks(self.drive, &clean, cylinder, head)? {
            self.layout.take(&mut slots, &peaks);
        }
        self.layout.spoil(&mut slots, seed);
        self.insert(&slots)
    }

    fn insert(&mut self, slots: &[Slot]) -> Result<()> {
        self.bench.insert_disk(self.drive, self.disk(self.layout.track(slots).into_capture()))
    }

    fn disk(&self, track: Track) -> Disk {
        let recording = self.layout.recording;
        let mut disk = Disk::blank(recording.encoding.kind());
        disk.set_rpm(recording.rpm);
        disk.set_track(self.plan.cylinder, self.plan.head, track);
        disk
    }
}
