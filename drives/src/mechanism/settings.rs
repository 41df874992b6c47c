//! The drive models, and the parameters that override them.

use std::fmt::Display;
use std::ops::RangeInclusive;

use serde::de::DeserializeOwned;
use wdsim_core::{Error, Param, Result, Time};

use crate::Kind;
use crate::recording::choose;

/// What tells one drive from another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Model {
    pub(crate) name: &'static str,
    /// How far the heads can go, which on a floppy drive is a little past the last cylinder in use.
    pub(crate) cylinders: u16,
    pub(crate) heads: u8,
    pub(crate) rpm: u32,
    /// Tracks an inch, of a drive that takes disks of either pitch.
    pub(crate) tpi: Option<u32>,
    pub(crate) spin_up: Time,
    /// From a step to the head's arrival at the next cylinder.
    pub(crate) step_time: Time,
    /// What each further cylinder adds when steps come faster than that.
    pub(crate) buffered_step: Time,
    pub(crate) settle: Time,
    /// How long reading is blind after a change of head, and after writing.
    pub(crate) head_switch: Time,
    pub(crate) recovery: Time,
    pub(crate) pulse_width: Time,
    pub(crate) index_width: Time,
}

/// A stretch of one track from which no flux is read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Defect {
    pub(crate) place: (u16, u8),
    /// Data bits from the index.
    pub(crate) start: u64,
    pub(crate) bits: u64,
}

/// The parameters of both kinds of drive.
const COMMON: [&str; 19] = [
    "model",
    "cylinders",
    "heads",
    "cylinder",
    "start_angle",
    "spin_up",
    "step_time",
    "settle",
    "recovery",
    "pulse_width",
    "index_width",
    "speed_error",
    "speed_spread",
    "wow",
    "jitter",
    "peak_shift",
    "pw50",
    "defects",
    "track0_fault",
];
const FLOPPY: [&str; 6] =
    ["rpm", "write_protect", "dual_speed", "held_ready", "always_turning", "invert_protect"];
const HARD: [&str; 6] =
    ["buffered_step", "write_fault", "not_ready", "seek_fault", "always_status", "always_index"];

pub(crate) fn names(kind: Kind) -> impl Iterator<Item = &'static str> {
    COMMON.iter().chain(if kind == Kind::Hard { &HARD[..] } else { &FLOPPY[..] }).copied()
}

/// What the user has set. Speeds are in percent.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    /// `None` leaves the socket empty until a disk is inserted.
    pub(crate) model: Option<Model>,
    cylinders: Option<u16>,
    heads: Option<u8>,
    rpm: Option<u32>,
    spin_up: Option<Time>,
    step_time: Option<Time>,
    buffered_step: Option<Time>,
    settle: Option<Time>,
    recovery: Option<Time>,
    pulse_width: Option<Time>,
    index_width: Option<Time>,
    /// These two move the heads and the disk by hand, and are taken when that is done.
    pub(crate) cylinder: Option<u16>,
    pub(crate) start_angle: Option<f64>,
    pub(crate) speed_error: f64,
    pub(crate) speed_spread: f64,
    pub(crate) wow: f64,
    pub(crate) jitter: Time,
    pub(crate) peak_shift: bool,
    /// In micrometres.
    pub(crate) pw50: Option<f64>,
    pub(crate) defects: Vec<Defect>,
    pub(crate) track0_fault: bool,
    pub(crate) write_protect: bool,
    pub(crate) dual_speed: bool,
    pub(crate) held_ready: bool,
    pub(crate) always_turning: bool,
    pub(crate) invert_protect: bool,
    pub(crate) always_status: bool,
    pub(crate) always_index: bool,
    pub(crate) write_fault: bool,
    pub(crate) not_ready: bool,
    pub(crate) seek_fault: bool,
}

impl Settings {
    pub(crate) fn set(&mut self, kind: Kind, models: &[Model], name: &str, value: &Param) -> Result<()> {
        if !names(kind).any(|known| known == name) {
            return Err(Error::unknown("parameter", name, names(kind)));
        }
        self.set_known(kind, models, name, value)
            .map_err(|error| error.context(format_args!("parameter `{name}`")))
    }

    fn set_known(&mut self, kind: Kind, models: &[Model], name: &str, value: &Param) -> Result<()> {
        let (cylinders, heads) = kind.limits();
        // A bare 0 needs no unit.
        let time = |low, high| {
            if value.get() == Ok(0) && low == Time::ZERO { Ok(low) } else { within(value, low..=high) }
        };
        let delay = || time(Time::ZERO, Time::secs(60)).map(Some);
        match name {
            "model" => {
                let mut choices = vec![("auto", None)];
                choices.extend(models.iter().map(|model| (model.name, Some(*model))));
                self.model = choose("drive model", &value.get::<String>()?, &choices)?;
            }
            "cylinders" => self.cylinders = Some(within(value, 1..=cylinders)?),
            "heads" => self.heads = Some(within(value, 1..=heads)?),
            "cylinder" => self.cylinder = Some(within(value, 0..=cylinders - 1)?),
            "start_angle" => self.start_angle = Some(within(value, 0.0..=1.0)?),
            "rpm" => self.rpm = Some(within(value, 100..=1000)?),
            "spin_up" => self.spin_up = delay()?,
            "step_time" => self.step_time = delay()?,
            "buffered_step" => self.buffered_step = delay()?,
            "settle" => self.settle = delay()?,
            "recovery" => self.recovery = delay()?,
            "pulse_width" => self.pulse_width = Some(time(Time::ns(1), Time::us(10))?),
            "index_width" => self.index_width = Some(time(Time::ns(1), Time::ms(10))?),
            "speed_error" => self.speed_error = within(value, -50.0..=50.0)?,
            "speed_spread" => self.speed_spread = within(value, 0.0..=20.0)?,
            "wow" => self.wow = within(value, 0.0..=10.0)?,
            "jitter" => self.jitter = time(Time::ZERO, Time::us(10))?,
            "peak_shift" => self.peak_shift = value.get()?,
            "pw50" => self.pw50 = Some(within(value, 0.1..=10.0)?),
            "defects" => {
                let list = value
                    .get::<Vec<String>>()
                    .map(|list| list.join(","))
                    .or_else(|_| value.get::<String>())?;
                self.defects = list
                    .split([',', ';'])
                    .filter(|text| !text.trim().is_empty())
                    .map(defect)
                    .collect::<Result<_>>()?;
            }
            "track0_fault" => self.track0_fault = value.get()?,
            "write_protect" => self.write_protect = value.get()?,
            "dual_speed" => self.dual_speed = value.get()?,
            "held_ready" => self.held_ready = value.get()?,
            "always_turning" => self.always_turning = value.get()?,
            "invert_protect" => self.invert_protect = value.get()?,
            "always_status" => self.always_status = value.get()?,
            "always_index" => self.always_index = value.get()?,
            "write_fault" => self.write_fault = value.get()?,
            "not_ready" => self.not_ready = value.get()?,
            "seek_fault" => self.seek_fault = value.get()?,
            _ => return Err(Error::unknown("parameter", name, names(kind))),
        }
        Ok(())
    }

    /// A model with the user's figures in place of its own.
    pub(crate) fn applied_to(&self, model: Model) -> Model {
        Model {
            cylinders: self.cylinders.unwrap_or(model.cylinders),
            heads: self.heads.unwrap_or(model.heads),
            rpm: self.rpm.unwrap_or(model.rpm),
            spin_up: self.spin_up.unwrap_or(model.spin_up),
            step_time: self.step_time.unwrap_or(model.step_time),
            buffered_step: self
                .buffered_step
                .unwrap_or(model.buffered_step)
                .min(self.step_time.unwrap_or(model.step_time)),
            settle: self.settle.unwrap_or(model.settle),
            recovery: self.recovery.unwrap_or(model.recovery),
            pulse_width: self.pulse_width.unwrap_or(model.pulse_width),
            index_width: self.index_width.unwrap_or(model.index_width),
            ..model
        }
    }
}

fn within<T: DeserializeOwned + PartialOrd + Display>(value: &Param, range: RangeInclusive<T>) -> Result<T> {
    let value = value.get()?;
    if range.contains(&value) {
        return Ok(value);
    }
    Err(Error::new(format!("it is {value}, and must be from {} to {}", range.start(), range.end())))
}

fn defect(text: &str) -> Result<Defect> {
    let numbers: Option<Vec<u16>> = text.split('/').map(|number| number.trim().parse().ok()).collect();
    match numbers.as_deref() {
        Some(&[cylinder, head @ 0..16, byte, bits @ 1..=u16::MAX]) => {
            Ok(Defect { place: (cylinder, head as u8), start: u64::from(byte) * 8, bits: bits.into() })
        }
        _ => Err(Error::new(format!("`{}` is not a defect", text.trim()))
            .with_help("write cylinder, head, bytes from the index and length in bits, as 12/1/4000/5")),
    }
}
