//! What the WD279x has and the WD177x lacks, and how its four variants differ.

use crate::rig::*;

const BOARD: &str = "wd2797";

fn variant(chip: &str) -> Settings {
    settings().with_param("chip", chip)
}

#[test]
fn a_reset_loads_the_registers_and_restores_whatever_ready_is() -> Result<()> {
    let mut b = formatted(BOARD)?;
    b.read_sector(2, 1, 9)?;
    assert!(high(&mut b, "SSO")?);
    b.set("READY", false)?;
    b.set("MR_n", false)?;
    b.wait(Time::us(50))?;
    assert_eq!((status(&mut b)? & 0x81, b.read(SECTOR)?, high(&mut b, "SSO")?), (0, 1, false));
    let steps = b.record("STEP")?;
    b.set("MR_n", true)?;
    assert_eq!((finish(&mut b)? & 0xFD, b.read(TRACK)?), (0x84, 0));
    assert_eq!(steps.rises()[1] - steps.rises()[0], Time::ms(30));
    Ok(())
}

#[test]
fn type_one_loads_the_head_as_h_and_v_say() -> Result<()> {
    // HLD during the step, and afterwards.
    for (flags, during, after) in
        [(0x0, false, false), (0x8, true, true), (0x4, false, true), (0xC, true, true)]
    {
        let mut b = formatted(BOARD)?;
        b.command(if during { 0x00 } else { 0x08 }, &[])?;
        issue(&mut b, 0x50 | flags)?;
        b.wait(Time::ms(3))?;
        assert_eq!(high(&mut b, "HLD")?, during, "{flags:X}");
        assert_eq!(
            (finish(&mut b)? & 0x38, high(&mut b, "HLD")?),
            (u8::from(after) << 5, after),
            "{flags:X}"
        );
    }
    Ok(())
}

#[test]
fn searches_give_up_at_their_index_pulses() -> Result<()> {
    let mut b = with_disk(BOARD, &settings(), Recording::DD, Disk::blank(Kind::Floppy))?;
    assert_eq!(index_pulses_during(&mut b, 0x88)?, (5, 0x10));
    assert_eq!(index_pulses_during(&mut b, 0xC0)?, (6, 0x10));
    assert_eq!(index_pulses_during(&mut b, 0x0C)?, (5, 0x36));
    b.set("TR00_n", true)?;
    let steps = b.record("STEP")?;
    assert_eq!((b.command(0x00, &[])?.status & 0x10, steps.rises().len()), (0x10, 255));
    Ok(())
}

#[test]
fn u_selects_the_side_and_must_match_the_id() -> Result<()> {
    let mut disk = patterned(Recording::DD)?;
    disk.set_track(0, 1, Layout::new(Recording::DD).track(&[sector(1), Sector::new(0, 1, 2, [9; 256])])?);
    let mut b = with_disk(BOARD, &settings(), Recording::DD, disk)?;
    assert_eq!(transfer(&mut b, 0x8A, 2, &[])?, (0, vec![9; 256]));
    assert_eq!(transfer(&mut b, 0x8A, 1, &[])?.0, 0x10);
    assert!(
        b.command(0x0C, &[])?.ok && high(&mut b, "SSO")?,
        "a verify neither changes the side nor compares it"
    );
    assert_eq!(b.command(0xC0, &[])?.data[1], 0);
    assert!(!high(&mut b, "SSO")?);
    Ok(())
}

#[test]
fn l_picks_the_table_of_lengths() -> Result<()> {
    for (code, size) in (0..).zip([256, 512, 1024, 128]) {
        let mut sector = Sector::new(0, 0, 1, pattern(0, 0, 1, size));
        sector.size_code = code;
        let mut b = with_sectors(BOARD, Recording::DD, &[sector])?;
        assert_eq!(transfer(&mut b, 0x80, 1, &[])?, (0, pattern(0, 0, 1, size)));
    }
    Ok(())
}

#[test]
fn the_wd2793_compares_the_side_only_if_c_is_set() -> Result<()> {
    let track = Layout::new(Recording::DD).track(&[sector_with(1, |s| s.head = 3)])?;
    let mut b = with_disk(BOARD, &variant("wd2793"), Recording::DD, one_track(track))?;
    for (command, status) in [(0x80, 0), (0x88, 0), (0x8A, 0), (0x82, 0x10)] {
        let (read, data) = transfer(&mut b, command, 1, &[])?;
        assert_eq!((read, data.len()), (status, if status == 0 { 256 } else { 0 }), "{command:02X}");
    }
    Ok(())
}

#[test]
fn every_variant_reads_both_sides_on_a_bus_of_its_own_polarity() -> Result<()> {
    for (chip, sector_after_reset) in [("wd2791", 0xFE), ("wd2793", 0x01), ("wd2795", 0xFE), ("wd2797", 0x01)]
    {
        let mut b = formatted_with(BOARD, &variant(chip))?;
        let (dal, strobe) = (b.record("DAL")?, b.record("RE_n")?);
        b.read(SECTOR)?;
        assert_eq!(dal.at(strobe.rises()[0]).known(), Some(sector_after_reset), "{chip}");
        for head in [1, 0] {
            assert_eq!(b.read_sector(1, head, 4)?.data, pattern(1, head, 4, 256), "{chip}");
        }
    }
    Ok(())
}

#[test]
fn enmf_halves_the_clock() -> Result<()> {
    let fast = variant("wd2793").with_param("clock", "2MHz");
    let mut b = with_disk(BOARD, &fast, Recording::HD, patterned(Recording::DD)?)?;
    for (enmf_n, period) in [(true, 3), (false, 6)] {
        b.set("ENMF_n", enmf_n)?;
        b.restore()?;
        let steps = b.record("STEP")?;
        b.seek(2)?;
        assert_eq!(steps.rises()[1] - steps.rises()[0], Time::ms(period));
    }
    b.set("EIGHT", false)?;
    assert!(b.write_sector(2, 0, 1, &[0x6D; 256])?.ok);
    assert_eq!(b.disk("fd0")?.scan(2, 0)[0].sector, Sector::new(2, 0, 1, [0x6D; 256]));
    Ok(())
}

#[test]
fn tg43_is_refreshed_by_a_transfer_and_not_by_a_seek() -> Result<()> {
    let mut b = formatted(BOARD)?;
    for (track, before, after) in [(43, false, false), (44, false, true), (0, true, false)] {
        b.write(TRACK, track)?;
        b.write(DATA, track)?;
        b.command(0x18, &[])?;
        assert_eq!(high(&mut b, "TG43")?, before);
        b.command(0xC0, &[])?;
        assert_eq!(high(&mut b, "TG43")?, after);
    }
    Ok(())
}

#[test]
fn the_ready_conditions_combine() -> Result<()> {
    for (command, on_fall, on_rise) in
        [(0xD0, false, false), (0xD1, false, true), (0xD2, true, false), (0xD3, true, true)]
    {
        let mut b = formatted(BOARD)?;
        issue(&mut b, command)?;
        for (ready, interrupts) in [(false, on_fall), (true, on_rise)] {
            b.set("READY", ready)?;
            assert_eq!(b.wait_for("INTRQ", true, Time::us(20))?, interrupts, "{command:02X}");
            assert_eq!(status(&mut b)? & 0x80 == 0, ready);
        }
    }
    Ok(())
}

#[test]
fn ready_can_follow_the_drive() -> Result<()> {
    let mut b = formatted_with(BOARD, &settings().with_param("drive_ready", true))?;
    assert_eq!(b.read_sector(0, 0, 1)?.status, 0x80);
    assert!(b.wait_for("READY", true, TURN * 3)?);
    b.wait(Time::us(10))?;
    assert!(b.read_sector(0, 0, 1)?.ok);
    Ok(())
}

#[test]
fn each_sector_of_a_multiple_read_shows_its_own_mark() -> Result<()> {
    let mut b = with_sectors(BOARD, Recording::DD, &[sector_with(1, |s| s.deleted = true), sector(2)])?;
    issue(&mut b, 0x98)?;
    for expected in [0x20, 0] {
        take(&mut b, 1)?;
        assert_eq!(b.read(STATUS)? & 0x20, expected);
        take(&mut b, 255)?;
    }
    Ok(())
}

#[test]
fn the_wrong_level_on_pin_17_spoils_reads_but_not_steps() -> Result<()> {
    let mut b = formatted(BOARD)?;
    b.set("EIGHT", true)?;
    let steps = b.record("STEP")?;
    assert_eq!(b.read_sector(2, 0, 1)?.status, 0x10);
    assert_eq!(steps.rises()[1] - steps.rises()[0], Time::ms(6));
    Ok(())
}

#[test]
fn the_test_mode_shows_the_one_shots_and_the_read_clock() -> Result<()> {
    for (eight, fm, period, one_shot) in
        [(true, false, 2, 250), (true, true, 4, 500), (false, false, 4, 500), (false, true, 8, 1000)]
    {
        let mut b = formatted_with(BOARD, &settings().with_param("U1.precomp", "170ns"))?;
        b.set("EIGHT", eight)?;
        b.set("DDEN_n", fm)?;
        b.set("TEST_n", false)?;
        let [wd, tg43, dirc, gate] = ["WD", "TG43", "DIRC", "WG"].map(|net| b.record(net).unwrap());
        b.wait(Time::us(40))?;
        assert_eq!((wd.pulses(true)[1].1, tg43.pulses(true)[1].1), (Time::ns(170), Time::ns(one_shot)));
        assert_eq!(dirc.rises()[2] - dirc.rises()[1], Time::us(period));
        issue(&mut b, 0xF0)?;
        give(&mut b, &[0; 4])?;
        assert_eq!(gate.rises(), []);

        issue(&mut b, 0xD0)?;
        b.set("TEST_n", true)?;
        b.wait(Time::us(5))?;
        let pulses = wd.rises().len();
        b.wait(Time::us(40))?;
        assert_eq!((wd.rises().len(), high(&mut b, "DIRC")?), (pulses, false));
    }
    Ok(())
}

#[test]
fn test_low_during_a_reset_stops_the_vco_until_the_next() -> Result<()> {
    let mut b = formatted(BOARD)?;
    b.set("TEST_n", false)?;
    b.reset()?;
    b.set("TEST_n", true)?;
    assert_eq!(read(&mut b, 1)?.0, 0x10);
    b.reset()?;
    assert_eq!(read(&mut b, 1)?.0, 0x00);
    assert!(b.finish().violations[0].is("TEST_n"));
    Ok(())
}

#[test]
fn a_trimmer_past_its_range_is_refused() {
    for (name, value) in
        [("precomp", "99ns"), ("precomp", "301ns"), ("read_pulse", "701ns"), ("vco", "7MHz"), ("vco", "fast")]
    {
        let error = Bench::with(BOARD, &settings().with_param(&format!("U1.{name}"), value)).err().unwrap();
        assert!(error.to_string().contains(name), "{error}");
    }
}
