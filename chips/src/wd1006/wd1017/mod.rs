//! The WD1017 local microcontroller. Its firmware is lost: this is what the WD1006V manual says that
//! it does, behind inferred pins.
//!
//! ```text
//!                  +--------+
//!       AD[7:0] <=>|        |==> HS[3:0]
//!           ALE <--|        |--> STEP
//!    RD_n, WR_n <--| WD1017 |--> DIRIN
//!         MCINT -->|        |<-- SC_n, TK0_n
//!         RESET -->|        |<-- W1_1_2, W1_3_4, W1_5_6, W1_7_8    high: the jumper is on
//!           CLK -->|        |
//!                  +--------+
//!
//!    CLK   /^\_/^\_/^\_/^\_/^\_/
//!    ALE   /^^^\________________
//!    AD    <address><   data   >
//!    RD_n  ^^^^^^^^\_______/^^^^    or WR_n
//! ```
//!
//! The parameter `fault`, `"rom"` or `"ram"`, fails the chip's own part of the diagnostics.
//!
//! Not modelled: the instruction set, and the time of instructions between bus cycles.

mod cache;
mod commands;
mod cpu;
mod diagnostics;
mod firmware;
mod positioner;

use std::rc::Rc;

use wdsim_core::{
    ClockIn, Component, Delay, Error, InOut, Input, Io, Output, Param, PartType, Pin, Result, Sense,
    Sequencer, Setup, Time, Trace, Value,
};

use cpu::{Cpu, Line, Phase, Ports, Request};
use firmware::Firmware;

pub(super) const PART: PartType =
    PartType::new("wd1017", "WD1017 microcontroller, with the WD1006V's firmware", Wd1017::build);

/// From CLK to any output. Inferred, as is the next.
const OUTPUT_DELAY: Delay = Delay::ns(20, 40, 80);
/// Cycles of CLK from an input to the firmware's going on.
const LATENCY: i64 = 10;

const FAULTS: [&str; 3] = ["none", "rom", "ram"];

fn is_faulty(fault: &str) -> Result<bool> {
    let index = FAULTS.iter().position(|name| name.eq_ignore_ascii_case(fault));
    Ok(index.ok_or_else(|| Error::unknown("fault", fault, FAULTS))? != 0)
}

/// What the next step of a bus cycle is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Latch,
    Strobe,
    Sample,
    /// The firmware goes on, with what was read.
    Resume(u8),
}

struct Wd1017 {
    clk: ClockIn,
    reset: Input,
    /// In the order of [`Line::PINS`].
    lines: [Input; Line::PINS.len()],
    ad: InOut,
    ale: Output,
    rd_n: Output,
    wr_n: Output,
    hs: Output,
    step: Output,
    dirin: Output,
    phase: Trace,
    cached: Trace,
    delay: Time,
    ports: Rc<Ports>,
    firmware: Sequencer<Request, u8>,
    request: Option<Request>,
    stage: Stage,
    /// The cycle of CLK at which that stage comes.
    due: Option<i64>,
}

impl Wd1017 {
    fn build(setup: &mut Setup<'_>) -> Result<Box<dyn Component>> {
        let ports = Rc::new(Ports::default());
        ports.faulty.set(is_faulty(&setup.param("fault", FAULTS[0].to_owned())?)?);
        Ok(Box::new(Wd1017 {
            clk: setup.clock_input("CLK"),
            reset: setup.input("RESET"),
            lines: Line::PINS.map(|name| setup.input(name)),
            ad: setup.inout(Pin::new("AD").bits(8)),
            ale: setup.output(Pin::new("ALE").initially(false)),
            rd_n: setup.output(Pin::new("RD_n").initially(true)),
            wr_n: setup.output(Pin::new("WR_n").initially(true)),
            hs: setup.output(Pin::new("HS").bits(4).initially(0u8)),
            step: setup.output(Pin::new("STEP").initially(false)),
            dirin: setup.output(Pin::new("DIRIN").initially(false)),
            phase: setup.label_trace("phase", Phase::LABELS.iter().copied()),
            cached: setup.trace("cached", 4),
            delay: setup.delay("delay", OUTPUT_DELAY)?,
            ports,
            firmware: Sequencer::idle(),
            request: None,
            stage: Stage::Resume(0),
            due: None,
        }))
    }

    /// A bit for each [`Line`] that is asserted.
    fn asserted(&self, level: impl Fn(Input) -> Value) -> u8 {
        let is_asserted = |(pin, name): (&Input, &str)| level(*pin) == Value::from(!name.ends_with("_n"));
        self.lines.iter().zip(Line::PINS).rev().fold(0, |bits, line| bits << 1 | u8::from(is_asserted(line)))
    }

    fn hold_in_reset(&mut self, io: &mut Io<'_>) {
        self.firmware.stop();
        (self.request, self.due) = (None, None);
        self.ports.reset();
        io.drive(self.ad, Value::Z, self.delay);
        io.drive(self.ale, false, self.delay);
        io.drive(self.rd_n, true, self.delay);
        io.drive(self.wr_n, true, self.delay);
        self.drive_ports(io);
    }

    fn drive_ports(&self, io: &mut Io<'_>) {
        io.drive(self.hs, self.ports.head.get(), self.delay);
        io.drive(self.step, self.ports.step.get(), self.delay);
        io.drive(self.dirin, self.ports.inward.get(), self.delay);
        io.trace(self.phase, self.ports.phase.get().unwrap_or(Phase::Reset) as u8);
        io.trace(self.cached, self.ports.cached.get());
    }

    fn run_firmware(&mut self, read: u8, cycle: i64, io: &mut Io<'_>) {
        self.ports.cycle.set(cycle);
        self.ports.lines.set(self.asserted(|pin| io.before(pin)));
        self.request = if self.firmware.is_running() {
            self.firmware.resume(read)
        } else {
            if self.ports.lines.get() & Line::Reserved.bit() != 0 {
                io.report("W1", || "W1 3-4 is reserved, and must be off; the ECC stays at four bytes".into());
            }
            let ports = Rc::clone(&self.ports);
            self.firmware.start(|link| Firmware::new(Cpu::new(link, ports)).run())
        };
        self.drive_ports(io);
        (self.stage, self.due) = match self.request {
            Some(Request::Bus { address, .. }) => {
                io.drive(self.ad, address, self.delay);
                io.drive(self.ale, true, self.delay);
                (Stage::Latch, Some(cycle + 1))
            }
            Some(Request::Wait { until, .. }) => {
                io.drive(self.ad, Value::Z, self.delay);
                (Stage::Resume(0), until.map(|until| until.max(cycle + 1)))
            }
            None => (Stage::Resume(0), None),
        };
    }

    fn advance(&mut self, cycle: i64, io: &mut Io<'_>) {
        let write = if let Some(Request::Bus { write, .. }) = self.request { write } else { None };
        let strobe = if write.is_some() { self.wr_n } else { self.rd_n };
        let (stage, cycles) = match self.stage {
            Stage::Latch => {
                io.drive(self.ale, false, self.delay);
                (Stage::Strobe, 1)
            }
            Stage::Strobe => {
                io.drive(self.ad, write.map_or(Value::Z, Value::from), self.delay);
                io.drive(strobe, false, self.delay);
                (Stage::Sample, 2)
            }
            Stage::Sample => {
                io.drive(strobe, true, self.delay);
                (Stage::Resume(io.before(self.ad).ones() as u8), 1)
            }
            Stage::Resume(read) => return self.run_firmware(read, cycle, io),
        };
        (self.stage, self.due) = (stage, Some(cycle + cycles));
    }
}

impl Component for Wd1017 {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        io.listen(self.ad, Sense::Level);
        let cycle = io.cycles(self.clk);
        if io.high(self.reset) {
            self.hold_in_reset(io);
        } else if self.due.is_some_and(|due| cycle >= due) {
            self.advance(cycle, io);
        } else if self.request.is_none() && self.due.is_none() {
            (self.stage, self.due) = (Stage::Resume(0), Some(cycle + LATENCY));
        }
        if let Some(Request::Wait { lines, .. }) = self.request
            && lines & self.asserted(|pin| io.get(pin)) != 0
        {
            self.due = Some(self.due.unwrap_or(i64::MAX).min(cycle + LATENCY));
        }
        match self.due {
            Some(due) => io.wake_at_cycle(self.clk, due),
            None => io.sleep(self.clk),
        }
    }

    fn configure(&mut self, name: &str, value: &Param, _: &mut Io<'_>) -> Result<()> {
        if name != "fault" {
            return Err(Error::unknown("parameter to change", name, ["fault"]));
        }
        self.ports.faulty.set(is_faulty(&value.get::<String>()?)?);
        Ok(())
    }
}
