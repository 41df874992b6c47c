//! `wdsim diagram`.

use std::path::{Path, PathBuf};

use wdsim_core::{Error, Result, Time, files};
use wdsim_waveforms::map::Wiring;
use wdsim_waveforms::read::Recording;
use wdsim_waveforms::timing::{CheckOptions, Checker, Report, Spec};
use wdsim_waveforms::{Lane, Steps, diagram};

use crate::recording::{self, MapFlags};
use crate::{Status, console};

const MOST_SIGNALS: usize = 100;

/// Draw a stretch of a waveform as a data sheet would, with the measured times
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    wdsim diagram core.vcd --from 300.2us --to 301.1us --spec wd1772 --signals CS_n,RW,A,DAL -o write.svg\n  \
    wdsim diagram capture.sr --from 1ms --to 1.01ms -o wavedrom.json")]
pub(crate) struct Args {
    /// A VCD, an FST, a sigrok .sr, or CSV from sigrok or Saleae
    wave: PathBuf,
    /// The picture: .svg, or .json for WaveDrom
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The start of the stretch
    #[arg(long, value_name = "TIME", default_value = "0")]
    from: Time,
    /// Its end
    #[arg(long, value_name = "TIME")]
    to: Time,
    /// Draw only the signals that match; one that starts with ! drops them
    #[arg(long, value_name = "GLOB")]
    signals: Vec<String>,
    /// Draw this timing spec's pins, with an arrow for each of its rules that the stretch exercises
    #[arg(long)]
    spec: Option<String>,
    /// Leave out the spec's pad delays, as for a zero-delay simulation
    #[arg(long, requires = "spec")]
    rtl: bool,
    /// The caption
    #[arg(long)]
    title: Option<String>,
    #[command(flatten)]
    pins: MapFlags,
}

pub(crate) fn run(args: &Args, json: bool) -> Result<Status> {
    let inputs = [Some(&*args.wave), args.spec.as_deref().map(Path::new), args.pins.map.as_deref()];
    recording::check_outputs(&[Some(&args.output), args.pins.write_map.as_deref()], &inputs)?;
    let render = match args
        .output
        .extension()
        .map(|extension| extension.to_string_lossy().to_lowercase())
        .as_deref()
    {
        Some("svg") => diagram::Diagram::to_svg,
        Some("json") => diagram::Diagram::to_wavejson,
        _ => return Err(Error::new("a diagram's name must end in .svg or .json").in_file(&args.output)),
    };
    let wave = Recording::open(&args.wave)?;
    let (mut wiring, report) = match &args.spec {
        Some(name) => {
            let spec = wdsim_boards::spec(name)?;
            let paired = args.pins.pair(spec.pins(), &wave)?;
            console::note(paired.describe().trim_end());
            let report = measure(args, &spec, &paired.wiring, wave.reopen()?)?;
            let mut wiring = paired.wiring;
            wiring.retain(&wiring.present());
            (wiring, Some(report))
        }
        None if args.pins.map.is_some() || args.pins.write_map.is_some() => {
            return Err(Error::new("a pin map needs the --spec whose pins it names"));
        }
        None => (Wiring::everything(&wave), None),
    };
    wiring.retain(&Lane::select(wiring.signals(), &args.signals)?);
    let count = wiring.signals().len();
    if !(1..=MOST_SIGNALS).contains(&count) {
        let error =
            Error::new(format!("there are {count} signals to draw, and a diagram holds 1 to {MOST_SIGNALS}"));
        return Err(error.in_file(&args.wave).with_help("choose them with --signals"));
    }
    let name = args.wave.file_name().unwrap_or_default().to_string_lossy();
    let (title, lanes) = (args.title.as_deref().unwrap_or(&name), wiring.signals());
    let mut stream = recording::read(&wiring, wave);
    let picture = diagram::of_stretch(title, lanes, (args.from, args.to), report.as_ref(), &mut stream);
    files::write_bytes(
        &args.output,
        render(&picture.map_err(|error| error.in_file(&args.wave))?).as_bytes(),
    )?;
    recording::warn(&stream.warnings());
    if json {
        console::print_json(
            &serde_json::json!({ "output": args.output.display().to_string(), "signals": count }),
        )?;
    }
    console::note(&format!("Wrote {}.", args.output.display()));
    Ok(Status::Fine)
}

/// Checks from the start of the file, since rules depend on what was written before the stretch.
fn measure(args: &Args, spec: &Spec, wiring: &Wiring, wave: Recording) -> Result<Report> {
    let mut options = CheckOptions::of_recording(&wave)?;
    (options.rtl, options.window) = (args.rtl, Some((args.from, args.to)));
    let mut checker = Checker::new(spec, &wiring.present(), &options);
    let mut stream = recording::read(wiring, wave);
    while let Some(time) = stream.advance()?.filter(|time| *time <= args.to) {
        checker.step(time, stream.changes().iter().copied());
    }
    Ok(checker.finish(stream.end().min(args.to)))
}
