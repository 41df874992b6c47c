//! Exported testbenches, run by the HDL simulators alone.

use std::process::Command;

use super::*;

/// Whether the command succeeded, and all that it printed.
fn outside(desk: &Desk, line: &str) -> (bool, String) {
    let mut words = line.split(' ');
    let output =
        Command::new(words.next().unwrap()).args(words).current_dir(desk.path(".")).output().unwrap();
    (output.status.success(), String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned())
}

fn under_icarus(desk: &Desk, sources: &str) -> (bool, String) {
    assert_eq!(outside(desk, &format!("iverilog -o tb tb.v {sources}")), (true, String::new()));
    outside(desk, "vvp -n tb")
}

const EXAMPLE: &str = "example/example_wd1772.v example/example_separator.v";

#[test]
#[ignore = "needs iverilog"]
fn a_testbench_passes_the_example_and_fails_its_faults() {
    let desk = desk();
    for (what, fault, words) in [
        ("--case read-sector/data-crc", 5, "DAL is 80, and should be 88"),
        ("--case read-address/length", 2, "DRQ is 0, and should be 1"),
        ("--case interrupt/d0-seek", 4, "INTRQ has risen 1 times"),
        ("--case timing/rate-1", 1, "STEP has risen 2 times, and should have 1"),
    ] {
        for fault in [0, fault] {
            let core = format!("--core example/core.toml --simulator icarus --param FAULT={fault}");
            desk.wdsim(&format!("export {what} {core} -o tb.v")).exits(0);
            let (passed, printed) = under_icarus(&desk, EXAMPLE);
            assert!(
                passed == (fault == 0) && printed.contains(if passed { "PASS" } else { words }),
                "{what}: {printed}"
            );
        }
    }
}

#[test]
#[ignore = "needs iverilog"]
fn with_no_core_it_takes_a_module_with_the_chips_pins_and_needs_all_its_vectors() {
    let desk = desk();
    desk.wdsim("export --case type1/restore -o tb.v").exits(0);
    let sources = format!("cores/wd1772.v {EXAMPLE}");
    let (passed, printed) = under_icarus(&desk, &sources);
    assert!(passed && printed.contains("PASS"), "{printed}");
    let vectors = text(&desk, "tb.vec");
    desk.write("tb.vec", vectors.lines().take(30).collect::<Vec<_>>().join("\n"));
    assert!(!under_icarus(&desk, &sources).0);
    std::fs::remove_file(desk.path("tb.vec")).unwrap();
    assert!(under_icarus(&desk, &sources).1.contains("cannot open tb.vec"));
}

#[test]
#[ignore = "needs ghdl"]
fn a_vhdl_testbench_passes_the_example_and_fails_a_fault() {
    let desk = desk();
    desk.wdsim("export --case type1/seek-out --core example-vhdl/core.toml -o tb.vhd").exits(0);
    let run = || outside(&desk, "ghdl -c example-vhdl/example_wd1772.vhd tb.vhd -r wdsim_testbench");
    let (passed, printed) = run();
    assert!(passed && printed.contains("PASS"), "{printed}");
    edit(&desk, "example-vhdl/example_wd1772.vhd", ", 2000 * MICRO", ", 2500 * MICRO");
    let (passed, printed) = run();
    assert!(!passed && printed.contains("FAIL: STEP has risen 1 times"), "{printed}");
}

#[test]
fn what_cannot_be_exported_is_refused_and_writes_nothing() {
    let desk = Desk::new();
    desk.write("two.rhai", "board(\"wd1772\"); board(\"wd1772\");")
        .write("bad.rhai", "board(\"wd1772\"); assert(false);");
    desk.wdsim("export wd1772/seek -o tb.txt").refuses(&["tb.txt", ".vhd"]);
    desk.wdsim("export wd1772/seek -o tb.v --ignore DIR").refuses(&["DIRC"]);
    desk.wdsim("export --case type1 -o tb.v").refuses(&["group"]);
    desk.wdsim("export two.rhai -o tb.v").refuses(&["several boards"]);
    desk.wdsim("export bad.rhai -o tb.v").refuses(&["fails on the model"]);
    desk.wdsim("export wd1010/seek -o tb.v").refuses(&["cannot be exported"]);
    assert_eq!(desk.files(), ["bad.rhai", "two.rhai"]);
}
