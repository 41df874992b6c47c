//! Pictures of differences: the expected and the actual waveform, one above the other.

use wdsim_core::{Result, Time};

use super::{Comparison, LaneReport, Merge};
use crate::diagram::{Arrow, Diagram, Sketch};
use crate::{Lane, Steps};

/// The lanes that differ earliest get one; the rest mostly follow from those.
const PICTURES: usize = 12;

/// A stretch of one lane to point at.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Highlight {
    /// The lane.
    pub lane: usize,
    /// Its start.
    pub from: Time,
    /// Its end.
    pub to: Time,
    /// Lanes of the actual waveform to show above it.
    pub context: Vec<usize>,
    /// The picture's caption.
    pub title: String,
    /// What is wrong there.
    pub label: String,
}

impl Highlight {
    /// One with no context and no words.
    pub fn new(lane: usize, from: Time, to: Time) -> Highlight {
        Highlight { lane, from, to, context: Vec::new(), title: String::new(), label: String::new() }
    }

    fn sketch(&self, lanes: &[Lane]) -> Sketch {
        let (index, lane) = (self.lane, &lanes[self.lane]);
        let named = |side: &str| Lane::new(format!("{side} {}", lane.name), lane.shape);
        let pair = [(2 * index, named("expected")), (2 * index + 1, named("actual"))];
        let names = pair.iter().map(|(_, lane)| lane.name.clone()).collect();
        let arrow =
            Arrow { label: self.label.clone(), from: self.from, to: self.to, lanes: names, broken: true };
        let context = self.context.iter().map(|other| (2 * other + 1, lanes[*other].clone()));
        Sketch::new(self.title.clone(), context.chain(pair).collect(), vec![arrow], None)
    }
}

/// Draws each highlight from two waveforms that have these lanes.
pub fn draw(
    highlights: &[Highlight],
    lanes: &[Lane],
    expected: &mut dyn Steps,
    actual: &mut dyn Steps,
) -> Result<Vec<Diagram>> {
    draw_merged(highlights, lanes, Merge::new(expected, actual, Time::ZERO)?)
}

fn draw_merged(highlights: &[Highlight], lanes: &[Lane], mut merge: Merge) -> Result<Vec<Diagram>> {
    let mut sketches: Vec<Sketch> = highlights.iter().map(|highlight| highlight.sketch(lanes)).collect();
    while let Some((side, time)) =
        merge.earliest().filter(|_| sketches.iter().any(|sketch| !sketch.is_complete()))
    {
        for sketch in &mut sketches {
            sketch.step(time, merge.changes(side).iter().map(|(lane, value)| (2 * lane + side, *value)));
        }
        merge.advance(side)?;
    }
    let spell = |source: usize, shape, value| merge.sides[source % 2].spell(shape, value);
    Ok(sketches.into_iter().map(|sketch| sketch.finish(&spell)).collect())
}

/// Draws the first difference of each lane that has one, the earliest first, from both waveforms
/// read again. Each comes with the index of its lane.
pub fn first_differences(
    comparison: &Comparison,
    expected: &mut dyn Steps,
    actual: &mut dyn Steps,
) -> Result<Vec<(usize, Diagram)>> {
    let first = |(index, lane): (usize, &LaneReport)| {
        let found = lane.differences.iter().find(|found| found.waived.is_none())?;
        Some(Highlight {
            title: format!("{} first differs at {}", lane.lane.name, found.time),
            label: format!("expected {}, actual {}: {}", found.expected, found.actual, found.fault),
            ..Highlight::new(index, found.time, found.time + found.fault.length())
        })
    };
    let mut highlights: Vec<Highlight> = comparison.lanes.iter().enumerate().filter_map(first).collect();
    highlights.sort_by_key(|highlight| highlight.from);
    highlights.truncate(PICTURES);
    let lanes: Vec<Lane> = comparison.lanes.iter().map(|lane| lane.lane.clone()).collect();
    let pictures = draw_merged(&highlights, &lanes, Merge::new(expected, actual, comparison.offset)?)?;
    Ok(highlights.iter().map(|highlight| highlight.lane).zip(pictures).collect())
}

impl Comparison {
    /// The outcome of some other judgement, for [`write_overlay`](super::write_overlay): each of
    /// `highlights` raises its lane's flag, and only the lanes that are `shown` are written.
    pub fn of_highlights(lanes: &[Lane], shown: &[bool], end: Time, highlights: &[Highlight]) -> Comparison {
        let report = |(index, lane): (usize, &Lane)| {
            let mut own: Vec<_> =
                highlights.iter().filter(|own| own.lane == index).map(|own| (own.from, own.to)).collect();
            own.sort_unstable();
            let mut spans: Vec<(Time, Time)> = Vec::new();
            for (from, to) in own {
                match spans.last_mut().filter(|last| from <= last.1 + Time::ps(1)) {
                    Some(last) => last.1 = last.1.max(to),
                    None => spans.push((from, to)),
                }
            }
            let (lane, count, hidden) = (lane.clone(), spans.len() as u64, !shown[index]);
            LaneReport {
                lane,
                tolerance: Time::ZERO,
                count,
                waived: 0,
                differences: Vec::new(),
                spans,
                hidden,
            }
        };
        let lanes = lanes.iter().enumerate().map(report).collect();
        Comparison { lanes, span: (Time::ZERO, end), ends: None, offset: Time::ZERO }
    }
}
