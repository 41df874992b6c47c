//! A disk: its tracks, and what a drive must know to fit it.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use wdsim_core::{Error, Result};

use crate::recording::turn_at;
use crate::{Diagnosis, Found, Kind, Layout, Recording, Sector, Track, scan};

impl Kind {
    /// The most cylinders and heads that a disk may have.
    pub fn limits(self) -> (u16, u8) {
        match self {
            Kind::Floppy => (256, 2),
            Kind::Hard => (2048, 16),
        }
    }

    /// Refuses a track that no disk of this kind has.
    pub(crate) fn place(self, cylinder: i64, head: i64) -> Result<(u16, u8)> {
        let (cylinders, heads) = self.limits();
        if (0..cylinders.into()).contains(&cylinder) && (0..heads.into()).contains(&head) {
            return Ok((cylinder as u16, head as u8));
        }
        Err(Error::new(format!(
            "cylinder {cylinder} head {head} is past the limit for a {self}, {cylinders} cylinders and {heads} heads"
        )))
    }
}

/// The shape of a disk whose tracks are all alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Geometry {
    /// Cylinders.
    pub cylinders: u16,
    /// Heads.
    pub heads: u8,
    /// Sectors on a track.
    pub sectors: u8,
    /// Bytes in a sector.
    pub size: usize,
    /// The number of a track's first sector.
    pub first_sector: u8,
}

impl Geometry {
    /// A geometry with sectors numbered from 1.
    pub const fn new(cylinders: u16, heads: u8, sectors: u8, size: usize) -> Geometry {
        Geometry { cylinders, heads, sectors, size, first_sector: 1 }
    }

    /// The same with sectors numbered from `first_sector`.
    pub const fn numbered_from(self, first_sector: u8) -> Geometry {
        Geometry { first_sector, ..self }
    }

    /// The bytes that the disk holds.
    pub fn bytes(self) -> usize {
        (usize::from(self.cylinders) * usize::from(self.heads)).saturating_mul(self.track_bytes())
    }

    pub(crate) fn track_bytes(self) -> usize {
        usize::from(self.sectors).saturating_mul(self.size)
    }

    pub(crate) fn check(self, kind: Kind) -> Result<()> {
        let largest = if kind == Kind::Hard { 1024 } else { 8192 };
        if !self.size.is_power_of_two() || !(128..=largest).contains(&self.size) {
            return Err(Error::new(format!("a sector's size must be a power of two from 128 to {largest}")));
        }
        if self.bytes() == 0 || self.first_sector.checked_add(self.sectors - 1).is_none() {
            return Err(Error::new(
                "it needs at least one cylinder, head and sector, and sector numbers up to 255",
            ));
        }
        kind.place(i64::from(self.cylinders) - 1, i64::from(self.heads) - 1).map(drop)
    }
}

impl fmt::Display for Geometry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}x{}x{}", self.cylinders, self.heads, self.sectors, self.size)?;
        if self.first_sector == 1 { Ok(()) } else { write!(f, "@{}", self.first_sector) }
    }
}

impl FromStr for Geometry {
    type Err = Error;

    /// Reads `CYLINDERSxHEADSxSECTORS`, then optionally `xSIZE` and `@FIRST`.
    fn from_str(text: &str) -> Result<Geometry> {
        let parse = || {
            let (shape, first) = text.split_once('@').unwrap_or((text, "1"));
            let (cylinders, heads, sectors, size) =
                match shape.split(['x', 'X', '×', ',', '/']).map(str::trim).collect::<Vec<_>>()[..] {
                    [cylinders, heads, sectors] => (cylinders, heads, sectors, "512"),
                    [cylinders, heads, sectors, size] => (cylinders, heads, sectors, size),
                    _ => return None,
                };
            let shape = Geometry::new(
                cylinders.parse().ok()?,
                heads.parse().ok()?,
                sectors.parse().ok()?,
                size.parse().ok()?,
            );
            Some(shape.numbered_from(first.trim().parse().ok()?))
        };
        parse().ok_or_else(|| {
            Error::new(format!("`{text}` is not a geometry")).with_help(
                "write cylinders, heads, sectors and size as 80x2x9x512, and add @0 if sectors count from 0",
            )
        })
    }
}

/// A file whose tracks are made as they are needed, so that a large one costs only its own size.
struct Image {
    places: BTreeSet<(u16, u8)>,
    track: Box<dyn Fn(u16, u8) -> Track + Send + Sync>,
}

/// A floppy disk, or a hard disk's platters. Clones share the tracks that neither has changed.
#[derive(Clone)]
pub struct Disk {
    kind: Kind,
    pub(crate) rpm: u32,
    /// A floppy whose tracks lie 48 to the inch, twice as far apart as an 80-cylinder drive's steps.
    pub(crate) wide: bool,
    cylinders: u16,
    heads: u8,
    /// These hide the image's.
    tracks: BTreeMap<(u16, u8), Track>,
    image: Option<Arc<Image>>,
    write_protected: bool,
    notes: Vec<String>,
}

impl fmt::Debug for Disk {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "a {} of {} cylinders and {} heads at {} rpm",
            self.kind, self.cylinders, self.heads, self.rpm
        )
    }
}

impl Disk {
    /// An unformatted disk.
    pub fn blank(kind: Kind) -> Disk {
        Disk {
            kind,
            rpm: if kind == Kind::Hard { 3600 } else { 300 },
            wide: false,
            cylinders: 0,
            heads: 0,
            tracks: BTreeMap::new(),
            image: None,
            write_protected: false,
            notes: Vec::new(),
        }
    }

    /// A formatted disk that holds `bytes`, in cylinder, head, sector order.
    pub fn from_sectors(geometry: Geometry, layout: Layout, bytes: impl Into<Vec<u8>>) -> Result<Disk> {
        let (bytes, kind) = (bytes.into(), layout.recording.encoding.kind());
        let Recording { bit_rate, rpm, .. } = layout.recording;
        if !(50_000..=10_000_000).contains(&bit_rate)
            || !(100..=10_000).contains(&rpm)
            || layout.recording.cells() > 1 << 20
        {
            return Err(Error::new(format!("no disk is recorded at {bit_rate} bit/s and {rpm} rpm")));
        }
        let in_geometry = |error: Error| error.context(format_args!("geometry {geometry}"));
        geometry.check(kind).map_err(in_geometry)?;
        if bytes.len() != geometry.bytes() {
            return Err(in_geometry(Error::new(format!(
                "it holds {} bytes, not {}",
                geometry.bytes(),
                bytes.len()
            ))));
        }
        let track = move |cylinder: u16, head: u8| {
            let length = geometry.track_bytes();
            let start = (usize::from(cylinder) * usize::from(geometry.heads) + usize::from(head)) * length;
            let sector =
                |(data, number)| Sector { check: layout.check, ..Sector::new(cylinder, head, number, data) };
            let numbered =
                bytes[start..start + length].chunks(geometry.size).zip(geometry.first_sector..=255);
            layout.track(&numbered.map(sector).collect::<Vec<_>>())
        };
        // Every track is as long as the first, so if that fits, all do.
        track(0, 0).map_err(in_geometry)?;
        let places = (0..geometry.cylinders)
            .flat_map(|cylinder| (0..geometry.heads).map(move |head| (cylinder, head)));
        let mut disk =
            Disk::on_demand(kind, places, move |cylinder, head| track(cylinder, head).unwrap_or_default());
        disk.rpm = layout.recording.rpm;
        disk.guess_pitch();
        Ok(disk)
    }

    /// A disk that calls `track` whenever one of its `places` is wanted.
    pub(crate) fn on_demand(
        kind: Kind,
        places: impl IntoIterator<Item = (u16, u8)>,
        track: impl Fn(u16, u8) -> Track + Send + Sync + 'static,
    ) -> Disk {
        let places: BTreeSet<(u16, u8)> = places.into_iter().collect();
        Disk {
            cylinders: places.iter().map(|place| place.0 + 1).max().unwrap_or(0),
            heads: places.iter().map(|place| place.1 + 1).max().unwrap_or(0),
            image: Some(Arc::new(Image { places, track: Box::new(track) })),
            ..Disk::blank(kind)
        }
    }

    /// No format records the track pitch reliably, but only a 48 tpi disk ends near cylinder 40.
    pub(crate) fn guess_pitch(&mut self) {
        self.wide = self.kind == Kind::Floppy && (35..=44).contains(&self.cylinders);
    }

    /// The kind of drive that it belongs in.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The speed that it is meant to turn at.
    pub fn rpm(&self) -> u32 {
        self.rpm
    }

    /// Changes the speed that it is meant to turn at, and so its data rate and the drive that fits it.
    pub fn set_rpm(&mut self, rpm: u32) {
        self.rpm = rpm.max(1);
    }

    /// Whether it is a 48 tpi floppy, which takes two steps a cylinder in an 80-cylinder drive.
    pub fn is_48_tpi(&self) -> bool {
        self.wide
    }

    /// Says whether it is a 48 tpi floppy. Otherwise one of 35 to 44 cylinders is taken to be.
    pub fn set_48_tpi(&mut self, wide: bool) {
        self.wide = wide && self.kind == Kind::Floppy;
    }

    /// One more than the last cylinder that has a track.
    pub fn cylinders(&self) -> u16 {
        self.cylinders
    }

    /// One more than the last head that has a track.
    pub fn heads(&self) -> u8 {
        self.heads
    }

    /// The cylinder and head of each track that has flux, in order.
    pub fn places(&self) -> Vec<(u16, u8)> {
        let in_image = |cylinder, head| {
            self.image.as_ref().is_some_and(|image| image.places.contains(&(cylinder, head)))
        };
        let all = (0..self.cylinders).flat_map(|cylinder| (0..self.heads).map(move |head| (cylinder, head)));
        all.filter(|&(c, h)| {
            self.tracks.get(&(c, h)).map_or_else(|| in_image(c, h), |track| !track.is_blank())
        })
        .collect()
    }

    /// The track at a place, which is blank if nothing was recorded there.
    pub fn track(&self, cylinder: u16, head: u8) -> Track {
        let image = self.image.as_ref().filter(|image| image.places.contains(&(cylinder, head)));
        let from_image = || image.map(|image| (image.track)(cylinder, head));
        self.tracks.get(&(cylinder, head)).cloned().or_else(from_image).unwrap_or_default()
    }

    /// Replaces the track at a place.
    pub fn set_track(&mut self, cylinder: u16, head: u8, track: Track) {
        self.cylinders = self.cylinders.max(cylinder.saturating_add(1));
        self.heads = self.heads.max(head.saturating_add(1));
        self.tracks.insert((cylinder, head), track);
    }

    /// The sectors of a track in their order from the index, as a decoder in software finds them.
    pub fn scan(&self, cylinder: u16, head: u8) -> Vec<Found> {
        scan::track(&self.track(cylinder, head), self.kind, turn_at(self.rpm))
    }

    /// What a track with no sector seems to hold instead.
    pub fn diagnose(&self, cylinder: u16, head: u8) -> Diagnosis {
        scan::diagnose(&self.track(cylinder, head), self.kind, turn_at(self.rpm))
    }

    /// Whether a floppy's write-protect notch is covered.
    pub fn write_protected(&self) -> bool {
        self.write_protected
    }

    /// Covers or uncovers the write-protect notch.
    pub fn set_write_protected(&mut self, protected: bool) {
        self.write_protected = protected;
    }

    /// What was assumed or repaired when the disk was loaded, for the user to see.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub(crate) fn note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    /// Numbers a 48 tpi disk's tracks as an 80-cylinder drive does, so that one can be written between them.
    pub(crate) fn narrow(&mut self) {
        let tracks: Vec<_> = self.places().into_iter().map(|(c, h)| (c, h, self.track(c, h))).collect();
        (self.wide, self.image, self.tracks) = (false, None, BTreeMap::new());
        for (cylinder, head, track) in tracks {
            self.set_track(cylinder.saturating_mul(2), head, track);
        }
    }
}
