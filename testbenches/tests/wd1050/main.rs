//! The WD1050 and the SMD drive, tested at their pins on the boards `wd1050` and `wd1050-dual`.

mod buffer;
mod drive;
mod errors;
mod format;
mod host;
mod images;
mod order;
mod timing;
mod transfers;

use wdsim_core::{Param, Recorder, Time};
use wdsim_drives::{Geometry, Layout, Recording};
use wdsim_testbenches::{Bench, Outcome, Settings, pattern};

const ADDRESS: u32 = 0;
const COUNT: u32 = 2;
const CYLINDER: u32 = 4;
const COMMAND: u32 = 6;
const STATUS: u32 = 6;
const BUFFER: u32 = 8;
const BUFFER_SIZE: u32 = 10;

// The instruction set, with I.
const FAULT_CLEAR: u16 = 0x8100;
const RTZ: u16 = 0x9100;
const SEEK: u16 = 0xA100;
const READ_ID: u16 = 0xB100;
const READ: u16 = 0xC100;
const WRITE: u16 = 0xD100;
const FORMAT: u16 = 0xE100;
const VERIFY: u16 = 0xF100;
const V: u16 = 0x800;
const R: u16 = 0x800;
const L: u16 = 0x400;
const P: u16 = 0x400;
const O: u16 = 0x200;
const I: u16 = 0x100;
const Z: u16 = 0x80;
const C: u16 = 0x40;
const H: u16 = 0x20;
const M: u16 = 0x10;
const U: u16 = 8;
const S: u16 = 4;
const E: u16 = 2;
const D: u16 = 1;

// The status register.
const IDNF: u16 = 1;
const IDCE: u16 = 2;
const DFNF: u16 = 4;
const DFCE: u16 = 8;
const BDRQ: u16 = 0x20;
const FLT: u16 = 0x40;
const SKER: u16 = 0x100;
const ONCYL: u16 = 0x200;
const URDY: u16 = 0x400;
const WPRT: u16 = 0x800;
const USEL: u16 = 0x1000;
const UBSY: u16 = 0x2000;
const CIP: u16 = 0x4000;
const WELL: u16 = USEL | URDY | ONCYL;

// The count register, for unit 0.
const LENGTH_512: u16 = 0x20;
const TO_INDEX: u16 = 0x8000;

/// 161,280 periods of 9.677 MHz.
const TURN: Time = Time::ns(16_666_322);

fn settings(params: &[(&str, &str)]) -> Settings {
    params
        .iter()
        .fold(Settings::default(), |settings, (name, value)| settings.with_param(name, Param::parse(value)))
}

fn prepare(b: &mut Bench, drive: &str, geometry: Geometry) {
    b.prepare(drive, geometry, Layout::new(Recording::ST506)).unwrap();
}

/// A board after its reset, with unit 0 selected. Its pack has sectors 1 to 32 of 512 bytes.
fn named(name: &str, settings: &Settings) -> Bench {
    let mut b = Bench::with(name, settings).unwrap();
    prepare(&mut b, "hd0", Geometry::new(3, 2, 32, 512));
    b.reset().unwrap();
    b.select("hd0").unwrap();
    b
}

fn board(params: &[(&str, &str)]) -> Bench {
    named("wd1050", &settings(params))
}

fn blank(params: &[(&str, &str)]) -> Bench {
    let mut b = Bench::with("wd1050", &settings(params)).unwrap();
    b.blank("hd0").unwrap();
    b.reset().unwrap();
    b.select("hd0").unwrap();
    b
}

/// Loads the head and sector, the count register, and the cylinder.
fn load(b: &mut Bench, task: [u16; 3]) {
    [ADDRESS, COUNT, CYLINDER].into_iter().zip(task).for_each(|(at, word)| b.write16(at, word).unwrap());
}

fn run(b: &mut Bench, task: [u16; 3], command: u16, data: &[u8]) -> Outcome {
    load(b, task);
    let outcome = b.command(command, data).unwrap();
    assert!(!outcome.timed_out, "{command:04X} never ended");
    outcome
}

fn status(b: &mut Bench, task: [u16; 3], command: u16) -> u16 {
    run(b, task, command, &[]).status
}

fn patterns(sectors: impl IntoIterator<Item = u8>) -> Vec<u8> {
    sectors.into_iter().flat_map(|sector| pattern(0, 0, sector, 512)).collect()
}

#[track_caller]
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
    assert_eq!(b.finish().violations.first(), None);
}
