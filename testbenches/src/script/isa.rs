//! A script's calls for strings of words, and for an ISA bus's DMA channel.

use rhai::{Dynamic, Engine};

use super::Handle;
use super::values::{bytes, number};

pub(super) fn register(engine: &mut Engine) {
    engine.register_fn("read_words", |b: Handle, at: i64, count: i64| {
        b.with(|b| b.bench.read_words(number("address", at)?, number("count", count)?))
    });
    engine.register_fn("write_words", |b: Handle, at: i64, data: Dynamic| {
        b.with(|b| b.bench.write_words(number("address", at)?, &bytes(data)?))
    });
    engine.register_fn("dma_in", |b: Handle, count: i64| b.with(|b| b.bench.dma_in(number("count", count)?)));
    engine.register_fn("dma_out", |b: Handle, data: Dynamic| b.with(|b| b.bench.dma_out(&bytes(data)?)));
    engine.register_fn("dma_verify", |b: Handle, count: i64| {
        b.with(|b| b.bench.dma_verify(number("count", count)?))
    });
    engine.register_fn("dma_left", |b: Handle| b.with(|b| b.bench.dma_left().map(|left| left as i64)));
    engine.register_fn("dma_end", |b: Handle| b.with(|b| b.bench.dma_end()));
}
