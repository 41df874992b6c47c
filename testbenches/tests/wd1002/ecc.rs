//! Error correction through the pins (sections 6.4.1 and 8.2.3.1).

use wdsim_core::Seed;
use wdsim_testbenches::pattern;

use super::*;

/// Spoils sector 1 by Write Long with a burst of `length` bits from bit `first`, and reads it.
fn read_spoiled(b: &mut Bench, long: &[u8], first: usize, length: usize) -> Result<(Outcome, Vec<u8>)> {
    let mut field = long.to_vec();
    let inner = Seed::new(first as u64).at(length as u64).bits();
    for bit in (0..length).filter(|&bit| bit == 0 || bit == length - 1 || inner >> bit & 1 != 0) {
        field[(first + bit) / 8] ^= 0x80 >> ((first + bit) % 8);
    }
    assert!(b.command(0x32, &field)?.ok);
    field.truncate(long.len() - 4);
    Ok((b.read_sector(0, 0, 1)?, field))
}

fn good_long_sector(b: &mut Bench) -> Result<Vec<u8>> {
    assert!(b.read_sector(0, 0, 1)?.ok);
    Ok(b.command(0x22, &[])?.data)
}

#[test]
fn bursts_of_up_to_5_bits_are_corrected() -> Result<()> {
    let mut b = winchester(&[])?;
    let long = good_long_sector(&mut b)?;
    // The first bit, across the counters' carry, across the end of the data, and the last bit.
    for (first, length) in [(0, 5), (2046, 4), (1000, 1), (3007, 2), (4094, 3), (4093, 5), (4123, 5)] {
        let (read, _) = read_spoiled(&mut b, &long, first, length)?;
        assert!(read.data == pattern(0, 0, 1, 512), "{length} bits from {first}");
        assert_eq!(ending(read), (0x54, 0));
    }
    assert_eq!(b.read_sector(0, 0, 2)?.status, 0x50);
    clean(b)
}

#[test]
fn bursts_of_6_to_19_bits_are_flagged_and_left_alone() -> Result<()> {
    let mut b = winchester(&[])?;
    let long = good_long_sector(&mut b)?;
    for length in 6..=19 {
        let (read, spoiled) = read_spoiled(&mut b, &long, (length - 6) * 316, length)?;
        assert!(read.data == spoiled, "{length} bits");
        assert_eq!(ending(read), (0x51, 0x40));
    }
    clean(b)
}

#[test]
fn every_sector_size_is_corrected() -> Result<()> {
    for size in [128, 256, 1024] {
        let mut b = board(&[])?;
        b.prepare("hd0", Geometry::new(1, 1, 8, size), Layout::new(Recording::ST506))?;
        b.option("size", size as i64)?;
        assert!(b.write_sector(0, 0, 1, &pattern(0, 0, 1, size))?.ok);
        let long = good_long_sector(&mut b)?;
        let (read, _) = read_spoiled(&mut b, &long, size * 4 - 2, 5)?;
        assert!(read.corrected && read.data == pattern(0, 0, 1, size), "{size} bytes");
        clean(b)?;
    }
    Ok(())
}

#[test]
fn read_long_gives_the_recorded_check_bytes_and_corrects_nothing() -> Result<()> {
    let mut b = winchester(&[])?;
    let mut long = good_long_sector(&mut b)?;
    assert_eq!(long[512..], b.disk("hd0")?.scan(0, 0)[0].data_check);
    long[515] ^= 1;
    assert!(b.command(0x32, &long)?.ok);
    let read = b.command(0x22, &[])?;
    assert!(read.data == long);
    assert_eq!(ending(read), (0x50, 0));
    clean(b)
}

/// Reads sector 1, with `drop(n)` giving when in the nth try the read data is cut for 5 us. The
/// result has the number of tries.
fn read_with_dropouts(drop: impl Fn(i64) -> Option<Time>) -> Result<((u8, u8), i64)> {
    let mut b = winchester(&[])?;
    b.write(SECTOR, 1)?;
    b.write(COMMAND, 0x20)?;
    let mut tries = 0;
    while b.wait_for("BCS_n", false, Time::ms(20))? {
        if let Some(after) = drop(tries) {
            b.wait(after)?;
            b.set("HD_RDATA", false)?;
            b.wait(Time::us(5))?;
            b.release("HD_RDATA")?;
        }
        assert!(b.wait_for("BCS_n", true, Time::ms(1))?);
        tries += 1;
    }
    assert!(b.wait_for("INTRQ", true, Time::ms(100))?);
    Ok(((b.read(STATUS)?, b.read(ERROR)?), tries))
}

#[test]
fn a_soft_error_is_retried_and_not_corrected() -> Result<()> {
    assert_eq!(read_with_dropouts(|n| (n == 0).then_some(Time::us(200)))?, ((0x58, 0), 2));
    Ok(())
}

#[test]
fn syndromes_that_never_match_end_after_eight_retries() -> Result<()> {
    assert_eq!(read_with_dropouts(|n| Some(Time::us(100 + 50 * n)))?, ((0x59, 0x40), 9));
    Ok(())
}
