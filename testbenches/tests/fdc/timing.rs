//! The `timing` scenarios against the timing specs.

use wdsim_core::{Corner, Options};
use wdsim_testbenches::{RunOptions, Script};
use wdsim_waveforms::timing::{Verdict, Watch};

use crate::rig::*;

#[test]
fn every_row_is_exercised_and_passes_at_each_corner() -> Result<()> {
    for board in ["wd1770", "wd1772", "wd2797"] {
        for corner in Corner::ALL {
            let mut options = RunOptions::default();
            let settings = Settings::default().with_options(Options::default().with_corner(corner));
            options.settings = settings.with_watch(Some(Watch::Thorough));
            let run = Script::load(&format!("{board}/timing"))?.run(&options)?;
            let others = run.timing.rows.iter().filter(|row| row.verdict() != Verdict::Pass);
            let others: Vec<String> =
                others.map(|row| format!("{}: {}", row.heading.label(), row.verdict())).collect();
            assert!(others.is_empty() && run.timing.rows.len() > 50, "{board} {corner}: {others:?}");
            assert!(run.passed(), "{board} {corner}: {:?} {:?}", run.failed_assertion, run.violations);
        }
    }
    Ok(())
}
