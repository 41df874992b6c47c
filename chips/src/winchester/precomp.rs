//! Write precompensation: a latch, a delay line with three taps, and the gates that pick one.
//!
//! ```text
//!           +-------+  WD   +------------+
//!      WD ->|       |------>| delay line |--+ early, nominal, late
//! EARLY_n ->| latch |       +------------+  |  +--------+
//!  LATE_n ->|       |-----------------------+->| select |-> OUT
//!     CLK ->|       |               ENABLE --->|        |
//!           +-------+                          +--------+
//! ```
//!
//! CLK runs at twice the bit rate, so the latch takes out the skew of the controller's outputs.
//! Without ENABLE every pulse takes the nominal tap. The taps are 12 ns apart (WD1002-05 manual, 5.5
//! and 8.2.5.1); the latch is inferred from the NGEN module's.
//!
//! Not modelled: the tolerance of the taps, and the latch's set-up time.

use wdsim_core::{ClockIn, Component, Delay, Input, Io, Output, PartType, Pin, Result, Sense, Setup, Time};

pub(super) const PART: PartType =
    PartType::new("precomp-delay-line", "Write precompensation by a tapped delay line", DelayLine::build);

const SHIFT: Time = Time::ns(12);
/// From CLK to OUT by the early tap. Inferred.
const DELAY: Delay = Delay::ns(15, 25, 40);

struct DelayLine {
    clk: ClockIn,
    wd: Input,
    early_n: Input,
    late_n: Input,
    enable: Input,
    out: Output,
    delay: Time,
    shift: Time,
    latched: bool,
    /// The tap of the pulse in the latch: 0, 1 or 2.
    tap: i64,
}

impl DelayLine {
    fn build(setup: &mut Setup<'_>) -> Result<Box<dyn Component>> {
        Ok(Box::new(DelayLine {
            clk: setup.clock_input("CLK"),
            wd: setup.input("WD"),
            early_n: setup.input(Pin::new("EARLY_n").pull_up()),
            late_n: setup.input(Pin::new("LATE_n").pull_up()),
            enable: setup.input(Pin::new("ENABLE").pull_up()),
            out: setup.output(Pin::new("OUT").initially(false)),
            delay: setup.delay("delay", DELAY)?,
            shift: setup.param_in("shift", SHIFT, Time::ZERO..=Time::ns(45))?,
            latched: false,
            tap: 1,
        }))
    }
}

impl Component for DelayLine {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        for select in [self.early_n, self.late_n, self.enable] {
            io.listen(select, Sense::Level);
        }
        if io.reached(self.clk) && io.before(self.wd).is_high() != self.latched {
            self.latched = !self.latched;
            if self.latched {
                let asks = |pin| i64::from(io.before(self.enable).is_high() && io.before(pin).is_low());
                self.tap = 1 + asks(self.late_n) - asks(self.early_n);
            }
            io.transport(self.out, self.latched, self.delay + self.shift * self.tap);
        }
        if io.high(self.wd) != self.latched {
            io.wake_at_cycle(self.clk, io.cycles(self.clk) + 1);
        }
    }
}
