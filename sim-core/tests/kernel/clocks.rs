use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use wdsim_core::{Clock, Frequency, Options, Simulation, Time};

use crate::{add, netlist, words};

/// A part that toggles `Y` every `every` edges of the port `CLK`.
fn toggler(every: i64, every_edge: bool) -> Simulation {
    let mut netlist = netlist(&[">CLK", "Y"], Options::default().with_every_edge(every_edge));
    add(&mut netlist, "U1", &[("CLK", "CLK"), ("Y", "Y")], |setup| {
        let (clk, y) = (setup.clock_input("CLK"), setup.output("Y"));
        move |io| {
            let steps = io.edges(clk) / every;
            io.drive(y, steps % 2 == 1, Time::ns(1));
            io.wake_at_edge(clk, (steps + 1) * every);
        }
    });
    netlist.start().unwrap()
}

#[test]
fn idle_edges_cost_nothing_and_change_nothing() {
    let [(fast, fast_events), (plain, plain_events)] = [false, true].map(|every_edge| {
        let mut sim = toggler(8_000, every_edge);
        let y = sim.record("Y").unwrap();
        sim.oscillate(sim.signal("CLK").unwrap(), Clock::new(Frequency::mhz(8), Time::ns(100))).unwrap();
        sim.run_for(Time::us(1_200)).unwrap();
        (words(&y, 1), sim.events())
    });
    // Edge 8,000 is the fall of cycle 4,000: 100 ns + 3,999.5 periods of 125 ns.
    assert_eq!(fast, "0:X 1:0 500038.5:1 1000038.5:0");
    assert_eq!(fast, plain);
    assert!(fast_events < 20 && plain_events > 19_000, "{fast_events} and {plain_events}");
}

#[derive(Clone, Debug)]
enum Act {
    Retune { period: i64, phase: i64 },
    Hold(bool),
    Force(bool),
    Release,
    Watch(bool),
}

fn act() -> impl Strategy<Value = Act> {
    prop_oneof![
        3 => (2i64..12, -12i64..6).prop_map(|(period, phase)| Act::Retune { period, phase }),
        1 => any::<bool>().prop_map(Act::Hold),
        1 => any::<bool>().prop_map(Act::Force),
        2 => Just(Act::Release),
        2 => any::<bool>().prop_map(Act::Watch),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    /// Whole nanoseconds make acts fall on edges often, which is where the two modes could part.
    #[test]
    fn a_computed_clock_equals_a_toggled_one(every in 1i64..6, acts in prop::collection::vec((1i64..30, act()), 1..12)) {
        let [fast, plain] = [false, true].map(|every_edge| {
            let mut sim = toggler(every, every_edge);
            let (clk, y, mut watched, mut levels) = (sim.signal("CLK").unwrap(), sim.record("Y").unwrap(), false, Vec::new());
            for (wait, act) in &acts {
                match *act {
                    Act::Retune { period, phase } => sim.oscillate(clk, Clock::with_period(Time::ns(period), sim.now() + Time::ns(phase))).unwrap(),
                    Act::Hold(level) => sim.set(clk, level),
                    Act::Force(level) => sim.force(clk, level.into()),
                    Act::Release => sim.release(clk),
                    Act::Watch(watch) if std::mem::replace(&mut watched, watch) != watch => sim.demand(clk, watch),
                    Act::Watch(_) => {}
                }
                sim.run_for(Time::ns(*wait)).unwrap();
                levels.push(sim.get(clk));
            }
            (words(&y, 1), levels)
        });
        prop_assert_eq!(fast, plain);
    }
}
