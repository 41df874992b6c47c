//! Each bit of Table 5-2 on a Winchester, and simulated completion (section 7.4.5).

use wdsim_drives::{Disk, Kind, Sector};
use wdsim_testbenches::pattern;

use super::*;

/// A disk whose first track has 4 sectors, of which `spoil` changes the second.
fn spoiled(check: Check, spoil: impl Fn(&mut Sector)) -> Result<Bench> {
    let mut sectors: Vec<Sector> =
        (1..=4).map(|sector| Sector::new(0, 0, sector, pattern(0, 0, sector, 512))).collect();
    sectors.iter_mut().for_each(|sector| sector.check = check);
    spoil(&mut sectors[1]);
    let mut disk = Disk::blank(Kind::Hard);
    disk.set_track(0, 0, Layout::new(Recording::ST506).track(&sectors)?);
    let mut b = board(&[])?;
    b.insert_disk("hd0", disk)?;
    b.option("check", if check == Check::Ecc { "ecc" } else { "crc" })?;
    assert!(b.read_sector(0, 0, 3)?.ok);
    Ok(b)
}

/// Reads sector 2, and checks that the handshake is that of a good read.
fn failed_read(b: &mut Bench) -> Result<u8> {
    b.write(SECTOR, 2)?;
    b.write(COMMAND, 0x20)?;
    assert!(b.wait_for("INTRQ", true, Time::secs(5))?);
    assert_eq!(b.read(STATUS)? & 0x8D, 0x09);
    let error = b.read(ERROR)?;
    for _ in 0..512 {
        assert_eq!(b.get("DRQ")?, true.into());
        b.read(DATA)?;
    }
    assert_eq!((b.read(STATUS)? & 0x8D, b.read(ERROR)?, b.read(SECTOR)?), (0x01, error, 2));
    Ok(error)
}

#[test]
fn a_bad_block_is_neither_read_nor_written() -> Result<()> {
    let mut b = spoiled(Check::Ecc, |sector| sector.bad_block = true)?;
    assert_eq!(failed_read(&mut b)?, 0x80);
    assert_eq!(ending(b.write_sector(0, 0, 2, &[1; 512])?), (0x51, 0x80));
    assert_eq!(b.disk("hd0")?.scan(0, 0)[1].sector.data, Some(pattern(0, 0, 2, 512)));
    assert_eq!(b.read_sector(0, 0, 1)?.status, 0x50, "a new command clears the error bit");
    clean(b)
}

#[test]
fn a_bad_data_crc_is_uncorrectable_after_eight_retries() -> Result<()> {
    let mut b = spoiled(Check::Crc, |sector| sector.data_ok = false)?;
    let tries = b.record("BCS_n")?;
    assert_eq!(failed_read(&mut b)?, 0x40);
    assert_eq!(tries.falls().len(), 9);
    clean(b)
}

#[test]
fn a_missing_data_mark_is_reported() -> Result<()> {
    let mut b = spoiled(Check::Ecc, |sector| sector.data = None)?;
    assert_eq!(failed_read(&mut b)?, 0x01);
    clean(b)
}

#[test]
fn an_id_with_a_bad_crc_or_another_size_is_not_found() -> Result<()> {
    assert_eq!(failed_read(&mut spoiled(Check::Ecc, |sector| sector.id_ok = false)?)?, 0x10);
    let mut b = winchester(&[])?;
    b.option("size", 256)?;
    assert_eq!(ending(b.write_sector(0, 0, 1, &[0; 256])?), (0x51, 0x10));
    clean(b)
}

#[test]
fn a_drive_that_is_not_ready_or_at_fault_aborts_every_command() -> Result<()> {
    for (fault, status) in [("not_ready", 0x00), ("write_fault", 0x60)] {
        let mut b = winchester(&[])?;
        b.configure("hd0", fault, true)?;
        let (steps, gate) = (b.record("HD_STEP_n")?, b.record("HD_WGATE_n")?);
        assert_eq!(failed_read(&mut b)?, 0x04);
        for command in [0x70, 0x30, 0x50, 0x10] {
            b.write(CYLINDER_LOW, 3)?;
            let (found, error) = ending(b.command(command, &[])?);
            assert_eq!((found & 0xE1, error), (status | 1, 0x04), "{fault}, command {command:02X}");
        }
        assert!(steps.falls().is_empty() && gate.falls().is_empty());
        b.configure("hd0", fault, false)?;
        assert!(b.read_sector(1, 0, 1)?.ok);
        clean(b)?;
    }
    Ok(())
}

#[test]
fn a_drive_that_fails_in_a_transfer_aborts_it() -> Result<()> {
    for (command, fault) in [(0x20, "not_ready"), (0x30, "write_fault")] {
        let mut b = winchester(&[])?;
        b.write(SECTOR, 1)?;
        b.write(COMMAND, command)?;
        while b.get("DRQ")?.is_high() {
            b.write(DATA, 0)?;
        }
        assert!(b.wait_for("BCS_n", false, Time::ms(50))?);
        b.wait(Time::us(300))?;
        b.configure("hd0", fault, true)?;
        assert!(b.wait_for("INTRQ", true, Time::ms(1))?);
        assert_eq!((b.read(STATUS)? & 0x81, b.read(ERROR)?), (0x01, 0x04));
        clean(b)?;
    }
    Ok(())
}

#[test]
fn a_seek_that_never_completes_aborts() -> Result<()> {
    let mut b = winchester(&[("hd0.seek_fault", true.into())])?;
    assert_eq!(ending(b.read_sector(1, 0, 1)?), (0x41, 0x04));
    assert_eq!(ending(b.restore()?), (0x41, 0x04));
    clean(b)
}

#[test]
fn restore_gives_up_after_1024_steps() -> Result<()> {
    let mut b = board(&[("hd0.track0_fault", true.into())])?;
    b.blank("hd0")?;
    let steps = b.record("HD_STEP_n")?;
    assert_eq!(ending(b.restore()?), (0x51, 0x02));
    assert_eq!(steps.falls().len(), 1024);
    clean(b)
}

#[test]
fn an_undefined_command_is_aborted() -> Result<()> {
    let mut b = winchester(&[])?;
    for command in [0x00, 0x40, 0x60, 0xFF] {
        assert_eq!(ending(b.command(command, &[])?), (0x51, 0x04));
    }
    clean(b)
}
