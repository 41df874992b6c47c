//! What the fuzz targets share. Each takes a user's file through the public API: an error is a
//! right answer, and a panic, a long wait or a large allocation is a fault.

pub mod disks;
pub mod mutate;
pub mod texts;
pub mod waves;

use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;
use std::{env, fs, process, thread};

use cpu_time::ProcessTime;

/// The CPU time that one input may take. Instrumented code is about ten times slower than a release.
const PATIENCE: Duration = Duration::from_secs(10);

static RUNS: AtomicU64 = AtomicU64::new(0);

/// Declares a target from its seeds and what it does with an input. `text` mutates it line by line.
#[macro_export]
macro_rules! target {
    (text $seeds:expr, $run:expr) => {
        $crate::target!($seeds, $run);
        libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
            $crate::mutate::text(data, size, most, seed)
        });
    };
    ($seeds:expr, $run:expr) => {
        libfuzzer_sys::fuzz_target!(init: $crate::start(|| $seeds), |input: &[u8]| $crate::run($run, input));
    };
}

/// Fills the corpus folder if it is empty, and starts to watch for an input that takes too long.
/// libFuzzer's own time-out goes by the wall clock, which on a busy machine blames the wrong input.
pub fn start(seeds: impl FnOnce() -> Vec<Vec<u8>>) {
    let corpus = env::args_os().skip(1).map(PathBuf::from).find(|path| path.is_dir());
    if let Some(corpus) = corpus.filter(|corpus| corpus.read_dir().unwrap().next().is_none()) {
        for (number, seed) in seeds().into_iter().enumerate() {
            fs::write(corpus.join(format!("seed-{number}")), seed).unwrap();
        }
    }
    thread::spawn(|| {
        let (mut runs, mut since) = (0, ProcessTime::now());
        loop {
            thread::sleep(Duration::from_millis(250));
            if runs != RUNS.load(Relaxed) {
                (runs, since) = (RUNS.load(Relaxed), ProcessTime::now());
            } else if since.elapsed() > PATIENCE {
                eprintln!("one input has taken {PATIENCE:?} of CPU time");
                process::abort();
            }
        }
    });
}

/// Tries one input. An error must be fit to print.
pub fn run(work: impl FnOnce(&[u8]) -> wdsim_core::Result<()>, input: &[u8]) {
    RUNS.fetch_add(1, Relaxed);
    if let Err(error) = work(input) {
        assert!(!error.message().is_empty() && !error.to_string().is_empty());
    }
}

fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// Those of these files that `../shared/data` has.
fn shared(names: &[&str]) -> Vec<Vec<u8>> {
    names.iter().filter_map(|name| fs::read(project("../shared/data").join(name)).ok()).collect()
}

/// Writes a file for the calls that take a path. It is under `fuzz/target`, in a folder of this target's.
fn file(name: &str, contents: &[u8]) -> PathBuf {
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
        let folder = project("fuzz/target/inputs").join(env::current_exe().unwrap().file_name().unwrap());
        fs::create_dir_all(&folder).unwrap();
        folder
    });
    let path = FOLDER.join(name);
    // Writing over a file makes some file systems flush it.
    let _ = fs::remove_file(&path);
    fs::write(&path, contents).unwrap();
    path
}
