//! The task file, the status and the interrupt.

use wdsim_core::{Corner, Options, Value};
use wdsim_waveforms::timing::Watch;

use super::*;

/// The UNIX PC's kernel tells the chip from a WD2010 by this.
#[test]
fn cylinder_high_has_two_bits_and_the_other_registers_eight() {
    let mut b = board(formatted(1));
    for (address, expected) in
        [(COUNT, 0xFF), (SECTOR, 0xFF), (CYLINDER_LOW, 0xFF), (CYLINDER_HIGH, 3), (SDH, 0xFF)]
    {
        b.write(address, 0xFF).unwrap();
        assert_eq!(b.read(address).unwrap(), expected, "register {address}");
    }
    b.write(PRECOMP, 0xFF).unwrap();
    assert_eq!(b.read(ERROR).unwrap(), 0);
    assert_clean(&mut b);
}

/// The HP 9133 finds its drives by this.
#[test]
fn the_status_is_50_only_with_a_drive_selected() {
    let mut b = board(formatted(1));
    assert_eq!(b.read(STATUS).unwrap(), 0x50);
    b.write(SDH, SDH_512 | 0x08).unwrap();
    assert_eq!(b.read(STATUS).unwrap(), 0x00);
}

#[test]
fn during_a_command_writes_are_ignored_and_every_register_reads_as_the_status() {
    let mut b = board(formatted(1));
    load(&mut b, &[(SECTOR, 9), (COMMAND, 0x28), (SECTOR, 3), (COMMAND, 0x10)]);
    for address in 1..=7 {
        assert_eq!(b.read(address).unwrap(), 0xD2, "register {address}");
    }
    await_level(&mut b, "BDRQ", true);
    assert_eq!(b.read(SECTOR).unwrap(), 0x5A);
    let data: Vec<u8> = (0..512).map(|_| b.read(0).unwrap()).collect();
    assert_eq!(data, pattern(0, 0, 9, 512));
    await_level(&mut b, "INTRQ", true);
    assert_eq!(b.read(SECTOR).unwrap(), 9);
}

#[test]
fn a_status_read_or_a_command_clears_intrq_and_nothing_else_does() {
    let mut b = board(formatted(1));
    b.write(COMMAND, 0x10).unwrap();
    await_level(&mut b, "INTRQ", true);
    b.read(ERROR).unwrap();
    b.write(SECTOR, 1).unwrap();
    assert!(b.get("INTRQ").unwrap().is_high());
    b.read(STATUS).unwrap();
    assert!(b.get("INTRQ").unwrap().is_low());

    b.write(COMMAND, 0x10).unwrap();
    await_level(&mut b, "INTRQ", true);
    b.write(COMMAND, 0x30).unwrap();
    assert!(b.get("INTRQ").unwrap().is_low());
}

#[test]
fn an_undefined_command_is_aborted_and_the_next_clears_the_error() {
    let mut b = board(formatted(1));
    for code in [0x00, 0x08, 0x60, 0x90, 0xFF] {
        let outcome = b.command(code, &[]).unwrap();
        assert_eq!((outcome.status, outcome.error), (0x51, 0x04), "{code:02X}");
    }
    let outcome = b.command(0x10, &[]).unwrap();
    assert_eq!((outcome.status, outcome.error), (0x50, 0));
}

#[test]
fn every_command_is_aborted_by_a_drive_that_is_not_ready_or_at_fault() {
    for (net, level, status) in [("DRDY", false, 0x11), ("WF", true, 0x71)] {
        let mut b = board(formatted(1));
        let [wg, step] = record(&mut b, ["WG", "STEP"]);
        b.write(CYLINDER_LOW, 5).unwrap();
        b.set(net, level).unwrap();
        assert!(b.wait_for("INTRQ", true, Time::us(1)).unwrap(), "{net} should interrupt an idle chip");
        for code in [0x10, 0x70, 0x20, 0x30, 0x40, 0x50] {
            let outcome = b.command(code, &[]).unwrap();
            assert_eq!((outcome.status, outcome.error), (status, 0x04), "{net}, {code:02X}");
        }
        assert_eq!((wg.rises(), step.rises()), (vec![], vec![]));
    }
}

#[test]
fn a_write_fault_drops_wg_at_once_and_stays_in_the_status_until_it_is_read() {
    let mut b = board(formatted(1));
    b.write(COMMAND, 0x30).unwrap();
    await_level(&mut b, "BDRQ", true);
    (0..512).for_each(|_| b.write(0, 0x55).unwrap());
    await_level(&mut b, "WG", true);
    b.wait(Time::us(100)).unwrap();
    b.set("WF", true).unwrap();
    assert!(b.wait_for("WG", false, Time::ns(100)).unwrap());
    // The fault is gone before the command has ended.
    b.wait(Time::ns(300)).unwrap();
    b.release("WF").unwrap();
    await_level(&mut b, "INTRQ", true);
    assert_eq!([STATUS, STATUS, ERROR].map(|address| b.read(address).unwrap()), [0x71, 0x51, 0x04]);
}

#[test]
fn master_reset_ends_a_command_and_keeps_the_task_file() {
    let mut b = board(formatted(1));
    load(&mut b, &[(SECTOR, 2), (COUNT, 7), (COMMAND, 0x20)]);
    await_level(&mut b, "WE_n", false);
    let [bcr] = record(&mut b, ["BCR_n"]);
    b.reset().unwrap();
    for (net, value) in
        [("BCS_n", Value::HIGH), ("WE_n", Value::HIGH), ("RG", Value::LOW), ("INTRQ", Value::LOW)]
    {
        assert_eq!(b.get(net).unwrap(), value, "{net}");
    }
    assert_eq!(b.get("D").unwrap(), Value::Z.slice(0, 8));
    assert_eq!(bcr.falls().len(), 1);
    assert_eq!([STATUS, SECTOR, COUNT].map(|address| b.read(address).unwrap()), [0x50, 2, 7]);
    assert_eq!(b.command(0x20, &[]).unwrap().data, pattern(0, 0, 2, 512));
}

#[test]
fn a_host_that_samples_early_reads_x() {
    let mut b = board(formatted(1));
    b.set_bus("strobe", "200ns").unwrap();
    b.read(STATUS).unwrap();
    let findings = b.finish();
    for symbol in ["unknown-read", "Read/tRE"] {
        assert!(findings.violations.iter().any(|violation| violation.is(symbol)), "{symbol}");
    }
}

/// The chip takes the bus at every phase of the host's cycle.
#[test]
fn a_host_may_poll_the_status_throughout_a_command() {
    for corner in Corner::ALL {
        let settings = Settings::default().with_options(Options::default().with_corner(corner));
        let mut b = board_with(formatted(1), &settings);
        for (sector, lag) in (0..60).map(|turn| (1 + turn * 2 % 17, Time::ns(25) * i64::from(turn))) {
            load(&mut b, &[(SECTOR, sector), (COMMAND, 0x20)]);
            b.wait_for("U1.field", Value::new(6), Time::ms(20)).unwrap();
            b.wait(lag).unwrap();
            while b.read(STATUS).unwrap() & 0x80 != 0 {}
            let data: Vec<u8> = (0..512).map(|_| b.read(0).unwrap()).collect();
            assert_eq!(data, pattern(0, 0, sector, 512));
            b.wait(Time::us(3)).unwrap();
        }
        assert_clean(&mut b);
    }
}

#[test]
fn the_timing_rows_are_all_exercised_and_pass_at_each_corner() {
    for corner in Corner::ALL {
        let settings = Settings::default().with_options(Options::default().with_corner(corner));
        let mut b = board_with(formatted(3), &settings.with_watch(Some(Watch::Thorough)));
        b.option("precomp", 0).unwrap();
        assert!(b.write_sector(0, 0, 3, &pattern(1, 2, 3, 512)).unwrap().ok);
        assert!(b.read_sector(0, 0, 3).unwrap().ok);
        for rate in 0..16 {
            b.write(CYLINDER_LOW, 2 - rate % 2 * 2).unwrap();
            assert!(b.command(0x70 | u16::from(rate), &[]).unwrap().ok);
            await_level(&mut b, "SC", true);
        }
        let findings = b.finish();
        assert_eq!(findings.violations, [], "{corner}");
        let idle: Vec<_> =
            findings.timing.rows.iter().filter(|row| row.count == 0).map(|row| &row.heading).collect();
        assert!(idle.is_empty(), "{corner}: {idle:?}");
    }
}
