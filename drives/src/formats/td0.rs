//! Sydex's Teledisk files.

use crc::{CRC_16_XMODEM, Crc};
use wdsim_core::{Error, Result};

use super::lzhuf;
use super::reader::Reader;
use super::sectors::{self, Listed};
use crate::{Disk, Encoding, Sector};

static CHECK: Crc<u16> = Crc::<u16>::new(&crc::Algorithm { poly: 0xA097, check: 0x0FB3, ..CRC_16_XMODEM });

const HEADER: usize = 12;
/// Over twice what the largest floppy needs.
const UNPACKED_LIMIT: usize = 8 << 20;

const FM: u8 = 0x80;
const COMMENT: u8 = 0x80;

const CRC_ERROR: u8 = 0x02;
const DELETED: u8 = 0x04;
const UNALLOCATED: u8 = 0x10;
const NO_DATA: u8 = 0x20;
const NO_ID: u8 = 0x40;

pub(super) fn recognises(bytes: &[u8]) -> bool {
    bytes.len() >= HEADER
        && matches!(&bytes[..2], b"TD" | b"td")
        && CHECK.checksum(&bytes[..10]).to_le_bytes() == bytes[10..HEADER]
}

pub(super) fn load(bytes: &[u8]) -> Result<Disk> {
    let [signature, _, _, _, version, rate, _, stepping] = Reader::new(bytes).array()?;
    if signature == b'T' {
        return records(Reader::new(bytes).from(HEADER, "a track"), rate, stepping);
    }
    if version < 20 {
        return Err(Error::new("it has the LZW compression of Teledisk 1, which is not read")
            .with_help("convert it to IMD with TD02IMD"));
    }
    let unpacked = lzhuf::unpack(&bytes[HEADER..], UNPACKED_LIMIT)?;
    // An offset into the unpacked data would mislead as a place in the file.
    records(Reader::new(&unpacked), rate, stepping)
        .map_err(|error| Error::new(error.message()).context("after unpacking"))
}

fn records(mut file: Reader, rate: u8, stepping: u8) -> Result<Disk> {
    if stepping & COMMENT != 0 {
        let (_check, length) = (file.enter("its comment").le16()?, file.le16()?);
        file.take(6 + length)?;
    }
    let mut tracks = Vec::new();
    while file.enter("a track").rest().first() != Some(&0xFF) {
        let start = file.offset() as u64;
        track(&mut file, rate)
            .and_then(|track| sectors::add(&mut tracks, track))
            .map_err(|error| error.at_byte(start))?;
    }
    sectors::disk(tracks)
}

fn track(file: &mut Reader, rate: u8) -> Result<Listed> {
    let [count, cylinder, head, check] = file.array()?;
    if CHECK.checksum(&[count, cylinder, head]) as u8 != check {
        return Err(Error::new("a track header's checksum is wrong"));
    }
    let encoding = if (rate | head) & FM != 0 { Encoding::Fm } else { Encoding::Mfm };
    let mut track = Listed::new(
        cylinder,
        head & !FM,
        encoding,
        [250_000, 300_000, 500_000, 1_000_000][usize::from(rate & 3)],
    )?;
    for _ in 0..count {
        let start = *file;
        let [id_cylinder, id_head, number, size_code, flags, check] = file.array()?;
        let mut sector = Sector { size_code, ..Sector::new(id_cylinder.into(), id_head, number, []) };
        (sector.data_ok, sector.deleted) = (flags & CRC_ERROR == 0, flags & DELETED != 0);
        sector.data = if flags & NO_DATA != 0 || size_code > 7 {
            None
        } else if flags & UNALLOCATED != 0 {
            Some(vec![0xF6; sector.size()])
        } else {
            let length = file.le16()?;
            let data =
                expand(file.take(length)?, sector.size()).filter(|data| CHECK.checksum(data) as u8 == check);
            Some(data.ok_or_else(|| {
                start.fault(format!("the data of cylinder {cylinder} sector {number} is damaged"))
            })?)
        };
        // Teledisk makes up an ID for data that has none, and may list a sector again when it passes again.
        if flags & NO_ID == 0 && !track.sectors.contains(&sector) {
            track.push(sector)?;
        }
    }
    Ok(track)
}

fn expand(stored: &[u8], size: usize) -> Option<Vec<u8>> {
    let (&method, mut rest) = stored.split_first()?;
    let mut data = Vec::new();
    while data.len() < size {
        let (length, count);
        (length, count, rest) = match (method, rest) {
            (0, _) => (size, 1, rest),
            (1, &[low, high, ref rest @ ..]) => (2, u16::from_le_bytes([low, high]).into(), rest),
            (2, &[0, length, ref rest @ ..]) => (length.into(), 1, rest),
            (2, &[words, count, ref rest @ ..]) => (2 * usize::from(words), count.into(), rest),
            _ => return None,
        };
        let pattern;
        (pattern, rest) = rest.split_at_checked(length)?;
        data.extend(pattern.iter().cycle().take((length * count).min(size + 1)));
    }
    (data.len() == size).then_some(data)
}
