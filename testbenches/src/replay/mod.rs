//! Drives the model with the inputs of a recording, and compares the outputs.
//!
//! There are two methods. A dump of our own states how its board was set up, so the model must give
//! it again [edge for edge](Method::Edges). Anyone else's device has latencies of its own, and its
//! host and drive reacted to those, so it is replayed and judged [by command](Method::Commands).

mod edges;
mod host;
mod judge;
mod protocols;
mod pulses;
mod reads;
mod rig;
mod target;
mod transcript;

use std::path::{Path, PathBuf};

use wdsim_core::{Error, Result, Time};
use wdsim_waveforms::compare::{self, Comparison, Highlight};
use wdsim_waveforms::diagram::Diagram;
use wdsim_waveforms::map::{PinMap, PinStream, Wiring};
use wdsim_waveforms::read::Recording;
use wdsim_waveforms::timing::{CheckOptions, Checker, Pin, Report};
use wdsim_waveforms::{Lane, Steps, Trace, Waivers};

use crate::Settings;
use protocols::Protocol;
use rig::Rig;
use target::Target;

/// The tolerance of an edge in a stranger's recording, whose clock's phase and pad delays are unknown.
const FOREIGN_TOLERANCE: Time = Time::us(1);

/// How to replay.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReplayOptions {
    /// The recording is a zero-delay simulation.
    pub rtl: bool,
    /// Compare edge for edge, whoever made the recording.
    pub edges: bool,
    /// A disk for the model's first drive, where the recording has no flux.
    pub disk: Option<PathBuf>,
    /// How far an edge may move, in place of the method's own figures.
    pub tolerance: Option<Time>,
    /// Patterns for pins' names, with tolerances of their own. The last that matches counts.
    pub tolerances: Vec<(String, Time)>,
    /// Differences that are known and excused.
    pub waivers: Waivers,
}

/// How a recording was judged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The inputs came at their recorded times, and each edge of each output was compared.
    Edges,
    /// The host kept pace with the model, and each command's pulses and reads were compared.
    Commands,
}

/// One way in which the recorded device departs from the model.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Departure {
    /// The pin.
    pub signal: String,
    /// When it starts, in the recording.
    pub time: Time,
    /// When it ends.
    pub until: Time,
    /// What the model did.
    pub expected: String,
    /// What the recorded device did.
    pub actual: String,
    /// The command and its time, such as `Read Address at 500 us`; or nothing.
    pub context: String,
    /// What is wrong, in the chip's terms.
    pub message: String,
    /// How many more there are of its kind.
    pub repeats: u64,
    /// The later departures that it explains.
    pub consequences: Vec<Departure>,
    /// The reason in the waiver that excuses it.
    pub waived: Option<String>,
}

impl Departure {
    fn new(
        signal: &str,
        (time, until): (Time, Time),
        [expected, actual]: [String; 2],
        message: String,
    ) -> Self {
        let (signal, context, consequences) = (signal.to_owned(), String::new(), Vec::new());
        Departure {
            signal,
            time,
            until,
            expected,
            actual,
            context,
            message,
            repeats: 0,
            consequences,
            waived: None,
        }
    }

    /// The context and the message as one sentence.
    pub fn sentence(&self) -> String {
        if self.context.is_empty() {
            self.message.clone()
        } else {
            format!("{}: {}", self.context, self.message)
        }
    }
}

/// The outcome of a replay.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Replayed {
    /// How it was judged.
    pub method: Method,
    /// The first causes, in order of time.
    pub departures: Vec<Departure>,
    /// The pins that were compared.
    pub compared: Vec<String>,
    /// By command, each one, such as `Seek (18) at 20 ms`.
    pub commands: Vec<String>,
    /// What was assumed or left out.
    pub notes: Vec<String>,
    /// What was odd about the file.
    pub warnings: Vec<String>,
    /// The end of the recording.
    pub end: Time,
    /// By command, what the model's pins did, in the recording's time.
    trace: Option<Trace>,
    /// For each pin, whether both sides have it.
    shown: Vec<bool>,
}

impl Replayed {
    /// Whether no departure counts.
    pub fn equal(&self) -> bool {
        self.departures.iter().all(|departure| departure.waived.is_some())
    }
}

/// A chip or a board, set up for one recording.
///
/// ```no_run
/// use wdsim_testbenches::Settings;
/// use wdsim_testbenches::replay::{Replay, ReplayOptions};
/// use wdsim_waveforms::map::{self, Wiring};
/// use wdsim_waveforms::read::Recording;
///
/// let wave = Recording::open("core.vcd".as_ref())?;
/// let replay = Replay::new("wd1772", &wave, None, &Settings::default())?;
/// let map = map::pair(replay.pins(), &wave, replay.map())?;
/// let outcome = replay.run(&wave, &map, &ReplayOptions::default(), |_fraction_done| {})?;
/// outcome.departures.iter().for_each(|departure| println!("{}", departure.sentence()));
/// # Ok::<(), wdsim_core::Error>(())
/// ```
pub struct Replay {
    target: Target,
    given: Option<PinMap>,
}

/// A recording's pins, and which of them the model is to be given.
struct Source<'a> {
    wave: &'a Recording,
    wiring: Wiring,
    /// For each pin, whether it is recorded and of use.
    used: Vec<bool>,
}

impl Source<'_> {
    /// Reads the pins for which `keep` holds, with their indices unchanged.
    fn read(&self, keep: impl Fn(usize) -> bool) -> Result<PinStream> {
        let mut wiring = self.wiring.clone();
        wiring.silence(|lane| !self.used[lane] || !keep(lane));
        Ok(wiring.read(self.wave.reopen()?))
    }
}

impl Replay {
    /// Chooses the model and its pins. `part` is a board, a netlist file or a part type, and `map`
    /// the user's pin map, if there is one.
    pub fn new(part: &str, wave: &Recording, map: Option<&PinMap>, settings: &Settings) -> Result<Replay> {
        let target = Target::new(part, wave, map, settings)?;
        // In a dump of our own, a net has its own name or is not there.
        let given = map.cloned().or_else(|| target.journal.is_some().then(PinMap::default));
        Ok(Replay { target, given })
    }

    /// The pins to find in the recording.
    pub fn pins(&self) -> &[Pin] {
        &self.target.pins
    }

    /// The map to start [pairing](wdsim_waveforms::map::pair) from.
    pub fn map(&self) -> Option<&PinMap> {
        self.given.as_ref()
    }

    /// Whether the recording is a dump that wdsim made of this board.
    pub fn is_own_dump(&self) -> bool {
        self.target.journal.is_some()
    }

    /// Replays the recording, whose signals `map` pairs with the [`pins`](Self::pins).
    pub fn run(
        &self,
        wave: &Recording,
        map: &PinMap,
        options: &ReplayOptions,
        progress: impl FnMut(f64) + 'static,
    ) -> Result<Replayed> {
        let mut notes = Vec::new();
        let mut source = self.source(wave, map, &mut notes)?;
        let protocol = protocols::find(&self.target.family).filter(|_| !options.edges);
        let diskless =
            |protocol: &Protocol| !protocol.flux.iter().any(|name| self.lane(&source, name).is_some());
        if options.disk.is_some()
            && protocols::find(&self.target.family).is_some_and(|known| !diskless(known))
        {
            let error = Error::new("it has flux of its own, so --disk has no place").in_file(wave.path());
            return Err(error.with_help("leave --disk out, or set the read-data pin to false in a pin map"));
        }
        let mut outcome = match protocol.filter(|protocol| !self.is_own_dump() || diskless(protocol)) {
            Some(protocol) => {
                let free = diskless(protocol);
                for (lane, pin) in self.pins().iter().enumerate() {
                    // With no flux, the model takes its time, and what turns must turn with it.
                    source.used[lane] &= !(free && protocol.turns(pin));
                }
                let rules = free.then(|| self.check(wave, map, options)).transpose()?.flatten();
                let rig = Rig::new(&self.target, &source.used, options.disk.as_deref(), free)?;
                let setting = host::Setting::new(protocol, self.pins(), &source.used, free, options);
                let setting = setting.map_err(|error| error.in_file(wave.path()))?;
                let transcript = host::play(rig, &setting, &source, progress)?;
                judge::judge(&setting, &transcript, rules.as_ref())?
            }
            None => edges::compare(self, &source, options, progress)?,
        };
        if outcome.compared.is_empty() {
            let error = Error::new("it has no output of the model to compare").in_file(wave.path());
            return Err(error
                .with_help("check the pairing; --write-map FILE saves it, to edit and give as --map FILE"));
        }
        outcome.notes.splice(..0, notes);
        Ok(outcome)
    }

    /// Draws the first `count` departures of a [`run`](Self::run) with the same arguments.
    pub fn draw(
        &self,
        wave: &Recording,
        map: &PinMap,
        options: &ReplayOptions,
        outcome: &Replayed,
        count: usize,
    ) -> Result<Vec<Diagram>> {
        let highlights: Vec<Highlight> = outcome
            .departures
            .iter()
            .take(count)
            .map(|departure| self.highlight(departure, outcome))
            .collect();
        let [mut model, mut recorded] = self.waveforms(wave, map, options, outcome)?;
        compare::draw(&highlights, &self.lanes(), &mut *model, &mut *recorded)
    }

    /// Writes the model's pins and the recorded ones as an [overlay](compare::write_overlay), after
    /// a [`run`](Self::run) with the same arguments. Gives the path of the `.gtkw` file.
    pub fn write_overlay(
        &self,
        path: &Path,
        wave: &Recording,
        map: &PinMap,
        options: &ReplayOptions,
        outcome: &Replayed,
    ) -> Result<Option<PathBuf>> {
        let causes = outcome.departures.iter().filter(|departure| departure.waived.is_none());
        let all = causes.flat_map(|cause| cause.consequences.iter().chain([cause]));
        let highlights: Vec<Highlight> = all.map(|departure| self.highlight(departure, outcome)).collect();
        let comparison = Comparison::of_highlights(&self.lanes(), &outcome.shown, outcome.end, &highlights);
        let [mut model, mut recorded] = self.waveforms(wave, map, options, outcome)?;
        compare::write_overlay(path, &comparison, &mut *model, &mut *recorded)
    }

    fn lanes(&self) -> Vec<Lane> {
        self.pins().iter().map(Lane::from).collect()
    }

    /// The model's waveform and the recorded one, from their starts.
    fn waveforms<'a>(
        &self,
        wave: &Recording,
        map: &PinMap,
        options: &ReplayOptions,
        outcome: &'a Replayed,
    ) -> Result<[Box<dyn Steps + 'a>; 2]> {
        let source = self.source(wave, map, &mut Vec::new())?;
        let model: Box<dyn Steps> = match &outcome.trace {
            Some(trace) => Box::new(trace.steps()),
            None => Box::new(edges::Follower::new(&self.target, &source, options)?),
        };
        Ok([model, Box::new(source.read(|lane| outcome.shown[lane])?)])
    }

    fn highlight(&self, departure: &Departure, outcome: &Replayed) -> Highlight {
        let lane = |name: &str| self.pins().iter().position(|pin| pin.name == name);
        let mut highlight =
            Highlight::new(lane(&departure.signal).unwrap_or(0), departure.time, departure.until);
        (highlight.title, highlight.label) = (departure.context.clone(), departure.message.clone());
        if let Some(port) = protocols::find(&self.target.family).map(|protocol| &protocol.port)
            && port.data == departure.signal
        {
            let lines = port.read.iter().map(|(name, _)| *name).chain([port.address]);
            highlight.context = lines.filter_map(lane).filter(|lane| outcome.shown[*lane]).collect();
        }
        highlight
    }

    fn lane(&self, source: &Source, name: &str) -> Option<usize> {
        self.pins().iter().position(|pin| pin.name == name).filter(|lane| source.used[*lane])
    }

    /// A core's clock is seldom the chip's, so one that was paired by its name alone must run at
    /// the chip's rate to be used.
    fn source<'a>(&self, wave: &'a Recording, map: &PinMap, notes: &mut Vec<String>) -> Result<Source<'a>> {
        let wiring = Wiring::new(self.pins(), map, wave)?;
        let mut source = Source { wave, used: wiring.present(), wiring };
        for (lane, pin) in self.pins().iter().enumerate() {
            let asked = self.is_own_dump()
                || self.given.as_ref().is_some_and(|given| given.source_of(&pin.name).is_some());
            let Some(nominal) = pin.period.filter(|_| source.used[lane] && !asked) else { continue };
            let period = clock_period(&mut source.read(|other| other == lane)?)?;
            if period.is_none_or(|period| (period - nominal).abs() > nominal / 10) {
                source.used[lane] = false;
                let rate =
                    period.map_or("does not run".into(), |period| format!("has a period of {period:.1}"));
                notes.push(format!(
                    "{} {rate}, so the model runs on its own clock. To clock it from the recording, name the pin in a map.",
                    pin.name
                ));
            }
        }
        Ok(source)
    }

    /// The rules of the device's spec, which hold wherever the disk is.
    fn check(&self, wave: &Recording, map: &PinMap, options: &ReplayOptions) -> Result<Option<Report>> {
        let Some(spec) = &self.target.spec else { return Ok(None) };
        let wiring = Wiring::new(spec.pins(), map, wave)?;
        let mut asked = CheckOptions::of_recording(wave)?;
        (asked.rtl, asked.waivers) = (options.rtl, options.waivers.clone());
        let (mut checker, mut stream) =
            (Checker::new(spec, &wiring.present(), &asked), wiring.read(wave.reopen()?));
        while let Some(time) = stream.advance()? {
            checker.step(time, stream.changes().iter().copied());
        }
        Ok(Some(checker.finish(stream.end())))
    }
}

/// The mean period of the first cycles of the one lane that a stream has.
fn clock_period(stream: &mut PinStream) -> Result<Option<Time>> {
    const CYCLES: usize = 64;
    let mut rises = Vec::new();
    while rises.len() <= CYCLES + 1
        && let Some(time) = stream.advance()?
    {
        rises.extend(stream.changes().iter().any(|(_, value)| value.is_high()).then_some(time));
    }
    // The first may be the level at the start.
    Ok(match rises[..] {
        [_, first, .., last] => Some((last - first) / (rises.len() as i64 - 2)),
        _ => None,
    })
}

/// The user's tolerance for each pin, where one is given.
fn tolerances(pins: &[Pin], options: &ReplayOptions) -> Result<Vec<Option<Time>>> {
    let lanes: Vec<Lane> = pins.iter().map(Lane::from).collect();
    let mut tolerances = vec![options.tolerance; pins.len()];
    for (pattern, time) in &options.tolerances {
        let chosen = Lane::select(&lanes, std::slice::from_ref(pattern))?;
        tolerances
            .iter_mut()
            .zip(chosen)
            .filter(|(_, chosen)| *chosen)
            .for_each(|(own, _)| *own = Some(*time));
    }
    match tolerances.iter().flatten().find(|tolerance| **tolerance < Time::ZERO) {
        Some(negative) => Err(Error::new(format!("a tolerance cannot be negative, as {negative} is"))),
        None => Ok(tolerances),
    }
}
