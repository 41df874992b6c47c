use std::path::Path;

use wdsim_core::Result;

use super::*;
use crate::Steps;
use crate::read::Recording;
use crate::timing::{Direction, Pin};

fn pins() -> Vec<Pin> {
    let mut bus = Pin::new("DAL", 4, Direction::InOut);
    bus.output_when = vec![("CS_n".into(), false), ("RW".into(), true)];
    let inputs = [("CS_n", 1), ("RW", 1), ("A", 2), ("MR_n", 1)]
        .map(|(name, width)| Pin::new(name, width, Direction::In));
    let interrupt = Pin { aka: vec!["!IRQ6_n".into()], ..Pin::new("INTRQ", 1, Direction::Out) };
    inputs.into_iter().chain([bus, interrupt]).collect()
}

/// `signals` is `path:width:code` words. Returns the pairing and the steps.
fn read(signals: &str, body: &str, map: Option<&str>) -> Result<(String, String)> {
    let mut text = String::from("$timescale 1ns $end\n");
    for word in signals.split_whitespace() {
        let [path, width, code] = word.split(':').collect::<Vec<_>>()[..] else { panic!("{word}") };
        let mut scopes: Vec<&str> = path.split('.').collect();
        let name = scopes.pop().unwrap();
        text.extend(scopes.iter().map(|scope| format!("$scope module {scope} $end ")));
        text += &format!("$var wire {width} {code} {name} $end {}\n", "$upscope $end ".repeat(scopes.len()));
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, format!("{text}$enddefinitions $end\n{body}\n")).unwrap();
    let recording = Recording::open(file.path())?;
    let given = map.map(|map| PinMap::parse(&format!("[pins]\n{map}"), Path::new("m.toml"))).transpose()?;
    let map = pair(&pins(), &recording, given.as_ref())?;
    let wiring = Wiring::new(&pins(), &map, &recording)?;
    // What `--write-map` saves must mean the same.
    let saved = PinMap::parse(&map.to_toml(), Path::new("saved.toml"))?;
    assert_eq!(format!("{:?}", Wiring::new(&pins(), &saved, &recording)?), format!("{wiring:?}"));
    let mut stream = wiring.read(recording);
    let mut steps = Vec::new();
    while let Some(time) = stream.advance()? {
        let mut changes = stream.changes().to_vec();
        changes.sort_by_key(|(lane, _)| *lane);
        let values = changes
            .iter()
            .map(|(lane, value)| format!(" {}={}", pins()[*lane].name, value.to_text(pins()[*lane].width)));
        steps.push(format!("{time}:{}", values.collect::<String>()));
    }
    let (scope, guesses) = map.guesses();
    Ok((format!("{scope}: {}", guesses.join(", ")), steps.join("; ")))
}

#[test]
fn pairs_the_usual_spellings() {
    for (signals, expected) in [
        (
            "tb.dut.csn:1:a tb.dut.rwn:1:b tb.dut.a0:1:c tb.dut.a1:1:d tb.dut.data:4:e tb.dut.nRST:1:f tb.irq:1:g",
            "tb.dut: CS_n = csn, RW = rwn, A = [a1, a0], MR_n = nRST, DAL = data",
        ),
        (
            "/CS:1:a R/W:1:b addr[0]:1:c addr[1]:1:d DATA_IN:4:e DATA_OUT:4:f DATA_EN:1:g o_int_n:1:h",
            ": CS_n = /CS, RW = R/W, A = addr, DAL = { in = DATA_IN, out = DATA_OUT, enable = DATA_EN }, INTRQ = !o_int_n",
        ),
    ] {
        assert_eq!(read(signals, "#0", None).unwrap().0, expected);
    }
}

#[test]
fn the_name_of_a_net_beats_a_likeness_with_a_map_too() {
    for map in [None, Some("RW = 1")] {
        assert_eq!(read("intrq:1:a IRQ6_n:1:b", "#0", map).unwrap().0, ": INTRQ = !IRQ6_n");
    }
}

#[test]
fn a_name_with_no_bar_takes_its_polarity_from_where_it_rests() {
    let signals = "cpu_sel:1:s cpu_rw:1:r reset:1:m cpu_din:4:i cpu_dout:4:o";
    let (pairing, steps) =
        read(signals, "#0 0s 1r 0m b1 i b0 o #80 1m #90 1s b111 o #91 0s b0 o #99", None).unwrap();
    assert_eq!(
        pairing,
        ": CS_n = !cpu_sel (it rests low), RW = cpu_rw, MR_n = reset (it rests high), DAL = { in = cpu_din, out = cpu_dout }"
    );
    assert_eq!(
        steps,
        "0 ns: CS_n=1 RW=1 MR_n=0 DAL=0x1; 80 ns: MR_n=1; 90 ns: CS_n=0 DAL=0x7; 91 ns: CS_n=1 DAL=0x1"
    );
}

#[test]
fn two_candidates_are_never_guessed_between() {
    let error = read("csn:1:a cs_n:1:b", "#0", None).unwrap_err();
    assert_eq!(error.message(), "the pin CS_n could be \"csn\" or \"cs_n\"");
    assert!(read("u1.csn:1:a u2.csn:1:b", "#0", None).is_err());
    assert!(
        read("u1.x:1:a u2.x:1:b", "#0", Some("RW = 'x'"))
            .unwrap_err()
            .message()
            .contains("could be u1.x or u2.x")
    );
    let twins = |body| read("top.x:1:a top.dut.x:1:b", body, Some("RW = 'x'"));
    assert_eq!(twins("#0 0a 0b #1 1b 1a #2").unwrap().1, "0 ns: RW=0; 1 ns: RW=1");
    assert!(twins("#0 0a 0b #1 1b #2 1a #3").unwrap_err().message().contains("differ at 1 ns"));
}

#[test]
fn a_map_inverts_slices_joins_and_ties() {
    let map = "cs_n = '!bus[7]'\nA = ['x', 1]\nDAL = '!bus[5:2]'\nRW = 0\nMR_n = false";
    let (pairing, steps) =
        read("t.bus:8:a t.x:1:b t.INTRQ:1:c t.MR_n:1:d", "#0 b1001z100 a 0b 1c 1d", Some(map)).unwrap();
    assert_eq!(
        (pairing.as_str(), steps.as_str()),
        ("t: INTRQ = INTRQ", "0 ns: CS_n=0 RW=0 A=0x1 DAL=10Z0 INTRQ=1")
    );
}

#[test]
fn a_faulty_map_is_refused_at_its_line() {
    for (map, expected) in [
        ("CS = 'x'", "m.toml:2:6: unknown pin `CS` (did you mean `CS_n`?)"),
        ("RW = 'buss'", "has no signal `buss` (did you mean `bus`?)"),
        ("A = 'bus'", "m.toml:2:5: A is 2 wide, but is given 8 bits"),
        ("A = 'bus[8:7]'", "is not a part of `bus[7:0]`"),
        ("A = 4", "4 does not fit"),
        ("A = 1.5", "a pin takes a signal's name"),
        ("DAL = { in = 'bus[3:0]', out = 'bus[7:4]' }", "nothing tells when `out` is on DAL"),
    ] {
        let error = read("bus:8:a x:1:b", "#0", Some(map)).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}
