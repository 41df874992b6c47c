//! The terms that the track builder, the scanner and the image formats share.

use std::fmt;
use std::str::FromStr;

use crc::{Algorithm, CRC_16_IBM_3740, Crc};
use wdsim_core::{Error, Result, Time};

/// The check on every ID field, and on data fields that have no ECC.
pub(crate) static CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_IBM_3740);

/// Western Digital's 32-bit ECC. A transitions file checks its own records with it too.
pub(crate) static ECC: Crc<u32> = Crc::<u32>::new(&Algorithm {
    width: 32,
    poly: 0x140A_0445,
    init: 0xFFFF_FFFF,
    refin: false,
    refout: false,
    xorout: 0,
    check: 0xD839_40B8,
    residue: 0,
});

/// The cells of A1 with one clock left out.
pub(crate) const A1_CELLS: u16 = 0x4489;

/// Which kind of drive a disk belongs in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A floppy disk.
    Floppy,
    /// The platters of an ST-506 or SMD drive.
    Hard,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Kind::Floppy => "floppy disk",
            Kind::Hard => "hard disk",
        })
    }
}

impl FromStr for Kind {
    type Err = Error;

    fn from_str(text: &str) -> Result<Kind> {
        choose("kind of disk", text, &[("floppy", Kind::Floppy), ("hard", Kind::Hard)])
    }
}

/// How bits become flux, and how fields are marked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// Single density, with the marks of the IBM 3740.
    Fm,
    /// Double density, with the marks of the IBM System/34.
    Mfm,
    /// MFM with the WD1010's marks and ID field.
    Wd1010,
    /// The plain bits of an SMD drive's cable. The drive does its own coding, so no flux is built or scanned for it.
    Nrz,
}

impl Encoding {
    /// The kind of disk that is recorded in this way.
    pub fn kind(self) -> Kind {
        if matches!(self, Encoding::Wd1010 | Encoding::Nrz) { Kind::Hard } else { Kind::Floppy }
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Encoding::Fm => "FM",
            Encoding::Mfm | Encoding::Wd1010 => "MFM",
            Encoding::Nrz => "NRZ",
        })
    }
}

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(text: &str) -> Result<Encoding> {
        choose("encoding", text, &[("fm", Encoding::Fm), ("mfm", Encoding::Mfm)])
    }
}

/// What follows the data in a data field.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Check {
    /// Two bytes of CRC.
    #[default]
    Crc,
    /// Four bytes of ECC, on hard disks.
    Ecc,
}

impl Check {
    /// The check bytes of a field, from its first mark byte.
    pub(crate) fn of(self, field: &[u8]) -> Vec<u8> {
        match self {
            Check::Crc => CRC.checksum(field).to_be_bytes().to_vec(),
            Check::Ecc => ECC.checksum(field).to_be_bytes().to_vec(),
        }
    }

    pub(crate) fn length(self) -> usize {
        if self == Check::Ecc { 4 } else { 2 }
    }
}

impl FromStr for Check {
    type Err = Error;

    fn from_str(text: &str) -> Result<Check> {
        choose("data check", text, &[("crc", Check::Crc), ("ecc", Check::Ecc)])
    }
}

/// The choice that `text` names, in any letter case.
pub(crate) fn choose<T: Copy>(what: &str, text: &str, choices: &[(&str, T)]) -> Result<T> {
    let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(text.trim()));
    found
        .map(|&(_, choice)| choice)
        .ok_or_else(|| Error::unknown(what, text, choices.iter().map(|(name, _)| name)))
}

/// An encoding at a data rate and a spindle speed, which together fix what a turn holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Recording {
    /// The encoding.
    pub encoding: Encoding,
    /// Data bits a second. There are two cells to a bit.
    pub bit_rate: u32,
    /// Turns a minute.
    pub rpm: u32,
}

impl Recording {
    /// Single density: FM, 125 kbit/s, 300 rpm.
    pub const SD: Recording = Recording::new(Encoding::Fm, 125_000, 300);
    /// Double density: MFM, 250 kbit/s, 300 rpm.
    pub const DD: Recording = Recording::new(Encoding::Mfm, 250_000, 300);
    /// High density: MFM, 500 kbit/s, 300 rpm.
    pub const HD: Recording = Recording::new(Encoding::Mfm, 500_000, 300);
    /// A hard disk: the WD1010's format, 5 Mbit/s, 3600 rpm.
    pub const ST506: Recording = Recording::new(Encoding::Wd1010, 5_000_000, 3600);

    /// Any other recording.
    pub const fn new(encoding: Encoding, bit_rate: u32, rpm: u32) -> Recording {
        Recording { encoding, bit_rate, rpm }
    }

    /// The time of one turn.
    pub fn turn(self) -> Time {
        turn_at(self.rpm)
    }

    /// The cells in one turn.
    pub(crate) fn cells(self) -> usize {
        (u64::from(self.bit_rate) * 120 / u64::from(self.rpm.max(1))) as usize
    }
}

pub(crate) fn turn_at(rpm: u32) -> Time {
    Time::ps(Time::secs(60).as_ps() / i64::from(rpm.max(1)))
}

/// A sector as it lies on a track, faults included.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sector {
    /// The cylinder that the ID field names, which need not be the one that it lies on.
    pub cylinder: u16,
    /// The head that the ID field names.
    pub head: u8,
    /// The sector number.
    pub sector: u8,
    /// The size is 128 times two to this power. A WD1010 track records it in that chip's own code.
    pub size_code: u8,
    /// The data, or `None` if the ID has no data field.
    pub data: Option<Vec<u8>>,
    /// The data mark is the deleted one (floppies).
    pub deleted: bool,
    /// The ID field's CRC is right.
    pub id_ok: bool,
    /// The data field's check bytes are right.
    pub data_ok: bool,
    /// The ID carries the bad-block flag (hard disks).
    pub bad_block: bool,
    /// The kind of check bytes on the data.
    pub check: Check,
}

impl Sector {
    /// A sound sector, with the smallest size code that holds `data`.
    pub fn new(cylinder: u16, head: u8, sector: u8, data: impl Into<Vec<u8>>) -> Sector {
        let data = data.into();
        Sector {
            cylinder,
            head,
            sector,
            size_code: data.len().div_ceil(128).next_power_of_two().ilog2() as u8,
            data: Some(data),
            deleted: false,
            id_ok: true,
            data_ok: true,
            bad_block: false,
            check: Check::Crc,
        }
    }

    /// The bytes of data that the ID field announces.
    pub fn size(&self) -> usize {
        128 << (self.size_code & 7)
    }
}
