//! The floppy drive at its pins. The figures are the Mitsubishi M4853's.

use wdsim_core::{Options, Param, Simulation, Time};
use wdsim_drives::{Disk, FloppyDrive, Geometry, Kind, Layout, Recording, Track};

use crate::rig::{Pins, near, pattern, socket};

const TURN: Time = Time::ms(200);

fn drive(params: &str, disk: Disk, options: Options) -> Simulation {
    let mut sim = socket("floppy-drive", params, options);
    sim.with_part("U1", |drive: &mut FloppyDrive, _| drive.insert(disk)).unwrap().unwrap();
    sim.put("DS_n", 0);
    sim.put("MOTOR_n", 0);
    sim
}

fn running(params: &str, disk: Disk) -> Simulation {
    drive(&format!("spin_up = 0; {params}"), disk, Options::default())
}

fn disk_of(sim: &Simulation) -> Disk {
    sim.part::<FloppyDrive>("U1").unwrap().disk().unwrap()
}

fn formatted(cylinders: u16) -> Disk {
    let geometry = Geometry::new(cylinders, 2, 9, 512);
    Disk::from_sectors(geometry, Layout::new(Recording::DD), pattern(geometry.bytes())).unwrap()
}

/// A reversal every 4 µs.
fn tone() -> Disk {
    let times: Vec<Time> = (0..50_000).map(|count| Time::us(4 * count + 2)).collect();
    let mut disk = Disk::blank(Kind::Floppy);
    disk.set_track(0, 0, Track::from_times(&times, TURN));
    disk
}

/// The leading edges of one turn's read pulses, from the index.
fn one_turn(sim: &mut Simulation) -> Vec<Time> {
    let pulses = sim.record("RDATA_n").unwrap();
    let [start, end] = [(); 2].map(|()| sim.next("INDEX_n") - Time::ns(40));
    pulses.falls().into_iter().filter(|time| (start..end).contains(time)).map(|time| time - start).collect()
}

/// The cylinder and head in the IDs that come down the cable.
fn track_read(sim: &mut Simulation) -> Option<(u16, u8)> {
    let mut copy = Disk::blank(Kind::Floppy);
    copy.set_track(0, 0, Track::from_times(&one_turn(sim), TURN));
    copy.scan(0, 0).first().map(|found| (found.sector.cylinder, found.sector.head))
}

#[test]
fn an_empty_socket_and_a_deselected_drive_drive_nothing() {
    let mut absent = socket("floppy-drive", "", Options::default());
    absent.put("DS_n", 0);
    absent.put("MOTOR_n", 0);
    let mut deselected = running("write_protect = true", tone());
    deselected.put("DS_n", 1);
    for mut sim in [absent, deselected] {
        let lines = ["INDEX_n", "TRK00_n", "WPROT_n", "RDATA_n", "READY_n", "DSKCHG_n"]
            .map(|pin| sim.record(pin).unwrap());
        sim.steps(true, 2, Time::ms(300));
        assert!(lines.iter().all(|line| line.changes().iter().all(|(_, level)| level.is_high())));
        assert_eq!(sim.part::<FloppyDrive>("U1").unwrap().cylinder(), 0);
    }
}

#[test]
fn index_is_4_ms_in_200_and_ready_follows_the_second() {
    let mut sim = drive("", tone(), Options::default());
    let (index, ready) = (sim.record("INDEX_n").unwrap(), sim.record("READY_n").unwrap());
    sim.wait(Time::secs(1));
    let pulses = index.pulses(false);
    assert_eq!(ready.falls(), [pulses[1].0]);
    assert!(
        pulses[0].1 > Time::ms(5) && pulses[1].0 > Time::ms(250),
        "the first comes while the disk is slow"
    );
    near(pulses[2].0 - pulses[1].0, TURN, Time::ns(1));
    near(pulses[2].1, Time::ms(4), Time::ns(1));
    sim.put("MOTOR_n", 1);
    assert!(!sim.asserts("READY_n"));
    sim.wait(Time::ms(250));
    let stopped = index.changes().len();
    sim.wait(Time::secs(1));
    assert_eq!(index.changes().len(), stopped);
}

#[test]
fn steps_at_the_trailing_edge_and_reads_once_settled() {
    let mut sim = running("", formatted(80));
    let pulses = sim.record("RDATA_n").unwrap();
    sim.put("DIR_n", 0);
    sim.put("STEP_n", 0);
    assert!(sim.asserts("TRK00_n") && sim.asserts("DSKCHG_n"));
    sim.put("STEP_n", 1);
    let stepped = sim.now();
    assert!(!sim.asserts("TRK00_n") && !sim.asserts("DSKCHG_n"));
    sim.wait(Time::ms(20));
    near(
        pulses.falls().into_iter().find(|&time| time > stepped).unwrap() - stepped,
        Time::us(18_004),
        Time::us(4),
    );
    sim.put("SIDE_n", 0);
    assert_eq!(track_read(&mut sim), Some((1, 1)));
    sim.steps(false, 3, Time::ms(3));
    assert!(sim.asserts("TRK00_n"));
    sim.with_part("U1", |drive: &mut FloppyDrive, _| drive.eject());
    assert!(sim.asserts("DSKCHG_n") && !sim.asserts("READY_n"));
}

#[test]
fn a_48_tpi_disk_takes_two_steps_a_cylinder_in_a_96_tpi_drive() {
    for (model, at_5, at_6) in [("m4853", None, 3), ("auto", Some((5, 0)), 6)] {
        let mut sim = running(&format!("model = '{model}'; settle = 0"), formatted(40));
        sim.steps(true, 5, Time::ms(3));
        assert_eq!(track_read(&mut sim), at_5);
        sim.steps(true, 1, Time::ms(3));
        assert_eq!(track_read(&mut sim), Some((at_6, 0)));
    }
}

#[test]
fn a_write_between_wide_tracks_keeps_them() {
    let mut sim = running("model = '720k'; cylinder = 3", formatted(40));
    sim.write("WDATA_n", &[Time::us(4), Time::us(8)], Time::us(20));
    let disk = disk_of(&sim);
    assert_eq!((disk.track(3, 0).times(TURN).len(), disk.scan(4, 0)[0].sector.cylinder), (2, 2));
}

#[test]
fn a_write_replaces_the_flux_under_the_gate_to_the_nanosecond() {
    let mut sim = running("", tone());
    sim.next("INDEX_n");
    sim.wait(Time::us(1000) - Time::ns(40));
    sim.write("WDATA_n", &[Time::ns(3125), Time::ns(8875)], Time::us(13));
    let read = one_turn(&mut sim);
    assert_eq!(read.len(), 50_000 - 3 + 2);
    for (time, expected) in read[249..].iter().zip([998_000, 1_003_125, 1_008_875, 1_014_000]) {
        near(*time, Time::ns(expected), Time::ps(200));
    }
}

#[test]
fn a_protected_disk_is_not_written() {
    let mut disk = tone();
    disk.set_write_protected(true);
    let mut sim = running("", disk);
    assert!(sim.asserts("WPROT_n"));
    sim.write("WDATA_n", &[Time::us(5)], Time::ms(1));
    assert_eq!(disk_of(&sim).track(0, 0).times(TURN), tone().track(0, 0).times(TURN));
}

#[test]
fn speed_error_wow_and_jitter_have_their_stated_sizes() {
    let mut sim = running("speed_error = 2.5", tone());
    near(one_turn(&mut sim)[41_000], Time::us(164_002).scaled(1.0 / 1.025), Time::ns(1));

    let intervals: Vec<Time> =
        one_turn(&mut running("wow = 2", tone())).windows(2).map(|pair| pair[1] - pair[0]).collect();
    near(*intervals.iter().min().unwrap(), Time::ns(3920), Time::ns(1));
    near(*intervals.iter().max().unwrap(), Time::ns(4080), Time::ns(1));

    let read = one_turn(&mut running("jitter = '100ns'", tone()));
    let errors: Vec<f64> =
        read.iter().zip(0..).map(|(&time, count)| (time - Time::us(4 * count + 2)).as_ns_f64()).collect();
    let rms = (errors.iter().map(|error| error * error).sum::<f64>() / 50_000.0).sqrt();
    let beyond_two_sigma = errors.iter().filter(|error| error.abs() > 200.0).count() as f64 / 50_000.0;
    assert!(
        (rms - 100.0).abs() < 1.5 && (beyond_two_sigma - 0.0455).abs() < 0.004,
        "{rms} {beyond_two_sigma}"
    );
}

#[test]
fn noise_depends_on_the_seed_but_not_on_who_listened_before() {
    let pulses = |options: Options, listen_from: Time| {
        let mut sim = drive("jitter = '900ns'; wow = 1; speed_spread = 2", tone(), options);
        sim.run_until(listen_from).unwrap();
        let (idle_events, pulses) = (sim.events(), sim.record("RDATA_n").unwrap());
        sim.run_until(Time::ms(420)).unwrap();
        (
            idle_events,
            pulses.pulses(false).into_iter().filter(|pulse| pulse.0 > Time::ms(400)).collect::<Vec<_>>(),
        )
    };
    let (idle_events, late) = pulses(Options::default(), Time::ms(400));
    assert!(idle_events < 50 && late.len() > 4000, "{idle_events} events with nobody listening");
    assert!(late.iter().all(|pulse| pulse.1 == Time::ns(500)));
    assert_eq!(late, pulses(Options::default().with_every_edge(true), Time::ms(1)).1);
    assert_ne!(late, pulses(Options::default().with_seed(2), Time::ms(400)).1);
}

#[test]
fn a_dual_speed_drive_slows_to_300_rpm() {
    let mut sim = running("model = '1.2m'; dual_speed = true", tone());
    for (density, turn) in [(1, Time::ns(166_666_667)), (0, TURN)] {
        sim.put("DENSITY_n", density);
        let start = sim.next("INDEX_n");
        near(sim.next("INDEX_n") - start, turn, Time::ns(1));
    }
}

#[test]
fn wrong_parameters_and_disks_are_refused() {
    let mut sim = running("", tone());
    let mut refusal = |name: &str, value: Param| sim.configure("U1", name, &value).unwrap_err().to_string();
    assert!(refusal("jiter", Param::new("1ns")).contains("`jitter`"));
    assert!(refusal("model", Param::new("721k")).contains("`720k`"));
    assert!(refusal("speed_error", Param::new(f64::NAN)).contains("from -50 to 50"));
    assert!(refusal("defects", Param::new("1/2")).contains("12/1/4000/5"));
    let inserted =
        sim.with_part("U1", |drive: &mut FloppyDrive, _| drive.insert(Disk::blank(Kind::Hard))).unwrap();
    assert_eq!(inserted.unwrap_err().message(), "it is a hard disk, and the drive takes a floppy disk");
}
