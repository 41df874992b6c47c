//! What the model and the recorded device each did, command by command.

use wdsim_core::{Time, Value};
use wdsim_waveforms::Trace;

use super::protocols::{Command, Register};

/// The two sides, as indices.
pub(super) const MODEL: usize = 0;
pub(super) const DEVICE: usize = 1;

/// One bus cycle of the host.
pub(super) struct Access {
    /// The start of its strobe on each side.
    pub(super) start: [Time; 2],
    /// The end of its strobe in the recording.
    pub(super) end: Time,
    pub(super) register: Option<&'static Register>,
    /// For a read, what each side answered. The model's is Z where it did not.
    pub(super) read: Option<[Value; 2]>,
}

/// The time from one command, or reset, to the next.
pub(super) struct Segment {
    pub(super) command: Command,
    /// The command's byte, unless it is a reset.
    pub(super) byte: Option<u8>,
    pub(super) start: [Time; 2],
    pub(super) end: [Time; 2],
}

#[derive(Default)]
pub(super) struct Transcript {
    /// For each side and lane, its changes. Flux and clocks that go in are left out.
    pub(super) edges: [Vec<Vec<(Time, Value)>>; 2],
    pub(super) accesses: Vec<Access>,
    pub(super) segments: Vec<Segment>,
    /// The ends of the two sides.
    pub(super) end: [Time; 2],
    pub(super) warnings: Vec<String>,
}

/// A pulse, with no end if it outlasts the waveform.
#[derive(Clone, Copy)]
pub(super) struct Pulse {
    pub(super) start: Time,
    pub(super) end: Option<Time>,
}

/// The pulses to the level `active`. The first value is no edge.
pub(super) fn pulses(edges: &[(Time, Value)], active: bool) -> Vec<Pulse> {
    let (mut pulses, mut last) = (Vec::<Pulse>::new(), None);
    for (time, level) in
        edges.iter().filter_map(|(time, value)| Some((*time, (value.known()? == 1) == active)))
    {
        match (last.replace(level), level, pulses.last_mut()) {
            (Some(false), true, _) => pulses.push(Pulse { start: time, end: None }),
            (Some(true), false, Some(pulse)) => pulse.end = Some(time),
            _ => {}
        }
    }
    pulses
}

/// The items from one time up to another.
pub(super) fn between<T>(items: &[T], (from, to): (Time, Time), time: impl Fn(&T) -> Time) -> &[T] {
    let first = items.partition_point(|item| time(item) < from);
    &items[first..items.partition_point(|item| time(item) < to).max(first)]
}

impl Segment {
    pub(super) fn span(&self, side: usize) -> (Time, Time) {
        (self.start[side], self.end[side])
    }

    /// What reports call it.
    pub(super) fn title(&self) -> String {
        let byte = self.byte.map(|byte| format!(" ({byte:02X})")).unwrap_or_default();
        format!("{}{byte} at {:.3}", self.command.name, self.start[DEVICE])
    }
}

impl Transcript {
    pub(super) fn value(&self, side: usize, lane: usize, time: Time) -> Value {
        let edges = &self.edges[side][lane];
        edges[..edges.partition_point(|(own, _)| *own <= time)].last().map_or(Value::X, |(_, value)| *value)
    }

    /// Whether a lane changes within `margin` of a time.
    pub(super) fn changes_near(&self, side: usize, lane: usize, time: Time, margin: Time) -> bool {
        !between(&self.edges[side][lane], (time - margin, time + margin), |(own, _)| *own).is_empty()
    }

    pub(super) fn accesses_in(&self, segment: &Segment) -> &[Access] {
        between(&self.accesses, segment.span(DEVICE), |access| access.start[DEVICE])
    }

    /// The model's side as a waveform. If `realigned`, each change keeps its distance from the
    /// nearest bus cycle, at that cycle's time in the recording.
    pub(super) fn model(&self, realigned: bool) -> Trace {
        let lanes = self.edges[MODEL].iter().enumerate();
        let mut changes: Vec<(Time, usize, Value)> = lanes
            .flat_map(|(lane, edges)| edges.iter().map(move |(time, value)| (*time, lane, *value)))
            .collect();
        changes.sort_by_key(|(time, ..)| *time);
        let (mut trace, mut last) = (Trace::default(), Time::ZERO);
        for (time, lane, value) in changes {
            last = if realigned { self.recorded_time(time) } else { time }.max(last);
            trace.push(last, &[(lane, value)]);
        }
        trace.push(self.end[DEVICE].max(last), &[]);
        trace
    }

    fn recorded_time(&self, time: Time) -> Time {
        let next = self.accesses.partition_point(|access| access.start[MODEL] <= time);
        let before = self.accesses[..next].last().map_or([Time::ZERO; 2], |access| access.start);
        let after = self.accesses.get(next).map_or(self.end, |access| access.start);
        let (since, until) = (time - before[MODEL], after[MODEL] - time);
        let half = (after[DEVICE] - before[DEVICE]) / 2;
        if since <= until { before[DEVICE] + since.min(half) } else { after[DEVICE] - until.min(half) }
    }
}
