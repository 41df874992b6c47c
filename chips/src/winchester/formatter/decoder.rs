//! The read shift register and the address mark detector.
//!
//! Each half period of RCLK is a window, numbered by the edge that opens it. The register is only
//! brought up to date by a pulse, so empty windows cost nothing.

use crate::blocks::coding::{MFM_A1_SYNC, data_bits};

const WINDOWS_PER_BYTE: i64 = 16;

#[derive(Debug, Default)]
pub(super) struct Decoder {
    /// The windows up to that of the latest pulse, which is bit 0.
    cells: u64,
    window: i64,
    /// The edge that closes the byte being assembled. The mark sets it, and thereby decides which
    /// half of RCLK carries data.
    pub(super) byte_end: i64,
}

impl Decoder {
    /// Takes in a pulse. Two in one window count as one.
    #[inline]
    pub(super) fn pulse(&mut self, window: i64) {
        self.cells = self.cells_up_to(window) | 1;
        self.window = window;
    }

    /// Whether the latest pulse completed an A1 with its missing clock. If so, bytes start after it.
    pub(super) fn take_mark(&mut self) -> bool {
        let found = self.cells as u16 == MFM_A1_SYNC;
        if found {
            self.byte_end = self.window + 1 + WINDOWS_PER_BYTE;
        }
        found
    }

    /// The byte that ends at [`byte_end`](Self::byte_end), which has come.
    pub(super) fn take_byte(&mut self) -> u8 {
        let cells = self.cells_up_to(self.byte_end - 1);
        self.byte_end += WINDOWS_PER_BYTE;
        data_bits(cells as u16)
    }

    pub(super) fn clear(&mut self) {
        self.cells = 0;
    }

    #[inline]
    fn cells_up_to(&self, window: i64) -> u64 {
        match window - self.window {
            ahead @ 0..64 => self.cells << ahead,
            behind @ -63..0 => self.cells >> -behind,
            _ => 0,
        }
    }
}
