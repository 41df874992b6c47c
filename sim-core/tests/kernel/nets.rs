use wdsim_core::{Level, Net, Netlist, Options, Pin, Sense, Time, Value};

use crate::{add, netlist, play, words};

fn follower(netlist: &mut Netlist, designator: &str, from: &str, to: &str, kind: &str) {
    add(netlist, designator, &[("A", from), ("Y", to)], |setup| {
        let a = setup.input("A");
        let y = if kind == "open collector" { setup.open_collector("Y") } else { setup.output("Y") };
        move |io| io.drive(y, io.get(a), Time::ZERO)
    });
}

#[test]
fn open_collectors_make_a_wired_and_with_a_pull_up() {
    for (pull, expected) in [(Some(Level::High), "0:0 30:1 40:0"), (None, "0:0 30:Z 40:0")] {
        let mut netlist = netlist(&[">IN[1:0]"], Options::default());
        let mut wire = Net::new("WIRE").unwrap();
        wire.pull = pull;
        netlist.add_net(wire).unwrap();
        follower(&mut netlist, "U1", "IN[0]", "WIRE", "open collector");
        follower(&mut netlist, "U2", "IN[1]", "WIRE", "open collector");
        let mut sim = netlist.start().unwrap();
        let wire = sim.record("WIRE").unwrap();
        play(&mut sim, "IN", &[(10, 1), (20, 2), (30, 3), (40, 1)]);
        assert_eq!(words(&wire, 1), expected);
        assert_eq!(sim.reports(), []);
    }
}

#[test]
fn a_fight_is_unknown_on_its_wires_and_is_reported() {
    let mut netlist = netlist(&[">EN", ">BUS[3:0]"], Options::default());
    add(&mut netlist, "U1", &[("EN", "EN"), ("Y", "BUS[2:1]")], |setup| {
        let (enable, y) = (setup.input("EN"), setup.tristate(Pin::new("Y").bits(2)));
        move |io| io.drive(y, if io.high(enable) { Value::new(2) } else { Value::Z }, Time::ZERO)
    });
    let mut sim = netlist.start().unwrap();
    let bus = sim.record("BUS").unwrap();
    play(&mut sim, "EN", &[(10, 1), (35, 0)]);
    assert_eq!(words(&bus, 4), "0:0x0 10:0X00 35:0x0");
    let [report] = &sim.reports()[..] else { panic!("{:?}", sim.reports()) };
    assert_eq!((report.symbol.as_str(), report.time), ("contention", Time::ns(10)));
    assert!(report.message.contains("BUS") && report.message.contains("25 ns"), "{}", report.message);
}

#[test]
fn a_pin_gathers_slices_constants_and_open_wires() {
    let mut netlist = netlist(&[">BUS[7:0]", "OUT[5:0]"], Options::default());
    add(&mut netlist, "U1", &[("A", "BUS[1:0] 0 _ BUS[7:6]"), ("Y", "OUT")], |setup| {
        let (a, y) = (setup.input(Pin::new("A").bits(6).pull_up()), setup.output(Pin::new("Y").bits(6)));
        move |io| io.drive(y, io.get(a), Time::ZERO)
    });
    let mut sim = netlist.start().unwrap();
    play(&mut sim, "BUS", &[(10, 0b0100_0010)]);
    assert_eq!(sim.get(sim.signal("OUT").unwrap()), Value::new(0b10_0101));
}

#[test]
fn a_forced_net_returns_to_its_driver() {
    let mut netlist = netlist(&[">A", "Y"], Options::default());
    follower(&mut netlist, "U1", "A", "Y", "output");
    let mut sim = netlist.start().unwrap();
    let (y, recorded) = (sim.signal("Y").unwrap(), sim.record("Y").unwrap());
    sim.set(y, false);
    play(&mut sim, "A", &[(10, 1)]);
    sim.release(y);
    sim.run_for(Time::ns(1)).unwrap();
    assert_eq!(words(&recorded, 1), "0:0 1010:1");
}

#[test]
fn a_real_valued_net_carries_its_number_whole() {
    let mut netlist = netlist(&[], Options::default());
    let mut net = Net::new("V").unwrap();
    net.real = true;
    netlist.add_net(net).unwrap();
    add(&mut netlist, "U1", &[("OUT", "V")], |setup| {
        let out = setup.real_output("OUT");
        move |io| io.drive_real(out, -0.1, Time::ns(1))
    });
    add(&mut netlist, "U2", &[("IN", "V")], |setup| {
        let (input, twice) = (setup.real_input("IN"), setup.real_trace("twice"));
        move |io| io.trace_real(twice, 2.0 * io.real(input))
    });
    let mut sim = netlist.start().unwrap();
    sim.run_for(Time::ns(2)).unwrap();
    assert_eq!(sim.get(sim.signal("U2.twice").unwrap()).real(), -0.2);
}

#[test]
fn a_source_on_demand_learns_through_a_gate_who_listens() {
    let mut netlist = netlist(&[">LISTEN", "RAW", "OUT"], Options::default());
    add(&mut netlist, "SOURCE", &[("Y", "RAW")], |setup| {
        let (y, wanted) = (setup.output(Pin::new("Y").on_demand()), setup.trace("wanted", 1));
        move |io| io.trace(wanted, io.observed(y))
    });
    add(&mut netlist, "GATE", &[("A", "RAW"), ("Y", "OUT")], |setup| {
        let (a, y) = (setup.input("A"), setup.output(Pin::new("Y").on_demand()));
        move |io| io.relay(a, y)
    });
    add(&mut netlist, "SINK", &[("A", "OUT"), ("EN", "LISTEN")], |setup| {
        let (a, enable) = (setup.input("A"), setup.input("EN"));
        move |io| io.listen(a, if io.high(enable) { Sense::Falling } else { Sense::Off })
    });
    let mut sim = netlist.start().unwrap();
    let wanted = sim.record("SOURCE.wanted").unwrap();
    play(&mut sim, "LISTEN", &[(10, 1), (20, 0)]);
    sim.record("OUT").unwrap();
    sim.run_for(Time::ns(1)).unwrap();
    assert_eq!(words(&wanted, 1), "0:0 10:1 20:0 1020:1");
}

#[test]
fn unsound_wiring_is_refused_before_it_runs() {
    let refusal = |wire: fn(&mut Netlist)| {
        let mut netlist = netlist(&[">A", "B", "C"], Options::default());
        wire(&mut netlist);
        netlist.check().unwrap_err().message().to_owned()
    };
    let two_drivers = refusal(|netlist| {
        ["U1", "U2"].into_iter().for_each(|part| follower(netlist, part, "A", "B", "output"))
    });
    assert!(two_drivers.starts_with("net `B` has two drivers"), "{two_drivers}");
    assert_eq!(
        refusal(|netlist| follower(netlist, "U1", "B", "C", "output")),
        "input U1.A floats: nothing holds net `B`"
    );
    assert_eq!(
        refusal(|netlist| follower(netlist, "U1", "_", "C", "output")),
        "input U1.A floats: it is not connected"
    );
    let no_pull_up = refusal(|netlist| {
        follower(netlist, "U1", "A", "B", "open collector");
        follower(netlist, "U2", "B", "C", "output");
    });
    assert_eq!(no_pull_up, "input U2.A floats: nothing holds net `B`");
}
