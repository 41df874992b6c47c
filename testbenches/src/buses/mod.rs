//! Bus hosts: what makes one legal cycle on a board's ports.

pub(crate) mod isa;
mod mapped;
mod strobed;
pub(crate) mod xbus;

use std::any::Any;

use wdsim_core::{Error, Param, Result, Simulation, Time, Value};

type Make = fn(&Param, &Simulation) -> Result<Box<dyn Bus>>;

/// Each name that a netlist can give as `[host.bus] kind`. The first is the default.
const KINDS: &[(&str, Make)] = &[
    // One line for each bus.
    ("strobed", strobed::make),
    ("isa", isa::make),
    ("xbus", xbus::make),
    ("mapped", mapped::make),
];

/// A host's bus. `bits` is 8 or 16.
pub(crate) trait Bus: Any {
    /// Makes a reset pulse, and waits until a cycle may follow.
    fn reset(&mut self, sim: &mut Simulation) -> Result<()>;

    /// Makes a read cycle, and gives what the host sampled.
    fn read(&mut self, sim: &mut Simulation, address: u32, bits: u8) -> Result<Value>;

    /// Makes a write cycle.
    fn write(&mut self, sim: &mut Simulation, address: u32, bits: u8, data: u16) -> Result<()>;

    /// Changes one of the cycle's times.
    fn set(&mut self, name: &str, value: &Param) -> Result<()>;

    /// The part that has this time as a parameter, where a part makes the cycles.
    fn owner(&self, _name: &str) -> Option<String> {
        None
    }

    /// Whether it may make cycles of its own while the host waits, as for DMA.
    fn is_active(&self) -> bool {
        false
    }

    /// As [`Simulation::run`], making those cycles meanwhile.
    fn run(
        &mut self,
        sim: &mut Simulation,
        end: Time,
        done: &mut dyn FnMut(&Simulation) -> bool,
    ) -> Result<bool> {
        sim.run(end, done)
    }
}

/// Makes the bus that a netlist's `[host.bus]` describes.
pub(crate) fn make(table: &Param, sim: &Simulation) -> Result<Box<dyn Bus>> {
    #[derive(serde::Deserialize)]
    struct Kind {
        kind: Option<String>,
    }
    let kind = table.get::<Kind>()?.kind.unwrap_or_else(|| KINDS[0].0.to_owned());
    let found = KINDS.iter().find(|(name, _)| name.eq_ignore_ascii_case(&kind));
    let (_, make) =
        found.ok_or_else(|| Error::unknown("kind of bus", &kind, KINDS.iter().map(|(name, _)| name)))?;
    make(table, sim).map_err(|error| error.context("[host.bus]"))
}

/// A net that the host drives.
fn port(sim: &Simulation, name: &str) -> Result<usize> {
    let signal = sim.signal(name)?;
    if !sim.is_port(signal) {
        return Err(Error::new(format!("`{name}` is not among the host's `ports`")));
    }
    Ok(signal)
}

/// A control line, which is asserted low if its name ends in `_n`.
#[derive(Clone, Copy)]
struct Line {
    signal: usize,
    active: bool,
}

impl Line {
    fn new(sim: &Simulation, name: &str) -> Result<Line> {
        Ok(Line { signal: port(sim, name)?, active: !name.to_lowercase().ends_with("_n") })
    }

    fn assert(self, sim: &mut Simulation, asserted: bool) {
        sim.set(self.signal, asserted == self.active);
    }
}
