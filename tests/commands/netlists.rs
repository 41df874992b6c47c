use crate::Desk;

fn own_copy(desk: &Desk) -> String {
    desk.wdsim("netlist wd1772 --source").exits(0).out
}

#[test]
fn a_netlist_pasted_from_a_page_works_or_says_why_not() {
    let desk = Desk::new();
    let text = own_copy(&desk);
    let checked = |text: String| desk.write("mine.toml", text).wdsim("netlist mine.toml --json");
    let pasted = text.replace("\"up\"", "\"UP\"").replace(" = ", "\u{A0}= ");
    assert_eq!(checked(pasted).exits(0).out, checked(text.clone()).exits(0).out);
    checked(text.replace("\"up\"", "“up”")).refuses(&["the straight ones"]);
    checked(format!("```toml\n{text}```\n")).refuses(&["mine.toml:1:", "backticks"]);
}

#[test]
fn a_mistake_in_a_netlist_is_shown_at_its_line() {
    let desk = Desk::new();
    let text = own_copy(&desk);
    for (right, wrong, words) in [
        ("DRQ = \"DRQ\"", "DQR = \"DRQ\"", &["unknown pin `DQR`", "did you mean `DRQ`"][..]),
        ("DRQ = \"DRQ\"", "DRQ = \"DRQQ\"", &["U1.DRQ: unknown net `DRQQ`", "did you mean `DRQ`"]),
        ("type = \"oscillator\"", "type = \"osilator\"", &["unknown part type `osilator`", "`oscillator`"]),
        ("pull = \"up\"", "pul = \"up\"", &["unknown key `pul`", "`pull`"]),
        ("A = \"A\"", "A = \"A[2:1]\"", &["past the end of A[1:0]"]),
        ("A = \"A\"", "A = \"DAL\"", &["the pin has 2 wire(s), and is joined to 8"]),
        ("\"${clock}\"", "\"${clok}\"", &["unknown parameter `clok`", "`clock`"]),
        ("8 = \"IP_n\"", "8 = \"IP\"", &["unknown net `IP`"]),
        ("FD_INDEX_n = ", "FD_INDX_n = ", &["`FD_INDX_n`", "`FD_INDEX_n`"]),
        ("include/floppy-drive.toml", "mine.toml", &["include itself"]),
        ("include/floppy-drive.toml", "absent.toml", &["absent.toml: cannot read it"]),
        ("driver = \"fdc\"", "driver = \"fcd\"", &["unknown driver `fcd`"]),
        ("[parts.Y1]", "[parts.Y1", &[]),
    ] {
        let line = text[..text.find(right).unwrap()].matches('\n').count() + 1;
        let place = format!("mine.toml:{line}:");
        desk.write("mine.toml", text.replacen(right, wrong, 1))
            .wdsim("netlist mine.toml")
            .refuses(&[words, &[&place]].concat());
    }
    for (right, wrong, word) in [
        ("CLK = \"CLK\"\n", "", "input U1.CLK floats"),
        ("MO = \"MO\"", "MO = \"WG\"", "mine.toml:"),
        ("WD = \"WD\"\n", "", "nothing holds net `WD`"),
        ("format = 1", "format = 2\nnew = true", "it has format 2"),
    ] {
        desk.write("mine.toml", text.replacen(right, wrong, 1)).wdsim("netlist mine.toml").refuses(&[word]);
    }
}

#[test]
fn a_netlist_from_any_editor_is_the_same_board() {
    let desk = Desk::new();
    let text = own_copy(&desk);
    let expected = desk.write("é.toml", &text).wdsim("netlist é.toml").exits(0).out;
    let dos = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    for bytes in [dos.clone().into_bytes(), dos.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        assert_eq!(desk.write("é.toml", bytes).wdsim("netlist é.toml").exits(0).out, expected);
    }
}

const STAGE: &str = r#"
[parameters]
invert = false
[[nets]]
names = ["IN", "MID", "OUT"]
[parts.U1]
type = "${invert ? inverter : buffer}"
params = { delay = "7ns" }
pins = { A = "IN", Y = "MID" }
[parts.U2]
type = "buffer"
params = { delay = "1ns" }
pins = { A = "MID", Y = "OUT" }
"#;

const TWO_STAGES: &str = r#"
summary = "a \"quoted\" <board>"
[parameters]
W1 = false
[[nets]]
names = ["A", "B", "Y"]
[[include]]
file = "parts/stage.toml"
prefix = "P_"
with = { invert = "${W1}" }
rename = { IN = "A", OUT = "B" }
[[include]]
file = "parts/stage.toml"
prefix = "Q_"
rename = { IN = "B", OUT = "Y" }
[host]
ports = { A = 0 }
"#;

#[test]
fn a_circuit_is_included_twice_with_a_jumper() {
    let desk = Desk::new();
    desk.write("boards/parts/stage.toml", STAGE).write("boards/two.toml", TWO_STAGES).write(
        "boards/try.rhai",
        r#"for w1 in [false, true] {
            let b = board("two.toml", #{ W1: w1, "Q_U2.delay": ns(5) });
            b.wait(ns(100));
            let old = b.get("Y");
            b.set("A", 1);
            assert(b.wait_for("Y", 1 - old, us(1)));
            print(`${old} ${time_text(b.now())} ${b.get("P_MID")}`);
        }"#,
    );
    assert_eq!(desk.wdsim("run boards/try.rhai").exits(0).out, "0 120 ns 1\n1 120 ns 0\n");
    let dot = desk.wdsim("netlist boards/two.toml --dot").exits(0).out;
    assert!(
        dot.contains(r#"two: a \"quoted\" <board>"#)
            && dot.contains(r#""P_U2" -> "Q_U1" [label="B", dir=forward]"#),
        "{dot}"
    );
}

#[test]
fn a_loop_with_no_delay_is_a_warning_and_then_an_error() {
    let desk = Desk::new();
    let ring = "[[nets]]\nnames = ['GO', 'RING']\n[parts.U1]\ntype = 'nand'\nparams = { delay = 0 }\n\
        pins = { A = 'GO', B = 'RING', Y = 'RING' }\n[host]\nports = { GO = 0 }";
    assert!(
        desk.write("ring.toml", ring)
            .wdsim("netlist ring.toml")
            .exits(0)
            .err
            .contains("loop with no delay runs through nets RING")
    );
    desk.write(
        "ring.rhai",
        "let b = board(\"ring.toml\");\nb.wait(ns(5));\nb.set(\"GO\", 1);\nb.wait(ns(5));",
    );
    desk.wdsim("run ring.rhai")
        .refuses(&["ring.rhai:4:", "zero-delay oscillation at 5 ns, through nets RING and parts U1"]);
}
