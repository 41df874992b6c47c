//! Pending events, in a sorted `Vec`: a board has so few that this beats a heap. A large netlist's
//! later events wait in a deque, so that the `Vec` stays short.

use std::collections::VecDeque;

use crate::{Time, Value};

/// The most events in the `Vec`, and how many it has after an exchange with the deque.
const FULL: usize = 32;
const REFILL: usize = 16;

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

/// Events of one time come out in the order in which they went in.
#[derive(Debug, Default)]
pub(crate) struct Queue {
    /// The soonest is last, where inserting and removing move the least. It is empty only if `far` is.
    near: Vec<Event>,
    /// Those that come after all of `near`, the soonest first.
    far: VecDeque<Event>,
}

impl Queue {
    #[inline]
    pub(crate) fn next_time(&self) -> Time {
        self.near.last().map_or(Time::NEVER, |event| event.time)
    }

    #[inline]
    pub(super) fn push(&mut self, time: Time, action: Action, value: Value) {
        let event = Event { time, action, value };
        if self.near.len() < FULL && self.far.is_empty() {
            self.push_near(event);
        } else {
            self.push_among_many(event);
        }
    }

    #[inline(always)]
    fn push_near(&mut self, event: Event) {
        let mut place = self.near.len();
        self.near.push(event);
        while place > 0 && self.near[place - 1].time <= event.time {
            self.near[place] = self.near[place - 1];
            place -= 1;
        }
        self.near[place] = event;
    }

    #[cold]
    fn push_among_many(&mut self, event: Event) {
        if self.near.len() == FULL {
            self.near.drain(..FULL - REFILL).for_each(|later| self.far.push_front(later));
        }
        let is_before = |other: &Event| other.time <= event.time;
        if self.far.back().is_some_and(is_before) {
            self.far.push_back(event);
        } else if self.far.front().is_some_and(is_before) {
            self.far.insert(self.far.partition_point(is_before), event);
        } else {
            self.push_near(event);
        }
    }

    #[inline]
    fn keep_filled(&mut self) {
        if !self.far.is_empty() && self.near.is_empty() {
            self.refill();
        }
    }

    #[cold]
    fn refill(&mut self) {
        self.near.extend(self.far.drain(..REFILL.min(self.far.len())).rev());
    }

    #[inline]
    pub(super) fn pop_due(&mut self, now: Time) -> Option<Event> {
        let event = self.near.pop_if(|event| event.time == now)?;
        self.keep_filled();
        Some(event)
    }

    /// Removes the soonest event with this action.
    #[inline]
    pub(super) fn remove(&mut self, action: Action) {
        if let Some(place) = self.near.iter().rposition(|event| event.action == action) {
            self.near.remove(place);
            self.keep_filled();
        } else if let Some(place) = self.far.iter().position(|event| event.action == action) {
            self.far.remove(place);
        }
    }

    /// Removes the changes of a driver that are due at `from` or later, and gives those that are
    /// left, soonest first.
    pub(super) fn cancel_changes(&mut self, driver: u32, from: Time) -> impl Iterator<Item = &Event> {
        let changes = move |event: &Event| {
            event.action == Action::Drive(driver) || event.action == Action::Oscillate(driver)
        };
        let stays = |event: &Event| event.time < from || !changes(event);
        self.near.retain(stays);
        if !self.far.is_empty() {
            self.far.retain(stays);
            self.keep_filled();
        }
        self.near.iter().rev().chain(&self.far).filter(move |event| changes(event))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Seed;

    #[test]
    fn a_long_queue_behaves_as_one_stably_sorted_list() {
        let (mut queue, mut list) = (Queue::default(), Vec::<(Time, Action)>::new());
        let (mut now, mut longest) = (Time::ZERO, 0);
        for step in 0..40_000 {
            let bits = Seed::new(1).at(step).bits();
            let (driver, time) = ((bits >> 8) as u32 % 200, now + Time::ps((bits >> 40) as i64 % 30));
            let action = Action::Drive(driver);
            match bits % 10 {
                0 => {
                    queue.remove(action);
                    list.iter().position(|entry| entry.1 == action).map(|place| list.remove(place));
                }
                1 => {
                    list.retain(|entry| entry.1 != action || entry.0 < time);
                    let left = list.iter().filter(|entry| entry.1 == action).map(|entry| entry.0);
                    assert!(queue.cancel_changes(driver, time).map(|event| event.time).eq(left));
                }
                kind if list.is_empty() || kind < if step / 2000 % 2 == 0 { 8 } else { 4 } => {
                    queue.push(time, action, Value::LOW);
                    list.push((time, action));
                    list.sort_by_key(|entry| entry.0);
                }
                _ => {
                    now = queue.next_time();
                    assert_eq!(queue.pop_due(now).map(|event| (now, event.action)), Some(list.remove(0)));
                }
            }
            assert_eq!(queue.next_time(), list.first().map_or(Time::NEVER, |entry| entry.0));
            longest = longest.max(list.len());
        }
        assert!(longest > 10 * FULL, "{longest}");
    }
}
