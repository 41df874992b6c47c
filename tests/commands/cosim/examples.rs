//! The example cores against the suite.

use super::*;

#[test]
#[ignore = "needs verilator and iverilog"]
fn the_example_passes_alike_under_verilator_and_icarus() {
    let [verilator, icarus] = ["verilator", "icarus"].map(|simulator| {
        let answer =
            desk().wdsim(&format!("cosim example/core.toml --simulator {simulator} --json")).exits(0);
        assert!(cases(&answer, "pass").len() >= 100 && cases(&answer, "warn").is_empty());
        assert!(cases(&answer, "skip").contains(&"write-sector/data".to_owned()));
        answer.json()["cases"].clone()
    });
    assert_eq!(verilator, icarus, "each case takes the same simulated time under both");
}

#[test]
#[ignore = "needs ghdl"]
fn the_vhdl_example_passes() {
    let answer = desk().wdsim("cosim example-vhdl/core.toml --json").exits(0);
    assert!(cases(&answer, "pass").len() >= 35 && cases(&answer, "warn").len() <= 1);
}

#[test]
#[ignore = "needs iverilog"]
fn each_seeded_fault_fails_its_case_and_not_its_neighbour() {
    let faults = [
        ("timing/rate-1", "timing/rate-2", "3 ms"),
        ("read-address/length", "read-address/fields", "is 4, and should be 6"),
        ("read-address/sector-register", "read-address/length", "is 09, and should be 00"),
        ("interrupt/d0-idle", "interrupt/d8-idle", "INTRQ is 1 after D0"),
        ("read-sector/data-crc", "read-sector/id-crc", "bad data CRC"),
        ("timing/direction-set-up", "type1/direction", "tDIR"),
        ("read-sector/lost-data", "read-sector/drq", "one byte was missed"),
        ("verify/settles", "read-sector/settles", "15 ms"),
        ("interrupt/d8-held", "interrupt/d8-released", "after D8 and a status read"),
        ("type1/no-update", "type1/step-in-and-out", "with u = 0 is 01"),
        ("separator/locks", "read-sector/pace", ""),
    ];
    let desk = desk();
    for (fault, (catches, spared, words)) in (1..).zip(faults) {
        let call = format!(
            "cosim example/core.toml --simulator icarus --param FAULT={fault} --case {catches},{spared} --json"
        );
        let answer = desk.wdsim(&call).exits(1);
        assert_eq!(
            (cases(&answer, "fail"), cases(&answer, "pass")),
            (vec![catches.into()], vec![spared.into()])
        );
        let json = answer.json();
        let failure = json["cases"].as_array().unwrap().iter().find(|case| case["name"] == catches).unwrap();
        assert!(failure["reason"].as_str().unwrap().contains(words), "{failure}");
    }
}

#[test]
#[ignore = "needs iverilog"]
fn a_failure_leaves_both_waveforms_until_it_is_mended() {
    let desk = desk();
    let call = "cosim example/core.toml --simulator icarus --case read-address/length";
    desk.wdsim(&format!("{call} --param FAULT=2 --html score.html")).exits(1);
    assert!(text(&desk, "score.html").contains("<svg"));
    for (whose, requests) in [("core", 4), ("model", 6)] {
        let wave = text(&desk, &format!("cosim-waves/read-address.length.{whose}.vcd"));
        let code = wave.lines().find(|line| line.contains(" DRQ ")).unwrap().split(' ').nth(3).unwrap();
        assert_eq!(wave.lines().filter(|line| line.strip_prefix('1') == Some(code)).count(), requests);
    }
    desk.wdsim(call).exits(0);
    assert_eq!(desk.path("cosim-waves").read_dir().unwrap().count(), 0);
}

#[test]
#[ignore = "needs iverilog"]
fn a_stuck_request_ends_its_case_soon() {
    let desk = desk();
    edit(&desk, "example/example_wd1772.v", "    drq <= 0;", "    drq <= drq;");
    let call = "cosim example/core.toml --simulator icarus --case read-address/length --json";
    let case = desk.wdsim(call).exits(1).json()["cases"][0].clone();
    assert!(case["reason"].as_str().unwrap().contains("no access to Data clears DRQ"), "{case}");
    assert!(case["simulated_s"].as_f64().unwrap() < 0.02, "{case}");
}

const SHORT_READ: &str = r#"
let b = board("wd1772", #{ "fd0.spin_up": "0ms", "fd0.start_angle": 0.02 });
b.prepare("fd0", #{ cylinders: 1, size: 128 });
b.reset();
b.write(2, 1);
assert(b.command(0x88).data == pattern(0, 0, 1, 128), "wrong data");
"#;

#[test]
#[ignore = "needs verilator and iverilog"]
fn the_waveform_is_the_same_with_every_edge_and_under_either_simulator() {
    let desk = desk();
    desk.write("read.rhai", SHORT_READ);
    let waves =
        ["--simulator verilator", "--simulator verilator --every-edge", "--simulator icarus"].map(|flags| {
            desk.wdsim(&format!("cosim example/core.toml read.rhai -o read.vcd --from 1us {flags}")).exits(0);
            text(&desk, "read.vcd")
        });
    assert!(waves[0].len() > 10_000 && waves[0] == waves[1] && waves[0] == waves[2]);
}

#[test]
#[ignore = "needs iverilog"]
fn the_simulators_meet_at_events_and_not_at_clock_edges() {
    let desk = desk();
    let answer = desk
        .write("read.rhai", SHORT_READ)
        .wdsim("cosim example/core.toml read.rhai --simulator icarus --benchmark --json");
    let result = answer.exits(0).json()["scenarios"][0].clone();
    let edges = result["simulated_s"].as_f64().unwrap() * 16e6;
    assert!((1000.0..edges / 15.0).contains(&result["benchmark"]["crossings"].as_f64().unwrap()), "{result}");
}

#[test]
#[ignore = "needs verilator"]
fn a_core_goes_into_a_bench_with_one_call() -> wdsim::Result<()> {
    let desk = desk();
    edit(&desk, "example/core.toml", "FAULT = 0", "FAULT = 10");
    let mut b =
        wdsim::Bench::with("wd1772", &wdsim::Settings::default().with_core(desk.path("example/core.toml"))?)?;
    b.reset()?;
    b.command(0x4A, &[])?;
    assert_eq!(b.read(1)?, 1, "only the faulty core updates Track with u = 0");
    Ok(())
}
