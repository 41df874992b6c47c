//! One point of a study: its settings, its trial, and the searches that repeat the trial.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use wdsim_boards::Board;
use wdsim_core::{Error, Options, Param, Result};

use super::axis::Setting;
use super::cores::Cores;
use super::{Point, Reading, Study, SweepOptions, read, scripted};
use crate::cosim::{Core, site::Site};
use crate::{Bench, RunOptions, Settings};

/// A study and all that the threads need to run it.
pub(super) struct Job {
    pub(super) study: Study,
    /// The board's name or file, unless the script is left to name it.
    pub(super) board: Option<String>,
    drive: Option<String>,
    cores: Option<Cores>,
    options: Options,
    stop: Arc<AtomicBool>,
    /// The files that the study itself names.
    pub(super) inputs: Vec<PathBuf>,
}

/// The settings of one trial, sorted by whom they are for.
#[derive(Default)]
pub(super) struct Setup {
    pub(super) settings: Settings,
    pub(super) drive: Option<String>,
    pub(super) bus: Vec<(String, Param)>,
    pub(super) driver: Vec<(String, Param)>,
    pub(super) constants: Vec<(String, Param)>,
    core: Vec<(String, Param)>,
    pub(super) plan: read::Plan,
}

/// How one trial went.
#[derive(Default)]
pub(super) struct Trial {
    /// Why it failed, if it did.
    pub(super) failure: Option<String>,
    pub(super) results: Vec<(String, Reading)>,
    pub(super) inputs: Vec<PathBuf>,
}

impl Job {
    /// Checks as much as can be checked with no simulation.
    pub(super) fn new(study: &Study, options: &SweepOptions) -> Result<Job> {
        let mut study = study.clone();
        options.settings.params.iter().try_for_each(|(name, value)| study.set(name, value))?;
        let own = study.board.as_ref().map(|name| match study.folder().join(name) {
            beside if beside.extension().is_some() => beside.to_string_lossy().into_owned(),
            _ => name.clone(),
        });
        let core = match &options.settings.core {
            Some(built) => Some(built.core().clone()),
            None => study.core.as_ref().map(|file| Core::load(&study.folder().join(file))).transpose()?,
        };
        let mut board = options.board.clone();
        if let Some(site) = core.as_ref().map(Site::of).transpose()? {
            // A core's file may name its board, as it does for a script.
            let mut chosen = RunOptions { board, ..RunOptions::default() };
            site.choose_board(&mut chosen);
            let params = chosen.settings.params.into_iter();
            study.fixed.splice(0..0, params.map(|(name, value)| Setting { name, value, offset: None }));
            board = chosen.board;
        }
        let mut job = Job {
            board: board.or(own),
            cores: core.clone().map(Cores::new),
            drive: study.drive.clone(),
            options: options.settings.options,
            stop: Arc::clone(&options.stop),
            inputs: study
                .file
                .iter()
                .chain(study.script.iter().flat_map(|script| &script.file))
                .cloned()
                .collect(),
            study,
        };
        job.inputs.extend(core.iter().flat_map(Core::inputs));
        job.find_drive().map_err(|error| error.in_file(&job.study.name))?;
        let levels = job.study.axes.iter().chain(&job.study.searches).flat_map(|axis| &axis.levels);
        job.setup(levels.flat_map(|level| &level.settings))?;
        Ok(job)
    }

    /// With none named, the drive is the board's first hard disk, or else its first floppy.
    fn find_drive(&mut self) -> Result<()> {
        let Some(board) = &self.board else {
            let missing = Error::new("the study names neither a `board` nor a `script`");
            return if self.study.script.is_some() { Ok(()) } else { Err(missing) };
        };
        let bench = Bench::with(board, &Settings::default().with_watch(None))?;
        self.inputs.extend_from_slice(bench.inputs());
        self.drive = match &self.drive {
            Some(drive) => Some(bench.socket(drive)?.0),
            None => {
                bench.drives().into_iter().map(|(name, _)| name).min_by_key(|name| !name.starts_with("hd"))
            }
        };
        Ok(())
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// The study's fixed settings, and then these.
    fn setup<'a>(&'a self, varied: impl IntoIterator<Item = &'a Setting>) -> Result<Setup> {
        let mut setup = Setup { drive: self.drive.clone(), ..Setup::default() };
        (setup.settings.options, setup.settings.time_limit) = (self.options, self.study.max_time);
        for Setting { name, value, offset } in self.study.fixed.iter().chain(varied) {
            setup.take(name, value, self).map_err(|error| {
                let error = error.context(format_args!("`{name}`"));
                offset.map_or(error.clone(), |offset| self.study.blame(offset, error))
            })?;
        }
        Ok(setup)
    }

    /// The point with this index. The first axis runs fastest.
    pub(super) fn measure(&self, index: usize) -> Result<(Point, Vec<PathBuf>)> {
        let axes = &self.study.axes;
        let mut rest = index;
        let at = Vec::from_iter(axes.iter().map(|axis| {
            let level = rest % axis.levels.len();
            rest /= axis.levels.len();
            level
        }));
        let first = self.trial(&at, &vec![0; self.study.searches.len()]);
        let mut trial = first.map_err(|error| self.explain(error, &at))?;
        if !self.study.searches.is_empty() {
            trial.results = if trial.failure.is_none() { self.search(&at)? } else { Vec::new() };
        }
        Ok((Point { at, failure: trial.failure, results: trial.results }, trial.inputs))
    }

    /// Names the point of a fault. A parameter that a part or the host refuses is blamed on the place
    /// that set it, and not on the netlist.
    fn explain(&self, error: Error, at: &[usize]) -> Error {
        let study = &self.study;
        let levels =
            Vec::from_iter(study.axes.iter().zip(at).map(|(axis, &level)| (axis, &axis.levels[level])));
        let varied =
            levels.iter().map(|(_, level)| *level).chain(study.searches.iter().map(|axis| &axis.levels[0]));
        let refused = study.fixed.iter().chain(varied.flat_map(|level| &level.settings)).rfind(|setting| {
            let name = setting.name.rsplit('.').next().unwrap_or_default();
            ["parameter", "option", "time"]
                .iter()
                .any(|kind| error.message().contains(&format!("{kind} `{name}`")))
        });
        if let Some(Setting { offset, .. }) = refused {
            let bare = Error::new(error.message());
            let bare = error.help().map_or(bare.clone(), |help| bare.with_help(help));
            return offset.map_or(bare.clone(), |offset| study.blame(offset, bare));
        }
        let place =
            Vec::from_iter(levels.iter().map(|(axis, level)| format!("{} = {}", axis.name, level.text)));
        let error =
            if place.is_empty() { error } else { error.context(format_args!("at {}", place.join(", "))) };
        error.in_file(&study.name)
    }

    /// One trial, at a level of each axis and of each search.
    fn trial(&self, at: &[usize], searched: &[usize]) -> Result<Trial> {
        let axes = self.study.axes.iter().zip(at).chain(self.study.searches.iter().zip(searched));
        let mut setup = self.setup(axes.flat_map(|(axis, &level)| &axis.levels[level].settings))?;
        setup.settings.core = self.cores.as_ref().map(|cores| cores.with(&setup.core)).transpose()?;
        match (&self.study.script, &self.board) {
            (Some(script), board) => scripted::trial(script, board.clone(), setup),
            (None, board) => {
                let board = Board::load(board.as_deref().unwrap_or_default(), &setup.settings.params)?;
                read::trial(board, &setup)
            }
        }
    }

    /// Takes each searched parameter in turn as far as the trial passes, by bisection, and leaves it there.
    fn search(&self, at: &[usize]) -> Result<Vec<(String, Reading)>> {
        let mut reached = vec![0; self.study.searches.len()];
        let (mut results, mut total) = (Vec::new(), 0.0);
        for (index, axis) in self.study.searches.iter().enumerate() {
            let (mut good, mut bad, mut limit) = (0, axis.levels.len(), "the end of the search".to_owned());
            while bad - good > 1 {
                if self.is_stopped() {
                    return Err(Error::new("the sweep was stopped"));
                }
                reached[index] = good.midpoint(bad);
                // The first trial passed, so a script that now goes astray has been driven too far.
                match self
                    .trial(at, &reached)
                    .map_or_else(|error| Some(error.message().to_owned()), |t| t.failure)
                {
                    None => good = reached[index],
                    Some(failure) => (bad, limit) = (reached[index], failure),
                }
            }
            reached[index] = good;
            let level = &axis.levels[good];
            total += level.number.filter(|_| self.study.total.contains(&axis.name)).unwrap_or(0.0);
            results.push((axis.column(), level.reading()));
            results.push((format!("{}_limit", axis.name), Reading::Text(limit)));
        }
        if !self.study.total.is_empty() {
            results.insert(0, ("total_ns".to_owned(), Reading::Number(total)));
        }
        // A simulator that the same signal ended would have passed for a limit.
        if self.is_stopped() { Err(Error::new("the sweep was stopped")) } else { Ok(results) }
    }
}

impl Setup {
    fn take(&mut self, name: &str, value: &Param, job: &Job) -> Result<()> {
        let scripted = job.study.script.is_some();
        let replace = |list: &mut Vec<(String, Param)>, name: &str| {
            list.retain(|(known, _)| known != name);
            list.push((name.to_owned(), value.clone()));
        };
        let options = &mut self.settings.options;
        match name.split_once('.').unwrap_or(("", name)) {
            ("bus", time) => replace(&mut self.bus, time),
            ("driver", option) => replace(&mut self.driver, option),
            ("drive", parameter) => {
                let drive = self.drive.as_ref().ok_or_else(|| Error::new("the study names no `drive`"))?;
                replace(&mut self.settings.params, &format!("{drive}.{parameter}"));
            }
            ("core", parameter) if job.cores.is_some() => replace(&mut self.core, parameter),
            ("core", _) => return Err(Error::new("the study has no `core`")),
            ("run", "corner") => {
                *options = options.with_corner(value.get::<String>()?.parse().map_err(Error::new)?)
            }
            ("run", "seed") => *options = options.with_seed(value.get()?),
            ("run", _) => return Err(Error::unknown("parameter", name, ["run.corner", "run.seed"])),
            ("script", constant) if scripted => replace(&mut self.constants, constant),
            ("script", _) => return Err(Error::new("the study has no script")),
            ("read" | "track", _) if scripted => {
                return Err(Error::new("a study with a script makes its own tracks"));
            }
            ("read" | "track", _) => self.plan.set(name, value)?,
            _ => replace(&mut self.settings.params, name),
        }
        Ok(())
    }

    /// Gives the host its bus times.
    pub(super) fn time_bus(&self, bench: &mut Bench) -> Result<()> {
        self.bus.iter().try_for_each(|(name, value)| bench.set_bus(name, value.clone()))
    }

    /// Gives the driver its options. An encoding brings its usual rate, so it goes first.
    pub(super) fn tell_driver(&self, bench: &mut Bench) -> Result<()> {
        let mut options = self.driver.clone();
        options.sort_by_key(|(name, _)| name != "encoding");
        options.into_iter().try_for_each(|(name, value)| bench.option(&name, value))
    }
}
