//! VCD out. The `vcd` crate writes the header; value changes go through a byte buffer, which is
//! four times as fast.

use std::io::{self, Write};

use vcd::{IdCode, ReferenceIndex, TimescaleUnit, VarType};
use wdsim_core::files::OutputFile;
use wdsim_core::{Signal, SignalKind, Time, Value};

use super::{Declaration, Sink, declarations, levels, word};

const FLUSH_AT: usize = 1 << 17;

pub(super) struct VcdSink {
    file: OutputFile,
    buffer: Vec<u8>,
    /// Each signal's kind, and its identifier code with a line end.
    signals: Vec<(SignalKind, Vec<u8>)>,
    unit: Time,
    last: Option<Time>,
    /// The `$dumpvars` of the first step is still open.
    initial: bool,
}

impl VcdSink {
    /// `unit` is a power of ten.
    pub(super) fn new(
        mut file: OutputFile,
        top: &str,
        signals: &[Signal],
        unit: Time,
    ) -> io::Result<VcdSink> {
        let codes: Vec<IdCode> = std::iter::successors(Some(IdCode::FIRST), |code| Some(code.next()))
            .filter(|code| !code.to_string().contains('$'))
            .take(signals.len())
            .collect();
        let mut header = vcd::Writer::new(&mut file);
        header.version("wdsim")?;
        let power = unit.as_ps().ilog10();
        let units =
            [TimescaleUnit::PS, TimescaleUnit::NS, TimescaleUnit::US, TimescaleUnit::MS, TimescaleUnit::S];
        header.timescale(10u32.pow(power % 3), units[power as usize / 3])?;
        for declaration in declarations(top, signals) {
            match declaration {
                Declaration::Scope(name) => header.add_module(&name)?,
                Declaration::Up => header.upscope()?,
                Declaration::Signal(index, name) => {
                    let (kind, width) = match signals[index].kind {
                        SignalKind::Logic(width) => (VarType::Wire, width),
                        SignalKind::Real => (VarType::Real, 64),
                        _ => (VarType::String, 1),
                    };
                    let bus = kind == VarType::Wire && width > 1 && !name.ends_with(']');
                    let range = bus.then(|| ReferenceIndex::Range(i32::from(width) - 1, 0));
                    header.var_def(kind, width.into(), codes[index], &name, range)?;
                }
            }
        }
        header.enddefinitions()?;
        let entry = |(signal, code): (&Signal, &IdCode)| {
            let kind = match &signal.kind {
                SignalKind::Label(labels) => {
                    SignalKind::Label(labels.iter().map(|label| word(label)).collect())
                }
                other => other.clone(),
            };
            (kind, format!("{code}\n").into_bytes())
        };
        let signals = signals.iter().zip(&codes).map(entry).collect();
        Ok(VcdSink {
            file,
            buffer: Vec::with_capacity(2 * FLUSH_AT),
            signals,
            unit,
            last: None,
            initial: false,
        })
    }

    fn close_initial(&mut self) {
        if std::mem::take(&mut self.initial) {
            self.buffer.extend_from_slice(b"$end\n");
        }
    }
}

impl Sink for VcdSink {
    fn time(&mut self, time: Time) -> io::Result<()> {
        if self.buffer.len() >= FLUSH_AT {
            self.file.write_all(&self.buffer)?;
            self.buffer.clear();
        }
        self.close_initial();
        if self.last.is_some_and(|last| time <= last) {
            return Ok(());
        }
        let ticks = if self.unit == Time::ps(1) { time.as_ps() } else { time / self.unit };
        self.buffer.push(b'#');
        self.buffer.extend_from_slice(itoa::Buffer::new().format(ticks).as_bytes());
        self.buffer.push(b'\n');
        if self.last.replace(time).is_none() {
            self.buffer.extend_from_slice(b"$dumpvars\n");
            self.initial = true;
        }
        Ok(())
    }

    fn change(&mut self, signal: usize, value: Value) -> io::Result<()> {
        let (kind, code) = &self.signals[signal];
        match kind {
            SignalKind::Logic(1) => self.buffer.extend(levels(value, 1)),
            SignalKind::Logic(width) => {
                self.buffer.push(b'b');
                self.buffer.extend(levels(value, *width));
                self.buffer.push(b' ');
            }
            SignalKind::Label(labels) => {
                let label = labels.get(value.bits() as usize).map_or("?", String::as_str);
                write!(self.buffer, "s{label} ")?;
            }
            _ => write!(self.buffer, "r{:e} ", value.real())?,
        }
        self.buffer.extend_from_slice(code);
        Ok(())
    }

    fn finish(mut self: Box<Self>, end: Time) -> io::Result<OutputFile> {
        self.time(end)?;
        self.close_initial();
        self.file.write_all(&self.buffer)?;
        Ok(self.file)
    }
}
