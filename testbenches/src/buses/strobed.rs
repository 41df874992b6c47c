//! The plain bus of a peripheral chip: an address, data, and a strobe.
//!
//! ```text
//! address, select  ==X=======================X=========
//! strobe           ----------\_________/---------------
//!                    | setup | strobe  | hold | recovery |
//! ```

use serde::Deserialize;
use wdsim_core::{Error, Param, Result, Simulation, Time, Value};

use super::{Bus, Line, port};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Table {
    #[serde(rename = "kind")]
    _kind: Option<String>,
    address: String,
    data: String,
    direction: Option<String>,
    #[serde(default)]
    select: Vec<String>,
    read: Vec<String>,
    write: Vec<String>,
    #[serde(default)]
    inverted: bool,
    setup: Time,
    strobe: Time,
    hold: Time,
    recovery: Time,
    reset: String,
    reset_width: Time,
    reset_recovery: Time,
}

struct Strobed {
    address: usize,
    data: usize,
    direction: Option<usize>,
    select: Vec<Line>,
    read: Vec<Line>,
    write: Vec<Line>,
    reset: Line,
    table: Table,
}

pub(super) fn make(table: &Param, sim: &Simulation) -> Result<Box<dyn Bus>> {
    let table: Table = table.get()?;
    let lines = |names: &[String]| names.iter().map(|name| Line::new(sim, name)).collect::<Result<Vec<_>>>();
    check_times(&table)?;
    Ok(Box::new(Strobed {
        address: port(sim, &table.address)?,
        data: port(sim, &table.data)?,
        direction: table.direction.as_ref().map(|name| port(sim, name)).transpose()?,
        select: lines(&table.select)?,
        read: lines(&table.read)?,
        write: lines(&table.write)?,
        reset: Line::new(sim, &table.reset)?,
        table,
    }))
}

fn check_times(table: &Table) -> Result<()> {
    let others = [table.setup, table.hold, table.recovery, table.reset_recovery];
    if table.strobe.min(table.reset_width) <= Time::ZERO || others.iter().any(|time| *time < Time::ZERO) {
        return Err(Error::new("a pulse must have a width, and no time can be negative"));
    }
    Ok(())
}

impl Strobed {
    fn cycle(&self, sim: &mut Simulation, address: u32, bits: u8, data: Option<u16>) -> Result<Value> {
        let width = |signal: usize| sim.signals()[signal].width();
        if address > Value::mask(width(self.address)) {
            let last = Value::mask(width(self.address));
            return Err(Error::new(format!("address {address} is past this board's last, {last}")));
        }
        if bits > width(self.data) {
            return Err(Error::new(format!("this board's data bus has only {} bits", width(self.data))));
        }
        let polarity = Value::new(if self.table.inverted { u32::MAX } else { 0 });
        let strobes = if data.is_some() { &self.write } else { &self.read };
        sim.set(self.address, address);
        self.direction.inspect(|&direction| sim.set(direction, data.is_none()));
        self.select.iter().for_each(|line| line.assert(sim, true));
        sim.run_for(self.table.setup)?;

        strobes.iter().for_each(|line| line.assert(sim, true));
        data.inspect(|&data| {
            sim.set(self.data, Value::Z.with_slice(0, bits, Value::from(data).xor(polarity)))
        });
        sim.run_for(self.table.strobe)?;
        let sampled = sim.get(self.data);

        strobes.iter().for_each(|line| line.assert(sim, false));
        sim.run_for(self.table.hold)?;

        sim.set(self.data, Value::Z);
        self.select.iter().for_each(|line| line.assert(sim, false));
        self.direction.inspect(|&direction| sim.set(direction, true));
        sim.run_for(self.table.recovery)?;
        Ok(if self.table.inverted { sampled.inverted() } else { sampled }.slice(0, bits))
    }
}

impl Bus for Strobed {
    fn reset(&mut self, sim: &mut Simulation) -> Result<()> {
        self.reset.assert(sim, true);
        sim.run_for(self.table.reset_width)?;
        self.reset.assert(sim, false);
        sim.run_for(self.table.reset_recovery)
    }

    fn read(&mut self, sim: &mut Simulation, address: u32, bits: u8) -> Result<Value> {
        self.cycle(sim, address, bits, None)
    }

    fn write(&mut self, sim: &mut Simulation, address: u32, bits: u8, data: u16) -> Result<()> {
        self.cycle(sim, address, bits, Some(data)).map(drop)
    }

    fn set(&mut self, name: &str, value: &Param) -> Result<()> {
        let Table { setup, strobe, hold, recovery, reset_width, reset_recovery, .. } = &mut self.table;
        let names = ["setup", "strobe", "hold", "recovery", "reset_width", "reset_recovery"];
        let index = names
            .iter()
            .position(|known| *known == name)
            .ok_or_else(|| Error::unknown("bus time", name, names))?;
        *[setup, strobe, hold, recovery, reset_width, reset_recovery][index] = value.get()?;
        check_times(&self.table)
    }
}
