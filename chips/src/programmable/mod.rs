//! Parts that are programmed from a file: PALs, PROMs and EPROMs.
//!
//! Each takes its program as `file`, or in the netlist itself as `text`.

mod image;
mod pal;
mod palasm;
mod rom;

use std::path::PathBuf;

use pal::Device;
use rom::Layout;
use wdsim_core::{Error, PartType, Result, Setup};

pub(crate) const PARTS: &[PartType] = &[
    PartType::new("pal16l8", "PAL with 8 combinational outputs, from PALASM equations", |setup| {
        pal::build(setup, Device::L8)
    }),
    PartType::new("pal16r4", "PAL with 4 registers, from PALASM equations", |setup| {
        pal::build(setup, Device::R4)
    }),
    PartType::new("pal16r6", "PAL with 6 registers, from PALASM equations", |setup| {
        pal::build(setup, Device::R6)
    }),
    PartType::new("pal16r8", "PAL with 8 registers, from PALASM equations", |setup| {
        pal::build(setup, Device::R8)
    }),
    PartType::new("6331", "32 × 8 bipolar PROM, from a table", |setup| rom::build(setup, Layout::P6331)),
    PartType::new("2716", "2K × 8 EPROM, from a table or an image", |setup| {
        rom::build(setup, Layout::E2716)
    }),
    PartType::new("2732", "4K × 8 EPROM, from a table or an image", |setup| {
        rom::build(setup, Layout::E2732)
    }),
    PartType::new("2764", "8K × 8 EPROM, from a table or an image", |setup| {
        rom::build(setup, Layout::E2764)
    }),
    PartType::new("prom", "PROM of any size, up to 8 bits wide, from a table or an image", |setup| {
        let layout = Layout::any(setup)?;
        rom::build(setup, layout)
    }),
];

enum Program {
    File(PathBuf),
    Text(String),
}

fn program(setup: &mut Setup<'_>) -> Result<Option<Program>> {
    let file = setup.optional_param::<String>("file")?.filter(|file| !file.is_empty());
    match (file, setup.optional_param("text")?) {
        (Some(_), Some(_)) => Err(Error::new("give `file` or `text`, and not both")),
        (file, text) => Ok(file.map(|file| Program::File(file.into())).or(text.map(Program::Text))),
    }
}

/// An error in a program that has no file of its own, with its line in the message.
fn in_text(error: Error) -> Error {
    let moved = Error::new(error.headline()).context("parameter `text`");
    error.help().into_iter().fold(moved, Error::with_help)
}
