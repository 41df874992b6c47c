//! What the built-in studies find, at the few points that decide it.

use serde_json::Value;

use super::*;

/// Each separator, and half of its window in nanoseconds.
const SEPARATORS: [(&str, f64); 5] =
    [("wd1772", 1000.0), ("wd2797", 1000.0), ("wd37c65", 1000.0), ("wd1002-05", 50.0), ("wd10c22", 50.0)];

fn sweep(study: &str, settings: &str) -> Value {
    let flags: String = settings.split_whitespace().map(|setting| format!(" --set {setting}")).collect();
    Desk::new().wdsim(&format!("sweep {study} --json{flags}")).exits(0).json()
}

fn each<T>(results: &Value, read: impl Fn(&Value) -> Option<T>) -> Vec<T> {
    results["points"].as_array().unwrap().iter().map(|point| read(point).unwrap()).collect()
}

fn passes(study: &str, settings: &str) -> Vec<bool> {
    each(&sweep(study, settings), |point| point["passed"].as_bool())
}

fn rates(study: &str, settings: &str) -> Vec<(f64, f64)> {
    let both = |results: &Value| results["error_rate"].as_f64().zip(results["error_rate_bound"].as_f64());
    each(&sweep(study, settings), |point| both(&point["results"]))
}

#[test]
fn each_separator_fails_past_its_range() {
    for (name, half) in SEPARATORS {
        let [inside, outside] = [0.5 * half, 1.1 * half];
        for (study, setting) in [
            ("capture", "drive.speed_error=-28,-1,1,28".to_owned()),
            ("tracking", "track.drift=-30,-3,3,30".to_owned()),
            ("window", format!("track.shift=-{outside}ns,-{inside}ns,{inside}ns,{outside}ns")),
        ] {
            let passed = passes(&format!("{name}/{study}"), &format!("{setting} read.sectors=1"));
            assert_eq!(passed, [false, true, true, false], "{name}/{study}");
        }
        let jitter = format!("drive.speed_error=0 track.jitter={}ns,{}ns", 0.08 * half, 0.4 * half);
        assert_eq!(passes(&format!("{name}/map"), &jitter), [true, false], "{name}");
    }
}

/// Its gates are slow to search for a lost sector, so these points spoil only the data.
#[test]
fn the_ngens_discrete_separator_fails_past_its_range() {
    for (study, setting) in
        [("ngen/tracking", "track.drift=-30,-2,2,30"), ("ngen/window", "track.shift=-45ns,-25ns,25ns,70ns")]
    {
        assert_eq!(
            passes(study, &format!("{setting} read.sectors=1")),
            [false, true, true, false],
            "{study}"
        );
    }
}

/// The loops that hunt for zeros; the others stay on the disk through the gaps.
#[test]
fn a_separator_that_has_no_zeros_to_lock_to_loses_the_sector() {
    for name in ["wd37c65", "wd1002-05", "wd10c22"] {
        let passed = passes(&format!("{name}/lock"), "track.sync=1,12 track.speed=0 read.sectors=1");
        assert_eq!(passed, [false, true], "{name}");
    }
}

#[test]
fn the_wd1006vs_separators_meet_their_manual() {
    for (study, settings) in [
        ("wd10c22/acquisition", "drive.speed_error=-1,1"),
        ("wd10c22/jitter", "track.scatter=26ns,34ns read.sectors=5"),
        ("wd10c22/asymmetry", "track.asymmetry=-20ns,20ns read.sectors=3"),
        ("wd37c65/capture", "drive.speed_error=-8,8"),
        ("wd37c65/tracking", "track.drift=-6,6"),
        ("wd37c65/lock", "track.sync=4,12 read.sectors=3"),
        ("wd37c65/margin", "track.shift=-300ns,300ns read.sectors=2"),
        ("wd37c65/peak-shift", "track.peak_shift=0ns,250ns read.sectors=2"),
    ] {
        assert_eq!(sweep(study, settings)["claims"][0]["verdict"], "met", "{study}");
    }
}

/// Off, on and reversed, at a displacement that only the second survives and one that only the third does not.
#[test]
fn precompensation_widens_the_window_on_the_innermost_cylinder_and_the_wrong_sign_narrows_it() {
    for (name, shifts) in [("wd2797", "750ns,875ns"), ("wd1002-05", "30ns,39ns"), ("wd10c22", "30ns,39ns")] {
        let passed =
            passes(&format!("{name}/precomp-window"), &format!("track.shift={shifts} read.sectors=2"));
        assert_eq!(passed, [true, false, true, true, false, false], "{name}");
    }
}

#[test]
fn precompensation_lowers_the_error_rate_inside_and_raises_it_outside() {
    for (name, inner, jitter) in [("wd1772", 79, "230ns"), ("wd37c65", 79, "275ns"), ("wd10c22", 305, "14ns")]
    {
        let settings = format!("read.cylinder=0,{inner} track.jitter={jitter} read.sectors=14");
        let [outer_off, off, outer_on, on, _, reversed] = rates(&format!("{name}/precomp"), &settings)[..]
        else {
            panic!("{name} should have six points");
        };
        // Each rate lies above the bound of the next better.
        assert!(on.1 < off.0 && off.1 < reversed.0, "{name}: {on:?} {off:?} {reversed:?}");
        // The WD1772's own noise hides much of the harm that is done outside.
        assert!(name == "wd1772" || outer_off.1 < outer_on.0, "{name}: {outer_off:?} {outer_on:?}");
    }
}

#[test]
fn with_no_peak_shift_the_cylinder_makes_no_difference() {
    let found = rates(
        "wd2797/precomp",
        "read.cylinder=0,79 precomp=on drive.peak_shift=false track.jitter=300ns read.sectors=3",
    );
    assert!(found[0].0 > 0.0 && found[0].0 < found[1].1 && found[1].0 < found[0].1, "{found:?}");
}

#[test]
fn no_separator_beats_the_normal_distribution_and_a_slow_loop_comes_near_it() {
    // Past 50 / 15 deviations lie 8.6e-4 of the pulses, and random MFM has 0.75 pulses a bit.
    let ideal = 8.6e-4 * 0.75;
    let settings = "read.cylinder=0 precomp=off drive.peak_shift=false track.jitter=15ns read.sectors=15";
    let (rate, bound) = rates("wd10c22/precomp", settings)[0];
    assert!(bound > ideal && rate < 2.0 * ideal, "{rate} {bound}");
}

/// WD1002-05 manual, tables 3-1 and 3-2: a strobe of 400 ns, 200 ns of set-up, 30 ns of hold, and 1 µs between writes.
#[test]
fn the_fastest_host_cycle_is_the_manuals() {
    let found = sweep("wd1002-hdo/host-cycle", "run.corner=max")["points"][0]["results"].take();
    let times = ["bus.strobe_ns", "bus.setup_ns", "bus.hold_ns", "total_ns"].map(|name| found[name].clone());
    assert_eq!(times, [400, 200, 30, 1400]);
    assert_eq!(found["bus.recovery_limit"], "tWER");
}
