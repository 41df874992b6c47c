//! WD2791, WD2793, WD2795 and WD2797.
//!
//! ```text
//!             +----\/----+
//!       ENP  1|          |40  HLT
//!      WE_n  2|          |39  INTRQ
//!      CS_n  3|          |38  DRQ
//!      RE_n  4|          |37  DDEN_n
//!        A0  5|          |36  WPRT_n
//!        A1  6|          |35  IP_n
//!      DAL0  7|          |34  TR00_n
//!      DAL1  8|          |33  WPW (parameter `precomp`)
//!      DAL2  9|          |32  READY
//!      DAL3 10|  WD279x  |31  WD
//!      DAL4 11|          |30  WG
//!      DAL5 12|          |29  TG43
//!      DAL6 13|          |28  HLD
//!      DAL7 14|          |27  RAW_READ_n
//!      STEP 15|          |26  VCO (parameter `vco`)
//!      DIRC 16|          |25  SSO (2795, 2797) or ENMF_n (2791, 2793)
//!     EIGHT 17|          |24  CLK
//!       RPW 18|          |23  PUMP
//!      MR_n 19|          |22  TEST_n
//!       VSS 20|          |21  VCC
//!             +----------+
//! ```
//!
//! EIGHT is the datasheet's "/5 / 8", and RPW is the parameter `read_pulse`.
//!
//! Not modelled:
//! - the microcode word by word, so times that no datasheet or measurement gives are inferred;
//! - the serial transfer between DR and DSR: data is lost after a whole byte time;
//! - an external VCO, a loop filter other than the recommended one, and the phase detector's bias;
//! - a least width for RAW_READ_n.

use wdsim_core::{
    Component, Delay, Error, Frequency, Input, Io, Output, Param, Pin, Result, Sense, Setup, Time, Timer,
    Trace, Value,
};

use super::bus::{Bus, BusPins, BusTiming, Clearing, Strobe};
use super::controller::Controller;
use super::pads::{OUTPUT_DELAY, Pads, SlowPins, Timebase, Traces, low_output, power_up};
use super::separator::Vco;
use super::state::Inputs;
use super::variant::{Side, Variant};
use crate::blocks::precomp::Shift;

// WD279X-02 datasheet, at 2 MHz. A corner that it leaves blank is inferred.
const PERIOD: Time = Time::ns(500);
const T_DACC: Delay = Delay::ns(50, 100, 200);
const T_DOH: Delay = Delay::ns(20, 60, 150);
const T_DRR: Delay = Delay::ns(50, 100, 200);
/// These two stretch with CLK.
const T_IRR: Delay = Delay::ns(250, 500, 3000);
const T_WP: Delay = Delay::ns(200, 250, 300);
/// The width of a precompensated pulse, for each 100 ns of shift.
const WPW: Delay = Delay::ns(200, 300, 400);

const TRIMMERS: [&str; 3] = ["precomp", "read_pulse", "vco"];
const DEFAULT_PRECOMP: Time = Time::ns(125);
const DEFAULT_VCO_HZ: f64 = 4e6;

/// The inputs that the WD177x lacks.
struct ExtraInputs {
    ready: Input,
    head_engaged: Input,
    eight_inch: Input,
    test: Input,
    half_speed: Option<Input>,
}

/// The real-valued traces.
struct Curves {
    control_voltage: Trace,
    vco_mhz: Trace,
    phase_error_ns: Trace,
}

struct Wd279x {
    controller: Controller<Vco>,
    pads: Pads,
    select: Input,
    read_enable: Input,
    write_enable: Input,
    enable_precomp: Input,
    extra: ExtraInputs,
    direction: Output,
    write_gate: Output,
    write_data: Output,
    tg43: Output,
    side: Option<Output>,
    pump: Output,
    curves: Curves,
    precomp: Time,
    intrq_clear: Time,
    pulse_width: Time,
    precomp_pulse_width: Time,
    window_timer: Timer,
    window_due: Time,
    test_timer: Timer,
    /// In the adjustment mode, the level of the read clock.
    test_clock: Option<bool>,
    started: bool,
}

pub(super) fn build(setup: &mut Setup<'_>, variant: &'static Variant) -> Result<Box<dyn Component>> {
    let intrq_clear = setup.delay("TIRR", T_IRR)?;
    let clearing = Clearing { at_end: false, drq: setup.delay("TDRR", T_DRR)?, intrq: intrq_clear };
    let timing = BusTiming {
        access: setup.delay("TDACC", T_DACC)?,
        release: setup.delay("TDOH", T_DOH)?,
        read: clearing,
        write: clearing,
    };

    let select = setup.input(Pin::new("CS_n").number(3));
    let read_enable = setup.input(Pin::new("RE_n").number(4));
    let write_enable = setup.input(Pin::new("WE_n").number(2));
    let bus = BusPins {
        address: setup.input(Pin::new("A").bits(2).number("5-6")),
        dal: setup.inout(Pin::new("DAL").bits(8).number("7-14")),
        drq: low_output(setup, "DRQ", 38),
        intrq: low_output(setup, "INTRQ", 39),
    };
    let pads = Pads {
        bus: Bus::new(bus, timing, variant.inverted_bus),
        clock: Timebase::new(setup.clock_input(Pin::new("CLK").number(24)), PERIOD),
        slow: SlowPins {
            reset: setup.input(Pin::new("MR_n").number(19).pull_up()),
            double_density: setup.input(Pin::new("DDEN_n").number(37).pull_up()),
            track0: setup.input(Pin::new("TR00_n").number(34)),
            index: setup.input(Pin::new("IP_n").number(35)),
            write_protect: setup.input(Pin::new("WPRT_n").number(36).pull_up()),
        },
        read_data: setup.input(Pin::new("RAW_READ_n").number(27)),
        drive_on: low_output(setup, "HLD", 28),
        step: low_output(setup, "STEP", 15),
        delay: setup.delay("delay", OUTPUT_DELAY)?,
        traces: Traces::declare(setup),
    };
    let selects_side = variant.side == Side::Selected;
    let mut curve = |name| {
        let trace = setup.real_trace(name);
        setup.on_demand(trace)
    };
    let curves = Curves {
        control_voltage: curve("control_voltage"),
        vco_mhz: curve("vco_mhz"),
        phase_error_ns: curve("phase_error_ns"),
    };
    let mut chip = Wd279x {
        controller: Controller::new(power_up(setup, variant), Vco::new(DEFAULT_VCO_HZ)),
        pads,
        select,
        read_enable,
        write_enable,
        enable_precomp: setup.input(Pin::new("ENP").number(1).pull_up()),
        extra: ExtraInputs {
            ready: setup.input(Pin::new("READY").number(32)),
            head_engaged: setup.input(Pin::new("HLT").number(40).pull_up()),
            eight_inch: setup.input(Pin::new("EIGHT").number(17).pull_up()),
            test: setup.input(Pin::new("TEST_n").number(22).pull_up()),
            half_speed: (!selects_side).then(|| setup.input(Pin::new("ENMF_n").number(25).pull_up())),
        },
        direction: low_output(setup, "DIRC", 16),
        write_gate: low_output(setup, "WG", 30),
        write_data: low_output(setup, "WD", 31),
        tg43: low_output(setup, "TG43", 29),
        side: selects_side.then(|| low_output(setup, "SSO", 25)),
        pump: setup.tristate(Pin::new("PUMP").number(23).on_demand()),
        curves,
        precomp: DEFAULT_PRECOMP,
        intrq_clear,
        pulse_width: T_WP.at(setup.corner()),
        precomp_pulse_width: WPW.at(setup.corner()),
        window_timer: setup.timer(),
        window_due: Time::NEVER,
        test_timer: setup.timer(),
        test_clock: None,
        started: false,
    };
    for name in TRIMMERS {
        if let Some(value) = setup.given(name) {
            chip.adjust(name, &value).map_err(|error| error.context(format!("parameter `{name}`")))?;
        }
    }
    Ok(Box::new(chip))
}

/// A trimmer's setting, which must lie in the datasheet's range.
fn setting(value: &Param, least: Time, most: Time) -> Result<Time> {
    match value.get()? {
        time if (least..=most).contains(&time) => Ok(time),
        time => Err(Error::new(format!("{time} is outside the trimmer's range of {least} to {most}"))),
    }
}

impl Wd279x {
    fn adjust(&mut self, trimmer: &str, value: &Param) -> Result<()> {
        let vco = &mut self.controller.separator;
        match trimmer {
            "precomp" => self.precomp = setting(value, Time::ns(100), Time::ns(300))?,
            "read_pulse" => vco.read_pulse = Some(setting(value, Time::ns(120), Time::ns(700))?),
            "vco" => match value.get::<Frequency>()? {
                centre if (2_000_000..=6_000_000).contains(&centre.as_hz()) => {
                    vco.centre_hz = centre.as_hz() as f64
                }
                centre => {
                    return Err(Error::new(format!("{centre} is outside the trimmer's range of 2 to 6 MHz")));
                }
            },
            _ => {
                return Err(Error::new(format!(
                    "`{trimmer}` is no trimmer; there are {}",
                    TRIMMERS.join(", ")
                )));
            }
        }
        Ok(())
    }

    /// A time that the datasheet gives for 2 MHz, at the clock that the chip has.
    fn stretched(&self, time: Time) -> Time {
        let divider = 1 + i64::from(self.controller.state().inputs.half_speed);
        time.scaled((self.pads.clock.period * divider).as_ns_f64() / PERIOD.as_ns_f64())
    }

    #[inline]
    fn slow_inputs_changed(&self, io: &Io<'_>) -> bool {
        let ExtraInputs { ready, head_engaged, eight_inch, test, half_speed } = self.extra;
        self.pads.slow.changed(io)
            | [ready, head_engaged, eight_inch, test, half_speed.unwrap_or(test)]
                .into_iter()
                .fold(false, |any, pin| any | io.changed(pin))
    }

    fn follow_slow_inputs(&mut self, io: &mut Io<'_>) {
        let inputs = Inputs {
            ready: io.high(self.extra.ready),
            head_engaged: io.high(self.extra.head_engaged),
            half_speed: self.extra.half_speed.is_some_and(|pin| io.low(pin)),
            ..self.pads.slow.read(io)
        };
        let reset_ends = self.controller.state().inputs.reset && !inputs.reset;
        self.controller.set_inputs(inputs, io.now());
        io.listen(self.enable_precomp, Sense::Level);

        let vco = &mut self.controller.separator;
        vco.eight_inch = !io.low(self.extra.eight_inch);
        if reset_ends {
            vco.stopped = io.before(self.extra.test).is_low();
            if vco.stopped {
                io.report("TEST_n", || {
                    "TEST_n was low during the reset, which stops the VCO in favour of an external one"
                        .to_owned()
                });
            }
        }
        let testing = io.low(self.extra.test) && !inputs.reset && !vco.stopped;
        if testing != self.test_clock.is_some() {
            self.test_clock = testing.then_some(false);
            io.wake_at(
                self.test_timer,
                if testing { io.now() + vco.free_window(inputs.fm) } else { Time::NEVER },
            );
        }
    }

    fn follow_host(&mut self, io: &mut Io<'_>) {
        let selected = io.low(self.select);
        for strobe in [self.read_enable, self.write_enable] {
            io.listen(strobe, if selected { Sense::Any } else { Sense::Level });
        }
        let strobe = match (selected, io.low(self.read_enable), io.low(self.write_enable)) {
            (true, true, _) => Some(Strobe::Read),
            (true, _, true) => Some(Strobe::Write),
            _ => None,
        };
        let intrq = self.stretched(self.intrq_clear);
        (self.pads.bus.timing.read.intrq, self.pads.bus.timing.write.intrq) = (intrq, intrq);
        self.pads.bus.update(io, strobe, &mut self.controller);
    }

    /// Half a period of the adjustment mode. Inferred: the read clock fires the two one-shots.
    fn test_step(&mut self, io: &mut Io<'_>) {
        let Some(high) = &mut self.test_clock else { return };
        *high = !*high;
        let (vco, fm) = (&self.controller.separator, self.controller.state().inputs.fm);
        io.drive(self.direction, *high, self.pads.delay);
        if *high {
            io.pulse(self.write_data, true, self.pads.delay, self.precomp);
            io.pulse(self.tg43, true, self.pads.delay, vco.one_shot(fm));
        }
        io.wake_after(self.test_timer, vco.free_window(fm));
    }

    fn publish(&mut self, io: &mut Io<'_>) {
        self.pads.publish(io, &self.controller);
        let pulse = self.controller.take_write_pulse();
        let (state, delay) = (self.controller.state(), self.pads.delay);
        let normal = self.test_clock.is_none();
        io.drive(self.direction, self.test_clock.unwrap_or(state.outputs.inward), delay);
        io.drive(self.tg43, normal && state.outputs.tg43, delay);
        io.drive(self.write_gate, normal && state.writer.gate, delay);
        if let Some(side) = self.side {
            io.drive(side, state.outputs.side, delay);
        }
        if let Some(shift) = pulse.filter(|_| normal) {
            let (shift, width) = if !state.inputs.fm && io.before(self.enable_precomp).is_high() {
                (shift, self.precomp_pulse_width.scaled(self.precomp.as_ns_f64() / 100.0))
            } else {
                (Shift::Nominal, self.stretched(self.pulse_width) * (1 + i64::from(state.inputs.fm)))
            };
            io.pulse(
                self.write_data,
                true,
                delay + self.pads.clock.period + self.precomp * shift.sign(),
                width,
            );
        }
    }

    #[inline]
    fn show_loop(&self, io: &mut Io<'_>, pulsed: bool) {
        let vco = &self.controller.separator;
        let pump = vco.pump();
        if pulsed && io.observed(self.pump) {
            io.transport(self.pump, pump.error < Time::ZERO, pump.delay);
            io.transport(self.pump, Value::Z, pump.delay + pump.width);
        }
        if io.traced(self.curves.control_voltage) {
            io.trace_real(self.curves.control_voltage, vco.volts());
        }
        if io.traced(self.curves.vco_mhz) {
            io.trace_real(self.curves.vco_mhz, vco.hertz() / 1e6);
        }
        if io.traced(self.curves.phase_error_ns) {
            io.trace_real(self.curves.phase_error_ns, pump.error.as_ns_f64());
        }
    }
}

impl Component for Wd279x {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        let first = !std::mem::replace(&mut self.started, true);
        let (cycle, now) = (self.pads.clock.cycle(io, self.controller.next_cycle()), io.now());
        // A CLK edge at this instant acts on the levels from before it.
        let mut changed = self.controller.advance(cycle, now);
        let pulsed = io.fell(self.pads.read_data) && self.controller.read_pulse(now);
        if first | self.slow_inputs_changed(io) {
            self.follow_slow_inputs(io);
            changed = true;
        }
        let port = [self.select, self.read_enable, self.write_enable, self.pads.bus.pins.address];
        if port.into_iter().fold(first, |any, pin| any | io.changed(pin)) {
            self.follow_host(io);
            changed = true;
        }
        if io.fired(self.test_timer) {
            self.test_step(io);
        }
        if changed {
            self.publish(io);
        }
        self.show_loop(io, pulsed);

        // Every pulse moves the windows a little. Waking early is cheaper than moving the timer.
        let window = self.pads.next_window(io, &self.controller).unwrap_or(Time::NEVER);
        if window < self.window_due || self.window_due <= now {
            self.window_due = window;
            io.wake_at(self.window_timer, window);
        }
        self.pads.clock.wake_at(io, self.controller.next_cycle());
    }

    fn configure(&mut self, name: &str, value: &Param, _io: &mut Io<'_>) -> Result<()> {
        self.adjust(name, value)
    }
}
