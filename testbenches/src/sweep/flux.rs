//! The test track: sectors in slots of their own, whose flux is spoilt in known ways.
//!
//! ```text
//! | gap | zeros | ID | gap 2 | zeros | mark, data, check | gap |   no flux   |
//!                            ^ a splice, of seeded phase
//! ```
//!
//! The spoiling is on the surface, so a controller that retries meets the same pulses again. Times
//! here are in nanoseconds from the index.

use std::f64::consts::TAU;
use std::fmt::Display;
use std::ops::{Range, RangeInclusive};

use serde::de::DeserializeOwned;
use wdsim_core::{Error, Param, Result, Seed, Time};
use wdsim_drives::{Check, Encoding, Kind, Recording, Sector, Track, TrackBuilder};

use crate::Mode;

/// Bytes of gap before a sector and after it.
const LEAD: usize = 48;
const TAIL: usize = 8;
/// `shift` moves one pulse in so many, which leaves the loop time to settle.
const SHIFT_SPACING: usize = 32;

pub(super) fn within<T: DeserializeOwned + PartialOrd + Display>(
    value: &Param,
    range: RangeInclusive<T>,
) -> Result<T> {
    match value.get()? {
        value if range.contains(&value) => Ok(value),
        value => {
            Err(Error::new(format!("it is {value}, and must be from {} to {}", range.start(), range.end())))
        }
    }
}

/// How to spoil a sector. Speeds are in percent.
#[derive(Default)]
pub(super) struct Spoiling {
    sync: Option<usize>,
    speed: f64,
    drift: f64,
    jitter: f64,
    scatter: f64,
    shift: f64,
    asymmetry: f64,
    peak_shift: f64,
    precomp: Option<f64>,
}

impl Spoiling {
    pub(super) const NAMES: [&str; 9] = [
        "track.sync",
        "track.speed",
        "track.drift",
        "track.jitter",
        "track.scatter",
        "track.shift",
        "track.asymmetry",
        "track.peak_shift",
        "track.precomp",
    ];

    pub(super) fn set(&mut self, name: &str, value: &Param) -> Result<()> {
        let time = || within(value, -Time::us(10)..=Time::us(10)).map(Time::as_ns_f64);
        let spread = || within(value, Time::ZERO..=Time::us(10)).map(Time::as_ns_f64);
        match name {
            "track.sync" => self.sync = Some(within(value, 0..=32)?),
            "track.speed" => self.speed = within(value, -30.0..=30.0)?,
            "track.drift" => self.drift = within(value, -30.0..=30.0)?,
            "track.jitter" => self.jitter = spread()?,
            "track.scatter" => self.scatter = spread()?,
            "track.shift" => self.shift = time()?,
            "track.asymmetry" => self.asymmetry = time()?,
            "track.peak_shift" => self.peak_shift = time()?,
            _ => self.precomp = Some(within(value, -4.0..=4.0)?),
        }
        Ok(())
    }
}

/// One sector's reversals.
pub(super) struct Slot {
    times: Vec<f64>,
    /// When its data mark begins.
    mark: f64,
}

/// Where the sectors lie. Places in a slot are in bytes from its start.
pub(super) struct Layout<'a> {
    pub(super) recording: Recording,
    /// The sectors that a track holds.
    pub(super) slots: usize,
    spoiling: &'a Spoiling,
    written: bool,
    cell: f64,
    /// The zeros before the ID's mark and before the data's.
    zeros: [usize; 2],
    /// From the first byte of each field's mark to the end of its check bytes.
    id: Range<usize>,
    data: Range<usize>,
    pitch: usize,
}

/// What a speed error makes of a length of time.
fn stretch(percent: f64) -> f64 {
    100.0 / (100.0 + percent) - 1.0
}

impl<'a> Layout<'a> {
    /// If the track is to be `written`, it is laid with no data fields.
    pub(super) fn new(
        mode: Mode,
        rpm: Option<u32>,
        spoiling: &'a Spoiling,
        written: bool,
    ) -> Result<Layout<'a>> {
        if written && (spoiling.sync.is_some() || spoiling.speed != 0.0) {
            return Err(Error::new(
                "`track.sync` and `track.speed` are the controller's own on a track that it writes",
            ));
        }
        if !written && spoiling.precomp.is_some() {
            return Err(Error::new("`track.precomp` needs `track.written`"));
        }
        let hard = mode.encoding.kind() == Kind::Hard;
        let recording =
            Recording::new(mode.encoding, mode.bit_rate, rpm.unwrap_or(if hard { 3600 } else { 300 }));
        // The usual zeros, the bytes of a mark and of an ID, and those from an ID to its data's mark.
        let (zeros, mark, id, between) = match mode.encoding {
            Encoding::Fm => ([6, 6], 1, 7, 17),
            Encoding::Mfm => ([12, 12], 4, 10, 34),
            _ => ([14, 15], 2, 7, 15),
        };
        let zeros = spoiling.sync.map_or(zeros, |sync| [sync, sync]);
        let id = LEAD + zeros[0]..LEAD + zeros[0] + id;
        let start = id.end + zeros[1].max(between);
        let data = start..start + mark + mode.size + if mode.check == Check::Ecc { 4 } else { 2 };
        // A slot has room for the slowest speed, and on a hard disk for the host to empty the buffer.
        let pitch = (data.end + TAIL) * if hard { 6 } else { 3 } / 2;
        let slots = (cells(recording) / 16 / pitch).min(255);
        if slots == 0 {
            return Err(Error::new(format!("a track has no room for a sector of {} bytes", mode.size)));
        }
        Ok(Layout {
            recording,
            slots,
            spoiling,
            written,
            cell: 5e8 / f64::from(mode.bit_rate),
            zeros,
            id,
            data,
            pitch,
        })
    }

    fn time_of(&self, slot: usize, byte: usize) -> f64 {
        (slot * self.pitch + byte) as f64 * 16.0 * self.cell
    }

    /// The sectors as they would be recorded: with their splices, and each field at its `speed`.
    pub(super) fn lay(&self, sectors: &[Sector], seed: Seed) -> Result<Vec<Slot>> {
        let (mut builder, [id_zeros, data_zeros]) = (TrackBuilder::new(self.recording), self.zeros);
        let fields = [LEAD..self.id.end, self.data.start - data_zeros..self.data.end];
        for sector in sectors {
            builder.gap(LEAD).fill(0, id_zeros).id_field(sector).gap(fields[1].start - self.id.end);
            builder.fill(0, data_zeros).data_field(sector).gap(self.pitch - self.data.end);
        }
        let all =
            nanoseconds(&builder.finish()?, Time::from_ns_f64(cells(self.recording) as f64 * self.cell));
        // A slot's first byte stays empty, so that no moved pulse leaves it.
        let length = if self.written { fields[1].start + 2 } else { self.data.end + TAIL };
        let slot = |index: usize| {
            let at = |byte| self.time_of(index, byte);
            let [id, data] = fields.clone().map(|field| at(field.start)..at(field.end));
            let splice = 2.0 * self.cell * seed.named("splice").at(index as u64).uniform();
            let stretch = stretch(self.spoiling.speed);
            let recorded = |time: f64| {
                let in_fields =
                    time.clamp(id.start, id.end) - id.start + time.clamp(data.start, data.end) - data.start;
                time + in_fields * stretch + if time > data.start { splice } else { 0.0 }
            };
            Slot {
                times: between(&all, at(1)..at(length)).iter().map(|&time| recorded(time)).collect(),
                mark: recorded(at(self.data.start)),
            }
        };
        Ok((0..sectors.len()).map(slot).collect())
    }

    /// Gives the slots the flux of a track that was made from them.
    pub(super) fn take(&self, slots: &mut [Slot], track: &Track) {
        let all = nanoseconds(track, self.recording.turn());
        for (index, slot) in slots.iter_mut().enumerate() {
            slot.times = between(&all, self.time_of(index, 0)..self.time_of(index + 1, 0)).to_vec();
        }
    }

    pub(super) fn scale_precompensation(&self, slots: &mut [Slot]) {
        let Some(factor) = self.spoiling.precomp else { return };
        for slot in slots {
            // From the middle of the zeros, which no precompensation moves.
            let from = slot.mark - self.time_of(0, self.zeros[1] / 2);
            let first = slot.times.partition_point(|time| *time < from);
            scale_displacements(&mut slot.times[first..], self.cell, factor);
        }
    }

    /// On a written track only the controller's own field is spoilt, from its mark on.
    pub(super) fn spoil(&self, slots: &mut [Slot], seed: Seed) {
        let Spoiling { drift, jitter, scatter, shift, asymmetry, peak_shift, .. } = *self.spoiling;
        let (ramp, stretch) = (self.time_of(0, self.data.len() / 2), stretch(drift));
        for (number, slot) in slots.iter_mut().enumerate() {
            let (seed, clean) = (seed.named("noise").at(number as u64), slot.times.clone());
            // Whether the interval that ends at a pulse is the shortest that MFM has.
            let is_short =
                |end: usize| end > 0 && end < clean.len() && clean[end] - clean[end - 1] < 2.5 * self.cell;
            let first = if self.written { clean.partition_point(|time| *time < slot.mark) } else { 0 };
            for (index, time) in slot.times.iter_mut().enumerate().skip(first) {
                let (seed, into_data) = (seed.at(index as u64), (*time - slot.mark).max(0.0));
                let mut moved = if index % 2 == 0 { asymmetry } else { -asymmetry };
                moved += stretch
                    * if into_data < ramp {
                        into_data * into_data / (2.0 * ramp)
                    } else {
                        into_data - ramp / 2.0
                    };
                moved += scatter * (2.0 * seed.uniform() - 1.0);
                if jitter != 0.0 {
                    moved += jitter
                        * (-2.0 * (1.0 - seed.at(0).uniform()).ln()).sqrt()
                        * (TAU * seed.at(1).uniform()).cos();
                }
                if peak_shift != 0.0 {
                    moved += peak_shift * (f64::from(is_short(index)) - f64::from(is_short(index + 1)));
                }
                if into_data > 0.0 && index % SHIFT_SPACING == 0 {
                    moved += shift;
                }
                *time += moved;
            }
        }
    }

    pub(super) fn track(&self, slots: &[Slot]) -> Track {
        let times = slots.iter().flat_map(|slot| &slot.times).map(|&time| Time::from_ns_f64(time));
        Track::from_times(&Vec::from_iter(times), self.recording.turn())
    }
}

/// The whole cells in a turn.
fn cells(recording: Recording) -> usize {
    (u64::from(recording.bit_rate) * 120 / u64::from(recording.rpm)) as usize
}

fn nanoseconds(track: &Track, turn: Time) -> Vec<f64> {
    track.times(turn).into_iter().map(Time::as_ns_f64).collect()
}

fn between(times: &[f64], span: Range<f64>) -> &[f64] {
    &times[times.partition_point(|time| *time < span.start)..times.partition_point(|time| *time < span.end)]
}

/// Multiplies the distance of each reversal from the middle of its cell. The cells are those of an
/// even grid through the first reversal and the last.
fn scale_displacements(times: &mut [f64], cell: f64, factor: f64) {
    let [first, .., last] = *times else { return };
    let counts = times.windows(2).scan(0.0, |count, pair| {
        *count += ((pair[1] - pair[0]) / cell).round();
        Some(*count)
    });
    let counts = Vec::from_iter(counts);
    let cell = (last - first) / counts[counts.len() - 1].max(1.0);
    for (time, count) in times[1..].iter_mut().zip(counts) {
        let nominal = first + count * cell;
        *time = nominal + (*time - nominal) * factor;
    }
}
