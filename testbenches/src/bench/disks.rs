//! Putting disks in a board's drives, and taking them out.

use std::path::{Path, PathBuf};

use wdsim_core::{Error, Result, Seed, files};
use wdsim_drives::smd::{Pack, SmdDrive};
use wdsim_drives::{Check, Disk, FloppyDrive, Geometry, Kind, Layout, St506Drive, Track};

use super::{Bench, Deed};
use crate::cosim::blocks;
use crate::media::{self, MediaOptions};

/// What each sector of a [prepared](Bench::prepare) disk holds: a line that names it, then bytes
/// that differ from every other sector's.
pub fn pattern(cylinder: u16, head: u8, sector: u8, size: usize) -> Vec<u8> {
    let name = format!("Cylinder {cylinder}, head {head}, sector {sector}. ");
    let seed = Seed::new(0).named(&name);
    name.bytes().chain((0..).map(|index| seed.at(index).bits() as u8)).take(size).collect()
}

/// Runs the same code on either kind of drive.
macro_rules! with_drive {
    ($bench:expr, $name:expr, |$drive:ident| $body:expr) => {{
        let (name, kind) = $bench.socket($name)?;
        match kind {
            Kind::Floppy => $bench.sim.with_part(&name, |$drive: &mut FloppyDrive, _| $body),
            _ => $bench.sim.with_part(&name, |$drive: &mut St506Drive, _| $body),
        }
        .ok_or_else(|| Error::new(format!("`{name}` is not a drive that takes a disk of flux")))
    }};
}

impl Bench {
    /// The board's drives, such as `fd0` and `hd0`, each with the kind of disk that it takes.
    pub fn drives(&self) -> Vec<(String, Kind)> {
        let kind = |type_name: &str| match type_name {
            "floppy-drive" => Some(Kind::Floppy),
            "st506-drive" | "smd-drive" => Some(Kind::Hard),
            _ => None,
        };
        let parts = self.board.parts().iter();
        let mut drives: Vec<_> =
            parts.filter_map(|part| Some((part.designator.clone(), kind(&part.type_name)?))).collect();
        drives.sort_by(|a, b| a.0.cmp(&b.0));
        drives
    }

    /// The drive with this name, in any letter case.
    pub(crate) fn socket(&self, name: &str) -> Result<(String, Kind)> {
        let drives = self.drives();
        let found = drives.iter().find(|(drive, _)| drive.eq_ignore_ascii_case(name)).cloned();
        found.ok_or_else(|| Error::unknown("drive", name, drives.iter().map(|(drive, _)| drive)))
    }

    /// Puts an image or a flux capture in a drive. The file is never changed.
    pub fn insert(&mut self, drive: &str, path: impl AsRef<Path>) -> Result<()> {
        self.insert_with(drive, path.as_ref(), MediaOptions::default())
    }

    /// As [`insert`](Self::insert), with what cannot be detected given.
    pub fn insert_with(&mut self, drive: &str, path: &Path, mut options: MediaOptions) -> Result<()> {
        if self.takes_packs(drive) {
            let pack = Pack::load(path, &options)?;
            self.protect([path.to_owned()]);
            return self.insert_pack(drive, pack).map_err(|error| error.in_file(path));
        }
        options.kind = Some(self.socket(drive)?.1);
        options.check = options.check.or(self.usual_check());
        let disk = media::load(path, &options)?;
        self.protect(media::inputs(path));
        self.insert_disk(drive, disk).map_err(|error| error.in_file(path))
    }

    /// The check bytes that the driver expects on a hard disk's data, and so the ones to give a sector image.
    pub fn usual_check(&self) -> Option<Check> {
        let mode = self.driver.as_ref()?.mode();
        (mode.encoding.kind() == Kind::Hard).then_some(mode.check)
    }

    /// Puts a disk in a drive.
    pub fn insert_disk(&mut self, drive: &str, disk: Disk) -> Result<()> {
        blocks::mount(&mut self.sim, drive, Some(&disk));
        with_drive!(self, drive, |drive| drive.insert(disk))?
    }

    /// Whether a drive is an SMD drive, which takes a [`Pack`] in place of a [`Disk`].
    pub fn takes_packs(&self, drive: &str) -> bool {
        self.socket(drive).is_ok_and(|(name, _)| self.sim.part::<SmdDrive>(&name).is_some())
    }

    /// Mounts a pack in an SMD drive.
    pub fn insert_pack(&mut self, drive: &str, pack: Pack) -> Result<()> {
        self.with_smd(drive, |drive| drive.insert(pack))??;
        self.journal.add(self.now(), Deed::Mount(drive.to_owned()));
        Ok(())
    }

    pub(crate) fn with_smd<R>(&mut self, drive: &str, act: impl FnOnce(&mut SmdDrive) -> R) -> Result<R> {
        let name = self.socket(drive)?.0;
        let result = self.sim.with_part(&name, |drive: &mut SmdDrive, _| act(drive));
        result.ok_or_else(|| Error::new(format!("`{name}` is not an SMD drive")))
    }

    /// Puts an unformatted disk in a drive.
    pub fn blank(&mut self, drive: &str) -> Result<()> {
        if self.takes_packs(drive) {
            return self.insert_pack(drive, Pack::blank());
        }
        self.insert_disk(drive, Disk::blank(self.socket(drive)?.1))
    }

    /// Puts a formatted disk in a drive, with a [`pattern`] in each sector.
    pub fn prepare(&mut self, drive: &str, geometry: Geometry, layout: Layout) -> Result<()> {
        let Geometry { cylinders, heads, sectors, size, first_sector, .. } = geometry;
        let tracks = (0..cylinders).flat_map(|cylinder| (0..heads).map(move |head| (cylinder, head)));
        let patterns = tracks.flat_map(|(cylinder, head)| {
            (0..sectors).map(move |sector| pattern(cylinder, head, first_sector.wrapping_add(sector), size))
        });
        if geometry.bytes() > 256 << 20 {
            return Err(Error::new("a prepared disk is limited to 256 MiB"));
        }
        let bytes = patterns.collect::<Vec<_>>().concat();
        if self.takes_packs(drive) {
            return self.insert_pack(drive, Pack::from_sectors(geometry, layout.interleave, bytes)?);
        }
        self.insert_disk(drive, Disk::from_sectors(geometry, layout, bytes)?)
    }

    /// Takes the disk out of a drive.
    pub fn eject(&mut self, drive: &str) -> Result<()> {
        if self.takes_packs(drive) {
            self.journal.add(self.now(), Deed::Unmount(drive.to_owned()));
            return self.with_smd(drive, SmdDrive::eject);
        }
        blocks::mount(&mut self.sim, drive, None);
        with_drive!(self, drive, |drive| drive.eject())
    }

    /// The disk in a drive, as it is now.
    pub fn disk(&mut self, drive: &str) -> Result<Disk> {
        if let Some(disk) = blocks::written(&self.sim, drive) {
            return Ok(disk);
        }
        with_drive!(self, drive, |drive| drive.disk())?
            .ok_or_else(|| Error::new(format!("there is no disk in `{drive}`")))
    }

    /// A track of `disk` with the peak shift that a drive would give it, if the drive has any.
    pub(crate) fn peaks(
        &mut self,
        drive: &str,
        disk: &Disk,
        cylinder: u16,
        head: u8,
    ) -> Result<Option<Track>> {
        with_drive!(self, drive, |drive| drive.peaks(disk, cylinder, head))
    }

    /// Writes the disk in a drive to a file, in the format that its extension names. If that format
    /// cannot hold all of it, this needs `force`.
    pub fn save(&mut self, drive: &str, path: impl AsRef<Path>, force: bool) -> Result<()> {
        files::refuse_overwriting(path.as_ref(), &self.inputs)?;
        if self.takes_packs(drive) {
            let pack = self.with_smd(drive, |drive| drive.pack())?;
            let size = self.driver.as_ref().map(|driver| driver.mode().size);
            return pack.ok_or_else(|| Error::new(format!("there is no pack in `{drive}`")))?.save(
                path.as_ref(),
                size,
                force,
            );
        }
        media::save(&self.disk(drive)?, path.as_ref(), force).map(drop)
    }

    /// Adds to the files that must never be written.
    pub(crate) fn protect(&mut self, paths: impl IntoIterator<Item = PathBuf>) {
        self.inputs.extend(paths);
    }
}
