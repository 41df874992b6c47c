//! `wdsim check`.

use std::path::{Path, PathBuf};

use wdsim_core::{Error, Frequency, Result, Time, Value};
use wdsim_waveforms::map::PinStream;
use wdsim_waveforms::read::Recording;
use wdsim_waveforms::timing::{CheckOptions, Checker, Direction, Reason, Report, Spec};
use wdsim_waveforms::{Steps, diagram};

use crate::recording::{self, MapFlags};
use crate::reports::{Page, ReportFlags};
use crate::{Status, console, rows};

/// Check anyone's waveform against timing tables
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  wdsim check core.vcd --spec wd1772 --rtl\n  \
    wdsim check core.fst --spec wd1772 --rtl --write-map pins.toml\n  \
    wdsim check capture.sr --spec wd1002-05 --map pins.toml --all --html report.html")]
pub(crate) struct Args {
    /// A VCD, an FST, a sigrok .sr, or CSV from sigrok or Saleae
    wave: PathBuf,
    /// A built-in timing spec (see `wdsim list specs`), or a .toml file
    #[arg(long)]
    spec: String,
    /// The waveform is a zero-delay simulation: set aside the delays that only silicon has
    #[arg(long)]
    rtl: bool,
    /// The capture's sample period, where the file does not give it
    #[arg(long, value_name = "TIME")]
    sample_period: Option<Time>,
    /// The frequency of a clock that is not in the recording, where it is not the spec's own
    #[arg(long, value_name = "PIN=FREQUENCY", value_parser = parse_clock)]
    clock: Vec<(String, Time)>,
    /// A file of known breaches, each with its reason
    #[arg(long, value_name = "FILE")]
    waivers: Option<PathBuf>,
    /// Print every table in full, and not only what is broken
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    pins: MapFlags,
    #[command(flatten)]
    reports: ReportFlags,
}

fn parse_clock(text: &str) -> Result<(String, Time), String> {
    let (pin, frequency) = text.split_once('=').ok_or("write it like CLK=2MHz")?;
    Ok((pin.trim().to_owned(), frequency.parse::<Frequency>()?.period()))
}

pub(crate) fn run(args: &Args, json: bool) -> Result<Status> {
    let inputs =
        [Some(&*args.wave), Some(Path::new(&args.spec)), args.pins.map.as_deref(), args.waivers.as_deref()];
    recording::check_outputs(
        &[args.pins.write_map.as_deref(), args.reports.html(), args.reports.junit()],
        &inputs,
    )?;
    let spec = wdsim_boards::spec(&args.spec)?;
    let wave = Recording::open(&args.wave)?;
    let again = args.reports.html().map(|_| wave.reopen()).transpose()?;
    let paired = args.pins.pair(spec.pins(), &wave)?;
    let mut options = CheckOptions::of_recording(&wave)?;
    for (name, period) in &args.clock {
        let clocks = || spec.pins().iter().filter(|pin| pin.clock).map(|pin| &pin.name);
        let pin = clocks().find(|pin| pin.eq_ignore_ascii_case(name));
        options
            .clocks
            .push((pin.ok_or_else(|| Error::unknown("clock pin", name, clocks()))?.clone(), *period));
    }
    (options.rtl, options.waivers) = (args.rtl, recording::waivers(args.waivers.as_deref())?);
    options.uncertainty = args.sample_period.unwrap_or(wave.sample_period());
    if options.uncertainty < Time::ZERO {
        return Err(Error::new("--sample-period cannot be negative"));
    }

    let mut stream = recording::read(&paired.wiring, wave);
    let checker = Checker::new(&spec, &paired.wiring.present(), &options);
    let (mut report, unknowns) = check(&spec, checker, &mut stream)?;
    let warnings = [stream.warnings(), options.waivers.idle_for_rules()].concat();
    recording::warn(&warnings);
    if !report.exercised() {
        console::note(paired.describe().trim_end());
        return Err(nothing_exercised(args, &report));
    }
    if let Some(again) = again {
        report.figures = diagram::of_report(
            &report,
            paired.wiring.signals(),
            &mut recording::read(&paired.wiring, again),
        )?;
    }

    let title = format!("{} against {}", args.wave.display(), args.spec);
    let mut preface = [paired.describe(), describe_unknowns(&spec, &unknowns)].concat();
    if options.uncertainty > Time::ZERO {
        preface += &format!("Each interval is uncertain by the sample period, {}.\n", options.uncertainty);
    }
    args.reports.write(&Page::timing(&title, &preface, &report))?;
    if json {
        let mut object = rows::json(&report);
        object["passed"] = (!report.failed()).into();
        object["pins"] = paired.json();
        object["length_ns"] = stream.end().as_ns_f64().into();
        object["sample_period_ns"] = options.uncertainty.as_ns_f64().into();
        object["warnings"] = warnings.into();
        console::print_json(&object)?;
    } else {
        let rows = if args.all { rows::text(&report) } else { rows::brief(&report) };
        console::print(&format!("{title}, {:.3}\n{preface}\n{rows}{}", stream.end(), hint(args, &report)))?;
    }
    Ok(Status::fine_if(!report.failed()))
}

/// For each pin, the first stretch in which it was X; with no end if it stayed so.
type Unknowns = Vec<Option<(Time, Option<Time>)>>;

fn check(spec: &Spec, mut checker: Checker, stream: &mut PinStream) -> Result<(Report, Unknowns)> {
    let mut unknowns: Unknowns = vec![None; spec.pins().len()];
    let has_x = |value: Value| value.bits() & value.unknown() != 0;
    while let Some(time) = stream.advance()? {
        for (pin, value) in stream.changes() {
            match &mut unknowns[*pin] {
                first @ None if has_x(*value) => *first = Some((time, None)),
                Some((_, end @ None)) if !has_x(*value) => *end = Some(time),
                _ => {}
            }
        }
        checker.step(time, stream.changes().iter().copied());
    }
    Ok((checker.finish(stream.end()), unknowns))
}

/// A two-way bus is X between its drivers by right, so only its rules speak of it.
fn describe_unknowns(spec: &Spec, unknowns: &Unknowns) -> String {
    let one_way = spec.pins().iter().zip(unknowns).filter(|(pin, _)| pin.direction != Direction::InOut);
    let stretches = one_way.filter_map(|(pin, stretch)| {
        let (from, to) = (*stretch)?;
        Some(format!("{} from {from} to {}", pin.name, to.map_or("the end".into(), |to| to.to_string())))
    });
    let stretches: Vec<String> = stretches.collect();
    if stretches.is_empty() { String::new() } else { rows::wrapped("Unknown (X):", &stretches) }
}

fn nothing_exercised(args: &Args, report: &Report) -> Error {
    let only_absent = report.rows.iter().all(|row| !matches!(row.reason, Some(Reason::NoEdges(_))));
    let why = if only_absent {
        "every rule needs a pin that it lacks"
    } else {
        "its pins make none of the edges that the rules measure"
    };
    Error::new(format!("no rule of {} was exercised: {why}", args.spec))
        .in_file(&args.wave)
        .with_help("check the pairing; --write-map FILE saves it, to edit and give as --map FILE")
}

fn hint(args: &Args, report: &Report) -> &'static str {
    let instant = |row: &wdsim_waveforms::timing::Row| {
        row.pad && row.failures > 0 && row.measured.is_some_and(|(least, _)| least == Time::ZERO)
    };
    match report.rows.iter().any(instant) && !args.rtl {
        true => "A pad delay measures zero. If this is a zero-delay simulation, check it with --rtl.\n",
        false => "",
    }
}
