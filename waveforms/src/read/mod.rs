//! Waveform files in: VCD, FST, sigrok sessions, and CSV from sigrok and Saleae.
//!
//! Each format parses on a thread of its own and hands over batches of changes, so that a file of
//! any size takes constant memory, and the formats whose libraries only push can be pulled.

mod csv;
mod feed;
mod fst;
mod fst_sizes;
mod session;
#[cfg(test)]
mod tests;
mod text;
mod variables;
mod vcd;
mod vcd_header;

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use wdsim_core::{Error, Result, Time};

pub(crate) use feed::Channels;
pub(crate) use variables::split_range;
pub use variables::{Shape, Variable};

use crate::notes;
use feed::Feed;

/// The rest of a file, after its header.
type Body = Box<dyn FnOnce(&mut Feed) -> Result<()> + Send>;

/// What a format's reader makes of a header.
struct Opened {
    variables: variables::Variables,
    sample_period: Time,
    warnings: Vec<String>,
    body: Body,
}

/// A waveform file whose header has been read. [`Wiring`](crate::map::Wiring) reads the rest.
pub struct Recording {
    path: PathBuf,
    variables: Vec<Variable>,
    channels: usize,
    sample_period: Time,
    warnings: Vec<String>,
    body: Body,
}

impl Recording {
    /// Opens a file, telling its format from its contents. Text may be gzipped, or UTF-16.
    pub fn open(path: &Path) -> Result<Recording> {
        let Opened { variables, sample_period, warnings, body } =
            open_any(path).map_err(|error| error.in_file(path))?;
        let (variables, channels) = variables.finish();
        if variables.is_empty() {
            return Err(Error::new("it declares no signals").in_file(path));
        }
        Ok(Recording { path: path.to_owned(), variables, channels, sample_period, warnings, body })
    }

    /// The same file from its start again. A pipe cannot be read twice.
    pub fn reopen(&self) -> Result<Recording> {
        if !self.path.is_file() {
            return Err(Error::new("it must be read twice, so it cannot be a pipe").in_file(&self.path));
        }
        Recording::open(&self.path)
    }

    /// The [notes](crate::dump::DumpOptions::notes) of a dump that wdsim wrote.
    pub fn notes(&self) -> Result<Vec<Vec<String>>> {
        let failed = |cause| Error::io("read", &self.path, &cause);
        if !self.path.is_file() {
            return Ok(Vec::new());
        }
        let open = || File::open(&self.path).map_err(failed);
        let mut text = text::Text::new(BufReader::new(open()?), 1).map_err(failed)?;
        let head = notes::find(notes::HEAD, text.head().map_err(|error| error.in_file(&self.path))?);
        Ok([head, notes::find(notes::TAIL, &notes::tail(&mut open()?).map_err(failed)?)].concat())
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Its signals, in the file's order. A bus that is recorded bit by bit is here as a whole too.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// The sample period of a capture, or zero for a file that gives none.
    pub fn sample_period(&self) -> Time {
        self.sample_period
    }

    /// Starts reading the values of some channels.
    pub(crate) fn read(self, wanted: impl IntoIterator<Item = usize>) -> Channels {
        let mut flags = vec![false; self.channels];
        wanted.into_iter().for_each(|channel| flags[channel] = true);
        Channels::start(self.path, flags, self.warnings, self.body)
    }
}

fn open_any(path: &Path) -> Result<Opened> {
    let failed = |cause| Error::io("read", path, &cause);
    let file = File::open(path).map_err(failed)?;
    let size = file.metadata().map_err(failed)?.len();
    let mut file = BufReader::new(file);
    match file.fill_buf().map_err(failed)? {
        [] => return Err(Error::new("it is empty")),
        [b'P', b'K', 3, 4, ..] => return session::open(path),
        [0, 0, 0, 0, 0, 0, 0, 1, 0x49, ..] | [254, 0, 0, 0, ..] => return fst::open(file, size),
        [b'G', b'H', b'D', b'L', b'w', b'a', b'v', b'e', ..] => {
            return Err(Error::new("GHW files are not read").with_help("run GHDL with --vcd= or --fst="));
        }
        _ => {}
    }
    let mut text = text::Text::new(file, size).map_err(failed)?;
    let head = text.head()?;
    let has_vcd_command = |line: &[u8]| {
        let line = line.trim_ascii_start().to_ascii_lowercase();
        ["$date", "$version", "$timescale", "$comment", "$scope", "$var"]
            .iter()
            .any(|c| line.starts_with(c.as_bytes()))
    };
    let is_named = |extension: &str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension));
    if head.split(|byte| b"\r\n".contains(byte)).any(has_vcd_command) {
        vcd::open(text)
    } else if head.contains(&0) || is_named("vcd") || is_named("fst") || is_named("sr") {
        Err(not_a_waveform())
    } else {
        csv::open(text)
    }
}

fn not_a_waveform() -> Error {
    Error::new("it is not a waveform, or its start is missing")
        .with_help("wdsim reads VCD, FST, sigrok .sr, and CSV from sigrok or Saleae")
}

/// Converts a file's own ticks to picoseconds, to the nearest.
#[derive(Clone, Copy)]
struct Timescale {
    /// A tick is `numerator / denominator` picoseconds.
    numerator: u64,
    denominator: u64,
}

impl Timescale {
    /// Ticks of `count` times ten to the `exponent` seconds.
    fn decimal(count: u64, exponent: i32) -> Option<Timescale> {
        let power = 10u64.checked_pow((exponent + 12).unsigned_abs())?;
        let (numerator, denominator) =
            if exponent >= -12 { (count.checked_mul(power)?, 1) } else { (count, power) };
        (count > 0).then_some(Timescale { numerator, denominator })
    }

    fn samples(rate: u64) -> Timescale {
        Timescale { numerator: 1_000_000_000_000, denominator: rate }
    }

    /// One tick, rounded up.
    fn period(self) -> Time {
        Time::ps(self.numerator.div_ceil(self.denominator) as i64)
    }

    #[inline]
    fn time(self, ticks: u64) -> Result<Time> {
        let scaled = u128::from(ticks) * u128::from(self.numerator);
        let picoseconds = match self.denominator {
            1 => scaled,
            1000 if self.numerator == 1 => (ticks.saturating_add(500) / 1000).into(),
            denominator => (scaled + u128::from(denominator / 2)) / u128::from(denominator),
        };
        if picoseconds > Time::LIMIT.as_ps() as u128 {
            return Err(Error::new("a time in it is past the limit of 24 hours"));
        }
        Ok(Time::ps(picoseconds as i64))
    }
}
