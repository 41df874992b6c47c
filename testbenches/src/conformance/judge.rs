//! Running cases, and deciding what each showed.

use std::fs;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use wdsim_core::{Error, Place, Result, Time};
use wdsim_waveforms::dump::DumpOptions;
use wdsim_waveforms::timing::{Row, Verdict, Watch};

use super::{Case, Suite};
use crate::{Run, RunOptions, Script, Settings};

/// No case needs this long, even of a core with a slow drive inside it.
const TIME_LIMIT: Time = Time::secs(5);
/// The alias of the pins that carry read data.
const FLUX: &str = "flux";
/// For a script at its limit of nesting.
const STACK: usize = 256 << 20;

/// Where waveforms go.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Waves {
    /// The folder, which must exist.
    pub folder: PathBuf,
    /// Whether to keep those of cases that pass too.
    pub all: bool,
}

impl Waves {
    /// Waveforms in this folder, of the cases that fail or warn.
    pub fn new(folder: &Path) -> Waves {
        Waves { folder: folder.to_owned(), all: false }
    }
}

/// What a case showed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Score {
    /// `NotExercised` if it was skipped.
    pub verdict: Verdict,
    /// One sentence on what was wrong, or why it was skipped.
    pub reason: String,
    /// How long it ran.
    pub simulated: Time,
    /// When it went wrong; or when it ended, if it did not.
    pub moment: Time,
    /// The waveform with the core in the socket, if it was kept.
    pub core_wave: Option<PathBuf>,
    /// The model's waveform, if it was kept.
    pub model_wave: Option<PathBuf>,
}

impl Score {
    fn new(verdict: Verdict, reason: String, simulated: Time) -> Score {
        Score { verdict, reason, simulated, moment: simulated, core_wave: None, model_wave: None }
    }
}

impl Suite {
    /// Judges cases on `jobs` threads, or with 0 on one for each processor. `done` is told of each as it ends.
    pub fn judge_all(
        &self,
        cases: &[&Case],
        settings: impl Fn() -> Settings + Sync,
        waves: Option<&Waves>,
        jobs: usize,
        done: impl Fn(&Case, &Score) + Sync,
    ) -> Result<Vec<Score>> {
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(jobs.min(cases.len())).stack_size(STACK).build();
        let pool = pool.map_err(|cause| Error::new(format!("cannot start a thread: {cause}")))?;
        let judge = |case: &&Case| self.judge(case, &settings(), waves).inspect(|score| done(case, score));
        pool.install(|| cases.par_iter().with_max_len(1).map(judge).collect())
    }

    /// Runs a case against the [core](Settings::core) of `settings`, or else against the model. It is
    /// an error if the case is at fault, or if the core's simulator stops.
    pub fn judge(&self, case: &Case, settings: &Settings, waves: Option<&Waves>) -> Result<Score> {
        if let Some(objection) = self.objection(case) {
            return Ok(Score::new(Verdict::NotExercised, objection, Time::ZERO));
        }
        let wave =
            |whose: &str| Some(waves?.folder.join(format!("{}.{whose}.vcd", case.name.replace('/', "."))));
        let (core_wave, model_wave) = (wave("core"), wave("model"));
        let keep_all = waves.is_some_and(|waves| waves.all);
        let on_model =
            || self.attempt(case, &Settings { core: None, ..settings.clone() }, model_wave.as_deref());
        let mut score = match &settings.core {
            None => on_model()?,
            Some(built) => match self.attempt(case, settings, core_wave.as_deref()) {
                Err(error) if error.file().map(Path::new) == Some(&built.core().path) => {
                    return Err(error.context(format!("in case {}", case.name)));
                }
                Ok(score) if score.verdict == Verdict::Pass && !keep_all => score,
                Ok(score) => on_model().map(|_| score)?,
                // The model gets through, so it was the core that led the script astray.
                Err(error) => {
                    let reason = format!("the case could not go on: {}", error.message());
                    on_model().map(|_| Score::new(case.verdict_on_breach(), reason, Time::ZERO))?
                }
            },
        };
        if keep_all || matches!(score.verdict, Verdict::Fail | Verdict::Warn) {
            score.core_wave = core_wave.filter(|path| settings.core.is_some() && path.is_file());
            score.model_wave = model_wave;
        } else {
            for path in core_wave.iter().chain(&model_wave) {
                // What an earlier run left would mislead. Either file may well be absent.
                let _ = (fs::remove_file(path), fs::remove_file(path.with_extension("gtkw")));
            }
        }
        Ok(score)
    }

    fn attempt(&self, case: &Case, settings: &Settings, wave: Option<&Path>) -> Result<Score> {
        let watch = (!case.rows.is_empty()).then_some(Watch::Thorough);
        let mut dump = DumpOptions::default();
        if settings.core.is_some() && !self.has(FLUX) {
            // The simulators would meet at each pulse, only to dump what the core cannot see.
            let pins = self.aliases.iter().filter(|(alias, _)| alias == FLUX).flat_map(|(_, pins)| pins);
            dump.signals.extend(pins.map(|pin| format!("!{pin}")));
        }
        let options = RunOptions {
            settings: Settings { watch, time_limit: TIME_LIMIT, ..settings.clone() },
            dump: wave.map(|path| (path.to_owned(), dump)),
            ..RunOptions::default()
        };
        let script = self.script(case);
        let run = script.run(&options).map_err(|error| case.locate(error, &script))?;
        case.score(&run)
    }
}

impl Case {
    /// The library follows the case in its script, so a line past the case is not one of its file.
    fn locate(&self, error: Error, script: &Script) -> Error {
        let last = self.line + self.text.lines().count();
        match (error.place(), error.line_text()) {
            (Some(Place::Line(line, _)), Some(text))
                if line > last && error.file() == Some(script.name()) =>
            {
                let place = format!("in case {}, at the library's `{}`", self.name, text.trim());
                Error::new(error.message()).context(place).in_file(script.name())
            }
            _ => error,
        }
    }

    fn verdict_on_breach(&self) -> Verdict {
        if self.evidence.is_binding() { Verdict::Fail } else { Verdict::Warn }
    }

    /// Timing rows count only in the case that names them, so that one fault fails one case.
    fn score(&self, run: &Run) -> Result<Score> {
        let score = |verdict, reason: &str| Score::new(verdict, reason.to_owned(), run.simulated);
        let at = |verdict, moment: Time, words: &str| Score {
            moment,
            ..score(verdict, &format!("at {moment:.3}, {words}"))
        };
        if let Some(violation) = run.unexpected().find(|violation| violation.table.is_none()) {
            return Ok(at(self.verdict_on_breach(), violation.time, &violation.message));
        }
        if let Some(error) = &run.failed_assertion {
            return Ok(score(
                self.verdict_on_breach(),
                error.message().trim_start_matches("assertion failed: "),
            ));
        }
        let name = |row: &Row| format!("{}/{}", row.heading.table, row.heading.label());
        let mut rows = Vec::new();
        for wanted in &self.rows {
            let found = run.timing.rows.iter().find(|row| name(row) == *wanted);
            let unknown = || Error::unknown("timing row", wanted, run.timing.rows.iter().map(name));
            rows.push(found.ok_or_else(|| unknown().context(format!("in case {}", self.name)))?);
        }
        let breaches = rows.iter().filter_map(|row| Some((row, row.first_breach()?)));
        if let Some((row, breach)) = breaches.min_by_key(|(_, breach)| (breach.warning, breach.time)) {
            let verdict = if breach.warning { Verdict::Warn } else { self.verdict_on_breach() };
            let words = format!("{} ({}): {}", row.heading.name, row.heading.label(), breach.message);
            return Ok(at(verdict, breach.time, &words));
        }
        Ok(match rows.iter().find(|row| row.verdict() == Verdict::NotExercised) {
            Some(row) => {
                score(Verdict::NotExercised, &format!("not exercised: no edges measured {}", name(row)))
            }
            None => score(Verdict::Pass, ""),
        })
    }
}
