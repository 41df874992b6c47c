//! The carriage, and the head address register. Only the three seek times are published figures;
//! the rest are inferred.

use wdsim_core::{Error, Result, Setup, Time};

use super::settings::{Place, Shape};

/// With this power of the distance, the 9762's 6 and 55 ms give its average of 30 ms.
const SEEK_CURVE: f64 = 0.582;
const SAME_CYLINDER: Time = Time::us(30);
/// What Return to Zero takes beyond a seek of the same length.
const REZERO: Time = Time::ms(10);
const SEEK_TIME_OUT: Time = Time::ms(500);
const OFFSET_SETTLING: Time = Time::us(2_750);
const HEAD_SWITCH: Time = Time::us(24);

#[derive(Debug)]
pub(super) struct Positioner {
    track_seek: Time,
    full_seek: Time,
    cylinder: u16,
    head: u8,
    /// The servo follows the second volume. It changes over only in a seek.
    on_second_volume: bool,
    offset: u16,
    arrival: Time,
    offset_settled: Time,
    head_settled: Time,
    /// When Seek Error is, or will be, set.
    seek_error: Time,
}

impl Positioner {
    pub(super) fn new(setup: &mut Setup<'_>) -> Result<Positioner> {
        let range = SAME_CYLINDER..=SEEK_TIME_OUT;
        let track_seek = setup.param_in("track_seek", Time::ms(6), range.clone())?;
        let full_seek = setup.param_in("full_seek", Time::ms(55), range)?;
        if full_seek < track_seek {
            return Err(Error::new("parameter `full_seek` cannot be shorter than `track_seek`"));
        }
        Ok(Positioner::loaded(track_seek, full_seek))
    }

    fn loaded(track_seek: Time, full_seek: Time) -> Positioner {
        Positioner {
            track_seek,
            full_seek,
            cylinder: 0,
            head: 0,
            on_second_volume: false,
            offset: 0,
            arrival: Time::ZERO,
            offset_settled: Time::ZERO,
            head_settled: Time::ZERO,
            seek_error: Time::NEVER,
        }
    }

    /// A new pack is found at cylinder 0.
    pub(super) fn load_heads(&mut self) {
        *self = Positioner::loaded(self.track_seek, self.full_seek);
    }

    pub(super) fn cylinder(&self) -> u16 {
        self.cylinder
    }

    pub(super) fn head(&self) -> u8 {
        self.head
    }

    pub(super) fn select_head(&mut self, head: u8, now: Time) {
        if std::mem::replace(&mut self.head, head) != head {
            self.head_settled = now + HEAD_SWITCH;
        }
    }

    /// A cylinder that the drive does not have, or a seek during a seek, is a seek error at once.
    pub(super) fn seek(&mut self, cylinder: u16, shape: &Shape, jammed: bool, now: Time) {
        if cylinder >= shape.cylinders || !self.has_arrived(now) {
            (self.arrival, self.seek_error) = (Time::NEVER, self.seek_error.min(now));
        } else if jammed {
            (self.arrival, self.seek_error) = (Time::NEVER, now + SEEK_TIME_OUT);
        } else {
            self.move_to(cylinder, shape, now);
        }
    }

    pub(super) fn return_to_zero(&mut self, shape: &Shape, now: Time) {
        self.select_head(0, now);
        self.seek_error = Time::NEVER;
        self.move_to(0, shape, now + REZERO);
    }

    fn move_to(&mut self, cylinder: u16, shape: &Shape, start: Time) {
        let volume =
            if shape.is_fixed(self.head) { self.on_second_volume } else { shape.is_second_volume(self.head) };
        // The two volumes' servo tracks do not line up, so a change is a short seek at least.
        let distance = self.cylinder.abs_diff(cylinder).max(u16::from(volume != self.on_second_volume));
        let travel = distance.checked_sub(1).map_or(SAME_CYLINDER, |beyond| {
            let share = f64::from(beyond) / f64::from(shape.cylinders.max(3) - 2);
            self.track_seek
                + Time::us(
                    ((self.full_seek - self.track_seek).as_ns_f64() / 1e3 * share.powf(SEEK_CURVE)) as i64,
                )
        });
        (self.cylinder, self.on_second_volume, self.arrival) = (cylinder, volume, start + travel);
    }

    pub(super) fn offset(&mut self, bits: u16, now: Time) {
        if std::mem::replace(&mut self.offset, bits) != bits {
            self.offset_settled = now + OFFSET_SETTLING;
        }
    }

    /// The track under the selected head. There is none for a head that the drive lacks, or for
    /// one on the volume that the servo is not following.
    pub(super) fn place(&self, shape: &Shape) -> Option<Place> {
        let followed =
            shape.is_fixed(self.head) || shape.is_second_volume(self.head) == self.on_second_volume;
        shape.place(self.cylinder, self.head).filter(|_| followed)
    }

    /// From when the selected head gives good data.
    pub(super) fn steady_at(&self, shape: &Shape) -> Time {
        if shape.is_fixed(self.head) {
            return self.head_settled;
        }
        self.head_settled.max(self.arrival).max(self.offset_settled)
    }

    pub(super) fn has_arrived(&self, now: Time) -> bool {
        now >= self.arrival
    }

    pub(super) fn is_on_cylinder(&self, now: Time) -> bool {
        now >= self.arrival.max(self.offset_settled)
    }

    pub(super) fn is_centred(&self, now: Time) -> bool {
        self.is_on_cylinder(now) && self.offset == 0
    }

    pub(super) fn has_seek_error(&self, now: Time) -> bool {
        now >= self.seek_error
    }

    /// When its status next changes by itself.
    pub(super) fn next_change(&self, now: Time) -> Time {
        let times = [self.arrival, self.offset_settled, self.seek_error];
        times.into_iter().filter(|time| *time > now).min().unwrap_or(Time::NEVER)
    }
}
