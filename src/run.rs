//! `wdsim run`.

use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;

use serde_json::json;
use wdsim_core::{Result, Time};
use wdsim_testbenches::{Run, RunOptions, Script, Violation};
use wdsim_waveforms::dump::DumpOptions;

use crate::{Status, console, interrupt, simulating};

/// Run a testbench, and dump its waveforms
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  wdsim run wd1772/read-sector -o read.vcd\n  \
    wdsim run wd1772/read-sector --source > mine.rhai\n  \
    wdsim run mine.rhai -o bus.vcd --signals 'Host bus' --from 1.2s --to 1.3s\n\n\
    Ctrl-C writes the dump as far as it has come, and exits with status 130.")]
pub(crate) struct Args {
    /// A built-in scenario (see `wdsim list scenarios`), or a .rhai file
    scenario: String,
    /// Print the script, to adapt it, and do not run it
    #[arg(long, conflicts_with = "output")]
    source: bool,
    /// Use this board or netlist in place of the one that the script names
    #[arg(long)]
    board: Option<String>,
    /// Take the run to be stuck after this much simulated time
    #[arg(long, value_name = "TIME", default_value = "600s")]
    max_time: Time,
    #[command(flatten)]
    dump: DumpFlags,
    #[command(flatten)]
    simulating: simulating::Flags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Waveform")]
pub(crate) struct DumpFlags {
    /// Write the waveforms here (.vcd or .fst), with a .gtkw file beside them
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Dump only the signals or groups that match; one that starts with ! drops them
    #[arg(long, value_name = "GLOB", requires = "output")]
    signals: Vec<String>,
    /// Start the dump at this time
    #[arg(long, value_name = "TIME", requires = "output")]
    from: Option<Time>,
    /// End the dump at this time
    #[arg(long, value_name = "TIME", requires = "output")]
    to: Option<Time>,
    /// Write the VCD that PulseView opens: single wires only, on this time step
    #[arg(long, value_name = "STEP", requires = "output", num_args = 0..=1, default_missing_value = "10ns")]
    pulseview: Option<Time>,
}

impl DumpFlags {
    pub(crate) fn request(&self) -> Option<(PathBuf, DumpOptions)> {
        let mut options = DumpOptions::default();
        (options.signals, options.from, options.to) = (self.signals.clone(), self.from, self.to);
        options.coarse = self.pulseview;
        self.output.clone().map(|path| (path, options))
    }

    /// Says where the waveforms went.
    pub(crate) fn announce(&self, run: &Run) {
        if let Some(path) = &self.output {
            let how = match (self.pulseview, &run.save_file) {
                (Some(_), _) => format!(" To see it: pulseview -I vcd -i {}", path.display()),
                (None, open) => format!(" To see it: gtkwave {}", open.as_ref().unwrap_or(path).display()),
            };
            console::note(&format!("Wrote {}.{how}", path.display()));
        }
    }
}

pub(crate) fn run(args: &Args, json: bool) -> Result<Status> {
    let script = Script::load(&args.scenario)?;
    if args.source {
        if json {
            console::print_json(&json!({ "name": script.name(), "source": script.text() }))?;
        } else {
            console::print(script.text())?;
        }
        return Ok(Status::Fine);
    }
    let (spinner, printed) = (console::spinner(), Rc::new(RefCell::new(Ok(()))));
    let mut options = RunOptions::default();
    options.settings = args.simulating.settings_with_progress(&spinner);
    options.settings.time_limit = args.max_time;
    options.settings.stop = Some(interrupt::stop_flag());
    (options.board, options.dump) = (args.board.clone(), args.dump.request());
    if !json {
        let (spinner, printed) = (spinner.clone(), Rc::clone(&printed));
        options.on_print =
            Some(Rc::new(move |line| *printed.borrow_mut() = spinner.suspend(|| console::print(line))));
    }
    let run = script.run(&options);
    spinner.finish_and_clear();
    let run = run.and_then(|run| printed.replace(Ok(())).map(|()| run))?;
    if json {
        console::print_json(&to_json(&run))?;
    } else if let Some(text) = violations(&run) {
        console::print(&text)?;
    }
    report_ending(&run);
    console::note(&format!("{:.3} simulated, {} events, {}.", run.simulated, run.events, tally(&run)));
    args.dump.announce(&run);
    Ok(if run.interrupted { Status::Interrupted } else { Status::fine_if(run.passed()) })
}

/// Reports a failed assertion, and violations that were declared and never came.
pub(crate) fn report_ending(run: &Run) {
    if run.interrupted {
        console::note("Interrupted before the script's end.");
    }
    run.failed_assertion.as_ref().inspect(|error| console::note(&console::explain("failed", error)));
    for symbol in &run.missing {
        console::note(&format!("failed: the script expects a violation of `{symbol}`, and none came"));
    }
}

fn tally(run: &Run) -> String {
    match (run.unexpected().count(), run.violations.len()) {
        (0, 0) => "no violations".to_owned(),
        (0, _) => "no unexpected violations".to_owned(),
        (1, _) => "1 unexpected violation".to_owned(),
        (count, _) => format!("{count} unexpected violations"),
    }
}

/// The first violation of each symbol, with how many more there were.
pub(crate) fn violations(run: &Run) -> Option<String> {
    let mut kinds: Vec<(&Violation, bool, usize)> = Vec::new();
    for (violation, expected) in &run.violations {
        let alike = |other: &Violation| {
            (&other.table, &other.symbol, other.warning)
                == (&violation.table, &violation.symbol, violation.warning)
        };
        match kinds.iter_mut().find(|(first, ..)| alike(first) && violation.symbol != "contention") {
            Some((_, _, more)) => *more += 1,
            None => kinds.push((violation, *expected, 0)),
        }
    }
    let line = |&(first, expected, more): &(&Violation, bool, usize)| {
        let kind = if expected {
            "expected"
        } else if first.warning {
            "warning"
        } else {
            "violation"
        };
        let table = first.table.as_ref().map(|table| format!(" ({table})")).unwrap_or_default();
        let more = match more {
            0 => String::new(),
            1..99 => format!(" [and {more} more]"),
            _ => format!(" [and {more} more at least]"),
        };
        format!("{kind}: {}{table} at {}: {}{more}\n", first.symbol, first.time, first.message)
    };
    (!kinds.is_empty()).then(|| kinds.iter().map(line).collect())
}

pub(crate) fn violations_json(run: &Run) -> serde_json::Value {
    let each = run.violations.iter().map(|(violation, expected)| {
        json!({
            "symbol": violation.symbol,
            "table": violation.table,
            "time_ns": violation.time.as_ns_f64(),
            "message": violation.message,
            "warning": violation.warning,
            "expected": expected,
        })
    });
    each.collect()
}

pub(crate) fn to_json(run: &Run) -> serde_json::Value {
    json!({
        "passed": run.passed(),
        "interrupted": run.interrupted,
        "simulated_s": run.simulated.as_secs_f64(),
        "events": run.events,
        "output": run.output,
        "violations": violations_json(run),
        "missing_violations": run.missing,
        "failed_assertion": run.failed_assertion.as_ref().map(wdsim_core::Error::headline),
    })
}
