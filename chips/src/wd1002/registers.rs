//! Addresses and bits on the board's inner bus.

/// The task file (Table 5-1), as the host and the WD1010 number it.
pub(super) mod task {
    pub(crate) const DATA: u8 = 0;
    pub(crate) const ERROR: u8 = 1;
    pub(crate) const PRECOMP: u8 = 1;
    pub(crate) const COUNT: u8 = 2;
    pub(crate) const SECTOR: u8 = 3;
    pub(crate) const CYLINDER_LOW: u8 = 4;
    pub(crate) const CYLINDER_HIGH: u8 = 5;
    pub(crate) const SDH: u8 = 6;
    pub(crate) const STATUS: u8 = 7;
    pub(crate) const COMMAND: u8 = 7;
}

/// The WD1014's registers (inferred). The host interface logic lets the host at 0, 6 and 7 only.
pub(super) mod eds {
    /// The sector buffer, at the address counter.
    pub(crate) const BUFFER: u8 = 0;
    /// The command register, which becomes the error register.
    pub(crate) const COMMAND_ERROR: u8 = 1;
    /// The check or syndrome bytes, highest first.
    pub(crate) const SYNDROME: u8 = 2;
    pub(crate) const ADDRESS_LOW: u8 = 3;
    pub(crate) const ADDRESS_HIGH: u8 = 4;
    /// A write hands the board back to the host; see [`super::release`].
    pub(crate) const RELEASE: u8 = 5;
    pub(crate) const SDH: u8 = 6;
    pub(crate) const COMMAND: u8 = 7;
}

/// Bits of [`eds::RELEASE`].
pub(super) mod release {
    pub(crate) const ERROR: u8 = 0x01;
    /// Stays set until the next command.
    pub(crate) const CORRECTED: u8 = 0x02;
    pub(crate) const WRITE_PROTECT: u8 = 0x04;
    /// Raise DRQ for one sector.
    pub(crate) const REQUEST: u8 = 0x08;
    /// Set BUSY again once the host has moved that sector.
    pub(crate) const MORE: u8 = 0x10;
    pub(crate) const INTERRUPT: u8 = 0x20;
    /// Interrupt once the host has moved that sector.
    pub(crate) const INTERRUPT_AFTER: u8 = 0x40;
}

/// The error register (Table 5-2). The WD1010's has the same bits, but never sets `ID_CRC`.
pub(super) mod error {
    pub(crate) const DAM_NOT_FOUND: u8 = 0x01;
    pub(crate) const TR000: u8 = 0x02;
    pub(crate) const ABORTED: u8 = 0x04;
    pub(crate) const ID_NOT_FOUND: u8 = 0x10;
    pub(crate) const ID_CRC: u8 = 0x20;
    pub(crate) const UNCORRECTABLE: u8 = 0x40;
}

/// The size, drive and head register (Tables 5-3 to 5-7).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Sdh(pub(super) u8);

impl Sdh {
    pub(super) fn size(self) -> usize {
        [256, 512, 1024, 128][usize::from(self.0 >> 5 & 3)]
    }

    pub(super) fn is_floppy(self) -> bool {
        self.0 >> 3 & 3 == 3
    }

    /// Floppies have CRC, whatever bit 7 says.
    pub(super) fn has_ecc(self) -> bool {
        self.0 & 0x80 != 0 && !self.is_floppy()
    }

    pub(super) fn floppy_unit(self) -> usize {
        usize::from(self.0 >> 1 & 3)
    }

    pub(super) fn floppy_side(self) -> u8 {
        self.0 & 1
    }
}

/// A command (Table 6-1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Command {
    Test,
    Restore { rate: u8 },
    Seek { rate: u8 },
    Read { dma: bool, multiple: bool, long: bool },
    Write { multiple: bool, long: bool },
    Format,
    Undefined,
}

impl Command {
    pub(super) fn decode(code: u8) -> Command {
        let (rate, dma, multiple, long) = (code & 15, code & 8 != 0, code & 4 != 0, code & 2 != 0);
        match code >> 4 {
            0x9 => Command::Test,
            0x1 => Command::Restore { rate },
            0x7 => Command::Seek { rate },
            0x2 => Command::Read { dma, multiple, long },
            0x3 => Command::Write { multiple, long },
            0x5 => Command::Format,
            _ => Command::Undefined,
        }
    }
}
