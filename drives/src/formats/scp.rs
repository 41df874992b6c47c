//! SuperCard Pro flux images.

use wdsim_core::{Error, Result, Time};

use super::MOST_TURNS;
use super::capture::{Stretch, find_speed};
use super::reader::Reader;
use crate::recording::turn_at;
use crate::track::positions;
use crate::{Disk, Kind, Track};

const TRACKS: usize = 168;
const HEADER: usize = 16;
const TICK: Time = Time::ns(25);

const INDEXED: u8 = 0x01;
const TPI_96: u8 = 0x02;
const RPM_360: u8 = 0x04;
const REWRITABLE: u8 = 0x10;
const EXTENDED: u8 = 0x40;
const OTHER_CREATOR: u8 = 0x80;

/// A track's number in the table, and each turn's length in ticks with its big-endian intervals.
type Entry<'a> = (usize, Vec<(usize, &'a [u8])>);

pub(super) fn load(bytes: &[u8]) -> Result<Disk> {
    let mut file = Reader::new(bytes);
    let [_, _, _, _, _, turns, _, _, flags, width, sides, resolution] = file.array()?;
    let checksum = file.le32()? as u32;
    if flags & EXTENDED != 0 || !matches!(width, 0 | 16) {
        return Err(Error::new("it is an SCP of a tape or hard disk, or has 8-bit intervals; only floppy images with 16-bit ones are read").at_byte(8));
    }
    let entries = entries(file, turns.into())?;
    let total: usize = entries.iter().flat_map(|(_, turns)| turns).map(|(_, flux)| flux.len()).sum();
    // Some writers point every turn at the same intervals; nothing needs more sharing than that.
    if total > (bytes.len() * MOST_TURNS).min(256 << 20) {
        return Err(Error::new(
            "its track headers claim more flux than the file or the limit of 128 Mi reversals allows",
        ));
    }

    let tick = TICK.as_ps() * (i64::from(resolution) + 1);
    // Early single-sided files number their tracks by cylinder alone.
    let by_cylinder =
        sides != 0 && [0, 1].iter().all(|side| entries.iter().any(|(number, _)| number % 2 == *side));
    let mut disk = Disk::blank(Kind::Floppy);
    let mut turn = turn_at(300).as_ps();
    for (number, turns) in &entries {
        let (mut times, mut index, mut now) = (Vec::new(), vec![0], 0);
        for &(ticks, flux) in turns {
            index.push(index[index.len() - 1] + ticks as i64 * tick);
            for interval in flux.as_chunks().0.iter().map(|&pair| i64::from(u16::from_be_bytes(pair))) {
                now = (now + tick * if interval == 0 { 0x10000 } else { interval }).min(Time::LIMIT.as_ps());
                times.extend((interval != 0).then_some(now));
            }
        }
        let track;
        (track, turn) = if flags & INDEXED != 0 || (turns.len() == 1 && index[1] < Time::ms(210).as_ps()) {
            (
                Track::from_capture(
                    index.windows(2).map(|pair| positions(&times, pair[0], pair[1])).collect(),
                ),
                index[1],
            )
        } else {
            // The first turn began wherever the disk happened to be.
            Stretch::new(&times, now, Some(Kind::Floppy))
                .track(if turns.len() > 1 { &index[1..] } else { &[] }, None)
        };
        let (cylinder, head) =
            if by_cylinder { (*number, usize::from(sides == 2)) } else { (number / 2, number % 2) };
        disk.set_track(cylinder as u16, head as u8, track);
    }
    find_speed(&mut disk, Time::ps(turn));
    if flags & REWRITABLE == 0 && checksum != 0 && checksum != sum(&bytes[HEADER..]) {
        disk.note("its checksum is wrong, so it may be damaged");
    }
    Ok(disk)
}

fn entries(mut table: Reader<'_>, turns: usize) -> Result<Vec<Entry<'_>>> {
    let mut entries = Vec::new();
    // Some writers keep a shorter table, which the first track then cuts off.
    let mut end = HEADER + 4 * TRACKS;
    for number in 0..TRACKS {
        if table.offset() + 4 > end {
            break;
        }
        let start = table.enter("its table of tracks").le32()?;
        if start == 0 {
            continue;
        }
        end = end.min(start);
        let mut header = table.from(start, "a track's header");
        if header.array()? != [b'T', b'R', b'K', number as u8] {
            return Err(Error::new(format!(
                "the table's entry for track {number} does not lead to that track"
            ))
            .at_byte(start as u64));
        }
        let mut found = Vec::new();
        for _ in 0..turns {
            let (ticks, count, offset) = (header.le32()?, header.le32()?, header.le32()?);
            let flux = table.from(start + offset, "a track's flux").take(2 * count)?;
            if ticks != 0 && count != 0 && found.len() < MOST_TURNS {
                found.push((ticks, flux));
            }
        }
        entries.extend((!found.is_empty()).then_some((number, found)));
    }
    Ok(entries)
}

fn sum(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0, |sum, &byte| sum.wrapping_add(byte.into()))
}

pub(super) fn save(disk: &Disk) -> (Vec<u8>, Vec<String>) {
    let number = |&(cylinder, head): &(u16, u8)| usize::from(cylinder) * 2 + usize::from(head);
    let (places, beyond): (Vec<_>, Vec<_>) =
        disk.places().into_iter().partition(|place| number(place) < TRACKS && place.1 < 2);
    let tracks: Vec<_> =
        places.iter().map(|place| (number(place), disk.track(place.0, place.1).turns())).collect();
    // With two turns, a reader can follow a sector across the index.
    let turns = tracks.iter().map(|(_, turns)| turns.len()).max().unwrap_or(0).max(2);
    let ticks = (turn_at(disk.rpm()).as_ps() / TICK.as_ps()) as u64;

    let flags = INDEXED
        | OTHER_CREATOR
        | if disk.is_48_tpi() { 0 } else { TPI_96 }
        | if disk.rpm() == 360 { RPM_360 } else { 0 };
    let [first, last] =
        [tracks.first(), tracks.last()].map(|track| track.map_or(0, |(number, _)| *number as u8));
    let mut file =
        vec![b'S', b'C', b'P', 0, 0x80, turns as u8, first, last, flags, 0, u8::from(disk.heads() < 2), 0];
    file.resize(HEADER + 4 * TRACKS, 0);
    let put = |file: &mut Vec<u8>, at: usize, value: usize| {
        file[at..at + 4].copy_from_slice(&(value as u32).to_le_bytes())
    };
    for (number, flux) in &tracks {
        let start = file.len();
        put(&mut file, HEADER + 4 * number, start);
        file.extend([b'T', b'R', b'K', *number as u8]);
        file.resize(start + 4 + 12 * turns, 0);
        let mut previous = 0;
        for turn in 0..turns {
            let offset = file.len();
            for &position in flux[turn % flux.len()].iter() {
                let time = turn as u64 * ticks + ((u64::from(position) * ticks + (1 << 31)) >> 32);
                // A word of 0 means 65,536 ticks with no reversal, so no interval can be a multiple of that.
                let interval = time.saturating_sub(previous);
                let interval = interval + u64::from(interval % 0x10000 == 0);
                file.resize(file.len() + 2 * (interval >> 16) as usize, 0);
                file.extend((interval as u16).to_be_bytes());
                previous += interval;
            }
            let count = (file.len() - offset) / 2;
            for (field, value) in [ticks as usize, count, offset - start].into_iter().enumerate() {
                put(&mut file, start + 4 + 12 * turn + 4 * field, value);
            }
        }
    }
    let checksum = sum(&file[HEADER..]);
    put(&mut file, 12, checksum as usize);
    let lost = (!beyond.is_empty()).then(|| format!("tracks past cylinder 83 ({})", beyond.len()));
    (file, lost.into_iter().collect())
}
