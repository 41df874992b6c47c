//! Which MFM pulses write precompensation moves.
//!
//! Close flux changes push each other apart when read, so a pulse with one near and one far
//! neighbour is written towards the near one.

/// Where a pulse goes, relative to its nominal place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shift {
    /// Before it.
    Early,
    /// Not moved.
    Nominal,
    /// After it.
    Late,
}

impl Shift {
    /// The shift of the current bit's pulse, from the WD1770 manual's pattern table.
    ///
    /// The low four bits of `bits` are data bits in the order written: two back (bit 3),
    /// previous, current, next (bit 0). Higher bits are ignored.
    #[inline]
    pub const fn for_data_bits(bits: u8) -> Self {
        match bits & 0xF {
            0b0110 | 0b1110 | 0b0001 => Self::Early,
            0b0011 | 0b1011 | 0b1000 => Self::Late,
            _ => Self::Nominal,
        }
    }

    /// -1, 0 or +1: the factor for the precompensation time.
    #[inline]
    pub const fn sign(self) -> i64 {
        match self {
            Self::Early => -1,
            Self::Nominal => 0,
            Self::Late => 1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Shift;
    use crate::blocks::coding::mfm_cells;

    #[test]
    fn a_pulse_moves_towards_a_lone_neighbour_two_cells_away() {
        for bits in 0..16u8 {
            let cells = mfm_cells(false, bits);
            let Some(pulse) = [2, 3].into_iter().find(|cell| cells >> cell & 1 != 0) else {
                continue;
            };
            let near_before = i64::from(cells >> (pulse + 2) & 1);
            let near_after = i64::from(cells >> (pulse - 2) & 1);
            assert_eq!(Shift::for_data_bits(bits).sign(), near_after - near_before, "{bits:04b}");
        }
    }
}
