//! The `wdsim` command line. Each command has a file of its own.

mod check;
mod compare;
mod completions;
mod console;
mod convert;
mod cosim;
mod diagram;
mod disk_flags;
mod export;
mod interrupt;
mod list;
mod netlist;
mod read;
mod recording;
mod replay;
mod reports;
mod rows;
mod run;
mod simulating;
mod sweep;
mod timing;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use wdsim_core::Result;

/// A signal-level simulator of Western Digital's disk controllers.
#[derive(Parser)]
#[command(name = "wdsim", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print the result as one JSON object
    #[arg(long, global = true)]
    json: bool,
}

const AFTER_HELP: &str = "Start with:\n  wdsim run wd1772/read-sector -o read.vcd\n  gtkwave read.gtkw\n\n\
    Exit status: 0 all is well, 1 a finding, 2 a fault in the call or in an input file.";

#[derive(Subcommand)]
enum Command {
    List(list::Args),
    Run(run::Args),
    Timing(timing::Args),
    Read(read::Args),
    Check(check::Args),
    Compare(compare::Args),
    Replay(replay::Args),
    Diagram(diagram::Args),
    Cosim(cosim::Args),
    Export(export::Args),
    Sweep(sweep::Args),
    Netlist(netlist::Args),
    Convert(convert::Args),
    Completions(completions::Args),
}

/// How a command ended, when the call and its files were sound.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Fine,
    Finding,
    /// By Ctrl-C, with what was finished kept.
    Interrupted,
}

impl Status {
    fn fine_if(fine: bool) -> Status {
        if fine { Status::Fine } else { Status::Finding }
    }
}

fn dispatch(Cli { command, json }: Cli) -> Result<Status> {
    match command {
        Command::List(args) => list::run(&args, json),
        Command::Run(args) => run::run(&args, json),
        Command::Timing(args) => timing::run(&args, json),
        Command::Read(args) => read::run(&args, json),
        Command::Check(args) => check::run(&args, json),
        Command::Compare(args) => compare::run(&args, json),
        Command::Replay(args) => replay::run(&args, json),
        Command::Diagram(args) => diagram::run(&args, json),
        Command::Cosim(args) => cosim::run(&args, json),
        Command::Export(args) => export::run(&args, json),
        Command::Sweep(args) => sweep::run(&args, json),
        Command::Netlist(args) => netlist::run(&args, json),
        Command::Convert(args) => convert::run(&args, json),
        Command::Completions(args) => completions::run(&args),
    }
}

/// A script at its limit of nesting needs more stack than some systems give the main thread.
const STACK: usize = 256 << 20;

fn main() -> ExitCode {
    let cli = Cli::parse();
    match interrupt::guard(STACK, || dispatch(cli)) {
        Ok(Ok(Status::Fine)) => ExitCode::SUCCESS,
        Ok(Ok(Status::Finding)) => ExitCode::from(1),
        Ok(Ok(Status::Interrupted)) => ExitCode::from(130),
        Ok(Err(error)) => {
            console::note(&console::explain("error", &error));
            ExitCode::from(2)
        }
        Err(cause) => {
            console::note(&format!("error: cannot start: {cause}"));
            ExitCode::from(2)
        }
    }
}
