//! Each error, and how long each version of the chip tries before it reports it.

use wdsim_drives::TrackBuilder;
use wdsim_testbenches::Outcome;

use super::*;

/// A board whose track 0 holds sector 2, and sector 1 with some flaw.
fn flawed(variant: &str, flaw: impl Fn(&mut Sector)) -> Bench {
    let mut sectors = sectors(0, 0);
    flaw(&mut sectors[0]);
    board_with(disk([track(&sectors[..2])]), &Settings::default().with_param("variant", variant))
}

/// Runs a command from mid-track, and counts the index pulses and the times that it took the buffer.
fn effort(b: &mut Bench, command: u16) -> (Outcome, usize, usize) {
    await_level(b, "INDEX", false);
    await_level(b, "INDEX", true);
    b.wait(Time::ms(8)).unwrap();
    let [index, bcs] = record(b, ["INDEX", "BCS_n"]);
    let outcome = b.command(command, &[]).unwrap();
    (outcome, index.rises().len(), bcs.falls().len())
}

/// Valdocs finds a drive's geometry by this error.
#[test]
fn an_absent_sector_is_error_10_after_each_versions_search() {
    // The 05 searches, scans for an ID, which takes it past the next index, and searches again.
    for (variant, command, pulses) in [
        ("05", 0x20, 20),
        ("05", 0x30, 20),
        ("05", 0x21, 2),
        ("05", 0x31, 2),
        ("00", 0x20, 16),
        ("00", 0x21, 16),
    ] {
        let mut b = flawed(variant, |sector| sector.sector = 9);
        let (outcome, seen, transfers) = effort(&mut b, command);
        assert_eq!(
            (outcome.status, outcome.error, seen, transfers),
            (0x51, 0x10, pulses, 0),
            "{variant} {command:02X}"
        );
        assert_eq!(outcome.data.len(), if command < 0x30 { 512 } else { 0 });
    }
}

#[test]
fn an_id_that_differs_in_any_part_or_has_a_bad_crc_is_not_found() {
    let flaws: [fn(&mut Sector); 5] = [
        |sector| *sector = Sector::new(0, 0, 1, vec![0; 256]),
        |sector| sector.head = 4,
        |sector| sector.cylinder = 1,
        |sector| sector.cylinder = 256,
        |sector| sector.id_ok = false,
    ];
    for (index, flaw) in flaws.into_iter().enumerate() {
        let mut b = flawed("05", flaw);
        assert_eq!(b.command(0x21, &[]).unwrap().error, 0x10, "flaw {index}");
        b.write(SECTOR, 2).unwrap();
        assert!(b.command(0x21, &[]).unwrap().ok, "flaw {index}");
    }
}

#[test]
fn a_bad_block_is_neither_read_nor_written() {
    let mut b = flawed("05", |sector| sector.bad_block = true);
    for command in [0x20, 0x30] {
        let (outcome, pulses, transfers) = effort(&mut b, command);
        assert_eq!((outcome.error, pulses, transfers), (0x80, 1, 0));
    }
}

#[test]
fn a_bad_crc_is_read_again_ten_times_and_its_data_is_offered() {
    for (variant, command, readings) in [("05", 0x20, 11), ("05", 0x21, 1), ("00", 0x20, 1)] {
        let (outcome, _, transfers) = effort(&mut flawed(variant, |sector| sector.data_ok = false), command);
        assert_eq!((outcome.error, transfers), (0x40, readings));
        assert_eq!(outcome.data, pattern(0, 0, 1, 512));
    }
}

#[test]
fn a_soft_error_is_gone_at_the_next_turn() {
    let mut b = board(formatted(1));
    let [bcs] = record(&mut b, ["BCS_n"]);
    b.write(COMMAND, 0x20).unwrap();
    await_level(&mut b, "BCS_n", false);
    b.wait(Time::us(200)).unwrap();
    b.set("HD_RDATA", false).unwrap();
    b.wait(Time::us(3)).unwrap();
    b.release("HD_RDATA").unwrap();
    await_level(&mut b, "INTRQ", true);
    assert_eq!((b.read(STATUS).unwrap(), bcs.falls().len()), (0x5A, 2));
}

#[test]
fn a_missing_data_mark_is_looked_for_until_the_search_ends() {
    for (variant, command, pulses) in [("05", 0x20, 10), ("05", 0x21, 1), ("00", 0x20, 16)] {
        let (outcome, seen, _) = effort(&mut flawed(variant, |sector| sector.data = None), command);
        assert_eq!((outcome.error, seen), (0x01, pulses), "{variant} {command:02X}");
    }
}

#[test]
fn the_data_mark_must_be_f8_and_start_within_17_bytes() {
    let sector = &sectors(0, 0)[0];
    for (zeros, mark, error) in [(10, 0xF8, 0), (17, 0xF8, 0), (18, 0xF8, 0x01), (15, 0xFB, 0x01)] {
        let mut track = TrackBuilder::new(Recording::ST506);
        track.gap(30).sync().id_field(sector).fill(0, zeros).field(mark, &[0x6D; 512], sector.check, true);
        let mut b = board(disk([track.finish().unwrap()]));
        assert_eq!(b.command(0x21, &[]).unwrap().error, error, "{zeros} zeros, then {mark:02X}");
    }
}

#[test]
fn an_id_needs_seven_bytes_of_sync() {
    let sector = &sectors(0, 0)[0];
    for (zeros, error) in [(6, 0x10), (8, 0)] {
        let mut track = TrackBuilder::new(Recording::ST506);
        track.gap(30).fill(0, zeros).id_field(sector).fill(0, 15).data_field(sector);
        let mut b = board(disk([track.finish().unwrap()]));
        assert_eq!(b.command(0x21, &[]).unwrap().error, error, "{zeros} zeros");
    }
}

#[test]
fn only_the_later_chip_finds_heads_that_are_on_the_wrong_cylinder() {
    for (variant, error, steps) in [("05", 0, 2), ("00", 0x10, 0)] {
        let settings = Settings::default().with_param("variant", variant).with_param("hd0.cylinder", 2);
        let mut b = board_with(disk((0..3).map(|cylinder| track(&sectors(cylinder, 0)[..1]))), &settings);
        let [step] = record(&mut b, ["STEP"]);
        assert_eq!((b.command(0x20, &[]).unwrap().error, step.rises().len()), (error, steps));
    }
}

#[test]
fn a_blank_track_ends_every_search() {
    let mut b = board(Disk::blank(Kind::Hard));
    for (command, pulses) in [(0x40, 10), (0x41, 2), (0x20, 20)] {
        let (outcome, seen, _) = effort(&mut b, command);
        assert_eq!((outcome.error, seen), (0x10, pulses), "{command:02X}");
    }
}
