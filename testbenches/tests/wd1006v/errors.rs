//! The retry rules, ECC, and faults of the drive.

use wdsim_drives::TrackBuilder;

use super::*;

/// Starts a command on sector 1, and counts the data fields that it looks for. `before` runs as the
/// search for each begins, with its number from 1.
fn readings(
    b: &mut Bench,
    code: u8,
    mut before: impl FnMut(&mut Bench, usize) -> Result<()>,
) -> Result<usize> {
    issue(b, code, 1, (0, 0, 1))?;
    let sim = b.sim();
    let (phase, irq) = (sim.signal("HDC.phase")?, sim.signal("IRQ14")?);
    let mut count = 0;
    while b.sim().get(irq).is_low() {
        let last = b.sim().get(phase);
        assert!(b.wait_until(Time::secs(1), |sim| sim.get(phase) != last || sim.get(irq).is_high())?);
        let sim = b.sim();
        if sim.signals()[phase].text(sim.get(phase)) == "find-data" {
            count += 1;
            before(b, count)?;
        }
    }
    Ok(count)
}

fn undisturbed(_: &mut Bench, _: usize) -> Result<()> {
    Ok(())
}

fn uncached(disk: Disk) -> Result<Bench> {
    board_with(disk, &[("W1_5_6", true.into())])
}

/// Writes sector 1 again with these bits of its 516 bytes inverted.
fn spoil(b: &mut Bench, field: &[u8], bits: impl IntoIterator<Item = usize>) -> Result<()> {
    let mut field = field.to_vec();
    bits.into_iter().for_each(|bit| field[bit / 8] ^= 0x80 >> (bit % 8));
    assert!(run(b, 0x32, 1, (0, 0, 1), &field)?.ok);
    Ok(())
}

/// A board with one sector, and that sector's data and check bytes.
fn one_sector() -> Result<(Bench, Vec<u8>)> {
    let mut b = uncached(disk_with(&[sector((0, 0, 1))])?)?;
    let field = run(&mut b, 0x22, 1, (0, 0, 1), &[])?.data;
    Ok((b, field))
}

#[test]
fn with_retries_off_a_search_lasts_10_index_pulses() -> Result<()> {
    let mut b = board_with(Disk::blank(Kind::Hard), &[])?;
    for (code, pulses) in [(0x21, 10), (0x31, 10), (0x41, 10), (0x40, 20)] {
        let index = b.record("HD_INDEX_n")?;
        assert_eq!(
            (ending(run(&mut b, code, 1, (0, 0, 1), &[])?), index.falls().len()),
            ((0x51, 0x10), pulses)
        );
    }
    clean(b)
}

#[test]
fn heads_on_the_wrong_cylinder_are_put_right_after_10_index_pulses() -> Result<()> {
    let mut b = winchester(&[])?;
    b.configure("hd0", "cylinder", 3)?;
    let (index, step) = (b.record("HD_INDEX_n")?, b.record("HD_STEP_n")?);
    assert_eq!(run(&mut b, 0x20, 1, (0, 0, 9), &[])?.data, patterns([(0, 0, 9)]));
    assert_eq!((index.falls().len(), step.falls().len()), (10, 3));
    clean(b)
}

#[test]
fn a_missing_data_mark_is_sought_10_times_or_with_retries_off_once() -> Result<()> {
    let mut bare = sector((0, 0, 1));
    bare.data = None;
    let mut b = uncached(disk_with(&[bare])?)?;
    for (code, tries) in [(0x20, 10), (0x21, 1)] {
        assert_eq!(
            (readings(&mut b, code, undisturbed)?, status(&mut b)?, b.read(ERROR)?),
            (tries, 0x51, 0x01)
        );
    }
    clean(b)
}

#[test]
fn an_error_of_another_kind_during_retries_ends_the_command() -> Result<()> {
    let (mut b, field) = one_sector()?;
    spoil(&mut b, &field, [100])?;
    let lose_first_mark = |b: &mut Bench, count| {
        if count == 1 {
            b.set("HD_RDATA", false)?;
            b.wait(BYTE * 17)?;
            b.release("HD_RDATA")?;
        }
        Ok(())
    };
    assert_eq!((readings(&mut b, 0x40, lose_first_mark)?, status(&mut b)?, b.read(ERROR)?), (2, 0x51, 0x40));
    clean(b)
}

#[test]
fn a_burst_is_corrected_after_two_like_syndromes_or_with_retries_off_at_once() -> Result<()> {
    let (mut b, field) = one_sector()?;
    spoil(&mut b, &field, [1001, 1003, 1005])?;
    for (code, tries, expected) in [(0x20, 2, 0x5C), (0x21, 1, 0x5C), (0x40, 2, 0x54), (0x41, 1, 0x54)] {
        assert_eq!((readings(&mut b, code, undisturbed)?, status(&mut b)?), (tries, expected), "{code:02X}");
        if expected == 0x5C {
            assert_eq!((&b.read_words(DATA, 256)?[..], status(&mut b)?), (&field[..512], 0x54));
        }
    }
    clean(b)
}

#[test]
fn five_bits_are_corrected_anywhere_and_six_are_not() -> Result<()> {
    let (mut b, field) = one_sector()?;
    for first in [0, 6, 4091, 4094, 4123] {
        spoil(&mut b, &field, [first, first + 2, first + 4])?;
        let outcome = run(&mut b, 0x21, 1, (0, 0, 1), &[])?;
        assert_eq!((outcome.status, &outcome.data[..]), (0x54, &field[..512]), "bit {first}");
    }
    spoil(&mut b, &field, [8, 13])?;
    issue(&mut b, 0x20, 1, (0, 0, 1))?;
    assert_eq!((interrupt(&mut b)?, b.read(ERROR)?), (0x59, 0x40));
    assert_eq!((b.read_words(DATA, 256)?[1], status(&mut b)?), (field[1] ^ 0x84, 0x51));
    clean(b)
}

/// The manual's detection spans, with the correction span at 5 bits.
#[test]
fn a_burst_of_19_bits_or_two_of_3_are_detected() -> Result<()> {
    let (mut b, field) = one_sector()?;
    let bursts: [Vec<usize>; 4] =
        [(700..719).collect(), vec![4090, 4108], vec![0, 2, 4125, 4127], vec![80, 81, 82, 900, 901, 902]];
    for bits in bursts {
        spoil(&mut b, &field, bits.iter().copied())?;
        assert_eq!(ending(run(&mut b, 0x41, 1, (0, 0, 1), &[])?), (0x51, 0x40), "{bits:?}");
    }
    clean(b)
}

#[test]
fn a_sector_is_read_9_times_for_a_steady_syndrome_and_a_clean_reading_needs_none() -> Result<()> {
    let (mut b, field) = one_sector()?;
    for (spoiled, tries, expected) in [(9, 9, 0x59), (3, 4, 0x58)] {
        let drop_out = |b: &mut Bench, count| {
            if count <= spoiled {
                b.wait(BYTE * (50 + 20 * count as i64))?;
                b.set("HD_RDATA", false)?;
                b.wait(BYTE * 2)?;
                b.release("HD_RDATA")?;
            }
            Ok(())
        };
        assert_eq!((readings(&mut b, 0x20, drop_out)?, status(&mut b)?), (tries, expected));
        assert_eq!(b.read_words(DATA, 256)? == field[..512], expected == 0x58);
    }
    clean(b)
}

#[test]
fn a_bad_block_ends_a_transfer_with_its_place_in_the_task_file() -> Result<()> {
    let mut sectors = Vec::from_iter((1..=5).map(|number| sector((0, 0, number))));
    sectors[2].bad_block = true;
    let mut b = board_with(disk_with(&sectors)?, &[])?;
    for (code, bytes) in [(0x20, 1024), (0x40, 0), (0x30, 0)] {
        let outcome = run(&mut b, code, 5, (0, 0, 1), &[9; 2560])?;
        assert_eq!((outcome.data.len(), ending(outcome)), (bytes, (0x51, 0x80)), "{code:02X}");
        assert_eq!(task(&mut b)?, (3, (0, 0, 3)), "{code:02X}");
    }
    let found = Vec::from_iter(b.disk("hd0")?.scan(0, 0).into_iter().map(|found| found.sector));
    assert_eq!((&found[1].data, &found[2..]), (&Some(vec![9; 512]), &sectors[2..]));
    clean(b)
}

#[test]
fn an_id_with_a_bad_crc_or_another_size_is_not_the_sector() -> Result<()> {
    let (mut spoiled, small) = (sector((0, 0, 1)), Sector::new(0, 0, 1, [1; 256]));
    (spoiled.id_ok, spoiled.data) = (false, Some(vec![2; 512]));
    let mut track = TrackBuilder::new(Recording::ST506);
    for each in [spoiled, small, sector((0, 0, 1))] {
        track.gap(30).fill(0, 14).id_field(&each).fill(0, 15).data_field(&each).fill(0, 3);
    }
    let mut b = uncached(disk_of(track.finish()?))?;
    for _ in 0..2 {
        assert_eq!(b.read_sector(0, 0, 1)?.data, patterns([(0, 0, 1)]));
    }
    clean(b)
}

#[test]
fn a_drive_at_fault_aborts_each_command_that_needs_it() -> Result<()> {
    for (fault, expected) in [("not_ready", 0x11), ("write_fault", 0x71)] {
        let mut b = winchester(&[])?;
        b.configure("hd0", fault, true)?;
        for code in [0x10, 0x70, 0x20, 0x30, 0x40, 0x50] {
            assert_eq!(
                ending(run(&mut b, code, 1, (1, 0, 1), &[])?),
                (expected, 0x04),
                "{fault}, {code:02X}"
            );
        }
        assert!(b.command(0x91, &[])?.ok && b.command(0x90, &[])?.ok);
        clean(b)?;
    }
    Ok(())
}

#[test]
fn a_fault_in_the_middle_of_a_command_ends_it_at_once() -> Result<()> {
    for (code, net) in [(0x71, "STEP"), (0x40, "RG"), (0x30, "WG"), (0x50, "WG")] {
        for fault in ["not_ready", "write_fault"] {
            let mut b = winchester(&[])?;
            issue(&mut b, code, 1, (3, 0, 1))?;
            if net == "WG" {
                b.wait(Time::us(50))?;
                b.write_words(DATA, &[1; 512])?;
            }
            until(&mut b, net, true)?;
            b.wait(Time::us(20))?;
            b.configure("hd0", fault, true)?;
            assert!(b.wait_for("WG", false, Time::us(1))?);
            assert!(b.wait_for("IRQ14", true, Time::us(520))?, "{fault}, {code:02X}");
            assert_eq!((status(&mut b)? & 0x89, b.read(ERROR)?), (0x01, 0x04), "{fault}, {code:02X}");
            b.configure("hd0", fault, false)?;
            assert_eq!(b.read_sector(2, 1, 4)?.data, patterns([(2, 1, 4)]));
            clean(b)?;
        }
    }
    Ok(())
}

#[test]
fn a_brief_fault_while_the_card_waits_for_the_host_aborts_the_command() -> Result<()> {
    for (code, fault) in
        [0x20, 0x30, 0x50].into_iter().flat_map(|code| [(code, "not_ready"), (code, "write_fault")])
    {
        let mut b = winchester(&[])?;
        let gate = b.record("HD_WGATE_n")?;
        issue(&mut b, code, 2, (0, 0, 1))?;
        until(&mut b, "HDC.DRQ", true)?;
        // By then the disk has nothing left to do.
        b.wait(if code == 0x20 { TURN } else { Time::us(10) })?;
        assert_eq!(status(&mut b)?, 0x58);
        b.configure("hd0", fault, true)?;
        b.wait(Time::us(1))?;
        b.configure("hd0", fault, false)?;
        if code == 0x20 {
            assert_eq!(b.read_words(DATA, 256)?, patterns([(0, 0, 1)]));
        }
        assert_eq!((interrupt(&mut b)?, b.read(ERROR)?), (0x51, 0x04), "{fault}, {code:02X}");
        assert_eq!(task(&mut b)?, if code == 0x20 { (1, (0, 0, 2)) } else { (2, (0, 0, 1)) });
        assert!(gate.falls().is_empty() && b.read_sector(0, 0, 2)?.ok);
        clean(b)?;
    }
    Ok(())
}

#[test]
fn a_restore_gives_up_after_2047_steps() -> Result<()> {
    let mut b = winchester(&[])?;
    b.configure("hd0", "track0_fault", true)?;
    let step = b.record("HD_STEP_n")?;
    assert_eq!((ending(b.restore()?), step.falls().len()), ((0x51, 0x02), 2047));
    clean(b)
}

#[test]
fn a_seek_that_never_completes_is_aborted() -> Result<()> {
    let mut b = winchester(&[("hd0.seek_fault", true.into())])?;
    assert_eq!(ending(b.read_sector(1, 0, 1)?), (0x41, 0x04));
    clean(b)
}

#[test]
fn a_reset_or_a_new_command_abandons_a_transfer() -> Result<()> {
    let mut b = winchester(&[])?;
    for code in [0x20, 0x30, 0x50] {
        issue(&mut b, code, 3, (0, 0, 1))?;
        until(&mut b, "HDC.DRQ", true)?;
        if code == 0x20 {
            b.read_words(DATA, 100).map(drop)?
        } else {
            b.write_words(DATA, &[1; 200])?
        }
        assert_eq!(run(&mut b, 0x20, 1, (0, 0, 1), &[])?.data, patterns([(0, 0, 1)]), "{code:02X}");
    }
    issue(&mut b, 0x30, 1, (0, 0, 4))?;
    until(&mut b, "HDC.DRQ", true)?;
    b.write_words(DATA, &[1; 512])?;
    until(&mut b, "WG", true)?;
    b.wait(Time::us(100))?;
    b.write(CONTROL, 0x04)?;
    assert!(b.get("HD_WGATE_n")?.is_high());
    b.wait(Time::us(5))?;
    b.write(CONTROL, 0x00)?;
    assert_eq!(b.read_sector(0, 0, 5)?.data, patterns([(0, 0, 5)]));
    assert_eq!(b.read_sector(0, 0, 4)?.error, 0x40);
    clean(b)
}
