//! Waveform files out: VCD and FST, streamed, with a GTKWave save file beside them.

mod coarse;
mod focus;
mod fst;
mod gtkw;
#[cfg(test)]
mod tests;
mod vcd;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use wdsim_core::files::OutputFile;
use wdsim_core::{Error, Interest, Probe, Result, Signal, Time, Value};

use crate::notes;
use crate::pattern::{Pattern, split_list};

/// What to put in a dump.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DumpOptions {
    /// The outermost scope, such as the board's name. With none, the signals' names stand alone.
    pub top: String,
    /// Patterns for the names or groups to keep; one that starts with `!` drops what it matches.
    /// With none, everything is kept but clocks and bit-rate details.
    pub signals: Vec<String>,
    /// The start of the window.
    pub from: Option<Time>,
    /// The end of the window.
    pub to: Option<Time>,
    /// Write the form that PulseView opens: single wires alone, on this grid, which is a power of ten.
    pub coarse: Option<Time>,
    /// Lists of words that say how the waveform was made, for [`Recording::notes`](crate::read::Recording::notes).
    /// A dump that starts late or is coarse has none, since they would not tell the whole story.
    pub notes: Vec<Vec<String>>,
}

/// A file format, written in order of time.
trait Sink {
    fn time(&mut self, time: Time) -> io::Result<()>;
    fn change(&mut self, signal: usize, value: Value) -> io::Result<()>;
    fn finish(self: Box<Self>, end: Time) -> io::Result<OutputFile>;
}

/// A probe that writes a waveform file in constant memory. The file takes its name at
/// [`finish`](Self::finish), and is the same bytes on every run.
pub struct Dump {
    path: PathBuf,
    top: String,
    kept: Vec<Signal>,
    /// For each signal of the simulation, its place in `kept`.
    places: Vec<Option<u32>>,
    /// `None` once finished.
    sink: Option<io::Result<Box<dyn Sink>>>,
    format: Format,
    from: Time,
    to: Time,
    /// The values before the window opens; empty after that.
    waiting: Vec<Option<Value>>,
    activity: focus::Activity,
    view: gtkw::View,
    /// The notes for the end of the file, if it has any at all.
    notes: Option<Vec<Vec<String>>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Vcd,
    Fst,
    Coarse,
}

impl Dump {
    /// Opens a dump of some of `signals`. It is FST if the name ends in `.fst`, and otherwise VCD.
    pub fn create(path: &Path, signals: &[Signal], options: &DumpOptions) -> Result<Dump> {
        let (from, to) = (options.from.unwrap_or_default(), options.to.unwrap_or(Time::NEVER));
        if from < Time::ZERO || from >= to {
            return Err(Error::new(format!("the window from {from} to {to} holds no time")));
        }
        let mut chosen = choose(signals, &options.signals)?;
        chosen.sort_by_key(|index| signals[*index].order);
        let mut places = vec![None; signals.len()];
        for (place, index) in chosen.iter().enumerate() {
            places[*index] = Some(place as u32);
        }
        let kept: Vec<Signal> = chosen.iter().map(|index| signals[*index].clone()).collect();
        let format = Format::of(path, options).map_err(|error| error.in_file(path))?;
        let (mut file, top) = (OutputFile::create(path)?, options.top.as_str());
        let whole = from == Time::ZERO && format != Format::Coarse && !options.notes.is_empty();
        let mut notes = whole.then(|| options.notes.clone());
        if let (Some(notes), Format::Vcd) = (&mut notes, format) {
            let head = notes::lines(notes::HEAD, &std::mem::take(notes));
            file.write_all(head.as_bytes()).map_err(|cause| Error::io("write", path, &cause))?;
        }
        let sink: io::Result<Box<dyn Sink>> = match (format, options.coarse) {
            (Format::Fst, _) => fst::FstSink::new(file, top, &kept).map(|sink| Box::new(sink) as _),
            (_, Some(grid)) => {
                coarse::CoarseSink::new(file, top, &kept, grid).map(|sink| Box::new(sink) as _)
            }
            _ => vcd::VcdSink::new(file, top, &kept, Time::ps(1)).map(|sink| Box::new(sink) as _),
        };
        let sink = sink.map_err(|cause| Error::io("write", path, &cause))?;
        Ok(Dump {
            path: path.to_owned(),
            top: options.top.clone(),
            waiting: vec![None; kept.len()],
            kept,
            places,
            sink: Some(Ok(sink)),
            format,
            from,
            to,
            activity: focus::Activity::new(from),
            view: gtkw::View::default(),
            notes,
        })
    }

    /// Sets the stretch that GTKWave opens on. By default it is the busiest one.
    pub fn focus(&mut self, from: Time, to: Time) {
        self.view.window = Some((from.min(to), from.max(to)));
    }

    /// Chooses the signals at the top of GTKWave's window. Any that the dump lacks are passed over.
    pub fn show(&mut self, names: Vec<String>) {
        self.view.overview = names;
    }

    /// Adds to the [notes](DumpOptions::notes) that it was opened with.
    pub fn add_notes(&mut self, more: Vec<Vec<String>>) {
        self.notes.iter_mut().for_each(|notes| notes.extend(more.iter().cloned()));
    }

    /// Puts GTKWave's primary marker at a time.
    pub fn mark(&mut self, time: Time) {
        self.view.marker = Some(time);
    }

    /// Ends the waveform at `end` and names the file. Returns the path of the `.gtkw` beside it, if
    /// there is one. A save file that GTKWave itself has written is kept.
    pub fn finish(&mut self, end: Time) -> Result<Option<PathBuf>> {
        if end < self.from {
            let error = Error::new(format!("the window starts at {}, after the end at {end}", self.from));
            return Err(error.in_file(&self.path));
        }
        let end = end.min(self.to);
        self.open_window();
        let sink = self.sink.take().ok_or_else(|| Error::new("the dump is finished already"))?;
        let (notes, fst) = (self.notes.take().unwrap_or_default(), self.format == Format::Fst);
        let file = sink.and_then(|sink| sink.finish(end));
        let file = file.and_then(|mut file| notes::append(&mut file, &notes, fst).map(|()| file));
        file.map_err(|cause| Error::io("write", &self.path, &cause))?.commit()?;
        if self.format == Format::Coarse || !self.path.is_file() || self.path.extension().is_none() {
            return Ok(None);
        }
        let asked = self.view.window.map(|(from, to)| (from.max(self.from), to.min(end)));
        self.view.window = asked.filter(|(from, to)| from < to).or(Some(self.activity.busiest(end)));
        gtkw::write(&self.path, &self.top, &self.kept, self.format == Format::Fst, &self.view).map(Some)
    }

    fn open_window(&mut self) {
        let waiting = std::mem::take(&mut self.waiting);
        let values = waiting.iter().enumerate().filter_map(|(place, value)| Some((place, (*value)?)));
        if !waiting.is_empty() {
            write_step(&mut self.sink, self.from, values);
        }
    }
}

/// A probe cannot fail, so the first error waits for `finish`.
#[inline]
fn write_step(
    slot: &mut Option<io::Result<Box<dyn Sink>>>,
    time: Time,
    mut changes: impl Iterator<Item = (usize, Value)>,
) {
    if let Some(Ok(sink)) = slot
        && let Err(cause) =
            sink.time(time).and_then(|()| changes.try_for_each(|(place, value)| sink.change(place, value)))
    {
        *slot = Some(Err(cause));
    }
}

impl Probe for Dump {
    fn interest(&self, signal: usize, now: Time) -> Interest {
        let wanted = self.places[signal].is_some() && (self.from..=self.to).contains(&now);
        if wanted { Interest::Demand } else { Interest::None }
    }

    fn step(&mut self, time: Time, changes: &[(usize, Value)]) {
        if time <= self.from {
            for (signal, value) in changes {
                if let Some(held) =
                    self.places[*signal].and_then(|place| self.waiting.get_mut(place as usize))
                {
                    *held = Some(*value);
                }
            }
        } else if time <= self.to && changes.iter().any(|(signal, _)| self.places[*signal].is_some()) {
            if !self.waiting.is_empty() {
                self.open_window();
            }
            let places = &self.places;
            let kept = changes.iter().filter_map(|(signal, value)| Some((places[*signal]? as usize, *value)));
            self.activity.note(time, kept.clone().map(|(place, _)| place));
            write_step(&mut self.sink, time, kept);
        }
    }

    fn review_at(&self, now: Time) -> Option<Time> {
        [self.from, self.to + Time::ps(1)]
            .into_iter()
            .find(|time| (now + Time::ps(1)..Time::NEVER).contains(time))
    }
}

impl Format {
    fn of(path: &Path, options: &DumpOptions) -> Result<Format> {
        let extension = path.extension().map(|extension| extension.to_string_lossy().to_lowercase());
        match (extension.as_deref(), options.coarse) {
            (Some("vcd") | None, None) => Ok(Format::Vcd),
            (Some("vcd") | None, Some(grid)) if (0..=12).any(|power| grid.as_ps() == 10i64.pow(power)) => {
                Ok(Format::Coarse)
            }
            (Some("vcd") | None, Some(grid)) => {
                Err(Error::new(format!("a VCD's time step is a power of ten, such as 10ns, and not {grid}")))
            }
            (Some("fst"), None) => Ok(Format::Fst),
            (Some("fst"), Some(_)) => Err(Error::new("PulseView opens VCD, and not FST")),
            (Some(_), _) => Err(Error::new("a waveform's name must end in .vcd or .fst")),
        }
    }
}

/// The indices of the signals that the patterns keep.
fn choose(signals: &[Signal], patterns: &[String]) -> Result<Vec<usize>> {
    let patterns: Vec<&str> = patterns.iter().flat_map(|list| split_list(list)).collect();
    let only_drops = patterns.iter().all(|pattern| pattern.starts_with('!'));
    let mut keep: Vec<bool> =
        signals.iter().map(|signal| only_drops && !signal.clock && !signal.detail).collect();
    for pattern in patterns {
        let name = pattern.trim_start_matches('!');
        let glob = Pattern::new(name)?;
        let mut matched = false;
        for (signal, keep) in signals.iter().zip(&mut keep) {
            let by_group = !signal.clock && !signal.detail && signal.group.eq_ignore_ascii_case(name);
            if by_group || glob.fits_an_end(&signal.name) {
                (*keep, matched) = (!pattern.starts_with('!'), true);
            }
        }
        if !matched {
            return Err(Error::unknown("signal", name, signals.iter().map(|signal| &signal.name)));
        }
    }
    let chosen: Vec<usize> = (0..signals.len()).filter(|index| keep[*index]).collect();
    if chosen.is_empty() { Err(Error::new("no signal is left to dump")) } else { Ok(chosen) }
}

/// A signal's scopes and then its own name, each safe to write as one word.
fn path_of(top: &str, signal: &Signal) -> Vec<String> {
    let scopes = Some(top).filter(|top| !top.is_empty()).map(|top| top.replace('.', "_"));
    scopes.iter().map(String::as_str).chain(signal.name.split('.')).map(word).collect()
}

/// Text with nothing in it that a VCD or a save file would take for syntax.
fn word(text: &str) -> String {
    let safe = |c: char| if c.is_whitespace() || c.is_control() || "$\\".contains(c) { '_' } else { c };
    if text.is_empty() { "_".into() } else { text.chars().map(safe).collect() }
}

/// One entry of a file's hierarchy.
enum Declaration {
    Scope(String),
    Up,
    Signal(usize, String),
}

/// The hierarchy of some signals, with each scope opened once.
fn declarations(top: &str, signals: &[Signal]) -> Vec<Declaration> {
    let mut paths: Vec<(usize, Vec<String>)> =
        signals.iter().map(|signal| path_of(top, signal)).enumerate().collect();
    paths.sort_by(|(_, a), (_, b)| a[..a.len() - 1].cmp(&b[..b.len() - 1]));
    let (mut entries, mut open) = (Vec::new(), Vec::new());
    for (index, mut scopes) in paths {
        let name = scopes.pop().expect("a path ends in a name");
        let shared = open.iter().zip(&scopes).take_while(|(a, b)| a == b).count();
        entries.extend((shared..open.len()).map(|_| Declaration::Up));
        entries.extend(scopes[shared..].iter().cloned().map(Declaration::Scope));
        entries.push(Declaration::Signal(index, name));
        open = scopes;
    }
    entries.extend(open.iter().map(|_| Declaration::Up));
    entries
}

/// The characters `0`, `1`, `z` and `x` for a value's wires, the highest first.
#[inline]
fn levels(value: Value, width: u8) -> impl Iterator<Item = u8> {
    (0..width).rev().map(move |wire| b"01zx"[value.level(wire) as usize])
}
