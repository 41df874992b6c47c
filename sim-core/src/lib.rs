//! The wdsim kernel: time, logic values, components, netlists and the scheduler. It knows nothing
//! of disks.

mod error;
pub mod files;
mod probe;
mod random;
mod time;
mod value;

pub use error::{Error, Place, Result};
pub use probe::{Interest, Probe, Signal, SignalKind};
pub use random::Seed;
pub use time::{Corner, Delay, Time};
pub use value::{Level, Value};
