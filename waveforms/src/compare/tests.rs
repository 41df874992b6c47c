use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::Trace;
use crate::map::Wiring;
use crate::read::{Recording, Shape};

type Change = (Time, usize, Value);

fn lanes() -> [Lane; 2] {
    [Lane::new("u.P", Shape::Logic(1)), Lane::new("D", Shape::Logic(8))]
}

fn trace(changes: &[Change], end: Time) -> Trace {
    let mut changes = changes.to_vec();
    changes.sort_by_key(|(time, ..)| *time);
    let mut trace = Trace::default();
    changes.into_iter().for_each(|(time, lane, value)| trace.push(time, &[(lane, value)]));
    trace.push(end, &[]);
    trace
}

/// Reads `10:P=1 20:D=x 99`, in nanoseconds, after both lanes start at 0.
fn written(text: &str) -> Trace {
    let (changes, end) = text.rsplit_once(' ').unwrap_or(("", text));
    let change = |word: &str| {
        let (time, rest) = word.split_once(':').unwrap();
        let lane = usize::from(rest.starts_with('D'));
        let value = match &rest[2..] {
            "x" => Value::X.slice(0, 8),
            number => Value::new(number.parse().unwrap()),
        };
        (Time::ns(time.parse().unwrap()), lane, value)
    };
    let changes: Vec<Change> =
        "0:P=0 0:D=0".split(' ').chain(changes.split_whitespace()).map(change).collect();
    trace(&changes, Time::ns(end.parse().unwrap()))
}

fn run(expected: &Trace, actual: &Trace, options: &CompareOptions) -> Vec<(String, Time, Fault)> {
    let comparison = compare(&lanes(), &mut expected.steps(), &mut actual.steps(), options).unwrap();
    let counted = comparison.differences().into_iter().filter(|(_, found)| found.waived.is_none());
    let list: Vec<_> =
        counted.map(|(lane, found)| (lane.lane.name.clone(), found.time, found.fault)).collect();
    assert_eq!(comparison.equal(), list.is_empty());
    list
}

fn summary(expected: &str, actual: &str, set: impl FnOnce(&mut CompareOptions)) -> String {
    let mut options = CompareOptions::default();
    set(&mut options);
    let found = run(&written(expected), &written(actual), &options);
    found
        .iter()
        .map(|(name, time, fault)| format!("{name} at {time}: {fault}"))
        .collect::<Vec<_>>()
        .join("; ")
}

#[test]
fn options_excuse_what_they_should_and_no_more() {
    let (pulse, late) = ("10:P=1 20:P=0 99", "15:P=1 25:P=0 99");
    assert_eq!(
        summary(pulse, late, |_| {}),
        "u.P at 10 ns: the edge is 5 ns late; u.P at 20 ns: the edge is 5 ns late"
    );
    assert_eq!(summary(pulse, late, |o| o.offset = Time::ns(5)), "");
    assert_eq!(summary(pulse, late, |o| o.tolerances = vec![("p".into(), Time::ns(5))]), "");
    assert_ne!(summary(pulse, late, |o| o.tolerances = vec![("D".into(), Time::ns(5))]), "");
    assert_eq!(summary(pulse, late, |o| o.from = Some(Time::ns(22))), "u.P at 22 ns: wrong for 3 ns");
    assert_eq!(summary(late, pulse, |o| o.to = Some(Time::ns(19))).matches("u.P").count(), 1);
    let waiver = "[[waiver]]\nsignal = 'P'\nto = '21ns'\nreason = 'slow'";
    let waived = summary(pulse, late, |o| o.waivers = Waivers::parse(waiver, "w".as_ref()).unwrap());
    assert_eq!(waived, "u.P at 20 ns: the edge is 5 ns late");
    assert_eq!(summary("10:D=x 20:D=5 99", "12:D=5 99", |o| o.ignore_x = true), "");
    assert_eq!(
        summary("10:D=x 20:D=5 99", "12:D=4 99", |o| o.ignore_x = true),
        "D at 20 ns: wrong to the end"
    );
    assert_eq!(summary("10:D=x 20:D=5 99", "20:D=5 99", |_| {}), "D at 10 ns: wrong for 10 ns");
}

#[test]
fn a_tolerance_covers_skew_between_wires_but_not_a_glitch() {
    let within = |actual| summary("10:D=3 99", actual, |o| o.tolerance = Time::ns(2));
    assert_eq!(within("8:D=1 12:D=3 99"), "");
    assert_ne!(within("8:D=1 13:D=3 99"), "");
    assert_ne!(within("9:D=7 10:D=3 99"), "");
    assert_eq!(within("10:D=3 50:P=1 51:P=0 99"), "u.P at 50 ns: an extra pulse of 1 ns");
}

#[test]
fn an_early_end_is_a_difference_only_if_the_other_goes_on() {
    assert_eq!(summary("10:P=1 99", "10:P=1 20", |_| {}), "");
    assert!(
        summary("10:P=1 30:P=0 99", "10:P=1 20", |_| {}).starts_with("u.P at 30 ns: one waveform has ended")
    );
    assert_eq!(summary("10:P=1 30:P=0 99", "10:P=1 20", |o| o.to = Some(Time::ns(20))), "");
    let options = CompareOptions { from: Some(Time::ns(100)), ..CompareOptions::default() };
    assert!(compare(&lanes(), &mut written("99").steps(), &mut written("99").steps(), &options).is_err());
}

#[test]
fn the_overlay_flags_the_difference_and_marks_it() {
    let (expected, actual) = (written("10:P=1 20:P=0 99"), written("10:P=1 25:P=0 99"));
    let comparison =
        compare(&lanes(), &mut expected.steps(), &mut actual.steps(), &CompareOptions::default()).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("overlay.vcd");
    let save =
        write_overlay(&path, &comparison, &mut expected.steps(), &mut actual.steps()).unwrap().unwrap();
    assert!(std::fs::read_to_string(save).unwrap().contains(" 20000 -1"));
    let edge = |name, level| {
        let recording = Recording::open(&path).unwrap();
        let wiring = Wiring::everything(&recording);
        first_edge(&mut wiring.read(recording), wiring.signals(), name, Some(level)).unwrap()
    };
    let edges = [
        edge("mismatch.u.P", true),
        edge("any_mismatch", false),
        edge("actual.u.P", false),
        edge("mismatch.D", true),
    ];
    assert_eq!(edges, [Some(Time::ns(20)), Some(Time::ns(25)), Some(Time::ns(25)), None]);
}

const TOLERANCE: Time = Time::ns(10);

/// One pulse and one bus value in each microsecond; and the same with every edge moved a little.
fn waves() -> impl Strategy<Value = (Vec<Change>, Vec<Change>)> {
    let jitter = -5_000..=5_000i64;
    prop::collection::vec((11..300i64, 0..128u32, [jitter.clone(), jitter.clone(), jitter]), 3..20).prop_map(
        |cells| {
            let start = [(Time::ZERO, 0, Value::LOW), (Time::ZERO, 1, Value::new(0xFF))];
            let (mut clean, mut moved) = (start.to_vec(), start.to_vec());
            for (index, (width, data, jitters)) in (1..).zip(cells) {
                let (at, data) = (Time::us(index), Value::new(data << 1 | (index as u32 + 1) & 1));
                let cell = [(at, 0, Value::HIGH), (at + Time::ns(width), 0, Value::LOW), (at, 1, data)];
                clean.extend(cell);
                moved.extend(
                    cell.into_iter()
                        .zip(jitters)
                        .map(|((t, lane, value), by)| (t + Time::ps(by), lane, value)),
                );
            }
            (clean, moved)
        },
    )
}

fn against(clean: &[Change], changed: &[Change]) -> Vec<(String, Time, Fault)> {
    let options = CompareOptions { tolerance: TOLERANCE, ..CompareOptions::default() };
    run(&trace(clean, Time::us(30)), &trace(changed, Time::us(30)), &options)
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Config::default() })]

    #[test]
    fn one_edge_past_its_tolerance_is_all_that_is_reported((clean, mut moved) in waves(), cell in 0..3usize, past in 1..99_000i64) {
        let rise = 2 + 3 * cell;
        moved[rise].0 = clean[rise].0 - TOLERANCE;
        prop_assert_eq!(against(&clean, &moved), []);
        moved[rise].0 -= Time::ps(past);
        prop_assert_eq!(against(&clean, &moved), [("u.P".into(), moved[rise].0, Fault::Moved(-TOLERANCE - Time::ps(past)))]);
    }

    #[test]
    fn one_dropped_pulse_is_all_that_is_reported((clean, mut moved) in waves(), cell in 0..3usize) {
        let rise = 2 + 3 * cell;
        moved.drain(rise..rise + 2);
        prop_assert_eq!(against(&clean, &moved), [("u.P".into(), clean[rise].0, Fault::Missing(clean[rise + 1].0 - clean[rise].0))]);
    }

    #[test]
    fn one_flipped_bit_is_all_that_is_reported((clean, mut moved) in waves(), cell in 0..3usize, bit in 1..8u32) {
        let data = 4 + 3 * cell;
        moved[data].2 = Value::new(moved[data].2.bits() ^ 1 << bit);
        let options = CompareOptions { tolerance: TOLERANCE, ..CompareOptions::default() };
        let (a, b) = (trace(&clean, Time::us(30)), trace(&moved, Time::us(30)));
        let comparison = compare(&lanes(), &mut a.steps(), &mut b.steps(), &options).unwrap();
        let [(_, found)] = comparison.differences()[..] else { panic!("{comparison:?}") };
        prop_assert_eq!(found.time, clean[data].0.min(moved[data].0));
        prop_assert_eq!((&found.expected, &found.actual), (&clean[data].2.to_text(8), &moved[data].2.to_text(8)));
    }
}
