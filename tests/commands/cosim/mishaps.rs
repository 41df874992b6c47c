//! A simulator that is missing, or a core that does not compile, stops or hangs.

use std::process::Command;
use std::time::Duration;

use super::*;

const VERILOG: &str = "example/example_wd1772.v";
const VHDL: &str = "example-vhdl/example_wd1772.vhd";

/// The processes that run in a folder of the desk, as a core's simulator does.
fn processes(desk: &Desk) -> usize {
    let home = desk.path("example").canonicalize().unwrap();
    let folders = std::fs::read_dir("/proc")
        .unwrap()
        .filter_map(|entry| entry.ok()?.path().join("cwd").read_link().ok());
    folders.filter(|folder| folder.to_string_lossy().starts_with(&*home.to_string_lossy())).count()
}

/// The example, which does this once Track is written with AA.
fn spoiled(deed: &str) -> Desk {
    let desk = desk();
    edit(
        &desk,
        VERILOG,
        "endmodule",
        &format!("always @(posedge clk) if (track == 8'hAA) begin {deed} end\nendmodule"),
    );
    edit(&desk, "example/core.toml", "[parameters]", "timeout = '2s'\n[parameters]");
    desk
}

#[test]
fn a_missing_simulator_is_named_with_its_package() {
    let desk = desk();
    for (core, simulator, package) in [
        ("example", "verilator", "verilator"),
        ("example", "icarus", "iverilog"),
        ("example-vhdl", "ghdl", "ghdl"),
    ] {
        let mut command = desk.command(&format!("cosim {core}/core.toml --simulator {simulator}"));
        Answer::of(command.env("PATH", "")).refuses(&["not installed", &format!("apt install {package}")]);
    }
}

#[test]
#[ignore = "needs verilator, iverilog and ghdl"]
fn a_compile_error_is_quoted_with_its_line() {
    let desk = desk();
    edit(&desk, VERILOG, "wire busy =", "wire busy ==");
    edit(&desk, VHDL, "MO <= motor", "MO <= rotor");
    for simulator in ["verilator", "icarus"] {
        let answer = desk.wdsim(&format!("cosim example/core.toml --simulator {simulator}")).exits(2);
        assert!(
            answer.err.contains("cannot build") && answer.err.contains("example_wd1772.v:69"),
            "{}",
            answer.err
        );
    }
    desk.wdsim("cosim example-vhdl/core.toml").refuses(&[
        "GHDL cannot build",
        "example_wd1772.vhd:37",
        "rotor",
    ]);
}

#[test]
#[ignore = "needs verilator and iverilog"]
fn a_verilog_core_that_stops_or_hangs_is_reported_and_leaves_no_process() {
    for (simulator, deed, words) in [
        ("icarus", "$display(\"enough\"); $finish;", &["ended the simulation", "enough"][..]),
        ("icarus", "$fatal(1, \"alas\");", &["crashed or gave up", "alas"]),
        ("icarus", "while (track != 0) $write(\"\");", &["hangs", "timeout"]),
        ("verilator", "$finish;", &["ended the simulation"]),
        ("verilator", "$c(\"abort();\");", &["crashed or gave up", "SIGABRT"]),
    ] {
        let desk = spoiled(deed);
        let answer =
            desk.wdsim(&format!("cosim example/core.toml --simulator {simulator} --case registers/track"));
        answer.refuses(&[words, &["core.toml", "registers/track"]].concat());
        assert_eq!(processes(&desk), 0);
    }
}

#[test]
#[ignore = "needs ghdl"]
fn a_failed_vhdl_assertion_is_reported() {
    let desk = desk();
    edit(
        &desk,
        VHDL,
        "  MO <= motor;",
        "MO <= motor; assert track /= x\"AA\" report \"alas\" severity failure;",
    );
    let answer = desk.wdsim("cosim example-vhdl/core.toml --case registers/track").exits(2);
    assert!(answer.err.contains("GHDL crashed or gave up") && answer.err.contains("alas"), "{}", answer.err);
    assert_eq!(processes(&desk), 0);
}

#[test]
#[ignore = "needs iverilog and setpriv"]
fn a_hung_core_ends_when_wdsim_is_killed() {
    let desk = spoiled("$fclose($fopen(\"hung\", \"w\")); while (track != 0) $write(\"\");");
    edit(&desk, "example/core.toml", "'2s'", "'60s'");
    let mut command: Command =
        desk.command("cosim example/core.toml --simulator icarus --case registers/track");
    let mut child = command.spawn().unwrap();
    let soon = |done: &dyn Fn() -> bool| {
        (0..3000).inspect(|_| std::thread::sleep(Duration::from_millis(10))).any(|_| done())
    };
    assert!(soon(&|| desk.path("example/hung").exists()) && processes(&desk) == 1);
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(soon(&|| processes(&desk) == 0));
}
