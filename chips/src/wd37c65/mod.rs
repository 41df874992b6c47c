//! WD37C65: a µPD765A core with a data separator, write precompensation, a clock generator and the
//! PC/AT's two latches.
//!
//! ```text
//!             +----\/----+
//!      RD_n  1|          |40  VCC
//!      WR_n  2|          |39  IDX_n
//!      CS_n  3|          |38  TR00_n
//!        A0  4|          |37  WP_n
//!    DACK_n  5|          |36  RWC_n
//!        TC  6|          |35  HDL_n
//!       DB0  7|          |34  MO2_n
//!       DB1  8|          |33  MO1_n
//!       DB2  9|          |32  DS2_n
//!       DB3 10| WD37C65  |31  GND
//!       DB4 11|          |30  DS1_n
//!       DB5 12|          |29  STEP_n
//!       DB6 13|          |28  DIRC_n
//!       DB7 14|          |27  WD_n
//!       DMA 15|          |26  WE_n
//!       IRQ 16|          |25  HS_n
//!    LDOR_n 17|          |24  PCVAL
//!    LDCR_n 18|          |23  CLK1
//!       RST 19|          |22  DRV
//!     RDD_n 20|          |21  CLK2
//!             +----------+
//! ```
//!
//! `DCHG_n` and `DCHGEN_n` are on the 44-pin package only.
//!
//! Not modelled:
//! - the base and special modes: the chip is in PC/AT mode from its reset on;
//! - the microcode word by word, so times that no table gives are inferred;
//! - the crystal pins, least widths of `RDD_n` and `IDX_n`, and the later revisions' extra bits.

mod controller;
mod labels;
mod microcode;
mod port;
mod positioner;
mod separator;
mod state;
mod timebase;

use controller::Controller;
use labels::{Field, Operation, Phase};
use port::Port;
use state::{Inputs, Specified, State};
use timebase::Timebase;
use wdsim_core::{Component, Delay, Input, Io, Output, PartType, Pin, Result, Sense, Setup, Time, Trace};

pub(crate) const PARTS: &[PartType] = &[PartType::new(
    "wd37c65",
    "PC/AT floppy disk controller with a data separator and write precompensation",
    build,
)];

/// Inferred. Every line to the drive shares it, so it drops out of any time between two of them.
const OUTPUT_DELAY: Delay = Delay::ns(20, 40, 80);

/// The open-drain outputs, in the order of [`Wd37c65::lines`].
const LINES: [(&str, u8); 11] = [
    ("HS_n", 25),
    ("WE_n", 26),
    ("WD_n", 27),
    ("DIRC_n", 28),
    ("STEP_n", 29),
    ("DS1_n", 30),
    ("DS2_n", 32),
    ("MO1_n", 33),
    ("MO2_n", 34),
    ("HDL_n", 35),
    ("RWC_n", 36),
];

struct Traces {
    command: Trace,
    phase: Trace,
    field: Trace,
    byte: Trace,
    status: Trace,
    locked: Trace,
    speed: Trace,
    error: Trace,
}

struct Wd37c65 {
    controller: Controller,
    clock: Timebase,
    port: Port,
    read_data: Input,
    /// RST, DRV, PCVAL, WP_n, TR00_n and IDX_n.
    inputs: [Input; 6],
    outputs: [Output; LINES.len()],
    asserted: [bool; LINES.len()],
    delay: Time,
    traces: Traces,
    started: bool,
}

fn build(setup: &mut Setup<'_>) -> Result<Box<dyn Component>> {
    let pin = |name: &str, number: u8| Pin::new(name).number(number);
    let delay = setup.delay("delay", OUTPUT_DELAY)?;
    let [_, _, first, second] = setup.power_up("specify", 16).to_be_bytes();
    let state = State::new(Specified::new(first, second), setup.param("stale_status", false)?);
    let port = Port::declare(setup, delay)?;
    let (speed, error) = (setup.real_trace("speed"), setup.real_trace("error"));
    Ok(Box::new(Wd37c65 {
        controller: Controller::new(state),
        port,
        clock: Timebase::new(
            setup.clock_input(pin("CLK1", 23)),
            setup.clock_input(pin("CLK2", 21).optional()),
        ),
        read_data: setup.input(pin("RDD_n", 20)),
        inputs: [
            pin("RST", 19),
            pin("DRV", 22).pull_up(),
            pin("PCVAL", 24).pull_up(),
            pin("WP_n", 37),
            pin("TR00_n", 38),
            pin("IDX_n", 39),
        ]
        .map(|pin| setup.input(pin)),
        outputs: LINES.map(|(name, number)| setup.open_collector(pin(name, number))),
        asserted: [false; LINES.len()],
        delay,
        traces: Traces {
            command: setup.label_trace("command", Operation::LABELS.iter().copied()),
            phase: setup.label_trace("phase", Phase::LABELS.iter().copied()),
            field: setup.label_trace("field", Field::LABELS.iter().copied()),
            byte: setup.trace("byte", 8),
            status: setup.trace("status", 8),
            locked: setup.trace("locked", 1),
            speed: setup.detail(speed),
            error: setup.detail(error),
        },
        started: false,
    }))
}

impl Wd37c65 {
    /// X and Z count as not asserted.
    fn read_inputs(&self, io: &Io<'_>) -> Inputs {
        let [reset, drive_type, precompensation, protect, track0, index] = self.inputs;
        Inputs {
            reset: io.high(reset),
            two_speed: io.low(drive_type),
            more_precompensation: io.low(precompensation),
            protected: io.low(protect),
            track0: io.low(track0),
            index: io.low(index),
        }
    }

    /// Which of [`LINES`] are asserted.
    fn lines(&self) -> [bool; LINES.len()] {
        let state = self.controller.state();
        [
            state.side,
            state.writer.gate,
            self.controller.write_pulse(),
            state.positioner.inward,
            state.positioner.step,
            state.selects(0),
            state.selects(1),
            state.motor(0),
            state.motor(1),
            state.loaded_unit.is_some(),
            state.low_speed(),
        ]
    }

    fn publish(&mut self, io: &mut Io<'_>) {
        let lines = self.lines();
        if std::mem::replace(&mut self.asserted, lines) != lines {
            for (output, asserted) in self.outputs.into_iter().zip(lines) {
                io.drive(output, !asserted, self.delay);
            }
        }
        io.listen(self.read_data, if self.controller.is_reading() { Sense::Falling } else { Sense::Off });

        let (state, traces) = (self.controller.state(), &self.traces);
        self.clock.select(io, state.rate());
        self.port.drive_requests(io, &state);
        io.trace(traces.command, state.operation as u8);
        io.trace(traces.phase, state.phase as u8);
        io.trace(traces.field, state.field as u8);
        io.trace(traces.byte, state.byte);
        io.trace(traces.status, state.main_status());
        io.trace(traces.locked, self.controller.is_locked());
    }
}

impl Component for Wd37c65 {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        let first = !std::mem::replace(&mut self.started, true);
        // A clock edge at this instant acts on the levels from before it.
        let mut changed = self.controller.advance(self.clock.now(io));
        if io.fell(self.read_data) {
            changed |= self.controller.read_pulse();
        }
        if self.inputs.into_iter().fold(first, |any, pin| any | io.changed(pin)) {
            let inputs = self.read_inputs(io);
            self.controller.set_inputs(inputs);
            changed = true;
        }
        if first | self.port.changed(io) {
            changed |= self.port.update(io, &mut self.controller);
        }
        if changed {
            self.publish(io);
        }
        if io.traced(self.traces.speed) {
            io.trace_real(self.traces.speed, self.controller.separator.speed_percent());
        }
        if io.traced(self.traces.error) {
            io.trace_real(self.traces.error, self.controller.separator.error_percent());
        }
        self.clock.wake_at(io, self.controller.next_tick());
    }
}
