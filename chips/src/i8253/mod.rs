//! The Intel 8253 programmable interval timer.
//!
//! ```text
//!           +---\/---+
//!      D7 <>|  1  24 |-  +5 V
//!      D6 <>|  2  23 |<- WR_n
//!      D5 <>|  3  22 |<- RD_n
//!      D4 <>|  4  21 |<- CS_n
//!      D3 <>|  5  20 |<- A1
//!      D2 <>|  6  19 |<- A0
//!      D1 <>|  7  18 |<- CLK2
//!      D0 <>|  8  17 |-> OUT2
//!    CLK0 ->|  9  16 |<- GATE2
//!    OUT0 <-| 10  15 |<- CLK1
//!   GATE0 ->| 11  14 |<- GATE1
//!     GND  -| 12  13 |-> OUT1
//!           +--------+
//! ```
//!
//! Not modelled: what a clock or a gate that breaks its limits does; a count that changes while it
//! is being read, which is taken as the read begins; an X on a gate, which keeps its last level.

mod counter;

use counter::{Counter, Mode};
use wdsim_core::{
    ClockIn, Component, Delay, InOut, Input, Io, Output, PartType, Pin, Result, Sense, Setup, Time, Trace,
    Value,
};

pub(crate) const PARTS: &[PartType] = &[PartType::new("8253", "Intel 8253 interval timer", I8253::build)];

// All inferred: no table of the 8253's AC figures could be consulted.
const T_RD: Delay = Delay::ns(100, 200, 300);
const T_DF: Delay = Delay::ns(25, 60, 125);
const T_OD: Delay = Delay::ns(100, 200, 400);
const T_ODG: Delay = Delay::ns(75, 150, 300);

const CONTROL: u32 = 3;

struct Channel {
    counter: Counter,
    clk: ClockIn,
    gate: Input,
    out: Output,
    /// The level that OUT was last driven to.
    driven: bool,
    mode: Trace,
    count: Trace,
}

struct I8253 {
    channels: [Channel; 3],
    d: InOut,
    a: Input,
    cs_n: Input,
    rd_n: Input,
    wr_n: Input,
    access: Time,
    float: Time,
    clock_delay: Time,
    gate_delay: Time,
    reading: bool,
    writing: bool,
}

impl Channel {
    fn new(setup: &mut Setup<'_>, index: usize, [clk, gate, out]: [u8; 3]) -> Channel {
        let name = |name: &str| format!("{name}{index}");
        let driven = setup.power_up(&name("OUT"), 1) == 1;
        let count = setup.trace(&name("count"), 16);
        Channel {
            counter: Counter::new(driven, setup.power_up(&name("count"), 16) as u16),
            clk: setup.clock_input(Pin::new(name("CLK")).number(clk).optional()),
            gate: setup.input(Pin::new(name("GATE")).number(gate).optional()),
            out: setup.output(Pin::new(name("OUT")).number(out).initially(driven)),
            driven,
            mode: setup.label_trace(&name("mode"), Mode::LABELS.iter().copied()),
            count: setup.detail(count),
        }
    }

    fn show_out(&mut self, io: &mut Io<'_>, delay: Time) {
        if std::mem::replace(&mut self.driven, self.counter.out) != self.driven {
            io.transport(self.out, self.driven, delay);
        }
    }
}

impl I8253 {
    fn build(setup: &mut Setup<'_>) -> Result<Box<dyn Component>> {
        Ok(Box::new(I8253 {
            d: setup.inout(Pin::new("D").bits(8).number("8-1")),
            a: setup.input(Pin::new("A").bits(2).number("19-20")),
            cs_n: setup.input(Pin::new("CS_n").number(21)),
            rd_n: setup.input(Pin::new("RD_n").number(22)),
            wr_n: setup.input(Pin::new("WR_n").number(23)),
            channels: [(0, [9, 11, 10]), (1, [15, 14, 13]), (2, [18, 16, 17])]
                .map(|(index, pins)| Channel::new(setup, index, pins)),
            access: setup.delay("tRD", T_RD)?,
            float: setup.delay("tDF", T_DF)?,
            clock_delay: setup.delay("tOD", T_OD)?,
            gate_delay: setup.delay("tODG", T_ODG)?,
            reading: false,
            writing: false,
        }))
    }

    fn follow_host(&mut self, io: &mut Io<'_>) {
        let selected = io.low(self.cs_n);
        for strobe in [self.rd_n, self.wr_n] {
            io.listen(strobe, if selected { Sense::Any } else { Sense::Level });
        }
        io.listen(self.a, Sense::Level);
        io.listen(self.d, Sense::Level);

        let address = io.get(self.a).known();
        let reading = selected && io.low(self.rd_n) && address != Some(CONTROL);
        match (std::mem::replace(&mut self.reading, reading), reading) {
            (false, true) => {
                let byte = address.map(|address| self.channels[address as usize].counter.read());
                io.transport(self.d, Value::X, Time::ZERO);
                io.transport(self.d, byte.map_or(Value::X, Value::from), self.access);
            }
            (true, false) => io.transport(self.d, Value::Z, self.float),
            _ => {}
        }
        let writing = selected && io.low(self.wr_n);
        if std::mem::replace(&mut self.writing, writing) && !writing {
            self.write(io);
        }
    }

    fn write(&mut self, io: &mut Io<'_>) {
        let (address, data) = (io.before(self.a), io.before(self.d));
        match address.known().zip(data.known()) {
            // A counter number of 3 is the 8254's read-back command.
            Some((CONTROL, word)) => {
                if let Some(channel) = self.channels.get_mut(word as usize >> 6) {
                    channel.counter.control(word as u8);
                }
            }
            Some((address, byte)) => self.channels[address as usize].counter.write(byte as u8),
            None => io.report("write", || {
                format!("a write with A = {} and D = {} was ignored", address.to_text(2), data.to_text(8))
            }),
        }
    }
}

impl Component for I8253 {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        // A clock edge at this instant acts on the gate and the registers as they were before it.
        for channel in &mut self.channels {
            channel.counter.advance(io.edges(channel.clk));
            channel.show_out(io, self.clock_delay);
        }
        self.follow_host(io);
        for channel in &mut self.channels {
            channel.show_out(io, self.clock_delay);
            if let Some(level) = io.get(channel.gate).known() {
                channel.counter.set_gate(level == 1);
                channel.show_out(io, self.gate_delay);
            }
            io.trace(channel.mode, channel.counter.mode as u8);
            let shown = io.traced(channel.count);
            if shown {
                io.trace(channel.count, channel.counter.count);
            }
            match channel.counter.next_edge(shown) {
                Some(edge) => io.wake_at_edge(channel.clk, edge),
                None => io.sleep(channel.clk),
            }
        }
    }
}
