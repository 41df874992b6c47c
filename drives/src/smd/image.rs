//! The WD1050's sector format in software: tracks from sector data, and sector data from tracks.

use std::fmt;

use wdsim_core::{Error, Result};

use super::settings::{MOST_CYLINDERS, MOST_HEADS, MOST_SECTORS, Place};
use super::surface::{self, CELLS, Track};
use crate::Geometry;
use crate::recording::CRC;

const SYNC: u8 = 0xFE;
/// Zeros before the ID field, before the data field, and after it, in bytes.
const ID_GAP: usize = 27;
const DATA_GAP: usize = 13;
const END_OF_RECORD: usize = 2;
/// The sync character, the address and the CRC.
const ID_FIELD: usize = 7;
/// The cells after an ID field that a write splice may lie in.
const SPLICE_ZONE: i64 = 32;
const SIZES: [usize; 4] = [128, 256, 512, 1024];
/// The bytes that a sector has in place of its CRC.
const EXTENSION: usize = 8;

pub(super) struct Image {
    pub(super) geometry: Geometry,
    /// The sector in each place round the track, counted from 0.
    order: Vec<u8>,
    bytes: Vec<u8>,
}

impl fmt::Debug for Image {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "an image of {}", self.geometry)
    }
}

fn has_crc(size: usize) -> bool {
    SIZES.contains(&size)
}

fn field(contents: &[u8], with_crc: bool) -> Vec<u8> {
    let mut field = [&[SYNC], contents].concat();
    if with_crc {
        field.extend(CRC.checksum(&field).to_be_bytes());
    }
    field
}

pub(super) fn check(geometry: Geometry, length: usize) -> Result<()> {
    let Geometry { cylinders, heads, sectors, size, first_sector } = geometry;
    if !has_crc(size) && !has_crc(size.wrapping_sub(EXTENSION)) {
        return Err(Error::new("a sector's size must be 128, 256, 512 or 1024, or 8 more if it has no CRC"));
    }
    // The tracks of fixed heads lie past the last cylinder.
    let most_cylinders = MOST_CYLINDERS + 96;
    if geometry.bytes() == 0 || cylinders > most_cylinders || heads > MOST_HEADS || sectors > MOST_SECTORS {
        return Err(Error::new(format!(
            "{geometry} is not from 1x1x1 to {MOST_CYLINDERS}x{MOST_HEADS}x{MOST_SECTORS}, as an SMD pack is"
        )));
    }
    if first_sector.checked_add(sectors - 1).is_none() {
        return Err(Error::new("sector numbers go up to 255"));
    }
    let needed = ID_GAP + ID_FIELD + DATA_GAP + 1 + size + if has_crc(size) { 2 } else { 0 } + END_OF_RECORD;
    let room = surface::pitch(sectors) as usize / 8;
    if needed > room {
        return Err(Error::new(format!(
            "a sector of {size} bytes takes {needed}, and {sectors} to a track have {room} each"
        )));
    }
    if length == 0 || length > geometry.bytes() || !length.is_multiple_of(geometry.track_bytes()) {
        return Err(Error::new(format!(
            "{length} bytes is not from one track to all of {geometry}, in whole tracks"
        )));
    }
    Ok(())
}

impl Image {
    pub(super) fn new(geometry: Geometry, interleave: usize, bytes: Vec<u8>) -> Result<Image> {
        check(geometry, bytes.len())?;
        if interleave == 0 {
            return Err(Error::new("the interleave must be at least 1"));
        }
        let mut order = vec![None; geometry.sectors.into()];
        let mut place = 0;
        for sector in 0..geometry.sectors {
            while order[place].is_some() {
                place = (place + 1) % order.len();
            }
            order[place] = Some(sector);
            place = (place + interleave % order.len()) % order.len();
        }
        Ok(Image { geometry, order: order.into_iter().flatten().collect(), bytes })
    }

    pub(super) fn tracks(&self) -> usize {
        self.bytes.len() / self.geometry.track_bytes()
    }

    pub(super) fn place(&self, track: usize) -> (u16, u8) {
        let heads = usize::from(self.geometry.heads);
        ((track / heads) as u16, (track % heads) as u8)
    }

    pub(super) fn data(&self, (cylinder, surface): (u16, u8)) -> Option<&[u8]> {
        let index = usize::from(cylinder) * usize::from(self.geometry.heads) + usize::from(surface);
        self.bytes.chunks(self.geometry.track_bytes()).nth(index).filter(|_| surface < self.geometry.heads)
    }

    pub(super) fn track(&self, place: Place) -> Option<Track> {
        let Geometry { sectors, size, first_sector, .. } = self.geometry;
        let (data, mut track) = (self.data(place.on_pack)?, Track::blank());
        let [high, low] = place.cylinder.to_be_bytes();
        for (slot, &sector) in (0..).zip(&self.order) {
            let id = field(&[high, low, place.head, first_sector + sector], true);
            let data = field(&data[usize::from(sector) * size..][..size], has_crc(size));
            let bytes = [&[0; ID_GAP][..], &id, &[0; DATA_GAP], &data].concat();
            track.lay(slot * surface::pitch(sectors), &bytes);
        }
        Some(track)
    }
}

fn bytes_at(track: &Track, cell: i64, count: usize) -> Vec<u8> {
    (0..count as i64).map(|index| track.byte(cell + 8 * index)).collect()
}

fn is_field(track: &Track, cell: i64, length: usize) -> bool {
    track.byte(cell) == SYNC && CRC.checksum(&bytes_at(track, cell, length)) == 0
}

/// Each ID field's sector number, with the data of this size if that is good.
fn scan(track: &Track, size: usize) -> Vec<(u8, Option<Vec<u8>>)> {
    let (mut sectors, mut cell) = (Vec::new(), 16);
    while cell < CELLS {
        if track.word(cell - 16) != 0 || !is_field(track, cell, ID_FIELD) {
            cell += 1;
            continue;
        }
        let number = track.byte(cell + 8 * 4);
        cell += 8 * ID_FIELD as i64;
        let sync = (cell + SPLICE_ZONE..cell + 16 * DATA_GAP as i64).find(|cell| track.bit(*cell));
        let sync = sync
            .filter(|&sync| track.byte(sync) == SYNC && (!has_crc(size) || is_field(track, sync, size + 3)));
        cell = sync.map_or(cell, |sync| sync + 8 * (size as i64 + 1));
        sectors.push((number, sync.map(|sync| bytes_at(track, sync + 8, size))));
    }
    sectors
}

/// The size at which most of a track's sectors have a good CRC, and their numbers. A CRC stays good
/// through the zeros after it, so the smallest such size is the one.
pub(super) fn layout_of(track: &Track) -> Option<Geometry> {
    let layouts = SIZES.into_iter().rev().filter_map(|size| layout_at(track, size));
    layouts.max_by_key(|(_, good)| *good).map(|(layout, _)| layout)
}

/// A track's sector numbers, if `size` is one that has no CRC.
pub(super) fn layout_without_crc(track: &Track, size: usize) -> Option<Geometry> {
    has_crc(size.wrapping_sub(EXTENSION)).then(|| layout_at(track, size))?.map(|(layout, _)| layout)
}

/// A track's layout at one size, and how many of its sectors are then good, if any is.
fn layout_at(track: &Track, size: usize) -> Option<(Geometry, usize)> {
    let sectors = scan(track, size);
    let good = sectors.iter().filter(|(_, data)| data.is_some()).count();
    let first = sectors.iter().map(|(number, _)| *number).min().filter(|_| good > 0)?;
    Some((Geometry::new(1, 1, u8::try_from(sectors.len()).ok()?, size).numbered_from(first), good))
}

/// Copies a track's sectors into `bytes`, and says what keeps that from being all of it.
pub(super) fn extract(track: &Track, layout: Geometry, bytes: &mut [u8]) -> Option<String> {
    let found = scan(track, layout.size);
    let mut loss = (found.len() > usize::from(layout.sectors))
        .then(|| format!("has more than {} sectors", layout.sectors));
    for (number, room) in (usize::from(layout.first_sector)..).zip(bytes.chunks_mut(layout.size)) {
        match found
            .iter()
            .filter(|(found, _)| usize::from(*found) == number)
            .find_map(|(_, data)| data.as_ref())
        {
            Some(data) => room.copy_from_slice(data),
            None => {
                loss = loss.or_else(|| Some(format!("has no good sector {number} of {} bytes", layout.size)))
            }
        }
    }
    loss
}
