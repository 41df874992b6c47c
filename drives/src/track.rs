//! One track of a magnetic surface: where its flux reverses.

use std::ops::Range;
use std::sync::Arc;

use bitvec::prelude::*;
use wdsim_core::Time;

/// One turn, in the unit of positions. A step is 47 ps at 300 rpm and 4 ps at 3600 rpm.
pub(crate) const TURN: u64 = 1 << 32;

/// Bit cells, spread evenly over a turn. A one is a reversal in the middle of its cell.
pub(crate) type Cells = BitVec<u8, Msb0>;

/// The reversals of one turn: their distances from the index, in rising order.
pub(crate) type Flux = Arc<[u32]>;

/// A track. Clones share their contents.
#[derive(Clone, Debug, Default)]
pub struct Track {
    contents: Contents,
    /// The stretches that are as a real drive read them, peak shift included.
    captured: Vec<Range<u64>>,
}

#[derive(Clone, Debug, Default)]
enum Contents {
    #[default]
    Blank,
    Cells(Arc<Cells>),
    /// A capture keeps all of its turns, since a damaged stretch reads differently in each.
    Turns(Arc<[Flux]>),
}

impl Track {
    /// A track with no flux.
    pub fn blank() -> Track {
        Track::default()
    }

    /// A track with a reversal at each of `times` after the index, where one turn takes `turn`.
    /// Times outside the turn are left out.
    pub fn from_times(times: &[Time], turn: Time) -> Track {
        let times: Vec<i64> = times.iter().map(|time| time.as_ps()).collect();
        Track::from_turns(vec![positions(&times, 0, turn.as_ps())])
    }

    pub(crate) fn from_cells(cells: Cells) -> Track {
        if cells.any() { Track::of(Contents::Cells(Arc::new(cells))) } else { Track::blank() }
    }

    pub(crate) fn from_turns(turns: Vec<Flux>) -> Track {
        if turns.iter().all(|flux| flux.is_empty()) {
            Track::blank()
        } else {
            Track::of(Contents::Turns(turns.into()))
        }
    }

    /// A track as a real drive read it.
    pub(crate) fn from_capture(turns: Vec<Flux>) -> Track {
        Track::from_turns(turns).into_capture()
    }

    /// The same flux, taken to hold its peak shift already as a capture does, so that no drive adds more.
    pub fn into_capture(self) -> Track {
        Track { captured: std::iter::once(0..TURN).collect(), ..self }
    }

    fn of(contents: Contents) -> Track {
        Track { contents, captured: Vec::new() }
    }

    /// Whether the flux at a position comes from a capture, and has not been written over.
    pub(crate) fn is_captured(&self, position: u32) -> bool {
        self.captured.iter().any(|stretch| stretch.contains(&position.into()))
    }

    /// Whether the track has no flux at all.
    pub fn is_blank(&self) -> bool {
        matches!(self.contents, Contents::Blank)
    }

    /// When each reversal passes after the index, if one turn takes `turn`. Of a capture, the first turn.
    pub fn times(&self, turn: Time) -> Vec<Time> {
        let time = |&position: &u32| (i128::from(position) * i128::from(turn.as_ps()) + (1 << 31)) >> 32;
        self.turns()[0].iter().map(|position| Time::ps(time(position) as i64)).collect()
    }

    /// The cells, if the track has not been captured or written as flux.
    pub(crate) fn cells(&self) -> Option<&Cells> {
        if let Contents::Cells(cells) = &self.contents { Some(cells) } else { None }
    }

    /// The turns that pass the head in rotation: at least one.
    pub(crate) fn turns(&self) -> Arc<[Flux]> {
        match &self.contents {
            Contents::Blank => Arc::new([Flux::default()]),
            Contents::Turns(turns) => Arc::clone(turns),
            Contents::Cells(cells) => {
                let pitch = u64::MAX / cells.len() as u64;
                let mut flux = Vec::with_capacity(cells.len() / 2);
                for (index, &byte) in cells.as_raw_slice().iter().enumerate() {
                    let mut rest = byte;
                    while rest != 0 {
                        let bit = rest.leading_zeros();
                        rest ^= 0x80 >> bit;
                        let cell = index as u64 * 8 + u64::from(bit);
                        if cell < cells.len() as u64 {
                            flux.push(((cell * pitch + pitch / 2) >> 32) as u32);
                        }
                    }
                }
                Arc::new([flux.into()])
            }
        }
    }

    /// The track after a write from angle `start` up to `end`, with reversals at the angles `written`.
    /// Angles count whole turns in their upper half. Nothing lines the new flux up with the old, so
    /// each end is a splice.
    pub(crate) fn spliced(&self, start: u64, end: u64, written: &[u64]) -> Track {
        let turns = self.turns();
        let old = &turns[(start / TURN) as usize % turns.len()];
        let start = start.max(end.saturating_sub(TURN));
        let erased = |position: u32| u64::from(position.wrapping_sub(start as u32)) < end - start;
        let kept = old.iter().copied().filter(|&position| !erased(position));
        let new = written.iter().filter(|angle| (start..end).contains(angle)).map(|&angle| angle as u32);
        let mut flux: Vec<u32> = kept.chain(new).collect();
        // The stable sort merges the few runs that are already in order.
        flux.sort();
        let (from, to) = (start % TURN, start % TURN + (end - start));
        let spared = [to.saturating_sub(TURN)..from, to..TURN];
        let captured = self
            .captured
            .iter()
            .flat_map(|old| spared.iter().map(|spared| old.start.max(spared.start)..old.end.min(spared.end)));
        let captured = captured.filter(|stretch| !stretch.is_empty()).collect();
        Track { captured, ..Track::from_turns(vec![flux.into()]) }
    }
}

/// The positions of those `times` that lie in the turn from `start` to `end`, all in any one unit.
pub(crate) fn positions(times: &[i64], start: i64, end: i64) -> Flux {
    let scale = TURN as f64 / (end - start) as f64;
    let within = times.iter().filter(|time| (start..end).contains(time));
    let mut flux: Vec<u32> = within.map(|time| ((time - start) as f64 * scale + 0.5) as u32).collect();
    flux.sort();
    flux.dedup();
    flux.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flux(track: &Track) -> Vec<u32> {
        track.turns()[0].to_vec()
    }

    #[test]
    fn a_write_across_the_index_erases_both_ends() {
        let track = Track::from_turns(vec![[10, 500, 9000, u32::MAX - 5].into()]);
        let written = track.spliced(3 * TURN - 100, 3 * TURN + 600, &[3 * TURN - 50, 3 * TURN + 20]);
        assert_eq!(flux(&written), [20, 9000, u32::MAX - 49]);
    }

    #[test]
    fn a_write_longer_than_a_turn_erases_its_own_start() {
        let written = Track::blank().spliced(100, TURN + 300, &[200, 400, TURN + 250]);
        assert_eq!(flux(&written), [250, 400]);
    }

    #[test]
    fn a_capture_stays_one_where_it_is_not_written() {
        let track = Track::from_capture(vec![[10, 9000].into()]);
        let track = track.spliced(TURN - 100, TURN + 600, &[]).spliced(2000, 3000, &[]);
        let captured =
            [0, 599, 600, 1999, 2000, 3000, u32::MAX - 100, u32::MAX - 99].map(|at| track.is_captured(at));
        assert_eq!(captured, [false, false, true, true, false, true, true, false]);
    }

    #[test]
    fn a_cell_holds_its_reversal_in_the_middle() {
        let track = Track::from_cells(bitvec![u8, Msb0; 1, 0, 0, 1, 0]);
        assert_eq!(track.times(Time::us(10)), [Time::us(1), Time::us(7)]);
    }
}
