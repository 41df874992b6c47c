//! The CPC emulators' DSK and extended DSK files, which keep a µPD765's status with each sector.

use wdsim_core::{Error, Result};

use super::reader::Reader;
use super::sectors::{self, Listed, floppy_recording, listing};
use crate::{Disk, Encoding, Sector};

const HEADER: usize = 256;
const GEOMETRY: usize = 0x30;
const SECTOR_LIST: usize = 0x18;
const TRACK_MARK: &[u8] = b"Track-Info\r\n";

/// In ST1 for any CRC error, and in ST2 too if it is in the data.
const CRC_ERROR: u8 = 0x20;
/// In ST1 and ST2.
const NO_MARK: u8 = 0x01;
/// In ST2.
const DELETED: u8 = 0x40;

pub(super) fn load(bytes: &[u8]) -> Result<Disk> {
    let extended = bytes.starts_with(b"EXTENDED");
    let mut header = Reader::new(bytes).from(GEOMETRY, "its header");
    let ([cylinders, heads], track_size) = (header.array()?, header.le16()?);
    let count = usize::from(cylinders) * usize::from(heads);
    if !(1..=2).contains(&heads) || (extended && header.offset() + count > HEADER) {
        return Err(Error::new(format!(
            "its header gives {cylinders} cylinders and {heads} heads, which is impossible"
        ))
        .at_byte(GEOMETRY as u64));
    }
    let (mut tracks, mut start) = (Vec::new(), HEADER);
    for (cylinder, head) in (0..cylinders).flat_map(|cylinder| (0..heads).map(move |head| (cylinder, head))) {
        let size = if extended { usize::from(header.u8()?) * 256 } else { track_size };
        if size > 0 {
            let track = track(header.from(start, "a track"), cylinder, head, extended);
            tracks.push(track.map_err(|error| error.at_byte(start as u64))?);
        }
        start += size;
    }
    sectors::disk(tracks)
}

fn track(mut file: Reader, cylinder: u8, head: u8, extended: bool) -> Result<Listed> {
    let start = file.offset();
    if !file.take(16)?.starts_with(&TRACK_MARK[..10]) {
        return Err(Error::new(format!(
            "cylinder {cylinder} head {head} should start here, but `Track-Info` is missing"
        )));
    }
    let [_, _, density, mode, track_code, count, _, _] = file.array()?;
    let encoding = if mode == 1 { Encoding::Fm } else { Encoding::Mfm };
    let mut track = Listed::new(cylinder, head, encoding, 250_000)?;
    let mut data =
        file.from(start + (SECTOR_LIST + 8 * usize::from(count)).next_multiple_of(256), "a sector");
    for index in 0..usize::from(count) {
        let ([id_cylinder, id_head, number, size_code, st1, st2], stored) = (file.array()?, file.le16()?);
        let stored = data.take(if extended { stored } else { (128 << track_code.min(6)).min(0x1800) })?;
        let mut sector = Sector { size_code, ..Sector::new(id_cylinder.into(), id_head, number, []) };
        sector.id_ok = st1 & CRC_ERROR == 0 || st2 & CRC_ERROR != 0;
        sector.data_ok = st2 & CRC_ERROR == 0;
        sector.deleted = st2 & DELETED != 0;
        let size = sector.size();
        sector.data =
            (st2 & NO_MARK == 0 && !stored.is_empty()).then(|| stored[..size.min(stored.len())].to_vec());
        if extended && sector.data.is_some() && stored.len() > size && stored.len() % size == 0 {
            track
                .weak
                .push((index, stored.chunks(size).take(super::MOST_TURNS).map(<[u8]>::to_vec).collect()));
        }
        track.push(sector)?;
    }
    track.rate = match density {
        2 => 500_000,
        3 => 1_000_000,
        // Older files do not say, and only their sound sectors are sure to fit side by side.
        _ => {
            let sound = track
                .sectors
                .iter()
                .filter(|sector| sector.data_ok)
                .filter_map(|sector| sector.data.as_ref());
            floppy_recording(encoding, sound.map(Vec::len).sum()).bit_rate
                * if encoding == Encoding::Fm { 2 } else { 1 }
        }
    };
    Ok(track)
}

pub(super) fn save(disk: &Disk, extended: bool) -> Result<Vec<u8>> {
    let (cylinders, heads) = (disk.cylinders().max(1), disk.heads().clamp(1, 2));
    if usize::from(cylinders) * usize::from(heads) > HEADER - GEOMETRY - 4 {
        return Err(Error::new("a DSK file holds at most 204 tracks"));
    }
    let places = (0..cylinders).flat_map(|cylinder| (0..heads).map(move |head| (cylinder, head)));
    let mut tracks: Vec<Vec<u8>> =
        places.map(|(cylinder, head)| save_track(disk, cylinder, head, extended)).collect();
    let largest = tracks.iter().map(Vec::len).max().unwrap_or(0);
    if largest > 0xFF00 {
        return Err(Error::new(
            "a DSK track holds at most 65,280 bytes, and this disk's overlapping sectors need more",
        ));
    }

    let mut file = if extended {
        b"EXTENDED CPC DSK File\r\nDisk-Info\r\nwdsim"
    } else {
        b"MV - CPCEMU Disk-File\r\nDisk-Info\r\nwdsim"
    }
    .to_vec();
    file.resize(GEOMETRY, 0);
    file.extend([cylinders as u8, heads]);
    if extended {
        file.extend([0, 0].into_iter().chain(tracks.iter().map(|track| (track.len() / 256) as u8)));
    } else {
        file.extend((largest as u16).to_le_bytes());
        tracks.iter_mut().for_each(|track| track.resize(largest, 0));
    }
    file.resize(HEADER, 0);
    file.extend(tracks.concat());
    Ok(file)
}

fn save_track(disk: &Disk, cylinder: u16, head: u8, extended: bool) -> Vec<u8> {
    let (encoding, rate, sectors) =
        listing(disk, cylinder, head).unwrap_or((Encoding::Mfm, 250_000, Vec::new()));
    if extended && sectors.is_empty() {
        return Vec::new();
    }
    let track_code = sectors.iter().map(|sector| sector.size_code.min(6)).max().unwrap_or(2);
    let density = 1 + u8::from(rate > 400_000) + u8::from(rate > 750_000);
    let mut track = TRACK_MARK.to_vec();
    track.resize(16, 0);
    track.extend([
        cylinder as u8,
        head,
        density,
        if encoding == Encoding::Fm { 1 } else { 2 },
        track_code,
        sectors.len() as u8,
        0x4E,
        0xE5,
    ]);
    let mut all_data = Vec::new();
    for sector in &sectors {
        let flag = |set: bool, flag: u8| if set { flag } else { 0 };
        let mut data = sector.data.clone().unwrap_or_default();
        let (missing, spoiled) = (data.is_empty(), sector.id_ok && !data.is_empty() && !sector.data_ok);
        let st1 = flag(spoiled || !sector.id_ok, CRC_ERROR) | flag(missing, NO_MARK);
        let st2 = flag(spoiled, CRC_ERROR) | flag(missing, NO_MARK) | flag(sector.deleted, DELETED);
        if !extended {
            data.resize((128 << track_code).min(0x1800), 0);
        }
        track.extend([sector.cylinder as u8, sector.head, sector.sector, sector.size_code, st1, st2]);
        track.extend((if extended { data.len() as u16 } else { 0 }).to_le_bytes());
        all_data.extend(data);
    }
    for part in [Vec::new(), all_data] {
        track.extend(part);
        track.resize(track.len().next_multiple_of(256), 0);
    }
    track
}
