//! A script's calls for an X-Bus master's memory and DMA channels.

use rhai::{Dynamic, Engine, Map};
use wdsim_chips::xbus::Transfer;
use wdsim_core::{Error, Result};

use super::Handle;
use super::values::{bytes, number};

const KEYS: [&str; 4] = ["to", "from", "count", "port"];

pub(super) fn register(engine: &mut Engine) {
    engine.register_fn("dma", |b: Handle, channel: i64, work: Map| {
        b.with(|b| b.bench.program_dma(number("channel", channel)?, transfer(channel, &work)?))
    });
    engine.register_fn("dma_left", |b: Handle, channel: i64| {
        b.with(|b| Ok(i64::from(b.bench.dma_transfer(number("channel", channel)?)?.count)))
    });
    engine.register_fn("memory", |b: Handle, address: i64, length: i64| {
        b.with(|b| b.bench.memory(number("address", address)?, number("length", length)?))
    });
    engine.register_fn("set_memory", |b: Handle, address: i64, data: Dynamic| {
        b.with(|b| b.bench.set_memory(number("address", address)?, &bytes(data)?))
    });
}

fn transfer(channel: i64, work: &Map) -> Result<Transfer> {
    if let Some(key) = work.keys().find(|key| !KEYS.contains(&key.as_str())) {
        return Err(Error::unknown("key", key, KEYS));
    }
    let [to, from, count, port] = KEYS.map(|key| {
        let not_a_number = |found| Error::new(format!("`{key}` must be a number, and not {found}"));
        work.get(key).map(|value| value.as_int().map_err(not_a_number)).transpose()
    });
    match (to?, from?, count?, port?) {
        (to, from, Some(count), port)
            if to.is_some() != from.is_some() && port.is_some() == (channel == 4) =>
        {
            let address = number("address", to.or(from).unwrap_or_default())?;
            let transfer = Transfer::new(to.is_some(), address, number("count", count)?);
            Ok(transfer.with_port(number("port", port.unwrap_or_default())?))
        }
        _ => Err(Error::new("a transfer has `to` or `from`, a `count`, and on channel 4 alone a `port`")),
    }
}
