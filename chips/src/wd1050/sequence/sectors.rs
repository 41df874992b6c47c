//! Finding sectors, by their ID fields or by counting pulses, and going on from one to the next.

use super::super::command::Opcode;
use super::super::registers::{DFCE, DFNF, IDCE, IDNF};
use super::fields::IdField;
use super::{Mark, Phase, Request, Sequence, Step};

/// A logical search gives up at this index pulse.
const SEARCH_INDEXES: u64 = 4;

impl Sequence {
    pub(super) async fn logical_sectors(&mut self) -> Step {
        let opcode = self.command.opcode;
        while let Some(id) = self.search().await? {
            self.serve_data_field(id).await?;
            let registers = &self.registers;
            let failed = registers.errors.get() & (DFNF | DFCE) != 0;
            if registers.sector_count() == 0
                || opcode == Opcode::Seek
                || opcode == Opcode::Read && self.command.has_crc() && failed
            {
                break;
            }
            registers.set_sector_count(registers.sector_count() - 1);
            registers.next_sector();
            if registers.buffer_ready.get() {
                self.exchange_buffer().await?;
            }
        }
        Ok(())
    }

    /// Reads ID fields until one is right. Read ID Field takes the first, right or not.
    async fn search(&mut self) -> Step<Option<IdField>> {
        let last_index = self.registers.indexes.get() + SEARCH_INDEXES;
        let (mut not_found, mut bad_crc) = (IDNF, 0);
        loop {
            let mark = self.next_mark(Phase::Sector).await?;
            if self.registers.indexes.get() >= last_index {
                self.registers.flag(not_found | bad_crc);
                return Ok(None);
            }
            let Some(id) = self.read_id_field(mark).await? else { continue };
            if id.errors == 0 || self.command.opcode == Opcode::ReadId {
                self.registers.flag(id.errors);
                return Ok(Some(id));
            }
            not_found &= id.errors;
            bad_crc |= id.errors & IDCE;
        }
    }

    pub(super) async fn physical_sectors(&mut self) -> Step {
        let opcode = self.command.opcode;
        let mut place = self.registers.sector_count();
        let mut mark = self.locate().await?;
        let mut turn = self.registers.indexes.get();
        loop {
            self.serve_physical_sector(mark).await?;
            let multiple = self.registers.is_multiple();
            // Format writes zeros up to the next pulse, even after a single sector.
            if multiple || opcode == Opcode::Format {
                mark = self.next_mark(Phase::Sector).await?;
            }
            if !multiple || self.registers.indexes.get() != turn {
                return Ok(());
            }
            place += 1;
            if !self.command.is_programmed() {
                self.registers.next_sector();
            }
            // Only Write looks at BRDY here. The disk turns on while the host refills the buffer, so
            // the sector must be located again.
            if opcode == Opcode::Write && self.registers.buffer_ready.get() {
                self.exchange_buffer().await?;
                self.registers.set_sector_count(place);
                mark = self.locate().await?;
                turn = self.registers.indexes.get();
            }
        }
    }

    /// Waits for the index, then counts the sector count down to zero on sector pulses.
    async fn locate(&self) -> Step<Mark> {
        let mut mark = self.next_mark(Phase::Index).await?;
        while !mark.index {
            mark = self.next_mark(Phase::Index).await?;
        }
        while self.registers.sector_count() != 0 {
            mark = self.next_mark(Phase::Sector).await?;
            self.registers.set_sector_count(self.registers.sector_count() - u16::from(!mark.index));
        }
        Ok(mark)
    }

    /// The ID field is checked, but its errors change nothing.
    async fn serve_physical_sector(&mut self, mark: Mark) -> Step {
        if self.command.opcode == Opcode::Format {
            return self.format_sector().await;
        }
        if self.command.is_programmed() {
            self.fetch_address(mark.edge).await?;
        }
        let Some(id) = self.read_id_field(mark).await? else {
            // The whole sector went by without a sync character.
            let reads_data = self.command.has_data_field() && !self.command.writes();
            self.registers.flag(if reads_data { IDNF | DFNF } else { IDNF });
            return Ok(());
        };
        self.registers.flag(id.errors);
        self.serve_data_field(id).await
    }

    async fn serve_data_field(&mut self, id: IdField) -> Step {
        match self.command.opcode {
            Opcode::Seek => Ok(()),
            Opcode::Write => self.write_data_field(id).await,
            _ => self.read_data_field(id).await,
        }
    }

    async fn next_mark(&self, phase: Phase) -> Step<Mark> {
        self.phase(phase).await;
        loop {
            if let Some(mark) = self.wait(Request::Mark).await?.mark {
                return Ok(mark);
            }
        }
    }
}
