//! Automatic pairing of a recording's signals with a device's pins.

use std::collections::{BTreeMap, HashMap};

use indexmap::IndexMap;
use wdsim_core::{Error, Result, Time};

use super::file::{Entry, PinMap, Term};
use super::lookup::{Found, Lookup, one_signal};
use super::spelling::{Fit, NET_NAME, Readings, Role, Spellings};
use super::wiring::Wiring;
use crate::read::{Recording, Shape, Variable};
use crate::timing::{Direction, Pin};
use crate::{Lane, Steps};

/// Changes that are enough to see where a strobe rests.
const SURVEY: usize = 20_000;

/// Signals of one scope that could be a pin, from the most significant.
#[derive(Clone)]
struct Candidate<'a> {
    pin: usize,
    variables: Vec<&'a Variable>,
    /// Such as `[2:0]`, if the pin is only a part of the signal.
    range: &'a str,
    fit: Fit,
}

impl Candidate<'_> {
    fn scope(&self) -> &str {
        self.variables[0].scope()
    }

    fn terms(&self) -> Vec<Term> {
        let term = |variable: &&Variable| Term::Signal {
            name: format!("{}{}", variable.path, self.range),
            inverted: self.fit.inverted,
        };
        self.variables.iter().map(term).collect()
    }
}

/// A map with a line for each of `pins`.
///
/// With no `given` map, names are paired by their usual spellings. With one, the pins that it leaves
/// out take only a signal of exactly their own name, or of a net that their `aka` names. A pin with two equally good candidates is left
/// undecided, and [`Wiring::new`] refuses it.
pub fn pair(pins: &[Pin], recording: &Recording, given: Option<&PinMap>) -> Result<PinMap> {
    let mut map = given.cloned().unwrap_or_default();
    for (name, line) in std::mem::take(&mut map.lines) {
        let pin = pins.iter().find(|pin| pin.name == name);
        let pin = pin.or_else(|| pins.iter().find(|pin| pin.name.eq_ignore_ascii_case(&name)));
        let refusal = match pin {
            Some(pin) if map.lines.insert(pin.name.clone(), line).is_none() => continue,
            Some(pin) => Error::new(format!("the pin {} is given twice", pin.name)),
            None => Error::unknown("pin", &name, pins.iter().map(|pin| &pin.name)),
        };
        return Err(given.map_or(refusal.clone(), |given| given.blame(&name, refusal)));
    }
    let spellings: Vec<Spellings> = pins.iter().map(Spellings::of).collect();
    let mut candidates = candidates(pins, &spellings, recording);
    let scopes = likeliest_scopes(&candidates);
    if given.is_some() {
        candidates.retain(|c| {
            c.fit.quality >= NET_NAME && c.variables.len() == 1 && !map.lines.contains_key(&pins[c.pin].name)
        });
    }
    let choices = choose(pins, candidates, &scopes);
    let rests = resting_levels(recording, &choices, &spellings);
    for (index, (pin, mut choice)) in pins.iter().zip(choices).enumerate() {
        let mut remark = String::new();
        if let (Ok(parts), Some(high)) = (&mut choice, rests.get(&index)) {
            parts[0].fit.inverted = !high;
            remark = format!("it rests {}", if *high { "high" } else { "low" });
        }
        if !map.lines.contains_key(&pin.name) {
            map.insert(&pin.name, choice.map_or_else(Entry::Ambiguous, |parts| entry(&parts)), remark);
        }
    }
    map.lines.sort_by_cached_key(|name, _| pins.iter().position(|pin| pin.name == *name));
    Ok(map)
}

fn entry(parts: &[Candidate]) -> Entry {
    let terms = |role| parts.iter().filter(|part| part.fit.role == role).flat_map(Candidate::terms).collect();
    match parts {
        [] => Entry::Absent,
        [whole] if whole.fit.role == Role::Whole => Entry::Whole(whole.terms()),
        _ => Entry::Split { input: terms(Role::In), output: terms(Role::Out), enable: terms(Role::Enable) },
    }
}

fn candidates<'a>(pins: &'a [Pin], spellings: &[Spellings], recording: &'a Recording) -> Vec<Candidate<'a>> {
    let mut groups: Vec<(&str, Vec<&Variable>)> = Vec::new();
    // Wires named `a0`, `a1` or `D_7`, by their scope and stem.
    let mut numbered: IndexMap<(&str, &str), BTreeMap<usize, &Variable>> = IndexMap::new();
    for variable in
        recording.variables().iter().filter(|variable| variable.shape.width() > 0 && !variable.member)
    {
        let name = variable.name();
        groups.push((name, vec![variable]));
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        if let (Ok(bit), Shape::Logic(1)) = (name[stem.len()..].parse(), variable.shape) {
            numbered.entry((variable.scope(), stem)).or_default().insert(bit, variable);
        }
    }
    let complete =
        numbered.into_iter().filter(|(_, bits)| bits.len() > 1 && bits.keys().copied().eq(0..bits.len()));
    groups.extend(complete.map(|((_, stem), bits)| (stem, bits.into_values().rev().collect())));

    let mut found = Vec::new();
    for (name, variables) in groups {
        let width: usize = variables.iter().map(|variable| usize::from(variable.shape.width())).sum();
        let readings = Readings::of(name);
        for (index, (pin, spellings)) in pins.iter().zip(spellings).enumerate() {
            let Some(mut fit) = spellings.fit(&readings) else { continue };
            let two_way = pin.direction == Direction::InOut;
            if width == if fit.role == Role::Enable { 1 } else { usize::from(pin.width) }
                && (two_way || fit.role != Role::Enable)
            {
                fit.role = if two_way { fit.role } else { Role::Whole };
                found.push(Candidate { pin: index, variables: variables.clone(), range: "", fit });
            }
        }
    }
    // A pin inside a part, such as `U1.BUSY`, is found by that path alone.
    let lookup = Lookup::new(recording);
    for (index, pin) in pins.iter().enumerate().filter(|(_, pin)| pin.name.contains('.')) {
        let fit = Fit { quality: 9, inverted: false, unmarked_strobe: false, role: Role::Whole };
        let fitting = lookup
            .matches(&pin.name)
            .into_iter()
            .filter(|variable| variable.shape == Shape::Logic(pin.width));
        found.extend(fitting.map(|variable| Candidate {
            pin: index,
            variables: vec![variable],
            range: "",
            fit,
        }));
    }
    // An `aka` such as `SA[2:0]` names the low wires of a wider bus.
    for (index, pin) in pins.iter().enumerate() {
        let fit = Fit { quality: 5, inverted: false, unmarked_strobe: false, role: Role::Whole };
        for (name, range) in pin.aka.iter().filter_map(|aka| Some(aka.split_at(aka.find('[')?))) {
            let wider = lookup
                .matches(name)
                .into_iter()
                .filter(|bus| bus.shape.width() > pin.width && bus.range.1 == 0);
            found.extend(wider.map(|bus| Candidate { pin: index, variables: vec![bus], range, fit }));
        }
    }
    found
}

/// The scopes that hold the most pins: the device's, and any that mirror it.
fn likeliest_scopes(candidates: &[Candidate]) -> Vec<String> {
    let mut scopes: IndexMap<&str, HashMap<usize, u8>> = IndexMap::new();
    for candidate in candidates {
        let best = scopes.entry(candidate.scope()).or_default().entry(candidate.pin).or_default();
        *best = candidate.fit.quality.max(*best);
    }
    let score = |pins: &HashMap<usize, u8>| {
        (pins.len(), pins.values().map(|quality| usize::from(*quality)).sum::<usize>())
    };
    let best = scopes.values().map(score).max();
    scopes
        .iter()
        .filter(|(_, pins)| Some(score(pins)) == best)
        .map(|(scope, _)| (*scope).to_owned())
        .collect()
}

/// For each pin its parts, or else the candidates that tie.
type Choice<'a> = Result<Vec<Candidate<'a>>, Vec<String>>;

fn choose<'a>(pins: &[Pin], mut candidates: Vec<Candidate<'a>>, scopes: &[String]) -> Vec<Choice<'a>> {
    // A signal goes to the pin that it fits best; and outside the device's scope only a pin's own name counts.
    let mut best: HashMap<&str, u8> = HashMap::new();
    for candidate in &candidates {
        let quality = best.entry(&candidate.variables[0].path).or_default();
        *quality = candidate.fit.quality.max(*quality);
    }
    let inside = |candidate: &Candidate| scopes.iter().any(|scope| scope == candidate.scope());
    candidates
        .retain(|c| c.fit.quality == best[c.variables[0].path.as_str()] && (inside(c) || c.fit.quality == 9));
    let one = |pin: usize, role: Role| -> Result<Option<Candidate<'a>>, Vec<String>> {
        let all = || candidates.iter().filter(|candidate| candidate.pin == pin && candidate.fit.role == role);
        let rank = |candidate: &Candidate| (inside(candidate), candidate.fit.quality);
        let top = all().map(rank).max();
        let tied: Vec<&Candidate> = all().filter(|candidate| Some(rank(candidate)) == top).collect();
        let leaders: Vec<&Variable> = tied.iter().map(|candidate| candidate.variables[0]).collect();
        match one_signal(&leaders) {
            Some(Found { variable, .. }) => {
                Ok(tied.into_iter().find(|c| c.variables[0] == variable).cloned())
            }
            None if tied.is_empty() => Ok(None),
            None => Err(tied
                .iter()
                .take(8)
                .map(|candidate| Entry::Whole(candidate.terms()).to_string())
                .collect()),
        }
    };
    let choice = |pin: usize| match one(pin, Role::Whole)? {
        Some(whole) => Ok(vec![whole]),
        None => {
            let mut parts: Vec<Candidate> =
                one(pin, Role::In)?.into_iter().chain(one(pin, Role::Out)?).collect();
            if !parts.is_empty() {
                parts.extend(one(pin, Role::Enable)?);
            }
            Ok(parts)
        }
    };
    (0..pins.len()).map(choice).collect()
}

/// For the strobes whose names leave their polarity open, whether they rest high. A fault in the file
/// is left for the real reading to report.
fn resting_levels(
    recording: &Recording,
    choices: &[Choice],
    spellings: &[Spellings],
) -> HashMap<usize, bool> {
    let open = choices
        .iter()
        .flatten()
        .flatten()
        .filter(|part| part.fit.unmarked_strobe && part.fit.role == Role::Whole);
    let (mut wiring, mut pins) = (Wiring::default(), Vec::new());
    for candidate in open {
        let found = Found { variable: candidate.variables[0], twins: Vec::new() };
        wiring.add_found(Lane::new("", Shape::Logic(1)), &found);
        pins.push(candidate.pin);
    }
    let Some(Ok(again)) = (!pins.is_empty()).then(|| recording.reopen()) else { return HashMap::new() };
    let mut stream = wiring.read(again);
    // Each strobe's level, since when, and its time at 0 and at 1.
    let mut states = vec![(None, Time::ZERO, [Time::ZERO; 2]); pins.len()];
    for _ in 0..SURVEY {
        let Ok(Some(time)) = stream.advance() else { break };
        for (lane, value) in stream.changes() {
            let (level, since, spent) = &mut states[*lane];
            if let Some(level) = std::mem::replace(level, value.known()) {
                spent[level as usize] += time - *since;
            }
            *since = time;
        }
    }
    let rest = |(pin, (level, since, mut spent)): (usize, (Option<u32>, Time, [Time; 2]))| {
        spent[level? as usize] += stream.end() - since;
        match spellings[pin].is_reset() {
            true => Some((pin, level? == 1)),
            false => spent.iter().all(|time| *time > Time::ZERO).then_some((pin, spent[1] > spent[0])),
        }
    };
    pins.into_iter().zip(states).filter_map(rest).collect()
}
