//! The floppy side. The manual's 16-sector read, cycle by cycle, is the scenario `ngen/floppy-read`.

use super::*;

fn floppy() -> Bench {
    let mut b = board_with(&Settings::default());
    b.select("fd0").unwrap();
    b.option("size", 256).unwrap();
    b
}

#[test]
fn sixteen_sectors_are_written_and_read_with_the_140_us_time_out() {
    let mut b = floppy();
    b.blank("fd0").unwrap();
    assert!(b.format_track(2, 1, &Vec::from_iter(1..=16)).unwrap().ok);
    // Table 2-4: 146 bytes, then 372 for each sector.
    let found = b.disk("fd0").unwrap().scan(2, 1);
    assert_eq!(found.len(), 16);
    assert!(((found[15].id_at - found[0].id_at) * 6250.0 - 15.0 * 372.0).abs() < 1.0);

    let data = track_data(5, 5, 1..=16, 256);
    let [bytes, timer, chip, gate] =
        ["DM_n", "TIMED_OUT", "FDC_INTRQ", "WRGATE_n"].map(|net| b.record(net).unwrap());
    for command in [0xBA, 0x9A] {
        b.write(0x104, 1).unwrap();
        let outcome = b.command(command, if command == 0xBA { &data } else { &[] }).unwrap();
        assert!(outcome.ok && (command == 0xBA || outcome.data == data), "{command:X}: {:X}", outcome.status);
        let waited = *timer.rises().last().unwrap() - *bytes.falls().last().unwrap();
        assert!((Time::us(139)..Time::us(142)).contains(&waited), "{waited}");
    }
    assert_eq!((bytes.falls().len(), gate.falls().len()), (2 * 4096, 16));
    assert_eq!(chip.rises(), [], "the timer, and not the WD2797, ends both commands");
    assert_clean(&mut b);
}

#[test]
fn seeks_are_3_ms_a_step_and_only_the_inner_tracks_are_precompensated() {
    let mut b = floppy();
    b.prepare("fd0", Geometry::new(80, 2, 16, 256), Layout::new(Recording::DD)).unwrap();
    let (steps, pulses) = (b.record("STEP_n").unwrap(), b.record("WRDATA_n").unwrap());
    for (cylinder, shifted) in [(43, false), (44, true)] {
        let (before, data) = (pulses.falls().len(), pattern(1, 1, 1, 256));
        assert!(b.write_sector(cylinder, 0, 1, &data).unwrap().ok);
        let off_cell = |pair: &[Time]| (pair[1] - pair[0]).as_ps() % 2_000_000 != 0;
        assert_eq!(pulses.falls()[before..].windows(2).any(off_cell), shifted);
    }
    assert!(steps.falls()[..43].windows(2).all(|pair| pair[1] - pair[0] == Time::ms(3)));
    assert_clean(&mut b);
}

/// A blank disk in a drive that has these options, and that is at speed as soon as its motor runs.
fn with_options(options: &[(&str, bool)]) -> Bench {
    let settings = Settings::default().with_param("fd0.spin_up", 0).with_param("fd0.start_angle", 0.99);
    let mut b = board_with(&options.iter().fold(settings, |all, (name, value)| all.with_param(name, *value)));
    b.blank("fd0").unwrap();
    b
}

/// Appendix B, section 3.1.3.
#[test]
fn the_drives_options_change_what_it_answers_to() {
    // The options, the control register, a line, and whether the drive then asserts it.
    for (options, control, line, asserted) in [
        (&[][..], 0x04, "INDEX_n", false),
        (&[("MX", true)], 0x04, "INDEX_n", true),
        (&[], 0x01, "INDEX_n", false),
        (&[("MS", true)], 0x01, "INDEX_n", true),
        (&[("MC", false)], 0x01, "INDEX_n", true),
        (&[], 0x01, "READY_n", false),
        (&[("R3", true)], 0x01, "READY_n", true),
        (&[], 0x01, "WRPROT_n", false),
        (&[("fd0.invert_protect", true)], 0x01, "WRPROT_n", true),
        (&[("fd0.invert_protect", true), ("fd0.write_protect", true)], 0x01, "WRPROT_n", false),
    ] {
        let mut b = with_options(options);
        b.write(0x108, control).unwrap();
        assert_eq!(b.wait_for(line, false, Time::ms(5)).unwrap(), asserted, "{options:?} {control} {line}");
    }
}

#[test]
fn the_timing_rules_follow_the_drives_options() {
    // The options; the control register for a second, and then for the 10 ms before a write; and the rows broken.
    for (options, early, late, broken) in [
        (&[][..], 0x04, 0x05, &["tLOAD"][..]),
        (&[("HM", true)], 0x04, 0x05, &[]),
        (&[("HC", true)], 0x04, 0x05, &[]),
        (&[("MS", true)], 0x04, 0x05, &["tMOTOR", "tLOAD"]),
        (&[("MX", true)], 0x00, 0x04, &["tMOTOR"]),
        (&[("MC", false)], 0x01, 0x05, &[]),
    ] {
        let mut b = with_options(options);
        for (control, time) in [(early, Time::secs(1)), (late, Time::ms(10))] {
            b.write(0x108, control).unwrap();
            b.wait(time).unwrap();
        }
        b.set("WRGATE_n", false).unwrap();
        b.wait(Time::us(10)).unwrap();
        let found = b.finish().violations;
        let rows = ["tMOTOR", "tLOAD"].into_iter().filter(|row| found.iter().any(|found| found.is(row)));
        assert_eq!(Vec::from_iter(rows), broken, "{options:?}");
    }
}
