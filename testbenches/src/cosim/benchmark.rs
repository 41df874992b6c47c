//! What the coupling costs: a scenario with the core in the socket, against the core alone.

use std::collections::VecDeque;
use std::io::{BufWriter, Seek, Write};
use std::process::Stdio;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use wdsim_core::{Error, Result};

use super::Built;
use super::socket::STRIDE;
use crate::{Run, RunOptions, Script};

/// What [`Built::benchmark`] measured, by the wall clock.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Benchmark {
    /// The scenario's result.
    pub run: Run,
    /// How often the two simulators met.
    pub crossings: u64,
    /// The co-simulation.
    pub together: Duration,
    /// The core's simulator alone, reading the same inputs from a file and reporting nothing.
    pub alone: Duration,
}

#[derive(Default)]
struct Taped {
    /// Each change of the inputs, with its time in picoseconds.
    inputs: Vec<(i64, Vec<u8>)>,
    end: i64,
    crossings: u64,
}

/// A record of what a core was given.
#[derive(Clone, Default)]
pub(super) struct Tape(Arc<Mutex<Taped>>);

impl Tape {
    fn taped(&self) -> MutexGuard<'_, Taped> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Notes a crossing that took the core to `reached`.
    pub(super) fn note(&self, inputs: &VecDeque<(i64, Vec<u8>)>, reached: i64) {
        let mut taped = self.taped();
        let new = taped.inputs.last().map_or(0, |(time, _)| time + 1)..reached;
        taped.inputs.extend(inputs.iter().filter(|(time, _)| new.contains(time)).cloned());
        (taped.end, taped.crossings) = (reached, taped.crossings + 1);
    }

    fn write(&self, mut file: impl Write) -> std::io::Result<()> {
        let taped = self.taped();
        for (index, (from, levels)) in taped.inputs.iter().enumerate() {
            let until = taped.inputs.get(index + 1).map_or(taped.end, |(time, _)| *time);
            for from in (*from..until).step_by(STRIDE as usize) {
                writeln!(file, "2 {} {}", STRIDE.min(until - from), String::from_utf8_lossy(levels))?;
            }
        }
        file.flush()
    }
}

impl Built {
    /// Runs a script that makes one board, and then the simulator alone on the inputs that it was sent.
    pub fn benchmark(&self, script: &Script, options: &RunOptions) -> Result<Benchmark> {
        let (mut options, tape) = (options.clone(), Tape::default());
        Built { tape: Some(tape.clone()), ..self.clone() }.plug(&mut options);
        let start = Instant::now();
        let run = script.run(&options)?;
        let together = start.elapsed();

        let failed = |cause| Error::io("replay the inputs of", script.name(), &cause);
        let mut file = tempfile::tempfile().map_err(failed)?;
        tape.write(BufWriter::new(&file)).map_err(failed)?;
        file.rewind().map_err(failed)?;
        let (start, mut command) = (Instant::now(), self.parts.program.command());
        let status =
            command.stdin(file).stdout(Stdio::null()).stderr(Stdio::null()).status().map_err(failed)?;
        if !status.success() {
            return Err(
                Error::new(format!("the core did not run alone ({status})")).in_file(&self.core().path)
            );
        }
        let crossings = tape.taped().crossings;
        Ok(Benchmark { run, crossings, together, alone: start.elapsed() })
    }
}
