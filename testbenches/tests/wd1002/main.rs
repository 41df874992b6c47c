//! The WD1002-05 and WD1002-HDO against their manual, whose sections and tables these tests cite.

mod assembler;
mod ecc;
mod errors;
mod floppy;
mod format;
mod i8080;
mod positioning;
mod reset;
mod timing;
mod transfers;

use wdsim_core::{Param, Result, Time};
use wdsim_drives::{Check, Geometry, Layout, Recording};
use wdsim_testbenches::{Bench, Outcome, Settings};

const DATA: u32 = 0;
const ERROR: u32 = 1;
const PRECOMP: u32 = 1;
const COUNT: u32 = 2;
const SECTOR: u32 = 3;
const CYLINDER_LOW: u32 = 4;
const CYLINDER_HIGH: u32 = 5;
const SDH: u32 = 6;
const STATUS: u32 = 7;
const COMMAND: u32 = 7;

/// A WD1002-05 after a reset with a short self-test.
fn board(params: &[(&str, Param)]) -> Result<Bench> {
    let settings = Settings::default().with_param("CP.self_check", "1ms");
    let settings =
        params.iter().fold(settings, |settings, (name, value)| settings.with_param(name, value.clone()));
    let mut bench = Bench::with("wd1002-05", &settings)?;
    bench.reset()?;
    Ok(bench)
}

/// Gives a drive 8 cylinders of patterned sectors, at 2:1 interleave with ECC.
fn prepare(bench: &mut Bench, drive: &str) -> Result<()> {
    let mut layout = Layout::new(Recording::ST506);
    (layout.interleave, layout.check) = (2, Check::Ecc);
    bench.prepare(drive, Geometry::new(8, 2, 17, 512), layout)
}

/// A board whose first Winchester is prepared and restored.
fn winchester(params: &[(&str, Param)]) -> Result<Bench> {
    let mut bench = board(params)?;
    prepare(&mut bench, "hd0")?;
    assert!(bench.restore()?.ok);
    Ok(bench)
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
fn clean(mut bench: Bench) -> Result<()> {
    assert_eq!(bench.finish().violations, []);
    Ok(())
}
