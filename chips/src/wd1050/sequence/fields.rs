//! Reading and writing the fields of a sector.
//!
//! ```text
//! pulse | 27 x 00 | FE | cylinder (2) | head | sector | CRC (2) | 13 x 00 | FE | data | CRC (2) | 00 ...
//! ```

use super::super::command::Opcode;
use super::super::pads::Action;
use super::super::registers::{DFCE, DFNF, IDCE, IDNF};
use super::{Answer, Mark, Phase, Request, Sequence, Step};
use crate::blocks::crc::Crc16;

// Falling edges of SCLK, from the disk R/W control table and the buffer read table.
const T_IC: i64 = 60;
const T_RC: i64 = 56;
const T_CP: i64 = 12;
const T_DC: i64 = 16;
const T_CW: i64 = 60;
const T_REB: i64 = 4;

/// Head scatter and PLO sync; write splice and PLO sync; end of record. In bytes.
const ID_GAP: i64 = 16 + 11;
const DATA_GAP: i64 = 2 + 11;
const END_OF_RECORD: i64 = 2;
/// The sync character, with the eight zeros before it.
const SYNC: u16 = 0x00FE;
const FORMAT_WORD: u16 = 0xE5E5;
/// The words that take the place of the CRC when R is clear.
const EXTENSION: u16 = 4;
/// Inferred: a word is fetched a byte ahead of its turn, as through the write data holding register.
const FETCH_LEAD: i64 = T_REB + 8;

/// The falling edge that is `count` of them after `edge`.
fn falls_after(edge: i64, count: i64) -> i64 {
    (edge & !1) + 2 * count
}

impl Mark {
    /// The edge at which Read Gate opens for this sector.
    pub(in super::super) fn read_gate(self) -> i64 {
        falls_after(self.edge, T_IC)
    }
}

/// An ID field that has just gone by.
#[derive(Clone, Copy)]
pub(super) struct IdField {
    pub(super) errors: u16,
    /// The edges at which its sync character began, and at which Read Gate closed.
    began: i64,
    closed: i64,
}

/// A field on its way in.
struct Field {
    began: i64,
    /// Its bits so far, from the first of the sync character.
    bits: i64,
    crc: Crc16,
}

fn shift_word(crc: &mut Crc16, word: u16) {
    word.to_be_bytes().into_iter().for_each(|byte| crc.shift_byte(byte));
}

/// The CRC starts at the sync character, after the zeros.
fn crc_of_sync(sync: u16) -> Crc16 {
    let mut crc = Crc16::PRESET;
    crc.shift_byte(sync as u8);
    crc
}

/// Reading.
impl Sequence {
    /// `None` if the next pulse comes before any sync character.
    pub(super) async fn read_id_field(&mut self, mark: Mark) -> Step<Option<IdField>> {
        let stores = self.command.opcode == Opcode::ReadId;
        let opened = self.open_field(mark.read_gate(), [Phase::IdSync, Phase::Id], stores).await?;
        let Some((mut field, sync)) = opened else { return Ok(None) };
        let cylinder = self.read_word(&mut field, stores).await?;
        let address = self.read_word(&mut field, stores).await?;
        self.read_word(&mut field, stores).await?;
        let closed = self.close_field(falls_after(field.began, T_RC)).await?;

        let compared =
            if matches!(self.command.opcode, Opcode::Seek | Opcode::ReadId) { 0xFF00 } else { 0xFFFF };
        let matches = sync == SYNC
            && cylinder == self.registers.cylinder.get()
            && (address ^ self.registers.address.get()) & compared == 0;
        let errors = if matches { 0 } else { IDNF } | if field.crc.is_good() { 0 } else { IDCE };
        Ok(Some(IdField { errors, began: field.began, closed }))
    }

    pub(super) async fn read_data_field(&mut self, id: IdField) -> Step {
        let opened =
            self.open_field(falls_after(id.closed, T_CP), [Phase::DataSync, Phase::Data], false).await?;
        if opened.as_ref().is_none_or(|(_, sync)| *sync != SYNC) {
            self.registers.flag(DFNF);
        }
        let Some((mut field, _)) = opened else { return Ok(()) };
        for _ in 0..self.data_words() {
            self.read_word(&mut field, self.command.opcode == Opcode::Read).await?;
        }
        let end = falls_after(field.began, field.bits + T_DC);
        if self.command.has_crc() {
            self.phase(Phase::Crc).await;
            self.read_word(&mut field, false).await?;
            self.registers.flag(if field.crc.is_good() { 0 } else { DFCE });
        }
        self.close_field(end).await.map(drop)
    }

    fn data_words(&self) -> u16 {
        self.registers.sector_words() + if self.command.has_crc() { 0 } else { EXTENSION }
    }

    /// Opens Read Gate at `edge`, and reads as far as the end of the sync character.
    async fn open_field(
        &mut self,
        edge: i64,
        phases: [Phase; 2],
        stores: bool,
    ) -> Step<Option<(Field, u16)>> {
        self.wait(Request::Until(edge)).await?;
        self.phase(phases[0]).await;
        self.act(Action::ReadGate(true)).await;
        let found = self.wait(Request::Sync).await?;
        if found.mark.is_some() {
            self.act(Action::ReadGate(false)).await;
            return Ok(None);
        }
        self.phase(phases[1]).await;
        let mut field = Field { began: found.edge, bits: -8, crc: Crc16::PRESET };
        let sync = self.read_word(&mut field, stores).await?;
        field.crc = crc_of_sync(sync);
        Ok(Some((field, sync)))
    }

    async fn close_field(&self, edge: i64) -> Step<i64> {
        let closed = self.wait(Request::Until(edge)).await?.edge;
        self.act(Action::ReadGate(false)).await;
        self.phase(Phase::Gap).await;
        Ok(closed)
    }

    async fn read_word(&mut self, field: &mut Field, stores: bool) -> Step<u16> {
        let Answer { word, edge, .. } = self.wait(Request::Word).await?;
        shift_word(&mut field.crc, word);
        field.bits += 16;
        if stores {
            // SCLK's word boundary is one period after the last bit, whatever the phase of RCLK.
            self.store(word, falls_after(field.began, field.bits + 1).max(falls_after(edge, 1))).await;
        }
        Ok(word)
    }

    async fn store(&mut self, word: u16, edge: i64) {
        self.has_stored = true;
        self.link.ask(Request::Store { edge, word }).await;
    }
}

/// Writing.
impl Sequence {
    pub(super) async fn write_data_field(&mut self, id: IdField) -> Step {
        self.wait(Request::Until(falls_after(id.began, T_CW))).await?;
        self.open_write_gate().await?;
        self.send_data_field().await?;
        self.send_zeros(END_OF_RECORD).await;
        // The last bit needs one more rising edge to pass the board's flip-flop.
        self.wait(Request::Until(falls_after(self.cursor, 1))).await?;
        self.act(Action::Halt).await;
        Ok(())
    }

    /// Writes from the pulse that has just come to the end of the data field, or to the index if
    /// that comes first. Write Gate stays open.
    pub(super) async fn format_sector(&mut self) -> Step {
        self.open_write_gate().await?;
        if self.command.is_programmed() {
            self.fetch_address(self.cursor).await?;
        }
        let mut crc = self.send_sync(ID_GAP, [Phase::IdSync, Phase::Id]).await;
        for word in [self.registers.cylinder.get(), self.registers.address.get()] {
            shift_word(&mut crc, word);
            self.send(word, 16).await;
        }
        self.send(crc.value(), 16).await;
        self.send_data_field().await?;
        let end = self.cursor;
        self.send_zeros(END_OF_RECORD).await;
        self.wait(Request::UntilIndexOr(end)).await.map(drop)
    }

    /// P: the head and sector come from the buffer as each sector is met.
    pub(super) async fn fetch_address(&self, after: i64) -> Step {
        self.registers.address.set(self.fetch(falls_after(after, FETCH_LEAD)).await?);
        Ok(())
    }

    /// Counts bits from the first rising edge that samples `WD_n` with the gate open at its pin, so
    /// that the gap there has the format's length at every clock rate and corner.
    async fn open_write_gate(&mut self) -> Step {
        self.act(Action::WriteGate).await;
        let sampled = (self.wait(Request::Pad).await?.edge + 1) | 1;
        self.cursor = sampled - 2;
        Ok(())
    }

    async fn send_data_field(&mut self) -> Step {
        let mut crc = self.send_sync(DATA_GAP, [Phase::DataSync, Phase::Data]).await;
        for _ in 0..self.data_words() {
            let word = match self.command.opcode {
                Opcode::Format => FORMAT_WORD,
                _ => self.fetch(falls_after(self.cursor, -FETCH_LEAD)).await?,
            };
            shift_word(&mut crc, word);
            self.send(word, 16).await;
        }
        if self.command.has_crc() {
            self.post(self.cursor, Action::Phase(Phase::Crc)).await;
            self.send(crc.value(), 16).await;
        }
        self.post(self.cursor, Action::Phase(Phase::Gap)).await;
        Ok(())
    }

    async fn send_sync(&mut self, zeros: i64, phases: [Phase; 2]) -> Crc16 {
        self.post(self.cursor, Action::Phase(phases[0])).await;
        self.send_zeros(zeros).await;
        self.post(self.cursor, Action::Phase(phases[1])).await;
        self.send(SYNC, 8).await;
        crc_of_sync(SYNC)
    }

    async fn send_zeros(&mut self, bytes: i64) {
        self.send(0, 1).await;
        self.cursor += 2 * (8 * bytes - 1);
    }

    async fn send(&mut self, word: u16, bits: u8) {
        self.link.ask(Request::Send { edge: self.cursor, word, bits }).await;
        self.cursor += 2 * i64::from(bits);
    }

    async fn fetch(&self, edge: i64) -> Step<u16> {
        self.post(edge, Action::ReadStrobe(true)).await;
        self.wait(Request::Until(falls_after(edge, T_REB))).await?;
        let word = self.wait(Request::BusWord).await?.word;
        self.act(Action::ReadStrobe(false)).await;
        Ok(word)
    }
}
