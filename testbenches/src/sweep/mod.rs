//! Margin studies: one trial, run at every point of a grid of parameters, in parallel.
//!
//! Each point has a board of its own and the same seed, so no result depends on another point or on
//! the number of threads.

mod axis;
mod built_in;
mod cores;
mod file;
mod flux;
mod point;
mod rate;
mod read;
mod results;
mod scripted;

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

pub use axis::{Axis, Level};
use axis::{POINT_LIMIT, Setting};
use point::Job;
pub use results::{Claim, Point, Reading, Results, Series, Verdict};
use wdsim_core::{Error, Param, Result, Time, files};

use crate::{Script, Settings};

/// A script at its limit of nesting needs this much stack.
const STACK: usize = 256 << 20;
/// How soon a request to stop is seen.
const POLL: Duration = Duration::from_millis(20);

/// What to vary, and the trial to make at each point.
#[derive(Clone, Debug)]
pub struct Study {
    name: String,
    file: Option<PathBuf>,
    text: String,
    summary: String,
    board: Option<String>,
    drive: Option<String>,
    core: Option<PathBuf>,
    /// With none, the trial is to read sectors.
    script: Option<Script>,
    max_time: Time,
    fixed: Vec<Setting>,
    axes: Vec<Axis>,
    searches: Vec<Axis>,
    total: Vec<String>,
    claims: Vec<Claim>,
    plot: Plot,
}

/// How a study asks to be drawn.
#[derive(Clone, Debug, Default, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Plot {
    /// The result to draw, in place of the trial's chief one.
    pub y: Option<String>,
    /// Whether its scale is logarithmic. That of an error rate always is.
    pub log: bool,
    /// Draw which points passed, over the first two axes, in place of a result.
    pub map: bool,
}

/// How to run a study.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct SweepOptions {
    /// Its `options` apply to every point, its `params` are [set](Study::set), and its `core` takes the
    /// place of the study's.
    pub settings: Settings,
    /// A board to use in place of the one that the study names.
    pub board: Option<String>,
    /// How many points run at once. By default, one for each processor.
    pub threads: Option<usize>,
    /// Once this is set, the sweep returns with the points that it has finished.
    pub stop: Arc<AtomicBool>,
    /// Called as each point is finished.
    pub on_point: Option<Rc<dyn Fn()>>,
}

impl Study {
    /// Every built-in study, by name.
    pub fn built_in() -> Result<Vec<Study>> {
        built_in::texts()?.iter().map(|(name, text)| Study::new(name, text)).collect()
    }

    /// A built-in study such as `wd1772/window`, or a study file.
    pub fn load(name: &str) -> Result<Study> {
        let (texts, path) = (built_in::texts()?, Path::new(name));
        match texts.iter().find(|(known, _)| known.eq_ignore_ascii_case(&name.replace('\\', "/"))) {
            Some((name, text)) => Study::new(name, text),
            None if path.is_file() || path.extension().is_some() || path.starts_with("/") => {
                file::parse(name, Some(path), &files::read_text(path)?)
            }
            None => {
                let error = Error::unknown("study", name, texts.iter().map(|(name, _)| name));
                let help = error.help().unwrap_or("`wdsim list studies` names them").to_owned();
                Err(error.with_help(help))
            }
        }
    }

    /// A study from its text. Its paths are relative to the working folder.
    pub fn new(name: &str, text: &str) -> Result<Study> {
        file::parse(name, None, text)
    }

    /// Its name, or its file's.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// What it measures, in a line.
    pub fn summary(&self) -> &str {
        &self.summary
    }

    /// How it asks to be drawn.
    pub fn plot(&self) -> &Plot {
        &self.plot
    }

    /// The number of points in its grid.
    pub fn points(&self) -> usize {
        self.axes.iter().fold(1, |count, axis| count.saturating_mul(axis.levels.len()))
    }

    /// Sets a parameter, over the study's own `[set]`. If it is an axis, the value or the list of
    /// values takes the place of the axis's own.
    pub fn set(&mut self, name: &str, value: &Param) -> Result<()> {
        if self.searches.iter().any(|search| search.name == name) {
            return Err(Error::new(format!("the study searches `{name}`, so it cannot be set")));
        }
        match self.axes.iter_mut().find(|axis| axis.name == name) {
            Some(axis) => {
                axis.replace(value.get()?).map_err(|error| error.context(format_args!("`{name}`")))?
            }
            None => self.fixed.push(Setting { name: name.to_owned(), value: value.clone(), offset: None }),
        }
        self.check_size()
    }

    /// Runs every point. A fault at one ends the sweep, and is part of the results, beside the points
    /// that were finished by then.
    pub fn run(&self, options: &SweepOptions) -> Result<Results> {
        let job = Arc::new(Job::new(self, options)?);
        let points = job.study.points();
        let threads = options.threads.map_or(0, |threads| threads.clamp(1, points));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK).build();
        let pool = pool.map_err(|cause| Error::new(format!("cannot start the threads: {cause}")))?;

        // The threads are not waited for, so that a long point cannot delay a stop.
        let (sender, receiver) = mpsc::channel();
        let faulted = Arc::new(AtomicBool::new(false));
        for index in 0..points {
            let (job, sender, faulted) = (Arc::clone(&job), sender.clone(), Arc::clone(&faulted));
            pool.spawn_fifo(move || {
                if !faulted.load(Ordering::Relaxed) && !job.is_stopped() {
                    let measured = job.measure(index);
                    faulted.fetch_or(measured.is_err(), Ordering::Relaxed);
                    // After a stop there is nobody left to tell.
                    let _ = sender.send((index, measured));
                }
            });
        }
        drop(sender);

        let mut finished = Vec::new();
        while !job.is_stopped() {
            match receiver.recv_timeout(POLL) {
                Ok(point) => {
                    finished.push(point);
                    options.on_point.as_ref().inspect(|hook| hook());
                }
                Err(mpsc::RecvTimeoutError::Timeout) => {}
                Err(mpsc::RecvTimeoutError::Disconnected) => break,
            }
        }
        finished.extend(receiver.try_iter());
        finished.sort_by_key(|(index, _)| *index);
        Ok(Results::gather(&job, finished.into_iter().map(|(_, measured)| measured)))
    }

    /// What its paths are relative to.
    fn folder(&self) -> PathBuf {
        self.file.as_ref().map(|file| file.with_file_name("")).unwrap_or_default()
    }

    /// Points an error at a byte of the study's text.
    fn blame(&self, offset: usize, error: Error) -> Error {
        error.at_offset(&self.text, offset).in_file(&self.name)
    }

    fn check_size(&self) -> Result<()> {
        if self.points() > POINT_LIMIT {
            return Err(Error::new(format!("its axes make more than the limit of {POINT_LIMIT} points")));
        }
        Ok(())
    }
}
