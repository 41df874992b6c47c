//! Rewrites a waveform in another format.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use wdsim_core::{Probe, Result, Signal, SignalKind, Value, files};

use crate::Steps;
use crate::dump::{Dump, DumpOptions};
use crate::map::Wiring;
use crate::read::{Recording, Shape};

/// What a conversion made.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Converted {
    /// The number of signals in the input.
    pub signals: usize,
    /// The GTKWave save file beside the output.
    pub save_file: Option<PathBuf>,
    /// What was odd about the input.
    pub warnings: Vec<String>,
}

/// Writes any waveform that [`Recording`] reads as a VCD or an FST, in constant memory.
/// `progress` is given the fraction that is done.
pub fn convert(
    input: &Path,
    output: &Path,
    options: &DumpOptions,
    progress: impl FnMut(f64) + 'static,
) -> Result<Converted> {
    files::refuse_overwriting(output, [input])?;
    let recording = Recording::open(input)?;
    let wiring = Wiring::everything(&recording);
    let (labels, numbers) = labels(&recording, &wiring)?;
    let signal = |(order, lane): (usize, &crate::Lane)| {
        let kind = match lane.shape {
            Shape::Logic(width) => SignalKind::Logic(width),
            Shape::Real => SignalKind::Real,
            Shape::Text => SignalKind::Label(labels.clone()),
        };
        let mut signal = Signal::new(&lane.name, kind);
        (signal.group, signal.order) =
            (lane.name.rsplit_once('.').map_or("", |(scope, _)| scope).to_owned(), order);
        signal
    };
    let signals: Vec<Signal> = wiring.signals().iter().enumerate().map(signal).collect();
    let mut dump = Dump::create(output, &signals, options)?;
    let mut stream = wiring.read(recording);
    stream.on_progress(progress);
    let mut changes = Vec::new();
    while let Some(time) = stream.advance()? {
        changes.clear();
        changes.extend(stream.changes().iter().map(|&(lane, value)| match wiring.signals()[lane].shape {
            Shape::Text => (lane, Value::new(numbers.get(&value).copied().unwrap_or(u32::MAX))),
            _ => (lane, value),
        }));
        dump.step(time, &changes);
    }
    Ok(Converted {
        signals: signals.len(),
        save_file: dump.finish(stream.end())?,
        warnings: stream.warnings(),
    })
}

type Labels = (std::sync::Arc<[String]>, HashMap<Value, u32>);

/// A dump must know its labels at the start, so the strings are read once beforehand.
fn labels(recording: &Recording, wiring: &Wiring) -> Result<Labels> {
    let mut texts = wiring.clone();
    texts.retain(&wiring.signals().iter().map(|lane| lane.shape == Shape::Text).collect::<Vec<_>>());
    if texts.signals().is_empty() {
        return Ok(Labels::default());
    }
    let mut stream = texts.read(recording.reopen()?);
    while stream.advance()?.is_some() {}
    let mut found: Vec<(Value, &str)> = stream.texts().collect();
    found.sort_by_key(|(_, text)| *text);
    let numbers = found.iter().zip(0..).map(|((value, _), number)| (*value, number)).collect();
    Ok((found.iter().map(|(_, text)| (*text).to_owned()).collect(), numbers))
}
