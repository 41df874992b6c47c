//! A scenario as a self-checking Verilog or VHDL testbench that needs nothing of wdsim.
//!
//! The scenario runs on the model, and what crosses the chip's pins becomes a file of vectors.
//! `hdl/glue/testbench.v` and `.vhd` play it to the core, which sits in the same socket as in a
//! co-simulation.

mod vectors;

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use vectors::Taps;
use wdsim_core::{Error, Result, Time, files};

use crate::cosim::plan::Plan;
use crate::cosim::site::Site;
use crate::cosim::{self, Core, verilog, vhdl};
use crate::{Bench, RunOptions, Script};

const PLAYER_V: &str = include_str!("../../hdl/glue/testbench.v");
const PLAYER_VHD: &str = include_str!("../../hdl/glue/testbench.vhd");

/// What to export for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExportOptions {
    /// The core to instantiate. With none, it is a module named after the chip, with its pins as ports.
    pub core: Option<Core>,
    /// How far an output's edge may be from the model's.
    pub tolerance: Time,
    /// Outputs that are not to be checked.
    pub ignore: Vec<String>,
}

impl Default for ExportOptions {
    fn default() -> ExportOptions {
        ExportOptions { core: None, tolerance: Time::us(200), ignore: Vec::new() }
    }
}

/// What was written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Exported {
    /// The file of vectors, beside the testbench.
    pub vectors: PathBuf,
    /// The module or entity that the testbench instantiates.
    pub top: String,
    /// How many of the vectors check something.
    pub checks: usize,
    /// How long the testbench runs.
    pub simulated: Time,
}

struct Tapped {
    core: Core,
    plan: Plan,
    taps: Taps,
    inputs: Vec<PathBuf>,
}

/// Runs `script` on the model, and writes a testbench at `path`, whose extension gives its language.
pub fn export(script: &Script, run: &RunOptions, options: &ExportOptions, path: &Path) -> Result<Exported> {
    let is_vhdl = language(path, options.core.as_ref())?;
    let vectors_path = path.with_extension("vec");
    let vectors_name = vectors_path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    if !vectors_name.chars().all(|c| c.is_ascii_graphic() && !"\"\\`@".contains(c) || c == ' ') {
        return Err(Error::new("an HDL text cannot hold this name; choose a plain ASCII one").in_file(path));
    }
    if !(Time::ns(1)..=Time::secs(1)).contains(&options.tolerance) {
        return Err(Error::new("the tolerance must be from 1 ns to 1 s"));
    }
    let (Tapped { core, plan, taps, inputs }, simulated) = record(script, run, options)?;
    let vectors = taps.vectors(simulated, options.tolerance);
    if vectors.checks == 0 {
        return Err(Error::new("the scenario gives the testbench nothing to check").in_file(script.name()));
    }
    let (socket, player) = match is_vhdl {
        true => (vhdl::socket(&core, &plan), PLAYER_VHD),
        false => (verilog::socket(&core, &plan, verilog::Clocks::Inside), PLAYER_V),
    };
    let player = player
        .replace("@INS@", &plan.ins.to_string())
        .replace("@OUTS@", &plan.outs.len().to_string())
        .replace("@TOLERANCE@", &(options.tolerance / Time::ns(1)).to_string())
        .replace("@CHECKS@", &vectors.checks.to_string())
        .replace("@VECTORS@", &vectors_name);
    [path, &vectors_path].iter().try_for_each(|path| files::refuse_overwriting(path, &inputs))?;
    files::write_bytes(&vectors_path, vectors.text.as_bytes())?;
    files::write_bytes(path, [socket, player].join("\n").as_bytes())?;
    Ok(Exported { vectors: vectors_path, top: core.top, checks: vectors.checks, simulated })
}

/// Whether the testbench is in VHDL.
fn language(path: &Path, core: Option<&Core>) -> Result<bool> {
    let verilog =
        path.extension().is_some_and(|end| end.eq_ignore_ascii_case("v") || end.eq_ignore_ascii_case("sv"));
    let vhdl = cosim::is_vhdl(path);
    match core.map(Core::is_vhdl) {
        Some(true) if !vhdl => Err("the core is in VHDL, so the name must end in .vhd"),
        Some(false) if !verilog => Err("the core is in Verilog, so the name must end in .v"),
        None if !verilog && !vhdl => Err("the name must end in .v or .vhd"),
        _ => Ok(vhdl),
    }
    .map_err(|cause| Error::new(cause).in_file(path))
}

fn record(script: &Script, run: &RunOptions, options: &ExportOptions) -> Result<(Tapped, Time)> {
    let (mut run, tapped) = (run.clone(), Rc::new(RefCell::new(None::<Tapped>)));
    if let Some(core) = &options.core {
        Site::of(core)?.choose_board(&mut run);
    }
    let (slot, given) = (Rc::clone(&tapped), options.clone());
    run.on_bench = Some(Rc::new(move |bench| match slot.replace(Some(tap(bench, &given)?)) {
        Some(_) => Err(Error::new("a scenario that makes several boards cannot be exported")),
        None => Ok(()),
    }));
    let (slot, tail) = (Rc::clone(&tapped), options.tolerance * 3);
    run.on_end = Some(Rc::new(move |bench| {
        slot.borrow_mut().iter_mut().for_each(|tapped| tapped.inputs = bench.inputs().to_vec());
        // The last edges can be checked only once the tolerance has passed.
        bench.wait(tail)
    }));
    let result = script.run(&run)?;
    if let Some(error) = result.failed_assertion {
        return Err(error.context("the scenario fails on the model"));
    }
    let tapped =
        tapped.take().ok_or_else(|| Error::new("the scenario makes no board").in_file(script.name()))?;
    Ok((tapped, result.simulated))
}

fn tap(bench: &mut Bench, options: &ExportOptions) -> Result<Tapped> {
    let (core, site, plan) = match &options.core {
        Some(core) => core.plan().map(|(site, plan)| (core.clone(), site, plan))?,
        None => {
            let mut types = bench.board().parts().iter().map(|part| part.type_name.to_lowercase());
            let chip = types.find(|name| name.starts_with("wd") && wdsim_boards::spec(name).is_ok());
            let none =
                || Error::new("the board has no controller chip").with_help("name a core's file with --core");
            cosim::stand_in(&chip.ok_or_else(none)?)?
        }
    };
    site.designators_on(bench.board())?;
    core.adapt(bench)?;
    let taps = Taps::new(bench, &site, &plan, &options.ignore)?;
    Ok(Tapped { core, plan, taps, inputs: Vec::new() })
}
