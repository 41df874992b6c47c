//! From flux to cells: the length of a cell from the intervals, then a second-order loop.

use crate::track::{Cells, TURN};
use crate::{Kind, Track};

/// The share of each pulse's error that goes to the phase and to the period. The first loop is
/// quick to lock after a splice; the second rides through a defect.
pub(super) const GAINS: [(f64, f64); 2] = [(0.35, 0.01), (0.125, 1.0 / 512.0)];

/// When looking for fields, a stretch with no flux counts as at most this many cells. That bounds
/// the work by the number of pulses, whatever length a cell was taken to have.
const LONGEST: f64 = 256.0;

/// The intervals that each make up a fair share of the flux, shortest first. The shortest is one
/// cell in FM and two in MFM.
pub(crate) fn common_intervals(times: &[f64]) -> Vec<f64> {
    let mut intervals: Vec<f64> =
        times.windows(2).step_by((times.len() / 4000) | 1).map(|pair| pair[1] - pair[0]).collect();
    intervals.retain(|&interval| interval > 0.0);
    intervals.sort_by(f64::total_cmp);
    let within = |low: f64, high: f64| {
        &intervals[intervals.partition_point(|&x| x < low)..intervals.partition_point(|&x| x <= high)]
    };
    let mut peaks = Vec::new();
    let mut floor = 0.0;
    for &interval in &intervals {
        if interval > floor && within(interval, interval * 1.1).len() >= (intervals.len() / 100).max(4) {
            // Moving to the mean of the neighbourhood again and again climbs to the middle of the peak.
            let peak = (0..8).fold(interval * 1.05, |centre, _| {
                let near = within(centre * 0.86, centre * 1.14);
                if near.is_empty() { centre } else { near.iter().sum::<f64>() / near.len() as f64 }
            });
            peaks.push(peak);
            floor = peak.max(interval) * 1.14;
        }
    }
    peaks
}

/// The first turn of a track as cells, about `count` of them, for the formats that store cells.
pub(crate) fn resampled(track: &Track, kind: Kind, count: usize) -> Cells {
    if let Some(cells) = track.cells().filter(|cells| cells.len().abs_diff(count) < count / 10) {
        return cells.clone();
    }
    let times: Vec<f64> =
        track.turns()[0].iter().map(|&at| f64::from(at) / TURN as f64 * count as f64).collect();
    let (Some(&first), Some(&last)) = (times.first(), times.last()) else {
        return Cells::repeat(false, count);
    };
    let flux = Separated::with_longest(&times, 1.0, GAINS[usize::from(kind == Kind::Hard)], f64::MAX);
    let mut cells = Cells::repeat(false, first as usize);
    cells.extend(flux.cells.iter().map(|&cell| cell == 1));
    cells.resize(cells.len() + (count as f64 - last) as usize, false);
    cells
}

/// Flux as cells.
pub(super) struct Separated<'a> {
    /// 1 for a cell with a reversal, otherwise 0.
    pub(super) cells: Vec<u8>,
    /// The cell that each of `times` fell in.
    cell_of: Vec<u32>,
    times: &'a [f64],
    cell: f64,
}

impl<'a> Separated<'a> {
    pub(super) fn new(times: &'a [f64], cell: f64, gains: (f64, f64)) -> Separated<'a> {
        Separated::with_longest(times, cell, gains, LONGEST)
    }

    fn with_longest(
        times: &'a [f64],
        cell: f64,
        (phase_gain, period_gain): (f64, f64),
        longest: f64,
    ) -> Separated<'a> {
        let (mut cells, mut cell_of) = (Vec::with_capacity(times.len() * 3), Vec::with_capacity(times.len()));
        let mut period = cell;
        let mut centre = times.first().map_or(0.0, |first| first - cell);
        for &time in times {
            let count = ((time - centre) / period + 0.5).min(longest) as u32;
            if count >= 1 {
                cells.resize(cells.len() + count as usize - 1, 0);
                cells.push(1);
                let error =
                    if f64::from(count) < longest { time - centre - f64::from(count) * period } else { 0.0 };
                centre = time - error * (1.0 - phase_gain);
                // The pull toward the nominal period keeps noise from walking the loop away.
                period += error * period_gain + (cell - period) * period_gain * 0.05;
                period = period.clamp(cell * 0.88, cell * 1.12);
            }
            cell_of.push(cells.len().saturating_sub(1) as u32);
        }
        Separated { cells, cell_of, times, cell }
    }

    /// When a cell starts.
    pub(super) fn time(&self, cell: usize) -> f64 {
        let pulse = self.cell_of.partition_point(|&other| (other as usize) < cell).min(self.times.len() - 1);
        self.times[pulse] + (cell as f64 - f64::from(self.cell_of[pulse]) - 0.5) * self.cell
    }

    /// Sixteen cells from `start`, if the flux goes that far.
    pub(super) fn word(&self, start: usize) -> Option<u16> {
        Some(self.cells.get(start..start + 16)?.iter().fold(0, |word, &cell| word << 1 | u16::from(cell)))
    }

    /// The data bits of `count` bytes from `start`, if the flux goes that far.
    pub(super) fn bytes(&self, start: usize, count: usize) -> Option<Vec<u8>> {
        let byte = |cells: &[u8; 16]| (0..8).fold(0, |byte, bit| byte << 1 | cells[2 * bit + 1]);
        Some(self.cells.get(start..start + 16 * count)?.as_chunks().0.iter().map(byte).collect())
    }
}
