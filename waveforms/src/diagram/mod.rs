//! Timing diagrams in the style of a data sheet, as SVG and as WaveJSON.
//!
//! A diagram is a row of instants, each with the value of every lane. Like a data sheet's, it need
//! not be to scale, so that a set-up of nanoseconds and a step of milliseconds fit in one picture.

mod rows;
mod sketch;
mod svg;
#[cfg(test)]
mod tests;
mod wavejson;

use wdsim_core::{Time, Value};

pub use rows::{Figure, of_report, of_stretch};
pub(crate) use sketch::Sketch;
pub use svg::escape;

use crate::Lane;

/// One picture.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagram {
    title: String,
    lanes: Vec<Lane>,
    /// Never empty. The first always resumes, with the values at the left border.
    instants: Vec<Instant>,
    arrows: Vec<Arrow>,
}

#[derive(Clone, Debug, PartialEq)]
struct Instant {
    time: Time,
    /// Each lane's value from this instant on, with its text.
    values: Vec<(Value, String)>,
    /// Changes between the previous instant and this one are left out; these were the values just
    /// before it.
    resumes: Option<Vec<(Value, String)>>,
}

/// A measurement between two instants; or with the two the same, a remark on one.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Arrow {
    pub(crate) label: String,
    pub(crate) from: Time,
    pub(crate) to: Time,
    /// The names of the lanes whose edges it may start or end on.
    pub(crate) lanes: Vec<String>,
    pub(crate) broken: bool,
}

impl Diagram {
    /// Its caption.
    pub fn title(&self) -> &str {
        &self.title
    }

    fn instant_at(&self, time: Time) -> usize {
        self.instants.partition_point(|instant| instant.time < time).min(self.instants.len() - 1)
    }

    /// The values just before an instant.
    fn before(&self, instant: usize) -> &[(Value, String)] {
        self.instants[instant].resumes.as_ref().unwrap_or(&self.instants[instant.saturating_sub(1)].values)
    }

    /// The lane on which one end of an arrow lies: one of its own that changes there, if there is one.
    fn anchor(&self, arrow: &Arrow, instant: usize) -> usize {
        let own = || (0..self.lanes.len()).filter(|lane| arrow.lanes.contains(&self.lanes[*lane].name));
        let changes = |lane: &usize| self.before(instant)[*lane].0 != self.instants[instant].values[*lane].0;
        own().find(changes).or(own().next()).unwrap_or(0)
    }
}
