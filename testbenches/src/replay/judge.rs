//! Finds each command's first departure, and folds under it what follows from that.

use std::collections::HashMap;

use wdsim_core::{Error, Result, Time, Value};
use wdsim_waveforms::timing::{Basis, Direction, Report};

use super::host::Setting;
use super::protocols::{Kind, Role};
use super::transcript::{DEVICE, MODEL, Pulse, Segment, Transcript, between, pulses};
use super::{Departure, Method, Replayed};

/// How a difference bears on the others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Bearing {
    /// The command went another way, so what comes later in it follows from this.
    Course,
    /// The same, and the heads are now elsewhere.
    Position,
    /// It neither explains another nor follows from one.
    Alone,
    /// It follows from the departure of this segment, if that has one.
    After(usize),
}

pub(super) struct Difference {
    pub(super) departure: Departure,
    pub(super) bearing: Bearing,
    /// What it has in common with the differences that repeat it.
    pub(super) kind: String,
    /// The segment to name, where that is an earlier one.
    pub(super) origin: Option<usize>,
}

impl Difference {
    pub(super) fn new(departure: Departure, bearing: Bearing, kind: String) -> Difference {
        Difference { departure, bearing, kind, origin: None }
    }
}

/// What last set a register.
#[derive(Clone, Copy)]
pub(super) enum Setter {
    Host(Time),
    Segment(usize),
}

pub(super) struct Judge<'a> {
    pub(super) setting: &'a Setting<'a>,
    pub(super) transcript: &'a Transcript,
    /// For each side and lane, its pulses.
    pulses: [Vec<Vec<Pulse>>; 2],
    pub(super) setters: HashMap<&'static str, Setter>,
    /// The model's heads are where the device's are, or the recording says when they are on track 0.
    pub(super) homed: bool,
    /// The last command that was not a stop, which the status speaks of.
    pub(super) latest: usize,
    departures: Vec<Departure>,
    kinds: HashMap<String, usize>,
    /// For each segment, the departure that changed its course.
    causes: Vec<Option<usize>>,
    /// The departure since which the two sides' heads are apart.
    adrift: Option<usize>,
}

pub(super) fn judge(setting: &Setting, transcript: &Transcript, rules: Option<&Report>) -> Result<Replayed> {
    let pulses_of = |side: usize| {
        let lanes = transcript.edges[side].iter().enumerate();
        lanes.map(|(lane, edges)| pulses(edges, setting.active(lane))).collect()
    };
    let mut judge = Judge {
        setting,
        transcript,
        pulses: [MODEL, DEVICE].map(pulses_of),
        setters: HashMap::new(),
        homed: setting.protocol.steps.iter().any(|[.., track0]| setting.lane(track0).is_some()),
        latest: 0,
        departures: Vec::new(),
        kinds: HashMap::new(),
        causes: vec![None; transcript.segments.len()],
        adrift: None,
    };
    if transcript.segments.is_empty() {
        let error =
            Error::new("the recording has neither a reset nor a command, so there is nothing to judge");
        return Err(error.with_help("check the pairing, and the polarity of the select and the strobes"));
    }
    judge.unknowns();
    transcript.segments.iter().enumerate().for_each(|(index, segment)| judge.segment(index, segment));
    rules.inspect(|report| judge.rules(report));
    let mut departures = std::mem::take(&mut judge.departures);
    departures.sort_by_key(|departure| departure.time);
    let skipped: Vec<&Segment> =
        transcript.segments.iter().filter(|segment| !setting.can_do(&segment.command)).collect();
    Ok(Replayed {
        method: Method::Commands,
        departures,
        compared: judge.compared(),
        commands: transcript
            .segments
            .iter()
            .filter(|segment| segment.byte.is_some())
            .map(Segment::title)
            .collect(),
        notes: judge.notes(&skipped),
        warnings: transcript.warnings.clone(),
        end: transcript.end[DEVICE],
        shown: transcript.edges[MODEL].iter().map(|edges| !edges.is_empty()).collect(),
        trace: Some(transcript.model(setting.free)),
    })
}

impl Judge<'_> {
    pub(super) fn pulses_between(&self, side: usize, lane: usize, span: (Time, Time)) -> &[Pulse] {
        between(&self.pulses[side][lane], span, |pulse| pulse.start)
    }

    /// How far a pin's edges may be from the model's, by the user or else by `usual`.
    pub(super) fn tolerance(&self, lane: usize, usual: Time) -> Time {
        self.setting.tolerances[lane].unwrap_or(usual)
    }

    fn segment(&mut self, index: usize, segment: &Segment) {
        let command = &segment.command;
        if command.kind != Kind::Stop {
            self.latest = index;
        }
        if matches!(command.kind, Kind::Home | Kind::Reset) {
            self.adrift = None;
        }
        self.setters.extend(command.sets.iter().map(|name| (*name, Setter::Segment(index))));
        let mut found = self.outputs(segment);
        self.homed |= command.kind == Kind::Home;
        found.extend(self.reads(index, segment));
        found.sort_by_key(|difference| difference.departure.time);
        for Difference { mut departure, bearing, kind, origin } in found {
            departure.context = self.transcript.segments[origin.unwrap_or(index)].title();
            let cause = match bearing {
                Bearing::Alone => None,
                Bearing::After(earlier) => self.causes[earlier],
                _ => self.causes[index].or(self.adrift.filter(|_| command.kind != Kind::Stop)),
            };
            let leader = match cause {
                Some(cause) => {
                    self.departures[cause].consequences.push(departure);
                    cause
                }
                None => self.lead(departure, kind),
            };
            if matches!(bearing, Bearing::Course | Bearing::Position) {
                self.causes[index] = Some(leader);
            }
            if bearing == Bearing::Position {
                self.adrift = Some(leader);
            }
        }
        let corrected = |access: &super::transcript::Access| {
            access.read.is_none() && access.register.is_some_and(|register| register.role == Role::Position)
        };
        if self.transcript.accesses_in(segment).iter().any(corrected) {
            self.adrift = None;
        }
    }

    /// Adds a first cause, or counts it with an earlier one of its kind, and gives its index.
    fn lead(&mut self, mut departure: Departure, kind: String) -> usize {
        let waivers = &self.setting.options.waivers;
        let waiver = waivers.signal(&departure.signal, departure.time).map(str::to_owned);
        departure.waived = departure.waived.or(waiver);
        let key = format!("{kind} {}", departure.waived.is_some());
        let index = *self.kinds.entry(key).or_insert(self.departures.len());
        match self.departures.get_mut(index) {
            Some(first) => first.repeats += 1,
            None => self.departures.push(departure),
        }
        index
    }

    fn outputs_recorded(&self) -> impl Iterator<Item = usize> {
        let pins = self.setting.pins.iter().enumerate();
        pins.filter(|(lane, pin)| pin.direction == Direction::Out && self.setting.is_recorded(*lane))
            .map(|(lane, _)| lane)
    }

    /// Outputs that are X once the device has been reset or given a command.
    fn unknowns(&mut self) {
        let start = self.transcript.segments[0].start[DEVICE];
        for lane in self.outputs_recorded().collect::<Vec<_>>() {
            let edges = &self.transcript.edges[DEVICE][lane];
            let later = &edges[edges.partition_point(|(time, _)| *time <= start).saturating_sub(1)..];
            let has_x = |value: &Value| value.bits() & value.unknown() != 0;
            let Some(first) = later.iter().position(|(_, value)| has_x(value)) else { continue };
            let end = later[first..].iter().find(|(_, value)| !has_x(value)).map(|(time, _)| *time);
            let (pin, time) = (&self.setting.pins[lane], later[first].0.max(start));
            let until = end.map_or("the end".into(), |end| format!("{end:.3}"));
            let message = format!("{} is unknown (X) from {time:.3} to {until}", pin.name);
            let values = [self.transcript.value(MODEL, lane, time), later[first].1]
                .map(|value| value.to_text(pin.width));
            let span = (time, end.unwrap_or(self.transcript.end[DEVICE]));
            self.lead(Departure::new(&pin.name, span, values, message), format!("unknown {}", pin.name));
        }
    }

    /// The breaches of the device's own rules that no departure has told of yet.
    fn rules(&mut self, report: &Report) {
        let segments = &self.transcript.segments;
        let segment_at =
            |time: Time| segments.partition_point(|segment| segment.start[DEVICE] <= time).checked_sub(1);
        let told: Vec<(String, Option<usize>)> = self
            .departures
            .iter()
            .flat_map(|cause| cause.consequences.iter().chain([cause]))
            .map(|departure| (departure.signal.clone(), segment_at(departure.time)))
            .collect();
        for row in report
            .rows
            .iter()
            .filter(|row| row.heading.basis != Basis::Stimulus && (row.failures > 0 || row.waived.is_some()))
        {
            let Some(breach) = row.first_breach() else { continue };
            // A rule about a read is woken by the strobe, and is about the data.
            let output = row
                .pins
                .iter()
                .find(|name| self.outputs_recorded().any(|lane| self.setting.pins[lane].name == **name));
            let signal = output.unwrap_or(&self.setting.pins[self.setting.data].name);
            let segment = segment_at(breach.time);
            if told.contains(&(signal.clone(), segment)) {
                continue;
            }
            let span = (breach.span.from.min(breach.span.to), breach.span.from.max(breach.span.to));
            let measured = span.0 < span.1;
            let (expected, actual) = match measured {
                true => (row.limits.to_string(), (breach.span.to - breach.span.from).to_string()),
                false => (row.heading.name.clone(), breach.message.clone()),
            };
            let mut departure = Departure::new(signal, span, [expected, actual], breach.message.clone());
            // An assertion's message names its command itself.
            if measured {
                let command =
                    segment.map(|index| format!("{}: ", segments[index].command.name)).unwrap_or_default();
                departure.message =
                    format!("{}: {}", row.heading.name.trim_start_matches(&command), breach.message);
                departure.context = segment.map(|index| segments[index].title()).unwrap_or_default();
            }
            departure.repeats = row.failures.max(1) - 1;
            departure.waived = row.waived.clone().filter(|_| breach.warning);
            self.lead(departure, format!("rule {} {}", row.heading.table, row.heading.label()));
        }
    }

    fn compared(&self) -> Vec<String> {
        let protocol = self.setting.protocol;
        let steps = protocol.steps.iter().flat_map(|pins| &pins[..2]);
        let names = [&protocol.port.data].into_iter().chain(&protocol.request).chain([&protocol.interrupt]);
        let names = names
            .chain(steps)
            .chain(protocol.writes.iter().flat_map(|(gate, data)| [gate].into_iter().chain(data)))
            .chain(protocol.levels);
        names.filter(|name| self.setting.lane(name).is_some()).map(|name| (*name).to_owned()).collect()
    }

    fn notes(&self, skipped: &[&Segment]) -> Vec<String> {
        let mut notes = Vec::new();
        if self.transcript.segments[0].byte.is_some() {
            notes.push(
                "The recording starts with no reset, so the model may start from another state.".to_owned(),
            );
        }
        if self.setting.free {
            notes.push(
                "The recording has no flux, so only what holds wherever the disk is was judged.".to_owned(),
            );
        }
        if let [first, rest @ ..] = skipped {
            let more = if rest.is_empty() { String::new() } else { format!(" and {} more", rest.len()) };
            notes.push(format!(
                "Judged by rules alone, for want of a disk: {}{more}. Give one with --disk.",
                first.title()
            ));
        }
        notes
    }
}
