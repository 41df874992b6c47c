//! Precompensation, measured on the cable.

use wdsim_core::{Corner, Options};

use super::*;

/// The WD1770 manual's table, for the bits two back, previous, current and next.
fn shift_ns(bits: [bool; 4]) -> i64 {
    match bits {
        [_, true, true, false] | [false, false, false, true] => -12,
        [_, false, true, true] | [true, false, false, false] => 12,
        _ => 0,
    }
}

/// Writes a sector, and gives each pulse's shift on the cable beside the table's.
fn shifts(b: &mut Bench, cylinder: u8) -> Vec<(Time, Time)> {
    let [wg, wd, cable] = record(b, ["WG", "WD", "HD_WDATA"]);
    b.write(CYLINDER_LOW, cylinder).unwrap();
    assert!(b.command(0x30, &Vec::from_iter((0..=255).cycle().take(512))).unwrap().ok);
    let bytes = data_of(&written_cells(&wg, &wd));
    let bit = |index: i64| {
        index >= 0 && bytes.get(index as usize / 8).is_some_and(|byte| byte << (index % 8) & 0x80 != 0)
    };
    let (start, pulses, cable) = (wg.rises()[0], wd.rises(), cable.rises());
    assert_eq!(pulses.len(), cable.len());
    // A pulse in the middle of the sync field is on time.
    let latency = cable[40] - pulses[40];
    let expected =
        |pulse: Time| shift_ns([-2, -1, 0, 1].map(|offset| bit((pulse - start) / (HALF_CELL * 2) + offset)));
    pulses
        .into_iter()
        .zip(cable)
        .map(|(pulse, out)| (out - pulse - latency, Time::ns(expected(pulse))))
        .collect()
}

#[test]
fn pulses_move_by_12_ns_from_the_precompensation_cylinder_inward_and_not_before() {
    for corner in Corner::ALL {
        let settings = Settings::default().with_options(Options::default().with_corner(corner));
        let mut b = board_with(formatted(10), &settings);
        b.write(PRECOMP, 2).unwrap();
        for (cylinder, inner) in [(7, false), (8, true), (9, true), (0, false)] {
            let shifts = shifts(&mut b, cylinder);
            assert_eq!(b.get("HD_RWC_n").unwrap().is_low(), inner);
            assert!(shifts.iter().filter(|(_, table)| *table != Time::ZERO).count() > 1000);
            for (measured, table) in shifts {
                assert_eq!(measured, if inner { table } else { Time::ZERO }, "{corner}, cylinder {cylinder}");
            }
            assert!(b.command(0x28, &[]).unwrap().ok);
        }
    }
}

#[test]
fn restore_drops_rwc() {
    let mut b = board(formatted(1));
    b.write(PRECOMP, 0).unwrap();
    assert!(b.command(0x30, &[]).unwrap().ok && b.get("RWC").unwrap().is_high());
    assert!(b.command(0x10, &[]).unwrap().ok && b.get("RWC").unwrap().is_low());
}
