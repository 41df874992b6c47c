//! Channel 2 of the AT's 8237, in single mode: five clocks of 250 ns for each byte.
//!
//! ```text
//! DRQ2     _/^^^^^^^^^^^^^^\____________________
//! AEN      ____________/^^^^^^^^^^^^^^^^^^^^^\__
//! DACK2_n  ^^^^^^^^^^^^^^\_________________/^^^^
//! TC       __________________/^^^^^^^^^^^^^\____    with the last byte
//! IOR_n    ^^^^^^^^^^^^^^^^^^\___________/^^^^^^    to memory
//! IOW_n    ^^^^^^^^^^^^^^^^^^^^^^\_______/^^^^^^    from memory
//!           | latency  |
//! ```

use wdsim_core::{Result, Simulation, Time, Value};

use super::Nets;

/// Where the bytes are in memory. From there the addresses pass over those of the I/O ports.
const MEMORY: u32 = 0x1_0000;

/// What a channel is set to do.
#[derive(Clone, Debug)]
pub(crate) enum Transfer {
    ToMemory,
    FromMemory(Vec<u8>),
    /// Acknowledges, with no strobe.
    Verify,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Grant,
    Acknowledge,
    Read,
    Write,
    EndStrobe,
    EndAcknowledge,
    Leave,
}

pub(crate) struct Channel {
    nets: Nets,
    transfer: Transfer,
    moved: usize,
    left: usize,
    received: Vec<Value>,
    /// The next stage of the cycle in progress, and its time.
    next: Option<(Stage, Time)>,
    /// The processor's last address, which comes back after a cycle.
    address: Value,
}

impl Channel {
    pub(super) fn new(nets: Nets) -> Channel {
        let (transfer, received) = (Transfer::Verify, Vec::new());
        Channel { nets, transfer, moved: 0, left: 0, received, next: None, address: Value::LOW }
    }

    /// Sets the channel for so many bytes, and unmasks it.
    pub(crate) fn start(&mut self, sim: &mut Simulation, transfer: Transfer, count: usize) -> Result<()> {
        self.end(sim)?;
        (self.transfer, self.moved, self.left) = (transfer, 0, count);
        Ok(())
    }

    /// Masks the channel once any cycle is over, and gives the bytes that went to memory.
    pub(crate) fn end(&mut self, sim: &mut Simulation) -> Result<Vec<Value>> {
        self.finish_cycle(sim)?;
        self.left = 0;
        Ok(std::mem::take(&mut self.received))
    }

    pub(crate) fn left(&self) -> usize {
        self.left
    }

    pub(super) fn is_active(&self) -> bool {
        self.left > 0 || self.next.is_some()
    }

    /// Before a cycle of the processor's, which has the lower priority: moves a byte if one is asked for.
    pub(super) fn take_turn(&mut self, sim: &mut Simulation, latency: Time) -> Result<()> {
        if self.is_active() {
            self.notice(sim, latency);
            self.finish_cycle(sim)?;
        }
        Ok(())
    }

    /// As [`Simulation::run`]. It may return in the middle of a cycle, which the next call takes up.
    pub(super) fn run(
        &mut self,
        sim: &mut Simulation,
        latency: Time,
        end: Time,
        done: &mut dyn FnMut(&Simulation) -> bool,
    ) -> Result<bool> {
        loop {
            let (drq, listening) = (self.nets.drq, self.left > 0 && self.next.is_none());
            let (stop, mut reached) = (self.next.map_or(end, |(_, time)| time.min(end)), false);
            sim.run(stop, |sim| {
                reached = done(sim);
                reached || listening && sim.get(drq).is_high()
            })?;
            self.notice(sim, latency);
            match self.next {
                _ if reached => return Ok(true),
                Some((stage, time)) if sim.now() >= time => self.step(sim, stage),
                _ if sim.now() >= end => return Ok(false),
                _ => {}
            }
        }
    }

    fn notice(&mut self, sim: &Simulation, latency: Time) {
        if self.next.is_none() && self.left > 0 && sim.get(self.nets.drq).is_high() {
            self.next = Some((Stage::Grant, sim.now() + latency));
        }
    }

    fn finish_cycle(&mut self, sim: &mut Simulation) -> Result<()> {
        while let Some((stage, time)) = self.next {
            sim.run_until(time)?;
            self.step(sim, stage);
        }
        Ok(())
    }

    fn step(&mut self, sim: &mut Simulation, stage: Stage) {
        let nets = self.nets;
        let next = match stage {
            // A request must last until it is answered.
            Stage::Grant if !sim.get(nets.drq).is_high() => None,
            Stage::Grant => {
                self.address = sim.get(nets.sa);
                sim.set(nets.aen, true);
                Some((Stage::Acknowledge, Time::ns(125)))
            }
            Stage::Acknowledge => {
                sim.set(nets.sa, MEMORY + self.moved as u32);
                sim.set(nets.dack_n, false);
                Some((Stage::Read, Time::ns(250)))
            }
            Stage::Read => {
                sim.set(nets.tc, self.left == 1);
                match &self.transfer {
                    Transfer::ToMemory => sim.set(nets.ior_n, false),
                    Transfer::FromMemory(data) => {
                        sim.set(nets.sd, Value::Z.with_slice(0, 8, data[self.moved].into()));
                    }
                    Transfer::Verify => {}
                }
                Some(match self.transfer {
                    Transfer::FromMemory(_) => (Stage::Write, Time::ns(250)),
                    _ => (Stage::EndStrobe, Time::ns(750)),
                })
            }
            Stage::Write => {
                sim.set(nets.iow_n, false);
                Some((Stage::EndStrobe, Time::ns(500)))
            }
            Stage::EndStrobe => {
                match self.transfer {
                    Transfer::ToMemory => {
                        self.received.push(nets.sample(sim, 8));
                        sim.set(nets.ior_n, true);
                    }
                    Transfer::FromMemory(_) => sim.set(nets.iow_n, true),
                    Transfer::Verify => {}
                }
                (self.moved, self.left) = (self.moved + 1, self.left - 1);
                Some((Stage::EndAcknowledge, Time::ps(62_500)))
            }
            Stage::EndAcknowledge => {
                sim.set(nets.dack_n, true);
                sim.set(nets.tc, false);
                sim.set(nets.sd, Value::Z);
                Some((Stage::Leave, Time::ps(62_500)))
            }
            Stage::Leave => {
                sim.set(nets.sa, self.address);
                sim.set(nets.aen, false);
                None
            }
        };
        self.next = next.map(|(stage, after)| (stage, sim.now() + after));
    }
}
