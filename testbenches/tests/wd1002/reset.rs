//! Master reset, the self-test (section 5.4), and the task file (section 5).

use super::*;

#[test]
fn the_self_test_takes_one_to_two_seconds_and_few_events() -> Result<()> {
    // The HDO has no WD2797, and a real one says so: the Kaypro 10's ROM accepts code 1.
    for (name, code) in [("wd1002-05", 0), ("wd1002-hdo", 1)] {
        let mut b = Bench::new(name)?;
        prepare(&mut b, "hd0")?;
        b.reset_pulse()?;
        let start = b.now();
        assert_eq!(b.read(STATUS)? & 0x80, 0x80);
        assert!(b.wait_for("BUSY", false, Time::secs(2))?);
        assert!(b.now() - start >= Time::secs(1));
        assert_eq!((b.get("INTRQ")?, b.read(STATUS)?, b.read(ERROR)?), (false.into(), 0x50, code));
        b.wait(Time::secs(10))?;
        assert!(b.sim().events() < 200_000, "{} events", b.sim().events());
        clean(b)?;
    }
    Ok(())
}

#[test]
fn a_fault_gives_its_code_after_a_reset_without_the_error_bit() -> Result<()> {
    for (part, fault, code) in [
        ("RAM.stuck_low", Param::new(0x80), 3),
        ("EDS.stuck_low", Param::new(1), 4),
        ("CP.fault", Param::new(true), 5),
    ] {
        let mut b = board(&[(part, fault)])?;
        assert_eq!((b.read(STATUS)? & 0x81, b.read(ERROR)?), (0, code));
    }
    Ok(())
}

#[test]
fn the_buffer_test_finds_a_dead_address_counter() -> Result<()> {
    let mut b = board(&[])?;
    b.set("CARRY", false)?;
    assert_eq!(b.command(0x90, &[])?.error, 3);
    b.release("CARRY")?;
    assert_eq!(b.command(0x90, &[])?.error, 0);
    clean(b)
}

#[test]
fn the_task_file_reads_back_and_survives_test() -> Result<()> {
    let mut b = winchester(&[])?;
    for (register, value) in (COUNT..=SDH).zip([0x12, 0x34, 0x56, 0xFF, 0xA1]) {
        b.write(register, value)?;
    }
    assert_eq!(ending(b.command(0x90, &[])?), (0x50, 0));
    assert_eq!(
        (COUNT..=SDH).map(|register| b.read(register)).collect::<Result<Vec<_>>>()?,
        [0x12, 0x34, 0x56, 3, 0xA1]
    );
    clean(b)
}

#[test]
fn a_busy_board_shows_only_its_status_and_ignores_writes() -> Result<()> {
    let mut b = winchester(&[])?;
    b.write(SECTOR, 7)?;
    b.write(COMMAND, 0x90)?;
    b.write(SECTOR, 8)?;
    b.write(COMMAND, 0x10)?;
    assert_eq!([b.read(DATA)?, b.read(SECTOR)?, b.read(STATUS)?], [0xD0; 3]);
    assert!(b.wait_for("INTRQ", true, Time::secs(1))?);
    assert_eq!(b.read(SECTOR)?, 7);
    clean(b)
}

#[test]
fn a_reset_stops_a_write_and_the_board_recovers() -> Result<()> {
    let mut b = winchester(&[])?;
    b.write(SECTOR, 1)?;
    b.write(COMMAND, 0x30)?;
    (0..512).try_for_each(|_| b.write(DATA, 0x55))?;
    assert!(b.wait_for("WG", true, Time::ms(50))?);
    b.wait(Time::us(300))?;
    let gate = b.record("HD_WGATE_n")?;
    let start = b.now();
    b.reset()?;
    assert!(gate.rises()[0] - start < Time::us(1));
    assert_eq!(ending(b.read_sector(0, 0, 1)?), (0x51, 0x40));
    assert!(b.read_sector(0, 0, 2)?.ok);
    clean(b)
}

#[test]
fn a_10_mhz_oscillator_works_with_its_jumper() -> Result<()> {
    let mut b = winchester(&[("E18_E19", true.into())])?;
    assert!(b.get("CLK20").is_err());
    assert!(b.read_sector(1, 1, 1)?.ok);
    clean(b)
}

/// Section 4.1.
#[test]
fn the_wait_line_stays_high() -> Result<()> {
    let mut b = winchester(&[])?;
    let wait = b.record("WAIT_n")?;
    assert!(b.read_sector(0, 0, 1)?.ok);
    assert!(b.get("WAIT_n")?.is_high() && wait.falls().is_empty());
    clean(b)
}
