//! The running simulator: a child process that answers requests. `hdl/glue/` has its side.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, PipeReader, Read, Write};
use std::process::{Child, ChildStdin, Stdio};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use wdsim_core::{Error, Result, Time};

use super::{Built, simulator};

/// Starts a reply. All else on the stream is the core's or the simulator's own.
const MARK: &[u8] = b"@wdsim ";
const UNCHANGED: &[u8] = b"@wdsim =\n";
const LINE_LIMIT: u64 = 1 << 16;
const KEPT_LINES: usize = 12;
const WATCH_INTERVAL: Duration = Duration::from_millis(50);

/// What the watchdog shares.
struct Watched {
    child: Mutex<Child>,
    /// Counts requests and replies, so it is odd while a reply is awaited.
    turns: AtomicU64,
    hung: AtomicBool,
}

impl Watched {
    fn child(&self) -> MutexGuard<'_, Child> {
        self.child.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn watch(&self, timeout: Duration, closed: &mpsc::Receiver<()>) {
        let (mut seen, mut since) = (0, Instant::now());
        while closed.recv_timeout(WATCH_INTERVAL) == Err(RecvTimeoutError::Timeout) {
            let turns = self.turns.load(Relaxed);
            if turns != seen || turns.is_multiple_of(2) {
                (seen, since) = (turns, Instant::now());
            } else if since.elapsed() > timeout {
                self.hung.store(true, Relaxed);
                // It has ended by itself if this fails.
                let _ = self.child().kill();
            }
        }
    }
}

/// A change of the outputs, which ends a request. Times are picoseconds from where the request began.
pub(super) struct Reply<'a> {
    /// When the outputs changed.
    pub(super) changed: i64,
    /// Where the simulator now stands.
    pub(super) reached: i64,
    /// One letter for each wire, the highest first.
    pub(super) outs: &'a [u8],
}

/// The process ends when this is dropped.
pub(super) struct Link {
    built: Built,
    watched: Arc<Watched>,
    requests: ChildStdin,
    replies: BufReader<PipeReader>,
    line: Vec<u8>,
    printed: VecDeque<String>,
    _keeps_watchdog: mpsc::Sender<()>,
}

impl Link {
    pub(super) fn start(built: &Built) -> Result<Link> {
        let no_pipe = |cause| Error::new(format!("cannot make a pipe to the simulator: {cause}"));
        let (replies, writer) = std::io::pipe().map_err(no_pipe)?;
        let mut command = built.parts.program.command();
        command.stdin(Stdio::piped()).stdout(writer.try_clone().map_err(no_pipe)?).stderr(writer);
        let mut child = command.spawn().map_err(|cause| simulator::cannot_start(&command, &cause))?;
        let requests = child.stdin.take().ok_or_else(|| Error::new("the simulator has no standard input"))?;
        let watched = Arc::new(Watched { child: Mutex::new(child), turns: 0.into(), hung: false.into() });
        let (sender, closed) = mpsc::channel();
        let link = Link {
            built: built.clone(),
            watched: Arc::clone(&watched),
            requests,
            replies: BufReader::new(replies),
            line: Vec::new(),
            printed: VecDeque::new(),
            _keeps_watchdog: sender,
        };
        let timeout = built.core().timeout;
        let watchdog = thread::Builder::new().spawn(move || watched.watch(timeout, &closed));
        watchdog.map(|_| link).map_err(|cause| Error::new(format!("cannot start a thread: {cause}")))
    }

    /// Sends a request that begins at `now`, and waits for its reply. `None` means that it ran to its
    /// end with no change.
    pub(super) fn exchange(&mut self, request: &[u8], now: Time) -> Result<Option<Reply<'_>>> {
        self.watched.turns.fetch_add(1, Relaxed);
        // If the process has gone, its last words are still to be read.
        let _ = self.requests.write_all(request);
        let change = loop {
            self.line.clear();
            if self.replies.by_ref().take(LINE_LIMIT).read_until(b'\n', &mut self.line).unwrap_or(0) == 0 {
                return Err(self.ended(now));
            }
            if let Some(own) = self.line.strip_suffix(UNCHANGED) {
                if !own.is_empty() {
                    self.keep(String::from_utf8_lossy(own).into_owned());
                }
                break None;
            }
            let line = self.line.trim_ascii_end();
            let mark = line.windows(MARK.len()).position(|window| window == MARK);
            let reply = mark.and_then(|mark| parse(&line[mark + MARK.len()..], self.built.plan().outs.len()));
            let (own, end) = (mark.filter(|_| reply.is_some()).unwrap_or(line.len()), line.len());
            if own > 0 {
                self.keep(String::from_utf8_lossy(&self.line[..own]).into_owned());
            }
            if let Some((changed, reached)) = reply {
                break Some((end - self.built.plan().outs.len()..end, changed, reached));
            }
        };
        self.watched.turns.fetch_add(1, Relaxed);
        Ok(change.map(|(outs, changed, reached)| Reply { changed, reached, outs: &self.line[outs] }))
    }

    fn keep(&mut self, line: String) {
        self.built.echo.as_ref().inspect(|echo| echo(&line));
        self.printed.push_back(line.chars().take(300).collect());
        if self.printed.len() > KEPT_LINES {
            self.printed.pop_front();
        }
    }

    #[cold]
    fn ended(&mut self, now: Time) -> Error {
        // The watchdog is still counting, and ends a process that has only closed its output.
        let status = loop {
            let polled = self.watched.child().try_wait();
            match polled {
                Ok(None) => thread::sleep(Duration::from_millis(1)),
                other => break other.ok().flatten(),
            }
        };
        let core = self.built.core();
        let (top, simulator, seconds) = (&core.top, core.simulator, core.timeout.as_secs_f64());
        let hung = self.watched.hung.load(Relaxed);
        let what = match status {
            _ if hung => format!("`{top}` hangs after {now:.3}: {simulator} gave no answer in {seconds} s"),
            Some(status) if !status.success() => {
                format!("{simulator} crashed or gave up on `{top}` after {now:.3} ({status})")
            }
            _ => format!("`{top}` ended the simulation after {now:.3}, with $finish or the like"),
        };
        let printed: String = self.printed.iter().map(|line| format!("\n    {line}")).collect();
        let error = Error::new(format!("{what}{printed}")).in_file(&core.path);
        if hung {
            error.with_help("look for a loop with no delay; if it is only slow, raise `timeout`")
        } else {
            error
        }
    }
}

fn parse(reply: &[u8], outs: usize) -> Option<(i64, i64)> {
    let mut words = std::str::from_utf8(reply).ok()?.split(' ');
    let mut time = || words.next()?.parse::<u32>().ok().map(i64::from);
    let times = (time()?, time()?);
    (words.next()?.len() == outs && words.next().is_none() && times.1 > 0).then_some(times)
}

impl Drop for Link {
    fn drop(&mut self) {
        let mut child = self.watched.child();
        // Either fails only if the process has gone already.
        let _ = child.kill();
        let _ = child.wait();
    }
}
