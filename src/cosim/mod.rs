//! `wdsim cosim`.

mod scenarios;
mod scorecard;

use std::path::{Path, PathBuf};

use serde_json::json;
use wdsim_core::{Error, Param, Result, Time, files};
use wdsim_testbenches::cosim::{self, Built, Core, Simulator};

use crate::run::DumpFlags;
use crate::{Status, console, simulating};

/// Put an HDL core in a chip's socket, and run the conformance suite or scenarios against it
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  wdsim cosim core.toml --init my_wd1772.v     draft the file from the ports\n  \
    wdsim cosim core.toml --html score.html      run the conformance suite\n  \
    wdsim cosim core.toml --case type1 --simulator icarus\n  \
    wdsim cosim core.toml wd1772/read-sector -o read.vcd\n  \
    wdsim cosim --model wd2797                   run the suite on wdsim's own chip"
)]
pub(crate) struct Args {
    /// The file that describes the core
    #[arg(value_name = "CORE.toml", required_unless_present = "model", conflicts_with = "model")]
    core: Option<PathBuf>,
    /// Built-in scenarios or .rhai files; with none, the conformance suite runs
    #[arg(value_name = "SCENARIO", conflicts_with_all = ["init", "case", "suite", "list", "source", "keep", "html", "junit"])]
    scenarios: Vec<String>,
    #[command(flatten)]
    core_flags: CoreFlags,
    /// Time each scenario, and then the core alone in its simulator with the same inputs
    #[arg(long, requires = "scenarios")]
    benchmark: bool,
    /// Take a scenario to be stuck after this much simulated time
    #[arg(long, value_name = "TIME", default_value = "600s")]
    max_time: Time,
    #[command(flatten)]
    suite: scorecard::Flags,
    #[command(flatten)]
    draft: DraftFlags,
    #[command(flatten)]
    dump: DumpFlags,
    #[command(flatten)]
    simulating: simulating::Flags,
}

/// What overrides a core's file.
#[derive(clap::Args)]
pub(crate) struct CoreFlags {
    /// verilator, icarus or ghdl, in place of the file's choice
    #[arg(long, value_name = "NAME", requires = "core")]
    simulator: Option<Simulator>,
    /// Set a parameter or generic of the core's top module
    #[arg(long = "param", value_name = "NAME=VALUE", value_parser = simulating::parse_param, requires = "core")]
    parameters: Vec<(String, Param)>,
}

impl CoreFlags {
    pub(crate) fn load(&self, path: &Path) -> Result<Core> {
        let mut core = Core::load(path)?;
        self.simulator.map(|simulator| core.set_simulator(simulator)).transpose()?;
        self.parameters.iter().try_for_each(|(name, value)| core.set_parameter(name, value))?;
        Ok(core)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Drafting CORE.toml")]
struct DraftFlags {
    /// Write CORE.toml from the ports of the top module in these sources
    #[arg(long, value_name = "SOURCE", num_args = 1.., requires = "core")]
    init: Vec<PathBuf>,
    /// The top module or entity [default: the one that no other instantiates]
    #[arg(long, value_name = "NAME", requires = "init")]
    top: Option<String>,
    /// The chip, or a part of --board [default: the chip whose number is in the top's name]
    #[arg(long, value_name = "PART", requires = "init")]
    replaces: Option<String>,
    /// The board or netlist that the part is on
    #[arg(long, requires = "replaces")]
    board: Option<String>,
}

pub(crate) fn run(args: &Args, json: bool) -> Result<Status> {
    if args.dump.request().is_some() && args.scenarios.len() != 1 {
        return Err(Error::new("-o takes the waveform of one scenario")
            .with_help("for a case of the suite, give --case NAME --keep"));
    }
    match &args.core {
        Some(path) if !args.draft.init.is_empty() => draft(args, path, json),
        Some(path) if !args.scenarios.is_empty() => scenarios::run(args, &args.core_flags.load(path)?, json),
        path => {
            let core = path.as_ref().map(|path| args.core_flags.load(path)).transpose()?;
            scorecard::run(args, core.as_ref(), json)
        }
    }
}

fn build(core: &Core) -> Result<Built> {
    let spinner = console::spinner();
    spinner.set_message(format!("Building {} with {}", core.top(), core.simulator()));
    core.build()
}

fn draft(args: &Args, path: &Path, json: bool) -> Result<Status> {
    if path.exists() {
        return Err(Error::new("it exists already, and --init does not overwrite").in_file(path));
    }
    let DraftFlags { init, top, replaces, board } = &args.draft;
    let (top, replaces, board) = (top.as_deref(), replaces.as_deref(), board.as_deref());
    let text = cosim::draft(path, init, top, replaces, board, args.core_flags.simulator)?;
    files::write_bytes(path, text.as_bytes())?;
    if json {
        console::print_json(&json!({ "file": path.to_string_lossy(), "text": text }))?;
    }
    console::note(&format!("Wrote {0}. Check each line, and then run: wdsim cosim {0}", path.display()));
    Ok(Status::Fine)
}
