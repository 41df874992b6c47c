//! The WD1015: the control processor, or buffer manager (section 8.2.2). The pinout is inferred.
//!
//! ```text
//!                          +--------+
//!              CLK MR_n -->|        |<==> D
//!                  BUSY -->|        |===> A
//!        HDC_INTRQ BDRQ -->|        |---> RE_n WE_n
//!               DRDY SC -->| WD1015 |---> EDS_CS_n HDC_CS_n FDC_CS_n
//!     FDC_INTRQ FDC_DRQ -->|        |---> BRDY
//! FD_READY FD_TRACK0 MOM ->|        |---> FD_STEP FD_INWARD FD_MOTOR
//!                          +--------+
//! ```
//!
//! The firmware sees the board only through these pins. A machine cycle is 15 clocks, inputs are
//! sampled at its start, and a bus cycle takes two. `self_check` is the time that the processor
//! takes to test itself, and `fault = true` makes it fail.
//!
//! Not modelled: the instructions between bus cycles, so the real board's command overhead is
//! probably longer.

mod cpu;
mod diagnostics;
mod firmware;
mod floppy;
mod winchester;

use std::rc::Rc;

use wdsim_core::{
    ClockIn, Component, Delay, Error, InOut, Input, Io, Output, Param, PartType, Pin, Result, Sense,
    Sequencer, Time, Trace, Value,
};

use cpu::{Cpu, Phase, Ports, Request};

const CLOCKS_PER_CYCLE: i64 = 15;

/// The clocks from the start of a bus cycle to its other steps. Inferred.
const STROBE: i64 = 4;
const STROBE_END: i64 = 11;
const DESELECT: i64 = 13;
const BUS_CYCLE: i64 = 2 * CLOCKS_PER_CYCLE;

/// The manual gives 1 to 2 s for the diagnostics. What their bus cycles do not take is spent here.
const SELF_CHECK: Time = Time::secs(1);

/// From a clock edge to any output. Inferred.
const OUTPUT: Delay = Delay::ns(20, 40, 60);

pub(super) const WD1015: PartType = PartType::new("wd1015", "Control processor of the WD1002-05", |setup| {
    Ok(Box::new(Wd1015 {
        clk: setup.clock_input("CLK"),
        mr_n: setup.input("MR_n"),
        d: setup.inout(Pin::new("D").bits(8)),
        a: setup.tristate(Pin::new("A").bits(3)),
        re_n: setup.open_collector("RE_n"),
        we_n: setup.open_collector("WE_n"),
        selects: ["EDS_CS_n", "HDC_CS_n", "FDC_CS_n"].map(|name| setup.open_collector(name)),
        inputs: cpu::Input::PINS.map(|name| setup.input(name)),
        outputs: cpu::Output::PINS.map(|name| setup.output(Pin::new(name).initially(false))),
        phase: setup.label_trace("phase", Phase::LABELS.iter().copied()),
        delay: setup.delay("delay", OUTPUT)?,
        ports: Rc::new(Ports {
            self_check: setup.param_in("self_check", SELF_CHECK, Time::ZERO..=Time::secs(60))?,
            faulty: setup.param("fault", false)?.into(),
            ..Ports::default()
        }),
        firmware: Sequencer::idle(),
        request: None,
        started: 0,
        byte: 0,
        in_reset: false,
    }))
});

struct Wd1015 {
    clk: ClockIn,
    mr_n: Input,
    d: InOut,
    a: Output,
    re_n: Output,
    we_n: Output,
    selects: [Output; 3],
    inputs: [Input; 10],
    outputs: [Output; 4],
    phase: Trace,
    delay: Time,
    ports: Rc<Ports>,
    firmware: Sequencer<Request, u8>,
    /// What the firmware waits for, since the clock `started`. `None` before it runs.
    request: Option<Request>,
    started: i64,
    byte: u8,
    in_reset: bool,
}

impl Wd1015 {
    /// The inputs as a machine cycle that starts now finds them.
    fn sample(&self, io: &Io<'_>) -> u16 {
        self.inputs.iter().rev().fold(0, |levels, &pin| levels << 1 | u16::from(io.before(pin).is_high()))
    }

    fn any_high(&self, mut inputs: u16, io: &Io<'_>) -> bool {
        while inputs != 0 && !io.high(self.inputs[inputs.trailing_zeros() as usize]) {
            inputs &= inputs - 1;
        }
        inputs != 0
    }

    fn leave_bus(&self, io: &mut Io<'_>) {
        io.drive(self.a, Value::Z, self.delay);
        io.drive(self.d, Value::Z, self.delay);
        for pin in self.selects.into_iter().chain([self.re_n, self.we_n]) {
            io.drive(pin, true, self.delay);
        }
    }

    fn show_ports(&self, io: &mut Io<'_>) {
        for (bit, pin) in self.outputs.into_iter().enumerate() {
            io.drive(pin, self.ports.outputs.get() >> bit & 1 != 0, self.delay);
        }
        io.trace(self.phase, self.ports.phase.get());
    }

    /// Runs the firmware up to its next request, at the start of a machine cycle.
    fn run(&mut self, io: &mut Io<'_>, clock: i64) {
        self.ports.cycle.set(clock / CLOCKS_PER_CYCLE);
        self.ports.inputs.set(self.sample(io));
        self.started = clock;
        self.request = match self.request {
            Some(_) => self.firmware.resume(self.byte),
            None => self.firmware.start(|link| firmware::main(Cpu::new(link, Rc::clone(&self.ports)))),
        };
        self.show_ports(io);
        if let Some(Request::Bus { chip, register, write }) = self.request {
            io.drive(self.selects[chip as usize], false, self.delay);
            io.drive(self.a, register, self.delay);
            io.drive(self.d, write.map_or(Value::Z, Value::from), self.delay);
            io.wake_at_cycle(self.clk, clock + STROBE);
        }
    }

    fn continue_bus_cycle(&mut self, io: &mut Io<'_>, clock: i64, write: bool) {
        let strobe = if write { self.we_n } else { self.re_n };
        let next = match clock - self.started {
            STROBE => {
                io.drive(strobe, false, self.delay);
                STROBE_END
            }
            STROBE_END => {
                // A bus that nothing drives reads as ones, as it does on TTL inputs.
                let bus = io.before(self.d);
                self.byte = (bus.bits() | bus.unknown()) as u8;
                io.drive(strobe, true, self.delay);
                DESELECT
            }
            DESELECT => {
                self.leave_bus(io);
                BUS_CYCLE
            }
            _ => return self.run(io, clock),
        };
        io.wake_at_cycle(self.clk, self.started + next);
    }
}

impl Component for Wd1015 {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        io.listen(self.d, Sense::Level);
        if io.low(self.mr_n) {
            if std::mem::replace(&mut self.in_reset, true) {
                return;
            }
            self.request = None;
            self.ports.outputs.set(0);
            self.ports.phase.set(Phase::Reset as u8);
            self.leave_bus(io);
            self.show_ports(io);
            return io.sleep(self.clk);
        }
        self.in_reset = false;
        let clock = io.cycles(self.clk);
        if io.reached(self.clk) {
            match self.request {
                Some(Request::Bus { write, .. }) => self.continue_bus_cycle(io, clock, write.is_some()),
                // A wait that ends too soon is simply made again.
                Some(Request::Wait { .. }) => self.run(io, clock),
                None if io.changed_at(self.mr_n) < io.now() => self.run(io, clock),
                None => {}
            }
        }
        let next_cycle = clock / CLOCKS_PER_CYCLE + 1;
        let wake = match self.request {
            Some(Request::Bus { .. }) => return,
            Some(Request::Wait { inputs, until }) if !self.any_high(inputs, io) => until,
            _ => Some(next_cycle),
        };
        match wake {
            Some(cycle) => io.wake_at_cycle(self.clk, cycle.max(next_cycle) * CLOCKS_PER_CYCLE),
            None => io.sleep(self.clk),
        }
    }

    fn configure(&mut self, name: &str, value: &Param, _: &mut Io<'_>) -> Result<()> {
        if name != "fault" {
            return Err(Error::unknown("parameter to change", name, ["fault"]));
        }
        self.ports.faulty.set(value.get()?);
        Ok(())
    }
}
