//! Every built-in scenario passes, and gives one waveform however it is evaluated.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use rayon::prelude::*;
use wdsim::kernel::{Digest, Signal};
use wdsim::testbenches::RunOptions;
use wdsim::{Options, Script, Settings};

/// Runs a script, and gives what it printed and a digest of each of its boards.
fn digests(script: &Script, settings: Settings, wanted: fn(&Signal) -> bool) -> (Vec<String>, Vec<Digest>) {
    let (probes, digests) = (Rc::new(RefCell::new(VecDeque::new())), Rc::new(RefCell::new(Vec::new())));
    let (attached, finished) = (Rc::clone(&probes), Rc::clone(&digests));
    let mut options = RunOptions::default();
    options.settings = settings;
    options.on_bench = Some(Rc::new(move |bench| {
        let digest = Digest::new(bench.sim().signals(), wanted);
        attached.borrow_mut().push_back(bench.sim().attach(digest));
        Ok(())
    }));
    options.on_end = Some(Rc::new(move |bench| {
        finished.borrow_mut().push(bench.sim().detach(probes.borrow_mut().pop_front().unwrap()).unwrap());
        Ok(())
    }));
    let run = script.run(&options).unwrap_or_else(|error| panic!("{error}"));
    if options.settings.watch.is_some() {
        let unexpected = Vec::from_iter(run.unexpected().take(3));
        assert!(
            run.passed(),
            "{}: {:?} {:?} {unexpected:#?}",
            script.name(),
            run.failed_assertion,
            run.missing
        );
    }
    (run.output, digests.take())
}

/// How a scenario's fast runs differ from its `--every-edge` run.
fn differences(script: &Script) -> Vec<String> {
    let unwatched = Settings::default().with_watch(None);
    let every_edge = unwatched.clone().with_options(Options::default().with_every_edge(true));
    let mut shuffled = unwatched;
    shuffled.shuffle = Some(1);
    let (output, reference) = digests(script, every_edge, |signal| !signal.clock);
    assert!(!reference.is_empty(), "{} makes no board", script.name());
    let runs = [
        // The first lets every source skip what it may. The second makes it produce it all.
        ("with nothing demanded", digests(script, Settings::default(), |signal| !signal.on_demand)),
        ("shuffled, with all demanded", digests(script, shuffled, |signal| !signal.clock)),
    ];
    let mut found = Vec::new();
    for (how, (printed, digests)) in runs {
        let signals = Vec::from_iter(
            digests.iter().zip(&reference).flat_map(|(run, reference)| run.differences(reference)),
        );
        if printed != output || !signals.is_empty() {
            found.push(format!("{}, {how}: {signals:?}", script.name()));
        }
    }
    found
}

fn all_equal(family: impl Fn(&str) -> bool + Sync) {
    let scripts = Vec::from_iter(Script::built_in().into_iter().filter(|script| family(script.name())));
    assert!(!scripts.is_empty());
    let found: Vec<String> = scripts.par_iter().with_max_len(1).flat_map(differences).collect();
    assert!(found.is_empty(), "these differ from --every-edge:\n{}", found.join("\n"));
}

macro_rules! families {
    ($($prefix:ident),*) => {
        $(#[test]
        fn $prefix() {
            all_equal(|name| name.starts_with(stringify!($prefix)));
        })*

        #[test]
        fn every_scenario_is_in_a_family() {
            for script in Script::built_in() {
                assert!([$(stringify!($prefix)),*].iter().any(|prefix| script.name().starts_with(prefix)), "{}", script.name());
            }
        }
    };
}

families!(wd177, wd279, wd1002, wd1010, wd1006, wd1050, ngen);
