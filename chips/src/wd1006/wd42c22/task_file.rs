//! The registers that the host sees: Tables 8 and 9.

use crate::wd1006::registers::{self as reg, status};

/// The bits of the fixed disk register.
const HS3_ENABLE: u8 = 0x08;
const RESET: u8 = 0x04;
const INTERRUPT_MASK: u8 = 0x02;

#[derive(Debug, Default)]
pub(super) struct TaskFile {
    /// By the WD1017's addresses, from ERROR to PRECOMP.
    registers: [u8; reg::PRECOMP as usize + 1],
    /// The bits that are not the drive's.
    pub(super) status: u8,
    pub(super) interrupt: bool,
    control: u8,
}

impl TaskFile {
    /// What the RST pin does beyond [`reset`](Self::reset).
    pub(super) fn master_reset(&mut self) {
        self.control = INTERRUPT_MASK;
    }

    pub(super) fn reset(&mut self) {
        *self = TaskFile { status: status::BUSY, control: self.control, ..TaskFile::default() };
    }

    pub(super) fn read(&self, address: u8) -> u8 {
        self.registers[usize::from(address)]
    }

    pub(super) fn write(&mut self, address: u8, value: u8) {
        self.registers[usize::from(address)] = if address == reg::CYLINDER_HIGH { value & 7 } else { value };
    }

    pub(super) fn write_from_host(&mut self, address: u8, value: u8) {
        self.write(if address == reg::ERROR { reg::PRECOMP } else { address }, value);
        if address == reg::COMMAND {
            self.write(reg::ERROR, 0);
            (self.status, self.interrupt) = (status::BUSY, false);
        }
    }

    pub(super) fn write_control(&mut self, value: u8) {
        self.control = value;
    }

    /// The WD1017 ends BSY.
    pub(super) fn post(&mut self, bits: u8) {
        self.status = bits & (status::DATA_REQUEST | status::CORRECTED | status::ERROR);
        self.interrupt |= bits & status::INTERRUPT != 0;
    }

    pub(super) fn is_busy(&self) -> bool {
        self.status & status::BUSY != 0
    }

    pub(super) fn requests_data(&self) -> bool {
        self.status & status::DATA_REQUEST != 0
    }

    pub(super) fn drive(&self) -> usize {
        usize::from(self.read(reg::SDH) & reg::SDH_DRIVE != 0)
    }

    pub(super) fn irq(&self) -> bool {
        self.interrupt && self.control & INTERRUPT_MASK == 0
    }

    pub(super) fn enables_hs3(&self) -> bool {
        self.control & HS3_ENABLE != 0
    }

    pub(super) fn is_held_in_reset(&self) -> bool {
        self.control & RESET != 0
    }
}
