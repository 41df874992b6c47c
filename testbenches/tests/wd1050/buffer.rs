//! The buffer as a host sees it that knows only the data sheet, and `BCR_n`.

use wdsim_core::{Corner, Options};

use super::*;

/// Writes the task file and the command, by words or by bytes.
fn issue(b: &mut Bench, words: [u16; 4], by_bytes: bool) {
    for (at, word) in [ADDRESS, COUNT, CYLINDER, COMMAND].into_iter().zip(words) {
        if by_bytes {
            let [upper, lower] = word.to_be_bytes();
            b.write(at + 1, upper).unwrap();
            b.write(at, lower).unwrap();
        } else {
            b.write16(at, word).unwrap();
        }
    }
}

/// Moves so many words at a request, and sees that only the last of them ends it.
fn serve(b: &mut Bench, words: u16, mut cycle: impl FnMut(&mut Bench, u16)) {
    await_level(b, "BDRQ", true);
    assert_eq!(b.get("RAM_A").unwrap().known(), Some(0), "BCR_n resets the counter to zero");
    for word in 0..words {
        assert!(b.get("BRDY").unwrap().is_low(), "BRDY after {word} of {words} words");
        cycle(b, word);
    }
    assert!(b.wait_for("BDRQ", false, Time::us(1)).unwrap(), "no BRDY after {words} words");
}

#[test]
fn the_buffer_is_one_sector_of_the_length_in_the_task_file() {
    for (corner, by_bytes, length, r, words) in [
        (Corner::Typ, false, 0x20, R, 256),
        (Corner::Min, true, 0x80, R, 64),
        (Corner::Max, true, 0x40, 0, 132),
        (Corner::Max, false, 0x10, 0, 516),
    ] {
        let mut b =
            Bench::with("wd1050", &Settings::default().with_options(Options::default().with_corner(corner)))
                .unwrap();
        prepare(&mut b, "hd0", Geometry::new(1, 1, 16, 2 * usize::from(words)));
        b.reset().unwrap();
        // The driver's own choice of a size does not outlast its command.
        assert!(run(&mut b, [1, length, 0], READ_ID | r | L | U, &[]).ok);
        issue(&mut b, [4, 0x0100 | length, 0, WRITE | r | L | U], by_bytes);
        for sector in [0x4000, 0x5000] {
            serve(&mut b, words, |b, word| b.write16(BUFFER, sector | word).unwrap());
        }
        await_level(&mut b, "INTRQ", true);
        assert_eq!(b.read16(STATUS).unwrap(), WELL);
        issue(&mut b, [4, 0x0100 | length, 0, READ | r | L], by_bytes);
        for sector in [0x4000, 0x5000] {
            serve(&mut b, words, |b, word| assert_eq!(b.read16(BUFFER).unwrap(), sector | word));
        }
        assert_eq!(b.read16(STATUS).unwrap(), WELL);
        assert_clean(&mut b);
    }
}

#[test]
fn the_host_may_choose_another_size() {
    for words in [32, 768, 16_384] {
        let mut b = board(&[]);
        b.write16(BUFFER_SIZE, words).unwrap();
        issue(&mut b, [1, LENGTH_512, 0, FORMAT | R | P], false);
        serve(&mut b, words, |b, word| b.write16(BUFFER, word).unwrap());
    }
}

#[test]
fn bcr_lasts_until_the_next_pulse_when_the_chip_takes_the_buffer() {
    for long in [true, false] {
        let mut b = board(&[("U1.long_bcr", &long.to_string())]);
        b.option("buffer", 512).unwrap();
        let [bcr, bcs, index, sector] = record(&mut b, ["BCR_n", "BCS_n", "IP", "SEC"]);
        assert_eq!(run(&mut b, [1, 0x0100 | LENGTH_512, 0], READ | R | L, &[]).data, patterns(1..=2));
        assert!(run(&mut b, [1, LENGTH_512, 0], WRITE | R | L, &[]).ok);
        let marks = [index.rises(), sector.rises()].concat();
        assert_eq!(bcr.pulses(false).len(), 7);
        for (start, width) in bcr.pulses(false) {
            if long && bcs.at(start + Time::us(1)).is_low() {
                let next = *marks.iter().filter(|mark| **mark > start + Time::us(2)).min().unwrap();
                assert_near(start + width, next + Time::ns(200), Time::ns(200));
            } else {
                assert_eq!(width, Time::us(2));
            }
        }
        assert_clean(&mut b);
    }
}

#[test]
fn an_early_termination_ends_a_long_bcr() {
    // The fault comes before the pulse, within its four clocks, and after them.
    for delay in [6, 8, 10, 12, 14, 40] {
        let mut b = board(&[]);
        await_level(&mut b, "IP", true);
        issue(&mut b, [9, LENGTH_512, 0, READ | R | L], false);
        b.wait(Time::us(delay)).unwrap();
        let bcr = b.record("BCR_n").unwrap();
        b.configure("hd0", "fault", true).unwrap();
        assert!(b.wait_for("INTRQ", true, Time::us(20)).unwrap());
        assert_eq!(b.read16(STATUS).unwrap(), WELL | FLT);
        assert_eq!(bcr.pulses(false).last().unwrap().1, Time::us(2));
        assert!(b.get("BCR_n").unwrap().is_high());
        assert_clean(&mut b);
    }
}
