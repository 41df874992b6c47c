//! The phase detector, with the selector in front of it and the counter that restarts the VCO.
//!
//! ```text
//!       +----------+
//! DATA->|          |-> ERROR   how late the last pulse was in its window, in ns
//!  REF->|  phase   |
//! GATE->| detector |-> RUN     enables the VCO
//! RCLK->|          |
//!       +----------+
//! ```
//!
//! It compares DATA while GATE is high, and every second cycle of REF, which is once a bit, while
//! it is low. A window is a half period of RCLK, and a pulse belongs in the middle of it. After each
//! change of GATE the VCO is halted for four pulses, and then started half a window after the
//! fourth.
//!
//! Data has gaps, so only its phase can be compared. The reference has none, and its cycles are
//! counted too: without that, a VCO that noise has driven far off could lock to a false ratio.
//!
//! Not modelled: the pump-up and pump-down pulses of a real detector. ERROR is their average.

use wdsim_core::{
    ClockIn, Component, Input, Io, Output, PartType, Pin, RealOut, Result, Sense, Setup, Time, Timer,
};

pub(crate) const PART: PartType = PartType::new(
    "phase-detector",
    "Phase detector of a data separator, with reference selector and VCO restart",
    PhaseDetector::build,
);

const WINDOW: Time = Time::ns(100);
/// An error smaller than this moves no charge, as in any pump made of gates. It also lets the loop
/// come to rest on its reference. Inferred.
const DEAD_ZONE: Time = Time::ps(100);
/// NGEN manual, "Phase Synchronization".
const PULSES_TO_RESTART: u8 = 4;
/// Edges of REF from one comparison to the next.
const REFERENCE_EDGES: i64 = 4;

struct PhaseDetector {
    data: Input,
    reference: ClockIn,
    gate: Input,
    rclk: ClockIn,
    error: RealOut,
    run: Output,
    /// Ends the hold on the error when no pulse has come for longer than MFM allows, so that the
    /// loop coasts through a drop-out.
    coast: Timer,
    window: Time,
    /// `None` until the first evaluation.
    on_data: Option<bool>,
    /// Pulses before this are ignored, while the selector switches.
    switched_at: Time,
    pulses_to_restart: u8,
    in_lock: bool,
    /// The edges of RCLK less the cycles of REF, while no cycle has slipped.
    lead_in_step: Option<i64>,
}

impl PhaseDetector {
    fn build(setup: &mut Setup<'_>) -> Result<Box<dyn Component>> {
        Ok(Box::new(PhaseDetector {
            data: setup.input("DATA"),
            reference: setup.clock_input("REF"),
            gate: setup.input("GATE"),
            rclk: setup.clock_input("RCLK"),
            error: setup.real_output("ERROR"),
            run: setup.output(Pin::new("RUN").initially(false)),
            coast: setup.timer(),
            window: setup.param_in("window", WINDOW, Time::ns(10)..=Time::us(10))?,
            on_data: None,
            switched_at: Time::ZERO,
            pulses_to_restart: PULSES_TO_RESTART,
            in_lock: false,
            lead_in_step: None,
        }))
    }

    fn switch(&mut self, on_data: bool, io: &mut Io<'_>) {
        (self.on_data, self.pulses_to_restart, self.in_lock) = (Some(on_data), PULSES_TO_RESTART, false);
        (self.switched_at, self.lead_in_step) = (io.now() + self.window, None);
        io.listen(self.data, if on_data { Sense::Rising } else { Sense::Off });
        io.drive(self.run, false, Time::ZERO);
        io.drive_real(self.error, 0.0, Time::ZERO);
        io.cancel(self.coast);
        io.sleep(self.reference);
        io.follow(self.reference, false);
        io.follow(self.rclk, false);
    }

    #[inline]
    fn pulse(&mut self, io: &mut Io<'_>) {
        if self.pulses_to_restart > 0 {
            self.pulses_to_restart -= u8::from(io.now() >= self.switched_at);
            if self.pulses_to_restart == 0 {
                io.drive(self.run, true, self.window / 2);
                self.switched_at = io.now() + self.window / 2;
            }
        } else if io.now() > self.switched_at {
            let mut late = (io.now() - io.last_edge(self.rclk)).min(self.window) - self.window / 2;
            if self.on_data == Some(false) {
                late += self.window * self.windows_gained(io);
            }
            self.in_lock = late.abs() < DEAD_ZONE;
            if self.in_lock {
                io.drive_real(self.error, 0.0, Time::ZERO);
                io.cancel(self.coast);
            } else {
                io.drive_real(self.error, late.as_ps() as f64 * 1e-3, Time::ZERO);
                io.wake_after(self.coast, self.window * 9 / 2);
            }
        }
    }

    /// How many windows the VCO has gained on the reference. It forgets all but one, as the
    /// flip-flops of a phase-frequency detector do.
    fn windows_gained(&mut self, io: &Io<'_>) -> i64 {
        let lead = io.edges(self.rclk) - io.cycles(self.reference);
        let in_step = self.lead_in_step.unwrap_or(lead).clamp(lead - 1, lead + 1);
        self.lead_in_step = Some(in_step);
        lead - in_step
    }

    fn follow_reference(&mut self, io: &mut Io<'_>) {
        // Only a comparison can show that the two clocks are in step; after that, any change of
        // either wakes the detector.
        let compared = io.reached(self.reference);
        if compared {
            self.pulse(io);
        }
        let at_rest = compared && self.in_lock && self.same_rate(io);
        io.follow(self.reference, at_rest);
        io.follow(self.rclk, at_rest);
        if !at_rest {
            let edge = io.edges(self.reference);
            let stride = if self.pulses_to_restart > 0 { 2 } else { REFERENCE_EDGES };
            io.wake_at_edge(self.reference, edge + stride - (edge - 1).rem_euclid(stride));
        }
    }

    /// Whether the clocks are known to keep their phase for ever.
    fn same_rate(&self, io: &Io<'_>) -> bool {
        // Enough cycles to show any fraction of a picosecond in a period.
        const CYCLES: i64 = 1 << 30;
        let span = |clock, edges: i64| {
            io.computed(clock).map(|(wave, _)| wave.edge_time(1 + edges) - wave.edge_time(1))
        };
        span(self.reference, 2 * CYCLES).is_some_and(|time| Some(time) == span(self.rclk, CYCLES))
    }
}

impl Component for PhaseDetector {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        let on_data = io.high(self.gate);
        if self.on_data != Some(on_data) {
            self.switch(on_data, io);
        }
        if io.fired(self.coast) {
            io.drive_real(self.error, 0.0, Time::ZERO);
        }
        if !on_data {
            self.follow_reference(io);
        } else if io.rose(self.data) {
            self.pulse(io);
        }
    }
}
