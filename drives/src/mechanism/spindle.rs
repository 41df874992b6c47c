//! The disk's angle as a function of time, and the reverse, in closed form.
//!
//! An angle counts whole turns in its upper 32 bits. Neither function keeps any state, so what
//! passes the head never depends on when or how often it was asked.

use std::f64::consts::TAU;

use wdsim_core::Time;

use crate::track::TURN;

/// Swings of the speed in one turn. It is no whole number, so reading never cancels what writing recorded.
const WOW_CYCLES: f64 = 2.3;

/// What the motor is asked to do.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Motion {
    /// The time of a turn at speed.
    pub(crate) turn: Time,
    pub(crate) running: bool,
    /// The time from rest to speed, and back.
    pub(crate) spin_up: Time,
    /// The peak swing of the speed, as a fraction.
    pub(crate) wow: f64,
    /// In radians.
    pub(crate) wow_phase: f64,
}

/// A steady change of speed from `start` to `steady`, and a constant speed after that.
#[derive(Clone, Debug, Default)]
pub(crate) struct Spindle {
    motion: Motion,
    start: Time,
    steady: Time,
    /// The angles at those times, before wow.
    start_angle: u64,
    steady_angle: u64,
    /// In angle a picosecond, and its change a picosecond.
    start_speed: f64,
    acceleration: f64,
}

impl Spindle {
    pub(crate) fn at_rest(angle: u64) -> Spindle {
        Spindle { start_angle: angle, steady_angle: angle, ..Spindle::default() }
    }

    pub(crate) fn motion(&self) -> Motion {
        self.motion
    }

    /// When the speed stops changing.
    pub(crate) fn steady(&self) -> Time {
        self.steady
    }

    pub(crate) fn set(&mut self, now: Time, motion: Motion) {
        let angle = self.angle_at(now);
        let start_speed =
            self.start_speed + self.acceleration * (now.min(self.steady) - self.start).as_ps() as f64;
        let full = TURN as f64 / motion.turn.as_ps() as f64;
        let speed = if motion.running { full } else { 0.0 };
        let ramp = motion.spin_up.scaled((speed - start_speed).abs() / full);
        (self.motion, self.start, self.steady) = (motion, now, now + ramp);
        self.start_angle = angle.saturating_add_signed(self.wow(angle));
        self.steady_angle = self.start_angle + ((start_speed + speed) / 2.0 * ramp.as_ps() as f64) as u64;
        (self.start_speed, self.acceleration) = if ramp > Time::ZERO {
            (start_speed, (speed - start_speed) / ramp.as_ps() as f64)
        } else {
            (speed, 0.0)
        };
    }

    /// How far a steady disk would be ahead of this one at `angle`.
    #[inline]
    fn wow(&self, angle: u64) -> i64 {
        if self.motion.wow == 0.0 {
            return 0;
        }
        let radians = TAU * WOW_CYCLES / TURN as f64;
        (self.motion.wow / radians * (radians * angle as f64 + self.motion.wow_phase).sin()) as i64
    }

    /// The angle at a time since the last [`set`](Self::set).
    pub(crate) fn angle_at(&self, time: Time) -> u64 {
        let mean = if time < self.steady {
            let elapsed = (time - self.start).as_ps().max(0) as f64;
            self.start_angle + ((self.start_speed + self.acceleration * elapsed / 2.0) * elapsed) as u64
        } else if self.motion.running {
            self.steady_angle
                + ((((time - self.steady).as_ps() as u128) << 32) / self.motion.turn.as_ps() as u128) as u64
        } else {
            self.steady_angle
        };
        // Each round shrinks the error by the depth of the wow, which is at most a tenth.
        let rounds = if self.motion.wow == 0.0 { 0 } else { 9 };
        (0..rounds).fold(mean, |angle, _| mean.saturating_add_signed(-self.wow(angle)))
    }

    /// When an angle is reached: never if the disk stops first, and at the last [`set`](Self::set) if it had been by then.
    #[inline]
    pub(crate) fn time_at(&self, angle: u64) -> Time {
        let mean = angle.saturating_add_signed(self.wow(angle));
        match mean.checked_sub(self.steady_angle) {
            Some(beyond) if self.motion.running => {
                self.steady
                    + Time::ps(
                        ((u128::from(beyond) * self.motion.turn.as_ps() as u128 + (1 << 31)) >> 32) as i64,
                    )
            }
            Some(1..) => Time::NEVER,
            _ if mean <= self.start_angle => self.start,
            _ => {
                let distance = (mean - self.start_angle) as f64;
                let speed = (self.start_speed.powi(2) + 2.0 * self.acceleration * distance).max(0.0).sqrt();
                self.start + Time::from_ps_f64(2.0 * distance / (self.start_speed + speed))
            }
        }
    }

    /// Whether the index, `width` of angle wide, is at its sensor, and when that next changes.
    pub(crate) fn index(&self, now: Time, width: u64) -> (bool, Time) {
        // The edges' times decide, since the angle at one of them may round to either side.
        let turn = (self.angle_at(now) / TURN).saturating_sub(1);
        let edges = (turn..turn + 4).flat_map(|turn| [(false, turn * TURN), (true, turn * TURN + width)]);
        let mut edges = edges.map(|(level, angle)| (level, self.time_at(angle)));
        edges.find(|&(_, time)| time > now).unwrap_or((false, Time::NEVER))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RUNNING: Motion =
        Motion { turn: Time::ms(200), running: true, spin_up: Time::ms(400), wow: 0.0, wow_phase: 1.0 };

    #[test]
    fn a_steady_ramp_covers_half_the_distance() {
        let mut spindle = Spindle::at_rest(0);
        spindle.set(Time::ms(10), RUNNING);
        for (turns, ms) in [(0.25, 210), (1.0, 410), (3.0, 810)] {
            assert!((spindle.time_at((turns * TURN as f64) as u64) - Time::ms(ms)).abs() < Time::ns(1));
        }
        spindle.set(Time::ms(810), Motion { running: false, ..RUNNING });
        assert!((spindle.time_at(3 * TURN + 3 * TURN / 4) - Time::ms(1010)).abs() < Time::ns(1));
        assert_eq!(spindle.time_at(4 * TURN + 100), Time::NEVER);
    }

    #[test]
    fn angle_and_time_are_inverses_with_the_deepest_wow() {
        let mut spindle = Spindle::at_rest(TURN);
        spindle.set(Time::ZERO, Motion { wow: 0.1, ..RUNNING });
        for time in (50..2000).step_by(37).map(Time::ms) {
            assert!((spindle.time_at(spindle.angle_at(time)) - time).abs() < Time::ns(1), "{time}");
        }
    }
}
