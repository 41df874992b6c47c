//! The ST-506 side of a controller: the WD1010, the data separator in front of it, and the write
//! precompensation behind it.

pub(crate) mod formatter;
mod precomp;
mod separator;
mod wd1010;

use wdsim_core::PartType;

pub(crate) const PARTS: &[PartType] = &[
    wd1010::PART,
    separator::shaper::PART,
    separator::data_run::PART,
    separator::phase_detector::PART,
    separator::loop_filter::PART,
    separator::vco::PART,
    precomp::PART,
];
