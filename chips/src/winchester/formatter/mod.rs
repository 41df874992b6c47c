//! The track formatter of the WD1010 family: how fields are found, read and written.
//!
//! ```text
//! index  gap 1 | sync  A1 ident cylinder head sector CRC  pad | sync  A1 F8 data check  pad  gap 3 | … gap 4
//!        4E    | 14×00                                   3×00 | 12×00                   3×00  4E   |   4E
//! ```
//!
//! A chip owns a [`Channel`], which is the hardware on the disk pins, and gives its sequencer a way
//! to hand [`Step`]s to it. The sequencer then has the routines of [`Formatter`]. Where data bytes
//! come from and go to, and which code guards them, is the chip's own affair.
//!
//! The order of the steps is from the NGEN manual, and the counts from the WD2010 model of
//! kdedon/C900_MiSTer, which follows that chip's data sheet.

mod channel;
mod decoder;
mod encoder;

pub(crate) use channel::{Channel, ChannelPins, Limit, NEVER, Reply, Step, Stop, rise_after};

use crate::blocks::crc::Crc16;
use crate::labels::labels;

/// Cycles of WCLK in a byte.
pub(crate) const BYTE: u32 = 8;
/// The bytes that open a data field, and that its check code covers too.
pub(crate) const DATA_MARK: [u8; 2] = [ADDRESS_MARK, 0xF8];
/// What the gaps are filled with.
pub(crate) const GAP_FILL: u8 = 0x4E;

const ADDRESS_MARK: u8 = 0xA1;
/// The ident byte of cylinder 0. The cylinder's high bits invert bits 0, 1 and 3 of it.
const IDENT: u8 = 0xFE;
const BAD_BLOCK: u8 = 0x80;
/// Zeros after a check field, which keep the next write splice away from it.
const PAD_BYTES: usize = 3;
const DATA_SYNC_BYTES: usize = 12;

/// How long DRUN must be high before RG rises, and then again before a mark may come.
const RUN_BEFORE_GATE: u32 = 2 * BYTE;
const RUN_AFTER_GATE: u32 = 5 * BYTE;
/// From the fall of DRUN to the end of the A1. Inferred.
const RUN_TO_MARK: u32 = 12;
/// From an ID field to RG, which must not rise before the write splice has passed. Inferred.
const ID_TO_READ_GATE: u32 = 4 * BYTE;
const ID_TO_WRITE_GATE: u32 = PAD_BYTES as u32 * BYTE;
/// From an ID field to the end of the data field's A1. The manuals allow 15 or 16 bytes before the
/// A1, but real tracks reach 16.06, so this allows 17.
const ID_TO_DATA_MARK: u32 = 18 * BYTE;

labels! {
    /// The part of the track that the chip is reading or writing.
    Field {
        None = "none",
        Gap = "gap",
        Sync = "sync",
        AddressMark = "A1",
        Ident = "ident",
        Cylinder = "cylinder",
        Head = "head",
        Sector = "sector",
        IdCrc = "id-crc",
        DataMark = "data-mark",
        Data = "data",
        DataCrc = "data-crc",
        Extension = "extension",
        Pad = "pad",
        Ecc = "ecc",
    }
}

/// What differs from chip to chip in an ID field.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    /// 1024 or 2048, which decides what counts as an ident byte.
    pub(crate) cylinders: u16,
    /// 8 or 16, which decides how many bits of the head byte are the head.
    pub(crate) heads: u8,
    pub(crate) id_sync_bytes: usize,
}

/// The contents of an ID field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Id {
    pub(crate) cylinder: u16,
    pub(crate) head: u8,
    /// As in bits 6 and 5 of the SDH register.
    pub(crate) size_code: u8,
    pub(crate) sector: u8,
    pub(crate) bad_block: bool,
}

impl Id {
    const FIELDS: [Field; 4] = [Field::Ident, Field::Cylinder, Field::Head, Field::Sector];

    /// The bytes in the data field.
    pub(crate) fn size(self) -> usize {
        [256, 512, 1024, 128][usize::from(self.size_code & 3)]
    }

    fn to_bytes(self) -> [u8; 4] {
        let [high, low] = self.cylinder.to_be_bytes();
        let flag = if self.bad_block { BAD_BLOCK } else { 0 };
        [IDENT ^ (high & 3 | (high & 4) << 1), low, flag | self.size_code << 5 | self.head, self.sector]
    }

    fn from_bytes([ident, low, head, sector]: [u8; 4], layout: Layout) -> Id {
        let high = ident ^ IDENT;
        Id {
            cylinder: u16::from_be_bytes([high & 3 | high >> 1 & 4, low]),
            head: head & (layout.heads - 1),
            size_code: head >> 5 & 3,
            sector,
            bad_block: head & BAD_BLOCK != 0,
        }
    }

    /// The bytes to look for, each with the mask of the bits that must agree.
    fn pattern(wanted: Option<Id>, layout: Layout) -> [(u8, u8); 4] {
        let any_ident = if layout.cylinders > 1024 { 0xF4 } else { 0xFC };
        let (bytes, masks) = match wanted {
            Some(id) => (id.to_bytes(), [0xFF, 0xFF, 0x60 | (layout.heads - 1), 0xFF]),
            None => ([IDENT, 0, 0, 0], [any_ident, 0, 0, 0]),
        };
        std::array::from_fn(|index| (bytes[index], masks[index]))
    }
}

/// The CRC register after `bytes`.
pub(crate) fn crc_of(bytes: &[u8]) -> Crc16 {
    let mut crc = Crc16::PRESET;
    bytes.iter().for_each(|&byte| crc.shift_byte(byte));
    crc
}

/// The routines that read and write a track. After a [`Stop`], and when it has finished with a
/// field, the caller gives [`Step::Release`].
pub(crate) trait Formatter {
    const LAYOUT: Layout;

    /// Has the chip's [`Channel`] take one step.
    async fn step(&self, step: Step) -> Result<Reply, Stop>;

    /// Waits for so many rising edges of WCLK.
    async fn cycles(&self, count: u32) -> Result<(), Stop> {
        self.step(Step::Cycles(count)).await.map(drop)
    }

    async fn read_byte(&self, field: Field) -> Result<u8, Stop> {
        Ok(match self.step(Step::Read(field)).await? {
            Reply::Byte(byte) => byte,
            Reply::Done | Reply::Missed => 0,
        })
    }

    /// Returns as the byte starts to go out, which leaves one byte time to get the next.
    async fn write_byte(&self, field: Field, byte: u8) -> Result<(), Stop> {
        self.step(Step::Write(field, byte)).await.map(drop)
    }

    async fn fill(&self, field: Field, byte: u8, count: usize) -> Result<(), Stop> {
        for _ in 0..count {
            self.write_byte(field, byte).await?;
        }
        Ok(())
    }

    /// Drops RG at the next edge of WCLK.
    async fn close_gate(&self) -> Result<(), Stop> {
        self.cycles(1).await?;
        self.step(Step::ReadGate(false)).await.map(drop)
    }

    /// Raises RG over what looks like a sync field. True if it is one, and an A1 has ended it.
    async fn lock_on(&self) -> Result<bool, Stop> {
        self.step(Step::ReadGate(true)).await?;
        Ok(self.step(Step::Hold(RUN_AFTER_GATE)).await? == Reply::Done
            && self.step(Step::Mark(RUN_TO_MARK)).await? == Reply::Done)
    }

    /// Finds the ID field `wanted`, or with `None` any, and returns on the first edge of WCLK after
    /// its CRC. It expires when the channel's index counter runs out.
    async fn find_id(&self, wanted: Option<Id>) -> Result<Id, Stop> {
        let pattern = Id::pattern(wanted, Self::LAYOUT);
        self.step(Step::Limit(Limit::Index)).await?;
        self.step(Step::Listen).await?;
        loop {
            self.step(Step::Run(RUN_BEFORE_GATE)).await?;
            let bytes = if self.lock_on().await? { self.read_id(pattern).await? } else { None };
            self.close_gate().await?;
            if let Some(bytes) = bytes {
                self.step(Step::Limit(Limit::None)).await?;
                return Ok(Id::from_bytes(bytes, Self::LAYOUT));
            }
        }
    }

    /// Reads what follows an A1, and gives up at the first byte that does not fit.
    async fn read_id(&self, pattern: [(u8, u8); 4]) -> Result<Option<[u8; 4]>, Stop> {
        let (mut bytes, mut crc) = ([0; 4], crc_of(&[ADDRESS_MARK]));
        for (index, (expected, mask)) in pattern.into_iter().enumerate() {
            bytes[index] = self.read_byte(Id::FIELDS[index]).await?;
            if (bytes[index] ^ expected) & mask != 0 {
                return Ok(None);
            }
            crc.shift_byte(bytes[index]);
        }
        Ok(self.read_crc(Field::IdCrc, crc).await?.then_some(bytes))
    }

    /// Reads two check bytes, and says whether they complete `crc`.
    async fn read_crc(&self, field: Field, mut crc: Crc16) -> Result<bool, Stop> {
        for _ in 0..2 {
            crc.shift_byte(self.read_byte(field).await?);
        }
        Ok(crc.is_good())
    }

    /// Straight after [`find_id`](Self::find_id): whether a data mark follows. If so, the next byte
    /// is the first of the data.
    async fn find_data_mark(&self) -> Result<bool, Stop> {
        self.step(Step::Limit(Limit::Cycles(ID_TO_DATA_MARK))).await?;
        let search = async {
            self.cycles(ID_TO_READ_GATE - 1).await?;
            while !self.lock_on().await? {
                self.close_gate().await?;
                self.step(Step::Run(RUN_BEFORE_GATE)).await?;
            }
            Ok(())
        };
        match search.await {
            Err(Stop::Expired) => return Ok(false),
            other => other?,
        }
        self.step(Step::Limit(Limit::None)).await?;
        Ok(self.read_byte(Field::DataMark).await? == DATA_MARK[1])
    }

    /// Straight after [`find_id`](Self::find_id): waits for the place where WG rises.
    async fn wait_for_splice(&self) -> Result<(), Stop> {
        self.step(Step::Release).await?;
        self.cycles(ID_TO_WRITE_GATE - 1).await
    }

    /// Writes an ID field, from its sync field to its pad.
    async fn write_id(&self, id: Id) -> Result<(), Stop> {
        self.fill(Field::Sync, 0, Self::LAYOUT.id_sync_bytes).await?;
        self.write_byte(Field::AddressMark, ADDRESS_MARK).await?;
        let mut crc = crc_of(&[ADDRESS_MARK]);
        for (field, byte) in Id::FIELDS.into_iter().zip(id.to_bytes()) {
            crc.shift_byte(byte);
            self.write_byte(field, byte).await?;
        }
        self.write_check(Field::IdCrc, &crc.value().to_be_bytes()).await
    }

    /// Writes the sync field and the mark that open a data field.
    async fn write_data_mark(&self) -> Result<(), Stop> {
        self.fill(Field::Sync, 0, DATA_SYNC_BYTES).await?;
        self.write_byte(Field::AddressMark, DATA_MARK[0]).await?;
        self.write_byte(Field::DataMark, DATA_MARK[1]).await
    }

    /// Writes the check bytes and the pad that close a field.
    async fn write_check(&self, field: Field, check: &[u8]) -> Result<(), Stop> {
        for &byte in check {
            self.write_byte(field, byte).await?;
        }
        self.fill(Field::Pad, 0, PAD_BYTES).await
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ident_byte_carries_the_high_bits_of_the_cylinder() {
        let layout = Layout { cylinders: 2048, heads: 16, id_sync_bytes: 13 };
        for (high, ident) in (0..).zip([0xFE, 0xFF, 0xFC, 0xFD, 0xF6, 0xF7, 0xF4, 0xF5]) {
            let id = Id { cylinder: high << 8 | 0x55, head: 9, size_code: 1, sector: 3, bad_block: true };
            assert_eq!(id.to_bytes(), [ident, 0x55, 0xA9, 3]);
            assert_eq!(Id::from_bytes(id.to_bytes(), layout), id);
            let passes = |cylinders| {
                let (expected, mask) = Id::pattern(None, Layout { cylinders, ..layout })[0];
                (ident ^ expected) & mask == 0
            };
            assert_eq!((passes(1024), passes(2048)), (high < 4, true));
        }
    }
}
