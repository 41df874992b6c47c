//! The registers, which the host port and the sequencer share.

use std::cell::Cell;

use wdsim_core::Setup;

use crate::winchester::formatter::Id;

/// The error register when read, the precompensation cylinder when written.
const ERROR: u8 = 1;
const SECTOR_COUNT: u8 = 2;
const SECTOR_NUMBER: u8 = 3;
const CYLINDER_LOW: u8 = 4;
const CYLINDER_HIGH: u8 = 5;
const SDH: u8 = 6;
/// The status register when read.
pub(super) const COMMAND: u8 = 7;

const SDH_EXTENSION: u8 = 0x80;
const SDH_DRIVE: u8 = 0x18;

pub(super) mod status {
    pub(crate) const BUSY: u8 = 0x80;
    pub(crate) const READY: u8 = 0x40;
    pub(crate) const WRITE_FAULT: u8 = 0x20;
    pub(crate) const SEEK_COMPLETE: u8 = 0x10;
    pub(crate) const DRIVE_LINES: u8 = READY | WRITE_FAULT | SEEK_COMPLETE;
    pub(crate) const DATA_REQUEST: u8 = 0x08;
    pub(crate) const IN_PROGRESS: u8 = 0x02;
    pub(crate) const ERROR: u8 = 0x01;
}

#[derive(Debug, Default)]
pub(super) struct TaskFile {
    precomp: Cell<u8>,
    pub(super) sector_count: Cell<u8>,
    pub(super) sector_number: Cell<u8>,
    /// Ten bits: software tells the chip from a WD2010 by that.
    pub(super) cylinder: Cell<u16>,
    sdh: Cell<u8>,

    pub(super) error: Cell<u8>,
    pub(super) busy: Cell<bool>,
    pub(super) in_progress: Cell<bool>,
    pub(super) data_request: Cell<bool>,
    /// The status bits that an error has frozen, and their values.
    frozen: Cell<(u8, u8)>,

    /// The cylinder that the heads of `last_drive` are taken to be on.
    pub(super) position: Cell<u16>,
    last_drive: Cell<u8>,
    pub(super) step_rate: Cell<u8>,
}

impl TaskFile {
    pub(super) fn new(setup: &Setup<'_>) -> TaskFile {
        let file = TaskFile::default();
        for (address, byte) in (ERROR..).zip(["precomp", "count", "sector", "low", "high", "sdh"]) {
            file.write(address, setup.power_up(byte, 8) as u8);
        }
        file
    }

    /// Clears everything that the host cannot write.
    pub(super) fn reset(&self) {
        for flag in [&self.busy, &self.in_progress, &self.data_request] {
            flag.set(false);
        }
        for register in [&self.error, &self.last_drive, &self.step_rate] {
            register.set(0);
        }
        self.position.set(0);
        self.frozen.take();
    }

    pub(super) fn start_command(&self) {
        self.busy.set(true);
        self.in_progress.set(true);
        self.error.set(0);
        self.frozen.take();
    }

    /// Holds the status bits `mask` as they are in `drive` until the host has seen them, unless some
    /// are held already.
    pub(super) fn freeze(&self, mask: u8, drive: u8) {
        if self.frozen.get().0 == 0 {
            self.frozen.set((mask, drive & mask));
        }
    }

    /// A read by the host. `drive` has the status bits that mirror the drive's lines.
    pub(super) fn read(&self, address: u8, drive: u8) -> u8 {
        let [high, low] = self.cylinder.get().to_be_bytes();
        match address {
            COMMAND => {
                let status = self.status(drive);
                // While BSY is set the host takes no notice of the other bits.
                if !self.busy.get() {
                    self.frozen.take();
                }
                status
            }
            _ if self.in_progress.get() => self.status(drive),
            ERROR => self.error.get(),
            SECTOR_COUNT => self.sector_count.get(),
            SECTOR_NUMBER => self.sector_number.get(),
            CYLINDER_LOW => low,
            CYLINDER_HIGH => high,
            _ => self.sdh.get(),
        }
    }

    /// A write by the host to any register but the command register.
    pub(super) fn write(&self, address: u8, value: u8) {
        let [high, low] = self.cylinder.get().to_be_bytes();
        match address {
            ERROR => self.precomp.set(value),
            SECTOR_COUNT => self.sector_count.set(value),
            SECTOR_NUMBER => self.sector_number.set(value),
            CYLINDER_LOW => self.cylinder.set(u16::from_be_bytes([high, value])),
            CYLINDER_HIGH => self.cylinder.set(u16::from_be_bytes([value & 3, low])),
            SDH => self.sdh.set(value),
            _ => {}
        }
    }

    /// The ID field that the registers describe.
    pub(super) fn id(&self) -> Id {
        let sdh = self.sdh.get();
        Id {
            cylinder: self.cylinder.get(),
            head: sdh & 7,
            size_code: sdh >> 5 & 3,
            sector: self.sector_number.get(),
            bad_block: false,
        }
    }

    pub(super) fn load_id(&self, id: Id) {
        self.cylinder.set(id.cylinder);
        self.sector_number.set(id.sector);
        self.sdh.set(self.sdh.get() & (SDH_EXTENSION | SDH_DRIVE) | id.size_code << 5 | id.head);
    }

    /// Whether data fields are longer, and have no CRC.
    pub(super) fn extended(&self) -> bool {
        self.sdh.get() & SDH_EXTENSION != 0
    }

    pub(super) fn past_precomp_cylinder(&self) -> bool {
        self.cylinder.get() >= 4 * u16::from(self.precomp.get())
    }

    /// Whether SDH names another drive than it did when this was last asked.
    pub(super) fn take_drive_change(&self) -> bool {
        let drive = self.sdh.get() & SDH_DRIVE;
        self.last_drive.replace(drive) != drive
    }

    /// Counts one sector off, and says whether any are left. A count of 0 stands for 256.
    pub(super) fn count_down(&self) -> bool {
        self.sector_count.set(self.sector_count.get().wrapping_sub(1));
        self.sector_count.get() != 0
    }

    /// Moves on after a sector of a multiple transfer, and says whether any are left.
    pub(super) fn next_sector(&self) -> bool {
        self.sector_number.set(self.sector_number.get().wrapping_add(1));
        self.count_down()
    }

    fn status(&self, drive: u8) -> u8 {
        let (mask, frozen) = self.frozen.get();
        let bit = |set, mask| if set { mask } else { 0 };
        drive & !mask
            | frozen
            | bit(self.busy.get(), status::BUSY)
            | bit(self.data_request.get(), status::DATA_REQUEST)
            | bit(self.in_progress.get(), status::IN_PROGRESS)
            | bit(self.error.get() != 0, status::ERROR)
    }
}
