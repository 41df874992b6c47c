//! A script's calls that run a whole command.

use rhai::{Dynamic, Engine, Map};
use wdsim_core::Result;

use super::Handle;
use super::values::{self, Call, bytes, number};
use crate::{Bench, Outcome};

pub(super) fn register(engine: &mut Engine) {
    engine.register_fn("select", |b: Handle, drive: &str| b.with(|b| b.bench.select(drive)));
    engine.register_fn("options", |b: Handle, options: Map| {
        b.with(|b| {
            // An encoding brings its usual rate, so it must come before a rate that is given with it.
            let mut options = values::params(options)?;
            options.sort_by_key(|(name, _)| name != "encoding");
            options.into_iter().try_for_each(|(name, value)| b.bench.option(&name, value))
        })
    });
    engine.register_fn("restore", |b: Handle| outcome(&b, Bench::restore));
    engine.register_fn("seek", |b: Handle, cylinder: i64| {
        outcome(&b, |bench| bench.seek(number("cylinder", cylinder)?))
    });
    engine.register_fn("read_sector", |b: Handle, c: i64, h: i64, s: i64| {
        outcome(&b, |bench| {
            bench.read_sector(number("cylinder", c)?, number("head", h)?, number("sector", s)?)
        })
    });
    engine.register_fn("write_sector", |b: Handle, c: i64, h: i64, s: i64, data: Dynamic| {
        outcome(&b, |bench| {
            bench.write_sector(
                number("cylinder", c)?,
                number("head", h)?,
                number("sector", s)?,
                &bytes(data)?,
            )
        })
    });
    engine.register_fn("format_track", |b: Handle, c: i64, h: i64, sectors: Dynamic| {
        outcome(&b, |bench| {
            let sectors = match sectors.as_int() {
                Ok(count) => (1..=number("count of sectors", count)?).collect(),
                Err(_) => bytes(sectors)?,
            };
            bench.format_track(number("cylinder", c)?, number("head", h)?, &sectors)
        })
    });
    engine.register_fn("command", |b: Handle, code: i64| {
        outcome(&b, |bench| bench.command(number("command", code)?, &[]))
    });
    engine.register_fn("command", |b: Handle, code: i64, data: Dynamic| {
        outcome(&b, |bench| bench.command(number("command", code)?, &bytes(data)?))
    });
}

pub(super) fn outcome(handle: &Handle, act: impl FnOnce(&mut Bench) -> Result<Outcome>) -> Call<Map> {
    let outcome = handle.with(|held| act(&mut held.bench))?;
    let fields: [(&str, Dynamic); 9] = [
        ("ok", outcome.ok.into()),
        ("status", i64::from(outcome.status).into()),
        ("error", i64::from(outcome.error).into()),
        ("found", outcome.found.into()),
        ("deleted", outcome.deleted.into()),
        ("corrected", outcome.corrected.into()),
        ("bad_block", outcome.bad_block.into()),
        ("timed_out", outcome.timed_out.into()),
        ("data", Dynamic::from_blob(outcome.data)),
    ];
    Ok(fields.into_iter().map(|(name, value)| (name.into(), value)).collect())
}
