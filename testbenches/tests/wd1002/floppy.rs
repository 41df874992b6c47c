//! The floppy side (sections 2.8, 5.8, 6 and 9).

use wdsim_drives::{Disk, Kind, Sector};
use wdsim_testbenches::pattern;

use super::*;

/// A board with a 40 ms motor start, and a prepared disk in its first floppy drive.
fn floppy(params: &[(&str, Param)]) -> Result<Bench> {
    let mut b = board(&[&[("E11_E12", true.into()), ("fd0.spin_up", "40ms".into())], params].concat())?;
    b.prepare("fd0", Geometry::new(80, 2, 9, 512), Layout::new(Recording::DD))?;
    b.select("fd0")?;
    Ok(b)
}

#[test]
fn each_drive_and_size_is_formatted_written_and_read() -> Result<()> {
    let mut b = board(&[])?;
    ["fd0", "fd1", "fd2", "fd3"].into_iter().try_for_each(|drive| b.blank(drive))?;
    for (drive, size, count) in [("fd0", 128, 26), ("fd1", 256, 18), ("fd2", 512, 10), ("fd3", 1024, 5)] {
        b.select(drive)?;
        b.option("size", size as i64)?;
        let order: Vec<u8> = (1..=count).rev().collect();
        assert_eq!(ending(b.format_track(2, 1, &order)?), (0x50, 0));
        assert_eq!(b.read(COUNT)?, 0);
        let data = pattern(9, 9, 9, size);
        assert!(b.write_sector(2, 1, 2, &data)?.ok);
        assert!(b.read_sector(2, 1, 2)?.data == data);

        let found = b.disk(drive)?.scan(2, 1);
        assert_eq!(found.iter().map(|found| found.sector.sector).collect::<Vec<_>>(), order);
        for Sector { cylinder, head, sector, data: recorded, data_ok, .. } in
            found.into_iter().map(|found| found.sector)
        {
            assert_eq!((cylinder, head, data_ok), (2, 1, true));
            assert!(
                recorded == Some(if sector == 2 { data.clone() } else { vec![0xE5; size] }),
                "{drive}, {sector}"
            );
        }
    }
    clean(b)
}

#[test]
fn multiple_sectors_work_as_on_a_winchester() -> Result<()> {
    let mut b = floppy(&[])?;
    let data = pattern(9, 9, 9, 1024);
    assert!(b.seek(1)?.ok);
    for (command, first, count) in [(0x34, 2, 2), (0x2C, 1, 3)] {
        b.write(SECTOR, first)?;
        b.write(COUNT, count)?;
        let outcome = b.command(command, &data)?;
        assert!(
            outcome.ok && (command == 0x34 || outcome.data == [pattern(1, 0, 1, 512), data.clone()].concat())
        );
        assert_eq!([b.read(SECTOR)?, b.read(COUNT)?], [4, 0]);
    }
    clean(b)
}

#[test]
fn each_drive_keeps_its_position_between_the_others_commands() -> Result<()> {
    let mut b = floppy(&[])?;
    b.prepare("fd3", Geometry::new(80, 2, 9, 512), Layout::new(Recording::DD))?;
    prepare(&mut b, "hd0")?;
    let steps = b.record("FD_STEP_n")?;
    for (drive, cylinder) in [("fd0", 5), ("fd3", 2), ("hd0", 7), ("fd0", 4), ("fd3", 3)] {
        b.select(drive)?;
        assert!(b.read_sector(cylinder, 0, 1)?.data == pattern(cylinder, 0, 1, 512), "{drive}");
    }
    assert_eq!(steps.falls().len(), 5 + 2 + 1 + 1);
    clean(b)
}

#[test]
fn the_motor_gets_its_time_to_start_and_stops_after_three_seconds() -> Result<()> {
    for (jumper, start) in [(true, Time::ms(40)), (false, Time::secs(1))] {
        let mut b = floppy(&[("E11_E12", jumper.into())])?;
        let (motor, phase) = (b.record("FD_MOTOR_n")?, b.record("CP.phase")?);
        assert!(b.restore()?.ok);
        b.write(SECTOR, 1)?;
        b.write(COMMAND, 0x20)?;
        assert!(b.wait_for("FD_RDATA_n", false, Time::secs(1))? && b.wait_for("INTRQ", true, Time::secs(2))?);
        let done = b.now();
        let changes = phase.changes();
        let read_began = changes[changes.len() - 2].0;
        assert!((read_began - motor.falls()[0] - start).abs() < Time::us(10), "{changes:?}");

        b.wait(Time::secs(4))?;
        assert!((motor.rises()[0] - done - Time::secs(3)).abs() < Time::ms(1));
        clean(b)?;
    }
    Ok(())
}

#[test]
fn cylinder_high_lets_a_96_tpi_drive_read_a_48_tpi_disk() -> Result<()> {
    let mut b = floppy(&[("fd0.model", "720k".into())])?;
    let bytes: Vec<u8> = (0..40).flat_map(|cylinder| pattern(cylinder, 0, 1, 512)).collect();
    let mut disk = Disk::from_sectors(Geometry::new(40, 1, 1, 512), Layout::new(Recording::DD), bytes)?;
    disk.set_48_tpi(true);
    b.insert_disk("fd0", disk)?;
    assert_eq!(ending(b.read_sector(6, 0, 1)?), (0x51, 0x10));
    assert!(b.restore()?.ok);
    b.option("double_step", true)?;
    let steps = b.record("FD_STEP_n")?;
    assert!(b.read_sector(6, 0, 1)?.data == pattern(6, 0, 1, 512));
    assert_eq!(steps.falls().len(), 12);
    clean(b)
}

#[test]
fn lost_heads_are_restored_no_faster_than_8_ms() -> Result<()> {
    let mut b = floppy(&[("fd0.cylinder", 3.into())])?;
    let steps = b.record("FD_STEP_n")?;
    b.write(CYLINDER_LOW, 2)?;
    assert!(b.command(0x73, &[])?.ok);
    b.write(SECTOR, 1)?;
    assert!(b.command(0x20, &[])?.data == pattern(2, 0, 1, 512));
    let milliseconds: Vec<i64> = periods(&steps.falls()).iter().map(|&period| period / Time::ms(1)).collect();
    assert_eq!((milliseconds[0], &milliseconds[2..]), (3, &[8, 8, 8, 8, 8, 3][..]));
    clean(b)
}

#[test]
fn restore_gives_up_after_256_steps() -> Result<()> {
    let mut b = floppy(&[("fd0.track0_fault", true.into())])?;
    let steps = b.record("FD_STEP_n")?;
    assert_eq!(ending(b.restore()?), (0x51, 0x02));
    assert_eq!(steps.falls().len(), 256);
    clean(b)
}

#[test]
fn spoiled_sectors_give_their_error_bits() -> Result<()> {
    let mut sectors: Vec<Sector> =
        (1..=5).map(|sector| Sector::new(0, 0, sector, vec![sector; 512])).collect();
    sectors[0].id_ok = false;
    sectors[1].data_ok = false;
    sectors[2].data = None;
    sectors[3] = Sector::new(0, 0, 4, vec![4; 256]);
    let mut disk = Disk::blank(Kind::Floppy);
    disk.set_track(0, 0, Layout::new(Recording::DD).track(&sectors)?);
    let mut b = floppy(&[])?;
    b.insert_disk("fd0", disk)?;
    for (sector, error) in (1..).zip([0x30, 0x40, 0x01, 0x10, 0x00, 0x10]) {
        assert_eq!(b.read_sector(0, 0, sector)?.error, error, "sector {sector}");
    }
    clean(b)
}

#[test]
fn a_write_of_the_wrong_size_leaves_the_disk_alone() -> Result<()> {
    let mut b = floppy(&[])?;
    let gate = b.record("FD_WGATE_n")?;
    b.option("size", 256)?;
    assert_eq!(ending(b.write_sector(0, 0, 1, &[0; 256])?), (0x51, 0x10));
    assert_eq!(gate.falls(), []);
    clean(b)
}

#[test]
fn write_protection_shows_as_a_write_fault() -> Result<()> {
    let mut b = floppy(&[("fd0.write_protect", true.into())])?;
    let gate = b.record("FD_WGATE_n")?;
    assert_eq!(ending(b.write_sector(0, 0, 1, &[0; 512])?), (0x71, 0x04));
    assert_eq!(ending(b.format_track(0, 0, &[1])?), (0x71, 0x04));
    assert_eq!((b.read_sector(0, 0, 1)?.status, gate.falls().len()), (0x50, 0));
    clean(b)
}

#[test]
fn ready_is_assumed_unless_the_jumper_takes_it_from_the_drive() -> Result<()> {
    for (jumper, empty) in [(false, 0x51), (true, 0x11)] {
        let mut b = floppy(&[("E6_E7", jumper.into())])?;
        assert_eq!(b.read(STATUS)?, empty - 1);
        assert_eq!(b.read_sector(0, 0, 1)?.status, 0x50);
        b.eject("fd0")?;
        assert_eq!(ending(b.read_sector(0, 0, 1)?), (empty.into(), 0x04));
        assert_eq!(ending(b.write_sector(1, 0, 1, &[0; 512])?), (empty.into(), 0x04));
        clean(b)?;
    }
    Ok(())
}

#[test]
fn the_hdo_aborts_a_floppy_command() -> Result<()> {
    let mut b = Bench::new("wd1002-hdo")?;
    b.reset()?;
    b.write(SDH, 0x38)?;
    assert_eq!(ending(b.command(0x10, &[])?), (0x11, 0x04));
    clean(b)
}

#[test]
fn jumpers_choose_where_writes_are_precompensated() -> Result<()> {
    for (e8_e9, e9_e10, expected) in
        [(true, false, [false; 2]), (false, true, [false, true]), (false, false, [true; 2])]
    {
        let mut b = floppy(&[("E8_E9", e8_e9.into()), ("E9_E10", e9_e10.into())])?;
        for (cylinder, expected) in [43, 44].into_iter().zip(expected) {
            let line = b.record("FD_WDATA_n")?;
            assert!(b.write_sector(cylinder, 0, 1, &pattern(9, 9, 9, 512))?.ok);
            let shifted = periods(&line.falls()).iter().any(|&period| period % Time::us(2) != Time::ZERO);
            assert_eq!(shifted, expected, "cylinder {cylinder}");
        }
        clean(b)?;
    }
    Ok(())
}

/// Section 9.3, with the jumper put on after the reset as its note asks.
#[test]
fn the_adjustment_procedure_shows_its_pulses() -> Result<()> {
    let mut b = board(&[])?;
    b.set("FDC_TEST_n", false)?;
    b.wait(Time::us(100))?;
    let (precomp, read_pulse, clock) = (b.record("FDC_WD")?, b.record("FDC_TG43")?, b.record("FDC_DIRC")?);
    b.wait(Time::us(100))?;
    assert!((Time::ns(100)..=Time::ns(300)).contains(&precomp.pulses(true)[1].1));
    assert_eq!(read_pulse.pulses(true)[1].1, Time::ns(500));
    assert_eq!(periods(&clock.rises())[1], Time::us(4));
    clean(b)
}
