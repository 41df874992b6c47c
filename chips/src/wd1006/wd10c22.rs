//! The WD10C22 self-adjusting data separator, with its write precompensation. The pins are inferred.
//!
//! ```text
//!              +---------+
//!       RMFM ->|         |-> DRUN    high in a run of zeros or ones
//!         RG ->|         |-> RD      read pulses, each in the middle of a half period of RCLK
//!              |         |-> RCLK
//!         WD ->| WD10C22 |
//!    EARLY_n ->|         |-> WCLK    half the crystal's frequency
//!     LATE_n ->|         |-> WMFM    flux, on its rising edges
//!      WPCEN ->|         |
//!              +---------+
//! ```
//!
//! While RG is low, RCLK follows the crystal. When RG rises the VCO halts, and restarts in phase
//! with the fourth pulse. It acquires with 4 mA from its charge pump, taking each pulse for the next
//! of a sync field, so that it cannot lock between two windows. It then tracks with 2 mA, a narrower
//! filter and a detector of phase alone. The filter's values are inferred: they meet the manual's
//! figures for acquisition and jitter. The pump's work is applied at each pulse in closed form.
//!
//! Not modelled: the crystal's and the filter's pins, phase noise, and the self-adjustment, since
//! nothing here drifts.

use wdsim_core::{
    Clock, Component, Delay, Frequency, Input, Io, Output, PartType, Pin, Result, Sense, Setup, Time, Timer,
    Trace,
};

use crate::labels::labels;

pub(super) const PART: PartType =
    PartType::new("wd10c22", "WD10C22 data separator and write precompensation", Wd10c22::build);

/// From the manual's specifications: twice the bit rate, the shift, and the VCO's gain for a volt.
const CRYSTAL: Frequency = Frequency::mhz(10);
const PRECOMPENSATION: Time = Time::ns(12);
const VCO_GAIN: f64 = 0.05;

/// To DRUN, and to WMFM by the early tap. Inferred, as are all that follow.
const DELAY: Delay = Delay::ns(8, 15, 25);
const CENTRE_VOLTS: f64 = 2.5;
const SWING_VOLTS: f64 = 2.0;
const PULSES_TO_RESTART: u8 = 4;
/// Acquisition ends after so many pulses, or with the sync field.
const ACQUISITION_PULSES: u8 = 52;
/// The shares of the filtered error by which a pulse moves the phase, and the length of a window.
const ACQUIRING: (f64, f64) = (0.12, 0.0025);
const TRACKING: (f64, f64) = (0.06, 0.0005);
/// The share of each new error that the filter's second pole lets in.
const SMOOTHING: f64 = 0.42;
/// Corrections of phase are saved up until they come to so many picoseconds.
const RESOLUTION: f64 = 10.0;

labels! {
    /// What RCLK follows.
    State {
        Reference = "reference",
        Halted = "halted",
        Acquire = "acquire",
        Track = "track",
    }
}

/// The longest interval in a run: more than two windows with jitter, and less than three.
fn run_limit(window: Time) -> Time {
    window * 11 / 4
}

/// The loop while it follows the disk. A window is a half period of RCLK.
#[derive(Clone, Copy)]
struct Loop {
    /// When the latest window known began, and RCLK's level in it.
    edge: Time,
    high: bool,
    window: Time,
    /// The window before rounding, the filtered error, and the correction saved up, in picoseconds.
    exact_window: f64,
    error: f64,
    saved: f64,
    /// While it acquires: RCLK's level at a pulse of the sync field, the last pulse, and how many are left.
    acquiring: Option<(bool, Time, u8)>,
}

impl Loop {
    /// A loop with this pulse in the middle of a window.
    fn start(now: Time, window: Time, high: bool) -> Loop {
        let (exact_window, acquiring) = (window.as_ps() as f64, Some((high, now, ACQUISITION_PULSES)));
        Loop { edge: now - window / 2, high, window, exact_window, error: 0.0, saved: 0.0, acquiring }
    }

    /// Corrects for a pulse. It says how late that was, and whether the wave has changed.
    #[inline]
    fn pulse(&mut self, now: Time, nominal: Time) -> (Time, bool) {
        let windows = (now - self.edge) / self.window;
        self.edge += self.window * windows;
        self.high ^= windows & 1 == 1;
        let mut late = now - self.edge - self.window / 2;
        let (phase_gain, frequency_gain) = match self.acquiring.take() {
            Some((level, last, left @ 1..)) if now - last < run_limit(nominal) => {
                self.acquiring = Some((level, now, left - 1));
                if self.high != level {
                    late += if late < Time::ZERO { self.window } else { -self.window };
                }
                ACQUIRING
            }
            _ => TRACKING,
        };
        self.error += (late.as_ps() as f64 - self.error) * SMOOTHING;

        let (nominal, pull) = (nominal.as_ps() as f64, VCO_GAIN * SWING_VOLTS);
        let window = self.exact_window + self.error * frequency_gain;
        self.exact_window = window.clamp(nominal / (1.0 + pull), nominal / (1.0 - pull));
        self.saved += self.error * phase_gain;
        if self.saved.abs() < RESOLUTION {
            return (late, false);
        }
        self.window = Time::ps((self.exact_window + 0.5) as i64);
        // The pulse stays in its window, so that RCLK makes no edge of the correction.
        let moved = self.edge + Time::ps(std::mem::take(&mut self.saved) as i64);
        self.edge = moved.clamp(now - self.window + Time::ps(1), now);
        (late, true)
    }

    fn wave(&self) -> Clock {
        Clock::with_period(self.window * 2, if self.high { self.edge } else { self.edge - self.window })
    }
}

#[derive(Clone, Copy)]
enum Vco {
    /// RCLK rests at `level` until `from`, and then follows the crystal.
    Reference {
        level: bool,
        from: Time,
    },
    /// Pulses before `from` are ignored, while the selector switches.
    Halted {
        level: bool,
        from: Time,
        pulses: u8,
    },
    Locked(Loop),
}

struct Wd10c22 {
    rmfm: Input,
    rg: Input,
    wd: Input,
    early_n: Input,
    late_n: Input,
    wpcen: Input,
    drun: Output,
    rd: Output,
    rclk: Output,
    wclk: Output,
    wmfm: Output,
    /// Fires at the edge of the crystal that latches a write pulse.
    latch: Timer,
    state: Trace,
    phase_error: Trace,
    control: Trace,
    delay: Time,
    shift: Time,
    window: Time,
    reference: Clock,
    vco: Vco,
    powered: bool,
}

impl Wd10c22 {
    fn build(setup: &mut Setup<'_>) -> Result<Box<dyn Component>> {
        let window = setup.param_in("crystal", CRYSTAL, Frequency::mhz(5)..=Frequency::mhz(12))?.period();
        let low = |name| Pin::new(name).initially(false);
        let (phase_error, control) = (setup.real_trace("phase_error"), setup.real_trace("vco_control"));
        Ok(Box::new(Wd10c22 {
            rmfm: setup.input("RMFM"),
            rg: setup.input("RG"),
            wd: setup.input("WD"),
            early_n: setup.input("EARLY_n"),
            late_n: setup.input("LATE_n"),
            wpcen: setup.input("WPCEN"),
            drun: setup.output(low("DRUN").on_demand()),
            rd: setup.output(low("RD")),
            rclk: setup.output(low("RCLK").clock()),
            wclk: setup.output(low("WCLK").clock()),
            wmfm: setup.output(low("WMFM")),
            latch: setup.timer(),
            state: setup.label_trace("state", State::LABELS.iter().copied()),
            phase_error,
            control,
            delay: setup.delay("delay", DELAY)?,
            shift: setup.param_in("precomp", PRECOMPENSATION, Time::ZERO..=Time::ns(40))?,
            window,
            reference: Clock::with_period(window * 2, window),
            vco: Vco::Reference { level: false, from: Time::ZERO },
            powered: false,
        }))
    }

    fn power_up(&mut self, io: &mut Io<'_>) {
        for clock in [self.wclk, self.rclk] {
            io.oscillate(clock, self.reference, Time::ZERO);
        }
        for select in [self.early_n, self.late_n, self.wpcen] {
            io.listen(select, Sense::Level);
        }
        io.listen(self.wd, Sense::Rising);
        io.trace_real(self.control, CENTRE_VOLTS);
    }

    /// Halts RCLK at its level, so that the change of source cuts no half period short.
    fn switch(&mut self, to_disk: bool, io: &mut Io<'_>) {
        let now = io.now();
        let level = match self.vco {
            Vco::Reference { from, .. } if now >= from => self.reference.is_high(now),
            Vco::Reference { level, .. } | Vco::Halted { level, .. } => level,
            Vco::Locked(pll) => pll.wave().is_high(now),
        };
        io.drive(self.rclk, level, Time::ZERO);
        io.trace(self.state, if to_disk { State::Halted } else { State::Reference } as u8);
        io.trace_real(self.phase_error, 0.0);
        io.trace_real(self.control, CENTRE_VOLTS);
        self.vco = if to_disk {
            Vco::Halted { level, from: now + self.window, pulses: 0 }
        } else {
            let edge = self.reference.edges_by(now) + 2;
            let from = self.reference.edge_time(edge + i64::from((edge & 1 == 1) == level));
            io.oscillate(self.rclk, self.reference, from - now);
            Vco::Reference { level, from }
        };
    }

    #[inline]
    fn read_pulse(&mut self, io: &mut Io<'_>) {
        let now = io.now();
        if io.observed(self.drun) {
            io.pulse(self.drun, true, self.delay, run_limit(self.window));
        }
        match &mut self.vco {
            Vco::Reference { .. } => {}
            Vco::Halted { level, from, pulses } => {
                *pulses += u8::from(now >= *from);
                if *pulses == PULSES_TO_RESTART {
                    let pll = Loop::start(now, self.window, *level);
                    io.trace(self.state, State::Acquire as u8);
                    io.oscillate(self.rclk, pll.wave(), Time::ZERO);
                    self.vco = Vco::Locked(pll);
                }
            }
            Vco::Locked(pll) => {
                let was_acquiring = pll.acquiring.is_some();
                let (late, corrected) = pll.pulse(now, self.window);
                if was_acquiring && pll.acquiring.is_none() {
                    io.trace(self.state, State::Track as u8);
                }
                if corrected {
                    io.oscillate(self.rclk, pll.wave(), Time::ZERO);
                }
                io.pulse(self.rd, true, pll.edge + pll.window * 3 / 2 - now, self.window / 2);
                io.trace_real(self.phase_error, late.as_ns_f64());
                let pull = self.window.as_ps() as f64 / pll.exact_window - 1.0;
                io.trace_real(self.control, CENTRE_VOLTS + pull / VCO_GAIN);
            }
        }
    }

    fn write(&self, io: &mut Io<'_>) {
        if io.fired(self.latch) && io.before(self.wd).is_high() {
            let asks = |pin| i64::from(io.before(self.wpcen).is_high() && io.before(pin).is_low());
            let tap = 1 + asks(self.late_n) - asks(self.early_n);
            io.pulse(self.wmfm, true, self.delay + self.shift * tap, self.window);
        }
        if io.rose(self.wd) {
            io.wake_at(self.latch, self.reference.edge_time(self.reference.edges_by(io.now()) + 1));
        }
    }
}

impl Component for Wd10c22 {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        if !std::mem::replace(&mut self.powered, true) {
            self.power_up(io);
        }
        let on_disk = io.high(self.rg);
        if on_disk == matches!(self.vco, Vco::Reference { .. }) {
            self.switch(on_disk, io);
        }
        io.listen(self.rmfm, if on_disk || io.observed(self.drun) { Sense::Rising } else { Sense::Off });
        if io.rose(self.rmfm) {
            self.read_pulse(io);
        }
        self.write(io);
    }
}
