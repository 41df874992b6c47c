//! `cosim` and `export`, tried as a user would.

mod cores;
mod examples;
mod exported;
mod files;
mod mishaps;
mod studies;
mod suites;

use std::path::Path;

use crate::desk::{Answer, Desk};

/// A desk with the two examples in `example` and `example-vhdl`, and the tests' own cores in `cores`.
fn desk() -> Desk {
    let desk = Desk::new();
    for folder in ["testbenches/hdl/example", "testbenches/hdl/example-vhdl", "tests/commands/cosim/cores"] {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
        for file in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            let name = file.strip_prefix(folder.parent().unwrap()).unwrap();
            desk.write(name.to_str().unwrap(), std::fs::read(&file).unwrap());
        }
    }
    desk
}

fn text(desk: &Desk, name: &str) -> String {
    std::fs::read_to_string(desk.path(name)).unwrap()
}

/// Changes one passage of a file.
#[track_caller]
fn edit(desk: &Desk, name: &str, from: &str, to: &str) {
    let text = text(desk, name);
    assert!(text.contains(from), "no `{from}` in {name}");
    desk.write(name, text.replacen(from, to, 1));
}

/// The names of the cases that have this verdict in a JSON scorecard.
fn cases(answer: &Answer, verdict: &str) -> Vec<String> {
    let json = answer.json();
    let cases = json["cases"].as_array().unwrap().iter().filter(|case| case["verdict"] == verdict);
    cases.map(|case| case["name"].as_str().unwrap().to_owned()).collect()
}
