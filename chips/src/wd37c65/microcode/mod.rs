//! The microcode, as straight-line code: a command phase, an execution phase and a result phase,
//! for ever. A reset drops it.

mod fields;
mod transfers;

use std::cell::{RefCell, RefMut};
use std::rc::Rc;

use wdsim_core::Link;

use super::labels::{Field, Operation, Phase};
use super::state::{Specified, State};
use super::timebase::{MCY, Tick};
use crate::blocks::crc::Crc16;
use transfers::Transfer;

/// Inferred: how long the microcode takes over a command or result byte. It is the 12 µs that the
/// µPD765A allows, at the slowest rate.
const HANDSHAKE: Tick = 24 * MCY;
/// Status register 0 after an invalid command.
const INVALID: u8 = 0x80;

/// What the microcode stands still for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Wait {
    Until(Tick),
    /// The host moves a command or result byte.
    Host,
    /// The count of index pulses reaches this.
    Index(u64),
    /// The separator locks on a run of zeros, and gives the 16 cells after it, unless the time or the
    /// count of index pulses runs out.
    Mark {
        deadline: Tick,
        last_index: u64,
    },
    /// The separator gives its next 16 cells.
    Byte,
}

struct Microcode {
    link: Link<Wait, Option<u16>>,
    state: Rc<RefCell<State>>,
    crc: Crc16,
}

pub(super) async fn run(link: Link<Wait, Option<u16>>, state: Rc<RefCell<State>>) {
    let mut microcode = Microcode { link, state, crc: Crc16::PRESET };
    loop {
        microcode.command().await;
    }
}

/// A command, and how many bytes follow its first. The top three bits are flags, and are not decoded.
fn decode(code: u8) -> (Operation, usize) {
    match code & 0x1F {
        0x02 => (Operation::ReadTrack, 8),
        0x03 => (Operation::Specify, 2),
        0x04 => (Operation::SenseDrive, 1),
        0x05 => (Operation::WriteData, 8),
        0x06 => (Operation::ReadData, 8),
        0x07 => (Operation::Recalibrate, 1),
        0x08 => (Operation::SenseInterrupt, 0),
        0x09 => (Operation::WriteDeleted, 8),
        0x0A => (Operation::ReadId, 1),
        0x0C => (Operation::ReadDeleted, 8),
        0x0D => (Operation::Format, 5),
        0x0F => (Operation::Seek, 2),
        0x11 => (Operation::ScanEqual, 8),
        0x19 => (Operation::ScanLow, 8),
        0x1D => (Operation::ScanHigh, 8),
        _ => (Operation::Invalid, 0),
    }
}

/// Only Sense Interrupt may follow the end of a seek, and nothing may use the disk during one.
fn is_allowed(operation: Operation, state: &State) -> bool {
    match operation {
        Operation::SenseInterrupt => true,
        Operation::Seek | Operation::Recalibrate | Operation::Specify | Operation::SenseDrive => {
            !state.positioner.seek_ended()
        }
        _ => state.positioner.busy == 0,
    }
}

impl Microcode {
    async fn command(&mut self) {
        self.enter(Phase::Idle);
        let code = self.receive().await;
        let (operation, count) = match decode(code) {
            (operation, count) if is_allowed(operation, &self.state()) => (operation, count),
            _ => (Operation::Invalid, 0),
        };
        self.state().operation = operation;
        let mut parameters = [0; 8];
        for parameter in &mut parameters[..count] {
            *parameter = self.receive().await;
        }

        let [first, second, ..] = parameters;
        let (now, unit) = (self.state().now, first & 3);
        match operation {
            Operation::Specify => self.state().specified = Specified::new(first, second),
            Operation::Seek => self.state().positioner.seek(now, unit, second),
            Operation::Recalibrate => self.state().positioner.recalibrate(now, unit),
            Operation::SenseDrive => self.sense_drive(first).await,
            Operation::SenseInterrupt => self.sense_interrupt().await,
            Operation::Invalid => self.results(&[INVALID], |_| {}).await,
            _ => {
                let results = self.execute(Transfer::new(operation, code, parameters)).await;
                self.state().interrupt = true;
                self.results(&results, |state| state.interrupt = false).await;
            }
        }
    }

    /// Ready is always set, and write protect shows in bit 3 too.
    async fn sense_drive(&self, head_and_unit: u8) {
        self.state().side = head_and_unit & 4 != 0;
        let inputs = self.state().inputs;
        let status = 0x20 | (0x48 * u8::from(inputs.protected)) | (0x10 * u8::from(inputs.track0));
        self.results(&[status | head_and_unit & 7], |_| {}).await;
    }

    async fn sense_interrupt(&self) {
        self.state().interrupt = false;
        let sensed = self.state().positioner.sense();
        match sensed {
            Some(results) => self.results(&results, |state| state.positioner.acknowledge(results[0])).await,
            None => self.results(&[INVALID], |_| {}).await,
        }
    }

    /// Takes a command byte.
    async fn receive(&self) -> u8 {
        self.state().to_host = false;
        self.handshake(|state| state.phase = Phase::Command).await;
        self.state().data
    }

    /// The result phase. `first_read` is what reading its first byte does.
    async fn results(&self, bytes: &[u8], first_read: impl Fn(&mut State)) {
        for (index, &byte) in bytes.iter().enumerate() {
            {
                let mut state = self.state();
                (state.phase, state.field, state.data, state.to_host) =
                    (Phase::Result, Field::None, byte, true);
            }
            self.handshake(|state| {
                if index == 0 {
                    first_read(state);
                }
            })
            .await;
        }
    }

    /// Sets RQM until the host moves a byte, which does `moved` at once.
    async fn handshake(&self, moved: impl FnOnce(&mut State)) {
        self.state().ready = true;
        self.link.ask(Wait::Host).await;
        {
            let mut state = self.state();
            state.stale_status = state.goes_stale.then(|| state.main_status());
            state.ready = false;
            moved(&mut state);
        }
        self.delay(HANDSHAKE).await;
        self.state().stale_status = None;
    }

    /// Never held across an `await`.
    fn state(&self) -> RefMut<'_, State> {
        self.state.borrow_mut()
    }

    fn enter(&self, phase: Phase) {
        self.state().phase = phase;
    }

    /// Counts from the start of the present master clock cycle.
    async fn delay(&self, ticks: Tick) {
        let now = self.state().now;
        self.link.ask(Wait::Until(now - now % MCY + ticks)).await;
    }

    /// The value that the index counter has after so many more pulses.
    fn index_after(&self, pulses: u64) -> u64 {
        self.state().index_pulses + pulses
    }

    async fn wait_for_index(&self) {
        self.enter(Phase::WaitIndex);
        self.link.ask(Wait::Index(self.index_after(1))).await;
    }
}
