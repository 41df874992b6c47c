//! Peak shift at the read-data pin, against pulses summed by brute force and against a real disk.

use wdsim_core::{Options, Time};
use wdsim_drives::formats::{self, MediaOptions};
use wdsim_drives::{Disk, FloppyDrive, Kind, Recording, St506Drive, Track, TrackBuilder};

use crate::expected::data;
use crate::rig::{Pins, near, pattern, socket};

/// The times of the pulses in the first `share` of a turn.
fn read(disk: &Disk, (cylinder, head): (u16, u8), params: &str, share: f64) -> Vec<Time> {
    let (hard, disk) = (disk.kind() == Kind::Hard, disk.clone());
    let turn = Time::secs(60).scaled(1.0 / f64::from(disk.rpm()));
    let params = format!("spin_up = 0; start_angle = 0.0; cylinder = {cylinder}; {params}");
    let mut sim = socket(if hard { "st506-drive" } else { "floppy-drive" }, &params, Options::default());
    if hard {
        sim.with_part("U1", |drive: &mut St506Drive, _| drive.insert(disk)).unwrap().unwrap();
    } else {
        sim.with_part("U1", |drive: &mut FloppyDrive, _| drive.insert(disk)).unwrap().unwrap();
        sim.put("MOTOR_n", 0);
        sim.put("SIDE_n", u32::from(head == 0));
    }
    sim.put("DS_n", 0);
    let pulses = sim.record(if hard { "RDATA" } else { "RDATA_n" }).unwrap();
    sim.wait(turn.scaled(share));
    if hard { pulses.rises() } else { pulses.falls() }
}

/// How far a pulse moves, in ns, from a neighbour two cells away towards one `far` cells away. An
/// interval of `far` cells between two of two loses twice that.
fn shift(times: &[Time], recording: Recording, far: f64) -> f64 {
    let cell = 5e8 / f64::from(recording.bit_rate);
    let intervals: Vec<f64> = times.windows(2).map(|pair| (pair[1] - pair[0]).as_ns_f64()).collect();
    let matching =
        intervals.windows(3).filter(|three| three.iter().map(|ns| (ns / cell).round()).eq([2.0, far, 2.0]));
    let losses: Vec<f64> = matching.map(|three| far * cell - three[1]).collect();
    assert!(losses.len() > 20);
    losses.iter().sum::<f64>() / losses.len() as f64 / 2.0
}

fn random_disk(recording: Recording, cylinders: &[u16]) -> Disk {
    let mut disk = Disk::blank(recording.encoding.kind());
    let track = TrackBuilder::new(recording).bytes(&pattern(1000)).finish().unwrap();
    cylinders.iter().for_each(|&cylinder| disk.set_track(cylinder, 0, track.clone()));
    disk
}

#[test]
fn pulses_come_at_the_peaks_of_the_summed_signal() {
    let written = [1000, 1004, 1010, 1014, 1018, 1026, 1030].map(Time::us);
    let mut disk = Disk::blank(Kind::Floppy);
    disk.set_track(72, 0, Track::from_times(&written, Time::ms(200)));
    // At 1.5 inches and 300 rpm, 5 µm pass in 4.177 µs.
    let bell = |time: Time| 0.5f64.powf((2.0 * time.as_ns_f64() / 4177.3).powi(2));
    let signal = |at: Time| written.iter().rev().fold(0.0, |sum, &time| bell(at - time) - sum).abs();
    let pulses = read(&disk, (72, 0), "peak_shift = true; pw50 = 5", 0.01);
    assert_eq!(pulses.len(), written.len());
    for (pulse, time) in pulses.iter().zip(written) {
        let around = (-1000..1000).map(|ns| time + Time::ns(ns));
        near(*pulse, around.max_by(|a, b| signal(*a).total_cmp(&signal(*b))).unwrap(), Time::ns(1));
    }
    assert!(written[0] - pulses[0] > Time::ns(200));
}

#[test]
fn shift_grows_inward_to_what_the_tandon_precompensates() {
    let disk = random_disk(Recording::ST506, &[0, 150, 305]);
    let at = |cylinder, params| shift(&read(&disk, (cylinder, 0), params, 0.09), Recording::ST506, 3.0);
    let [outer, middle, inner] = [0, 150, 305].map(|c| at(c, "model = 'tm252'; peak_shift = true"));
    assert!(outer < 0.5 && outer < middle && middle < 4.0, "{outer} {middle}");
    assert!((inner - 12.0).abs() < 0.5, "{inner}");
    assert!(at(305, "model = 'tm252'").abs() < 0.01);
}

#[test]
fn a_high_density_disk_shifts_by_the_same_share_of_a_cell() {
    let [double, high] = [Recording::DD, Recording::HD].map(|recording| {
        let share = 30_000.0 / f64::from(recording.bit_rate);
        shift(&read(&random_disk(recording, &[78]), (78, 0), "peak_shift = true", share), recording, 3.0)
    });
    assert!(double > 80.0 && (high - double / 2.0).abs() < 1.0, "{double} {high}");
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_same_bits_shift_as_on_a_real_disk_and_its_capture_gets_no_more() {
    let path = data().join("floppy-flux/sector_test_360k_c0_c39.scp");
    let real = formats::load(&path, &MediaOptions::default()).unwrap();
    for place in [(0, 0), (0, 1), (39, 0), (39, 1)] {
        let captured = read(&real, place, "peak_shift = true", 0.99);
        assert!(captured == read(&real, place, "peak_shift = false", 0.99));

        let cells = captured.windows(2).scan(0, |cells, pair| {
            *cells += (pair[1] - pair[0] + Time::us(1)) / Time::us(2);
            Some(Time::us(2) * *cells)
        });
        let mut ideal = real.clone();
        ideal.set_track(place.0, place.1, Track::from_times(&Vec::from_iter(cells), Time::ms(200)));
        let modelled = read(&ideal, place, "peak_shift = true", 0.99);
        // The data on cylinder 0 has too few lone intervals of four cells.
        for far in [3.0, 4.0].into_iter().take(if place.0 == 0 { 1 } else { 2 }) {
            let [real, model] = [&captured, &modelled].map(|times| shift(times, Recording::DD, far));
            println!("{place:?}, {far} cells: real {real:.0} ns, model {model:.0} ns");
            assert!((real - model).abs() < 20.0);
        }
    }
}
