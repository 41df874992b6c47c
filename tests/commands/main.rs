//! The commands, tried as a user would.

mod cores;
mod cosim;
mod desk;
mod margins;
mod netlists;
mod replays;
mod reports;
mod scripts;
mod sweeps;
mod waveforms;

use desk::*;

#[test]
fn list_names_boards_parts_scenarios_and_specs() {
    let list = Desk::new().wdsim("list --json").exits(0).json();
    let names = |kind: &str| {
        Vec::from_iter(list[kind].as_array().unwrap().iter().map(|entry| entry["name"].as_str().unwrap()))
    };
    assert!(names("parts").contains(&"floppy-drive"));
    for what in ["read-sector", "write-sector", "format-track", "seek", "force-interrupt"] {
        assert!(names("scenarios").contains(&format!("wd1772/{what}").as_str()), "{what}");
    }
    for board in names("boards") {
        assert!(names("specs").contains(&board), "{board} is not a spec");
        assert!(
            names("scenarios").contains(&format!("{board}/timing").as_str()),
            "{board} has no timing scenario"
        );
        assert_eq!(Desk::new().wdsim(&format!("netlist {board}")).exits(0).err, "", "{board}");
    }
    for part in names("parts") {
        let described = Desk::new().wdsim(&format!("list parts {part} --json")).exits(0).json();
        assert!(!described["pins"].as_array().unwrap().is_empty(), "{part}");
    }
}

#[test]
fn a_printed_scenario_runs_to_the_same_waveform() {
    let desk = Desk::new();
    desk.write("mine.rhai", desk.wdsim("run wd1772/seek --source").exits(0).out);
    desk.wdsim("run wd1772/seek -o a.vcd").exits(0);
    desk.wdsim("run mine.rhai -o b.vcd --every-edge").exits(0);
    assert!(std::fs::read(desk.path("a.vcd")).unwrap() == std::fs::read(desk.path("b.vcd")).unwrap());
    assert_eq!(desk.files(), ["a.gtkw", "a.vcd", "b.gtkw", "b.vcd", "mine.rhai"]);
}

#[test]
fn timing_gives_every_field_of_every_row() {
    let report = Desk::new().wdsim("timing wd1772 --json").exits(0).json();
    let rows = report["rows"].as_array().unwrap();
    let fields =
        "table symbol min_ns typ_ns max_ns measured_min_ns measured_max_ns count basis source verdict";
    for row in rows {
        fields.split(' ').for_each(|field| assert!(row.get(field).is_some(), "{field} in {row}"));
        assert_eq!(row["verdict"], "pass", "{row}");
    }
    assert!(rows.iter().any(|row| row["symbol"] == "tMR" && row["min_ns"] == 50_000.0));
}

#[test]
fn a_bad_call_gets_one_clear_message_and_leaves_nothing() {
    let desk = Desk::new();
    desk.wdsim("run wd1772/read-secter").refuses(&["unknown scenario", "did you mean `wd1772/read-sector`"]);
    desk.wdsim("timing wd1727").refuses(&["unknown board `wd1727`", "did you mean `wd1772`"]);
    desk.wdsim("run absent.rhai").refuses(&["absent.rhai: cannot read it"]);
    desk.wdsim("run wd1772/seek -o absent/out.vcd").refuses(&["absent/out.vcd: cannot write it"]);
    desk.wdsim("run wd1772/seek -o out.vcd --signals NOTHING*").refuses(&["NOTHING*"]);
    desk.wdsim("run wd1772/seek -o out.vcd --from 3parsecs").refuses(&["not a time"]);
    desk.wdsim("run wd1772/seek --set fd0.jiter=5ns").refuses(&["unknown parameter `jiter`", "`jitter`"]);
    assert_eq!(desk.files(), [""; 0]);
}

#[test]
fn each_chip_of_the_wd1006v_finds_its_pins_in_the_cards_dump() {
    let desk = Desk::new();
    let script = r#"
        let b = board("wd1006v-mm2", #{ "hd0.cylinder": 2, "hd0.step_time": "50us", "hd0.settle": "50us" });
        b.prepare("hd0", #{ cylinders: 3, heads: 1 });
        b.reset();
        b.write(0x3F6, 4);
        b.wait(us(5));
        b.write(0x3F6, 0);
        b.read(0x3F4);
        b.options(#{ precomp: 0 });
        assert(b.write_sector(2, 0, 7, pattern(1, 2, 3, 512)).ok && b.read_sector(2, 0, 8).ok, "no transfer");
    "#;
    desk.write("card.rhai", script).wdsim("run card.rhai -o card.fst --signals *").exits(0);
    // The WD1017 steps at one of its 16 rates, a ratio is beyond the WD10C22's spec, and the WD37C65 has one read.
    for (chip, passes) in [("wd42c22", 15..=15), ("wd1017", 5..=5), ("wd10c22", 6..=6), ("wd37c65", 3..=20)] {
        let report = desk.wdsim(&format!("check card.fst --spec {chip} --json")).exits(0).json();
        let count = |verdict| {
            report["rows"].as_array().unwrap().iter().filter(|row| row["verdict"] == verdict).count()
        };
        assert!(passes.contains(&count("pass")) && count("warn") == 0, "{chip}: {report:#}");
    }
}

#[test]
fn each_command_has_an_example_and_is_completed() {
    let desk = Desk::new();
    let help = desk.wdsim("--help").exits(0).out;
    let listed = help.split("Commands:\n").nth(1).unwrap().lines().take_while(|line| !line.is_empty());
    let commands = Vec::from_iter(listed.filter_map(|line| line.split_whitespace().next()));
    let completions = desk.wdsim("completions bash").exits(0).out;
    assert!(commands.len() > 11);
    for command in commands.into_iter().filter(|command| *command != "help") {
        let help = desk.wdsim(&format!("{command} --help")).exits(0).out;
        assert!(help.contains(&format!("Examples:\n  wdsim {command}")), "{help}");
        assert!(completions.contains(&format!("wdsim,{command})")), "{command}");
    }
}
