//! What must hold of every board and format, and however the program ends.

#[cfg(unix)]
mod endings;
mod every_file;
#[cfg(unix)]
mod guides;
mod other_tools;
mod traffic;

use std::path::Path;
use std::process::{Command, Output};

use wdsim_drives::Geometry;
use wdsim_testbenches::pattern;

const WDSIM: &str = env!("CARGO_BIN_EXE_wdsim");

/// A shell command in `folder`, in which `wdsim` is the program.
fn shell(folder: &Path, line: &str) -> Command {
    let programs = Path::new(WDSIM).parent().unwrap().display();
    let mut command = Command::new("bash");
    command.args(["-o", "pipefail", "-c", line]).current_dir(folder);
    command.env("PATH", format!("{programs}:{}", std::env::var("PATH").unwrap()));
    command.env("WDSIM_CACHE", concat!(env!("CARGO_TARGET_TMPDIR"), "/cache"));
    command
}

fn said(output: &Output) -> String {
    String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into_owned()
}

/// Runs a shell command that must end with `status`, and gives all that it printed.
#[track_caller]
fn exits(folder: &Path, line: &str, status: i32) -> String {
    let output = shell(folder, line).output().unwrap();
    assert_eq!(output.status.code(), Some(status), "{line}: {}", said(&output));
    said(&output)
}

/// A raw image in which each sector holds its own pattern.
fn image(geometry: Geometry) -> Vec<u8> {
    let Geometry { cylinders, heads, sectors, size, first_sector, .. } = geometry;
    let tracks = (0..cylinders).flat_map(|cylinder| (0..heads).map(move |head| (cylinder, head)));
    let all =
        tracks.flat_map(|(c, h)| (0..sectors).map(move |sector| pattern(c, h, first_sector + sector, size)));
    all.collect::<Vec<_>>().concat()
}
