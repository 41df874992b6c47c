//! Pin declarations, and the typed handles by which a component reaches its pins.

use crate::{Level, Value};

/// What a pin does electrically.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PinKind {
    /// Reads its net.
    Input,
    /// Counts the edges of its net.
    Clock,
    /// Always drives 0 or 1.
    Output,
    /// Drives 0 or 1, or lets go.
    Tristate,
    /// Pulls low, or lets go.
    OpenCollector,
    /// Reads its net, and drives it as a tristate pin does.
    InOut,
    /// Reads a real-valued net.
    RealInput,
    /// Drives a real-valued net.
    RealOutput,
}

impl PinKind {
    /// Whether the pin carries a number rather than levels.
    pub fn is_real(self) -> bool {
        matches!(self, PinKind::RealInput | PinKind::RealOutput)
    }

    /// Whether the part reads the pin.
    pub fn reads(self) -> bool {
        matches!(self, PinKind::Input | PinKind::Clock | PinKind::InOut | PinKind::RealInput)
    }

    /// Whether the part can drive the pin.
    pub fn drives(self) -> bool {
        self == PinKind::InOut || !self.reads()
    }
}

/// The declaration of a pin or a bus of pins. A bare name converts to a single wire.
#[derive(Clone, Debug)]
pub struct Pin {
    pub(crate) name: String,
    pub(crate) width: u8,
    pub(crate) kind: PinKind,
    pub(crate) number: Option<String>,
    pub(crate) pull: Option<Level>,
    pub(crate) optional: bool,
    pub(crate) initial: Option<Value>,
    pub(crate) on_demand: bool,
    pub(crate) clock: bool,
    pub(crate) input: Option<Input>,
    pub(crate) output: Option<Output>,
}

impl Pin {
    /// One wire with the manual's name, with `_n` if it is active low.
    pub fn new(name: impl Into<String>) -> Pin {
        Pin {
            name: name.into(),
            width: 1,
            kind: PinKind::Input,
            number: None,
            pull: None,
            optional: false,
            initial: None,
            on_demand: false,
            clock: false,
            input: None,
            output: None,
        }
    }

    /// A bus of 1 to 32 wires.
    pub fn bits(self, width: u8) -> Pin {
        Pin { width, ..self }
    }

    /// The package's pin number, or for a bus its numbers from wire 0 up, as in `"5-12"`.
    pub fn number(self, number: impl ToString) -> Pin {
        Pin { number: Some(number.to_string()), ..self }
    }

    /// The part pulls the pin's net weakly high, so the pin may be left open.
    pub fn pull_up(self) -> Pin {
        Pin { pull: Some(Level::High), ..self }
    }

    /// The part pulls the pin's net weakly low, so the pin may be left open.
    pub fn pull_down(self) -> Pin {
        Pin { pull: Some(Level::Low), ..self }
    }

    /// The input may be left open, and then reads Z.
    pub fn optional(self) -> Pin {
        Pin { optional: true, ..self }
    }

    /// What the output drives at time 0. Without this it is X, or Z if the pin can let go.
    pub fn initially(self, value: impl Into<Value>) -> Pin {
        Pin { initial: Some(value.into()), ..self }
    }

    /// The part may skip whole pulses on this output while [`Io::observed`](crate::Io::observed) is
    /// false, and is woken when that changes.
    pub fn on_demand(self) -> Pin {
        Pin { on_demand: true, ..self }
    }

    /// The output is a clock, which dumps leave out unless it is asked for.
    pub fn clock(self) -> Pin {
        Pin { clock: true, ..self }
    }

    /// The pin's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of wires.
    pub fn width(&self) -> u8 {
        self.width
    }

    /// What the pin does.
    pub fn kind(&self) -> PinKind {
        self.kind
    }

    /// The package's pin number, where it is known.
    pub fn package_number(&self) -> Option<&str> {
        self.number.as_deref()
    }
}

impl From<&str> for Pin {
    fn from(name: &str) -> Pin {
        Pin::new(name)
    }
}

/// Which changes of an input wake its part, and whether the part counts as an observer of the net.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sense {
    /// Every change wakes it.
    #[default]
    Any,
    /// A rising edge of wire 0 wakes it.
    Rising,
    /// A falling edge of wire 0 wakes it.
    Falling,
    /// Nothing wakes it, but it reads the level when something else does.
    Level,
    /// It follows the changes that come, but does not make the source produce them. This suits a
    /// gate whose own output nobody observes.
    Passive,
    /// It ignores the input, and the source may skip pulses. Pulses already on their way may or may
    /// not arrive just after it listens again, so it must listen early and disregard that time.
    Off,
}

impl Sense {
    pub(crate) fn observes(self) -> bool {
        !matches!(self, Sense::Passive | Sense::Off)
    }
}

/// A pin that the part reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Input {
    pub(crate) slot: u32,
    /// Its place in the part's masks of what woke it.
    pub(crate) bit: u8,
}

/// A pin that the part drives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Output(pub(crate) u32);

/// A pin that the part both reads and drives. It serves as an [`Input`] and as an [`Output`].
#[derive(Clone, Copy, Debug)]
pub struct InOut(pub(crate) Input, pub(crate) Output);

/// A pin whose edges the kernel counts for the part.
#[derive(Clone, Copy, Debug)]
pub struct ClockIn {
    pub(crate) counter: u32,
    pub(crate) bit: u8,
}

/// A real-valued pin that the part reads.
#[derive(Clone, Copy, Debug)]
pub struct RealIn(pub(crate) Input);

/// A real-valued pin that the part drives.
#[derive(Clone, Copy, Debug)]
pub struct RealOut(pub(crate) Output);

/// An alarm that wakes the part.
#[derive(Clone, Copy, Debug)]
pub struct Timer {
    pub(crate) index: u32,
    pub(crate) bit: u8,
}

/// A signal inside the part that probes can see and other parts cannot.
#[derive(Clone, Copy, Debug)]
pub struct Trace(pub(crate) u32);

impl From<InOut> for Input {
    #[inline]
    fn from(pin: InOut) -> Input {
        pin.0
    }
}

impl From<InOut> for Output {
    #[inline]
    fn from(pin: InOut) -> Output {
        pin.1
    }
}

impl From<RealIn> for Input {
    #[inline]
    fn from(pin: RealIn) -> Input {
        pin.0
    }
}

impl From<RealOut> for Output {
    #[inline]
    fn from(pin: RealOut) -> Output {
        pin.0
    }
}
