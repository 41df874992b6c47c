//! The host's software.

use wdsim_testbenches::SectorId;

use crate::rig::*;

#[test]
fn transfers_break_no_timing_rule_at_any_corner() -> Result<()> {
    for (board, corner) in
        FAMILIES.into_iter().flat_map(|board| wdsim_core::Corner::ALL.map(|corner| (board, corner)))
    {
        let options = wdsim_core::Options::default().with_corner(corner);
        let mut b = Bench::with(board, &Settings::default().with_options(options))?;
        b.blank("fd0")?;
        b.reset()?;
        for encoding in ["mfm", "fm"] {
            b.option("encoding", encoding)?;
            assert!(b.format_track(2, 1, &[1, 2, 3])?.ok);
            assert!(b.write_sector(2, 1, 2, b"short")?.ok);
            assert_eq!(b.read_sector(2, 1, 2)?.data, [&b"short"[..], &[0; 507]].concat());
            assert!(b.command(0xE2, &[])?.ok && b.restore()?.ok);
        }
        assert_eq!(b.finish().violations, [], "{board} {corner}");
    }
    Ok(())
}

#[test]
fn the_host_of_a_wd279x_starts_the_motor_and_waits_for_it() -> Result<()> {
    let mut b = Bench::with("wd2797", &Settings::default())?;
    b.blank("fd0")?;
    b.reset()?;
    for cylinder in 0..2 {
        assert!(b.format_track(cylinder, 0, &[1, 2])?.ok);
        assert_eq!(b.read_sector(cylinder, 0, 1)?.data, [0xE5; 512]);
        b.set("FD_MOTOR_n", true)?;
        b.wait(Time::secs(1))?;
    }
    Ok(())
}

#[test]
fn an_id_may_name_another_cylinder() -> Result<()> {
    for board in FAMILIES {
        let mut b = with_sectors(board, Recording::DD, &[sector_with(1, |s| s.cylinder = 77), sector(2)])?;
        let read = b.drive(|driver, b| {
            driver.position(b, 0, 0).and_then(|()| driver.read_sector(b, SectorId::new(77, 0, 1)))
        })?;
        assert_eq!(read.data, pattern(0, 0, 1, 256));
        assert!(b.read_sector(0, 0, 2)?.ok);
    }
    Ok(())
}

#[test]
fn an_empty_drive_times_out_and_leaves_the_chip_idle() -> Result<()> {
    for board in FAMILIES {
        let mut b = formatted(board)?;
        b.eject("fd0")?;
        let read = b.read_sector(0, 0, 1)?;
        assert_eq!((read.ok, read.found, read.timed_out, read.status & 1), (false, false, true, 0));
    }
    Ok(())
}

#[test]
fn the_usual_formats_fit_on_a_drive_that_runs_two_percent_fast() -> Result<()> {
    let (dd, sd) = (Recording::DD, Recording::SD);
    for (recording, count, size) in
        [(dd, 10, 512), (dd, 18, 256), (dd, 5, 1024), (sd, 10, 256), (sd, 18, 128)]
    {
        let mut b = with_disk(
            "wd1772",
            &settings().with_param("fd0.speed_error", 2.0),
            recording,
            Disk::blank(Kind::Floppy),
        )?;
        b.option("size", size)?;
        assert!(b.format_track(0, 0, &Vec::from_iter(1..=count))?.ok);
        let good = b
            .disk("fd0")?
            .scan(0, 0)
            .iter()
            .filter(|found| found.sector.id_ok && found.sector.data_ok)
            .count();
        assert_eq!(good, usize::from(count));
    }
    Ok(())
}

#[test]
fn a_format_that_the_index_cuts_short_is_not_ok() -> Result<()> {
    let mut b = formatted_with("wd1772", &settings().with_param("fd0.speed_error", 8.0))?;
    assert!(!b.format_track(0, 0, &Vec::from_iter(1..=10))?.ok);
    Ok(())
}

#[test]
fn what_the_chip_cannot_do_is_refused_with_the_reason() -> Result<()> {
    let mut b = formatted("wd1772")?;
    let refusals = [
        (b.format_track(0, 0, &[0xF7]).err(), "cannot write 247"),
        (b.format_track(0, 0, &Vec::from_iter(1..=11)).err(), "a track holds 6250"),
        (b.write_sector(0, 0, 1, &[0; 257]).err(), "holds 256 bytes"),
        (b.read_sector(256, 0, 1).err(), "at most 255"),
        (b.read_sector(0, 2, 1).err(), "heads 0 and 1"),
        (b.option("bit_rate", 500_000).err(), "at 250000 bit/s"),
        (b.option("size", 300).err(), "128, 256, 512 or 1024"),
        (b.option("check", "ecc").err(), "CRC"),
        (b.option("step_rate", 4).err(), "0 to 3"),
    ];
    for (error, words) in refusals {
        let error = error.unwrap_or_else(|| panic!("no error with `{words}`")).to_string();
        assert!(error.contains(words), "{error}");
    }
    Ok(())
}
