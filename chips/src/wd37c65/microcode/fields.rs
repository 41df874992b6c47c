//! Finding marks, and moving fields between the disk and the data register.

use super::{Microcode, Wait};
use crate::blocks::coding::{
    FM_DATA_CLOCK, FM_INDEX_CLOCK, FM_MARK_CLOCK, MFM_A1_SYNC, MFM_C2_SYNC, clock_bits, data_bits,
    interleave, mfm_cells,
};
use crate::blocks::crc::Crc16;
use crate::wd37c65::labels::{Field, Phase};
use crate::wd37c65::timebase::{MCY, NEVER, Tick, cell};

pub(super) const INDEX_MARK: u8 = 0xFC;
pub(super) const ID_MARK: u8 = 0xFE;
pub(super) const DATA_MARK: u8 = 0xFB;
pub(super) const DELETED_MARK: u8 = 0xF8;

/// Inferred: a data mark must come within so many bytes of its ID, which no other sector's can.
const DATA_MARK_BYTES: Tick = 64;

/// Status register 1 in the high byte, and 2 in the low.
pub(super) type Flags = u16;
/// An `Err` ends the command abnormally.
pub(super) type Outcome<T = ()> = Result<T, Flags>;

pub(super) mod flags {
    use super::Flags;

    pub(in crate::wd37c65) const END_OF_CYLINDER: Flags = 0x8000;
    pub(in crate::wd37c65) const ID_ERROR: Flags = 0x2000;
    pub(in crate::wd37c65) const DATA_ERROR: Flags = 0x2020;
    pub(in crate::wd37c65) const OVERRUN: Flags = 0x1000;
    pub(in crate::wd37c65) const NO_DATA: Flags = 0x0400;
    pub(in crate::wd37c65) const NOT_WRITABLE: Flags = 0x0200;
    pub(in crate::wd37c65) const NO_ID_MARK: Flags = 0x0100;
    pub(in crate::wd37c65) const NO_DATA_MARK: Flags = 0x0101;
    pub(in crate::wd37c65) const CONTROL_MARK: Flags = 0x0040;
    pub(in crate::wd37c65) const WRONG_CYLINDER: Flags = 0x0010;
    pub(in crate::wd37c65) const SCAN_HIT: Flags = 0x0008;
    pub(in crate::wd37c65) const SCAN_NOT_MET: Flags = 0x0004;
    pub(in crate::wd37c65) const BAD_CYLINDER: Flags = 0x0002;
}

/// The fixed parts of IBM's track formats, in bytes.
pub(super) struct Gaps {
    byte: u8,
    zeros: usize,
    pub(super) before_index_mark: usize,
    pub(super) after_index_mark: usize,
    pub(super) after_id: usize,
}

const FM_GAPS: Gaps =
    Gaps { byte: 0xFF, zeros: 6, before_index_mark: 40, after_index_mark: 26, after_id: 11 };
const MFM_GAPS: Gaps =
    Gaps { byte: 0x4E, zeros: 12, before_index_mark: 80, after_index_mark: 50, after_id: 22 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Id {
    pub(super) cylinder: u8,
    pub(super) head: u8,
    pub(super) sector: u8,
    pub(super) size_code: u8,
}

impl Id {
    pub(super) fn new([cylinder, head, sector, size_code]: [u8; 4]) -> Id {
        Id { cylinder, head, sector, size_code }
    }
}

/// Reading.
impl Microcode {
    pub(super) fn gaps(&self) -> &'static Gaps {
        if self.state().fm { &FM_GAPS } else { &MFM_GAPS }
    }

    fn assemble(&mut self, cells: u16) -> u8 {
        let byte = data_bits(cells);
        self.state().byte = byte;
        self.crc.shift_byte(byte);
        byte
    }

    async fn read_cells(&mut self, field: Field) -> u16 {
        self.state().field = field;
        let cells = self.link.ask(Wait::Byte).await.unwrap_or_default();
        self.assemble(cells);
        cells
    }

    pub(super) async fn read_byte(&mut self, field: Field) -> u8 {
        data_bits(self.read_cells(field).await)
    }

    /// Reads the check bytes, and says whether the field is good.
    pub(super) async fn read_crc(&mut self) -> bool {
        for _ in 0..2 {
            self.read_byte(Field::Crc).await;
        }
        self.crc.is_good()
    }

    /// The next ID or data mark, with the CRC begun.
    async fn find_mark(&mut self, deadline: Tick, last_index: u64) -> Option<u8> {
        loop {
            self.state().field = Field::Gap;
            let cells = self.link.ask(Wait::Mark { deadline, last_index }).await?;
            self.crc = Crc16::PRESET;
            let byte = self.assemble(cells);
            if self.state().fm {
                if clock_bits(cells) == FM_MARK_CLOCK {
                    return Some(byte);
                }
            } else if cells == MFM_A1_SYNC
                && self.read_cells(Field::Sync).await == MFM_A1_SYNC
                && self.read_cells(Field::Sync).await == MFM_A1_SYNC
            {
                return Some(self.read_byte(Field::Mark).await);
            }
        }
    }

    /// The next ID field and whether its CRC is good, unless the index counter reaches `last_index`.
    pub(super) async fn next_id(&mut self, last_index: u64) -> Option<(Id, bool)> {
        self.enter(Phase::FindId);
        while self.find_mark(NEVER, last_index).await? != ID_MARK {}
        let mut bytes = [0; 4];
        for byte in &mut bytes {
            *byte = self.read_byte(Field::Id).await;
        }
        Some((Id::new(bytes), self.read_crc().await))
    }

    /// Stops just after the data mark that follows an ID, and returns it.
    pub(super) async fn find_data(&mut self) -> Outcome<u8> {
        self.enter(Phase::FindData);
        let deadline = {
            let state = self.state();
            state.now + DATA_MARK_BYTES * 16 * cell(state.fm)
        };
        let mark = self.find_mark(deadline, u64::MAX).await;
        let mark = mark.filter(|mark| [DATA_MARK, DELETED_MARK].contains(mark)).ok_or(flags::NO_DATA_MARK)?;
        self.enter(Phase::ReadData);
        Ok(mark)
    }

    /// Reads a data field of `size` bytes, the first `count` of them for the host, and says whether
    /// it is good.
    pub(super) async fn read_field(&mut self, size: usize, count: usize) -> Outcome<bool> {
        for index in 0..size {
            let byte = self.read_byte(Field::Data).await;
            self.check_overrun()?;
            if index < count && self.request() {
                self.state().data = byte;
            }
        }
        let good = self.read_crc().await;
        self.check_overrun().map(|()| good)
    }
}

/// The data register.
impl Microcode {
    /// Asks the host to move a byte, unless TC has come.
    pub(super) fn request(&self) -> bool {
        let mut state = self.state();
        if !state.terminal {
            state.request();
        }
        !state.terminal
    }

    fn check_overrun(&self) -> Outcome {
        if self.state().overrun { Err(flags::OVERRUN) } else { Ok(()) }
    }

    /// The byte that was requested a byte's time ago.
    pub(super) fn take(&self) -> Outcome<u8> {
        self.check_overrun().map(|()| self.state().data)
    }
}

/// Writing.
impl Microcode {
    /// Shuts read data out and asserts WE_n, at the start of a master clock cycle.
    pub(super) async fn start_writing(&self, phase: Phase) {
        self.delay(MCY).await;
        let state = &mut *self.state();
        state.phase = phase;
        state.writer.open(state.now / MCY, cell(state.fm) / MCY, !state.fm);
    }

    /// Lets the last byte run out.
    pub(super) async fn finish_writing(&self) {
        let end = self.state().writer.finish();
        self.link.ask(Wait::Until(end * MCY)).await;
    }

    async fn write_cells(&mut self, cells: u16, field: Field) {
        self.assemble(cells);
        self.state().field = field;
        let next_due = self.state().writer.push(cells);
        self.link.ask(Wait::Until(next_due * MCY)).await;
    }

    async fn write_byte(&mut self, byte: u8, field: Field) {
        let cells = {
            let state = self.state();
            if state.fm { interleave(FM_DATA_CLOCK, byte) } else { mfm_cells(state.writer.last_bit(), byte) }
        };
        self.write_cells(cells, field).await;
    }

    pub(super) async fn write_gap(&mut self, bytes: usize) {
        for _ in 0..bytes {
            self.write_byte(self.gaps().byte, Field::Gap).await;
        }
    }

    /// Writes a mark with its zeros. With `ask`, it requests the host's first byte as the mark goes
    /// out, and returns whether it did.
    pub(super) async fn write_mark(&mut self, mark: u8, ask: bool) -> bool {
        let (clock, sync) =
            if mark == INDEX_MARK { (FM_INDEX_CLOCK, MFM_C2_SYNC) } else { (FM_MARK_CLOCK, MFM_A1_SYNC) };
        let fm = self.state().fm;
        for _ in 0..self.gaps().zeros {
            self.write_byte(0, Field::Zeros).await;
        }
        self.crc = Crc16::PRESET;
        for _ in 0..if fm { 0 } else { 3 } {
            self.write_cells(sync, Field::Sync).await;
        }
        let asked = ask && self.request();
        self.write_cells(if fm { interleave(clock, mark) } else { mfm_cells(false, mark) }, Field::Mark)
            .await;
        asked
    }

    /// Writes a field of `size` bytes: `count` from the host or as many as come before TC, then `fill`.
    pub(super) async fn write_field(&mut self, mark: u8, size: usize, count: usize, fill: u8) -> Outcome {
        let mut asked = self.write_mark(mark, count > 0).await;
        for written in 1..=size {
            let byte = if asked { self.take()? } else { fill };
            asked = written < count && self.request();
            self.write_byte(byte, if mark == ID_MARK { Field::Id } else { Field::Data }).await;
        }
        for byte in self.crc.value().to_be_bytes() {
            self.write_byte(byte, Field::Crc).await;
        }
        Ok(())
    }
}
