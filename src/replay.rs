//! `wdsim replay`.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use wdsim_core::{Result, Time};
use wdsim_testbenches::replay::{Departure, Method, Replay, ReplayOptions, Replayed};
use wdsim_waveforms::read::Recording;

use crate::recording::{self, MapFlags};
use crate::reports::{Page, ReportFlags};
use crate::{Status, compare, console, rows, simulating};

/// The first causes that the text and the pictures show, and the consequences under each.
const SHOWN: usize = 10;
const CONSEQUENCES: usize = 2;

/// Drive the model with a recording's inputs, and compare the outputs
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  wdsim replay core.vcd --part wd1772 --rtl\n  \
    wdsim replay core.fst --part wd1772 --rtl --map pins.toml --disk game.st -o overlay.vcd\n  \
    wdsim replay capture.sr --part wd1002-05 --map pins.toml --html report.html")]
pub(crate) struct Args {
    /// A VCD, an FST, a sigrok .sr, or CSV from sigrok or Saleae
    wave: PathBuf,
    /// The chip or board that was recorded (see `wdsim list`), or a netlist file
    #[arg(long, alias = "board", value_name = "NAME")]
    part: String,
    /// The waveform is a zero-delay simulation: set aside the delays that only silicon has
    #[arg(long)]
    rtl: bool,
    /// A disk for the model, where the recording has no read-data pin
    #[arg(long, value_name = "FILE")]
    disk: Option<PathBuf>,
    /// Keep every input's time and compare every edge, as is done for wdsim's own dumps
    #[arg(long)]
    edges: bool,
    /// How far an edge may move: TIME for all pins, or GLOB=TIME for some
    #[arg(long, value_name = "[GLOB=]TIME", value_parser = compare::parse_tolerance)]
    tolerance: Vec<(Option<String>, Time)>,
    /// A file of known differences, each with its reason
    #[arg(long, value_name = "FILE")]
    waivers: Option<PathBuf>,
    /// Write expected, actual and a mismatch flag here (.vcd or .fst), with a .gtkw file beside them
    #[arg(short = 'o', long, alias = "output", value_name = "FILE")]
    overlay: Option<PathBuf>,
    /// Print every difference, and not only one screen of them
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    pins: MapFlags,
    #[command(flatten)]
    reports: ReportFlags,
    #[command(flatten)]
    simulating: simulating::Flags,
}

pub(crate) fn run(args: &Args, json: bool) -> Result<Status> {
    let (part, disk) = (Some(Path::new(&args.part)), args.disk.as_deref());
    let outputs =
        [args.overlay.as_deref(), args.pins.write_map.as_deref(), args.reports.html(), args.reports.junit()];
    recording::check_outputs(
        &outputs,
        &[Some(&args.wave), part, disk, args.pins.map.as_deref(), args.waivers.as_deref()],
    )?;
    let (wave, given) = (Recording::open(&args.wave)?, args.pins.given()?);
    let replay = Replay::new(&args.part, &wave, given.as_ref(), &args.simulating.settings())?;
    let paired = args.pins.pair_from(replay.map(), replay.pins(), &wave)?;
    let mut options = ReplayOptions::default();
    (options.rtl, options.edges, options.disk) = (args.rtl, args.edges, args.disk.clone());
    (options.tolerance, options.tolerances) = compare::tolerances(&args.tolerance, given.as_ref());
    options.waivers = recording::waivers(args.waivers.as_deref())?;

    let pairing = if replay.is_own_dump() { String::new() } else { paired.describe() };
    let outcome = replay.run(&wave, &paired.map, &options, recording::progress(&args.wave));
    let mut outcome = outcome.inspect_err(|_| pairing.lines().for_each(console::note))?;
    outcome.warnings.extend(options.waivers.idle_for_signals());
    recording::warn(&outcome.warnings);
    if let Some(path) = &args.overlay {
        compare::announce_overlay(path, replay.write_overlay(path, &wave, &paired.map, &options, &outcome)?);
    }
    let pictures = args
        .reports
        .html()
        .map(|_| replay.draw(&wave, &paired.map, &options, &outcome, SHOWN))
        .transpose()?;
    let title = format!("{} replayed on {}", args.wave.display(), args.part);
    let preface = outcome.notes.iter().fold(pairing, |text, note| format!("{text}{note}\n"));
    args.reports.write(&Page::replay(&title, &preface, &outcome, pictures.unwrap_or_default()))?;
    if json {
        let mut object = to_json(&outcome);
        object["pins"] = paired.json();
        console::print_json(&object)?;
    } else {
        console::print(&format!(
            "{title}, {:.3}\n{preface}\n{}{}",
            outcome.end,
            text(&outcome, args.all),
            verdict(&outcome)
        ))?;
    }
    Ok(Status::fine_if(outcome.equal()))
}

fn text(outcome: &Replayed, all: bool) -> String {
    let (causes, consequences) = if all { (usize::MAX, usize::MAX) } else { (SHOWN, CONSEQUENCES) };
    let mut departures: Vec<&Departure> = outcome.departures.iter().collect();
    departures.sort_by_key(|departure| departure.waived.is_some());
    let mut text = String::new();
    for departure in departures.iter().take(causes) {
        if let Some(reason) = &departure.waived {
            let _ = writeln!(text, "waived: {}\n    {reason}", headline(departure));
            continue;
        }
        let _ = writeln!(text, "{}", headline(departure));
        for consequence in departure.consequences.iter().take(consequences) {
            let own = consequence.context == departure.context;
            let _ = writeln!(
                text,
                "    then {}",
                if own { consequence.message.clone() } else { consequence.sentence() }
            );
        }
        if departure.consequences.len() > consequences {
            let _ = writeln!(
                text,
                "    and {} more that follow from it",
                departure.consequences.len() - consequences
            );
        }
    }
    if departures.len() > causes {
        let _ = writeln!(text, "… and {} more; --all prints them", departures.len() - causes);
    }
    if text.is_empty() { text } else { text + "\n" }
}

pub(crate) fn headline(departure: &Departure) -> String {
    match departure.repeats {
        0 => departure.sentence(),
        more => format!("{} (and {more} more like it)", departure.sentence()),
    }
}

pub(crate) fn verdict(outcome: &Replayed) -> String {
    let pins = rows::counted(outcome.compared.len() as u64, "pin");
    let scope = match outcome.method {
        Method::Commands => {
            format!("{pins}, over {}", rows::counted(outcome.commands.len() as u64, "command"))
        }
        _ => format!("{pins}, edge for edge"),
    };
    let waived = outcome.departures.iter().filter(|departure| departure.waived.is_some()).count();
    let excused = if waived > 0 { format!("; {waived} waived") } else { String::new() };
    match outcome.departures.len() - waived {
        0 => format!("Equal: {scope}{excused}"),
        count => format!("Different: {} in {scope}{excused}", rows::counted(count as u64, "first cause")),
    }
}

fn departure_json(departure: &Departure) -> Value {
    json!({
        "signal": departure.signal, "time_ns": departure.time.as_ns_f64(), "expected": departure.expected,
        "actual": departure.actual, "message": departure.sentence(), "repeats": departure.repeats,
        "consequences": departure.consequences.iter().map(departure_json).collect::<Value>(), "reason": departure.waived,
    })
}

fn to_json(outcome: &Replayed) -> Value {
    let list = |waived: bool| -> Value {
        outcome
            .departures
            .iter()
            .filter(|departure| departure.waived.is_some() == waived)
            .map(departure_json)
            .collect()
    };
    json!({
        "equal": outcome.equal(),
        "differences": list(false),
        "waived": list(true),
        "method": if outcome.method == Method::Commands { "commands" } else { "edges" },
        "compared": outcome.compared,
        "commands": outcome.commands,
        "length_ns": outcome.end.as_ns_f64(),
        "notes": outcome.notes,
        "warnings": outcome.warnings,
    })
}
