//! The chip without its pads: the host's registers, the sequencer and the separator, kept in step.
//!
//! The owner calls [`Controller::advance`] at every instant that [`Controller::next_cycle`] or
//! [`Controller::next_window`] names, and before it reports any input. Further calls do nothing.

use std::cell::{Ref, RefCell};
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Waker};

use super::command::Command;
use super::detector::Marks;
use super::labels::{Field, Operation, Phase};
use super::separator::Separator;
use super::sequencer::{self, RESTORE_REPLACEABLE_CELLS};
use super::state::{Inputs, NEVER, State, status};
use super::variant::Family;
use crate::blocks::precomp::Shift;

/// What A1 and A0 select.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Register {
    /// Status to read, Command to write.
    Control,
    Track,
    Sector,
    Data,
}

/// A byte from the host that the microcode has yet to move into its register.
#[derive(Clone, Copy)]
struct Pending {
    due: u64,
    byte: u8,
}

impl Pending {
    const NONE: Self = Self { due: NEVER, byte: 0 };

    fn take(&mut self, now: u64) -> Option<u8> {
        (now >= self.due).then(|| std::mem::replace(self, Self::NONE).byte)
    }
}

pub(super) struct Controller<S> {
    state: Rc<RefCell<State>>,
    pub(super) separator: S,
    running: Option<Pin<Box<dyn Future<Output = ()>>>>,
    /// The last command acted on.
    operation: Operation,
    /// While read data is let in: whether as FM.
    reading: Option<bool>,
    pulse_in_window: bool,
    /// The slow inputs as the microcode last saw them, and when it next looks.
    sampled: Inputs,
    sample_due: u64,
    new_command: Pending,
    new_track: Pending,
    new_sector: Pending,
    /// Until this cycle, a Seek replaces the Restore that is starting.
    replaceable_until: u64,
    restoring_after_reset: bool,
    /// The Force Interrupt whose conditions are armed.
    conditions: Command,
    /// `I3` holds INTRQ high.
    interrupt_forced: bool,
    idle_index_pulses: u64,
    write_pulse: Option<Shift>,
    /// The earliest of the cycles above, the sequencer's alarm and the writer's next event.
    next_cycle: u64,
}

impl<S: Separator> Controller<S> {
    pub(super) fn new(state: State, separator: S) -> Self {
        Self {
            state: Rc::new(RefCell::new(state)),
            separator,
            running: None,
            operation: Operation::None,
            reading: None,
            pulse_in_window: false,
            sampled: Inputs::default(),
            sample_due: NEVER,
            new_command: Pending::NONE,
            new_track: Pending::NONE,
            new_sector: Pending::NONE,
            replaceable_until: 0,
            restoring_after_reset: false,
            conditions: Command::TERMINATE,
            interrupt_forced: false,
            idle_index_pulses: 0,
            write_pulse: None,
            next_cycle: NEVER,
        }
    }

    pub(super) fn state(&self) -> Ref<'_, State> {
        self.state.borrow()
    }

    pub(super) fn operation(&self) -> Operation {
        self.operation
    }

    /// Whether read pulses matter.
    #[inline]
    pub(super) fn is_reading(&self) -> bool {
        self.reading.is_some()
    }

    /// The next CLK cycle at which something happens, or [`NEVER`].
    #[inline]
    pub(super) fn next_cycle(&self) -> u64 {
        self.next_cycle
    }

    /// The end of the next window that wakes the sequencer, if no more pulses come; with `every`,
    /// that of the open window.
    #[inline]
    pub(super) fn next_window(&self, every: bool) -> Option<S::Instant> {
        self.reading?;
        let ahead =
            if every { 0 } else { self.state.borrow().detector.cells_to_wake(self.pulse_in_window)? };
        Some(self.separator.window_end(ahead))
    }

    /// A write pulse whose nominal place is the next CLK cycle.
    pub(super) fn take_write_pulse(&mut self) -> Option<Shift> {
        self.write_pulse.take()
    }

    /// Catches up to CLK cycle `cycle`, which the separator calls `now`. True if an output or a
    /// register may have changed.
    #[inline]
    pub(super) fn advance(&mut self, cycle: u64, now: S::Instant) -> bool {
        self.state.borrow_mut().now = cycle;
        let mut changed = false;
        while self.reading.is_some() && self.close_windows(now) {
            self.poll(now);
            changed = true;
        }
        if cycle >= self.next_cycle {
            self.clock(cycle, now);
            changed = true;
        }
        changed
    }

    /// Passes on the cells whose windows have ended, stopping with true at one that the sequencer
    /// waits for.
    #[inline]
    fn close_windows(&mut self, now: S::Instant) -> bool {
        let detector = &mut self.state.borrow_mut().detector;
        while self.separator.window_end(0) <= now {
            let cell = std::mem::take(&mut self.pulse_in_window);
            if !cell && detector.is_blank() {
                detector.count += self.separator.skip_windows(now);
            }
            self.separator.next_window();
            if detector.shift(cell) {
                return true;
            }
        }
        false
    }

    /// The leading edge of a read pulse. True if the separator took it.
    #[inline]
    pub(super) fn read_pulse(&mut self, now: S::Instant) -> bool {
        let seen = self.reading.is_some() && self.separator.pulse(now);
        self.pulse_in_window |= seen;
        seen
    }

    fn clock(&mut self, cycle: u64, now: S::Instant) {
        let mut poll = {
            let mut state = self.state.borrow_mut();
            self.write_pulse = state.writer.clock(cycle);
            if let Some(track) = self.new_track.take(cycle) {
                state.track = track;
            }
            if let Some(sector) = self.new_sector.take(cycle).filter(|_| !self.sampled.reset) {
                state.sector = sector;
            }
            let alarm = cycle >= state.alarm;
            if alarm {
                state.alarm = NEVER;
            }
            alarm
        };
        if cycle >= self.sample_due {
            self.sample();
            poll = true;
        }
        if let Some(command) = self.new_command.take(cycle) {
            self.accept(Command(command));
            poll = true;
        }
        if poll { self.poll(now) } else { self.plan() }
    }

    fn poll(&mut self, now: S::Instant) {
        if let Some(command) = &mut self.running
            && command.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_ready()
        {
            self.running = None;
            self.go_idle();
        }
        {
            let state = &mut *self.state.borrow_mut();
            let reading = state.detector.gate.then_some(state.inputs.fm);
            if std::mem::replace(&mut self.reading, reading) != reading
                && let Some(fm) = reading
            {
                self.separator.restart(now, fm);
                state.detector.restart(fm);
                self.pulse_in_window = false;
            }
        }
        self.plan();
    }

    fn plan(&mut self) {
        let state = self.state.borrow();
        let written = self.new_command.due.min(self.new_track.due).min(self.new_sector.due);
        self.next_cycle = written.min(self.sample_due).min(state.alarm).min(state.writer.next_event());
    }

    fn go_idle(&mut self) {
        let mut state = self.state.borrow_mut();
        state.flags &= !status::BUSY;
        state.alarm = NEVER;
        state.detector.gate = false;
        state.detector.expect(Marks::None, NEVER);
        state.phase = if self.sampled.reset { Phase::Reset } else { Phase::Idle };
        state.field = Field::None;
        self.restoring_after_reset = false;
        self.idle_index_pulses = 0;
    }

    /// Stops the command where it is.
    fn terminate(&mut self) {
        self.running = None;
        self.go_idle();
        let state = &mut *self.state.borrow_mut();
        state.outputs.step = false;
        state.writer.abort(state.now);
    }

    fn start(&mut self, command: Command) {
        self.operation = command.operation();
        self.running = Some(Box::pin(sequencer::run(Rc::clone(&self.state), command)));
    }

    /// Acts on a command that the host has written.
    fn accept(&mut self, command: Command) {
        if command.operation() == Operation::ForceInterrupt {
            self.force_interrupt(command);
        } else if self.running.is_none() {
            self.start(command);
        } else if self.restoring_after_reset {
            // The way that the WD279X-02 application notes give to speed that Restore up.
            let running = &mut self.state.borrow_mut().command;
            running.0 = running.0 & !3 | command.0 & 3;
        }
    }

    fn force_interrupt(&mut self, command: Command) {
        let was_busy = self.state.borrow().busy();
        self.terminate();
        self.operation = Operation::ForceInterrupt;
        self.conditions = command;
        self.interrupt_forced |= command.interrupt_now();
        let mut state = self.state.borrow_mut();
        state.outputs.intrq |= self.interrupt_forced;
        if !was_busy {
            (state.flags, state.type_one_status, state.outputs.drq) = (0, true, false);
            if state.is(Family::Wd177x) {
                state.start_motor();
            }
        }
    }

    /// New levels on the slow inputs. Their edges count at the next step of the microcode.
    pub(super) fn set_inputs(&mut self, inputs: Inputs, now: S::Instant) {
        {
            let mut state = self.state.borrow_mut();
            if state.inputs == inputs {
                return;
            }
            if inputs.index && !state.inputs.index && self.reading.is_some() {
                state.detector.count_at_index =
                    state.detector.count + u64::from(self.separator.is_closing(now));
            }
            state.inputs = inputs;
            self.sample_due = self.sample_due.min(state.after_next_step(0));
        }
        self.plan();
    }

    fn sample(&mut self) {
        let inputs = self.state.borrow().inputs;
        let before = std::mem::replace(&mut self.sampled, inputs);
        let family = self.state.borrow().variant.family;
        self.sample_due = NEVER;
        if inputs.reset {
            if !before.reset {
                self.reset();
            }
            return;
        }
        if before.reset {
            self.go_idle();
            if family == Family::Wd279x {
                self.start(Command::AFTER_RESET);
                self.restoring_after_reset = true;
            }
        }
        let mut state = self.state.borrow_mut();
        if family == Family::Wd279x && inputs.ready != before.ready {
            state.outputs.intrq |= self.conditions.interrupt_on_ready(inputs.ready);
        }
        if inputs.index && !before.index {
            state.index_pulses += 1;
            state.outputs.intrq |= self.conditions.interrupt_on_index();
            if !state.busy() {
                self.idle_index_pulses += 1;
                state.outputs.drive_on &= self.idle_index_pulses < state.variant.counts.idle_index_pulses;
            }
        }
    }

    fn reset(&mut self) {
        self.terminate();
        self.state.borrow_mut().reset();
        self.operation = Operation::None;
        self.new_command = Pending::NONE;
        self.conditions = Command::TERMINATE;
        self.interrupt_forced = false;
    }

    /// What a read strobe finds.
    pub(super) fn read(&self, register: Register) -> u8 {
        let state = self.state.borrow();
        match register {
            Register::Control => state.status(),
            Register::Track => state.track,
            Register::Sector => state.sector,
            Register::Data => state.data,
        }
    }

    /// What any access to a register does to DRQ and INTRQ. True if it cleared one.
    pub(super) fn acknowledge(&mut self, register: Register) -> bool {
        let outputs = &mut self.state.borrow_mut().outputs;
        match register {
            Register::Control if !self.interrupt_forced => std::mem::take(&mut outputs.intrq),
            Register::Data => std::mem::take(&mut outputs.drq),
            _ => false,
        }
    }

    /// Takes back an [`acknowledge`](Self::acknowledge) that cleared something.
    pub(super) fn restore_request(&mut self, register: Register) {
        let outputs = &mut self.state.borrow_mut().outputs;
        *if register == Register::Data { &mut outputs.drq } else { &mut outputs.intrq } = true;
    }

    /// The end of a write strobe.
    pub(super) fn write(&mut self, register: Register, byte: u8) {
        let due = {
            let state = self.state.borrow();
            state.after_next_step(state.variant.counts.register_latency)
        };
        match register {
            Register::Control => self.write_command(Command(byte)),
            Register::Track => self.new_track = Pending { due, byte },
            Register::Sector => self.new_sector = Pending { due, byte },
            Register::Data => self.state.borrow_mut().data = byte,
        }
        self.plan();
    }

    /// A command that is still pending is lost, which is how a hasty one cancels a Force Interrupt.
    fn write_command(&mut self, command: Command) {
        if self.sampled.reset {
            return;
        }
        let mut state = self.state.borrow_mut();
        let wd177x = state.is(Family::Wd177x);
        // Both datasheets let only D0 release I3, but on a real WD1772 any command does.
        self.interrupt_forced &= !wd177x && command != Command::TERMINATE;
        self.conditions = Command::TERMINATE;
        match command.operation() {
            Operation::Restore if wd177x && self.running.is_none() => {
                self.replaceable_until = state.now + RESTORE_REPLACEABLE_CELLS * state.cell();
            }
            Operation::Seek if self.operation == Operation::Restore && state.now < self.replaceable_until => {
                (self.running, state.alarm) = (None, NEVER);
            }
            _ => {}
        }
        // Busy counts as it is at the write: a command that ends just afterwards lets no new one in.
        let heeded = self.running.is_none()
            || self.restoring_after_reset
            || command.operation() == Operation::ForceInterrupt;
        let due = state.after_next_step(state.variant.counts.command_latency);
        self.new_command = if heeded { Pending { due, byte: command.0 } } else { Pending::NONE };
    }
}
