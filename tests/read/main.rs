//! `wdsim read`, and `wdsim convert` on disks, as a user runs them.

mod captures;
mod made;

use std::path::Path;
use std::process::Command;

use serde_json::Value;
use sha2::{Digest, Sha256};

struct Ran {
    status: i32,
    out: String,
    err: String,
}

impl Ran {
    fn sectors(&self) -> Vec<Value> {
        let report: Value = serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{}", self.err));
        assert!(report["simulated_s"].as_f64().unwrap() > 0.0);
        report["sectors"].as_array().unwrap().clone()
    }
}

/// Runs the program in `folder`. The arguments are separated by spaces.
fn wdsim(folder: &Path, arguments: &str) -> Ran {
    let output = Command::new(env!("CARGO_BIN_EXE_wdsim"))
        .current_dir(folder)
        .args(arguments.split(' '))
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ran { status: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
}

fn hash(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}
