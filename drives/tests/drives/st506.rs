//! The ST-506 drive at its pins. The figures are the Tandon TM252's.

use wdsim_core::{Corner, Options, Param, Simulation, Time, Value};
use wdsim_drives::{Disk, Found, Geometry, Kind, Layout, Recording, Sector, St506Drive, Track};

use crate::rig::{Pins, near, pattern, socket};

fn drive(params: &str) -> Simulation {
    let geometry = Geometry::new(4, 4, 17, 512);
    let disk =
        Disk::from_sectors(geometry, Layout::new(Recording::ST506), pattern(geometry.bytes())).unwrap();
    let mut sim = socket("st506-drive", params, Options::default());
    sim.with_part("U1", |drive: &mut St506Drive, _| drive.insert(disk)).unwrap().unwrap();
    sim.put("DS_n", 0);
    sim
}

/// The sectors that come down the cable in one turn.
fn track_read(sim: &mut Simulation) -> Vec<Found> {
    let pulses = sim.record("RDATA").unwrap();
    let [start, end] = [(); 2].map(|()| sim.next("INDEX_n"));
    let times: Vec<Time> = pulses.rises().into_iter().map(|time| time - start).collect();
    let mut copy = Disk::blank(Kind::Hard);
    copy.set_track(0, 0, Track::from_times(&times, end - start));
    copy.scan(0, 0)
}

#[test]
fn is_ready_at_once_and_lets_go_when_deselected() {
    let mut sim = drive("");
    assert!(
        ["READY_n", "SC_n", "TRK00_n", "SELECTED_n"].iter().all(|pin| sim.asserts(pin))
            && !sim.asserts("WFAULT_n")
    );
    let start = sim.next("INDEX_n");
    near(sim.next("INDEX_n") - start, Time::ns(16_666_667), Time::ns(1));
    sim.put("DS_n", 1);
    assert!(["READY_n", "SC_n", "TRK00_n", "SELECTED_n", "INDEX_n"].iter().all(|pin| !sim.asserts(pin)));
    assert_eq!(sim.get(sim.signal("RDATA").unwrap()).level(0), Value::Z.level(0));
}

#[test]
fn spin_up_ends_with_track_0_then_seek_complete_then_ready() {
    let mut sim = drive("model = 'tm252'; spin_up = '15s'");
    assert!(sim.asserts("WFAULT_n"));
    let times = ["TRK00_n", "SC_n", "READY_n"].map(|pin| sim.next(pin));
    assert!(times[0] > Time::secs(15) && times[2] < Time::ms(15_100) && !sim.asserts("WFAULT_n"));
}

#[test]
fn a_third_of_the_stroke_takes_the_average_access_times() {
    for (period, expected) in [(Time::ms(3), 321), (Time::us(35), 85)] {
        let mut sim = drive("model = 'tm252'");
        sim.steps(true, 1, period);
        let first = sim.now();
        sim.steps(true, 101, period);
        near(sim.next("SC_n") - first, Time::ms(expected), Time::us(100));
        assert_eq!(sim.part::<St506Drive>("U1").unwrap().cylinder(), 102);
        sim.steps(true, 400, Time::us(35));
        assert_eq!(sim.part::<St506Drive>("U1").unwrap().cylinder(), 305, "the soft stop");
    }
}

#[test]
fn seek_complete_drops_within_500_ns_and_a_seek_goes_on_while_deselected() {
    let mut sim = socket("st506-drive", "model = 'tm251'", Options::default().with_corner(Corner::Max));
    sim.put("DS_n", 0);
    let complete = sim.record("SC_n").unwrap();
    sim.steps(true, 1, Time::us(10));
    sim.wait(Time::us(1));
    assert_eq!(complete.rises(), [Time::ns(10_500)]);
    sim.put("DS_n", 1);
    sim.wait(Time::ms(18));
    sim.put("DS_n", 0);
    assert!(sim.asserts("SC_n") && !sim.asserts("TRK00_n"));
}

#[test]
fn reads_and_writes_the_selected_track() {
    let mut sim = drive("");
    sim.steps(true, 2, Time::us(35));
    sim.put("HS1_n", 0);
    sim.next("SC_n");
    let found = track_read(&mut sim);
    assert!(found.len() == 17 && found.iter().all(|found| (found.sector.cylinder, found.sector.head, found.sector.data_ok) == (2, 2, true)));

    let sector = Sector::new(2, 2, 77, pattern(256));
    let turn = Recording::ST506.turn();
    let mut times = Layout::new(Recording::ST506).track(std::slice::from_ref(&sector)).unwrap().times(turn);
    times.retain(|&time| time < Time::us(900));
    sim.write("WDATA", &times, Time::us(901));
    let found = track_read(&mut sim);
    assert_eq!((&found[0].sector, found[1].sector.sector, found.len()), (&sector, 2, 17));
}

#[test]
fn a_defect_spoils_only_its_sector() {
    let found = track_read(&mut drive("defects = ['0/0/1000/5', '0/1/3000/5']"));
    let spoiled: Vec<u8> =
        found.iter().filter(|found| !found.sector.data_ok).map(|found| found.sector.sector).collect();
    assert_eq!(spoiled, [2]);
}

#[test]
fn each_fault_shows_on_its_line() {
    for (fault, line, asserted) in [
        ("write_fault", "WFAULT_n", true),
        ("not_ready", "READY_n", false),
        ("track0_fault", "TRK00_n", false),
        ("seek_fault", "SC_n", false),
    ] {
        let mut sim = drive("");
        for broken in [true, false] {
            sim.configure("U1", fault, &Param::new(broken)).unwrap();
            sim.steps(false, 1, Time::us(10));
            sim.wait(Time::ms(50));
            assert_eq!(sim.asserts(line), asserted == broken, "{fault}");
        }
    }
}

#[test]
fn a_write_fault_inhibits_writing() {
    let mut sim = drive("write_fault = true");
    sim.write("WDATA", &[], Time::ms(20));
    assert_eq!(sim.part::<St506Drive>("U1").unwrap().disk().unwrap().scan(0, 0).len(), 17);
}

#[test]
fn platters_too_large_for_the_model_are_refused() {
    let mut disk = Disk::blank(Kind::Hard);
    disk.set_track(0, 3, Track::blank());
    let mut sim = socket("st506-drive", "model = 'tm251'", Options::default());
    let refusal = sim.with_part("U1", |drive: &mut St506Drive, _| drive.insert(disk)).unwrap().unwrap_err();
    assert_eq!(refusal.message(), "it has 1 cylinders and 4 heads, and the drive has 306 and 2");
}
