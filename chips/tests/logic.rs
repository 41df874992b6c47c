//! The glue logic against the function tables of the 74-series parts that it stands for.

use wdsim_core::{Clock, Frequency, Netlist, Options, Param, Simulation, Time, Value};

fn socket(name: &str, params: &[(&str, &str)], options: Options) -> Simulation {
    let part = wdsim_chips::parts().find(|part| part.name == name).unwrap();
    let params = Vec::from_iter(params.iter().map(|(name, value)| (name.to_string(), Param::parse(value))));
    Netlist::socket(part, &params, options).unwrap().start().unwrap()
}

/// Applies each `PIN=value` row in turn, and gives the output after each.
fn table(name: &str, params: &[(&str, &str)], output: &str, rows: &[&str]) -> String {
    let mut sim = socket(name, params, Options::default());
    let output = sim.signal(output).unwrap();
    let mut apply = |row: &&str| {
        for (pin, value) in row.split(' ').filter_map(|setting| setting.split_once('=')) {
            sim.set(sim.signal(pin).unwrap(), value.parse().map_or(Value::X, Value::new));
        }
        sim.run_for(Time::ns(100)).unwrap();
        sim.signals()[output].text(sim.get(output))
    };
    Vec::from_iter(rows.iter().map(&mut apply)).join(" ")
}

#[test]
fn gates_follow_their_function_tables() {
    let rows = ["A=0 B=0", "A=1", "B=1", "A=0", "A=X", "B=0"];
    for (gate, expected) in [
        ("and", "0 0 1 0 X 0"),
        ("nand", "1 1 0 1 X 1"),
        ("or", "0 1 1 1 1 X"),
        ("nor", "1 0 0 0 0 X"),
        ("xor", "0 1 0 1 X X"),
        ("xnor", "1 0 1 0 X X"),
    ] {
        assert_eq!(table(gate, &[], "Y", &rows), expected, "{gate}");
    }
    assert_eq!(table("and", &[("inputs", "3"), ("inverted", "['C']")], "Y", &["A=1 B=1 C=1", "C=0"]), "0 1");
    assert_eq!(
        table("inverter", &[("bits", "2"), ("tristate", "true")], "Y", &["A=1 OE_n=1", "OE_n=0", "OE_n=X"]),
        "ZZ 0x2 XX"
    );
}

#[test]
fn the_flip_flop_is_a_7474() {
    let rows =
        ["D=1 CLK=0", "CLK=1", "D=0", "CLK=0", "CLK=1 D=1", "PRE_n=0", "CLR_n=0", "PRE_n=1", "CLR_n=1"];
    assert_eq!(table("flip-flop", &[], "Q", &rows), "0 1 1 1 0 1 1 0 0");
    assert_eq!(table("flip-flop", &[], "Q_n", &rows), "1 0 0 0 1 0 1 1 1");
}

#[test]
fn the_selector_is_a_74157_and_the_decoder_a_74138() {
    assert_eq!(table("selector", &[("bits", "2")], "Y", &["A=1 B=3 S=0", "S=1", "S=X"]), "0x1 0x3 X1");
    assert_eq!(table("decoder", &[], "Y_n", &["A=2", "A=7", "A=X", "EN_n=1"]), "0xFB 0x7F XXXXXXXX 0xFF");
}

#[test]
fn a_divider_follows_a_change_of_its_clock_in_either_mode() {
    let run = |params: &[(&str, &str)], every_edge| {
        let mut sim = socket("divider", params, Options::default().with_every_edge(every_edge));
        let (clk, out) = (sim.signal("CLK").unwrap(), sim.record("OUT").unwrap());
        sim.oscillate(clk, Clock::new(Frequency::mhz(10), Time::ns(100))).unwrap();
        sim.run_until(Time::ns(1_075)).unwrap();
        sim.oscillate(clk, Clock::new(Frequency::hz(9_677_000), Time::ns(1_200))).unwrap();
        sim.run_until(Time::us(4)).unwrap();
        out.changes()
    };
    for params in [
        &[("by", "1")][..],
        &[("by", "1"), ("invert", "true")],
        &[("by", "3")],
        &[("by", "4"), ("invert", "true")],
    ] {
        assert_eq!(run(params, false), run(params, true), "{params:?}");
    }
    let times =
        Vec::from_iter(run(&[("by", "3"), ("delay", "5ns")], false).iter().take(5).map(|(time, _)| *time));
    assert_eq!(times, [0, 105, 205, 405, 505].map(Time::ns));
}
