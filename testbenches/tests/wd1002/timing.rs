//! Section 3 and Table 6-2 on the running board, and precompensation.

use wdsim_core::{Corner, Options};
use wdsim_testbenches::{RunOptions, Script, pattern};
use wdsim_waveforms::timing::{LiveChecker, Verdict, Watch};

use super::*;

#[test]
fn every_row_is_exercised_and_passes_at_each_corner() -> Result<()> {
    for (board, step_rows) in [("wd1002-05", 33), ("wd1002-hdo", 16)] {
        for corner in Corner::ALL {
            let mut options = RunOptions::default();
            options.settings.options = Options::default().with_corner(corner);
            let run = Script::load(&format!("{board}/timing"))?.run(&options)?;
            assert!(run.passed(), "{board} at {corner}: {:?} {:?}", run.failed_assertion, run.violations);
            let passed = |table: &str| {
                let rows = run.timing.rows.iter();
                rows.filter(|row| row.heading.table == table && row.verdict() == Verdict::Pass).count()
            };
            let tables = ["3-1", "3-2", "3-3", "3-4", "3-5", "3-6", "3-7", "6-2"];
            assert_eq!(tables.map(passed), [6, 6, 6, 9, 7, 8, 10, step_rows], "{board} at {corner}");
            let findings: Vec<_> =
                run.timing.sums.iter().filter(|sum| !sum.holds).map(|sum| &sum.table).collect();
            assert_eq!(findings, ["3-4"]);
        }
    }
    Ok(())
}

#[test]
fn the_board_meets_the_tables_of_its_chips_and_drives_at_each_corner() -> Result<()> {
    let spec = wdsim_boards::spec(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/wd1002/chips.toml"))?;
    for corner in Corner::ALL {
        let settings = Settings::default().with_options(Options::default().with_corner(corner));
        let settings = settings.with_param("CP.self_check", "1ms");
        let mut b = Bench::with("wd1002-05", &settings)?;
        let checker = LiveChecker::new(&spec, b.sim().signals(), Watch::Light)?;
        let probe = b.sim().attach(checker);
        b.blank("hd0")?;
        b.blank("fd0")?;
        b.reset()?;
        for drive in ["hd0", "fd0"] {
            let data = pattern(9, 9, 9, 512);
            b.select(drive)?;
            assert!(b.format_track(2, 1, &[1, 2, 3])?.ok && b.write_sector(2, 1, 2, &data)?.ok);
            assert!(b.seek(1)?.ok && b.write_sector(2, 1, 3, &data)?.ok);
            assert!(b.read_sector(2, 1, 2)?.data == data);
        }
        let report = b.sim().detach::<LiveChecker>(probe).unwrap().finish(b.now());
        let breaches: Vec<_> =
            report.rows.iter().filter_map(|row| Some((&row.heading, row.first_breach()?))).collect();
        assert!(breaches.is_empty(), "at {corner}: {breaches:#?}");
        assert!(report.count(Verdict::Pass) > 40, "{}", report.count(Verdict::Pass));
        clean(b)?;
    }
    Ok(())
}

#[test]
fn a_hasty_host_is_reported_and_reads_x() -> Result<()> {
    let mut b = winchester(&[])?;
    b.set_bus("strobe", "150ns")?;
    b.read(SECTOR)?;
    let found = b.finish().violations;
    assert_eq!(found.len(), 2);
    assert!(found.iter().any(|violation| violation.is("3-1/tRE")));
    assert!(found.iter().any(|violation| violation.is("unknown-read")));
    Ok(())
}

#[test]
fn a_slower_ram_fails_the_timing_scenario() -> Result<()> {
    let mut options = RunOptions::default();
    options.settings = Settings::default().with_param("RAM.access", "320ns");
    let run = Script::load("wd1002-hdo/timing")?.run(&options)?;
    assert!(run.failed_assertion.is_some_and(|error| error.to_string().contains("a byte at")));
    Ok(())
}

#[test]
fn write_data_moves_by_12_ns_from_the_precompensation_cylinder_inward() -> Result<()> {
    let mut b = winchester(&[])?;
    b.write(PRECOMP, 1)?;
    for (cylinder, shift, rwc_n) in [(3, 0, 1u8), (4, 12, 0), (7, 12, 0), (0, 0, 1)] {
        let (line, gate, rwc) = (b.record("HD_WDATA")?, b.record("HD_WGATE_n")?, b.record("HD_RWC_n")?);
        assert!(b.write_sector(cylinder, 0, 1, &pattern(9, 9, 9, 512))?.ok);
        assert_eq!(rwc.at(gate.falls()[0]), rwc_n.into());

        // The sync field's pulses are evenly spaced, so they are never moved, and give the grid.
        let (pulses, cell) = (line.rises(), Time::ns(100));
        let nominal: Vec<i64> = pulses.iter().map(|&at| (at - pulses[10] + cell / 2) / cell).collect();
        let mut seen = [0; 3];
        for i in 11..pulses.len() - 2 {
            // A pulse with one close neighbour is written towards it, since it will be read further off.
            let towards =
                i64::from(nominal[i + 1] - nominal[i] == 2) - i64::from(nominal[i] - nominal[i - 1] == 2);
            let moved = pulses[i] - pulses[10] - cell * nominal[i];
            let at_mark = (90..110).contains(&i);
            assert!(moved == Time::ns(shift * towards) || at_mark, "cylinder {cylinder}, pulse {i}: {moved}");
            seen[(towards + 1) as usize] += 1;
        }
        assert!(seen.iter().all(|&count| count > 100), "{seen:?}");
    }
    clean(b)
}
