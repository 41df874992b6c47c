//! A dump that shows a comparison: expected, actual and a flag for each lane.

use std::path::{Path, PathBuf};

use wdsim_core::{Probe, Result, Signal, SignalKind, Time, Value};

use super::{Comparison, LaneReport, Merge};
use crate::Steps;
use crate::dump::{Dump, DumpOptions};
use crate::read::Shape;

/// Writes both waveforms of a comparison, read again from their starts, into one VCD or FST.
///
/// Each lane `N` gives `expected.N`, `actual.N` and `mismatch.N`; `any_mismatch` stands above them,
/// and the lanes that differ come first. The `.gtkw`, whose path is returned, opens with its marker
/// on the first difference. Strings are shown by their flags alone.
pub fn write_overlay(
    path: &Path,
    comparison: &Comparison,
    expected: &mut dyn Steps,
    actual: &mut dyn Steps,
) -> Result<Option<PathBuf>> {
    let lanes = &comparison.lanes;
    let mut dump = Dump::create(path, &signals(lanes), &DumpOptions::default())?;
    let mut flags = flag_changes(lanes).into_iter().peekable();
    let mut merge = Merge::new(expected, actual, comparison.offset)?;
    let (mut changes, mut last) = (Vec::new(), Time::ZERO);
    changes.extend((0..=lanes.len()).map(|lane| (3 * lane, Value::LOW)));
    dump.step(Time::ZERO, &changes);
    loop {
        let next = merge.earliest().filter(|(_, time)| *time <= comparison.span.1);
        while let Some((time, signal, up)) =
            flags.next_if(|(time, ..)| next.is_none_or(|(_, next)| *time <= next))
        {
            dump.step(time, &[(signal, up.into())]);
            last = time;
        }
        let Some((side, time)) = next else { break };
        changes.clear();
        let shown = merge.changes(side).iter().filter(|(lane, _)| lanes[*lane].lane.shape != Shape::Text);
        changes.extend(shown.map(|(lane, value)| (3 * lane + 1 + side, *value)));
        dump.step(time, &changes);
        merge.advance(side)?;
    }
    if let Some((start, end)) = lanes.iter().filter_map(|lane| lane.spans.first().copied()).min() {
        let border = ((end - start) * 4).clamp(Time::ns(500), Time::ms(50));
        dump.focus(start - border, start + border);
        dump.mark(start.max(Time::ZERO));
    }
    dump.finish(comparison.span.1.max(last).max(Time::ZERO))
}

fn signals(lanes: &[LaneReport]) -> Vec<Signal> {
    let mut ranked: Vec<usize> = (0..lanes.len()).collect();
    ranked.sort_by_key(|lane| lanes[*lane].spans.first().map_or(Time::NEVER, |(start, _)| *start));
    let mut signals = vec![Signal::new("any_mismatch", SignalKind::Logic(1)); 3 * lanes.len() + 1];
    for (rank, index) in ranked.into_iter().enumerate() {
        let lane = &lanes[index].lane;
        let kind = if lane.shape == Shape::Real {
            SignalKind::Real
        } else {
            SignalKind::Logic(lane.shape.width().max(1))
        };
        let parts = [("expected", kind.clone()), ("actual", kind), ("mismatch", SignalKind::Logic(1))];
        for (part, (scope, kind)) in parts.into_iter().enumerate() {
            let mut signal = Signal::new(format!("{scope}.{}", lane.name), kind);
            (signal.group, signal.order) = (lane.name.clone(), 3 * rank + 1 + part);
            signal.detail = lanes[index].hidden || lane.shape == Shape::Text && part < 2;
            signals[3 * index + 1 + part] = signal;
        }
    }
    signals
}

/// Each rise and fall of a flag, with the flag's index, in order of time.
fn flag_changes(lanes: &[LaneReport]) -> Vec<(Time, usize, bool)> {
    let mut edges = Vec::new();
    for (index, lane) in lanes.iter().enumerate() {
        for (start, end) in &lane.spans {
            edges.extend([
                (*start, 3 * index + 3, true),
                ((*end).max(*start + Time::ps(1)), 3 * index + 3, false),
            ]);
        }
    }
    edges.sort_by_key(|(time, ..)| *time);
    let (mut changes, mut raised) = (Vec::new(), 0i64);
    for instant in edges.chunk_by(|a, b| a.0 == b.0) {
        let before = raised > 0;
        raised += instant.iter().map(|(.., up)| if *up { 1 } else { -1 }).sum::<i64>();
        changes.extend_from_slice(instant);
        changes.extend((before != (raised > 0)).then_some((instant[0].0, 0, raised > 0)));
    }
    changes
}
