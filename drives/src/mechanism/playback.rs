//! The read channel: the times of the pulses that a track makes as it turns.

use std::f64::consts::TAU;
use std::sync::Arc;

use wdsim_core::{Seed, Time};

use super::spindle::Spindle;
use crate::track::{Flux, TURN};

/// A place in the endless run of one track's reversals.
pub(super) struct Playback {
    turns: Arc<[Flux]>,
    seed: Seed,
    jitter: Time,
    width: Time,
    /// The turn that is passing, and the angle at its index.
    flux: Flux,
    turn_angle: u64,
    next: usize,
    /// The pulse shaper ignores a reversal until this time.
    busy_until: Time,
}

impl Playback {
    /// `None` if the track has no flux.
    pub(super) fn new(turns: Arc<[Flux]>, seed: Seed, jitter: Time, width: Time) -> Option<Playback> {
        let flux = Arc::clone(turns.iter().find(|flux| !flux.is_empty())?);
        Some(Playback { turns, seed, jitter, width, flux, turn_angle: 0, next: 0, busy_until: Time::ZERO })
    }

    /// Finds the first pulse after `now`.
    pub(super) fn pick_up(&mut self, spindle: &Spindle, now: Time) -> Time {
        // Starting early puts the shaper in the state that an unbroken reading would have left it in.
        let angle = spindle.angle_at(now - (self.width + self.jitter).scaled(8.0));
        self.enter(angle - angle % TURN);
        self.next = self.flux.partition_point(|&position| position < angle as u32);
        self.busy_until = -Time::secs(1);
        loop {
            let time = self.next_pulse(spindle);
            if time > now {
                return time;
            }
        }
    }

    fn enter(&mut self, turn_angle: u64) {
        self.flux = Arc::clone(&self.turns[(turn_angle / TURN) as usize % self.turns.len()]);
        (self.turn_angle, self.next) = (turn_angle, 0);
    }

    /// The time of the pulse after the last one, or never if the disk stops first.
    #[inline]
    pub(super) fn next_pulse(&mut self, spindle: &Spindle) -> Time {
        loop {
            let Some(&position) = self.flux.get(self.next) else {
                self.enter(self.turn_angle + TURN);
                continue;
            };
            self.next += 1;
            let angle = self.turn_angle + u64::from(position);
            let mut time = spindle.time_at(angle);
            if time == Time::NEVER {
                return time;
            }
            if self.jitter != Time::ZERO {
                time += self.jitter.scaled(normal(self.seed.at(angle)));
            }
            if time > self.busy_until {
                self.busy_until = time + self.width;
                return time;
            }
        }
    }
}

/// A normal deviate by the Box-Muller method, with tails out to 6.7 deviations.
fn normal(seed: Seed) -> f64 {
    let [radius, direction] =
        [seed.bits() >> 32, seed.bits() & 0xFFFF_FFFF].map(|half| (half as f64 + 0.5) / TURN as f64);
    (-2.0 * radius.ln()).sqrt() * (TAU * direction).cos()
}
