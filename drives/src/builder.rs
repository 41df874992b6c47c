//! Makes tracks from bytes. It shares no code with the chips, so that each checks the other.

use wdsim_core::{Error, Result};

use crate::recording::A1_CELLS;
use crate::track::Cells;
use crate::{Check, Encoding, Recording, Sector, Track};

/// How much longer than a turn a track may be, in percent. It is then recorded that much more densely, as by a slow drive.
const SQUEEZE: usize = 4;

/// Writes a track byte by byte from the index, right or wrong.
///
/// ```
/// use wdsim_drives::{Recording, Sector, TrackBuilder};
///
/// let mut sector = Sector::new(0, 0, 1, [0xE5; 256]);
/// sector.data_ok = false;
/// let track = TrackBuilder::new(Recording::DD)
///     .gap(60).sync().id_field(&sector)
///     .gap(22).sync().data_field(&sector)
///     .finish()?;
/// # Ok::<(), wdsim_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct TrackBuilder {
    recording: Recording,
    /// Two bytes of cells to a byte of data.
    cells: Vec<u8>,
}

impl TrackBuilder {
    /// An empty track.
    pub fn new(recording: Recording) -> TrackBuilder {
        TrackBuilder { recording, cells: Vec::new() }
    }

    /// Sixteen cells as they are, the first in the top bit.
    pub fn cells(&mut self, cells: u16) -> &mut Self {
        self.cells.extend(cells.to_be_bytes());
        self
    }

    /// A byte with the given clock bits.
    pub fn clocked(&mut self, data: u8, clock: u8) -> &mut Self {
        self.cells(spread(clock) << 1 | spread(data))
    }

    /// Bytes with the encoding's own clock bits.
    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        for &byte in bytes {
            let previous = self.cells.last().map_or(0, |cells| cells & 1);
            let clock = if self.recording.encoding == Encoding::Fm {
                0xFF
            } else {
                !(byte | byte >> 1 | previous << 7)
            };
            self.clocked(byte, clock);
        }
        self
    }

    /// One byte, `count` times.
    pub fn fill(&mut self, byte: u8, count: usize) -> &mut Self {
        for _ in 0..count {
            self.bytes(&[byte]);
        }
        self
    }

    /// Gap bytes: FF in FM, otherwise 4E.
    pub fn gap(&mut self, count: usize) -> &mut Self {
        self.fill(if self.recording.encoding == Encoding::Fm { 0xFF } else { 0x4E }, count)
    }

    /// The zeros before a mark: 6 in FM, otherwise 12.
    pub fn sync(&mut self) -> &mut Self {
        self.fill(0, if self.recording.encoding == Encoding::Fm { 6 } else { 12 })
    }

    /// A floppy's index mark.
    pub fn index_mark(&mut self) -> &mut Self {
        match self.recording.encoding {
            Encoding::Fm => self.clocked(0xFC, 0xD7),
            _ => self.cells(0x5224).cells(0x5224).cells(0x5224).bytes(&[0xFC]),
        }
    }

    /// Any field: its `mark` byte with the missing clocks that the encoding asks for, its `body`,
    /// and check bytes that are right if `ok`.
    pub fn field(&mut self, mark: u8, body: &[u8], check: Check, ok: bool) -> &mut Self {
        let mut covered = match self.recording.encoding {
            Encoding::Fm => vec![],
            Encoding::Mfm => vec![0xA1; 3],
            Encoding::Wd1010 | Encoding::Nrz => vec![0xA1],
        };
        for _ in &covered {
            self.cells(A1_CELLS);
        }
        if covered.is_empty() {
            self.clocked(mark, 0xC7)
        } else {
            self.bytes(&[mark])
        };
        covered.push(mark);
        covered.extend(body);
        // With every bit wrong, the error is too long for the ECC to correct.
        let check: Vec<u8> = check.of(&covered).iter().map(|byte| if ok { *byte } else { !byte }).collect();
        self.bytes(body).bytes(&check)
    }

    /// A sector's ID field, from its mark to its CRC.
    pub fn id_field(&mut self, sector: &Sector) -> &mut Self {
        let [high, low] = sector.cylinder.to_be_bytes();
        if self.recording.encoding == Encoding::Wd1010 {
            let ident = 0xFE ^ (high & 3) ^ (high & 4) << 1;
            let head = u8::from(sector.bad_block) << 7
                | (sector.size_code.wrapping_sub(1) & 3) << 5
                | sector.head & 0x0F;
            self.field(ident, &[low, head, sector.sector], Check::Crc, sector.id_ok)
        } else {
            self.field(0xFE, &[low, sector.head, sector.sector, sector.size_code], Check::Crc, sector.id_ok)
        }
    }

    /// A sector's data field, from its mark to its check bytes; nothing if it has no data.
    pub fn data_field(&mut self, sector: &Sector) -> &mut Self {
        let Some(data) = &sector.data else { return self };
        let mark = if sector.deleted || self.recording.encoding == Encoding::Wd1010 { 0xF8 } else { 0xFB };
        self.field(mark, data, sector.check, sector.data_ok)
    }

    /// The track, filled to the index with gap bytes. It may be up to 4 % too long, and is then denser.
    pub fn finish(&mut self) -> Result<Track> {
        let (turn, used) = (self.recording.cells(), self.cells.len() * 8);
        if used > turn + turn * SQUEEZE / 100 {
            return Err(overfull(used / 16, self.recording));
        }
        self.gap(turn.saturating_sub(used).div_ceil(16));
        let mut cells = Cells::from_slice(&self.cells);
        cells.truncate(turn.max(used));
        if self.recording.encoding != Encoding::Fm && turn > used && cells[0] {
            // MFM never has reversals in adjacent cells, and the cut at the index must not make a pair.
            cells.set(turn - 1, false);
        }
        Ok(Track::from_cells(cells))
    }
}

/// Moves bit n to bit 2n.
fn spread(byte: u8) -> u16 {
    let bits = u16::from(byte);
    let bits = (bits | bits << 4) & 0x0F0F;
    let bits = (bits | bits << 2) & 0x3333;
    (bits | bits << 1) & 0x5555
}

fn overfull(bytes: usize, recording: Recording) -> Error {
    let Recording { encoding, bit_rate, rpm } = recording;
    let (room, rate) = (recording.cells() / 16, bit_rate / 1000);
    Error::new(format!(
        "the track needs {bytes} bytes, and {encoding} at {rate} kbit/s and {rpm} rpm holds {room}"
    ))
}

/// The usual arrangement of sectors on a track: IBM's for floppies, the WD1010's for hard disks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Layout {
    /// The encoding and the rates.
    pub recording: Recording,
    /// Gap bytes from the index to the first ID's zeros. By default the standard's, with a floppy's index mark, if there is room.
    pub gap1: Option<usize>,
    /// Bytes from an ID to its data field's zeros: 11 in FM, 22 in MFM and 3 on a hard disk.
    pub gap2: usize,
    /// Gap bytes after a data field. By default the standard's, or as many as there is room for.
    pub gap3: Option<usize>,
    /// How many places apart consecutive sectors lie.
    pub interleave: usize,
    /// The check bytes that [`Disk::from_sectors`](crate::Disk::from_sectors) gives the data: ECC on a hard disk unless changed.
    pub check: Check,
}

impl Layout {
    /// The standard layout, with no interleave.
    pub fn new(recording: Recording) -> Layout {
        let (gap2, check) = match recording.encoding {
            Encoding::Fm => (11, Check::Crc),
            Encoding::Mfm => (22, Check::Crc),
            Encoding::Wd1010 | Encoding::Nrz => (3, Check::Ecc),
        };
        Layout { recording, gap1: None, gap2, gap3: None, interleave: 1, check }
    }

    /// A track that holds `sectors`.
    pub fn track(&self, sectors: &[Sector]) -> Result<Track> {
        let encoding = self.recording.encoding;
        // Zeros before the ID; everything else but gaps 2 and 3, the data and its check; the least gaps 1 and 3 that leave room to write.
        let (mut zeros, overhead, least1, least3) = match encoding {
            Encoding::Fm => (6, 7 + 6 + 1, 16, 10),
            Encoding::Mfm => (12, 10 + 12 + 4, 32, 24),
            Encoding::Wd1010 => (14, 7 + 12 + 2 + 3, 15, 15),
            Encoding::Nrz => return Err(Error::new("NRZ is not recorded as flux, and needs an SMD drive")),
        };
        let largest = sectors.iter().map(Sector::size).max().unwrap_or(0);
        let (usual1, usual3) = match (encoding, largest) {
            (Encoding::Fm, _) => (40 + 6 + 1 + 26, 27),
            (Encoding::Mfm, ..=256) => (80 + 12 + 4 + 50, 54),
            (Encoding::Mfm, _) => (80 + 12 + 4 + 50, 84),
            (Encoding::Wd1010, ..=256) => (15, 15),
            (Encoding::Wd1010 | Encoding::Nrz, _) => (30, 30),
        };
        let length = |sector: &Sector| sector.data.as_ref().map_or(0, Vec::len) + sector.check.length();
        let fields: usize = sectors.iter().map(|sector| zeros + overhead + self.gap2 + length(sector)).sum();
        let (count, room) = (sectors.len().max(1), (self.recording.cells() / 16).saturating_sub(fields));
        let roomy = room >= usual1 + least1 + count * self.gap3.unwrap_or(least3);
        let gap1 = self.gap1.unwrap_or(if roomy { usual1 } else { least1 });
        let gap3 = self.gap3.unwrap_or((room.saturating_sub(gap1 + least1) / count).clamp(2, usual3));
        if encoding == Encoding::Mfm && room < gap1 + count * gap3 {
            // As the Atari ST's formatters do, to fit 11 sectors.
            zeros = 3;
        }

        let mut track = TrackBuilder::new(self.recording);
        match (encoding, self.gap1.is_none() && roomy) {
            (Encoding::Fm, true) => track.gap(40).sync().index_mark().gap(26),
            (Encoding::Mfm, true) => track.gap(80).sync().index_mark().gap(50),
            _ => track.gap(gap1),
        };
        for sector in interleaved(sectors, self.interleave) {
            track.fill(0, zeros).id_field(sector);
            match (encoding, &sector.data) {
                (Encoding::Wd1010, _) => track.fill(0, self.gap2).sync().data_field(sector).fill(0, 3),
                (_, Some(_)) => track.gap(self.gap2).sync().data_field(sector),
                (_, None) => track.gap(self.gap2),
            };
            track.gap(gap3);
        }
        track.finish()
    }
}

/// Puts each sector `step` places after the one before, or in the next free place.
fn interleaved(sectors: &[Sector], step: usize) -> impl Iterator<Item = &Sector> {
    let mut places = vec![None; sectors.len()];
    let mut place = 0;
    for sector in sectors {
        while places[place].is_some() {
            place = (place + 1) % places.len();
        }
        places[place] = Some(sector);
        place = (place + step % places.len()) % places.len();
    }
    places.into_iter().flatten()
}
