//! The reads and scans, against the µPD765A data sheet's tables.

use crate::rig::*;

fn deleted(number: u8) -> Sector {
    sector_with(number, |sector| sector.deleted = true)
}

#[test]
fn each_rate_reads_its_own_disks_and_no_other() -> Result<()> {
    for (rate, own) in RATES {
        for (_, recording) in RATES {
            let mut b = with_disk(&settings(), rate, patterned(recording, 1)?)?;
            let (results, data) = read(&mut b, &on_sectors(mf(own) | 6, 2, 4), 256)?;
            let expected = if recording == own { ([0, 0, 0], contents([2])) } else { ([0x40, 1, 0], vec![]) };
            assert_eq!((&results[..3], data), (&expected.0[..], expected.1), "{own:?} {recording:?}");
        }
    }
    Ok(())
}

#[test]
fn mf_halves_each_rate_and_rate_3_is_always_fm() -> Result<()> {
    for (rate, code, bit_rate) in
        [(0, 0x06, 250_000), (1, 0x06, 150_000), (2, 0x06, 125_000), (3, 0x46, 125_000)]
    {
        let mut b = with_disk(&settings(), rate, patterned(Recording::new(Encoding::Fm, bit_rate, 300), 1)?)?;
        assert_eq!(read(&mut b, &on_sectors(code, 1, 4), 256)?.1, contents([1]));
    }
    Ok(())
}

#[test]
fn the_id_after_tc_follows_the_table() -> Result<()> {
    let mut b = formatted()?;
    let table = [
        (0x46, 0, 3, [0, 0, 4]),
        (0x46, 0, 4, [1, 0, 1]),
        (0x46, 1, 4, [1, 1, 1]),
        (0xC6, 0, 3, [0, 0, 4]),
        (0xC6, 0, 4, [0, 1, 1]),
        (0xC6, 1, 3, [0, 1, 4]),
        (0xC6, 1, 4, [1, 0, 1]),
    ];
    for (code, head, number, [c, h, r]) in table {
        let (results, _) = read(&mut b, &[code, head << 2, 0, head, number, 1, 4, 0x1B, 0xFF], 256)?;
        assert_eq!(results, [head << 2, 0, 0, c, h, r, 1]);
    }
    Ok(())
}

#[test]
fn multi_track_goes_on_to_side_1() -> Result<()> {
    let (results, data) = read(&mut formatted()?, &on_sectors(0xC6, 4, 4), 768)?;
    assert_eq!(results, [4, 0, 0, 0, 1, 3, 1]);
    assert_eq!(data, [contents([4]), pattern(0, 1, 1, 256), pattern(0, 1, 2, 256)].concat());
    Ok(())
}

#[test]
fn after_tc_the_sector_is_still_checked() -> Result<()> {
    let mut b = with_sectors(&[sector(1), sector_with(2, |sector| sector.data_ok = false)])?;
    let requests = b.record("DRQ2")?;
    assert_eq!(read(&mut b, &on_sectors(0x46, 1, 2), 10)?.0, [0, 0, 0, 0, 0, 2, 1]);
    assert_eq!(read(&mut b, &on_sectors(0x46, 2, 2), 10)?.0, [0x40, 0x20, 0x20, 0, 0, 2, 1]);
    assert_eq!(requests.rises().len(), 20);
    Ok(())
}

#[test]
fn each_fault_of_a_track_has_its_status() -> Result<()> {
    let table = [
        (sector(9), [0x04, 0x00], 2),
        (sector_with(1, |sector| sector.head = 1), [0x04, 0x00], 2),
        (sector_with(1, |sector| sector.size_code = 2), [0x04, 0x00], 2),
        (sector_with(1, |sector| sector.cylinder = 3), [0x04, 0x10], 2),
        (sector_with(1, |sector| sector.cylinder = 0xFF), [0x04, 0x12], 2),
        (sector_with(1, |sector| sector.id_ok = false), [0x20, 0x00], 1),
        (sector_with(1, |sector| sector.data_ok = false), [0x20, 0x20], 1),
        (sector_with(1, |sector| sector.data = None), [0x01, 0x01], 1),
    ];
    for (faulty, [first, second], index_pulses) in table {
        let mut b = with_sectors(&[faulty, sector(2)])?;
        let index = b.record("IDX_n")?;
        assert_eq!(read(&mut b, &on_sectors(0x46, 1, 2), 512)?.0, [0x40, first, second, 0, 0, 1, 1]);
        assert_eq!(index.falls().len(), index_pulses);
    }
    Ok(())
}

#[test]
fn a_later_sectors_data_is_never_taken_for_a_missing_one() -> Result<()> {
    let mut track = TrackBuilder::new(Recording::HD);
    track.gap(80).sync().id_field(&sector(1)).gap(200).sync().data_field(&sector(2));
    let mut b = with_disk(&settings(), 0, one_track(track.finish()?))?;
    assert_eq!(read(&mut b, &on_sectors(0x46, 1, 1), 256)?.0[..3], [0x40, 1, 1]);
    Ok(())
}

#[test]
fn the_other_data_mark_ends_a_read_or_is_skipped() -> Result<()> {
    let mut b = with_sectors(&[sector(1), deleted(2), sector(3), deleted(4)])?;
    for (code, status, numbers) in
        [(0x46, 0x40, vec![1, 2]), (0x66, 0, vec![1, 3]), (0x4C, 0x40, vec![1]), (0x6C, 0, vec![2, 4])]
    {
        let (results, data) = read(&mut b, &on_sectors(code, 1, 4), 512)?;
        assert_eq!((&results[..3], data), (&[status, 0, 0x40][..], contents(numbers)), "{code:02X}");
    }
    assert_eq!(read(&mut b, &on_sectors(0x4C, 2, 4), 256)?.0[..3], [0, 0, 0]);
    Ok(())
}

#[test]
fn every_size_reads_and_dtl_shortens_only_the_smallest() -> Result<()> {
    for size_code in 0..=6 {
        let data = pattern(0, 0, 1, 128 << size_code);
        let mut b = with_sectors(&[Sector::new(0, 0, 1, data.clone())])?;
        let (results, got) = read(&mut b, &[0x46, 0, 0, 0, 1, size_code, 1, 0x1B, 50], 9999)?;
        assert_eq!(
            (&results[..3], &got[..]),
            (&[0x40, 0x80, 0][..], if size_code == 0 { &data[..50] } else { &data[..] })
        );
    }
    Ok(())
}

#[test]
fn read_id_gives_the_next_good_one() -> Result<()> {
    let mut b = with_sectors(&[sector_with(1, |sector| sector.id_ok = false), sector(7), sector(3)])?;
    assert_eq!(execute(&mut b, &[0x4A, 0])?, [0, 0, 0, 0, 0, 7, 1]);
    assert_eq!(execute(&mut b, &[0x4A, 2])?, [2, 0, 0, 0, 0, 3, 1]);
    assert_eq!(execute(&mut b, &[0x4A, 4])?[..3], [0x44, 1, 0]);
    Ok(())
}

#[test]
fn read_track_takes_the_fields_as_they_lie() -> Result<()> {
    let spoiled = sector_with(2, |sector| sector.data_ok = false);
    let table = [
        ([sector(1), deleted(2), sector(3)], [0, 0, 0], [1, 2, 3]),
        ([sector(1), sector(3), sector(2)], [0x40, 0x04, 0], [1, 3, 2]),
        ([sector(1), spoiled, sector(3)], [0x40, 0x20, 0x20], [1, 2, 3]),
    ];
    for (sectors, status, order) in table {
        let mut b = with_sectors(&sectors)?;
        b.wait(Time::ms(12))?;
        let (results, data) = read(&mut b, &on_sectors(0x42, 1, 3), 768)?;
        assert_eq!((&results[..3], data), (&status[..], contents(order)));
    }
    let (results, data) = read(&mut formatted()?, &on_sectors(0x42, 1, 2), 9999)?;
    assert_eq!((&results[..3], data), (&[0x40, 0x80, 0][..], contents(1..=2)));
    assert_eq!(read(&mut with_sectors(&[])?, &on_sectors(0x42, 1, 2), 9999)?.0[..3], [0x40, 1, 0]);
    Ok(())
}

#[test]
fn scans_set_hit_and_not_met() -> Result<()> {
    let mut b = with_sectors(&[Sector::new(0, 0, 1, [0x50; 256])])?;
    // By the host's last byte: the same, any, higher than the disk's, lower.
    for (code, flags) in [(0x51, [8, 8, 4, 4]), (0x59, [8, 8, 0, 4]), (0x5D, [8, 8, 4, 0])] {
        for (last, flags) in [0x50, 0xFF, 0x51, 0x4F].into_iter().zip(flags) {
            let mut given = [0x50; 256];
            given[255] = last;
            b.configure("fd0", "start_angle", 0.0)?;
            assert_eq!(write(&mut b, &[code, 0, 0, 0, 1, 1, 1, 0x1B, 1], &given)?[..3], [0, 0, flags]);
        }
    }
    Ok(())
}

#[test]
fn a_scan_steps_by_stp_until_a_sector_meets_it() -> Result<()> {
    let mut b = formatted()?;
    for (step, last, wanted, status, compared) in [
        (1, 4, 3, [0, 0, 8], 3),
        (2, 3, 3, [0, 0, 8], 2),
        (2, 3, 2, [0, 0, 4], 2),
        (2, 4, 2, [0x40, 4, 4], 2),
    ] {
        let results = write(&mut b, &[0x51, 0, 0, 0, 1, 1, last, 0x1B, step], &contents([wanted; 8]))?;
        assert_eq!((&results[..3], 8 - b.dma_left()? / 256), (&status[..], compared));
    }
    Ok(())
}
