//! `check` and `compare` on other tools' files, and other tools on ours.

use std::io::Write;
use std::process::{Command, Stdio};

use crate::{Desk, shared};

const HEADER: &str =
    "$timescale 1ns $end $var wire 1 ! CS_n $end $var wire 1 \" RW $end $enddefinitions $end\n#0 1! 1\"\n";

#[test]
fn nothing_in_common_and_nothing_exercised_are_errors() {
    let desk = Desk::new();
    desk.write("a.vcd", format!("{HEADER}#1000\n")).write("b.csv", "Time [s],other\n0,1\n1,0\n");
    desk.wdsim("compare a.vcd b.csv").refuses(&["no signal in common"]);
    desk.wdsim("check a.vcd --spec wd1772").refuses(&["a.vcd", "no rule of wd1772 was exercised"]);
    desk.wdsim("check b.csv --spec wd1772").refuses(&["b.csv", "named like a pin"]);
}

#[test]
fn a_clock_that_is_not_recorded_can_be_given() {
    let desk = Desk::new();
    // At 2 MHz, a WD2797's step pulse in MFM is 2 us; at the spec's 1 MHz it is 4 us.
    desk.write("a.csv", "Time [s],STEP,DDEN_n\n0,0,0\n0.001,1,0\n0.001002,0,0\n0.002,0,0\n");
    desk.write("m.toml", "pins = { CS_n = 1, RE_n = 1, WE_n = 1, A = 0, DAL = 0 }");
    desk.wdsim("check a.csv --map m.toml --spec wd2797").exits(1);
    desk.wdsim("check a.csv --map m.toml --spec wd2797 --clock clk=2MHz").exits(0);
    desk.wdsim("check a.csv --spec wd2797 --clock CLOCK=2MHz").refuses(&["clock pin", "CLK"]);
}

#[test]
fn a_waiver_that_excuses_nothing_is_named() {
    let desk = Desk::new();
    let wave = |end: u8| format!("Time [s],STEP,DDEN_n\n0,0,0\n0.001,1,0\n0.00100{end},0,0\n0.002,0,0\n");
    let waivers = ["rule = 'tSTP'", "rule = 'tSPT'", "signal = 'STEP'", "signal = 'STPE'"];
    desk.write("a.csv", wave(4)).write("b.csv", wave(9));
    desk.write("w.toml", waivers.map(|names| format!("[[waiver]]\n{names}\nreason = 'known'\n")).concat());
    for (call, idle) in [
        ("check b.csv --spec wd1772", "w.toml:4:1: the waiver for `tSPT` excused nothing"),
        ("compare a.csv b.csv", "w.toml:10:1: the waiver for `STPE` excused nothing"),
    ] {
        let json = desk.wdsim(&format!("{call} --waivers w.toml --json")).exits(0).json();
        assert_eq!(json["warnings"], serde_json::json!([idle]));
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn every_tools_file_equals_itself_and_the_forms_of_one_capture_each_other() {
    let desk = Desk::new();
    let files =
        Vec::from_iter(std::fs::read_dir(shared("waveforms")).unwrap().map(|entry| entry.unwrap().path()));
    assert!(files.len() >= 8);
    for file in files {
        desk.wdsim(&format!("compare {0} {0}", file.display())).exits(0);
    }
    let forms = ["sr", "vcd", "csv"].map(|form| shared(&format!("waveforms/rqdx3_sector.{form}")));
    for (a, b) in [(0, 1), (1, 2), (2, 0)] {
        let json = desk.wdsim(&format!("compare {} {} --json", forms[a], forms[b])).exits(0).json();
        assert_eq!(json["signals"].as_array().unwrap().len(), 1, "{json}");
        desk.wdsim(&format!("compare {} {} --offset 50ns", forms[a], forms[b])).exits(1);
    }
}

#[test]
#[ignore = "needs Linux's /proc"]
fn a_long_vcd_is_checked_in_constant_memory() {
    const CYCLES: u64 = 8_000_000;
    let mut command = Command::new(env!("CARGO_BIN_EXE_wdsim"));
    command
        .args(["check", "/dev/stdin", "--spec", "wd1772", "--json"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut input = std::io::BufWriter::new(child.stdin.take().unwrap());
    input.write_all(HEADER.as_bytes()).unwrap();
    (1..=CYCLES).for_each(|cycle| write!(input, "#{cycle}000\n0!\n#{cycle}300\n1!\n").unwrap());
    input.flush().unwrap();
    let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
    drop(input);
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    assert!(peak.trim_end_matches("kB").trim().parse::<u32>().unwrap() < 50_000, "{peak} for 240 MB");
    let json: serde_json::Value = serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(
        json["rows"].as_array().unwrap().iter().find(|row| row["symbol"] == "tRE").unwrap()["count"],
        CYCLES
    );
}

#[test]
#[ignore = "needs gtkwave"]
fn gtkwave_reads_the_fst_to_the_same_changes_as_the_vcd() {
    let desk = Desk::new();
    for file in ["a.vcd", "a.fst"] {
        desk.wdsim(&format!("run wd1010/read-sector -o {file}")).exits(0);
    }
    desk.tool("fst2vcd", &["a.fst", "-o", "back.vcd"]);
    desk.tool("vcd2fst", &["a.vcd", "theirs.fst"]);
    let json = desk.wdsim("compare a.vcd back.vcd --json").exits(0).json();
    assert!(json["signals"].as_array().unwrap().len() > 60, "{json}");
    // An FST has a label as a vector of its letters, so only those find no partner.
    let unpaired = json["unpaired"]["expected"].as_array().unwrap();
    assert!(unpaired.iter().all(|name| name.as_str().unwrap().contains('.')), "{unpaired:?}");
    desk.wdsim("compare a.fst back.vcd").exits(0);
    desk.wdsim("compare a.vcd theirs.fst").exits(0);
}

#[test]
#[ignore = "needs sigrok-cli"]
fn sigrok_reads_the_pulseview_form() {
    let desk = Desk::new();
    let run = "run wd1772/seek --to 20ms --signals CS_n,RW,A,DAL,STEP,INTRQ -o";
    desk.wdsim(&format!("{run} coarse.vcd --pulseview")).exits(0);
    desk.wdsim(&format!("{run} exact.vcd")).exits(0);
    desk.tool("sigrok-cli", &["-I", "vcd", "-i", "coarse.vcd", "-o", "a.sr"]);
    let json = desk.wdsim("compare coarse.vcd a.sr --json").exits(0).json();
    assert_eq!(json["signals"].as_array().unwrap().len(), 14, "{json}");
    desk.wdsim("compare exact.vcd a.sr --tolerance 5ns --signals CS_n,STEP,INTRQ").exits(0);
}
