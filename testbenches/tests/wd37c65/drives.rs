//! The four kinds of drive, and the driver's whole commands on them.

use wdsim_testbenches::read::{ReadOptions, read_disk};

use crate::rig::*;

/// With the timing rules watching.
fn card(model: &str, dual_speed: bool) -> Result<Bench> {
    let mut b =
        Bench::with(CARD, &Settings::default().with_param("fd1.model", model).with_param("W5", dual_speed))?;
    b.reset()?;
    b.select("fd1")?;
    Ok(b)
}

#[test]
fn each_drive_formats_writes_and_reads_its_last_track() -> Result<()> {
    // The drive and W5; the rate at the pins; the disk's cylinders and sectors; the time of a turn.
    let table = [
        ("360k", false, 250_000, 40, 9, 200),
        ("720k", false, 250_000, 80, 9, 200),
        ("1.2m", false, 500_000, 80, 15, 167),
        ("1.2m", false, 300_000, 40, 9, 167),
        ("1.2m", true, 500_000, 80, 15, 167),
        ("1.2m", true, 250_000, 40, 9, 200),
        ("1.44m", false, 500_000, 80, 18, 200),
        ("1.44m", false, 250_000, 80, 9, 200),
    ];
    for (row, (model, dual_speed, rate, cylinders, sectors, turn)) in table.into_iter().enumerate() {
        let mut b = card(model, dual_speed)?;
        b.blank("fd1")?;
        b.option("bit_rate", rate)?;
        b.option("double_step", model == "1.2m" && cylinders == 40)?;
        b.option("dma", row % 2 == 0)?;
        let (last, gate, data) = (cylinders - 1, b.record("FWE_n")?, pattern(1, 2, 3, 512));
        assert!(b.format_track(last, 1, &Vec::from_iter(1..=sectors))?.ok, "row {row}");
        assert_near(gate.rises()[0] - gate.falls()[0], Time::ms(turn), Time::ms(1));
        assert!(b.write_sector(last, 1, 1, &data)?.ok, "row {row}");
        for (number, expected) in [(sectors, vec![0xF6; 512]), (1, data)] {
            let read = b.read_sector(last, 1, number)?;
            assert!(read.ok && read.data == expected, "row {row}: {:04X}", read.error);
        }
        let violations = b.finish().violations;
        assert!(violations.is_empty(), "row {row}: {:?}", violations.first());
    }
    Ok(())
}

#[test]
fn a_360k_disk_reads_in_each_drive_that_takes_it() -> Result<()> {
    let disk = patterned(Recording::DD, 40)?;
    let mut options = ReadOptions::default();
    (options.drive, options.cylinders) = (Some("fd1".to_owned()), 39..=39);
    for (model, dual_speed, rate) in
        [("360k", false, 250_000), ("1.2m", false, 300_000), ("1.2m", true, 250_000)]
    {
        let reading = read_disk(&mut card(model, dual_speed)?, &disk, &options, |_, _| {})?;
        assert!(reading.is_whole() && reading.sectors.len() == 8, "{model}: {:?}", reading.remarks);
        for sector in reading.sectors {
            assert_eq!(sector.mode.bit_rate, rate);
            assert_eq!(sector.outcome.data, pattern(39, sector.id.head, sector.id.sector, 256));
        }
    }
    Ok(())
}

#[test]
fn two_drives_keep_their_own_places() -> Result<()> {
    let mut b = card("auto", false)?;
    b.insert_disk("fd0", patterned(Recording::HD, 8)?)?;
    b.insert_disk("fd1", patterned(Recording::DD, 8)?)?;
    b.option("size", 256)?;
    for (drive, rate, cylinder) in
        [("fd0", 500_000, 5), ("fd1", 250_000, 2), ("fd0", 500_000, 4), ("fd1", 250_000, 7)]
    {
        b.select(drive)?;
        b.option("bit_rate", rate)?;
        assert_eq!(b.read_sector(cylinder, 0, 1)?.data, pattern(cylinder, 0, 1, 256));
    }
    Ok(())
}

#[test]
fn the_driver_gives_up_on_an_empty_drive_and_recovers() -> Result<()> {
    let mut b = card("720k", false)?;
    b.option("size", 256)?;
    assert!(b.read_sector(3, 0, 1)?.timed_out);
    b.insert_disk("fd1", patterned(Recording::DD, 8)?)?;
    assert_eq!(b.read_sector(3, 0, 1)?.data, pattern(3, 0, 1, 256));
    let missing = b.read_sector(3, 0, 9)?;
    assert!(!missing.ok && !missing.found && missing.error == 0x0400);
    b.select("fd0")?;
    assert_eq!(b.read_sector(0, 0, 1)?.status, 0x70);
    Ok(())
}

#[test]
fn any_command_runs_in_one_call_and_a_wrong_call_is_refused() -> Result<()> {
    let mut b = card("auto", false)?;
    b.insert_disk("fd1", patterned(Recording::DD, 8)?)?;
    assert_eq!(b.command(0x0F, &[1, 2])?.data, [0x21, 2]);
    assert_eq!(b.command(0x04, &[5])?.data, [0x25]);
    assert_eq!(b.command(0x1F, &[])?.status, 0x80);
    let both_sides = b.command(0xC6, &[1, 2, 0, 4, 1, 4, 0x1B, 0xFF])?;
    assert!(both_sides.ok && both_sides.data.len() == 5 * 256);
    assert!(b.command(0x0F, &[1]).is_err() && b.command(0x45, &[1, 2, 0, 4, 1, 4, 0x1B, 0xFF]).is_err());
    assert!(b.option("bit_rate", 1_000_000).is_err() && b.option("size", 500).is_err());
    assert!(b.read_sector(256, 0, 1).is_err() && b.format_track(0, 0, &[1; 12]).is_err());
    Ok(())
}

#[test]
fn an_outcome_reads_the_status_bits_as_its_command_means_them() -> Result<()> {
    let mut b = card("auto", false)?;
    let sectors = [sector(1), sector_with(2, |sector| sector.deleted = true), sector(3)];
    b.insert_disk("fd1", one_track(Layout::new(Recording::DD).track(&sectors)?))?;
    for (code, first, last, deleted) in
        [(0x46, 2, 2, true), (0x66, 1, 3, false), (0x4C, 1, 1, false), (0x4C, 2, 2, true), (0x6C, 1, 3, true)]
    {
        let outcome = b.command(code, &[1, 0, 0, first, 1, last, 0x1B, 0xFF])?;
        assert_eq!((outcome.found, outcome.deleted), (true, deleted), "{code:02X} {first}");
    }
    let track = b.command(0x42, &[1, 9, 0, 1, 1, 3, 0x1B, 0xFF])?;
    assert_eq!((track.found, track.error, track.data), (true, 0x0400, contents(1..=3)));
    b.configure("fd1", "write_protect", true)?;
    let sensed = b.command(0x04, &[1])?;
    assert_eq!((sensed.ok, sensed.status), (true, 0x79));
    Ok(())
}

#[test]
fn a_seek_by_hand_does_not_lose_the_driver_its_place() -> Result<()> {
    let mut b = card("auto", false)?;
    b.insert_disk("fd1", patterned(Recording::DD, 8)?)?;
    b.option("size", 256)?;
    b.configure("fd1", "cylinder", 3)?;
    // First with a counter that was never recalibrated, and then with another unit's.
    for unit in [1, 0] {
        assert!(b.command(0x0F, &[unit, 2])?.ok);
        assert_eq!(b.read_sector(2, 0, 1)?.data, pattern(2, 0, 1, 256));
    }
    Ok(())
}

/// Section 3.1.4 of the Mitsubishi M4852/M4853 specifications.
#[test]
fn the_driver_leaves_the_head_alone_for_1_ms_after_a_write() -> Result<()> {
    let mut b = card("auto", false)?;
    b.insert_disk("fd1", patterned(Recording::DD, 2)?)?;
    b.option("size", 256)?;
    let (gate, side, step) = (b.record("FWE_n")?, b.record("FHS_n")?, b.record("FSTEP_n")?);
    assert!(b.write_sector(0, 0, 1, &[1])?.ok && b.write_sector(0, 1, 2, &[2])?.ok && b.seek(1)?.ok);
    assert!(side.falls()[0] - gate.rises()[0] >= Time::ms(1));
    assert!(step.falls()[0] - gate.rises()[1] >= Time::ms(1));
    Ok(())
}

#[test]
fn results_that_were_left_unread_do_not_pass_for_the_next_commands() -> Result<()> {
    let mut b = card("auto", false)?;
    b.insert_disk("fd1", patterned(Recording::DD, 1)?)?;
    b.option("size", 256)?;
    assert!(b.read_sector(0, 0, 1)?.ok);
    send(&mut b, &[0x4A, 1])?;
    interrupt(&mut b)?;
    assert_eq!(b.write_sector(0, 0, 9, &[0])?.error, 0x0400);
    Ok(())
}

#[test]
fn without_dma_a_slow_host_overruns_too() -> Result<()> {
    let mut b = card("auto", false)?;
    b.insert_disk("fd1", patterned(Recording::DD, 1)?)?;
    b.option("size", 256)?;
    b.option("dma", false)?;
    // The two bus cycles add 1.8 µs, and the limit is 26.
    for (latency, error) in [(24, 0x8000), (25, 0x1000)] {
        b.option("latency", Time::us(latency))?;
        assert_eq!((b.read_sector(0, 0, 1)?.error, b.write_sector(0, 0, 2, &[1])?.error), (error, error));
    }
    Ok(())
}

/// The AT's BIOS seeks to 48 and back to 10, and then counts down to track 0.
#[test]
fn a_40_track_drive_hits_its_stop() -> Result<()> {
    for (model, early) in [("360k", true), ("720k", false), ("1.2m", false), ("1.44m", false)] {
        let mut b = formatted_with(&settings().with_param("fd0.model", model))?;
        for cylinder in [48, 10, 1] {
            move_head(&mut b, &[0x0F, 0, cylinder])?;
        }
        assert_eq!(ask(&mut b, &[0x04, 0])?[0] & 0x10 != 0, early, "{model}");
    }
    Ok(())
}
