//! `check` and `compare` on a VCD of 1 GB, against GTKWave's `vcd2fst`.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use wdsim::{Error, Result};

const WDSIM: &str = env!("CARGO_BIN_EXE_wdsim");

/// Every signal is dumped, with each edge of the clock, as an HDL simulator would.
const SCRIPT: &str = r#"
let b = board("wd1772");
b.prepare("fd0");
b.reset();
while b.now() < ms(3400) {
    for sector in 1..=9 { assert(b.read_sector(0, 0, sector).ok, "no sector"); }
}
"#;

/// Seconds by the wall clock.
fn time(folder: &Path, program: &str, arguments: &str) -> Result<f64> {
    let (start, mut command) = (Instant::now(), Command::new(program));
    let status = command.args(arguments.split(' ')).current_dir(folder).stdout(Stdio::null()).status();
    match status.map_err(|cause| Error::io("run", program, &cause))? {
        status if status.success() => Ok(start.elapsed().as_secs_f64()),
        status => Err(Error::new(format!("{program} {arguments}: {status}"))),
    }
}

pub(super) fn run(wanted: impl Fn(&str) -> bool) -> Result<()> {
    if !wanted("files check compare") {
        return Ok(());
    }
    let folder = super::folder()?;
    let (folder, failed) = (folder.path(), |cause| Error::io("make", "the VCD", &cause));
    std::fs::write(folder.join("long.rhai"), SCRIPT).map_err(failed)?;
    time(folder, WDSIM, "run long.rhai -o long.vcd --signals *")?;
    let size = folder.join("long.vcd").metadata().map_err(failed)?.len() as f64 / 1e9;
    let theirs = time(folder, "vcd2fst", "long.vcd long.fst")?;
    println!("files: vcd2fst takes {theirs:.1} s over {size:.2} GB");
    for arguments in ["check long.vcd --spec wd1772", "compare long.vcd long.vcd"] {
        let ours = time(folder, WDSIM, arguments)?;
        println!("files: {arguments} takes {ours:.1} s, or {:.2} times that", ours / theirs);
    }
    Ok(())
}
