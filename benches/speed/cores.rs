//! The model against the example HDL core, on one script.

use std::path::Path;
use std::time::Instant;

use wdsim::testbenches::RunOptions;
use wdsim::testbenches::cosim::{Core, Simulator};
use wdsim::{Error, Result, Script};

const MODEL_RUNS: u32 = 20;

pub(super) fn run(wanted: impl Fn(&str) -> bool) -> Result<()> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("testbenches/hdl/example");
    let script = Script::load(&folder.join("benchmark.rhai").to_string_lossy())?;
    let options = RunOptions::default();
    for (simulator, row) in [(Simulator::Verilator, "core verilator"), (Simulator::Icarus, "core icarus")] {
        if !wanted(row) {
            continue;
        }
        let mut core = Core::load(&folder.join("core.toml"))?;
        core.set_simulator(simulator)?;
        let measured = core.build()?.benchmark(&script, &options)?;
        let start = Instant::now();
        for _ in 0..MODEL_RUNS {
            if !(script.run(&options)?.passed() && measured.run.passed()) {
                return Err(Error::new(format!("{row}: the script failed")));
            }
        }
        let [model, alone, together] =
            [start.elapsed() / MODEL_RUNS, measured.alone, measured.together].map(|time| time.as_secs_f64());
        println!(
            "{row}: {alone:.3} s alone, which is {:.0} times the model's {model:.4} s; {:.2} times that in the socket",
            alone / model,
            together / alone
        );
    }
    Ok(())
}
