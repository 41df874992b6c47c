//! Raw sector images: data alone, in cylinder, head, sector order.

use wdsim_core::{Error, Result};

use super::MediaOptions;
use super::losses::Losses;
use super::sectors::{commonest, floppy_recording};
use crate::{Disk, Encoding, Found, Geometry, Kind, Layout, Recording, Sector};

const fn shape(cylinders: u16, heads: u8, sectors: u8, size: usize) -> Geometry {
    Geometry::new(cylinders, heads, sectors, size)
}

/// Where two have one size, the commoner comes first.
const FLOPPIES: [Geometry; 30] = [
    shape(40, 1, 8, 512),
    shape(40, 1, 9, 512),
    shape(40, 2, 8, 512),
    shape(40, 2, 9, 512),
    shape(80, 1, 9, 512),
    shape(80, 1, 10, 512),
    shape(40, 2, 10, 512),
    shape(80, 2, 8, 512),
    shape(80, 2, 9, 512),
    shape(80, 2, 10, 512),
    shape(80, 2, 15, 512),
    shape(80, 2, 18, 512),
    shape(80, 2, 20, 512),
    shape(80, 2, 21, 512),
    shape(80, 2, 36, 512),
    shape(35, 1, 18, 256),
    shape(40, 1, 16, 256),
    shape(40, 1, 18, 256),
    shape(40, 2, 16, 256),
    shape(80, 1, 16, 256),
    shape(80, 2, 16, 256),
    shape(80, 2, 5, 1024),
    shape(77, 1, 26, 128),
    shape(77, 2, 26, 128),
    shape(77, 1, 26, 256),
    shape(77, 2, 26, 256),
    shape(77, 2, 8, 1024),
    shape(40, 1, 10, 256).numbered_from(0),
    shape(80, 1, 10, 256).numbered_from(0),
    shape(40, 1, 10, 512),
];

/// The cylinders and heads of common ST-506 drives.
const DRIVES: [(u16, u8); 12] = [
    (306, 4),
    (306, 2),
    (153, 4),
    (615, 4),
    (615, 6),
    (612, 4),
    (820, 6),
    (733, 5),
    (977, 5),
    (1024, 8),
    (1024, 9),
    (1224, 15),
];

/// No floppy image is larger.
const LARGEST_FLOPPY: usize = 3 << 20;

pub(super) fn load(mut bytes: Vec<u8>, extension: &str, options: &MediaOptions) -> Result<Disk> {
    let acorn = matches!(extension, "ssd" | "dsd");
    let kind = if acorn || extension == "st" { Some(Kind::Floppy) } else { options.kind };
    let (candidates, source) = match options.geometry {
        Some(geometry) => (vec![geometry], None),
        None if acorn => (vec![acorn_geometry(&mut bytes, if extension == "dsd" { 2 } else { 1 })?], None),
        None => match declared(&bytes)? {
            Some(geometry) => (vec![geometry], None),
            None => (candidates(bytes.len(), extension, kind), Some("its size")),
        },
    };
    let Some(&geometry) = candidates.first() else {
        let what = kind.map_or("disk".to_owned(), |kind| kind.to_string());
        return Err(Error::new(format!(
            "its {} bytes are the size of no known {what}, so it is truncated or not a raw image",
            bytes.len()
        ))
        .with_help("if it is whole, give its geometry, as in --geometry 80x2x9x512"));
    };
    if bytes.len() < geometry.bytes() {
        let message = format!("the file is truncated: geometry {geometry} has {} bytes", geometry.bytes());
        return Err(Error::new(message).at_byte(bytes.len() as u64));
    }
    let mut disk = build(geometry, kind_of(geometry, kind), bytes, options)?;
    if let (Some(source), [_, others @ ..]) = (source, &candidates[..])
        && !others.is_empty()
    {
        let others: Vec<String> = others.iter().take(6).map(Geometry::to_string).collect();
        disk.note(format!(
            "taken as {geometry}; {source} also fits {}, which --geometry picks",
            others.join(", ")
        ));
    }
    Ok(disk)
}

fn kind_of(geometry: Geometry, wanted: Option<Kind>) -> Kind {
    let hard = geometry.heads > 2 || geometry.cylinders > 90;
    let either = matches!((geometry.sectors, geometry.size), (17, 512) | (32, 256) | (9, 1024));
    wanted.filter(|_| !hard).unwrap_or(if hard || either { Kind::Hard } else { Kind::Floppy })
}

/// Formats a disk of this geometry in the way that its sectors call for.
pub(super) fn build(geometry: Geometry, kind: Kind, bytes: Vec<u8>, options: &MediaOptions) -> Result<Disk> {
    let mut recording = if kind == Kind::Hard {
        Recording::ST506
    } else {
        let single = geometry.track_bytes() <= 2560 || (geometry.sectors, geometry.size) == (26, 128);
        let encoding = options.encoding.unwrap_or(if single { Encoding::Fm } else { Encoding::Mfm });
        let mut recording = floppy_recording(encoding, geometry.track_bytes());
        recording.rpm = options.rpm.unwrap_or(match options.bit_rate {
            Some(150_000 | 300_000) => 360,
            Some(rate) if rate != recording.bit_rate => 300,
            _ => recording.rpm,
        });
        recording
    };
    recording.bit_rate = options.bit_rate.unwrap_or(recording.bit_rate);
    let mut layout = Layout::new(recording);
    layout.interleave = options.interleave.unwrap_or(1);
    layout.check = options.check.filter(|_| kind == Kind::Hard).unwrap_or(layout.check);
    Disk::from_sectors(geometry, layout, bytes)
}

/// An Acorn DFS image may stop after its last used sector; its catalogue has the disk's size.
fn acorn_geometry(bytes: &mut Vec<u8>, heads: u8) -> Result<Geometry> {
    let of = |cylinders| shape(cylinders, heads, 10, 256).numbered_from(0);
    let listed = bytes.get(0x106..0x108).map(|count| usize::from(count[0] & 3) << 8 | usize::from(count[1]));
    let geometry = match listed {
        Some(count @ (400 | 800)) if bytes.len() <= of(count as u16 / 10).bytes() => of(count as u16 / 10),
        _ if bytes.len().is_multiple_of(of(1).bytes())
            && (35..=84).contains(&(bytes.len() / of(1).bytes())) =>
        {
            of((bytes.len() / of(1).bytes()) as u16)
        }
        _ => {
            let message = format!(
                "its {} bytes are no whole Acorn disk and it has no catalogue, so it is truncated",
                bytes.len()
            );
            return Err(Error::new(message)
                .with_help("if it is whole, give its geometry, as in --geometry 40x1x10x256@0"));
        }
    };
    bytes.resize(geometry.bytes(), 0);
    Ok(geometry)
}

/// The geometry that a FAT boot sector or a partition table gives.
fn declared(bytes: &[u8]) -> Result<Option<Geometry>> {
    let Some(boot) = bytes.get(..512) else { return Ok(None) };
    let word = |at: usize| usize::from(u16::from_le_bytes([boot[at], boot[at + 1]]));
    let whole = |heads: usize, sectors: usize, size: usize| {
        let cylinders = bytes.len() / (heads * sectors * size);
        let geometry = shape(cylinders.try_into().ok()?, heads as u8, sectors as u8, size);
        (geometry.bytes() == bytes.len()).then_some(geometry)
    };
    let (size, total, sectors, heads) = (word(11), word(19), word(24), word(26));
    let fat =
        matches!(size, 128 | 256 | 512 | 1024) && boot[13].is_power_of_two() && (1..=2).contains(&boot[16]);
    if fat && (1..=36).contains(&sectors) && (1..=16).contains(&heads) {
        if total * size > bytes.len() {
            let message =
                format!("the file is truncated: its boot sector says that it has {} bytes", total * size);
            return Err(Error::new(message)
                .at_byte(bytes.len() as u64)
                .with_help("if the boot sector is wrong, give --geometry"));
        }
        return Ok(whole(heads, sectors, size));
    }
    // A partition ends on the last sector of a cylinder.
    let mut partitions = boot[446..510]
        .chunks(16)
        .filter(|entry| word(510) == 0xAA55 && entry[0] & 0x7F == 0 && entry[4] != 0);
    let end = partitions.next().map(|entry| (usize::from(entry[5]) + 1, usize::from(entry[6] & 0x3F)));
    Ok(end
        .filter(|&(heads, sectors)| heads <= 16 && (16..=18).contains(&sectors))
        .and_then(|(heads, sectors)| whole(heads, sectors, 512)))
}

/// The geometries of `length` bytes, the likeliest first.
fn candidates(length: usize, extension: &str, kind: Option<Kind>) -> Vec<Geometry> {
    let atari = (79..=84).flat_map(|cylinders| {
        (1..=2).flat_map(move |heads| (9..=11).map(move |sectors| shape(cylinders, heads, sectors, 512)))
    });
    let overlong = [41, 42, 81, 82, 83, 84]
        .into_iter()
        .flat_map(|cylinders| [shape(cylinders, 2, 9, 512), shape(cylinders, 2, 18, 512)]);
    let mut all: Vec<Geometry> = match (kind, extension) {
        (Some(Kind::Hard), _) => Vec::new(),
        (_, "st") => atari.chain(FLOPPIES.into_iter().filter(|geometry| geometry.size == 512)).collect(),
        _ => FLOPPIES.into_iter().chain(atari).chain(overlong).collect(),
    };
    all.retain(|geometry| geometry.bytes() == length);
    if all.is_empty() && (kind != Some(Kind::Floppy) || length > LARGEST_FLOPPY) {
        // A floppy image that was cut short often divides by 8 KiB; it must not pass for a tiny hard disk.
        let sure = kind == Some(Kind::Hard) || length > LARGEST_FLOPPY;
        let tracks = &[(17, 512), (32, 256), (16, 512), (9, 1024)][..if sure { 4 } else { 1 }];
        for &(sectors, size) in tracks {
            all.extend(DRIVES.map(|(cylinders, heads)| shape(cylinders, heads, sectors, size)));
        }
        for most in [1024, 2048] {
            for &(sectors, size) in tracks {
                for heads in [4, 2, 6, 8, 1, 3, 5, 7, 9, 10, 11, 12, 13, 14, 15, 16] {
                    let cylinders = length / shape(1, heads, sectors, size).bytes();
                    all.extend((cylinders <= most).then(|| shape(cylinders as u16, heads, sectors, size)));
                }
            }
        }
    }
    let mut distinct = Vec::new();
    for geometry in all {
        if geometry.bytes() == length && !distinct.contains(&geometry) {
            distinct.push(geometry);
        }
    }
    distinct
}

/// A disk reduced to the one shape that most of its tracks have.
pub(super) struct Flattened {
    pub(super) geometry: Geometry,
    pub(super) bytes: Vec<u8>,
    lost: Vec<String>,
}

pub(super) fn flatten(disk: &Disk) -> Result<Flattened> {
    let scanned: Vec<((u16, u8), Vec<Found>)> =
        disk.places().into_iter().map(|(c, h)| ((c, h), disk.scan(c, h))).collect();
    let track_shape = |found: &[Found]| {
        let sound = || found.iter().filter(|found| found.sector.id_ok);
        let (size, encoding) = commonest(sound().map(|found| (found.sector.size(), found.encoding)))?;
        let numbers = || sound().map(|found| found.sector.sector);
        Some((size, encoding, numbers().min()?, numbers().max()?))
    };
    let Some((size, encoding, first, last)) =
        commonest(scanned.iter().filter_map(|(_, found)| track_shape(found)))
    else {
        return Err(Error::new("the disk has no sector, and this format holds nothing else"));
    };
    let used = || scanned.iter().filter(|(_, found)| track_shape(found).is_some()).map(|(place, _)| *place);
    let (cylinders, heads) = used().fold((0, 0), |(c, h), place| (c.max(place.0 + 1), h.max(place.1 + 1)));
    let geometry = shape(cylinders, heads, (last - first).saturating_add(1), size).numbered_from(first);
    if geometry.bytes() as u64 > super::FILE_LIMIT {
        return Err(Error::new(format!(
            "its sector numbers are so scattered that they would need geometry {geometry}"
        )));
    }

    let mut bytes = vec![0; geometry.bytes()];
    let mut losses = Losses::default();
    for &((cylinder, head), ref before) in &scanned {
        let mut after = Vec::new();
        if let (true, Some(like)) = (cylinder < cylinders && head < heads, before.first()) {
            let start =
                (usize::from(cylinder) * usize::from(heads) + usize::from(head)) * geometry.track_bytes();
            for (slot, number) in bytes[start..][..geometry.track_bytes()].chunks_mut(size).zip(first..=255) {
                let copies =
                    before.iter().rev().map(|found| &found.sector).filter(|sector| sector.sector == number);
                let best = copies.max_by_key(|sector| (sector.id_ok, sector.data_ok));
                let data = best.and_then(|sector| sector.data.as_deref()).unwrap_or_default();
                slot.iter_mut().zip(data).for_each(|(to, from)| *to = *from);
                let sector =
                    Sector { check: like.sector.check, ..Sector::new(cylinder, head, number, &*slot) };
                after.push(Found { sector, encoding, ..like.clone() });
            }
        }
        losses.compare(disk, (cylinder, head), before, &after);
    }
    Ok(Flattened { geometry, bytes, lost: losses.phrases() })
}

pub(super) fn save(disk: &Disk) -> Result<(Vec<u8>, Vec<String>)> {
    flatten(disk).map(|flat| (flat.bytes, flat.lost))
}
