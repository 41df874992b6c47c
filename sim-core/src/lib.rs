//! The wdsim kernel: time, logic values, components, netlists and the scheduler. It knows nothing
//! of disks.
//!
//! A part declares its pins in a [`Setup`] and answers them in [`Component::evaluate`]. A
//! [`Netlist`] joins parts by nets, and starts as a [`Simulation`], which [`Probe`]s watch.
//!
//! ```
//! use wdsim_core::{Component, Delay, Input, Io, Netlist, Options, Output, PartType, Time};
//!
//! struct Inverter {
//!     a: Input,
//!     y: Output,
//!     delay: Time,
//! }
//!
//! impl Component for Inverter {
//!     fn evaluate(&mut self, io: &mut Io<'_>) {
//!         io.drive(self.y, io.get(self.a).inverted(), self.delay);
//!     }
//! }
//!
//! const INVERTER: PartType = PartType::new("inverter", "One inverter", |setup| {
//!     let delay = setup.delay("delay", Delay::ns(5, 10, 15))?;
//!     Ok(Box::new(Inverter { a: setup.input("A"), y: setup.output("Y"), delay }))
//! });
//!
//! let mut sim = Netlist::socket(&INVERTER, &[], Options::default())?.start()?;
//! let (a, y) = (sim.signal("A")?, sim.signal("Y")?);
//! sim.set(a, false);
//! assert!(sim.run(Time::us(1), |sim| sim.get(y).is_high())?);
//! assert_eq!(sim.now(), Time::ns(10));
//! # Ok::<(), wdsim_core::Error>(())
//! ```

mod clock;
mod digest;
mod error;
pub mod files;
mod io;
mod kernel;
mod netlist;
mod part;
mod pins;
mod probe;
mod random;
mod recorder;
mod sequencer;
mod setup;
mod simulation;
mod time;
mod value;

pub use clock::{Clock, Frequency};
pub use digest::Digest;
pub use error::{Error, Place, Result};
pub use io::Io;
pub use netlist::{Connection, Net, Netlist, OUTSIDE};
pub use part::{Build, Component, Param, PartType};
pub use pins::{ClockIn, InOut, Input, Output, Pin, PinKind, RealIn, RealOut, Sense, Timer, Trace};
pub use probe::{Interest, Probe, Signal, SignalKind};
pub use random::Seed;
pub use recorder::Recorder;
pub use sequencer::{Link, Sequencer};
pub use setup::{Options, PowerUp, Setup};
pub use simulation::{ProbeId, Report, Simulation};
pub use time::{Corner, Delay, Time};
pub use value::{Level, Value};
