use wdsim_core::{Corner, Delay, Input, Io, Options, Output, Pin, PowerUp, Sense, Time, Value};

use crate::{add, netlist, play, words};

/// What comes out for a 4 ns pulse and then a 20 ns one.
fn answer(corner: Corner, drive: fn(&mut Io<'_>, Input, Output, Time)) -> String {
    let mut netlist = netlist(&[">A", "Y"], Options::default().with_corner(corner));
    add(&mut netlist, "U1", &[("A", "A"), ("Y", "Y")], |setup| {
        let (a, y) = (setup.input("A"), setup.output(Pin::new("Y").initially(false)));
        let delay = setup.delay("delay", Delay::ns(2, 10, 15)).unwrap();
        move |io| drive(io, a, y, delay)
    });
    let mut sim = netlist.start().unwrap();
    let y = sim.record("Y").unwrap();
    play(&mut sim, "A", &[(100, 1), (104, 0), (200, 1), (220, 0)]);
    words(&y, 1)
}

#[test]
fn an_inertial_delay_swallows_a_pulse_shorter_than_itself() {
    let inertial = |io: &mut Io<'_>, a, y, delay| io.drive(y, io.get(a), delay);
    assert_eq!(answer(Corner::Typ, inertial), "0:0 210:1 230:0");
    assert_eq!(answer(Corner::Max, inertial), "0:0 215:1 235:0");
    assert_eq!(answer(Corner::Min, inertial), "0:0 102:1 106:0 202:1 222:0");
}

#[test]
fn a_transport_delay_passes_every_pulse() {
    let transport = |io: &mut Io<'_>, a, y, delay| io.transport(y, io.get(a), delay);
    assert_eq!(answer(Corner::Typ, transport), "0:0 110:1 114:0 210:1 230:0");
}

#[test]
fn a_transported_change_cancels_those_due_after_it() {
    let slow_rise = |io: &mut Io<'_>, a, y, delay| {
        io.transport(y, io.get(a), if io.high(a) { delay } else { Time::ns(1) })
    };
    assert_eq!(answer(Corner::Typ, slow_rise), "0:0 210:1 221:0");
}

#[test]
fn a_bus_is_unknown_between_its_hold_and_its_access_time() {
    let settling = |io: &mut Io<'_>, a, y, delay| io.settle(y, io.get(a), Time::ns(3), delay);
    assert_eq!(answer(Corner::Typ, settling), "0:0 103:X 114:0 203:X 210:1 223:X 230:0");
}

#[test]
fn an_edge_runs_from_the_last_known_level() {
    let mut netlist = netlist(&[">A"], Options::default());
    add(&mut netlist, "U1", &[("A", "A")], |setup| {
        let (a, trace, mut rises) = (setup.input("A"), setup.trace("rises", 4), 0u8);
        move |io| {
            io.listen(a, Sense::Rising);
            rises += u8::from(io.rose(a));
            io.trace(trace, rises);
        }
    });
    let mut sim = netlist.start().unwrap();
    let (a, rises) = (sim.signal("A").unwrap(), sim.signal("U1.rises").unwrap());
    let counts = [Value::X, Value::HIGH, Value::Z, Value::HIGH, Value::LOW, Value::HIGH].map(|level| {
        sim.set(a, level);
        sim.run_for(Time::ns(1)).unwrap();
        sim.get(rises).bits()
    });
    assert_eq!(counts, [0, 1, 1, 1, 1, 2]);
}

#[test]
fn registers_with_no_delay_shift_by_one_stage_in_either_order() {
    for order in [[0, 1], [1, 0]] {
        let mut netlist = netlist(&[">CLK", "Q0", "Q1"], Options::default());
        for stage in order {
            let pins = [("CLK", "CLK"), ("D", ["1", "Q0"][stage]), ("Q", ["Q0", "Q1"][stage])];
            add(&mut netlist, &format!("U{stage}"), &pins, |setup| {
                let (clk, d, q) =
                    (setup.input("CLK"), setup.input("D"), setup.output(Pin::new("Q").initially(false)));
                move |io| {
                    if io.rose(clk) {
                        io.drive(q, io.get(d), Time::ZERO);
                    }
                }
            });
        }
        let mut sim = netlist.start().unwrap();
        let q1 = sim.record("Q1").unwrap();
        play(&mut sim, "CLK", &[(10, 1), (20, 0), (30, 1)]);
        assert_eq!(words(&q1, 1), "0:0 30:1");
    }
}

#[test]
fn an_oscillation_with_no_delay_names_its_loop() {
    let mut netlist = netlist(&[">GO", "RING", "BACK", "QUIET"], Options::default());
    for (designator, a, y, invert) in
        [("U1", "BACK", "RING", true), ("U2", "RING", "BACK", false), ("U3", "GO", "QUIET", false)]
    {
        add(&mut netlist, designator, &[("A", a), ("EN", "GO"), ("Y", y)], |setup| {
            let (a, enable, y) = (setup.input("A"), setup.input("EN"), setup.output("Y"));
            setup.instant_path(a, y);
            move |io| io.drive(y, io.high(enable) && io.high(a) != invert, Time::ZERO)
        });
    }
    assert_eq!(netlist.check().unwrap(), ["a loop with no delay runs through nets BACK, RING"]);
    let mut sim = netlist.start().unwrap();
    sim.run_until(Time::ns(5)).unwrap();
    sim.set(sim.signal("GO").unwrap(), true);
    let error = sim.run_for(Time::ns(1)).unwrap_err();
    assert_eq!(error.message(), "zero-delay oscillation at 5 ns, through nets BACK, RING and parts U1, U2");
}

#[test]
fn a_register_with_no_reset_starts_at_zero_or_at_a_seeded_value() {
    let first = |power_up, seed| {
        let (mut options, mut value) = (Options::default().with_seed(seed), 0);
        options.power_up = power_up;
        add(&mut netlist(&[], options), "U1", &[], |setup| {
            value = setup.power_up("R", 24);
            |_| {}
        });
        value
    };
    assert_eq!(first(PowerUp::Zeros, 1), 0);
    assert_eq!(first(PowerUp::Random, 1), first(PowerUp::Random, 1));
    assert_ne!(first(PowerUp::Random, 1), first(PowerUp::Random, 2));
    assert!(first(PowerUp::Random, 1) < 1 << 24);
}
