//! Disk files of every format, logic-analyser captures included.

use std::path::Path;

use wdsim_core::Result;
use wdsim_drives::Disk;
use wdsim_drives::formats::{self, Format};
pub use wdsim_drives::formats::{MediaOptions, inputs, load};

/// Writes a disk in the format that the path's extension names, and gives what was lost.
pub fn save(disk: &Disk, path: &Path, force: bool) -> Result<Vec<String>> {
    formats::save(disk, path, Format::for_path(path)?, force)
}
