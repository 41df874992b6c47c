//! The timing specs that are built in, from `specs/`.

use std::path::Path;

use include_dir::{Dir, include_dir};
use wdsim_core::{Error, Result, files};
use wdsim_waveforms::timing::Spec;

static SPECS: Dir = include_dir!("$CARGO_MANIFEST_DIR/specs");

/// The names of the built-in specs, in order. The pieces that they share are not among them.
pub fn spec_names() -> Vec<&'static str> {
    let mut names: Vec<&str> =
        SPECS.files().filter_map(|file| file.path().to_str()?.strip_suffix(".toml")).collect();
    names.sort_unstable();
    names
}

fn built_in(name: &str) -> Option<&'static str> {
    SPECS.get_file(format!("{}.toml", name.trim().to_lowercase()))?.contents_utf8()
}

/// Loads a built-in timing spec by its name, or a user's own by its path.
pub fn spec(name: &str) -> Result<Spec> {
    let path = Path::new(name);
    match built_in(name) {
        Some(text) => Spec::parse(text, Path::new(&format!("{name}.toml")), &built_in),
        None if path.extension().is_some() || path.exists() => {
            Spec::parse(&files::read_text(path)?, path, &built_in)
        }
        None => Err(Error::unknown("spec", name, spec_names())),
    }
}
