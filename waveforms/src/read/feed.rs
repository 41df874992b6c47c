//! The hand-over of changes from a format's thread to the reader.

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use wdsim_core::{Error, Result, Time, Value};

use super::Body;
use super::variables::{Shape, Target, level};

const BATCH: usize = 1 << 14;
/// Distinct strings whose spelling is kept for reports. The rest are still compared.
const TEXTS: usize = 4096;

#[derive(Default)]
struct Batch {
    changes: Vec<(Time, u32, Value)>,
    texts: Vec<(Value, String)>,
    progress: f64,
    /// Only in the last batch.
    ending: Option<Result<Ending>>,
}

#[derive(Default)]
struct Ending {
    time: Time,
    cut_short: bool,
    warnings: Vec<String>,
}

/// Where a format puts what it reads.
pub(super) struct Feed {
    wanted: Vec<bool>,
    batch: Batch,
    sender: SyncSender<Batch>,
    ending: Ending,
    texts: HashSet<Value>,
}

impl Feed {
    pub(super) fn now(&self) -> Time {
        self.ending.time
    }

    #[inline]
    pub(super) fn advance(&mut self, time: Time) -> Result<()> {
        if time < self.ending.time {
            return Err(Error::new(format!("time goes backwards, from {} to {time}", self.ending.time)));
        }
        self.ending.time = time;
        Ok(())
    }

    #[inline]
    pub(super) fn wants(&self, target: Target) -> bool {
        self.wanted[target.channels()].contains(&true)
    }

    #[inline]
    pub(super) fn change(&mut self, channel: usize, value: Value) -> Result<()> {
        if self.wanted[channel] {
            self.batch.changes.push((self.ending.time, channel as u32, value));
            if self.batch.changes.len() == BATCH {
                return self.progress(self.batch.progress);
            }
        }
        Ok(())
    }

    /// Takes a vector's characters, the highest first. Leading ones may be left out, as in a VCD.
    pub(super) fn vector(&mut self, target: Target, characters: &[u8]) -> Result<()> {
        let refusal = || {
            Error::new(format!(
                "`{}` is not a logic value",
                characters[..characters.len().min(40)].escape_ascii()
            ))
        };
        if !matches!(target.shape, Shape::Logic(_)) {
            return self.text(target, characters);
        }
        let first = characters.first().and_then(|first| level(*first)).ok_or_else(refusal)?;
        let fill = match first.known() {
            Some(_) => Value::LOW,
            None if first.floating() != 0 => Value::Z,
            None => Value::X,
        };
        let mut pieces = characters.rchunks(32);
        for (index, channel) in target.channels().enumerate() {
            let (mut bits, mut unknown) = (fill.bits(), fill.unknown());
            for character in pieces.next().unwrap_or_default() {
                let wire = level(*character).ok_or_else(refusal)?;
                (bits, unknown) = (bits << 1 | wire.bits(), unknown << 1 | wire.unknown());
            }
            let width = (target.width - index * 32).min(32) as u8;
            self.change(channel, Value::from_planes(bits, unknown).slice(0, width))?;
        }
        Ok(())
    }

    pub(super) fn real(&mut self, target: Target, number: f64) -> Result<()> {
        match target.shape {
            Shape::Real => self.change(target.channel, Value::from_real(number)),
            _ => self.vector(target, format!("{:b}", number as i64).as_bytes()),
        }
    }

    pub(super) fn text(&mut self, target: Target, text: &[u8]) -> Result<()> {
        match target.shape {
            Shape::Text => {
                let mut hasher = DefaultHasher::new();
                text.hash(&mut hasher);
                let hash = hasher.finish();
                let value = Value::from_planes(hash as u32, (hash >> 32) as u32);
                if self.texts.len() < TEXTS && self.texts.insert(value) {
                    let spelling =
                        String::from_utf8_lossy(&text[..text.len().min(200)]).replace(char::is_control, "?");
                    self.batch.texts.push((value, spelling));
                }
                self.change(target.channel, value)
            }
            Shape::Real => self.change(target.channel, Value::from_real(f64::NAN)),
            // The name of a state, where bits were declared.
            Shape::Logic(_) => self.vector(target, b"x"),
        }
    }

    /// Hands over what has been read, with the fraction of the file that it took.
    pub(super) fn progress(&mut self, progress: f64) -> Result<()> {
        let next = Batch { changes: Vec::with_capacity(BATCH), progress, ..Batch::default() };
        self.batch.progress = progress;
        self.sender
            .send(std::mem::replace(&mut self.batch, next))
            .map_err(|_| Error::new("nobody is reading"))
    }

    pub(super) fn warn(&mut self, warning: &str) {
        if !self.ending.warnings.iter().any(|old| old == warning) {
            self.ending.warnings.push(warning.to_owned());
        }
    }

    pub(super) fn cut_short(&mut self) {
        self.ending.cut_short = true;
        self.warn(&format!("it seems to be cut short, and is used as far as it goes, to {}", self.now()));
    }
}

/// The values of a recording's channels, one instant after another.
pub(crate) struct Channels {
    path: PathBuf,
    receiver: Receiver<Batch>,
    batch: Batch,
    position: usize,
    ending: Option<Ending>,
    texts: HashMap<Value, String>,
    pub(crate) on_progress: Option<Box<dyn FnMut(f64)>>,
}

impl Channels {
    pub(super) fn start(path: PathBuf, wanted: Vec<bool>, warnings: Vec<String>, body: Body) -> Channels {
        let (sender, receiver) = sync_channel(4);
        let ending = Ending { warnings, ..Ending::default() };
        let mut feed = Feed { wanted, batch: Batch::default(), sender, ending, texts: HashSet::new() };
        // The thread ends by itself at its next batch once the receiver has gone.
        std::thread::spawn(move || {
            let outcome = body(&mut feed);
            feed.batch.ending = Some(outcome.map(|()| std::mem::take(&mut feed.ending)));
            let _ = feed.progress(1.0);
        });
        let (batch, texts) = (Batch::default(), HashMap::new());
        Channels { path, receiver, batch, position: 0, ending: None, texts, on_progress: None }
    }

    /// Gives each change at the next instant to `change`, in the file's order, and returns its time.
    #[inline]
    pub(crate) fn next(&mut self, mut change: impl FnMut(usize, Value)) -> Result<Option<Time>> {
        let mut now = None;
        loop {
            while let Some(&(time, channel, value)) = self.batch.changes.get(self.position) {
                if *now.get_or_insert(time) != time {
                    return Ok(now);
                }
                change(channel as usize, value);
                self.position += 1;
            }
            if !self.refill().map_err(|error| error.in_file(&self.path))? {
                return Ok(now);
            }
        }
    }

    fn refill(&mut self) -> Result<bool> {
        if let Some(ending) = self.batch.ending.take() {
            self.ending = Some(ending?);
        }
        if self.ending.is_some() {
            return Ok(false);
        }
        self.batch = self.receiver.recv().map_err(|_| Error::new("it is damaged"))?;
        self.position = 0;
        self.texts.extend(self.batch.texts.drain(..));
        if let Some(report) = &mut self.on_progress {
            report(self.batch.progress);
        }
        Ok(true)
    }

    pub(crate) fn path(&self) -> &std::path::Path {
        &self.path
    }

    /// The file's last time, once it has been read to its end.
    pub(crate) fn end(&self) -> Option<Time> {
        self.ending.as_ref().map(|ending| ending.time)
    }

    pub(crate) fn cut_short(&self) -> bool {
        self.ending.as_ref().is_some_and(|ending| ending.cut_short)
    }

    pub(crate) fn warnings(&self) -> &[String] {
        self.ending.as_ref().map_or(&[], |ending| &ending.warnings)
    }

    pub(crate) fn texts(&self) -> &HashMap<Value, String> {
        &self.texts
    }
}
