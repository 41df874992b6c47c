//! `wdsim convert`.

use std::path::PathBuf;

use serde_json::json;
use wdsim_core::{Error, Result, Time, files};
use wdsim_drives::formats::{self, Format};
use wdsim_testbenches::media;
use wdsim_waveforms::dump::DumpOptions;

use crate::disk_flags::{self, DiskFlags};
use crate::{Status, console};

/// Convert between disk formats, or between waveform formats
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  wdsim convert disk.td0 disk.hfe\n  wdsim convert probe.sr track.scp\n  \
    wdsim convert run.vcd run.fst"
)]
pub(crate) struct Args {
    /// Any disk or waveform that wdsim reads
    input: PathBuf,
    /// A disk (.img, .st, .ssd, .dsd, .scp, .hfe, .imd, .dsk, .msa, .emu) or a waveform (.vcd, .fst)
    output: PathBuf,
    /// The disk format to write, whatever the extension: raw, scp, hfe, hfe3, imd, dsk, edsk, msa or emu
    #[arg(long)]
    format: Option<Format>,
    /// Write a disk even if the format cannot hold all that is on it
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    disk: DiskFlags,
    /// Keep only the signals that match; one that starts with ! drops them
    #[arg(long, value_name = "GLOB", help_heading = "Waveform")]
    signals: Vec<String>,
    /// Start at this time
    #[arg(long, value_name = "TIME", help_heading = "Waveform")]
    from: Option<Time>,
    /// End at this time
    #[arg(long, value_name = "TIME", help_heading = "Waveform")]
    to: Option<Time>,
    /// Write the VCD that PulseView opens: single wires only, on this time step
    #[arg(long, value_name = "STEP", num_args = 0..=1, default_missing_value = "10ns", help_heading = "Waveform")]
    pulseview: Option<Time>,
}

pub(crate) fn run(args: &Args, json: bool) -> Result<Status> {
    files::refuse_overwriting(&args.output, media::inputs(&args.input))?;
    let extension = args.output.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let to_waveform = matches!(extension.as_str(), "vcd" | "fst")
        || (media::is_waveform(&args.input) && !formats::has_disk_extension(&args.output));
    let (report, text) = if to_waveform && args.format.is_none() { waveform(args)? } else { disk(args)? };
    if json {
        console::print_json(&report)?
    } else {
        console::print(&text)?
    }
    Ok(Status::Fine)
}

fn disk(args: &Args) -> Result<(serde_json::Value, String)> {
    if !args.signals.is_empty() || args.from.or(args.to).or(args.pulseview).is_some() {
        return Err(Error::new(
            "--signals, --from, --to and --pulseview are for a waveform, and the output is a disk",
        ));
    }
    let format = args.format.map_or_else(|| Format::for_path(&args.output), Ok)?;
    let disk = disk_flags::load(&args.input, &args.disk.options()?)?;
    let spinner = console::spinner();
    spinner.set_message("converting");
    let lost = formats::save(&disk, &args.output, format, args.force)?;
    spinner.finish_and_clear();
    for loss in &lost {
        console::note(&format!("warning: lost {loss}"));
    }
    let (output, tracks) = (args.output.display().to_string(), disk.places().len());
    let text = format!(
        "Wrote {output}: a {} with {tracks} track{}.",
        disk.kind(),
        if tracks == 1 { "" } else { "s" }
    );
    Ok((json!({ "output": output, "tracks": tracks, "lost": lost }), text))
}

fn waveform(args: &Args) -> Result<(serde_json::Value, String)> {
    if formats::has_disk_extension(&args.input) && !media::is_waveform(&args.input) {
        let error = Error::new("it is a disk, and cannot be converted to a waveform");
        return Err(error
            .in_file(&args.input)
            .with_help("insert it in a script, and dump that with `wdsim run -o`"));
    }
    let mut options = DumpOptions::default();
    (options.signals, options.from, options.to) = (args.signals.clone(), args.from, args.to);
    options.coarse = args.pulseview;
    let spinner = console::spinner();
    let shown = spinner.clone();
    let progress = move |done: f64| shown.set_message(format!("{:.0} %", done * 100.0));
    let converted = wdsim_waveforms::convert(&args.input, &args.output, &options, progress);
    spinner.finish_and_clear();
    let converted = converted?;
    for warning in &converted.warnings {
        console::note(&format!("warning: {warning}"));
    }
    let output = args.output.display().to_string();
    let text = format!("Wrote {output} from {} signals.", converted.signals);
    Ok((json!({ "output": output, "signals": converted.signals }), text))
}
