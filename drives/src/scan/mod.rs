//! A decoder in software, which shares no code with the chips. It places lone tracks, lists the
//! addresses to ask a controller for, saves sector images, and checks in tests what a chip wrote.

mod diagnosis;
mod fields;
pub(crate) mod separator;

pub use diagnosis::Diagnosis;
pub(crate) use diagnosis::diagnose;
use separator::Separated;
use wdsim_core::Time;

use crate::track::TURN;
use crate::{Check, Encoding, Kind, Sector, Track};

/// A sector as the scanner found it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Found {
    /// What it holds. Data that fails its check is given as it was decoded, and never corrected.
    pub sector: Sector,
    /// Its encoding.
    pub encoding: Encoding,
    /// Its data rate: a standard one if within 8 % of it, otherwise as measured.
    pub bit_rate: u32,
    /// The ID field, from the byte after any A1 to the byte before the CRC.
    pub id_bytes: Vec<u8>,
    /// The ID's CRC as recorded.
    pub id_check: u16,
    /// The data's check bytes as recorded.
    pub data_check: Vec<u8>,
    /// Where the ID field's mark starts, in turns from the index.
    pub id_at: f64,
    /// Where the data field's mark starts.
    pub data_at: Option<f64>,
    /// Where the last field ends. It is over 1 if the sector crosses the index.
    pub end_at: f64,
}

impl Found {
    /// 3 for a sound sector, down to 0 for a spoiled ID.
    fn quality(&self) -> u8 {
        let Sector { id_ok, data_ok, data, .. } = &self.sector;
        if *id_ok { 1 + u8::from(data.is_some()) + u8::from(*data_ok) } else { 0 }
    }
}

/// Two IDs within this part of a turn are one ID, read twice.
const SAME_PLACE: f64 = 0.003;

/// The best reading of each sector of a track, over all of its turns.
pub(crate) fn track(track: &Track, kind: Kind, turn: Time) -> Vec<Found> {
    let turns = track.turns();
    let mut best = Vec::new();
    for (number, flux) in turns.iter().enumerate() {
        // The loop locks on the end of the turn before, and follows a field that crosses the index.
        let (before, after) =
            (&turns[(number + turns.len() - 1) % turns.len()], &turns[(number + 1) % turns.len()]);
        let in_turns = |offset: f64| move |&position: &u32| f64::from(position) / TURN as f64 + offset;
        let times: Vec<f64> = (before[before.len() - before.len() / 64..].iter().map(in_turns(-1.0)))
            .chain(flux.iter().map(in_turns(0.0)))
            .chain(after[..after.len() / 3].iter().map(in_turns(1.0)))
            .collect();
        merge(
            &mut best,
            decode(&times, kind, turn).into_iter().filter(|found| (0.0..1.0).contains(&found.id_at)),
        );
    }
    // Spoiled check bytes do not tell which kind they are; the sound ones around them do.
    if let Some(check) = best.iter().find(|found| found.sector.data_ok).map(|found| found.sector.check) {
        for found in best.iter_mut().filter(|found| !found.sector.data_ok && check == Check::Crc) {
            found.sector.check = check;
            found.data_check.truncate(check.length());
        }
    }
    best
}

/// The sectors in a stretch of flux. `times` rise, and are in turns that each take `turn`.
pub(crate) fn decode(times: &[f64], kind: Kind, turn: Time) -> Vec<Found> {
    let encodings: &[Encoding] =
        if kind == Kind::Hard { &[Encoding::Wd1010] } else { &[Encoding::Mfm, Encoding::Fm] };
    let mut best: Vec<Found> = Vec::new();
    for shortest in separator::common_intervals(times).into_iter().take(3) {
        let mut doubtful = Vec::new();
        for &encoding in encodings {
            let cell = if encoding == Encoding::Fm { shortest } else { shortest / 2.0 };
            let bit_rate = standard_rate(0.5 / (cell * turn.as_secs_f64()));
            for gains in separator::GAINS {
                let found = fields::sectors(&Separated::new(times, cell, gains), encoding, bit_rate);
                let done = found.iter().all(|found| found.quality() == 3);
                // Flux in one encoding can hold the other's mark by chance, but hardly with a good CRC.
                merge(
                    if found.iter().any(|found| found.sector.id_ok) { &mut best } else { &mut doubtful },
                    found,
                );
                if done {
                    break;
                }
            }
        }
        if best.iter().all(|found| !found.sector.id_ok) {
            merge(&mut best, doubtful);
        } else {
            break;
        }
    }
    best
}

fn merge(best: &mut Vec<Found>, more: impl IntoIterator<Item = Found>) {
    let earlier = best.len();
    for found in more {
        let same = |other: &&mut Found| {
            let alike = other.id_bytes == found.id_bytes || !other.sector.id_ok || !found.sector.id_ok;
            alike && (other.id_at - found.id_at).abs() < SAME_PLACE
        };
        match best[..earlier].iter_mut().find(same) {
            Some(other) if found.quality() > other.quality() => *other = found,
            Some(_) => {}
            None => best.push(found),
        }
    }
    best.sort_by(|a, b| a.id_at.total_cmp(&b.id_at));
}

fn standard_rate(measured: f64) -> u32 {
    let standards = [125_000, 150_000, 250_000, 300_000, 500_000, 1_000_000, 5_000_000, 7_500_000];
    let near = standards.into_iter().find(|&standard| (measured / f64::from(standard) - 1.0).abs() < 0.08);
    near.unwrap_or((measured / 1000.0).round().min(1e6) as u32 * 1000)
}
