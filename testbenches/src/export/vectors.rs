//! From the model's pins to rows of vectors.
//!
//! A core is never as quick or as slow as the model, so the host does not run by the clock alone. It
//! waits for each request, and all that it does afterwards slips by as much as the core was late.
//! The drive keeps its own time, as a turning disk does.

use std::fmt::Write;

use wdsim_core::{Error, Recorder, Result, Time, Value};

use crate::Bench;
use crate::cosim::plan::{Lane, Place, Plan};
use crate::cosim::site::Site;

/// The outputs that a host waits for.
const REQUESTS: [&str; 2] = ["DRQ", "INTRQ"];
const RESET: &str = "MR_n";
/// A value must fit a VHDL integer.
const WIDTH_LIMIT: u8 = 31;

/// What a row does. The players know these by number, and rows at one time go in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    /// The core must not have changed it yet. Passed over if the host has slipped past its time.
    NotYet,
    /// The core must show this by now.
    Expect,
    /// The host waits for this, up to the tolerance.
    Await,
    Host,
    /// The counts of rising edges start here.
    Clear,
    Drive,
}

struct Row<'a> {
    time: Time,
    kind: Kind,
    lane: &'a Lane,
    lowest: usize,
    value: u32,
    rises: Option<usize>,
}

struct Tap {
    lane: Lane,
    net: Recorder,
    hosted: bool,
    checked: bool,
    /// For a two-way bus: the nets, and their levels, at which the chip drives it.
    read_when: Vec<(Recorder, bool)>,
}

/// A recorder on each pin that the core has.
pub(super) struct Taps {
    taps: Vec<Tap>,
    reset: Option<Recorder>,
}

pub(super) struct Vectors {
    pub(super) text: String,
    pub(super) checks: usize,
}

impl Taps {
    pub(super) fn new(bench: &mut Bench, site: &Site, plan: &Plan, ignore: &[String]) -> Result<Taps> {
        let outputs = || plan.lanes.iter().filter(|lane| lane.output.is_some()).map(|lane| &lane.name);
        if let Some(name) = ignore.iter().find(|name| !outputs().any(|own| own.eq_ignore_ascii_case(name))) {
            return Err(Error::unknown("output", name, outputs()));
        }
        let mut taps = Vec::new();
        for lane in plan.lanes.iter().filter(|lane| lane.real) {
            let (name, strobes) = (&lane.name, site.output_when(&lane.name));
            let signal = match bench.sim().signal(name) {
                _ if lane.place == Place::Blocks => Err("belongs to the block interface"),
                _ if lane.input.is_some() && lane.output.is_some() && strobes.is_empty() => {
                    Err("is driven by the chip and by the board in turn")
                }
                _ if lane.width > WIDTH_LIMIT => Err("has too many wires"),
                found => found.map_err(|_| "is not on a net of its own name on this board"),
            };
            let signal =
                signal.map_err(|why| Error::new(format!("`{name}` {why}, so it cannot be exported")))?;
            let read_when = strobes.iter().map(|(pin, level)| Ok((bench.record(pin)?, *level)));
            taps.push(Tap {
                read_when: read_when.collect::<Result<_>>()?,
                lane: lane.clone(),
                net: bench.record(name)?,
                hosted: bench.sim().is_port(signal),
                checked: !ignore.iter().any(|ignored| ignored.eq_ignore_ascii_case(name)),
            });
        }
        Ok(Taps { taps, reset: bench.record(RESET).ok() })
    }

    pub(super) fn vectors(&self, end: Time, tolerance: Time) -> Vectors {
        // Until its first reset, a core may show anything.
        let start = self.reset.as_ref().and_then(|reset| reset.rises().first().copied()).unwrap_or_default();
        let mut rows: Vec<Row<'_>> =
            self.taps.iter().take(1).map(|tap| tap.row(start, Kind::Clear, 0, 0)).collect();
        for tap in &self.taps {
            let reads = tap.reads();
            tap.add_inputs(&reads, &mut rows);
            match tap.lane.output.filter(|_| tap.checked) {
                Some(lowest) if tap.read_when.is_empty() => {
                    tap.add_levels(lowest, start, end, tolerance, &mut rows)
                }
                Some(lowest) => tap.add_reads(lowest, &reads, &mut rows),
                None => {}
            }
        }
        rows.sort_by_key(|row| (row.time, row.kind));
        let mut text = String::new();
        for Row { time, kind, lane, lowest, value, rises } in &rows {
            // Clocks move at even picoseconds, so inputs at odd ones never race them.
            let ps = if *time == Time::ZERO { 0 } else { time.as_ps() | 1 };
            let (us, ps, rises) = (ps / 1_000_000, ps % 1_000_000, rises.map_or(-1, |count| count as i64));
            // Writing to memory cannot fail.
            let _ = writeln!(
                text,
                "{} {us} {ps} {lowest} {} {value} {rises} {}",
                *kind as u8, lane.width, lane.name
            );
        }
        Vectors { text, checks: rows.iter().filter(|row| row.kind <= Kind::Await).count() }
    }
}

impl Tap {
    fn row(&self, time: Time, kind: Kind, lowest: usize, value: u32) -> Row<'_> {
        Row { time, kind, lane: &self.lane, lowest, value, rises: None }
    }

    /// The start and the end of each of the host's reads of this bus.
    fn reads(&self) -> Vec<(Time, Time)> {
        let changes = self.read_when.iter().flat_map(|(net, _)| net.changes());
        let mut times: Vec<Time> = changes.map(|(time, _)| time).collect();
        times.sort();
        let (mut reads, mut since) = (Vec::new(), None);
        for time in times {
            if self.read_when.iter().all(|(net, level)| net.at(time) == Value::from(*level)) {
                since.get_or_insert(time);
            } else {
                reads.extend(since.take().map(|since| (since, time)));
            }
        }
        reads
    }

    fn add_inputs<'a>(&'a self, reads: &[(Time, Time)], rows: &mut Vec<Row<'a>>) {
        let Some(lowest) = self.lane.input else { return };
        let (kind, mask) = (if self.hosted { Kind::Host } else { Kind::Drive }, Value::mask(self.lane.width));
        let mut reads = reads.iter().peekable();
        for (time, value) in self.net.changes() {
            // From the start of a read until the bus is let go, what it carries is the chip's own.
            if let Some((_, end)) = reads.peek().filter(|(start, _)| *start <= time) {
                if time < *end || value.floating() != mask {
                    continue;
                }
                while reads.next_if(|(_, end)| *end <= time).is_some() {}
            }
            rows.push(self.row(time, kind, lowest, value.ones() & mask));
            rows.extend(self.lane.fed.map(|lowest| self.row(time, kind, lowest, !value.floating() & mask)));
        }
    }

    fn add_reads<'a>(&'a self, lowest: usize, reads: &[(Time, Time)], rows: &mut Vec<Row<'a>>) {
        let known =
            reads.iter().filter_map(|(_, end)| Some((*end, self.net.at(*end - Time::ps(1)).known()?)));
        rows.extend(known.map(|(end, value)| self.row(end, Kind::Expect, lowest, value)));
    }

    /// Wherever the model holds a level for long enough, the core must have that level, and have
    /// made as many pulses.
    fn add_levels<'a>(
        &'a self,
        lowest: usize,
        start: Time,
        end: Time,
        margin: Time,
        rows: &mut Vec<Row<'a>>,
    ) {
        let mut changes = vec![(start, self.net.at(start))];
        changes.extend(self.net.changes().into_iter().filter(|(time, _)| *time > start));
        let mut rises = 0;
        for (index, (from, value)) in changes.iter().enumerate() {
            let Some(value) = value.known() else { continue };
            if index > 0 && value == 1 {
                rises += 1;
                if REQUESTS.contains(&self.lane.name.as_str()) {
                    rows.push(self.row(*from, Kind::Await, lowest, value));
                }
            }
            let until = changes.get(index + 1).map_or(end, |(time, _)| *time);
            if until - *from > margin * 2 {
                let rises = (self.lane.width == 1).then_some(rises);
                rows.push(Row { rises, ..self.row(*from + margin, Kind::Expect, lowest, value) });
                rows.push(Row { rises, ..self.row(until - margin, Kind::NotYet, lowest, value) });
            }
        }
    }
}
