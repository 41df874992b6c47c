//! From cells to sectors: marks, ID fields and data fields.

use super::Found;
use super::separator::Separated;
use crate::recording::{A1_CELLS, CRC};
use crate::{Check, Encoding, Sector};

/// A data mark belongs to an ID if it starts within this many bytes of the ID's end.
const DATA_WINDOW: usize = 64;

/// No track has room for more IDs in the longest stretch that is decoded at once.
const MOST_SECTORS: usize = 2048;

/// A field's mark: the cell where it starts, and the byte that tells the field's kind.
pub(super) type Mark = (usize, u8);

/// The number of A1 bytes that open a field.
fn prefix(encoding: Encoding) -> usize {
    match encoding {
        Encoding::Fm => 0,
        Encoding::Mfm => 3,
        Encoding::Wd1010 | Encoding::Nrz => 1,
    }
}

pub(super) fn marks(flux: &Separated, encoding: Encoding) -> Vec<Mark> {
    let (mask, pattern, length) = match encoding {
        // Two zero bits, then clock C7 with data F8 to FF.
        Encoding::Fm => (0xF_FFEA, 0xA_F56A, 16),
        Encoding::Mfm => (0xFFFF_FFFF_FFFF, u64::from(A1_CELLS) * 0x1_0001_0001, 48),
        Encoding::Wd1010 | Encoding::Nrz => (0xFFFF, u64::from(A1_CELLS), 16),
    };
    let mut marks = Vec::new();
    let mut recent = 0u64;
    for (index, &cell) in flux.cells.iter().enumerate() {
        recent = recent << 1 | u64::from(cell);
        if recent & mask == pattern
            && let Some(start) = (index + 1).checked_sub(length)
            && flux.word(start + 16 * prefix(encoding)) != Some(A1_CELLS)
            && let Some(byte) = flux.bytes(start + 16 * prefix(encoding), 1)
        {
            marks.push((start, byte[0]));
        }
    }
    marks
}

pub(super) fn sectors(flux: &Separated, encoding: Encoding, bit_rate: u32) -> Vec<Found> {
    let marks = marks(flux, encoding);
    let sector = |(index, &mark): (usize, &Mark)| {
        let (mut found, id_end) = id_field(flux, encoding, bit_rate, mark)?;
        if let Some(&(start, 0xF8..=0xFB)) = marks.get(index + 1)
            && (id_end..=id_end + 16 * DATA_WINDOW).contains(&start)
        {
            data_field(flux, start, &mut found);
        }
        Some(found)
    };
    marks.iter().enumerate().filter_map(sector).take(MOST_SECTORS).collect()
}

/// The ID field that `mark` opens, if it opens one, and the cell after it.
fn id_field(
    flux: &Separated,
    encoding: Encoding,
    bit_rate: u32,
    (start, mark): Mark,
) -> Option<(Found, usize)> {
    let body = match (encoding, mark) {
        (Encoding::Wd1010, 0xF4..=0xF7 | 0xFC..=0xFF) => 4,
        (Encoding::Mfm, 0xFC..=0xFF) | (Encoding::Fm, 0xFE) => 5,
        _ => return None,
    };
    let field = flux.bytes(start, prefix(encoding) + body + 2)?;
    let (id, crc) = field[prefix(encoding)..].split_at(body);
    let empty = Sector {
        id_ok: CRC.checksum(&field) == 0,
        data: None,
        data_ok: false,
        ..Sector::new(0, 0, id[3], [])
    };
    let sector = if encoding == Encoding::Wd1010 {
        let high = mark ^ 0xFE;
        Sector {
            cylinder: u16::from_be_bytes([high & 3 | high >> 1 & 4, id[1]]),
            head: id[2] & 0x0F,
            size_code: ((id[2] >> 5) + 1) & 3,
            bad_block: id[2] & 0x80 != 0,
            ..empty
        }
    } else {
        Sector { cylinder: id[1].into(), head: id[2], size_code: id[4], ..empty }
    };
    let end = start + 16 * field.len();
    let found = Found {
        sector,
        encoding,
        bit_rate,
        id_bytes: id.to_vec(),
        id_check: u16::from_be_bytes([crc[0], crc[1]]),
        data_check: Vec::new(),
        id_at: flux.time(start),
        data_at: None,
        end_at: flux.time(end),
    };
    Some((found, end))
}

/// Adds the data field at `start` to its ID, unless the flux ends first.
fn data_field(flux: &Separated, start: usize, found: &mut Found) -> Option<()> {
    let hard = found.encoding == Encoding::Wd1010;
    let (head, sector) = (prefix(found.encoding) + 1, &mut found.sector);
    let covered = head + sector.size();
    let checks: &[Check] = if hard { &[Check::Ecc, Check::Crc] } else { &[Check::Crc] };
    let field = flux.bytes(start, covered + checks[0].length())?;
    let good = checks.iter().find(|check| field[covered..].starts_with(&check.of(&field[..covered])));
    sector.data_ok = good.is_some();
    sector.check = *good.unwrap_or(&checks[0]);
    sector.deleted = !hard && field[head - 1] < 0xFA;
    sector.data = Some(field[head..covered].to_vec());
    found.data_check = field[covered..covered + sector.check.length()].to_vec();
    found.data_at = Some(flux.time(start));
    found.end_at = flux.time(start + 16 * (covered + sector.check.length()));
    Some(())
}
