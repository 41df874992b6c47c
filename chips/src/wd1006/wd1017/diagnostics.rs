//! The Diagnose command, which a reset runs too. The codes are the manual's; the tests are inferred.

use wdsim_core::Time;

use super::cpu::Phase;
use super::firmware::{DEFAULT_STEP_RATE, Firmware};
use crate::wd1006::registers as reg;

const NO_ERROR: u8 = 0x01;
const FORMATTER_ERROR: u8 = 0x02;
const BUFFER_ERROR: u8 = 0x03;
const BUFFER_MANAGER_ERROR: u8 = 0x04;
const MICROCONTROLLER_ERROR: u8 = 0x05;

/// The ROM's checksum and the test of the internal RAM.
const OWN_TEST: Time = Time::ms(2);
const PATTERNS: [u8; 2] = [0x55, 0xAA];
/// Cylinder 128.
const DEFAULT_PRECOMP: u8 = 32;

impl Firmware {
    pub(super) async fn diagnose(&mut self) {
        self.cpu.phase(Phase::Diagnose);
        (self.step_rate, self.loaded_track) = (DEFAULT_STEP_RATE, None);
        self.cpu.delay(OWN_TEST).await;
        let code = if self.cpu.ports.faulty.get() {
            MICROCONTROLLER_ERROR
        } else if !self.registers_work([reg::ID_CYLINDER, reg::ID_HEAD, reg::ID_SECTOR]).await {
            FORMATTER_ERROR
        } else if !self.registers_work([reg::DISK_POINTER, reg::LOCAL_POINTER, reg::HOST_POINTER]).await {
            BUFFER_MANAGER_ERROR
        } else if !self.buffer_works().await {
            BUFFER_ERROR
        } else {
            NO_ERROR
        };
        self.cpu.write(reg::ERROR, code).await;
        self.cpu.write(reg::PRECOMP, DEFAULT_PRECOMP).await;
        self.cpu.write(reg::SECTOR_COUNT, 1).await;
        self.cpu.write_word(reg::CYLINDER_LOW, 0).await;
        self.cpu.write(reg::SDH, 0).await;
    }

    async fn registers_work(&self, addresses: [u8; 3]) -> bool {
        for (address, pattern) in
            addresses.into_iter().flat_map(|address| PATTERNS.map(|bits| (address, bits)))
        {
            self.cpu.write(address, pattern).await;
            if self.cpu.read(address).await != pattern {
                return false;
            }
        }
        true
    }

    /// Tries both levels of each data line, and a different byte behind each address line.
    async fn buffer_works(&self) -> bool {
        let places = || (0..=reg::BUFFER_BYTES.ilog2() as u8).map(|line| ((1u16 << line) >> 1, line));
        for pattern in PATTERNS {
            for (address, line) in places() {
                self.cpu.write_buffer(address, &[pattern ^ line]).await;
            }
            for (address, line) in places() {
                if self.cpu.read_buffer(address).await != [pattern ^ line] {
                    return false;
                }
            }
        }
        true
    }
}
