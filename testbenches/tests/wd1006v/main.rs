//! The Winchester side of the WD1006V cards against their manual, and against what AT software expects.

mod bus;
mod cache;
mod cases;
mod commands;
mod errors;
mod interchange;
mod separator;
mod timing;

use wdsim_core::{Param, Result, Time};
use wdsim_drives::{Check, Disk, Geometry, Kind, Layout, Recording, Sector, Track};
use wdsim_testbenches::{Bench, Outcome, Settings, pattern};

const DATA: u32 = 0x1F0;
const ERROR: u32 = 0x1F1;
const PRECOMP: u32 = 0x1F1;
const COUNT: u32 = 0x1F2;
const SECTOR: u32 = 0x1F3;
const CYLINDER_LOW: u32 = 0x1F4;
const CYLINDER_HIGH: u32 = 0x1F5;
const SDH: u32 = 0x1F6;
const STATUS: u32 = 0x1F7;
const COMMAND: u32 = 0x1F7;
const CONTROL: u32 = 0x3F6;
const ALTERNATE_STATUS: u32 = 0x3F6;
const DIGITAL_INPUT: u32 = 0x3F7;

const TURN: Time = Time::ns(16_666_667);
const BYTE: Time = Time::ns(1600);

/// A cylinder, a head and a sector.
type Place = (u16, u8, u8);

/// A WD1006V-MM1 with quick drives, after a reset, with its interrupt and HS3 enabled.
fn board(params: &[(&str, Param)]) -> Result<Bench> {
    let mut settings = Settings::default();
    for name in ["hd0.step_time", "hd0.settle", "hd1.step_time", "hd1.settle"] {
        settings = settings.with_param(name, "50us");
    }
    settings.params.retain(|(name, _)| params.iter().all(|(given, _)| given != name));
    settings.params.extend(params.iter().map(|(name, value)| ((*name).to_owned(), value.clone())));
    let mut b = Bench::with("wd1006v-mm1", &settings)?;
    b.reset()?;
    b.write(CONTROL, 0x08)?;
    Ok(b)
}

/// Such a board, whose first drive has these platters and is restored.
fn board_with(disk: Disk, params: &[(&str, Param)]) -> Result<Bench> {
    let mut b = board(params)?;
    b.insert_disk("hd0", disk)?;
    assert!(b.restore()?.ok);
    Ok(b)
}

/// Such a board with 4 cylinders and 2 heads of patterned sectors at 1:1, whose parameters are set.
fn winchester(params: &[(&str, Param)]) -> Result<Bench> {
    let mut b = board(params)?;
    b.prepare("hd0", Geometry::new(4, 2, 17, 512), Layout::new(Recording::ST506))?;
    assert!(run(&mut b, 0x91, 17, (0, 1, 0), &[])?.ok && b.restore()?.ok);
    Ok(b)
}

fn sector((cylinder, head, number): Place) -> Sector {
    let mut sector = Sector::new(cylinder, head, number, patterns([(cylinder, head, number)]));
    sector.check = Check::Ecc;
    sector
}

fn patterns(places: impl IntoIterator<Item = Place>) -> Vec<u8> {
    places.into_iter().flat_map(|(cylinder, head, sector)| pattern(cylinder, head, sector, 512)).collect()
}

/// A disk that has only track 0.
fn disk_of(track: Track) -> Disk {
    let mut disk = Disk::blank(Kind::Hard);
    disk.set_track(0, 0, track);
    disk
}

fn disk_with(sectors: &[Sector]) -> Result<Disk> {
    Ok(disk_of(Layout::new(Recording::ST506).track(sectors)?))
}

/// Fills the task file. Bit 4 of the head is the drive.
fn load(b: &mut Bench, count: u8, (cylinder, head, sector): Place) -> Result<()> {
    let [high, low] = cylinder.to_be_bytes();
    (COUNT..).zip([count, sector, low, high, 0xA0 | head]).try_for_each(|(port, value)| b.write(port, value))
}

/// The count and the place that the task file holds.
fn task(b: &mut Bench) -> Result<(u8, Place)> {
    let cylinder = u16::from_le_bytes([b.read(CYLINDER_LOW)?, b.read(CYLINDER_HIGH)?]);
    Ok((b.read(COUNT)?, (cylinder, b.read(SDH)? & 0x1F, b.read(SECTOR)?)))
}

fn issue(b: &mut Bench, code: u8, count: u8, place: Place) -> Result<()> {
    load(b, count, place)?;
    b.write(COMMAND, code)
}

fn run(b: &mut Bench, code: u8, count: u8, place: Place, data: &[u8]) -> Result<Outcome> {
    load(b, count, place)?;
    b.command(code.into(), data)
}

/// The status register, but for the index.
fn status(b: &mut Bench) -> Result<u8> {
    Ok(b.read(STATUS)? & !0x02)
}

#[track_caller]
fn until(b: &mut Bench, net: &str, level: bool) -> Result<()> {
    assert!(b.wait_for(net, level, Time::secs(2))?, "{net} never became {level}");
    Ok(())
}

/// Waits for the interrupt, and gives the status.
#[track_caller]
fn interrupt(b: &mut Bench) -> Result<u8> {
    until(b, "IRQ14", true)?;
    status(b)
}

/// The status and error registers.
fn ending(outcome: Outcome) -> (u16, u16) {
    (outcome.status, outcome.error)
}

fn periods(times: &[Time]) -> Vec<Time> {
    times.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

/// Ends a test in which no rule may be broken, and no net fought over.
#[track_caller]
fn clean(mut b: Bench) -> Result<()> {
    assert_eq!(b.finish().violations, []);
    Ok(())
}
