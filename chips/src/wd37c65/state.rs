//! The registers and flip-flops that the microcode and the host share.

use super::labels::{Field, Operation, Phase};
use super::positioner::Positioner;
use super::timebase::{MCY, MILLISECOND, NEVER, Rate, Tick};
use crate::blocks::writer::Writer;

// The operations register.
const DRIVE_SELECT: u8 = 0x01;
const RUN: u8 = 0x04;
const ENABLE_REQUESTS: u8 = 0x08;
const FIRST_MOTOR: u8 = 0x10;

/// How long the host has to move a byte: 13 µs in MFM and 27 µs in FM, at 500 kbit/s.
const MFM_SERVICE: Tick = 52 * MCY;
const FM_SERVICE: Tick = 108 * MCY;
/// With PCVAL low, cylinders past this one get half as much precompensation again.
const LAST_OUTER_CYLINDER: u8 = 28;

/// The slow input pins, each true when asserted.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Inputs {
    pub(super) reset: bool,
    /// DRV is low.
    pub(super) two_speed: bool,
    /// PCVAL is low.
    pub(super) more_precompensation: bool,
    pub(super) protected: bool,
    pub(super) track0: bool,
    pub(super) index: bool,
}

/// What Specify sets.
#[derive(Clone, Copy, Debug)]
pub(super) struct Specified {
    pub(super) step_period: Tick,
    pub(super) head_unload: Tick,
    pub(super) head_load: Tick,
    pub(super) non_dma: bool,
}

impl Specified {
    /// From the command's two parameters. A count of 0 runs the whole way round its counter.
    pub(super) fn new(first: u8, second: u8) -> Self {
        let count = |field: u8, whole: Tick| if field == 0 { whole } else { field.into() };
        Self {
            step_period: Tick::from(16 - (first >> 4)) * MILLISECOND,
            head_unload: count(first & 0xF, 16) * 16 * MILLISECOND,
            head_load: count(second >> 1, 128) * 2 * MILLISECOND,
            non_dma: second & 1 != 0,
        }
    }
}

pub(super) struct State {
    pub(super) now: Tick,
    pub(super) inputs: Inputs,
    /// Leading edges of IDX_n so far.
    pub(super) index_pulses: u64,
    pub(super) operations: u8,
    /// The control register's two bits.
    pub(super) control: u8,
    pub(super) specified: Specified,

    pub(super) data: u8,
    /// The data register waits for the host, to be read if `to_host` and otherwise written.
    pub(super) ready: bool,
    pub(super) to_host: bool,
    /// When a byte of the execution phase is lost, if the host has not moved it.
    pub(super) overrun_due: Tick,
    pub(super) overrun: bool,
    /// TC has come during this command.
    pub(super) terminal: bool,
    pub(super) interrupt: bool,
    /// Whether the main status keeps its old value until the microcode has dealt with a byte.
    pub(super) goes_stale: bool,
    pub(super) stale_status: Option<u8>,

    pub(super) positioner: Positioner,
    /// The last command's unit while HDL_n is asserted, and when that ends.
    pub(super) loaded_unit: Option<u8>,
    pub(super) unload_due: Tick,
    pub(super) side: bool,
    pub(super) fm: bool,
    /// It counts in master clock cycles.
    pub(super) writer: Writer,

    pub(super) operation: Operation,
    pub(super) phase: Phase,
    pub(super) field: Field,
    /// The shift register's last whole byte.
    pub(super) byte: u8,
}

impl State {
    /// The chip powers up as RST leaves it.
    pub(super) fn new(specified: Specified, goes_stale: bool) -> Self {
        Self {
            now: 0,
            inputs: Inputs::default(),
            index_pulses: 0,
            operations: 0,
            control: 0,
            specified,
            data: 0,
            ready: true,
            to_host: false,
            overrun_due: NEVER,
            overrun: false,
            terminal: false,
            interrupt: false,
            goes_stale,
            stale_status: None,
            positioner: Positioner::new(),
            loaded_unit: None,
            unload_due: NEVER,
            side: false,
            fm: false,
            writer: Writer::new(),
            operation: Operation::None,
            phase: Phase::Reset,
            field: Field::None,
            byte: 0,
        }
    }

    /// Resets the core, which leaves the two latches and Specify's settings alone.
    pub(super) fn reset(&mut self) {
        let Self { now, inputs, operations, control, .. } = *self;
        *self = Self { now, inputs, operations, control, ..Self::new(self.specified, self.goes_stale) };
    }

    pub(super) fn is_held_in_reset(&self) -> bool {
        self.operations & RUN == 0
    }

    /// Whether DMA and IRQ are driven, and DACK_n and TC heeded.
    pub(super) fn requests_enabled(&self) -> bool {
        self.operations & ENABLE_REQUESTS != 0
    }

    pub(super) fn motor(&self, drive: u8) -> bool {
        self.operations & (FIRST_MOTOR << drive) != 0
    }

    pub(super) fn selects(&self, drive: u8) -> bool {
        self.operations & DRIVE_SELECT == drive && self.motor(drive)
    }

    pub(super) fn rate(&self) -> Rate {
        match self.control {
            0 => Rate::K500,
            1 if !self.inputs.two_speed => Rate::K300,
            _ => Rate::K250,
        }
    }

    /// Rate 3 is 125 kbit/s FM, whatever a command's MF bit says.
    pub(super) fn only_fm(&self) -> bool {
        self.control == 3
    }

    /// RWC_n, which takes a two-speed drive down to 300 rpm.
    pub(super) fn low_speed(&self) -> bool {
        self.control & 1 != 0
    }

    /// How far a precompensated pulse moves: two periods of the crystal, or three.
    pub(super) fn precompensation(&self) -> Tick {
        let inner = self.loaded_unit.is_some_and(|unit| self.positioner.cylinder(unit) > LAST_OUTER_CYLINDER);
        let more = self.inputs.more_precompensation && inner && self.rate() != Rate::K300;
        (2 + Tick::from(more)) * self.rate().period()
    }

    pub(super) fn is_executing(&self) -> bool {
        self.phase as u8 >= Phase::HeadLoad as u8
    }

    /// Asks the host to move a byte of the execution phase.
    pub(super) fn request(&mut self) {
        self.ready = true;
        self.overrun_due = self.now + if self.fm { FM_SERVICE } else { MFM_SERVICE };
    }

    pub(super) fn withdraw_request(&mut self) {
        (self.ready, self.overrun_due) = (false, NEVER);
    }

    pub(super) fn dma_request(&self) -> bool {
        self.ready && self.is_executing() && !self.specified.non_dma
    }

    pub(super) fn interrupt_request(&self) -> bool {
        self.interrupt || (self.ready && self.is_executing() && self.specified.non_dma)
    }

    pub(super) fn main_status(&self) -> u8 {
        let bit = |bit: u8, set: bool| u8::from(set) << bit;
        let executing = self.is_executing();
        let ready = self.ready && (!executing || self.specified.non_dma);
        let outward = self.to_host && (ready || !executing);
        let busy = !matches!(self.phase, Phase::Reset | Phase::Idle);
        let flags =
            bit(7, ready) | bit(6, outward) | bit(5, executing && self.specified.non_dma) | bit(4, busy);
        self.stale_status.unwrap_or(flags | self.positioner.busy)
    }
}
