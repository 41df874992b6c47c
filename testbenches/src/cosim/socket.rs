//! The part that stands for the core on the board.
//!
//! The core's outputs reach the board `delay` after they change. So the board may run up to that far
//! past the core, and input changes that come close together cross over in one request.

use std::collections::VecDeque;
use std::io::Write;

use wdsim_boards::Board;
use wdsim_core::{
    Component, Input, Io, Netlist, Options, Output, Pin, PinKind, Result, Sense, Setup, Time, Value,
};

use super::benchmark::Tape;
use super::link::Link;
use super::plan::{Lane, Place};
use super::{Built, blocks, site};

/// The designator of a core that replaces several parts.
const CORE: &str = "CORE";
/// The most picoseconds that one request runs for. It fits a VHDL integer, and lets a hang be told
/// from a long wait.
pub(super) const STRIDE: i64 = 1_000_000_000;
/// The most input changes in one request, which must fit a pipe's buffer.
const BACKLOG: usize = 8;

pub(super) fn netlist(built: &Built, board: &Board, options: Options) -> Result<Netlist> {
    let in_core_file = |error: wdsim_core::Error| error.in_file(&built.core().path);
    let replaced = built.site().designators_on(board).map_err(in_core_file)?;
    let mut link = Some(Link::start(built).map_err(in_core_file)?);
    board.netlist_with(options, |part, netlist| {
        if !replaced.contains(&part.designator) {
            return Ok(false);
        }
        let (mut designator, mut pins) = (part.designator.as_str(), site::pins_of(part)?);
        if replaced.len() > 1 {
            netlist.add_part_with(designator, "empty socket", &[], |setup| {
                let unused = pins.drain(..).filter_map(|pin| leave_open(setup, pin, true)).collect();
                Ok(Box::new(Empty(unused)))
            })?;
            designator = CORE;
        }
        let Some(link) = link.take() else { return Ok(true) };
        netlist.add_part_with(designator, &built.core().top, &[], |setup| {
            Ok(Box::new(Socket::new(setup, built, pins, link)))
        })?;
        if !built.core().blocks.is_empty() {
            blocks::add_server(netlist, built)?;
        }
        for lane in built.plan().lanes.iter().filter(|lane| lane.place != Place::Pin) {
            netlist.connect(designator, &lane.name, &[&lane.name])?;
        }
        Ok(true)
    })
}

/// Declares a pin that the core lacks. An output rests at its inactive level, or if it is to `float`
/// leaves its net to the core.
fn leave_open(setup: &mut Setup<'_>, pin: Pin, float: bool) -> Option<Input> {
    let rest = if pin.name().ends_with("_n") { Value::mask(pin.width()) } else { 0 };
    match pin.kind() {
        PinKind::RealInput => return Some(setup.real_input(pin).into()),
        PinKind::InOut => return Some(setup.inout(pin.initially(Value::Z)).into()),
        PinKind::RealOutput => _ = setup.real_output(pin),
        PinKind::Output if !float => _ = setup.output(pin.initially(rest)),
        kind if kind.drives() => _ = setup.tristate(pin.initially(Value::Z)),
        _ => return Some(setup.input(pin)),
    }
    None
}

/// One of several parts that a core replaces.
struct Empty(Vec<Input>);

impl Component for Empty {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        self.0.drain(..).for_each(|input| io.listen(input, Sense::Off));
    }
}

struct Joined {
    lane: Lane,
    input: Option<Input>,
    output: Option<Output>,
    /// From when the net holds nothing of the core's own, and so can be fed back to it.
    released: Time,
    /// The net's value and the wires that were fed, as last sent.
    sent: Option<(Value, u32)>,
    driven: Option<Value>,
}

struct Socket {
    /// `None` once it has failed.
    link: Option<Link>,
    joined: Vec<Joined>,
    unused: Empty,
    delay: Time,
    started: bool,
    /// Where the simulator stands, in picoseconds: odd, once it has begun.
    reached: i64,
    /// The inputs in force there, and then each later change with its time.
    inputs: VecDeque<(i64, Vec<u8>)>,
    request: Vec<u8>,
    tape: Option<Tape>,
}

impl Socket {
    fn new(setup: &mut Setup<'_>, built: &Built, pins: Vec<Pin>, link: Link) -> Socket {
        let plan = built.plan();
        let own = |name: &str| pins.iter().find(|pin| pin.name() == name);
        let join = |lane: &Lane| {
            let model = own(&lane.name).filter(|_| lane.place == Place::Pin);
            let pin = model.cloned().unwrap_or_else(|| Pin::new(&lane.name).bits(lane.width));
            let (input, output) = match (model.map(Pin::kind), lane.input, lane.output) {
                (Some(PinKind::InOut), ..) | (_, Some(_), Some(_)) => {
                    let both = setup.inout(pin);
                    (Some(both.into()), Some(both.into()))
                }
                (Some(PinKind::OpenCollector), ..) => (None, Some(setup.open_collector(pin))),
                (Some(PinKind::Output), ..) => (None, Some(setup.output(pin))),
                (_, None, Some(_)) => (None, Some(setup.tristate(pin))),
                _ => (Some(setup.input(pin)), None),
            };
            Joined { lane: lane.clone(), input, output, released: Time::ZERO, sent: None, driven: None }
        };
        let joined = plan.lanes.iter().map(join).collect();
        let lacking = pins.iter().filter(|pin| plan.lane(pin.name()).is_none());
        Socket {
            link: Some(link),
            joined,
            unused: Empty(lacking.filter_map(|pin| leave_open(setup, pin.clone(), false)).collect()),
            delay: built.core().delay,
            started: false,
            reached: 0,
            inputs: VecDeque::from([(0, vec![b'0'; plan.ins])]),
            request: Vec::new(),
            tape: built.tape.clone(),
        }
    }

    /// Notes the inputs as they have settled at the present time.
    fn sample(&mut self, io: &Io<'_>) {
        let now = io.now();
        let time = if now == Time::ZERO { 0 } else { now.as_ps() | 1 };
        for joined in &mut self.joined {
            let (Some(input), Some(lowest)) = (joined.input, joined.lane.input) else { continue };
            let value = io.get(input);
            let fed = if now >= joined.released { !value.floating() } else { 0 };
            if joined.sent.replace((value, fed)) == Some((value, fed)) {
                continue;
            }
            if let Some((_, levels)) = self.inputs.back().filter(|(latest, _)| *latest < time) {
                self.inputs.push_back((time, levels.clone()));
            }
            if let Some((_, levels)) = self.inputs.back_mut() {
                joined.lane.put(levels, lowest, value);
                joined.lane.fed.inspect(|lowest| joined.lane.put(levels, *lowest, fed.into()));
            }
        }
    }

    /// Runs the core up to `limit` or to a change of its outputs, and gives the time at which the
    /// board will see that change.
    fn cross(&mut self, io: &mut Io<'_>, limit: i64) -> Result<Option<Time>> {
        let Some(link) = &mut self.link else { return Ok(None) };
        while self.inputs.get(1).is_some_and(|(time, _)| *time <= self.reached) {
            self.inputs.pop_front();
        }
        self.request.clear();
        let mut from = self.reached;
        for (index, (_, levels)) in self.inputs.iter().enumerate() {
            let until = self.inputs.get(index + 1).map_or(limit, |(time, _)| limit.min(*time));
            let last = until == limit || index == BACKLOG;
            // Writing to memory cannot fail.
            let _ = write!(self.request, "{} {} ", u8::from(last), until - from);
            self.request.extend_from_slice(levels);
            self.request.push(b'\n');
            from = until;
            if last {
                break;
            }
        }
        let reply = link.exchange(&self.request, Time::ps(self.reached & !1))?;
        let start = self.reached;
        self.reached = reply.as_ref().map_or(from, |reply| start + reply.reached);
        self.tape.as_ref().inspect(|tape| tape.note(&self.inputs, self.reached));
        let Some(reply) = reply else { return Ok(None) };
        let due = (Time::ps((start + reply.changed) & !1) + self.delay).max(io.now() + Time::ps(1));
        let mut changed = false;
        for joined in &mut self.joined {
            let (lane, Some(output), Some(lowest)) = (&joined.lane, joined.output, joined.lane.output) else {
                continue;
            };
            let mut value = lane.get(reply.outs, lowest);
            if let Some(enable) = lane.enable.map(|lowest| lane.get(reply.outs, lowest)) {
                let bits = (value.bits() & enable.ones()) | enable.unknown();
                value =
                    Value::from_planes(bits, (value.unknown() | !enable.ones()) & Value::mask(lane.width));
                let drives = value.floating() != Value::mask(lane.width);
                joined.released = if drives { Time::NEVER } else { joined.released.min(due) };
            }
            changed |= joined.driven.replace(value) != Some(value);
            io.transport(output, value, due - io.now());
        }
        Ok(changed.then_some(due))
    }
}

impl Component for Socket {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        if !std::mem::replace(&mut self.started, true) {
            io.lead();
            self.unused.evaluate(io);
            self.joined.iter().filter_map(|joined| joined.input).for_each(|pin| io.listen(pin, Sense::Level));
        }
    }

    fn run_ahead(&mut self, io: &mut Io<'_>, mut next: Time) {
        self.sample(io);
        while self.link.is_some() && (self.reached == 0 || Time::ps(self.reached) + self.delay <= next) {
            let limit = if self.reached == 0 { 1 } else { (next.as_ps() | 1).min(self.reached + STRIDE) };
            match self.cross(io, limit) {
                Ok(due) => next = next.min(due.unwrap_or(next)),
                Err(error) => {
                    self.link = None;
                    io.fail(error);
                }
            }
        }
    }
}
