//! What every drive has: a spindle, a positioner, and a head that reads and writes flux.

mod peak_shift;
mod playback;
mod settings;
mod spindle;

use std::f64::consts::TAU;
use std::sync::Arc;

use playback::Playback;
pub(crate) use settings::Model;
use settings::Settings;
use spindle::{Motion, Spindle};
use wdsim_core::{Error, Input, Io, Output, Param, Result, Seed, Setup, Time, Timer, Trace};

use crate::recording::turn_at;
use crate::track::{Flux, TURN};
use crate::{Disk, Kind, Recording, Track};

/// A write is put on the surface after this many pulses, so that an endless one needs no more memory.
const LONGEST_WRITE: usize = 1 << 20;

/// A cylinder and a head of the disk.
pub(crate) type Place = (u16, u8);

/// What the head is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Activity {
    Idle,
    Reading(Place),
    Writing(Place),
}

/// The labels of the `STATE` trace.
#[derive(Clone, Copy)]
pub(crate) enum State {
    Absent,
    Stopped,
    SpinUp,
    Seeking,
    Turning,
    Writing,
}

const STATES: [&str; 6] = ["absent", "stopped", "spin-up", "seeking", "turning", "writing"];

pub(crate) struct Mechanism {
    kind: Kind,
    models: &'static [Model],
    pub(crate) settings: Settings,
    seed: Seed,
    pub(crate) disk: Option<Disk>,
    pub(crate) spindle: Spindle,

    /// Where the positioner is, or is bound for, and when it gets there.
    pub(crate) cylinder: u16,
    pub(crate) arrival: Time,
    pub(crate) settled: Time,
    step_was_low: bool,
    head: u8,
    /// The read amplifier is blind until this time.
    recovered: Time,

    activity: Activity,
    /// The track last read, kept because making its flux takes as long as reading several sectors.
    loaded: Option<(Place, Option<Playback>)>,
    /// Whether the pulse timer is following the track.
    playing: bool,
    write_start: Time,
    written: Vec<Time>,
    /// Something was changed by hand, and the next evaluation must take the long way.
    disturbed: bool,

    read_data: Output,
    /// The level of a read pulse.
    pulse_level: bool,
    pulse_width: Time,
    pulse_timer: Timer,
    timer: Timer,
    cylinder_trace: Trace,
    state_trace: Trace,
}

/// Setting up, and what is done by hand.
impl Mechanism {
    pub(crate) fn new(
        setup: &mut Setup<'_>,
        kind: Kind,
        models: &'static [Model],
        read_data: Output,
    ) -> Result<Mechanism> {
        let mut settings = Settings::default();
        for name in settings::names(kind) {
            if let Some(value) = setup.given(name) {
                settings.set(kind, models, name, &value)?;
            }
        }
        // The first index pulse then comes soon, but not at once.
        settings.start_angle.get_or_insert(0.9);
        Ok(Mechanism {
            kind,
            models,
            settings,
            seed: setup.seed(),
            disk: None,
            spindle: Spindle::default(),
            cylinder: 0,
            arrival: Time::ZERO,
            settled: Time::ZERO,
            step_was_low: false,
            head: 0,
            recovered: Time::ZERO,
            activity: Activity::Idle,
            loaded: None,
            playing: false,
            write_start: Time::ZERO,
            written: Vec::new(),
            disturbed: true,
            read_data,
            pulse_level: kind == Kind::Hard,
            pulse_width: Time::ZERO,
            pulse_timer: setup.timer(),
            timer: setup.timer(),
            cylinder_trace: setup.trace("CYLINDER", if kind == Kind::Hard { 11 } else { 8 }),
            state_trace: setup.label_trace("STATE", STATES),
        })
    }

    pub(crate) fn configure(&mut self, name: &str, value: &Param) -> Result<()> {
        self.settings.set(self.kind, self.models, name, value)?;
        (self.loaded, self.playing, self.disturbed) = (None, false, true);
        Ok(())
    }

    pub(crate) fn check_kind(&self, disk: &Disk) -> Result<()> {
        if disk.kind() == self.kind {
            return Ok(());
        }
        Err(Error::new(format!("it is a {}, and the drive takes a {}", disk.kind(), self.kind)))
    }

    /// Replaces the disk. A write in progress goes with the old one.
    pub(crate) fn change_disk(&mut self, disk: Option<Disk>) {
        self.written.clear();
        (self.disk, self.activity, self.loaded, self.playing, self.disturbed) =
            (disk, Activity::Idle, None, false, true);
    }

    /// The disk, with as much as has been written of a write in progress.
    pub(crate) fn disk(&self) -> Option<Disk> {
        let mut disk = self.disk.clone()?;
        if let Some(&last) = self.written.last() {
            self.splice(&mut disk, last);
        }
        Some(disk)
    }
}

/// The short ways, taken once a pulse.
impl Mechanism {
    /// Deals with a wake that brings only the next read pulse or a write pulse, and says whether it was one.
    #[inline]
    pub(crate) fn only_flux(&mut self, io: &mut Io<'_>, controls: &[Input], write_pulse: bool) -> bool {
        if write_pulse && matches!(self.activity, Activity::Writing(_)) {
            self.written.push(io.now());
            if self.written.len() >= LONGEST_WRITE {
                self.commit(io.now());
            }
        }
        let pulse = io.fired(self.pulse_timer);
        if pulse
            && self.playing
            && let Some((_, Some(playback))) = &mut self.loaded
        {
            io.pulse(self.read_data, self.pulse_level, Time::ZERO, self.pulse_width);
            io.wake_at(self.pulse_timer, playback.next_pulse(&self.spindle));
        }
        let flux = write_pulse || (pulse && io.observed(self.read_data));
        flux && !self.disturbed && !io.fired(self.timer) && !controls.iter().any(|&pin| io.changed(pin))
    }
}

/// The long way, in the order in which a drive calls it.
impl Mechanism {
    /// Runs or stops the motor, and carries out what was asked by hand.
    pub(crate) fn turn(&mut self, now: Time, model: &Model, running: bool) {
        self.disturbed = false;
        self.pulse_width = model.pulse_width;
        self.cylinder = self.settings.cylinder.take().unwrap_or(self.cylinder).min(model.cylinders - 1);
        let Settings { speed_error, speed_spread, wow, start_angle, .. } = self.settings;
        let error = speed_error + speed_spread * (2.0 * self.seed.named("speed").uniform() - 1.0);
        let motion = Motion {
            turn: turn_at(model.rpm).scaled(100.0 / (100.0 + error)),
            running,
            spin_up: model.spin_up,
            wow: wow / 100.0,
            wow_phase: self.seed.named("wow").uniform() * TAU,
        };
        if motion != self.spindle.motion() || start_angle.is_some() {
            self.commit(now);
            if let Some(part) = self.settings.start_angle.take() {
                self.spindle = Spindle::at_rest(
                    (self.spindle.angle_at(now) / TURN + 1) * TURN + (part * TURN as f64) as u64,
                );
            }
            self.spindle.set(now, motion);
            self.playing = false;
        }
    }

    /// Follows the step line, moving at its trailing edge if `enabled`. Says whether it took a step.
    pub(crate) fn step(
        &mut self,
        io: &mut Io<'_>,
        model: &Model,
        step: Input,
        inward: Input,
        enabled: bool,
    ) -> bool {
        let was_low = std::mem::replace(&mut self.step_was_low, io.low(step));
        if !(was_low && !self.step_was_low && enabled) {
            return false;
        }
        let direction = io.before(inward);
        if direction.known().is_none() && direction.floating() & 1 == 0 {
            io.report("DIR_n", || "the drive was stepped while its direction line was X".to_owned());
        }
        self.cylinder = if direction.is_low() {
            (self.cylinder + 1).min(model.cylinders - 1)
        } else {
            self.cylinder.saturating_sub(1)
        };
        self.arrival = (self.arrival + model.buffered_step).max(io.now() + model.step_time);
        self.settled = self.arrival + model.settle;
        true
    }

    /// Sets the head to work on `place`, which is `None` where there is no track or the drive is not selected.
    pub(crate) fn work(
        &mut self,
        io: &mut Io<'_>,
        model: &Model,
        head: u8,
        place: Option<Place>,
        writing: bool,
    ) {
        let now = io.now();
        if std::mem::replace(&mut self.head, head) != head {
            self.recovered = self.recovered.max(now + model.head_switch);
        }
        if matches!(self.activity, Activity::Writing(old) if !writing || place != Some(old)) {
            self.commit(now);
            self.recovered = self.recovered.max(now + model.recovery);
        }
        let activity = match place {
            Some(place) if writing => Activity::Writing(place),
            Some(place) if now >= self.settled.max(self.recovered) => Activity::Reading(place),
            _ => Activity::Idle,
        };
        if std::mem::replace(&mut self.activity, activity) != activity {
            (self.playing, self.write_start) = (false, now);
        }

        let wanted = match activity {
            Activity::Reading(place) if io.observed(self.read_data) => Some(place),
            _ => None,
        };
        match wanted {
            Some(_) if self.playing => {}
            Some(place) => {
                if self.loaded.as_ref().is_none_or(|(loaded, _)| *loaded != place) {
                    self.loaded = Some((place, self.load(model, place)));
                }
                let playback = self.loaded.as_mut().and_then(|(_, playback)| playback.as_mut());
                io.wake_at(
                    self.pulse_timer,
                    playback.map_or(Time::NEVER, |playback| playback.pick_up(&self.spindle, now)),
                );
            }
            None => io.cancel(self.pulse_timer),
        }
        self.playing = wanted.is_some();
    }

    pub(crate) fn is_writing(&self) -> bool {
        matches!(self.activity, Activity::Writing(_))
    }

    /// Whether the index is at its sensor, and when that next changes.
    pub(crate) fn index(&self, now: Time, model: &Model) -> (bool, Time) {
        let width = model.index_width.as_secs_f64() / turn_at(model.rpm).as_secs_f64();
        self.spindle.index(now, (width * TURN as f64).ceil() as u64)
    }

    /// Updates the traces, and asks to be woken at the first of `times` or of its own that is still to come.
    pub(crate) fn rest(&mut self, io: &mut Io<'_>, present: bool, times: &[Time]) {
        let now = io.now();
        let state = match () {
            () if !present => State::Absent,
            () if self.is_writing() => State::Writing,
            () if now < self.settled && now >= self.spindle.steady() => State::Seeking,
            () if !self.spindle.motion().running => State::Stopped,
            () if now < self.spindle.steady() => State::SpinUp,
            () => State::Turning,
        };
        io.trace(self.state_trace, state as u32);
        io.trace(self.cylinder_trace, u32::from(self.cylinder));
        let own = [self.arrival, self.settled, self.recovered, self.spindle.steady()];
        let next = times.iter().chain(&own).copied().filter(|&time| time > now).min();
        io.wake_at(self.timer, next.unwrap_or(Time::NEVER));
    }
}

/// Between the head and the surface.
impl Mechanism {
    /// A track with its peak shift, if the drive has any.
    pub(crate) fn peaks(&self, model: &Model, disk: &Disk, (cylinder, head): Place) -> Option<Track> {
        let track = self.settings.peak_shift.then(|| disk.track(cylinder, head))?;
        let radius = match self.kind {
            Kind::Floppy => peak_shift::floppy_radius(cylinder, head, disk.is_48_tpi()),
            Kind::Hard => peak_shift::hard_radius(cylinder, model.cylinders),
        };
        let turns = track.turns();
        let pw50 = self.settings.pw50.unwrap_or_else(|| peak_shift::usual_pw50(self.kind, &turns[0]));
        let peaks = |flux: &Flux| peak_shift::peaks(flux, pw50, radius, |at| track.is_captured(at));
        Some(Track::from_capture(turns.iter().map(peaks).collect()))
    }

    /// A track as this drive reads it. Whatever changes flux on its way to the head belongs here.
    fn load(&self, model: &Model, place: Place) -> Option<Playback> {
        let disk = self.disk.as_ref()?;
        let mut turns =
            self.peaks(model, disk, place).unwrap_or_else(|| disk.track(place.0, place.1)).turns();
        let bits = if self.kind == Kind::Hard { Recording::ST506 } else { Recording::DD }.cells() as u64 / 2;
        for defect in self.settings.defects.iter().filter(|defect| defect.place == place) {
            let lost = defect.start * TURN / bits..(defect.start + defect.bits) * TURN / bits;
            let without = |flux: &Flux| {
                flux.iter().copied().filter(|&position| !lost.contains(&position.into())).collect()
            };
            turns = turns.iter().map(without).collect::<Arc<[Flux]>>();
        }
        let seed = self.seed.named("jitter").at(u64::from(place.0) << 8 | u64::from(place.1));
        Playback::new(turns, seed, self.settings.jitter, self.pulse_width)
    }

    /// Puts the write in progress, if there is one, on the surface up to `now`.
    fn commit(&mut self, now: Time) {
        if self.is_writing()
            && let Some(mut disk) = self.disk.take()
        {
            self.splice(&mut disk, now);
            self.written.clear();
            (self.disk, self.loaded, self.write_start) = (Some(disk), None, now + Time::ps(1));
        }
    }

    fn splice(&self, disk: &mut Disk, last: Time) {
        let Activity::Writing((cylinder, head)) = self.activity else { return };
        let (start, end) = (self.spindle.angle_at(self.write_start), self.spindle.angle_at(last) + 1);
        if end > start + 1 {
            let written: Vec<u64> = self.written.iter().map(|&time| self.spindle.angle_at(time)).collect();
            disk.set_track(cylinder, head, disk.track(cylinder, head).spliced(start, end, &written));
        }
    }
}
