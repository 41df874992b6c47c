//! The separator against the WD1006V manual's Data Separator Specifications.

use crate::rig::*;

/// A track of one sector with so many zeros before each field. `shift` moves a pulse by a share of a
/// window, given its number and the windows before and after it.
fn track(recording: Recording, zeros: usize, shift: impl Fn(usize, i64, i64) -> f64) -> Result<Disk> {
    let mut track = TrackBuilder::new(recording);
    track.gap(80).fill(0, zeros).id_field(&sector(1)).gap(22).fill(0, zeros).data_field(&sector(1));
    let (times, window) =
        (track.finish()?.times(recording.turn()), Time::ms(500) / i64::from(recording.bit_rate));
    let windows = |span: Time| (span + window / 2) / window;
    let moved = times.windows(3).enumerate().map(|(number, near)| {
        near[1] + window.scaled(shift(number, windows(near[1] - near[0]), windows(near[2] - near[1])))
    });
    let mut disk = one_track(Track::from_times(&Vec::from_iter(moved), recording.turn()));
    disk.set_rpm(recording.rpm);
    Ok(disk)
}

fn reads(settings: Settings, (rate, recording): (u8, Recording), disk: Disk) -> Result<bool> {
    let (results, data) =
        read(&mut with_disk(&settings, rate, disk)?, &on_sectors(mf(recording) | 6, 1, 1), 256)?;
    assert!(results[0] != 0 || data == contents([1]), "wrong data passed as good");
    Ok(results[0] == 0)
}

fn at_speed(percent: f64) -> Settings {
    settings().with_param("fd0.speed_error", percent)
}

#[test]
fn it_captures_8_percent_within_4_bytes() -> Result<()> {
    for rate in RATES {
        for (percent, zeros, expected) in
            [(-8.0, 4, true), (8.0, 4, true), (0.0, 1, false), (-20.0, 12, false)]
        {
            let disk = track(rate.1, zeros, |_, _, _| 0.0)?;
            assert_eq!(reads(at_speed(percent), rate, disk)?, expected, "{rate:?} {percent} {zeros}");
        }
    }
    Ok(())
}

#[test]
fn it_tracks_a_speed_that_swings_6_percent() -> Result<()> {
    for rate in RATES {
        let mut b = with_disk(&settings().with_param("fd0.wow", 6.0), rate.0, {
            let long = Sector::new(0, 0, 1, pattern(0, 0, 1, 2048));
            let mut disk = one_track(Layout::new(rate.1).track(&[long])?);
            disk.set_rpm(rate.1.rpm);
            disk
        })?;
        let (results, data) = read(&mut b, &[mf(rate.1) | 6, 0, 0, 0, 1, 4, 1, 0x1B, 0xFF], 2048)?;
        assert_eq!((results[0], data), (0, pattern(0, 0, 1, 2048)));
    }
    Ok(())
}

#[test]
fn the_window_margin_is_60_percent_at_6_percent_off_speed() -> Result<()> {
    for (rate, percent) in RATES.into_iter().flat_map(|rate| [(rate, -6.0), (rate, 6.0)]) {
        let shortest = if rate.0 == 3 { 1 } else { 2 };
        for (share, expected) in [(0.3, true), (0.55, false)] {
            let lone =
                |number: usize, _, _| [share, -share, 0.0][(number % 50 / 25).max(2 * (number % 25).min(1))];
            let peak_shift =
                |_, before, after| share * (f64::from(before == shortest) - f64::from(after == shortest));
            assert_eq!(
                reads(at_speed(percent), rate, track(rate.1, 12, lone)?)?,
                expected,
                "{rate:?} {percent}"
            );
            assert_eq!(
                reads(at_speed(percent), rate, track(rate.1, 12, peak_shift)?)?,
                expected,
                "{rate:?} {percent}"
            );
        }
    }
    Ok(())
}

#[test]
fn a_data_field_may_be_written_at_the_opposite_speed_to_its_id() -> Result<()> {
    let mut b = formatted_with(&at_speed(3.0))?;
    assert_eq!(write(&mut b, &on_sectors(0x45, 2, 2), &contents([9]))?[0], 0);
    b.configure("fd0", "speed_error", -4.0)?;
    assert_eq!(read(&mut b, &on_sectors(0x46, 1, 4), 768)?.1, contents([1, 9, 3]));
    Ok(())
}
