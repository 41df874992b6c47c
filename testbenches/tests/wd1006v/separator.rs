//! The WD10C22 against the manual's Data Separation figures.

use wdsim_core::Seed;

use super::*;

const WINDOW: Time = Time::ns(100);

/// How far to move a pulse, given its number and the intervals on either side of it.
type Shift<'a> = &'a dyn Fn(usize, Time, Time) -> Time;

/// A board whose track has had each pulse moved, and turns so many percent fast.
fn shifted(percent: f64, shift: Shift<'_>) -> Result<Bench> {
    let sectors = Vec::from_iter((1..=17).map(|number| sector((0, 0, number))));
    let times = Layout::new(Recording::ST506).track(&sectors)?.times(TURN);
    let moved = times
        .windows(3)
        .enumerate()
        .map(|(n, near)| near[1] + shift(n, near[1] - near[0], near[2] - near[1]));
    let disk = disk_of(Track::from_times(&Vec::from_iter(moved), TURN));
    board_with(disk, &[("hd0.speed_error", percent.into())])
}

/// Whether all 17 sectors read at the first try, with no correction.
fn reads_cleanly(percent: f64, shift: Shift<'_>) -> Result<bool> {
    let mut b = shifted(percent, shift)?;
    until(&mut b, "HD_INDEX_n", false)?;
    b.wait(TURN.scaled(0.95))?;
    issue(&mut b, 0x41, 17, (0, 0, 1))?;
    Ok(b.wait_for("IRQ14", true, TURN.scaled(1.2))? && status(&mut b)? == 0x50)
}

fn alternately(by: Time) -> impl Fn(usize, Time, Time) -> Time {
    move |number, _, _| if number % 2 == 0 { by } else { -by }
}

/// For each data field: the times from RG at which RCLK had an edge, and the disk a pulse.
fn data_fields(b: &mut Bench, count: u8) -> Result<Vec<[Vec<Time>; 2]>> {
    until(b, "HD_INDEX_n", false)?;
    let (gate, clock, flux) = (b.record("RG")?, b.record("RCLK")?, b.record("HD_RDATA")?);
    assert_eq!(run(b, 0x41, count, (0, 0, 2), &[])?.status, 0x50);
    let (edges, pulses) = (Vec::from_iter(clock.changes().iter().map(|change| change.0)), flux.rises());
    let fields = gate.pulses(true).into_iter().filter(|(_, width)| *width > BYTE * 500);
    let within = |times: &[Time], (start, width)| {
        Vec::from_iter(
            times.iter().map(|&time| time - start).filter(|time| (Time::ZERO..width).contains(time)),
        )
    };
    Ok(fields.map(|field| [within(&edges, field), within(&pulses, field)]).collect())
}

/// The middle of the window of RCLK that `time` is in.
fn centre(edges: &[Time], time: Time) -> Time {
    let next = edges.partition_point(|&edge| edge <= time);
    (edges[next - 1] + edges[next]) / 2
}

/// An ST-506 drive's speed is within 1 %.
#[test]
fn from_12_us_after_rg_every_pulse_is_within_3_ns_of_the_middle_of_its_window() -> Result<()> {
    for percent in [-1.0, 0.0, 1.0] {
        let fields = data_fields(&mut shifted(percent, &|_, _, _| Time::ZERO)?, 2)?;
        assert_eq!(fields.len(), 2);
        for [edges, pulses] in fields {
            for &pulse in pulses.iter().filter(|pulse| (Time::us(12)..Time::us(800)).contains(pulse)) {
                assert!((pulse - centre(&edges, pulse)).abs() < Time::ns(3), "{percent} %, {pulse}");
            }
        }
    }
    Ok(())
}

/// Pulses of a sync field that are early and late in turn are jitter at 2.5 MHz.
#[test]
fn jitter_at_2_5_mhz_is_rejected_by_35_db_and_by_40_when_tracking() -> Result<()> {
    let by = Time::ns(20);
    let mut b = shifted(0.0, &alternately(by))?;
    let [edges, pulses] = data_fields(&mut b, 1)?.remove(0);
    for (first, decibels) in [(30, 35.0), (64, 40.0)] {
        let opening = |&pulse: &Time| edges[edges.partition_point(|&edge| edge <= pulse) - 1];
        let openings = Vec::from_iter(pulses[first..first + 18].iter().map(opening));
        // The second difference drops the loop's slow settling, and is four times the swing.
        let signed = openings.windows(3).zip([1, -1].into_iter().cycle());
        let sum = signed.fold(Time::ZERO, |sum, (near, sign)| sum + (near[0] + near[2] - near[1] * 2) * sign);
        let rejection = 20.0 * (by.as_ns_f64() / (sum.abs().as_ns_f64() / 64.0)).log10();
        println!("{rejection:.1} dB");
        assert!(rejection > decibels && rejection.is_finite(), "{rejection} dB from pulse {first}");
    }
    Ok(())
}

#[test]
fn an_asymmetry_of_20_ns_is_read_at_either_end_of_the_speed_range() -> Result<()> {
    for (percent, nanoseconds) in [(-1.0, 20), (-1.0, -20), (1.0, 20), (1.0, -20)] {
        assert!(
            reads_cleanly(percent, &alternately(Time::ns(nanoseconds)))?,
            "{percent} %, {nanoseconds} ns"
        );
    }
    Ok(())
}

#[test]
fn pulses_34_ns_from_their_places_are_read_and_those_past_the_window_are_not() -> Result<()> {
    for (by, reads) in [(Time::ns(34), true), (Time::ns(52), false)] {
        let lone = |number: usize, _, _| [by, -by, Time::ZERO][(number % 61).min(2)];
        let close = |interval: Time| i64::from(interval < WINDOW * 5 / 2);
        let peak_shift = |_, before, after| by * (close(before) - close(after));
        let random = |number: usize, _, _| by.scaled(2.0 * Seed::new(1).at(number as u64).uniform() - 1.0);
        let kinds: [(&str, Shift<'_>); 4] = [
            ("lone", &lone),
            ("alternate", &alternately(by)),
            ("peak shift", &peak_shift),
            ("random", &random),
        ];
        for (kind, shift) in kinds {
            assert_eq!(reads_cleanly(0.0, shift)?, reads, "{kind}, {by}");
        }
    }
    Ok(())
}

#[test]
fn a_track_reads_at_three_percent_off_speed() -> Result<()> {
    for percent in [-3.0, 3.0] {
        assert!(reads_cleanly(percent, &|_, _, _| Time::ZERO)?, "{percent} %");
    }
    Ok(())
}

#[test]
fn rclk_makes_no_short_half_period_as_it_changes_its_source() -> Result<()> {
    let mut b = winchester(&[("hd0.speed_error", 1.0.into()), ("hd0.jitter", "5ns".into())])?;
    until(&mut b, "HD_INDEX_n", false)?;
    let (clock, gate) = (b.record("RCLK")?, b.record("RG")?);
    assert!(run(&mut b, 0x40, 1, (0, 0, 4), &[])?.ok && gate.rises().len() >= 5);
    let shortest = [true, false].into_iter().flat_map(|level| clock.pulses(level)).map(|pulse| pulse.1).min();
    assert!(shortest > Some(Time::ns(90)), "{shortest:?}");
    clean(b)
}
