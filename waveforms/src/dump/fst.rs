//! FST out. `fst-writer` has no strings, so a label is a vector of its ASCII codes, which the save
//! file shows as text.

use std::io;

use fst_writer::{
    FstBodyWriter, FstFileType, FstHeaderWriter, FstInfo, FstScopeType, FstSignalId, FstSignalType,
    FstVarDirection, FstVarType, FstWriteError,
};
use wdsim_core::files::OutputFile;
use wdsim_core::{Signal, SignalKind, Time, Value};

use super::{Declaration, Sink, declarations, levels};

/// The changes held in memory before they are compressed as one block.
const BLOCK: usize = 16 << 20;
const LABEL_LIMIT: usize = 64;

pub(super) struct FstSink {
    writer: FstBodyWriter<OutputFile>,
    signals: Vec<(SignalKind, u32, Option<FstSignalId>)>,
    text: Vec<u8>,
    last: Time,
}

/// The width in the file of any signal but a real.
pub(super) fn width_of(signal: &Signal) -> u32 {
    match &signal.kind {
        SignalKind::Label(labels) => {
            8 * labels.iter().map(String::len).max().unwrap_or(0).clamp(1, LABEL_LIMIT) as u32
        }
        _ => signal.width().into(),
    }
}

fn io_error(cause: FstWriteError) -> io::Error {
    match cause {
        FstWriteError::Io(cause) => cause,
        other => io::Error::other(other),
    }
}

impl FstSink {
    pub(super) fn new(file: OutputFile, top: &str, signals: &[Signal]) -> io::Result<FstSink> {
        let info = FstInfo {
            start_time: 0,
            timescale_exponent: -12,
            version: "wdsim".into(),
            date: String::new(),
            file_type: FstFileType::Verilog,
        };
        let mut header = FstHeaderWriter::new(file, &info).map_err(io_error)?;
        let mut entries: Vec<_> =
            signals.iter().map(|signal| (signal.kind.clone(), width_of(signal), None)).collect();
        for declaration in declarations(top, signals) {
            match declaration {
                Declaration::Scope(name) => header.scope(name, "", FstScopeType::Module),
                Declaration::Up => header.up_scope(),
                Declaration::Signal(index, name) => {
                    let (kind, width, id) = &mut entries[index];
                    let (shape, kind) = match kind {
                        SignalKind::Real => (FstSignalType::real(), FstVarType::Real),
                        _ => (FstSignalType::bit_vec(*width), FstVarType::Wire),
                    };
                    let bus = *width > 1 && !name.ends_with(']');
                    let name = if bus { format!("{name} [{}:0]", *width - 1) } else { name };
                    header.var(name, shape, kind, FstVarDirection::Implicit, None).map(|new| *id = Some(new))
                }
            }
            .map_err(io_error)?;
        }
        Ok(FstSink {
            writer: header.finish().map_err(io_error)?,
            signals: entries,
            text: Vec::new(),
            last: Time::ZERO,
        })
    }
}

impl Sink for FstSink {
    fn time(&mut self, time: Time) -> io::Result<()> {
        // The writer can end a block only just before a new time.
        if time > self.last && self.writer.size() >= BLOCK {
            self.writer.flush().map_err(io_error)?;
        }
        self.last = self.last.max(time);
        self.writer.time_change(self.last.as_ps() as u64).map_err(io_error)
    }

    fn change(&mut self, signal: usize, value: Value) -> io::Result<()> {
        let (kind, width, id) = &self.signals[signal];
        self.text.clear();
        match kind {
            SignalKind::Logic(width) => self.text.extend(levels(value, *width)),
            SignalKind::Label(labels) => {
                let label = labels.get(value.bits() as usize).map_or("?", String::as_str);
                let padded = label.bytes().chain(std::iter::repeat(b' ')).take(*width as usize / 8);
                self.text.extend(padded.flat_map(|byte| levels(byte.into(), 8)));
            }
            _ => self.text.extend(value.real().to_le_bytes()),
        }
        self.writer.signal_change(id.expect("every signal is declared"), &self.text).map_err(io_error)
    }

    fn finish(mut self: Box<Self>, end: Time) -> io::Result<OutputFile> {
        // A file with no time after 0 would read back as empty.
        self.time(end.max(Time::ps(1)))?;
        self.writer.finish().map_err(io_error)
    }
}
