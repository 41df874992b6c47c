use crate::{Answer, Desk};

/// Runs lines that follow a first one, which makes a board and resets it.
fn run(desk: &Desk, lines: &str, flags: &str) -> Answer {
    desk.write("t.rhai", format!("let b = board(\"wd1772\"); b.reset();\n{lines}"))
        .wdsim(format!("run t.rhai {flags}").trim())
}

#[test]
fn a_mistake_in_a_script_is_shown_at_its_line() {
    let desk = Desk::new();
    for (lines, words) in [
        ("b.wait(us(3);", &["t.rhai:2:", "syntax error"][..]),
        ("b.wiat(5);", &["t.rhai:2:3", "unknown function `wiat`", "`wait`"]),
        ("b.write(0);", &["t.rhai:2:3", "wrong number or kind of arguments"]),
        ("b.get(\"INTRQQ\");", &["t.rhai:2:3", "unknown net `INTRQQ`", "`INTRQ`"]),
        ("fn f(b) {\nb.write(4, 0);\n}\nf(b);", &["t.rhai:3:3", "address 4 is past this board's last, 3"]),
        ("b.write(0, 256);", &["from 0 to 255"]),
        ("b.set(\"A\", 4);", &["`4` is not a value of `A`"]),
        ("b.wait(-1);", &["negative"]),
        ("b.blank(\"fd1\");", &["unknown drive `fd1`"]),
        ("b.insert(\"fd0\", \"absent.img\");", &["absent.img: cannot read it"]),
        ("b.prepare(\"fd0\", #{ sectors: 40 });", &["t.rhai:2:3"]),
        ("b.prepare(\"fd0\", #{ rpm: 0 });", &["t.rhai:2:3"]),
        ("fn f(n) { f(n + 1) }\nf(0);", &["t.rhai:"]),
        ("loop { b.wait(secs(1)); }", &["t.rhai:2:", "limit of 3 s"]),
    ] {
        run(&desk, lines, "-o out.vcd --max-time 3s").refuses(words);
        assert_eq!(desk.files(), ["t.rhai"]);
    }
}

#[test]
fn a_failed_assertion_names_its_line_and_keeps_the_waveform() {
    let desk = Desk::new();
    let answer = run(&desk, "print(b.read(2));\nassert(b.read(2) == 2, \"not two\");", "-o out.vcd").exits(1);
    assert_eq!(answer.out, "1\n");
    assert!(answer.err.contains("t.rhai:3:1: assertion failed: not two"), "{}", answer.err);
    assert_eq!(desk.files(), ["out.gtkw", "out.vcd", "t.rhai"]);
}

#[test]
fn a_host_that_samples_early_reads_x_and_is_told() {
    let desk = Desk::new();
    let early = "b.bus(#{ strobe: ns(60) });\nb.read(2);\n";
    let report = run(&desk, early, "--json").exits(1).json();
    let symbols = Vec::from_iter(
        report["violations"].as_array().unwrap().iter().map(|found| found["symbol"].as_str().unwrap()),
    );
    assert!(symbols.contains(&"tRE") && symbols.contains(&"unknown-read"), "{symbols:?}");

    let declared =
        String::from_iter(symbols.iter().map(|symbol| format!("b.expect_violation(\"{symbol}\");\n")));
    run(&desk, &[early, &declared].concat(), "").exits(0);
    assert!(
        run(&desk, "b.expect_violation(\"tRE\");\nb.read(2);", "")
            .exits(1)
            .err
            .contains("`tRE`, and none came")
    );
}

#[test]
fn a_bus_cycle_can_be_made_by_hand() {
    let lines = r#"b.set("A", 2); b.wait(ns(100)); b.set("CS_n", 0); b.wait(ns(60)); print(b.get("DAL"));
        b.wait(ns(200)); print(b.get("DAL")); b.set("CS_n", 1); b.wait(ns(200)); print(b.get("DAL"));"#;
    assert_eq!(run(&Desk::new(), lines, "").exits(0).out, "XXXXXXXX\n1\nZZZZZZZZ\n");
}

#[test]
fn an_input_is_never_overwritten() {
    let desk = Desk::new();
    let image = vec![0xE5; 368_640];
    desk.write("disk.img", &image);
    run(&desk, "b.insert(\"fd0\", \"disk.img\");\nb.save(\"fd0\", \"./disk.img\");", "")
        .refuses(&["disk.img", "inputs are never changed"]);
    run(&desk, "", "-o t.rhai").refuses(&["t.rhai"]);
    run(&desk, "b.insert(\"fd0\", \"disk.img\");", "-o disk.img").refuses(&["disk.img"]);
    assert!(std::fs::read(desk.path("disk.img")).unwrap() == image);
    assert_eq!(desk.files(), ["disk.img", "t.rhai"]);
}

#[test]
fn an_empty_script_does_not_pass() {
    Desk::new().write("t.rhai", "\n").wdsim("run t.rhai").refuses(&["t.rhai: the script is empty"]);
}

#[test]
fn a_truncated_image_is_refused() {
    let desk = Desk::new();
    run(desk.write("disk.img", vec![0xE5; 368_640 - 100]), "b.insert(\"fd0\", \"disk.img\");", "")
        .refuses(&["disk.img"]);
}

#[test]
fn a_loop_over_a_blob_gives_integers() {
    let lines =
        "for byte in pattern(0, 0, 1, 2) { b.write(3, byte); b.wait(us(20)); print(b.read(3) == byte); }";
    assert_eq!(run(&Desk::new(), lines, "").exits(0).out, "true\ntrue\n");
}

#[test]
fn gtkwave_opens_on_what_a_script_shows_and_then_on_the_host_bus() {
    let desk = Desk::new();
    let script = r#"let b = board("wd1002-05"); b.wait(us(1)); b.show(["rg", "VCO", "DRUN", "BUSY"]);"#;
    desk.write("t.rhai", script).wdsim("run t.rhai -o t.vcd").exits(0);
    let save = std::fs::read_to_string(desk.path("t.gtkw")).unwrap();
    let shown =
        Vec::from_iter(save.lines().filter(|line| line.len() > 1 && !line.starts_with(['[', '*', '@'])));
    assert_eq!(
        shown[..6].join(" "),
        "-Overview wd1002-05.RG wd1002-05.DRUN wd1002-05.BUSY -Overview -Host bus"
    );
    desk.write("t.rhai", script.replace("DRUN", "DRUNN"))
        .wdsim("run t.rhai")
        .refuses(&["did you mean `DRUN`"]);
}

#[test]
fn a_script_s_times_serve_as_any_part_s_parameters() {
    let desk = Desk::new();
    let script = r#"
        let b = board("wd1772", #{ "fd0.jitter": ns(80), "U2.delay": [ns(1), ns(70), ns(90)] });
        board("wd2797", #{ "U1.precomp": ns(200) });
        b.reset();
        let ours = b.record("MO");
        let theirs = b.record("FD_MOTOR_n");
        b.write(0, 0);
        b.wait(ms(1));
        assert(theirs.falls()[0] - ours.rises()[0] == ns(70), "the inverter's typical delay");
    "#;
    desk.write("t.rhai", script).wdsim("run t.rhai").exits(0);
}
