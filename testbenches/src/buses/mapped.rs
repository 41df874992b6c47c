//! Several strobed buses in one address space, for a board whose chips have their own select lines
//! and their own speeds.
//!
//! Each `[[host.bus.region]]` has `at`, its first address, and `size`. Its other keys are those of a
//! strobed bus, and default to the ones in `[host.bus]`.

use std::ops::Range;

use wdsim_core::{Error, Param, Result, Simulation, Value};

use super::{Bus, port, strobed};

struct Region {
    addresses: Range<u32>,
    /// It is left as it is between cycles, so that a transceiver does not turn round while enabled.
    direction: Option<usize>,
    /// An 8-bit cycle uses the upper half of a 16-bit bus.
    bytes_high: bool,
    bus: Box<dyn Bus>,
}

struct Mapped {
    /// Never empty. The first has the reset line, and takes changes of the times.
    regions: Vec<Region>,
}

fn take<T: serde::de::DeserializeOwned>(table: &mut toml::Table, key: &str) -> Result<Option<T>> {
    let value = table.remove(key).map(|value| Param::new(value).get());
    value.transpose().map_err(|error| error.context(format!("`{key}`")))
}

pub(super) fn make(table: &Param, sim: &Simulation) -> Result<Box<dyn Bus>> {
    let mut shared: toml::Table = table.get()?;
    let mut regions: Vec<Region> = Vec::new();
    for own in take::<Vec<toml::Table>>(&mut shared, "region")?.unwrap_or_default() {
        let mut table = shared.clone();
        table.extend(own);
        let place = take::<u16>(&mut table, "at")?.zip(take::<u16>(&mut table, "size")?);
        let (at, size) = place.ok_or_else(|| Error::new("each region needs `at` and `size`"))?;
        let addresses = u32::from(at)..u32::from(at) + u32::from(size);
        if regions.last().is_some_and(|last| last.addresses.end > addresses.start) {
            return Err(Error::new(format!(
                "the region at {at} must begin past the end of the one before it"
            )));
        }
        regions.push(Region {
            addresses,
            direction: take::<String>(&mut table, "direction")?.map(|name| port(sim, &name)).transpose()?,
            bytes_high: take(&mut table, "bytes_high")?.unwrap_or(false),
            bus: strobed::make(&Param::new(table), sim)?,
        });
    }
    if regions.is_empty() {
        return Err(Error::new("a mapped bus needs at least one [[host.bus.region]]"));
    }
    Ok(Box::new(Mapped { regions }))
}

impl Mapped {
    /// The region of an address, turned the right way.
    fn open(&mut self, sim: &mut Simulation, address: u32, reads: bool) -> Result<&mut Region> {
        let region = self.regions.iter_mut().find(|region| region.addresses.contains(&address));
        let region =
            region.ok_or_else(|| Error::new(format!("this board has nothing at address {address}")))?;
        region.direction.inspect(|&direction| sim.set(direction, reads));
        Ok(region)
    }
}

impl Bus for Mapped {
    fn reset(&mut self, sim: &mut Simulation) -> Result<()> {
        self.regions[0].bus.reset(sim)
    }

    fn read(&mut self, sim: &mut Simulation, address: u32, bits: u8) -> Result<Value> {
        let region = self.open(sim, address, true)?;
        let offset = address - region.addresses.start;
        if bits == 8 && region.bytes_high {
            return Ok(region.bus.read(sim, offset, 16)?.slice(8, 8));
        }
        region.bus.read(sim, offset, bits)
    }

    fn write(&mut self, sim: &mut Simulation, address: u32, bits: u8, data: u16) -> Result<()> {
        let region = self.open(sim, address, false)?;
        let offset = address - region.addresses.start;
        if bits == 8 && region.bytes_high {
            // The lower half is left high, as its pull-ups would leave it.
            return region.bus.write(sim, offset, 16, data << 8 | 0xFF);
        }
        region.bus.write(sim, offset, bits, data)
    }

    fn set(&mut self, name: &str, value: &Param) -> Result<()> {
        self.regions[0].bus.set(name, value)
    }
}
