//! Dave Dunfield's ImageDisk files.

use wdsim_core::Result;

use super::reader::Reader;
use super::sectors::{self, Listed, commonest, listing};
use crate::{Disk, Encoding, Sector};

/// The controller's rate for modes 0 to 2 (FM) and 3 to 5 (MFM).
const RATES: [u32; 3] = [500_000, 300_000, 250_000];

const CYLINDER_MAP: u8 = 0x80;
const HEAD_MAP: u8 = 0x40;
const SIZE_TABLE: u8 = 0xFF;

/// The bits of a data record's type, less one.
const FILLED: u8 = 1;
const DELETED: u8 = 2;
const ERROR: u8 = 4;

pub(super) fn load(bytes: &[u8]) -> Result<Disk> {
    let mut file = Reader::new(bytes);
    while file.enter("its comment").u8()? != 0x1A {}
    let mut tracks = Vec::new();
    while !file.rest().is_empty() {
        let start = file.offset() as u64;
        track(&mut file)
            .and_then(|track| sectors::add(&mut tracks, track))
            .map_err(|error| error.at_byte(start))?;
    }
    sectors::disk(tracks)
}

fn track(file: &mut Reader) -> Result<Listed> {
    let start = *file;
    let [mode, cylinder, flags, count, size_code] = file.enter("a track").array()?;
    let (head, count) = (flags & 0x3F, usize::from(count));
    let (encoding, rate) = match mode {
        0..=2 => (Encoding::Fm, RATES[usize::from(mode)]),
        3..=5 => (Encoding::Mfm, RATES[usize::from(mode) - 3]),
        // libdsk's addition, for 2.88M disks.
        9 => (Encoding::Mfm, 1_000_000),
        _ => return Err(start.fault(format!("a track has the unknown mode {mode}"))),
    };
    let mut track = Listed::new(cylinder, head, encoding, rate)?;
    let numbers = file.take(count)?;
    let cylinders = file.take(if flags & CYLINDER_MAP != 0 { count } else { 0 })?;
    let heads = file.take(if flags & HEAD_MAP != 0 { count } else { 0 })?;
    let size = |_| if size_code == SIZE_TABLE { file.le16() } else { Ok(128 << size_code.min(8)) };
    let sizes: Vec<usize> = (0..count).map(size).collect::<Result<_>>()?;
    for (index, size) in sizes.into_iter().enumerate() {
        if !(128..=8192).contains(&size) {
            return Err(start.fault("a track's sector size is not from 128 to 8192"));
        }
        let record = file.u8()?;
        let Some(bits @ 0..8) = record.checked_sub(1).or(Some(0)) else {
            return Err(file.fault(format!("a sector has the unknown record type {record}")));
        };
        let data = match record {
            0 => vec![0; size],
            _ if bits & FILLED != 0 => vec![file.u8()?; size],
            _ => file.take(size)?.to_vec(),
        };
        let id_cylinder = *cylinders.get(index).unwrap_or(&cylinder);
        let mut sector =
            Sector::new(id_cylinder.into(), *heads.get(index).unwrap_or(&head), numbers[index], data);
        (sector.deleted, sector.data_ok) = (bits & DELETED != 0, bits & ERROR == 0);
        sector.data = sector.data.filter(|_| record != 0);
        track.push(sector)?;
    }
    Ok(track)
}

pub(super) fn save(disk: &Disk) -> Vec<u8> {
    // The format asks for a date; a fixed one keeps the file the same from run to run.
    let mut file = b"IMD 1.18: 01/01/1980 00:00:00\r\nWritten by wdsim\r\n\x1A".to_vec();
    for (cylinder, head) in disk.places() {
        let Some((encoding, rate, mut sectors)) = listing(disk, cylinder, head) else { continue };
        // Few programs read the table of mixed sizes, so a track keeps its commonest size.
        let Some(size_code) = commonest(
            sectors
                .iter()
                .filter(|sector| sector.id_ok && sector.size_code < 7)
                .map(|sector| sector.size_code),
        ) else {
            continue;
        };
        sectors.retain(|sector| sector.id_ok && sector.size_code == size_code);
        let nearest = (0..3).min_by_key(|&mode| RATES[usize::from(mode)].abs_diff(rate)).unwrap_or(2);
        let mode = if rate == 1_000_000 {
            9
        } else if encoding == Encoding::Fm {
            nearest
        } else {
            nearest + 3
        };
        let cylinder_map =
            if sectors.iter().any(|sector| sector.cylinder != cylinder) { CYLINDER_MAP } else { 0 };
        let head_map = if sectors.iter().any(|sector| sector.head != head) { HEAD_MAP } else { 0 };
        file.extend([mode, cylinder as u8, head | cylinder_map | head_map, sectors.len() as u8, size_code]);
        file.extend(sectors.iter().map(|sector| sector.sector));
        file.extend(sectors.iter().filter(|_| cylinder_map != 0).map(|sector| sector.cylinder as u8));
        file.extend(sectors.iter().filter(|_| head_map != 0).map(|sector| sector.head));
        for sector in &sectors {
            let record =
                1 + if sector.deleted { DELETED } else { 0 } + if sector.data_ok { 0 } else { ERROR };
            match &sector.data {
                None => file.push(0),
                Some(data) if data.iter().all(|&byte| byte == data[0]) => {
                    file.extend([record + FILLED, data[0]])
                }
                Some(data) => file.extend([record].iter().chain(data)),
            }
        }
    }
    file
}
