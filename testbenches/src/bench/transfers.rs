//! Whole commands as single calls, through the board's driver.

use wdsim_core::{Error, Param, Result};
use wdsim_drives::Encoding;

use super::Bench;
use crate::drivers::{Driver, Mode, Outcome, SectorId};

impl Bench {
    /// Lends the board's driver, for the calls that the bench does not wrap.
    pub fn drive<R>(&mut self, act: impl FnOnce(&mut dyn Driver, &mut Bench) -> Result<R>) -> Result<R> {
        let none = || Error::new(format!("board `{}` names no driver under [host]", self.board.name()));
        let mut driver = self.driver.take().ok_or_else(none)?;
        let result = act(driver.as_mut(), self);
        self.driver = Some(driver);
        result
    }

    /// Selects a drive, such as `fd0`.
    pub fn select(&mut self, drive: &str) -> Result<()> {
        let drive = self.socket(drive)?.0;
        self.drive(|driver, bench| driver.select(bench, &drive))
    }

    /// Sets how sectors are recorded (`encoding`, `bit_rate`, `size`, `check`), or an option of the
    /// driver's own. A new encoding brings its usual rate with it.
    pub fn option(&mut self, name: &str, value: impl Into<Param>) -> Result<()> {
        let value = value.into();
        self.drive(|driver, bench| {
            let mode = driver.mode();
            let mode = match name {
                "encoding" => {
                    let encoding = match value.get::<String>()?.parse()? {
                        Encoding::Mfm if mode.encoding == Encoding::Wd1010 => Encoding::Wd1010,
                        encoding => encoding,
                    };
                    let usual =
                        driver.bit_rates(encoding).first().copied().filter(|_| encoding != mode.encoding);
                    Mode { encoding, bit_rate: usual.unwrap_or(mode.bit_rate), ..mode }
                }
                "bit_rate" => Mode { bit_rate: value.get()?, ..mode },
                "size" => Mode { size: value.get()?, ..mode },
                "check" => Mode { check: value.get::<String>()?.parse()?, ..mode },
                _ => return driver.set(bench, name, &value),
            };
            driver.set_mode(bench, mode)
        })
        .map_err(|error| error.context(format!("option `{name}`")))
    }

    /// Moves the heads to cylinder 0.
    pub fn restore(&mut self) -> Result<Outcome> {
        self.drive(|driver, bench| driver.restore(bench))
    }

    /// Moves the heads to a cylinder.
    pub fn seek(&mut self, cylinder: u16) -> Result<Outcome> {
        self.drive(|driver, bench| driver.seek(bench, cylinder))
    }

    /// Seeks if need be, and reads a sector.
    pub fn read_sector(&mut self, cylinder: u16, head: u8, sector: u8) -> Result<Outcome> {
        self.on_track(cylinder, head, |driver, bench| {
            driver.read_sector(bench, SectorId { cylinder, head, sector })
        })
    }

    /// Seeks if need be, and reads the sectors of a track that have these numbers.
    pub fn read_sectors(&mut self, cylinder: u16, head: u8, sectors: &[u8]) -> Result<Vec<Outcome>> {
        let ids: Vec<SectorId> = sectors.iter().map(|&sector| SectorId { cylinder, head, sector }).collect();
        self.on_track(cylinder, head, |driver, bench| driver.read_sectors(bench, &ids))
    }

    /// Seeks if need be, and writes a sector.
    pub fn write_sector(&mut self, cylinder: u16, head: u8, sector: u8, data: &[u8]) -> Result<Outcome> {
        self.on_track(cylinder, head, |driver, bench| {
            driver.write_sector(bench, SectorId { cylinder, head, sector }, data)
        })
    }

    /// Seeks if need be, and formats a track with these sector numbers, in this order round it.
    pub fn format_track(&mut self, cylinder: u16, head: u8, sectors: &[u8]) -> Result<Outcome> {
        let ids: Vec<SectorId> = sectors.iter().map(|&sector| SectorId { cylinder, head, sector }).collect();
        self.on_track(cylinder, head, |driver, bench| driver.format_track(bench, &ids))
    }

    /// Writes a command and serves it to its end: see [`Driver::command`].
    pub fn command(&mut self, command: u16, data: &[u8]) -> Result<Outcome> {
        self.drive(|driver, bench| driver.command(bench, command, data))
    }

    fn on_track<R>(
        &mut self,
        cylinder: u16,
        head: u8,
        act: impl FnOnce(&mut dyn Driver, &mut Bench) -> Result<R>,
    ) -> Result<R> {
        self.drive(|driver, bench| driver.position(bench, cylinder, head).and_then(|()| act(driver, bench)))
    }
}
