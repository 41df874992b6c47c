//! Finding marks, and moving bytes between the disk and the data register.

use super::{BYTE, Outcome, Sequencer};
use crate::blocks::coding::{FM_DATA_CLOCK, FM_MARK_CLOCK, MFM_A1_SYNC, data_bits, interleave, mfm_cells};
use crate::blocks::crc::Crc16;
use crate::fdc::detector::{Heard, Marks};
use crate::fdc::labels::{Field, Phase};
use crate::fdc::state::{NEVER, State, status};
use crate::fdc::variant::Family;

/// The bytes of an ID field after its mark.
pub(super) const ID_FIELDS: [Field; 6] =
    [Field::Track, Field::Side, Field::Sector, Field::Length, Field::Crc, Field::Crc];

/// The CRC register after A1 A1 A1, which every F5 of a Write Track loads.
pub(super) fn crc_after_sync() -> Crc16 {
    let mut crc = Crc16::PRESET;
    (0..3).for_each(|_| crc.shift_byte(0xA1));
    crc
}

pub(super) struct Id {
    pub(super) track: u8,
    pub(super) side: u8,
    pub(super) sector: u8,
    pub(super) length: u8,
}

impl Sequencer {
    /// Cells read so far.
    pub(super) fn cell_count(&self) -> u64 {
        self.state().detector.count
    }

    /// Lets read data in until one of `marks` or the cell count `deadline`. None if the index
    /// counter reaches `give_up` first.
    pub(super) async fn listen(&self, marks: Marks, deadline: u64, give_up: u64) -> Option<Heard> {
        {
            let detector = &mut self.state().detector;
            detector.gate = true;
            detector.expect(marks, deadline);
        }
        self.until(|state| state.detector.heard.is_some() || state.index_pulses >= give_up).await;
        let detector = &mut self.state().detector;
        let heard = detector.heard;
        detector.expect(Marks::None, NEVER);
        heard
    }

    /// Counts off bytes by the read clock.
    pub(super) async fn skip_bytes(&self, bytes: u64) {
        if bytes > 0 {
            self.state().field = Field::Gap;
            self.listen(Marks::None, self.cell_count() + bytes * BYTE, NEVER).await;
        }
    }

    /// The byte that the last cell completed.
    fn assembled(&mut self) -> u8 {
        let byte = data_bits(self.state().detector.register.cells());
        self.state().byte = byte;
        self.crc.shift_byte(byte);
        byte
    }

    /// The next byte, with the mark detector off.
    pub(super) async fn read_byte(&mut self, field: Field) -> u8 {
        self.state().field = field;
        self.listen(Marks::None, self.cell_count() + BYTE, NEVER).await;
        self.assembled()
    }

    /// The next address mark that ends by the cell count `deadline`, with the CRC begun.
    pub(super) async fn find_mark(&mut self, deadline: u64, give_up: u64) -> Option<u8> {
        // How many A1 have come in a row, and the cell count at which the next would end.
        let (mut syncs, mut next_sync) = (0, NEVER);
        while self.cell_count() < deadline {
            self.state().field = if syncs == 0 { Field::Gap } else { Field::Sync };
            if self.listen(Marks::Fields, deadline.min(next_sync), give_up).await? == Heard::Deadline {
                (syncs, next_sync) = (0, NEVER);
                continue;
            }
            self.crc = Crc16::PRESET;
            let mark = self.assembled();
            if self.state().inputs.fm {
                return Some(mark);
            }
            syncs = if self.cell_count() == next_sync { syncs + 1 } else { 1 };
            next_sync = self.cell_count() + BYTE;
            if syncs == 3 && next_sync <= deadline {
                self.crc = crc_after_sync();
                return Some(self.read_byte(Field::Mark).await);
            }
        }
        None
    }

    /// Stops just after the next ID mark.
    pub(super) async fn find_id_mark(&mut self, give_up: u64) -> Outcome {
        self.enter(Phase::FindId);
        while self.index_after(0) < give_up {
            // The two low bits are not decoded.
            if let Some(0xFC..=0xFF) = self.find_mark(NEVER, give_up).await {
                self.enter(Phase::ReadId);
                return Ok(());
            }
        }
        Err(status::NOT_FOUND)
    }

    /// Stops just after the next good ID field that is `wanted`.
    pub(super) async fn find_id(
        &mut self,
        give_up: u64,
        wanted: impl Fn(&Id, &State) -> bool,
    ) -> Outcome<Id> {
        loop {
            self.find_id_mark(give_up).await?;
            let mut bytes = [0; 6];
            for (byte, field) in bytes.iter_mut().zip(ID_FIELDS) {
                *byte = self.read_byte(field).await;
            }
            let [track, side, sector, length, ..] = bytes;
            let id = Id { track, side, sector, length };
            let mut state = self.state();
            if wanted(&id, &state) {
                state.set_flag(status::CRC_ERROR, !self.crc.is_good());
                if self.crc.is_good() {
                    return Ok(id);
                }
            }
        }
    }

    /// DSR to DR. A byte that the host has not taken is lost.
    pub(super) fn offer(&self, byte: u8) {
        let mut state = self.state();
        if state.outputs.drq {
            state.flags |= status::LOST_DATA;
        }
        state.data = byte;
        state.outputs.drq = true;
    }

    /// DR to DSR. A byte that the host has not given is zero.
    pub(super) fn take(&self, ask_for_more: bool) -> u8 {
        let mut state = self.state();
        if state.outputs.drq {
            state.flags |= status::LOST_DATA;
            return 0;
        }
        state.outputs.drq = ask_for_more;
        state.data
    }

    /// WG cannot rise unless the host has given the first byte.
    pub(super) fn require_first_byte(&self) -> Outcome {
        if self.state().outputs.drq { Err(status::LOST_DATA) } else { Ok(()) }
    }

    /// Shuts read data out and raises WG, on an edge of CLK since the read clock may not be.
    pub(super) async fn start_writing(&self) {
        self.delay(1).await;
        let mut state = self.state();
        // The WD279x has its ENP pin in place of the flag.
        let disabled = state.is(Family::Wd177x) && self.command.no_precompensation();
        let (now, cell, precompensate) = (state.now, state.cell(), !state.inputs.fm && !disabled);
        state.detector.gate = false;
        state.writer.open(now, cell, precompensate);
    }

    /// The cells of an ordinary byte, were it written next.
    pub(super) fn encode(&self, byte: u8) -> u16 {
        let state = self.state();
        if state.inputs.fm {
            interleave(FM_DATA_CLOCK, byte)
        } else {
            mfm_cells(state.writer.last_bit(), byte)
        }
    }

    /// Hands a byte's cells to the serialiser, and returns the cycle at which it wants the next.
    pub(super) fn send(&mut self, cells: u16, field: Field) -> u64 {
        self.crc.shift_byte(data_bits(cells));
        let mut state = self.state();
        (state.byte, state.field) = (data_bits(cells), field);
        state.writer.push(cells)
    }

    pub(super) async fn write_cells(&mut self, cells: u16, field: Field) {
        let next_due = self.send(cells, field);
        self.until_cycle(next_due).await;
    }

    pub(super) async fn write_byte(&mut self, byte: u8, field: Field) {
        self.write_cells(self.encode(byte), field).await;
    }

    pub(super) async fn write_mfm_sync(&mut self) {
        self.write_cells(MFM_A1_SYNC, Field::Sync).await;
        self.crc = crc_after_sync();
    }

    pub(super) async fn write_fm_mark(&mut self, mark: u8) {
        self.crc = Crc16::PRESET;
        self.write_cells(interleave(FM_MARK_CLOCK, mark), Field::Mark).await;
    }

    /// The check bytes pass through the CRC register too, which leaves it zero.
    pub(super) async fn write_crc(&mut self) {
        for byte in self.crc.value().to_be_bytes() {
            self.write_byte(byte, Field::Crc).await;
        }
    }
}
