//! Reading and writing: sizes, checks, and the M and D bits (sections 6.4, 6.5 and 7.4).

use wdsim_testbenches::{RunOptions, Script, pattern};

use super::*;

fn sectors(numbers: std::ops::Range<u8>) -> Vec<u8> {
    numbers.flat_map(|sector| pattern(0, 0, sector, 512)).collect()
}

fn multiple(b: &mut Bench, command: u16, first: u8, count: u8, data: &[u8]) -> Result<(Outcome, [u8; 2])> {
    b.write(SECTOR, first)?;
    b.write(COUNT, count)?;
    let outcome = b.command(command, data)?;
    Ok((outcome, [b.read(SECTOR)?, b.read(COUNT)?]))
}

#[test]
fn each_size_is_written_and_read_with_crc_and_with_ecc() -> Result<()> {
    let mut b = board(&[])?;
    for size in [128, 256, 512, 1024] {
        for (name, check) in [("crc", Check::Crc), ("ecc", Check::Ecc)] {
            let mut layout = Layout::new(Recording::ST506);
            layout.check = check;
            b.prepare("hd0", Geometry::new(2, 8, 4, size), layout)?;
            b.option("size", size as i64)?;
            b.option("check", name)?;
            let data = pattern(9, 9, 9, size);
            assert!(b.write_sector(1, 7, 2, &data)?.ok);
            let next = b.read_sector(1, 7, 3)?;
            assert!(next.status == 0x50 && next.data == pattern(1, 7, 3, size), "{size} bytes, {name}");
            let written = &b.disk("hd0")?.scan(1, 7)[1].sector;
            assert!(
                written.data_ok && written.check == check && written.data == Some(data),
                "{size} bytes, {name}"
            );
        }
    }
    clean(b)
}

#[test]
fn multiple_transfers_step_the_task_file_and_interrupt_once() -> Result<()> {
    let mut b = winchester(&[])?;
    let interrupts = b.record("INTRQ")?;
    let (written, task_file) = multiple(&mut b, 0x34, 3, 4, &sectors(50..54))?;
    assert_eq!((ending(written), task_file, interrupts.rises().len()), ((0x50, 0), [7, 0], 1));
    let (read, task_file) = multiple(&mut b, 0x2C, 2, 6, &[])?;
    assert!(read.data == [sectors(2..3), sectors(50..54), sectors(7..8)].concat());
    assert_eq!((ending(read), task_file, interrupts.rises().len()), ((0x50, 0), [8, 0], 2));
    let (single, task_file) = multiple(&mut b, 0x20, 9, 5, &[])?;
    assert_eq!((single.data.len(), task_file), (512, [9, 5]));
    clean(b)
}

#[test]
fn a_fatal_error_leaves_the_failing_sector_and_the_count_not_moved() -> Result<()> {
    let mut b = winchester(&[])?;
    // A count of 0 is 256.
    let (read, task_file) = multiple(&mut b, 0x2C, 16, 0, &[])?;
    assert!(read.data == sectors(16..18));
    assert_eq!((ending(read), task_file), ((0x51, 0x10), [18, 254]));
    let (written, task_file) = multiple(&mut b, 0x34, 17, 3, &[])?;
    assert_eq!((ending(written), task_file), ((0x51, 0x10), [18, 2]));
    clean(b)
}

#[test]
fn a_correction_does_not_end_a_multiple_read() -> Result<()> {
    let mut b = winchester(&[])?;
    let mut long = multiple(&mut b, 0x2E, 1, 3, &[])?.0.data;
    assert_eq!(long.len(), 3 * 516);
    long[516 + 500] ^= 0x11;
    assert!(multiple(&mut b, 0x36, 1, 3, &long)?.0.ok);
    let (read, task_file) = multiple(&mut b, 0x2C, 1, 3, &[])?;
    assert!(read.data == sectors(1..4));
    assert_eq!((ending(read), task_file), ((0x54, 0), [4, 0]));
    clean(b)
}

#[test]
fn a_write_waits_for_a_full_buffer() -> Result<()> {
    let mut b = winchester(&[])?;
    b.write(SECTOR, 1)?;
    b.write(CYLINDER_LOW, 5)?;
    b.write(COMMAND, 0x30)?;
    (0..511).try_for_each(|_| b.write(DATA, 7))?;
    assert!(!b.wait_for("STEP", true, Time::secs(1))?);
    assert_eq!(b.read(STATUS)?, 0x58);
    b.write(DATA, 8)?;
    assert_eq!(b.read(STATUS)? & 0x88, 0x80);
    assert_eq!(b.read_sector(5, 0, 1)?.data[510..], [7, 8]);
    clean(b)
}

/// Section 6.4.1.
#[test]
fn status_and_error_are_updated_for_each_sector_of_a_multiple_read() -> Result<()> {
    let mut b = winchester(&[])?;
    b.write(SECTOR, 1)?;
    b.write(COUNT, 3)?;
    b.write(COMMAND, 0x2C)?;
    for sector in 1..=2 {
        assert!(b.wait_for("DRQ", true, Time::ms(50))?);
        assert_eq!((b.read(STATUS)?, b.read(ERROR)?), (0x58, 0));
        let length = if sector == 1 { 512 } else { 100 };
        assert!(
            (0..length).map(|_| b.read(DATA)).collect::<Result<Vec<_>>>()? == pattern(0, 0, sector, length)
        );
    }
    // Section 7.4.4.3: another command takes the place of what is left.
    b.write(SECTOR, 9)?;
    assert!(b.command(0x20, &[])?.data == sectors(9..10));
    assert_eq!(ending(b.command(0x00, &[])?), (0x51, 0x04));
    clean(b)
}

#[test]
fn the_hdo_runs_the_same_host_software() -> Result<()> {
    for name in ["dma-read", "interrupt-driver", "kaypro-10"] {
        let mut options = RunOptions::default();
        options.board = Some("wd1002-hdo".to_owned());
        let run = Script::load(&format!("wd1002-05/{name}"))?.run(&options)?;
        assert!(run.passed(), "{name}: {:?} {:?}", run.failed_assertion, run.violations);
    }
    Ok(())
}
