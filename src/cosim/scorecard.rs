//! The conformance suite, and its scorecard.

use std::fs;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde_json::json;
use wdsim_core::{Error, Result, Time};
use wdsim_testbenches::conformance::{Case, Score, Suite, Waves};
use wdsim_testbenches::cosim::Core;
use wdsim_waveforms::Lane;
use wdsim_waveforms::diagram::{self, Diagram};
use wdsim_waveforms::map::Wiring;
use wdsim_waveforms::read::Recording;
use wdsim_waveforms::timing::Verdict;

use super::Args;
use crate::reports::{Entry, Page, ReportFlags, Section};
use crate::{Status, console, recording};

/// How much of the waveform a picture shows before a failure, and after it.
const PICTURE: (Time, Time) = (Time::us(250), Time::us(10));

#[derive(clap::Args)]
#[group(id = "conformance")]
#[command(next_help_heading = "Conformance suite")]
pub(super) struct Flags {
    /// Run only this case, or this group of cases; with ! in front, leave it out
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    case: Vec<String>,
    /// List the cases with their sources, and run none
    #[arg(long)]
    list: bool,
    /// Print the script of the case, to adapt it, and do not run it
    #[arg(long, requires = "case", conflicts_with = "list")]
    source: bool,
    /// Try wdsim's own model of this chip, in place of a core
    #[arg(long, value_name = "CHIP")]
    model: Option<String>,
    /// Run this suite, and not the built-in one
    #[arg(long, value_name = "FILE")]
    suite: Option<PathBuf>,
    /// Where the core's and the model's waveforms of each failure go
    #[arg(long, value_name = "FOLDER", default_value = "cosim-waves")]
    waves: PathBuf,
    /// Keep the waveforms of the cases that pass too
    #[arg(long)]
    keep: bool,
    /// How many cases run at once [default: one for each processor]
    #[arg(short, long, value_name = "N")]
    jobs: Option<usize>,
    #[command(flatten)]
    reports: ReportFlags,
}

struct Scorecard<'a> {
    title: String,
    scores: Vec<(&'a Case, Score)>,
}

pub(super) fn run(args: &Args, core: Option<&Core>, json: bool) -> Result<Status> {
    let flags = &args.suite;
    let chip = core.map_or_else(|| Ok(flags.model.clone().unwrap_or_default()), Core::chip)?;
    let mut suite =
        flags.suite.as_ref().map_or_else(|| Suite::built_in(&chip), |path| Suite::load(path, &chip))?;
    if let Some(core) = core {
        suite = suite.fitted_to(core)?;
    }
    let cases = suite.select(&flags.case)?;
    if flags.list || flags.source {
        return if flags.list { list(&suite, &cases, json) } else { source(&suite, &cases, json) };
    }
    if cases.iter().all(|case| suite.objection(case).is_some()) {
        let first =
            cases.first().and_then(|case| Some(format!("{} is {}", case.name, suite.objection(case)?)));
        return Err(
            Error::new("none of the cases applies").with_help(first.unwrap_or("the suite is empty".into()))
        );
    }
    let inputs = [core.map(Core::inputs).unwrap_or_default(), suite.inputs().to_vec()].concat();
    let inputs: Vec<_> = inputs.iter().map(|path| Some(path.as_path())).collect();
    recording::check_outputs(&[flags.reports.html(), flags.reports.junit()], &inputs)?;
    let chip = suite.chip().to_uppercase();
    let title = match core {
        Some(core) => format!("{} as a {chip}, under {}", core.top(), core.simulator()),
        None => format!("wdsim's own {chip}"),
    };
    let scores = judge(args, &suite, &cases, core)?;
    let card = Scorecard { title, scores: cases.into_iter().zip(scores).collect() };
    flags.reports.write(&card.page(flags.reports.html().map(|_| &suite)))?;
    if json {
        let mut report = card.json();
        report["chip"] = suite.chip().into();
        report["core"] = core.map(Core::top).into();
        report["simulator"] = core.map(|core| core.simulator().to_string().to_lowercase()).into();
        console::print_json(&report)?;
    } else {
        console::print(&card.text())?;
    }
    Ok(Status::fine_if(card.count(Verdict::Fail) == 0))
}

fn judge(args: &Args, suite: &Suite, cases: &[&Case], core: Option<&Core>) -> Result<Vec<Score>> {
    let (flags, built) = (&args.suite, core.map(super::build).transpose()?);
    let mut waves = Waves::new(&flags.waves);
    waves.all = flags.keep;
    let is_new = !flags.waves.exists();
    let unwritable =
        |cause| Error::io("make", &flags.waves, &cause).with_help("name another folder with --waves");
    fs::create_dir_all(&flags.waves).map_err(unwritable)?;
    let settings = || {
        let mut settings = args.simulating.settings();
        settings.core.clone_from(&built);
        settings
    };
    let (spinner, done) = (console::spinner(), AtomicUsize::new(0));
    let progress = |case: &Case, _: &Score| {
        spinner.set_message(format!(
            "{} of {} cases: {}",
            done.fetch_add(1, Relaxed) + 1,
            cases.len(),
            case.name
        ));
    };
    let scores = suite.judge_all(cases, settings, Some(&waves), flags.jobs.unwrap_or(0), progress);
    if is_new {
        // This fails, as it should, if any waveform was kept.
        let _ = fs::remove_dir(&flags.waves);
    }
    scores
}

fn describe(case: &Case) -> serde_json::Value {
    json!({ "name": case.name, "says": case.says, "evidence": case.evidence.to_string(), "source": case.source })
}

fn list(suite: &Suite, cases: &[&Case], json: bool) -> Result<Status> {
    if json {
        let each = cases.iter().map(|case| {
            let mut entry = describe(case);
            entry["skipped"] = suite.objection(case).into();
            entry
        });
        console::print_json(&json!({ "chip": suite.chip(), "cases": each.collect::<Vec<_>>() }))?;
    } else {
        let entry = |case: &&Case| {
            let skipped = suite.objection(case).map(|why| format!(" ({why})")).unwrap_or_default();
            format!("{}{skipped}\n    {}\n    {}: {}\n", case.name, case.says, case.evidence, case.source)
        };
        console::print(&cases.iter().map(entry).collect::<String>())?;
    }
    Ok(Status::Fine)
}

fn source(suite: &Suite, cases: &[&Case], json: bool) -> Result<Status> {
    let [case] = cases else { return Err(Error::new("--source prints one case, and not a group")) };
    let text = format!("// {}\n{}", case.says.replace('\n', " "), suite.script(case).text().trim_start());
    if json {
        console::print_json(&json!({ "name": case.name, "source": text }))
    } else {
        console::print(&text)
    }?;
    Ok(Status::Fine)
}

fn word(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Pass => "pass",
        Verdict::Fail => "fail",
        Verdict::Warn => "warn",
        Verdict::NotExercised => "skip",
    }
}

fn waveforms(score: &Score) -> Vec<String> {
    let kept = [("core", &score.core_wave), ("model", &score.model_wave)].into_iter();
    kept.filter_map(|(whose, path)| Some(format!("{whose}: {}", path.as_ref()?.display()))).collect()
}

/// The core's pins as a case went wrong, if that can be drawn.
fn picture(suite: &Suite, score: &Score) -> Option<Diagram> {
    let wave = Recording::open(score.core_wave.as_ref()?).ok()?;
    let mut wiring = Wiring::everything(&wave);
    let short = |lane: &Lane| Lane::new(lane.name.split_once('.').unwrap_or_default().1, lane.shape);
    wiring.retain(&wiring.signals().iter().map(|lane| suite.has(&short(lane).name)).collect::<Vec<_>>());
    let lanes: Vec<Lane> = wiring.signals().iter().map(short).collect();
    let stretch =
        ((score.moment - PICTURE.0).max(Time::ZERO), (score.moment + PICTURE.1).min(score.simulated));
    diagram::of_stretch("The core", &lanes, stretch, None, &mut wiring.read(wave)).ok()
}

impl Scorecard<'_> {
    fn count(&self, verdict: Verdict) -> usize {
        self.scores.iter().filter(|(_, score)| score.verdict == verdict).count()
    }

    fn counts(&self) -> [usize; 4] {
        [Verdict::Pass, Verdict::Fail, Verdict::Warn, Verdict::NotExercised]
            .map(|verdict| self.count(verdict))
    }

    fn simulated(&self) -> Time {
        self.scores.iter().map(|(_, score)| score.simulated).sum()
    }

    fn totals(&self) -> String {
        let ([passed, failed, warned, skipped], all) = (self.counts(), self.scores.len());
        format!("{passed} passed, {failed} failed, {warned} warned and {skipped} skipped, of {all}")
    }

    /// A line for each case, and then each failure and warning in full.
    fn text(&self) -> String {
        let rows = self.scores.iter().map(|(case, score)| {
            let verdict = if score.verdict == Verdict::Fail { "FAIL" } else { word(score.verdict) };
            let words = if score.verdict == Verdict::NotExercised { &score.reason } else { &case.says };
            [verdict.to_owned(), case.name.clone(), case.evidence.to_string(), words.clone()]
        });
        let mut text = format!("{}\n\n{}", self.title, console::columns(&rows.collect::<Vec<_>>()));
        for verdict in [Verdict::Pass, Verdict::Warn, Verdict::Fail] {
            for (case, score) in self.scores.iter().filter(|(_, score)| score.verdict == verdict) {
                let waves: String = waveforms(score).iter().map(|line| format!("    {line}\n")).collect();
                if verdict != Verdict::Pass {
                    let (word, Case { name, evidence, source, .. }) = (word(verdict).to_uppercase(), case);
                    text += &format!("\n{word} {name}: {}\n    {evidence}: {source}\n{waves}", score.reason);
                } else if !waves.is_empty() {
                    text += &format!("\npass {}\n{waves}", case.name);
                }
            }
        }
        format!("{text}\n{}; {:.3} simulated.{}", self.totals(), self.simulated(), self.hint())
    }

    /// A core whose registers hardly work is more likely miswired than wrong.
    fn hint(&self) -> &'static str {
        let tried = self.scores.iter().filter(|(case, _)| case.group() == "registers");
        if tried.filter(|(_, score)| score.verdict == Verdict::Fail).count() >= 3 {
            "\nSeveral cases of the registers fail. In the core's file, check the polarity of the reset and \
             the select, and the clocks."
        } else {
            ""
        }
    }

    /// With a suite, which knows the core's pins, each failure gets a picture of them.
    fn page(&self, suite: Option<&Suite>) -> Page {
        let entry = |(case, score): &(&Case, Score)| Entry {
            name: case.name.split_once('/').unwrap_or_default().1.to_owned(),
            cells: vec![case.name.clone(), case.says.clone(), case.evidence.to_string(), case.source.clone()],
            verdict: score.verdict,
            detail: [score.reason.clone()].into_iter().chain(waveforms(score)).collect::<Vec<_>>().join("; "),
            diagram: suite.filter(|_| score.verdict != Verdict::Pass).and_then(|suite| picture(suite, score)),
        };
        let section = |group: &[(&Case, Score)]| Section {
            name: group[0].0.group().to_owned(),
            columns: vec!["case", "statement", "evidence", "source"],
            entries: group.iter().map(entry).collect(),
            ..Section::default()
        };
        let sections = self.scores.chunk_by(|a, b| a.0.group() == b.0.group()).map(section).collect();
        Page { title: self.title.clone(), summary: self.totals(), preface: String::new(), sections }
    }

    fn json(&self) -> serde_json::Value {
        let cases = self.scores.iter().map(|(case, score)| {
            let mut entry = describe(case);
            entry["verdict"] = word(score.verdict).into();
            entry["reason"] = Some(score.reason.as_str()).filter(|reason| !reason.is_empty()).into();
            entry["simulated_s"] = score.simulated.as_secs_f64().into();
            for (key, path) in [("core_wave", &score.core_wave), ("model_wave", &score.model_wave)] {
                entry[key] = path.as_ref().map(|path| path.to_string_lossy()).into();
            }
            entry
        });
        let [passed, failed, warned, skipped] = self.counts();
        json!({
            "passed": failed == 0,
            "counts": { "pass": passed, "fail": failed, "warn": warned, "skip": skipped },
            "simulated_s": self.simulated().as_secs_f64(),
            "cases": cases.collect::<Vec<_>>(),
        })
    }
}
