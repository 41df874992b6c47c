//! A VCD's declarations. The `vcd` crate's parser refuses much that tools write here: VHDL scope
//! kinds, names with spaces, and ranges that are not two numbers.

use std::collections::HashMap;

use wdsim_core::{Error, Result, Time};

use super::Timescale;
use super::text::{Text, decode};
use super::variables::{Shape, Target, Variables};
use crate::sigrok::parse_rate;

/// Words of one command that are kept. The rest of a long comment is dropped.
const WORDS: usize = 64;
/// Identifier codes of up to three characters index a table.
const SHORT: usize = 3;

/// The targets of a file's identifier codes.
#[derive(Default)]
pub(super) struct Codes {
    /// One more than an index into `targets`, or 0.
    short: Vec<u32>,
    long: HashMap<Vec<u8>, u32>,
    targets: Vec<Target>,
    pub(super) longest: usize,
}

impl Codes {
    #[inline]
    fn number(code: &[u8]) -> Option<usize> {
        let digit =
            |number: usize, byte: &u8| (33..127).contains(byte).then(|| number * 95 + usize::from(byte - 32));
        if code.len() <= SHORT { code.iter().try_fold(0, digit) } else { None }
    }

    #[inline]
    pub(super) fn get(&self, code: &[u8]) -> Option<Target> {
        let entry = match Codes::number(code) {
            Some(number) => self.short.get(number),
            None => self.long.get(code),
        };
        entry?.checked_sub(1).map(|index| self.targets[index as usize])
    }

    fn insert(&mut self, code: &[u8], target: Target) {
        self.targets.push(target);
        self.longest = self.longest.max(code.len());
        let entry = self.targets.len() as u32;
        match Codes::number(code) {
            Some(number) => {
                self.short.resize(self.short.len().max(number + 1), 0);
                self.short[number] = entry;
            }
            None => drop(self.long.insert(code.to_vec(), entry)),
        }
    }
}

#[derive(Default)]
pub(super) struct Header {
    pub(super) variables: Variables,
    pub(super) codes: Codes,
    pub(super) timescale: Option<Timescale>,
    pub(super) sample_period: Time,
}

pub(super) fn read(text: &mut Text) -> Result<Header> {
    let mut header = Header::default();
    loop {
        let Some(word) = text.word()? else { return Err(unfinished()) };
        let command = text.bytes(word).to_ascii_lowercase();
        // sigrok puts a line of its own in front of the first command.
        if !command.starts_with(b"$") && header.codes.targets.is_empty() || command == b"$end" {
            continue;
        }
        if !command.starts_with(b"$") {
            return Err(Error::new(format!("`{}` stands before `$enddefinitions`", shown(&command))));
        }
        let words = arguments(text)?.ok_or_else(unfinished)?;
        let joined = |from: usize| decode(&words.get(from..).unwrap_or_default().join(&b' '));
        match &command[..] {
            b"$enddefinitions" => return Ok(header),
            b"$timescale" => header.timescale = Some(timescale(&joined(0))?),
            b"$scope" => header.variables.enter(&joined(1))?,
            b"$upscope" => header.variables.leave(),
            b"$var" => header.variable(&words, &joined(3))?,
            b"$comment" if joined(0).starts_with("Acquisition with") => {
                let rate = joined(0).rsplit_once(" at ").and_then(|(_, rate)| parse_rate(rate));
                header.sample_period = rate.map_or(Time::ZERO, |rate| Timescale::samples(rate).period());
            }
            _ => {}
        }
    }
}

fn unfinished() -> Error {
    Error::new("it ends before `$enddefinitions`, so it is cut short and holds no values")
}

/// The start of a word, fit for a message.
pub(super) fn shown(word: &[u8]) -> String {
    word[..word.len().min(40)].escape_ascii().to_string()
}

/// The words up to `$end`, or `None` if the file ends first.
pub(super) fn arguments(text: &mut Text) -> Result<Option<Vec<Vec<u8>>>> {
    let mut words = Vec::new();
    while let Some(word) = text.word()? {
        match text.bytes(word) {
            word if word.eq_ignore_ascii_case(b"$end") => return Ok(Some(words)),
            word if words.len() < WORDS => words.push(word.to_vec()),
            _ => {}
        }
    }
    Ok(None)
}

fn timescale(text: &str) -> Result<Timescale> {
    let clean = text.to_lowercase().replace(' ', "").replace(['µ', 'μ'], "u");
    let count = clean.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let unit =
        ["s", "ms", "us", "ns", "ps", "fs", "as"].iter().position(|unit| **unit == clean[count.len()..]);
    let (whole, fraction) = count.split_once('.').unwrap_or((count, ""));
    let fraction = fraction.trim_end_matches('0');
    let count = format!("{whole}{fraction}").parse().ok();
    let scale = unit
        .zip(count)
        .and_then(|(unit, count)| Timescale::decimal(count, -3 * unit as i32 - fraction.len() as i32));
    scale.ok_or_else(|| Error::new(format!("`{}` is not a timescale", shown(text.as_bytes()))))
}

impl Header {
    fn variable(&mut self, words: &[Vec<u8>], name: &str) -> Result<()> {
        let [kind, width, code, _, ..] = words else {
            return Err(Error::new("a `$var` needs a type, a width, a code and a name"));
        };
        let width: u32 =
            decode(width).parse().map_err(|_| Error::new(format!("`{}` is not a width", shown(width))))?;
        let shape = match &kind.to_ascii_lowercase()[..] {
            b"real" | b"realtime" | b"shortreal" | b"real_parameter" => Shape::Real,
            b"string" => Shape::Text,
            _ => Shape::Logic(1),
        };
        let target = self.codes.get(code).unwrap_or_else(|| {
            let target = self.variables.target(shape, width.max(1) as usize);
            self.codes.insert(code, target);
            target
        });
        self.variables.declare(name, target)
    }
}
