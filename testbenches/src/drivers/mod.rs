//! Drivers: the host's software for each controller. A driver moves every byte by bus cycles on the
//! board's pins, and is what makes a whole transfer a single call.

mod fdc;
mod ngen;
mod task_file;
mod wd1002;
mod wd1006v;
mod wd1010;
mod wd1050;

use std::any::Any;
use std::ops::RangeInclusive;

use wdsim_core::{Error, Param, Result};
use wdsim_drives::{Check, Encoding};

use crate::Bench;

type Make = fn(&mut Bench) -> Result<Box<dyn Driver>>;

/// Each name that a netlist can give as `[host] driver`.
const DRIVERS: &[(&str, Make)] = &[
    // One line for each controller.
    ("wd1002", wd1002::make),
    ("fdc", fdc::make),
    ("ngen", ngen::make),
    ("wd1010", wd1010::make),
    ("wd1006v", wd1006v::make),
    ("wd1050", wd1050::make),
];

/// The address in a sector's ID field.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SectorId {
    /// The cylinder.
    pub cylinder: u16,
    /// The head.
    pub head: u8,
    /// The sector number.
    pub sector: u8,
}

impl SectorId {
    /// An address.
    pub const fn new(cylinder: u16, head: u8, sector: u8) -> SectorId {
        SectorId { cylinder, head, sector }
    }
}

/// How the sectors on the selected drive are recorded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mode {
    /// The encoding.
    pub encoding: Encoding,
    /// Data bits a second at the controller's pins.
    pub bit_rate: u32,
    /// Bytes in a sector.
    pub size: usize,
    /// What follows the data.
    pub check: Check,
}

impl Mode {
    /// A mode with a CRC on the data.
    pub const fn new(encoding: Encoding, bit_rate: u32, size: usize) -> Mode {
        Mode { encoding, bit_rate, size, check: Check::Crc }
    }

    /// This mode with another check on the data.
    pub const fn with_check(self, check: Check) -> Mode {
        Mode { check, ..self }
    }
}

/// How a command ended, from what the host read over the bus.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The command ended with no error. A sector that ECC corrected counts.
    pub ok: bool,
    /// The status register.
    pub status: u16,
    /// The error register, where the controller has one.
    pub error: u16,
    /// The bytes that were read.
    pub data: Vec<u8>,
    /// The sector's ID field was found.
    pub found: bool,
    /// The data had the deleted mark.
    pub deleted: bool,
    /// ECC corrected the data.
    pub corrected: bool,
    /// The ID carried the bad-block flag.
    pub bad_block: bool,
    /// The command never ended, as with no disk in the drive, and the driver gave up on it.
    pub timed_out: bool,
}

/// The host's software for one controller. What the controller reports is an [`Outcome`]; an error
/// is for a call that makes no sense on it.
pub trait Driver: Any {
    /// Sets an option of this driver's own, such as a step rate.
    fn set(&mut self, bench: &mut Bench, option: &str, value: &Param) -> Result<()>;

    /// Follows a reset pulse: forgets where the heads are, and waits for any self-test.
    fn after_reset(&mut self, bench: &mut Bench) -> Result<()>;

    /// Selects a drive, such as `fd0` or `hd1`, and the usual mode for its kind. At first the
    /// board's first hard disk is selected, or else its first floppy.
    fn select(&mut self, bench: &mut Bench, drive: &str) -> Result<()>;

    /// The present mode.
    fn mode(&self) -> Mode;

    /// The data rates at which the controller can use an encoding, the usual one first; none if it
    /// cannot use it at all.
    fn bit_rates(&self, encoding: Encoding) -> Vec<u32>;

    /// Changes the mode, or says why the controller cannot work in it.
    fn set_mode(&mut self, bench: &mut Bench, mode: Mode) -> Result<()>;

    /// Moves the heads to cylinder 0.
    fn restore(&mut self, bench: &mut Bench) -> Result<Outcome>;

    /// Moves the heads with a Seek command.
    fn seek(&mut self, bench: &mut Bench, cylinder: u16) -> Result<Outcome>;

    /// Makes ready to work on a physical track, with as few commands as will do.
    fn position(&mut self, bench: &mut Bench, cylinder: u16, head: u8) -> Result<()>;

    /// Reads a sector of the track last [positioned](Self::position) on, whatever its ID says.
    fn read_sector(&mut self, bench: &mut Bench, id: SectorId) -> Result<Outcome>;

    /// Reads several sectors of that track, with an outcome for each. A driver may use one command for all.
    fn read_sectors(&mut self, bench: &mut Bench, ids: &[SectorId]) -> Result<Vec<Outcome>> {
        ids.iter().map(|id| self.read_sector(bench, *id)).collect()
    }

    /// Writes a sector of that track.
    fn write_sector(&mut self, bench: &mut Bench, id: SectorId, data: &[u8]) -> Result<Outcome>;

    /// Formats that track with these sectors, in this order round it.
    fn format_track(&mut self, bench: &mut Bench, ids: &[SectorId]) -> Result<Outcome>;

    /// Writes a command byte, with the other registers as they stand, and serves it to its end:
    /// `data` goes to a command that writes, and what a command reads comes back.
    fn command(&mut self, bench: &mut Bench, command: u16, data: &[u8]) -> Result<Outcome>;
}

fn within(what: &str, value: u16, range: RangeInclusive<u16>) -> Result<u16> {
    let (low, high) = range.clone().into_inner();
    let refusal = || Error::new(format!("{what} is {value}, and on this board must be from {low} to {high}"));
    if range.contains(&value) { Ok(value) } else { Err(refusal()) }
}

fn check_length(data: &[u8], size: usize) -> Result<()> {
    if data.len() != size {
        return Err(Error::new(format!("a sector has {size} bytes, and {} were given", data.len())));
    }
    Ok(())
}

/// Makes the driver that a netlist names.
pub(crate) fn make(bench: &mut Bench, name: &str, options: &[(String, Param)]) -> Result<Box<dyn Driver>> {
    let found = DRIVERS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
    let (_, make) =
        found.ok_or_else(|| Error::unknown("driver", name, DRIVERS.iter().map(|(name, _)| name)))?;
    let mut driver = make(bench)?;
    for (option, value) in options {
        driver.set(bench, option, value)?;
    }
    Ok(driver)
}
