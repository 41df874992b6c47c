//! Formatting a Winchester (sections 6.5.2, 7.5 and 7.6, and appendix C). What is on the surface is
//! read by the drives' own decoder, which shares nothing with the chips.

use wdsim_drives::Found;
use wdsim_testbenches::pattern;

use super::*;

const TRACK_BYTES: f64 = 5e6 / 60.0 / 8.0;

fn blank(params: &[(&str, Param)], size: i64) -> Result<Bench> {
    let mut b = board(params)?;
    b.blank("hd0")?;
    b.option("size", size)?;
    assert!(b.restore()?.ok);
    Ok(b)
}

/// Formats the first track from a table of the manual's form, and decodes it.
fn format(b: &mut Bench, flag: u8, sectors: &[u8]) -> Result<Vec<Found>> {
    let table: Vec<u8> = sectors.iter().flat_map(|&sector| [flag, sector]).collect();
    b.write(COUNT, sectors.len() as u8)?;
    b.write(SECTOR, 0x77)?;
    assert_eq!(ending(b.command(0x50, &table)?), (0x50, 0));
    assert_eq!([b.read(COUNT)?, b.read(SECTOR)?], [0, 0x77]);
    let found = b.disk("hd0")?.scan(0, 0);
    assert_eq!(found.iter().map(|found| found.sector.sector).collect::<Vec<_>>(), sectors);
    Ok(found)
}

fn pitch(found: &[Found]) -> f64 {
    ((found[1].id_at - found[0].id_at) * TRACK_BYTES).round()
}

#[test]
fn ids_and_check_bytes_equal_those_of_a_real_disk() -> Result<()> {
    let mut b = blank(&[], 512)?;
    let found = format(&mut b, 0, &Vec::from_iter(0..=17).split_off(1))?;
    assert_eq!(found[0].id_bytes, [0xFE, 0x00, 0x20, 0x01]);
    assert_eq!([0, 1, 2, 16].map(|index| found[index].id_check), [0xBAE9, 0x8A8A, 0x9AAB, 0xA8D8]);
    for found in &found {
        assert_eq!(found.sector.data, Some(vec![0; 512]));
        assert_eq!(found.data_check, [0x15, 0xCF, 0xE3, 0xA9]);
    }
    assert_eq!(pitch(&found), 512.0 + 30.0 + 4.0 + 41.0);

    assert!(b.write_sector(0, 0, 2, &[0xFF; 512])?.ok);
    assert_eq!(b.disk("hd0")?.scan(0, 0)[1].data_check, [0x1D, 0xFF, 0x3A, 0x34]);
    assert_eq!(format(&mut b, 0, &[0])?[0].id_check, 0xAAC8);
    assert_eq!(format(&mut b, 0x80, &[1])?[0].id_check, 0xA171);
    clean(b)
}

#[test]
fn small_sectors_get_the_short_gap_and_crc_is_an_option() -> Result<()> {
    let mut b = blank(&[], 256)?;
    let found = format(&mut b, 0, &[1, 2])?;
    assert_eq!(
        (&found[0].data_check[..], pitch(&found)),
        (&[0xC4, 0x01, 0x18, 0x72][..], 256.0 + 15.0 + 4.0 + 41.0)
    );
    b.write(SDH, 0x00)?;
    let found = format(&mut b, 0, &[1, 2])?;
    assert_eq!((&found[0].data_check[..], pitch(&found)), (&[0x60, 0x35][..], 256.0 + 15.0 + 2.0 + 41.0));
    clean(b)
}

#[test]
fn the_ident_byte_carries_the_high_cylinder_bits() -> Result<()> {
    let mut b = blank(&[], 1024)?;
    for (cylinder, id) in
        [(256, [0xFF, 0x00, 0x47, 9]), (622, [0xFC, 0x6E, 0x47, 9]), (1023, [0xFD, 0xFF, 0x47, 9])]
    {
        assert!(b.format_track(cylinder, 7, &[9])?.ok);
        assert_eq!(b.disk("hd0")?.scan(cylinder, 7)[0].id_bytes, id);
    }
    clean(b)
}

fn table_7_2() -> Vec<u8> {
    (0..32).map(|slot| slot / 4 + slot % 4 * 8).collect()
}

#[test]
fn table_7_2_is_read_in_four_turns() -> Result<()> {
    let mut b = blank(&[], 256)?;
    format(&mut b, 0, &table_7_2())?;
    let requests = b.record("DRQ")?;
    b.write(SECTOR, 0)?;
    b.write(COUNT, 32)?;
    let read = b.command(0x2C, &[])?;
    assert!(read.status == 0x50 && read.data == [0; 32 * 256]);
    let turns = (requests.rises()[31] - requests.rises()[0]).as_secs_f64() * 60.0;
    assert!((3.8..4.0).contains(&turns), "{turns}");
    clean(b)
}

#[test]
fn table_7_3_maps_out_a_flaw_in_the_fifth_sector() -> Result<()> {
    let flaw = format!("0/0/{}/40", 15 + 4 * 316 + 150);
    let mut b = blank(&[("hd0.defects", flaw.as_str().into())], 256)?;
    let mut table = table_7_2();
    format(&mut b, 0, &table)?;
    assert!(b.write_sector(0, 0, 1, &[0xFF; 256])?.ok);
    assert_eq!(ending(b.read_sector(0, 0, 1)?), (0x51, 0x40));

    table.insert(4, 0xFF);
    table.pop();
    format(&mut b, 0, &table)?;
    b.write(SECTOR, 0)?;
    b.write(COUNT, 32)?;
    let read = b.command(0x2C, &[])?;
    assert!(read.data == [0; 31 * 256]);
    assert_eq!((ending(read), b.read(SECTOR)?), ((0x51, 0x10), 0x1F));
    clean(b)
}

#[test]
fn table_7_4_marks_every_sector_bad() -> Result<()> {
    for (size, fitting) in [(256, 32), (128, 54)] {
        let mut b = blank(&[], size)?;
        let table: Vec<u8> = (0..64).flat_map(|slot| [0x80, slot % 32]).collect();
        b.write(COUNT, 64)?;
        assert!(b.command(0x50, &table)?.ok);
        let found = b.disk("hd0")?.scan(0, 0);
        assert!(
            found.len() == fitting && found.iter().all(|found| found.sector.bad_block),
            "{}",
            found.len()
        );
        for sector in 0..32 {
            assert_eq!(ending(b.read_sector(0, 0, sector)?), (0x51, 0x80), "sector {sector}");
        }
        clean(b)?;
    }
    Ok(())
}

/// Appendix A's 33 sectors run past the index, and the last gap then runs on to the next one.
#[test]
fn thirty_three_sectors_of_256_bytes_do_not_fit() -> Result<()> {
    let mut b = blank(&[], 256)?;
    let turns = b.record("WG")?;
    b.write(COUNT, 33)?;
    b.write(COMMAND, 0x50)?;
    (0..256).try_for_each(|byte| b.write(DATA, byte as u8 / 2 * (byte as u8 % 2)))?;
    assert!(b.wait_for("WG", true, Time::ms(20))? && b.wait_for("WG", false, Time::ms(40))?);
    b.wait(Time::us(1))?;
    assert_eq!((turns.pulses(true)[0].1.as_secs_f64() * 60.0).round(), 2.0);
    assert!(b.disk("hd0")?.scan(0, 0).len() <= 1);
    Ok(())
}

#[test]
fn seventeen_sectors_fit_at_three_percent_speed_error() -> Result<()> {
    for speed_error in [3.0, -3.0] {
        let mut b = blank(&[("hd0.speed_error", speed_error.into())], 512)?;
        format(&mut b, 0, &Vec::from_iter((0..17).map(|slot| 1 + slot * 9 % 17)))?;
        let data: Vec<u8> = (1..=17).flat_map(|sector| pattern(0, 0, sector, 512)).collect();
        for command in [0x34, 0x2C] {
            b.write(SECTOR, 1)?;
            b.write(COUNT, 17)?;
            let outcome = b.command(command, &data)?;
            assert!(outcome.status == 0x50 && (command == 0x34 || outcome.data == data));
        }
        clean(b)?;
    }
    Ok(())
}
