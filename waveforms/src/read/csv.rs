//! CSV from logic analysers. sigrok writes one row a sample, under comments that give the rate and
//! the channels; Saleae writes one row a change, with a `Time [s]` column.

use wdsim_core::{Error, Result, Time, Value};

use super::feed::Feed;
use super::text::{Text, decode};
use super::variables::{Shape, Variables, level};
use super::vcd_header::shown;
use super::{Opened, Timescale, not_a_waveform};
use crate::sigrok::parse_rate;

/// Comments and titles above the first row of values.
const MAX_PREAMBLE: usize = 1000;

#[derive(Clone, Copy, PartialEq)]
enum Column {
    /// So many seconds a unit.
    Time(f64),
    Logic,
    Analog,
    Unused,
}

#[derive(Default)]
struct Preamble {
    rate: Option<u64>,
    channels: Vec<String>,
    /// The last line that was neither a comment nor values.
    heading: Option<Vec<u8>>,
}

struct Parser {
    text: Text,
    separator: u8,
    columns: Vec<Column>,
    /// For a file with no time column.
    rate: Timescale,
    rows: u64,
    /// Where the first row is before zero, what makes it zero.
    shift: Time,
    previous: Vec<Option<Value>>,
}

pub(super) fn open(mut text: Text) -> Result<Opened> {
    let (preamble, first) = preamble(&mut text)?;
    let sample = preamble.heading.as_deref().unwrap_or(&first);
    let count = |separator: &u8| fields(sample, *separator).count();
    let separator = [b',', b'|', b';', b'\t'].into_iter().max_by_key(count).unwrap_or(b',');
    let mut names: Vec<String> =
        preamble.heading.iter().flat_map(|line| fields(line, separator)).map(decode).collect();
    let values: Vec<&[u8]> = fields(&first, separator).collect();
    names.resize(names.len().max(values.len()), String::new());

    let (mut variables, mut columns, mut channels) = (Variables::default(), Vec::new(), 0);
    for (index, name) in names.iter().enumerate() {
        let timed = columns.iter().any(|column| matches!(column, Column::Time(_)));
        let value = values.get(index).copied().unwrap_or_default();
        if let Some(unit) = time_unit(name, preamble.rate).filter(|_| !timed) {
            columns.push(Column::Time(unit.map_err(|error| text.place(error))?));
        } else if value.is_empty() || name.is_empty() && preamble.rate.is_none() {
            columns.push(Column::Unused);
        } else {
            // sigrok's heading row gives units, unless it was asked for the channels' names.
            let unnamed = ["", "logic", "V", "V DC"].contains(&name.as_str());
            let listed = preamble.channels.get(channels).cloned().unwrap_or_else(|| format!("D{channels}"));
            let analog =
                logic(value).is_none() || name.starts_with("V DC") || name.to_lowercase().contains("analog");
            variables.probe(
                if unnamed { &listed } else { name },
                if analog { Shape::Real } else { Shape::Logic(1) },
            )?;
            columns.push(if analog { Column::Analog } else { Column::Logic });
            channels += 1;
        }
    }
    let timed = columns.iter().any(|column| matches!(column, Column::Time(_)));
    if !timed && preamble.rate.is_none() {
        return Err(Error::new("it has neither a `Time [s]` column nor sigrok's `; Samplerate:` comment"));
    }
    let rate = Timescale::samples(preamble.rate.unwrap_or(1));
    let sample_period = preamble.rate.map_or(Time::ZERO, |_| rate.period());
    let mut parser =
        Parser { text, separator, columns, rate, rows: 0, shift: Time::ZERO, previous: vec![None; channels] };
    let body =
        Box::new(move |feed: &mut Feed| parser.run(first, timed, feed).map_err(|e| parser.text.place(e)));
    Ok(Opened { variables, sample_period, warnings: Vec::new(), body })
}

/// Reads up to the first row of values, and returns that too.
fn preamble(text: &mut Text) -> Result<(Preamble, Vec<u8>)> {
    let mut found = Preamble::default();
    for _ in 0..MAX_PREAMBLE {
        let Some(range) = text.line()? else { break };
        let line = text.bytes(range);
        let words = decode(line).replace('"', "");
        let words = words.trim().trim_end_matches([',', ';', '\t', '|']).trim();
        let cells = || words.split([',', ';', '\t', '|']).map(str::trim).filter(|cell| !cell.is_empty());
        let comment = words.trim_start_matches([';', '#', ' ']).trim_start_matches("META ");
        match comment.split_once(':') {
            Some((key, rate)) if key.eq_ignore_ascii_case("samplerate") => {
                found.rate = parse_rate(rate).or(found.rate)
            }
            Some((key, list)) if key.to_lowercase().starts_with("channels (") => {
                found.channels = list.split([',', ';', '\t']).map(|name| name.trim().to_owned()).collect();
            }
            _ if is_comment(line) || cells().next().is_none() => {}
            _ if cells()
                .all(|cell| logic(cell.as_bytes()).is_some() || number(cell.as_bytes()).is_some()) =>
            {
                // Probes are often named 0, 1, 2: a row of those names is a heading, and not levels.
                if found.heading.is_some() || !cells().eq(found.channels.iter()) || found.channels.len() < 3 {
                    return Ok((found, line.to_vec()));
                }
                found.heading = Some(line.to_vec());
            }
            _ if found.heading.as_ref().is_some_and(|heading| names_time(heading)) => {
                return Ok((found, line.to_vec()));
            }
            _ => found.heading = Some(line.to_vec()),
        }
    }
    let looks_right = found.rate.is_some() || found.heading.is_some_and(|heading| names_time(&heading));
    Err(if looks_right { Error::new("it has no rows of values") } else { not_a_waveform() })
}

fn names_time(heading: &[u8]) -> bool {
    let text = decode(heading);
    let mut cells = text.split([',', ';', '\t', '|']).map(|cell| cell.trim_matches([' ', '"']));
    cells.clone().count() > 1 && cells.any(|cell| time_unit(cell, None).is_some())
}

/// A row with an empty first column starts with a semicolon too, but then a value follows.
fn is_comment(line: &[u8]) -> bool {
    let line = line.strip_prefix(b"\"").unwrap_or(line);
    line.starts_with(b"#") || line.starts_with(b"; ") || line.starts_with(b"META ")
}

/// The seconds in a unit of a column, if its heading says that it holds times.
fn time_unit(heading: &str, rate: Option<u64>) -> Option<Result<f64>> {
    let heading = heading.to_lowercase().replace(['µ', 'μ'], "u");
    let unit = heading.strip_prefix("time").unwrap_or(&heading).trim_matches(|c: char| !c.is_alphabetic());
    let stated = heading.starts_with("time");
    Some(Ok(match unit {
        "s" | "sec" if stated => 1.0,
        "ms" if stated => 1e-3,
        "us" if stated => 1e-6,
        "ns" if stated => 1e-9,
        "ps" if stated => 1e-12,
        "seconds" => 1.0,
        "milliseconds" => 1e-3,
        "microseconds" => 1e-6,
        "nanoseconds" => 1e-9,
        "picoseconds" => 1e-12,
        "samples" | "sample" => 1.0 / rate? as f64,
        // sigrok counts in the largest of these units that is no longer than a sample.
        "" if stated && rate.is_some() => [1.0, 1e-3, 1e-6, 1e-9, 1e-12]
            .into_iter()
            .find(|unit| unit * rate.unwrap_or(1) as f64 <= 1.001)?,
        "" if stated => {
            return Some(Err(
                Error::new("its `Time` column has no unit").with_help("name the column `Time [s]`")
            ));
        }
        _ => return None,
    }))
}

/// The cells of a row, without their quotes and spaces.
fn fields(line: &[u8], separator: u8) -> impl Iterator<Item = &[u8]> {
    let mut quoted = false;
    let splits = move |byte: &u8| {
        quoted ^= *byte == b'"';
        *byte == separator && !quoted
    };
    line.split(splits).map(|cell| {
        let cell = cell.trim_ascii();
        cell.strip_prefix(b"\"").and_then(|cell| cell.strip_suffix(b"\"")).unwrap_or(cell).trim_ascii()
    })
}

fn number(cell: &[u8]) -> Option<f64> {
    let text = std::str::from_utf8(cell).ok()?;
    text.parse()
        .or_else(|_| text.replace(',', ".").replace('−', "-").parse())
        .ok()
        .filter(|n: &f64| n.is_finite())
}

fn logic(cell: &[u8]) -> Option<Value> {
    match cell {
        [character] => level(*character).filter(|_| !b"-?".contains(character)),
        _ if cell.eq_ignore_ascii_case(b"true") || cell.eq_ignore_ascii_case(b"high") => Some(Value::HIGH),
        _ if cell.eq_ignore_ascii_case(b"false") || cell.eq_ignore_ascii_case(b"low") => Some(Value::LOW),
        _ => {
            number(cell).filter(|number| [0.0, 1.0].contains(number)).map(|number| Value::from(number == 1.0))
        }
    }
}

impl Parser {
    fn run(&mut self, mut row: Vec<u8>, timed: bool, feed: &mut Feed) -> Result<()> {
        let mut values = Vec::new();
        self.row(&row, &mut values, feed)?;
        while let Some(range) = self.text.line()? {
            let line = self.text.bytes(range);
            if !timed && line == row {
                self.rows += 1;
            } else if !is_comment(line) && fields(line, self.separator).any(|cell| !cell.is_empty()) {
                row.clear();
                row.extend_from_slice(line);
                match self.row(&row, &mut values, feed) {
                    Err(_) if self.text.unterminated() => feed.cut_short(),
                    outcome => outcome?,
                }
            }
            if let Some(progress) = self.text.progress() {
                feed.progress(progress)?;
            }
        }
        if !timed {
            feed.advance(self.rate.time(self.rows)?)?;
        }
        if self.text.broken {
            feed.cut_short();
        }
        Ok(())
    }

    /// A row counts only if all of it is good. `values` is scratch space.
    fn row(&mut self, row: &[u8], values: &mut Vec<Value>, feed: &mut Feed) -> Result<()> {
        let (mut cells, mut time) = (fields(row, self.separator), None);
        let refusal = |cell: &[u8], what: &str| match cell {
            [] => Error::new(format!("a row lacks {what}")),
            _ => Error::new(format!("`{}` is not {what}", shown(cell))),
        };
        values.clear();
        for column in &self.columns {
            let cell = cells.next().unwrap_or_default();
            match column {
                Column::Time(unit) => {
                    time = Some(number(cell).ok_or_else(|| refusal(cell, "a time as a number"))? * unit)
                }
                Column::Logic => values.push(logic(cell).ok_or_else(|| refusal(cell, "a level, 0 or 1"))?),
                Column::Analog => {
                    values.push(Value::from_real(number(cell).ok_or_else(|| refusal(cell, "a number"))?))
                }
                Column::Unused => {}
            }
        }
        if cells.any(|cell| !cell.is_empty()) {
            return Err(Error::new(format!(
                "a row has more than the {} columns of the first",
                self.columns.len()
            )));
        }
        let time = match time.map(Time::from_secs_f64) {
            Some(time) if time.abs() > Time::LIMIT => {
                return Err(Error::new("a time is past the limit of 24 hours"));
            }
            Some(time) => time,
            None => self.rate.time(self.rows)?,
        };
        if self.rows == 0 && time < Time::ZERO {
            self.shift = -time;
            feed.warn(&format!("it starts at {time}; times here count from that first row"));
        }
        feed.advance(time + self.shift)?;
        self.rows += 1;
        for (channel, (value, previous)) in values.iter().zip(&mut self.previous).enumerate() {
            if previous.replace(*value) != Some(*value) {
                feed.change(channel, *value)?;
            }
        }
        Ok(())
    }
}
