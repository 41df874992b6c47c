//! The files of David Gesswein's MFM reader and emulator: transitions (`.tr`) and bit cells (`.emu`).

use std::collections::BTreeMap;
use std::ops::Range;

use wdsim_core::{Error, Result, Time};

use super::FILE_LIMIT;
use super::capture::{Stretch, lone_track, rotated};
use super::reader::Reader;
use crate::recording::ECC;
use crate::scan::separator::resampled;
use crate::track::{Cells, TURN, positions};
use crate::{Disk, Kind, Recording, Track};

pub(super) const MAGIC: &[u8] = b"\xEEMFM\r\n\x1A\0";

const TRACK_MARK: u32 = 0x1234_5678;
const EMU_VERSION: u32 = 0x0202_0200;
const TRACK_HEADER: usize = 12;
/// Over five times the longest real track of either kind.
const TRACK_LIMIT: usize = 1 << 20;

pub(super) fn load(bytes: Vec<u8>) -> Result<Disk> {
    let mut file = Reader::new(&bytes);
    file.take(MAGIC.len())?;
    let [_, minor, major, content] = file.array()?;
    if !matches!((content, major), (1 | 2, 1 | 2)) {
        return Err(Error::new(format!(
            "it has type {content}, version {major}.{minor}; types 1 and 2 are read, up to version 2"
        ))
        .at_byte(8));
    }
    let is_cells = content == 2;
    let first_track = file.le32()?;
    let cell_bytes = if is_cells { file.le32()? } else { 0 };
    let (header_size, _cylinders, _heads, rate) = (file.le32()?, file.le32()?, file.le32()?, file.le32()?);
    if header_size < TRACK_HEADER
        || rate < 1_000_000
        || cell_bytes > TRACK_LIMIT
        || cell_bytes % 4 != 0
        || (is_cells && cell_bytes == 0)
    {
        return Err(file.fault("its header gives an impossible track size or rate"));
    }
    // The command line, and from version 2 a note.
    for _ in 0..if major == 2 { 2 } else { usize::from(!is_cells) } {
        let length = file.le32()?;
        file.take(length)?;
    }
    let delay = Time::ns(if (major, minor) >= (2, 2) { file.le32()? as i64 } else { 0 });
    if !is_cells
        && ECC.checksum(file.from(0, "its header").take(first_track.saturating_sub(4))?)
            != file.from(first_track.saturating_sub(4), "its header").le32()? as u32
    {
        return Err(file.fault("its header's checksum is wrong"));
    }

    let mut tracks: BTreeMap<(u16, u8), Range<usize>> = BTreeMap::new();
    file = file.from(first_track, "a track");
    loop {
        let start = file;
        if is_cells && file.le32()? as u32 != TRACK_MARK {
            return Err(start.fault("a track should start here, but its mark is missing"));
        }
        let (cylinder, head) = (file.le32()? as i32, file.le32()? as i32);
        if (cylinder, head) == (-1, -1) {
            break;
        }
        let place = Kind::Hard
            .place(cylinder.into(), head.into())
            .map_err(|error| error.at_byte(start.offset() as u64))?;
        let length = if is_cells { cell_bytes } else { file.le32()? };
        if length > TRACK_LIMIT {
            return Err(start.fault(format!("a track of {length} bytes is past the limit of {TRACK_LIMIT}")));
        }
        file.take(header_size - TRACK_HEADER)?;
        let data = file.offset()..file.offset() + length;
        file.take(length)?;
        if !is_cells && ECC.checksum(&bytes[start.offset()..data.end]) != file.le32()? as u32 {
            return Err(start.fault(format!("the checksum of cylinder {cylinder} head {head} is wrong")));
        }
        // A track that was read again after an error is there twice, and the later reading counts.
        tracks.insert(place, data);
    }

    let places: Vec<(u16, u8)> = tracks.keys().copied().collect();
    let track = move |cylinder, head| {
        let data = &bytes[tracks[&(cylinder, head)].clone()];
        if is_cells { from_cells(data, rate, delay) } else { from_transitions(data, rate, delay) }
    };
    Ok(match places[..] {
        // A lone track is often stored as cylinder 0 whichever it is, and a controller seeks to the cylinder that it asks for.
        [(0, 0)] => lone_track(Kind::Hard, track(0, 0), Recording::ST506.turn()),
        _ => Disk::on_demand(Kind::Hard, places, track),
    })
}

fn from_cells(data: &[u8], rate: usize, delay: Time) -> Track {
    let mut cells = Cells::from_vec(data.chunks(4).flat_map(|word| word.iter().rev()).copied().collect());
    let late = (delay.as_secs_f64() * rate as f64) as usize % cells.len();
    if late > 0 {
        let tail = cells.split_off(cells.len() - late);
        cells = tail.iter().by_vals().chain(cells).collect();
    }
    Track::from_cells(cells)
}

fn from_transitions(mut data: &[u8], rate: usize, delay: Time) -> Track {
    let (mut times, mut clocks) = (Vec::with_capacity(data.len()), 0u64);
    loop {
        let interval;
        (interval, data) = match *data {
            [255, low, middle, high, ref rest @ ..] => (u32::from_le_bytes([low, middle, high, 0]), rest),
            [254, low, high, ref rest @ ..] => (u32::from_le_bytes([low, high, 0, 0]), rest),
            [short @ ..254, ref rest @ ..] => (short.into(), rest),
            _ => break,
        };
        clocks += u64::from(interval);
        times.push((clocks as f64 * 1e12 / rate as f64).min(Time::LIMIT.as_ps() as f64) as i64);
    }
    let (length, turn) = (times.last().map_or(0, |last| last + 1), Recording::ST506.turn().as_ps());
    if (length - turn).abs() > turn * 15 / 1000 {
        return Stretch::new(&times, length, Some(Kind::Hard)).track(&[-delay.as_ps()], None).0;
    }
    let index = (-delay.as_ps()).rem_euclid(length) as f64 / length as f64;
    Track::from_capture(rotated(&[positions(&times, 0, length)], (index * TURN as f64) as u32))
}

pub(super) fn save(disk: &Disk) -> Result<Vec<u8>> {
    let (cylinders, heads, nominal) =
        (disk.cylinders().max(1), disk.heads().max(1), Recording::ST506.cells());
    if u64::from(cylinders) * u64::from(heads) * (nominal as u64 / 8 + 1000) > FILE_LIMIT {
        return Err(Error::new(format!(
            "the file would be larger than the limit of {} MiB",
            FILE_LIMIT >> 20
        )));
    }
    let places = || (0..cylinders).flat_map(|cylinder| (0..heads).map(move |head| (cylinder, head)));
    let tracks: Vec<Cells> = places()
        .map(|(cylinder, head)| resampled(&disk.track(cylinder, head), Kind::Hard, nominal))
        .collect();
    let words = tracks.iter().map(Cells::len).max().unwrap_or(0).max(nominal).div_ceil(32);

    // The emulator's tools take their options from the command line that a file records.
    let command = format!("--heads {heads} --cylinders {cylinders}\0");
    let note = "Written by wdsim\0";
    let mut file = MAGIC.to_vec();
    let put = |file: &mut Vec<u8>, values: &[usize]| {
        file.extend(values.iter().flat_map(|&value| (value as u32).to_le_bytes()))
    };
    let first_track = MAGIC.len() + 4 * 10 + command.len() + note.len();
    put(
        &mut file,
        &[
            EMU_VERSION as usize,
            first_track,
            4 * words,
            TRACK_HEADER,
            cylinders.into(),
            heads.into(),
            10_000_000,
        ],
    );
    for text in [&command, note] {
        put(&mut file, &[text.len()]);
        file.extend(text.bytes());
    }
    put(&mut file, &[0]);
    for ((cylinder, head), mut cells) in places().zip(tracks) {
        while cells.len() < 32 * words {
            // Zeros in MFM after a reversal, and no flux after none.
            cells.push(
                cells[cells.len() - 2] && !cells[cells.len() - 1]
                    || cells[cells.len() - 3] && cells[cells.len() - 2..].not_any(),
            );
        }
        put(&mut file, &[TRACK_MARK as usize, cylinder.into(), head.into()]);
        file.extend(cells.as_raw_slice().chunks(4).flat_map(|word| word.iter().rev()));
    }
    put(&mut file, &[TRACK_MARK as usize, usize::MAX, usize::MAX]);
    Ok(file)
}
