//! KryoFlux streams: one file a track, named `PREFIXcc.h.raw`.

use std::path::{Path, PathBuf};

use wdsim_core::{Error, Result, Time, files};

use super::MOST_TURNS;
use super::capture::{Stretch, find_speed, lone_track};
use super::reader::Reader;
use crate::track::positions;
use crate::{Disk, Kind, Track};

/// The sample clock, in hertz, unless the stream states another.
const SAMPLE_CLOCK: f64 = 18_432_000.0 * 73.0 / 56.0;

/// Over thirty times what twenty turns of a high-density track take.
const STREAM_LIMIT: u64 = 64 << 20;

const OUT_OF_BAND: u8 = 0x0D;

/// A stream opens with an out-of-band block: information, a position or an index pulse.
pub(super) fn recognises(bytes: &[u8]) -> bool {
    matches!(
        bytes,
        [OUT_OF_BAND, 1, 8, 0, ..]
            | [OUT_OF_BAND, 2, 12, 0, ..]
            | [OUT_OF_BAND, 4, _, 0 | 1, b' '..=b'z', ..]
    ) || (bytes.ends_with(&[OUT_OF_BAND; 4])
        && bytes.windows(4).rev().take(32).any(|block| block == [OUT_OF_BAND, 3, 8, 0]))
}

/// The prefix, cylinder and head in a stream's name.
fn name_parts(path: &Path) -> Option<(String, (u16, u8))> {
    let name = path.file_name()?.to_string_lossy().to_lowercase();
    let (rest, head) = name.strip_suffix(".raw")?.rsplit_once('.')?;
    let (prefix, cylinder) = rest.split_at_checked(rest.len().checked_sub(2)?)?;
    Some((prefix.to_owned(), (cylinder.parse().ok()?, head.parse().ok().filter(|&head| head < 2)?)))
}

pub(super) fn is_member(path: &Path) -> bool {
    name_parts(path).is_some()
}

/// The streams in a folder, or those that belong with one stream.
pub(super) fn members(path: &Path) -> Result<Vec<((u16, u8), PathBuf)>> {
    let (folder, wanted) = match name_parts(path) {
        _ if path.is_dir() => (path, None),
        Some((prefix, _)) => (
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new(".")),
            Some(prefix),
        ),
        None => return Ok(Vec::new()),
    };
    let listing = folder.read_dir().map_err(|cause| Error::io("list", folder, &cause))?;
    let mut named: Vec<_> =
        listing.flatten().filter_map(|entry| Some((name_parts(&entry.path())?, entry.path()))).collect();
    // The `._` files are what macOS leaves beside each file of an archive.
    named.retain(|((prefix, _), _)| {
        wanted.as_ref().map_or(!prefix.starts_with("._"), |wanted| prefix == wanted)
    });
    named.sort();
    if let [((first, _), _), .., ((last, _), _)] = &named[..]
        && first != last
    {
        return Err(Error::new(format!("it holds more than one set of streams, `{first}` and `{last}`"))
            .with_help("name one file of the set"));
    }
    Ok(named.into_iter().map(|((_, place), path)| (place, path)).collect())
}

pub(super) fn load(path: &Path) -> Result<Disk> {
    let members = members(path)?;
    let mut disk = Disk::blank(Kind::Floppy);
    let mut turn = None;
    for ((cylinder, head), member) in &members {
        let (track, length) =
            track(&files::read_bytes(member, STREAM_LIMIT)?).map_err(|error| error.in_file(member))?;
        disk.set_track(*cylinder, *head, track);
        turn = turn.or(Some(length));
    }
    let turn = turn
        .ok_or_else(|| Error::new("it is a folder with no KryoFlux stream, such as track00.0.raw, in it"))?;
    find_speed(&mut disk, turn);
    if members.len() > 1 && !path.is_dir() {
        disk.note(format!("it is one of a set of {} streams, which are loaded together", members.len()));
    }
    Ok(disk)
}

/// A stream whose name does not say which track it is.
pub(super) fn load_alone(bytes: &[u8]) -> Result<Disk> {
    let (track, turn) = track(bytes)?;
    Ok(lone_track(Kind::Floppy, track, turn))
}

/// The track, and the time that a turn of it took.
fn track(bytes: &[u8]) -> Result<(Track, Time)> {
    if bytes.len() as u64 > STREAM_LIMIT {
        return Err(Error::new(format!(
            "it is larger than the limit for one stream, {} MiB",
            STREAM_LIMIT >> 20
        )));
    }
    let mut file = Reader::new(bytes);
    file.enter("the stream, before its end block");
    let mut clock = SAMPLE_CLOCK;
    // Each reversal's sample count, and where its code ends among the bytes that are not out of band.
    let (mut samples, mut code_ends) = (Vec::new(), Vec::new());
    let mut pulses = Vec::new();
    let (mut now, mut out_of_band) = (0, 0);
    loop {
        let start = file;
        let code = file.u8()?;
        let interval = match code {
            0..=7 => usize::from(code) << 8 | usize::from(file.u8()?),
            8..=10 => {
                file.take(usize::from(code) - 8)?;
                continue;
            }
            11 => {
                now += 0x10000;
                continue;
            }
            12 => file.be16()?,
            OUT_OF_BAND => {
                let block = file.u8()?;
                if block == OUT_OF_BAND {
                    break;
                }
                let size = file.le16()?;
                let mut body = file;
                let text = String::from_utf8_lossy(file.take(size)?);
                out_of_band += 4 + size;
                match (block, size) {
                    (2, 12..) => pulses.push((body.le32()?, body.le32()?)),
                    (3, 8..) if body.rest()[4] == 1 => {
                        return Err(start.fault("the capture lost data: its buffer overflowed"));
                    }
                    (4, _) => {
                        let stated = text
                            .split("sck=")
                            .nth(1)
                            .and_then(|rest| rest.split([',', '\0']).next()?.trim().parse().ok());
                        clock = stated.filter(|clock| (1e6..=1e9).contains(clock)).unwrap_or(clock);
                    }
                    (1 | 3, 8..) => {}
                    _ => {
                        return Err(start.fault(format!(
                            "the stream has an unknown out-of-band block of type {block} and size {size}"
                        )));
                    }
                }
                continue;
            }
            _ => usize::from(code),
        };
        now += interval;
        // Ten turns of the densest track take half of this.
        if samples.len() < 4 << 20 {
            samples.push(now);
            code_ends.push(file.offset() - out_of_band);
        }
    }

    let time = |samples: usize| (samples as f64 * 1e12 / clock).min(Time::LIMIT.as_ps() as f64) as i64;
    let times: Vec<i64> = samples.iter().map(|&samples| time(samples)).collect();
    // A pulse names the reversal after it, and the samples since the reversal before.
    let before = |position: usize| {
        code_ends.partition_point(|&end| end <= position).checked_sub(1).map_or(0, |last| samples[last])
    };
    let mut index: Vec<i64> =
        pulses.iter().take(MOST_TURNS + 1).map(|&(position, since)| time(before(position) + since)).collect();
    index.dedup();
    let plausible =
        |pair: &[i64]| (Time::ms(100).as_ps()..Time::ms(450).as_ps()).contains(&(pair[1] - pair[0]));
    let (track, turn) = if index.len() > 1 && index.windows(2).all(plausible) {
        (
            Track::from_capture(index.windows(2).map(|pair| positions(&times, pair[0], pair[1])).collect()),
            index[1] - index[0],
        )
    } else {
        Stretch::new(&times, time(now), Some(Kind::Floppy)).track(&index, None)
    };
    Ok((track, Time::ps(turn)))
}
