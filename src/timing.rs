//! `wdsim timing`.

use std::path::Path;

use wdsim_boards::Board;
use wdsim_core::{Error, Result};
use wdsim_testbenches::{RunOptions, Script};
use wdsim_waveforms::timing::Watch;

use crate::reports::{Page, ReportFlags};
use crate::run::{self, DumpFlags};
use crate::{Status, console, recording, rows, simulating};

/// Exercise and verify every timing table of a board
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  wdsim timing wd1772\n  wdsim timing wd1770 --corner max --json")]
pub(crate) struct Args {
    /// A built-in board (see `wdsim list boards`), or a netlist file
    board: String,
    /// Exercise it with this scenario or .rhai file, in place of the board's own
    #[arg(long)]
    scenario: Option<String>,
    #[command(flatten)]
    dump: DumpFlags,
    #[command(flatten)]
    reports: ReportFlags,
    #[command(flatten)]
    simulating: simulating::Flags,
}

pub(crate) fn run(args: &Args, json: bool) -> Result<Status> {
    let inputs = [Some(Path::new(&args.board)), args.scenario.as_deref().map(Path::new)];
    recording::check_outputs(&[args.reports.html(), args.reports.junit()], &inputs)?;
    let watch = if args.reports.html().is_some() { Watch::Illustrated } else { Watch::Thorough };
    let spinner = console::spinner();
    let mut options = RunOptions::default();
    options.settings = args.simulating.settings_with_progress(&spinner).with_watch(Some(watch));
    (options.board, options.dump) = (Some(args.board.clone()), args.dump.request());
    let board = Board::load(&args.board, &options.settings.params)?;
    board.netlist(options.settings.options)?;
    if board.specs(wdsim_boards::spec)?.is_empty() {
        return Err(Error::new("the netlist names no timing `specs`").in_file(&args.board));
    }
    let script = match &args.scenario {
        Some(name) => Script::load(name)?,
        None => Script::load(&board.timing_scenario()).map_err(|error| {
            error.with_help("name one with `timing` under [host] in the netlist, or with --scenario")
        })?,
    };
    let result = script.run(&options);
    spinner.finish_and_clear();
    let mut result = result?;
    let passed = result.passed() && !result.timing.failed();
    // The table shows the breaches of its own rows.
    result.violations.retain(|(violation, _)| violation.table.is_none());
    let preface = run::violations(&result).unwrap_or_default();
    let page = Page::timing(&format!("Timing of {}", args.board), &preface, &result.timing);
    args.reports.write(&page.with_run(passed || result.timing.failed()))?;
    if json {
        let mut report = rows::json(&result.timing);
        report["simulated_s"] = result.simulated.as_secs_f64().into();
        report["violations"] = run::violations_json(&result);
        console::print_json(&report)?;
    } else {
        console::print(&[rows::text(&result.timing), run::violations(&result).unwrap_or_default()].concat())?;
    }
    run::report_ending(&result);
    args.dump.announce(&result);
    Ok(Status::fine_if(passed))
}
