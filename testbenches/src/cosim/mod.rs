//! Co-simulation: a Verilog or VHDL core in the socket of one of a board's parts.
//!
//! The core runs in a child process. A generated *socket* wraps it, makes its clocks and packs its
//! ports into two vectors; a *bridge* in the same simulator trades those with this process as lines
//! of text. The kernel tells the socket part when the next event is due, and the core runs on its
//! own clock until then, or until one of its outputs changes.
//!
//! [`Settings::with_core`](crate::Settings::with_core) is the short way in.

mod benchmark;
pub(crate) mod blocks;
mod cache;
mod draft;
mod file;
mod link;
pub(crate) mod plan;
mod ports;
mod simulator;
pub(crate) mod site;
mod socket;
pub(crate) mod verilog;
pub(crate) mod vhdl;

use std::sync::Arc;

pub use benchmark::Benchmark;
use benchmark::Tape;
pub use draft::draft;
pub(crate) use draft::stand_in;
pub use file::Core;
pub(crate) use file::is_vhdl;
use plan::Plan;
pub(crate) use ports::Port;
use simulator::Program;
pub use simulator::Simulator;
use site::Site;
use wdsim_boards::Board;
use wdsim_core::{Error, Netlist, Options, Result};

use crate::{Bench, RunOptions};

type Echo = Arc<dyn Fn(&str) + Send + Sync>;

/// A core that has been compiled with its glue. Cloning one is cheap, and threads can share it: each
/// bench starts a simulator of its own.
#[derive(Clone)]
pub struct Built {
    parts: Arc<Parts>,
    echo: Option<Echo>,
    tape: Option<Tape>,
}

struct Parts {
    core: Core,
    site: Site,
    plan: Plan,
    program: Program,
}

impl Core {
    /// The type of the part that it replaces. It is an error if it replaces several.
    pub fn chip(&self) -> Result<String> {
        let several = Error::new("the core replaces several parts, so no suite fits it")
            .with_help("name scenarios to run");
        Site::of(self)?.chip.ok_or_else(|| self.blame(&self.replaces, several))
    }

    /// Finds the top module's ports, and wires them to the part's pins.
    pub(crate) fn plan(&self) -> Result<(Site, Plan)> {
        let site = Site::of(self)?;
        let plan = Plan::new(self, &site, simulator::ports(self)?)?;
        Ok((site, plan))
    }

    /// Gives the host the bus cycles that the file asks for, and keeps it from writing the sources.
    pub(crate) fn adapt(&self, bench: &mut Bench) -> Result<()> {
        bench.protect(self.inputs());
        let set = self.bus.iter().try_for_each(|(name, time)| bench.set_bus(name, *time));
        set.map_err(|error| error.context("[bus]").in_file(&self.path))
    }

    /// Generates the glue and compiles it with the core, unless the cache has it.
    pub fn build(&self) -> Result<Built> {
        let (site, plan) = self.plan()?;
        let program = simulator::build(self, &plan)?;
        Ok(Built {
            parts: Arc::new(Parts { core: self.clone(), site, plan, program }),
            echo: None,
            tape: None,
        })
    }
}

impl Built {
    /// The core's file, as it was read.
    pub fn core(&self) -> &Core {
        &self.parts.core
    }

    /// The same core, with `echo` told each line that it prints.
    pub fn with_echo(self, echo: impl Fn(&str) + Send + Sync + 'static) -> Built {
        Built { echo: Some(Arc::new(echo)), ..self }
    }

    /// Puts the core in every board that a script makes, and has it use the core's `board`, if any.
    pub fn plug(&self, options: &mut RunOptions) {
        self.site().choose_board(options);
        options.settings.core = Some(self.clone());
    }

    pub(crate) fn site(&self) -> &Site {
        &self.parts.site
    }

    pub(crate) fn plan(&self) -> &Plan {
        &self.parts.plan
    }

    /// The board's graph with the core in place of its parts.
    pub(crate) fn netlist(&self, board: &Board, options: Options) -> Result<Netlist> {
        socket::netlist(self, board, options)
    }
}
