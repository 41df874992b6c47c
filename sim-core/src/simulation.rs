//! A running board: delta cycles, time, probes, and access from outside.

use std::any::Any;
use std::collections::BTreeSet;

use crate::kernel::{Kernel, Woken};
use crate::pins::Output;
use crate::{Clock, Component, Error, Interest, Io, Param, Probe, Result, Signal, Time, Value};

/// More delta cycles than this at one time are taken for an oscillation.
const DELTA_LIMIT: u32 = 10_000;

/// Something that the kernel or a part found wrong with the way that the board was used.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// `contention`, or the symbol that the part chose.
    pub symbol: String,
    /// When it began.
    pub time: Time,
    /// One sentence that names the part or the net.
    pub message: String,
}

/// Names a probe that has been attached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ProbeId(usize);

pub(crate) struct Placed {
    pub(crate) designator: String,
    pub(crate) component: Box<dyn Component>,
}

struct Attached {
    probe: Box<dyn Probe>,
    interests: Vec<Interest>,
    /// Signals that it has come to want, and is given at the next step whether they change or not.
    fresh: Vec<usize>,
    review: Time,
}

/// A netlist that runs. Signals are named by their index in [`signals`](Self::signals).
pub struct Simulation {
    kernel: Kernel,
    parts: Vec<Placed>,
    signals: Vec<Signal>,
    /// For each signal, the driver that stands for the world outside the board.
    outside: Vec<Option<Output>>,
    probes: Vec<Option<Attached>>,
    /// The value of each signal as the probes last saw it.
    shown: Vec<Value>,
    changes: Vec<(usize, Value)>,
    share: Vec<(usize, Value)>,
    next_review: Time,
    any_fresh: bool,
}

/// Looking at the board.
impl Simulation {
    pub(crate) fn new(
        kernel: Kernel,
        parts: Vec<Placed>,
        signals: Vec<Signal>,
        outside: Vec<Option<Output>>,
    ) -> Self {
        let shown = vec![Value::X; signals.len()];
        let (probes, changes, share) = (Vec::new(), Vec::new(), Vec::new());
        Simulation {
            kernel,
            parts,
            signals,
            outside,
            probes,
            shown,
            changes,
            share,
            next_review: Time::NEVER,
            any_fresh: false,
        }
    }

    /// The present time.
    #[inline]
    pub fn now(&self) -> Time {
        self.kernel.now
    }

    /// How many events have been applied.
    pub fn events(&self) -> u64 {
        self.kernel.events
    }

    /// Every net and trace, sorted by name.
    pub fn signals(&self) -> &[Signal] {
        &self.signals
    }

    /// The index of the signal with this name, in any letter case if that leaves only one.
    pub fn signal(&self, name: &str) -> Result<usize> {
        self.signals.binary_search_by(|signal| signal.name.as_str().cmp(name)).or_else(|_| {
            let mut alike =
                (0..self.signals.len()).filter(|&index| self.signals[index].name.eq_ignore_ascii_case(name));
            let only = alike.next().filter(|_| alike.next().is_none());
            only.ok_or_else(|| Error::unknown("net", name, self.signals.iter().map(|signal| &signal.name)))
        })
    }

    /// A signal's value. What was set at the present time shows after the next `run_…` call.
    pub fn get(&self, signal: usize) -> Value {
        self.kernel.present_value(signal)
    }

    /// What a logic net's drivers alone make of it, with no pull and no force.
    pub fn driven(&self, signal: usize) -> Value {
        let joined = |value: Value, segment: &crate::kernel::Segment| {
            let wires =
                self.kernel.drivers[segment.pin as usize].value.slice(segment.pin_lowest, segment.width);
            value.resolved(Value::Z.with_slice(segment.net_lowest, segment.width, wires))
        };
        self.kernel.nets[signal].drivers.iter().fold(Value::Z, joined)
    }

    /// Contention and what parts have reported, in order of time.
    pub fn reports(&self) -> Vec<Report> {
        let complaints = self.kernel.complaints.iter().map(|complaint| Report {
            symbol: complaint.symbol.clone(),
            time: complaint.time,
            message: format!("{}: {}", self.parts[complaint.part as usize].designator, complaint.message),
        });
        let fights = self.kernel.nets.iter().zip(&self.signals).filter_map(|(net, signal)| {
            let mut fight = net.fight;
            fight.end(self.now());
            let (name, count, longest) = (&signal.name, fight.count, fight.longest);
            let message =
                format!("{name} was driven high and low at once, {count} time(s), for up to {longest}");
            (count > 0).then(|| Report { symbol: "contention".to_owned(), time: fight.first, message })
        });
        let mut reports: Vec<Report> = complaints.chain(fights).collect();
        reports.sort_by(|a, b| (a.time, &a.message).cmp(&(b.time, &b.message)));
        reports
    }
}

/// Acting on the board from outside.
impl Simulation {
    /// Whether the netlist gives the outside world a driver on this net.
    pub fn is_port(&self, signal: usize) -> bool {
        self.outside[signal].is_some()
    }

    /// Drives a port, or forces any other net as a clip lead would.
    pub fn set(&mut self, signal: usize, value: impl Into<Value>) {
        self.set_value(signal, value.into());
    }

    fn set_value(&mut self, signal: usize, value: Value) {
        match self.outside[signal] {
            Some(output) => self.kernel.transport(output.0, value, Time::ZERO),
            None => self.force(signal, value),
        }
    }

    /// Has a port take a value at `time`, among the other events of that instant. Any other net is
    /// left as it is.
    pub fn set_at(&mut self, signal: usize, value: Value, time: Time) {
        if let Some(output) = self.outside[signal] {
            self.kernel.transport(output.0, value, time - self.now());
        }
    }

    /// Sets what each wire of a logic net is while nothing drives it, and gives what that was.
    pub fn pull(&mut self, signal: usize, value: Value) -> Value {
        self.kernel.pull(signal as u32, value.slice(0, self.signals[signal].width()))
    }

    /// Overrides every driver of a net until [`release`](Self::release).
    pub fn force(&mut self, signal: usize, value: Value) {
        let width = self.signals[signal].width();
        self.kernel.force(signal as u32, Some(if width == 0 { value } else { value.slice(0, width) }));
    }

    /// Gives a forced net back to its drivers.
    pub fn release(&mut self, signal: usize) {
        self.kernel.force(signal as u32, None);
    }

    /// Makes a port follow a clock, until the next [`set`](Self::set).
    pub fn oscillate(&mut self, signal: usize, clock: Clock) -> Result<()> {
        let not_a_port = || Error::new(format!("`{}` is not driven from outside", self.signals[signal].name));
        self.kernel.oscillate(self.outside[signal].ok_or_else(not_a_port)?.0, clock, Time::ZERO);
        Ok(())
    }

    /// Demands every change of a signal, or withdraws one such demand.
    pub fn demand(&mut self, signal: usize, demanded: bool) {
        self.kernel.observe(signal as u32, demanded);
    }

    /// The part with this designator, if it is a `T`.
    pub fn part<T: Component>(&self, designator: &str) -> Option<&T> {
        let placed = &self.parts[self.part_index(designator).ok()?];
        (placed.component.as_ref() as &dyn Any).downcast_ref()
    }

    /// Does by hand what no pin does, such as putting a disk in a drive. The part is evaluated
    /// afterwards. `None` means that there is no such part, or that it is not a `T`.
    pub fn with_part<T: Component, R>(
        &mut self,
        designator: &str,
        act: impl FnOnce(&mut T, &mut Io<'_>) -> R,
    ) -> Option<R> {
        let (component, mut io) = self.handle(self.part_index(designator).ok()?);
        Some(act((component as &mut dyn Any).downcast_mut()?, &mut io))
    }

    /// Changes a parameter of a part: see [`Component::configure`].
    pub fn configure(&mut self, designator: &str, name: &str, value: &Param) -> Result<()> {
        let (component, mut io) = self.handle(self.part_index(designator)?);
        component.configure(name, value, &mut io).map_err(|error| error.context(designator))
    }

    fn handle(&mut self, part: usize) -> (&mut dyn Component, Io<'_>) {
        self.kernel.ready.wake(part as u32);
        let io = Io { kernel: &mut self.kernel, part: part as u32, woken: Woken::default() };
        (self.parts[part].component.as_mut(), io)
    }

    fn part_index(&self, designator: &str) -> Result<usize> {
        let designators = || self.parts.iter().map(|part| &part.designator);
        designators()
            .position(|name| name == designator)
            .ok_or_else(|| Error::unknown("part", designator, designators()))
    }
}

/// Running.
impl Simulation {
    /// Runs until `end`, and settles that time too.
    pub fn run_until(&mut self, end: Time) -> Result<()> {
        self.main_loop(end, None).map(drop)
    }

    /// Runs for `span`. With no span, it settles what was set at the present time.
    pub fn run_for(&mut self, span: Time) -> Result<()> {
        self.run_until(self.now() + span)
    }

    /// Runs until `done` holds of a settled time, the present one included, or else until `end`.
    /// The result says whether it came to hold. A signal that `done` reads and that is
    /// [on demand](Signal::on_demand) must be [demanded](Self::demand).
    #[inline]
    pub fn run(&mut self, end: Time, mut done: impl FnMut(&Simulation) -> bool) -> Result<bool> {
        self.main_loop(end, Some(&mut done))
    }

    /// Not generic, so that it is compiled once, with this crate's optimisation and its inlining.
    fn main_loop(
        &mut self,
        end: Time,
        mut done: Option<&mut dyn FnMut(&Simulation) -> bool>,
    ) -> Result<bool> {
        let mut deltas = 0;
        loop {
            self.delta_cycle();
            if self.kernel.queue.next_time() == self.kernel.now {
                deltas += 1;
                if deltas == DELTA_LIMIT {
                    return Err(self.oscillation());
                }
                continue;
            }
            if let Some(failure) = &self.kernel.failure {
                return Err(failure.clone());
            }
            if done.as_mut().is_some_and(|done| done(self)) {
                return Ok(true);
            }
            if self.now() >= end {
                return Ok(false);
            }
            deltas = 0;
            self.advance(end)?;
        }
    }

    /// Moves to the next time at which anything is due, or to `end`.
    #[inline(always)]
    fn advance(&mut self, end: Time) -> Result<()> {
        // Probes hear of a time only as it is left, since the outside may act on it more than once.
        if !self.kernel.changed.is_empty() || self.any_fresh {
            self.flush();
        }
        let mut next = self.kernel.queue.next_time().min(end).min(self.next_review);
        if let Some(part) = self.kernel.leader {
            let mut io = Io { kernel: &mut self.kernel, part, woken: Woken::default() };
            self.parts[part as usize].component.run_ahead(&mut io, next);
            next = next.min(self.kernel.queue.next_time());
        }
        if next > Time::LIMIT {
            return Err(Error::new("the run is past the limit of 24 simulated hours"));
        }
        self.kernel.now = next;
        if next == self.next_review {
            self.review_probes();
        }
        Ok(())
    }

    #[inline(always)]
    fn delta_cycle(&mut self) {
        self.kernel.apply_due_events();
        while let Some(part) = self.kernel.ready.parts.pop() {
            let woken = self.kernel.ready.woken[part as usize].take();
            self.parts[part as usize].component.evaluate(&mut Io { kernel: &mut self.kernel, part, woken });
        }
    }

    /// Runs a while longer to see which nets and parts are in the loop.
    #[cold]
    fn oscillation(&mut self) -> Error {
        let (mut nets, mut parts) = (BTreeSet::new(), BTreeSet::new());
        for _ in 0..4 * self.parts.len() {
            let before: Vec<Value> = self.kernel.nets.iter().map(|net| net.value).collect();
            self.kernel.apply_due_events();
            let changed = (0..before.len()).filter(|&net| self.kernel.nets[net].value != before[net]);
            nets.extend(changed.map(|net| self.signals[net].name.clone()));
            parts.extend(
                self.kernel.ready.parts.iter().map(|&part| self.parts[part as usize].designator.clone()),
            );
            self.delta_cycle();
        }
        let list = |names: BTreeSet<String>| Vec::from_iter(names).join(", ");
        let (now, nets, parts) = (self.now(), list(nets), list(parts));
        Error::new(format!("zero-delay oscillation at {now}, through nets {nets} and parts {parts}"))
            .with_help("give a part in the loop a delay")
    }
}

/// Probes.
impl Simulation {
    /// Attaches a probe, which sees the present time and all that follow.
    pub fn attach(&mut self, probe: impl Probe) -> ProbeId {
        let interests = vec![Interest::None; self.signals.len()];
        self.probes.push(Some(Attached {
            probe: Box::new(probe),
            interests,
            fresh: Vec::new(),
            review: self.now(),
        }));
        self.review_probes();
        ProbeId(self.probes.len() - 1)
    }

    /// An attached probe, if it is a `T`. It has seen every time before the present one.
    pub fn probe<T: Probe>(&mut self, id: ProbeId) -> Option<&mut T> {
        (self.probes.get_mut(id.0)?.as_mut()?.probe.as_mut() as &mut dyn Any).downcast_mut()
    }

    /// Shows the probes the present time as it stands, and takes one back, if it is a `T`.
    pub fn detach<T: Probe>(&mut self, id: ProbeId) -> Option<T> {
        self.probe::<T>(id)?;
        self.flush();
        let attached = self.probes[id.0].take()?;
        for (signal, _) in
            attached.interests.iter().enumerate().filter(|(_, interest)| **interest == Interest::Demand)
        {
            self.demand(signal, false);
        }
        self.review_probes();
        (attached.probe as Box<dyn Any>).downcast().ok().map(|probe| *probe)
    }

    fn review_probes(&mut self) {
        let now = self.now();
        for attached in self.probes.iter_mut().flatten().filter(|attached| attached.review <= now) {
            for (signal, interest) in attached.interests.iter_mut().enumerate() {
                let old = std::mem::replace(interest, attached.probe.interest(signal, now));
                if (old == Interest::Demand) != (*interest == Interest::Demand) {
                    self.kernel.observe(signal as u32, *interest == Interest::Demand);
                }
                if *interest > old {
                    attached.fresh.push(signal);
                    self.any_fresh = true;
                }
            }
            attached.review = attached.probe.review_at(now).filter(|time| *time > now).unwrap_or(Time::NEVER);
        }
        let attached = || self.probes.iter().flatten();
        self.next_review = attached().map(|attached| attached.review).min().unwrap_or(Time::NEVER);
        for (signal, net) in self.kernel.nets.iter_mut().enumerate() {
            if !net.probed {
                self.shown[signal] = net.value;
            }
            net.probed = attached().any(|attached| attached.interests[signal] != Interest::None);
        }
    }

    /// Gives each probe its share of the changes at the present time.
    fn flush(&mut self) {
        self.changes.clear();
        for signal in self.kernel.changed.drain(..).map(|net| net as usize) {
            let net = &mut self.kernel.nets[signal];
            net.listed = false;
            if std::mem::replace(&mut self.shown[signal], net.value) != net.value {
                self.changes.push((signal, net.value));
            }
        }
        self.changes.sort_unstable_by_key(|(signal, _)| *signal);
        for attached in self.probes.iter_mut().flatten() {
            self.share.clear();
            self.share.extend(
                self.changes.iter().filter(|(signal, _)| attached.interests[*signal] != Interest::None),
            );
            if !attached.fresh.is_empty() {
                self.share
                    .extend(attached.fresh.drain(..).map(|signal| (signal, self.kernel.nets[signal].value)));
                self.share.sort_unstable_by_key(|(signal, _)| *signal);
                self.share.dedup();
            }
            if !self.share.is_empty() {
                let now = self.kernel.now;
                attached.probe.step(now, &self.share);
                if let Some(review) = attached.probe.review_at(now).filter(|review| *review > now) {
                    attached.review = attached.review.min(review);
                    self.next_review = self.next_review.min(review);
                }
            }
        }
        self.any_fresh = false;
    }
}
