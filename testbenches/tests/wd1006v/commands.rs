//! The eight commands, where nothing goes wrong.

use super::*;

#[test]
fn transfers_cross_heads_and_cylinders_and_leave_the_last_sector_in_the_task_file() -> Result<()> {
    let mut b = winchester(&[])?;
    let places =
        Vec::from_iter([(0, 0, 17)].into_iter().chain((1..=17).map(|s| (0, 1, s))).chain([(1, 0, 1)]));
    let data = patterns(places.iter().map(|&(cylinder, head, sector)| (cylinder + 50, head, sector)));
    for (code, interrupts, read) in [(0x30, 19, &[][..]), (0x20, 19, &data), (0x40, 1, &[])] {
        let irq = b.record("IRQ14")?;
        let outcome = run(&mut b, code, 19, places[0], &data)?;
        assert_eq!((outcome.status, &outcome.data[..], irq.rises().len()), (0x50, read, interrupts));
        assert_eq!(task(&mut b)?, (0, (1, 0, 1)));
    }
    let disk = b.disk("hd0")?;
    let on_disk =
        |&(cylinder, head, sector): &Place| disk.scan(cylinder, head).remove(usize::from(sector) - 1).sector;
    for (found, written) in places.iter().map(on_disk).zip(data.chunks(512)) {
        assert!(found.data_ok && found.data.as_deref() == Some(written));
    }
    assert_eq!(on_disk(&(1, 0, 2)), sector((1, 0, 2)));
    clean(b)
}

#[test]
fn a_count_of_zero_is_256_sectors() -> Result<()> {
    let mut b = board(&[])?;
    b.prepare("hd0", Geometry::new(1, 16, 17, 512), Layout::new(Recording::ST506))?;
    assert!(run(&mut b, 0x91, 17, (0, 15, 0), &[])?.ok);
    let outcome = run(&mut b, 0x20, 0, (0, 0, 1), &[])?;
    assert!(outcome.ok && outcome.data == patterns((0..=255).map(|n| (0, n / 17, n % 17 + 1))));
    assert_eq!(task(&mut b)?, (0, (0, 15, 1)));
    clean(b)
}

#[test]
fn all_2048_cylinders_and_16_heads_are_within_reach() -> Result<()> {
    let mut b = board_with(Disk::blank(Kind::Hard), &[])?;
    b.write(CYLINDER_HIGH, 0xFF)?;
    assert_eq!(b.read(CYLINDER_HIGH)?, 0x07);
    for (cylinder, head, id) in [(1024, 8, [0xF6, 0x00, 0x28, 1]), (2047, 15, [0xF5, 0xFF, 0x2F, 1])] {
        let data = patterns([(cylinder, head, 1)]);
        assert!(b.format_track(cylinder, head, &[1])?.ok && b.write_sector(cylinder, head, 1, &data)?.ok);
        assert_eq!(b.read_sector(cylinder, head, 1)?.data, data);
        assert_eq!(b.disk("hd0")?.scan(cylinder, head)[0].id_bytes, id);
    }
    assert_eq!(ending(run(&mut b, 0x40, 1, (2047, 15, 1), &[])?), (0x50, 0));
    clean(b)
}

#[test]
fn hs3_stays_off_the_cable_until_it_is_enabled() -> Result<()> {
    let mut b = winchester(&[])?;
    for (control, lines) in [(0x00, 0b0101), (0x08, 0b1101)] {
        b.write(CONTROL, control)?;
        issue(&mut b, 0x70, 1, (0, 13, 1))?;
        assert_eq!((interrupt(&mut b)?, !b.read(DIGITAL_INPUT)? >> 2 & 0xF), (0x50, lines));
    }
    clean(b)
}

#[test]
fn two_unlike_drives_keep_their_own_parameters_and_places() -> Result<()> {
    let mut b = winchester(&[("hd1.speed_error", 0.8.into())])?;
    b.prepare("hd1", Geometry::new(6, 3, 9, 512), Layout::new(Recording::ST506))?;
    assert!(run(&mut b, 0x91, 9, (0, 0x12, 0), &[])?.ok);
    let step = b.record("HD_STEP_n")?;
    for (drive, first, second) in
        [(0x10, (4, 2, 9), (5, 0, 1)), (0, (1, 1, 17), (2, 0, 1)), (0x10, (5, 1, 9), (5, 2, 1))]
    {
        let outcome = run(&mut b, 0x20, 2, (first.0, first.1 | drive, first.2), &[])?;
        assert_eq!(outcome.data, patterns([first, second]));
        assert_eq!(task(&mut b)?, (0, (second.0, second.1 | drive, second.2)));
    }
    assert_eq!(step.falls().len(), 5 + 2);
    clean(b)
}

#[test]
fn a_seek_ends_before_the_heads_arrive_so_that_two_drives_can_move_at_once() -> Result<()> {
    let mut b = winchester(&[("hd0.settle", "15ms".into()), ("hd1.settle", "15ms".into())])?;
    b.blank("hd1")?;
    for drive in [0, 0x10] {
        assert_eq!(run(&mut b, 0x70, 1, (3, drive, 1), &[])?.status, 0x40);
    }
    b.wait(Time::ms(16))?;
    assert_eq!((b.get("hd0.cylinder")?.bits(), b.get("hd1.cylinder")?.bits(), status(&mut b)?), (3, 3, 0x50));
    clean(b)
}

#[test]
fn an_implied_seek_has_the_last_rate_given_or_else_6_5_ms() -> Result<()> {
    let mut b = winchester(&[])?;
    let rates = [(0x1F, Time::us(16)), (0x90, Time::us(6500)), (0x73, Time::us(1500)), (0, Time::us(6500))];
    for (code, period) in rates {
        assert!(b.seek(0)?.ok);
        if code == 0 {
            b.reset()?
        } else {
            assert!(b.command(code, &[])?.ok)
        }
        let step = b.record("HD_STEP_n")?;
        assert!(run(&mut b, 0x40, 1, (3, 0, 1), &[])?.ok);
        assert_eq!(periods(&step.falls()), [period; 2]);
    }
    clean(b)
}

#[test]
fn a_restore_is_paced_by_seek_complete_and_not_by_its_rate() -> Result<()> {
    let mut b = winchester(&[("hd0.settle", "950us".into())])?;
    assert!(b.seek(3)?.ok);
    let step = b.record("HD_STEP_n")?;
    assert_eq!(ending(b.command(0x1D, &[])?), (0x50, 0));
    let gaps = periods(&step.falls());
    assert!(
        gaps.len() == 2 && gaps.iter().all(|gap| (Time::ms(1)..Time::us(1030)).contains(gap)),
        "{gaps:?}"
    );
    clean(b)
}

/// The check bytes, and the spacing, are those read from a track that a WD1003V-MM2 formatted.
#[test]
fn format_writes_the_table_with_zeros_for_data_as_a_real_card_does() -> Result<()> {
    let mut b = board_with(Disk::blank(Kind::Hard), &[])?;
    let order = Vec::from_iter((0..17).map(|place| 1 + place * 9 % 17));
    let table = Vec::from_iter(order.iter().flat_map(|&sector| [if sector == 5 { 0x80 } else { 0 }, sector]));
    let (gate, index) = (b.record("HD_WGATE_n")?, b.record("HD_INDEX_n")?);
    assert_eq!(ending(run(&mut b, 0x50, 17, (0, 0, 1), &table)?), (0x50, 0));
    assert_eq!(b.read(COUNT)?, 0, "the next format must load the count again");
    let (start, length) = gate.pulses(false)[0];
    assert!(start - index.falls()[0] < BYTE * 2 && (length - TURN).abs() < BYTE * 2);

    let found = b.disk("hd0")?.scan(0, 0);
    assert_eq!(Vec::from_iter(found.iter().map(|found| found.sector.sector)), order);
    assert_eq!((&found[0].id_bytes[..], found[0].id_check), (&[0xFE, 0x00, 0x20, 0x01][..], 0xBAE9));
    for (place, each) in found.iter().enumerate() {
        assert_eq!(
            (each.sector.bad_block, each.sector.data.clone()),
            (each.sector.sector == 5, Some(vec![0; 512]))
        );
        assert_eq!(each.data_check, [0x15, 0xCF, 0xE3, 0xA9]);
        assert_eq!(((each.id_at - found[0].id_at) * 10416.67).round() as usize, 570 * place);
    }
    clean(b)
}

#[test]
fn long_transfers_move_the_check_bytes_singly_and_neither_make_nor_check_them() -> Result<()> {
    let mut b = winchester(&[])?;
    assert!(b.write_sector(0, 0, 2, &[0; 512])?.ok);
    issue(&mut b, 0x22, 1, (0, 0, 2))?;
    assert_eq!((interrupt(&mut b)?, b.read_words(DATA, 256)?), (0x58, vec![0; 512]));
    for expected in [0x15, 0xCF, 0xE3, 0xA9] {
        assert_eq!(
            (status(&mut b)?, b.read(DATA)?, b.get("IOCS16_n")?),
            (0x58, expected, (expected != 0xA9).into())
        );
    }
    assert_eq!(status(&mut b)?, 0x50);

    let fields = pattern(1, 2, 3, 2 * 516);
    assert!(run(&mut b, 0x32, 2, (0, 0, 5), &fields)?.ok);
    assert_eq!(b.disk("hd0")?.scan(0, 0)[5].data_check, fields[1028..]);
    let outcome = run(&mut b, 0x22, 2, (0, 0, 5), &[])?;
    assert_eq!((outcome.status, outcome.data), (0x50, fields));
    clean(b)
}

#[test]
fn diagnose_names_the_part_at_fault() -> Result<()> {
    let faults: [(&str, Param, u16); 6] = [
        ("HDC.fault", "formatter".into(), 2),
        ("RAM.stuck_high", 0x10.into(), 3),
        ("RAM.stuck_low", 0x01.into(), 3),
        ("HDC.fault", "buffer-manager".into(), 4),
        ("MCU.fault", "rom".into(), 5),
        ("MCU.fault", "ram".into(), 5),
    ];
    for (name, value, code) in faults {
        let mut b = board(&[(name, value)])?;
        assert_eq!(u16::from(b.read(ERROR)?), code, "{name}, after a reset");
        assert_eq!(ending(b.command(0x90, &[])?), (0x00, code), "{name}");
    }
    for line in ["BA", "BWE_n"] {
        let mut b = board(&[])?;
        b.set(line, true)?;
        assert_eq!(b.command(0x90, &[])?.error, 3, "{line} stuck");
    }
    Ok(())
}
