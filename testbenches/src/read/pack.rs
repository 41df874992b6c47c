//! Reads every sector of an SMD pack.

use wdsim_core::{Error, Result};
use wdsim_drives::smd::Pack;

use super::{ReadOptions, Reading, SectorRead};
use crate::{Bench, Mode, SectorId};

/// Mounts a pack that was loaded from an image, resets the board, and reads every sector over the
/// host bus. `progress` is told how many tracks are done, and of how many.
pub fn read_pack(
    bench: &mut Bench,
    pack: &Pack,
    options: &ReadOptions,
    mut progress: impl FnMut(usize, usize),
) -> Result<Reading> {
    let geometry = pack
        .geometry()
        .ok_or_else(|| Error::new("the pack is not from an image, so its layout is unknown"))?;
    let first = bench.drives().into_iter().map(|(drive, _)| drive).find(|drive| bench.takes_packs(drive));
    let none = || Error::new(format!("board `{}` has no SMD drive", bench.board().name()));
    let drive = bench.socket(&options.drive.clone().or(first).ok_or_else(none)?)?.0;
    bench.insert_pack(&drive, pack.clone())?;
    let mut tracks = bench.with_smd(&drive, |drive| drive.image_tracks())?;
    tracks.retain(|(cylinder, head)| {
        options.cylinders.contains(cylinder) && options.heads.contains(&(*head).into())
    });
    if tracks.is_empty() {
        return Err(Error::new("the disk has no track among the cylinders and heads that were asked for"));
    }
    bench.reset()?;
    bench.select(&drive)?;
    bench.restore()?;
    let mode = bench.drive(|driver, bench| {
        let mode = Mode { size: geometry.size, ..driver.mode() };
        driver.set_mode(bench, mode).map(|()| mode)
    })?;

    let mut reading = Reading::default();
    for (done, &(cylinder, head)) in tracks.iter().enumerate() {
        progress(done, tracks.len());
        let numbers = Vec::from_iter((0..geometry.sectors).map(|index| geometry.first_sector + index));
        let outcomes = bench.read_sectors(cylinder, head, &numbers)?;
        reading.sectors.extend(numbers.into_iter().zip(outcomes).map(|(sector, outcome)| SectorRead {
            track: (cylinder, head),
            id: SectorId { cylinder, head, sector },
            mode,
            outcome,
        }));
    }
    Ok(reading)
}
