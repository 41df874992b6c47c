//! What the firmware can do: bus cycles, port pins and waits. Each takes whole machine cycles.

use std::cell::Cell;
use std::rc::Rc;

use wdsim_core::{Link, Time};

use crate::labels::labels;

/// At the board's 10 MHz (section 8.2.2.1). The firmware's idea of time scales with the clock.
pub(super) const MACHINE_CYCLE: Time = Time::ns(1500);

/// The chips that the WD1015 can select, in the order of its select pins.
#[derive(Clone, Copy)]
pub(super) enum Chip {
    Eds,
    Hdc,
    Fdc,
}

/// The input pins, in the order of [`Input::PINS`].
#[derive(Clone, Copy)]
pub(super) enum Input {
    Busy,
    HdcInterrupt,
    BufferRequest,
    HdReady,
    SeekComplete,
    FdcInterrupt,
    FdcRequest,
    FdReady,
    Track0,
    LongMotorStart,
}

impl Input {
    pub(super) const PINS: [&str; 10] =
        ["BUSY", "HDC_INTRQ", "BDRQ", "DRDY", "SC", "FDC_INTRQ", "FDC_DRQ", "FD_READY", "FD_TRACK0", "MOM"];
}

/// The output pins, in the order of [`Output::PINS`].
#[derive(Clone, Copy)]
pub(super) enum Output {
    BufferReady,
    Step,
    Inward,
    Motor,
}

impl Output {
    pub(super) const PINS: [&str; 4] = ["BRDY", "FD_STEP", "FD_INWARD", "FD_MOTOR"];
}

labels! {
    /// What the firmware is doing.
    Phase {
        Reset = "reset",
        TestCp = "test-wd1015",
        TestEds = "test-wd1014",
        TestBuffer = "test-buffer",
        TestHdc = "test-wd1010",
        TestFdc = "test-wd2797",
        Idle = "idle",
        Decode = "decode",
        AwaitSeek = "wait-sc",
        MotorStart = "motor-start",
        Restore = "restore",
        Seek = "seek",
        Read = "read",
        Correct = "correct",
        Write = "write",
        Format = "format",
        Fill = "fill",
        Complete = "complete",
    }
}

/// What the firmware waits for. The answer is the byte read, if any.
#[derive(Clone, Copy)]
pub(super) enum Request {
    Bus {
        chip: Chip,
        register: u8,
        write: Option<u8>,
    },
    /// Until one of these inputs is high, or else until this machine cycle.
    Wait {
        inputs: u16,
        until: Option<i64>,
    },
}

/// What passes between the pins and the firmware each time that it runs.
#[derive(Default)]
pub(super) struct Ports {
    pub(super) cycle: Cell<i64>,
    pub(super) inputs: Cell<u16>,
    pub(super) outputs: Cell<u8>,
    /// A [`Phase`], as its trace's number.
    pub(super) phase: Cell<u8>,
    pub(super) faulty: Cell<bool>,
    pub(super) self_check: Time,
}

pub(super) struct Cpu {
    link: Link<Request, u8>,
    ports: Rc<Ports>,
    motor_started: Cell<Time>,
    /// The machine cycle at which the timer's interrupt stops the motor.
    motor_stop: Cell<Option<i64>>,
}

impl Cpu {
    pub(super) fn new(link: Link<Request, u8>, ports: Rc<Ports>) -> Cpu {
        Cpu { link, ports, motor_started: Cell::default(), motor_stop: Cell::default() }
    }

    pub(super) fn now(&self) -> Time {
        MACHINE_CYCLE * self.ports.cycle.get()
    }

    /// Whether the processor's own memory is sound.
    pub(super) async fn self_check(&self) -> bool {
        self.delay(self.ports.self_check).await;
        !self.ports.faulty.get()
    }

    pub(super) fn phase(&self, phase: Phase) {
        self.ports.phase.set(phase as u8);
    }

    pub(super) async fn read(&self, chip: Chip, register: u8) -> u8 {
        self.link.ask(Request::Bus { chip, register, write: None }).await
    }

    pub(super) async fn write(&self, chip: Chip, register: u8, byte: u8) {
        self.link.ask(Request::Bus { chip, register, write: Some(byte) }).await;
    }

    pub(super) fn input(&self, input: Input) -> bool {
        self.ports.inputs.get() >> input as u16 & 1 != 0
    }

    pub(super) fn set(&self, output: Output, level: bool) {
        let others = self.ports.outputs.get() & !(1 << output as u8);
        self.ports.outputs.set(others | u8::from(level) << output as u8);
    }

    /// Holds an output high for one instruction.
    pub(super) async fn pulse(&self, output: Output) {
        self.set(output, true);
        self.delay(MACHINE_CYCLE * 2).await;
        self.set(output, false);
    }

    pub(super) async fn delay(&self, span: Time) {
        self.wait_within(&[], span).await;
    }

    /// Waits until one of the inputs is high.
    pub(super) async fn wait(&self, inputs: &[Input]) {
        self.wait_until(inputs, None).await;
    }

    /// As [`wait`](Self::wait), but `false` if the limit came first.
    pub(super) async fn wait_within(&self, inputs: &[Input], limit: Time) -> bool {
        self.wait_until(inputs, Some(self.cycle_after(limit))).await
    }

    fn cycle_after(&self, span: Time) -> i64 {
        self.ports.cycle.get() + (span + MACHINE_CYCLE - Time::ps(1)) / MACHINE_CYCLE
    }

    async fn wait_until(&self, inputs: &[Input], deadline: Option<i64>) -> bool {
        let inputs = inputs.iter().fold(0, |mask, &input| mask | 1 << input as u16);
        loop {
            let until = deadline.into_iter().chain(self.motor_stop.get()).min();
            self.link.ask(Request::Wait { inputs, until }).await;
            let passed = |cycle: Option<i64>| cycle.is_some_and(|cycle| cycle <= self.ports.cycle.get());
            if passed(self.motor_stop.get()) {
                self.motor_stop.set(None);
                self.set(Output::Motor, false);
            }
            let high = self.ports.inputs.get() & inputs != 0;
            if high || passed(deadline) {
                return high;
            }
        }
    }

    pub(super) fn motor_is_on(&self) -> bool {
        self.ports.outputs.get() >> Output::Motor as u8 & 1 != 0
    }

    pub(super) fn start_motor(&self) {
        if !self.motor_is_on() {
            self.motor_started.set(self.now());
        }
        self.motor_stop.set(None);
        self.set(Output::Motor, true);
    }

    /// How long the motor has been on.
    pub(super) fn motor_time(&self) -> Time {
        self.now() - self.motor_started.get()
    }

    pub(super) fn stop_motor_after(&self, span: Time) {
        self.motor_stop.set(Some(self.cycle_after(span)));
    }
}
