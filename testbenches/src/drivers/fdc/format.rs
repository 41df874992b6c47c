//! The bytes to give Write Track: the WD1770 manual's recommended formats, with gap 3 made to fit.

use std::iter::repeat_n;

use wdsim_core::{Error, Result};
use wdsim_drives::Encoding;

use crate::{Mode, SectorId};

const WRITE_CRC: u8 = 0xF7;
/// The manual's least.
const SHORTEST_GAP: usize = 2;
/// The share of a turn, in percent, that is left over for a drive that runs fast.
const SPEED_MARGIN: usize = 3;

/// A density's counts of bytes.
struct Gaps {
    first: usize,
    zeros: usize,
    syncs: usize,
    second: usize,
    /// IBM's gap 3.
    third: usize,
}

const FM: Gaps = Gaps { first: 40, zeros: 6, syncs: 0, second: 11, third: 27 };
const MFM: Gaps = Gaps { first: 60, zeros: 12, syncs: 3, second: 22, third: 84 };

pub(super) fn gap_byte(fm: bool) -> u8 {
    if fm { 0xFF } else { 0x4E }
}

pub(super) struct TrackFormat {
    pub(super) mode: Mode,
    pub(super) fill: u8,
    pub(super) gap3: Option<usize>,
}

impl TrackFormat {
    fn fm(&self) -> bool {
        self.mode.encoding == Encoding::Fm
    }

    pub(super) fn gap_byte(&self) -> u8 {
        gap_byte(self.fm())
    }

    /// Refuses a byte that Write Track would take for an order.
    fn plain(&self, what: &str, value: u16) -> Result<u8> {
        let orders = if self.fm() { 0xF5..=0xFE } else { 0xF5..=0xF7 };
        u8::try_from(value).ok().filter(|byte| !orders.contains(byte)).ok_or_else(|| {
            Error::new(format!(
                "Write Track cannot write {value} ({value:#X}) as the {what} in {}",
                self.mode.encoding
            ))
        })
    }

    /// The host cannot see the spindle's speed. At the 8-inch rates it allows for 360 rpm, unless
    /// the sectors fit only at 300.
    fn fitted_gap3(&self, gaps: &Gaps, sectors: usize) -> Result<usize> {
        let fields = 2 * (gaps.zeros + gaps.syncs + 1 + 2) + 4 + gaps.second + self.mode.size;
        let (used, rate) = (gaps.first + sectors * fields, self.mode.bit_rate as usize);
        let least = used + sectors * self.gap3.unwrap_or(SHORTEST_GAP);
        let speeds: &[usize] = if rate << u8::from(self.fm()) >= 500_000 { &[360, 300] } else { &[300] };
        let turn =
            speeds.iter().map(|rpm| rate * 60 / 8 / rpm).find(|turn| *turn >= least).ok_or_else(|| {
                let (size, room) = (self.mode.size, rate * 60 / 8 / 300);
                Error::new(format!(
                    "{sectors} sectors of {size} bytes need {least} bytes, and a track holds {room}"
                ))
            })?;
        let room = (turn * (100 - SPEED_MARGIN) / 100).saturating_sub(used);
        Ok(self.gap3.unwrap_or((room / sectors.max(1)).clamp(SHORTEST_GAP, gaps.third)))
    }

    /// Everything up to the last data field's CRC and one gap byte.
    pub(super) fn stream(&self, ids: &[SectorId]) -> Result<Vec<u8>> {
        let (gaps, gap) = (if self.fm() { FM } else { MFM }, self.gap_byte());
        let (fill, gap3) = (self.plain("fill", self.fill.into())?, self.fitted_gap3(&gaps, ids.len())?);
        let length = (self.mode.size / 128).ilog2() as u8;
        let lead_in = || repeat_n(0x00, gaps.zeros).chain(repeat_n(0xF5, gaps.syncs));
        let mut stream = Vec::new();
        for (index, id) in ids.iter().enumerate() {
            let (track, sector) =
                (self.plain("cylinder", id.cylinder)?, self.plain("sector number", id.sector.into())?);
            stream.extend(repeat_n(gap, if index == 0 { gaps.first } else { gap3 }));
            stream.extend(lead_in().chain([
                0xFE,
                track,
                self.plain("head", id.head.into())?,
                sector,
                length,
                WRITE_CRC,
            ]));
            stream.extend(repeat_n(gap, gaps.second));
            stream.extend(lead_in().chain([0xFB]).chain(repeat_n(fill, self.mode.size)).chain([WRITE_CRC]));
        }
        stream.push(gap);
        Ok(stream)
    }
}
