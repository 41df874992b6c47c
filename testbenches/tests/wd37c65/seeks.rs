//! Specify's three times, and seeks behind the command port.

use crate::rig::*;

/// Each rate's control value, and what a millisecond at 500 kbit/s becomes.
const SCALES: [(u8, Time); 4] =
    [(0, Time::ms(1)), (1, Time::ps(1_666_666_667)), (2, Time::ms(2)), (3, Time::ms(2))];

#[test]
fn each_step_rate_scales_with_the_data_rate() -> Result<()> {
    for (rate, unit) in SCALES {
        let mut b = with_disk(&settings(), rate, Disk::blank(Kind::Floppy))?;
        for code in 0..16u8 {
            send(&mut b, &[0x03, code << 4 | 1, 2])?;
            let (steps, target) = (b.record("FSTEP_n")?, if code % 2 == 0 { 2 } else { 0 });
            assert_eq!(move_head(&mut b, &[0x0F, 0, target])?, [0x20, target]);
            assert_eq!((steps.falls().len(), b.get("fd0.CYLINDER")?), (2, target.into()));
            assert_near(steps.falls()[1] - steps.falls()[0], unit * i64::from(16 - code), Time::ns(1));
        }
    }
    Ok(())
}

#[test]
fn the_head_loads_once_and_unloads_after_its_time() -> Result<()> {
    for (rate, unit) in SCALES {
        let mut b =
            with_disk(&settings().with_param("fd0.write_protect", true), rate, Disk::blank(Kind::Floppy))?;
        send(&mut b, &[0x03, 0xD2, 5 << 1])?;
        let (load, irq) = (b.record("HDL_n")?, b.record("IRQ6")?);
        // A refused write ends as soon as the head is loaded. The unit only picks a cylinder counter.
        for unit in 0..2 {
            assert_eq!(execute(&mut b, &[0x45, unit, 0, 0, 1, 1, 1, 0x1B, 0xFF])?[..2], [0x40 + unit, 0x02]);
        }
        b.wait(Time::ms(70))?;
        assert_eq!((load.falls().len(), load.rises().len()), (1, 1));
        assert_near(irq.rises()[0] - load.falls()[0], unit * 10, Time::us(13));
        assert!(irq.rises()[1] - irq.rises()[0] < Time::ms(1));
        assert_near(load.rises()[0] - irq.rises()[1], unit * 32, Time::us(1));
    }
    Ok(())
}

#[test]
fn seeks_overlap_and_each_end_interrupts() -> Result<()> {
    let mut b = formatted()?;
    let steps = b.record("FSTEP_n")?;
    send(&mut b, &[0x0F, 3, 4, 0x0F, 1, 2, 0x0F, 2, 2])?;
    assert_eq!(ready(&mut b)?, 0x8E);
    b.wait(Time::ms(7))?;
    for (sensed, status) in [([0x21, 2], 0x8C), ([0x22, 2], 0x88), ([0x23, 4], 0x80)] {
        interrupt(&mut b)?;
        assert_eq!((ask(&mut b, &[0x08])?, b.read(STATUS)?), (sensed.to_vec(), status));
    }
    assert!(steps.falls().len() == 8 && !high(&mut b, "IRQ6")?);
    Ok(())
}

#[test]
fn a_seek_shuts_out_the_disk_and_its_end_all_but_sense_interrupt() -> Result<()> {
    let mut b = formatted()?;
    send(&mut b, &[0x0F, 0, 2])?;
    assert_eq!((ask(&mut b, &[0x46])?, ask(&mut b, &[0x04, 0])?), (vec![0x80], vec![0x20]));
    interrupt(&mut b)?;
    assert_eq!((ask(&mut b, &[0x04])?, ask(&mut b, &[0x0F])?), (vec![0x80], vec![0x80]));
    assert_eq!(ask(&mut b, &[0x08])?, [0x20, 2]);
    Ok(())
}

#[test]
fn a_soft_reset_keeps_the_rate_and_specify() -> Result<()> {
    let mut b = with_disk(&settings(), 2, Disk::blank(Kind::Floppy))?;
    restart(&mut b)?;
    let steps = b.record("FSTEP_n")?;
    move_head(&mut b, &[0x0F, 0, 2])?;
    assert_eq!(steps.falls()[1] - steps.falls()[0], Time::ms(6));
    Ok(())
}
