//! The main loop: take a command from the WD1014, carry it out, hand the board back (section 8.2).

use super::cpu::{Chip, Cpu, Input, Phase};
use super::diagnostics;
use super::floppy::Floppy;
use super::winchester::Winchester;
use crate::wd1002::registers::{Command, Sdh, eds, error, release, task};

/// Section 6.4.1.
pub(super) const RETRIES: usize = 8;

/// The code of Table 6-2 until the host gives one. Inferred: it suits any drive.
pub(super) const SLOWEST_RATE: u8 = 15;

/// How a command, or one sector of it, ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outcome {
    Good,
    Corrected,
    /// With these bits of the error register.
    Failed(u8),
    WriteProtected,
}

impl Outcome {
    pub(super) fn from_error(bits: u8) -> Outcome {
        if bits == 0 { Outcome::Good } else { Outcome::Failed(bits) }
    }
}

/// The program, from the end of a master reset.
pub(super) async fn main(cpu: Cpu) {
    let (mut winchester, mut floppy) = (Winchester::new(&cpu), Floppy::new(&cpu));
    let code = diagnostics::run(&cpu).await;
    initialise_task_file(&cpu).await;
    cpu.write(Chip::Eds, eds::COMMAND_ERROR, code).await;
    let (mut flags, mut command) = (0, Command::Test);
    loop {
        cpu.write(Chip::Eds, eds::RELEASE, flags).await;
        cpu.phase(Phase::Idle);
        cpu.wait(&[Input::Busy]).await;
        cpu.phase(Phase::Decode);

        // The task file says where to go on, so each sector of a multiple command is simply that
        // command again. The last sector left 0 in the register, unless the host has written over it.
        let code = cpu.read(Chip::Eds, eds::COMMAND_ERROR).await;
        if code != 0 || flags & release::MORE == 0 {
            command = Command::decode(code);
        }
        if command == Command::Test {
            let code = diagnostics::run(&cpu).await;
            cpu.write(Chip::Eds, eds::COMMAND_ERROR, code).await;
            flags = release::INTERRUPT;
            continue;
        }
        if let Command::Restore { .. } = command {
            cpu.write(Chip::Hdc, task::CYLINDER_LOW, 0).await;
            cpu.write(Chip::Hdc, task::CYLINDER_HIGH, 0).await;
        }
        let sdh = Sdh(cpu.read(Chip::Hdc, task::SDH).await);
        let outcome = if sdh.is_floppy() {
            floppy.execute(command, sdh).await
        } else {
            winchester.execute(command, sdh).await
        };
        flags = complete(&cpu, command, outcome).await;
    }
}

/// The manual gives no values; these are inferred. The WD1010 keeps its task file through a reset,
/// but its SDH must agree with the WD1014's latch, which is cleared.
async fn initialise_task_file(cpu: &Cpu) {
    const PRECOMP_CYLINDER: u8 = 128;
    cpu.write(Chip::Hdc, task::PRECOMP, PRECOMP_CYLINDER / 4).await;
    cpu.write(Chip::Hdc, task::COUNT, 1).await;
    for register in task::SECTOR..=task::SDH {
        cpu.write(Chip::Hdc, register, 0).await;
    }
}

/// Updates the task file and the error register, and gives the flags to release the board with.
async fn complete(cpu: &Cpu, command: Command, outcome: Outcome) -> u8 {
    cpu.phase(Phase::Complete);
    let (errors, status) = match outcome {
        Outcome::Good => (0, 0),
        Outcome::Corrected => (0, release::CORRECTED),
        Outcome::Failed(bits) => (bits, release::ERROR),
        Outcome::WriteProtected => (error::ABORTED, release::ERROR | release::WRITE_PROTECT),
    };
    let multiple =
        matches!(command, Command::Read { multiple: true, .. } | Command::Write { multiple: true, .. });
    let more = multiple && errors == 0 && next_sector(cpu).await;
    cpu.write(Chip::Eds, eds::COMMAND_ERROR, errors).await;
    let handshake = match command {
        // A failed single read offers the buffer all the same; a multiple one just ends (7.4.5).
        Command::Read { .. } if multiple && errors != 0 => release::INTERRUPT,
        Command::Read { dma: false, .. } => release::REQUEST | release::INTERRUPT,
        Command::Read { .. } if !more => release::REQUEST | release::INTERRUPT_AFTER,
        _ if more => release::REQUEST,
        _ => release::INTERRUPT,
    };
    status | handshake | if more { release::MORE } else { 0 }
}

/// Counts a sector as done, and says whether another is due. A count of 0 stands for 256.
async fn next_sector(cpu: &Cpu) -> bool {
    let sector = cpu.read(Chip::Hdc, task::SECTOR).await;
    cpu.write(Chip::Hdc, task::SECTOR, sector.wrapping_add(1)).await;
    let count = cpu.read(Chip::Hdc, task::COUNT).await.wrapping_sub(1);
    cpu.write(Chip::Hdc, task::COUNT, count).await;
    count != 0
}

/// Presets the buffer's address counter.
pub(super) async fn point_at(cpu: &Cpu, address: usize) {
    cpu.write(Chip::Eds, eds::ADDRESS_LOW, address as u8).await;
    cpu.write(Chip::Eds, eds::ADDRESS_HIGH, (address >> 8) as u8).await;
}

/// One entry of a Format command's interleave table (section 7.5.1).
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub(super) bad: bool,
    pub(super) sector: u8,
}

/// Fetches as many entries from the buffer as the sector count says.
pub(super) async fn interleave_table(cpu: &Cpu) -> Vec<Slot> {
    let last = cpu.read(Chip::Hdc, task::COUNT).await.wrapping_sub(1);
    point_at(cpu, 0).await;
    let mut table = Vec::new();
    for _ in 0..=last {
        let bad = cpu.read(Chip::Eds, eds::BUFFER).await & 0x80 != 0;
        table.push(Slot { bad, sector: cpu.read(Chip::Eds, eds::BUFFER).await });
    }
    table
}
