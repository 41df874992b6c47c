//! The task file, and the latches that the sequence tests.

use std::cell::Cell;

// The status register.
pub(super) const IDNF: u16 = 1;
pub(super) const IDCE: u16 = 1 << 1;
pub(super) const DFNF: u16 = 1 << 2;
pub(super) const DFCE: u16 = 1 << 3;
pub(super) const BDRQ: u16 = 1 << 5;
pub(super) const FAULT: u16 = 1 << 6;
pub(super) const BCS: u16 = 1 << 7 | 1 << 15;
pub(super) const SKERR: u16 = 1 << 8;
pub(super) const ONCYL: u16 = 1 << 9;
pub(super) const URDY: u16 = 1 << 10;
pub(super) const WPROT: u16 = 1 << 11;
pub(super) const USEL: u16 = 1 << 12;
pub(super) const UBSY: u16 = 1 << 13;
pub(super) const CIP: u16 = 1 << 14;
/// The bits that an early termination freezes.
pub(super) const FREEZING: u16 = SKERR | ONCYL | URDY | WPROT | USEL | UBSY;

const SECTOR_COUNT: u16 = 0x7F00;
const LENGTH: u16 = 0x00F0;

#[derive(Debug, Default)]
pub(super) struct Registers {
    /// Head number and sector address.
    pub(super) address: Cell<u16>,
    /// Sector count, sector length and unit address.
    pub(super) count: Cell<u16>,
    pub(super) cylinder: Cell<u16>,
    /// Status bits 3-0.
    pub(super) errors: Cell<u16>,
    /// `BRDY` has risen since the last `BCR_n` pulse.
    pub(super) buffer_ready: Cell<bool>,
    /// How many index pulses have come.
    pub(super) indexes: Cell<u64>,
}

impl Registers {
    /// The register that A2 and A1 select, unless that is the command and status.
    pub(super) fn by_index(&self, index: u8) -> Option<&Cell<u16>> {
        [&self.address, &self.count, &self.cylinder].get(usize::from(index)).copied()
    }

    pub(super) fn head(&self) -> u16 {
        self.address.get() >> 8
    }

    /// The sector address is a byte of its own, which does not carry into the head.
    pub(super) fn next_sector(&self) {
        let [head, sector] = self.address.get().to_be_bytes();
        self.address.set(u16::from_be_bytes([head, sector.wrapping_add(1)]));
    }

    pub(super) fn unit(&self) -> u16 {
        self.count.get() & 0xF
    }

    pub(super) fn sector_count(&self) -> u16 {
        (self.count.get() & SECTOR_COUNT) >> 8
    }

    pub(super) fn set_sector_count(&self, count: u16) {
        self.count.set(self.count.get() & !SECTOR_COUNT | count << 8 & SECTOR_COUNT);
    }

    /// Bit 15: a physically sectored command goes on to the index.
    pub(super) fn is_multiple(&self) -> bool {
        self.count.get() & 0x8000 != 0
    }

    pub(super) fn length_is_legal(&self) -> bool {
        (self.count.get() & LENGTH).is_power_of_two()
    }

    /// Bit 7 is 128 bytes, and bit 4 is 1024. An illegal field gives the shortest that it names.
    pub(super) fn sector_words(&self) -> u16 {
        64 << (((self.count.get() & LENGTH) as u8).leading_zeros() % 8)
    }

    pub(super) fn flag(&self, errors: u16) {
        self.errors.set(self.errors.get() | errors);
    }
}
