//! What a user can say about a file that the file does not say itself.

use wdsim_core::{Error, Result};

use crate::recording::choose;
use crate::{Check, Encoding, Geometry, Kind};

/// Overrides for what is otherwise detected.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MediaOptions {
    /// The kind of drive that the disk is for. It settles what a raw image is.
    pub kind: Option<Kind>,
    /// A recording's read-data probe.
    pub channel: Option<String>,
    /// A recording's index probe.
    pub index_channel: Option<String>,
    /// A raw image's geometry.
    pub geometry: Option<Geometry>,
    /// The encoding that a raw floppy image is recorded in.
    pub encoding: Option<Encoding>,
    /// The data rate that a raw image is recorded at, in bits a second.
    pub bit_rate: Option<u32>,
    /// A floppy's speed: 300 or 360.
    pub rpm: Option<u32>,
    /// A floppy's tracks an inch: 48 or 96.
    pub tpi: Option<u32>,
    /// How many places apart a raw image's consecutive sectors are recorded.
    pub interleave: Option<usize>,
    /// The check bytes on the data of a hard disk's sector image.
    pub check: Option<Check>,
    /// Whether a floppy is write-protected.
    pub write_protect: bool,
}

const KEYS: [&str; 11] = [
    "kind",
    "channel",
    "index_channel",
    "geometry",
    "encoding",
    "rate",
    "rpm",
    "tpi",
    "interleave",
    "check",
    "write_protect",
];

impl MediaOptions {
    /// Sets the option named `key` from a user's text. `bit_rate` is named `rate`, and takes `250k`, `5M` or `250000`.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        match key {
            "kind" => self.kind = Some(value.parse()?),
            "channel" => self.channel = Some(value.to_owned()),
            "index_channel" => self.index_channel = Some(value.to_owned()),
            "geometry" => self.geometry = Some(value.parse()?),
            "encoding" => self.encoding = Some(value.parse()?),
            "rate" => self.bit_rate = Some(rate(value)?),
            "rpm" => self.rpm = Some(choose("speed", value, &[("300", 300), ("360", 360)])?),
            "tpi" => self.tpi = Some(choose("track pitch", value, &[("48", 48), ("96", 96)])?),
            "interleave" => {
                let step = value.trim().parse().ok().filter(|step| (1..=255).contains(step));
                self.interleave = Some(step.ok_or_else(|| {
                    Error::new(format!("the interleave `{value}` is not a number from 1 to 255"))
                })?);
            }
            "check" => self.check = Some(value.parse()?),
            "write_protect" => {
                self.write_protect = choose(
                    "truth value",
                    value,
                    &[("true", true), ("false", false), ("1", true), ("0", false)],
                )?;
            }
            _ => return Err(Error::unknown("disk option", key, KEYS)),
        }
        Ok(())
    }
}

fn rate(text: &str) -> Result<u32> {
    let lower = text.trim().to_lowercase();
    let number = lower.trim_end_matches("bit/s").trim_end_matches("bps");
    let (number, scale) = match (number.strip_suffix('k'), number.strip_suffix('m')) {
        (Some(number), _) => (number, Some(1e3)),
        (_, Some(number)) => (number, Some(1e6)),
        _ => (number, None),
    };
    // No disk runs at a few hundred bits a second, so a bare small number is in kbit/s.
    let rate = number
        .trim()
        .parse::<f64>()
        .map(|number| number * scale.unwrap_or(if number <= 1e4 { 1e3 } else { 1.0 }));
    match rate {
        Ok(rate) if (5e4..=1e7).contains(&rate) => Ok(rate as u32),
        _ => Err(Error::new(format!("`{text}` is not a data rate from 50k to 10M"))
            .with_help("write it as 125k, 250k, 500k or 5M")),
    }
}
