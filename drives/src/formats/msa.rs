//! The Atari ST's Magic Shadow Archiver files: a raw image with run-length coded tracks.

use wdsim_core::{Error, Result};

use super::reader::Reader;
use super::{MediaOptions, raw};
use crate::{Disk, Encoding, Geometry, Kind, Track};

const RUN: u8 = 0xE5;

pub(super) fn load(bytes: &[u8]) -> Result<Disk> {
    let mut file = Reader::new(bytes);
    let (_magic, sectors, last_head, first, last) =
        (file.be16()?, file.be16()?, file.be16()?, file.be16()?, file.be16()?);
    if !(1..=36).contains(&sectors) || last_head > 1 || first > last || last > 255 {
        let message = format!(
            "its header is impossible: {sectors} sectors, {} heads, cylinders {first} to {last}",
            last_head + 1
        );
        return Err(Error::new(message).at_byte(2));
    }
    let geometry = Geometry::new(last as u16 + 1, last_head as u8 + 1, sectors as u8, 512);
    let size = geometry.track_bytes();
    let mut image = vec![0; first * (last_head + 1) * size];
    while image.len() < geometry.bytes() {
        let start = *file.enter("a track");
        let length = file.be16()?;
        let stored = file.take(length)?;
        let track = if length == size { Some(stored.to_vec()) } else { expand(stored, size) };
        image.extend(
            track.ok_or_else(|| start.fault(format!("a track does not unpack to its {size} bytes")))?,
        );
    }
    let options = MediaOptions { encoding: Some(Encoding::Mfm), ..MediaOptions::default() };
    let mut disk = raw::build(geometry, Kind::Floppy, image, &options)?;
    for (cylinder, head) in disk.places().into_iter().filter(|place| usize::from(place.0) < first) {
        disk.set_track(cylinder, head, Track::blank());
    }
    Ok(disk)
}

fn expand(mut stored: &[u8], size: usize) -> Option<Vec<u8>> {
    let mut track = Vec::new();
    while track.len() < size {
        let (byte, count);
        (byte, count, stored) = match *stored {
            [RUN, byte, high, low, ref rest @ ..] => (byte, u16::from_be_bytes([high, low]), rest),
            [RUN, ..] | [] => return None,
            [byte, ref rest @ ..] => (byte, 1, rest),
        };
        track.resize(track.len() + usize::from(count), byte);
    }
    (track.len() == size).then_some(track)
}

pub(super) fn save(disk: &Disk) -> Result<Vec<u8>> {
    let flat = raw::flatten(disk)?;
    let Geometry { cylinders, heads, sectors: sectors @ ..=36, size: 512, first_sector: 1 } = flat.geometry
    else {
        return Err(Error::new(format!(
            "an MSA file holds 512-byte sectors numbered from 1, and the disk is {}",
            flat.geometry
        )));
    };
    let mut file: Vec<u8> = [0x0E0F, sectors.into(), u16::from(heads) - 1, 0, cylinders - 1]
        .into_iter()
        .flat_map(u16::to_be_bytes)
        .collect();
    for track in flat.bytes.chunks(flat.geometry.track_bytes()) {
        let mut packed = Vec::new();
        for run in track.chunk_by(|a, b| a == b) {
            if run.len() > 4 || run[0] == RUN {
                packed.extend([RUN, run[0]].into_iter().chain((run.len() as u16).to_be_bytes()));
            } else {
                packed.extend(run);
            }
        }
        let stored = if packed.len() < track.len() { &packed } else { track };
        file.extend((stored.len() as u16).to_be_bytes().iter().chain(stored));
    }
    Ok(file)
}
