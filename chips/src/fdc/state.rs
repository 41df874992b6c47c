//! The registers and flip-flops that the sequencer and the host share.

use super::command::Command;
use super::detector::Detector;
use super::labels::{Field, Phase};
use super::variant::{Family, Variant};
use crate::blocks::writer::Writer;

/// A CLK cycle or a cell count that never comes.
pub(super) const NEVER: u64 = u64::MAX;

/// The status bits that are stored. The rest mirror pins and flip-flops.
pub(super) mod status {
    pub(in crate::fdc) const BUSY: u8 = 0x01;
    pub(in crate::fdc) const LOST_DATA: u8 = 0x04;
    pub(in crate::fdc) const CRC_ERROR: u8 = 0x08;
    /// Seek Error in the Type I form.
    pub(in crate::fdc) const NOT_FOUND: u8 = 0x10;
    pub(in crate::fdc) const DELETED: u8 = 0x20;
    pub(in crate::fdc) const PROTECTED: u8 = 0x40;
}

/// The slow input pins, each true when asserted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Inputs {
    pub(super) reset: bool,
    /// DDEN_n is high.
    pub(super) fm: bool,
    pub(super) track0: bool,
    pub(super) index: bool,
    pub(super) protected: bool,
    pub(super) ready: bool,
    /// HLT.
    pub(super) head_engaged: bool,
    /// ENMF_n is low, which halves CLK.
    pub(super) half_speed: bool,
}

/// The output pins that change only with a flip-flop.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Outputs {
    pub(super) drq: bool,
    pub(super) intrq: bool,
    pub(super) step: bool,
    /// DIRC.
    pub(super) inward: bool,
    /// MO on the WD177x, HLD on the WD279x.
    pub(super) drive_on: bool,
    /// SSO.
    pub(super) side: bool,
    pub(super) tg43: bool,
}

pub(super) struct State {
    pub(super) variant: &'static Variant,
    /// CLK cycles so far.
    pub(super) now: u64,
    /// The cycle that the sequencer is waiting for.
    pub(super) alarm: u64,
    pub(super) inputs: Inputs,
    pub(super) outputs: Outputs,
    /// Leading edges of IP_n so far.
    pub(super) index_pulses: u64,
    /// The command being run.
    pub(super) command: Command,
    pub(super) track: u8,
    pub(super) sector: u8,
    pub(super) data: u8,
    /// Bits of [`status`].
    pub(super) flags: u8,
    pub(super) type_one_status: bool,
    pub(super) spun_up: bool,
    pub(super) detector: Detector,
    pub(super) writer: Writer,
    pub(super) phase: Phase,
    pub(super) field: Field,
    /// The data shift register's last whole byte.
    pub(super) byte: u8,
}

impl State {
    /// The chip powers up as a reset leaves it, but for Track and Data, which have no reset.
    pub(super) fn new(variant: &'static Variant, track: u8, data: u8) -> Self {
        let mut state = Self {
            variant,
            now: 0,
            alarm: NEVER,
            inputs: Inputs::default(),
            outputs: Outputs::default(),
            index_pulses: 0,
            command: Command::AFTER_RESET,
            track,
            sector: 0,
            data,
            flags: 0,
            type_one_status: false,
            spun_up: false,
            detector: Detector::new(),
            writer: Writer::new(),
            phase: Phase::Idle,
            field: Field::None,
            byte: 0,
        };
        state.reset();
        state
    }

    pub(super) fn reset(&mut self) {
        self.outputs = Outputs::default();
        self.sector = 1;
        self.flags = 0;
        self.spun_up = false;
        // A real WD1772 reads 00 after a reset, even on track 0.
        self.type_one_status = self.is(Family::Wd279x);
    }

    pub(super) fn is(&self, family: Family) -> bool {
        self.variant.family == family
    }

    pub(super) fn busy(&self) -> bool {
        self.flags & status::BUSY != 0
    }

    pub(super) fn set_flag(&mut self, flag: u8, set: bool) {
        self.flags = if set { self.flags | flag } else { self.flags & !flag };
    }

    /// The status register, in the form that the last command chose.
    pub(super) fn status(&self) -> u8 {
        let bit = |bit: u8, set: bool| u8::from(set) << bit;
        let Self { inputs, outputs, .. } = self;
        let (bit7, bit5) = match self.variant.family {
            Family::Wd177x => (outputs.drive_on, self.spun_up),
            Family::Wd279x => (!inputs.ready && !inputs.reset, outputs.drive_on && inputs.head_engaged),
        };
        let live = if self.type_one_status {
            bit(6, inputs.protected) | bit(5, bit5) | bit(2, inputs.track0) | bit(1, inputs.index)
        } else {
            bit(1, outputs.drq)
        };
        self.flags | bit(7, bit7) | live
    }

    /// Raises MO, and says whether it was low.
    pub(super) fn start_motor(&mut self) -> bool {
        let was_off = !std::mem::replace(&mut self.outputs.drive_on, true);
        self.spun_up &= !was_off;
        was_off
    }

    /// CLK periods in a cell at the present density.
    pub(super) fn cell(&self) -> u64 {
        self.variant.counts.cell << (u8::from(self.inputs.fm) + u8::from(self.inputs.half_speed))
    }

    /// CLK periods in so many nominal milliseconds.
    pub(super) fn milliseconds(&self, count: u64) -> u64 {
        (count * self.variant.counts.millisecond) << u8::from(self.inputs.half_speed)
    }

    /// The cycle that lies so many cells after the next step of the microcode.
    pub(super) fn after_next_step(&self, cells: u64) -> u64 {
        let cell = self.cell();
        (self.now + 1).next_multiple_of(cell) + cells * cell
    }
}
