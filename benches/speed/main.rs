//! The benchmarks: `cargo bench`, or `cargo bench -- wd1772 plain` for the rows that have those words.

mod boards;
mod cores;
mod files;

use std::process::ExitCode;

use tempfile::TempDir;
use wdsim::{Error, Result};

fn folder() -> Result<TempDir> {
    tempfile::tempdir().map_err(|cause| Error::io("make", "a temporary folder", &cause))
}

fn main() -> ExitCode {
    let words = Vec::from_iter(std::env::args().skip(1).filter(|argument| !argument.starts_with('-')));
    let wanted = |row: &str| words.iter().all(|word| row.contains(word));
    let mut status = ExitCode::SUCCESS;
    // A missing outside program fails its own section alone.
    for error in
        [boards::run(wanted), cores::run(wanted), files::run(wanted)].into_iter().flat_map(Result::err)
    {
        eprintln!("error: {error}");
        status = ExitCode::FAILURE;
    }
    status
}
