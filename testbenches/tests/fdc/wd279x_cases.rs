//! What real WD279x chips, period software and the datasheets are known to need. The numbers are
//! those of "Known behaviour" in `docs/chips/wd279x.md`.

use crate::rig::*;
use crate::wd177x_cases::{read_track_misreads_the_first_a1, read_track_takes_data_for_a_sync};

const BOARD: &str = "wd2797";

fn blank() -> Result<Bench> {
    with_disk(BOARD, &settings(), Recording::DD, Disk::blank(Kind::Floppy))
}

#[test]
fn case_01_a_write_asks_for_exactly_its_bytes() -> Result<()> {
    let mut b = with_sectors(BOARD, Recording::DD, &[Sector::new(0, 0, 1, [0; 512])])?;
    let requests = b.record("DRQ")?;
    assert_eq!(transfer(&mut b, 0xA8, 1, &[7; 512])?.0, 0x00);
    assert_eq!(requests.rises().len(), 512);
    Ok(())
}

#[test]
fn case_02_the_second_drq_of_a_write_comes_after_a_long_pause() -> Result<()> {
    for (recording, pause) in DENSITIES.into_iter().zip([36, 16]) {
        let track = TrackBuilder::new(recording).gap(40).sync().id_field(&sector(1)).finish()?;
        let id_end = if recording == Recording::DD { 40 + 12 + 10 } else { 40 + 6 + 7 };
        let (mut b, byte) = (with_track(BOARD, recording, track)?, byte_time(recording));
        pass_index(&mut b)?;
        b.wait(Time::ms(10))?;
        let (index, requests) = (b.record("IP_n")?, b.record("DRQ")?);
        transfer(&mut b, 0xA8, 1, &[])?;
        let requests = requests.rises();
        assert_near(requests[0] - index.falls()[0], byte * (id_end + 2), byte / 8);
        assert_near(requests[1] - requests[0], byte * pause, byte / 4);
    }
    Ok(())
}

#[test]
fn case_03_a_first_byte_that_is_late_leaves_the_sector_intact() -> Result<()> {
    for board in FAMILIES {
        let mut b = formatted(board)?;
        let gate = b.record("WG")?;
        issue(&mut b, 0xA8)?;
        await_drq(&mut b)?;
        let asked = b.now();
        assert!(b.wait_for("INTRQ", true, Time::ms(1))?);
        assert_near(b.now() - asked, Time::us(8 * 32), Time::us(2));
        assert_eq!((status(&mut b)? & 0x7D, gate.rises()), (0x04, vec![]));
        assert_eq!(read(&mut b, 1)?, (0, pattern(0, 0, 1, 256)));
    }
    Ok(())
}

#[test]
fn case_04_the_crc_takes_in_its_own_bytes() -> Result<()> {
    let mut b = blank()?;
    b.command(0xF0, &[&[0; 20][..], &[0xF5, 0xF5, 0xF5, 0xFE, 0xE2, 0xF7, 0x03, 0xF7]].concat())?;
    assert_eq!(b.command(0xC0, &[])?.data, [0xE2, 0x6A, 0xF5, 0x03, 0x30, 0x63]);
    Ok(())
}

#[test]
fn case_05_f7_after_f7_is_plain_data() -> Result<()> {
    for board in FAMILIES {
        let mut b = with_disk(board, &settings(), Recording::DD, Disk::blank(Kind::Floppy))?;
        b.command(0xF8, &[&[0; 20][..], &[0xF5, 0xF5, 0xF5, 0xFE, 0xF7, 0xF7, 0x11]].concat())?;
        assert_eq!(b.command(0xC8, &[])?.data[..5], [0xB2, 0x30, 0xF7, 0x11, 0x4E]);
    }
    Ok(())
}

#[test]
fn case_06_a_write_that_is_cut_short_leaves_a_crc_error() -> Result<()> {
    let mut b = formatted(BOARD)?;
    issue(&mut b, 0xA8)?;
    give(&mut b, &[0x55; 100])?;
    issue(&mut b, 0xD0)?;
    assert!(!high(&mut b, "WG")?);
    let (status, data) = read(&mut b, 1)?;
    assert_eq!((status, &data[..98]), (0x08, &[0x55; 98][..]));

    b.write(SECTOR, 2)?;
    issue(&mut b, 0xA8)?;
    give(&mut b, &[0x55; 256])?;
    // One byte is being written, and the last waits in Data.
    b.wait(Time::us(72))?;
    b.set("FD_DS0_n", true)?;
    assert_eq!(finish(&mut b)?, 0x00);
    b.wait(Time::us(32))?;
    b.set("FD_DS0_n", false)?;
    assert_eq!(read(&mut b, 2)?, (0x08, vec![0x55; 256]));
    Ok(())
}

#[test]
fn case_07_read_address_gives_any_id() -> Result<()> {
    for (id_ok, status) in [(true, 0x00), (false, 0x08)] {
        let lone_id = sector_with(5, |s| (s.cylinder, s.id_ok, s.data) = (21, id_ok, None));
        let mut b = with_sectors(BOARD, Recording::DD, &[lone_id])?;
        let id = b.command(0xC0, &[])?;
        assert_eq!((id.status, id.data.len(), &id.data[..4]), (status, 6, &[21, 0, 5, 1][..]));
        assert_eq!(b.read(SECTOR)?, 21);
    }
    Ok(())
}

#[test]
fn case_08_write_track_ends_with_drq_low() -> Result<()> {
    let mut b = blank()?;
    issue(&mut b, 0xF0)?;
    give(&mut b, &[0x4E; 100])?;
    assert_eq!(finish(&mut b)?, 0x04, "the rest was lost, so a request was open at the index");
    assert!(!high(&mut b, "DRQ")?);
    Ok(())
}

#[test]
fn case_09_hlt_holds_a_command_for_ever_or_not_at_all() -> Result<()> {
    for (command, sign) in [(0x88, "DRQ"), (0xF0, "DRQ"), (0x04, "INTRQ")] {
        let mut b = formatted(BOARD)?;
        b.set("HLT", false)?;
        issue(&mut b, command)?;
        assert!(!b.wait_for(sign, true, Time::secs(10))?);
        assert_eq!((status(&mut b)? & 0x21, high(&mut b, "HLD")?), (0x01, true));
        b.set("HLT", true)?;
        assert!(b.wait_for(sign, true, TURN + Time::ms(5))?);
    }
    let mut b = formatted(BOARD)?;
    issue(&mut b, 0xF0)?;
    assert!(high(&mut b, "DRQ")?);
    Ok(())
}

#[test]
fn case_10_the_head_lifts_after_15_idle_index_pulses() -> Result<()> {
    let mut b = formatted(BOARD)?;
    pass_index(&mut b)?;
    assert_eq!(b.command(0x08, &[])?.status, 0x24);
    let index = b.record("IP_n")?;
    assert!(b.wait_for("HLD", false, TURN * 16)?);
    assert_eq!((index.falls().len(), status(&mut b)? & 0x20), (15, 0));
    Ok(())
}

#[test]
fn case_11_only_type_one_runs_without_ready() -> Result<()> {
    let mut b = formatted(BOARD)?;
    b.set("READY", false)?;
    for command in [0x88, 0xA8, 0xC0, 0xE0, 0xF0] {
        issue(&mut b, command)?;
        assert_eq!((high(&mut b, "INTRQ")?, high(&mut b, "HLD")?, status(&mut b)?), (true, false, 0x80));
    }
    let steps = b.record("STEP")?;
    assert_eq!(b.seek(4)?.status & 0x9D, 0x80);
    assert_eq!(steps.rises().len(), 4);
    Ok(())
}

#[test]
fn case_12_a_clean_read_ends_with_00() -> Result<()> {
    let read = formatted(BOARD)?.read_sector(3, 1, 7)?;
    assert_eq!((read.status, read.data), (0x00, pattern(3, 1, 7, 256)));
    Ok(())
}

#[test]
fn case_13_only_d0_releases_d8() -> Result<()> {
    let mut b = formatted(BOARD)?;
    let intrq = b.record("INTRQ")?;
    for command in [0xD8, 0x58, 0xD4] {
        issue(&mut b, command)?;
        status(&mut b)?;
    }
    issue(&mut b, 0xD0)?;
    assert_eq!((intrq.rises().len(), intrq.falls().len()), (1, 0));
    status(&mut b)?;
    assert!(!high(&mut b, "INTRQ")?);
    Ok(())
}

#[test]
fn case_14_length_ff_is_1024_bytes() -> Result<()> {
    let mut sector = Sector::new(0, 0, 1, pattern(0, 0, 1, 1024));
    sector.size_code = 0xFF;
    assert_eq!(read(&mut with_sectors(BOARD, Recording::DD, &[sector])?, 1)?, (0, pattern(0, 0, 1, 1024)));
    Ok(())
}

#[test]
fn case_15_read_track_never_gives_the_first_a1() -> Result<()> {
    read_track_misreads_the_first_a1(BOARD, 0xE0)
}

#[test]
fn case_16_read_track_is_lost_after_29() -> Result<()> {
    read_track_takes_data_for_a_sync(BOARD, 0xE0)
}

#[test]
fn case_17_read_track_ends_at_the_index_without_its_host() -> Result<()> {
    assert_eq!(index_pulses_during(&mut formatted(BOARD)?, 0xE0)?, (2, 0x06));
    Ok(())
}

#[test]
fn case_18_the_restore_after_a_reset_takes_a_new_rate() -> Result<()> {
    let mut b = formatted(BOARD)?;
    b.seek(5)?;
    let steps = b.record("STEP")?;
    b.reset_pulse()?;
    b.wait(Time::ms(40))?;
    issue(&mut b, 0x00)?;
    assert_eq!(finish(&mut b)? & 0x1D, 0x04);
    let periods: Vec<Time> = steps.rises().windows(2).map(|pair| pair[1] - pair[0]).collect();
    assert_eq!(periods, [30, 30, 6, 6].map(Time::ms));
    Ok(())
}

#[test]
fn case_19_a_read_ends_with_its_last_byte_still_waiting() -> Result<()> {
    let mut b = formatted(BOARD)?;
    issue(&mut b, 0x88)?;
    take(&mut b, 255)?;
    assert_eq!((finish(&mut b)?, high(&mut b, "DRQ")?), (0x02, true));
    Ok(())
}
