//! Type III: Read Address, Read Track and Write Track.

use super::fields::ID_FIELDS;
use super::{BYTE, Outcome, Sequencer};
use crate::blocks::coding::{FM_INDEX_CLOCK, MFM_C2_SYNC, clock_bits, data_bits, interleave};
use crate::fdc::detector::{Heard, Marks};
use crate::fdc::labels::{Field, Phase};
use crate::fdc::state::{NEVER, status};

const READ_ADDRESS_INDEX_PULSES: u64 = 6;
const FIRST_BYTE_DUE_BYTES: u64 = 3;

impl Sequencer {
    pub(super) async fn read_address(&mut self) -> Outcome {
        self.find_id_mark(self.index_after(READ_ADDRESS_INDEX_PULSES)).await?;
        let mut bytes = [0; 6];
        for (byte, field) in bytes.iter_mut().zip(ID_FIELDS) {
            *byte = self.read_byte(field).await;
            self.offer(*byte);
        }
        self.state().sector = bytes[0];
        // A real chip stays busy past the last DRQ; for how long is inferred.
        self.skip_bytes(1).await;
        if self.crc.is_good() { Ok(()) } else { Err(status::CRC_ERROR) }
    }

    /// The mark detector stays on, so it also fires on data that looks like C2 from a cell away.
    pub(super) async fn read_track(&mut self) -> Outcome {
        self.enter(Phase::WaitIndex);
        self.listen(Marks::None, NEVER, self.index_after(1)).await;
        self.enter(Phase::ReadTrack);
        self.state().field = Field::Raw;

        let closing_index = self.index_after(1);
        let mut byte_start = self.state().detector.count_at_index;
        let mut clear_of_last_mark = 0;
        while let Some(heard) = self.listen(Marks::All, byte_start + BYTE, closing_index).await {
            let (count, cells) = (self.cell_count(), self.state().detector.register.cells());
            // An MFM mark cuts the byte short, and the shift register then holds the cells that
            // were data under the old phase.
            let out_of_phase = !self.state().inputs.fm && (count ^ byte_start) & 1 != 0;
            let byte = if out_of_phase { clock_bits(cells) } else { data_bits(cells) };
            if count >= clear_of_last_mark {
                self.state().byte = byte;
                self.offer(byte);
            }
            if heard == Heard::Mark {
                clear_of_last_mark = count + BYTE;
            }
            byte_start = count;
        }
        Ok(())
    }

    pub(super) async fn write_track(&mut self) -> Outcome {
        self.refuse_if_protected()?;
        self.enter(Phase::FirstByte);
        self.state().outputs.drq = true;
        self.delay_cells(FIRST_BYTE_DUE_BYTES * BYTE).await;
        self.require_first_byte()?;
        self.enter(Phase::WaitIndex);
        self.wait_index_pulses(1).await;

        self.start_writing().await;
        self.enter(Phase::WriteTrack);
        let closing_index = self.index_after(1);
        let mut after_crc = false;
        while self.index_after(0) < closing_index {
            let byte = self.take(true);
            after_crc = byte == 0xF7 && !after_crc;
            if after_crc {
                self.write_crc().await;
            } else {
                self.write_format_byte(byte).await;
            }
        }
        let gate_falls = self.state().writer.finish();
        self.until_cycle(gate_falls).await;
        self.state().outputs.drq = false;
        Ok(())
    }

    async fn write_format_byte(&mut self, byte: u8) {
        let fm = self.state().inputs.fm;
        match (byte, fm) {
            (0xF5, false) => self.write_mfm_sync().await,
            (0xF6, false) => self.write_cells(MFM_C2_SYNC, Field::Sync).await,
            // "Not allowed", yet a real WD1770 writes these. Their clock of FF is inferred.
            (0xF5, true) => self.write_byte(0xA1, Field::Raw).await,
            (0xF6, true) => self.write_byte(0xC2, Field::Raw).await,
            (0xF8..=0xFB | 0xFE, true) => self.write_fm_mark(byte).await,
            (0xFC, true) => self.write_cells(interleave(FM_INDEX_CLOCK, byte), Field::Mark).await,
            _ => self.write_byte(byte, Field::Raw).await,
        }
    }
}
