//! The task file that Western Digital's Winchester controllers share, as their drivers see it.

use wdsim_core::{Error, Result, Time};
use wdsim_drives::Check;

use super::{Mode, Outcome, SectorId, within};

pub(super) const DATA: u32 = 0;
pub(super) const ERROR: u32 = 1;
pub(super) const PRECOMP: u32 = 1;
pub(super) const COUNT: u32 = 2;
pub(super) const SECTOR: u32 = 3;
pub(super) const CYLINDER_LOW: u32 = 4;
pub(super) const CYLINDER_HIGH: u32 = 5;
pub(super) const SDH: u32 = 6;
pub(super) const STATUS: u32 = 7;
pub(super) const COMMAND: u32 = 7;

pub(super) const RESTORE: u8 = 0x10;
pub(super) const READ: u8 = 0x20;
pub(super) const WRITE: u8 = 0x30;
pub(super) const SCAN_ID: u8 = 0x40;
pub(super) const FORMAT: u8 = 0x50;
pub(super) const SEEK: u8 = 0x70;
/// A Read with this bit interrupts at its end, after the host has taken the data.
pub(super) const INTERRUPT_LAST: u8 = 0x08;

pub(super) const BUSY: u8 = 0x80;
pub(super) const READY: u8 = 0x40;
pub(super) const SEEK_COMPLETE: u8 = 0x10;
pub(super) const REQUEST: u8 = 0x08;
pub(super) const CORRECTED: u8 = 0x04;
/// On a bare WD1010.
pub(super) const IN_PROGRESS: u8 = 0x02;
const FAILED: u8 = 0x01;

const BAD_BLOCK: u8 = 0x80;
pub(super) const DATA_ERROR: u8 = 0x40;
const NO_DATA_MARK: u8 = 0x01;
/// ID not found, aborted, and track 0 not found.
const NEVER_FOUND: u8 = 0x16;

/// Longer than any spin-up, and than a restore and a seek across the largest drive.
pub(super) const PATIENCE: Time = Time::secs(60);

/// In the order of SDH bits 6 and 5.
const SIZES: [usize; 4] = [256, 512, 1024, 128];

pub(super) fn check_size(size: usize) -> Result<()> {
    if !SIZES.contains(&size) {
        return Err(Error::new(format!(
            "this controller's sectors have 128, 256, 512 or 1024 bytes, not {size}"
        )));
    }
    Ok(())
}

/// SDH's upper three bits.
pub(super) fn sdh_of(mode: Mode) -> u8 {
    let size = SIZES.iter().position(|size| *size == mode.size).unwrap_or_default() as u8;
    u8::from(mode.check == Check::Ecc) << 7 | size << 5
}

pub(super) fn size_in(sdh: u8) -> usize {
    SIZES[usize::from(sdh >> 5 & 3)]
}

/// What Format Track takes in place of a sector's data.
pub(super) fn interleave_table(ids: &[SectorId], size: usize, bad_blocks: &[u8]) -> Result<Vec<u8>> {
    let count = ids.len().try_into().unwrap_or(u16::MAX);
    within("the number of sectors", count, 1..=(size as u16 / 2).min(256))?;
    let flag = |sector| if bad_blocks.contains(&sector) { BAD_BLOCK } else { 0 };
    Ok(ids.iter().flat_map(|id| [flag(id.sector), id.sector]).collect())
}

/// The Sector Number that has a WD1010 format the track under its heads with this gap, or the usual one.
pub(super) fn gap_code(ids: &[SectorId], track: (u16, u8), size: usize, gap: Option<u16>) -> Result<u8> {
    if ids.iter().any(|id| (id.cylinder, id.head) != track) {
        return Err(Error::new("a WD1010 formats a track with that track's own cylinder and head"));
    }
    Ok((gap.unwrap_or(if size > 256 { 30 } else { 15 }) - 3) as u8)
}

impl Outcome {
    /// As a board ends a command. Its error register counts only if the status says so.
    pub(super) fn ended_on_board(self, status: u8, error: u8) -> Outcome {
        let ok = status & FAILED == 0;
        let errors = if ok { 0 } else { error };
        let (found, bad_block) = (errors & NEVER_FOUND == 0, errors & BAD_BLOCK != 0);
        Outcome { ok, error: error.into(), found, bad_block, ..self }
    }

    /// As a bare WD1010 ends one.
    pub(super) fn ended_on_chip(self, error: u8) -> Outcome {
        let found = error & !(BAD_BLOCK | DATA_ERROR | NO_DATA_MARK) == 0;
        Outcome { ok: error == 0, error: error.into(), found, bad_block: error & BAD_BLOCK != 0, ..self }
    }
}
