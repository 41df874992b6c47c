//! The WD1006V-MM1 and MM2. Each side of the card is a controller of its own, with its own driver.

mod floppy;
mod winchester;

use wdsim_core::{Param, Result};
use wdsim_drives::{Encoding, Kind};

use super::{Driver, Mode, Outcome, SectorId};
use crate::Bench;

pub(super) fn make(bench: &mut Bench) -> Result<Box<dyn Driver>> {
    let mut sides = vec![winchester::make(bench)?];
    if bench.drives().iter().any(|(_, kind)| *kind == Kind::Floppy) {
        sides.push(floppy::make(bench)?);
    }
    Ok(Box::new(Card { sides, selected: 0 }))
}

/// Whether a jumper of the board is on.
pub(super) fn jumper(bench: &Bench, name: &str) -> bool {
    bench.board().parameters().iter().any(|(known, value)| known == name && value == "true")
}

struct Card {
    /// The Winchester side, and then any floppy side.
    sides: Vec<Box<dyn Driver>>,
    selected: usize,
}

impl Card {
    fn side(&mut self) -> &mut dyn Driver {
        self.sides[self.selected].as_mut()
    }
}

impl Driver for Card {
    fn set(&mut self, bench: &mut Bench, option: &str, value: &Param) -> Result<()> {
        self.side().set(bench, option, value)
    }

    fn after_reset(&mut self, bench: &mut Bench) -> Result<()> {
        self.sides.iter_mut().try_for_each(|side| side.after_reset(bench))
    }

    fn select(&mut self, bench: &mut Bench, drive: &str) -> Result<()> {
        let side = usize::from(drive.starts_with("fd")).min(self.sides.len() - 1);
        self.sides[side].select(bench, drive)?;
        self.selected = side;
        Ok(())
    }

    fn mode(&self) -> Mode {
        self.sides[self.selected].mode()
    }

    fn bit_rates(&self, encoding: Encoding) -> Vec<u32> {
        self.sides.iter().flat_map(|side| side.bit_rates(encoding)).collect()
    }

    fn set_mode(&mut self, bench: &mut Bench, mode: Mode) -> Result<()> {
        self.side().set_mode(bench, mode)
    }

    fn restore(&mut self, bench: &mut Bench) -> Result<Outcome> {
        self.side().restore(bench)
    }

    fn seek(&mut self, bench: &mut Bench, cylinder: u16) -> Result<Outcome> {
        self.side().seek(bench, cylinder)
    }

    fn position(&mut self, bench: &mut Bench, cylinder: u16, head: u8) -> Result<()> {
        self.side().position(bench, cylinder, head)
    }

    fn read_sector(&mut self, bench: &mut Bench, id: SectorId) -> Result<Outcome> {
        self.side().read_sector(bench, id)
    }

    fn write_sector(&mut self, bench: &mut Bench, id: SectorId, data: &[u8]) -> Result<Outcome> {
        self.side().write_sector(bench, id, data)
    }

    fn format_track(&mut self, bench: &mut Bench, ids: &[SectorId]) -> Result<Outcome> {
        self.side().format_track(bench, ids)
    }

    fn command(&mut self, bench: &mut Bench, command: u16, data: &[u8]) -> Result<Outcome> {
        self.side().command(bench, command, data)
    }
}
