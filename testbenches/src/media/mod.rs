//! Disk files of every format, waveforms of a drive's cable included.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use wdsim_core::{Error, Result, Time};
use wdsim_drives::Disk;
use wdsim_drives::formats::{self, Channel, Format};
pub use wdsim_drives::formats::{MediaOptions, inputs};
use wdsim_waveforms::Steps;
use wdsim_waveforms::map::Wiring;
use wdsim_waveforms::read::{Recording, Shape};

/// The most edges that are kept of a waveform: of one wire, and of all.
/// The first is over twenty turns of a hard disk.
const EDGE_LIMITS: (usize, usize) = (4 << 20, 32 << 20);

/// Loads a disk image, a flux capture, a folder of KryoFlux streams, or any waveform of read data.
pub fn load(path: &Path, options: &MediaOptions) -> Result<Disk> {
    if is_waveform(path) {
        from_waveform(path, options).map_err(|error| error.in_file(path))
    } else {
        formats::load(path, options)
    }
}

/// Writes a disk in the format that the path's extension names, and gives what was lost.
pub fn save(disk: &Disk, path: &Path, force: bool) -> Result<Vec<String>> {
    formats::save(disk, path, Format::for_path(path)?, force)
}

/// Whether a file is a waveform rather than a disk image: by its content, then by its extension.
pub fn is_waveform(path: &Path) -> bool {
    let mut start = Vec::new();
    // Looking into a pipe would eat its start.
    if path.is_file()
        && let Ok(file) = File::open(path)
    {
        // The loader that follows reports a file that cannot be read.
        let _ = file.take(32).read_to_end(&mut start);
    }
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let vcd = ["$date", "$version", "$timescale", "$comment"]
        .iter()
        .any(|word| start.trim_ascii_start().starts_with(word.as_bytes()));
    vcd || start.starts_with(b"PK\x03\x04")
        || start.starts_with(&[0, 0, 0, 0, 0, 0, 0, 1, 0x49])
        || (["sr", "vcd", "fst", "csv", "gz"].contains(&extension.as_str())
            && !formats::has_signature(&start))
}

fn from_waveform(path: &Path, options: &MediaOptions) -> Result<Disk> {
    let recording = Recording::open(path)?;
    let mut wiring = Wiring::everything(&recording);
    let wires: Vec<bool> = wiring.signals().iter().map(|lane| lane.shape == Shape::Logic(1)).collect();
    wiring.retain(&wires);

    // Each wire's first known level, and its changes since. X and Z keep the level before them.
    let mut edges: Vec<(Option<bool>, Vec<Time>)> = vec![(None, Vec::new()); wiring.signals().len()];
    let (mut stream, mut start, mut total) = (wiring.read(recording), None, 0);
    let mut length = Time::ZERO;
    while total < EDGE_LIMITS.1
        && let Some(time) = stream.advance()?
    {
        length = time - *start.get_or_insert(time);
        for &(lane, value) in stream.changes() {
            let (Some(level), (initial, toggles)) = (value.known().map(|bit| bit == 1), &mut edges[lane])
            else {
                continue;
            };
            if level != *initial.get_or_insert(level) ^ (toggles.len() % 2 == 1)
                && toggles.len() < EDGE_LIMITS.0
            {
                toggles.push(length);
                total += 1;
            }
        }
    }
    if total < EDGE_LIMITS.1 {
        length = length.max(stream.end() - start.unwrap_or(Time::ZERO));
    }
    if edges.is_empty() {
        return Err(Error::new("it has no single wire, so none can be read data"));
    }
    let channel = |(lane, (initial, toggles)): (&wdsim_waveforms::Lane, (Option<bool>, Vec<Time>))| {
        Channel::new(&lane.name, initial.unwrap_or(false), toggles)
    };
    formats::from_channels(
        &wiring.signals().iter().zip(edges).map(channel).collect::<Vec<_>>(),
        length,
        options,
    )
}
