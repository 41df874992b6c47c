//! Convergent's X-Bus. The part `xbus-master` makes the cycles, so that DMA goes on whatever the
//! script is doing; this is the processor's side of it.

use serde::Deserialize;
use wdsim_chips::xbus::Master;
use wdsim_core::{Error, Io, Param, Result, Simulation, Time, Value};

use super::{Bus, Line};

/// Any cycle to this port resets every module.
const RESET_PORT: u32 = 0xF980;
/// No cycle waits longer for the bus: the longest burst, at the longest times.
const PATIENCE: Time = Time::secs(600);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Table {
    #[serde(rename = "kind")]
    _kind: String,
    master: String,
    reset: String,
    chain: String,
    reset_width: Time,
    reset_recovery: Time,
}

pub(crate) struct XBus {
    table: Table,
    busy: usize,
    reset: Line,
    chain: Line,
    /// The bases that modules have been given since the last reset, from the first module on.
    pub(crate) bases: Vec<u8>,
    /// Whether any port has been read since the module at port 0 came to be there. Only then does it take a base.
    identified: bool,
    /// How many times the modules have been reset, by any means.
    pub(crate) resets: u64,
}

pub(super) fn make(table: &Param, sim: &Simulation) -> Result<Box<dyn Bus>> {
    let table: Table = table.get()?;
    if sim.part::<Master>(&table.master).is_none() {
        return Err(Error::new(format!("`{}` is not a part of type xbus-master", table.master)));
    }
    Ok(Box::new(XBus {
        busy: sim.signal(&format!("{}.busy", table.master))?,
        reset: Line::new(sim, &table.reset)?,
        chain: Line::new(sim, &table.chain)?,
        table,
        bases: Vec::new(),
        identified: false,
        resets: 0,
    }))
}

impl XBus {
    pub(crate) fn master<R>(
        &self,
        sim: &mut Simulation,
        act: impl FnOnce(&mut Master, &mut Io<'_>) -> R,
    ) -> Result<R> {
        sim.with_part(&self.table.master, act).ok_or_else(|| Error::new("the X-Bus has no master"))
    }

    /// A cycle that no module acknowledges raises NMI, and reads as all ones.
    fn cycle(&mut self, sim: &mut Simulation, address: u32, bits: u8, data: Option<u16>) -> Result<Value> {
        let port = u16::try_from(address)
            .map_err(|_| Error::new(format!("port {address:#X} is past the X-Bus's last, 0xFFFF")))?;
        if bits == 16 && port & 1 == 1 {
            return Err(Error::new(format!("a word cannot be at the odd port {port:#X}")));
        }
        let ones = Value::new(Value::mask(bits));
        if address == RESET_PORT {
            return self.reset(sim).map(|()| ones);
        }
        self.master(sim, |master, io| master.start_cycle(io, port, bits, data))?;
        let busy = self.busy;
        if !sim.run(sim.now() + PATIENCE, |sim| sim.get(busy).is_low())? {
            return Err(Error::new("a DMA channel does not give the X-Bus back"));
        }
        let result = sim.part(&self.table.master).and_then(Master::result);
        match data {
            None => self.identified = true,
            Some(base) if port >> 8 == 0 && result.is_some() && self.identified => {
                self.bases.push(base as u8);
                self.identified = false;
            }
            Some(_) => {}
        }
        Ok(result.unwrap_or(ones))
    }
}

impl Bus for XBus {
    fn reset(&mut self, sim: &mut Simulation) -> Result<()> {
        (self.bases, self.identified, self.resets) = (Vec::new(), false, self.resets + 1);
        self.reset.assert(sim, true);
        self.chain.assert(sim, false);
        sim.run_for(self.table.reset_width)?;
        self.reset.assert(sim, false);
        self.chain.assert(sim, true);
        sim.run_for(self.table.reset_recovery)
    }

    fn read(&mut self, sim: &mut Simulation, address: u32, bits: u8) -> Result<Value> {
        self.cycle(sim, address, bits, None)
    }

    fn write(&mut self, sim: &mut Simulation, address: u32, bits: u8, data: u16) -> Result<()> {
        self.cycle(sim, address, bits, Some(data)).map(drop)
    }

    fn set(&mut self, name: &str, value: &Param) -> Result<()> {
        let time = match name {
            "reset_width" => &mut self.table.reset_width,
            "reset_recovery" => &mut self.table.reset_recovery,
            _ => return Err(Error::unknown("bus time", name, ["reset_width", "reset_recovery"])),
        };
        *time = Some(value.get()?)
            .filter(|time| *time > Time::ZERO)
            .ok_or_else(|| Error::new(format!("`{name}` must be above zero")))?;
        Ok(())
    }

    fn owner(&self, name: &str) -> Option<String> {
        (!name.starts_with("reset")).then(|| self.table.master.clone())
    }
}
