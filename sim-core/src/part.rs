//! What a part is: a type that builds it, and a component that answers its pins.

use std::any::Any;

use serde::de::DeserializeOwned;

use crate::{Error, Io, Result, Setup, Time};

/// The behaviour of a part.
pub trait Component: Any {
    /// Answers whatever woke the part: an input, a timer, a clock edge that it asked for, or a
    /// change in who observes it. Every part is also evaluated once at time 0.
    ///
    /// A call with nothing new must change nothing, because `--every-edge` makes one at each edge of
    /// each clock input and must give the same waveform.
    fn evaluate(&mut self, io: &mut Io<'_>);

    /// For a part with a scheduler of its own, once it has called [`Io::lead`]: the present time has
    /// settled, and no input changes before `next` unless the part's own outputs cause it. It
    /// schedules whatever it will drive by then, with delays above zero.
    fn run_ahead(&mut self, _io: &mut Io<'_>, _next: Time) {}

    /// Changes a parameter while the simulation runs, as turning a trimmer or breaking a chip would.
    /// [`evaluate`](Self::evaluate) is called afterwards.
    fn configure(&mut self, name: &str, _value: &Param, _io: &mut Io<'_>) -> Result<()> {
        Err(Error::new(format!("`{name}` cannot be changed while the board runs")))
    }
}

/// Declares a part's pins, reads its parameters and makes its component.
pub type Build = fn(&mut Setup<'_>) -> Result<Box<dyn Component>>;

/// An entry of the parts catalogue.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PartType {
    /// What a netlist calls it, in lower case.
    pub name: &'static str,
    /// One line for `wdsim list`.
    pub summary: &'static str,
    /// Makes one.
    pub build: Build,
}

impl PartType {
    /// A catalogue entry.
    pub const fn new(name: &'static str, summary: &'static str, build: Build) -> PartType {
        PartType { name, summary, build }
    }
}

/// The value of a parameter, as a netlist or a script gives it.
#[derive(Clone, Debug, PartialEq)]
pub struct Param {
    value: toml::Value,
    picoseconds: bool,
}

impl Param {
    /// A parameter from a boolean, a number, text or a list. Times and frequencies are text.
    pub fn new(value: impl Into<toml::Value>) -> Param {
        Param { value: value.into(), picoseconds: false }
    }

    /// A parameter as it is typed on a command line: a TOML value, or else plain text.
    pub fn parse(text: &str) -> Param {
        Param::new(text.trim().parse().unwrap_or_else(|_| toml::Value::from(text.trim())))
    }

    /// The same parameter, whose whole number may also be read as a time, as a script's are.
    pub fn counting_picoseconds(self) -> Param {
        Param { picoseconds: true, ..self }
    }

    /// The value as a `T`.
    pub fn get<T: DeserializeOwned>(&self) -> Result<T> {
        self.value.clone().try_into().or_else(|cause: toml::de::Error| {
            let counts = self.picoseconds && cause.message().contains("not a time");
            let time = counts.then(|| as_times(&self.value).try_into().ok()).flatten();
            time.ok_or_else(|| crate::files::toml_error(&cause))
        })
    }
}

/// A value with each of its whole numbers written as picoseconds.
fn as_times(value: &toml::Value) -> toml::Value {
    match value {
        toml::Value::Integer(count) => format!("{count}ps").into(),
        toml::Value::Array(items) => Vec::from_iter(items.iter().map(as_times)).into(),
        other => other.clone(),
    }
}

macro_rules! param_from {
    ($($kind:ty),*) => {$(
        impl From<$kind> for Param {
            fn from(value: $kind) -> Param {
                Param::new(value)
            }
        }
    )*};
}

param_from!(bool, i32, u32, i64, f64, &str, String);

impl From<Time> for Param {
    fn from(time: Time) -> Param {
        Param::new(time.to_string())
    }
}
