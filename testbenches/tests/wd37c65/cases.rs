//! The numbered cases of `docs/chips/wd37c65.md`: what real chips, and software for them, show.

use crate::rig::*;

#[test]
fn case_1_the_busy_bit_outlives_the_seek() -> Result<()> {
    let mut b = formatted()?;
    send(&mut b, &[0x0F, 0, 5])?;
    assert_eq!(ready(&mut b)?, 0x81);
    interrupt(&mut b)?;
    b.wait(Time::ms(5))?;
    assert_eq!(b.read(STATUS)?, 0x81);
    send(&mut b, &[0x08])?;
    assert_eq!((ready(&mut b)?, b.read(DATA)?), (0xD1, 0x20));
    assert_eq!((ready(&mut b)?, b.read(DATA)?), (0xD0, 5));
    assert_eq!(ready(&mut b)?, 0x80);
    Ok(())
}

#[test]
fn case_2_a_reset_gives_one_interrupt_and_four_statuses() -> Result<()> {
    let mut b = powered(&settings())?;
    let irq = b.record("IRQ6")?;
    b.write(OPERATIONS, 0x0C)?;
    assert!(b.wait_for("IRQ6", true, Time::us(1024))?);
    for unit in 0..4 {
        assert_eq!(ask(&mut b, &[0x08])?, [0xC0 + unit, 0]);
        b.wait(Time::ms(3))?;
    }
    assert_eq!((irq.rises().len(), irq.falls().len()), (1, 1));
    Ok(())
}

#[test]
fn case_3_sense_interrupt_with_nothing_pending_is_invalid() -> Result<()> {
    let mut b = formatted()?;
    let irq = b.record("IRQ6")?;
    assert_eq!(ask(&mut b, &[0x08])?, [0x80]);
    assert!(irq.rises().is_empty());
    Ok(())
}

#[test]
fn case_4_recalibrate_with_no_drive_takes_77_steps() -> Result<()> {
    let mut b = formatted()?;
    b.write(OPERATIONS, 0x2D)?;
    let steps = b.record("FSTEP_n")?;
    send(&mut b, &[0x07, 1])?;
    let start = b.now();
    assert_eq!(ready(&mut b)?, 0x82);
    interrupt(&mut b)?;
    assert_near(b.now() - start, Time::ms(77 * 3), Time::us(20));
    assert_eq!((steps.falls().len(), b.read(STATUS)?, ask(&mut b, &[0x08])?), (77, 0x82, vec![0x71, 0]));
    Ok(())
}

#[test]
fn case_5_cylinder_79_needs_two_recalibrates() -> Result<()> {
    let mut b = formatted_with(&settings().with_param("fd0.cylinder", 79))?;
    assert_eq!(move_head(&mut b, &[0x07, 0])?, [0x70, 0]);
    assert_eq!(move_head(&mut b, &[0x07, 0])?, [0x20, 0]);
    b.configure("fd0", "cylinder", 77)?;
    assert_eq!(move_head(&mut b, &[0x07, 0])?, [0x20, 0]);
    Ok(())
}

#[test]
fn case_6_a_read_without_tc_runs_past_the_last_sector() -> Result<()> {
    let (results, data) = read(&mut formatted()?, &[0x46, 4, 0, 1, 3, 1, 4, 0x1B, 0xFF], 9999)?;
    assert_eq!(results, [0x44, 0x80, 0, 1, 1, 1, 1]);
    assert_eq!(data, [pattern(0, 1, 3, 256), pattern(0, 1, 4, 256)].concat());
    Ok(())
}

#[test]
fn case_7_without_dma_rqm_shows_only_while_a_byte_is_due() -> Result<()> {
    let mut b = formatted()?;
    send(&mut b, &[0x03, 0xDF, 0x03])?;
    let (dma, given) = (b.record("DRQ2")?, pattern(7, 7, 7, 256));
    for (code, due) in [(0x45, 0xB0), (0x46, 0xF0)] {
        send(&mut b, &on_sectors(code, 2, 2))?;
        b.wait(Time::us(12))?;
        for &byte in &given {
            assert_eq!(b.read(STATUS)?, 0x30);
            interrupt(&mut b)?;
            assert_eq!(b.read(STATUS)?, due);
            if code == 0x45 {
                b.write(DATA, byte)?;
            } else {
                assert_eq!(b.read(DATA)?, byte);
            }
        }
        interrupt(&mut b)?;
        assert_eq!(b.read(STATUS)?, 0xD0);
        assert_eq!(results(&mut b)?[..3], [0x40, 0x80, 0]);
    }
    assert!(dma.rises().is_empty());
    Ok(())
}

#[test]
fn case_8_a_late_byte_is_an_overrun() -> Result<()> {
    let faster_fm =
        [(0, 250_000), (1, 150_000)].map(|(rate, bits)| (rate, Recording::new(Encoding::Fm, bits, 300)));
    let limits = [13_000, 21_667, 26_000, 54_000, 27_000, 45_000];
    for ((rate, recording), limit) in RATES.into_iter().chain(faster_fm).zip(limits) {
        for (late, status) in [(-100, [0, 0, 0]), (100, [0x40, 0x10, 0])] {
            let mut b = with_disk(&settings(), rate, patterned(recording, 1)?)?;
            // DACK2_n falls 125 ns after the latency, and DRQ2 rose 40 ns after the chip's clock.
            b.set_bus("dma_latency", Time::ns(limit - 165 + late))?;
            assert_eq!(read(&mut b, &on_sectors(mf(recording) | 6, 1, 4), 256)?.0[..3], status);
            assert_eq!(write(&mut b, &on_sectors(mf(recording) | 5, 2, 4), &[1; 256])?[..3], status);
        }
    }
    Ok(())
}

#[test]
fn case_9_bit_3_gates_the_requests() -> Result<()> {
    let mut b = formatted()?;
    b.write(OPERATIONS, 0x14)?;
    let (irq, dma) = (b.record("IRQ6")?, b.record("DRQ2")?);
    b.dma_in(256)?;
    send(&mut b, &on_sectors(0x46, 1, 1))?;
    b.wait(Time::ms(20))?;
    assert_eq!((b.read(STATUS)?, irq.rises().len(), dma.rises().len()), (0xD0, 0, 0));
    b.write(OPERATIONS, 0x1C)?;
    assert!(high(&mut b, "IRQ6")?);
    assert_eq!(results(&mut b)?[..2], [0x40, 0x10]);
    Ok(())
}

#[test]
fn case_10_the_main_status_can_be_stale_for_12_us() -> Result<()> {
    for (stale, meanwhile) in [(true, 0x80), (false, 0x10)] {
        let mut b = powered(&settings().with_param("FDC.stale_status", stale))?;
        b.write(CONTROL, 2)?;
        b.write(OPERATIONS, 0x04)?;
        b.write(DATA, 0x03)?;
        let written = b.now();
        while b.now() - written < Time::us(10) {
            assert_eq!(b.read(STATUS)?, meanwhile);
        }
        b.wait(written + Time::us(12) - b.now())?;
        assert_eq!(b.read(STATUS)?, 0x90);

        // A loop with no padding then loses Specify's second byte.
        send(&mut b, &[0xDF, 0x02])?;
        b.wait(Time::us(30))?;
        let reported = b.sim().reports().len();
        assert_eq!((b.read(STATUS)?, reported), if stale { (0x90, 1) } else { (0x80, 0) });
    }
    Ok(())
}

#[test]
fn case_11_a_reset_clears_the_counter_and_leaves_the_head() -> Result<()> {
    let mut b = formatted()?;
    move_head(&mut b, &[0x0F, 0, 5])?;
    b.write(OPERATIONS, 0x18)?;
    b.write(OPERATIONS, 0x1C)?;
    interrupt(&mut b)?;
    assert_eq!(ask(&mut b, &[0x08])?, [0xC0, 0]);
    assert_eq!(execute(&mut b, &[0x4A, 0])?[..4], [0, 0, 0, 5]);
    Ok(())
}

#[test]
fn case_12_only_a_step_with_a_disk_in_clears_disk_change() -> Result<()> {
    let mut b = formatted()?;
    let changed = |b: &mut Bench| Ok::<_, wdsim_core::Error>(b.read(CONTROL)? & 0x80 != 0);
    restart(&mut b)?;
    move_head(&mut b, &[0x07, 0])?;
    assert!(changed(&mut b)?, "a Recalibrate on track 0 makes no step");
    move_head(&mut b, &[0x0F, 0, 1])?;
    assert!(!changed(&mut b)?);
    restart(&mut b)?;
    assert!(!changed(&mut b)?);
    b.eject("fd0")?;
    move_head(&mut b, &[0x0F, 0, 1])?;
    assert!(changed(&mut b)?);
    b.write(OPERATIONS, 0x0C)?;
    assert!(!changed(&mut b)?, "only a selected drive reports it");
    Ok(())
}

#[test]
fn case_13_a_read_with_no_disk_ends_only_by_a_reset() -> Result<()> {
    let mut b = formatted()?;
    b.eject("fd0")?;
    send(&mut b, &on_sectors(0x46, 1, 1))?;
    assert!(!b.wait_for("IRQ6", true, Time::secs(10))?);
    assert_eq!(b.read(STATUS)?, 0x10);
    restart(&mut b)?;
    assert_eq!(b.read(STATUS)?, 0x80);
    Ok(())
}
