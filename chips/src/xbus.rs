//! The master of Convergent's X-Bus: the Processor Module, as a disk module sees it.
//!
//! ```text
//!                     +--------+
//!    XADR_n, XDAT_n <>|        |--> XIORD_n, XIOWR_n, XMEMRD_n, XMEMWR_n, XBHE_n
//!            XACK_n ->|        |--> XDMAEN_n, XDACK1_n to XDACK3_n
//! XDRQ1_n to XDRQ4_n->|        |--> NMI
//!          XRESET_n ->|        |
//!                     +--------+
//!
//! address, XDMAEN_n  ==X=======================X=========
//! strobes            ----------\_________/---------------
//!                      | setup | strobe  | hold | recovery |
//! ```
//!
//! It makes the processor's I/O cycles, holds its memory, and serves four DMA channels. Channels 1 to
//! 3 move a word between memory and the module that `XDACKn_n` selects, and give address lines 1 to
//! 10h. Channel 4 has no acknowledge: it moves a byte by an ordinary I/O cycle to a port.
//!
//! The Processor Module's manual could not be consulted, so every time is inferred.
//!
//! Not modelled: other masters, memory cycles by the processor, refresh, and the bus's clocks.

use wdsim_core::{
    Component, Error, InOut, Input, Io, Output, Param, PartType, Pin, Result, Sense, Setup, Time, Timer,
    Trace, Value,
};

use crate::labels::labels;

pub(crate) const PARTS: &[PartType] =
    &[PartType::new("xbus-master", "X-Bus master with memory and DMA channels", Master::build)];

const MEMORY_BYTES: usize = 1 << 24;
/// The address lines that a channel with an acknowledge counts on.
const CHANNEL_LINES: u32 = 0x1_FFFE;
const PORT_CHANNEL: usize = 3;

/// The parameters, with their defaults in nanoseconds.
const TIMES: [(&str, i64); 10] = [
    ("setup", 400),
    ("strobe", 550),
    ("hold", 150),
    ("recovery", 500),
    ("dma_setup", 200),
    ("dma_strobe", 400),
    ("dma_hold", 100),
    ("dma_recovery", 50),
    ("dma_latency", 750),
    ("timeout", 20_000),
];
/// Places in [`TIMES`].
const IO_CYCLE: usize = 0;
const DMA_CYCLE: usize = 4;
const LATENCY: usize = 8;
const TIMEOUT: usize = 9;

/// The work of a DMA channel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transfer {
    /// The address in memory. On channels 1 to 3 it is even, and the module gives bits 17 to 23.
    pub address: u32,
    /// How many words, or on channel 4 bytes, are still to go.
    pub count: u32,
    /// Whether the data goes to memory, or comes from it.
    pub to_memory: bool,
    /// The port that channel 4 reads or writes.
    pub port: u16,
}

impl Transfer {
    /// A transfer to memory, or from it.
    pub const fn new(to_memory: bool, address: u32, count: u32) -> Transfer {
        Transfer { address, count, to_memory, port: 0 }
    }

    /// This transfer with the port that channel 4 needs.
    pub const fn with_port(self, port: u16) -> Transfer {
        Transfer { port, ..self }
    }
}

/// An I/O cycle.
#[derive(Clone, Copy)]
struct Access {
    port: u16,
    bits: u8,
    data: Option<u16>,
}

impl Access {
    /// The byte at an odd address is the high one.
    fn lane(self) -> u8 {
        8 * (self.port & 1) as u8
    }
}

#[derive(Clone, Copy)]
enum Cycle {
    Processor(Access),
    Port(Access),
    /// A word of this channel, counted from 0.
    Word(usize),
}

labels! {
    /// Where the bus is in a cycle.
    Phase {
        Idle = "idle",
        Arbitrate = "arbitrate",
        Setup = "setup",
        Strobe = "strobe",
        Wait = "wait-xack",
        Hold = "hold",
        Recovery = "recovery",
    }
}

struct Pins {
    address: InOut,
    data: InOut,
    io_read: Output,
    io_write: Output,
    memory_read: Output,
    memory_write: Output,
    high_byte: Output,
    dma: Output,
    grants: [Output; 3],
    requests: [Input; 4],
    acknowledge: Input,
    reset: Input,
    nmi: Output,
}

/// The part `xbus-master`.
pub struct Master {
    pins: Pins,
    timer: Timer,
    shown_phase: Trace,
    busy: Trace,
    times: [Time; TIMES.len()],
    memory: Vec<u8>,
    channels: [Transfer; 4],
    phase: Phase,
    cycle: Cycle,
    /// The processor's cycle that is waiting for the bus.
    waiting: Option<Access>,
    sampled: Value,
    acknowledged: bool,
}

/// What the processor's software does.
impl Master {
    /// Asks for an I/O cycle of 8 or 16 bits, which writes `data` or else reads. The trace `busy` is
    /// high until it is over.
    pub fn start_cycle(&mut self, io: &mut Io<'_>, port: u16, bits: u8, data: Option<u16>) {
        self.waiting = Some(Access { port, bits, data });
        io.trace(self.busy, true);
    }

    /// What the processor's last cycle sampled, or `None` if no module acknowledged it.
    pub fn result(&self) -> Option<Value> {
        self.acknowledged.then_some(self.sampled)
    }

    /// Programs a channel from 1 to 4. A count of 0 stops it.
    pub fn start_dma(&mut self, channel: u8, transfer: Transfer) -> Result<()> {
        let index = Master::index(channel)?;
        if index == PORT_CHANNEL {
            self.memory(transfer.address, transfer.count as usize)?;
        } else if transfer.address & 1 == 1 || transfer.count > 1 << 16 {
            return Err(Error::new(format!(
                "channel {channel} moves up to 65,536 words, from an even address"
            )));
        }
        self.memory(transfer.address, 1)?;
        self.channels[index] = transfer;
        Ok(())
    }

    /// What is left of a channel's work.
    pub fn dma(&self, channel: u8) -> Result<Transfer> {
        Ok(self.channels[Master::index(channel)?])
    }

    /// Some of the 16 MiB of memory, which starts as zeros.
    pub fn memory(&mut self, address: u32, length: usize) -> Result<&mut [u8]> {
        let past =
            || Error::new(format!("{length} bytes at {address:#X} run past the end of the 16 MiB of memory"));
        self.memory.get_mut(address as usize..(address as usize).saturating_add(length)).ok_or_else(past)
    }

    fn index(channel: u8) -> Result<usize> {
        let unknown = || Error::new(format!("the X-Bus has DMA channels 1 to 4, and not {channel}"));
        (1..=4).contains(&channel).then(|| usize::from(channel) - 1).ok_or_else(unknown)
    }
}

/// The cycles.
impl Master {
    fn build(setup: &mut Setup<'_>) -> Result<Box<dyn Component>> {
        let pins = Pins {
            address: setup.inout(Pin::new("XADR_n").bits(24)),
            data: setup.inout(Pin::new("XDAT_n").bits(16)),
            io_read: setup.open_collector("XIORD_n"),
            io_write: setup.open_collector("XIOWR_n"),
            memory_read: setup.open_collector("XMEMRD_n"),
            memory_write: setup.open_collector("XMEMWR_n"),
            high_byte: setup.open_collector("XBHE_n"),
            dma: setup.open_collector("XDMAEN_n"),
            grants: ["XDACK1_n", "XDACK2_n", "XDACK3_n"].map(|name| setup.open_collector(name)),
            requests: ["XDRQ1_n", "XDRQ2_n", "XDRQ3_n", "XDRQ4_n"]
                .map(|name| setup.input(Pin::new(name).pull_up())),
            acknowledge: setup.input("XACK_n"),
            reset: setup.input("XRESET_n"),
            nmi: setup.output(Pin::new("NMI").initially(false)),
        };
        let mut times = TIMES.map(|(_, ns)| Time::ns(ns));
        for (time, (name, _)) in times.iter_mut().zip(TIMES) {
            *time = setup.param_in(name, *time, Time::ZERO..=Time::secs(1))?;
        }
        Ok(Box::new(Master {
            pins,
            timer: setup.timer(),
            shown_phase: setup.label_trace("phase", Phase::LABELS.iter().copied()),
            busy: setup.trace("busy", 1),
            times,
            memory: vec![0; MEMORY_BYTES],
            channels: Default::default(),
            phase: Phase::Idle,
            cycle: Cycle::Word(0),
            waiting: None,
            sampled: Value::X,
            acknowledged: false,
        }))
    }

    fn enter(&mut self, phase: Phase, io: &mut Io<'_>) {
        let first = if matches!(self.cycle, Cycle::Word(_)) { DMA_CYCLE } else { IO_CYCLE };
        self.phase = phase;
        io.trace(self.shown_phase, phase as u8);
        let time = match phase {
            Phase::Idle => return,
            Phase::Arbitrate => LATENCY,
            Phase::Setup => first,
            Phase::Strobe => first + 1,
            Phase::Wait => TIMEOUT,
            Phase::Hold => first + 2,
            Phase::Recovery => first + 3,
        };
        io.wake_after(self.timer, self.times[time]);
    }

    fn is_asking(&self, channel: usize, io: &Io<'_>) -> bool {
        self.channels[channel].count > 0 && io.low(self.pins.requests[channel])
    }

    /// The channels come first, in order of number, but channel 4 takes turns with the processor.
    fn grant(&mut self, io: &mut Io<'_>) {
        match ((0..4).find(|&channel| self.is_asking(channel, io)), self.waiting) {
            (Some(PORT_CHANNEL), _) if !matches!((self.cycle, self.waiting), (Cycle::Port(_), Some(_))) => {
                let Transfer { address, to_memory, port, .. } = self.channels[PORT_CHANNEL];
                let data = (!to_memory).then(|| self.memory[address as usize].into());
                self.cycle = Cycle::Port(Access { port, bits: 8, data });
                self.enter(Phase::Arbitrate, io);
            }
            (Some(channel @ ..PORT_CHANNEL), _) => {
                self.cycle = Cycle::Word(channel);
                self.enter(Phase::Arbitrate, io);
            }
            (_, Some(access)) => {
                (self.cycle, self.waiting) = (Cycle::Processor(access), None);
                drive(io, self.pins.nmi, false);
                self.give_address(io);
            }
            _ => {}
        }
    }

    fn give_address(&mut self, io: &mut Io<'_>) {
        let pins = &self.pins;
        match self.cycle {
            Cycle::Processor(access) | Cycle::Port(access) => {
                drive(io, pins.address, !u32::from(access.port));
                drive(io, pins.high_byte, access.bits + access.lane() == 8);
                if let Some(data) = access.data {
                    drive(io, pins.data, Value::Z.with_slice(access.lane(), access.bits, (!data).into()));
                }
            }
            Cycle::Word(channel) => {
                drive(
                    io,
                    pins.address,
                    Value::Z.with_slice(1, 16, (!self.channels[channel].address >> 1).into()),
                );
                drive(io, pins.dma, false);
                drive(io, pins.grants[channel], false);
            }
        }
        self.enter(Phase::Setup, io);
    }

    fn assert_strobes(&self, io: &mut Io<'_>) {
        let pins = &self.pins;
        let (port, memory) = match self.cycle {
            Cycle::Word(channel) if self.channels[channel].to_memory => {
                (pins.io_read, Some(pins.memory_write))
            }
            Cycle::Word(_) => (pins.io_write, Some(pins.memory_read)),
            Cycle::Processor(access) | Cycle::Port(access) => {
                (if access.data.is_some() { pins.io_write } else { pins.io_read }, None)
            }
        };
        memory.into_iter().chain([port]).for_each(|strobe| drive(io, strobe, false));
    }

    /// Memory takes its address from the bus, of which the module drives a part.
    fn addressed_word(&mut self, io: &mut Io<'_>) -> &mut [u8] {
        let address = sure(io, "address", io.before(self.pins.address).inverted(), 24) as usize & !1;
        &mut self.memory[address..address + 2]
    }

    fn begin_strobe(&mut self, io: &mut Io<'_>) {
        self.assert_strobes(io);
        if matches!(self.cycle, Cycle::Word(channel) if !self.channels[channel].to_memory) {
            let word = self.addressed_word(io);
            let word = u16::from_le_bytes([word[0], word[1]]);
            drive(io, self.pins.data, !word);
        }
        self.enter(Phase::Strobe, io);
    }

    fn end_strobe(&mut self, io: &mut Io<'_>) {
        let (data, acknowledged) = (io.before(self.pins.data).inverted(), io.low(self.pins.acknowledge));
        match self.cycle {
            Cycle::Processor(access) => {
                (self.sampled, self.acknowledged) = (data.slice(access.lane(), access.bits), acknowledged);
                drive(io, self.pins.nmi, !acknowledged);
            }
            Cycle::Port(access) => {
                let transfer = &mut self.channels[PORT_CHANNEL];
                if transfer.to_memory && transfer.count > 0 {
                    self.memory[transfer.address as usize] =
                        sure(io, "byte", data.slice(access.lane(), 8), 8) as u8;
                }
                (transfer.address, transfer.count) = (transfer.address + 1, transfer.count.saturating_sub(1));
            }
            Cycle::Word(channel) => {
                if self.channels[channel].to_memory {
                    let word = sure(io, "word", data, 16) as u16;
                    self.addressed_word(io).copy_from_slice(&word.to_le_bytes());
                }
                let Transfer { address, count, .. } = &mut self.channels[channel];
                *address = *address & !CHANNEL_LINES | (*address + 2) & CHANNEL_LINES;
                *count = count.saturating_sub(1);
            }
        }
        let Pins { io_read, io_write, memory_read, memory_write, .. } = self.pins;
        [io_read, io_write, memory_read, memory_write].into_iter().for_each(|strobe| drive(io, strobe, true));
        self.enter(Phase::Hold, io);
    }

    fn leave_bus(&self, io: &mut Io<'_>) {
        drive(io, self.pins.address, Value::Z);
        let Pins { high_byte, dma, grants, .. } = self.pins;
        grants.into_iter().chain([high_byte, dma]).for_each(|line| drive(io, line, true));
    }

    fn next_phase(&mut self, io: &mut Io<'_>) {
        match (self.phase, self.cycle) {
            (Phase::Idle, _) => {}
            (Phase::Arbitrate, Cycle::Word(channel)) if !self.is_asking(channel, io) => {
                self.enter(Phase::Idle, io)
            }
            (Phase::Arbitrate, _) => self.give_address(io),
            (Phase::Setup, _) => self.begin_strobe(io),
            (Phase::Strobe, Cycle::Processor(_) | Cycle::Port(_)) if !io.low(self.pins.acknowledge) => {
                self.enter(Phase::Wait, io);
            }
            (Phase::Strobe | Phase::Wait, _) => self.end_strobe(io),
            (Phase::Hold, cycle) => {
                drive(io, self.pins.data, Value::Z);
                if !matches!(cycle, Cycle::Word(_)) {
                    self.leave_bus(io);
                }
                self.enter(Phase::Recovery, io);
            }
            // A burst keeps the bus for as long as its request lasts.
            (Phase::Recovery, Cycle::Word(channel)) if self.is_asking(channel, io) => self.give_address(io),
            (Phase::Recovery, _) => {
                self.leave_bus(io);
                io.trace(self.busy, self.waiting.is_some());
                self.enter(Phase::Idle, io);
            }
        }
    }
}

#[inline]
fn drive(io: &mut Io<'_>, output: impl Into<Output>, value: impl Into<Value>) {
    io.drive(output, value, Time::ZERO);
}

/// A number that a DMA cycle needs. A wire that is X or Z is taken as 1, and is reported.
fn sure(io: &mut Io<'_>, what: &str, value: Value, width: u8) -> u32 {
    let value = value.slice(0, width);
    if value.known().is_none() {
        io.report("unknown-dma", || format!("the {what} of a DMA cycle was {}", value.to_text(width)));
    }
    value.buffered().bits()
}

impl Component for Master {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        if io.low(self.pins.reset) {
            self.channels.iter_mut().for_each(|channel| channel.count = 0);
        }
        if io.fired(self.timer) || self.phase == Phase::Wait && io.low(self.pins.acknowledge) {
            self.next_phase(io);
        }
        if self.phase == Phase::Idle {
            self.grant(io);
        }
        io.listen(self.pins.address, Sense::Level);
        io.listen(self.pins.data, Sense::Level);
        io.listen(self.pins.acknowledge, if self.phase == Phase::Wait { Sense::Any } else { Sense::Level });
    }

    fn configure(&mut self, name: &str, value: &Param, _: &mut Io<'_>) -> Result<()> {
        let names = TIMES.map(|(name, _)| name);
        let index = names.iter().position(|known| *known == name);
        let index = index.ok_or_else(|| Error::unknown("bus time", name, names))?;
        match value.get()? {
            time if (Time::ZERO..=Time::secs(1)).contains(&time) => self.times[index] = time,
            time => return Err(Error::new(format!("`{name}` is {time}, and must be from 0 to 1 s"))),
        }
        Ok(())
    }
}
