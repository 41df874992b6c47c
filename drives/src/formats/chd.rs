//! MAME's compressed hunks of data, through the `chd` crate. It believes the sizes and references in
//! a file, so they are checked here first.

use std::io::Cursor;

use chd::Chd;
use chd::header::Header;
use chd::map::{CompressionTypeLegacy, CompressionTypeV5, MapEntry};
use chd::metadata::{KnownMetadata, MetadataTag};
use wdsim_core::{Error, Result, files};

use super::reader::Reader;
use super::{FILE_LIMIT, MediaOptions, raw};
use crate::{Disk, Geometry, Kind};

pub(crate) const MAGIC: &[u8] = b"MComprHD";

/// A hunk holds at least a sector. MAME's own limit is 1 MiB.
const HUNK_SIZES: std::ops::RangeInclusive<u32> = 128..=1 << 20;
const METADATA_LIMIT: usize = 1000;

type File<'a> = Chd<Cursor<&'a [u8]>>;

pub(super) fn load(bytes: &[u8], options: &MediaOptions) -> Result<Disk> {
    let (geometry, data) = unpack(bytes, options.geometry, |geometry| {
        // One track shows whether an ST-506 disk can have this shape, before any is unpacked.
        geometry.check(Kind::Hard).map_err(|error| error.context(format_args!("geometry {geometry}")))?;
        let track = Geometry { cylinders: 1, heads: 1, ..geometry };
        raw::build(track, Kind::Hard, vec![0; track.bytes()], options).map(drop).map_err(|_| {
            Error::new(format!("an MFM track cannot hold the sectors of its geometry, {geometry}"))
                .with_help("give another of the same size with --geometry")
        })
    })?;
    raw::build(geometry, Kind::Hard, data, options)
}

/// The geometry, unless one is `given`, and the data. `fits` may refuse the first before the second is made.
pub(crate) fn unpack(
    bytes: &[u8],
    given: Option<Geometry>,
    fits: impl FnOnce(Geometry) -> Result<()>,
) -> Result<(Geometry, Vec<u8>)> {
    let unpacked = files::catch_panic(|| {
        let mut file = open(bytes)?;
        let geometry = given.map_or_else(|| geometry(&mut file), Ok)?;
        let length = file.header().logical_bytes();
        if geometry.bytes() as u64 != length {
            return Err(Error::new(format!(
                "it holds {length} bytes, and geometry {geometry} has {}",
                geometry.bytes()
            )));
        }
        fits(geometry)?;
        Ok((geometry, data(&mut file, bytes.len())?))
    });
    unpacked.unwrap_or_else(|| Err(Error::new("it is damaged: it cannot be unpacked")))
}

fn truncated(length: usize, within: &str) -> Error {
    Error::new(format!("the file is truncated: it ends before the end of {within}")).at_byte(length as u64)
}

fn open(bytes: &[u8]) -> Result<File<'_>> {
    let explain = |within: &'static str| {
        move |cause| match cause {
            chd::Error::UnsupportedVersion => {
                Error::new("it is a CHD of a version past 5, which is not read")
            }
            chd::Error::UnsupportedFormat => Error::new("it is compressed in a way that is not read"),
            chd::Error::ReadError => truncated(bytes.len(), within),
            _ => Error::new(format!("{within} is damaged")),
        }
    };
    Reader::new(bytes).take(124)?;
    let header = Header::try_read_header(&mut Cursor::new(bytes)).map_err(explain("its header"))?;
    if header.has_parent() {
        return Err(Error::new("it holds only the differences from another CHD")
            .with_help("`chdman copy -i THIS -ip PARENT -o WHOLE.chd` makes a whole one"));
    }
    let (length, size) = (header.logical_bytes(), header.hunk_size());
    if length > FILE_LIMIT {
        return Err(Error::new(format!("it unpacks to more than the limit of {} MiB", FILE_LIMIT >> 20)));
    }
    if !HUNK_SIZES.contains(&size) || length.div_ceil(size.into()) != header.hunk_count().into() {
        let count = header.hunk_count();
        return Err(Error::new(format!("its header is damaged: {length} bytes in {count} hunks of {size}")));
    }
    let map_offset = if let Header::V5Header(header) = &header { header.map_offset } else { 0 };
    let mut map = Reader::new(bytes).from(map_offset.try_into().unwrap_or(usize::MAX), "its map of hunks");
    match &header {
        Header::V5Header(_) if header.is_compressed() => {
            let packed = u32::from_be_bytes(map.array()?) as usize;
            map.take(packed.saturating_add(12))?
        }
        _ => map.take(header.hunk_count() as usize * 4)?,
    };
    Chd::open(Cursor::new(bytes), None).map_err(explain("its map of hunks"))
}

fn geometry(file: &mut File) -> Result<Geometry> {
    let [cylinders, heads, sectors, size] = match file.header() {
        Header::V1Header(old) | Header::V2Header(old) => {
            [old.cylinders, old.heads, old.sectors, old.sector_length]
        }
        _ => described(file).ok_or_else(|| {
            Error::new("it has no hard disk's geometry, so it is damaged or is another kind of CHD")
                .with_help("if it is of a hard disk, give --geometry")
        })?,
    };
    match (cylinders.try_into(), heads.try_into(), sectors.try_into()) {
        (Ok(cylinders), Ok(heads), Ok(sectors)) => {
            Ok(Geometry::new(cylinders, heads, sectors, size as usize))
        }
        _ => Err(Error::new(format!("no drive has its geometry, {cylinders}x{heads}x{sectors}x{size}"))),
    }
}

/// The numbers in a hard disk's description, `CYLS:306,HEADS:4,SECS:17,BPS:512`.
fn described(file: &mut File) -> Option<[u32; 4]> {
    let mut entries = file.metadata_refs().map_while(std::result::Result::ok).take(METADATA_LIMIT);
    let entry = entries.find(|entry| entry.metatag() == KnownMetadata::HardDisk.metatag())?;
    let text = String::from_utf8(entry.read(file.inner()).ok()?.value).ok()?;
    let number =
        |key| text.trim_end_matches('\0').split(',').find_map(|field| field.strip_prefix(key))?.parse().ok();
    Some([number("CYLS:")?, number("HEADS:")?, number("SECS:")?, number("BPS:")?])
}

/// Where a hunk's bytes come from.
enum Source {
    /// Another hunk has the same.
    Hunk(u64),
    /// The file, up to this offset.
    Stored(u64),
}

fn source(entry: &MapEntry) -> Source {
    let stored = |offset: u64, size: u32| Source::Stored(offset.saturating_add(size.into()));
    match entry {
        MapEntry::V5Compressed(entry) => match entry.hunk_type() {
            Ok(CompressionTypeV5::CompressionSelf) => Source::Hunk(entry.block_offset()),
            _ => stored(entry.block_offset(), entry.block_size()),
        },
        MapEntry::V5Uncompressed(entry) if entry.block_offset() == 0 => Source::Stored(0),
        MapEntry::V5Uncompressed(entry) => stored(entry.block_offset(), entry.block_size()),
        MapEntry::LegacyEntry(entry) => match entry.hunk_type() {
            Ok(CompressionTypeLegacy::SelfHunk) => Source::Hunk(entry.block_offset()),
            Ok(CompressionTypeLegacy::Mini) => Source::Stored(0),
            _ => stored(entry.block_offset(), entry.block_size()),
        },
    }
}

fn data(file: &mut File, file_length: usize) -> Result<Vec<u8>> {
    let damaged = |number: usize| Error::new(format!("hunk {number} is damaged"));
    for (number, entry) in file.map().iter().enumerate() {
        match source(&entry) {
            Source::Hunk(other) if other >= number as u64 => return Err(damaged(number)),
            Source::Stored(end) if end > file_length as u64 => {
                return Err(truncated(file_length, &format!("hunk {number}")));
            }
            _ => {}
        }
    }
    let (size, count) = (file.header().hunk_size() as usize, file.map().len());
    let (mut data, mut packed) = (vec![0; size * count], Vec::new());
    for number in 0..count {
        if let Some(Source::Hunk(other)) = file.map().get_entry(number).as_ref().map(source) {
            data.copy_within(other as usize * size..(other as usize + 1) * size, number * size);
        } else {
            let room = &mut data[number * size..][..size];
            file.hunk(number as u32)
                .and_then(|mut hunk| hunk.read_hunk_in(&mut packed, room))
                .map_err(|_| damaged(number))?;
        }
    }
    data.truncate(file.header().logical_bytes() as usize);
    Ok(data)
}
