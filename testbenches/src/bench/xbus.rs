//! The memory and the DMA channels of an X-Bus master.

use std::any::Any;

use wdsim_chips::xbus::{Master, Transfer};
use wdsim_core::{Error, Result, Simulation};

use super::Bench;
use crate::buses::xbus::XBus;

impl Bench {
    /// Programs one of the X-Bus's DMA channels, 1 to 4, which then works while time passes.
    pub fn program_dma(&mut self, channel: u8, transfer: Transfer) -> Result<()> {
        self.with_master(|master| master.start_dma(channel, transfer))
    }

    /// What is left of the work of one of the X-Bus's channels.
    pub fn dma_transfer(&mut self, channel: u8) -> Result<Transfer> {
        self.with_master(|master| master.dma(channel))
    }

    /// Some of the X-Bus master's memory.
    pub fn memory(&mut self, address: u32, length: usize) -> Result<Vec<u8>> {
        self.with_master(|master| Ok(master.memory(address, length)?.to_vec()))
    }

    /// Fills some of the X-Bus master's memory.
    pub fn set_memory(&mut self, address: u32, data: &[u8]) -> Result<()> {
        self.with_master(|master| {
            master.memory(address, data.len()).map(|memory| memory.copy_from_slice(data))
        })
    }

    pub(crate) fn xbus(&mut self) -> Result<(&mut XBus, &mut Simulation)> {
        let (bus, sim) = self.bus()?;
        let bus =
            (bus as &mut dyn Any).downcast_mut().ok_or_else(|| Error::new("this board has no X-Bus"))?;
        Ok((bus, sim))
    }

    fn with_master<R>(&mut self, act: impl FnOnce(&mut Master) -> Result<R>) -> Result<R> {
        let (bus, sim) = self.xbus()?;
        bus.master(sim, |master, _| act(master))?
    }
}
