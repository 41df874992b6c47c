//! What the firmware can do: bus cycles, port pins and waits.

use std::cell::Cell;
use std::rc::Rc;

use wdsim_core::{Link, Time};

use crate::labels::labels;
use crate::wd1006::registers as reg;

/// The period of CLK that the firmware's loops are counted for.
const CLOCK: Time = Time::ns(200);

/// The input pins, in the order of [`Line::PINS`].
#[derive(Clone, Copy, Debug)]
pub(super) enum Line {
    Interrupt,
    SeekComplete,
    Track0,
    NonLatched,
    Reserved,
    CacheDisabled,
    Wd1003Heads,
}

impl Line {
    pub(super) const PINS: [&str; 7] = ["MCINT", "SC_n", "TK0_n", "W1_1_2", "W1_3_4", "W1_5_6", "W1_7_8"];

    pub(super) const fn bit(self) -> u8 {
        1 << self as u8
    }
}

labels! {
    /// What the firmware is doing.
    Phase {
        Reset = "reset",
        Diagnose = "diagnose",
        Idle = "idle",
        ReadAhead = "read-ahead",
        Decode = "decode",
        SetParameters = "set-parameters",
        Restore = "restore",
        Step = "step",
        WaitSeek = "wait-sc",
        Read = "read",
        Write = "write",
        Format = "format",
        WaitHost = "wait-host",
        Retry = "retry",
        Correct = "correct",
    }
}

/// What the firmware waits for. The answer is the byte read, if any.
#[derive(Clone, Copy, Debug)]
pub(super) enum Request {
    Bus {
        address: u8,
        write: Option<u8>,
    },
    /// Until one of these lines is asserted, or else until this cycle of CLK.
    Wait {
        lines: u8,
        until: Option<i64>,
    },
}

/// What passes between the pins and the firmware each time that it runs.
#[derive(Debug, Default)]
pub(super) struct Ports {
    pub(super) cycle: Cell<i64>,
    pub(super) lines: Cell<u8>,
    pub(super) faulty: Cell<bool>,
    pub(super) head: Cell<u8>,
    pub(super) step: Cell<bool>,
    pub(super) inward: Cell<bool>,
    pub(super) phase: Cell<Option<Phase>>,
    /// How many sectors wait in the buffer.
    pub(super) cached: Cell<u8>,
}

impl Ports {
    /// Turns the drive's control lines off.
    pub(super) fn release_drive(&self) {
        self.head.set(0);
        self.step.set(false);
        self.inward.set(false);
    }

    pub(super) fn reset(&self) {
        self.release_drive();
        self.phase.set(None);
        self.cached.set(0);
    }
}

pub(super) struct Cpu {
    link: Link<Request, u8>,
    pub(super) ports: Rc<Ports>,
}

impl Cpu {
    pub(super) fn new(link: Link<Request, u8>, ports: Rc<Ports>) -> Cpu {
        Cpu { link, ports }
    }

    pub(super) fn now(&self) -> Time {
        CLOCK * self.ports.cycle.get()
    }

    pub(super) fn phase(&self, phase: Phase) {
        self.ports.phase.set(Some(phase));
    }

    pub(super) fn is(&self, line: Line) -> bool {
        self.ports.lines.get() & line.bit() != 0
    }

    pub(super) async fn read(&self, address: u8) -> u8 {
        self.link.ask(Request::Bus { address, write: None }).await
    }

    pub(super) async fn write(&self, address: u8, byte: u8) {
        self.link.ask(Request::Bus { address, write: Some(byte) }).await;
    }

    pub(super) async fn read_word(&self, address: u8) -> u16 {
        u16::from_le_bytes([self.read(address).await, self.read(address + 1).await])
    }

    pub(super) async fn write_word(&self, address: u8, word: u16) {
        for (address, byte) in (address..).zip(word.to_le_bytes()) {
            self.write(address, byte).await;
        }
    }

    pub(super) async fn read_buffer<const N: usize>(&self, address: u16) -> [u8; N] {
        self.write_word(reg::LOCAL_POINTER, address).await;
        // Each read gives the byte that the one before it fetched.
        self.read(reg::BUFFER).await;
        let mut bytes = [0; N];
        for byte in &mut bytes {
            *byte = self.read(reg::BUFFER).await;
        }
        bytes
    }

    pub(super) async fn write_buffer(&self, address: u16, bytes: &[u8]) {
        self.write_word(reg::LOCAL_POINTER, address).await;
        for &byte in bytes {
            self.write(reg::BUFFER, byte).await;
        }
    }

    /// Waits until one of the lines is asserted, or else until the deadline.
    pub(super) async fn wait(&self, lines: &[Line], deadline: Option<Time>) {
        let lines = lines.iter().fold(0, |bits, line| bits | line.bit());
        let until = deadline.map(|deadline| (deadline + CLOCK - Time::ps(1)) / CLOCK);
        self.link.ask(Request::Wait { lines, until }).await;
    }

    pub(super) async fn delay(&self, span: Time) {
        self.wait(&[], Some(self.now() + span)).await;
    }
}
