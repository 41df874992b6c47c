//! A text file of any size, as words or lines of bytes.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use wdsim_core::{Error, Result};

/// Also the longest word or line.
const CAPACITY: usize = 1 << 21;

pub(super) struct Text {
    input: Box<dyn Read + Send>,
    /// Bytes taken from the file itself, and its size.
    taken: (Arc<AtomicU64>, u64),
    buffer: Vec<u8>,
    /// The part of the buffer that is yet to be read.
    at: usize,
    end: usize,
    /// Line ends that have left the buffer.
    lines_before: usize,
    exhausted: bool,
    /// The compressed stream broke off.
    pub(super) broken: bool,
    /// More has been read since [`progress`](Self::progress) last answered.
    moved: bool,
}

impl Text {
    pub(super) fn new(mut file: BufReader<File>, size: u64) -> io::Result<Text> {
        let gzip = file.fill_buf()?.starts_with(&[0x1F, 0x8B]);
        let taken = Arc::new(AtomicU64::new(0));
        let counted = Counted(file, taken.clone());
        let input: Box<dyn Read + Send> =
            if gzip { Box::new(flate2::read::MultiGzDecoder::new(counted)) } else { Box::new(counted) };
        let mut input = BufReader::new(input);
        let input: Box<dyn Read + Send> = match input.fill_buf()? {
            [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => Box::new(Utf16 { input, unit: u16::from_le_bytes }),
            [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => Box::new(Utf16 { input, unit: u16::from_be_bytes }),
            _ => Box::new(input),
        };
        let (taken, buffer) = ((taken, size), vec![0; CAPACITY]);
        Ok(Text {
            input,
            taken,
            buffer,
            at: 0,
            end: 0,
            lines_before: 0,
            exhausted: false,
            broken: false,
            moved: false,
        })
    }

    /// The start of the file, without a byte-order mark. Call this first.
    pub(super) fn head(&mut self) -> Result<&[u8]> {
        self.refill()?;
        while self.buffer[self.at..self.end].starts_with("\u{FEFF}".as_bytes()) {
            self.at += 3;
        }
        Ok(&self.buffer[self.at..self.end.min(4096).max(self.at)])
    }

    /// Moves the unread part to the front and fills the buffer.
    #[cold]
    fn refill(&mut self) -> Result<()> {
        if self.at == 0 && self.end == CAPACITY {
            return Err(
                self.place(Error::new(format!("a word or line is longer than {} MiB", CAPACITY >> 20)))
            );
        }
        self.lines_before += line_ends(&self.buffer[..self.at]);
        self.buffer.copy_within(self.at..self.end, 0);
        (self.at, self.end, self.moved) = (0, self.end - self.at, true);
        while self.end < CAPACITY && !self.exhausted {
            match self.input.read(&mut self.buffer[self.end..]) {
                Ok(0) => self.exhausted = true,
                Ok(count) => self.end += count,
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                Err(cause) if cause.kind() == ErrorKind::UnexpectedEof => {
                    (self.exhausted, self.broken) = (true, true)
                }
                Err(cause) => return Err(Error::new(format!("cannot read it: {cause}"))),
            }
        }
        Ok(())
    }

    /// The next run of bytes that are not separators. It stays valid until the next call.
    #[inline(always)]
    fn run(&mut self, separates: impl Fn(u8) -> bool) -> Result<Option<Range<usize>>> {
        loop {
            let bytes = &self.buffer[..self.end];
            let mut start = self.at;
            while start < bytes.len() && separates(bytes[start]) {
                start += 1;
            }
            let mut stop = start;
            while stop < bytes.len() && !separates(bytes[stop]) {
                stop += 1;
            }
            if stop < bytes.len() || self.exhausted {
                self.at = stop;
                return Ok((start < stop).then_some(start..stop));
            }
            self.at = start;
            self.refill()?;
        }
    }

    #[inline(always)]
    pub(super) fn word(&mut self) -> Result<Option<Range<usize>>> {
        self.run(|byte| byte <= b' ')
    }

    /// The next line that is not empty.
    #[inline]
    pub(super) fn line(&mut self) -> Result<Option<Range<usize>>> {
        self.run(|byte| matches!(byte, b'\n' | b'\r' | 0 | 0x1A))
    }

    #[inline(always)]
    pub(super) fn bytes(&self, range: Range<usize>) -> &[u8] {
        &self.buffer[range]
    }

    /// Whether the file ends with what was just read, with no line end after it.
    #[inline]
    pub(super) fn unterminated(&self) -> bool {
        self.at == self.end || self.buffer[self.at] == 0
    }

    /// The fraction of the file that has been read, each time that it grows.
    #[inline]
    pub(super) fn progress(&mut self) -> Option<f64> {
        let (taken, size) = &self.taken;
        std::mem::take(&mut self.moved)
            .then(|| (taken.load(Ordering::Relaxed) as f64 / *size as f64).min(1.0))
    }

    /// Places an error on the line that was read last.
    pub(super) fn place(&self, error: Error) -> Error {
        error.at_line(self.lines_before + line_ends(&self.buffer[..self.at]) + 1, 1)
    }
}

/// A name as UTF-8, or else as Latin-1.
pub(super) fn decode(bytes: &[u8]) -> String {
    String::from_utf8(bytes.to_vec()).unwrap_or_else(|_| bytes.iter().copied().map(char::from).collect())
}

fn line_ends(bytes: &[u8]) -> usize {
    // Summing bytes in short runs lets the compiler use vector instructions.
    let in_run =
        |run: &[u8]| run.iter().fold(0u8, |count, byte| count.wrapping_add(u8::from(*byte == b'\n')));
    bytes.chunks(224).map(|run| usize::from(in_run(run))).sum()
}

struct Counted(BufReader<File>, Arc<AtomicU64>);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1.fetch_add(count as u64, Ordering::Relaxed);
        Ok(count)
    }
}

/// Gives UTF-16 as UTF-8. Characters outside the basic plane become `?`.
struct Utf16<R> {
    input: R,
    unit: fn([u8; 2]) -> u16,
}

impl<R: BufRead> Read for Utf16<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut count = 0;
        while count < buffer.len() && !self.input.fill_buf()?.is_empty() {
            let mut pair = [0; 2];
            if self.input.read_exact(&mut pair).is_err() {
                break;
            }
            let character = char::from_u32((self.unit)(pair).into());
            let character = character.filter(|c| c.len_utf8() <= buffer.len() - count).unwrap_or('?');
            count += character.encode_utf8(&mut buffer[count..]).len();
        }
        Ok(count)
    }
}
