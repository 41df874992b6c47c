//! A script's calls that lay out a track byte by byte, and that decode one without the controller.

use rhai::{Array, Dynamic, Engine, Map};
use wdsim_core::{Error, Result};
use wdsim_drives::{Check, Found, Recording, TrackBuilder};

use super::values::{bytes, call, number};
use super::{Handle, Held};

/// Bytes in one track: ten times what the longest holds.
const LENGTH_LIMIT: usize = 1 << 17;

#[derive(Clone)]
struct Draft {
    builder: TrackBuilder,
    length: usize,
}

impl Draft {
    fn new(kind: &str) -> Result<Draft> {
        let kinds = [("fm", Recording::SD), ("mfm", Recording::DD), ("st506", Recording::ST506)];
        let found = kinds.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(kind));
        let (_, recording) =
            found.ok_or_else(|| Error::unknown("kind of track", kind, kinds.map(|(name, _)| name)))?;
        Ok(Draft { builder: TrackBuilder::new(recording), length: 0 })
    }

    /// The builder, if there is room for so many more bytes.
    fn room(&mut self, count: usize) -> Result<&mut TrackBuilder> {
        self.length += count;
        if self.length > LENGTH_LIMIT {
            return Err(Error::new(format!("the track is past the limit of {LENGTH_LIMIT} bytes")));
        }
        Ok(&mut self.builder)
    }

    fn repeat(&mut self, byte: Option<i64>, count: i64) -> Result<()> {
        let count = number::<u16>("count", count)?.into();
        match byte {
            Some(byte) => self.room(count)?.fill(number("byte", byte)?, count),
            None => self.room(count)?.gap(count),
        };
        Ok(())
    }

    fn add(&mut self, data: Dynamic) -> Result<()> {
        let data = bytes(data)?;
        self.room(data.len())?.bytes(&data);
        Ok(())
    }

    fn field(&mut self, mark: i64, body: Dynamic, ok: bool) -> Result<()> {
        let body = bytes(body)?;
        self.room(body.len() + 3)?.field(number("mark", mark)?, &body, Check::Crc, ok);
        Ok(())
    }
}

pub(super) fn register(engine: &mut Engine) {
    engine.register_type_with_name::<Draft>("track");
    engine.register_fn("track", |kind: &str| call(Draft::new(kind)));
    engine.register_fn("gap", |t: &mut Draft, count: i64| call(t.repeat(None, count)));
    engine.register_fn("fill", |t: &mut Draft, byte: i64, count: i64| call(t.repeat(Some(byte), count)));
    engine.register_fn("bytes", |t: &mut Draft, data: Dynamic| call(t.add(data)));
    engine.register_fn("field", |t: &mut Draft, mark: i64, body: Dynamic, ok: bool| {
        call(t.field(mark, body, ok))
    });
    engine.register_fn("index_mark", |t: &mut Draft| call(t.room(1).map(|builder| _ = builder.index_mark())));
    engine.register_fn("put_track", |b: Handle, drive: &str, c: i64, h: i64, track: Draft| {
        b.with(|b| put(b, drive, (number("cylinder", c)?, number("head", h)?), track))
    });
    engine.register_fn("scan", |b: Handle, drive: &str, c: i64, h: i64| {
        b.with(|b| {
            let found = b.bench.disk(drive)?.scan(number("cylinder", c)?, number("head", h)?);
            Ok(found.into_iter().map(|found| Dynamic::from_map(shown(found))).collect::<Array>())
        })
    });
}

fn put(held: &mut Held, drive: &str, (cylinder, head): (u16, u8), mut track: Draft) -> Result<()> {
    let mut disk = held.bench.disk(drive)?;
    let (cylinders, heads) = disk.kind().limits();
    if cylinder >= cylinders || head >= heads {
        return Err(Error::new(format!("such a disk has at most {cylinders} cylinders and {heads} heads")));
    }
    disk.set_track(cylinder, head, track.builder.finish()?);
    held.bench.insert_disk(drive, disk)
}

fn shown(Found { sector, .. }: Found) -> Map {
    let fields: [(&str, Dynamic); 8] = [
        ("cylinder", i64::from(sector.cylinder).into()),
        ("head", i64::from(sector.head).into()),
        ("sector", i64::from(sector.sector).into()),
        ("deleted", sector.deleted.into()),
        ("bad_block", sector.bad_block.into()),
        ("id_ok", sector.id_ok.into()),
        ("data_ok", (sector.data_ok && sector.data.is_some()).into()),
        ("data", Dynamic::from_blob(sector.data.unwrap_or_default())),
    ];
    fields.into_iter().map(|(name, value)| (name.into(), value)).collect()
}
