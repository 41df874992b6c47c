//! The host of a WD1050 board: it loads the task file, and fills or empties the buffer on `BDRQ`.
//!
//! Every command of its own selects the unit, the cylinder and the head, so a script may mix in
//! commands by hand. A word's upper byte is the first on the disk.

use wdsim_core::{Error, Param, Result, Time};
use wdsim_drives::smd::SmdDrive;
use wdsim_drives::{Check, Encoding};

use super::{Driver, Mode, Outcome, SectorId, check_length};
use crate::Bench;

const ADDRESS: u32 = 0;
const COUNT: u32 = 2;
const CYLINDER: u32 = 4;
const COMMAND: u32 = 6;
const STATUS: u32 = 6;
const BUFFER: u32 = 8;
/// How many words come before `BRDY`; or 0 for one sector, which is how every command leaves it.
const BUFFER_SIZE: u32 = 10;
/// Where the second controller of the dual-channel board begins.
const SECOND_CONTROLLER: u32 = 16;

const RETURN_TO_ZERO: u16 = 0x9000;
const SEEK: u16 = 0xA000;
const READ_ID: u16 = 0xB000;
const READ: u16 = 0xC000;
const WRITE: u16 = 0xD000;
const FORMAT: u16 = 0xE000;
const VERIFY: u16 = 0xF000;
const R: u16 = 1 << 11;
/// P on Format and Verify.
const L: u16 = 1 << 10;
const O: u16 = 1 << 9;
const I: u16 = 1 << 8;
const Z: u16 = 1 << 7;
const C: u16 = 1 << 6;
const H: u16 = 1 << 5;
const M: u16 = 1 << 4;
const U: u16 = 1 << 3;
const D: u16 = 1;

const ID_ERRORS: u16 = 0x3;
const NO_DATA_FIELD: u16 = 0x4;
const FIELD_ERRORS: u16 = 0xF;
const BDRQ: u16 = 1 << 5;
const FAULT: u16 = 1 << 6;
const BCS: u16 = 1 << 7;
const SEEK_ERROR: u16 = 1 << 8;
const READY: u16 = 1 << 10;
const PROTECTED: u16 = 1 << 11;
const SELECTED: u16 = 1 << 12;
const BUSY: u16 = 1 << 13;
const CIP: u16 = 1 << 14;
/// In the count register: go on to the index.
const MULTIPLE: u16 = 1 << 15;

/// The sizes, by their bit in the count register from bit 4 up.
const SIZES: [usize; 4] = [1024, 512, 256, 128];
/// The bytes that take the place of the CRC, and those that Read ID Field gives.
const EXTENSION: usize = 8;
const ID_BYTES: usize = 8;
/// What a sector takes on the track besides its data, with and without a CRC.
const OVERHEAD: [usize; 2] = [52, 50];
const RAM_BYTES: usize = 32 << 10;
/// The fewest bytes that take the host longer than tBDBR.
const LEAST_WINDOW: usize = 16;
const MOST_SECTORS: usize = 128;
const SECOND_VOLUME: u8 = 16;
const BIT_RATE: u32 = 9_677_000;
/// Longer than a seek time-out and four turns at the slowest servo clock; and than a spin-up.
const PATIENCE: Time = Time::secs(10);
const SPIN_UP: Time = Time::secs(60);
/// How often the status of a command that does not interrupt is read.
const POLL: Time = Time::us(50);

struct Wd1050 {
    base: u32,
    /// `INTRQ` and `BDRQ`.
    requests: [usize; 2],
    mode: Mode,
    unit: u16,
    cylinder: u16,
    head: u8,
    /// A head of a second volume has been used, so any command may be a change of volume.
    volumes: bool,
    /// The most bytes of the RAM to use.
    buffer: usize,
}

fn requests(bench: &mut Bench, prefix: &str) -> Result<[usize; 2]> {
    Ok([bench.sim().signal(&format!("{prefix}INTRQ"))?, bench.sim().signal(&format!("{prefix}BDRQ"))?])
}

pub(super) fn make(bench: &mut Bench) -> Result<Box<dyn Driver>> {
    Ok(Box::new(Wd1050 {
        base: 0,
        requests: requests(bench, "")?,
        mode: Mode::new(Encoding::Nrz, BIT_RATE, 512),
        unit: 0,
        cylinder: 0,
        head: 0,
        volumes: false,
        buffer: RAM_BYTES,
    }))
}

/// What a command moves through the buffer.
struct Transfer {
    reads: bool,
    logical: bool,
    /// The bytes of one sector, and those between two rises of `BRDY`.
    record: usize,
    window: usize,
}

/// Whether a command ran to its end and found no error.
fn succeeded(command: u16, status: u16) -> bool {
    let opcode = command & 0xF000;
    let writes = opcode == WRITE || opcode == FORMAT;
    let seeks = opcode >= SEEK && command & O != 0;
    let bad = FIELD_ERRORS
        | FAULT
        | BUSY
        | CIP
        | if writes { PROTECTED } else { 0 }
        | if seeks { SEEK_ERROR } else { 0 };
    // A drive that has been deselected shows nothing, unless a termination froze its status.
    let deselected = command & D != 0 && (writes || command & M == 0) && status & (READY | SELECTED) == 0;
    status & bad == 0 && (deselected || status & (READY | SELECTED) == READY | SELECTED)
}

impl Wd1050 {
    fn has_crc(&self) -> bool {
        SIZES.contains(&self.mode.size)
    }

    /// The flags that bring the heads to the track, and R.
    fn flags(&self) -> u16 {
        O | I | C | H | U | if self.volumes { Z } else { 0 } | if self.has_crc() { R } else { 0 }
    }

    fn load(&self, bench: &mut Bench, sector: u8, count: u16) -> Result<()> {
        let length = SIZES.iter().position(|size| *size <= self.mode.size).unwrap_or_default();
        bench.write16(self.base + ADDRESS, u16::from_be_bytes([self.head, sector]))?;
        bench.write16(self.base + COUNT, count | 0x10 << length | self.unit)?;
        bench.write16(self.base + CYLINDER, self.cylinder)
    }

    fn check_track(&self, id: SectorId) -> Result<()> {
        if (id.cylinder, id.head) != (self.cylinder, self.head) {
            return Err(Error::new("a WD1050 goes to the cylinder and head that the ID field names"));
        }
        Ok(())
    }

    fn transfer(&self, command: u16, count: u16, given: usize) -> Option<Transfer> {
        let size = SIZES
            .into_iter()
            .enumerate()
            .rfind(|(bit, _)| count & 0x10 << bit != 0)
            .map_or(128, |size| size.1);
        let (opcode, logical) = (command & 0xF000, command & L != 0);
        let record =
            if opcode == READ_ID { ID_BYTES } else { size + if command & R == 0 { EXTENSION } else { 0 } };
        let fitting = |sectors: usize| sectors.min(self.buffer / record).max(1) * record;
        let window = match opcode {
            READ_ID | READ | WRITE if logical => fitting(usize::from(count >> 8 & 0x7F) + 1),
            // The chip does not look at BRDY in these, so they need the whole RAM.
            READ_ID | READ => RAM_BYTES,
            WRITE => fitting(if count & MULTIPLE == 0 { 1 } else { given.div_ceil(record) }),
            FORMAT | VERIFY if logical => given.next_multiple_of(2).min(RAM_BYTES),
            _ => return None,
        };
        Some(Transfer { reads: opcode <= READ, logical, record, window: window.max(LEAST_WINDOW) })
    }

    fn unload(&self, bench: &mut Bench, bytes: usize, into: &mut Vec<u8>) -> Result<()> {
        for _ in 0..bytes / 2 {
            into.extend(bench.read16(self.base + BUFFER)?.to_be_bytes());
        }
        Ok(())
    }

    fn fill(&self, bench: &mut Bench, bytes: usize, data: &mut impl Iterator<Item = u8>) -> Result<()> {
        (0..bytes / 2).try_for_each(|_| {
            let word = [data.next(), data.next()].map(Option::unwrap_or_default);
            bench.write16(self.base + BUFFER, u16::from_be_bytes(word))
        })
    }

    fn run(&self, bench: &mut Bench, command: u16, data: &[u8]) -> Result<Outcome> {
        let (first, count) = (bench.read16(self.base + ADDRESS)?, bench.read16(self.base + COUNT)?);
        let transfer = self.transfer(command, count, data.len());
        if let Some(transfer) = &transfer {
            bench.write16(self.base + BUFFER_SIZE, (transfer.window / 2) as u16)?;
        }
        bench.write16(self.base + COMMAND, command)?;

        let (mut outcome, mut data) = (Outcome::default(), data.iter().copied());
        let ([intrq, bdrq], mut give_up) = (self.requests, bench.now() + PATIENCE);
        let pause = if command & I == 0 { POLL } else { PATIENCE };
        loop {
            bench.wait_until(pause, |sim| sim.get(intrq).is_high() || sim.get(bdrq).is_high())?;
            outcome.status = bench.read16(self.base + STATUS)?;
            outcome.timed_out = outcome.status & CIP != 0 && bench.now() > give_up;
            if outcome.status & CIP == 0 || outcome.timed_out {
                break;
            }
            let Some(transfer) = transfer.as_ref().filter(|_| outcome.status & (BDRQ | BCS) == BDRQ) else {
                continue;
            };
            if transfer.reads {
                self.unload(bench, transfer.window, &mut outcome.data)?;
            } else {
                self.fill(bench, transfer.window, &mut data)?;
            }
            // With no BRDY, the command would ask for the same buffer for ever.
            if !bench.wait_until(Time::us(2), |sim| sim.get(bdrq).is_low())? {
                outcome.timed_out = true;
                break;
            }
            give_up = bench.now() + PATIENCE;
        }

        let status = outcome.status;
        outcome.ok = !outcome.timed_out && succeeded(command, status);
        outcome.found = !outcome.timed_out && succeeded(command, status & !(FIELD_ERRORS & !ID_ERRORS));
        let Some(transfer) = transfer else { return Ok(outcome) };
        bench.write16(self.base + BUFFER_SIZE, 0)?;
        if transfer.reads && status & (BDRQ | CIP) == BDRQ {
            // The sector address has stopped at the last sector, which may be one that gave nothing.
            let last = bench.read16(self.base + ADDRESS)?;
            let fatal = if command & R == 0 { ID_ERRORS } else { ID_ERRORS | NO_DATA_FIELD };
            let lost = transfer.logical && command & 0xF000 == READ && status & fatal != 0;
            let sectors = usize::from(last.wrapping_sub(first) as u8) + usize::from(!lost);
            let left = (sectors * transfer.record).saturating_sub(outcome.data.len());
            self.unload(bench, left.min(transfer.window), &mut outcome.data)?;
        }
        Ok(outcome)
    }

    /// A drive's sector switches, and not the controller, say how many sectors a track has.
    fn check_switches(&self, bench: &mut Bench, sectors: usize) -> Result<()> {
        let (name, size) = (format!("hd{}", self.unit), self.mode.size);
        let Some(drive) = bench.sim().part::<SmdDrive>(&name) else { return Ok(()) };
        let (set, room) = (drive.sectors(), drive.sector_bytes());
        let needed = size + OVERHEAD[usize::from(!self.has_crc())];
        let refusal = if usize::from(set) != sectors {
            format!("the sector switches of `{name}` give {set} sectors, and {sectors} were asked for")
        } else if needed > room {
            format!("a sector of {size} bytes takes {needed}, and {set} to a track have {room} each")
        } else {
            return Ok(());
        };
        Err(Error::new(refusal)
            .with_help(format!("set them with b.configure(\"{name}\", \"sectors\", COUNT)")))
    }
}

impl Driver for Wd1050 {
    fn set(&mut self, bench: &mut Bench, option: &str, value: &Param) -> Result<()> {
        match option {
            "buffer" => {
                let bytes = Some(value.get()?).filter(|bytes| (1..=RAM_BYTES).contains(bytes));
                self.buffer =
                    bytes.ok_or_else(|| Error::new(format!("the buffer has from 1 to {RAM_BYTES} bytes")))?;
            }
            "controller" => {
                let none = || Error::new("`wd1050` has controller 1, and `wd1050-dual` has 1 and 2");
                (self.base, self.requests) = match value.get()? {
                    1 => (0, requests(bench, "")?),
                    2 => (SECOND_CONTROLLER, requests(bench, "B_").map_err(|_| none())?),
                    _ => return Err(none()),
                };
            }
            _ => return Err(Error::unknown("option", option, ["buffer", "controller", "size"])),
        }
        Ok(())
    }

    fn after_reset(&mut self, _: &mut Bench) -> Result<()> {
        Ok(())
    }

    fn select(&mut self, bench: &mut Bench, drive: &str) -> Result<()> {
        let unit = drive.strip_prefix("hd").and_then(|number| number.parse().ok()).filter(|unit| *unit < 16);
        self.unit =
            unit.ok_or_else(|| Error::new(format!("a WD1050's drives are hd0 to hd15, and not `{drive}`")))?;
        self.load(bench, 0, 0)?;
        self.run(bench, SEEK | I | U, &[]).map(drop)
    }

    fn mode(&self) -> Mode {
        self.mode
    }

    fn bit_rates(&self, encoding: Encoding) -> Vec<u32> {
        if encoding == Encoding::Nrz { vec![BIT_RATE] } else { Vec::new() }
    }

    fn set_mode(&mut self, _: &mut Bench, mode: Mode) -> Result<()> {
        if (mode.encoding, mode.bit_rate) != (Encoding::Nrz, BIT_RATE) {
            return Err(Error::new(
                "a WD1050 reads and writes only NRZ, at the rate of the drive's servo clock",
            ));
        }
        if mode.check != Check::Crc {
            return Err(Error::new("a WD1050 has no ECC")
                .with_help("a size of 8 more, such as 520, leaves room for one"));
        }
        if !SIZES.iter().any(|size| [*size, size + EXTENSION].contains(&mode.size)) {
            let size = mode.size;
            return Err(Error::new(format!(
                "a WD1050's sectors have 128, 256, 512 or 1024 bytes, or 8 more with no CRC, and not {size}"
            )));
        }
        self.mode = mode;
        Ok(())
    }

    fn restore(&mut self, bench: &mut Bench) -> Result<Outcome> {
        (self.cylinder, self.head) = (0, 0);
        self.load(bench, 0, 0)?;
        let give_up = bench.now() + SPIN_UP;
        loop {
            let outcome = self.run(bench, RETURN_TO_ZERO | I | U, &[])?;
            if outcome.ok {
                return self.run(bench, SEEK | O | I, &[]);
            }
            if outcome.status & (SELECTED | READY | BUSY) != SELECTED || bench.now() > give_up {
                return Ok(outcome);
            }
            bench.wait(Time::ms(50))?;
        }
    }

    fn seek(&mut self, bench: &mut Bench, cylinder: u16) -> Result<Outcome> {
        self.position(bench, cylinder, self.head)?;
        self.load(bench, 0, 0)?;
        self.run(bench, SEEK | self.flags() & !R, &[])
    }

    /// The next command's implied seek does the moving.
    fn position(&mut self, _: &mut Bench, cylinder: u16, head: u8) -> Result<()> {
        if cylinder > 1023 {
            return Err(Error::new(format!(
                "the cylinder is {cylinder}, and on a WD1050 must be from 0 to 1023"
            )));
        }
        (self.cylinder, self.head) = (cylinder, head);
        self.volumes |= head >= SECOND_VOLUME;
        Ok(())
    }

    fn read_sector(&mut self, bench: &mut Bench, id: SectorId) -> Result<Outcome> {
        self.check_track(id)?;
        self.load(bench, id.sector, 0)?;
        self.run(bench, READ | L | self.flags(), &[])
    }

    /// One command reads them all. If that fails, they are read one by one, for a status each.
    fn read_sectors(&mut self, bench: &mut Bench, ids: &[SectorId]) -> Result<Vec<Outcome>> {
        let follows =
            |pair: &[SectorId]| pair[1] == SectorId { sector: pair[0].sector.wrapping_add(1), ..pair[0] };
        if (2..=MOST_SECTORS).contains(&ids.len()) && ids.windows(2).all(follows) {
            self.check_track(ids[0])?;
            self.load(bench, ids[0].sector, (ids.len() as u16 - 1) << 8)?;
            let mut outcome = self.run(bench, READ | L | self.flags(), &[])?;
            let data = std::mem::take(&mut outcome.data);
            if outcome.ok {
                let sector = |data: &[u8]| Outcome { data: data.to_vec(), ..outcome.clone() };
                return Ok(data.chunks(self.mode.size).map(sector).collect());
            }
        }
        ids.iter().map(|id| self.read_sector(bench, *id)).collect()
    }

    fn write_sector(&mut self, bench: &mut Bench, id: SectorId, data: &[u8]) -> Result<Outcome> {
        check_length(data, self.mode.size)?;
        self.check_track(id)?;
        self.load(bench, id.sector, 0)?;
        self.run(bench, WRITE | L | self.flags(), data)
    }

    fn format_track(&mut self, bench: &mut Bench, ids: &[SectorId]) -> Result<Outcome> {
        ids.iter().try_for_each(|id| self.check_track(*id))?;
        self.check_switches(bench, ids.len())?;
        self.load(bench, 0, MULTIPLE)?;
        // The last entry is for a runt sector, and names a head that no drive has.
        let table: Vec<u8> = ids.iter().flat_map(|id| [id.head, id.sector]).chain([0xFF; 2]).collect();
        self.run(bench, FORMAT | L | self.flags(), &table)
    }

    fn command(&mut self, bench: &mut Bench, command: u16, data: &[u8]) -> Result<Outcome> {
        if command < 0x8000 {
            return Err(Error::new(format!("{command:#06X} is not a WD1050 command, which has bit 15 set")));
        }
        self.run(bench, command, data)
    }
}
