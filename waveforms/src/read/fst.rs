//! FST, through `fst-reader`.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use fst_reader::{
    FstFilter, FstHierarchyEntry, FstReader, FstSignalHandle, FstSignalValue, FstVarType, ReadSignalsError,
};
use wdsim_core::{Error, Result, Time, files};

use super::feed::Feed;
use super::variables::{Shape, Target, Variables};
use super::{Opened, Timescale};

/// A file that was compressed as a whole is unpacked in memory.
const PACKED_LIMIT: u64 = 512 << 20;
const PACKED: u8 = 254;

pub(super) fn open(mut file: BufReader<File>, size: u64) -> Result<Opened> {
    check_blocks(&mut file, size).map_err(|cause| Error::new(format!("cannot read it: {cause}")))??;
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

/// The library trusts each block's length, so they are checked against the file's first.
fn check_blocks(file: &mut BufReader<File>, size: u64) -> io::Result<Result<()>> {
    let mut at = 0;
    while at < size {
        let mut head = [0; 17];
        file.seek(SeekFrom::Start(at))?;
        file.read_exact(&mut head[..(size - at).min(17) as usize])?;
        let [length, unpacked] =
            [1, 9].map(|from| head[from..from + 8].iter().fold(0, |n, b| n << 8 | u64::from(*b)));
        if length < 8 || length > size - at - 1 {
            let error =
                Error::new("it is cut short or damaged, and an FST file keeps its signals' names at its end");
            return Ok(Err(error.at_byte(at).with_help("let the simulator close the file, or record a VCD")));
        }
        if head[0] == PACKED && unpacked > PACKED_LIMIT {
            return Ok(Err(Error::new(format!(
                "it unpacks to more than the limit of {} MiB",
                PACKED_LIMIT >> 20
            ))));
        }
        at += 1 + length;
    }
    file.rewind().map(Ok)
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
    reader: &mut FstReader<BufReader<File>>,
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
