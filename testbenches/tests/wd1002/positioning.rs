//! Restore, Seek and what the board does by itself (sections 6.1 and 6.3).

use wdsim_testbenches::pattern;

use super::*;

#[test]
fn restore_is_paced_by_the_drive_and_clears_the_cylinder() -> Result<()> {
    let mut b = board(&[("hd0.cylinder", 4.into())])?;
    prepare(&mut b, "hd0")?;
    let steps = b.record("HD_STEP_n")?;
    b.write(CYLINDER_LOW, 9)?;
    b.write(CYLINDER_HIGH, 2)?;
    assert_eq!(ending(b.command(0x13, &[])?), (0x50, 0));
    assert_eq!([b.read(CYLINDER_LOW)?, b.read(CYLINDER_HIGH)?], [0, 0]);
    assert_eq!(steps.falls().len(), 4);
    assert!(periods(&steps.falls()).iter().all(|&period| period > Time::ms(15)));

    // Its rate is for the implied seeks that follow.
    let steps = b.record("HD_STEP_n")?;
    b.write(SDH, 0xA0)?;
    b.write(SECTOR, 1)?;
    b.write(CYLINDER_LOW, 3)?;
    assert!(b.command(0x20, &[])?.data == pattern(3, 0, 1, 512));
    assert_eq!(periods(&steps.falls()), [Time::us(1500); 2]);
    clean(b)
}

#[test]
fn three_drives_seek_at_once() -> Result<()> {
    let drives = [("hd0", 7), ("hd1", 5), ("hd2", 6)];
    let mut b = board(&[])?;
    for (drive, _) in drives {
        prepare(&mut b, drive)?;
    }
    for (drive, cylinder) in drives {
        b.select(drive)?;
        assert_eq!(ending(b.seek(cylinder)?), (0x40, 0), "{drive} should still be moving");
    }
    b.select("hd0")?;
    assert_eq!(b.read(STATUS)?, 0x40);
    let steps = b.record("HD_STEP_n")?;
    for (unit, (_, cylinder)) in (0..).zip(drives) {
        b.write(SDH, 0xA0 | unit << 3)?;
        b.write(SECTOR, 1)?;
        b.write(CYLINDER_LOW, cylinder as u8)?;
        assert!(b.command(0x20, &[])?.data == pattern(cylinder, 0, 1, 512));
    }
    assert_eq!(steps.falls(), []);
    clean(b)
}

#[test]
fn heads_on_the_wrong_cylinder_are_restored_and_sought_again() -> Result<()> {
    let mut b = winchester(&[])?;
    b.option("step_rate", 2)?;
    b.set("HD_STEP_n", true)?;
    assert!(b.seek(2)?.ok);
    b.release("HD_STEP_n")?;
    let (steps, inward) = (b.record("STEP")?, b.record("DIRIN")?);
    let read = b.read_sector(5, 1, 4)?;
    assert!(read.status == 0x50 && read.data == pattern(5, 1, 4, 512));
    let directions: Vec<u32> = steps.rises().iter().map(|&time| inward.at(time).bits()).collect();
    assert_eq!(directions, [1, 1, 1, 0, 0, 0, 1, 1, 1, 1, 1]);
    assert_eq!(periods(&steps.rises()[6..]), [Time::ms(1); 4]);
    clean(b)
}

#[test]
fn two_blank_drives_are_formatted_by_turns() -> Result<()> {
    let mut b = board(&[])?;
    b.blank("hd0")?;
    b.blank("hd1")?;
    for (drive, cylinder) in [("hd0", 1), ("hd1", 2), ("hd0", 3)] {
        b.select(drive)?;
        assert!(b.format_track(cylinder, 1, &[1, 2])?.ok);
        let found = b.disk(drive)?.scan(cylinder, 1);
        assert!(found.len() == 2 && found[0].sector.cylinder == cylinder);
    }
    clean(b)
}

#[test]
fn implied_seeks_are_at_the_slowest_rate_until_the_host_gives_one() -> Result<()> {
    let mut b = board(&[])?;
    prepare(&mut b, "hd0")?;
    let steps = b.record("HD_STEP_n")?;
    b.write(SDH, 0xA0)?;
    b.write(SECTOR, 1)?;
    b.write(CYLINDER_LOW, 3)?;
    assert!(b.command(0x20, &[])?.data == pattern(3, 0, 1, 512));
    assert_eq!(periods(&steps.falls()), [Time::us(7500); 2]);
    clean(b)
}

/// Section 6.3.2: "Regardless of errors encountered".
#[test]
fn an_aborted_restore_still_clears_the_position_and_saves_its_rate() -> Result<()> {
    for (sdh, refusal, cable, period) in [(0xA0, "HD_SC_n", "HD", 1500), (0x38, "FD_READY_n", "FD", 3000)] {
        let mut b = winchester(&[("E6_E7", true.into())])?;
        b.blank("fd0")?;
        b.write(SDH, sdh)?;
        b.write(CYLINDER_LOW, 5)?;
        assert!(b.command(0x70, &[])?.ok);
        b.set(refusal, true)?;
        assert_eq!(b.command(0x13, &[])?.error, 0x04);
        b.release(refusal)?;

        let (steps, direction) =
            (b.record(&format!("{cable}_STEP_n"))?, b.record(&format!("{cable}_DIR_n"))?);
        b.write(CYLINDER_LOW, 2)?;
        b.write(COMMAND, 0x20)?;
        b.wait(Time::ms(10))?;
        assert_eq!(periods(&steps.falls()), [Time::us(period)], "{cable}");
        assert!(
            direction.at(steps.falls()[0]).is_low(),
            "{cable}: two steps in from 0, not three out from 5"
        );
    }
    Ok(())
}
