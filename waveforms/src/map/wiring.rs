//! A pin map resolved against one recording.

use std::collections::HashSet;

use wdsim_core::{Error, Result, Value};

use super::file::{Entry, PinMap, Term};
use super::lookup::{Found, Lookup};
use super::stream::PinStream;
use crate::Lane;
use crate::read::{Recording, Shape, Variable, split_range};
use crate::timing::Pin;

#[derive(Clone, Debug)]
enum Piece {
    Wires { channel: usize, low: u8, width: u8, inverted: bool },
    Constant { value: Value, width: u8 },
}

/// Pieces of channels side by side, from the least significant. A real or a string is one piece of
/// no width.
#[derive(Clone, Debug, Default)]
pub(super) struct Bits(Vec<Piece>);

impl Bits {
    fn of(variable: &Variable) -> Bits {
        Bits::slice(variable, 0, variable.shape.width(), false)
    }

    fn slice(variable: &Variable, low: u8, width: u8, inverted: bool) -> Bits {
        Bits(match variable.channels[..] {
            [channel] => vec![Piece::Wires { channel, low, width, inverted }],
            _ => {
                let wires = variable.channels.iter().skip(low.into()).take(width.into());
                wires.map(|channel| Piece::Wires { channel: *channel, low: 0, width: 1, inverted }).collect()
            }
        })
    }

    fn width(&self) -> usize {
        self.0
            .iter()
            .map(|(Piece::Wires { width, .. } | Piece::Constant { width, .. })| usize::from(*width))
            .sum()
    }

    fn channels(&self) -> impl Iterator<Item = usize> {
        self.0
            .iter()
            .filter_map(|piece| if let Piece::Wires { channel, .. } = piece { Some(*channel) } else { None })
    }

    #[inline]
    pub(super) fn value(&self, channels: &[Value]) -> Value {
        let (mut value, mut at) = (Value::LOW, 0);
        for piece in &self.0 {
            let (field, width) = match *piece {
                Piece::Wires { channel, width: 0, .. } => return channels[channel],
                Piece::Wires { channel, low, width, inverted } => {
                    let field = channels[channel].slice(low, width);
                    // An undriven wire stays undriven: `!` names a polarity, and is no gate.
                    let flip = if inverted { !field.unknown() } else { 0 };
                    (Value::from_planes(field.bits() ^ flip, field.unknown()), width)
                }
                Piece::Constant { value, width } => (value, width),
            };
            value = value.with_slice(at, width, field);
            at += width;
        }
        value
    }
}

#[derive(Clone, Debug)]
pub(super) enum Source {
    Absent,
    Whole(Bits),
    /// `output` while each of `enable` is at its level, and otherwise `input`.
    Split {
        input: Bits,
        output: Bits,
        enable: Vec<(Bits, bool)>,
    },
}

impl Source {
    pub(super) fn channels(&self) -> Vec<usize> {
        match self {
            Source::Absent => Vec::new(),
            Source::Whole(bits) => bits.channels().collect(),
            Source::Split { input, output, enable } => [input, output]
                .into_iter()
                .chain(enable.iter().map(|(bits, _)| bits))
                .flat_map(Bits::channels)
                .collect(),
        }
    }

    #[inline]
    pub(super) fn value(&self, channels: &[Value]) -> Value {
        match self {
            Source::Absent => Value::X,
            Source::Whole(bits) => bits.value(channels),
            Source::Split { input, output, enable } => {
                let at_level = |(bits, level): &(Bits, bool)| {
                    let value = bits.value(channels);
                    if *level { value } else { value.inverted() }
                };
                let enabled = enable.iter().map(at_level).fold(Value::HIGH, Value::and);
                match enabled.known() {
                    Some(0) => input.value(channels),
                    Some(_) => output.value(channels),
                    None => input.value(channels).either(output.value(channels)),
                }
            }
        }
    }
}

/// Two declarations that were taken as one signal, and must therefore agree.
#[derive(Clone, Debug)]
pub(super) struct Twins {
    pub(super) channels: [usize; 2],
    pub(super) paths: [String; 2],
}

/// Some lanes, each with the channels of a recording that make it up.
#[derive(Clone, Debug, Default)]
pub struct Wiring {
    lanes: Vec<Lane>,
    pub(super) sources: Vec<Source>,
    pub(super) twins: Vec<Twins>,
}

impl Wiring {
    /// One lane for each of `pins`, in their order. A pin that the map lacks is absent.
    pub fn new(pins: &[Pin], map: &PinMap, recording: &Recording) -> Result<Wiring> {
        let lookup = Lookup::new(recording);
        let mut wiring = Wiring::default();
        for pin in pins {
            let lane = Lane::from(pin);
            let entry = map.lines.get(&pin.name).map_or(&Entry::Absent, |line| &line.entry);
            wiring.add(lane, entry, &lookup).map_err(|error| match error.place() {
                None if matches!(entry, Entry::Ambiguous(_)) => error.in_file(recording.path()),
                _ => map.blame(&pin.name, error),
            })?;
        }
        for pin in pins {
            wiring.enable_by(&pin.name, &pin.output_when).map_err(|error| map.blame(&pin.name, error))?;
        }
        Ok(wiring)
    }

    /// One lane for each signal of a recording, named by its path. Buses are whole.
    pub fn everything(recording: &Recording) -> Wiring {
        let mut wiring = Wiring::default();
        for variable in recording.variables().iter().filter(|variable| !variable.member) {
            wiring
                .add_found(Lane::new(&variable.path, variable.shape), &Found { variable, twins: Vec::new() });
        }
        wiring
    }

    /// The lanes.
    pub fn signals(&self) -> &[Lane] {
        &self.lanes
    }

    /// For each lane, whether the recording or a constant gives it a value.
    pub fn present(&self) -> Vec<bool> {
        self.sources.iter().map(|source| !matches!(source, Source::Absent)).collect()
    }

    /// Reads the recording that it was made for.
    pub fn read(&self, recording: Recording) -> PinStream {
        PinStream::new(self.clone(), recording)
    }

    /// Drops the lanes for which `keep` is false.
    pub fn retain(&mut self, keep: &[bool]) {
        let (mut for_lanes, mut for_sources) = (keep.iter(), keep.iter());
        self.lanes.retain(|_| for_lanes.next() == Some(&true));
        self.sources.retain(|_| for_sources.next() == Some(&true));
        let used: HashSet<usize> = self.sources.iter().flat_map(Source::channels).collect();
        self.twins.retain(|twins| used.contains(&twins.channels[0]));
    }

    /// Makes the lanes for which `silent` holds absent. Each lane keeps its index.
    pub fn silence(&mut self, silent: impl Fn(usize) -> bool) {
        self.sources
            .iter_mut()
            .enumerate()
            .filter(|(lane, _)| silent(*lane))
            .for_each(|(_, source)| *source = Source::Absent);
        self.retain(&vec![true; self.lanes.len()]);
    }

    /// Every channel that it reads.
    pub(crate) fn channels(&self) -> HashSet<usize> {
        let twins = self.twins.iter().flat_map(|twins| twins.channels);
        self.sources.iter().flat_map(Source::channels).chain(twins).collect()
    }

    pub(crate) fn add_found(&mut self, lane: Lane, found: &Found) {
        self.note_twins(found);
        self.lanes.push(lane);
        self.sources.push(Source::Whole(Bits::of(found.variable)));
    }

    fn note_twins(&mut self, found: &Found) {
        for twin in &found.twins {
            let paths = [found.variable.path.clone(), twin.path.clone()];
            let pairs = found.variable.channels.iter().zip(&twin.channels);
            self.twins.extend(pairs.map(|(a, b)| Twins { channels: [*a, *b], paths: paths.clone() }));
        }
    }

    pub(crate) fn add(&mut self, lane: Lane, entry: &Entry, lookup: &Lookup) -> Result<()> {
        let source = match entry {
            Entry::Absent => Source::Absent,
            Entry::Whole(terms) => Source::Whole(self.bits(&lane, terms, lookup)?),
            Entry::Split { input, output, enable } => {
                let wire = Lane::new(format!("{}'s enable", lane.name), Shape::Logic(1));
                let enable = (!enable.is_empty()).then(|| self.bits(&wire, enable, lookup)).transpose()?;
                Source::Split {
                    input: self.bits(&lane, input, lookup)?,
                    output: self.bits(&lane, output, lookup)?,
                    enable: Vec::from_iter(enable.map(|bits| (bits, true))),
                }
            }
            Entry::Ambiguous(choices) => {
                return Err(Error::new(format!("the pin {} could be {}", lane.name, choices.join(" or ")))
                    .with_help("save the pairing with --write-map FILE, choose in that file, and give it as --map FILE"));
            }
        };
        self.lanes.push(lane);
        self.sources.push(source);
        Ok(())
    }

    /// Gives a split bus that has no enable the levels of other lanes as one.
    pub(crate) fn enable_by(&mut self, bus: &str, levels: &[(String, bool)]) -> Result<()> {
        let index = |name: &str| self.lanes.iter().position(|lane| lane.name == name);
        let level = |(name, level): &(String, bool)| match &self.sources[index(name)?] {
            Source::Whole(bits) => Some((bits.clone(), *level)),
            _ => None,
        };
        let levels = levels.iter().map(level).collect::<Option<Vec<_>>>().filter(|levels| !levels.is_empty());
        match index(bus).map(|bus| &mut self.sources[bus]) {
            Some(Source::Split { enable, .. }) if enable.is_empty() => {
                let error = Error::new(format!("nothing tells when `out` is on {bus}"));
                *enable = levels.ok_or_else(|| error.with_help("give it an `enable` in the pin map"))?;
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn bits(&mut self, lane: &Lane, terms: &[Term], lookup: &Lookup) -> Result<Bits> {
        let (name, wanted) = (&lane.name, lane.shape.width());
        let mut bits = Bits::default();
        for term in terms.iter().rev() {
            match term {
                Term::Constant(number) => {
                    let width = if terms.len() == 1 { wanted } else { 1 };
                    if *number > Value::mask(width) {
                        return Err(Error::new(format!(
                            "{number} does not fit in {width} of the bits of {name}"
                        )));
                    }
                    bits.0.push(Piece::Constant { value: Value::new(*number), width });
                }
                Term::Signal { name, inverted } => {
                    bits.0.extend(self.signal(lane, name, *inverted, lookup)?.0)
                }
            }
        }
        match bits.width() {
            _ if terms.is_empty() => Ok(Bits(vec![Piece::Constant { value: Value::Z, width: wanted }])),
            width if width == usize::from(wanted) => Ok(bits),
            width => Err(Error::new(format!("{name} is {wanted} wide, but is given {width} bits"))
                .with_help(
                    "take part of a bus as \"name[1:0]\", or list the bits from the most significant",
                )),
        }
    }

    fn signal(&mut self, lane: &Lane, name: &str, inverted: bool, lookup: &Lookup) -> Result<Bits> {
        let sliced = split_range(name)
            .filter(|(stem, _)| lookup.matches(name).is_empty() && !lookup.matches(stem).is_empty());
        let found = lookup.find(sliced.map_or(name, |(stem, _)| stem))?;
        let variable = found.variable;
        self.note_twins(&found);
        if variable.shape != lane.shape && variable.shape.width().min(lane.shape.width()) == 0 {
            return Err(Error::new(format!(
                "`{}` does not hold the same kind of values as {}",
                variable.path, lane.name
            )));
        }
        let (top, bottom) = variable.range;
        let (high, low) = sliced.map_or(variable.range, |(_, range)| range);
        let within = |bit: i64| (top.min(bottom)..=top.max(bottom)).contains(&bit);
        let (high_wire, low_wire) = (high.abs_diff(bottom), low.abs_diff(bottom));
        if !within(high) || !within(low) || high_wire < low_wire {
            return Err(Error::new(format!("`{name}` is not a part of `{}[{top}:{bottom}]`", variable.path)));
        }
        let width = ((high_wire - low_wire + 1) as u8).min(variable.shape.width());
        Ok(Bits::slice(variable, low_wire as u8, width, inverted))
    }
}
