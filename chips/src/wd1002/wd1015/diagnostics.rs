//! The self-test (section 5.4). Its order and codes are the manual's; the tests are inferred.

use super::cpu::{Chip, Cpu, Phase};
use super::firmware::point_at;
use super::floppy::{self, fdc};
use crate::wd1002::registers::{eds, task};

const BUFFER_BYTES: usize = 2048;
const PATTERNS: [u8; 2] = [0x55, 0xAA];

/// Runs the tests up to the first that fails, and gives its code, or 0.
pub(super) async fn run(cpu: &Cpu) -> u8 {
    cpu.phase(Phase::TestCp);
    // After a reset the WD2797 starts a Restore of its own, with no drive on its step line.
    floppy::force_interrupt(cpu).await;
    if !cpu.self_check().await {
        return 5;
    }
    cpu.phase(Phase::TestEds);
    if !eds_works(cpu).await {
        return 4;
    }
    cpu.phase(Phase::TestBuffer);
    if !buffer_works(cpu).await {
        return 3;
    }
    cpu.phase(Phase::TestHdc);
    if !registers_work(cpu, Chip::Hdc, &[task::COUNT, task::SECTOR, task::CYLINDER_LOW]).await {
        return 2;
    }
    cpu.phase(Phase::TestFdc);
    if !registers_work(cpu, Chip::Fdc, &[fdc::TRACK, fdc::SECTOR]).await {
        return 1;
    }
    0
}

async fn eds_works(cpu: &Cpu) -> bool {
    let mut good = registers_work(cpu, Chip::Eds, &[eds::COMMAND_ERROR]).await;
    for pattern in PATTERNS {
        for _ in 0..4 {
            cpu.write(Chip::Eds, eds::SYNDROME, pattern).await;
        }
        for _ in 0..4 {
            good &= cpu.read(Chip::Eds, eds::SYNDROME).await == pattern;
        }
    }
    good
}

/// Each address line and each data line changes the pattern, so one pass finds either kind stuck.
async fn buffer_works(cpu: &Cpu) -> bool {
    let pattern = |address: usize| (address ^ ((address >> 8) * 0x25)) as u8;
    point_at(cpu, 0).await;
    for address in 0..BUFFER_BYTES {
        cpu.write(Chip::Eds, eds::BUFFER, pattern(address)).await;
    }
    point_at(cpu, 0).await;
    for address in 0..BUFFER_BYTES {
        if cpu.read(Chip::Eds, eds::BUFFER).await != pattern(address) {
            return false;
        }
    }
    true
}

/// Leaves the registers as they were.
async fn registers_work(cpu: &Cpu, chip: Chip, registers: &[u8]) -> bool {
    let mut good = true;
    for &register in registers {
        let saved = cpu.read(chip, register).await;
        for pattern in PATTERNS {
            cpu.write(chip, register, pattern).await;
            cpu.delay(fdc::REGISTER_DELAY).await;
            good &= cpu.read(chip, register).await == pattern;
        }
        cpu.write(chip, register, saved).await;
    }
    good
}
