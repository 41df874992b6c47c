//! The pins and traces that both families have.

use wdsim_core::{ClockIn, Delay, Input, Io, Output, Pin, Sense, Setup, Time, Trace};

use super::bus::Bus;
use super::controller::Controller;
use super::labels::{Field, Operation, Phase};
use super::separator::Separator;
use super::state::{Inputs, State};
use super::variant::Variant;

/// Inferred: neither datasheet times an output from CLK. All share it, so it drops out of every
/// time between two of them.
pub(super) const OUTPUT_DELAY: Delay = Delay::ns(20, 40, 80);

/// Declares an output that is low at power-up.
pub(super) fn low_output(setup: &mut Setup<'_>, name: &str, number: u8) -> Output {
    setup.output(Pin::new(name).number(number).initially(false))
}

/// The registers at time 0.
pub(super) fn power_up(setup: &Setup<'_>, variant: &'static Variant) -> State {
    State::new(variant, setup.power_up("track", 8) as u8, setup.power_up("data", 8) as u8)
}

/// CLK, and its period as measured between the last two edges at which the chip had work to do.
pub(super) struct Timebase {
    pub(super) pin: ClockIn,
    pub(super) period: Time,
    last: Option<(u64, Time)>,
}

impl Timebase {
    pub(super) fn new(pin: ClockIn, nominal_period: Time) -> Self {
        Self { pin, period: nominal_period, last: None }
    }

    /// The cycles so far. `due` is the one that the chip last asked to be woken at.
    #[inline]
    pub(super) fn cycle(&mut self, io: &Io<'_>, due: u64) -> u64 {
        let cycle = io.cycles(self.pin) as u64;
        if cycle >= due
            && let Some((then, time)) = self.last.replace((cycle, io.now()))
            && cycle > then
        {
            self.period = (io.now() - time) / (cycle - then) as i64;
        }
        cycle
    }

    #[inline]
    pub(super) fn wake_at(&self, io: &mut Io<'_>, cycle: u64) {
        match i64::try_from(cycle) {
            Ok(cycle) => io.wake_at_cycle(self.pin, cycle),
            Err(_) => io.sleep(self.pin),
        }
    }
}

/// The active-low inputs that the microcode samples.
pub(super) struct SlowPins {
    pub(super) reset: Input,
    pub(super) double_density: Input,
    pub(super) track0: Input,
    pub(super) index: Input,
    pub(super) write_protect: Input,
}

impl SlowPins {
    #[inline]
    pub(super) fn changed(&self, io: &Io<'_>) -> bool {
        [self.reset, self.double_density, self.track0, self.index, self.write_protect]
            .into_iter()
            .fold(false, |any, pin| any | io.changed(pin))
    }

    /// X and Z count as not asserted.
    pub(super) fn read(&self, io: &Io<'_>) -> Inputs {
        Inputs {
            reset: io.low(self.reset),
            fm: !io.low(self.double_density),
            track0: io.low(self.track0),
            index: io.low(self.index),
            protected: io.low(self.write_protect),
            ..Inputs::default()
        }
    }
}

pub(super) struct Traces {
    command: Trace,
    phase: Trace,
    field: Trace,
    byte: Trace,
    status: Trace,
    track: Trace,
    sector: Trace,
    window: Trace,
}

impl Traces {
    pub(super) fn declare(setup: &mut Setup<'_>) -> Self {
        Self {
            command: setup.label_trace("command", Operation::LABELS.iter().copied()),
            phase: setup.label_trace("phase", Phase::LABELS.iter().copied()),
            field: setup.label_trace("field", Field::LABELS.iter().copied()),
            byte: setup.trace("byte", 8),
            status: setup.trace("status", 8),
            track: setup.trace("track", 8),
            sector: setup.trace("sector", 8),
            window: {
                let window = setup.trace("window", 1);
                setup.detail(window)
            },
        }
    }
}

/// What the two families do alike with their pins.
pub(super) struct Pads {
    pub(super) clock: Timebase,
    pub(super) bus: Bus,
    pub(super) slow: SlowPins,
    pub(super) read_data: Input,
    pub(super) step: Output,
    /// MO or HLD.
    pub(super) drive_on: Output,
    pub(super) delay: Time,
    pub(super) traces: Traces,
}

impl Pads {
    /// Brings the outputs and traces up to the controller's state.
    pub(super) fn publish<S: Separator>(&self, io: &mut Io<'_>, controller: &Controller<S>) {
        let state = controller.state();
        io.drive(self.bus.pins.drq, state.outputs.drq, self.delay);
        io.drive(self.bus.pins.intrq, state.outputs.intrq, self.delay);
        io.drive(self.step, state.outputs.step, self.delay);
        io.drive(self.drive_on, state.outputs.drive_on, self.delay);
        io.listen(self.read_data, if controller.is_reading() { Sense::Falling } else { Sense::Off });

        let traces = &self.traces;
        io.trace(traces.command, controller.operation() as u8);
        io.trace(traces.phase, state.phase as u8);
        io.trace(traces.field, state.field as u8);
        io.trace(traces.byte, state.byte);
        io.trace(traces.status, state.status());
        io.trace(traces.track, state.track);
        io.trace(traces.sector, state.sector);
    }

    /// Keeps the window's trace, and returns the end of the next window at which the chip must run.
    #[inline]
    pub(super) fn next_window<S: Separator>(
        &self,
        io: &mut Io<'_>,
        controller: &Controller<S>,
    ) -> Option<S::Instant> {
        let traced = io.traced(self.traces.window);
        if traced {
            io.trace(
                self.traces.window,
                controller.is_reading() && controller.state().detector.count & 1 != 0,
            );
        }
        controller.next_window(traced)
    }
}
