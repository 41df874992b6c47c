//! The data separator: its loop against the theory of a second-order loop, and its margins.

use std::f64::consts::TAU;

use wdsim_core::{Options, Value};
use wdsim_drives::TrackBuilder;

use super::*;

fn on_drive(speed_error: f64, jitter: &str) -> Settings {
    Settings::default().with_param("hd0.speed_error", speed_error).with_param("hd0.jitter", jitter)
}

/// Critically damped, the error after a step `d` in frequency is `d t exp(-ωt)`.
#[test]
fn the_loop_answers_a_step_in_frequency_as_one_of_50_khz_and_damping_1() {
    for percent in [-2.0, 1.0] {
        let mut b = board_with(formatted(1), &on_drive(percent, "0"));
        b.wait(Time::ms(3)).unwrap();
        let [error, run, volts, rg] = record(&mut b, ["PHASE_ERROR", "VCO_RUN", "VCO_CONTROL", "RG"]);
        b.write(COMMAND, 0x40).unwrap();
        await_level(&mut b, "INTRQ", true);
        let start = run.rises().into_iter().find(|time| Some(time) > rg.rises().last()).unwrap();
        for after in (1..=14).map(Time::us) {
            let t = after.as_secs_f64();
            let expected = -percent / 100.0 * t * (-TAU * 50e3 * t).exp() * 1e9;
            let measured = error.at(start + after).real();
            assert!(
                (measured - expected).abs() < 0.9 * percent.abs(),
                "{after}: {measured} ns, not {expected}"
            );
        }
        let settled = volts.at(start + Time::us(22)).real();
        assert!((settled - (2.5 + percent / 10.0)).abs() < 0.005, "{settled} V");
    }
}

/// WD1002-05 manual, 9.2.
#[test]
fn the_vco_locks_at_10_mhz_wherever_its_trimmer_puts_the_voltage() {
    let mut b = board(formatted(1));
    for (centre, volts) in [("10MHz", 2.5), ("9.7MHz", 2.809), ("10.4MHz", 2.115), ("9.5MHz", 3.026)] {
        b.configure("U30", "frequency", centre).unwrap();
        b.wait(Time::ms(1)).unwrap();
        let events = b.sim().events();
        b.wait(Time::ms(1)).unwrap();
        assert!(b.sim().events() - events < 20, "{centre}: the loop has not come to rest");
        assert!((b.get("VCO_CONTROL").unwrap().real() - volts).abs() < 0.002, "{centre}");
        assert!(b.command(0x21, &[]).unwrap().ok, "{centre}");
    }
    let [vco, rclk] = record(&mut b, ["VCO", "RCLK"]);
    b.wait(Time::us(10)).unwrap();
    assert!(vco.pulses(true).iter().all(|(_, width)| *width == Time::ns(50)));
    assert!(
        rclk.pulses(true).iter().all(|(start, width)| *width == HALF_CELL && vco.rises().contains(start))
    );
    assert!(vco.rises().len() >= 99);
}

/// WD1002-05 manual, 9.2.
#[test]
fn rd_is_centred_in_a_half_of_rclk() {
    let mut b = board_with(formatted(1), &on_drive(0.5, "0"));
    b.write(COMMAND, 0x20).unwrap();
    await_level(&mut b, "BCS_n", false);
    b.wait(Time::us(60)).unwrap();
    let [rd, rclk] = record(&mut b, ["RD", "RCLK"]);
    b.wait(Time::us(200)).unwrap();
    let edges = rclk.changes();
    assert!(rd.rises().len() > 500);
    for pulse in &rd.rises()[2..500] {
        let next = edges.partition_point(|(time, _)| time < pulse);
        assert_near(*pulse - edges[next - 1].0, edges[next].0 - *pulse, Time::ns(1));
    }
}

#[test]
fn drun_stays_high_in_a_sync_field_and_rg_stays_low_in_a_gap() {
    let mut track = TrackBuilder::new(Recording::ST506);
    track.gap(1000).fill(0, 20).gap(1000).fill(0xFF, 20);
    let mut b = board(disk([track.finish().unwrap()]));
    let [drun, rg] = record(&mut b, ["DRUN", "RG"]);
    assert_eq!(b.command(0x41, &[]).unwrap().error, 0x10);
    let runs: Vec<_> = drun.pulses(true).into_iter().filter(|(_, width)| *width > Time::us(1)).collect();
    assert!(runs.len() >= 2);
    assert_eq!(rg.rises().len(), runs.len());
    for ((start, width), (gate, open)) in runs.into_iter().zip(rg.pulses(true)) {
        assert_near(width, BYTE * 20, Time::ns(500));
        assert_near(gate - start, BYTE * 2, Time::ns(200));
        assert_near(gate + open - (start + width), Time::ns(2600), Time::ns(250));
    }
}

#[test]
fn a_track_reads_at_three_percent_off_speed_with_jitter() {
    for percent in [-3.0, 3.0] {
        let mut b = board_with(formatted(1), &on_drive(percent, "6ns"));
        b.option("retries", false).unwrap();
        for sector in (0..17).map(|turn| 1 + turn * 2 % 17) {
            let outcome = b.read_sector(0, 0, sector).unwrap();
            assert!(outcome.ok && outcome.data == pattern(0, 0, sector, 512), "{percent} %, sector {sector}");
        }
    }
}

#[test]
fn jitter_that_crosses_the_window_is_a_crc_error() {
    let mut b = board_with(formatted(1), &on_drive(0.0, "17ns"));
    let errors: Vec<u16> = (0..4).map(|_| b.command(0x21, &[]).unwrap().error).collect();
    assert!(errors.iter().all(|error| [0x40, 0x10, 0x01].contains(error)), "{errors:X?}");
}

#[test]
fn the_loop_coasts_through_a_drop_out_and_keeps_its_place() {
    let mut b = board_with(formatted(1), &on_drive(1.0, "3ns"));
    b.write(COMMAND, 0x21).unwrap();
    await_level(&mut b, "BCS_n", false);
    b.wait(Time::us(200)).unwrap();
    b.set("HD_RDATA", false).unwrap();
    b.wait(BYTE * 4).unwrap();
    b.release("HD_RDATA").unwrap();
    await_level(&mut b, "INTRQ", true);
    let wrong = pattern(0, 0, 1, 512).into_iter().filter(|byte| b.read(0).unwrap() != *byte).count();
    assert!((3..=5).contains(&wrong), "{wrong} bytes");
}

/// As on a WD1003V-MM2's track: 13 bytes of sync, pads of AA, and a break of phase at each splice.
#[test]
fn splices_of_any_phase_and_pads_of_any_content_do_not_matter() {
    let (turn, mut builder) = (Recording::ST506.turn(), TrackBuilder::new(Recording::ST506));
    for (index, sector) in sectors(0, 0).iter().enumerate() {
        builder.gap(20).fill(0, 13).id_field(sector).fill(0xAA, 1 + index % 3).fill(0, 13);
        builder.data_field(sector).fill(0xAA, 3).gap(20 - index % 3);
    }
    let mut times = builder.finish().unwrap().times(turn);
    for time in &mut times {
        let (sector, place) = (*time / (BYTE * 593), *time % (BYTE * 593) / BYTE);
        if sector < 17 && (41 + sector % 3..577).contains(&place) {
            *time += Time::ns(11) * (sector + 1);
        }
    }
    times.sort();
    let mut b = board(disk([Track::from_times(&times, turn)]));
    b.option("retries", false).unwrap();
    for sector in (0..17).map(|turn| 1 + turn * 2 % 17) {
        assert!(b.read_sector(0, 0, sector).unwrap().ok, "sector {sector}");
    }
}

#[test]
fn an_idle_board_costs_only_its_index_pulses() {
    let mut b = board_with(formatted(1), &on_drive(0.7, "3ns"));
    assert!(b.read_sector(0, 0, 1).unwrap().ok);
    b.wait(Time::us(200)).unwrap();
    let events = b.sim().events();
    b.wait(Time::secs(1)).unwrap();
    assert!(b.sim().events() - events < 60 * 10, "{} events", b.sim().events() - events);
}

#[test]
fn a_noisy_read_is_the_same_whatever_is_watched_and_under_every_edge() {
    let run = |every_edge, watched: &[&str]| -> Vec<Vec<(Time, Value)>> {
        let settings = on_drive(-1.3, "9ns").with_options(Options::default().with_every_edge(every_edge));
        let mut b = board_with(formatted(1), &settings.with_param("hd0.wow", 0.3));
        watched.iter().for_each(|net| drop(b.record(net).unwrap()));
        let recorders = record(&mut b, ["RG", "WE_n", "D", "VCO_CONTROL", "PHASE_ERROR", "U1.field"]);
        for sector in [2, 5, 8] {
            b.write(SECTOR, sector).unwrap();
            b.command(0x29, &[]).unwrap();
        }
        recorders.iter().map(Recorder::changes).collect()
    };
    let reference = run(true, &[]);
    for watched in [&[][..], &["HD_RDATA"], &["DRUN", "VCO"], &["RCLK", "WCLK", "CLK10"]] {
        assert!(run(false, watched) == reference, "{watched:?}");
    }
}
