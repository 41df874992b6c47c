//! `sweep`, with a core in the socket.

use super::*;

/// With its PLL running free, the core loses a disk that the model reads.
#[test]
#[ignore = "needs verilator"]
fn a_study_measures_the_cores_separator_and_not_the_models() {
    let desk = desk();
    let passes = |call: &str| {
        let results =
            desk.wdsim(&format!("sweep {call} --json --set drive.speed_error=3,25")).exits(0).json();
        Vec::from_iter(results["points"].as_array().unwrap().iter().map(|point| point["passed"] == true))
    };
    assert_eq!(passes("example/capture.toml -j 2"), [true, false, false, false]);
    let built_in = "wd1772/capture --set read.sectors=1 --set driver.patience=250ms";
    assert_eq!(passes(built_in), [true, false]);
    assert_eq!(passes(&format!("{built_in} --core example/core.toml --set core.FAULT=11")), [false, false]);
}
