//! The sizes that an FST file states, checked before `fst-reader` sees them. It allocates whatever a
//! file asks for, and a failed allocation cannot be caught.

use std::io::{self, Read, Seek, SeekFrom};

use flate2::read::{GzDecoder, ZlibDecoder};
use wdsim_core::{Error, Result};

/// The most that a block may unpack to. Simulators close theirs at about 128 MiB.
const BLOCK_LIMIT: u64 = 512 << 20;
const SIGNAL_LIMIT: u64 = 1 << 24;
/// Deflate's best, which is better than that of LZ4 or FastLZ.
const BEST_RATIO: u64 = 1032;
/// What the library keeps of each time in a block.
const BYTES_PER_TIME: u64 = 12;
const VARIABLE_WIDTH: u64 = u32::MAX as u64;

const CHANGES: [u8; 3] = [1, 5, SIGNED_CHANGES];
const SIGNED_CHANGES: u8 = 8;
const BLACKOUTS: u8 = 2;
const WIDTHS: u8 = 3;
const NAMES: [u8; 3] = [4, 6, NAMES_PACKED_TWICE];
const NAMES_PACKED_TWICE: u8 = 7;
const WHOLE_FILE: u8 = 254;

/// The contents of a file that was compressed as a whole, or `None` for any other.
pub(super) fn unpack(file: &mut (impl Read + Seek), size: u64) -> Result<Option<Vec<u8>>> {
    let mut unpack = || {
        let (kind, length) = head(file, 0, size)?;
        if kind != WHOLE_FILE {
            return Ok(None);
        }
        let (unpacked, mut bytes) = (plausible(fixed(file)?, length)?, Vec::new());
        GzDecoder::new(&mut *file).take(unpacked).read_to_end(&mut bytes)?;
        Ok(Some(bytes))
    };
    unpack().map_err(|fault: Fault| fault.at(0))
}

/// Checks every block, and goes back to the start.
pub(super) fn check(file: &mut (impl Read + Seek), size: u64) -> Result<()> {
    let mut at = 0;
    while at < size {
        at = block(file, at, size).map_err(|fault| fault.at(at))?;
    }
    file.rewind().map_err(|cause| Fault::from(cause).at(0))
}

enum Fault {
    CutShort,
    Impossible,
    TooLarge,
    Unread(io::Error),
}

type Checked<T> = std::result::Result<T, Fault>;

impl From<io::Error> for Fault {
    fn from(cause: io::Error) -> Fault {
        if cause.kind() == io::ErrorKind::UnexpectedEof { Fault::CutShort } else { Fault::Unread(cause) }
    }
}

impl Fault {
    fn at(self, byte: u64) -> Error {
        match self {
            Fault::CutShort => {
                Error::new("it is cut short or damaged, and an FST file keeps its signals' names at its end")
                    .with_help("let the simulator close the file, or record a VCD")
            }
            Fault::Impossible => Error::new("it is a damaged FST file: a block states an impossible size"),
            Fault::TooLarge => {
                Error::new(format!("a block unpacks to more than the limit of {} MiB", BLOCK_LIMIT >> 20))
            }
            Fault::Unread(cause) => Error::new(format!("cannot read it: {cause}")),
        }
        .at_byte(byte)
    }
}

/// A block's kind, and its length from the byte after that.
fn head(file: &mut (impl Read + Seek), at: u64, size: u64) -> Checked<(u8, u64)> {
    file.seek(SeekFrom::Start(at))?;
    let (kind, length) = (byte(file)?, fixed(file)?);
    if (8..size - at).contains(&length) { Ok((kind, length)) } else { Err(Fault::CutShort) }
}

/// Checks a block, and gives the place of the next.
fn block(file: &mut (impl Read + Seek), at: u64, size: u64) -> Checked<u64> {
    let (kind, length) = head(file, at, size)?;
    let end = at + 1 + length;
    match kind {
        WHOLE_FILE => return Err(Fault::Impossible),
        BLACKOUTS => require(varint(file)? <= length.min(SIGNAL_LIMIT))?,
        WIDTHS => widths(file, less(length, 24)?)?,
        _ if CHANGES.contains(&kind) => changes(file, end, kind == SIGNED_CHANGES)?,
        _ if NAMES.contains(&kind) => {
            let (unpacked, mut packed) = (fixed(file)?, less(length, 16)?);
            if kind == NAMES_PACKED_TWICE {
                packed = plausible(varint(file)?, packed)?;
            }
            plausible(unpacked, packed)?;
        }
        _ => {}
    }
    Ok(end)
}

fn widths(file: &mut impl Read, packed: u64) -> Checked<()> {
    let (unpacked, signals) = (plausible(fixed(file)?, packed)?, fixed(file)?);
    require(signals <= unpacked.min(SIGNAL_LIMIT))?;
    let mut list: Box<dyn Read> = if unpacked == packed {
        Box::new(file)
    } else {
        Box::new(io::BufReader::new(ZlibDecoder::new(file)))
    };
    for _ in 0..signals {
        let width = varint(&mut list)?;
        require(width <= BLOCK_LIMIT || width == VARIABLE_WIDTH)?;
    }
    Ok(())
}

/// A block of changes has the first values, each signal's changes, an index of those, and the times.
fn changes(file: &mut (impl Read + Seek), end: u64, signed: bool) -> Checked<()> {
    file.seek_relative(24)?;
    let (first_values, packed, _signals) = (varint(file)?, varint(file)?, varint(file)?);
    require(packed < end)?;
    plausible(first_values, packed)?;
    file.seek_relative(packed as i64)?;
    let (signals, start) = (varint(file)?, file.stream_position()?);

    file.seek(SeekFrom::Start(less(end, 24)?))?;
    let (unpacked, packed, times) = (fixed(file)?, fixed(file)?, fixed(file)?);
    require(signals <= SIGNAL_LIMIT && times <= plausible(unpacked, packed)?)?;
    let index_end = less(less(end, 32)?, packed)?;
    file.seek(SeekFrom::Start(index_end))?;
    let index_length = fixed(file)?;
    let room = less(less(index_end, index_length)?, start)?;
    file.seek(SeekFrom::Start(start + room))?;
    let offsets = offsets(file.take(index_length), signals, signed)?;

    let mut total = unpacked + BYTES_PER_TIME * times;
    for (offset, next) in offsets.iter().zip(offsets.iter().skip(1).chain([&room])) {
        require(offset < next && *next <= room)?;
        file.seek(SeekFrom::Start(start + offset))?;
        let mut data = file.take(next - offset);
        total += plausible(varint(&mut data)?, next - offset)?.max(next - offset);
    }
    if total > BLOCK_LIMIT { Err(Fault::TooLarge) } else { Ok(()) }
}

/// Where the signals that have changes of their own keep them. The others have none, or are aliases.
fn offsets(mut index: io::Take<impl Read>, mut signals: u64, signed: bool) -> Checked<Vec<u64>> {
    let mut offsets = Vec::new();
    while index.limit() > 0 {
        let (before, entry) = (index.limit(), varint(&mut index)?);
        let sign = 1 << (7 * (before - index.limit()) - 1);
        if entry & 1 == 1 && !(signed && (entry == 1 || entry & sign != 0)) {
            offsets.push(offsets.last().unwrap_or(&0) + (entry >> 1));
        } else if entry == 0 && !signed {
            varint(&mut index)?;
        }
        require(entry >> 36 == 0)?;
        signals = less(signals, if entry & 1 == 0 { (entry >> 1).max(u64::from(!signed)) } else { 1 })?;
    }
    Ok(offsets)
}

/// An unpacked size, if so many packed bytes can hold it.
fn plausible(unpacked: u64, packed: u64) -> Checked<u64> {
    require(unpacked / BEST_RATIO <= packed)?;
    if unpacked > BLOCK_LIMIT { Err(Fault::TooLarge) } else { Ok(unpacked) }
}

fn require(holds: bool) -> Checked<()> {
    if holds { Ok(()) } else { Err(Fault::Impossible) }
}

fn less(whole: u64, part: u64) -> Checked<u64> {
    whole.checked_sub(part).ok_or(Fault::Impossible)
}

fn byte(file: &mut impl Read) -> Checked<u8> {
    let mut bytes = [0];
    file.read_exact(&mut bytes)?;
    Ok(bytes[0])
}

fn fixed(file: &mut impl Read) -> Checked<u64> {
    let mut bytes = [0; 8];
    file.read_exact(&mut bytes)?;
    Ok(u64::from_be_bytes(bytes))
}

/// Seven bits a byte, the lowest first. No size needs more than nine bytes.
fn varint(file: &mut impl Read) -> Checked<u64> {
    let mut number = 0;
    for shift in (0..63).step_by(7) {
        let byte = byte(file)?;
        number |= u64::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            return Ok(number);
        }
    }
    Err(Fault::Impossible)
}
