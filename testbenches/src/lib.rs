//! Bus hosts, drivers, scripts and scenarios for wdsim.

mod bench;
mod buses;
pub mod conformance;
pub mod cosim;
mod drivers;
pub mod export;
pub mod media;
pub mod read;
pub mod replay;
mod scenarios;
mod script;
pub mod sweep;

pub use bench::{Bench, Findings, Settings, Violation, pattern};
pub use drivers::{Driver, Mode, Outcome, SectorId};
pub use scenarios::Script;
pub use script::{Run, RunOptions};
