//! The command word.

use crate::labels::labels;

labels! {
    /// Bits 14-12 of a command, after `Idle`.
    Opcode {
        Idle = "idle",
        FaultClear = "fault clear",
        ReturnToZero = "return to zero",
        Seek = "seek cylinder",
        ReadId = "read ID field",
        Read = "read sector",
        Write = "write sector",
        Format = "format",
        Verify = "verify",
    }
}

/// The instruction set: each command, with the flags of its row. Other bits have no effect.
const INSTRUCTION_SET: [(Opcode, u16); 8] = [
    (Opcode::FaultClear, I | U | S | E | D),
    (Opcode::ReturnToZero, I | M | U | S | E | D),
    (Opcode::Seek, 0xFFF),
    (Opcode::ReadId, 0xFFF),
    (Opcode::Read, 0xFFF),
    (Opcode::Write, 0xFFF & !M),
    (Opcode::Format, 0xFFF & !M),
    (Opcode::Verify, 0xFFF),
];

/// V on Seek Cylinder, and R on the rest.
const V_OR_R: u16 = 1 << 11;
/// P on Format and Verify, and L on the rest.
const L_OR_P: u16 = 1 << 10;
pub(super) const O: u16 = 1 << 9;
pub(super) const I: u16 = 1 << 8;
pub(super) const Z: u16 = 1 << 7;
pub(super) const C: u16 = 1 << 6;
pub(super) const H: u16 = 1 << 5;
const M: u16 = 1 << 4;
pub(super) const U: u16 = 1 << 3;
pub(super) const S: u16 = 1 << 2;
pub(super) const E: u16 = 1 << 1;
pub(super) const D: u16 = 1;

/// The control port bit of each flag when M is set: servo offset minus and plus, and data strobe
/// early and late. The chart under step 9 swaps the first two, against three other passages.
const RECOVERY: [(u16, u16); 4] = [(U, 1 << 3), (S, 1 << 2), (E, 1 << 7), (D, 1 << 8)];

#[derive(Clone, Copy, Debug)]
pub(super) struct Command {
    pub(super) opcode: Opcode,
    /// U, S, E and D are here only while they mean selection and release.
    flags: u16,
    /// What is on the control port throughout Tag 3.
    pub(super) recovery: u16,
}

impl Command {
    pub(super) fn decode(word: u16) -> Option<Command> {
        let (opcode, allowed) = INSTRUCTION_SET[usize::from(word >> 12).checked_sub(8)?];
        let flags = word & allowed;
        if flags & M == 0 {
            return Some(Command { opcode, flags, recovery: 0 });
        }
        let recovery = RECOVERY.iter().filter(|(flag, _)| flags & flag != 0).map(|(_, bit)| bit).sum();
        Some(Command { opcode, flags: flags & !(U | S | E | D), recovery })
    }

    pub(super) fn has(self, flag: u16) -> bool {
        self.flags & flag == flag
    }

    /// V, which counts only together with O.
    pub(super) fn verifies_seek(self) -> bool {
        self.opcode == Opcode::Seek && self.has(V_OR_R | O)
    }

    /// R.
    pub(super) fn has_crc(self) -> bool {
        self.has(V_OR_R)
    }

    /// L.
    pub(super) fn is_logical(self) -> bool {
        self.has(L_OR_P) && !self.is_programmed()
    }

    /// P.
    pub(super) fn is_programmed(self) -> bool {
        self.has(L_OR_P) && matches!(self.opcode, Opcode::Format | Opcode::Verify)
    }

    pub(super) fn writes(self) -> bool {
        matches!(self.opcode, Opcode::Write | Opcode::Format)
    }

    pub(super) fn has_data_field(self) -> bool {
        !matches!(self.opcode, Opcode::FaultClear | Opcode::ReturnToZero | Opcode::Seek)
    }

    /// Whether the host must fill the buffer first.
    pub(super) fn needs_data(self) -> bool {
        self.opcode == Opcode::Write || self.is_programmed()
    }

    /// Whether `BCS_n` is low while the command is at work on the disk.
    pub(super) fn takes_buffer(self) -> bool {
        self.has_data_field() && (self.opcode != Opcode::Verify || self.is_programmed())
    }
}
