//! What real WD1770 and WD1772 chips, period software and the datasheet are known to need. The
//! numbers are those of "Known behaviour" in `docs/chips/wd177x.md`.

use crate::rig::*;

const BOARD: &str = "wd1772";

/// A board whose motor runs.
fn spinning() -> Result<Bench> {
    let mut b = formatted(BOARD)?;
    b.command(0x08, &[])?;
    Ok(b)
}

#[test]
fn case_01_d0_while_idle_starts_the_motor_and_shows_type_one_status() -> Result<()> {
    let mut b = formatted(BOARD)?;
    let intrq = b.record("INTRQ")?;
    assert!(!high(&mut b, "MO")?);
    issue(&mut b, 0xD0)?;
    assert!(high(&mut b, "MO")?);
    pass_index(&mut b)?;
    assert_eq!(status(&mut b)?, 0x84);
    assert!(b.wait_for("IP_n", false, TURN)?);
    assert_eq!(status(&mut b)?, 0x86);
    assert_eq!(intrq.rises(), []);
    Ok(())
}

#[test]
fn case_02_d0_while_busy_stops_the_command_and_keeps_the_other_bits() -> Result<()> {
    let mut b = with_sectors(BOARD, Recording::DD, &[sector_with(1, |s| s.deleted = true)])?;
    let intrq = b.record("INTRQ")?;
    issue(&mut b, 0x88)?;
    await_drq(&mut b)?;
    b.wait(Time::us(100))?;
    assert_eq!(status(&mut b)?, 0xA7, "deleted, lost data, DRQ and busy");
    b.write(COMMAND, 0xD0)?;
    b.wait(Time::us(24))?;
    assert_eq!(status(&mut b)?, 0xA6);
    b.read(DATA)?;
    assert!(!b.wait_for("DRQ", true, TURN)?);
    assert_eq!(intrq.rises(), []);
    Ok(())
}

#[test]
fn case_03_d8_holds_intrq_until_any_command_releases_it() -> Result<()> {
    for release in [0xD0, 0x5B] {
        let mut b = formatted(BOARD)?;
        issue(&mut b, 0xD8)?;
        status(&mut b)?;
        assert!(high(&mut b, "INTRQ")?, "a status read does not clear it");
        issue(&mut b, release)?;
        assert!(high(&mut b, "INTRQ")?, "nor does the command that releases it");
        status(&mut b)?;
        assert!(!high(&mut b, "INTRQ")?, "{release:02X}");
    }
    Ok(())
}

#[test]
fn case_04_d4_interrupts_at_each_index_until_another_command() -> Result<()> {
    let mut b = spinning()?;
    pass_index(&mut b)?;
    let (index, intrq) = (b.record("IP_n")?, b.record("INTRQ")?);
    issue(&mut b, 0xD4)?;
    for turn in 0..3 {
        finish(&mut b)?;
        assert_near(intrq.rises()[turn], index.falls()[turn], Time::us(3));
    }
    b.command(0x08, &[])?;
    b.wait(Time::us(10))?;
    assert!(!b.wait_for("INTRQ", true, TURN * 2)?);
    Ok(())
}

#[test]
fn case_05_reset_clears_status_sets_sector_and_keeps_track_and_data() -> Result<()> {
    let registers = |b: &mut Bench| [STATUS, TRACK, SECTOR, DATA].map(|address| b.read(address).unwrap());
    let load = |b: &mut Bench, value| {
        [TRACK, SECTOR, DATA].into_iter().try_for_each(|address| b.write(address, value))
    };
    let mut b = formatted_with(BOARD, &settings().with_param("fd0.cylinder", 3))?;
    let steps = b.record("STEP")?;
    load(&mut b, 0x42)?;
    issue(&mut b, 0x88)?;
    b.reset()?;
    assert_eq!(registers(&mut b), [0x00, 0x42, 0x01, 0x42]);

    b.set("MR_n", false)?;
    b.wait(Time::us(50))?;
    load(&mut b, 0x17)?;
    b.wait(Time::us(50))?;
    assert_eq!(registers(&mut b), [0x00, 0x17, 0x01, 0x17]);
    b.set("MR_n", true)?;
    assert!(!b.wait_for("INTRQ", true, TURN)?, "no Restore follows");
    assert_eq!((steps.rises().len(), high(&mut b, "MO")?), (0, false));
    Ok(())
}

#[test]
fn case_06_no_command_ends_in_no_time() -> Result<()> {
    let mut b = spinning()?;
    for (command, least, most) in [(0x08, 85, 95), (0x18, 85, 95), (0xA8, 24, 100)] {
        b.set("WPRT_n", false)?;
        b.write(COMMAND, command)?;
        let start = b.now();
        b.wait(Time::us(24))?;
        assert_eq!(b.read(STATUS)? & 1, 1, "{command:02X} is busy");
        assert!(b.wait_for("INTRQ", true, Time::ms(1))?);
        assert!((Time::us(least)..Time::us(most)).contains(&(b.now() - start)), "{command:02X}");
        assert_eq!(status(&mut b)? & 0x41, 0x40);
    }
    Ok(())
}

#[test]
fn case_07_a_read_ends_with_its_last_byte_still_waiting() -> Result<()> {
    let mut b = formatted(BOARD)?;
    issue(&mut b, 0x88)?;
    take(&mut b, 255)?;
    assert_eq!(finish(&mut b)?, 0x82);
    assert!(high(&mut b, "DRQ")?);
    assert_eq!(b.read(DATA)?, pattern(0, 0, 1, 256)[255]);
    Ok(())
}

#[test]
fn case_08_read_address_gives_six_bytes_and_puts_the_track_in_sector() -> Result<()> {
    let mut b = with_sectors(BOARD, Recording::DD, &[Sector::new(0, 0, 1, [0; 512])])?;
    b.write(SECTOR, 9)?;
    issue(&mut b, 0xC8)?;
    assert_eq!(take(&mut b, 6)?, [0, 0, 1, 2, 0xCA, 0x6F]);
    assert_eq!(b.read(STATUS)?, 0x81, "still busy");
    assert_eq!(finish(&mut b)?, 0x80);
    assert_eq!(b.read(SECTOR)?, 0);

    let mut b = with_sectors(BOARD, Recording::DD, &[sector_with(7, |s| s.cylinder = 33)])?;
    assert_eq!(b.command(0xC8, &[])?.data[..4], [33, 0, 7, 1]);
    assert_eq!(b.read(SECTOR)?, 33);
    Ok(())
}

#[test]
fn case_09_type_one_status_follows_its_pins_while_idle() -> Result<()> {
    let mut b = spinning()?;
    for motor in [0x80, 0x00] {
        for pins in 0..8u8 {
            let bits = [("IP_n", 0x02), ("TR00_n", 0x04), ("WPRT_n", 0x40)];
            let mut expected = motor;
            for (index, (pin, bit)) in bits.into_iter().enumerate() {
                b.set(pin, pins >> index & 1 == 0)?;
                expected |= (pins >> index & 1) * bit;
            }
            b.wait(Time::us(20))?;
            assert_eq!(status(&mut b)?, expected);
        }
        b.release("IP_n")?;
        assert!(b.wait_for("MO", false, TURN * 11)?);
    }
    Ok(())
}

#[test]
fn case_10_h_skips_the_wait_but_not_the_motor() -> Result<()> {
    for (command, waits) in [(0x00, true), (0x08, false), (0x80, true), (0x88, false)] {
        let mut b = formatted(BOARD)?;
        b.set("IP_n", true)?;
        issue(&mut b, command)?;
        assert!(high(&mut b, "MO")?);
        let sign = if command < 0x80 { "INTRQ" } else { "DRQ" };
        for _ in 0..if waits { 6 } else { 0 } {
            assert!(!b.wait_for(sign, true, TURN)?, "{command:02X} did not wait for six index pulses");
            b.set("IP_n", false)?;
            b.wait(Time::us(20))?;
            b.set("IP_n", true)?;
        }
        assert!(b.wait_for(sign, true, TURN + Time::ms(5))?, "{command:02X}");
    }
    Ok(())
}

#[test]
fn case_11_the_motor_stops_after_nine_idle_index_pulses() -> Result<()> {
    let mut b = formatted(BOARD)?;
    assert_eq!(b.command(0x00, &[])?.status & 0xA0, 0xA0);
    let index = b.record("IP_n")?;
    assert!(b.wait_for("MO", false, TURN * 11)?);
    // The earlier manual has 10, and nobody is known to have counted.
    assert!([9, 10].contains(&index.falls().len()));
    assert_eq!(status(&mut b)? & 0xA0, 0x20, "bit 5 stays");
    Ok(())
}

#[test]
fn case_12_a_search_ends_at_the_fifth_index_pulse_and_a_verify_at_the_sixth() -> Result<()> {
    let mut b = spinning()?;
    b.write(SECTOR, 11)?;
    assert_eq!(index_pulses_during(&mut b, 0x88)?, (5, 0x90));
    assert_eq!(index_pulses_during(&mut b, 0xA8)?, (5, 0x90));
    b.write(TRACK, 5)?;
    b.write(DATA, 5)?;
    let (pulses, status) = index_pulses_during(&mut b, 0x1C)?;
    assert_eq!((pulses, status & 0x19), (6, 0x10));
    Ok(())
}

#[test]
fn case_13_without_index_pulses_the_chip_waits_for_a_disk() -> Result<()> {
    for command in [0x80, 0x88] {
        let mut b = formatted(BOARD)?;
        b.eject("fd0")?;
        issue(&mut b, command)?;
        assert!(!b.wait_for("INTRQ", true, Time::secs(60))?);
        assert_eq!(status(&mut b)?, 0x81);
        b.insert_disk("fd0", patterned(Recording::DD)?)?;
        assert_eq!(take(&mut b, 256)?, pattern(0, 0, 1, 256));
        assert_eq!(finish(&mut b)?, 0x80);
    }
    Ok(())
}

#[test]
fn case_14_a_clean_read_ends_with_80_and_a_deleted_one_with_a0() -> Result<()> {
    for recording in DENSITIES {
        let mut b = with_sectors(BOARD, recording, &[sector(1), sector_with(2, |s| s.deleted = true)])?;
        for (number, status) in [(1, 0x80), (2, 0xA0), (1, 0x80)] {
            let read = b.read_sector(0, 0, number)?;
            assert_eq!((read.status, read.data), (status, pattern(0, 0, number, 256)));
        }
    }
    Ok(())
}

#[test]
fn case_15_the_deleted_bit_shows_at_once_and_outlives_normal_sectors() -> Result<()> {
    let mut b =
        with_sectors(BOARD, Recording::DD, &[sector(1), sector_with(2, |s| s.deleted = true), sector(3)])?;
    issue(&mut b, 0x98)?;
    for expected in [0, 0x20, 0x20] {
        take(&mut b, 1)?;
        assert_eq!(b.read(STATUS)? & 0x20, expected);
        take(&mut b, 255)?;
    }
    assert_eq!(finish(&mut b)?, 0xB0);
    Ok(())
}

#[test]
fn case_16_a_data_crc_error_ends_the_command_and_an_id_crc_error_does_not() -> Result<()> {
    let mut b =
        with_sectors(BOARD, Recording::DD, &[sector(1), sector_with(2, |s| s.data_ok = false), sector(3)])?;
    let (status, data) = transfer(&mut b, 0x98, 1, &[])?;
    assert_eq!((status, data.len(), b.read(SECTOR)?), (0x08, 512, 2));

    let spoiled = |number| sector_with(number, |s| s.id_ok = false);
    let mut b = with_sectors(BOARD, Recording::DD, &[spoiled(1), spoiled(2), sector(1)])?;
    assert_eq!(read(&mut b, 2)?, (0x18, vec![]));
    assert_eq!(read(&mut b, 3)?, (0x10, vec![]), "an ID that does not match is not checked");
    b.write(SECTOR, 1)?;
    issue(&mut b, 0x88)?;
    b.wait(Time::ms(15))?;
    assert_eq!(crate::rig::status(&mut b)?, 0x89);
    take(&mut b, 256)?;
    assert_eq!(finish(&mut b)?, 0x80);
    Ok(())
}

#[test]
fn case_17_the_data_mark_must_lie_in_its_window() -> Result<()> {
    let fm = [(13, false), (14, true), (29, true), (30, false)].map(|case| (Recording::SD, case));
    let mfm = [(37, true), (42, true), (43, false)].map(|case| (Recording::DD, case));
    for (recording, (between, found)) in fm.into_iter().chain(mfm) {
        let gap = between - if recording == Recording::DD { 5 } else { 2 };
        let mut track = TrackBuilder::new(recording);
        track.gap(20).sync().id_field(&sector(1)).gap(gap).fill(0, 2).data_field(&sector(1));
        let mut b = with_track(BOARD, recording, track.finish()?)?;
        assert_eq!(read(&mut b, 1)?.0, if found { 0x00 } else { 0x10 }, "{between} bytes");
    }

    let mut b = with_sectors(BOARD, Recording::DD, &[sector_with(1, |s| s.data = None), sector(1)])?;
    issue(&mut b, 0xD0)?;
    pass_index(&mut b)?;
    assert_eq!(read(&mut b, 1)?, (0, pattern(0, 0, 1, 256)), "a miss restarts the search");
    Ok(())
}

#[test]
fn case_18_the_low_bits_of_a_mark_are_not_decoded() -> Result<()> {
    for (id_mark, data_mark, status) in [
        (0xFC, 0xF8, 0x20),
        (0xFD, 0xF9, 0x20),
        (0xFE, 0xFA, 0),
        (0xFF, 0xFB, 0),
        (0xFB, 0xFB, 0x10),
        (0xFE, 0xF7, 0x10),
    ] {
        let mut track = TrackBuilder::new(Recording::DD);
        track.gap(60).sync().field(id_mark, &[0, 0, 1, 0], Check::Crc, true);
        track.gap(22).sync().field(data_mark, &[0xE5; 128], Check::Crc, true);
        let mut b = with_track(BOARD, Recording::DD, track.finish()?)?;
        assert_eq!(read(&mut b, 1)?.0, status, "{id_mark:02X} {data_mark:02X}");
    }
    let track = TrackBuilder::new(Recording::SD).gap(40).sync().index_mark().bytes(&[0, 0, 1, 0]).finish()?;
    let id = with_track(BOARD, Recording::SD, track)?.command(0xC8, &[])?;
    assert_eq!((id.status, id.data), (0x90, vec![]), "FM's index mark opens no ID");
    Ok(())
}

#[test]
fn case_19_an_fm_mark_needs_few_zero_bits() -> Result<()> {
    for (before_id, before_data, status) in [(0xF0, 0xF8, 0x00), (0xF0, 0xFC, 0x10)] {
        let mut track = TrackBuilder::new(Recording::SD);
        track
            .gap(20)
            .bytes(&[before_id])
            .id_field(&sector(1))
            .gap(16)
            .bytes(&[before_data])
            .data_field(&sector(1));
        assert_eq!(read(&mut with_track(BOARD, Recording::SD, track.finish()?)?, 1)?.0, status);
    }
    Ok(())
}

/// 29 after an even byte holds C2's cells one cell out of phase. The clock bits of 00 are FF.
pub(crate) fn read_track_takes_data_for_a_sync(board: &str, read_track: u16) -> Result<()> {
    let data = [[0x11, 0x22, 0x29].as_slice(), &[0; 125]].concat();
    let mut b = with_sectors(board, Recording::DD, &[Sector::new(0, 0, 1, data.clone()), sector(2)])?;
    let track = b.command(read_track, &[])?.data;
    assert!(contains(&track, &[0xA1, 0xFB, 0x11, 0x22]), "right up to there");
    assert!(contains(&track, &[0xFF; 120]) && !contains(&track, &[0x00; 20]), "then clock bits");
    assert!(contains(&track, &[0xA1, 0xA1, 0xFE, 0, 0, 2, 1]), "until the next mark");
    assert_eq!(read(&mut b, 1)?, (0, data));
    Ok(())
}

#[test]
fn case_20_read_track_takes_data_for_a_sync() -> Result<()> {
    read_track_takes_data_for_a_sync(BOARD, 0xE8)
}

/// The second mark follows a splice that leaves the chip reading clock bits as data.
pub(crate) fn read_track_misreads_the_first_a1(board: &str, read_track: u16) -> Result<()> {
    let mut track = TrackBuilder::new(Recording::DD);
    track
        .gap(60)
        .sync()
        .id_field(&sector(1))
        .gap(22)
        .bytes(&[0x22, 0x29])
        .fill(0, 10)
        .sync()
        .id_field(&sector(2));
    let track = with_track(board, Recording::DD, track.finish()?)?.command(read_track, &[])?.data;
    assert!(contains(&track, &[0x00, 0x14, 0xA1, 0xA1, 0xFE, 0, 0, 1, 1]), "{:02X?}", &track[..140]);
    assert!(contains(&track, &[0xC2, 0xA1, 0xA1, 0xFE, 0, 0, 2, 1]), "{:02X?}", &track[..140]);
    assert!(!contains(&track, &[0xA1; 3]));
    Ok(())
}

#[test]
fn case_21_read_track_gives_the_first_a1_as_14_or_c2() -> Result<()> {
    read_track_misreads_the_first_a1(BOARD, 0xE8)
}

#[test]
fn case_22_read_track_starts_with_the_byte_after_the_index() -> Result<()> {
    for (recording, length) in DENSITIES.into_iter().zip([6250, 3125]) {
        let track = TrackBuilder::new(recording).bytes(&[0x12, 0x34, 0x56]).finish()?;
        let read = with_track(BOARD, recording, track)?.command(0xE8, &[])?;
        assert_eq!((read.status & !0x04, &read.data[..3]), (0x80, &[0x12, 0x34, 0x56][..]));
        assert!(read.data.len().abs_diff(length) <= 1, "{} bytes", read.data.len());
    }
    Ok(())
}

#[test]
fn case_23_registers_and_commands_written_while_busy() -> Result<()> {
    let mut b = spinning()?;
    b.write(SECTOR, 99)?;
    b.write(TRACK, 99)?;
    issue(&mut b, 0x88)?;
    b.write(SECTOR, 4)?;
    b.write(TRACK, 0)?;
    await_drq(&mut b)?;
    b.write(SECTOR, 5)?;
    b.write(COMMAND, 0x58)?;
    assert_eq!(take(&mut b, 256)?, pattern(0, 0, 4, 256), "the ID has matched, and the Step-In is ignored");
    assert_eq!((finish(&mut b)?, b.read(TRACK)?, b.read(SECTOR)?), (0x80, 0, 5));

    for (delay, track) in [(2, 5), (30, 5), (105, 5), (130, 0)] {
        b.seek(3)?;
        b.write(COMMAND, 0x08)?;
        b.wait(Time::us(delay))?;
        b.write(DATA, if track == 0 { 0 } else { 5 })?;
        issue(&mut b, 0x18)?;
        finish(&mut b)?;
        assert_eq!(b.read(TRACK)?, track, "a Seek {delay} us after a Restore");
        assert_eq!(b.command(0xCC, &[])?.data[0], track);
    }
    Ok(())
}

#[test]
fn case_24_f5_and_f6_write_a1_and_c2_in_fm() -> Result<()> {
    let mut b = with_disk(BOARD, &settings(), Recording::SD, Disk::blank(Kind::Floppy))?;
    b.command(0xF8, &[0xFF, 0xFF, 0, 0, 0xFE, 0xF5, 0xF6, 0x33])?;
    assert_eq!(b.command(0xC8, &[])?.data[..3], [0xA1, 0xC2, 0x33]);
    Ok(())
}

#[test]
fn case_25_only_two_bits_of_the_length_count() -> Result<()> {
    for (code, size) in [(0x04, 128), (0x45, 256), (0x06, 512), (0xFF, 1024)] {
        let mut sector = Sector::new(0, 0, 1, pattern(0, 0, 1, size));
        sector.size_code = code;
        assert_eq!(
            read(&mut with_sectors(BOARD, Recording::DD, &[sector])?, 1)?,
            (0, pattern(0, 0, 1, size))
        );
    }
    Ok(())
}

#[test]
fn case_26_restore_gives_up_after_255_steps() -> Result<()> {
    for (command, seek_error) in [(0x0B, 0x00), (0x0F, 0x10)] {
        let mut b = formatted(BOARD)?;
        b.set("TR00_n", true)?;
        let steps = b.record("STEP")?;
        assert_eq!(b.command(command, &[])?.status & 0x15, seek_error);
        assert_eq!(steps.rises().len(), 255);
    }
    Ok(())
}
