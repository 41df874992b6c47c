//! The task file, the status and the interrupt.

use wdsim_core::{Corner, Options};

use super::*;

#[test]
fn bytes_go_upper_first_on_the_upper_half_of_the_bus() {
    let mut b = board(&[]);
    for (at, word) in [(ADDRESS, 0x1234u16), (COUNT, 0x8520), (CYLINDER, 0xBEEF)] {
        let [upper, lower] = word.to_be_bytes();
        b.write(at + 1, upper).unwrap();
        b.write(at, lower).unwrap();
        assert_eq!(b.read16(at).unwrap(), word);
        b.write16(at, word ^ 0x5500).unwrap();
        assert_eq!([at + 1, at].map(|at| b.read(at).unwrap()), [upper ^ 0x55, lower]);
    }
    assert_clean(&mut b);
}

#[test]
fn a_command_by_bytes_waits_for_its_lower_byte() {
    let mut b = board(&[("hd0.defects", "0/0/100/1")]);
    load(&mut b, [1, LENGTH_512, 0]);
    let tag = b.record("TAG3").unwrap();
    b.write(COMMAND + 1, ((VERIFY | R) >> 8) as u8).unwrap();
    b.wait(Time::us(50)).unwrap();
    assert_eq!(tag.rises(), []);
    b.write(COMMAND, 0).unwrap();
    await_level(&mut b, "INTRQ", true);
    assert_eq!([STATUS + 1, STATUS].map(|at| b.read(at).unwrap()), (WELL | DFCE).to_be_bytes());
    assert_clean(&mut b);
}

#[test]
fn intrq_needs_i_and_is_reset_by_reading_the_status() {
    let mut b = board(&[]);
    for flag in [0, I] {
        b.write16(COMMAND, SEEK & !I | flag).unwrap();
        assert_eq!(b.read16(STATUS).unwrap(), WELL | CIP);
        b.wait(Time::us(20)).unwrap();
        b.read16(CYLINDER).unwrap();
        assert_eq!(b.get("INTRQ").unwrap().is_high(), flag == I);
        assert_eq!(b.read16(STATUS).unwrap(), WELL);
        assert!(b.get("INTRQ").unwrap().is_low());
    }
}

#[test]
fn a_command_is_not_accepted_during_another_and_reset_ends_it() {
    let mut b = board(&[]);
    load(&mut b, [1, LENGTH_512, 0]);
    b.write16(COMMAND, WRITE | R | L).unwrap();
    await_level(&mut b, "BDRQ", true);
    b.write16(COMMAND, RTZ).unwrap();
    b.wait(Time::ms(40)).unwrap();
    assert_eq!(
        [STATUS, ADDRESS].map(|at| b.read16(at).unwrap()),
        [WELL | CIP | BDRQ, 1],
        "it waits for BRDY"
    );
    b.reset().unwrap();
    assert_eq!([ADDRESS, COUNT, CYLINDER, STATUS].map(|at| b.read16(at).unwrap()), [0; 4]);
    assert_clean(&mut b);
}

#[test]
fn a_host_that_polls_sees_both_bcs_bits_and_spoils_nothing() {
    /// The phase that comes just before the buffer is handed back.
    const DATA_CRC: u32 = 16;
    for corner in [Corner::Min, Corner::Typ, Corner::Max] {
        let mut b =
            named("wd1050", &Settings::default().with_options(Options::default().with_corner(corner)));
        // Each delay moves the polling against the two changes of BCS_n.
        for (delay, sector) in (0..60).zip((1..=32u8).step_by(2).cycle()) {
            load(&mut b, [sector.into(), LENGTH_512, 0]);
            b.write16(COMMAND, READ & !I | R | L).unwrap();
            b.wait(Time::ns(25 * delay)).unwrap();
            let mut seen = Vec::new();
            while seen.last().is_none_or(|status| status & CIP != 0) {
                seen.push(b.read16(STATUS).unwrap());
                if seen.len() == 12 {
                    assert!(b.wait_for("U1.phase", DATA_CRC, Time::ms(20)).unwrap());
                    b.wait(Time::ns(25 * delay)).unwrap();
                }
            }
            seen.dedup();
            seen.retain(|status| *status != WELL | CIP);
            assert_eq!(seen, [0xFFFF, WELL | BDRQ]);
            assert_eq!(b.read16(BUFFER).unwrap().to_be_bytes(), *b"Cy");
        }
        assert_clean(&mut b);
    }
}

#[test]
fn misuse_is_reported() {
    let mut b = board(&[]);
    b.write16(COMMAND, 0x1234).unwrap();
    b.write(ADDRESS + 1, 0).unwrap();
    b.read16(CYLINDER).unwrap();
    status(&mut b, [1, 0x30, 0], VERIFY | R);
    let symbols = Vec::from_iter(b.finish().violations.into_iter().map(|violation| violation.symbol));
    assert_eq!(symbols, ["command", "byte-order", "length"]);
    assert!(b.read16(9).unwrap_err().message().contains("nothing at address 9"));
}
