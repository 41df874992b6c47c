//! The WD42C22's registers, as the WD1017 sees them over AD0-7.
//!
//! Addresses 1 to 7 and their bits are the host's task file (Table 8). The rest is inferred.

/// The buffer's byte at [`LOCAL_POINTER`], which then advances.
pub(super) const BUFFER: u8 = 0x00;
pub(super) const ERROR: u8 = 0x01;
pub(super) const SECTOR_COUNT: u8 = 0x02;
pub(super) const SECTOR_NUMBER: u8 = 0x03;
pub(super) const CYLINDER_LOW: u8 = 0x04;
pub(super) const CYLINDER_HIGH: u8 = 0x05;
pub(super) const SDH: u8 = 0x06;
/// To read, the host's command.
pub(super) const COMMAND: u8 = 0x07;
/// To write, ends BSY and posts these bits of [`status`].
pub(super) const STATUS: u8 = 0x07;
pub(super) const PRECOMP: u8 = 0x08;
/// The [`event`]s since it was last read. MCINT is high while there are any.
pub(super) const EVENTS: u8 = 0x09;
/// See [`lines`].
pub(super) const LINES: u8 = 0x0A;
/// See [`mode`].
pub(super) const MODE: u8 = 0x0B;
/// Starts a host [`transfer`] of one sector at [`HOST_POINTER`].
pub(super) const TRANSFER: u8 = 0x0C;

/// The buffer manager's address counters: a low byte, then a high one.
pub(super) const DISK_POINTER: u8 = 0x10;
pub(super) const LOCAL_POINTER: u8 = 0x12;
pub(super) const HOST_POINTER: u8 = 0x14;
pub(super) const LAST_POINTER_BYTE: u8 = HOST_POINTER + 1;

/// The formatter's ID field. The cylinder is a low byte, then a high one.
pub(super) const ID_CYLINDER: u8 = 0x18;
/// The drive and the head, placed as in SDH.
pub(super) const ID_HEAD: u8 = 0x1A;
pub(super) const ID_SECTOR: u8 = 0x1B;
/// The index pulses to a search, or the sectors to format.
pub(super) const LIMIT: u8 = 0x1C;
/// To write, abandons any [`operation`] and starts this one.
pub(super) const OPERATION: u8 = 0x1D;
/// To read, how the last one ended: 0, or a bit of [`error`].
pub(super) const RESULT: u8 = 0x1D;

/// The drive and head fields of SDH. Its other bits are taken to say ECC and 512 bytes.
pub(super) const SDH_DRIVE: u8 = 0x10;
pub(super) const SDH_HEAD: u8 = 0x0F;

pub(super) const SECTOR_BYTES: u16 = 512;
pub(super) const CYLINDERS: u16 = 2048;
pub(super) const BUFFER_BYTES: u16 = 8192;

pub(super) mod status {
    pub(crate) const BUSY: u8 = 0x80;
    pub(crate) const READY: u8 = 0x40;
    pub(crate) const WRITE_FAULT: u8 = 0x20;
    pub(crate) const SEEK_COMPLETE: u8 = 0x10;
    pub(crate) const DATA_REQUEST: u8 = 0x08;
    pub(crate) const CORRECTED: u8 = 0x04;
    pub(crate) const INDEX: u8 = 0x02;
    /// In the place of INDEX, from the WD1017: interrupt the host.
    pub(crate) const INTERRUPT: u8 = 0x02;
    pub(crate) const ERROR: u8 = 0x01;
}

pub(super) mod error {
    pub(crate) const BAD_BLOCK: u8 = 0x80;
    pub(crate) const ECC: u8 = 0x40;
    pub(crate) const ID_NOT_FOUND: u8 = 0x10;
    pub(crate) const ABORTED: u8 = 0x04;
    pub(crate) const TRACK_0: u8 = 0x02;
    pub(crate) const NO_DATA_MARK: u8 = 0x01;
}

pub(super) mod event {
    pub(crate) const COMMAND: u8 = 0x01;
    pub(crate) const HOST_DONE: u8 = 0x02;
    pub(crate) const DISK_DONE: u8 = 0x04;
    /// A write has found its ID field.
    pub(crate) const ID_FOUND: u8 = 0x08;
    /// The drive has become not ready, or has a write fault, while it is held selected.
    pub(crate) const FAULT: u8 = 0x10;
}

/// Beside READY, WRITE_FAULT and SEEK_COMPLETE of [`status`].
pub(super) mod lines {
    pub(crate) const HS3_ENABLED: u8 = 0x08;
    /// The level of the IRQ pin.
    pub(crate) const IRQ: u8 = 0x01;
}

pub(super) mod mode {
    /// Keeps the drive selected between commands.
    pub(crate) const SELECT: u8 = 0x01;
    pub(crate) const PRECOMPENSATE: u8 = 0x02;
}

pub(super) mod transfer {
    pub(crate) const TO_HOST: u8 = 0x01;
    /// The check bytes follow the data, one at a time.
    pub(crate) const LONG: u8 = 0x02;
    /// BSY comes back with the last byte.
    pub(crate) const THEN_BUSY: u8 = 0x04;
}

/// Each moves its bytes at [`DISK_POINTER`].
pub(super) mod operation {
    pub(crate) const STOP: u8 = 0;
    pub(crate) const READ: u8 = 1;
    pub(crate) const READ_LONG: u8 = 2;
    pub(crate) const WRITE: u8 = 3;
    pub(crate) const WRITE_LONG: u8 = 4;
    pub(crate) const FORMAT: u8 = 5;
    /// Loads the ID cylinder from the first ID field that comes.
    pub(crate) const SCAN_ID: u8 = 6;
    /// Stores the last read's syndrome (4 bytes), the offset of the first byte to mend (2, high
    /// first), and the bits to invert in it and the next. It ends in ECC if nothing can be mended.
    pub(crate) const COMPUTE_CORRECTION: u8 = 7;
}
