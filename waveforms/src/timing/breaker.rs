//! Breaking tests: proof that each row of a spec passes at its limit and is reported just past it.

use std::collections::HashSet;

use wdsim_core::{Time, Value};

use super::checker::{CheckOptions, Checker};
use super::limits::{Figure, Tolerance};
use super::report::{Row, Verdict};
use super::spec::{Measure, Rule, Spec};
use super::syntax::integer;

const JUST: Time = Time::ps(100);
/// Before the first change of a wave, and after its last.
const MARGIN: Time = Time::us(1);

/// Tests the rows of one spec against limits written out a second time, from the manual.
/// `docs/timing-specs.md` shows its use. Every method panics on a malformed test.
pub struct Breaker {
    spec: Spec,
    start: String,
    /// Each rule's index, with a limit of it that has a test.
    covered: HashSet<(usize, Aspect)>,
    faults: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Aspect {
    Min,
    Max,
    Typ(usize),
    Good,
    Bad,
}

/// The tests of one row.
pub struct RowTest<'a> {
    breaker: &'a mut Breaker,
    rule: usize,
    /// Each limit, with the direction in which it is broken.
    limits: Vec<(Aspect, Time, i64)>,
}

impl Breaker {
    /// `start` gives the pins' levels before each wave, as in `CS_n=1 DAL=z`. The rest are X.
    pub fn new(spec: &Spec, start: &str) -> Breaker {
        Breaker { spec: spec.clone(), start: start.to_owned(), covered: HashSet::new(), faults: Vec::new() }
    }

    /// Begins the tests of a row, named by its symbol and any condition: `tSTP MFM`.
    #[track_caller]
    pub fn row(&mut self, table: &str, label: &str) -> RowTest<'_> {
        let named = |rule: &Rule| rule.heading.table == table && rule.heading.label() == label;
        let Some(rule) = self.spec.0.rules.iter().position(named) else {
            panic!("the spec has no row `{label}` in table `{table}`")
        };
        RowTest { breaker: self, rule, limits: Vec::new() }
    }

    /// Panics with every test that failed, and every limit that has no test.
    #[track_caller]
    pub fn finish(mut self) {
        for (index, rule) in self.spec.0.rules.iter().enumerate().filter(|(_, rule)| !rule.foreign) {
            let figures = &rule.figures;
            let mut aspects = Vec::new();
            match rule.measure {
                Measure::Unmeasured => {}
                Measure::Assert { .. } | Measure::Sampled { .. } | Measure::Steady { .. } => {
                    aspects.extend([Aspect::Good, Aspect::Bad]);
                }
                _ => {
                    aspects.extend(figures.min.iter().map(|_| Aspect::Min));
                    aspects.extend(figures.max.iter().map(|_| Aspect::Max));
                    aspects.extend(
                        figures.tolerance.iter().flat_map(|_| (0..figures.typ.len()).map(Aspect::Typ)),
                    );
                }
            }
            for aspect in aspects.into_iter().filter(|aspect| !self.covered.contains(&(index, *aspect))) {
                self.faults.push(format!(
                    "{} {}: no test of {aspect:?}",
                    rule.heading.table,
                    rule.heading.label()
                ));
            }
        }
        assert!(self.faults.is_empty(), "\n{}\n", self.faults.join("\n"));
    }

    fn nominal(&self) -> Vec<f64> {
        self.spec.0.circuit.clocks.iter().map(|clock| clock.nominal).collect()
    }

    #[track_caller]
    fn figure(&self, text: &str) -> Figure {
        Figure::parse(text, &self.spec.0.clocks).unwrap_or_else(|error| panic!("{error}"))
    }

    #[track_caller]
    fn run(&self, rule: usize, wave: &str, under_test: Time) -> Row {
        let rule = &self.spec.0.rules[rule];
        let present: Vec<bool> = (0..self.spec.pins().len()).map(|pin| rule.without != Some(pin)).collect();
        let mut checker = Checker::new(&self.spec, &present, &CheckOptions::default());
        let end = play(&mut checker, &self.spec, &format!("{} | {wave}", self.start), under_test);
        let report = checker.finish(end);
        report.row(&rule.heading.table, &rule.heading.label()).expect("the row exists").clone()
    }

    #[track_caller]
    fn expect(&mut self, rule: usize, wave: &str, under_test: Option<Time>, breaks: bool) {
        let row = self.run(rule, wave, under_test.unwrap_or_default());
        let broken = if self.spec.0.rules[rule].warn { Verdict::Warn } else { Verdict::Fail };
        let wanted = if breaks { broken } else { Verdict::Pass };
        if row.verdict() != wanted {
            let with = under_test.map(|time| format!(" with T = {time}")).unwrap_or_default();
            let why = row.first_breach().map(|breach| breach.message.clone());
            let why = why.or(row.reason.as_ref().map(ToString::to_string));
            let why = why.unwrap_or_else(|| format!("measured {:?}", row.measured));
            let (table, label, verdict) = (&row.heading.table, row.heading.label(), row.verdict());
            self.faults.push(format!("{table} {label}{with}: expected {wanted}, got {verdict} ({why})"));
        }
    }
}

impl RowTest<'_> {
    /// The manual's minimum, written as in a spec.
    #[track_caller]
    pub fn min(self, figure: &str) -> Self {
        self.bound(figure, true)
    }

    /// The manual's maximum.
    #[track_caller]
    pub fn max(self, figure: &str) -> Self {
        self.bound(figure, false)
    }

    #[track_caller]
    fn bound(mut self, text: &str, lower: bool) -> Self {
        let figure = self.breaker.figure(text);
        let (aspect, outward) = if lower != figure.frequency { (Aspect::Min, -1) } else { (Aspect::Max, 1) };
        self.limits.push((aspect, figure.at(&self.breaker.nominal()), outward));
        self
    }

    /// A typical figure with its tolerance. Both ends of the band are tested.
    #[track_caller]
    pub fn typ(mut self, figure: &str, tolerance: &str) -> Self {
        let periods = self.breaker.nominal();
        let typical = self.breaker.figure(figure).at(&periods);
        let tolerance = Tolerance::parse(tolerance, &self.breaker.spec.0.clocks);
        let tolerance = tolerance.unwrap_or_else(|error| panic!("{error}")).around(typical, &periods);
        let alternatives = self.breaker.spec.0.rules[self.rule].figures.at(&periods).typ;
        let nearest = (0..alternatives.len()).min_by_key(|index| (alternatives[*index] - typical).abs());
        let aspect = Aspect::Typ(nearest.unwrap_or(0));
        self.limits.extend([(aspect, typical - tolerance, -1), (aspect, typical + tolerance, 1)]);
        self
    }

    /// Plays a wave with `T` at each limit given since the last wave, and just past it.
    #[track_caller]
    pub fn wave(mut self, wave: &str) -> Self {
        assert!(!self.limits.is_empty(), "give min, max or typ before the wave");
        let slack = self.breaker.spec.0.rules[self.rule].figures.at(&self.breaker.nominal()).slack;
        for (aspect, limit, outward) in std::mem::take(&mut self.limits) {
            self.breaker.expect(self.rule, wave, Some(limit), false);
            self.breaker.expect(self.rule, wave, Some(limit + JUST.max(slack * 2) * outward), true);
            self.breaker.covered.insert((self.rule, aspect));
        }
        self
    }

    /// A wave that must exercise the row and pass.
    #[track_caller]
    pub fn good(self, wave: &str) -> Self {
        self.breaker.expect(self.rule, wave, None, false);
        self.breaker.covered.insert((self.rule, Aspect::Good));
        self
    }

    /// A wave that must break the row.
    #[track_caller]
    pub fn bad(self, wave: &str) -> Self {
        self.breaker.expect(self.rule, wave, None, true);
        self.breaker.covered.insert((self.rule, Aspect::Bad));
        self
    }
}

/// Plays `levels | changes and waits`, and returns the time of its end. A wait may be negative.
#[track_caller]
pub(super) fn play(checker: &mut Checker, spec: &Spec, wave: &str, under_test: Time) -> Time {
    let (mut now, mut end) = (Time::ZERO, Time::ZERO);
    let mut changes = Vec::new();
    for word in wave.split_whitespace() {
        match word.split_once('=') {
            Some((name, text)) => {
                let pin = spec.pins().iter().position(|pin| pin.name == name);
                let pin = pin.unwrap_or_else(|| panic!("the spec has no pin `{name}`"));
                let value = match text {
                    "x" | "X" => Value::X,
                    "z" | "Z" => Value::Z,
                    _ => Value::new(integer(text).unwrap_or_else(|| panic!("`{word}` has no value")) as u32),
                };
                changes.push((now, pin, value.slice(0, spec.pins()[pin].width)));
            }
            None if word == "|" => now += MARGIN,
            None => now += wait(word, spec, under_test),
        }
        end = end.max(now);
    }
    changes.sort_by_key(|(time, ..)| *time);
    for step in changes.chunk_by(|a, b| a.0 == b.0) {
        checker.step(step[0].0, step.iter().map(|(_, pin, value)| (*pin, *value)));
    }
    end + MARGIN
}

/// A sum such as `200ns`, `T-4us`, `1us-T` or `4*CLK`.
#[track_caller]
fn wait(word: &str, spec: &Spec, under_test: Time) -> Time {
    let periods: Vec<f64> = spec.0.circuit.clocks.iter().map(|clock| clock.nominal).collect();
    let term = |text: &str| match text {
        "T" => under_test,
        "-T" => -under_test,
        _ => Figure::parse(text, &spec.0.clocks).unwrap_or_else(|error| panic!("{error}")).at(&periods),
    };
    word.replace('-', "+-").split('+').filter(|text| !text.is_empty()).map(term).sum()
}
