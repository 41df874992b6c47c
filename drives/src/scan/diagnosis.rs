//! Says what a track holds when it holds no sector.

use std::fmt;

use wdsim_core::Time;

use super::separator::{GAINS, Separated, common_intervals};
use super::{fields, standard_rate};
use crate::recording::CRC;
use crate::track::TURN;
use crate::{Encoding, Kind, Track};

/// What a track with no sector seems to hold instead. It displays as a phrase.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Diagnosis(Verdict);

/// Rates are in bits a second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Verdict {
    Erased,
    Noise,
    NoMarks { shortest: Time },
    Rll { rate: u32 },
    LongerIds { rate: u32, bytes: usize },
    NoIds { rate: u32, marks: usize },
}

impl Diagnosis {
    /// Whether the track may hold data in some format that the scanner does not know.
    pub fn is_foreign(self) -> bool {
        matches!(self.0, Verdict::Rll { .. } | Verdict::LongerIds { .. } | Verdict::NoIds { .. })
    }
}

impl fmt::Display for Diagnosis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Verdict::Erased => write!(f, "it has next to no flux, so it is unformatted or erased"),
            Verdict::Noise => {
                write!(f, "its flux is noise with no steady rate, so it is unformatted or damaged")
            }
            Verdict::NoMarks { shortest } => {
                write!(
                    f,
                    "its shortest flux interval is a steady {shortest}, but it has no FM or MFM address mark"
                )
            }
            Verdict::Rll { rate } => {
                write!(
                    f,
                    "its flux intervals are those of RLL 2,7 at {} Mbit/s, not of MFM",
                    f64::from(rate) / 1e6
                )
            }
            Verdict::LongerIds { rate, bytes } => write!(
                f,
                "it is MFM at {} Mbit/s, but in another controller's layout: its ID fields have {bytes} bytes after the mark, and Western Digital's have 3",
                f64::from(rate) / 1e6
            ),
            Verdict::NoIds { rate, marks } => write!(
                f,
                "it is MFM at {} kbit/s with {marks} A1 marks, but none opens an ID field with a good CRC: it is in another controller's layout, or damaged",
                rate / 1000
            ),
        }
    }
}

pub(crate) fn diagnose(track: &Track, kind: Kind, turn: Time) -> Diagnosis {
    Diagnosis(verdict(track, kind, turn))
}

fn verdict(track: &Track, kind: Kind, turn: Time) -> Verdict {
    let times: Vec<f64> =
        track.turns()[0].iter().map(|&at| f64::from(at) / TURN as f64 * turn.as_secs_f64()).collect();
    if times.len() < 100 {
        return Verdict::Erased;
    }
    let Some(&shortest) = common_intervals(&times).first() else { return Verdict::Noise };
    // The share of intervals that are a whole number of cells, where `cells` make the shortest.
    let fit = |cells: f64, longest: f64| {
        let lengths = times.windows(2).map(|pair| (pair[1] - pair[0]) / shortest * cells);
        let whole = |length: &f64| {
            (cells..=longest).contains(&length.round()) && (length - length.round()).abs() < 0.3
        };
        lengths.filter(whole).count() as f64 / times.len() as f64
    };
    let (mfm, rll) = (fit(2.0, 4.0), fit(3.0, 8.0));
    if kind == Kind::Hard && rll > 0.85 && rll > mfm + 0.03 {
        return Verdict::Rll { rate: standard_rate(1.5 / shortest) };
    }
    if mfm < 0.85 {
        return Verdict::Noise;
    }

    let flux = Separated::new(&times, shortest / 2.0, GAINS[0]);
    let marks = fields::marks(&flux, Encoding::Wd1010);
    if marks.is_empty() {
        return Verdict::NoMarks { shortest: Time::ns((shortest * 1e9).round() as i64) };
    }
    let checks_out = |bytes: usize| {
        let good = |&&(start, _): &&fields::Mark| {
            flux.bytes(start, bytes + 4).is_some_and(|id| CRC.checksum(&id) == 0)
        };
        marks.iter().filter(good).count() * 4 > marks.len()
    };
    let rate = standard_rate(1.0 / shortest);
    match (4..=8).find(|&bytes| kind == Kind::Hard && checks_out(bytes)) {
        Some(bytes) => Verdict::LongerIds { rate, bytes },
        None => Verdict::NoIds { rate, marks: marks.len() },
    }
}
