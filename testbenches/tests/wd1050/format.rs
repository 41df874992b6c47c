//! The bits on the write data pin, against the data sheet's sector format. The decoder here shares
//! nothing with the chip, and takes its CRC from the `crc` crate.

use crc::{CRC_16_IBM_3740, Crc};

use super::*;

/// `WD_n` at each rising edge of `SCLK` during the last pulse of Write Gate, as bytes.
fn written([cp, sclk, wd_n]: &[Recorder; 3]) -> Vec<u8> {
    let (start, length) = *cp.pulses(true).last().unwrap();
    let edges = sclk.rises().into_iter().filter(|time| (start..start + length).contains(time));
    let bits = Vec::from_iter(edges.map(|time| u8::from(wd_n.at(time).is_low())));
    bits.chunks_exact(8).map(|bits| bits.iter().fold(0, |byte, bit| byte << 1 | bit)).collect()
}

fn pins(b: &mut Bench) -> [Recorder; 3] {
    record(b, ["CP", "SCLK", "WD_n"])
}

#[track_caller]
fn expect(bytes: &mut &[u8], field: &str, wanted: &[u8]) {
    assert_eq!(bytes.split_off(..wanted.len()), Some(wanted), "{field}");
}

#[track_caller]
fn expect_field(bytes: &mut &[u8], zeros: usize, contents: &[u8], crc: bool) {
    expect(bytes, "gap", &vec![0; zeros]);
    expect(bytes, "sync", &[0xFE]);
    expect(bytes, "contents", contents);
    if crc {
        let sum = Crc::<u16>::new(&CRC_16_IBM_3740).checksum(&[&[0xFE], contents].concat());
        expect(bytes, "CRC", &sum.to_be_bytes());
    }
}

#[track_caller]
fn expect_formatted(mut bytes: &[u8], id: [u8; 4], size: usize, crc: bool) {
    expect_field(&mut bytes, 16 + 11, &id, true);
    expect_field(&mut bytes, 2 + 11, &vec![0xE5; if crc { size } else { size + 8 }], crc);
    assert!(bytes.len() >= 2 && bytes.iter().all(|byte| *byte == 0), "zeros up to the next pulse");
}

#[test]
fn a_track_has_every_field_at_every_length() {
    for (size, length, sectors, crc) in
        [(128, 0x80, 96, true), (256, 0x40, 64, false), (512, 0x20, 32, true), (1024, 0x10, 16, true)]
    {
        let mut b = blank(&[("hd0.sectors", &sectors.to_string())]);
        let pins = pins(&mut b);
        // All 16 bits of the cylinder and all 8 of the head are written.
        assert!(run(&mut b, [0xA405, TO_INDEX | length, 0xC321], FORMAT | if crc { R } else { 0 }, &[]).ok);
        let bytes = written(&pins);
        assert_eq!(bytes.len(), 20_160, "the gate is open from index to index");
        for (number, sector) in (5..).zip(bytes.chunks(20_160 / sectors)) {
            expect_formatted(sector, [0xC3, 0x21, 0xA4, number], size, crc);
        }
        assert_clean(&mut b);
    }
}

#[test]
fn p_takes_each_head_and_sector_from_the_buffer() {
    let mut b = blank(&[]);
    let (pins, bcs) = (pins(&mut b), b.record("BCS_n").unwrap());
    let table = Vec::from_iter((0..32u8).flat_map(|place| [place % 3, place * 7 % 32]));
    assert!(run(&mut b, [0, TO_INDEX | LENGTH_512, 0], FORMAT | R | P, &table).ok);
    let bytes = written(&pins);
    assert_eq!(bytes.len(), 20_160);
    for (id, sector) in table.chunks(2).zip(bytes.chunks(630)) {
        expect_formatted(sector, [0, 0, id[0], id[1]], 512, true);
    }
    assert_eq!(bcs.falls().len(), 1, "the chip keeps the buffer throughout");
    assert_clean(&mut b);
}

#[test]
fn one_sector_is_formatted_from_its_pulse_to_the_next() {
    let mut b = board(&[]);
    let (pins, index) = (pins(&mut b), b.record("IP").unwrap());
    assert!(run(&mut b, [0x0063, 0x0200 | LENGTH_512, 0], FORMAT | R, &[]).ok);
    let bytes = written(&pins);
    assert_eq!(bytes.len(), 630);
    expect_formatted(&bytes, [0, 0, 0, 0x63], 512, true);
    assert_near(pins[0].rises()[0] - index.rises()[0], TURN / 16, Time::ns(250));
    for (sector, data) in [(2, patterns([2])), (0x63, vec![0xE5; 512]), (4, patterns([4]))] {
        assert_eq!(b.read_sector(0, 0, sector).unwrap().data, data);
    }
}

#[test]
fn write_gives_the_data_field_and_two_bytes_of_zeros() {
    for (flag, size) in [(R, 512), (0, 520)] {
        let mut b = board(&[]);
        let (pins, data) = (pins(&mut b), pattern(7, 7, 7, size));
        assert!(run(&mut b, [2, LENGTH_512, 0], WRITE | L | flag, &data).ok);
        let bytes = written(&pins);
        let mut rest = &bytes[..];
        expect_field(&mut rest, 2 + 11, &data, flag == R);
        assert_eq!(rest, [0, 0], "end of record");
        assert_clean(&mut b);
    }
}
