//! Compares what the outputs do in one command.

use wdsim_core::Time;

use super::Departure;
use super::judge::{Bearing, Difference, Judge};
use super::protocols::Kind;
use super::transcript::{DEVICE, MODEL, Pulse, Segment};

/// Pulses by which two devices' lead-ins or tails may differ.
const SLACK: usize = 16;

fn counted(count: usize, name: &str) -> String {
    let name = if name.contains("STEP") { "step" } else { name };
    format!("{count} {name}{}", if count == 1 { "" } else { "s" })
}

fn moved(by: Time) -> String {
    if by < Time::ZERO { format!("{:.3} early", -by) } else { format!("{by:.3} late") }
}

impl Judge<'_> {
    pub(super) fn outputs(&self, segment: &Segment) -> Vec<Difference> {
        let (setting, protocol, mut found) = (self.setting, self.setting.protocol, Vec::new());
        let comparable = setting.can_do(&segment.command);
        // Where a Restore ends is not known before the first has.
        let blind = segment.command.kind == Kind::Home && !self.homed;
        for [step, direction, _] in protocol.steps {
            let Some(lane) = setting.lane(step) else { continue };
            found.extend(self.widths(segment, lane, |width| width / 4));
            if comparable && !blind {
                found.extend(self.sequence(segment, lane, protocol.latency, Bearing::Position));
                found.extend(
                    setting.lane(direction).and_then(|direction| self.direction(segment, lane, direction)),
                );
            }
        }
        if !comparable || blind {
            return found;
        }
        for lane in
            protocol.request.into_iter().chain([protocol.interrupt]).filter_map(|name| setting.lane(name))
        {
            let sequence = self.sequence(segment, lane, protocol.latency, Bearing::Course);
            found.extend(self.clearing(segment, lane).into_iter().chain(sequence));
        }
        for (gate, data) in protocol.writes {
            let Some(lane) = setting.lane(gate) else { continue };
            found.extend(self.sequence(segment, lane, protocol.splice, Bearing::Course));
            let widths = self.widths(segment, lane, |_| protocol.splice);
            found.extend(widths.map(|difference| Difference { bearing: Bearing::Course, ..difference }));
            found.extend(data.and_then(|data| self.written(segment, lane, setting.lane(data)?)));
        }
        found.extend(self.buffered(segment));
        found.extend(protocol.levels.iter().filter_map(|name| self.level(segment, setting.lane(name)?)));
        found
    }

    fn both(&self, segment: &Segment, lane: usize) -> [&[Pulse]; 2] {
        [MODEL, DEVICE].map(|side| self.pulses_between(side, lane, segment.span(side)))
    }

    fn name(&self, lane: usize) -> &str {
        &self.setting.pins[lane].name
    }

    /// How much later the device's pulse is than the model's: from the command, or from the flux.
    fn lateness(&self, segment: &Segment, model: Pulse, device: Pulse) -> Time {
        let relative = (device.start - segment.start[DEVICE]) - (model.start - segment.start[MODEL]);
        let absolute = device.start - model.start;
        if self.setting.free || relative.abs() < absolute.abs() { relative } else { absolute }
    }

    /// Whether there are as many pulses, each at about its time.
    fn sequence(&self, segment: &Segment, lane: usize, usual: Time, bearing: Bearing) -> Option<Difference> {
        let (command, name, tolerance) = (&segment.command, self.name(lane), self.tolerance(lane, usual));
        let (timed, mut sides) = (self.setting.is_timed(command), self.both(segment, lane));
        // A pulse just before the next command may fall just after it on the other side.
        let common = sides[MODEL].len().min(sides[DEVICE].len());
        for side in [MODEL, DEVICE] {
            let clear = sides[side].partition_point(|pulse| pulse.start < segment.end[side] - usual);
            if !self.has_ended(segment) {
                sides[side] = &sides[side][..clear.max(common)];
            }
        }
        let [model, device] = sides;
        let astray = |(model, device): (&Pulse, &Pulse)| {
            let stepping = command.kind != Kind::Transfer && self.setting.tolerances[lane].is_none();
            let drift = if stepping { (device.start - segment.start[DEVICE]) / 100 } else { Time::ZERO };
            timed && self.lateness(segment, *model, *device).abs() > tolerance + drift
        };
        let first = model.iter().zip(device).position(astray);
        let surplus = model.len().abs_diff(device.len());
        // Pulses that are missing or extra put the rest out of step, with nothing else wrong.
        let realigns = |at: usize| {
            let skip = |own: usize, other: usize| at + if own > other { surplus } else { 0 };
            let rest = model[skip(model.len(), device.len())..]
                .iter()
                .zip(&device[skip(device.len(), model.len())..]);
            surplus > 0 && !rest.into_iter().any(astray)
        };
        let kind = |what: &str| format!("{} {name} {what}", command.name);
        if let Some(at) = first.filter(|at| !realigns(*at)) {
            let (by, time) = (self.lateness(segment, model[at], device[at]), device[at].start);
            let which = if model.len().max(device.len()) > 1 {
                format!("{name} number {}", at + 1)
            } else {
                name.to_owned()
            };
            let message = format!("{which} comes {}, at {time:.3}", moved(by));
            let span = (time.min(time - by), time.max(time - by));
            let departure =
                Departure::new(name, span, [time - by, time].map(|time| format!("{time:.3}")), message);
            return Some(Difference::new(departure, bearing, kind("time")));
        }
        // How many index pulses or bytes pass in a time that is not the same on both sides is chance.
        let cut_off = command.kind == Kind::Stop || !self.has_ended(segment) && model.len() > device.len();
        if surplus == 0 || !timed && cut_off || command.raw && surplus <= model.len() / 32 {
            return None;
        }
        let at = first.unwrap_or(common);
        let (time, word) = match model.len() < device.len() {
            true => (device[at].start, "extra"),
            false => {
                let anchor =
                    at.checked_sub(1).map_or(segment.start, |last| [model[last].start, device[last].start]);
                (
                    (anchor[DEVICE] + model[at].start - anchor[MODEL]).min(segment.end[DEVICE] - Time::ps(1)),
                    "missing",
                )
            }
        };
        let place = if first.is_some() {
            format!("; the first that is {word} is at {time:.3}")
        } else {
            String::new()
        };
        let message = format!("{}, expected {}{place}", counted(device.len(), name), model.len());
        let departure = Departure::new(
            name,
            (time, time),
            [model, device].map(|side| counted(side.len(), name)),
            message,
        );
        Some(Difference::new(departure, bearing, kind("count")))
    }

    /// Whether the recorded device's interrupt says that it has seen the command through.
    pub(super) fn has_ended(&self, segment: &Segment) -> bool {
        let interrupt = self.setting.lane(self.setting.protocol.interrupt);
        interrupt.is_some_and(|lane| !self.pulses_between(DEVICE, lane, segment.span(DEVICE)).is_empty())
    }

    fn widths(&self, segment: &Segment, lane: usize, usual: impl Fn(Time) -> Time) -> Option<Difference> {
        let ([model, device], name) = (self.both(segment, lane), self.name(lane));
        model.iter().zip(device).find_map(|(model, device)| {
            let (expected, actual) = (model.end? - model.start, device.end? - device.start);
            // The next command may have cut either short.
            let whole =
                model.end? < segment.end[MODEL] && (device.end? < segment.end[DEVICE] || actual > expected);
            (whole && (actual - expected).abs() > self.tolerance(lane, usual(expected))).then(|| {
                let message = format!("{name} lasts {actual:.3}, expected {expected:.3}");
                let values = [expected, actual].map(|time| format!("{time:.3}"));
                let departure = Departure::new(name, (device.start, device.start + actual), values, message);
                Difference::new(departure, Bearing::Alone, format!("{name} width"))
            })
        })
    }

    fn direction(&self, segment: &Segment, step: usize, lane: usize) -> Option<Difference> {
        let ([model, device], name) = (self.both(segment, step), self.name(lane));
        model.iter().zip(device).find_map(|(model, device)| {
            let inward = |side, pulse: &Pulse| {
                Some(
                    (self.transcript.value(side, lane, pulse.start).known()? == 1)
                        == self.setting.active(lane),
                )
            };
            let words = [inward(MODEL, model)?, inward(DEVICE, device)?]
                .map(|inward| if inward { "in" } else { "out" });
            (words[MODEL] != words[DEVICE]).then(|| {
                let message =
                    format!("it steps {} at {:.3}, expected {}", words[DEVICE], device.start, words[MODEL]);
                let departure =
                    Departure::new(name, (device.start, device.start), words.map(String::from), message);
                Difference::new(departure, Bearing::Position, format!("{} {name}", segment.command.name))
            })
        })
    }

    /// Whether the same bus cycle ends each request or interrupt.
    fn clearing(&self, segment: &Segment, lane: usize) -> Option<Difference> {
        let (transcript, name) = (self.transcript, self.name(lane));
        let tolerance = self.tolerance(lane, self.setting.protocol.latency);
        let [model, device] = self.both(segment, lane);
        let paired = |(model, device): &(&Pulse, &Pulse)| {
            !self.setting.is_timed(&segment.command)
                || self.lateness(segment, **model, **device).abs()
                    <= (device.start - segment.start[DEVICE]) / 100 + self.setting.protocol.latency
        };
        model.iter().zip(device).take_while(paired).find_map(|(model, device)| {
            // An end is put in the recording's time by the cycle before it, or else by the pulse's start.
            let expected = model.end.map_or(transcript.end[DEVICE], |end| {
                let cycles = &transcript.accesses
                    [..transcript.accesses.partition_point(|access| access.start[MODEL] <= end)];
                let anchor =
                    cycles.last().map(|access| access.start).filter(|start| start[MODEL] >= model.start);
                let anchor = anchor.unwrap_or([model.start, device.start]);
                anchor[DEVICE] + end - anchor[MODEL]
            });
            let actual = device.end.unwrap_or(transcript.end[DEVICE]);
            ((actual - expected).abs() > tolerance).then(|| {
                let message = match actual < expected {
                    true => format!("{name} is cleared at {actual:.3}, expected to stay until {expected:.3}"),
                    false => {
                        format!("{name} stays until {actual:.3}, expected to be cleared at {expected:.3}")
                    }
                };
                let values = [expected, actual].map(|time| format!("cleared at {time:.3}"));
                let departure =
                    Departure::new(name, (expected.min(actual), expected.max(actual)), values, message);
                Difference::new(departure, Bearing::Course, format!("{} {name} end", segment.command.name))
            })
        })
    }

    /// Whether a level is the same at each bus cycle that is clear of its edges.
    fn level(&self, segment: &Segment, lane: usize) -> Option<Difference> {
        let (transcript, protocol, name) = (self.transcript, self.setting.protocol, self.name(lane));
        let margin = self.tolerance(lane, protocol.latency);
        let by_chance = self.setting.free && protocol.timeouts.contains(&name);
        let instants = transcript.accesses_in(segment).iter().map(|access| access.start).chain([segment.end]);
        instants.filter(|_| !by_chance).find_map(|times| {
            let settled = |side: usize| {
                let value = transcript.value(side, lane, times[side]);
                value.known().filter(|_| !transcript.changes_near(side, lane, times[side], margin))
            };
            let (expected, actual, time) = (settled(MODEL)?, settled(DEVICE)?, times[DEVICE]);
            (expected != actual).then(|| {
                let message = format!("{name} is {actual} at {time:.3}, expected {expected}");
                let departure = Departure::new(
                    name,
                    (time, time),
                    [expected, actual].map(|level| level.to_string()),
                    message,
                );
                Difference::new(departure, Bearing::Alone, format!("{name} level {actual}"))
            })
        })
    }

    /// Whether the same cells are written inside each gate. Their fine timing is for the rules.
    fn written(&self, segment: &Segment, gate: usize, lane: usize) -> Option<Difference> {
        let ([model, device], name) = (self.both(segment, gate), self.name(lane));
        model.iter().zip(device).find_map(|(model, device)| {
            let inside = |side: usize, gate: &Pulse| {
                self.pulses_between(side, lane, (gate.start, gate.end.unwrap_or(Time::NEVER)))
            };
            let sides = [inside(MODEL, model), inside(DEVICE, device)];
            let gaps = sides.map(|pulses| {
                pulses.windows(2).map(|pair| pair[1].start - pair[0].start).collect::<Vec<Time>>()
            });
            let cell = cell(&gaps[MODEL])?;
            let [expected, actual] =
                gaps.map(|gaps| gaps.into_iter().map(|gap| (gap + cell / 2) / cell).collect::<Vec<i64>>());
            let reach = |shift: usize| {
                let theirs = actual.iter().enumerate().skip(shift);
                let mut pairs = expected.iter().skip(SLACK).zip(theirs);
                pairs.find(|(ours, (_, theirs))| ours != theirs).map_or(actual.len(), |(_, (index, _))| index)
            };
            let at = (0..=2 * SLACK).map(reach).max()?;
            (at + 2 * SLACK < expected.len().min(actual.len()) || actual.len() < SLACK).then(|| {
                let time = sides[DEVICE].get(at).map_or(device.start, |pulse| pulse.start);
                let byte = (time - device.start) / (cell * 16) + 1;
                let message =
                    format!("the data on {name} differs from byte {byte} of the write, at {time:.3}");
                let values = ["the model's cells", "other cells"].map(String::from);
                let departure = Departure::new(name, (time, time + cell * 4), values, message);
                Difference::new(departure, Bearing::Course, format!("{} {name}", segment.command.name))
            })
        })
    }
}

/// Half the shortest kind of interval, in a write that is long enough to compare.
fn cell(gaps: &[Time]) -> Option<Time> {
    let least = gaps.iter().min().filter(|_| gaps.len() > 4 * SLACK)?;
    let shortest = || gaps.iter().copied().filter(|gap| *gap < *least + *least / 3);
    Some(shortest().sum::<Time>() / (2 * shortest().count().max(1) as i64)).filter(|cell| *cell > Time::ZERO)
}
