//! The WD1010 and its data separator, tested at their pins on the board `wd1010`.

mod buffer;
mod captures;
mod format;
mod host;
mod retries;
mod separator;
mod stepping;
mod write_data;

use wdsim_core::{Recorder, Time};
use wdsim_drives::{Disk, Kind, Layout, Recording, Sector, Track};
use wdsim_testbenches::{Bench, Settings, pattern};

const ERROR: u32 = 1;
const PRECOMP: u32 = 1;
const COUNT: u32 = 2;
const SECTOR: u32 = 3;
const CYLINDER_LOW: u32 = 4;
const CYLINDER_HIGH: u32 = 5;
const SDH: u32 = 6;
const STATUS: u32 = 7;
const COMMAND: u32 = 7;

/// CRC, 512 bytes, drive 0, head 0.
const SDH_512: u8 = 0x20;
const BYTE: Time = Time::ns(1600);
const HALF_CELL: Time = Time::ns(100);

/// Seventeen sectors of 512 bytes, numbered from 1.
fn sectors(cylinder: u16, head: u8) -> Vec<Sector> {
    (1..=17).map(|sector| Sector::new(cylinder, head, sector, pattern(cylinder, head, sector, 512))).collect()
}

fn track(sectors: &[Sector]) -> Track {
    Layout::new(Recording::ST506).track(sectors).unwrap()
}

/// A disk whose head 0 has these tracks, from cylinder 0.
fn disk(tracks: impl IntoIterator<Item = Track>) -> Disk {
    let mut disk = Disk::blank(Kind::Hard);
    (0..).zip(tracks).for_each(|(cylinder, track)| disk.set_track(cylinder, 0, track));
    disk
}

fn formatted(cylinders: u16) -> Disk {
    disk((0..cylinders).map(|cylinder| track(&sectors(cylinder, 0))))
}

/// The board after a reset, with the task file naming sector 1 of track 0.
fn board_with(disk: Disk, settings: &Settings) -> Bench {
    let mut b = Bench::with("wd1010", settings).unwrap();
    b.insert_disk("hd0", disk).unwrap();
    b.reset().unwrap();
    load(&mut b, &[(SDH, SDH_512), (SECTOR, 1)]);
    b
}

fn board(disk: Disk) -> Bench {
    board_with(disk, &Settings::default())
}

fn load(b: &mut Bench, registers: &[(u32, u8)]) {
    registers.iter().for_each(|&(address, value)| b.write(address, value).unwrap());
}

fn await_level(b: &mut Bench, net: &str, level: bool) {
    assert!(b.wait_for(net, level, Time::secs(1)).unwrap(), "{net} never became {level}");
}

fn record<const N: usize>(b: &mut Bench, nets: [&str; N]) -> [Recorder; N] {
    nets.map(|net| b.record(net).unwrap())
}

#[track_caller]
fn assert_near(time: Time, expected: Time, tolerance: Time) {
    assert!((time - expected).abs() <= tolerance, "{time} is not within {tolerance} of {expected}");
}

/// No timing rule may have been broken, nor even have warned.
#[track_caller]
fn assert_clean(b: &mut Bench) {
    assert_eq!(b.finish().violations, []);
}

/// The bytes written during the first pulse of WG, each as its 16 cells.
fn written_cells(wg: &Recorder, wd: &Recorder) -> Vec<u16> {
    let (start, length) = wg.pulses(true)[0];
    let mut cells = vec![0; (length / BYTE) as usize];
    for cell in wd.rises().into_iter().map(|time| (time - start) / HALF_CELL) {
        if let Some(byte) = cells.get_mut(cell as usize / 16) {
            *byte |= 0x8000 >> (cell % 16);
        }
    }
    cells
}

fn data_of(cells: &[u16]) -> Vec<u8> {
    cells
        .iter()
        .map(|cells| (0..8).fold(0, |byte, bit| byte | ((cells >> (2 * bit) & 1) as u8) << bit))
        .collect()
}
