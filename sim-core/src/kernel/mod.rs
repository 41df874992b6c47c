//! The scheduler's state, as flat arrays, and the way that a change travels through it:
//! driver → net → input slots → woken parts.

mod clocks;
mod drivers;
mod queue;

use std::ops::Range;

pub(crate) use clocks::Counter;
pub(crate) use drivers::Driver;
use queue::{Action, Event, Queue};

use crate::{Error, Level, Sense, Time, Value};

/// The most reports that are kept from one part under one symbol.
const REPORTS_PER_SYMBOL: usize = 100;

/// Some wires of a pin, joined to as many wires of a net.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Segment {
    /// The index of the input slot or the driver.
    pub(crate) pin: u32,
    pub(crate) pin_lowest: u8,
    pub(crate) net_lowest: u8,
    pub(crate) width: u8,
    /// Whether it is the whole of both, so that the value is copied as it is.
    pub(crate) whole: bool,
}

/// A net or a trace. Its index is that of its signal.
#[derive(Debug, Default)]
pub(crate) struct Net {
    pub(crate) value: Value,
    /// What each wire is while nothing drives it: 0, 1 or Z.
    pub(crate) idle: Value,
    /// Its segments in [`Kernel::fanout`], which leaves out clock inputs.
    pub(crate) fanout: Range<u32>,
    pub(crate) real: bool,
    /// Whether any probe wants it.
    pub(crate) probed: bool,
    /// Whether it is in [`Kernel::changed`].
    pub(crate) listed: bool,
    /// Whether it is in [`Kernel::unresolved`].
    pub(crate) unresolved: bool,
    pub(crate) observed: bool,
    /// Inputs other than clock inputs, and probes, that need its changes.
    pub(crate) observers: u32,
    /// Whether a source of it cares who observes it.
    pub(crate) on_demand: bool,
    pub(crate) drivers: Vec<Segment>,
    /// Its clock inputs, each with the wire that it is on.
    pub(crate) counters: Vec<(u32, u8)>,
    pub(crate) forced: Option<Value>,
    /// For a trace on demand, the part to wake.
    pub(crate) owner: Option<u32>,
    pub(crate) fight: Fight,
}

/// The record of drivers pulling a net opposite ways.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Fight {
    pub(crate) since: Option<Time>,
    pub(crate) first: Time,
    pub(crate) longest: Time,
    pub(crate) count: u64,
}

impl Fight {
    /// Closes the fight that is going on. One that took no time is only an order of delta cycles.
    pub(crate) fn end(&mut self, now: Time) {
        if let Some(since) = self.since.take().filter(|since| *since < now) {
            self.first = if self.count == 0 { since } else { self.first };
            self.longest = self.longest.max(now - since);
            self.count += 1;
        }
    }
}

/// An input pin.
#[derive(Clone, Debug)]
pub(crate) struct Slot {
    pub(crate) value: Value,
    pub(crate) before: Value,
    pub(crate) changed_at: Time,
    pub(crate) part: u32,
    pub(crate) bit: u8,
    pub(crate) sense: Sense,
    /// The last level of wire 0 that was 0 or 1.
    pub(crate) last_known: Level,
    /// For a clock input, its counter.
    pub(crate) counter: Option<u32>,
}

/// What has woken a part, as a bit for each of its inputs and timers.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Woken {
    pub(crate) changed: u64,
    pub(crate) rose: u64,
    pub(crate) fell: u64,
    pub(crate) listed: bool,
}

impl Woken {
    /// Field by field: a copy of the whole has to wait for the narrower stores that have just made it.
    #[inline]
    pub(crate) fn take(&mut self) -> Woken {
        let Woken { changed, rose, fell, .. } = *self;
        *self = Woken::default();
        Woken { changed, rose, fell, listed: false }
    }
}

/// The parts to evaluate in this delta cycle.
#[derive(Debug, Default)]
pub(crate) struct Ready {
    pub(crate) parts: Vec<u32>,
    pub(crate) woken: Vec<Woken>,
}

impl Ready {
    #[inline]
    pub(crate) fn wake(&mut self, part: u32) -> &mut Woken {
        let woken = &mut self.woken[part as usize];
        if !woken.listed {
            woken.listed = true;
            self.parts.push(part);
        }
        woken
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Alarm {
    pub(crate) part: u32,
    pub(crate) bit: u8,
    pub(crate) due: Time,
}

#[derive(Clone, Debug)]
pub(crate) struct Complaint {
    pub(crate) part: u32,
    pub(crate) symbol: String,
    pub(crate) time: Time,
    pub(crate) message: String,
}

#[derive(Debug, Default)]
pub(crate) struct Kernel {
    pub(crate) now: Time,
    pub(crate) every_edge: bool,
    pub(crate) events: u64,
    pub(crate) queue: Queue,
    pub(crate) ready: Ready,
    pub(crate) nets: Vec<Net>,
    pub(crate) fanout: Vec<Segment>,
    pub(crate) slots: Vec<Slot>,
    /// The nets that each slot reads.
    pub(crate) slot_nets: Vec<Vec<u32>>,
    pub(crate) drivers: Vec<Driver>,
    pub(crate) counters: Vec<Counter>,
    pub(crate) timers: Vec<Alarm>,
    /// The net of each trace.
    pub(crate) traces: Vec<u32>,
    /// Nets with several drivers, of which one has changed in this delta cycle.
    pub(crate) unresolved: Vec<u32>,
    /// Probed nets that have changed at this time.
    pub(crate) changed: Vec<u32>,
    pub(crate) complaints: Vec<Complaint>,
    pub(crate) failure: Option<Error>,
    /// The part that runs ahead of the present time.
    pub(crate) leader: Option<u32>,
}

impl Kernel {
    /// Applies every event that is due now, and lists the parts that they wake. Shared nets are
    /// resolved after all of them, so the order of events at one time cannot show.
    #[inline(always)]
    pub(crate) fn apply_due_events(&mut self) {
        // Every change of a net passes one call of `set_net`, so that it can be inlined.
        loop {
            let (net, value) = if let Some(event) = self.queue.pop_due(self.now) {
                self.events += 1;
                let Some(change) = self.apply(event) else { continue };
                change
            } else if let Some(net) = self.unresolved.pop() {
                (net, self.resolve(net))
            } else {
                return;
            };
            self.set_net_inline(net, value);
        }
    }

    /// Carries out an event, but for the change of a net that it makes, which is the result.
    #[inline(always)]
    fn apply(&mut self, event: Event) -> Option<(u32, Value)> {
        match event.action {
            Action::Drive(driver) => {
                self.arrive(driver);
                return self.take_level(driver, event.value);
            }
            Action::Tick(driver) => {
                return self.tick(driver).and_then(|level| self.take_level(driver, level));
            }
            Action::Timer(timer) => {
                let timer = &mut self.timers[timer as usize];
                timer.due = Time::NEVER;
                self.ready.wake(timer.part).changed |= 1 << timer.bit;
            }
            Action::Edge(counter) => self.counters[counter as usize].fire(&mut self.ready),
            Action::Oscillate(driver) => self.start_clock(driver),
            Action::Review(net) => self.review(net),
        }
        None
    }

    /// What a net's drivers, pulls and force make of it.
    pub(crate) fn resolve(&mut self, net: u32) -> Value {
        let net = &mut self.nets[net as usize];
        net.unresolved = false;
        if net.real {
            let driven = net.drivers.first().map(|segment| self.drivers[segment.pin as usize].value);
            return net.forced.or(driven).unwrap_or_default();
        }
        let (mut value, mut ones, mut zeros) = (Value::Z, 0, 0);
        for segment in &net.drivers {
            let mut driven = self.drivers[segment.pin as usize].value;
            if !segment.whole {
                let wires = driven.slice(segment.pin_lowest, segment.width);
                driven = Value::Z.with_slice(segment.net_lowest, segment.width, wires);
            } else if driven == Value::from_planes(0, Value::mask(segment.width)) {
                // Most drivers of a shared net have let go of it.
                continue;
            }
            (value, ones, zeros) = (value.resolved(driven), ones | driven.ones(), zeros | driven.zeros());
        }
        if ones & zeros != 0 {
            net.fight.since.get_or_insert(self.now);
        } else {
            net.fight.end(self.now);
        }
        net.forced.unwrap_or(pulled(value, net.idle))
    }

    fn set_net(&mut self, index: u32, value: Value) {
        self.set_net_inline(index, value);
    }

    #[inline(always)]
    fn set_net_inline(&mut self, index: u32, value: Value) {
        let net = &mut self.nets[index as usize];
        if net.value == value {
            return;
        }
        net.value = value;
        if net.probed && !net.listed {
            net.listed = true;
            self.changed.push(index);
        }
        for &(counter, wire) in &net.counters {
            self.counters[counter as usize].count(
                value.slice(wire, 1),
                self.now,
                self.every_edge,
                &mut self.ready,
            );
        }
        for segment in &self.fanout[net.fanout.start as usize..net.fanout.end as usize] {
            let slot = &mut self.slots[segment.pin as usize];
            let value = segment.read(value, slot.value);
            if value == slot.value {
                continue;
            }
            if slot.changed_at != self.now {
                (slot.before, slot.changed_at) = (slot.value, self.now);
            }
            slot.value = value;
            let rose = value.is_high() && slot.last_known == Level::Low;
            let fell = value.is_low() && slot.last_known == Level::High;
            if value.unknown() & 1 == 0 {
                slot.last_known = if value.is_high() { Level::High } else { Level::Low };
            }
            // A `match` becomes an indirect jump here, which is mispredicted at most changes.
            let wakes = matches!(slot.sense, Sense::Any | Sense::Passive)
                | (slot.sense == Sense::Rising) & rose
                | (slot.sense == Sense::Falling) & fell;
            if wakes {
                let woken = self.ready.wake(slot.part);
                woken.changed |= 1 << slot.bit;
                woken.rose |= u64::from(rose) << slot.bit;
                woken.fell |= u64::from(fell) << slot.bit;
            }
        }
    }

    #[inline]
    pub(crate) fn trace(&mut self, trace: u32, value: Value) {
        let net = self.traces[trace as usize];
        if self.nets[net as usize].value != value {
            self.set_net(net, value);
        }
    }

    #[inline]
    fn mark_unresolved(&mut self, net: u32) {
        if !std::mem::replace(&mut self.nets[net as usize].unresolved, true) {
            self.unresolved.push(net);
        }
    }

    pub(crate) fn pull(&mut self, net: u32, value: Value) -> Value {
        self.mark_unresolved(net);
        std::mem::replace(&mut self.nets[net as usize].idle, value)
    }

    /// Overrides a net's drivers, or with `None` gives it back to them.
    pub(crate) fn force(&mut self, net: u32, value: Option<Value>) {
        let drivers: Vec<u32> = self.nets[net as usize].drivers.iter().map(|segment| segment.pin).collect();
        drivers.iter().for_each(|&driver| self.count_edge_by_edge(driver));
        self.nets[net as usize].forced = value;
        for driver in drivers {
            self.connect_directly(driver);
        }
        self.mark_unresolved(net);
        self.queue.push(self.now, Action::Review(net), Value::LOW);
    }

    #[inline]
    pub(crate) fn set_timer(&mut self, timer: u32, due: Time) {
        let old = std::mem::replace(&mut self.timers[timer as usize].due, due);
        self.reschedule(Action::Timer(timer), old, due);
    }

    #[inline]
    fn reschedule(&mut self, action: Action, old: Time, new: Time) {
        if old != new {
            if old < Time::NEVER {
                self.queue.remove(action);
            }
            if new < Time::NEVER {
                self.queue.push(new, action, Value::LOW);
            }
        }
    }

    pub(crate) fn listen(&mut self, slot: usize, sense: Sense) {
        let old = std::mem::replace(&mut self.slots[slot].sense, sense);
        if old.observes() != sense.observes() {
            for index in 0..self.slot_nets[slot].len() {
                self.observe(self.slot_nets[slot][index], sense.observes());
            }
        }
    }

    /// Adds or removes an observer. The sources learn of it in the next delta cycle.
    pub(crate) fn observe(&mut self, index: u32, more: bool) {
        let net = &mut self.nets[index as usize];
        net.observers = if more { net.observers + 1 } else { net.observers - 1 };
        if net.on_demand && net.observers == u32::from(more) {
            self.queue.push(self.now, Action::Review(index), Value::LOW);
        }
    }

    /// Tells the sources of a net whether it is observed.
    pub(crate) fn review(&mut self, index: u32) {
        let net = &mut self.nets[index as usize];
        let observed = self.every_edge || net.observers > 0;
        if let Some(owner) = net.owner.filter(|_| observed != net.observed) {
            self.ready.wake(owner);
        }
        net.observed = observed;
        for segment in 0..net.drivers.len() {
            let driver = self.nets[index as usize].drivers[segment].pin;
            self.review_driver(driver);
            self.review_clock(driver);
        }
    }

    pub(crate) fn report(&mut self, part: u32, symbol: &str, message: impl FnOnce() -> String) {
        let earlier = self.complaints.iter().filter(|other| other.part == part && other.symbol == symbol);
        if earlier.count() < REPORTS_PER_SYMBOL {
            self.complaints.push(Complaint {
                part,
                symbol: symbol.to_owned(),
                time: self.now,
                message: message(),
            });
        }
    }
}

impl Segment {
    /// An input's value, once this segment has brought its share of the net to it.
    #[inline]
    pub(crate) fn read(&self, net: Value, input: Value) -> Value {
        if self.whole {
            return net;
        }
        input.with_slice(self.pin_lowest, self.width, net.slice(self.net_lowest, self.width))
    }
}

/// A driven value with its floating wires at their idle levels, which are 0 above the net's width.
#[inline]
pub(crate) fn pulled(driven: Value, idle: Value) -> Value {
    let floating = driven.floating();
    Value::from_planes(
        driven.bits() | idle.bits() & floating,
        driven.unknown() & (!floating | idle.unknown()),
    )
}
