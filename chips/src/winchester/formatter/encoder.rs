//! The write shift register, the MFM encoder and the precompensation pattern detector.
//!
//! Each half period of WCLK is a cell: a clock pulse fills the high half, a data pulse the low.

use super::Field;
use crate::blocks::coding::{MFM_A1_SYNC, mfm_cells};
use crate::blocks::precomp::Shift;

const CELLS_PER_BYTE: i64 = 16;

#[derive(Debug)]
pub(super) struct Encoder {
    /// The next byte. Precompensation looks at its first bit before it is loaded.
    pub(super) holding: Option<(Field, u8)>,
    /// The byte before the one going out, then that one.
    bytes: u16,
    cells: u16,
    /// The edge of WCLK at which the byte going out began.
    start: i64,
}

impl Encoder {
    /// An encoder that loads its first byte at the rising edge `edge`.
    pub(super) fn new(edge: i64) -> Encoder {
        Encoder { holding: None, bytes: 0, cells: 0, start: edge - CELLS_PER_BYTE }
    }

    /// The edge at which the byte going out has gone.
    pub(super) fn byte_end(&self) -> i64 {
        self.start + CELLS_PER_BYTE
    }

    /// Moves the holding register, or zeros if it is empty, to the shift register.
    pub(super) fn load(&mut self) -> (Field, u8) {
        let (field, byte) = self.holding.take().unwrap_or((Field::Pad, 0));
        let previous = self.bytes & 1 != 0;
        self.cells = if field == Field::AddressMark { MFM_A1_SYNC } else { mfm_cells(previous, byte) };
        self.bytes = self.bytes << 8 | u16::from(byte);
        self.start = self.byte_end();
        (field, byte)
    }

    /// The pulse in the cell that `edge` opens, if it has one, and the next edge that matters.
    pub(super) fn cell(&self, edge: i64) -> (Option<Shift>, i64) {
        let cell = (edge - self.start) as u32;
        let empty_cells = self.cells.unbounded_shl(cell).leading_zeros();
        if empty_cells > 0 {
            return (None, self.byte_end().min(edge + i64::from(empty_cells)));
        }
        // The detector sees data bits only, so the A1's missing clock does not alter its neighbours.
        let next = self.holding.map_or(0, |(_, byte)| byte >> 7);
        let bits = u32::from(self.bytes) << 1 | u32::from(next);
        (Some(Shift::for_data_bits((bits >> (7 - cell / 2)) as u8)), edge + 1)
    }
}
