//! `wdsim sweep`.

mod plot;
mod table;

use std::io::Write;
use std::num::NonZeroU16;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::atomic::Ordering;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::json;
use wdsim_core::files::{self, OutputFile};
use wdsim_core::{Error, Result};
use wdsim_testbenches::sweep::{Results, Study, SweepOptions};

use crate::{Status, console, interrupt, simulating};

/// Run a margin study in parallel, and plot it
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  wdsim sweep wd1772/window -o window.svg -o window.csv\n  \
    wdsim sweep wd1002-05/precomp --set read.sectors=50 --set read.cylinder=0,305\n  \
    wdsim sweep wd1772/capture --core core.toml\n  \
    wdsim sweep wd1772/capture --source > mine.toml\n\n\
    Ctrl-C writes the points that are finished, and exits with status 130.")]
pub(crate) struct Args {
    /// A built-in study (see `wdsim list studies`), or a .toml file
    study: String,
    /// Write the results here, as .csv, .json or .svg; may be repeated
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Print the study, to adapt it, and do not run it
    #[arg(long, conflicts_with = "output")]
    source: bool,
    /// Use this board or netlist in place of the one that the study names
    #[arg(long)]
    board: Option<String>,
    /// Put the HDL core of this core.toml in its socket
    #[arg(long, value_name = "FILE")]
    core: Option<PathBuf>,
    /// Run this many points at once [default: one for each processor]
    #[arg(short = 'j', long, value_name = "N")]
    threads: Option<NonZeroU16>,
    #[command(flatten)]
    simulating: simulating::Flags,
}

#[derive(Clone, Copy)]
enum Format {
    Csv,
    Json,
    Svg,
}

impl Format {
    fn of(path: &Path) -> Result<Format> {
        match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "csv" => Ok(Format::Csv),
            "json" => Ok(Format::Json),
            "svg" => Ok(Format::Svg),
            _ => Err(Error::new("a sweep is written as .csv, .json or .svg").in_file(path)),
        }
    }
}

pub(crate) fn run(args: &Args, json: bool) -> Result<Status> {
    let mut study = Study::load(&args.study)?;
    if args.source {
        if json {
            console::print_json(&json!({ "name": study.name(), "source": study.text() }))?;
        } else {
            console::print(study.text())?;
        }
        return Ok(Status::Fine);
    }
    let mut options = SweepOptions::default();
    (options.settings, options.board) = (args.simulating.settings(), args.board.clone());
    options.settings.params.drain(..).try_for_each(|(name, value)| study.set(&name, &value))?;
    if let Some(core) = &args.core {
        options.settings = options.settings.with_core(core)?;
    }
    options.threads = args.threads.map(|threads| threads.get().into());
    options.stop = interrupt::stop_flag();
    let open = |path: &PathBuf| Ok((Format::of(path)?, OutputFile::create(path)?));
    let outputs = args.output.iter().map(open).collect::<Result<Vec<_>>>()?;

    let bar = progress_bar(study.points());
    let ticker = bar.clone();
    options.on_point = Some(Rc::new(move || ticker.inc(1)));
    let results = study.run(&options);
    bar.finish_and_clear();
    let results = results?;

    let record = table::to_json(&study, &results, &options.settings.options);
    // With nothing to show, an older file is worth more than an empty one.
    if !results.points.is_empty() {
        // One output that cannot be made must not cost the others.
        let written =
            Vec::from_iter(outputs.into_iter().map(|output| write(output, &study, &results, &record)));
        if json { console::print_json(&record) } else { console::print(&table::to_text(&study, &results)) }?;
        written.into_iter().collect::<Result<()>>()?;
    }
    if let Some(fault) = &results.fault {
        return Err(fault.clone());
    }
    if options.stop.load(Ordering::Relaxed) && results.points.len() < study.points() {
        console::note(&format!("Interrupted: kept {} of {} points.", results.points.len(), study.points()));
        return Ok(Status::Interrupted);
    }
    Ok(Status::fine_if(results.passed()))
}

fn progress_bar(points: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} points, {eta} left");
    let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(points as u64).with_style(style).with_finish(ProgressFinish::AndClear);
    bar.tick();
    bar
}

fn write(
    (format, mut file): (Format, OutputFile),
    study: &Study,
    results: &Results,
    record: &serde_json::Value,
) -> Result<()> {
    let path = file.path().to_owned();
    files::refuse_overwriting(&path, &results.inputs)?;
    let text = match format {
        Format::Csv => table::to_csv(results),
        Format::Json => format!("{record:#}\n"),
        Format::Svg => plot::draw(study, results)?,
    };
    file.write_all(text.as_bytes()).map_err(|cause| Error::io("write", &path, &cause))?;
    file.commit()?;
    console::note(&format!("Wrote {}.", path.display()));
    Ok(())
}
