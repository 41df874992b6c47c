//! Disk drives, magnetic surfaces and disk image formats for wdsim.
//!
//! A [`Disk`] is [`Track`]s of flux. A drive is a part that turns the flux into pulses on its cable,
//! and pulses into flux. [`TrackBuilder`] and [`Disk::scan`] encode and decode tracks in software,
//! with no code in common with the chips, and [`formats`] loads and saves disks.

mod builder;
mod disk;
mod floppy;
pub mod formats;
mod mechanism;
mod recording;
mod scan;
pub mod smd;
mod st506;
mod track;

pub use builder::{Layout, TrackBuilder};
pub use disk::{Disk, Geometry};
pub use floppy::FloppyDrive;
pub use recording::{Check, Encoding, Kind, Recording, Sector};
pub use scan::{Diagnosis, Found};
pub use st506::St506Drive;
pub use track::Track;
use wdsim_core::PartType;

/// The drives, for the parts catalogue.
pub const PARTS: &[PartType] = &[floppy::PART, st506::PART, smd::PART];
