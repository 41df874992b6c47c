//! Pending events, in a sorted `Vec`: a board has so few that this beats a heap.

use crate::{Time, Value};

/// What happens when an event is due. The number indexes the kernel's array of that thing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    /// A driver takes the event's value.
    Drive(u32),
    /// A driver starts to follow the first of its waiting clocks.
    Oscillate(u32),
    /// An oscillating driver makes an edge for those who observe it.
    Tick(u32),
    Timer(u32),
    /// A clock input reaches the edge that its part asked for.
    Edge(u32),
    /// A net has gained its first observer or lost its last.
    Review(u32),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Event {
    pub(super) time: Time,
    pub(super) action: Action,
    pub(super) value: Value,
}

/// The soonest event is last, where inserting and removing move the least.
#[derive(Debug, Default)]
pub(crate) struct Queue(Vec<Event>);

impl Queue {
    #[inline]
    pub(crate) fn next_time(&self) -> Time {
        self.0.last().map_or(Time::NEVER, |event| event.time)
    }

    #[inline]
    pub(super) fn push(&mut self, time: Time, action: Action, value: Value) {
        let event = Event { time, action, value };
        let mut place = self.0.len();
        self.0.push(event);
        while place > 0 && self.0[place - 1].time <= time {
            self.0[place] = self.0[place - 1];
            place -= 1;
        }
        self.0[place] = event;
    }

    #[inline]
    pub(super) fn pop_due(&mut self, now: Time) -> Option<Event> {
        self.0.pop_if(|event| event.time == now)
    }

    /// Removes the soonest event with this action.
    #[inline]
    pub(super) fn remove(&mut self, action: Action) {
        if let Some(place) = self.0.iter().rposition(|event| event.action == action) {
            self.0.remove(place);
        }
    }

    /// Removes the changes of a driver that are due at `from` or later, and gives those that are
    /// left, soonest first.
    pub(super) fn cancel_changes(&mut self, driver: u32, from: Time) -> impl Iterator<Item = &Event> {
        let changes = move |event: &Event| {
            event.action == Action::Drive(driver) || event.action == Action::Oscillate(driver)
        };
        self.0.retain(|event| event.time < from || !changes(event));
        self.0.iter().rev().filter(move |event| changes(event))
    }
}
