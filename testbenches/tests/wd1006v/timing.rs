//! The timing tables on the running card, and precompensation.

use wdsim_core::{Corner, Options};
use wdsim_testbenches::{RunOptions, Script};
use wdsim_waveforms::timing::{LiveChecker, Verdict, Watch};

use super::*;

#[test]
fn every_row_is_exercised_and_passes_at_each_corner_in_either_mode() -> Result<()> {
    for (corner, non_latched) in Corner::ALL.into_iter().flat_map(|corner| [(corner, false), (corner, true)])
    {
        let mut options = RunOptions::default();
        options.settings = Settings::default().with_param("W1_1_2", non_latched);
        options.settings.options = Options::default().with_corner(corner);
        let run = Script::load("wd1006v-mm1/timing")?.run(&options)?;
        assert!(run.passed(), "{corner}: {:?} {:?}", run.failed_assertion, run.violations);
        assert_eq!(run.timing.rows.len(), 34);
        for row in &run.timing.rows {
            assert_eq!(row.verdict(), Verdict::Pass, "{corner}: {}", row.heading.symbol);
        }
    }
    Ok(())
}

#[test]
fn the_card_gives_its_drive_what_that_asks_for_at_each_corner() -> Result<()> {
    let spec = wdsim_boards::spec(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/wd1006v/drive.toml"))?;
    for corner in Corner::ALL {
        let mut b = Bench::with(
            "wd1006v-mm1",
            &Settings::default().with_options(Options::default().with_corner(corner)),
        )?;
        let checker = LiveChecker::new(&spec, b.sim().signals(), Watch::Thorough)?;
        let probe = b.sim().attach(checker);
        b.prepare("hd0", Geometry::new(4, 2, 17, 512), Layout::new(Recording::ST506))?;
        b.reset()?;
        assert!(
            run(&mut b, 0x91, 17, (0, 1, 0), &[])?.ok && b.restore()?.ok && b.seek(3)?.ok && b.seek(1)?.ok
        );
        assert!(run(&mut b, 0x30, 2, (1, 0, 17), &[])?.ok && b.format_track(0, 0, &[1])?.ok);
        b.wait(Time::us(10))?;
        let now = b.now();
        let report = b.sim().detach::<LiveChecker>(probe).unwrap().finish(now);
        assert_eq!(report.rows.len(), 10);
        for row in &report.rows {
            assert_eq!(
                row.verdict(),
                Verdict::Pass,
                "{corner}: {} {:?}",
                row.heading.symbol,
                row.first_breach()
            );
        }
        clean(b)?;
    }
    Ok(())
}

#[test]
fn a_hasty_host_is_warned_and_reads_x() -> Result<()> {
    let mut b = winchester(&[])?;
    ["strobe", "strobe16"].into_iter().try_for_each(|name| b.set_bus(name, "40ns"))?;
    b.read(SECTOR)?;
    let found = b.finish().violations;
    assert!(found.iter().any(|violation| violation.is("tCMD") && violation.warning), "{found:?}");
    assert!(found.iter().any(|violation| violation.is("unknown-read")), "{found:?}");
    Ok(())
}

#[test]
fn write_data_moves_by_12_ns_from_the_precompensation_cylinder_inward() -> Result<()> {
    let mut b = board_with(Disk::blank(Kind::Hard), &[])?;
    // A reset leaves the register at 32.
    for (register, cylinder, shift) in [(None, 127, 0), (None, 128, 12), (Some(33), 131, 0), (None, 132, 12)]
    {
        register.map_or(Ok(()), |value| b.write(PRECOMP, value))?;
        assert!(b.format_track(cylinder, 0, &[1])?.ok);
        let line = b.record("HD_WDATA")?;
        assert!(b.write_sector(cylinder, 0, 1, &pattern(9, 9, 9, 512))?.ok);

        // The sync field's pulses are evenly spaced, so they are never moved, and give the grid.
        let (pulses, cell) = (line.rises(), Time::ns(100));
        let nominal = Vec::from_iter(pulses.iter().map(|&at| (at - pulses[10] + cell / 2) / cell));
        let mut seen = [0; 3];
        for i in 110..pulses.len() - 2 {
            let towards =
                i64::from(nominal[i + 1] - nominal[i] == 2) - i64::from(nominal[i] - nominal[i - 1] == 2);
            assert_eq!(
                pulses[i] - pulses[10] - cell * nominal[i],
                Time::ns(shift * towards),
                "{cylinder}, {i}"
            );
            seen[(towards + 1) as usize] += 1;
        }
        assert!(seen.iter().all(|&count| count > 100), "{seen:?}");
    }
    clean(b)
}

#[test]
fn diagnose_puts_precompensation_back_at_cylinder_128() -> Result<()> {
    let mut b = board_with(Disk::blank(Kind::Hard), &[])?;
    b.write(PRECOMP, 0)?;
    assert!(b.command(0x90, &[])?.ok);
    for (cylinder, shifts) in [(127, false), (128, true)] {
        assert!(b.seek(cylinder)?.ok);
        issue(&mut b, 0x50, 1, (cylinder, 0, 1))?;
        until(&mut b, "HDC.DRQ", true)?;
        b.write_words(DATA, &[0; 512])?;
        until(&mut b, "HD_WGATE_n", false)?;
        let line = b.record("HD_WDATA")?;
        assert_eq!(interrupt(&mut b)?, 0x50);
        assert_eq!(periods(&line.rises()).iter().any(|gap| gap.as_ps() % 100_000 != 0), shifts);
    }
    clean(b)
}

#[test]
fn an_idle_card_costs_only_its_index_pulses() -> Result<()> {
    let mut b = winchester(&[])?;
    assert!(b.read_sector(0, 0, 16)?.ok);
    b.wait(Time::ms(2))?;
    let events = b.sim().events();
    b.wait(Time::secs(1))?;
    assert!(b.sim().events() - events < 60 * 10, "{} events", b.sim().events() - events);
    clean(b)
}
