//! A signal-level simulator of Western Digital's disk controllers.
//!
//! A [`Bench`] is a powered board with a host on its bus. It has the same calls as a script:
//!
//! ```
//! use wdsim::{Bench, Time};
//!
//! let mut b = Bench::new("wd1772")?;
//! b.blank("fd0")?;
//! b.reset()?;
//! b.write(3, 5)?; // Data register: the cylinder
//! b.write(0, 0x18)?; // Seek, with no wait for the motor
//! assert!(b.wait_for("INTRQ", true, Time::ms(100))?);
//! assert_eq!(b.read(1)?, 5);
//! assert!(b.finish().violations.is_empty());
//! # Ok::<(), wdsim::Error>(())
//! ```
//!
//! The layers below are here too, for new parts, disks and probes.

pub use wdsim_boards as boards;
pub use wdsim_core as kernel;
pub use wdsim_core::{Corner, Error, Options, Result, Time, Value};
pub use wdsim_drives as drives;
pub use wdsim_testbenches as testbenches;
pub use wdsim_testbenches::{Bench, Script, Settings};
pub use wdsim_waveforms as waveforms;
