//! The VCD that PulseView opens. sigrok makes one sample of every time step, and knows only single
//! wires of 0 and 1: so buses are split, X and Z are 0, and reals and labels are left out.

use std::io;

use wdsim_core::files::OutputFile;
use wdsim_core::{Signal, SignalKind, Time, Value};

use super::Sink;
use super::vcd::VcdSink;

pub(super) struct CoarseSink {
    vcd: Box<VcdSink>,
    grid: Time,
    /// Each signal's wires.
    wires: Vec<std::ops::Range<usize>>,
    /// Each wire's level now, and as last written.
    levels: Vec<(bool, Option<bool>)>,
    /// The point of the grid that the changes in hand belong to.
    tick: Option<Time>,
}

impl CoarseSink {
    pub(super) fn new(file: OutputFile, top: &str, signals: &[Signal], grid: Time) -> io::Result<CoarseSink> {
        let (mut scalars, mut wires) = (Vec::new(), Vec::new());
        for signal in signals {
            let (first, name) = (scalars.len(), signal.name.replace('.', "_"));
            scalars.extend((0..signal.width()).map(|wire| match signal.width() {
                1 => Signal::new(&name, SignalKind::Logic(1)),
                _ => Signal::new(format!("{name}{wire}"), SignalKind::Logic(1)),
            }));
            wires.push(first..scalars.len());
        }
        let vcd = Box::new(VcdSink::new(file, top, &scalars, grid)?);
        Ok(CoarseSink { vcd, grid, wires, levels: vec![(false, None); scalars.len()], tick: None })
    }

    fn nearest(&self, time: Time) -> Time {
        self.grid * ((time + self.grid / 2) / self.grid)
    }

    fn write_tick(&mut self) -> io::Result<()> {
        let Some(tick) = self.tick else { return Ok(()) };
        let mut stamp = Some(tick);
        for (wire, (level, written)) in self.levels.iter_mut().enumerate() {
            if written.replace(*level) != Some(*level) {
                stamp.take().map_or(Ok(()), |tick| self.vcd.time(tick))?;
                self.vcd.change(wire, Value::from(*level))?;
            }
        }
        Ok(())
    }
}

impl Sink for CoarseSink {
    fn time(&mut self, time: Time) -> io::Result<()> {
        let tick = Some(self.nearest(time));
        if tick != self.tick {
            self.write_tick()?;
            self.tick = tick;
        }
        Ok(())
    }

    fn change(&mut self, signal: usize, value: Value) -> io::Result<()> {
        for (bit, wire) in self.wires[signal].clone().enumerate() {
            self.levels[wire].0 = value.ones() >> bit & 1 != 0;
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>, end: Time) -> io::Result<OutputFile> {
        self.write_tick()?;
        let end = self.nearest(end);
        self.vcd.finish(end)
    }
}
