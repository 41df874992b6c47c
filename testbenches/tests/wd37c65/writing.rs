//! Writes, formats and precompensation, and disks that pass between this chip and a WD1772.

use crate::rig::*;

#[test]
fn each_rate_writes_both_marks_and_spares_the_neighbours() -> Result<()> {
    for (rate, recording) in RATES {
        let mut b = with_disk(&settings(), rate, patterned(recording, 1)?)?;
        assert_eq!(
            write(&mut b, &on_sectors(mf(recording) | 5, 1, 4), &contents([11, 12]))?,
            [0, 0, 0, 0, 0, 3, 1]
        );
        assert_eq!(write(&mut b, &on_sectors(mf(recording) | 9, 3, 4), &contents([13]))?[0], 0);
        let new = |number: u8| Sector::new(0, 0, number, contents([10 + number]));
        let mut third = new(3);
        third.deleted = true;
        assert_eq!(scan(&mut b, 0, 0)?, [new(1), new(2), third, sector(4)], "{recording:?}");
    }
    Ok(())
}

#[test]
fn a_multi_track_write_goes_on_to_side_1() -> Result<()> {
    let mut b = formatted()?;
    let (gate, side) = (b.record("FWE_n")?, b.record("FHS_n")?);
    assert_eq!(write(&mut b, &on_sectors(0xC5, 4, 4), &contents([11, 12]))?, [4, 0, 0, 0, 1, 2, 1]);
    assert!(side.falls()[0] > gate.rises()[0]);
    assert_eq!(scan(&mut b, 0, 0)?[3], Sector::new(0, 0, 4, contents([11])));
    assert_eq!(scan(&mut b, 0, 1)?[0], Sector::new(0, 1, 1, contents([12])));
    Ok(())
}

#[test]
fn tc_or_dtl_fills_the_rest_with_zeros() -> Result<()> {
    let mut b = with_sectors(&[sector(1), Sector::new(0, 0, 2, [7; 128])])?;
    assert_eq!(write(&mut b, &on_sectors(0x45, 1, 1), &[9; 6])?[0], 0);
    assert_eq!(write(&mut b, &[0x45, 0, 0, 0, 2, 0, 2, 0x1B, 28], &[9; 99])?[..2], [0x40, 0x80]);
    let data = Vec::from_iter(
        scan(&mut b, 0, 0)?.into_iter().filter(|sector| sector.data_ok).flat_map(|sector| sector.data),
    );
    assert_eq!(data, [[&[9; 6][..], &[0; 250]].concat(), [&[9; 28][..], &[0; 100]].concat()]);
    Ok(())
}

#[test]
fn a_protected_disk_never_sees_the_gate() -> Result<()> {
    let mut b = formatted_with(&settings().with_param("fd0.write_protect", true))?;
    let gate = b.record("FWE_n")?;
    for command in [&on_sectors(0x45, 1, 1)[..], &on_sectors(0x49, 1, 1), &[0x4D, 0, 1, 4, 54, 0]] {
        assert_eq!(write(&mut b, command, &[0; 256])?[..3], [0x40, 0x02, 0]);
    }
    assert!(gate.falls().is_empty());
    Ok(())
}

#[test]
fn an_overrun_or_a_reset_drops_the_gate_and_leaves_a_bad_sector() -> Result<()> {
    for reset in [false, true] {
        let mut b = formatted()?;
        b.dma_out(&[0x33; 256])?;
        send(&mut b, &on_sectors(0x45, 1, 1))?;
        assert!(b.wait_for("FWE_n", false, Time::ms(50))?);
        b.wait(Time::ms(1))?;
        b.dma_end()?;
        b.write(OPERATIONS, if reset { 0x18 } else { 0x1C })?;
        assert!(b.wait_for("FWE_n", true, if reset { Time::ZERO } else { Time::us(40) })?);
        assert_eq!(
            Vec::from_iter(scan(&mut b, 0, 0)?.iter().map(|sector| sector.data_ok)),
            [false, true, true, true]
        );
    }
    Ok(())
}

/// The cells between pulses, to the nearest.
fn spacing(times: &[Time], cell: Time) -> Vec<i64> {
    times.windows(2).map(|pair| (pair[1] - pair[0] + cell / 2) / cell).collect()
}

#[test]
fn format_writes_ibms_track_from_index_to_index() -> Result<()> {
    for (rate, recording) in RATES {
        let mut blank = Disk::blank(Kind::Floppy);
        blank.set_rpm(recording.rpm);
        let mut b = with_disk(&settings().with_param("fd0.start_angle", 0.9), rate, blank)?;
        let [pulses, gate, index] = ["FWD_n", "FWE_n", "IDX_n"].map(|net| b.record(net).unwrap());
        let ids = [[9, 1, 5, 1], [0xF7, 0xF5, 0xFE, 1]];
        // MS-DOS sets the top bit too.
        assert_eq!(
            write(&mut b, &[0x8D | mf(recording), 0, 1, 2, 33, 0xF6], ids.as_flattened())?[..3],
            [0, 0, 0]
        );

        let [before, after, gap2] = if rate == 3 { [40, 26, 11] } else { [80, 50, 22] };
        let mut track = TrackBuilder::new(recording);
        track.gap(before).sync().index_mark().gap(after);
        for [c, h, r, _] in ids {
            let sector = Sector::new(c.into(), h, r, [0xF6; 256]);
            track.sync().id_field(&sector).gap(gap2).sync().data_field(&sector).gap(33);
        }
        let cell = Time::ms(500) / i64::from(recording.bit_rate);
        let expected = spacing(&track.finish()?.times(recording.turn()), cell);
        let written = spacing(&pulses.falls(), cell);
        assert!(written[..expected.len() - 8] == expected[..expected.len() - 8], "{recording:?}");
        assert_near(gate.falls()[0], index.falls()[0], Time::us(2));
        assert_near(gate.rises()[0], index.falls()[1], cell * 22);
    }
    Ok(())
}

#[test]
fn precompensation_moves_the_pulses_of_the_pattern_table() -> Result<()> {
    for ((rate, recording), amount) in RATES.into_iter().zip([125_000, 208_333, 125_000, 0]) {
        let mut b = with_disk(&settings(), rate, patterned(recording, 1)?)?;
        let pulses = b.record("FWD_n")?;
        write(&mut b, &on_sectors(mf(recording) | 5, 1, 1), &contents([9]))?;
        let (times, rate) = (pulses.falls(), i64::from(recording.bit_rate));
        // The zeros, and the three A1, whose missing clock the table takes no account of.
        let lead_in = 96 + 3 * 5;
        let cells = spacing(&times, Time::ms(500) / rate);
        let (mut place, mut moved) = (0, 0);
        // A pulse with just one neighbour two cells away goes towards it.
        for (number, (time, pair)) in times[1..].iter().zip(cells.windows(2)).enumerate() {
            place += pair[0];
            if !(lead_in..cells.len() - 8).contains(&number) {
                continue;
            }
            let sign = i64::from(pair[1] == 2) - i64::from(pair[0] == 2);
            assert_near(
                *time - times[1],
                Time::ms(500) * (place - cells[0]) / rate + Time::ps(amount) * sign,
                Time::ns(1),
            );
            moved += sign.abs();
        }
        assert!(moved > 100);
    }
    Ok(())
}

#[test]
fn a_low_pcval_adds_precompensation_past_cylinder_28() -> Result<()> {
    let mut b = with_disk(&settings(), 0, patterned(Recording::HD, 30)?)?;
    for (level, cylinder, amount) in [(false, 28, 125_000), (false, 29, 187_500), (true, 29, 125_000)] {
        b.set("PCVAL", level)?;
        move_head(&mut b, &[0x0F, 0, cylinder])?;
        let pulses = b.record("FWD_n")?;
        write(&mut b, &[0x45, 0, cylinder, 0, 1, 1, 1, 0x1B, 0xFF], &contents([9]))?;
        let times = pulses.falls();
        let off_grid = times.iter().map(|time| ((*time - times[0]).as_ps() + 500_000) % 1_000_000 - 500_000);
        assert_eq!(off_grid.max(), Some(amount));
    }
    Ok(())
}

/// Formats a track with one board and writes a sector, then reads and rewrites it with the other.
fn interchange(first: &str, second: &str, encoding: &str) -> Result<()> {
    let bench = |board: &str, disk: Disk| {
        let mut b = Bench::with(board, &Settings::default().with_watch(None))?;
        b.insert_disk("fd0", disk)?;
        b.reset()?;
        b.select("fd0")?;
        b.option("encoding", encoding)?;
        b.option("size", 256)?;
        b.option("fill", 0xE5)?;
        Ok::<_, wdsim_core::Error>(b)
    };
    let mut b = bench(first, Disk::blank(Kind::Floppy))?;
    assert!(
        b.format_track(3, 1, &[1, 2, 3, 4, 5, 6, 7, 8, 9])?.ok && b.write_sector(3, 1, 2, &contents([2]))?.ok
    );
    let mut other = bench(second, b.disk("fd0")?)?;
    for number in 1..=9 {
        let read = other.read_sector(3, 1, number)?;
        assert!(
            read.ok && read.data == if number == 2 { contents([2]) } else { vec![0xE5; 256] },
            "{number}"
        );
    }
    assert!(other.write_sector(3, 1, 5, &contents([5]))?.ok);
    b.insert_disk("fd0", other.disk("fd0")?)?;
    let read = b.read_sector(3, 1, 5)?;
    assert!(read.ok && read.data == contents([5]));
    Ok(())
}

#[test]
fn disks_pass_between_the_wd1772_and_the_wd37c65() -> Result<()> {
    ["mfm", "fm"].into_iter().try_for_each(|encoding| {
        interchange("wd1772", CARD, encoding)?;
        interchange(CARD, "wd1772", encoding)
    })
}
