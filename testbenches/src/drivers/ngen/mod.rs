//! The software of an NGEN's Processor Module, for its floppy/hard disk modules. All data moves by
//! DMA, through the master's memory.

mod floppy;
mod hard;

use floppy::Floppy;
use hard::Hard;
use wdsim_core::{Error, Param, Result, Time};
use wdsim_drives::{Check, Encoding};

use super::task_file::check_size;
use super::{Driver, Mode, Outcome, SectorId, check_length, within};
use crate::Bench;

/// What a floppy/hard disk module answers at port 0, and the bits of that which an expansion may set.
const IDENTIFIER: u16 = 0x1070;
const DRIVE_TYPE: u16 = 0x0F00;
/// Each module's prefix on the board, and the DMA channel of its hard disks.
const MODULES: [(&str, u8); 2] = [("", 3), ("M2_", 2)];
const DRIVES: [&str; 3] = ["hd0", "hd1", "fd0"];
const OPTIONS: [&str; 10] =
    ["step_rate", "precomp", "gap", "bad_blocks", "burst", "pause", "sectors", "fill", "buffer", "size"];

/// What the script has chosen.
struct Options {
    step_rate: u8,
    /// The first cylinder with reduced write current.
    precomp: u16,
    gap: Option<u16>,
    bad_blocks: Vec<u8>,
    /// Words in a DMA burst, and half microseconds after it.
    burst: u16,
    pause: u16,
    /// How many sectors a floppy's multiple Read Sector is to take.
    sectors: u16,
    fill: u8,
    /// Where in memory the data goes.
    buffer: u32,
}

/// A module's ports, and what a controller's routines need besides.
struct Ports<'a> {
    bench: &'a mut Bench,
    base: u32,
    options: &'a Options,
}

impl Ports<'_> {
    fn read(&mut self, port: u32) -> Result<u8> {
        self.bench.read(self.base + port)
    }

    fn write(&mut self, port: u32, byte: u8) -> Result<()> {
        self.bench.write(self.base + port, byte)
    }

    /// Gives one of an 8253's counters a mode word, which names it, and then a count.
    fn load_timer(&mut self, timer: u32, word: u8, count: u16) -> Result<()> {
        self.write(timer + 6, word)?;
        count
            .to_le_bytes()
            .into_iter()
            .try_for_each(|byte| self.write(timer + 2 * u32::from(word >> 6), byte))
    }

    fn wait_for_interrupt(&mut self, line: &str, patience: Time) -> Result<bool> {
        self.bench.wait_for(line, false, patience)
    }
}

/// What the two controllers' routines have in common.
trait Controller {
    fn mode(&mut self) -> &mut Mode;
    fn restore(&mut self, ports: &mut Ports<'_>) -> Result<Outcome>;
    fn seek(&mut self, ports: &mut Ports<'_>, cylinder: u16) -> Result<Outcome>;
    fn position(&mut self, ports: &mut Ports<'_>, cylinder: u16, head: u8) -> Result<()>;
    /// Writes `data`, or else reads.
    fn sector(&mut self, ports: &mut Ports<'_>, id: SectorId, data: Option<&[u8]>) -> Result<Outcome>;
    fn format(&mut self, ports: &mut Ports<'_>, ids: &[SectorId]) -> Result<Outcome>;
    fn command(&mut self, ports: &mut Ports<'_>, command: u8, data: &[u8]) -> Result<Outcome>;
}

struct Ngen {
    modules: [(Hard, Floppy); 2],
    module: usize,
    on_floppy: bool,
    /// The bus's count of resets, when what the controllers remember was last true.
    resets: u64,
    options: Options,
}

pub(super) fn make(bench: &mut Bench) -> Result<Box<dyn Driver>> {
    bench.xbus()?;
    Ok(Box::new(Ngen {
        modules: MODULES.map(|(_, channel)| (Hard::new(channel), Floppy::new())),
        module: 0,
        on_floppy: false,
        resets: 0,
        options: Options {
            step_rate: 0,
            precomp: 128,
            gap: None,
            bad_blocks: Vec::new(),
            burst: 4,
            pause: 5,
            sectors: 16,
            fill: 0xE5,
            buffer: 0x2_0000,
        },
    }))
}

impl Ngen {
    /// As the bootstrap ROM does, gives each module that has no base its own number.
    fn base(&self, bench: &mut Bench) -> Result<u32> {
        loop {
            let bases = &bench.xbus()?.0.bases;
            if let Some(&base) = bases.get(self.module) {
                return Ok(u32::from(base) << 8);
            }
            let (number, free) = (bases.len() + 1, (1..=u8::MAX).find(|base| !bases.contains(base)));
            let identifier = bench.read16(0)?;
            if identifier & !DRIVE_TYPE != IDENTIFIER {
                return Err(Error::new(format!(
                    "module {number} reads as {identifier:04X}h, and not as a disk module"
                ))
                .with_help("has the board been reset?"));
            }
            bench.write(0, free.unwrap_or(u8::MAX))?;
        }
    }

    fn controller(&mut self) -> &mut dyn Controller {
        let (hard, floppy) = &mut self.modules[self.module];
        if self.on_floppy { floppy } else { hard }
    }

    fn with<R>(
        &mut self,
        bench: &mut Bench,
        act: impl FnOnce(&mut dyn Controller, &mut Ports<'_>) -> Result<R>,
    ) -> Result<R> {
        // Port F980h resets the modules too, and the driver is not told of that.
        if self.resets != bench.xbus()?.0.resets {
            self.after_reset(bench)?;
        }
        let mut ports = Ports { base: self.base(bench)?, bench, options: &self.options };
        let (hard, floppy) = &mut self.modules[self.module];
        act(if self.on_floppy { floppy } else { hard }, &mut ports)
    }
}

impl Driver for Ngen {
    fn set(&mut self, _: &mut Bench, option: &str, value: &Param) -> Result<()> {
        let options = &mut self.options;
        match option {
            "step_rate" => {
                options.step_rate = within("the step rate", value.get()?, 0..=15)? as u8;
                // Only a Restore or a Seek tells the WD1010.
                self.modules.iter_mut().for_each(|(hard, _)| hard.calibrated = false);
            }
            "precomp" => options.precomp = within("the precompensation cylinder", value.get()?, 0..=1020)?,
            "gap" => options.gap = Some(within("the gap", value.get()?, 3..=258)?),
            "bad_blocks" => options.bad_blocks = value.get()?,
            "burst" => options.burst = within("the burst", value.get()?, 1..=4096)?,
            "pause" => options.pause = within("the pause", value.get()?, 1..=u16::MAX)?,
            "sectors" => options.sectors = within("the number of sectors", value.get()?, 1..=48)?,
            "fill" => options.fill = value.get()?,
            "buffer" => match value.get()? {
                address @ 0..0xFF_C000 if address & 1 == 0 => options.buffer = address,
                address => {
                    return Err(Error::new(format!("{address:#X} is not an even address below 0xFFC000")));
                }
            },
            _ => return Err(Error::unknown("option", option, OPTIONS)),
        }
        Ok(())
    }

    fn after_reset(&mut self, bench: &mut Bench) -> Result<()> {
        self.resets = bench.xbus()?.0.resets;
        for (hard, floppy) in &mut self.modules {
            hard.calibrated = false;
            floppy.forget();
        }
        Ok(())
    }

    fn select(&mut self, _: &mut Bench, drive: &str) -> Result<()> {
        let names = MODULES.iter().flat_map(|(prefix, _)| DRIVES.map(|name| format!("{prefix}{name}")));
        let found = names.clone().position(|name| name == drive);
        let found = found.ok_or_else(|| Error::unknown("drive", drive, names))?;
        let number = found % DRIVES.len();
        (self.module, self.on_floppy) = (found / DRIVES.len(), DRIVES[number] == "fd0");
        if !self.on_floppy {
            self.modules[self.module].0.select(number as u8);
        }
        Ok(())
    }

    fn mode(&self) -> Mode {
        let (hard, floppy) = &self.modules[self.module];
        if self.on_floppy { floppy.mode } else { hard.mode }
    }

    fn bit_rates(&self, encoding: Encoding) -> Vec<u32> {
        let mode = self.mode();
        Vec::from_iter((encoding == mode.encoding).then_some(mode.bit_rate))
    }

    fn set_mode(&mut self, _: &mut Bench, mode: Mode) -> Result<()> {
        let own = self.controller().mode();
        if (mode.encoding, mode.bit_rate, mode.check) != (own.encoding, own.bit_rate, Check::Crc) {
            let (encoding, rate) = (own.encoding, own.bit_rate / 1000);
            return Err(Error::new(format!(
                "for this drive the module has only {encoding} at {rate} kbit/s, with a CRC"
            )));
        }
        check_size(mode.size)?;
        *own = mode;
        Ok(())
    }

    fn restore(&mut self, bench: &mut Bench) -> Result<Outcome> {
        self.with(bench, |controller, ports| controller.restore(ports))
    }

    fn seek(&mut self, bench: &mut Bench, cylinder: u16) -> Result<Outcome> {
        self.with(bench, |controller, ports| controller.seek(ports, cylinder))
    }

    fn position(&mut self, bench: &mut Bench, cylinder: u16, head: u8) -> Result<()> {
        self.with(bench, |controller, ports| controller.position(ports, cylinder, head))
    }

    fn read_sector(&mut self, bench: &mut Bench, id: SectorId) -> Result<Outcome> {
        self.with(bench, |controller, ports| controller.sector(ports, id, None))
    }

    fn write_sector(&mut self, bench: &mut Bench, id: SectorId, data: &[u8]) -> Result<Outcome> {
        check_length(data, self.mode().size)?;
        self.with(bench, |controller, ports| controller.sector(ports, id, Some(data)))
    }

    fn format_track(&mut self, bench: &mut Bench, ids: &[SectorId]) -> Result<Outcome> {
        self.with(bench, |controller, ports| controller.format(ports, ids))
    }

    fn command(&mut self, bench: &mut Bench, command: u16, data: &[u8]) -> Result<Outcome> {
        let command = within("the command", command, 0..=255)? as u8;
        self.with(bench, |controller, ports| controller.command(ports, command, data))
    }
}
