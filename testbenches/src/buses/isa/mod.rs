//! The I/O cycles of a PC/AT's bus, at 8 MHz unless its times are changed.
//!
//! ```text
//! SA            ==X=====================================X====
//! IOR_n, IOW_n  ----------\__________/_ _ _ _ _/-------------
//!                 | setup | strobe16 |         | hold | recovery |
//!                         |       strobe       |
//! ```
//!
//! The strobe ends after `strobe16` if IOCS16_n is low by then. If it is not, a word takes two
//! cycles of a byte. A data wire that nothing drives reads as 1, as on the machine itself.
//!
//! Not modelled: BCLK, BALE, SBHE_n, IOCHRDY, and the cycles of memory and refresh.

mod dma;

pub(crate) use dma::{Channel, Transfer};
use serde::Deserialize;
use wdsim_core::{Error, Param, Result, Simulation, Time, Value};

use super::{Bus, port};

const LAST_ADDRESS: u32 = 0xFFFF;

#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
struct Times {
    setup: Time,
    strobe: Time,
    strobe16: Time,
    hold: Time,
    recovery: Time,
    dma_latency: Time,
    reset_width: Time,
    reset_recovery: Time,
}

impl Times {
    fn named(&mut self) -> [(&'static str, &mut Time); 8] {
        [
            ("setup", &mut self.setup),
            ("strobe", &mut self.strobe),
            ("strobe16", &mut self.strobe16),
            ("hold", &mut self.hold),
            ("recovery", &mut self.recovery),
            ("dma_latency", &mut self.dma_latency),
            ("reset_width", &mut self.reset_width),
            ("reset_recovery", &mut self.reset_recovery),
        ]
    }

    fn checked(mut self) -> Result<Times> {
        let shortest_pulse = self.strobe.min(self.strobe16).min(self.reset_width);
        if shortest_pulse <= Time::ZERO || self.named().iter().any(|(_, time)| **time < Time::ZERO) {
            return Err(Error::new("a pulse must have a width, and no time can be negative"));
        }
        Ok(self)
    }
}

/// The nets, which have the names of the slot's pins.
#[derive(Clone, Copy)]
struct Nets {
    rst: usize,
    aen: usize,
    sa: usize,
    sd: usize,
    ior_n: usize,
    iow_n: usize,
    iocs16_n: usize,
    drq: usize,
    dack_n: usize,
    tc: usize,
}

impl Nets {
    /// What the host reads from the low `bits` of the data bus.
    fn sample(&self, sim: &Simulation, bits: u8) -> Value {
        let value = sim.get(self.sd);
        Value::from_planes(value.bits() | value.floating(), value.unknown() & !value.floating())
            .slice(0, bits)
    }
}

pub(crate) struct Isa {
    nets: Nets,
    times: Times,
    pub(crate) dma: Channel,
}

pub(super) fn make(table: &Param, sim: &Simulation) -> Result<Box<dyn Bus>> {
    let mut table: toml::Table = table.get()?;
    table.remove("kind");
    let times = Param::new(table).get::<Times>()?.checked()?;
    let nets = Nets {
        rst: port(sim, "RST")?,
        aen: port(sim, "AEN")?,
        sa: port(sim, "SA")?,
        sd: port(sim, "SD")?,
        ior_n: port(sim, "IOR_n")?,
        iow_n: port(sim, "IOW_n")?,
        iocs16_n: sim.signal("IOCS16_n")?,
        drq: sim.signal("DRQ2")?,
        dack_n: port(sim, "DACK2_n")?,
        tc: port(sim, "TC")?,
    };
    Ok(Box::new(Isa { nets, times, dma: Channel::new(nets) }))
}

impl Isa {
    /// Makes one cycle, and gives what was sampled and whether the card took it as a word.
    fn cycle(
        &mut self,
        sim: &mut Simulation,
        address: u32,
        bits: u8,
        data: Option<u16>,
    ) -> Result<(Value, bool)> {
        if address > LAST_ADDRESS {
            return Err(Error::new(format!("address {address:#x} is past the last port, {LAST_ADDRESS:#x}")));
        }
        let (nets, times) = (self.nets, self.times);
        self.dma.take_turn(sim, times.dma_latency)?;
        let strobe = if data.is_some() { nets.iow_n } else { nets.ior_n };
        sim.set(nets.sa, address);
        sim.run_for(times.setup)?;

        sim.set(strobe, false);
        if let Some(data) = data {
            sim.set(nets.sd, Value::Z.with_slice(0, bits, data.into()));
        }
        sim.run_for(times.strobe16)?;
        let wide = sim.get(nets.iocs16_n).is_low();
        if !wide && times.strobe > times.strobe16 {
            sim.run_for(times.strobe - times.strobe16)?;
        }
        let sampled = nets.sample(sim, bits);

        sim.set(strobe, true);
        if data.is_some() {
            sim.run_for(times.hold)?;
            sim.set(nets.sd, Value::Z);
            sim.run_for(times.recovery)?;
        } else {
            sim.run_for(times.hold + times.recovery)?;
        }
        Ok((sampled, wide))
    }

    fn access(&mut self, sim: &mut Simulation, address: u32, bits: u8, data: Option<u16>) -> Result<Value> {
        // No card takes a word at an odd address.
        let first_bits = if address & 1 == 0 { bits } else { 8 };
        let (low, wide) = self.cycle(sim, address, first_bits, data)?;
        if bits == 8 || wide && first_bits == bits {
            return Ok(low);
        }
        let (high, _) = self.cycle(sim, (address + 1) & LAST_ADDRESS, 8, data.map(|data| data >> 8))?;
        Ok(low.with_slice(8, 8, high))
    }
}

impl Bus for Isa {
    fn reset(&mut self, sim: &mut Simulation) -> Result<()> {
        self.dma.end(sim)?;
        sim.set(self.nets.rst, true);
        sim.run_for(self.times.reset_width)?;
        sim.set(self.nets.rst, false);
        sim.run_for(self.times.reset_recovery)
    }

    fn read(&mut self, sim: &mut Simulation, address: u32, bits: u8) -> Result<Value> {
        self.access(sim, address, bits, None)
    }

    fn write(&mut self, sim: &mut Simulation, address: u32, bits: u8, data: u16) -> Result<()> {
        self.access(sim, address, bits, Some(data)).map(drop)
    }

    fn set(&mut self, name: &str, value: &Param) -> Result<()> {
        let mut times = self.times;
        let named = times.named();
        let names = named.each_ref().map(|(name, _)| *name);
        let found = named.into_iter().find(|(known, _)| *known == name);
        *found.ok_or_else(|| Error::unknown("bus time", name, names))?.1 = value.get()?;
        self.times = times.checked()?;
        Ok(())
    }

    fn is_active(&self) -> bool {
        self.dma.is_active()
    }

    fn run(
        &mut self,
        sim: &mut Simulation,
        end: Time,
        done: &mut dyn FnMut(&Simulation) -> bool,
    ) -> Result<bool> {
        self.dma.run(sim, self.times.dma_latency, end, done)
    }
}
