//! Recordings of two open WD1772 cores, against the table in their manifest.

use serde_json::Value;

use crate::{Desk, shared};

/// The rows that `check` fails, then the sentences of `replay`, each with its time blanked.
fn findings(desk: &Desk, file: &str, flags: &str) -> Vec<String> {
    let path = shared(&format!("hdl/{file}.vcd"));
    let (check, replay) =
        (format!("check {path} --spec wd1772 --rtl"), format!("replay {path} --part wd1772 --rtl{flags}"));
    for call in [&check, &replay] {
        let answer = desk.wdsim(call);
        assert!(answer.status < 2 && answer.out.lines().count() <= 30, "{}{}", answer.out, answer.err);
    }
    let list =
        |call: &str, key: &str| desk.wdsim(&format!("{call} --json")).json()[key].as_array().unwrap().clone();
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let failed = list(&check, "rows").into_iter().filter(|row| row["verdict"] == "fail");
    let rows =
        failed.map(|row| format!("{} {}", text(&row["symbol"]), text(&row["condition"])).trim().to_owned());
    let timeless = |sentence: String| {
        let (command, rest) = sentence.split_once(" at ").unwrap();
        format!("{command}: {}", rest.split_once(": ").unwrap().1)
    };
    rows.chain(list(&replay, "differences").iter().map(|found| timeless(text(&found["message"])))).collect()
}

/// Each finding starts with its line of `expected`, and there are no others.
#[track_caller]
fn assert_findings(found: &[String], expected: &[&str]) {
    let right = found.len() == expected.len()
        && found.iter().zip(expected).all(|(found, start)| found.starts_with(start));
    assert!(right, "{found:#?}");
}

/// Beyond the manifest's table, though its scenarios show it: a real chip loads 01.
const SECTOR_AT_RESET: &str = "Reset: Sector reads 00 afterwards, expected 01";

#[test]
#[ignore = "needs ../shared/data"]
fn suska_deviates_where_the_manifest_says_and_nowhere_else() {
    let desk = Desk::new();
    let of = |file: &str| findings(&desk, &format!("suska_{file}"), "");
    assert_findings(&of("ghdl_a_restore_seek"), &[SECTOR_AT_RESET]);
    assert_eq!(of("ghdl_a_unfiltered_head"), of("ghdl_a_restore_seek"));
    let read = [
        "id-length",
        "id-track",
        "Read Address (C8): 4 DRQs, expected 6",
        "Read Address (C8): Sector reads 02 afterwards, expected 00",
    ];
    assert_findings(&of("ghdl_b_read"), &read);
    assert_eq!(of("ghdl_b_read"), of("verilator_b_read"));
    // The extra DRQ is marginal, and so is the second INTRQ in one index pulse.
    let precompensated = [
        "precomp early",
        "precomp late",
        "tWP early",
        "tWP late",
        "Write Sector (A8): 513 DRQs, expected 512",
    ];
    assert_findings(&of("ghdl_c1_write_precomp"), &precompensated);
    assert_findings(&of("ghdl_c2_write_plain"), &["tBC MFM", "Write Sector (AA): 513 DRQs, expected 512"]);
    let stopped = [
        "stop",
        "immediate",
        "Force Interrupt (D0): during Seek, still busy 101 us later",
        SECTOR_AT_RESET,
        "Force Interrupt (D8): INTRQ comes 3.0",
        "Force Interrupt (D4): 3 INTRQs, expected 2",
        "Force Interrupt (D0): during Read Sector, still busy 101 us later",
    ];
    assert_findings(&of("ghdl_d_force_interrupt"), &stopped);
}

#[test]
#[ignore = "needs ../shared/data"]
fn mist_deviates_where_the_manifest_says_with_a_disk_or_without() {
    let desk = Desk::new();
    let sectors =
        (0..160).flat_map(|_| 1..=9).flat_map(|sector| (0..512).map(move |byte| (17 * sector + byte) as u8));
    desk.write("disk.st", Vec::from_iter(sectors));
    for flags in ["", " --disk disk.st"] {
        let of = |file: &str| findings(&desk, &format!("mist_{file}"), flags);
        let seek = [
            "tSTP",
            "verify",
            SECTOR_AT_RESET,
            "Seek (18): STEP lasts 1 ms, expected 4 us",
            "Seek (1E): V=1",
        ];
        assert_findings(&of("icarus_a_seek"), &seek);
        assert_eq!(of("icarus_a_seek"), of("verilator_a_seek"));
        let read = [
            "read-end",
            "id-track",
            "Read Address",
            "Read Sector (88): last DRQ to INTRQ, two CRC bytes: 32.125 us",
        ];
        assert_findings(&of("icarus_b_read"), &read);
        assert_eq!(of("icarus_b_read"), of("verilator_b_read"));
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn unknown_values_are_reported_on_their_pins() {
    let (desk, path) = (Desk::new(), shared("hdl/mist_icarus_x_uninitialised.vcd"));
    let out = desk.wdsim(&format!("check {path} --spec wd1772 --rtl")).exits(1).out;
    assert!(out.contains("DAL is 001001X0") && out.contains("Unknown (X): DRQ from 0 ns"), "{out}");
    let replay = desk.wdsim(&format!("replay {path} --part wd1772 --rtl --json")).exits(1).json();
    assert_eq!(
        (&replay["differences"][0]["signal"], &replay["differences"][0]["actual"]),
        (&"DAL".into(), &"001001X0".into())
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn a_written_map_gives_the_same_report_as_the_pairing() {
    let (desk, path) = (Desk::new(), shared("hdl/mist_verilator_b_read.vcd"));
    let first =
        desk.wdsim(&format!("check {path} --spec wd1772 --rtl --write-map m.toml --json")).exits(1).json();
    assert_eq!(first, desk.wdsim(&format!("check {path} --spec wd1772 --rtl --map m.toml --json")).json());
    let replay =
        |flags: &str| desk.wdsim(&format!("replay {path} --part wd1772 --rtl --json{flags}")).exits(1).json();
    assert_eq!(replay(""), replay(" --map m.toml"));
}
