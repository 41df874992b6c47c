//! What the formats that list a floppy's sectors have in common.

use wdsim_core::{Error, Result};

use crate::{Disk, Encoding, Found, Kind, Layout, Recording, Sector, Track};

/// Four times what the densest floppy holds. It bounds what a small compressed file can ask for.
const TRACK_LIMIT: usize = 100_000;

/// The value that occurs most often; of several, the first.
pub(super) fn commonest<T: PartialEq>(values: impl IntoIterator<Item = T>) -> Option<T> {
    let mut counts: Vec<(T, usize)> = Vec::new();
    for value in values {
        match counts.iter_mut().find(|(other, _)| *other == value) {
            Some((_, count)) => *count += 1,
            None => counts.push((value, 1)),
        }
    }
    counts.into_iter().rev().max_by_key(|(_, count)| *count).map(|(value, _)| value)
}

/// The usual recording for a track with this many bytes of data.
pub(super) fn floppy_recording(encoding: Encoding, data: usize) -> Recording {
    let halves = if encoding == Encoding::Fm { 2 } else { 1 };
    let (rate, rpm) = match data * halves {
        ..=6200 => (250_000, 300),
        6201..=8192 => (500_000, 360),
        8193..=12_400 => (500_000, 300),
        _ => (1_000_000, 300),
    };
    Recording::new(encoding, rate / halves as u32, rpm)
}

/// One track of such a file.
pub(super) struct Listed {
    pub(super) place: (u16, u8),
    pub(super) encoding: Encoding,
    /// The controller's setting, which is the data rate in MFM and twice it in FM.
    pub(super) rate: u32,
    pub(super) sectors: Vec<Sector>,
    /// Other readings of sectors whose data changes from turn to turn, by their index in `sectors`.
    pub(super) weak: Vec<(usize, Vec<Vec<u8>>)>,
}

impl Listed {
    pub(super) fn new(cylinder: u8, head: u8, encoding: Encoding, rate: u32) -> Result<Listed> {
        let place = Kind::Floppy.place(cylinder.into(), head.into())?;
        // 300 kbit/s is a 250 kbit/s disk seen in a 360 rpm drive.
        Ok(Listed {
            place,
            encoding,
            rate: if rate == 300_000 { 250_000 } else { rate },
            sectors: Vec::new(),
            weak: Vec::new(),
        })
    }

    pub(super) fn push(&mut self, sector: Sector) -> Result<()> {
        self.sectors.push(sector);
        if self.data() > TRACK_LIMIT {
            Err(self.fault(Error::new("it lists far more data than a track holds")))
        } else {
            Ok(())
        }
    }

    pub(super) fn data(&self) -> usize {
        self.sectors.iter().filter_map(|sector| sector.data.as_ref()).map(Vec::len).sum()
    }

    fn fault(&self, error: Error) -> Error {
        error.context(format_args!("cylinder {} head {}", self.place.0, self.place.1))
    }

    fn track(&self, layout: &Layout) -> Result<Track> {
        let readings = self.weak.iter().map(|(_, copies)| copies.len()).max().unwrap_or(0);
        if readings == 0 {
            return layout.track(&self.sectors);
        }
        let mut sectors = self.sectors.clone();
        let turn = |turn: usize| {
            for (index, copies) in &self.weak {
                sectors[*index].data = Some(copies[turn % copies.len()].clone());
            }
            Ok(layout.track(&sectors)?.turns()[0].clone())
        };
        Ok(Track::from_turns((0..readings.min(super::MOST_TURNS)).map(turn).collect::<Result<_>>()?))
    }
}

/// Adds a track to a file's list, which has each place once.
pub(super) fn add(tracks: &mut Vec<Listed>, track: Listed) -> Result<()> {
    if tracks.iter().any(|other| other.place == track.place) {
        return Err(track.fault(Error::new("the file has this track twice")));
    }
    tracks.push(track);
    Ok(())
}

/// Lays the tracks out with the standard gaps.
pub(super) fn disk(tracks: Vec<Listed>) -> Result<Disk> {
    let mut disk = Disk::blank(Kind::Floppy);
    let fast = || tracks.iter().filter(|track| track.rate == 500_000 && !track.sectors.is_empty());
    let fits_360 = |track: &Listed| track.data() * if track.encoding == Encoding::Fm { 2 } else { 1 } <= 8192;
    if fast().count() * 2 > tracks.len() && fast().all(fits_360) {
        disk.rpm = 360;
    }
    for mut listed in tracks.into_iter().filter(|track| !track.sectors.is_empty()) {
        let rate = if listed.encoding == Encoding::Fm { listed.rate / 2 } else { listed.rate };
        let layout = Layout::new(Recording::new(listed.encoding, rate, disk.rpm));
        let (cylinder, head) = listed.place;
        let track = listed.track(&layout).or_else(|error| {
            // A copy-protected track has bad sectors that run on over the ones after them.
            listed.weak.clear();
            let bad = listed.sectors.iter_mut().filter(|sector| !sector.data_ok);
            bad.filter_map(|sector| sector.data.as_mut()).for_each(|data| data.truncate(32));
            disk.note(format!("cylinder {cylinder} head {head} is overfull, so its sectors with data errors overlap the next"));
            listed.track(&layout).map_err(|_| listed.fault(error))
        })?;
        disk.set_track(cylinder, head, track);
    }
    Ok(disk)
}

/// A track's sectors for saving: those in its commonest encoding, with the controller's rate setting.
pub(super) fn listing(disk: &Disk, cylinder: u16, head: u8) -> Option<(Encoding, u32, Vec<Sector>)> {
    let found: Vec<Found> = disk.scan(cylinder, head);
    let (encoding, rate) = commonest(found.iter().map(|found| (found.encoding, found.bit_rate)))?;
    let sectors = found.into_iter().filter(|found| found.encoding == encoding).map(|found| found.sector);
    Some((encoding, if encoding == Encoding::Fm { rate * 2 } else { rate }, sectors.take(255).collect()))
}
