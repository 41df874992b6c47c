//! The flags of every command that loads a disk.

use std::path::Path;

use wdsim_core::Result;
use wdsim_drives::Disk;
use wdsim_testbenches::media::{self, MediaOptions};

use crate::console;

#[derive(clap::Args)]
#[command(next_help_heading = "The disk (each is detected unless given)")]
pub(crate) struct DiskFlags {
    /// A capture's read-data probe
    #[arg(long, value_name = "NAME")]
    channel: Option<String>,
    /// A capture's index probe
    #[arg(long, value_name = "NAME")]
    index_channel: Option<String>,
    /// A raw image's cylinders, heads, sectors and size, as 80x2x9x512; add @0 if sectors count from 0
    #[arg(long, value_name = "CxHxSxN")]
    geometry: Option<String>,
    /// Whether a raw image is of a floppy or a hard disk
    #[arg(long, value_name = "floppy|hard")]
    kind: Option<String>,
    /// A floppy's encoding
    #[arg(long, value_name = "fm|mfm")]
    encoding: Option<String>,
    /// The data rate, such as 125k, 250k, 300k, 500k or 5M
    #[arg(long)]
    rate: Option<String>,
    /// A floppy's speed
    #[arg(long, value_name = "300|360")]
    rpm: Option<String>,
    /// A floppy's tracks an inch
    #[arg(long, value_name = "48|96")]
    tpi: Option<String>,
    /// What follows the data on a hard disk
    #[arg(long, value_name = "crc|ecc")]
    check: Option<String>,
    /// The interleave at which a raw image is recorded
    #[arg(long, value_name = "N")]
    interleave: Option<String>,
}

impl DiskFlags {
    pub(crate) fn options(&self) -> Result<MediaOptions> {
        let given = [
            ("channel", &self.channel),
            ("index_channel", &self.index_channel),
            ("geometry", &self.geometry),
            ("kind", &self.kind),
            ("encoding", &self.encoding),
            ("rate", &self.rate),
            ("rpm", &self.rpm),
            ("tpi", &self.tpi),
            ("check", &self.check),
            ("interleave", &self.interleave),
        ];
        let mut options = MediaOptions::default();
        for (key, value) in given {
            if let Some(value) = value {
                options.set(key, value).map_err(|error| error.context(format_args!("--{key}")))?;
            }
        }
        Ok(options)
    }
}

/// Loads a disk, and tells the user what was assumed about it.
pub(crate) fn load(path: &Path, options: &MediaOptions) -> Result<Disk> {
    let spinner = console::spinner();
    spinner.set_message("loading");
    let disk = media::load(path, options)?;
    spinner.finish_and_clear();
    for note in disk.notes() {
        console::note(&console::explain("note", &wdsim_core::Error::new(note).in_file(path)));
    }
    Ok(disk)
}
