//! `replay` and `check` on our own dumps, whole and spoiled.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use rayon::prelude::*;
use serde_json::Value;

use crate::Desk;

/// A seek of three steps, Read Address, and a sector read and written.
const SESSION: &str = r#"
let b = board("wd1772", #{ "fd0.spin_up": "0ms" });
b.prepare("fd0", #{ cylinders: 4, sectors: 16, size: 128 });
b.options(#{ spin_up: false, size: 128 });
b.reset();
b.write(3, 3);
b.command(0x1A);
b.wait(ms(16));
let next = b.command(0xC8).data[2];
b.read(2);
b.write(2, next + 1);
b.wait(us(20));
b.command(0x88);
b.write(2, next + 2);
b.wait(us(20));
b.command(0xA8, pattern(0, 0, 0, 128));
b.wait(ms(1));
b.save("fd0", "disk.hfe", true);
"#;

/// A VCD of ours, as its header and its changes: a time in picoseconds, a value and a code.
#[derive(Clone)]
struct Dump {
    header: String,
    changes: Vec<(i64, String, String)>,
    end: i64,
}

impl Dump {
    fn of(desk: &Desk, script: &str, flags: &str) -> Dump {
        desk.write("s.rhai", script).wdsim(format!("run s.rhai -o own.vcd {flags}").trim()).exits(0);
        let text = std::fs::read_to_string(desk.path("own.vcd")).unwrap();
        let (header, body) = text.split_once("$enddefinitions $end").unwrap();
        let mut dump = Dump { header: header.into(), changes: Vec::new(), end: 0 };
        for line in body.lines().filter(|line| !line.is_empty() && !line.starts_with('$')) {
            match (line.strip_prefix('#'), line.split_once(' ')) {
                (Some(time), _) => dump.end = time.parse().unwrap(),
                (None, Some((value, code))) => {
                    dump.changes.push((dump.end, format!("{value} "), code.into()))
                }
                (None, None) => dump.changes.push((dump.end, line[..1].into(), line[1..].into())),
            }
        }
        dump
    }

    /// As another tool would have recorded it, with no notes of ours.
    fn foreign(mut self) -> Dump {
        self.header =
            self.header.lines().filter(|line| !line.starts_with("$comment")).collect::<Vec<_>>().join("\n");
        self
    }

    /// The indices of a net's changes, but for its first value.
    fn of_net(&self, name: &str) -> Vec<usize> {
        let declarations = self.header.lines().map(|line| Vec::from_iter(line.split(' ')));
        let code = declarations.into_iter().find(|words| words.get(4) == Some(&name)).unwrap()[3];
        (0..self.changes.len()).filter(|index| self.changes[*index].2 == code).skip(1).collect()
    }

    /// The changes of DAL to the bytes that the host reads.
    fn reads(&self) -> Vec<usize> {
        let changes = self.of_net("DAL");
        let is_x = |index: usize| self.changes[index].1.contains('x');
        changes
            .windows(3)
            .filter(|run| is_x(run[0]) && is_x(run[2]) && !self.changes[run[1]].1.contains('z'))
            .map(|run| run[1])
            .collect()
    }

    fn flip(&mut self, index: usize, bit: usize) {
        let value = &mut self.changes[index].1;
        *value = format!("b{:08b} ", u8::from_str_radix(value[1..].trim(), 2).unwrap() ^ 1 << bit);
    }

    fn drop_pulse(&mut self, net: &str, pulse: usize) {
        let edges = self.of_net(net);
        self.changes.remove(edges[2 * pulse + 1]);
        self.changes.remove(edges[2 * pulse]);
    }

    fn save(mut self, desk: &Desk) {
        self.changes.sort_by_key(|(time, ..)| *time);
        let body: String =
            self.changes.iter().map(|(time, value, code)| format!("#{time}\n{value}{code}\n")).collect();
        desk.write("x.vcd", format!("{}\n$enddefinitions $end\n{body}#{}\n", self.header, self.end));
    }

    /// Each first cause of a replay, as its pin, its time in picoseconds and its sentence.
    fn replay(self, desk: &Desk, flags: &str) -> Vec<(String, i64, String)> {
        self.save(desk);
        let answer = desk.wdsim(format!("replay x.vcd --part wd1772 --json {flags}").trim());
        let status = i32::from(answer.status == 2 || answer.json()["equal"] != true);
        let text = |value: &Value| value.as_str().unwrap().to_owned();
        let each = |found: &Value| {
            (
                text(&found["signal"]),
                (found["time_ns"].as_f64().unwrap() * 1e3).round() as i64,
                text(&found["message"]),
            )
        };
        answer.exits(status).json()["differences"].as_array().unwrap().iter().map(each).collect()
    }
}

/// A board that shares its scenarios with a larger one is tried with one of them.
#[test]
fn every_scenario_replays_as_equal_and_breaks_only_the_rules_that_it_declares() {
    let scripts = wdsim::Script::built_in();
    let is_twin =
        |name: &str| ["wd1770/", "wd1002-hdo/", "wd1006v-mm1/"].iter().any(|twin| name.starts_with(twin));
    let names = scripts
        .iter()
        .map(wdsim::Script::name)
        .filter(|name| !is_twin(name) || name.ends_with("/read-sector"));
    names.collect::<Vec<_>>().par_iter().with_max_len(1).for_each(|name| {
        let (desk, board) = (Desk::new(), name.split_once('/').unwrap().0);
        let run = desk.wdsim(&format!("run {name} -o own.vcd --json")).exits(0).json();
        let replay = desk.wdsim(&format!("replay own.vcd --part {board}"));
        assert!(
            replay.status == 0 && replay.out.contains("edge for edge"),
            "{name}: {}{}",
            replay.out,
            replay.err
        );
        let check = desk.wdsim(&format!("check own.vcd --spec {board} --json"));
        assert!(check.status < 2, "{name}: {}", check.err);
        let symbols = |report: &Value| -> BTreeSet<String> {
            let failures =
                report["violations"].as_array().unwrap().iter().filter(|found| found["warning"] == false);
            failures.map(|found| found["symbol"].to_string()).collect()
        };
        let (found, declared) = (symbols(&check.json()), symbols(&run));
        assert!(found.is_subset(&declared), "{name}: {found:?}, where {declared:?} are declared");
    });
}

#[test]
fn a_dump_tells_its_corner_and_its_faults_in_either_format() {
    let desk = Desk::new();
    for file in ["a.vcd", "a.fst"] {
        desk.wdsim(&format!("run wd1002-05/self-test -o {file} --corner max --seed 9")).exits(0);
        desk.wdsim(&format!("replay {file} --part wd1002-05")).exits(0);
        desk.wdsim(&format!("replay {file} --part wd1002-05 --corner min")).exits(1);
    }
}

#[test]
fn one_spoiled_edge_bit_or_pulse_is_all_that_is_reported() {
    let desk = Desk::new();
    let dump = Dump::of(&desk, SESSION, "");
    let config =
        Config { cases: 12, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Config::default() };
    let nets = prop::sample::select(vec!["STEP", "DRQ", "INTRQ", "WD", "WG"]);
    let cases = (nets, any::<prop::sample::Index>(), 1..40_000i64, any::<bool>(), 0..8usize);
    let places = |found: Vec<(String, i64, String)>| {
        Vec::from_iter(found.into_iter().map(|(pin, time, _)| (pin, time)))
    };
    let outcome = TestRunner::new(config).run(&cases, |(net, choice, past, late, bit)| {
        let (edges, sign) = (dump.of_net(net), if late { 1 } else { -1 });
        let (edge, mut moved) = (*choice.get(&edges), dump.clone());
        let time = dump.changes[edge].0;
        moved.changes[edge].0 += sign * 50_000;
        prop_assert_eq!(moved.clone().replay(&desk, "--tolerance 50ns"), []);
        moved.changes[edge].0 += sign * past;
        let first = time.min(moved.changes[edge].0);
        prop_assert_eq!(places(moved.replay(&desk, "--tolerance 50ns")), [(net.to_owned(), first)]);

        let (pulse, mut dropped) = (choice.index(edges.len() / 2), dump.clone());
        dropped.drop_pulse(net, pulse);
        prop_assert_eq!(
            places(dropped.replay(&desk, "")),
            [(net.to_owned(), dump.changes[edges[2 * pulse]].0)]
        );

        let (read, mut flipped) = (*choice.get(&dump.reads()), dump.clone());
        flipped.flip(read, bit);
        prop_assert_eq!(places(flipped.replay(&desk, "")), [("DAL".to_owned(), dump.changes[read].0)]);
        Ok(())
    });
    outcome.unwrap();
}

#[track_caller]
fn only(found: Vec<(String, i64, String)>, pin: &str, words: &[&str]) {
    let right = matches!(&found[..], [(own, _, sentence)] if own == pin && words.iter().all(|word| sentence.contains(word)));
    assert!(right, "{found:?}");
}

#[test]
fn a_strangers_recording_is_judged_in_the_chips_terms() {
    let desk = Desk::new();
    // At another corner and with a slower answer, it is still the same chip.
    let dump =
        Dump::of(&desk, SESSION, "--corner max --set U1.delay=3us --set U1.intrq_clear=200ns").foreign();
    assert_eq!(dump.clone().replay(&desk, ""), []);
    let spoiled = |spoil: &dyn Fn(&mut Dump)| {
        let mut dump = dump.clone();
        spoil(&mut dump);
        dump.replay(&desk, "")
    };
    only(spoiled(&|dump| dump.drop_pulse("STEP", 1)), "STEP", &["Seek (1A) at", "2 steps, expected 3"]);
    let (steps, reads, pulses) = (dump.of_net("STEP"), dump.reads(), dump.of_net("WD"));
    only(spoiled(&|dump| dump.changes[steps[1]].0 += 2_000_000), "STEP", &["STEP lasts 6 us, expected 4 us"]);
    only(spoiled(&|dump| dump.flip(reads[40], 0)), "DAL", &["Read Sector (88) at", "(1 of 128 differ)"]);
    only(spoiled(&|dump| dump.flip(reads[0], 4)), "DAL", &["Seek (1A) at", "Seek Error set"]);
    only(
        spoiled(&|dump| dump.drop_pulse("WD", pulses.len() / 4)),
        "WD",
        &["Write Sector (A8) at", "differs from byte"],
    );
    let turned = dump.of_net("DIRC")[0];
    only(spoiled(&|dump| drop(dump.changes.remove(turned))), "DIRC", &["it steps out", "expected in"]);

    // A WD1770 takes 20 ms for the step that a WD1772 makes in 2. Its late interrupt is no second finding.
    let slow = Dump::of(&desk, SESSION, "--board wd1770").foreign();
    only(slow.replay(&desk, ""), "STEP", &["STEP number 2 comes 18 ms late"]);
}

#[test]
fn a_core_with_no_drive_pins_is_judged_on_a_disk_of_ours() {
    let desk = Desk::new();
    let mut dump = Dump::of(&desk, SESSION, "--signals MR_n,CS_n,RW,A,DAL,DRQ,INTRQ,STEP").foreign();
    // The model's drive spins up first, so its disk is elsewhere.
    assert_eq!(dump.clone().replay(&desk, "--disk disk.hfe"), []);
    dump.flip(dump.reads()[40], 7);
    only(dump.clone().replay(&desk, "--disk disk.hfe"), "DAL", &["Read Sector (88) at", "1 of 128 differ"]);
    assert_eq!(dump.replay(&desk, ""), []);
    assert!(desk.wdsim("replay x.vcd --part wd1772").out.contains("and 2 more. Give one with --disk."));
}

#[test]
fn the_task_file_boards_are_judged_by_command_too() {
    for (board, data) in [("wd1002-05", "DAL"), ("wd1006v-mm2", "SD")] {
        let desk = Desk::new();
        let script = desk.wdsim(&format!("run {board}/read-sector --source")).out;
        let mut dump = Dump::of(&desk, &script, "--corner max --signals !B*,!*.*");
        let settings = dump
            .header
            .lines()
            .filter_map(|line| line.strip_prefix("$comment wdsim-1 set ")?.strip_suffix(" $end"));
        let flags: String = settings.map(|setting| format!(" --set {}", setting.replace(' ', "="))).collect();
        dump = dump.foreign();
        dump.clone().save(&desk);
        desk.wdsim(&format!("replay x.vcd --part {board}{flags}")).exits(0);
        let known = Vec::from_iter(
            dump.of_net(data).into_iter().filter(|index| !dump.changes[*index].1.contains(['x', 'z'])),
        );
        let value = &mut dump.changes[known[known.len() - 100]].1;
        let last = value.len() - 2;
        value.replace_range(last..=last, if value.ends_with("1 ") { "0" } else { "1" });
        dump.save(&desk);
        let out = desk.wdsim(&format!("replay x.vcd --part {board}{flags}")).exits(1).out;
        assert!(out.contains("Read Sector (2") && out.contains("1 first cause"), "{out}");
    }
}

#[test]
fn a_lone_wd1010_is_judged_by_what_it_puts_in_its_buffer() {
    let desk = Desk::new();
    let script = desk.wdsim("run wd1010/read-sector --source").out;
    let pins =
        "MR_n,CS_n,A,RE_n,WE_n,D,INTRQ,BCS_n,BCR_n,BDRQ,BRDY,RD,DRUN,RG,WG,STEP,DIRIN,DRDY,SC,TK000,WF,INDEX";
    let mut dump = Dump::of(&desk, &script, &format!("--signals {pins}")).foreign();
    dump.clone().save(&desk);
    desk.wdsim("replay x.vcd --part wd1010").exits(0);
    // The task file takes a few writes, and the rest are the chip's.
    let end = dump.changes[dump.of_net("WE_n")[201]].0;
    dump.flip(dump.of_net("D").into_iter().rfind(|index| dump.changes[*index].0 < end).unwrap(), 3);
    dump.save(&desk);
    assert!(desk.wdsim("replay x.vcd --part wd1010").exits(1).out.contains("to the buffer is"));
}

#[test]
fn a_waiver_excuses_a_departure_and_the_overlay_marks_one() {
    let desk = Desk::new();
    let mut dump = Dump::of(&desk, SESSION, "");
    let time = dump.changes[dump.of_net("STEP")[2]].0;
    dump.drop_pulse("STEP", 1);
    dump.save(&desk);
    desk.wdsim("replay x.vcd --part wd1772 -o overlay.vcd --junit r.xml --html r.html").exits(1);
    let read = |name: &str| std::fs::read_to_string(desk.path(name)).unwrap();
    assert!(
        read("overlay.gtkw").contains(&format!(" {time} ")) && read("overlay.gtkw").contains("mismatch.STEP")
    );
    assert!(read("r.xml").contains(r#"failures="1""#) && read("r.html").contains("expected STEP"));
    desk.write("w.toml", "[[waiver]]\nsignal = 'STEP'\nreason = 'known to skip'");
    assert!(desk.wdsim("replay x.vcd --part wd1772 --waivers w.toml").exits(0).out.contains("known to skip"));
    desk.write("w.toml", "[[waiver]]\nsignal = 'STEP'\nto = '1ms'\nreason = 'only at first'");
    let err = desk.wdsim("replay x.vcd --part wd1772 --waivers w.toml").exits(1).err;
    assert!(err.contains("w.toml:1:1: the waiver for `STEP` excused nothing"), "{err}");
}

#[test]
fn a_chip_with_no_board_is_replayed_in_a_socket() {
    let desk = Desk::new();
    let wave = |last: u8| {
        format!("Time [s],A,B,Y\n0,0,1,0\n0.00001,1,1,1\n0.00002,1,0,{last}\n0.00003,1,0,{last}\n")
    };
    desk.write("good.csv", wave(0)).wdsim("replay good.csv --part and").exits(0);
    desk.write("bad.csv", wave(1)).wdsim("replay bad.csv --part and").exits(1);
}

#[test]
fn a_replay_that_could_judge_nothing_is_an_error() {
    let desk = Desk::new();
    Dump::of(&desk, SESSION, "--signals DRQ,INTRQ").foreign().save(&desk);
    desk.wdsim("replay x.vcd --part wd1772").refuses(&["x.vcd", "it has no RW", "--write-map"]);
    desk.wdsim("replay x.vcd --part wd1773").refuses(&["chip or board", "wd177"]);
    Dump::of(&desk, SESSION, "--signals CS_n,RW,RD_n").save(&desk);
    desk.wdsim("replay x.vcd --part wd1772").refuses(&["no output of the model"]);
    desk.wdsim("replay x.vcd --part wd1772 --disk disk.hfe").refuses(&["flux of its own"]);
}
