//! Waveform files and timing rules. This crate knows no chip.
//!
//! | Job | Start at |
//! | --- | --- |
//! | Write a VCD or an FST from a simulation | [`dump::Dump`] |
//! | Read anyone's waveform as a device's pins | [`read::Recording`], [`map::pair`], [`map::Wiring`] |
//! | Check timing | [`timing::Spec`], [`timing::Checker`], [`timing::LiveChecker`] |
//! | Find differences | [`compare::compare`] |
//! | Draw timing diagrams | [`diagram::Diagram`] |

pub mod compare;
mod convert;
pub mod diagram;
pub mod dump;
pub mod map;
mod notes;
mod pattern;
pub mod read;
mod shorthand;
pub mod sigrok;
mod steps;
pub mod timing;
mod waivers;

pub use convert::{Converted, convert};
pub use steps::{Lane, Steps, Trace};
pub use waivers::Waivers;
