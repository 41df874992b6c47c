//! `wdsim export`.

use std::path::PathBuf;

use serde_json::json;
use wdsim_core::{Error, Result, Time};
use wdsim_testbenches::conformance::Suite;
use wdsim_testbenches::export::{ExportOptions, export};
use wdsim_testbenches::{RunOptions, Script};

use crate::cosim::CoreFlags;
use crate::{Status, console, simulating};

/// Write a scenario as a self-checking Verilog or VHDL testbench that needs no wdsim
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  wdsim export wd1772/read-sector --core core.toml -o tb.v\n  \
    iverilog -g2012 -o tb tb.v my_core.v && vvp tb\n  \
    wdsim export --case type1/seek-in --chip wd1772 -o tb.vhd")]
pub(crate) struct Args {
    /// A built-in scenario (see `wdsim list scenarios`), or a .rhai file
    #[arg(required_unless_present = "case", conflicts_with = "case")]
    scenario: Option<String>,
    /// Export this case of the conformance suite
    #[arg(long, value_name = "NAME")]
    case: Option<String>,
    /// The chip whose suite has the case, where no core says
    #[arg(long, default_value = "wd1772", requires = "case", conflicts_with = "core")]
    chip: String,
    /// The testbench (.v or .vhd); its vectors go beside it, as .vec
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Instantiate this core, and not a module that has the chip's name and pins
    #[arg(long, value_name = "CORE.toml")]
    core: Option<PathBuf>,
    #[command(flatten)]
    core_flags: CoreFlags,
    /// How far an output's edge may be from the model's
    #[arg(long, value_name = "TIME", default_value = "200us")]
    tolerance: Time,
    /// Do not check this output
    #[arg(long, value_name = "PIN", value_delimiter = ',')]
    ignore: Vec<String>,
    #[command(flatten)]
    simulating: simulating::Flags,
}

pub(crate) fn run(args: &Args, json: bool) -> Result<Status> {
    let mut options = ExportOptions::default();
    (options.tolerance, options.ignore) = (args.tolerance, args.ignore.clone());
    options.core = args.core.as_ref().map(|path| args.core_flags.load(path)).transpose()?;
    let script = match (&args.case, &options.core) {
        (Some(name), Some(core)) => case(&Suite::built_in(&core.chip()?)?.fitted_to(core)?, name)?,
        (Some(name), None) => case(&Suite::built_in(&args.chip)?, name)?,
        (None, _) => Script::load(args.scenario.as_deref().unwrap_or_default())?,
    };
    let mut run = RunOptions::default();
    run.settings = args.simulating.settings();
    let done = export(&script, &run, &options, &args.output)?;
    if json {
        console::print_json(&json!({
            "testbench": args.output.to_string_lossy(),
            "vectors": done.vectors.to_string_lossy(),
            "top": done.top,
            "checks": done.checks,
            "simulated_s": done.simulated.as_secs_f64(),
        }))?;
    }
    console::note(&format!(
        "Wrote {} and {}: {} checks in {:.3}. Compile it with `{}`, and run `wdsim_testbench` in that folder.",
        args.output.display(),
        done.vectors.display(),
        done.checks,
        done.simulated,
        done.top
    ));
    Ok(Status::Fine)
}

fn case(suite: &Suite, name: &str) -> Result<Script> {
    let [case] = suite.select(&[name.to_owned()])?[..] else {
        return Err(Error::new(format!("`{name}` is a group; name one of its cases")));
    };
    match suite.objection(case) {
        Some(objection) => Err(Error::new(format!("case {} is {objection}", case.name))),
        None => Ok(suite.script(case)),
    }
}
