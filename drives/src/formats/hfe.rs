//! The HxC floppy emulator's bit-cell images, versions 1 and 3.

use wdsim_core::{Error, Result, Seed, Time};

use super::capture::find_speed;
use super::reader::Reader;
use super::sectors::listing;
use crate::scan::separator::resampled;
use crate::track::{Cells, positions};
use crate::{Disk, Encoding, Kind, Recording, Track};

const BLOCK: usize = 512;

/// Version 3 gives a cell's length in periods of this clock, in kilohertz.
const CLOCK: usize = 36_000;

const NOP: u8 = 0xF0;
const INDEX: u8 = 0xF1;
const RATE: u8 = 0xF2;
const SKIP: u8 = 0xF3;
const WEAK: u8 = 0xF4;

pub(super) fn load(bytes: &[u8]) -> Result<Disk> {
    let mut file = Reader::new(bytes);
    let opcodes = file.take(8)? == b"HXCHFEV3";
    let [revision, cylinders, heads, _encoding] = file.array()?;
    let (rate, _rpm, _interface, table) = (file.le16()?, file.le16()?, file.le16()?, file.le16()?);
    if revision > 1 || !(1..=2).contains(&heads) || rate == 0 {
        return Err(Error::new(format!(
            "its header is impossible: revision {revision}, {heads} heads, {rate} kbit/s"
        ))
        .at_byte(8));
    }
    let mut table = file.from(table * BLOCK, "its table of tracks");
    let mut disk = Disk::blank(Kind::Floppy);
    let (mut turn, mut total) = (None, 0);
    for cylinder in 0..cylinders {
        let (start, length) = (table.le16()? * BLOCK, table.le16()? / 2);
        for head in 0..heads {
            // The two sides alternate in half blocks, with the first cell in a byte's lowest bit.
            let mut data = Vec::new();
            for done in (0..length).step_by(BLOCK / 2) {
                let mut half = file.from(start + 2 * done + usize::from(head) * BLOCK / 2, "a track");
                data.extend(
                    half.take((length - done).min(BLOCK / 2))?.iter().map(|byte| byte.reverse_bits()),
                );
            }
            total += length;
            if total > bytes.len() {
                return Err(table.fault("its table claims more track data than the file holds"));
            }
            let cell = CLOCK as f64 / (2 * rate) as f64;
            let (track, periods) = if opcodes {
                interpret(&data, cell).map_err(|error| {
                    error.context(format_args!("cylinder {cylinder} head {head}")).at_byte(start as u64)
                })?
            } else {
                (Track::from_cells(Cells::from_vec(data)), (8 * length) as f64 * cell)
            };
            if !track.is_blank() {
                turn = turn.or(Some(Time::from_secs_f64(periods / (CLOCK as f64 * 1e3))));
                disk.set_track(cylinder.into(), head, track);
            }
        }
    }
    find_speed(&mut disk, turn.unwrap_or(Recording::DD.turn()));
    Ok(disk)
}

/// A version 3 track, and its length in clock periods.
fn interpret(data: &[u8], mut cell: f64) -> Result<(Track, f64)> {
    // Each byte of cells: its bits (`None` where they read differently each turn), how many of them count, and a cell's length.
    let mut runs: Vec<(Option<u8>, u8, f64)> = Vec::new();
    let mut index = None;
    let mut bytes = data.iter().copied();
    while let Some(byte) = bytes.next() {
        match byte {
            NOP => {}
            INDEX => index = index.or(Some(runs.len())),
            RATE => cell = bytes.next().filter(|&periods| periods > 0).map_or(cell, f64::from),
            SKIP => match (bytes.next(), bytes.next()) {
                (Some(skip @ 0..8), Some(bits)) => {
                    runs.push(((bits != WEAK).then_some(bits << skip), 8 - skip, cell))
                }
                (_, None) => {}
                _ => return Err(Error::new("an opcode skips more than seven bits")),
            },
            WEAK => runs.push((None, 8, cell)),
            0xF5.. => return Err(Error::new(format!("it has the unknown opcode {byte:02X}"))),
            _ => runs.push((Some(byte), 8, cell)),
        }
    }
    runs.rotate_left(index.unwrap_or(0));
    let length: f64 = runs.iter().map(|&(_, count, cell)| f64::from(count) * cell).sum();
    if runs.iter().all(|run| run.0.is_some() && run.2 == runs[0].2) {
        let bits = |&(bits, count, _): &(Option<u8>, u8, f64)| {
            (0..count).map(move |bit| bits.unwrap_or(0) << bit & 0x80 != 0)
        };
        return Ok((Track::from_cells(runs.iter().flat_map(bits).collect()), length));
    }
    // Times count sixteenths of a period, so that the middle of a cell is a whole number.
    let turn = |turn: u64| {
        let (mut times, mut now) = (Vec::new(), 0.0);
        for (number, &(bits, count, cell)) in runs.iter().enumerate() {
            let bits = bits.unwrap_or(Seed::new(turn).at(number as u64).bits() as u8 & 0x55);
            times.extend(
                (0..count)
                    .filter(|bit| bits << bit & 0x80 != 0)
                    .map(|bit| ((now + (f64::from(bit) + 0.5) * cell) * 16.0) as i64),
            );
            now += f64::from(count) * cell;
        }
        positions(&times, 0, (length * 16.0) as i64 + 1)
    };
    let turns = if runs.iter().any(|run| run.0.is_none()) { 3 } else { 1 };
    Ok((Track::from_turns((0..turns).map(turn).collect()), length))
}

pub(super) fn save(disk: &Disk, opcodes: bool) -> Result<Vec<u8>> {
    let places = disk.places();
    let sampled: Vec<_> =
        places.iter().step_by(places.len() / 16 + 1).filter_map(|&(c, h)| listing(disk, c, h)).collect();
    // FM is stored at twice its rate, which is the controller's setting.
    let rate = sampled.iter().map(|(_, rate, _)| *rate).max().unwrap_or(250_000);
    let single = !sampled.is_empty() && sampled.iter().all(|(encoding, ..)| *encoding == Encoding::Fm);
    let count = Recording::new(Encoding::Mfm, rate, disk.rpm()).cells();
    let (cylinders, heads) = (disk.cylinders().clamp(1, 255), disk.heads().clamp(1, 2));

    let mut file = if opcodes { b"HXCHFEV3" } else { b"HXCPICFE" }.to_vec();
    file.extend([0, cylinders as u8, heads, if single { 2 } else { 0 }]);
    file.extend([rate / 1000, disk.rpm()].into_iter().flat_map(|field| (field as u16).to_le_bytes()));
    // A generic Shugart interface, and the table in block 1.
    file.extend([7, 1, 1, 0]);
    file.resize(BLOCK + (4 * usize::from(cylinders)).next_multiple_of(BLOCK), 0xFF);
    for cylinder in 0..cylinders {
        let mut sides = [0, 1].map(|head| {
            let mut cells = resampled(&disk.track(cylinder, head), Kind::Floppy, count);
            cells.resize(cells.len().next_multiple_of(8), false);
            let bytes = cells.into_vec();
            if !opcodes {
                return bytes;
            }
            // Four reversals in a row are noise that would read as an opcode.
            let plain = bytes.into_iter().map(|byte| if byte >= NOP { byte & 0xAF } else { byte });
            [INDEX, RATE, (CLOCK as f64 * 500.0 / f64::from(rate)).round() as u8]
                .into_iter()
                .chain(plain)
                .collect()
        });
        let length = sides[0].len().max(sides[1].len());
        let (Ok(block), Ok(stored)) = (u16::try_from(file.len() / BLOCK), u16::try_from(2 * length)) else {
            return Err(Error::new(format!(
                "an HFE track holds at most 262,136 cells, and this disk's have {count}"
            )));
        };
        let entry = BLOCK + 4 * usize::from(cylinder);
        file[entry..entry + 4].copy_from_slice([block.to_le_bytes(), stored.to_le_bytes()].as_flattened());
        for side in &mut sides {
            let padding = if opcodes {
                NOP
            } else if side.iter().all(|&byte| byte == 0) {
                0
            } else {
                0x22
            };
            side.resize(length.next_multiple_of(BLOCK / 2), padding);
        }
        for (front, back) in sides[0].chunks(BLOCK / 2).zip(sides[1].chunks(BLOCK / 2)) {
            file.extend(front.iter().chain(back).map(|byte| byte.reverse_bits()));
        }
    }
    Ok(file)
}
