//! What a component can see and do while it is evaluated.

use crate::kernel::{Kernel, Woken};
use crate::pins::{ClockIn, Input, Output, RealIn, RealOut, Sense, Timer, Trace};
use crate::{Clock, Error, Time, Value};

/// A part's view of its pins, timers and traces.
///
/// Nothing that a part drives is seen by any part before the next delta cycle, so the order in
/// which parts are evaluated cannot matter.
pub struct Io<'a> {
    pub(crate) kernel: &'a mut Kernel,
    pub(crate) part: u32,
    pub(crate) woken: Woken,
}

/// Inputs.
impl Io<'_> {
    /// The present time.
    #[inline]
    pub fn now(&self) -> Time {
        self.kernel.now
    }

    /// The value on an input.
    #[inline]
    pub fn get(&self, input: impl Into<Input>) -> Value {
        self.kernel.slots[input.into().slot as usize].value
    }

    /// The value that an input had just before the present time. This is what a clock or strobe
    /// edge at the present time samples, whichever delta cycle brought the change.
    #[inline]
    pub fn before(&self, input: impl Into<Input>) -> Value {
        let slot = &self.kernel.slots[input.into().slot as usize];
        if slot.changed_at == self.kernel.now { slot.before } else { slot.value }
    }

    /// When an input last changed, whether or not that woke the part.
    #[inline]
    pub fn changed_at(&self, input: impl Into<Input>) -> Time {
        self.kernel.slots[input.into().slot as usize].changed_at
    }

    /// Whether an input is 1. X and Z are neither high nor low.
    #[inline]
    pub fn high(&self, input: impl Into<Input>) -> bool {
        self.get(input).is_high()
    }

    /// Whether an input is 0. X and Z are neither high nor low.
    #[inline]
    pub fn low(&self, input: impl Into<Input>) -> bool {
        self.get(input).is_low()
    }

    /// The number on a real-valued input.
    #[inline]
    pub fn real(&self, input: RealIn) -> f64 {
        self.get(input).real()
    }

    /// Whether a change of this input woke the part.
    #[inline]
    pub fn changed(&self, input: impl Into<Input>) -> bool {
        self.woken.changed >> input.into().bit & 1 != 0
    }

    /// Whether a rising edge of this input woke the part. An edge runs from the last known level:
    /// 0-X-1 is one edge, and 1-X-1 and the first level after power-up are none.
    #[inline]
    pub fn rose(&self, input: impl Into<Input>) -> bool {
        self.woken.rose >> input.into().bit & 1 != 0
    }

    /// Whether a falling edge of this input woke the part: see [`rose`](Self::rose).
    #[inline]
    pub fn fell(&self, input: impl Into<Input>) -> bool {
        self.woken.fell >> input.into().bit & 1 != 0
    }

    /// Chooses which changes of an input wake the part from now on.
    #[inline]
    pub fn listen(&mut self, input: impl Into<Input>, sense: Sense) {
        let slot = input.into().slot as usize;
        if self.kernel.slots[slot].sense != sense {
            self.kernel.listen(slot, sense);
        }
    }

    /// Follows every change of `input`, but asks its source for them only while `output`, which is
    /// [on demand](crate::Pin::on_demand), is observed.
    #[inline]
    pub fn relay(&mut self, input: impl Into<Input>, output: impl Into<Output>) {
        self.listen(input, if self.observed(output) { Sense::Any } else { Sense::Passive });
    }
}

/// Outputs. A negative delay counts as none.
impl Io<'_> {
    /// Drives an output after an inertial delay: whatever was still on its way is cancelled, so a
    /// pulse shorter than the delay is swallowed. Driving what is already due changes nothing.
    #[inline]
    pub fn drive(&mut self, output: impl Into<Output>, value: impl Into<Value>, delay: Time) {
        self.kernel.drive(output.into().0, value.into(), delay);
    }

    /// Drives an output after a transport delay: changes due earlier still happen, and those due at
    /// that time or later are cancelled.
    #[inline]
    pub fn transport(&mut self, output: impl Into<Output>, value: impl Into<Value>, delay: Time) {
        self.kernel.transport(output.into().0, value.into(), delay);
    }

    /// Drives one wire to `level` after a transport delay, and back after `width` more.
    #[inline]
    pub fn pulse(&mut self, output: impl Into<Output>, level: bool, delay: Time, width: Time) {
        let output = output.into();
        self.transport(output, level, delay);
        self.transport(output, !level, delay + width);
    }

    /// Drives a bus that keeps its old value for `hold`, is X until `access`, and then has `value`.
    /// Driving what is already due changes nothing.
    pub fn settle(&mut self, output: impl Into<Output>, value: impl Into<Value>, hold: Time, access: Time) {
        self.kernel.settle(output.into().0, value.into(), hold, access);
    }

    /// Drives a real-valued output after a transport delay.
    #[inline]
    pub fn drive_real(&mut self, output: RealOut, real: f64, delay: Time) {
        self.transport(output, Value::from_real(real), delay);
    }

    /// Makes a one-wire output follow `clock` from `delay` on, until the next change that is driven
    /// on it arrives. This costs no events unless something other than a clock input observes it.
    pub fn oscillate(&mut self, output: impl Into<Output>, clock: Clock, delay: Time) {
        self.kernel.oscillate(output.into().0, clock, delay);
    }

    /// Whether any part or probe needs the changes of an [on-demand](crate::Pin::on_demand) output.
    /// Under `--every-edge` it is always true.
    #[inline]
    pub fn observed(&self, output: impl Into<Output>) -> bool {
        self.kernel.drivers[output.into().0 as usize].observed
    }
}

/// Clock inputs.
impl Io<'_> {
    /// How many edges, rising and falling, have come, one at the present time included. The clock
    /// is high while this is odd.
    #[inline]
    pub fn edges(&self, clock: ClockIn) -> i64 {
        self.kernel.counters[clock.counter as usize].edges(self.kernel.now)
    }

    /// When the latest edge, rising or falling, came.
    #[inline]
    pub fn last_edge(&self, clock: ClockIn) -> Time {
        self.kernel.counters[clock.counter as usize].last_edge(self.kernel.now).1
    }

    /// How many rising edges have come, one at the present time included.
    #[inline]
    pub fn cycles(&self, clock: ClockIn) -> i64 {
        (self.edges(clock) + 1) >> 1
    }

    /// Wakes the part once, when [`edges`](Self::edges) reaches `edge`, in place of any earlier
    /// request on this clock. If it has reached it already, that is in the next delta cycle.
    #[inline]
    pub fn wake_at_edge(&mut self, clock: ClockIn, edge: i64) {
        self.kernel.wake_at_edge(clock.counter, Some(edge));
    }

    /// Wakes the part once, when [`cycles`](Self::cycles) reaches `cycle`: see
    /// [`wake_at_edge`](Self::wake_at_edge).
    #[inline]
    pub fn wake_at_cycle(&mut self, clock: ClockIn, cycle: i64) {
        self.wake_at_edge(clock, 2 * cycle - 1);
    }

    /// Withdraws the request to be woken by this clock.
    #[inline]
    pub fn sleep(&mut self, clock: ClockIn) {
        self.kernel.wake_at_edge(clock.counter, None);
    }

    /// Whether the edge that the part asked for woke it.
    #[inline]
    pub fn reached(&self, clock: ClockIn) -> bool {
        self.woken.changed >> clock.bit & 1 != 0
    }

    /// The wave on a clock input while the kernel computes it, and the number to add to its edge
    /// numbers to get [`edges`](Self::edges). It is `None` for
    /// a clock that is driven edge by edge, as all are under `--every-edge`, so it is only ever a
    /// short cut to what the part does at each edge.
    #[inline]
    pub fn computed(&self, clock: ClockIn) -> Option<(Clock, i64)> {
        let counter = &self.kernel.counters[clock.counter as usize];
        counter.clock.map(|clock| (clock, counter.count))
    }

    /// Chooses whether a change of [`computed`](Self::computed) wakes the part. At first it does not.
    #[inline]
    pub fn follow(&mut self, clock: ClockIn, follow: bool) {
        self.kernel.counters[clock.counter as usize].follows = follow;
    }
}

/// Timers, traces and reports.
impl Io<'_> {
    /// Sets a timer to fire at `time`, in place of any earlier setting.
    #[inline]
    pub fn wake_at(&mut self, timer: Timer, time: Time) {
        self.kernel.set_timer(timer.index, time.max(self.kernel.now));
    }

    /// Sets a timer to fire after `delay`, in place of any earlier setting.
    #[inline]
    pub fn wake_after(&mut self, timer: Timer, delay: Time) {
        self.wake_at(timer, self.kernel.now + delay);
    }

    /// Stops a timer.
    #[inline]
    pub fn cancel(&mut self, timer: Timer) {
        self.kernel.set_timer(timer.index, Time::NEVER);
    }

    /// Whether this timer woke the part.
    #[inline]
    pub fn fired(&self, timer: Timer) -> bool {
        self.woken.changed >> timer.bit & 1 != 0
    }

    /// Sets a trace to a number, or to the index of a label.
    #[inline]
    pub fn trace(&mut self, trace: Trace, value: impl Into<Value>) {
        self.kernel.trace(trace.0, value.into());
    }

    /// Sets a real-valued trace.
    #[inline]
    pub fn trace_real(&mut self, trace: Trace, real: f64) {
        self.trace(trace, Value::from_real(real));
    }

    /// Whether a probe demands this trace. Under `--every-edge` it is always true.
    #[inline]
    pub fn traced(&self, trace: Trace) -> bool {
        self.kernel.nets[self.kernel.traces[trace.0 as usize] as usize].observed
    }

    /// Tells the user that the part was misused, as by an X on a pin that it sampled. The run goes
    /// on, and ends with a violation named `symbol`.
    pub fn report(&mut self, symbol: &str, message: impl FnOnce() -> String) {
        self.kernel.report(self.part, symbol, message);
    }

    /// Has [`run_ahead`](crate::Component::run_ahead) called each time that time is about to pass.
    /// Only one part can lead, since each would need to know the other's outputs first.
    pub fn lead(&mut self) {
        if *self.kernel.leader.get_or_insert(self.part) != self.part {
            self.fail(Error::new("only one part of a board can run ahead of the others"));
        }
    }

    /// Ends the run with an error.
    pub fn fail(&mut self, error: Error) {
        self.kernel.failure.get_or_insert(error);
    }
}
