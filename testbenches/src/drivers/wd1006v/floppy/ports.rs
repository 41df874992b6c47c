//! The three phases of a WD37C65's command, as bus cycles and DMA.

use wdsim_core::{Error, Result, Time};

use crate::Bench;

// From 3F0 or 370.
pub(super) const OPERATIONS: u32 = 2;
const STATUS: u32 = 4;
const DATA: u32 = 5;
pub(super) const CONTROL: u32 = 7;

// The main status register.
const READY: u8 = 0x80;
const TO_HOST: u8 = 0x40;
const EXECUTING: u8 = 0x20;

pub(super) const SPECIFY: u8 = 0x03;
pub(super) const SENSE_DRIVE: u8 = 0x04;
pub(super) const RECALIBRATE: u8 = 0x07;
pub(super) const SENSE_INTERRUPT: u8 = 0x08;
pub(super) const SEEK: u8 = 0x0F;

/// The chip answers in 12 µs.
const POLL_PERIOD: Time = Time::us(3);
const POLLS: u32 = 100;
/// The most that one DMA transfer moves.
const MOST_BYTES: usize = 1 << 16;

/// What a command does between its last byte and its results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Execution {
    None,
    /// It ends in an interrupt, and needs a Sense Interrupt.
    Seek,
    ReadId,
    Read,
    /// The host gives bytes, to be written or compared.
    Write,
}

/// How many bytes follow a command's first, and what it then does.
pub(super) fn describe(code: u8) -> (usize, Execution) {
    match code & 0x1F {
        0x02 | 0x06 | 0x0C => (8, Execution::Read),
        0x05 | 0x09 | 0x11 | 0x19 | 0x1D => (8, Execution::Write),
        0x0D => (5, Execution::Write),
        0x0A => (1, Execution::ReadId),
        RECALIBRATE => (1, Execution::Seek),
        SEEK => (2, Execution::Seek),
        SPECIFY => (2, Execution::None),
        SENSE_DRIVE => (1, Execution::None),
        _ => (0, Execution::None),
    }
}

/// The bytes that a read gives if it runs to its last sector.
fn read_count(command: &[u8]) -> usize {
    let &[code, head_and_unit, _, _, sector, size_code, last, _, length] = command else { return 0 };
    let size = if size_code == 0 { length.min(128).into() } else { 128usize << size_code.min(7) };
    let other_side = if code & 0x80 != 0 && head_and_unit & 4 == 0 { last.into() } else { 0 };
    let sectors = if code & 0x1F == 0x02 {
        last.into()
    } else {
        usize::from(last.wrapping_sub(sector)) + 1 + other_side
    };
    sectors * size
}

/// What came back from a command that ended.
pub(super) struct Reply {
    pub(super) results: Vec<u8>,
    pub(super) data: Vec<u8>,
}

pub(super) struct Ports {
    pub(super) base: u32,
    pub(super) irq: usize,
    pub(super) dma: bool,
    /// From IRQ6 to the bus cycles that serve it, without DMA.
    pub(super) latency: Time,
    pub(super) patience: Time,
}

impl Ports {
    /// Runs a command to its end, giving it `data` if it asks for any. `None` if it has no end.
    pub(super) fn run(&self, bench: &mut Bench, command: &[u8], data: &[u8]) -> Result<Option<Reply>> {
        // Results that a script has left unread must not pass for this command's.
        self.results(bench)?;
        let execution = describe(command[0]).1;
        let dma = self.dma && matches!(execution, Execution::Read | Execution::Write);
        match execution {
            Execution::Write if data.is_empty() => {
                return Err(Error::new("this command needs data after its parameters"));
            }
            Execution::Write if dma => bench.dma_out(data)?,
            Execution::Read if dma => bench.dma_in(read_count(command).clamp(1, MOST_BYTES))?,
            _ => {}
        }
        let mut received = Vec::new();
        let ended = match (self.send(bench, command)?, execution) {
            (None, _) => false,
            // A command that is refused has its result at once.
            (Some(false), _) | (_, Execution::None) => true,
            (_, Execution::Seek) => self.interrupt(bench)? && self.send(bench, &[SENSE_INTERRUPT])?.is_some(),
            _ if self.dma => self.interrupt(bench)?,
            _ => self.serve(bench, data, &mut received)?,
        };
        if dma {
            received = bench.dma_end()?;
        }
        let results = if ended { self.results(bench)? } else { None };
        Ok(results.map(|results| Reply { results, data: received }))
    }

    /// Reads result bytes until the chip wants a command. `None` if it does not answer.
    fn results(&self, bench: &mut Bench) -> Result<Option<Vec<u8>>> {
        let mut results = Vec::new();
        while let Some(status) = self.ready(bench)? {
            if status & TO_HOST == 0 {
                return Ok(Some(results));
            }
            results.push(bench.read(self.base + DATA)?);
        }
        Ok(None)
    }

    pub(super) fn interrupt(&self, bench: &mut Bench) -> Result<bool> {
        bench.wait_until(self.patience, |sim| sim.get(self.irq).is_high())
    }

    /// The main status, once it shows RQM outside an execution phase.
    fn ready(&self, bench: &mut Bench) -> Result<Option<u8>> {
        for _ in 0..POLLS {
            let status = bench.read(self.base + STATUS)?;
            if status & (READY | EXECUTING) == READY {
                return Ok(Some(status));
            }
            bench.wait(POLL_PERIOD)?;
        }
        Ok(None)
    }

    /// Whether the chip took every byte. `None` if it does not answer.
    fn send(&self, bench: &mut Bench, command: &[u8]) -> Result<Option<bool>> {
        for &byte in command {
            match self.ready(bench)? {
                Some(status) if status & TO_HOST == 0 => bench.write(self.base + DATA, byte)?,
                other => return Ok(other.map(|_| false)),
            }
        }
        Ok(Some(true))
    }

    /// Moves a byte for each interrupt until the result phase. When `data` runs out it gives zeros.
    fn serve(&self, bench: &mut Bench, data: &[u8], received: &mut Vec<u8>) -> Result<bool> {
        let mut data = data.iter().copied();
        while self.interrupt(bench)? {
            bench.wait(self.latency)?;
            let status = bench.read(self.base + STATUS)?;
            match (status & EXECUTING != 0, status & (READY | TO_HOST)) {
                (false, _) => return Ok(true),
                (true, READY) => bench.write(self.base + DATA, data.next().unwrap_or(0))?,
                (true, 0 | TO_HOST) => {}
                (true, _) => received.push(bench.read(self.base + DATA)?),
            }
        }
        Ok(false)
    }
}
