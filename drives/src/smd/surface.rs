//! One track, as NRZ cells.

use std::collections::BTreeSet;
use std::fmt;

use wdsim_core::Seed;

/// 20,160 bytes: one turn of the servo clock.
pub(super) const CELLS: i64 = 161_280;
/// The sector switches count in this many cells. Inferred.
const SECTOR_UNIT: i64 = 12;
/// The cells that are spoiled where writing starts or stops.
pub(super) const SPLICE: i64 = 8;

/// The cells from one sector pulse to the next.
pub(super) fn pitch(sectors: u8) -> i64 {
    CELLS / SECTOR_UNIT / i64::from(sectors) * SECTOR_UNIT
}

/// Cell numbers wrap round the track.
#[derive(Clone)]
pub(super) struct Track {
    bytes: Box<[u8]>,
    /// The first cell of each write splice.
    splices: BTreeSet<i64>,
}

impl fmt::Debug for Track {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a track with {} write splices", self.splices.len())
    }
}

impl Track {
    pub(super) fn blank() -> Track {
        Track { bytes: vec![0; CELLS as usize / 8].into(), splices: BTreeSet::new() }
    }

    /// The 16 cells from `cell` on, with the first at the top.
    #[inline]
    pub(super) fn word(&self, cell: i64) -> u16 {
        let byte = |index: i64| u32::from(self.bytes[(cell / 8 + index).rem_euclid(CELLS / 8) as usize]);
        ((byte(0) << 16 | byte(1) << 8 | byte(2)) >> (8 - cell % 8)) as u16
    }

    pub(super) fn bit(&self, cell: i64) -> bool {
        self.word(cell) >> 15 != 0
    }

    pub(super) fn byte(&self, cell: i64) -> u8 {
        (self.word(cell) >> 8) as u8
    }

    #[inline]
    pub(super) fn set(&mut self, cell: i64, bit: bool) {
        let (byte, mask) = (&mut self.bytes[(cell % CELLS / 8) as usize], 0x80 >> (cell % 8));
        *byte = if bit { *byte | mask } else { *byte & !mask };
    }

    /// Sets the bits that are 1 in `bytes`, which must end before the index.
    pub(super) fn lay(&mut self, cell: i64, bytes: &[u8]) {
        for (index, byte) in (cell as usize / 8..).zip(bytes) {
            let [high, low] = (u16::from(*byte) << (8 - cell % 8)).to_be_bytes();
            self.bytes[index] |= high;
            if low != 0 {
                self.bytes[index + 1] |= low;
            }
        }
    }

    /// Ends a write of the cells `from..to`: old splices there are gone, and each end has a new one.
    pub(super) fn splice(&mut self, from: i64, to: i64, seed: Seed) {
        self.splices.retain(|splice| (splice - from).rem_euclid(CELLS) >= to - from);
        for start in [from, to].into_iter().filter(|start| to - start < CELLS) {
            // Noise that happened to be all zeros would hide the splice.
            let noise = seed.at(start as u64).bits() | 1 << (SPLICE / 2);
            (0..SPLICE).for_each(|place| self.set(start + place, noise >> place & 1 != 0));
            self.splices.insert(start % CELLS);
        }
    }

    /// The first splice that starts at or after a cell.
    pub(super) fn next_splice(&self, cell: i64) -> Option<i64> {
        let later = self.splices.range(cell % CELLS..).next().copied();
        Some(cell - cell % CELLS + later.or(self.splices.first().map(|first| first + CELLS))?)
    }
}
