//! The signals that a file declares.

use std::collections::{BTreeMap, HashSet};

use indexmap::IndexMap;
use wdsim_core::{Error, Result, Value};

const MAX_VARIABLES: usize = 2_000_000;
/// The names of all signals together.
const MAX_NAME_BYTES: usize = 256 << 20;
const MAX_DEPTH: usize = 256;
/// Wider vectors are memories, and are left out.
const MAX_WIDTH: usize = 4096;

/// What a recorded signal's values are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// So many wires. A vector of more than 32 is split into pieces, such as `name[63:32]`.
    Logic(u8),
    /// A number.
    Real,
    /// A string, carried as a hash of it.
    Text,
}

impl Shape {
    /// The number of wires, or 0.
    pub fn width(self) -> u8 {
        if let Shape::Logic(width) = self { width } else { 0 }
    }
}

/// One signal of a recording.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    /// Its scopes and its name, joined by dots, without a bus's range.
    pub path: String,
    /// What its values are.
    pub shape: Shape,
    /// Where its own name starts in `path`.
    leaf: usize,
    /// The file's numbers for its highest and lowest wire.
    pub(crate) range: (i64, i64),
    /// The stream of its values; or for a bus recorded bit by bit, one a wire from the lowest up.
    pub(crate) channels: Vec<usize>,
    /// It is one bit of a bus that is listed as a whole too.
    pub(crate) member: bool,
}

impl Variable {
    /// Its name without its scopes.
    pub fn name(&self) -> &str {
        &self.path[self.leaf..]
    }

    /// Its scopes, each with a dot after it.
    pub fn scope(&self) -> &str {
        &self.path[..self.leaf]
    }
}

/// Where the values of one declaration go.
#[derive(Clone, Copy, Debug)]
pub(super) struct Target {
    /// The first of its channels: a vector has one for every 32 wires, and a memory has none.
    pub(super) channel: usize,
    pub(super) width: usize,
    pub(super) shape: Shape,
}

impl Target {
    pub(super) fn channels(self) -> std::ops::Range<usize> {
        self.channel..self.channel + if self.width > MAX_WIDTH { 0 } else { self.width.div_ceil(32) }
    }
}

#[derive(Default)]
pub(super) struct Variables {
    list: Vec<Variable>,
    channels: usize,
    scope: String,
    /// The length of `scope` before each open scope.
    open: Vec<usize>,
    name_bytes: usize,
}

impl Variables {
    pub(super) fn enter(&mut self, name: &str) -> Result<()> {
        if self.open.len() == MAX_DEPTH {
            return Err(Error::new(format!("its scopes are nested more than {MAX_DEPTH} deep")));
        }
        self.open.push(self.scope.len());
        if !name.is_empty() {
            self.scope += &printable(name);
            self.scope.push('.');
        }
        Ok(())
    }

    pub(super) fn leave(&mut self) {
        self.scope.truncate(self.open.pop().unwrap_or(0));
    }

    /// Makes channels for new values. `width` counts only for logic.
    pub(super) fn target(&mut self, shape: Shape, width: usize) -> Target {
        let width = if matches!(shape, Shape::Logic(_)) { width } else { 1 };
        let target = Target { channel: self.channels, width, shape };
        self.channels = target.channels().end;
        target
    }

    /// Names a target in the open scope. Several names may share one.
    pub(super) fn declare(&mut self, name: &str, target: Target) -> Result<()> {
        let name = printable(name);
        let (stem, range) = match split_range(&name) {
            Some((stem, (high, low)))
                if high.abs_diff(low) as usize + 1 == target.width && name.contains(':') =>
            {
                (stem.to_owned(), (high, low))
            }
            _ => (name.replace(" [", "["), (target.width as i64 - 1, 0)),
        };
        let step = if range.0 < range.1 { -1 } else { 1 };
        for (piece, channel) in target.channels().enumerate() {
            let width = (target.width - piece * 32).min(32);
            let low = range.1 + step * piece as i64 * 32;
            let high = low + step * (width as i64 - 1);
            let suffix = if target.width > 32 { format!("[{high}:{low}]") } else { String::new() };
            let path = format!("{}{stem}{suffix}", self.scope);
            self.name_bytes += path.len();
            if self.list.len() == MAX_VARIABLES || self.name_bytes > MAX_NAME_BYTES {
                let limits = format!("{MAX_VARIABLES} signals, or {} MiB of names", MAX_NAME_BYTES >> 20);
                return Err(Error::new(format!("it is past the limit of {limits}")));
            }
            let shape =
                if let Shape::Logic(_) = target.shape { Shape::Logic(width as u8) } else { target.shape };
            let (leaf, channels) = (self.scope.len(), vec![channel]);
            self.list.push(Variable { path, shape, leaf, range: (high, low), channels, member: false });
        }
        Ok(())
    }

    /// Declares one wire of a capture, whose name is taken as it stands.
    pub(super) fn probe(&mut self, name: &str, shape: Shape) -> Result<()> {
        let target = self.target(shape, 1);
        self.declare(name, target)
    }

    /// The signals, each under a path of its own, and the number of channels.
    pub(super) fn finish(mut self) -> (Vec<Variable>, usize) {
        let mut declared = HashSet::new();
        self.list.retain(|variable| declared.insert((variable.path.clone(), variable.channels[0])));
        drop(declared);
        let mut paths = HashSet::new();
        for variable in &mut self.list {
            if !paths.insert(variable.path.clone()) {
                variable.path += &format!("#{}", variable.channels[0]);
            }
        }
        let mut buses: IndexMap<String, BTreeMap<i64, usize>> = IndexMap::new();
        for (index, variable) in self.list.iter().enumerate().filter(|(_, v)| v.shape == Shape::Logic(1)) {
            if let Some((stem, (bit, _))) =
                split_range(&variable.path).filter(|(stem, _)| !paths.contains(*stem))
            {
                buses.entry(stem.to_owned()).or_default().insert(bit, index);
            }
        }
        for (path, bits) in buses {
            let range = (*bits.keys().last().unwrap_or(&0), *bits.keys().next().unwrap_or(&0));
            let leaf = bits.values().map(|index| self.list[*index].leaf).max().unwrap_or(0);
            if (2..=32).contains(&bits.len())
                && (range.0 - range.1) as usize + 1 == bits.len()
                && leaf < path.len()
            {
                bits.values().for_each(|index| self.list[*index].member = true);
                let channels = bits.values().map(|index| self.list[*index].channels[0]).collect();
                let shape = Shape::Logic(bits.len() as u8);
                self.list.push(Variable { path, shape, leaf, range, channels, member: false });
            }
        }
        (self.list, self.channels)
    }
}

/// Names go to a terminal, so they lose their control characters, and Verilog's escape.
fn printable(name: &str) -> String {
    name.trim().trim_start_matches('\\').replace(char::is_control, "?")
}

/// Takes a last `[7:0]` or `[3]` off a name.
pub(crate) fn split_range(name: &str) -> Option<(&str, (i64, i64))> {
    let (stem, range) = name.strip_suffix(']')?.rsplit_once('[')?;
    let (high, low) = range.split_once(':').unwrap_or((range, range));
    let number = |text: &str| text.trim().parse::<i32>().ok().map(i64::from);
    Some((stem.trim_end(), (number(high)?, number(low)?))).filter(|(stem, _)| !stem.is_empty())
}

/// The two planes of one character of Verilog's four values or VHDL's nine.
#[inline]
pub(super) fn level(character: u8) -> Option<Value> {
    match character {
        b'0' | b'l' | b'L' => Some(Value::LOW),
        b'1' | b'h' | b'H' => Some(Value::HIGH),
        b'z' | b'Z' => Some(Value::from_planes(0, 1)),
        b'x' | b'X' | b'u' | b'U' | b'w' | b'W' | b'-' | b'?' => Some(Value::from_planes(1, 1)),
        _ => None,
    }
}
