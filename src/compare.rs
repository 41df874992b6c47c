//! `wdsim compare`.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use serde_json::json;
use wdsim_core::{Error, Result, Time};
use wdsim_waveforms::compare::{self, CompareOptions, Comparison, Difference, LaneReport, Pairs};
use wdsim_waveforms::map::{PinMap, PinStream, Wiring};
use wdsim_waveforms::read::Recording;

use crate::reports::{Page, ReportFlags};
use crate::rows::counted;
use crate::{Status, console, recording, rows};

/// Signals that a report describes. Later differences mostly follow from these.
const SHOWN: usize = 12;

/// Find where two waveforms differ
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  wdsim compare golden.vcd new.fst\n  \
    wdsim compare ghdl.vcd verilator.vcd --tolerance 100ns --tolerance WD=20ns --from 100us --ignore-x\n  \
    wdsim compare model.vcd capture.sr --map pins.toml --align CS_n:fall -o overlay.vcd")]
pub(crate) struct Args {
    /// The expected waveform: a VCD, an FST, a sigrok .sr, or CSV from sigrok or Saleae
    expected: PathBuf,
    /// The actual waveform
    actual: PathBuf,
    /// A pin map, with the first file's signals on the left and the second's on the right
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// Compare only the signals that match; one that starts with ! drops them
    #[arg(long, value_name = "GLOB")]
    signals: Vec<String>,
    /// How far an edge may move: TIME for all signals, or GLOB=TIME for some
    #[arg(long, value_name = "[GLOB=]TIME", value_parser = parse_tolerance)]
    tolerance: Vec<(Option<String>, Time)>,
    /// How much later than the first waveform the second one runs
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    offset: Option<Time>,
    /// Find the offset from the first edge of a signal in each file: NAME, NAME:rise or NAME:fall
    #[arg(long, value_name = "EDGE", conflicts_with = "offset")]
    align: Option<String>,
    /// Skip what is before this time of the first waveform, such as the reset
    #[arg(long, value_name = "TIME")]
    from: Option<Time>,
    /// Skip what is after this time
    #[arg(long, value_name = "TIME")]
    to: Option<Time>,
    /// An X on either side matches anything
    #[arg(long, alias = "x-dont-care")]
    ignore_x: bool,
    /// A Z on either side matches anything, as against a two-state simulator or a capture
    #[arg(long)]
    ignore_z: bool,
    /// A file of known differences, each with its reason
    #[arg(long, value_name = "FILE")]
    waivers: Option<PathBuf>,
    /// Write expected, actual and a mismatch flag here (.vcd or .fst), with a .gtkw file beside them
    #[arg(short = 'o', long, alias = "output", value_name = "FILE")]
    overlay: Option<PathBuf>,
    #[command(flatten)]
    reports: ReportFlags,
}

/// Reads `TIME` or `GLOB=TIME`.
pub(crate) fn parse_tolerance(text: &str) -> Result<(Option<String>, Time), String> {
    match text.rsplit_once('=') {
        Some((pattern, time)) => Ok((Some(pattern.trim().to_owned()), time.parse()?)),
        None => Ok((None, text.parse()?)),
    }
}

/// The tolerance for all signals, and those for patterns: the map's, and then the flags'.
pub(crate) fn tolerances(
    flags: &[(Option<String>, Time)],
    map: Option<&PinMap>,
) -> (Option<Time>, Vec<(String, Time)>) {
    let own = flags.iter().filter_map(|(pattern, time)| Some((pattern.clone()?, *time)));
    let general = flags.iter().rfind(|(pattern, _)| pattern.is_none()).map(|(_, time)| *time);
    (general, map.map_or(&[][..], PinMap::tolerances).iter().cloned().chain(own).collect())
}

pub(crate) fn announce_overlay(path: &Path, save_file: Option<PathBuf>) {
    console::note(&format!(
        "Wrote {}. To see it: gtkwave {}",
        path.display(),
        save_file.as_deref().unwrap_or(path).display()
    ));
}

pub(crate) fn run(args: &Args, json: bool) -> Result<Status> {
    let inputs = [Some(&*args.expected), Some(&*args.actual), args.map.as_deref(), args.waivers.as_deref()];
    recording::check_outputs(&[args.overlay.as_deref(), args.reports.html(), args.reports.junit()], &inputs)?;
    let map = args.map.as_deref().map(PinMap::load).transpose()?;
    let (first, second) = (Recording::open(&args.expected)?, Recording::open(&args.actual)?);
    let pairs = Pairs::new(&first, &second, map.as_ref(), &args.signals)?;
    let mut options = options(args, map.as_ref(), first.sample_period().max(second.sample_period()))?;
    if let Some(edge) = &args.align {
        options.offset = edge_time(edge, &pairs.actual, &second)? - edge_time(edge, &pairs.expected, &first)?;
    }
    let streams = || -> Result<(PinStream, PinStream)> {
        Ok((recording::read(&pairs.expected, first.reopen()?), pairs.actual.read(second.reopen()?)))
    };
    let for_overlay =
        args.overlay.as_ref().map(|path| streams().map(|streams| (path, streams))).transpose()?;
    let for_pictures = args.reports.html().map(|_| streams()).transpose()?;

    let (mut expected, mut actual) = (recording::read(&pairs.expected, first), pairs.actual.read(second));
    let comparison = compare::compare(pairs.lanes(), &mut expected, &mut actual, &options)?;
    let warnings = [expected.warnings(), actual.warnings(), options.waivers.idle_for_signals()].concat();
    recording::warn(&warnings);
    if let Some((path, (mut expected, mut actual))) = for_overlay {
        announce_overlay(path, compare::write_overlay(path, &comparison, &mut expected, &mut actual)?);
    }
    let pictures = for_pictures.map(|(mut a, mut b)| compare::first_differences(&comparison, &mut a, &mut b));
    let title = format!("{} against {}", args.actual.display(), args.expected.display());
    let preface = preface(args, &pairs, &comparison, options.offset);
    args.reports.write(&Page::comparison(
        &title,
        &preface,
        &comparison,
        pictures.transpose()?.unwrap_or_default(),
    ))?;
    if json {
        let mut object = to_json(&comparison);
        object["offset_ns"] = options.offset.as_ns_f64().into();
        object["unpaired"] = json!({ "expected": pairs.unpaired[0], "actual": pairs.unpaired[1] });
        object["warnings"] = warnings.into();
        console::print_json(&object)?;
    } else {
        console::print(&[preface, text(&comparison)].concat())?;
    }
    Ok(Status::fine_if(comparison.equal()))
}

fn options(args: &Args, map: Option<&PinMap>, sample_period: Time) -> Result<CompareOptions> {
    let mut options = CompareOptions::default();
    let tolerance;
    (tolerance, options.tolerances) = tolerances(&args.tolerance, map);
    // Two exports of one capture may round a sample's time differently.
    options.tolerance = tolerance.unwrap_or((sample_period / 2 - Time::ps(1)).max(Time::ZERO));
    (options.offset, options.from, options.to) = (args.offset.unwrap_or_default(), args.from, args.to);
    (options.ignore_x, options.ignore_z) = (args.ignore_x, args.ignore_z);
    options.waivers = recording::waivers(args.waivers.as_deref())?;
    Ok(options)
}

fn edge_time(edge: &str, wiring: &Wiring, recording: &Recording) -> Result<Time> {
    let (name, level) = match edge.rsplit_once(':') {
        Some((name, kind)) if kind.eq_ignore_ascii_case("rise") => (name, Some(true)),
        Some((name, kind)) if kind.eq_ignore_ascii_case("fall") => (name, Some(false)),
        _ => (edge, None),
    };
    let found = compare::first_edge(&mut wiring.read(recording.reopen()?), wiring.signals(), name, level)?;
    found.ok_or_else(|| Error::new(format!("it has no edge `{edge}` to align on")).in_file(recording.path()))
}

/// What was left out of the comparison.
fn preface(args: &Args, pairs: &Pairs, comparison: &Comparison, offset: Time) -> String {
    let mut text = String::new();
    for (path, names) in
        [&args.expected, &args.actual].into_iter().zip(&pairs.unpaired).filter(|(_, names)| !names.is_empty())
    {
        let more = (names.len() > SHOWN).then(|| format!("and {} more", names.len() - SHOWN));
        let names: Vec<String> = names.iter().take(SHOWN).cloned().chain(more).collect();
        text += &rows::wrapped(&format!("Only in {}, and not compared:", path.display()), &names);
    }
    if offset != Time::ZERO {
        let _ =
            writeln!(text, "The second waveform is taken to run {offset} later; times are the first one's.");
    }
    if let Some((first, second)) = comparison.ends.filter(|(first, second)| first != second) {
        let _ = writeln!(text, "The first waveform ends at {first}, and the second at {second}.");
    }
    text
}

/// The first difference of each signal, the earliest first, and then the verdict.
pub(crate) fn text(comparison: &Comparison) -> String {
    let mut text = String::new();
    let mut firsts: Vec<(&LaneReport, &Difference)> =
        comparison.lanes.iter().filter_map(|lane| Some((lane, lane.first()?))).collect();
    firsts.sort_by_key(|(_, difference)| (difference.waived.is_some(), difference.time));
    for (lane, Difference { time, expected, actual, fault, waived, .. }) in firsts.iter().take(SHOWN) {
        let (name, count) = (&lane.lane.name, if waived.is_some() { lane.waived } else { lane.count });
        let more = if count > 1 { format!(" (and {} more)", count - 1) } else { String::new() };
        let _ = match waived {
            Some(reason) => writeln!(text, "waived: {name} at {time}{more}: {reason}"),
            None => writeln!(text, "{name} at {time}: expected {expected}, actual {actual}; {fault}{more}"),
        };
    }
    if firsts.len() > SHOWN {
        let _ = writeln!(text, "… and {} more signals, from {}", firsts.len() - SHOWN, firsts[SHOWN].1.time);
    }
    [text, verdict(comparison)].concat()
}

pub(crate) fn verdict(comparison: &Comparison) -> String {
    let (lanes, (from, to)) = (&comparison.lanes, comparison.span);
    let (count, waived) =
        lanes.iter().fold((0, 0), |(count, waived), lane| (count + lane.count, waived + lane.waived));
    let scope = format!("{}, from {from} to {to}", counted(lanes.len() as u64, "signal"));
    let waived =
        if waived > 0 { format!("; {} waived", counted(waived, "difference")) } else { String::new() };
    match lanes.iter().filter(|lane| lane.count > 0).count() {
        0 => format!("Equal: {scope}{waived}"),
        differing => format!("Different: {} on {differing} of {scope}{waived}", counted(count, "difference")),
    }
}

/// An object with `equal`, `differences`, `waived` and `signals`.
pub(crate) fn to_json(comparison: &Comparison) -> serde_json::Value {
    let list = |waived: bool| -> serde_json::Value {
        let chosen =
            comparison.differences().into_iter().filter(|(_, found)| found.waived.is_some() == waived);
        let entry = |(lane, found): (&LaneReport, &Difference)| {
            json!({
                "signal": lane.lane.name, "time_ns": found.time.as_ns_f64(), "expected": found.expected,
                "actual": found.actual, "message": found.fault.to_string(), "reason": found.waived,
            })
        };
        chosen.map(entry).collect()
    };
    let signal = |lane: &LaneReport| {
        let tolerance = lane.tolerance.as_ns_f64();
        json!({ "name": lane.lane.name, "tolerance_ns": tolerance, "differences": lane.count, "waived": lane.waived })
    };
    json!({
        "equal": comparison.equal(),
        "differences": list(false),
        "waived": list(true),
        "signals": comparison.lanes.iter().map(signal).collect::<serde_json::Value>(),
        "from_ns": comparison.span.0.as_ns_f64(),
        "to_ns": comparison.span.1.as_ns_f64(),
    })
}
