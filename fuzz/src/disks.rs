//! Disk files.

#[path = "../../drives/tests/drives/samples.rs"]
mod samples;

use wdsim_core::Result;
use wdsim_drives::formats::{self, Format, MediaOptions};
use wdsim_drives::smd::Pack;
use wdsim_drives::{Disk, Kind};

use crate::{file, shared};

/// Small files with these extensions, and then those of `../shared/data` that are named.
pub fn seeds(extensions: &[&str], others: &[&str]) -> Vec<Vec<u8>> {
    let made = samples::all().into_iter().filter(|(extension, _)| extensions.contains(extension));
    made.map(|(_, bytes)| bytes).chain(shared(others)).collect()
}

/// The starts of a FAT floppy, a partitioned hard disk and an Acorn disk, each after its size in 256 bytes.
pub fn raw_seeds() -> Vec<Vec<u8>> {
    let image = |blocks: u16, fields: &[(usize, &[u8])]| {
        let mut start = vec![0; 512];
        fields.iter().for_each(|(at, bytes)| start[*at..][..bytes.len()].copy_from_slice(bytes));
        [&blocks.to_le_bytes()[..], &start].concat()
    };
    vec![
        image(1440, &[(11, &[0, 2, 2, 1, 0, 2, 112, 0, 0xD0, 2, 0xF8, 2, 0, 9, 0, 1, 0])]),
        image(3 * 6 * 34, &[(446, &[0x80, 1, 1, 0, 1, 5, 17, 2]), (510, &[0x55, 0xAA])]),
        image(12, &[(0x106, &[0x33, 0x20])]),
    ]
}

/// Loads a file. Tracks are made only when they are wanted, so the first and the last are decoded.
pub fn load(bytes: &[u8]) -> Result<()> {
    exercise(&formats::decode(bytes.to_vec(), "", &MediaOptions::default())?, bytes.len())
}

pub(crate) fn exercise(disk: &Disk, choice: usize) -> Result<()> {
    let places = disk.places();
    for &(cylinder, head) in places.first().into_iter().chain(places[places.len().min(1)..].last()) {
        if disk.scan(cylinder, head).is_empty() {
            let _ = disk.diagnose(cylinder, head).to_string();
        }
    }
    // The writers get odd disks from here too.
    if places.len() == 1 && disk.cylinders() <= 4 && choice % 4 == 1 {
        let floppy =
            [Format::Raw, Format::Scp, Format::Hfe3, Format::Imd, Format::Dsk, Format::Edsk, Format::Msa];
        let format = if disk.kind() == Kind::Hard { Format::Emu } else { floppy[choice / 4 % floppy.len()] };
        formats::encode(disk, format)?;
    }
    Ok(())
}

/// A file of Gesswein's; or, with no signature, the intervals of one whose checksums are right.
pub fn gesswein(bytes: &[u8]) -> Result<()> {
    if bytes.starts_with(b"\xEEMFM") { load(bytes) } else { load(&samples::transitions(bytes)) }
}

/// The start of a raw image, after its size.
pub fn raw(input: &[u8]) -> Result<()> {
    let Some((blocks, start)) = input.split_first_chunk() else { return Ok(()) };
    let mut bytes = start.to_vec();
    bytes.resize(usize::from(u16::from_le_bytes(*blocks) % 13_000) * 256, 0);
    let extension = ["img", "st", "ssd", "dsd"][start.len() % 4];
    exercise(&formats::decode(bytes, extension, &MediaOptions::default())?, 0)
}

/// A CHD, as a hard disk and as an SMD pack.
pub fn chd(bytes: &[u8]) -> Result<()> {
    load(bytes).or_else(|_| Pack::load(&file("pack.chd", bytes), &MediaOptions::default()).map(drop))
}
