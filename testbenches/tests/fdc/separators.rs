//! How the data separators follow a disk, and that catching up on them changes no waveform.

use wdsim_core::{Options, Value};

use crate::rig::*;

fn board_with(board: &str, settings: &Settings) -> Result<Bench> {
    let sectors: Vec<Sector> =
        (1..=9).map(|number| Sector::new(0, 0, number, pattern(0, 0, number, 512))).collect();
    with_disk(board, settings, Recording::DD, one_track(Layout::new(Recording::DD).track(&sectors)?))
}

fn reads(b: &mut Bench, number: u8) -> Result<bool> {
    Ok(read(b, number)? == (0, pattern(0, 0, number, 512)))
}

fn off_speed(percent: f64) -> Settings {
    settings().with_param("fd0.speed_error", percent)
}

/// A ring of 15 to 17 ticks covers 6 % by its length alone. The fixed one gains 2 ticks a pulse at
/// most, and pulses may be 64 ticks apart: 3 %.
#[test]
fn the_tracking_ring_has_thrice_the_range_of_the_fixed_one() -> Result<()> {
    for (design, inside, outside) in [("tracking", 9.0, 15.0), ("fixed", 2.5, 6.0)] {
        for (percent, expected) in [(inside, true), (-inside, true), (outside, false), (-outside, false)] {
            let mut b = board_with("wd1772", &off_speed(percent).with_param("U1.separator", design))?;
            assert_eq!(reads(&mut b, 2)?, expected, "{design} {percent}");
        }
    }
    Ok(())
}

#[test]
fn the_ring_learns_the_disks_speed() -> Result<()> {
    for percent in [-5.0, 0.0, 4.0] {
        let mut b = board_with("wd1772", &off_speed(percent))?;
        let speed = b.record("U1.speed")?;
        assert!(reads(&mut b, 2)?);
        let learnt = speed.at(b.now() - Time::ms(1)).real();
        assert!((learnt - percent).abs() <= 2.0, "{learnt} for {percent}");
    }
    Ok(())
}

#[test]
fn the_vco_settles_on_the_disks_speed_at_one_megahertz_a_volt() -> Result<()> {
    for percent in [-8.0, 2.0, 8.0] {
        let mut b = board_with("wd2797", &off_speed(percent))?;
        let [mhz, volts, pump] =
            ["U1.vco_mhz", "U1.control_voltage", "PUMP"].map(|name| b.record(name).unwrap());
        assert!(reads(&mut b, 2)?);
        let (mhz, volts) = (mhz.at(b.now()).real(), volts.at(b.now()).real());
        assert!((mhz - 4.0 * (1.0 + percent / 100.0)).abs() < 0.01, "{mhz} MHz for {percent}");
        assert!((volts - 1.2 - (mhz - 4.0)).abs() < 1e-9);

        let [down, up] =
            [false, true].map(|level| pump.pulses(level).iter().map(|pulse| pulse.1).sum::<Time>());
        assert_eq!(up > down, percent > 0.0, "PUMP is high to go faster");
    }
    Ok(())
}

#[test]
fn every_separator_reads_through_jitter() -> Result<()> {
    let jitter = |percent| off_speed(percent).with_param("fd0.jitter", Time::ns(100));
    let fixed = jitter(1.0).with_param("U1.separator", "fixed");
    for (board, settings) in [("wd1772", jitter(-4.0)), ("wd1770", fixed), ("wd2797", jitter(4.0))] {
        let mut b = board_with(board, &settings)?;
        for number in 1..=9 {
            assert!(reads(&mut b, number)?, "{board} {number}");
        }
    }
    Ok(())
}

/// The one-shot's end is held three quarters through the window, so a shorter one leaves the pulse late.
#[test]
fn pulses_sit_in_the_middle_of_the_window_unless_rpw_is_off() -> Result<()> {
    for (board, read_data, settings, into_window, tolerance) in [
        ("wd1772", "RD_n", settings(), 1000, 375),
        ("wd2797", "RAW_READ_n", settings(), 1000, 5),
        ("wd2797", "RAW_READ_n", settings().with_param("U1.read_pulse", "200ns"), 1300, 5),
    ] {
        let mut b = board_with(board, &settings)?;
        b.write(SECTOR, 2)?;
        issue(&mut b, 0x88)?;
        take(&mut b, 10)?;
        let (window, pulses) = (b.record("U1.window")?, b.record(read_data)?);
        take(&mut b, 50)?;
        let edges: Vec<Time> = window.changes().iter().map(|change| change.0).collect();
        assert!(edges.len().abs_diff(50 * 16) <= 2);
        for pulse in &pulses.falls()[2..] {
            let opened = edges[edges.partition_point(|edge| edge <= pulse) - 1];
            assert_near(*pulse - opened, Time::ns(into_window), Time::ns(tolerance));
        }
    }
    Ok(())
}

#[test]
fn a_disk_that_turns_unread_costs_only_its_index_pulses() -> Result<()> {
    for board in FAMILIES {
        let mut b = board_with(board, &settings())?;
        assert!(reads(&mut b, 1)?);
        let before = b.sim().events();
        b.wait(TURN * 5)?;
        assert!(b.sim().events() - before < 100, "{board}: {} events", b.sim().events() - before);
    }
    Ok(())
}

/// Flux too noisy to read makes the separators slip and the mark detector fire at random.
#[test]
fn noise_gives_the_same_waveform_when_every_edge_is_run() -> Result<()> {
    const SIGNALS: [&str; 7] = ["DRQ", "INTRQ", "DAL", "WD", "U1.phase", "U1.field", "U1.byte"];
    let waveform = |board: &str, recording: Recording, every_edge| -> Result<Vec<Vec<(Time, Value)>>> {
        let noisy = off_speed(3.0)
            .with_param("fd0.jitter", byte_time(recording) / 120)
            .with_param("fd0.start_angle", 0.99);
        let settings = noisy.with_options(Options::default().with_every_edge(every_edge));
        let mut b = with_disk(board, &settings, recording, patterned(recording)?)?;
        let recorders = SIGNALS.map(|name| b.record(name).unwrap());
        for (command, bytes) in [(0xE8, 400), (0xC8, 6), (0xC8, 6)] {
            issue(&mut b, command)?;
            take(&mut b, bytes)?;
            issue(&mut b, 0xD0)?;
        }
        Ok(recorders.iter().map(|recorder| recorder.changes()).collect())
    };
    for (board, recording) in
        [("wd1772", Recording::DD), ("wd1772", Recording::SD), ("wd2797", Recording::DD)]
    {
        assert!(
            waveform(board, recording, false)? == waveform(board, recording, true)?,
            "{board} {recording:?}"
        );
    }
    Ok(())
}
