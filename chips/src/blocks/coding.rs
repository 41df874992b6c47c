//! FM and MFM: bytes to cells and back, and the marks that break the clock rule.
//!
//! A byte is 16 cells, a clock cell before each data cell, with the first cell in the most
//! significant bit of a `u16`. A cell of 1 is a flux change.

/// MFM A1 without the clock between bits 3 and 2: opens ID and data fields.
pub const MFM_A1_SYNC: u16 = 0x4489;
/// MFM C2 without the clock between bits 4 and 3: opens the index mark.
pub const MFM_C2_SYNC: u16 = 0x5224;
/// The FM clock byte of ordinary data.
pub const FM_DATA_CLOCK: u8 = 0xFF;
/// The FM clock byte of ID and data address marks.
pub const FM_MARK_CLOCK: u8 = 0xC7;
/// The FM clock byte of the index mark.
pub const FM_INDEX_CLOCK: u8 = 0xD7;

/// Moves bit `n` to bit `2n`.
const fn spread(byte: u8) -> u16 {
    let x = byte as u16;
    let x = (x | x << 4) & 0x0F0F;
    let x = (x | x << 2) & 0x3333;
    (x | x << 1) & 0x5555
}

/// The cells of a data byte under any clock byte, which is how FM is written.
#[inline]
pub const fn interleave(clock: u8, data: u8) -> u16 {
    spread(clock) << 1 | spread(data)
}

/// The MFM cells of a byte. `previous` is the data bit written just before it.
#[inline]
pub const fn mfm_cells(previous: bool, data: u8) -> u16 {
    interleave(!(data | data >> 1 | (previous as u8) << 7), data)
}

/// The data byte in 16 cells.
#[inline]
pub const fn data_bits(cells: u16) -> u8 {
    let x = cells & 0x5555;
    let x = (x | x >> 1) & 0x3333;
    let x = (x | x >> 2) & 0x0F0F;
    (x | x >> 4) as u8
}

/// The clock byte in 16 cells.
#[inline]
pub const fn clock_bits(cells: u16) -> u8 {
    data_bits(cells >> 1)
}

/// The address mark detector's shift register: the last 32 cells from the data separator.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CellRegister(u32);

impl CellRegister {
    /// Clocks one cell in.
    #[inline]
    pub fn shift(&mut self, cell: bool) {
        self.0 = self.0 << 1 | u32::from(cell);
    }

    /// The last 16 cells, to compare with [`MFM_A1_SYNC`] or decode with [`data_bits`].
    #[inline]
    pub const fn cells(self) -> u16 {
        self.0 as u16
    }

    /// The 16 cells before those.
    #[inline]
    pub const fn earlier_cells(self) -> u16 {
        (self.0 >> 16) as u16
    }

    /// The FM address mark, F8 to FF under clock C7, that the last cell completed, if it came
    /// after at least `zero_bits` (0 to 8) properly clocked zeros.
    #[inline]
    pub const fn fm_mark(self, zero_bits: u32) -> Option<u8> {
        const FREE_DATA_BITS: u16 = interleave(0, 0x07);
        let lead_in = ((1u32 << (2 * zero_bits)) - 1) as u16;
        if self.cells() & !FREE_DATA_BITS == interleave(FM_MARK_CLOCK, 0xF8)
            && self.earlier_cells() & lead_in == interleave(FM_DATA_CLOCK, 0) & lead_in
        {
            Some(data_bits(self.cells()))
        } else {
            None
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn register(words: [u16; 2]) -> CellRegister {
        let mut register = CellRegister::default();
        for word in words {
            (0..16).rev().for_each(|cell| register.shift(word >> cell & 1 != 0));
        }
        register
    }

    #[test]
    fn mfm_has_a_clock_only_between_two_zeros() {
        assert_eq!(mfm_cells(false, 0x4E), 0x9254);
        assert_eq!(mfm_cells(false, 0x00), 0xAAAA);
        assert_eq!(mfm_cells(true, 0x00), 0x2AAA);
        assert_eq!(mfm_cells(false, 0xFF), 0x5555);
    }

    #[test]
    fn sync_marks_lack_exactly_one_clock() {
        assert_eq!(mfm_cells(false, 0xA1) ^ MFM_A1_SYNC, interleave(0x04, 0));
        assert_eq!(mfm_cells(false, 0xC2) ^ MFM_C2_SYNC, interleave(0x08, 0));
    }

    #[test]
    fn fm_marks_have_the_ibm_3740_patterns() {
        assert_eq!(interleave(FM_MARK_CLOCK, 0xFE), 0xF57E);
        assert_eq!(interleave(FM_MARK_CLOCK, 0xFB), 0xF56F);
        assert_eq!(interleave(FM_MARK_CLOCK, 0xF8), 0xF56A);
        assert_eq!(interleave(FM_INDEX_CLOCK, 0xFC), 0xF77A);
    }

    #[test]
    fn every_word_splits_into_its_clock_and_data() {
        for cells in 0..=u16::MAX {
            assert_eq!(interleave(clock_bits(cells), data_bits(cells)), cells);
        }
    }

    #[test]
    fn an_fm_mark_needs_its_clock_and_its_zeros() {
        let after = |data, mark| register([interleave(0xFF, data), mark]).fm_mark(3);
        assert_eq!(after(0xF8, 0xF56F), Some(0xFB));
        assert_eq!(after(0xFC, 0xF56F), None);
        assert_eq!(after(0x00, 0xF77A), None);
        assert_eq!(after(0x00, interleave(0xFF, 0xFE)), None);
    }
}
