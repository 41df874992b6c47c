//! What period software and the manual show of real cards, case by case.

use super::*;

#[test]
fn case_1_a_write_asks_for_data_before_it_seeks_and_with_no_interrupt() -> Result<()> {
    let mut b = winchester(&[])?;
    let (irq, step) = (b.record("IRQ14")?, b.record("HD_STEP_n")?);
    issue(&mut b, 0x30, 1, (3, 0, 1))?;
    // The fastest polling that the bus allows.
    b.set_bus("recovery", "0ns")?;
    let polls = (0..256).map(|_| status(&mut b)).collect::<Result<Vec<_>>>()?;
    let busy = polls.iter().take_while(|&&status| status == 0xD0).count();
    assert!((1..32).contains(&busy) && polls[busy..].iter().all(|&status| status == 0x58), "{polls:02X?}");
    b.wait(Time::ms(1))?;
    assert_eq!((irq.rises().len(), step.falls().len()), (0, 0));
    b.write_words(DATA, &[7; 512])?;
    assert_eq!(status(&mut b)? & 0x88, 0x80);
    assert_eq!((interrupt(&mut b)?, step.falls().len()), (0x50, 3));
    clean(b)
}

#[test]
fn case_2_restore_and_set_parameters_stay_busy_for_2_ms() -> Result<()> {
    let mut b = winchester(&[])?;
    for code in [0x10, 0x91] {
        issue(&mut b, code, 17, (0, 1, 1))?;
        assert_eq!(status(&mut b)?, 0xD0);
        assert!(!b.wait_for("IRQ14", true, Time::ms(2))?);
        assert_eq!((status(&mut b)?, interrupt(&mut b)?), (0xD0, 0x50));
    }
    clean(b)
}

#[test]
fn case_3_a_second_set_parameters_replaces_the_first() -> Result<()> {
    let mut b = winchester(&[])?;
    for (sectors, last_head, next) in [(17, 1, (0, 0, 6)), (5, 1, (0, 1, 1)), (5, 0, (1, 0, 1))] {
        assert!(run(&mut b, 0x91, sectors, (0, last_head, 0), &[])?.ok);
        assert_eq!(run(&mut b, 0x20, 2, (0, 0, 5), &[])?.data, patterns([(0, 0, 5), next]));
    }
    clean(b)
}

#[test]
fn case_4_format_ignores_the_sector_number() -> Result<()> {
    let mut b = board_with(Disk::blank(Kind::Hard), &[])?;
    let mut places = Vec::new();
    for (head, number) in [(0, 0), (1, 0xFF)] {
        assert!(run(&mut b, 0x50, 3, (0, head, number), &[0, 1, 0, 2, 0, 3])?.ok);
        let found = b.disk("hd0")?.scan(0, head);
        places.push(Vec::from_iter(
            found.iter().map(|found| (found.sector.sector, (found.id_at * 1e4) as u32)),
        ));
    }
    assert_eq!((places[0].len(), &places[0]), (3, &places[1]));
    clean(b)
}

#[test]
fn case_5_an_absent_sector_is_sought_for_20_index_pulses() -> Result<()> {
    let mut b = winchester(&[])?;
    for code in [0x20, 0x30] {
        let (index, irq, gate) = (b.record("HD_INDEX_n")?, b.record("IRQ14")?, b.record("HD_WGATE_n")?);
        assert_eq!(ending(run(&mut b, code, 1, (0, 0, 18), &[])?), (0x51, 0x10));
        assert_eq!((index.falls().len(), irq.rises().len(), gate.falls().len()), (20, 1, 0));
    }
    clean(b)
}

#[test]
fn case_6_a_reset_and_diagnose_leave_code_01_with_no_error() -> Result<()> {
    let mut b = winchester(&[])?;
    for how in ["RST", "3F6", "Diagnose"] {
        assert_eq!(ending(run(&mut b, 0xEC, 9, (0x345, 1, 1), &[])?), (0x51, 0x04));
        let irq = b.record("IRQ14")?;
        match how {
            "RST" => b.reset_pulse().and_then(|()| b.write(CONTROL, 0))?,
            "3F6" => {
                b.write(CONTROL, 0x04)?;
                b.wait(Time::ms(5))?;
                assert_eq!(status(&mut b)?, 0x80, "busy while it is held, with no drive selected");
                b.write(CONTROL, 0)?;
            }
            _ => b.write(COMMAND, 0x90)?,
        }
        assert_eq!(status(&mut b)? & 0x80, 0x80, "{how}");
        b.wait(Time::ms(3))?;
        assert_eq!((status(&mut b)?, b.read(ERROR)?, b.read(SDH)?), (0x50, 0x01, 0), "{how}");
        assert_eq!(task(&mut b)?, (1, (0, 0, 1)), "{how}");
        assert_eq!(irq.rises().len(), usize::from(how == "Diagnose"), "{how}");
    }
    clean(b)
}

#[test]
fn case_7_busy_follows_each_sector_and_the_next_interrupt_follows_the_status_read() -> Result<()> {
    let mut b = winchester(&[])?;
    assert!(b.read_sector(0, 0, 1)?.ok);
    b.wait(Time::ms(5))?;
    assert!(b.get("MCU.cached")?.bits() >= 4);
    let irq = b.record("IRQ14")?;
    issue(&mut b, 0x20, 4, (0, 0, 2))?;
    for number in 2..=5 {
        until(&mut b, "IRQ14", true)?;
        assert_eq!(b.read_words(DATA, 256)?, patterns([(0, 0, number)]));
        b.wait(Time::us(100) * i64::from(number))?;
        assert_eq!(irq.rises().len(), usize::from(number - 1));
        assert_eq!(status(&mut b)?, if number < 5 { 0xD0 } else { 0x50 });
    }
    assert!(!b.wait_for("IRQ14", true, Time::ms(2))?, "no interrupt ends a read");
    clean(b)
}

#[test]
fn case_8_the_interrupts_of_a_write_come_at_the_pace_of_the_disk() -> Result<()> {
    let mut b = winchester(&[])?;
    let irq = b.record("IRQ14")?;
    assert!(run(&mut b, 0x30, 6, (0, 0, 3), &[])?.ok);
    let gaps = periods(&irq.rises());
    assert_eq!(gaps.len(), 5);
    assert!(gaps.iter().all(|gap| (BYTE * 570..BYTE * 1200).contains(gap)), "{gaps:?}");
    clean(b)
}

#[test]
fn case_9_ready_follows_the_drive_that_sdh_names_with_no_command() -> Result<()> {
    for non_latched in [false, true] {
        let mut b = winchester(&[("W1_1_2", non_latched.into())])?;
        for (sdh, expected) in [(0xB0, 0x00), (0xA0, 0x50), (0xB0, 0x00)] {
            b.write(SDH, sdh)?;
            assert_eq!(status(&mut b)?, expected);
        }
        b.blank("hd1")?;
        assert_eq!(status(&mut b)?, 0x50);
        clean(b)?;
    }
    Ok(())
}

#[test]
fn case_10_a_masked_interrupt_waits_for_the_mask_to_go() -> Result<()> {
    let mut b = winchester(&[])?;
    b.write(CONTROL, 0x02)?;
    issue(&mut b, 0x70, 1, (1, 0, 1))?;
    assert!(!b.wait_for("IRQ14", true, Time::ms(1))?);
    assert_eq!(b.read(ALTERNATE_STATUS)? & !0x02, 0x50);
    for (control, level) in [(0x00, true), (0x02, false), (0x00, true)] {
        b.write(CONTROL, control)?;
        assert_eq!(b.get("IRQ14")?, level.into());
    }
    clean(b)
}

#[test]
fn case_11_identify_and_every_other_undefined_code_is_aborted_with_an_interrupt() -> Result<()> {
    let mut b = winchester(&[])?;
    let defined = |code: &u8| matches!(code, 0x10..=0x23 | 0x30..=0x33 | 0x40 | 0x41 | 0x50 | 0x70..=0x7F | 0x90 | 0x91);
    for code in (0..=255).filter(|code| !defined(code)) {
        b.write(COMMAND, code)?;
        assert_eq!(status(&mut b)?, 0xD0, "{code:02X}");
        assert_eq!((interrupt(&mut b)?, b.read(ERROR)?), (0x51, 0x04), "{code:02X}");
    }
    clean(b)
}

#[test]
fn case_12_heads_8_to_15_are_recorded_as_such_unless_jumpered_like_a_wd1003() -> Result<()> {
    for (jumper, recorded) in [(false, 11), (true, 3)] {
        let mut b = board_with(Disk::blank(Kind::Hard), &[("W1_7_8", jumper.into())])?;
        assert!(b.format_track(0, 11, &[1])?.ok && b.write_sector(0, 11, 1, &[5; 512])?.ok);
        assert_eq!(b.read_sector(0, 11, 1)?.data, [5; 512]);
        let disk = b.disk("hd0")?;
        assert_eq!((disk.places(), disk.scan(0, 11)[0].sector.head), (vec![(0, 11)], recorded));

        let mut other = board_with(disk, &[("W1_7_8", (!jumper).into())])?;
        assert_eq!(ending(run(&mut other, 0x21, 1, (0, 11, 1), &[])?), (0x51, 0x10));
        clean(b)?;
    }
    Ok(())
}
