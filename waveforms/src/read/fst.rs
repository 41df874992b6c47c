//! FST, through `fst-reader`.

use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Seek};

use fst_reader::{
    FstFilter, FstHierarchyEntry, FstReader, FstSignalHandle, FstSignalValue, FstVarType, ReadSignalsError,
};
use wdsim_core::{Error, Result, Time, files};

use super::feed::Feed;
use super::variables::{Shape, Target, Variables};
use super::{Opened, Timescale, fst_sizes};

pub(super) fn open(mut file: BufReader<File>, size: u64) -> Result<Opened> {
    match fst_sizes::unpack(&mut file, size)? {
        Some(bytes) => open_plain(bytes.len() as u64, Cursor::new(bytes)),
        None => open_plain(size, file),
    }
}

fn open_plain(size: u64, mut file: impl BufRead + Seek + Send + 'static) -> Result<Opened> {
    fst_sizes::check(&mut file, size)?;
    guarded(|| {
        let mut reader = FstReader::open(file).map_err(damaged)?;
        let header = reader.get_header();
        let timescale =
            Timescale::decimal(1, header.timescale_exponent.into()).ok_or_else(|| damaged("timescale"))?;
        let (mut variables, mut targets, mut outcome) = (Variables::default(), Vec::new(), Ok(()));
        let take =
            |entry| outcome = outcome.clone().and_then(|()| declare(entry, &mut variables, &mut targets));
        reader.read_hierarchy(take).map_err(damaged)?;
        outcome?;
        let body = move |feed: &mut Feed| guarded(|| changes(&mut reader, &targets, timescale, feed));
        Ok(Opened { variables, sample_period: Time::ZERO, warnings: Vec::new(), body: Box::new(body) })
    })
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("it is a damaged FST file: {cause}"))
}

/// The library panics on some damaged files.
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    files::catch_panic(work).unwrap_or_else(|| Err(damaged("a block cannot be unpacked")))
}

fn declare(entry: FstHierarchyEntry, variables: &mut Variables, targets: &mut Vec<Target>) -> Result<()> {
    match entry {
        FstHierarchyEntry::Scope { name, .. } => variables.enter(&name)?,
        FstHierarchyEntry::UpScope => variables.leave(),
        FstHierarchyEntry::Var { tpe, name, length, handle, is_alias, .. } => {
            let shape = match tpe {
                FstVarType::GenericString => Shape::Text,
                _ if tpe.is_real() => Shape::Real,
                _ => Shape::Logic(1),
            };
            if !is_alias {
                targets.push(variables.target(shape, length.max(1) as usize));
            }
            let target = targets.get(handle.get_index()).ok_or_else(|| damaged("an alias of no signal"))?;
            variables.declare(&name, *target)?;
        }
        _ => {}
    }
    Ok(())
}

fn changes(
    reader: &mut FstReader<impl BufRead + Seek>,
    targets: &[Target],
    timescale: Timescale,
    feed: &mut Feed,
) -> Result<()> {
    let end = reader.get_header().end_time;
    let wanted =
        (0..targets.len()).filter(|index| feed.wants(targets[*index])).map(FstSignalHandle::from_index);
    let filter = FstFilter::filter_signals(wanted.collect());
    let mut count = 0u64;
    let outcome = reader.read_signals(&filter, |ticks, handle, value| {
        count += 1;
        if count.is_multiple_of(1 << 18) {
            feed.progress(ticks as f64 / end as f64)?;
        }
        feed.advance(timescale.time(ticks)?)?;
        let target = *targets.get(handle.get_index()).ok_or_else(|| damaged("a change of no signal"))?;
        match value {
            FstSignalValue::String(characters) => feed.vector(target, characters),
            FstSignalValue::Real(number) => feed.real(target, number),
        }
    });
    outcome.map_err(|error| match error {
        ReadSignalsError::CallbackError(error) => error,
        ReadSignalsError::ReadError(cause) => damaged(cause),
    })?;
    feed.advance(timescale.time(end)?.max(feed.now()))
}
