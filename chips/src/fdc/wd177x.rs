//! WD1770 and WD1772.
//!
//! ```text
//!           +----\/----+
//!    CS_n  1|          |28  INTRQ
//!      RW  2|          |27  DRQ
//!      A0  3|          |26  DDEN_n
//!      A1  4|          |25  WPRT_n
//!    DAL0  5|          |24  IP_n
//!    DAL1  6|          |23  TR00_n
//!    DAL2  7|  WD177x  |22  WD
//!    DAL3  8|          |21  WG
//!    DAL4  9|          |20  MO
//!    DAL5 10|          |19  RD_n
//!    DAL6 11|          |18  CLK
//!    DAL7 12|          |17  DIRC
//!    MR_n 13|          |16  STEP
//!     GND 14|          |15  VCC
//!           +----------+
//! ```
//!
//! Not modelled:
//! - the microcode word by word, so times that no datasheet or measurement gives are inferred;
//! - the serial transfer between DR and DSR: data is lost after a whole byte time, not 23.5 µs;
//! - a least width for RD_n, and the WD1773.

use wdsim_core::{Component, Delay, Error, Input, Io, Output, Pin, Result, Sense, Setup, Time, Trace};

use super::bus::{Bus, BusPins, BusTiming, Clearing, Strobe};
use super::controller::Controller;
use super::pads::{OUTPUT_DELAY, Pads, SlowPins, Timebase, Traces, low_output, power_up};
use super::separator::{Design, Ring};
use super::state::NEVER;
use super::variant::Variant;

// WD177X-00 datasheet, read and write timing. A corner that it leaves blank is inferred.
const T_DV: Delay = Delay::ns(50, 100, 200);
const T_DOH: Delay = Delay::ns(20, 60, 150);
const T_DRR: Delay = Delay::ns(100, 200, 300);
const T_DRW: Delay = Delay::ns(50, 100, 200);
const INTRQ_CLEAR: Delay = Delay::ns(100, 200, 8000);

/// Half periods of CLK from a pulse's nominal start to its end, which precompensation leaves alone.
const MFM_PULSE_EDGES: i64 = 11;
const FM_PULSE_EDGES: i64 = 22;

struct Wd177x {
    controller: Controller<Ring>,
    pads: Pads,
    select: Input,
    read_not_write: Input,
    direction: Output,
    write_gate: Output,
    write_data: Output,
    speed: Trace,
    started: bool,
}

pub(super) fn build(setup: &mut Setup<'_>, variant: &'static Variant) -> Result<Box<dyn Component>> {
    let design = match setup.param("separator", "tracking".to_owned())?.to_lowercase().as_str() {
        "tracking" => Design::Tracking,
        "fixed" => Design::Fixed,
        other => {
            return Err(Error::new(format!(
                "parameter `separator` is `{other}`, and must be `tracking` (the -02 part) or `fixed` (the -00 part)"
            )));
        }
    };
    let intrq = setup.delay("intrq_clear", INTRQ_CLEAR)?;
    let timing = BusTiming {
        access: setup.delay("tDV", T_DV)?,
        release: setup.delay("tDOH", T_DOH)?,
        read: Clearing { at_end: true, drq: setup.delay("tDRR", T_DRR)?, intrq },
        write: Clearing { at_end: false, drq: setup.delay("tDRW", T_DRW)?, intrq },
    };

    let select = setup.input(Pin::new("CS_n").number(1));
    let read_not_write = setup.input(Pin::new("RW").number(2));
    let bus = BusPins {
        address: setup.input(Pin::new("A").bits(2).number("3-4")),
        dal: setup.inout(Pin::new("DAL").bits(8).number("5-12")),
        drq: low_output(setup, "DRQ", 27),
        intrq: low_output(setup, "INTRQ", 28),
    };
    let pads = Pads {
        bus: Bus::new(bus, timing, variant.inverted_bus),
        clock: Timebase::new(setup.clock_input(Pin::new("CLK").number(18)), Time::ns(125)),
        slow: SlowPins {
            reset: setup.input(Pin::new("MR_n").number(13).pull_up()),
            double_density: setup.input(Pin::new("DDEN_n").number(26).pull_up()),
            track0: setup.input(Pin::new("TR00_n").number(23)),
            index: setup.input(Pin::new("IP_n").number(24)),
            write_protect: setup.input(Pin::new("WPRT_n").number(25).pull_up()),
        },
        read_data: setup.input(Pin::new("RD_n").number(19)),
        drive_on: low_output(setup, "MO", 20),
        step: low_output(setup, "STEP", 16),
        delay: setup.delay("delay", OUTPUT_DELAY)?,
        traces: Traces::declare(setup),
    };
    let speed = setup.real_trace("speed");
    Ok(Box::new(Wd177x {
        controller: Controller::new(power_up(setup, variant), Ring::new(design)),
        pads,
        select,
        read_not_write,
        direction: low_output(setup, "DIRC", 17),
        write_gate: low_output(setup, "WG", 21),
        write_data: low_output(setup, "WD", 22),
        speed: setup.on_demand(speed),
        started: false,
    }))
}

impl Wd177x {
    fn follow_host(&mut self, io: &mut Io<'_>) {
        let selected = io.low(self.select);
        io.listen(self.read_not_write, if selected { Sense::Any } else { Sense::Level });
        let direction = io.get(self.read_not_write).known().filter(|_| selected);
        let strobe = direction.map(|level| if level == 1 { Strobe::Read } else { Strobe::Write });
        self.pads.bus.update(io, strobe, &mut self.controller);
    }

    fn publish(&mut self, io: &mut Io<'_>) {
        self.pads.publish(io, &self.controller);
        let pulse = self.controller.take_write_pulse();
        let state = self.controller.state();
        io.drive(self.direction, state.outputs.inward, self.pads.delay);
        io.drive(self.write_gate, state.writer.gate, self.pads.delay);
        if let Some(shift) = pulse {
            let period = self.pads.clock.period;
            let edges = if state.inputs.fm { FM_PULSE_EDGES } else { MFM_PULSE_EDGES };
            let moved = period * shift.sign();
            io.pulse(self.write_data, true, self.pads.delay + period + moved, period * edges / 2 - moved);
        }
    }
}

impl Component for Wd177x {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        let first = !std::mem::replace(&mut self.started, true);
        let cycle = self.pads.clock.cycle(io, self.controller.next_cycle());
        // A CLK edge at this instant acts on the levels from before it.
        let mut changed = self.controller.advance(cycle, cycle);
        if io.fell(self.pads.read_data) {
            self.controller.read_pulse(cycle);
        }
        if first | self.pads.slow.changed(io) {
            self.controller.set_inputs(self.pads.slow.read(io), cycle);
            changed = true;
        }
        if first
            | io.changed(self.select)
            | io.changed(self.read_not_write)
            | io.changed(self.pads.bus.pins.address)
        {
            self.follow_host(io);
            changed = true;
        }
        if changed {
            self.publish(io);
        }
        if io.traced(self.speed) {
            io.trace_real(self.speed, self.controller.separator.level().into());
        }
        let window = self.pads.next_window(io, &self.controller).unwrap_or(NEVER);
        self.pads.clock.wake_at(io, window.min(self.controller.next_cycle()));
    }
}
