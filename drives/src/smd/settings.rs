//! The drive's model, switches and injected faults.

use std::ops::Range;

use wdsim_core::{Error, Param, Result, Setup};

use super::surface::{self, CELLS};
use super::{OFFSET_MINUS, OFFSET_PLUS, STROBE_EARLY, STROBE_LATE};
use crate::Geometry;

/// Each model's cylinders and heads. The first is what `auto` starts from.
pub(super) const MODELS: [(&str, u16, u8); 3] = [("9762", 823, 5), ("9760", 411, 5), ("9766", 823, 19)];

pub(super) const MOST_CYLINDERS: u16 = 1024;
pub(super) const MOST_HEADS: u8 = 32;
/// The WD1050 counts sector pulses in seven bits.
pub(super) const MOST_SECTORS: u8 = 128;
pub(super) const USUAL_SECTORS: u8 = 32;

/// The head addresses at which the second volume and the fixed heads begin. Inferred.
const SECOND_VOLUME: u8 = 16;
const FIXED_HEADS: u8 = 32;

const REMEDIES: [(&str, u16); 4] =
    [("plus", OFFSET_PLUS), ("minus", OFFSET_MINUS), ("early", STROBE_EARLY), ("late", STROBE_LATE)];

/// A track: where it is on the pack, and what the controller calls it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Place {
    /// The pack's cylinder and surface.
    pub(super) on_pack: (u16, u8),
    pub(super) cylinder: u16,
    pub(super) head: u8,
}

/// Cells that read wrong, unless the one control bit that is their remedy is in force.
#[derive(Clone, Debug)]
pub(super) struct Defect {
    pub(super) cylinder: u16,
    pub(super) head: u8,
    pub(super) cells: Range<i64>,
    pub(super) remedy: u16,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub(super) cylinders: u16,
    heads: u8,
    second_volume: u8,
    fixed_heads: u8,
    pub(super) sectors: u8,
    /// What is left of the turn after the last whole sector has a pulse of its own.
    pub(super) runt: bool,
}

impl Shape {
    pub(super) fn surfaces(&self) -> u8 {
        self.heads + self.second_volume
    }

    /// The bits of Tag 2 that the drive has a use for.
    pub(super) fn head_address(&self, bus: u16) -> u8 {
        bus as u8 & if self.fixed_heads == 0 { FIXED_HEADS - 1 } else { u8::MAX }
    }

    pub(super) fn is_fixed(&self, head: u8) -> bool {
        head >= FIXED_HEADS
    }

    pub(super) fn is_second_volume(&self, head: u8) -> bool {
        self.second_volume != 0 && (SECOND_VOLUME..FIXED_HEADS).contains(&head)
    }

    /// The second volume's surfaces follow the first's, and the fixed heads' tracks follow the last cylinder.
    pub(super) fn place(&self, cylinder: u16, head: u8) -> Option<Place> {
        if self.is_fixed(head) {
            let track = Some(head - FIXED_HEADS).filter(|track| *track < self.fixed_heads)?;
            let on_pack = (self.cylinders + u16::from(track / self.surfaces()), track % self.surfaces());
            return Some(Place { on_pack, cylinder: 0, head });
        }
        let surface = match self.is_second_volume(head) {
            true => Some(head - SECOND_VOLUME + self.heads).filter(|surface| *surface < self.surfaces())?,
            false => Some(head).filter(|head| *head < self.heads)?,
        };
        Some(Place { on_pack: (cylinder, surface), cylinder, head })
    }

    /// The cylinder and head address of a cylinder and surface of the pack.
    pub(super) fn address(&self, (cylinder, surface): (u16, u8)) -> (u16, u8) {
        match (cylinder.checked_sub(self.cylinders), surface.checked_sub(self.heads)) {
            (Some(beyond), _) => (0, FIXED_HEADS + beyond as u8 * self.surfaces() + surface),
            (None, Some(second)) => (cylinder, SECOND_VOLUME + second),
            (None, None) => (cylinder, surface),
        }
    }

    /// The first index or sector pulse at or after a cell of the turn. `CELLS` is the next index.
    pub(super) fn next_pulse(&self, cell: i64) -> i64 {
        let pitch = surface::pitch(self.sectors);
        let sector = (cell + pitch - 1) / pitch;
        if sector < i64::from(self.sectors) + i64::from(self.runt) {
            (sector * pitch).min(CELLS)
        } else {
            CELLS
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Settings {
    pub(super) present: bool,
    pub(super) unit: u8,
    pub(super) dual_channel: bool,
    cylinders: Option<u16>,
    heads: Option<u8>,
    second_volume: u8,
    fixed_heads: u8,
    pub(super) sectors: Option<u8>,
    pub(super) runt_sector: bool,
    pub(super) write_protect: bool,
    pub(super) fault: bool,
    pub(super) not_ready: bool,
    pub(super) seek_fault: bool,
    pub(super) defects: Vec<Defect>,
}

fn within<T: PartialOrd + From<u8> + std::fmt::Display>(
    name: &str,
    count: Option<T>,
    most: T,
) -> Result<Option<T>> {
    match count {
        Some(count) if count < T::from(1) || count > most => {
            Err(Error::new(format!("parameter `{name}` is {count}, and must be from 1 to {most}")))
        }
        _ => Ok(count),
    }
}

impl Settings {
    pub(super) const CHANGEABLE: [&str; 8] =
        ["model", "sectors", "runt_sector", "write_protect", "fault", "not_ready", "seek_fault", "defects"];

    pub(super) fn new(setup: &mut Setup<'_>) -> Result<Settings> {
        let model = setup.optional_param("model")?.map(model).transpose()?.flatten();
        let cylinders = within("cylinders", setup.optional_param("cylinders")?, MOST_CYLINDERS)?;
        let heads = within("heads", setup.optional_param("heads")?, MOST_HEADS)?;
        Ok(Settings {
            present: model.is_some(),
            unit: setup.param_in("unit", 0, 0..=15)?,
            dual_channel: setup.param("dual_channel", false)?,
            cylinders: cylinders.or(model.map(|model| model.0)),
            heads: heads.or(model.map(|model| model.1)),
            second_volume: setup.param_in("second_volume", 0, 0..=FIXED_HEADS - SECOND_VOLUME)?,
            fixed_heads: setup.param_in("fixed_heads", 0, 0..=96)?,
            sectors: within("sectors", setup.optional_param("sectors")?, MOST_SECTORS)?,
            runt_sector: setup.param("runt_sector", false)?,
            write_protect: setup.param("write_protect", false)?,
            fault: setup.param("fault", false)?,
            not_ready: setup.param("not_ready", false)?,
            seek_fault: setup.param("seek_fault", false)?,
            defects: defects(&setup.param("defects", String::new())?)?,
        })
    }

    /// False if there is no such setting.
    pub(super) fn configure(&mut self, name: &str, value: &Param) -> Result<bool> {
        match name {
            "model" => {
                (self.cylinders, self.heads) = model(value.get()?)?.unzip();
                self.present |= self.cylinders.is_some();
            }
            "sectors" => self.sectors = within(name, Some(value.get()?), MOST_SECTORS)?,
            "runt_sector" => self.runt_sector = value.get()?,
            "write_protect" => self.write_protect = value.get()?,
            "fault" => self.fault = value.get()?,
            "not_ready" => self.not_ready = value.get()?,
            "seek_fault" => self.seek_fault = value.get()?,
            "defects" => self.defects = defects(&value.get::<String>()?)?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// The shape that these settings give, grown where they leave it open so that an image fits.
    pub(super) fn shape(&self, image: Option<Geometry>) -> Result<Shape> {
        let (_, cylinders, heads) = MODELS[0];
        let needed = image.unwrap_or(Geometry::new(1, 1, self.sectors.unwrap_or(USUAL_SECTORS), 0));
        let grown = if self.fixed_heads == 0 { needed.cylinders.min(MOST_CYLINDERS) } else { 0 };
        let shape = Shape {
            cylinders: self.cylinders.unwrap_or(cylinders.max(grown)),
            heads: self.heads.unwrap_or(heads.max(needed.heads.saturating_sub(self.second_volume))),
            second_volume: self.second_volume,
            fixed_heads: self.fixed_heads,
            sectors: self.sectors.unwrap_or(needed.sectors),
            runt: self.runt_sector,
        };
        if shape.second_volume != 0 && shape.heads > SECOND_VOLUME {
            return Err(Error::new(format!(
                "with a second volume, the first has at most {SECOND_VOLUME} heads"
            )));
        }
        let room = shape.cylinders + u16::from(shape.fixed_heads.div_ceil(shape.surfaces()));
        if needed.cylinders > room || needed.heads > shape.surfaces() || needed.sectors != shape.sectors {
            let (heads, sectors) = (shape.surfaces(), shape.sectors);
            return Err(Error::new(format!(
                "an image of {needed} does not fit a drive of {room} cylinders, {heads} heads and {sectors} sectors"
            )));
        }
        Ok(shape)
    }
}

/// A model's name is a number, which a command line gives without quotes.
#[derive(serde::Deserialize)]
#[serde(untagged)]
enum ModelName {
    Text(String),
    Number(i64),
}

/// A model's cylinders and heads; none for `auto`.
fn model(name: ModelName) -> Result<Option<(u16, u8)>> {
    let name = match name {
        ModelName::Text(text) => {
            text.to_lowercase().trim_start_matches("cdc").trim_matches([' ', '-']).to_owned()
        }
        ModelName::Number(number) => number.to_string(),
    };
    match MODELS.iter().find(|(known, ..)| *known == name) {
        None if name != "auto" => {
            Err(Error::unknown("model", &name, MODELS.iter().map(|model| model.0).chain(["auto"])))
        }
        model => Ok(model.map(|&(_, cylinders, heads)| (cylinders, heads))),
    }
}

/// Reads `CYLINDER/HEAD/BYTE/BITS[/REMEDY], …`.
fn defects(list: &str) -> Result<Vec<Defect>> {
    let parse = |text: &str| {
        let fields: Vec<&str> = text.split('/').map(str::trim).collect();
        let ([cylinder, head, byte, bits], rest) = fields.split_first_chunk()?;
        let remedy = match rest {
            [] => 0,
            [name] => REMEDIES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name))?.1,
            _ => return None,
        };
        let first = i64::from(byte.parse::<u16>().ok()?) * 8;
        let cells = first..first + i64::from(bits.parse::<u32>().ok()?);
        let defect = Defect { cylinder: cylinder.parse().ok()?, head: head.parse().ok()?, cells, remedy };
        (defect.cells.end <= CELLS).then_some(defect)
    };
    let refusal = |text: &str| {
        Error::new(format!("`{}` is not a defect on a track of {} bytes", text.trim(), CELLS / 8)).with_help(
            "write CYLINDER/HEAD/BYTE/BITS, and /plus, /minus, /early or /late if that recovers it",
        )
    };
    list.split([',', ';'])
        .filter(|text| !text.trim().is_empty())
        .map(|text| parse(text).ok_or_else(|| refusal(text)))
        .collect()
}
