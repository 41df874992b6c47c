//! The MC4044, the 74S124, and the loop that they make.

use wdsim_core::{Corner, Digest};

use super::*;

#[test]
fn the_mc4044_tells_which_input_leads() {
    let mut part = Socket::new("mc4044", &[]);
    ["U1_n", "D1_n", "U2_n"].into_iter().for_each(|pin| drop(part.0.record(pin)));
    let rows = "R=1 V=1, R=0, V=0, V=1, V=0, R=1, R=0";
    for (pin, levels) in [
        ("U1_n", "1 0 1 1 1 1 1"),
        ("D1_n", "1 1 1 1 0 0 1"),
        ("U2_n", "1 1 1 1 1 0 1"),
        ("D2_n", "0 1 1 1 1 1 1"),
    ] {
        assert_eq!(part.table(pin, rows), levels, "{pin}");
    }
}

#[test]
fn the_vco_stops_for_four_pulses_and_follows_the_disks_speed() {
    for speed in [-2.0, 2.0] {
        let mut b = winchester(Settings::default().with_param("hd0.speed_error", speed));
        let [run, pulses, gate, control] =
            ["VCO_RUN", "PULSE", "RG", "VCO_CONTROL"].map(|net| b.record(net).unwrap());
        assert_eq!(b.read_sector(0, 0, 1).unwrap().data, pattern(0, 0, 1, 512));

        let (opened, length) = *gate.pulses(true).last().unwrap();
        // A pulse counts from the change of RDGT, which is two gates before the halt.
        let (halted, span) = run.pulses(false).into_iter().find(|(at, _)| *at > opened).unwrap();
        assert_eq!(
            pulses.falls().iter().filter(|at| (halted - Time::ns(11)..halted + span).contains(at)).count(),
            4
        );
        // The oscillator's gain is a tenth for each volt.
        let mean =
            (0..1000).map(|step| control.at(opened + length / 2 + Time::ns(100) * step).real()).sum::<f64>()
                / 1e3;
        assert!((mean - 2.5 - speed / 10.0).abs() < 0.005, "{mean}");
    }
}

#[test]
fn the_loop_finds_its_reference_again_after_noise() {
    let mut b = winchester(Settings::default().with_param("hd0.jitter", Time::ns(60)));
    b.restore().unwrap();
    b.set("RG", true).unwrap();
    b.wait(Time::ms(1)).unwrap();
    b.release("RG").unwrap();
    b.wait(Time::us(500)).unwrap();
    assert!((b.get("VCO_CONTROL").unwrap().real() - 2.5).abs() < 0.001);
}

#[test]
fn a_loop_at_rest_makes_no_events_and_changes_no_waveform() {
    for corner in Corner::ALL {
        let run = |every_edge| {
            let mut b = winchester(
                Settings::default()
                    .with_options(Options::default().with_corner(corner).with_every_edge(every_edge)),
            );
            let digest = Digest::new(b.sim().signals(), |signal| !signal.on_demand);
            let digest = b.sim().attach(digest);
            for sector in [1, 4] {
                assert!(b.read_sector(0, 0, sector).unwrap().ok);
                b.wait(Time::us(500)).unwrap();
            }
            b.write(0x10A, 0x80).unwrap();
            let before = b.sim().events();
            b.wait(Time::us(500)).unwrap();
            (b.sim().events() - before, b.sim().detach::<Digest>(digest).unwrap())
        };
        let ((events, fast), (_, reference)) = (run(false), run(true));
        assert_eq!(Vec::from_iter(fast.differences(&reference)), [""; 0], "{corner}");
        // The slowest gates miss every second pulse, and cannot rest.
        assert!(events < 300 || corner == Corner::Max, "{corner}: {events}");
    }
}

#[test]
fn the_lumped_separator_reads_the_same() {
    let mut b = winchester(Settings::default().with_param("separator", "lumped"));
    assert_eq!(b.read_sector(0, 0, 1).unwrap().data, pattern(0, 0, 1, 512));
    assert_clean(&mut b);
}
