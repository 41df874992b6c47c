//! Which signal of one recording to compare with which of another.

use std::collections::{HashMap, HashSet};

use wdsim_core::{Error, Result, Time};

use crate::map::{Entry, Lookup, PinMap, Wiring, one_signal, squashed};
use crate::read::{Recording, Shape, Variable};
use crate::steps::named;
use crate::{Lane, Steps};

/// Two wirings with the same lanes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Pairs {
    /// For the expected recording.
    pub expected: Wiring,
    /// For the actual one.
    pub actual: Wiring,
    /// The paths that found no partner, in the expected recording and in the actual one.
    pub unpaired: [Vec<String>; 2],
}

impl Pairs {
    /// Pairs signals as `map` says, and the rest by the longest end that their paths share, whatever
    /// the case and punctuation. If there are `patterns`, only the lanes that fit one are kept; one
    /// that starts with `!` drops lanes instead. It is an error if nothing is left.
    pub fn new(
        expected: &Recording,
        actual: &Recording,
        map: Option<&PinMap>,
        patterns: &[String],
    ) -> Result<Pairs> {
        let mut pairs = Pairs::default();
        if let Some(map) = map {
            pairs.by_map(expected, actual, map)?;
        }
        pairs.by_name(expected, actual, map)?;
        let [a, b] = [expected, actual].map(|recording| recording.path().display());
        if pairs.lanes().is_empty() {
            let error = Error::new(format!("{a} and {b} have no signal in common"));
            return Err(error.with_help("pair their names in a --map FILE"));
        }
        let keep = Lane::select(pairs.lanes(), patterns)?;
        pairs.expected.retain(&keep);
        pairs.actual.retain(&keep);
        Ok(pairs)
    }

    /// The lanes, named as in the map or else by the end that the two paths share.
    pub fn lanes(&self) -> &[Lane] {
        self.expected.signals()
    }

    fn by_map(&mut self, expected: &Recording, actual: &Recording, map: &PinMap) -> Result<()> {
        let (left, right) = (Lookup::new(expected), Lookup::new(actual));
        // A map that serves `check` too ties pins which neither recording need have.
        let applies = |(name, entry): &(&str, &Entry)| {
            entry.is_paired() || **entry != Entry::Absent && !left.matches(name).is_empty()
        };
        for (name, entry) in map.entries().filter(applies) {
            let blame = |error| map.blame(name, error);
            let found = left.find(name).map_err(blame)?;
            let lane = Lane::new(name, found.variable.shape);
            self.actual
                .add(lane.clone(), entry, &right)
                .and_then(|()| self.actual.enable_by(name, &[]))
                .map_err(blame)?;
            self.expected.add_found(lane, &found);
        }
        Ok(())
    }

    fn by_name(&mut self, expected: &Recording, actual: &Recording, map: Option<&PinMap>) -> Result<()> {
        let lookup = Lookup::new(expected);
        let mapped = map.into_iter().flat_map(PinMap::entries).flat_map(|(name, _)| lookup.matches(name));
        let mapped: HashSet<&[usize]> = mapped.map(|variable| &variable.channels[..]).collect();
        let (ours, theirs) = (Index::new(expected), Index::new(actual));
        let mut compared = HashSet::new();
        for variable in ours.variables.iter().filter(|variable| !mapped.contains(&variable.channels[..])) {
            let (depth, candidates) = theirs.nearest(variable);
            // A partner that is nearer still to another signal is that one's.
            let candidates: Vec<&Variable> =
                candidates.into_iter().filter(|other| ours.nearest(other).0 <= depth).collect();
            let Some(found) = one_signal(&candidates) else {
                if let [first, second, ..] = candidates[..] {
                    let error = format!("`{}` could be `{}` or `{}`", variable.path, first.path, second.path);
                    return Err(Error::new(error)
                        .in_file(actual.path())
                        .with_help("pair it in a --map FILE"));
                }
                continue;
            };
            if compared.insert((&variable.channels, &found.variable.channels)) {
                let shape = match (variable.shape, found.variable.shape) {
                    (Shape::Logic(a), Shape::Logic(b)) => Shape::Logic(a.max(b)),
                    (shape, _) => shape,
                };
                let lane = Lane::new(ours.short_name(variable), shape);
                self.actual.add_found(lane.clone(), &found);
                self.expected.add_found(lane, &one_signal(&[variable]).expect("one signal is one signal"));
            }
        }
        self.unpaired = [(&ours, &self.expected), (&theirs, &self.actual)].map(|(index, wiring)| {
            let used = wiring.channels();
            let unused = index.variables.iter().filter(|variable| !used.contains(&variable.channels[0]));
            unused.map(|variable| index.short_name(variable).to_owned()).collect()
        });
        Ok(())
    }
}

/// A recording's signals by each end of their paths.
struct Index<'a> {
    variables: Vec<&'a Variable>,
    exact: HashMap<&'a str, &'a Variable>,
    /// By the squashed parts of the path, from the last backwards.
    by_end: HashMap<(u8, String), Vec<&'a Variable>>,
    /// The scopes that every signal lies in.
    common: usize,
}

impl<'a> Index<'a> {
    fn new(recording: &'a Recording) -> Index<'a> {
        let variables: Vec<&Variable> =
            recording.variables().iter().filter(|variable| !variable.member).collect();
        let mut by_end: HashMap<_, Vec<&Variable>> = HashMap::new();
        let mut common = variables.first().map_or("", |variable| variable.scope());
        for variable in &variables {
            ends(variable).into_iter().for_each(|end| by_end.entry(end).or_default().push(variable));
            while !variable.scope().starts_with(common) {
                common = &common[..common[..common.len() - 1].rfind('.').map_or(0, |dot| dot + 1)];
            }
        }
        let exact = variables.iter().map(|variable| (variable.path.as_str(), *variable)).collect();
        Index { variables, exact, by_end, common: common.len() }
    }

    fn short_name(&self, variable: &'a Variable) -> &'a str {
        &variable.path[self.common..]
    }

    /// The signals whose paths share the most with that of one from elsewhere, and how much.
    fn nearest(&self, to: &Variable) -> (usize, Vec<&'a Variable>) {
        if let Some(same) = self.exact.get(to.path.as_str()).filter(|same| kind(same) == kind(to)) {
            return (usize::MAX, vec![same]);
        }
        let shared = ends(to)
            .into_iter()
            .enumerate()
            .rev()
            .find_map(|(depth, end)| Some((depth, self.by_end.get(&end)?)));
        let Some((depth, all)) = shared else { return (0, Vec::new()) };
        // Then the very same name is better; and then as deep a place below the common scopes.
        let levels = |variable: &Variable| variable.path.matches('.').count();
        let same: Vec<&Variable> = all.iter().copied().filter(|other| other.name() == to.name()).collect();
        let (exactly, all) = if same.is_empty() { (0, all.clone()) } else { (1, same) };
        let outermost = all.iter().map(|variable| levels(variable)).min();
        match one_signal(&all) {
            // The whole path below the top scope is shared, so deeper signals of that name are others.
            Some(_) if levels(to) == depth + 1 && outermost == Some(depth + 1) => (
                4 * depth + 2 + exactly,
                all.into_iter().filter(|other| levels(other) == depth + 1).collect(),
            ),
            _ => (4 * depth + exactly, all),
        }
    }
}

fn kind(variable: &Variable) -> u8 {
    match variable.shape {
        Shape::Logic(_) => 0,
        Shape::Real => 1,
        Shape::Text => 2,
    }
}

/// The keys of a path's last part, its last two, and so on, to a depth that tells any two apart.
fn ends(variable: &Variable) -> Vec<(u8, String)> {
    let mut key = String::new();
    let longer = |part: &str| {
        key += &Some(squashed(part)).filter(|plain| !plain.is_empty()).unwrap_or_else(|| part.to_owned());
        key.push('.');
        (kind(variable), key.clone())
    };
    variable.path.rsplit('.').take(16).map(longer).collect()
}

/// The time of the first edge of the lane whose name ends in `name`: to `level` if one is given, or
/// else any change from one known value to another.
pub fn first_edge(
    steps: &mut dyn Steps,
    lanes: &[Lane],
    name: &str,
    level: Option<bool>,
) -> Result<Option<Time>> {
    let exact = lanes.iter().position(|lane| lane.name == name);
    let lane = match (exact, &named(lanes, name)?[..]) {
        (Some(lane), _) | (None, &[lane]) => lane,
        (None, several) => {
            let names: Vec<&str> = several.iter().take(8).map(|lane| lanes[*lane].name.as_str()).collect();
            return Err(Error::new(format!("`{name}` could be {}", names.join(" or "))));
        }
    };
    let mut last = None;
    while let Some(time) = steps.advance()? {
        for value in
            steps.changes().iter().filter(|(own, _)| *own == lane).filter_map(|(_, value)| value.known())
        {
            let moved = last.replace(value).is_some_and(|last| last != value);
            if moved && level.is_none_or(|level| level == (value != 0)) {
                return Ok(Some(time));
            }
        }
    }
    Ok(None)
}
