//! The code against real disks, and against the claims of the WD1002-05 manual's section 1.2.1.

use std::collections::HashMap;

use super::*;

const SPAN: u32 = 5;

fn after(data: &[u8]) -> Ecc32 {
    let mut ecc = Ecc32::AFTER_DATA_MARK;
    data.iter().for_each(|&byte| ecc.shift_byte(byte));
    ecc
}

fn syndrome(field: &[u8]) -> u32 {
    let (data, check) = field.split_at(field.len() - CHECK_BYTES);
    let mut ecc = after(data);
    check.iter().for_each(|&byte| ecc.compare(byte));
    ecc.value()
}

fn good_field(size: usize) -> Vec<u8> {
    let mut field: Vec<u8> = (0..size).map(|i| (i * i / 5) as u8).collect();
    field.extend(after(&field).value().to_be_bytes());
    field
}

/// Every burst of up to `span` bits, its last wrong bit in bit 0.
fn patterns(span: u32) -> impl Iterator<Item = u32> {
    (1..1 << span).step_by(2)
}

fn times_x(remainder: u32) -> u32 {
    remainder << 1 ^ if remainder >> 31 != 0 { TAPS } else { 0 }
}

/// A pattern's syndrome at each displacement from `-reach` to `reach`.
fn sweep(pattern: u32, reach: i32) -> impl Iterator<Item = (i32, u32)> {
    let first = (0..reach).fold(pattern, |remainder, _| over_x(remainder));
    (-reach..=reach).zip(std::iter::successors(Some(first), |&remainder| Some(times_x(remainder))))
}

/// Whether bursts, each a displacement and a pattern, can all lie in one field.
fn fit(bursts: &[(i32, u32)], field_bits: i32) -> bool {
    let low = bursts.iter().map(|&(at, _)| at).min().unwrap();
    bursts.iter().all(|&(at, pattern)| at + bit_length(pattern) as i32 - low <= field_bits)
}

fn field_bits(size: usize) -> i32 {
    (size + CHECK_BYTES) as i32 * 8
}

#[test]
fn check_bytes_equal_those_on_a_real_disk() {
    assert_eq!(after(&[0; 512]).value(), 0x15CF_E3A9);
}

#[test]
fn agrees_with_a_table_driven_crc() {
    const ALGORITHM: crc::Algorithm<u32> = crc::Algorithm {
        width: 32,
        poly: 1 << 28 | 1 << 26 | 1 << 19 | 1 << 17 | 1 << 10 | 1 << 6 | 1 << 2 | 1,
        init: u32::MAX,
        refin: false,
        refout: false,
        xorout: 0,
        check: 0,
        residue: 0,
    };
    let reference = crc::Crc::<u32>::new(&ALGORITHM);
    let data = good_field(300);
    for len in 0..data.len() {
        assert_eq!(after(&data[..len]).value(), reference.checksum(&[&[0xA1, 0xF8], &data[..len]].concat()));
    }
}

#[test]
fn the_backward_shift_uses_the_manuals_reciprocal_polynomial() {
    let reciprocal: u32 = 1 << 30 | 1 << 26 | 1 << 22 | 1 << 15 | 1 << 13 | 1 << 6 | 1 << 4 | 1;
    assert_eq!(over_x(1).reverse_bits(), reciprocal);
}

#[test]
fn every_burst_of_up_to_five_bits_at_every_position_is_corrected() {
    for size in [128, 256, 512, 1024] {
        let good = good_field(size);
        let (len, bits) = (good.len(), good.len() * 8);
        assert_eq!(syndrome(&good), 0);
        let with_wrong_bits = |wrong: &[usize]| {
            let mut field = good.clone();
            wrong.iter().for_each(|bit| field[len - 1 - bit / 8] ^= 1 << (bit % 8));
            field
        };
        // The code is linear, so a burst's syndrome is the sum of those of its bits.
        let of_bit: Vec<u32> = (0..bits).map(|bit| syndrome(&with_wrong_bits(&[bit]))).collect();
        for pattern in patterns(SPAN) {
            for at in 0..=bits - bit_length(pattern) as usize {
                let wrong: Vec<usize> = (0..5).filter(|i| pattern >> i & 1 != 0).map(|i| at + i).collect();
                let found = locate(wrong.iter().fold(0, |sum, &bit| sum ^ of_bit[bit]), len, SPAN);
                let mut field = with_wrong_bits(&wrong);
                found.expect("correctable").bytes(len).for_each(|(index, bits)| field[index] ^= bits);
                assert!(field == good, "{size} bytes, {pattern:b} at {at}");
            }
        }
    }
}

#[test]
fn a_burst_that_would_start_before_the_field_is_not_corrected() {
    let at = |displacement| (0..displacement).fold(0b101, |remainder, _| times_x(remainder));
    assert_eq!(locate(at(132 * 8 - 3), 132, SPAN).map(|burst| burst.pattern), Some(0b101));
    assert_eq!(locate(at(132 * 8 - 2), 132, SPAN), None);
    assert_eq!(locate(0, 132, SPAN), None);
}

/// The longest length up to which no single burst has the syndrome of another, correctable one.
fn single_burst_detection_span(size: usize) -> u32 {
    let bits = field_bits(size);
    let aliases = patterns(SPAN).flat_map(|correctable| {
        sweep(correctable, bits).filter(move |&(at, alias)| {
            let itself = (0..32).contains(&at) && u64::from(alias) == u64::from(correctable) << at;
            alias & 1 != 0 && !itself && fit(&[(at, correctable), (0, alias)], bits)
        })
    });
    aliases.map(|(_, alias)| bit_length(alias)).min().unwrap() - 1
}

#[test]
fn single_burst_detection_spans_are_the_manuals() {
    assert_eq!([256, 512].map(single_burst_detection_span), [20, 19]);
    // The manual gives no figure for the other sizes. These guard the ones in our documentation.
    assert_eq!([128, 1024].map(single_burst_detection_span), [20, 16]);
}

/// Whether some two bursts of up to `span` bits each pass for no error, or for another, correctable one.
fn a_double_burst_escapes(size: usize, span: u32) -> bool {
    let bits = field_bits(size);
    let bursts: HashMap<u32, (i32, u32)> = patterns(span)
        .flat_map(|pattern| sweep(pattern, bits).map(move |(at, syndrome)| (syndrome, (at, pattern))))
        .collect();
    assert_eq!(bursts.len(), patterns(span).count() * (2 * bits as usize + 1), "two bursts cancel");
    patterns(SPAN).any(|correctable| {
        bursts.iter().any(|(syndrome, &first)| {
            bursts.get(&(syndrome ^ correctable)).is_some_and(|&second| {
                // Three bursts within 32 bits can only cancel by being the same wrong bits.
                let all = [(0, correctable), first, second];
                fit(&all, bits) && !fit(&all, 32)
            })
        })
    })
}

#[test]
fn double_burst_detection_spans_are_the_manuals() {
    let span = |size| (1..=SPAN).take_while(|&span| !a_double_burst_escapes(size, span)).count();
    assert_eq!([256, 512].map(span), [4, 3]);
}

#[test]
fn probabilities_are_within_four_percent_of_the_manuals() {
    // An error past the detection span leaves any of the 2³² syndromes with equal chance.
    let one_syndrome = 2f64.powi(-32);
    assert!((one_syndrome / 2.30e-10 - 1.0).abs() < 0.04);
    for (size, claimed) in [(256, 8.00e-6), (512, 1.57e-5)] {
        let bits = field_bits(size);
        let mut correctable: Vec<u32> = patterns(SPAN)
            .flat_map(|pattern| {
                let inside = 0..=bits - bit_length(pattern) as i32;
                sweep(pattern, bits).filter(move |(at, _)| inside.contains(at)).map(|(_, syndrome)| syndrome)
            })
            .collect();
        correctable.sort_unstable();
        correctable.dedup();
        let miscorrection = correctable.len() as f64 * one_syndrome;
        assert!((0.96..1.0).contains(&(miscorrection / claimed)), "{size} bytes: {miscorrection:e}");
    }
}
