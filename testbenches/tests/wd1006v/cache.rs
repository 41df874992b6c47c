//! The track buffer: 1:1 interleave, a fast host, and the look-ahead cache.

use std::collections::HashMap;

use wdsim_core::{Corner, Options, Seed};

use super::*;

fn track_of(cylinder: u16, head: u8) -> Vec<u8> {
    patterns((1..=17).map(|sector| (cylinder, head, sector)))
}

/// A cycle of 250 ns at the data port. A byte's strobe is as before.
fn hasten(b: &mut Bench) -> Result<()> {
    let times = [("setup", "70ns"), ("strobe16", "125ns"), ("hold", "25ns"), ("recovery", "30ns")];
    times.into_iter().try_for_each(|(name, time)| b.set_bus(name, time))
}

/// The card's own format leaves the shortest gaps.
#[test]
fn a_track_at_1_to_1_is_written_and_read_in_one_revolution_each() -> Result<()> {
    for no_cache in [false, true] {
        let mut b = board_with(Disk::blank(Kind::Hard), &[("W1_5_6", no_cache.into())])?;
        assert!(b.format_track(0, 0, &Vec::from_iter(1..=17))?.ok);
        let gate = b.record("HD_WGATE_n")?;
        assert!(run(&mut b, 0x30, 17, (0, 0, 1), &track_of(7, 7))?.ok);
        assert!(gate.falls().len() == 17 && b.now() - gate.falls()[0] < TURN);

        until(&mut b, "HD_INDEX_n", false)?;
        let start = b.now() + TURN;
        b.wait(TURN - Time::us(100))?;
        assert_eq!(run(&mut b, 0x20, 17, (0, 0, 1), &[])?.data, track_of(7, 7));
        println!("one command: {}", b.now() - start);
        assert!(b.now() - start < TURN, "{}", b.now() - start);
        clean(b)?;
    }
    Ok(())
}

#[test]
fn the_cache_saves_a_revolution_for_each_sector_that_is_read_singly() -> Result<()> {
    let mut times = Vec::new();
    for no_cache in [false, true] {
        let mut b = winchester(&[("W1_5_6", no_cache.into())])?;
        assert!(b.read_sector(0, 0, 1)?.ok);
        let start = b.now();
        for number in 2..=17 {
            assert_eq!(b.read_sector(0, 0, number)?.data, patterns([(0, 0, number)]));
        }
        times.push(b.now() - start);
        clean(b)?;
    }
    println!("with the cache: {}; without: {}", times[0], times[1]);
    assert!(times[0] < TURN && times[1] > TURN * 16, "{times:?}");
    Ok(())
}

#[test]
fn a_host_at_4_mwords_a_second_loses_nothing_while_the_disk_uses_the_buffer() -> Result<()> {
    for corner in Corner::ALL {
        let mut b = Bench::with(
            "wd1006v-mm1",
            &Settings::default().with_options(Options::default().with_corner(corner)),
        )?;
        b.prepare("hd0", Geometry::new(1, 1, 17, 512), Layout::new(Recording::ST506))?;
        b.reset()?;
        hasten(&mut b)?;
        for (code, strobe, gate) in [(0x30, "IOW_n", "WG"), (0x20, "IOR_n", "RG")] {
            let (strobe, gate) = (b.record(strobe)?, b.record(gate)?);
            let outcome = run(&mut b, code, 17, (0, 0, 1), &track_of(5, 5))?;
            assert!(outcome.ok && (code == 0x30 || outcome.data == track_of(5, 5)), "{corner}");
            let falls = strobe.falls();
            let fast = falls.windows(2).filter(|pair| pair[1] - pair[0] == Time::ns(250));
            let gates = gate.pulses(true);
            let during = |time| gates.iter().any(|&(start, width)| (start..start + width).contains(&time));
            assert!(fast.filter(|pair| during(pair[0])).count() > 2000, "{corner}, {code:02X}");
        }
        // Such a host is warned that it is no 8 MHz AT, and no more.
        let findings = b.finish();
        assert!(findings.failures().is_empty(), "{:?}", findings.failures());
    }
    Ok(())
}

#[test]
fn a_host_that_outruns_the_buffer_is_told_so() -> Result<()> {
    let mut b = winchester(&[])?;
    hasten(&mut b)?;
    b.set_bus("setup", "30ns")?;
    b.set_bus("recovery", "0ns")?;
    assert_ne!(b.read_sector(0, 0, 1)?.data, patterns([(0, 0, 1)]));
    let found = b.finish().violations;
    for symbol in ["tWORD", "fifo", "unknown-read"] {
        assert!(found.iter().any(|violation| violation.is(symbol) && !violation.warning), "{symbol}");
    }
    Ok(())
}

#[test]
fn a_slow_host_holds_the_disk_back_once_the_buffer_is_full() -> Result<()> {
    let mut b = winchester(&[])?;
    issue(&mut b, 0x20, 20, (0, 0, 1))?;
    assert_eq!(interrupt(&mut b)?, 0x58);
    b.wait(TURN * 2)?;
    assert_eq!((b.get("MCU.cached")?.bits(), b.get("RG")?.bits()), (14, 0));
    let mut data = b.read_words(DATA, 256)?;
    for _ in 1..20 {
        assert_eq!(interrupt(&mut b)?, 0x58);
        data.extend(b.read_words(DATA, 256)?);
    }
    assert_eq!(data, [track_of(0, 0), patterns((1..=3).map(|sector| (0, 1, sector)))].concat());
    clean(b)
}

#[test]
fn a_sector_in_the_cache_is_not_given_out_once_the_disk_has_changed() -> Result<()> {
    type Change = fn(&mut Bench) -> Result<Outcome>;
    let changes: [(Change, u8); 3] = [
        (|b| b.write_sector(0, 0, 3, &[1; 512]), 1),
        (|b| run(b, 0x32, 1, (0, 0, 3), &[&[0; 512][..], &[0x15, 0xCF, 0xE3, 0xA9]].concat()), 0),
        (|b| b.format_track(0, 0, &[1, 2, 3]), 0),
    ];
    for (change, byte) in changes {
        let mut b = winchester(&[])?;
        assert!(b.read_sector(0, 0, 1)?.ok && b.wait_for("MCU.cached", 3u8, Time::ms(4))?);
        assert!(change(&mut b)?.ok);
        assert_eq!(b.read_sector(0, 0, 3)?.data, [byte; 512]);
        clean(b)?;
    }
    Ok(())
}

#[test]
fn the_cache_is_emptied_when_its_drive_goes_away() -> Result<()> {
    let mut b = winchester(&[])?;
    assert!(b.read_sector(0, 0, 15)?.ok && b.wait_for("MCU.cached", 2u8, Time::ms(4))?);
    b.eject("hd0")?;
    b.wait(Time::ms(1))?;
    let mut other = sector((0, 0, 16));
    other.data = Some(vec![3; 512]);
    b.insert_disk("hd0", disk_with(&[other])?)?;
    assert_eq!(b.read_sector(0, 0, 16)?.data, [3; 512]);
    clean(b)
}

#[test]
fn a_sector_that_fails_in_the_look_ahead_is_no_error_until_it_is_asked_for() -> Result<()> {
    let mut sectors = Vec::from_iter((1..=4).map(|number| sector((0, 0, number))));
    sectors[2].data_ok = false;
    let mut b = board_with(disk_with(&sectors)?, &[])?;
    for (number, expected) in [(1, (0x50, 0)), (2, (0x50, 0)), (3, (0x51, 0x40)), (4, (0x50, 0))] {
        assert_eq!(ending(b.read_sector(0, 0, number)?), expected);
        assert!(!b.wait_for("IRQ14", true, Time::ms(3))?);
    }
    assert!(b.wait_for("HDC.phase", 0u8, TURN * 2)?, "the search for sector 5 should end");
    assert_eq!(status(&mut b)?, 0x50);
    clean(b)
}

#[test]
fn any_mix_of_reads_and_writes_on_two_drives_gives_what_was_last_written() -> Result<()> {
    for (seed, non_latched) in [(1, false), (2, true)] {
        let mut b = board(&[("W1_1_2", non_latched.into())])?;
        for (drive, select) in [("hd0", 0), ("hd1", 0x10)] {
            b.prepare(drive, Geometry::new(2, 2, 17, 512), Layout::new(Recording::ST506))?;
            assert!(run(&mut b, 0x91, 17, (0, select | 1, 0), &[])?.ok && b.command(0x10, &[])?.ok);
        }
        let place = |block: u64| ((block / 34) as u16, (block / 17 % 2) as u8, (block % 17 + 1) as u8);
        let (mut written, mut block, mut drive) = (HashMap::new(), 0, 0);
        for turn in 0..50 {
            let pick = |what: &str, choices: u64| Seed::new(seed).at(turn).named(what).bits() % choices;
            // Most commands start at or just past the end of the last, where the cache is at work.
            block = (block + [0, 0, 0, 1, 2, 62, 15][pick("jump", 7) as usize]) % 64;
            drive ^= if pick("drive", 6) == 0 { 0x10 } else { 0 };
            let (count, (cylinder, head, sector)) = (1 + pick("count", 3), place(block));
            let (first, blocks) = ((cylinder, head | drive, sector), block..block + count);
            if pick("write", 4) == 0 {
                let data = pattern(turn as u16, 0, 0, 512 * count as usize);
                assert!(run(&mut b, 0x30, count as u8, first, &data)?.ok);
                written.extend(
                    blocks.zip(data.chunks(512)).map(|(block, data)| ((drive, block), data.to_vec())),
                );
            } else {
                let held =
                    |block| written.get(&(drive, block)).cloned().unwrap_or_else(|| patterns([place(block)]));
                let outcome = run(&mut b, 0x20, count as u8, first, &[])?;
                assert!(
                    outcome.ok && outcome.data == Vec::from_iter(blocks.flat_map(held)),
                    "seed {seed}, turn {turn}"
                );
                block += count;
            }
            b.wait(Time::us(700) * pick("pause", 4) as i64)?;
        }
        clean(b)?;
    }
    Ok(())
}
