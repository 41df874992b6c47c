//! A picture of the first difference on each lane.

use wdsim_core::{Result, Time};

use super::{Comparison, Fault, Merge};
use crate::diagram::{Arrow, Diagram, Sketch};
use crate::{Lane, Steps};

/// The lanes that differ earliest get one; the rest mostly follow from those.
const PICTURES: usize = 12;

/// Draws the first difference of each lane that has one, the earliest first, from both waveforms
/// read again. Each comes with the index of its lane.
pub fn first_differences(
    comparison: &Comparison,
    expected: &mut dyn Steps,
    actual: &mut dyn Steps,
) -> Result<Vec<(usize, Diagram)>> {
    let first = |(index, lane): (usize, &super::LaneReport)| {
        let found = lane.differences.iter().find(|found| found.waived.is_none())?;
        let length = match found.fault {
            Fault::Moved(length)
            | Fault::Missing(length)
            | Fault::Extra(length)
            | Fault::Wrong(Some(length)) => length.abs(),
            _ => Time::ZERO,
        };
        let named = |side: &str| Lane::new(format!("{side} {}", lane.lane.name), lane.lane.shape);
        let lanes = vec![(2 * index, named("expected")), (2 * index + 1, named("actual"))];
        let arrow = Arrow {
            label: format!("expected {}, actual {}: {}", found.expected, found.actual, found.fault),
            from: found.time,
            to: found.time + length,
            lanes: lanes.iter().map(|(_, lane)| lane.name.clone()).collect(),
            broken: true,
        };
        let title = format!("{} first differs at {}", lane.lane.name, found.time);
        Some(((found.time, index), Sketch::new(title, lanes, vec![arrow], None)))
    };
    let mut sketches: Vec<((Time, usize), Sketch)> =
        comparison.lanes.iter().enumerate().filter_map(first).collect();
    sketches.sort_by_key(|(time, _)| *time);
    sketches.truncate(PICTURES);
    let mut merge = Merge::new(expected, actual, comparison.offset)?;
    while let Some((side, time)) =
        merge.earliest().filter(|_| sketches.iter().any(|(_, sketch)| !sketch.is_complete()))
    {
        for (_, sketch) in &mut sketches {
            sketch.step(time, merge.changes(side).iter().map(|(lane, value)| (2 * lane + side, *value)));
        }
        merge.advance(side)?;
    }
    let spell = |source: usize, shape, value| merge.sides[source % 2].spell(shape, value);
    Ok(sketches.into_iter().map(|((_, lane), sketch)| (lane, sketch.finish(&spell))).collect())
}
