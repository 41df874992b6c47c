//! Replay edge for edge: the inputs come at their recorded times, in constant memory.

use std::collections::VecDeque;

use wdsim_core::{Result, Time, Value};
use wdsim_waveforms::compare::{self, CompareOptions, Difference, LaneReport};
use wdsim_waveforms::map::PinStream;
use wdsim_waveforms::{Lane, Steps};

use super::rig::{Feed, Rig};
use super::target::Target;
use super::{Departure, FOREIGN_TOLERANCE, Method, Replay, ReplayOptions, Replayed, Source};
use crate::bench::Deed;

/// The longest that the model runs before its changes are handed on.
const SLICE: Time = Time::ms(1);
/// So many pins may each differ once with no common cause.
const FEW: usize = 4;

/// The model's pins as it follows a recording.
pub(super) struct Follower {
    rig: Rig,
    inputs: PinStream,
    /// The time of the step that `inputs` holds.
    next: Option<Time>,
    /// What was done to the board by hand, and is still to come.
    deeds: VecDeque<(Time, Deed)>,
    /// For each lane, its recorded value, and whether it is forced on the net.
    levels: Vec<(Value, bool)>,
    /// The model should drive just when the recorded device did.
    in_step: bool,
    ready: VecDeque<(Time, usize, Value)>,
    changes: Vec<(usize, Value)>,
    finished: bool,
}

impl Follower {
    pub(super) fn new(target: &Target, source: &Source, options: &ReplayOptions) -> Result<Follower> {
        let rig = Rig::new(target, &source.used, options.disk.as_deref(), target.journal.is_none())?;
        let deeds: VecDeque<_> = target.journal.iter().flat_map(|journal| journal.deeds.clone()).collect();
        let forced = |lane: usize| {
            deeds.iter().any(|(_, deed)| matches!(deed, Deed::Force(net) if *net == target.pins[lane].name))
        };
        let mut inputs = source.read(|lane| rig.feeds[lane] != Feed::None || forced(lane))?;
        Ok(Follower {
            next: inputs.advance()?,
            inputs,
            deeds,
            levels: vec![(Value::Z, false); target.pins.len()],
            in_step: target.journal.is_some(),
            ready: VecDeque::new(),
            changes: Vec::new(),
            finished: false,
            rig,
        })
    }

    /// Runs to the next input, or for one slice.
    fn run(&mut self) -> Result<()> {
        // A probe hears of an instant only as it is left.
        let last = self.inputs.end() + Time::ps(1);
        let due = self.next.unwrap_or(last).min(self.deeds.front().map_or(Time::NEVER, |(time, _)| *time));
        let now = self.rig.sim().now();
        let time = due.min(now + SLICE).max(now);
        let changes = if self.next == Some(time) { self.inputs.changes() } else { &[] };
        self.rig.arrive(time, changes)?;
        for &(lane, value) in changes {
            self.levels[lane].0 = value;
            match (self.rig.feeds[lane], self.rig.signal(lane)) {
                (_, Some(signal)) if self.levels[lane].1 => self.rig.sim().force(signal, value),
                _ => {}
            }
            match self.rig.feeds[lane] {
                // What the recorded device drove must not stand in for the model's letting go too soon.
                Feed::Weak(_) if self.in_step => {
                    let free = self.rig.driven(lane).floating();
                    self.rig.put(lane, Value::from_planes(value.bits() & free, value.unknown() | !free));
                }
                Feed::Weak(_) | Feed::Host => self.rig.put(lane, value),
                Feed::None | Feed::Drive => {}
            }
        }
        while let Some((_, deed)) = self.deeds.pop_front_if(|(due, _)| *due <= time) {
            self.repeat(&deed)?;
        }
        self.finished = self.next.is_none() && time >= last;
        if self.next == Some(time) {
            self.next = self.inputs.advance()?;
        }
        self.ready.extend(self.rig.changes.borrow_mut().drain(..));
        Ok(())
    }

    fn repeat(&mut self, deed: &Deed) -> Result<()> {
        match deed {
            Deed::Configure { part, name, value } => self.rig.sim().configure(part, name, value),
            Deed::Mount(drive) => self.rig.bench().map_or(Ok(()), |bench| bench.blank(drive)),
            Deed::Unmount(drive) => self.rig.bench().map_or(Ok(()), |bench| bench.eject(drive)),
            Deed::Force(net) | Deed::Release(net) => {
                let signal = self.rig.sim().signal(net)?;
                let Some(lane) = (0..self.levels.len()).find(|lane| self.rig.signal(*lane) == Some(signal))
                else {
                    return Ok(());
                };
                self.levels[lane].1 = matches!(deed, Deed::Force(_));
                match self.levels[lane] {
                    (value, true) => self.rig.sim().force(signal, value),
                    (_, false) => self.rig.sim().release(signal),
                }
                Ok(())
            }
        }
    }
}

impl Steps for Follower {
    fn advance(&mut self) -> Result<Option<Time>> {
        while self.ready.is_empty() && !self.finished {
            self.run()?;
        }
        self.changes.clear();
        let time = self.ready.front().map(|(time, ..)| *time);
        while let Some((_, lane, value)) = self.ready.pop_front_if(|(own, ..)| Some(*own) == time) {
            self.changes.push((lane, value));
        }
        Ok(time)
    }

    fn changes(&self) -> &[(usize, Value)] {
        &self.changes
    }

    fn end(&self) -> Time {
        self.inputs.end()
    }

    fn cut_short(&self) -> bool {
        self.inputs.cut_short()
    }
}

pub(super) fn compare(
    replay: &Replay,
    source: &Source,
    options: &ReplayOptions,
    progress: impl FnMut(f64) + 'static,
) -> Result<Replayed> {
    let (target, own) = (&replay.target, replay.is_own_dump());
    let mut model = Follower::new(target, source, options)?;
    let compared: Vec<bool> =
        (0..target.pins.len()).map(|lane| source.used[lane] && target.drivers[lane].device).collect();
    let usual = if own { Time::ZERO } else { FOREIGN_TOLERANCE + source.wave.sample_period() };
    let mut asked = CompareOptions::default();
    (asked.tolerance, asked.tolerances) = (options.tolerance.unwrap_or(usual), options.tolerances.clone());
    // The outputs need a moment after power-up.
    asked.from = (!own).then_some(asked.tolerance);
    // Neither a zero-delay simulation nor a logic analyser shows a bus on its way.
    let two_state = !own && (options.rtl || source.wave.sample_period() > Time::ZERO);
    (asked.ignore_x, asked.ignore_z, asked.waivers) = (two_state, two_state, options.waivers.clone());
    let mut recorded = source.read(|_| true)?;
    recorded.on_progress(progress);
    let lanes: Vec<Lane> = replay.lanes();
    let comparison = compare::compare(&lanes, &mut model, &mut recorded, &asked)?;
    let judged =
        || comparison.lanes.iter().zip(&compared).filter(|(_, compared)| **compared).map(|(lane, _)| lane);
    let mut notes = Vec::new();
    if !own && options.tolerance.is_none() {
        notes.push(format!("Compared edge for edge, within {usual}."));
    }
    Ok(Replayed {
        method: Method::Edges,
        departures: fold(judged().filter_map(departure).collect()),
        compared: judged().map(|lane| lane.lane.name.clone()).collect(),
        commands: Vec::new(),
        notes,
        warnings: recorded.warnings(),
        end: recorded.end(),
        trace: None,
        shown: source.used.clone(),
    })
}

/// A pin's first difference, which stands for the rest.
fn departure(lane: &LaneReport) -> Option<Departure> {
    let Difference { time, expected, actual, fault, waived, .. } = lane.first()?.clone();
    let name = &lane.lane.name;
    let message = format!("{name} at {time}: expected {expected}, actual {actual}; {fault}");
    let repeats = if waived.is_some() { lane.waived } else { lane.count } - 1;
    Some(Departure {
        repeats,
        waived,
        ..Departure::new(name, (time, time + fault.length()), [expected, actual], message)
    })
}

/// Once the model has gone another way, pins differ again and again, and all follows from the
/// first difference. A few that stand alone are each a departure of their own.
fn fold(mut departures: Vec<Departure>) -> Vec<Departure> {
    let astray = departures.len() > FEW
        || departures.iter().any(|departure| departure.waived.is_none() && departure.repeats > 0);
    departures.sort_by_key(|departure| departure.time);
    let mut causes: Vec<Departure> = Vec::new();
    for departure in departures {
        let follows = astray && departure.waived.is_none();
        match causes.iter_mut().find(|cause| follows && cause.waived.is_none()) {
            Some(cause) => cause.consequences.push(departure),
            None => causes.push(departure),
        }
    }
    causes
}
