//! The chip without its pads: the microcode, the separator, the writer and the timers, kept in step.
//!
//! The owner calls [`Controller::advance`] at the tick that [`Controller::next_tick`] names, and
//! before it reports any input. Further calls do nothing.

use std::cell::{Ref, RefCell};
use std::ops::Range;
use std::rc::Rc;

use wdsim_core::Sequencer;

use super::labels::Phase;
use super::microcode::{self, Wait};
use super::separator::Separator;
use super::state::{Inputs, State};
use super::timebase::{MCY, NEVER, Tick, cell};

pub(super) struct Controller {
    state: Rc<RefCell<State>>,
    sequencer: Sequencer<Wait, Option<u16>>,
    /// `None` in reset.
    waiting: Option<Wait>,
    pub(super) separator: Separator,
    now: Tick,
    /// When the microcode sees an edge of IDX_n that has come.
    index_due: Tick,
    /// The latest pulse on WD_n.
    write_pulse: Range<Tick>,
    /// The earliest event but the separator's, and the separator's.
    timer_due: Tick,
    byte_due: Tick,
}

impl Controller {
    pub(super) fn new(state: State) -> Self {
        Self {
            state: Rc::new(RefCell::new(state)),
            sequencer: Sequencer::idle(),
            waiting: None,
            separator: Separator::hunting(0, false),
            now: 0,
            index_due: NEVER,
            write_pulse: 0..0,
            timer_due: NEVER,
            byte_due: NEVER,
        }
    }

    pub(super) fn state(&self) -> Ref<'_, State> {
        self.state.borrow()
    }

    /// Whether read pulses matter.
    #[inline]
    pub(super) fn is_reading(&self) -> bool {
        matches!(self.waiting, Some(Wait::Mark { .. } | Wait::Byte))
    }

    pub(super) fn is_locked(&self) -> bool {
        self.is_reading() && self.separator.is_locked()
    }

    pub(super) fn write_pulse(&self) -> bool {
        self.write_pulse.contains(&self.now)
    }

    #[inline]
    pub(super) fn next_tick(&self) -> Tick {
        self.timer_due.min(self.byte_due)
    }

    /// Catches up to `now`. True if an output or a register may have changed.
    #[inline]
    pub(super) fn advance(&mut self, now: Tick) -> bool {
        self.now = now;
        self.state.borrow_mut().now = now;
        let due = now >= self.next_tick();
        if due {
            self.clock();
        }
        due
    }

    fn clock(&mut self) {
        if self.now >= self.timer_due {
            self.run_timers();
        }
        if self.now >= self.byte_due {
            let cells = self.separator.take_byte();
            self.resume(Some(cells));
        }
        while self.wait_is_over() {
            self.resume(None);
        }
        self.plan();
    }

    fn run_timers(&mut self) {
        let (now, state) = (self.now, &mut *self.state.borrow_mut());
        if now >= self.index_due {
            self.index_due = NEVER;
            state.index_pulses += 1;
        }
        if now >= state.overrun_due {
            state.overrun = true;
            state.withdraw_request();
        }
        if now >= state.unload_due {
            (state.loaded_unit, state.unload_due) = (None, NEVER);
        }
        state.positioner.clock(now, state.inputs.track0, state.specified.step_period);
        if let Some(shift) = state.writer.clock(now / MCY) {
            let nominal = (now / MCY + 1) * MCY;
            let start = nominal.saturating_add_signed(shift.sign() * state.precompensation() as i64);
            self.write_pulse = start..start + cell(state.fm) / 2;
        }
    }

    fn wait_is_over(&self) -> bool {
        let index_pulses = self.state.borrow().index_pulses;
        match self.waiting {
            Some(Wait::Until(tick)) => self.now >= tick,
            Some(Wait::Index(count)) => index_pulses >= count,
            Some(Wait::Mark { deadline, last_index }) => self.now >= deadline || index_pulses >= last_index,
            Some(Wait::Host | Wait::Byte) | None => false,
        }
    }

    fn resume(&mut self, cells: Option<u16>) {
        self.waiting = self.sequencer.resume(cells);
        if let Some(Wait::Mark { .. }) = self.waiting {
            self.separator = Separator::hunting(self.now, self.state.borrow().fm);
        }
    }

    /// Follows any change of state.
    fn plan(&mut self) {
        let state = &mut *self.state.borrow_mut();
        if state.phase == Phase::Idle {
            state.interrupt |= std::mem::take(&mut state.positioner.unannounced);
        }
        let alarm = match self.waiting {
            Some(Wait::Until(tick) | Wait::Mark { deadline: tick, .. }) => tick,
            _ => NEVER,
        };
        let Range { start, end } = self.write_pulse;
        let pulse_edge = [start, end].into_iter().find(|edge| *edge > self.now).unwrap_or(NEVER);
        let writing = pulse_edge.min(state.writer.next_event().saturating_mul(MCY));
        let timers = self.index_due.min(state.overrun_due).min(state.unload_due);
        self.timer_due = alarm.min(writing).min(timers).min(state.positioner.next_event());
        self.byte_due = if self.is_reading() { self.separator.byte_due() } else { NEVER };
    }

    /// The leading edge of a read pulse. True if the separator gained or lost its lock.
    #[inline]
    pub(super) fn read_pulse(&mut self) -> bool {
        if !self.is_reading() {
            return false;
        }
        let was_locked = self.separator.is_locked();
        self.separator.pulse(self.now);
        self.byte_due = self.separator.byte_due();
        was_locked != self.separator.is_locked()
    }

    /// New levels on the slow inputs.
    pub(super) fn set_inputs(&mut self, inputs: Inputs) {
        let before = std::mem::replace(&mut self.state.borrow_mut().inputs, inputs);
        if inputs.index && !before.index {
            self.index_due = (self.now + 1).next_multiple_of(MCY);
        }
        if inputs.reset {
            self.write_control(0);
            self.write_operations(0);
        }
        self.plan();
    }
}

/// The host's side.
impl Controller {
    pub(super) fn write_control(&mut self, byte: u8) {
        self.state.borrow_mut().control = byte & 3;
    }

    pub(super) fn write_operations(&mut self, byte: u8) {
        self.state.borrow_mut().operations = byte;
        if self.state.borrow().is_held_in_reset() {
            self.sequencer.stop();
            (self.waiting, self.write_pulse) = (None, 0..0);
            self.state.borrow_mut().reset();
        } else if self.waiting.is_none() {
            self.state.borrow_mut().positioner.start_polling(self.now);
            self.waiting = self.sequencer.start(|link| microcode::run(link, Rc::clone(&self.state)));
        }
        self.plan();
    }

    /// The end of a write to the data register. False if it overwrote a command byte that the
    /// microcode had yet to take.
    pub(super) fn write_data(&mut self, byte: u8) -> bool {
        let mut state = self.state.borrow_mut();
        if state.to_host {
            return true;
        }
        let overwrites = state.phase == Phase::Command && !state.ready;
        state.data = byte;
        drop(state);
        self.byte_moved();
        !overwrites
    }

    /// The end of a read of the data register.
    pub(super) fn data_was_read(&mut self) {
        if self.state.borrow().to_host {
            self.byte_moved();
        }
    }

    fn byte_moved(&mut self) {
        if self.waiting == Some(Wait::Host) {
            self.resume(None);
        } else if self.state.borrow().is_executing() {
            self.state.borrow_mut().withdraw_request();
        }
        self.plan();
    }

    /// DACK_n is asserted. That alone satisfies a request, as a DMA controller's verify mode needs.
    /// True if it did.
    pub(super) fn acknowledge(&mut self, terminal_count: bool) -> bool {
        let mut state = self.state.borrow_mut();
        if !state.is_executing() {
            return false;
        }
        state.terminal |= terminal_count;
        let served = state.ready && (terminal_count || !state.specified.non_dma);
        if served {
            state.withdraw_request();
            drop(state);
            self.plan();
        }
        served
    }
}
