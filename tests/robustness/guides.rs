//! The guides in `docs/guides` work as they are written, and the docs' links lead somewhere.
//!
//! A block whose first line is a comment is saved as the file that it names. Each line of an `sh` block
//! is run, and must end with status 0 unless it says otherwise. A `text` block is from their output.

use std::fs;
use std::path::{Path, PathBuf};

use crate::exits;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// GTKWave loads its files, and leaves before anyone has to close it.
const GTKWAVE: &str = "gtkwave() { test -f \"$1\" && xvfb-run -a gtkwave --exit \"$1\"; }";

fn walk(guide: &str) {
    let page = fs::read_to_string(format!("{ROOT}/docs/guides/{guide}.md")).unwrap();
    let folder = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink(format!("{ROOT}/testbenches"), folder.path().join("testbenches")).unwrap();
    let mut printed = String::new();
    for (kind, block) in page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()) {
        match kind {
            "sh" => {
                let run = |line: &str| {
                    let status = line.split_once("# exit status ").map_or(0, |(_, n)| n.parse().unwrap());
                    exits(folder.path(), &format!("{GTKWAVE}; {line}"), status)
                };
                printed = block.lines().map(run).collect();
            }
            "text" => {
                for line in block.lines().filter(|line| *line != "…") {
                    assert!(printed.contains(line), "{guide}: no `{line}` in {printed}");
                }
            }
            _ => {
                let name = block.lines().next().unwrap().trim_start_matches(['/', '#', ' ']);
                fs::write(folder.path().join(name), block).unwrap();
            }
        }
    }
    assert!(!printed.is_empty(), "{guide} runs nothing");
}

#[test]
#[ignore = "needs gtkwave and xvfb"]
fn see_a_waveform() {
    walk("see-a-waveform");
}

#[test]
fn verify_the_tables() {
    walk("verify-the-tables");
}

#[test]
fn check_a_vcd() {
    walk("check-a-vcd");
}

#[test]
#[ignore = "needs verilator, gtkwave and xvfb"]
fn put_a_core_in_the_socket() {
    walk("put-a-core-in-the-socket");
}

#[test]
fn read_a_capture() {
    walk("read-a-capture");
}

#[test]
fn write_a_testbench() {
    walk("write-a-testbench");
}

#[test]
#[ignore = "needs graphviz"]
fn wire_a_board() {
    walk("wire-a-board");
}

fn pages(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| pages(&entry.unwrap().path())).collect(),
        Err(_) => Vec::from_iter(path.extension().filter(|end| *end == "md").map(|_| path.to_owned())),
    }
}

fn has_heading(page: &Path, anchor: &str) -> bool {
    let slug = |line: &str| {
        let kept = line.to_lowercase().replace(|c: char| !c.is_alphanumeric() && !" -_".contains(c), "");
        kept.trim().replace(' ', "-")
    };
    fs::read_to_string(page).unwrap().lines().any(|line| line.starts_with('#') && slug(line) == anchor)
}

#[test]
fn every_link_leads_somewhere() {
    let mut broken = Vec::new();
    for page in ["README.md", "docs"].iter().flat_map(|name| pages(&Path::new(ROOT).join(name))) {
        let text = fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.starts_with("https:")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            if !target.exists() || !(anchor.is_empty() || has_heading(&target, anchor)) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}
