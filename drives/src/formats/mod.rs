//! Disk files in and out. A format is recognised by its content, and failing that by its extension.

mod capture;
pub(crate) mod chd;
mod dsk;
mod gesswein;
mod hfe;
mod imd;
mod kryoflux;
mod losses;
mod lzhuf;
mod msa;
mod options;
mod raw;
mod reader;
mod scp;
mod sectors;
mod td0;

use std::path::{Path, PathBuf};
use std::str::FromStr;

pub use capture::{Channel, from_channels};
pub use options::MediaOptions;
use wdsim_core::{Error, Result, files};

use crate::recording::choose;
use crate::{Disk, Kind};

/// The largest disk file, and the most that a compressed one may unpack to, in bytes.
pub const FILE_LIMIT: u64 = 768 << 20;

/// The most turns that are kept of one track of a capture.
const MOST_TURNS: usize = 10;

/// A format that a disk can be saved in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Sector data alone, in cylinder, head, sector order.
    Raw,
    /// SuperCard Pro flux.
    Scp,
    /// HxC bit cells, version 1.
    Hfe,
    /// HxC bit cells, version 3.
    Hfe3,
    /// ImageDisk.
    Imd,
    /// The CPC emulators' DSK.
    Dsk,
    /// Extended DSK.
    Edsk,
    /// Magic Shadow Archiver.
    Msa,
    /// The bit cells of David Gesswein's MFM emulator.
    Emu,
}

const NAMES: [(&str, Format); 9] = [
    ("raw", Format::Raw),
    ("scp", Format::Scp),
    ("hfe", Format::Hfe),
    ("hfe3", Format::Hfe3),
    ("imd", Format::Imd),
    ("dsk", Format::Dsk),
    ("edsk", Format::Edsk),
    ("msa", Format::Msa),
    ("emu", Format::Emu),
];

const RAW_EXTENSIONS: [&str; 8] = ["img", "ima", "bin", "st", "ssd", "dsd", "hdd", "vfd"];

const READ_ONLY: [&str; 4] = ["td0", "chd", "tr", "raw"];

impl FromStr for Format {
    type Err = Error;

    fn from_str(text: &str) -> Result<Format> {
        choose("disk format", text, &NAMES)
    }
}

impl Format {
    /// The format that a file of this name is saved in.
    pub fn for_path(path: &Path) -> Result<Format> {
        match extension(path).as_str() {
            raw if RAW_EXTENSIONS.contains(&raw) => Ok(Format::Raw),
            "dsk" => Ok(Format::Edsk),
            known @ ("scp" | "hfe" | "imd" | "edsk" | "msa" | "emu") => known.parse(),
            other => {
                let cause = match other {
                    _ if READ_ONLY.contains(&other) => {
                        format!("a .{other} file can be read, but not written")
                    }
                    _ => "its extension names no format that a disk can be saved in".to_owned(),
                };
                Err(Error::new(cause)
                    .in_file(path)
                    .with_help("use .img, .st, .ssd, .dsd, .scp, .hfe, .imd, .dsk, .msa or .emu"))
            }
        }
    }

    /// The kind of disk that the format is for, unless it is for either.
    fn kind(self) -> Option<Kind> {
        match self {
            Format::Raw => None,
            Format::Emu => Some(Kind::Hard),
            _ => Some(Kind::Floppy),
        }
    }
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Loads a disk from a file, or from a folder of KryoFlux streams.
pub fn load(path: &Path, options: &MediaOptions) -> Result<Disk> {
    if path.is_dir() {
        return kryoflux::load(path)
            .and_then(|disk| finish(disk, options))
            .map_err(|error| error.in_file(path));
    }
    let bytes = files::read_bytes(path, FILE_LIMIT)?;
    if kryoflux::is_member(path) && kryoflux::recognises(&bytes) {
        kryoflux::load(path).and_then(|disk| finish(disk, options))
    } else {
        decode(bytes, &extension(path), options)
    }
    .map_err(|error| error.in_file(path))
}

/// Whether a file of this name is usually a disk's.
pub fn has_disk_extension(path: &Path) -> bool {
    Format::for_path(path).is_ok() || READ_ONLY.contains(&extension(path).as_str())
}

/// Every file that [`load`] reads for `path`.
pub fn inputs(path: &Path) -> Vec<PathBuf> {
    let set = kryoflux::members(path).unwrap_or_default();
    set.into_iter().map(|(_, member)| member).chain([path.to_owned()]).collect()
}

/// Makes a disk from the bytes of one file. `extension` is in lower case, with no dot.
pub fn decode(bytes: Vec<u8>, extension: &str, options: &MediaOptions) -> Result<Disk> {
    let raw = |bytes| raw::load(bytes, extension, options);
    let disk = match &bytes[..] {
        [] => Err(Error::new("the file is empty")),
        _ if bytes.starts_with(b"HXCPICFE") || bytes.starts_with(b"HXCHFEV3") => hfe::load(&bytes),
        _ if bytes.starts_with(b"MV - CPC") || bytes.starts_with(b"EXTENDED CPC") => dsk::load(&bytes),
        _ if bytes.starts_with(gesswein::MAGIC) => gesswein::load(bytes),
        _ if bytes.starts_with(chd::MAGIC) => chd::load(&bytes, options),
        _ if td0::recognises(&bytes) => td0::load(&bytes),
        _ if kryoflux::recognises(&bytes) => kryoflux::load_alone(&bytes),
        // These signatures are so short that a raw image may start with one.
        [b'S', b'C', b'P', ..] | [b'I', b'M', b'D', b' ', ..] | [0x0E, 0x0F, ..] => {
            let loaded = match bytes[0] {
                b'S' => scp::load(&bytes),
                b'I' => imd::load(&bytes),
                _ => msa::load(&bytes),
            };
            loaded.or_else(|error| {
                if RAW_EXTENSIONS.contains(&extension) { raw(bytes).map_err(|_| error) } else { Err(error) }
            })
        }
        _ => match extension {
            "scp" | "hfe" | "imd" | "edsk" | "msa" | "td0" | "chd" | "emu" | "tr" => {
                Err(Error::new(format!("it does not start as a .{extension} file does")).at_byte(0))
            }
            _ => raw(bytes),
        },
    };
    finish(disk?, options)
}

/// Applies the options that hold for every format.
fn finish(mut disk: Disk, options: &MediaOptions) -> Result<Disk> {
    if disk.kind() == Kind::Floppy {
        disk.guess_pitch();
        disk.wide = options.tpi.map_or(disk.wide, |tpi| tpi == 48);
        disk.rpm = options.rpm.unwrap_or(disk.rpm);
        disk.set_write_protected(options.write_protect);
    }
    Ok(disk)
}

/// A disk as the bytes of a file, and what of its sectors the file fails to hold.
pub fn encode(disk: &Disk, format: Format) -> Result<(Vec<u8>, Vec<String>)> {
    if let Some(kind) = format.kind().filter(|&kind| kind != disk.kind()) {
        return Err(Error::new(format!("this format is for a {kind}, and the disk is a {}", disk.kind())));
    }
    let bytes = match format {
        Format::Raw => return raw::save(disk),
        Format::Scp => return Ok(scp::save(disk)),
        Format::Hfe => hfe::save(disk, false)?,
        Format::Hfe3 => hfe::save(disk, true)?,
        Format::Imd => imd::save(disk),
        Format::Dsk => dsk::save(disk, false)?,
        Format::Edsk => dsk::save(disk, true)?,
        Format::Msa => msa::save(disk)?,
        Format::Emu => gesswein::save(disk)?,
    };
    // Reading the file back shows what it holds, with no list of each format's abilities to keep right.
    let saved = decode(bytes.clone(), "", &MediaOptions::default())
        .map_err(|error| Error::new(format!("this format cannot hold the disk: {}", error.message())))?;
    Ok((bytes, losses::between(disk, &saved)))
}

/// Saves a disk. If the format cannot hold all of it, that is an error unless `force` is set; the
/// result then lists what was lost.
pub fn save(disk: &Disk, path: &Path, format: Format, force: bool) -> Result<Vec<String>> {
    let (bytes, lost) = encode(disk, format).map_err(|error| error.in_file(path))?;
    if !lost.is_empty() && !force {
        let whole = if disk.kind() == Kind::Hard { ".emu" } else { ".scp" };
        return Err(Error::new(format!("this format would lose {}", lost.join("; ")))
            .in_file(path)
            .with_help(format!(
                "save as {whole}, or accept the loss with --force (in a script, `b.save(drive, path, true)`)"
            )));
    }
    files::write_bytes(path, &bytes)?;
    Ok(lost)
}

/// Whether a file that starts with these bytes says that it is a disk's.
pub fn has_signature(start: &[u8]) -> bool {
    let signatures: [&[u8]; 8] =
        [b"SCP", b"HXC", b"IMD ", b"MV - CPC", b"EXTENDED CPC", chd::MAGIC, b"\x0E\x0F", gesswein::MAGIC];
    signatures.iter().any(|signature| start.starts_with(signature))
        || td0::recognises(start)
        || kryoflux::recognises(start)
}
