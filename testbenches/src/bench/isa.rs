//! What a PC/AT adds to single bus cycles: strings of words, and DMA.

use std::any::Any;

use wdsim_core::{Error, Result, Simulation};

use super::Bench;
use crate::buses::isa::{Channel, Isa, Transfer};

/// The most that an 8237's counter holds, or a processor's for a string.
const MOST: usize = 1 << 16;

impl Bench {
    /// Reads so many words from one port, as `REP INSW` does, and gives their bytes, low first.
    pub fn read_words(&mut self, address: u32, count: usize) -> Result<Vec<u8>> {
        if count > MOST {
            return Err(Error::new(format!("a string has at most {MOST} words, not {count}")));
        }
        let mut bytes = Vec::with_capacity(2 * count);
        for _ in 0..count {
            bytes.extend_from_slice(&self.read16(address)?.to_le_bytes());
        }
        Ok(bytes)
    }

    /// Writes bytes to one port as words, low first, as `REP OUTSW` does.
    pub fn write_words(&mut self, address: u32, bytes: &[u8]) -> Result<()> {
        if !bytes.len().is_multiple_of(2) {
            return Err(Error::new(format!("{} bytes do not make whole words", bytes.len())));
        }
        bytes.chunks(2).try_for_each(|pair| self.write16(address, u16::from_le_bytes([pair[0], pair[1]])))
    }

    /// Sets DMA channel 2 to move so many bytes from the card to memory. From then on it answers
    /// `DRQ2` during waits and between bus cycles. It gives `TC` with the last byte, and masks itself.
    pub fn dma_in(&mut self, count: usize) -> Result<()> {
        self.start_dma(Transfer::ToMemory, count)
    }

    /// As [`dma_in`](Self::dma_in), to move these bytes from memory to the card.
    pub fn dma_out(&mut self, data: &[u8]) -> Result<()> {
        self.start_dma(Transfer::FromMemory(data.to_vec()), data.len())
    }

    /// As [`dma_in`](Self::dma_in), in verify mode: with `DACK2_n` and `TC`, but no strobe.
    pub fn dma_verify(&mut self, count: usize) -> Result<()> {
        self.start_dma(Transfer::Verify, count)
    }

    /// How many bytes the channel has yet to move.
    pub fn dma_left(&mut self) -> Result<usize> {
        Ok(self.dma()?.0.left())
    }

    /// Masks the channel, and gives the bytes that it moved to memory. A wire that was X reads as 1,
    /// and is a violation.
    pub fn dma_end(&mut self) -> Result<Vec<u8>> {
        let (channel, sim) = self.dma()?;
        let values = channel.end(sim)?;
        if let Some(offset) = values.iter().position(|value| value.known().is_none()) {
            self.note_unknown_read(offset as u32, &format!("{} by DMA", values[offset].to_text(8)));
        }
        Ok(values.iter().map(|value| value.buffered().bits() as u8).collect())
    }

    fn start_dma(&mut self, transfer: Transfer, count: usize) -> Result<()> {
        if !(1..=MOST).contains(&count) {
            return Err(Error::new(format!("a DMA transfer has from 1 to {MOST} bytes, not {count}")));
        }
        let (channel, sim) = self.dma()?;
        channel.start(sim, transfer, count)
    }

    fn dma(&mut self) -> Result<(&mut Channel, &mut Simulation)> {
        let (bus, sim) = self.bus()?;
        let isa = (bus as &mut dyn Any).downcast_mut::<Isa>();
        Ok((&mut isa.ok_or_else(|| Error::new("only an ISA bus has this DMA channel"))?.dma, sim))
    }
}
