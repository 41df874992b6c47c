//! Peak shift. A reversal reads as a bell-shaped pulse, of the opposite sign to its neighbours', and
//! the drive marks the peaks of their sum. The pulse has one length on the surface, so it covers
//! more of a bit on an inner track.
//!
//! The bell is a Gaussian, as behind a drive's low-pass filter: in a real capture a neighbour three
//! cells away does as little as one four away, which a Lorentzian's tails would not allow.

use std::f64::consts::TAU;

use crate::Kind;
use crate::track::{Flux, TURN};

/// The pulse's width at half its height, in micrometres. The floppy's is fitted to a capture of a
/// 360K disk. The hard disk's is `inferred`: it gives the innermost cylinder the 12 ns of shift that
/// the Tandon TM251/TM252 specification suggests to precompensate.
const FLOPPY_PW50: f64 = 4.06;
const HARD_PW50: f64 = 2.98;

/// A Gaussian's width at half its height, in deviations.
const PW50_DEVIATIONS: f64 = 2.354_820_045;
/// A neighbour more than so many deviations away adds nothing.
const REACH: f64 = 6.0;
const MICROMETRES_AN_INCH: f64 = 25_400.0;

/// The radius of a 5.25-inch floppy's track, in inches. Side 1 lies a twelfth further in, and so has
/// the Mitsubishi M4853's 5922 reversals an inch on cylinder 79.
pub(super) fn floppy_radius(cylinder: u16, head: u8, wide: bool) -> f64 {
    let narrow_steps = (f64::from(cylinder) * if wide { 2.0 } else { 1.0 }).min(87.0);
    2.25 - f64::from(head) / 12.0 - narrow_steps / 96.0
}

/// The radius of a hard disk's track, in inches. Any drive's cylinders fill the band of the Tandon
/// TM252's: 306 at 345 an inch, with 9090 reversals an inch on the last.
pub(super) fn hard_radius(cylinder: u16, cylinders: u16) -> f64 {
    1.459 + 305.0 / 345.0 * (1.0 - f64::from(cylinder) / f64::from(cylinders.max(2) - 1))
}

/// The pulse's width on the medium that holds `flux`. A floppy on which a tenth of the reversals are
/// closer than double density puts them is a high-density one, with half the width (`inferred`).
pub(super) fn usual_pw50(kind: Kind, flux: &[u32]) -> f64 {
    const UNDER_DOUBLE_DENSITY: u32 = (TURN / 60_000) as u32;
    let close = || flux.windows(2).filter(|pair| pair[1] - pair[0] < UNDER_DOUBLE_DENSITY).count();
    match kind {
        Kind::Hard => HARD_PW50,
        Kind::Floppy if close() > flux.len() / 10 => FLOPPY_PW50 / 2.0,
        Kind::Floppy => FLOPPY_PW50,
    }
}

/// Where the peaks lie on a track of `radius` inches, for pulses `pw50` micrometres wide. Reversals
/// that are `exempt` stay where they are.
pub(super) fn peaks(flux: &[u32], pw50: f64, radius: f64, exempt: impl Fn(u32) -> bool) -> Flux {
    let deviation = pw50 / PW50_DEVIATIONS / (TAU * radius * MICROMETRES_AN_INCH) * TURN as f64;
    let count = flux.len() as isize;
    let peak = |(index, &position): (isize, &u32)| {
        if count < 5 || exempt(position) {
            return position;
        }
        let neighbours = [(-2, 1.0), (-1, -1.0), (1, -1.0), (2, 1.0)].map(|(step, sign)| {
            let other = flux[(index + step).rem_euclid(count) as usize];
            (f64::from(other.wrapping_sub(position) as i32) / deviation, sign)
        });
        position.wrapping_add_signed((offset(&neighbours) * deviation).round() as i32)
    };
    let mut peaks: Vec<u32> = (0..).zip(flux).map(peak).collect();
    peaks.sort();
    peaks.into()
}

/// Where the slope of a pulse at 0 and its neighbours is nil, by Newton's method. Each neighbour is a
/// distance and a sign, and distances are in deviations.
fn offset(neighbours: &[(f64, f64)]) -> f64 {
    let mut peak = 0.0;
    for _ in 0..8 {
        let (mut slope, mut bend) = (0.0, 0.0);
        for &(centre, sign) in neighbours.iter().chain(&[(0.0, 1.0)]) {
            let distance: f64 = centre - peak;
            if distance.abs() < REACH {
                let height = sign * (-distance * distance / 2.0).exp();
                slope += distance * height;
                bend += (1.0 - distance * distance) * height;
            }
        }
        // Two reversals that all but cancel have their peaks one deviation out, and no further.
        let step = slope / f64::max(bend, 0.5);
        peak = (peak + step).clamp(-1.0, 1.0);
        if step.abs() < 1e-3 {
            break;
        }
    }
    peak
}
