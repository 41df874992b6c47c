//! `sweep`: users' own studies, the files that it writes, threads, Ctrl-C and faults.

use serde_json::{Value, json};

use super::*;

const JITTER: &str = r#"
format = 1
board = "wd1772"
set = { read.sectors = 2, "drive.speed_error" = 1.5 }

[[axes]]
name = "drive.jitter"
from = "0.1us"
to = "300ns"
step = "100ns"

[[axes]]
name = "U1.separator"
values = ["tracking", "fixed"]
"#;

/// A study of a script with no board, and so of no cost.
fn scripted(code: &str, rest: &str) -> String {
    format!("code = '''\n{code}\n'''\n{rest}")
}

#[test]
fn one_thread_and_two_give_the_same_bytes_and_another_seed_does_not() {
    let desk = Desk::new();
    desk.write("s.toml", JITTER);
    let run = |flags: &str| {
        let out = desk.wdsim(&format!("sweep s.toml -o s.csv -o s.json -o s.SVG {flags}")).exits(0).out;
        (out, ["s.csv", "s.json", "s.SVG"].map(|name| std::fs::read_to_string(desk.path(name)).unwrap()))
    };
    let one = run("-j 1");
    assert_eq!(one, run("-j 2"));
    assert_ne!(one.1[0], run("--seed 1").1[0]);

    let [csv, json, svg] = one.1;
    let lines = Vec::from_iter(csv.lines());
    assert_eq!(lines.len(), 7);
    assert!(
        lines[0].starts_with("drive.jitter_ns,U1.separator,passed,error_rate,error_rate_bound,errors,bits,")
    );
    // With no error, the 95 % bound is 3 in so many bits.
    assert_eq!(lines[1], "100,tracking,true,0,3.66e-4,0,8192,2,0,");
    assert!(lines[3].starts_with("300,tracking,false,"));
    assert_eq!(serde_json::from_str::<Value>(&json).unwrap(), desk.wdsim("sweep s.toml --json").json());
    assert!(svg.starts_with("<svg") && svg.contains("U1.separator fixed"));
}

#[test]
fn every_edge_gives_the_same_results() {
    let desk = Desk::new();
    let call =
        "sweep wd1772/window --set track.shift=900ns --set read.sectors=1 --set drive.start_angle=0.99";
    assert_eq!(desk.wdsim(call).exits(0).out, desk.wdsim(&format!("{call} --every-edge")).exits(0).out);
}

#[test]
fn a_script_gives_any_result_against_any_parameter() {
    let desk = Desk::new();
    let script = r#"
        let b = board("wd1772");
        b.prepare("fd0", #{ cylinders: 1 });
        b.reset();
        b.write(0, 0x08);
        let index = b.record("IP_n");
        b.wait(span);
        print(`turn = ${index.falls()[2] - index.falls()[1]} ps`);
    "#;
    let study = "script = 'turn.rhai'\nset.script.span = '2s'\naxes = [{ name = 'fd0.speed_error', values = [-20, 25] }]";
    desk.write("in/turn.rhai", script).write("in/s.toml", study);
    let points = desk.wdsim("sweep in/s.toml --json").exits(0).json()["points"].take();
    assert_eq!([0, 1].map(|point| points[point]["results"]["turn_ns"].clone()), [250_000_000, 160_000_000]);
}

#[test]
fn a_search_finds_the_last_value_that_passes() {
    let code = "assert(a >= 37, \"a\"); assert(a + b >= 50, \"sum\");";
    let search = |name| format!("[[search]]\nname = 'script.{name}'\nfrom = 100\nto = 0\nstep = 1\n");
    let desk = Desk::new();
    desk.write("s.toml", scripted(code, &(search("a") + search("b").as_str())));
    let found = desk.wdsim("sweep s.toml --json").exits(0).json()["points"][0]["results"].take();
    assert_eq!([&found["script.a"], &found["script.b"]], [37, 13]);
    assert_eq!(found["script.b_limit"], "assertion failed: sum");
    desk.write("s.toml", scripted("assert(a < 100);", &search("a"))).wdsim("sweep s.toml").exits(1);
}

#[test]
fn a_claim_is_met_only_if_all_of_it_is_measured_and_passes() {
    let rest = "axes = [{ name = 'script.x', from = 0.0, to = 0.5, step = 0.1 }]\nclaims = [{ text = 'c', from = 0.1, to = 0.3 }]";
    let desk = Desk::new();
    desk.write("s.toml", scripted("assert(x < most);", rest));
    for (flags, status, verdict) in
        [("0.35", 0, "met"), ("0.25", 1, "missed"), ("0.25 --set script.x=0.1,0.2", 0, "not-measured")]
    {
        let answer =
            desk.wdsim(&format!("sweep s.toml --json --set script.most={flags}")).exits(status).json();
        assert_eq!(answer["claims"][0]["verdict"], verdict);
        assert_eq!(answer["ranges"][0]["to"], json!(if verdict == "met" { 0.3 } else { 0.2 }));
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_keeps_the_finished_points() {
    use std::io::{BufRead, BufReader, Read};
    use std::process::{Command, Stdio};

    let code = r#"if n == 3 { let b = board("wd1772"); debug("stuck"); loop { b.wait(ns(1)); } } print(`square = ${n * n}`);"#;
    let desk = Desk::new();
    desk.write("s.toml", scripted(code, "axes = [{ name = 'script.n', from = 1, to = 5, step = 1 }]"));
    let mut command = desk.command("sweep s.toml -j 1 -o s.csv -o s.json -o s.svg");
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let (mut notes, mut text) = (BufReader::new(child.stderr.take().unwrap()), String::new());
    notes.read_line(&mut text).unwrap();
    assert!(
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    notes.read_to_string(&mut text).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130), "{text}");
    assert!(text.contains("kept 2 of 5 points"), "{text}");

    let read = |name| std::fs::read_to_string(desk.path(name)).unwrap();
    assert_eq!(
        read("s.csv"),
        "script.n,passed,square,violations,simulated_s,failure\n1,true,1,0,0,\n2,true,4,0,0,\n"
    );
    assert!(read("s.json").contains("\"complete\": false") && read("s.svg").contains("Only 2 of 5"));
    assert_eq!(desk.files(), ["s.csv", "s.json", "s.svg", "s.toml"]);
}

#[test]
fn a_fault_at_one_point_names_it_and_keeps_those_before() {
    let desk = Desk::new();
    desk.write(
        "s.toml",
        scripted("\nif n == 3 { bord(); }", "axes = [{ name = 'script.n', values = [1, 2, 3, 4] }]"),
    );
    desk.wdsim("sweep s.toml -j 1 -o s.csv").refuses(&["s.toml:3:", "at script.n = 3", "`board`"]);
    assert_eq!(std::fs::read_to_string(desk.path("s.csv")).unwrap().lines().count(), 3);
}

#[test]
fn a_users_text_stays_text() {
    let rest =
        "summary = \"<script>\\u0001\"\n[[axes]]\nname = '<b>'\ncases = { '=1+1' = {}, 'a,\"b\"' = {} }";
    let desk = Desk::new();
    desk.write("s.toml", scripted("", rest)).wdsim("sweep s.toml -o s.csv -o s.svg").exits(0);
    let read = |name| std::fs::read_to_string(desk.path(name)).unwrap();
    assert!(read("s.csv").contains("\n'=1+1,true,") && read("s.csv").contains("\n\"a,\"\"b\"\"\",true,"));
    let svg = read("s.svg");
    assert!(
        svg.contains("&lt;script&gt;")
            && !svg.contains("<script")
            && !svg.contains("<b>")
            && !svg.contains('\u{1}')
    );
}

#[test]
fn faults_in_a_study_are_named_with_their_place() {
    let desk = Desk::new();
    for (old, new, words) in [
        ("format = 1", "format = 2\nnew = 1", &["format 2"][..]),
        ("board =", "bord =", &["s.toml:3:", "`board`"]),
        ("board = \"wd1772\"", "", &["neither"]),
        ("\"wd1772\"", "\"wd1773\"", &["s.toml", "unknown board"]),
        ("read.sectors = 2", "read.sector = 2", &["s.toml:4:", "`read.sectors`"]),
        ("read.sectors = 2", "read.sectors = 0", &["s.toml:4:", "from 1 to"]),
        ("read.sectors = 2", "read.cylinder = 300", &["at most 256 cylinders"]),
        ("read.sectors = 2", "track.precomp = -1", &["`track.written`"]),
        ("read.sectors = 2", "script.x = 2", &["s.toml:4:", "no script"]),
        ("drive.jitter", "drive.jiter", &["s.toml:6:", "`jitter`"]),
        ("\"100ns\"", "100", &["s.toml:6:", "all times"]),
        ("\"100ns\"", "0", &["s.toml:6:", "`step` is 0"]),
        ("\"100ns\"", "\"1ps\"", &["s.toml:6:", "limit of 100000"]),
        ("\"100ns\"", "\"3ps\"", &["limit of 100000 points"]),
        ("step = \"100ns\"", "", &["s.toml:6:", "`values`"]),
        ("U1.separator", "drive.jitter", &["s.toml:12:", "twice"]),
        ("[\"tracking\", \"fixed\"]", "[]", &["no values"]),
        ("format = 1", "claims = [{ text = '', from = 1, to = 2 }]", &["s.toml:2:", "first axis"]),
        ("format = 1", "total = ['x']", &["s.toml:2:", "searched time"]),
    ] {
        desk.write("s.toml", JITTER.replace(old, new)).wdsim("sweep s.toml -o out.csv").refuses(words);
    }
    desk.write("s.toml", "").wdsim("sweep s.toml").refuses(&["varies nothing"]);
    desk.wdsim("sweep wd1002-05/capture --board wd1772").refuses(&["unknown drive `hd0`"]);
    desk.write("s.toml", "board = 'wd1050'\naxes = [{ name = 'track.drift', values = [1] }]");
    desk.wdsim("sweep s.toml").refuses(&["SMD"]);
    desk.wdsim("sweep wd1772/windw").refuses(&["`wd1772/window`"]);
    desk.wdsim("sweep wd1772/window -o out.png").refuses(&["out.png", ".svg"]);
    desk.wdsim("sweep wd1772/window -o absent/out.svg").refuses(&["absent"]);
    desk.wdsim("sweep wd1772/precomp --set precomp=of").refuses(&["`off`"]);
    assert_eq!(desk.files(), ["s.toml"]);

    let study = scripted("", "axes = [{ name = 'script.n', values = [1] }]");
    desk.write("s.json", &study).wdsim("sweep s.json -o s.json").refuses(&["never changed"]);
    assert_eq!(std::fs::read_to_string(desk.path("s.json")).unwrap(), study);
}

#[test]
fn a_built_in_studys_source_runs_as_the_study_does() {
    let desk = Desk::new();
    desk.write("s.toml", desk.wdsim("sweep WD1772/precomp --source").exits(0).out);
    let points = |study| {
        let call = format!("sweep {study} --json --set read.cylinder=79 --set read.sectors=1");
        desk.wdsim(&call).exits(0).json()["points"].take()
    };
    assert_eq!(points("s.toml"), points("wd1772/precomp"));
}
