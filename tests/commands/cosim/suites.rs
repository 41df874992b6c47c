//! The suites themselves, on wdsim's own chips.

use super::*;

#[test]
fn each_model_passes_every_case_of_its_suite() {
    for chip in ["wd1770", "wd1772", "wd2791", "wd2793", "wd2795", "wd2797", "wd1010"] {
        let desk = Desk::new();
        let answer = desk.wdsim(&format!("cosim --model {chip} --json")).exits(0);
        assert_eq!([cases(&answer, "warn"), cases(&answer, "skip")].concat(), [""; 0], "{chip}");
        assert!(cases(&answer, "pass").len() >= if chip == "wd1010" { 40 } else { 120 }, "{chip}");
        assert_eq!(desk.files(), [""; 0], "a clean run leaves nothing behind");
    }
}

#[test]
fn a_chip_on_the_wrong_clock_fails_just_what_is_timed() {
    let desk = Desk::new();
    let answer =
        desk.wdsim("cosim --model wd1772 --set clock=7MHz --case timing/rate-3,type1/seek-in --json");
    assert_eq!(
        (cases(&answer, "fail"), cases(&answer, "pass")),
        (vec!["timing/rate-3".into()], vec!["type1/seek-in".into()])
    );
    let reason = answer.exits(1).json()["cases"][1]["reason"].to_string();
    assert!(reason.contains("STEP period") && reason.contains("3.4285"), "{reason}");
}

#[test]
fn a_case_or_a_group_can_be_left_out() {
    let listed = |names: &str| {
        let json = Desk::new().wdsim(&format!("cosim --model wd1772 --list --case {names} --json")).json();
        Vec::from_iter(json["cases"].as_array().unwrap().iter().map(|case| case["name"].to_string()))
    };
    assert_eq!(
        listed("verify,!verify/settles,!verify/index-count"),
        listed("verify/wrong-track,verify/bad-id-crc")
    );
    let rest = listed("!type1");
    assert!(rest.len() > 100 && !rest.iter().any(|name| name.contains("type1/")));
}

const GROUP: &str = r#"
[[case]]
name = "sure"
says = "Track <b>is</b> 1"
evidence = "manual"
source = "$manual, page 1"
script = 'byte_is("Track", ready().read(1), 1);'

[[case]]
name = "guessed"
says = "Track is 2"
evidence = "inferred"
source = "A hunch"
script = '''
let b = ready();
byte_is("Track", b.read(1), 2);
'''
"#;

fn own_suite() -> Desk {
    let desk = Desk::new();
    let suite = "chips = ['wd1772']\nmanual = 'My notes'\ngroups = ['mine.toml']\n\
        library = ['library/checks.rhai', 'library/fdc.rhai']\n";
    desk.write("s/suite.toml", suite)
        .write("s/mine.toml", format!("\u{FEFF}{}", GROUP.replace('\n', "\r\n")));
    desk
}

#[test]
fn what_is_only_inferred_warns_and_never_fails() {
    let desk = own_suite();
    let answer = desk.wdsim("cosim --model wd1772 --suite s/suite.toml --case mine/guessed").exits(0);
    assert!(answer.out.contains("WARN mine/guessed: Track is 00, and should be 02"), "{}", answer.out);
    let answer = desk.wdsim("cosim --model wd1772 --suite s/suite.toml --html s.html --junit s.xml").exits(1);
    assert!(answer.out.contains("manual: My notes, page 1"), "{}", answer.out);
    assert!(text(&desk, "s.html").contains("Track &#60;b&#62;is"));
    assert!(text(&desk, "s.xml").contains("tests=\"2\" failures=\"1\""));
    desk.wdsim("cosim --model wd1772 --suite s/suite.toml --html s/mine.toml").refuses(&["mine.toml"]);
}

#[test]
fn a_faulty_suite_is_refused_at_its_line() {
    for (from, to, words) in [
        ("b.read(1)", "b.raed(1)", &["mine.toml:16:", "raed"][..]),
        ("\"inferred\"", "\"rumour\"", &["mine.toml:12:", "rumour"]),
        ("\"guessed\"", "\"sure\"", &["mine.toml:10:", "name of its own"]),
        ("source = \"A", "needs = ['STPE']\nsource = \"A", &["mine.toml:13:", "STEP"]),
        ("b.read(1), 2", "b.status(), b.load(9, 0)", &["mine/guessed", "library", "address 9"]),
    ] {
        let desk = own_suite();
        edit(&desk, "s/mine.toml", from, to);
        desk.wdsim("cosim --model wd1772 --suite s/suite.toml").refuses(words);
    }
    own_suite().wdsim("cosim --model wd2797 --suite s/suite.toml").refuses(&["suite.toml", "wd2797"]);
    Desk::new().wdsim("cosim --model wd1772 --case type1/restor").refuses(&["type1/restore"]);
    Desk::new().wdsim("cosim --model vco").refuses(&["no conformance suite", "wd1772"]);
}

#[test]
fn a_printed_case_runs_as_a_script() {
    let desk = Desk::new();
    desk.write(
        "case.rhai",
        desk.wdsim("cosim --model wd2793 --case drive/side-compare --source").exits(0).out,
    );
    desk.wdsim("run case.rhai").exits(0);
    edit(&desk, "case.rhai", "0x82", "0x80");
    desk.wdsim("run case.rhai").exits(1);
}

#[test]
fn a_script_lays_out_a_track_and_scans_it() {
    let desk = Desk::new();
    let opening = "let b = board(\"wd1772\"); b.blank(\"fd0\"); let t = track(\"mfm\");";
    let script = "t.gap(60); t.fill(0, 12); t.index_mark(); t.gap(20); t.fill(0, 12); t.field(0xFE, [3, 1, 7, 0], true);
        t.gap(22); t.bytes(blob(12)); t.field(0xF8, blob(128, 5), false); b.put_track(\"fd0\", 3, 1, t);
        let s = b.scan(\"fd0\", 3, 1)[0];
        print(`${s.cylinder} ${s.head} ${s.sector} ${s.id_ok} ${s.deleted} ${s.data_ok} ${s.data == blob(128, 5)}`);";
    desk.write("t.rhai", [opening, script].concat());
    assert_eq!(desk.wdsim("run t.rhai").exits(0).out, "3 1 7 true true false true\n");
    for (script, word) in [
        ("loop { t.gap(9); }", "limit"),
        ("b.put_track(\"fd0\", 0, 2, t);", "heads"),
        ("track(\"gcr\");", "gcr"),
    ] {
        desk.write("t.rhai", [opening, script].concat()).wdsim("run t.rhai").refuses(&["t.rhai:1:", word]);
    }
}
