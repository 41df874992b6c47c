//! Turns what was recorded from a real drive into tracks.

use wdsim_core::{Error, Result, Time};

use super::sectors::commonest;
use super::{MOST_TURNS, MediaOptions};
use crate::recording::turn_at;
use crate::scan::{self, separator};
use crate::track::{Flux, TURN, positions};
use crate::{Disk, Encoding, Found, Kind, Track};

/// One probe of a logic analyser, or one wire of a waveform.
#[derive(Clone, Debug)]
pub struct Channel {
    name: String,
    initial: bool,
    /// In picoseconds, as every bare time in this module is.
    toggles: Vec<i64>,
}

impl Channel {
    /// A probe that starts at the level `initial`, and changes at each of `toggles`, in rising order.
    pub fn new(name: impl Into<String>, initial: bool, toggles: impl IntoIterator<Item = Time>) -> Channel {
        Channel { name: name.into(), initial, toggles: toggles.into_iter().map(Time::as_ps).collect() }
    }

    /// The edges that open its pulses, then those that close them. The pulse is the level that lasts less.
    fn edges(&self) -> [Vec<i64>; 2] {
        let spans = |skip: usize| {
            self.toggles.get(skip..).unwrap_or_default().as_chunks::<2>().0.iter().map(|[a, b]| b - a)
        };
        let mean = |skip: usize| spans(skip).sum::<i64>() as f64 / spans(skip).count() as f64;
        // A lone pulse has no gap to compare with; a lone edge opens a pulse if it falls, as on the cable.
        let first_opens =
            if self.toggles.len() < 3 { self.toggles.len() == 2 || self.initial } else { mean(0) <= mean(1) };
        let every_other = |skip: usize| self.toggles.iter().skip(skip).step_by(2).copied().collect();
        [every_other(usize::from(!first_opens)), every_other(usize::from(first_opens))]
    }
}

/// Flux as it was recorded, with the sectors in it.
pub(super) struct Stretch {
    kind: Kind,
    times: Vec<i64>,
    /// From the start to the end of the recording, or of the part that is used.
    span: (i64, i64),
    /// Their places count in `unit`s from the start.
    found: Vec<Found>,
    unit: Time,
}

impl Stretch {
    pub(super) fn new(times: &[i64], length: i64, kind: Option<Kind>) -> Stretch {
        let sample: Vec<f64> = times.iter().take(200_000).map(|&time| time as f64).collect();
        let fast = separator::common_intervals(&sample).first().is_some_and(|&shortest| shortest < 800e3);
        let kind = kind.unwrap_or(if fast { Kind::Hard } else { Kind::Floppy });
        let unit = turn_at(Disk::blank(kind).rpm());
        // A recording may open with a long silence, while the drive starts.
        let start = times.first().filter(|&&first| first > unit.as_ps() / 8).map_or(0, |first| first - 1);
        let end = length.min(start + unit.as_ps() * (MOST_TURNS as i64 + 2));
        let times: Vec<i64> = times.iter().copied().take_while(|&time| time <= end).take(4 << 20).collect();
        let in_units: Vec<f64> =
            times.iter().map(|time| (time - start) as f64 / unit.as_ps() as f64).collect();
        Stretch { kind, found: scan::decode(&in_units, kind, unit), times, span: (start, end), unit }
    }

    fn time(&self, at: f64) -> i64 {
        self.span.0 + self.unit.scaled(at).as_ps()
    }

    fn score(&self) -> usize {
        self.found
            .iter()
            .map(|found| usize::from(found.sector.id_ok) + usize::from(found.sector.data_ok))
            .sum()
    }

    /// Whether this could be one turn of its kind of disk.
    fn is_turn(&self, length: i64) -> bool {
        let range = if self.kind == Kind::Hard { 0.9..1.2 } else { 0.75..1.12 };
        range.contains(&(length as f64 / self.unit.as_ps() as f64))
    }

    /// The track, and the time that a turn of it took. `index` has any index pulses.
    pub(super) fn track(&self, index: &[i64], rpm: Option<u32>) -> (Track, i64) {
        let whole = index.windows(2).filter(|pair| self.is_turn(pair[1] - pair[0]));
        let whole: Vec<&[i64]> =
            whole.filter(|pair| pair[0] >= self.span.0 && pair[1] <= self.span.1).take(MOST_TURNS).collect();
        if let Some(first) = whole.first() {
            let turns = whole.iter().map(|pair| positions(&self.times, pair[0], pair[1])).collect();
            return (Track::from_capture(turns), first[1] - first[0]);
        }
        let seams = self.seams_by_repeated_id().unwrap_or_else(|| self.seams_by_speed(rpm));
        let turn = seams[1] - seams[0];
        let turns: Vec<Flux> =
            seams.windows(2).map(|pair| positions(&self.times, pair[0], pair[1])).collect();
        let index = match index {
            [pulse] => (pulse - seams[0]).rem_euclid(turn) as f64 / turn as f64,
            _ => widest_gap(&scan::track(&Track::from_turns(turns[..1].to_vec()), self.kind, self.unit)),
        };
        (Track::from_capture(rotated(&turns, (index * TURN as f64) as u32)), turn)
    }

    /// Where one and the same reversal passes in turn after turn, in the gap before an ID that recurs.
    fn seams_by_repeated_id(&self) -> Option<Vec<i64>> {
        let sound = || self.found.iter().filter(|found| found.sector.id_ok);
        sound().find_map(|first| {
            let mut marks = vec![self.time(first.id_at)];
            for again in
                sound().filter(|other| other.id_bytes == first.id_bytes).map(|other| self.time(other.id_at))
            {
                if self.is_turn(again - marks[marks.len() - 1]) && marks.len() <= MOST_TURNS {
                    marks.push(again);
                }
            }
            let pulse = |time: i64| self.times.partition_point(|&other| other < time);
            let zeros = if first.encoding == Encoding::Fm { 8 } else { 16 };
            let back = pulse(marks[0])
                - pulse(marks[0] - zeros * 8 * Time::secs(1).as_ps() / i64::from(first.bit_rate.max(1)));
            let seams: Vec<i64> = marks
                .iter()
                .map(|&mark| self.times.get(pulse(mark).checked_sub(back)?).copied())
                .collect::<Option<_>>()?;
            (seams.len() > 1 && pulse(marks[0]) > back && seams.is_sorted_by(|a, b| a < b)).then_some(seams)
        })
    }

    /// One turn at the drive's nominal speed, placed so as to cut as little as it can.
    fn seams_by_speed(&self, rpm: Option<u32>) -> Vec<i64> {
        let ((start, end), first) = (self.span, self.found.iter().find(|found| found.sector.id_ok));
        let at_360 = first.is_some_and(|found| match (found.encoding, found.bit_rate) {
            (_, 150_000 | 300_000) | (Encoding::Fm, 250_000) => true,
            (_, rate) => rate == 500_000 && end - start < Time::ms(185).as_ps(),
        });
        let rpm = if self.kind == Kind::Hard { 3600 } else { rpm.unwrap_or(if at_360 { 360 } else { 300 }) };
        let turn = turn_at(rpm).as_ps();
        // A recording this near to a turn was started and stopped by the index.
        if (end - start - turn).abs() < turn * 15 / 1000 {
            return vec![start, end + 1];
        }
        let before_first = first.map_or(start, |found| self.time(found.id_at) - turn / 200);
        let start = before_first.min(end - turn).max(start);
        vec![start, start + turn]
    }
}

/// Where the index most likely was: in the widest gap. That is 0 if the track starts in a wide one.
fn widest_gap(found: &[Found]) -> f64 {
    let next_ids =
        found.iter().skip(1).map(|next| next.id_at).chain(found.first().map(|first| first.id_at + 1.0));
    let gaps: Vec<(f64, f64)> = found.iter().map(|found| found.end_at).zip(next_ids).collect();
    let width = |(from, to): &(f64, f64)| to - from;
    match (gaps.iter().max_by(|a, b| width(a).total_cmp(&width(b))), gaps.last()) {
        (_, Some(last))
            if last.0 < 1.0
                && last.1 > 1.003
                && gaps.iter().filter(|gap| width(gap) > width(last)).count() < 2 =>
        {
            0.0
        }
        (Some(gap), _) if width(gap) > 0.0 => (gap.1 - (width(gap) / 2.0).min(0.01)).rem_euclid(1.0),
        _ => 0.0,
    }
}

/// The same flux with the index moved to the position `index`. Each turn still runs on into the next.
pub(super) fn rotated(turns: &[Flux], index: u32) -> Vec<Flux> {
    let turn = |(number, flux): (usize, &Flux)| {
        let rest = flux.iter().filter(|&&at| at >= index);
        let next = turns[(number + 1) % turns.len()].iter().filter(|&&at| at < index);
        rest.chain(next).map(|at| at.wrapping_sub(index)).collect()
    };
    turns.iter().enumerate().map(turn).collect()
}

/// A disk of one track, which lies where most of its IDs say.
pub(super) fn lone_track(kind: Kind, track: Track, turn: Time) -> Disk {
    let found = scan::track(&track, kind, turn);
    let named = found
        .iter()
        .filter(|found| found.sector.id_ok)
        .map(|found| (found.sector.cylinder, found.sector.head));
    let (cylinder, head) = commonest(named).unwrap_or((0, 0));
    let mut disk = Disk::blank(kind);
    if kind == Kind::Hard {
        disk.set_track(cylinder, head, track);
    } else {
        disk.set_track(if cylinder < 84 { cylinder } else { 0 }, u8::from(head == 1), track);
        find_speed(&mut disk, turn);
    }
    disk
}

/// Sets a floppy's speed from the time that a turn took, unless its data rate is only a standard one at the other speed.
pub(super) fn find_speed(disk: &mut Disk, turn: Time) {
    disk.rpm = if turn < Time::ms(183) { 360 } else { 300 };
    let places = disk.places();
    let found =
        places.iter().step_by(places.len() / 8 + 1).flat_map(|&(cylinder, head)| disk.scan(cylinder, head));
    match (disk.rpm, commonest(found.filter(|found| found.sector.id_ok).map(|found| found.bit_rate))) {
        (360, Some(150_000 | 300_000 | 570_000..=630_000)) => disk.rpm = 300,
        (300, Some(195_000..=220_000 | 390_000..=440_000)) => disk.rpm = 360,
        _ => {}
    }
}

/// Makes a disk of one track from a recording of a drive's cable that lasts `length`.
pub fn from_channels(channels: &[Channel], length: Time, options: &MediaOptions) -> Result<Disk> {
    let named = |name: &Option<String>| name.as_deref().map(|name| channel_named(channels, name)).transpose();
    let mut busiest: Vec<&Channel> =
        named(&options.channel)?.map_or_else(|| channels.iter().collect(), |channel| vec![channel]);
    busiest.sort_by_key(|channel| std::cmp::Reverse(channel.toggles.len()));
    busiest.retain(|channel| channel.toggles.len() >= 32);

    let mut best: Option<(&Channel, Stretch)> = None;
    for channel in busiest.into_iter().take(8) {
        // A probe on the write current has a reversal at every edge.
        for times in channel.edges().iter().chain([&channel.toggles]) {
            let stretch = Stretch::new(times, length.as_ps(), None);
            let decodes = stretch.score() > 0;
            if best.as_ref().is_none_or(|(_, best)| stretch.score() > best.score()) {
                best = Some((channel, stretch));
            }
            if decodes && stretch_is_sound(best.as_ref()) {
                break;
            }
        }
    }
    let Some((data, stretch)) = best else {
        return Err(match &options.channel {
            Some(name) => {
                Error::new(format!("channel `{name}` has next to no edges, so it is not read data"))
            }
            None => Error::new("no channel has enough edges to be read data"),
        });
    };

    let pulses = |channel: &Channel| channel.edges().into_iter().next().unwrap_or_default();
    let once_a_turn = |pulses: &Vec<i64>| {
        pulses.len() > 1 && pulses.windows(2).all(|pair| stretch.is_turn(pair[1] - pair[0]))
    };
    let index = named(&options.index_channel)?.map(pulses);
    let index = index.or_else(|| {
        channels.iter().filter(|channel| channel.toggles.len() < 1 << 16).map(pulses).find(once_a_turn)
    });
    let (track, turn) = stretch.track(&index.unwrap_or_default(), options.rpm);
    let mut disk = lone_track(stretch.kind, track, Time::ps(turn));
    if channels.len() > 1 && options.channel.is_none() {
        disk.note(format!("read data is channel `{}`; --channel picks another", data.name));
    }
    let sound = || stretch.found.iter().filter(|found| found.sector.id_ok);
    let kept: Vec<Found> =
        disk.places().into_iter().flat_map(|(cylinder, head)| disk.scan(cylinder, head)).collect();
    let left_out = sound().filter(|found| kept.iter().all(|other| other.id_bytes != found.id_bytes)).count();
    if left_out > 0 {
        disk.note(format!(
            "a recording gives one track, which leaves out {left_out} IDs that this one also has"
        ));
    }
    super::finish(disk, options)
}

/// Whether every sector reads, but for one that the end of the recording may cut.
fn stretch_is_sound(best: Option<&(&Channel, Stretch)>) -> bool {
    best.is_some_and(|(_, stretch)| stretch.score() + 1 >= 2 * stretch.found.len())
}

/// The channel of this name in any letter case, or else the only one whose path ends with it.
fn channel_named<'a>(channels: &'a [Channel], name: &str) -> Result<&'a Channel> {
    let suffix = format!(".{}", name.to_lowercase());
    let mut ending = channels.iter().filter(|channel| channel.name.to_lowercase().ends_with(&suffix));
    let exact = channels.iter().find(|channel| channel.name == name);
    exact
        .or_else(|| channels.iter().find(|channel| channel.name.eq_ignore_ascii_case(name)))
        .or_else(|| ending.next().filter(|_| ending.next().is_none()))
        .ok_or_else(|| {
            let names: Vec<&str> = channels.iter().take(40).map(|channel| channel.name.as_str()).collect();
            Error::new(format!("unknown channel `{name}`"))
                .with_help(format!("choose from {}", names.join(", ")))
        })
}
