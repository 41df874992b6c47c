//! The command byte and its flags.

use super::labels::Operation;

/// A command byte. A flag means something only for the commands that have it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Command(pub(super) u8);

impl Command {
    /// What a WD279x runs when MR_n rises: Restore at the slowest rate.
    pub(super) const AFTER_RESET: Self = Self(0x03);
    /// Force Interrupt with no condition.
    pub(super) const TERMINATE: Self = Self(0xD0);

    pub(super) fn operation(self) -> Operation {
        match self.0 >> 4 {
            0x0 => Operation::Restore,
            0x1 => Operation::Seek,
            0x2 | 0x3 => Operation::Step,
            0x4 | 0x5 => Operation::StepIn,
            0x6 | 0x7 => Operation::StepOut,
            0x8 | 0x9 => Operation::ReadSector,
            0xA | 0xB => Operation::WriteSector,
            0xC => Operation::ReadAddress,
            0xD => Operation::ForceInterrupt,
            0xE => Operation::ReadTrack,
            _ => Operation::WriteTrack,
        }
    }

    fn bit(self, bit: u8) -> bool {
        self.0 >> bit & 1 != 0
    }

    pub(super) fn is_type_one(self) -> bool {
        !self.bit(7)
    }

    /// `r1 r0`.
    pub(super) fn rate(self) -> usize {
        usize::from(self.0 & 3)
    }

    /// `V`.
    pub(super) fn verify(self) -> bool {
        self.bit(2)
    }

    /// `h` on the WD177x.
    pub(super) fn skip_spin_up(self) -> bool {
        self.bit(3)
    }

    /// `h` on the WD279x.
    pub(super) fn load_head(self) -> bool {
        self.bit(3)
    }

    /// `u`, which the WD279x calls `T`.
    pub(super) fn update_track(self) -> bool {
        self.bit(4)
    }

    /// `m`.
    pub(super) fn multiple(self) -> bool {
        self.bit(4)
    }

    /// `E`.
    pub(super) fn settle(self) -> bool {
        self.bit(2)
    }

    /// `P` on the WD177x.
    pub(super) fn no_precompensation(self) -> bool {
        self.bit(1)
    }

    /// `a0`.
    pub(super) fn deleted_mark(self) -> bool {
        self.bit(0)
    }

    /// `U` on the WD2795 and WD2797.
    pub(super) fn selected_side(self) -> bool {
        self.bit(1)
    }

    /// `L` on the WD2795 and WD2797.
    pub(super) fn ibm_lengths(self) -> bool {
        self.bit(3)
    }

    /// `S`, if `C` is set, on the WD2791 and WD2793.
    pub(super) fn compared_side(self) -> Option<bool> {
        self.bit(1).then(|| self.bit(3))
    }

    /// `I0` or `I1`, whichever matches READY's new level.
    pub(super) fn interrupt_on_ready(self, ready: bool) -> bool {
        self.bit(if ready { 0 } else { 1 })
    }

    /// `I2`.
    pub(super) fn interrupt_on_index(self) -> bool {
        self.bit(2)
    }

    /// `I3`.
    pub(super) fn interrupt_now(self) -> bool {
        self.bit(3)
    }
}
