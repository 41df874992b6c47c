//! What goes out on WG and WD, and what the disk holds afterwards.

use crate::rig::*;

fn each_family_and_density() -> impl Iterator<Item = (&'static str, Recording)> {
    FAMILIES.into_iter().flat_map(|board| DENSITIES.map(|recording| (board, recording)))
}

#[test]
fn a_blank_disk_is_formatted_written_and_read_back() -> Result<()> {
    let eight_inch =
        [Recording::HD, Recording::new(Encoding::Fm, 250_000, 300)].map(|recording| ("wd2797", recording));
    for (board, recording) in each_family_and_density().chain([("wd1770", Recording::DD)]).chain(eight_inch) {
        let mut b = with_disk(board, &settings(), recording, Disk::blank(Kind::Floppy))?;
        for (cylinder, size) in (0..).zip([128, 256, 512, 1024]) {
            let (head, data) = (cylinder as u8 & 1, pattern(cylinder, 0, 0, size));
            b.option("size", size as i64)?;
            b.option("deleted", size == 256)?;
            assert!(b.format_track(cylinder, head, &[2, 1])?.ok);
            assert!(b.write_sector(cylinder, head, 1, &data)?.ok);
            let read = b.read_sector(cylinder, head, 1)?;
            assert_eq!(
                (read.ok, read.deleted, &read.data),
                (true, size == 256, &data),
                "{board} {recording:?}"
            );

            let mut written = Sector::new(cylinder, head, 1, data);
            written.deleted = size == 256;
            let found: Vec<Sector> =
                b.disk("fd0")?.scan(cylinder, head).into_iter().map(|found| found.sector).collect();
            assert_eq!(
                found,
                [Sector::new(cylinder, head, 2, vec![0xE5; size]), written],
                "{board} {recording:?}"
            );
        }
    }
    Ok(())
}

#[test]
fn write_track_turns_its_control_bytes_into_marks() -> Result<()> {
    for board in FAMILIES {
        let blank = |recording| with_disk(board, &settings(), recording, Disk::blank(Kind::Floppy));
        let orders = [0x00, 0xF6, 0x00, 0xF5, 0xF5, 0xF5, 0xFB, 0xF7, 0xF8, 0xFC, 0xFE];
        let written = written_cells(&mut blank(Recording::DD)?, Recording::DD, 0xF8, &orders)?;
        // The CRC of A1 A1 A1 FB is E295.
        let mfm =
            [0xAAAA, 0x5224, 0xAAAA, 0x4489, 0x4489, 0x4489, 0x5545, 0x54A4, 0x4911, 0x554A, 0x5552, 0x5554];
        assert_eq!(written[..16 * mfm.len()], cells(&mfm), "{board}");

        let orders = [0x00, 0xF8, 0xF9, 0xFA, 0xFB, 0xF7, 0xFC, 0xFE, 0xFD, 0xFF, 0xFE, 0xF7];
        let written = written_cells(&mut blank(Recording::SD)?, Recording::SD, 0xF8, &orders)?;
        // The CRC of FB is BF84, and that of FE is EF21.
        let fm = [
            0xAAAA, 0xF56A, 0xF56B, 0xF56E, 0xF56F, 0xEFFF, 0xEABA, 0xF77A, 0xF57E, 0xFFFB, 0xFFFF, 0xF57E,
            0xFEFF, 0xAEAB,
        ];
        assert_eq!(written[..16 * fm.len()], cells(&fm), "{board}");
    }
    Ok(())
}

#[test]
fn write_track_runs_from_index_to_index() -> Result<()> {
    for (board, recording) in each_family_and_density() {
        let mut b = with_disk(board, &settings(), recording, Disk::blank(Kind::Floppy))?;
        b.command(0x08, &[])?;
        pass_index(&mut b)?;
        let (index, gate, byte) = (b.record("IP_n")?, b.record("WG")?, byte_time(recording));
        assert!(b.command(0xF8, &[])?.ok);
        assert_near(gate.rises()[0], index.falls()[0] + byte / 16, byte / 16);
        assert_near(gate.falls()[0], index.falls()[1] + byte * 5 / 8, byte * 5 / 8);
    }
    Ok(())
}

#[test]
fn write_sector_keeps_the_manuals_byte_counts() -> Result<()> {
    for (board, recording) in each_family_and_density() {
        let (byte, mfm) = (byte_time(recording), recording == Recording::DD);
        let (id_end, gap, lead_in) = if mfm { (62, 22, 12 + 4) } else { (53, 11, 6 + 1) };
        let mut b = with_track(
            board,
            recording,
            TrackBuilder::new(recording).gap(40).sync().id_field(&sector(1)).finish()?,
        )?;
        b.command(0x08, &[])?;
        pass_index(&mut b)?;
        let [index, gate, intrq] = ["IP_n", "WG", "INTRQ"].map(|net| b.record(net).unwrap());
        let written = written_cells(&mut b, recording, 0xA8, &[0xFF; 256])?;

        let marks: &[u16] = if mfm { &[0x4489, 0x4489, 0x4489, 0x5545] } else { &[0xF56F] };
        assert!(
            written.starts_with(&(cells(&[0xAAAA]).repeat(lead_in - marks.len()) + cells(marks).as_str()))
        );
        assert_eq!(written.len(), 16 * (lead_in + 256 + 2 + 1));
        assert!(written.ends_with(&cells(&[if mfm { 0x5555 } else { 0xFFFF }])));

        assert_near(gate.rises()[0] - index.falls()[0], byte * (id_end + gap), byte / 8);
        // WG falls as the byte after the CRC ends. INTRQ is 24 us into it, or 16 to 24 us.
        let into_last_byte = byte - (gate.falls()[0] - intrq.rises()[0]);
        let (expected, tolerance) =
            if board == "wd1772" { (byte * 3 / 4, Time::ZERO) } else { (byte * 5 / 8, byte / 8) };
        assert_near(into_last_byte, expected, tolerance);
    }
    Ok(())
}

/// For each pulse of a sector's data: the data bits two back, previous, current and next; how far its
/// leading edge is from its nominal place; and its width.
fn pulses_by_pattern(b: &mut Bench, recording: Recording, command: u16) -> Result<Vec<(u8, Time, Time)>> {
    let data: Vec<u8> = (0..=255).collect();
    let (wd, bit) = (b.record("WD")?, byte_time(recording) / 8);
    assert!(b.command(command, &data)?.ok);
    let pulses = wd.pulses(true);
    // The first pulse is a clock in a run of zeros, which nothing moves.
    let start = pulses[0].0 + bit * 8 * if recording == Recording::DD { 16 } else { 7 };
    let data_bit = |index: i64| data[index as usize / 8] >> (7 - index % 8) & 1;
    let placed = pulses.into_iter().filter_map(|(time, width)| {
        let cell = (time - start + bit / 4) / (bit / 2);
        let pattern = || (-2..=1).fold(0, |bits, offset| bits << 1 | data_bit(cell / 2 + offset));
        (4..2 * 2047).contains(&cell).then(|| (pattern(), time - start - bit / 2 * cell, width))
    });
    Ok(placed.collect())
}

/// The WD1770 manual's table.
fn direction(pattern: u8) -> i64 {
    match format!("{pattern:04b}").as_str() {
        "0110" | "1110" | "0001" => -1,
        "0011" | "1011" | "1000" => 1,
        _ => 0,
    }
}

#[test]
fn the_wd177x_moves_four_patterns_by_125_ns() -> Result<()> {
    let pulses = pulses_by_pattern(&mut formatted("wd1772")?, Recording::DD, 0xA8)?;
    for pattern in [0b0110, 0b1110, 0b0011, 0b1011, 0b0001, 0b1000] {
        assert!(pulses.iter().any(|pulse| pulse.0 == pattern));
    }
    for (pattern, shift, width) in pulses {
        assert_eq!(shift, Time::ns(125) * direction(pattern), "{pattern:04b}");
        assert_near(width, Time::ns([820, 690, 570][(direction(pattern) + 1) as usize]), Time::ns(10));
    }
    Ok(())
}

#[test]
fn the_wd279x_moves_them_by_its_trimmer() -> Result<()> {
    for setting in [100, 187, 300].map(Time::ns) {
        let mut b = formatted_with("wd2797", &settings().with_param("U1.precomp", setting))?;
        for (pattern, shift, width) in pulses_by_pattern(&mut b, Recording::DD, 0xA8)? {
            assert_eq!((shift, width), (setting * direction(pattern), setting * 3), "{pattern:04b}");
        }
    }
    Ok(())
}

#[test]
fn nothing_moves_in_fm_or_with_precompensation_off() -> Result<()> {
    for (board, recording, command, width) in [
        ("wd1772", Recording::DD, 0xAA, 690),
        ("wd1772", Recording::SD, 0xA8, 1380),
        ("wd2797", Recording::DD, 0xA8, 500),
        ("wd2797", Recording::SD, 0xA8, 1000),
    ] {
        let mut b = with_disk(board, &settings(), recording, patterned(recording)?)?;
        b.option("precomp", recording == Recording::SD)?;
        let pulses = pulses_by_pattern(&mut b, recording, command)?;
        assert!(pulses.len() > 1500);
        for (_, shift, measured) in pulses {
            assert_eq!(shift, Time::ZERO, "{board} {recording:?}");
            assert_near(measured, Time::ns(width), Time::ns(10));
        }
    }
    Ok(())
}

#[test]
fn write_track_obeys_p_too() -> Result<()> {
    for (command, widths) in [(0xF8, 3), (0xFA, 1)] {
        let mut b = formatted("wd1772")?;
        let wd = b.record("WD")?;
        b.command(command, &[])?;
        let seen: std::collections::BTreeSet<Time> = wd.pulses(true).iter().map(|pulse| pulse.1).collect();
        assert_eq!(seen.len(), widths);
    }
    Ok(())
}
