//! Type II: Read Sector and Write Sector.

use super::fields::Id;
use super::{BYTE, Outcome, Sequencer};
use crate::fdc::labels::{Field, Operation, Phase};
use crate::fdc::state::{NEVER, status};
use crate::fdc::variant::{Family, Side};

const SEARCH_INDEX_PULSES: u64 = 5;
/// Bytes after the ID field at which a write asks for its first byte, and at which it must have it.
const FIRST_DRQ_BYTES: u64 = 2;
const FIRST_BYTE_DUE_BYTES: u64 = 10;

/// What lies between an ID field and its data, in bytes.
struct Gap {
    /// The data mark must have ended by now.
    search: u64,
    /// WG rises now.
    write_gate: u64,
    zeros: u64,
}

const FM_GAP: Gap = Gap { search: 30, write_gate: 11, zeros: 6 };
const MFM_GAP: Gap = Gap { search: 43, write_gate: 22, zeros: 12 };

impl Sequencer {
    pub(super) async fn sectors(&mut self) -> Outcome {
        loop {
            let give_up = self.index_after(SEARCH_INDEX_PULSES);
            if self.command.operation() == Operation::WriteSector {
                self.refuse_if_protected()?;
                let size = self.find_sector(give_up).await?;
                self.write_data_field(size).await?;
            } else {
                let size = loop {
                    let size = self.find_sector(give_up).await?;
                    if self.find_data_mark().await {
                        break size;
                    }
                };
                self.read_data_field(size).await?;
            }
            if !self.command.multiple() {
                return Ok(());
            }
            let mut state = self.state();
            state.sector = state.sector.wrapping_add(1);
        }
    }

    fn gap(&self) -> Gap {
        if self.state().inputs.fm { FM_GAP } else { MFM_GAP }
    }

    /// Stops after the ID field that the registers name, and returns its sector's size.
    async fn find_sector(&mut self, give_up: u64) -> Outcome<usize> {
        let command = self.command;
        let (side, length_offset) = match self.state().variant.side {
            Side::Ignored => (None, 0),
            Side::Compared => (command.compared_side(), 0),
            Side::Selected => (Some(command.selected_side()), u8::from(!command.ibm_lengths())),
        };
        let on_side = |id: &Id| side.is_none_or(|side| side == (id.side & 1 != 0));
        let id = self
            .find_id(give_up, |id, state| id.track == state.track && id.sector == state.sector && on_side(id))
            .await?;
        Ok(128 << (id.length.wrapping_add(length_offset) & 3))
    }

    async fn find_data_mark(&mut self) -> bool {
        self.enter(Phase::FindData);
        let deadline = self.cell_count() + self.gap().search * BYTE;
        let variant = self.state().variant;
        if self.state().inputs.fm {
            self.skip_bytes(variant.counts.fm_blind_bytes).await;
        }
        while let Some(mark) = self.find_mark(deadline, NEVER).await {
            if let 0xF8..=0xFB = mark {
                let deleted = mark < 0xFA;
                // On a real WD1770 the bit outlives later normal sectors of the same command.
                if deleted || variant.family == Family::Wd279x {
                    self.state().set_flag(status::DELETED, deleted);
                }
                return true;
            }
        }
        false
    }

    async fn read_data_field(&mut self, size: usize) -> Outcome {
        self.enter(Phase::ReadData);
        for _ in 0..size {
            let byte = self.read_byte(Field::Data).await;
            self.offer(byte);
        }
        self.read_byte(Field::Crc).await;
        self.read_byte(Field::Crc).await;
        if self.crc.is_good() { Ok(()) } else { Err(status::CRC_ERROR) }
    }

    async fn write_data_field(&mut self, size: usize) -> Outcome {
        let gap = self.gap();
        self.enter(Phase::CountGap);
        self.skip_bytes(FIRST_DRQ_BYTES).await;
        self.state().outputs.drq = true;
        self.skip_bytes(FIRST_BYTE_DUE_BYTES - FIRST_DRQ_BYTES).await;
        self.require_first_byte()?;
        self.skip_bytes(gap.write_gate - FIRST_BYTE_DUE_BYTES).await;

        self.start_writing().await;
        self.enter(Phase::WriteData);
        for _ in 0..gap.zeros {
            self.write_byte(0x00, Field::Zeros).await;
        }
        let mark = if self.command.deleted_mark() { 0xF8 } else { 0xFB };
        if self.state().inputs.fm {
            self.write_fm_mark(mark).await;
        } else {
            for _ in 0..3 {
                self.write_mfm_sync().await;
            }
            self.write_byte(mark, Field::Mark).await;
        }
        for left in (0..size).rev() {
            let byte = self.take(left > 0);
            self.write_byte(byte, Field::Data).await;
        }
        self.write_crc().await;

        // The datasheets put INTRQ inside the closing FF, so the serialiser drops WG on its own.
        let crc_end = self.state().writer.end;
        self.send(self.encode(0xFF), Field::Gap);
        let gate_falls = self.state().writer.finish();
        let interrupt = {
            let state = self.state();
            crc_end + state.variant.counts.write_to_interrupt * state.cell()
        };
        self.until_cycle(if self.command.multiple() { gate_falls } else { interrupt }).await;
        Ok(())
    }
}
