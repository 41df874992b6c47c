//! Ctrl-C, and the other signals that would end the program with a file half written.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};
use std::{io, panic, process, thread};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};
use wdsim_core::files;

/// How soon a signal is acted on.
const POLL: Duration = Duration::from_millis(10);

/// `timeout` sends its one signal twice, so a second request counts only after this long.
const GRACE: Duration = Duration::from_millis(500);

/// The handler itself sets this, since the same Ctrl-C ends an HDL core's simulator at once.
static STOP: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static HEEDED: AtomicBool = AtomicBool::new(false);

/// A flag that the first Ctrl-C sets, for a command that can stop early and keep what it has. Any
/// other command is ended at once, and so is this one by a second Ctrl-C.
pub(crate) fn stop_flag() -> Arc<AtomicBool> {
    HEEDED.store(true, Relaxed);
    Arc::clone(&STOP)
}

/// Does `work` on a thread with this much stack, while this one attends to signals.
pub(crate) fn guard<T: Send + 'static>(
    stack: usize,
    work: impl FnOnce() -> T + Send + 'static,
) -> io::Result<T> {
    let came = Arc::new(AtomicUsize::new(0));
    for signal in [SIGINT, SIGTERM] {
        flag::register(signal, Arc::clone(&STOP))?;
        flag::register_usize(signal, Arc::clone(&came), signal as usize)?;
    }
    // A write past `ulimit -f` then fails as one to a full disk does.
    #[cfg(unix)]
    flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;

    let (working, ended) = mpsc::channel::<()>();
    let worker = thread::Builder::new().stack_size(stack).spawn(move || {
        let _working = working;
        work()
    })?;
    let mut first = None;
    while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
        let signal = came.swap(0, Relaxed) as i32;
        if signal != 0 && (!HEEDED.load(Relaxed) || first.get_or_insert_with(Instant::now).elapsed() > GRACE)
        {
            files::discard_unfinished();
            // Dying of the signal itself tells a shell to leave its loop too.
            let _ = low_level::emulate_default_handler(signal);
            process::exit(128 + signal);
        }
    }
    Ok(worker.join().unwrap_or_else(|cause| panic::resume_unwind(cause)))
}
