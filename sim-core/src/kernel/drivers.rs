//! Output pins: inertial and transport delays.

use std::collections::VecDeque;

use super::queue::Action;
use super::{Kernel, pulled};
use crate::{Clock, PinKind, Time, Value};

/// An output pin.
#[derive(Clone, Debug)]
pub(crate) struct Driver {
    pub(crate) value: Value,
    /// What it will drive once every pending change has arrived; `None` if that is a clock.
    pub(super) projected: Option<Value>,
    /// When its last pending change is due, if it has any.
    pub(super) last_due: Time,
    pub(super) pending: u32,
    mask: u32,
    kind: PinKind,
    /// Its net, while it is that net's only driver, drives all of it, and is not overridden.
    pub(super) direct: Option<u32>,
    pub(crate) observed: bool,
    pub(super) oscillating: bool,
    pub(crate) nets: Vec<u32>,
    /// The part to wake when `observed` changes.
    pub(crate) owner: Option<u32>,
    pub(super) wave: Box<Wave>,
}

/// The part of a driver that only clocks use, kept apart so that the rest stays small.
#[derive(Clone, Debug, Default)]
pub(super) struct Wave {
    pub(super) clock: Option<Clock>,
    /// The clocks of its pending [`Action::Oscillate`] events, soonest first.
    pub(super) waiting: VecDeque<Clock>,
    /// The clock that it was last told to follow.
    pub(super) projected: Option<Clock>,
    pub(super) ticking: bool,
    /// While it is ticking, the edge of its pending [`Action::Tick`].
    pub(super) next_edge: i64,
}

impl Driver {
    pub(crate) fn new(kind: PinKind, width: u8, initial: Option<Value>) -> Driver {
        let mut driver = Driver {
            value: Value::LOW,
            projected: None,
            last_due: Time::ZERO,
            pending: 0,
            mask: if kind.is_real() { u32::MAX } else { Value::mask(width) },
            kind,
            direct: None,
            observed: false,
            oscillating: false,
            nets: Vec::new(),
            owner: None,
            wave: Box::default(),
        };
        driver.value = driver.electrical(initial.unwrap_or(match kind {
            PinKind::Output => Value::X,
            PinKind::RealOutput => Value::from_real(0.0),
            _ => Value::Z,
        }));
        driver.projected = Some(driver.value);
        driver
    }

    /// What the pin puts on its wires when the part drives `value`.
    #[inline]
    pub(super) fn electrical(&self, value: Value) -> Value {
        match self.kind {
            PinKind::OpenCollector => Value::from_planes(value.bits() & value.unknown(), !value.zeros()),
            _ => value,
        }
        .masked(self.mask)
    }
}

impl Kernel {
    #[inline]
    pub(crate) fn drive(&mut self, driver: u32, value: Value, delay: Time) {
        let pin = &self.drivers[driver as usize];
        let value = pin.electrical(value);
        if pin.projected != Some(value) {
            self.cancel_from(driver, self.now);
            self.schedule(driver, value, self.due(delay));
        }
    }

    #[inline]
    pub(crate) fn transport(&mut self, driver: u32, value: Value, delay: Time) {
        let due = self.due(delay);
        self.cancel_from(driver, due);
        self.schedule(driver, self.drivers[driver as usize].electrical(value), due);
    }

    pub(crate) fn settle(&mut self, driver: u32, value: Value, hold: Time, access: Time) {
        let pin = &self.drivers[driver as usize];
        if pin.projected != Some(pin.electrical(value)) {
            self.transport(driver, Value::X, hold);
            self.transport(driver, value, access);
        }
    }

    #[inline]
    pub(super) fn due(&self, delay: Time) -> Time {
        self.now + delay.max(Time::ZERO)
    }

    #[inline]
    fn schedule(&mut self, driver: u32, value: Value, due: Time) {
        let pin = &mut self.drivers[driver as usize];
        if pin.projected != Some(value) {
            (pin.projected, pin.last_due) = (Some(value), due);
            pin.pending += 1;
            self.queue.push(due, Action::Drive(driver), value);
        }
    }

    #[inline]
    pub(super) fn cancel_from(&mut self, driver: u32, from: Time) {
        let pin = &self.drivers[driver as usize];
        if pin.pending > 0 && pin.last_due >= from {
            self.cancel_pending(driver, from);
        }
    }

    fn cancel_pending(&mut self, driver: u32, from: Time) {
        let pin = &mut self.drivers[driver as usize];
        (pin.pending, pin.projected) = (0, Some(pin.value).filter(|_| !pin.oscillating));
        let mut clocks = 0;
        for event in self.queue.cancel_changes(driver, from) {
            let level = event.action == Action::Drive(driver);
            (pin.projected, pin.last_due) = (level.then_some(event.value), event.time);
            pin.pending += 1;
            clocks += usize::from(!level);
        }
        pin.wave.waiting.truncate(clocks);
        pin.wave.projected = pin.wave.waiting.back().copied().or(pin.wave.clock);
    }

    /// A pending level is about to reach the pin.
    #[inline(always)]
    pub(super) fn arrive(&mut self, driver: u32) {
        let pin = &mut self.drivers[driver as usize];
        pin.pending -= 1;
        if pin.oscillating {
            self.stop_clock(driver);
        }
    }

    pub(super) fn put(&mut self, driver: u32, value: Value) {
        if let Some((net, value)) = self.take_level(driver, value) {
            self.set_net(net, value);
        }
    }

    /// Gives a pin its level. The result is its net and that net's value, unless it must be resolved.
    #[inline(always)]
    pub(super) fn take_level(&mut self, driver: u32, value: Value) -> Option<(u32, Value)> {
        let pin = &mut self.drivers[driver as usize];
        pin.value = value;
        if let Some(index) = pin.direct {
            let net = &self.nets[index as usize];
            return Some((index, if net.real { value } else { pulled(value, net.idle) }));
        }
        for net in 0..pin.nets.len() {
            self.mark_unresolved(self.drivers[driver as usize].nets[net]);
        }
        None
    }

    /// Lets a driver write straight to its net, if nothing else has a say in that net.
    pub(crate) fn connect_directly(&mut self, driver: u32) {
        let pin = &mut self.drivers[driver as usize];
        pin.direct = pin.nets.first().copied().filter(|&net| {
            let net = &self.nets[net as usize];
            net.forced.is_none() && matches!(net.drivers[..], [only] if only.whole)
        });
    }

    /// Tells a driver's part if its pin has gained its first observer or lost its last. A clock
    /// input counts, since it needs every edge that is driven one by one.
    pub(super) fn review_driver(&mut self, driver: u32) {
        let pin = &mut self.drivers[driver as usize];
        let mut nets = pin.nets.iter().map(|&net| &self.nets[net as usize]);
        let observed = self.every_edge || nets.any(|net| net.observers > 0 || !net.counters.is_empty());
        if let Some(owner) = pin.owner.filter(|_| observed != pin.observed) {
            self.ready.wake(owner);
        }
        pin.observed = observed;
    }
}
