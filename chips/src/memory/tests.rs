use wdsim_core::{Netlist, Options, Param, Simulation, Time};

use super::*;

/// One part at the typical corner.
struct Socket(Simulation);

impl Socket {
    fn new(name: &str, params: &[(&str, Param)]) -> Socket {
        let part = PARTS.iter().find(|part| part.name == name).unwrap();
        let params: Vec<_> = params.iter().map(|(name, value)| (name.to_string(), value.clone())).collect();
        Socket(Netlist::socket(part, &params, Options::default()).unwrap().start().unwrap())
    }

    /// Sets pins, as in `A=3 D=z`, and waits.
    fn set(&mut self, pins: &str, nanoseconds: i64) -> &mut Socket {
        for (pin, value) in pins.split_whitespace().map(|change| change.split_once('=').unwrap()) {
            let value = match value {
                "z" => Value::Z,
                "x" => Value::X,
                number => Value::new(number.parse().unwrap()),
            };
            self.0.set(self.0.signal(pin).unwrap(), value);
        }
        self.0.run_for(Time::ns(nanoseconds)).unwrap();
        self
    }

    fn get(&self, pin: &str) -> Value {
        self.0.get(self.0.signal(pin).unwrap())
    }
}

const X: Value = Value::X.masked(0xFF);
const Z: Value = Value::Z.masked(0xFF);

fn written_ram(params: &[(&str, Param)]) -> Socket {
    let mut ram = Socket::new("sram", params);
    ram.set("CS_n=0 OE_n=1 WE_n=1 A=5 D=90", 200).set("WE_n=0", 100).set("WE_n=1 A=6 D=33", 100);
    ram.set("WE_n=0", 100).set("CS_n=1 D=z", 100).set("WE_n=1 CS_n=0 A=5", 500);
    ram
}

#[test]
fn ram_is_x_until_the_later_of_its_access_times() {
    let mut ram = written_ram(&[]);
    assert_eq!(ram.get("D"), Z);
    assert_eq!(ram.set("OE_n=0", 69).get("D"), X);
    assert_eq!(ram.set("", 1).get("D"), Value::new(90));
    assert_eq!(ram.set("A=6", 14).get("D"), Value::new(90));
    assert_eq!(ram.set("", 105).get("D"), X);
    assert_eq!(ram.set("", 1).get("D"), Value::new(33));
    assert_eq!(ram.set("OE_n=1", 30).get("D"), Z);
    assert_eq!(ram.set("A=5", 10).set("OE_n=0", 109).get("D"), X);
    assert_eq!(ram.set("", 1).get("D"), Value::new(90));
    assert_eq!(ram.set("A=x", 500).get("D"), X);
}

#[test]
fn ram_stores_a_floating_bus_as_x_and_reports_an_unknown_address() {
    let mut ram = written_ram(&[]);
    assert_eq!(ram.set("WE_n=0", 100).set("WE_n=1 OE_n=0", 500).get("D"), X);
    assert!(ram.0.reports().is_empty());
    ram.set("OE_n=1 A=x", 100).set("WE_n=0", 100).set("WE_n=1", 100);
    assert_eq!(ram.0.reports().len(), 1);
}

#[test]
fn ram_bits_can_stick() {
    let mut ram = written_ram(&[("stuck_high", Param::new(1)), ("stuck_low", Param::new(2))]);
    assert_eq!(ram.set("OE_n=0", 100).get("D"), Value::new(89));
}

#[test]
fn counter_loads_counts_carries_and_clears() {
    let mut counter = Socket::new("counter", &[]);
    let pulse = |counter: &mut Socket| counter.set("CLK=1", 50).set("CLK=0", 50).get("Q");
    counter.set("CLK=0 LOAD_n=0 D=7", 50).set("D=254", 50).set("LOAD_n=1 D=z", 50);
    assert_eq!((counter.get("Q"), counter.get("CARRY")), (Value::new(254), Value::LOW));
    assert_eq!((pulse(&mut counter), counter.get("CARRY")), (Value::new(255), Value::HIGH));
    assert_eq!(pulse(counter.set("EN=0", 10)), Value::new(255));
    assert_eq!(pulse(counter.set("EN=1", 10)), Value::new(0));
    assert_eq!(pulse(&mut counter), Value::new(1));
    assert_eq!(pulse(counter.set("CLR=1", 10)), Value::new(0));
}

#[test]
fn counter_can_count_down_on_falling_edges() {
    let mut counter = Socket::new("counter", &[("edge", Param::new("falling")), ("down", Param::new(true))]);
    assert_eq!(counter.set("CLK=0", 50).set("CLK=1", 50).get("CARRY"), Value::HIGH);
    assert_eq!(counter.set("CLK=0", 50).get("Q"), Value::new(255));
}

#[test]
fn register_takes_what_d_was_before_the_edge() {
    let mut register = Socket::new("register", &[]);
    assert_eq!(register.set("CLK=0 D=7", 50).set("CLK=1 D=9", 50).get("Q"), Value::new(7));
    assert_eq!(register.set("CLK=0 EN_n=1", 50).set("CLK=1", 50).get("Q"), Value::new(7));
    assert_eq!(register.set("OE_n=1", 50).get("Q"), Z);
    assert_eq!(register.set("CLR_n=0 OE_n=0", 50).get("Q"), Value::LOW);
}

#[test]
fn latch_follows_then_holds() {
    let mut latch = Socket::new("latch", &[]);
    assert_eq!(latch.set("LE=1 D=7", 50).set("D=8", 50).get("Q"), Value::new(8));
    assert_eq!(latch.set("LE=0 D=9", 50).get("Q"), Value::new(8));
}

#[test]
fn transceiver_drives_one_side_at_a_time() {
    let mut buffer = Socket::new("transceiver", &[("invert", Param::new(true))]);
    assert_eq!(buffer.set("OE_n=1 DIR=1 A=15", 100).set("OE_n=0", 26).get("B"), Z);
    assert_eq!(buffer.set("", 1).get("B"), Value::new(240));
    assert_eq!(buffer.set("A=z", 8).get("B"), X);
    assert_eq!(buffer.set("DIR=0", 20).set("B=1", 50).get("A"), Value::new(254));
    assert_eq!(buffer.set("OE_n=1", 15).get("A"), Z);
}
