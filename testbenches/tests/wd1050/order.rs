//! The order of execution, as the A cable shows it.

use super::*;

/// Each leading edge of these lines during a command, with the control port at that time.
fn steps(b: &mut Bench, task: [u16; 3], command: u16) -> Vec<(&'static str, u32)> {
    const LINES: [&str; 6] = ["USTAG", "BDRQ", "TAG1", "TAG2", "TAG3", "INTRQ"];
    let (lines, cp) = (record(b, LINES), b.record("CP").unwrap());
    run(b, task, command, &[]);
    let mut edges = Vec::from_iter(
        LINES.iter().zip(&lines).flat_map(|(name, line)| line.rises().into_iter().map(|time| (time, *name))),
    );
    edges.sort();
    edges.into_iter().map(|(time, name)| (name, cp.at(time).ones())).collect()
}

#[test]
fn every_flag_acts_in_the_order_of_the_steps() {
    let mut b = board(&[]);
    let [cp, ustag, oncyl, tag3] = record(&mut b, ["CP", "USTAG", "ONCYL", "TAG3"]);
    let found = steps(&mut b, [0x0101, LENGTH_512, 2], WRITE | R | L | O | Z | C | H | U | S | E | D);
    let wanted =
        [("USTAG", 0x200), ("BDRQ", 0), ("TAG2", 1), ("TAG1", 2), ("TAG2", 1), ("TAG3", 0), ("INTRQ", 0)];
    assert_eq!(found, wanted);
    let (opened, length) = tag3.pulses(true)[0];
    assert!(*oncyl.rises().last().unwrap() < opened);
    let during = cp.changes().into_iter().filter(|(time, _)| (opened..opened + length).contains(time));
    let bits = Vec::from_iter(during.map(|(_, value)| value.ones()).filter(|bits| *bits != 0));
    assert_eq!(bits[bits.len() - 3..], [2, 1, 0x200], "Read Gate, Write Gate, then release");
    assert!(*ustag.falls().last().unwrap() > opened + length, "the unit is deselected last");
    assert_clean(&mut b);
}

#[test]
fn a_flag_that_is_clear_gives_no_tag() {
    let task = [0x2301, LENGTH_512, 0xFC02];
    for (command, wanted) in [
        (SEEK, vec![]),
        (SEEK | U, vec![("USTAG", 0)]),
        (SEEK | S, vec![]),
        (SEEK | Z, vec![("TAG2", 0x23)]),
        (SEEK | C, vec![("TAG1", 2)]),
        (SEEK | H, vec![("TAG2", 0x23)]),
        (FAULT_CLEAR | Z | C | H, vec![("TAG3", 0)]),
    ] {
        assert_eq!(
            steps(&mut board(&[]), task, command),
            [wanted, vec![("INTRQ", 0)]].concat(),
            "{command:04X}"
        );
    }
}

#[test]
fn fault_clear_and_return_to_zero_pulse_their_bits() {
    for (command, bit) in [(FAULT_CLEAR, 4), (RTZ, 6)] {
        let mut b = board(&[]);
        let [cp, tag3] = record(&mut b, ["CP", "TAG3"]);
        status(&mut b, [0, LENGTH_512, 0], command);
        let pulses = Vec::from_iter(cp.changes().into_iter().filter(|(_, value)| value.ones() != 0));
        assert_eq!(
            Vec::from_iter(pulses.iter().map(|(time, value)| (value.ones(), tag3.at(*time).is_high()))),
            [(1 << bit, true)]
        );
    }
}

#[test]
fn tag_1_waits_for_the_seek_before_it() {
    let mut b = board(&[]);
    let [tag1, oncyl] = record(&mut b, ["TAG1", "ONCYL"]);
    assert_eq!(status(&mut b, [0, LENGTH_512, 1], SEEK | C), USEL | URDY);
    assert_eq!(status(&mut b, [0, LENGTH_512, 2], SEEK | C), USEL | URDY);
    assert!(tag1.rises()[1] > oncyl.rises()[0]);
}

#[test]
fn the_unit_lines_follow_the_task_file() {
    let mut b = board(&[("hd1.unit", "13"), ("hd1.model", "9762")]);
    assert_eq!(status(&mut b, [0, LENGTH_512 | 13, 0], SEEK | U), USEL, "it is there, with no pack");
    assert_eq!(b.get("US").unwrap().known(), Some(13));
}
