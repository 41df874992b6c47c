//! What a sweep found.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use wdsim_core::{Error, Result};

use super::point::Job;
use super::{Axis, Level, rate};

/// One result of a trial.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Reading {
    /// A finite number.
    Number(f64),
    /// Anything else.
    Text(String),
}

impl Level {
    /// Its number, or else its text.
    pub fn reading(&self) -> Reading {
        self.number.map_or_else(|| Reading::Text(self.text.clone()), Reading::Number)
    }
}

/// One finished point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// The index of its level on each axis.
    pub at: Vec<usize>,
    /// Why its trial failed, if it did.
    pub failure: Option<String>,
    /// What was measured, by name. The chief result is first.
    pub results: Vec<(String, Reading)>,
}

impl Point {
    /// The result with this name.
    pub fn reading(&self, name: &str) -> Option<&Reading> {
        self.results.iter().find(|(known, _)| known == name).map(|(_, reading)| reading)
    }

    /// The result with this name, if it is a number.
    pub fn number(&self, name: &str) -> Option<f64> {
        if let Some(Reading::Number(number)) = self.reading(name) { Some(*number) } else { None }
    }
}

/// A stretch of the first axis over which every point must pass.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Claim {
    /// What is claimed, and by whom.
    pub text: String,
    /// What it covers, in the axis's unit.
    pub range: RangeInclusive<f64>,
}

/// How a claim stood up.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verdict {
    /// The claim.
    pub claim: Claim,
    /// Whether it was met. `None` if no point failed, but they did not cover it.
    pub met: Option<bool>,
    /// Where sectors were read: the errors at all of its points, the bits, and the 95 % bound on their rate.
    pub sample: Option<(u64, u64, f64)>,
}

/// The points that differ only on the first axis.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Series<'a> {
    /// Its levels of the other axes, as text.
    pub label: String,
    /// Its finished points, in order.
    pub points: &'a [Point],
}

impl Series<'_> {
    /// The levels of the first axis in the longest unbroken run of points that passed.
    pub fn passing(&self) -> Option<RangeInclusive<usize>> {
        let unbroken =
            |a: &Point, b: &Point| a.failure.is_none() && b.failure.is_none() && a.at[0] + 1 == b.at[0];
        let runs = self.points.chunk_by(unbroken).filter(|run| run[0].failure.is_none());
        let run = runs.rev().max_by_key(|run| run.len())?;
        Some(*run[0].at.first()?..=run[0].at[0] + run.len() - 1)
    }
}

/// The finished points of a sweep, and what they show.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Results {
    /// The study's axes.
    pub axes: Vec<Axis>,
    /// The points, with the first axis running fastest. If the sweep was stopped, some are missing.
    pub points: Vec<Point>,
    /// The verdict on each of the study's claims.
    pub verdicts: Vec<Verdict>,
    /// The fault that ended the sweep.
    pub fault: Option<Error>,
    /// The files that were read, and so must never be written.
    pub inputs: BTreeSet<PathBuf>,
    searched: bool,
}

impl Results {
    pub(super) fn gather(
        job: &Job,
        measured: impl Iterator<Item = Result<(Point, Vec<PathBuf>)>>,
    ) -> Results {
        let study = &job.study;
        let (mut points, mut fault, mut inputs) = (Vec::new(), None, BTreeSet::from_iter(job.inputs.clone()));
        for measured in measured {
            match measured {
                Ok((point, read)) => {
                    points.push(point);
                    inputs.extend(read);
                }
                // The signal that stops a sweep also ends an HDL core's simulator.
                Err(_) if job.is_stopped() => {}
                Err(error) => drop(fault.get_or_insert(error)),
            }
        }
        let verdict = |claim: &Claim| {
            let levels = &study.axes[0].levels;
            let covers = |level: &Level| level.number.is_some_and(|number| claim.range.contains(&number));
            let covered = Vec::from_iter(points.iter().filter(|point| covers(&levels[point.at[0]])));
            let planned = levels.iter().filter(|level| covers(level)).count() * study.points() / levels.len();
            let has = |end: &f64| levels.iter().any(|level| level.number == Some(*end));
            let is_whole = covered.len() == planned && has(claim.range.start()) && has(claim.range.end());
            let failed = covered.iter().any(|point| point.failure.is_some());
            let sum = |name| covered.iter().filter_map(|point| point.number(name)).sum::<f64>() as u64;
            let (errors, bits) = (sum("errors"), sum("bits"));
            Verdict {
                claim: claim.clone(),
                met: (failed || is_whole).then_some(!failed),
                sample: (study.script.is_none() && bits > 0)
                    .then(|| (errors, bits, rate::upper_bound(errors, bits))),
            }
        };
        let verdicts = study.claims.iter().map(verdict).collect();
        Results {
            axes: study.axes.clone(),
            points,
            verdicts,
            fault,
            inputs,
            searched: !study.searches.is_empty(),
        }
    }

    /// The name of every result, in the order in which they first come.
    pub fn names(&self) -> Vec<&str> {
        let mut seen = BTreeSet::new();
        // A trial that failed may have ended before it gave them all.
        let (passed, failed): (Vec<_>, Vec<_>) =
            self.points.iter().partition(|point| point.failure.is_none());
        let names =
            passed.into_iter().chain(failed).flat_map(|point| &point.results).map(|(name, _)| name.as_str());
        names.filter(|name| seen.insert(*name)).collect()
    }

    /// The points, a series at a time.
    pub fn series(&self) -> Vec<Series<'_>> {
        let series = self.points.chunk_by(|a, b| a.at.get(1..) == b.at.get(1..)).map(|points| {
            let levels = self.axes.iter().zip(&points[0].at).skip(1);
            let texts = levels.map(|(axis, &level)| format!("{} {}", axis.label, axis.levels[level].text));
            Series { label: Vec::from_iter(texts).join(", "), points }
        });
        series.collect()
    }

    /// Whether its results are the limits that searches found.
    pub fn is_search(&self) -> bool {
        self.searched
    }

    /// Whether no claim was missed, and every search had a start that passed.
    pub fn passed(&self) -> bool {
        self.verdicts.iter().all(|verdict| verdict.met != Some(false))
            && !(self.searched && self.points.iter().any(|point| point.failure.is_some()))
    }
}
