//! A script's calls that handle disks.

use rhai::{Dynamic, Engine, Map};
use wdsim_core::{Error, Result};
use wdsim_drives::{Encoding, Geometry, Kind, Layout, Recording};

use super::values::{self, number};
use super::{Handle, Held};
use crate::media::MediaOptions;

pub(super) fn register(engine: &mut Engine) {
    engine.register_fn("insert", |b: Handle, drive: &str, path: &str| {
        b.with(|b| insert(b, drive, path, Map::new()))
    });
    engine.register_fn("insert", |b: Handle, drive: &str, path: &str, options: Map| {
        b.with(|b| insert(b, drive, path, options))
    });
    engine.register_fn("prepare", |b: Handle, drive: &str| b.with(|b| prepare(b, drive, Map::new())));
    engine.register_fn("prepare", |b: Handle, drive: &str, options: Map| {
        b.with(|b| prepare(b, drive, options))
    });
    engine.register_fn("blank", |b: Handle, drive: &str| b.with(|b| b.bench.blank(drive)));
    engine.register_fn("eject", |b: Handle, drive: &str| b.with(|b| b.bench.eject(drive)));
    engine.register_fn("save", |b: Handle, drive: &str, path: &str| {
        b.with(|b| b.bench.save(drive, b.folder.join(path), false))
    });
    engine.register_fn("save", |b: Handle, drive: &str, path: &str, force: bool| {
        b.with(|b| b.bench.save(drive, b.folder.join(path), force))
    });
    engine.register_fn("pattern", |c: i64, h: i64, s: i64, size: i64| {
        let pattern = || {
            Ok(crate::pattern(
                number("cylinder", c)?,
                number("head", h)?,
                number("sector", s)?,
                number::<u16>("size", size)?.into(),
            ))
        };
        values::call(pattern())
    });
}

fn insert(held: &mut Held, drive: &str, path: &str, given: Map) -> Result<()> {
    let mut options = MediaOptions::default();
    for (key, value) in given {
        options.set(&key, &value.to_string())?;
    }
    held.bench.insert_with(drive, &held.folder.join(path), options)
}

fn prepare(held: &mut Held, drive: &str, given: Map) -> Result<()> {
    const KEYS: [&str; 10] = [
        "cylinders",
        "heads",
        "sectors",
        "size",
        "first_sector",
        "encoding",
        "bit_rate",
        "rpm",
        "interleave",
        "check",
    ];
    if let Some(key) = given.keys().find(|key| !KEYS.contains(&key.as_str())) {
        return Err(Error::unknown("option", key, KEYS));
    }
    fn option<T: TryFrom<i64>>(given: &Map, key: &str, default: T) -> Result<T> {
        let whole = |value: &Dynamic| {
            value.as_int().map_err(|_| Error::new(format!("`{key}` must be a whole number")))
        };
        given.get(key).map_or(Ok(default), |value| number(key, whole(value)?))
    }
    let encoding = given.get("encoding").map(|text| text.to_string().parse()).transpose()?;
    let smd = held.bench.takes_packs(drive);
    if let Some(key) =
        ["encoding", "bit_rate", "rpm", "check"].iter().find(|key| smd && given.contains_key(**key))
    {
        return Err(Error::new(format!("an SMD pack has no choice of `{key}`")));
    }
    let (usual, geometry) = match (held.bench.socket(drive)?.1, encoding) {
        _ if smd => (Recording::ST506, Geometry::new(4, 5, 32, 512)),
        (Kind::Floppy, Some(Encoding::Fm)) => (Recording::SD, Geometry::new(80, 2, 10, 256)),
        (Kind::Floppy, _) => (Recording::DD, Geometry::new(80, 2, 9, 512)),
        (_, Some(Encoding::Fm)) => return Err(Error::new("a hard disk cannot be FM")),
        _ => (Recording::ST506, Geometry::new(20, 4, 17, 512)),
    };
    let geometry = Geometry::new(
        option(&given, "cylinders", geometry.cylinders)?,
        option(&given, "heads", geometry.heads)?,
        option(&given, "sectors", geometry.sectors)?,
        option(&given, "size", geometry.size as u16)?.into(),
    )
    .numbered_from(option(&given, "first_sector", 1)?);
    let (bit_rate, rpm) = (option(&given, "bit_rate", usual.bit_rate)?, option(&given, "rpm", usual.rpm)?);
    if !(100..=10_000).contains(&rpm) || !(50_000..=20_000_000).contains(&bit_rate) {
        return Err(Error::new("`rpm` must be from 100 to 10,000, and `bit_rate` from 50,000 to 20,000,000"));
    }
    let mut layout = Layout::new(Recording::new(usual.encoding, bit_rate, rpm));
    layout.interleave = option(&given, "interleave", 1u8)?.into();
    let usual_check = held.bench.usual_check().filter(|_| usual == Recording::ST506);
    let check = given.get("check").map(|text| text.to_string().parse()).transpose()?;
    layout.check = check.or(usual_check).unwrap_or(layout.check);
    held.bench.prepare(drive, geometry, layout)
}
