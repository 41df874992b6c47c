//! The ten AC tables, at every corner and at the ends of the clocks' ranges.

use wdsim_core::{Corner, Options};
use wdsim_testbenches::{RunOptions, Script};
use wdsim_waveforms::timing::{Verdict, Watch};

use super::*;

#[test]
fn all_rows_but_the_rise_time_pass() {
    for corner in [Corner::Min, Corner::Typ, Corner::Max] {
        for (servo, master) in
            [("9.677MHz", "2MHz"), ("1MHz", "2MHz"), ("10.1MHz", "2.5MHz"), ("1MHz", "2.5MHz")]
        {
            let mut options = RunOptions::default();
            options.settings = settings(&[("servo_clock", servo), ("clock", master)])
                .with_options(Options::default().with_corner(corner))
                .with_watch(Some(Watch::Thorough));
            let run = Script::load("wd1050/timing").unwrap().run(&options).unwrap();
            let case = format!("{corner:?}, {servo}, {master}");
            assert!(run.passed(), "{case}: {:?} {:?}", run.failed_assertion, run.unexpected().next());
            let others = run.timing.rows.iter().filter(|row| row.verdict() != Verdict::Pass);
            assert_eq!(Vec::from_iter(others.map(|row| row.heading.symbol.as_str())), ["tRS"], "{case}");
            assert_eq!(run.timing.rows.len(), 52);
        }
    }
}

#[test]
fn what_is_written_reads_back_at_any_clocks_and_phase() {
    for (servo, master, phase) in [
        ("1MHz", "2.5MHz", "0"),
        ("10.1MHz", "2MHz", "50"),
        ("10.1MHz", "2.5MHz", "95"),
        ("9.677MHz", "1MHz", "70"),
    ] {
        for corner in [Corner::Min, Corner::Max] {
            let settings = settings(&[("servo_clock", servo), ("clock", master), ("hd0.read_phase", phase)]);
            let mut b = named("wd1050", &settings.with_options(Options::default().with_corner(corner)));
            let (data, task) = (pattern(5, 5, 5, 3 * 512), [2, 0x0200 | LENGTH_512, 0]);
            assert!(run(&mut b, [1, TO_INDEX | LENGTH_512, 0], FORMAT | R, &[]).ok);
            assert!(run(&mut b, task, WRITE | R | L, &data).ok);
            let read = run(&mut b, task, READ | R | L, &[]);
            assert!(read.ok && read.data == data, "{servo}, {master}, {corner:?}: {:04X}", read.status);
            assert_clean(&mut b);
        }
    }
}

#[test]
fn a_careless_host_and_a_fast_drive_are_caught_in_a_live_run() {
    let mut b = board(&[("servo_clock", "10.5MHz")]);
    b.set_bus("strobe", Time::ns(150)).unwrap();
    b.read16(STATUS).unwrap();
    let violations = b.finish().violations;
    for symbol in ["Host read/tRC", "unknown-read", "tSF"] {
        assert!(violations.iter().any(|violation| violation.is(symbol)), "{symbol}");
    }
}

#[test]
fn the_second_controller_is_watched_too() {
    let mut b = named("wd1050-dual", &Settings::default());
    b.set("B_CS_n", false).unwrap();
    for level in [true, false, true] {
        b.set("B_HOST_RE_n", level).unwrap();
        b.wait(Time::ns(200)).unwrap();
    }
    let violations = b.finish().violations;
    assert!(matches!(&violations[..], [only] if only.is("Second Host read/tRC")), "{violations:?}");
}
