//! The microcode, as straight-line code that follows the datasheets' flow charts.
//!
//! A command is one future. The controller polls it whenever something that it may be waiting
//! for has happened, and drops it on a Force Interrupt or a reset.

mod fields;
mod sector;
mod stepping;
mod track;

use std::cell::{RefCell, RefMut};
use std::future::poll_fn;
use std::rc::Rc;
use std::task::Poll;

use super::command::Command;
use super::labels::{Operation, Phase};
use super::state::{State, status};
use super::variant::{Family, Side};
use crate::blocks::crc::Crc16;

pub(super) use stepping::RESTORE_REPLACEABLE_CELLS;

/// Cells in a byte.
const BYTE: u64 = 16;
const SPIN_UP_INDEX_PULSES: u64 = 6;
/// Inferred. Period software fails if a refused command interrupts in no time.
const TRANSFER_START_CELLS: u64 = 8;

/// The status bit with which a command ends early.
type Outcome<T = ()> = Result<T, u8>;

pub(super) struct Sequencer {
    state: Rc<RefCell<State>>,
    command: Command,
    crc: Crc16,
}

/// Runs any command but Force Interrupt, from setting Busy to raising INTRQ.
pub(super) async fn run(state: Rc<RefCell<State>>, command: Command) {
    let mut sequencer = Sequencer { state, command, crc: Crc16::PRESET };
    {
        let mut state = sequencer.state();
        state.command = command;
        state.flags = status::BUSY;
        state.type_one_status = command.is_type_one();
        state.outputs.drq = false;
        state.phase = Phase::Start;
    }
    let outcome = if command.is_type_one() { sequencer.type_one().await } else { sequencer.transfer().await };
    let mut state = sequencer.state();
    state.flags |= outcome.err().unwrap_or(0);
    state.outputs.intrq = true;
}

impl Sequencer {
    /// Types II and III.
    async fn transfer(&mut self) -> Outcome {
        let family = self.state().variant.family;
        if family == Family::Wd177x {
            self.spin_up().await;
        }
        self.delay_cells(TRANSFER_START_CELLS).await;
        if family == Family::Wd279x {
            let mut state = self.state();
            if !state.inputs.ready {
                // The status register shows the pin itself.
                return Ok(());
            }
            state.outputs.drive_on = true;
            state.outputs.side = state.variant.side == Side::Selected && self.command.selected_side();
        }
        if self.command.settle() {
            self.settle().await;
        }
        if family == Family::Wd279x {
            self.head_engaged().await;
            let mut state = self.state();
            state.outputs.tg43 = state.track > 43;
        }
        match self.command.operation() {
            Operation::ReadAddress => self.read_address().await,
            Operation::ReadTrack => self.read_track().await,
            Operation::WriteTrack => self.write_track().await,
            _ => self.sectors().await,
        }
    }

    /// MO rises whatever `h` is: a real chip skips only the wait. A motor that already runs is
    /// taken to be up to speed.
    async fn spin_up(&self) {
        let was_off = self.state().start_motor();
        if self.command.skip_spin_up() {
            return;
        }
        if was_off {
            self.enter(Phase::SpinUp);
            self.wait_index_pulses(SPIN_UP_INDEX_PULSES).await;
            self.enter(Phase::Start);
        }
        self.state().spun_up = true;
    }

    async fn settle(&self) {
        self.enter(Phase::Settle);
        let settle = self.state().variant.settle;
        let cycles = self.state().milliseconds(settle);
        self.delay(cycles).await;
    }

    /// There is no time-out.
    async fn head_engaged(&self) {
        self.enter(Phase::HeadLoad);
        self.until(|state| state.inputs.head_engaged).await;
    }

    fn refuse_if_protected(&self) -> Outcome {
        if self.state().inputs.protected { Err(status::PROTECTED) } else { Ok(()) }
    }

    /// Never held across an `await`.
    fn state(&self) -> RefMut<'_, State> {
        self.state.borrow_mut()
    }

    fn enter(&self, phase: Phase) {
        self.state().phase = phase;
    }

    async fn until(&self, done: impl Fn(&State) -> bool) {
        poll_fn(|_| if done(&self.state.borrow()) { Poll::Ready(()) } else { Poll::Pending }).await;
    }

    async fn until_cycle(&self, cycle: u64) {
        if cycle > self.state().now {
            self.state().alarm = cycle;
            self.until(|state| state.now >= cycle).await;
        }
    }

    async fn delay(&self, cycles: u64) {
        let now = self.state().now;
        self.until_cycle(now + cycles).await;
    }

    async fn delay_cells(&self, cells: u64) {
        let cell = self.state().cell();
        self.delay(cells * cell).await;
    }

    /// The value that the index counter has after so many more pulses.
    fn index_after(&self, pulses: u64) -> u64 {
        self.state().index_pulses + pulses
    }

    async fn wait_index_pulses(&self, pulses: u64) {
        let last = self.index_after(pulses);
        self.until(|state| state.index_pulses >= last).await;
    }
}
