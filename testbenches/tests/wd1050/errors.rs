//! Each status bit, and each way that a command ends early.
//!
//! A sector has 630 bytes: its ID sync is byte 27, the ID's CRC 32, the data sync 47 and the data 48.

use super::*;

const FIRST: [u16; 3] = [1, LENGTH_512, 0];
const THREE: [u16; 3] = [1, 0x0200 | LENGTH_512, 0];
const TRACK: [u16; 3] = [1, TO_INDEX | LENGTH_512, 0];

fn flawed(defects: &str) -> Bench {
    let mut b = board(&[]);
    b.configure("hd0", "defects", defects).unwrap();
    b
}

#[test]
fn a_search_ends_at_the_fourth_index() {
    for (mut b, task, errors) in [
        (board(&[]), [40, LENGTH_512, 0], IDNF),
        (board(&[]), [1, LENGTH_512, 0x8000], IDNF),
        (board(&[]), [0x8001, LENGTH_512, 0], IDNF),
        (blank(&[]), FIRST, IDNF),
        (flawed("0/0/32/1"), FIRST, IDCE),
        (flawed("0/0/27/1"), FIRST, IDNF | IDCE),
    ] {
        let index = b.record("IP").unwrap();
        let read = run(&mut b, task, READ | R | L, &[]);
        assert_eq!((read.status, read.found, read.data.len()), (WELL | errors, false, 0));
        assert_eq!(index.rises().len(), 4);
        assert!(b.now() - index.rises()[3] < Time::us(20));
        assert_eq!(b.read16(STATUS).unwrap(), WELL, "reading the status resets the error bits");
        assert_clean(&mut b);
    }
}

#[test]
fn a_bad_id_on_the_way_is_no_error() {
    assert_eq!(status(&mut flawed("0/0/32/1"), [2, LENGTH_512, 0], READ | R | L), WELL | BDRQ);
}

#[test]
fn write_does_not_open_the_gate_without_its_id() {
    let mut b = flawed("0/0/32/1");
    let cp = b.record("CP").unwrap();
    assert_eq!(status(&mut b, FIRST, WRITE | R | L), WELL | IDCE);
    assert_eq!(cp.rises(), []);
}

#[test]
fn a_data_error_ends_a_read_only_with_both_l_and_r() {
    for (defect, errors) in [("0/0/800/1", DFCE), ("0/0/677/1", DFNF | DFCE)] {
        let mut b = flawed(defect);
        assert_eq!(status(&mut b, THREE, READ | R | L), WELL | BDRQ | errors);
        assert_eq!([ADDRESS, COUNT].map(|at| b.read16(at).unwrap()), [2, 0x0100 | LENGTH_512]);
        for (task, command, errors, last) in [
            (THREE, READ | L, errors & !DFCE, 3),
            (THREE, READ_ID | R | L, errors, 3),
            (TRACK, READ | R, errors, 32),
        ] {
            // Read ID Field starts wherever the disk is.
            await_level(&mut b, "IP", true);
            b.wait(TURN - Time::us(100)).unwrap();
            assert_eq!(status(&mut b, task, command), WELL | BDRQ | errors, "{command:04X}");
            assert_eq!(b.read16(ADDRESS).unwrap(), last, "{command:04X}");
        }
        assert_clean(&mut b);
    }
}

#[test]
fn verify_catches_ones_and_moves_no_data() {
    let mut b = flawed("0/0/32/1, 0/0/800/1");
    let bcs = b.record("BCS_n").unwrap();
    assert_eq!(status(&mut b, TRACK, VERIFY | R), WELL | IDCE | DFCE);
    assert_eq!(status(&mut b, [3, 0x0200 | LENGTH_512, 0], VERIFY | R), WELL);
    assert_eq!(bcs.falls(), []);
    assert_eq!(status(&mut blank(&[]), TRACK, VERIFY | R), WELL | IDNF | DFNF);
}

#[test]
fn seek_verifies_only_with_v_o_and_c() {
    let mut b = board(&[]);
    let wrong = [0x77, LENGTH_512, 0x4000];
    assert_eq!(status(&mut b, [0x77, LENGTH_512, 1], SEEK | V | L | O | C), WELL);
    assert_eq!(status(&mut b, wrong, SEEK | V | L | O | C), WELL | IDNF);
    assert_eq!(status(&mut b, wrong, SEEK | V | O | C), WELL | IDNF);
    assert_eq!(status(&mut b, wrong, SEEK | V | L | O), WELL);
    assert_eq!(status(&mut b, wrong, SEEK | L | O | C), WELL);
    assert_eq!(status(&mut b, wrong, SEEK | V | L | C), USEL | URDY);
    let mut b = flawed("0/0/19562/1");
    assert_eq!(status(&mut b, FIRST, SEEK | V | O | C), WELL);
    assert_eq!(status(&mut b, TRACK, SEEK | V | O | C), WELL | IDCE, "the whole track is verified");
    assert_clean(&mut b);
}

#[test]
fn each_remedy_of_m_recovers_only_its_own_sector() {
    for (remedy, flag, bit) in [("minus", U, 3), ("plus", S, 2), ("early", E, 7), ("late", D, 8)] {
        let mut b = flawed(&format!("0/0/100/2/{remedy}"));
        let plain = run(&mut b, FIRST, READ | R | L | O, &[]);
        assert_eq!(plain.status, WELL | BDRQ | DFCE);
        assert_eq!(plain.data[52], patterns([1])[52] ^ 0xC0);
        let [cp, tag] = record(&mut b, ["CP", "TAG3"]);
        for tried in [U, S, E, D] {
            let read = run(&mut b, FIRST, READ | R | L | O | M | tried, &[]);
            assert_eq!((read.ok, read.data == patterns([1])), (tried == flag, tried == flag));
            assert_ne!(read.status & USEL, 0, "with M, the flags do not select or deselect");
            if tried == flag {
                assert_eq!(cp.at(*tag.rises().last().unwrap()).known(), Some(1 << bit));
            }
        }
        assert_clean(&mut b);
    }
}

#[test]
fn a_drive_that_is_not_fit_ends_the_command_before_any_tag() {
    for (switch, unit, command, wanted) in [
        ("not_ready", 0, READ, USEL | ONCYL),
        ("not_ready", 0, FAULT_CLEAR, USEL | ONCYL),
        ("fault", 0, READ, WELL | FLT),
        ("fault", 0, RTZ, WELL | FLT),
        ("fault", 9, READ, 0),
        ("write_protect", 0, WRITE, WELL | WPRT),
        ("write_protect", 0, FORMAT | P, WELL | WPRT),
    ] {
        let mut b = board(&[(&format!("hd0.{switch}"), "true")]);
        let lines = record(&mut b, ["TAG1", "TAG2", "TAG3", "BDRQ"]);
        let outcome = run(&mut b, [1, LENGTH_512 | unit, 0], command | Z | C | H | U, &[]);
        assert_eq!((outcome.status, outcome.ok), (wanted, false), "{switch}");
        assert!(lines.iter().all(|line| line.rises().is_empty()), "{switch}");
        assert_clean(&mut b);
    }
    assert!(board(&[("hd0.write_protect", "true")]).read_sector(0, 0, 1).unwrap().ok);
}

#[test]
fn losing_the_drive_ends_a_transfer_and_freezes_the_status() {
    let causes = [
        ("URDY", false, USEL | ONCYL),
        ("USEL", false, URDY | ONCYL),
        ("UBSY", true, WELL | UBSY),
        ("FAULT", true, WELL),
    ];
    for (pin, level, frozen) in causes {
        for command in [READ | L, FORMAT] {
            let mut b = board(&[]);
            load(&mut b, FIRST);
            b.write16(COMMAND, command | R).unwrap();
            await_level(&mut b, "IP", true);
            b.wait(Time::us(200)).unwrap();
            b.set(pin, level).unwrap();
            b.wait(Time::ns(300)).unwrap();
            assert_eq!(b.get("CP").unwrap().known(), Some(0), "the gate closes at once");
            assert!(b.wait_for("INTRQ", true, Time::us(10)).unwrap());
            b.release(pin).unwrap();
            b.configure("hd0", "write_protect", true).unwrap();
            b.wait(Time::us(1)).unwrap();
            assert_eq!(b.read16(STATUS).unwrap(), frozen, "{pin}: bit 6 is not among the frozen");
            assert_eq!(b.read16(STATUS).unwrap(), WELL | WPRT, "{pin}: a read lets them go");
            assert_clean(&mut b);
        }
    }
}

#[test]
fn a_new_command_also_lets_the_status_go() {
    let mut b = board(&[("hd0.write_protect", "true")]);
    b.write16(COMMAND, WRITE).unwrap();
    await_level(&mut b, "INTRQ", true);
    b.configure("hd0", "write_protect", false).unwrap();
    assert_eq!(status(&mut b, FIRST, SEEK), WELL);
}

#[test]
fn a_fault_is_latched_until_it_is_cleared_with_its_cause_gone() {
    let mut b = board(&[("hd0.fault", "true")]);
    assert_eq!(status(&mut b, FIRST, FAULT_CLEAR), WELL | FLT);
    b.configure("hd0", "fault", false).unwrap();
    assert_eq!(status(&mut b, FIRST, READ | R | L), WELL | FLT);
    assert_eq!(status(&mut b, FIRST, FAULT_CLEAR), WELL);
    // Without O, the chip reads while the heads move, which the drive takes for a fault.
    assert_eq!(status(&mut b, [1, LENGTH_512, 2], READ | R | L | C), USEL | URDY | FLT);
}

#[test]
fn a_seek_error_ends_commands_until_return_to_zero() {
    let mut b = board(&[]);
    let [tag1, tag3] = record(&mut b, ["TAG1", "TAG3"]);
    assert_eq!(status(&mut b, [1, LENGTH_512, 823], READ | R | L | O | C), USEL | URDY | SKER);
    assert_eq!(status(&mut b, FIRST, SEEK | C), USEL | URDY | SKER);
    assert_eq!((tag1.rises().len(), tag3.rises().len()), (1, 0));
    assert_eq!(status(&mut b, [0x0102, LENGTH_512, 3], RTZ), USEL | URDY, "it does not wait");
    assert_eq!([ADDRESS, COUNT, CYLINDER].map(|at| b.read16(at).unwrap()), [0, LENGTH_512, 0]);
    assert_eq!(status(&mut b, FIRST, SEEK | O), WELL);

    b.configure("hd0", "seek_fault", true).unwrap();
    let start = b.now();
    assert_eq!(status(&mut b, [1, LENGTH_512, 1], SEEK | O | C), USEL | URDY | SKER);
    assert_near(b.now() - start, Time::ms(500), Time::ms(1));
    assert_clean(&mut b);
}

#[test]
fn without_c_a_seek_error_completes_a_seek_and_suspends_a_read() {
    let mut b = board(&[]);
    status(&mut b, [1, LENGTH_512, 823], SEEK | C);
    let tag3 = b.record("TAG3").unwrap();
    b.write16(COMMAND, SEEK | O | E).unwrap();
    await_level(&mut b, "INTRQ", true);
    b.configure("hd0", "write_protect", true).unwrap();
    b.wait(Time::us(1)).unwrap();
    assert_eq!(b.read16(STATUS).unwrap(), USEL | URDY | SKER | WPRT, "nothing is frozen");
    assert_eq!(tag3.rises().len(), 1, "the release was given");

    b.write16(COMMAND, READ | R | L | O).unwrap();
    assert!(!b.wait_for("INTRQ", true, Time::ms(100)).unwrap());
    assert_eq!((b.read16(STATUS).unwrap() & CIP, tag3.rises().len()), (CIP, 1));
    b.set("ONCYL", true).unwrap();
    await_level(&mut b, "TAG3", true);
}
