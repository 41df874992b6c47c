//! Clocks that are computed rather than toggled.
//!
//! An oscillating driver makes events only while something other than a clock input observes its
//! net. A clock input on such a net works out its count of edges from the time; on any other net,
//! and on all under `--every-edge`, it counts the edges as they arrive.

use super::queue::Action;
use super::{Kernel, Ready};
use crate::{Clock, Level, Sense, Time, Value};

/// A clock input.
#[derive(Clone, Debug)]
pub(crate) struct Counter {
    /// The wave that it computes its edges from.
    pub(crate) clock: Option<Clock>,
    /// The edges so far, or with a `clock`, what to add to that clock's.
    pub(crate) count: i64,
    /// The edge at which to wake the part.
    wanted: Option<i64>,
    /// When the [`Action::Edge`] for `wanted` is due, if there is one.
    due: Time,
    /// The count when it last took an edge or a new clock, and the time of that edge.
    latest: (i64, Time),
    /// Whether a new `clock` wakes the part.
    pub(crate) follows: bool,
    part: u32,
    bit: u8,
}

impl Counter {
    pub(crate) fn new(part: u32, bit: u8, high: bool) -> Counter {
        let count = high.into();
        Counter {
            clock: None,
            count,
            wanted: None,
            due: Time::NEVER,
            latest: (count, Time::ZERO),
            follows: false,
            part,
            bit,
        }
    }

    /// Takes the level of its net at time 0.
    pub(crate) fn power_up(&mut self, high: bool) {
        *self = Counter::new(self.part, self.bit, high);
    }

    #[inline]
    pub(crate) fn edges(&self, now: Time) -> i64 {
        self.count + self.clock.as_ref().map_or(0, |clock| clock.edges_by(now))
    }

    /// The number and the time of the latest edge.
    #[inline]
    pub(crate) fn last_edge(&self, now: Time) -> (i64, Time) {
        let edges = self.edges(now);
        match self.clock {
            Some(clock) if edges != self.latest.0 => (edges, clock.edge_time(edges - self.count)),
            _ => self.latest,
        }
    }

    /// Takes in a change of the net.
    #[inline(always)]
    pub(super) fn count(&mut self, value: Value, now: Time, every_edge: bool, ready: &mut Ready) {
        if self.clock.is_some() || value.known().is_none_or(|level| i64::from(level) == self.count & 1) {
            return;
        }
        self.count += 1;
        self.latest = (self.count, now);
        if self.wanted == Some(self.count) && self.due == Time::NEVER {
            self.fire(ready);
        } else if every_edge {
            ready.wake(self.part);
        }
    }

    #[inline]
    pub(super) fn fire(&mut self, ready: &mut Ready) {
        (self.wanted, self.due) = (None, Time::NEVER);
        ready.wake(self.part).changed |= 1 << self.bit;
    }
}

impl Kernel {
    #[inline]
    pub(crate) fn wake_at_edge(&mut self, counter: u32, edge: Option<i64>) {
        if std::mem::replace(&mut self.counters[counter as usize].wanted, edge) != edge {
            self.schedule_edge(counter);
        }
    }

    #[inline]
    fn schedule_edge(&mut self, index: u32) {
        let counter = &mut self.counters[index as usize];
        let due = match (counter.wanted.map(|edge| edge - counter.count), counter.clock) {
            (Some(..=0), _) => self.now,
            (Some(edge), Some(clock)) => clock.edge_time(edge).max(self.now),
            _ => Time::NEVER,
        };
        let old = std::mem::replace(&mut counter.due, due);
        self.reschedule(Action::Edge(index), old, due);
    }

    pub(crate) fn oscillate(&mut self, driver: u32, clock: Clock, delay: Time) {
        let pin = &self.drivers[driver as usize];
        if pin.projected.is_none() && pin.wave.projected == Some(clock) {
            return;
        }
        let due = self.due(delay);
        self.cancel_from(driver, due);
        let pin = &mut self.drivers[driver as usize];
        (pin.projected, pin.wave.projected, pin.last_due) = (None, Some(clock), due);
        pin.pending += 1;
        pin.wave.waiting.push_back(clock);
        self.queue.push(due, Action::Oscillate(driver), Value::LOW);
    }

    pub(super) fn start_clock(&mut self, driver: u32) {
        let pin = &mut self.drivers[driver as usize];
        let clock = pin.wave.waiting.pop_front();
        pin.pending -= 1;
        // A VCO is retuned at every flux pulse, so a clock that stays computed takes a short way.
        if pin.oscillating && !pin.wave.ticking && pin.direct.is_some() {
            pin.wave.clock = clock;
            return self.set_counters(driver, clock);
        }
        self.stop_clock(driver);
        let pin = &mut self.drivers[driver as usize];
        (pin.oscillating, pin.wave.clock) = (true, clock);
        for &net in &pin.nets {
            self.nets[net as usize].on_demand = true;
        }
        self.start_ticking(driver);
        self.review_clock(driver);
    }

    /// Ends the oscillation, after any edge that is due now.
    pub(super) fn stop_clock(&mut self, driver: u32) {
        self.count_edge_by_edge(driver);
        let pin = &mut self.drivers[driver as usize];
        (pin.oscillating, pin.wave.clock) = (false, None);
        if std::mem::take(&mut pin.wave.ticking) {
            self.queue.remove(Action::Tick(driver));
        }
    }

    /// Brings an oscillating driver's net up to date, and has its clock inputs count real edges.
    pub(super) fn count_edge_by_edge(&mut self, driver: u32) {
        self.catch_up(driver);
        self.set_counters(driver, None);
    }

    fn start_ticking(&mut self, driver: u32) {
        let wave = &mut self.drivers[driver as usize].wave;
        let Some(clock) = &wave.clock else { return };
        (wave.ticking, wave.next_edge) = (true, clock.edges_by(self.now));
        if let Some(level) = self.tick(driver) {
            self.put(driver, level);
        }
    }

    /// Gives the level after the edge that is due, and schedules the next.
    #[inline(always)]
    pub(super) fn tick(&mut self, driver: u32) -> Option<Value> {
        let pin = &mut self.drivers[driver as usize];
        let edges = pin.wave.next_edge;
        pin.wave.next_edge += 1;
        let clock = pin.wave.clock.as_ref()?;
        let value = pin.electrical(Value::from(edges & 1 == 1));
        self.queue.push(clock.edge_time(edges + 1), Action::Tick(driver), Value::LOW);
        Some(value)
    }

    /// Starts or stops an oscillating driver's events, as its observers require.
    pub(super) fn review_clock(&mut self, driver: u32) {
        let pin = &self.drivers[driver as usize];
        let Some(clock) = pin.wave.clock else { return };
        let computed = pin.direct.filter(|_| !self.every_edge);
        let ticking =
            !pin.nets.is_empty() && computed.is_none_or(|net| self.nets[net as usize].observers > 0);
        self.catch_up(driver);
        self.set_counters(driver, computed.map(|_| clock));
        if std::mem::take(&mut self.drivers[driver as usize].wave.ticking) {
            self.queue.remove(Action::Tick(driver));
        }
        if ticking {
            self.start_ticking(driver);
        }
    }

    /// Puts an oscillating driver's present level on its net. Where that makes up for edges that
    /// were skipped, it is no edge itself.
    fn catch_up(&mut self, driver: u32) {
        let pin = &self.drivers[driver as usize];
        let Some(clock) = pin.wave.clock else { return };
        let high = clock.is_high(self.now);
        if let Some(net) = pin.direct.filter(|_| !pin.wave.ticking) {
            let fanout = &self.nets[net as usize].fanout;
            for segment in &self.fanout[fanout.start as usize..fanout.end as usize] {
                let slot = &mut self.slots[segment.pin as usize];
                if segment.pin_lowest == 0 && slot.sense != Sense::Passive {
                    slot.last_known = if high { Level::High } else { Level::Low };
                }
            }
        }
        self.put(driver, pin.electrical(high.into()));
    }

    fn set_counters(&mut self, driver: u32, clock: Option<Clock>) {
        let Some(net) = self.drivers[driver as usize].direct else { return };
        for index in 0..self.nets[net as usize].counters.len() {
            let (index, _) = self.nets[net as usize].counters[index];
            let counter = &mut self.counters[index as usize];
            if counter.clock != clock {
                counter.latest = counter.last_edge(self.now);
                let ahead = clock.map(|clock| clock.edges_by(self.now));
                if ahead.is_some_and(|ahead| (ahead ^ counter.latest.0) & 1 != 0) {
                    counter.latest = (counter.latest.0 + 1, self.now);
                }
                (counter.clock, counter.count) = (clock, counter.latest.0 - ahead.unwrap_or(0));
                if counter.follows {
                    self.ready.wake(counter.part);
                }
                self.schedule_edge(index);
            }
        }
    }

    /// A net's value, with a computed clock at its present level.
    #[inline]
    pub(crate) fn present_value(&self, net: usize) -> Value {
        let net = &self.nets[net];
        if !net.on_demand {
            return net.value;
        }
        let pin = net.drivers.first().map(|segment| &self.drivers[segment.pin as usize]);
        match pin.filter(|pin| pin.direct.is_some() && !pin.wave.ticking).and_then(|pin| pin.wave.clock) {
            Some(clock) => clock.is_high(self.now).into(),
            None => net.value,
        }
    }
}
