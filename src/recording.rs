//! What the commands that read someone's waveform share: pin maps, waivers, progress and outputs.

use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use wdsim_core::{Error, Result, files};
use wdsim_waveforms::Waivers;
use wdsim_waveforms::map::{self, PinMap, PinStream, Wiring};
use wdsim_waveforms::read::Recording;
use wdsim_waveforms::timing::Pin;

use crate::{console, rows};

/// From this size on, progress goes to a log too, a line for each tenth.
const LONG_READ: u64 = 200 << 20;

#[derive(clap::Args)]
#[command(next_help_heading = "Pins")]
pub(crate) struct MapFlags {
    /// A pin map: which of the recording's signals carry which pins
    #[arg(long, value_name = "FILE")]
    pub(crate) map: Option<PathBuf>,
    /// Save the pairing as a pin map, to edit
    #[arg(long, value_name = "FILE")]
    pub(crate) write_map: Option<PathBuf>,
}

/// A recording's signals as a device's pins.
pub(crate) struct Paired {
    pub(crate) map: PinMap,
    pub(crate) wiring: Wiring,
}

impl MapFlags {
    /// Pairs by the map, or else by the usual spellings. It is an error if no pin is found.
    pub(crate) fn pair(&self, pins: &[Pin], recording: &Recording) -> Result<Paired> {
        self.pair_from(self.given()?.as_ref(), pins, recording)
    }

    pub(crate) fn given(&self) -> Result<Option<PinMap>> {
        self.map.as_deref().map(PinMap::load).transpose()
    }

    pub(crate) fn pair_from(
        &self,
        given: Option<&PinMap>,
        pins: &[Pin],
        recording: &Recording,
    ) -> Result<Paired> {
        let map = map::pair(pins, recording, given)?;
        if let Some(path) = &self.write_map {
            let text = map.to_toml();
            // The usual reason for the file to be there is that it has been edited since.
            if path.is_file() && files::read_text(path).is_ok_and(|old| old != text && !old.is_empty()) {
                return Err(Error::new("it exists, and holds something else")
                    .in_file(path)
                    .with_help("remove it, or use it with --map"));
            }
            files::write_bytes(path, text.as_bytes())?;
            console::note(&format!("Wrote {}.", path.display()));
        }
        let wiring = Wiring::new(pins, &map, recording)?;
        if !map.pairs_anything() {
            let names: Vec<&str> =
                recording.variables().iter().take(12).map(|variable| variable.path.as_str()).collect();
            let more = if recording.variables().len() > names.len() { ", …" } else { "" };
            let error =
                Error::new(format!("none of its signals ({}{more}) is named like a pin", names.join(", ")));
            return Err(error
                .in_file(recording.path())
                .with_help("save a pin map with --write-map FILE, fill it in, and give it as --map FILE"));
        }
        Ok(Paired { map, wiring })
    }
}

impl Paired {
    /// The pins that were paired by name, and those that were not found.
    pub(crate) fn describe(&self) -> String {
        let (scope, guesses) = self.map.guesses();
        let place = if scope.is_empty() { String::new() } else { format!(" in {scope}") };
        let (same, renamed): (Vec<String>, Vec<String>) = guesses
            .into_iter()
            .partition(|guess| guess.split_once(" = ").is_some_and(|(pin, signal)| pin == signal));
        let own_names = (!same.is_empty()).then(|| format!("{} pins under their own names", same.len()));
        let items: Vec<String> = renamed.into_iter().chain(own_names).collect();
        let mut text =
            if items.is_empty() { String::new() } else { rows::wrapped(&format!("Paired{place}:"), &items) };
        let lanes = self.wiring.signals().iter().zip(self.wiring.present());
        let absent: Vec<&str> =
            lanes.filter(|(_, present)| !present).map(|(lane, _)| lane.name.as_str()).collect();
        if !absent.is_empty() {
            text += &rows::wrapped("Not in the recording:", &absent);
        }
        text
    }

    /// Each pin with what carries it, as a map would write it; null where it is absent.
    pub(crate) fn json(&self) -> serde_json::Value {
        let pins = self
            .wiring
            .signals()
            .iter()
            .map(|lane| (lane.name.clone(), self.map.source_of(&lane.name).into()));
        serde_json::Value::Object(pins.collect())
    }
}

pub(crate) fn waivers(path: Option<&Path>) -> Result<Waivers> {
    path.map_or_else(|| Ok(Waivers::default()), Waivers::load)
}

/// Something to tell how much of a file has been read. It shows a bar on a terminal.
pub(crate) fn progress(path: &Path) -> impl FnMut(f64) + use<> {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}% ({eta} left)");
    let bar = ProgressBar::new(1000).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let name = path.file_name().unwrap_or_default().to_string_lossy().replace(char::is_control, "?");
    let bar = bar.with_message(name.clone()).with_finish(ProgressFinish::AndClear);
    let size = path.metadata().map_or(0, |metadata| metadata.len());
    let mut logged = if bar.is_hidden() && size >= LONG_READ { 0 } else { 10 };
    move |fraction: f64| {
        if fraction >= 1.0 {
            bar.finish_and_clear();
        } else {
            bar.set_position((fraction * 1000.0) as u64);
        }
        if (fraction * 10.0) as u32 > logged {
            logged = (fraction * 10.0) as u32;
            console::note(&format!("{name}: {logged}0% read"));
        }
    }
}

/// Starts to read a recording, showing progress.
pub(crate) fn read(wiring: &Wiring, recording: Recording) -> PinStream {
    let progress = progress(recording.path());
    let mut stream = wiring.read(recording);
    stream.on_progress(progress);
    stream
}

pub(crate) fn warn(warnings: &[String]) {
    for warning in warnings {
        console::note(&format!("warning: {}", warning.replace(char::is_control, "?")));
    }
}

/// Refuses, before any work, outputs that are inputs, that are each other, or that cannot be written.
pub(crate) fn check_outputs(outputs: &[Option<&Path>], inputs: &[Option<&Path>]) -> Result<()> {
    let outputs: Vec<&Path> = outputs.iter().flatten().copied().collect();
    for (index, output) in outputs.iter().enumerate() {
        files::refuse_overwriting(output, inputs.iter().flatten())?;
        let place = |path: &Path| std::path::absolute(path).ok();
        if outputs[..index].iter().any(|other| place(other) == place(output)) {
            return Err(Error::new("it is named for two outputs").in_file(output));
        }
        if !output.exists() || output.is_file() || output.is_dir() {
            files::OutputFile::create(output)?;
        }
    }
    Ok(())
}
