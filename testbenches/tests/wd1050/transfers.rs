//! Whole tracks, logical and physical sectoring, and the buffer handshake.

use super::*;

#[test]
fn whole_tracks_at_every_length_with_interleave_and_a_small_buffer() {
    for (size, length, sectors) in
        [(128, 0x80, 111u8), (256, 0x40, 64), (512, 0x20, 35), (1024, 0x10, 18), (520, 0x20, 34)]
    {
        let mut b = blank(&[("hd0.sectors", &sectors.to_string())]);
        let r = if size == 520 { 0 } else { R };
        let half = sectors.div_ceil(2);
        let table = Vec::from_iter((0..sectors).flat_map(|place| [1, place / 2 + place % 2 * half]));
        let track = [0x0100, TO_INDEX | length, 2];
        assert_eq!(run(&mut b, track, FORMAT | r | P | O | C | H, &table).status, WELL, "{size}");
        assert_eq!(run(&mut b, track, VERIFY | r | P, &table).status, WELL, "{size}");
        assert_eq!(status(&mut b, track, VERIFY | r), WELL | IDNF, "the numbers are not in order");

        b.option("buffer", 5000).unwrap();
        let (data, requests) = (pattern(1, 2, 3, size * usize::from(sectors)), b.record("BDRQ").unwrap());
        let all = [0x0100, u16::from(sectors - 1) << 8 | length, 2];
        assert_eq!(run(&mut b, all, WRITE | r | L, &data).status, WELL, "{size}");
        let read = run(&mut b, all, READ | r | L, &[]);
        assert_eq!(read.status, WELL | BDRQ, "{size}");
        assert!(read.data == data, "{size}");
        assert_eq!(requests.rises().len(), 2 * usize::from(sectors).div_ceil(5000 / size));
        assert_eq!(
            [ADDRESS, COUNT].map(|at| b.read16(at).unwrap()),
            [0x0100 + u16::from(sectors - 1), length]
        );
        assert_clean(&mut b);
    }
}

#[test]
fn a_track_with_no_interleave_is_read_and_written_in_one_turn() {
    let mut b = board(&[]);
    let (bcs, data) = (b.record("BCS_n").unwrap(), pattern(4, 5, 6, 32 * 512));
    let index = b.record("IP").unwrap();
    for command in [WRITE, READ] {
        let outcome = run(&mut b, [1, 31 << 8 | LENGTH_512, 0], command | R | L, &data);
        assert!(outcome.ok && (command == WRITE || outcome.data == data));
        let (start, end) = (*bcs.falls().last().unwrap(), *bcs.rises().last().unwrap());
        assert_eq!(index.rises().iter().filter(|time| (start..end).contains(time)).count(), 1);
    }
    assert_clean(&mut b);
}

#[test]
fn physical_sectoring_counts_pulses_and_ignores_a_wrong_id() {
    let mut b = board(&[]);
    let read = run(&mut b, [99, 0x0300 | LENGTH_512, 0], READ | R, &[]);
    assert_eq!((read.status, read.data), (WELL | BDRQ | IDNF, patterns([4])));
    assert_eq!(b.read16(COUNT).unwrap(), LENGTH_512, "the count runs down to zero");
    assert_eq!(run(&mut b, [99, 0x0500 | LENGTH_512, 0], WRITE | R, &[7; 512]).status, WELL | IDNF);
    assert_eq!(b.read_sector(0, 0, 6).unwrap().data, [7; 512]);
    assert_clean(&mut b);
}

#[test]
fn bit_15_goes_on_to_the_index() {
    let mut b = board(&[]);
    let task = [29, TO_INDEX | 28 << 8 | LENGTH_512, 0];
    let read = run(&mut b, task, READ | R, &[]);
    assert_eq!((read.status, read.data), (WELL | BDRQ, patterns(29..=32)));
    b.option("buffer", 1024).unwrap();
    assert_eq!(run(&mut b, task, WRITE | R, &patterns(1..=4)).status, WELL);
    assert_eq!(run(&mut b, task, READ | R, &[]).data, patterns(1..=4));
    assert_clean(&mut b);
}

#[test]
fn a_physical_read_does_not_look_at_brdy() {
    let mut b = board(&[]);
    let [brdy, bdrq] = record(&mut b, ["BRDY", "BDRQ"]);
    load(&mut b, [30, TO_INDEX | 29 << 8 | LENGTH_512, 0]);
    b.write16(COMMAND, READ | R).unwrap();
    await_level(&mut b, "INTRQ", true);
    assert_eq!(b.read16(STATUS).unwrap(), WELL | BDRQ);
    assert_eq!((brdy.rises().len(), bdrq.rises().len()), (1, 1));
    assert!(bdrq.rises()[0] - brdy.rises()[0] > TURN / 16, "two more sectors were read");
}

#[test]
fn read_id_gives_four_words() {
    let crc = crc::Crc::<u16>::new(&crc::CRC_16_IBM_3740);
    let id = |sector: u8| {
        [[0, 0xFE, 0, 2, 1, sector].as_slice(), &crc.checksum(&[0xFE, 0, 2, 1, sector]).to_be_bytes()]
            .concat()
    };
    let mut b = board(&[]);
    let read = run(&mut b, [0x0177, 0x0600 | LENGTH_512, 2], READ_ID | R | O | C | H, &[]);
    assert_eq!((read.status, read.data), (WELL | BDRQ, id(7)), "the sector address is not compared");
    let read = run(&mut b, [0x0177, 0x0200 | LENGTH_512, 2], READ_ID | R | L, &[]);
    assert_eq!(read.data, [id(8), id(9), id(10)].concat(), "L takes the first that comes");
    let read = run(&mut b, [0x0100, LENGTH_512, 1], READ_ID | R | L, &[]);
    assert_eq!((read.status, read.data), (WELL | BDRQ | IDNF, id(11)), "a wrong cylinder is not retried");
    let read = run(&mut b, [0x0100, TO_INDEX | LENGTH_512, 2], READ_ID | R, &[]);
    assert_eq!(read.data, Vec::from_iter((1..=32).flat_map(id)));
    assert_clean(&mut b);
}

#[test]
fn bcr_is_pulsed_at_each_change_of_bcs() {
    let mut b = board(&[]);
    b.option("buffer", 512).unwrap();
    let [bcs, bcr, we] = record(&mut b, ["BCS_n", "BCR_n", "WE_n"]);
    assert_eq!(run(&mut b, [1, 0x0100 | LENGTH_512, 0], READ | R | L, &[]).data, patterns(1..=2));
    let mut changes = [bcs.falls(), bcs.rises()].concat();
    changes.sort();
    assert_eq!((changes.len(), &changes), (4, &bcr.falls()));
    assert_eq!(we.falls().into_iter().filter(|time| bcs.at(*time).is_low()).count(), 2 * 256);
}
