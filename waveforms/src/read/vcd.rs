//! A VCD's value changes.

use wdsim_core::{Error, Result, Time};

use super::feed::Feed;
use super::text::{Text, decode};
use super::variables::{Shape, Target, level};
use super::vcd_header::{self, Codes, Header, shown};
use super::{Opened, Timescale};

pub(super) fn open(mut text: Text) -> Result<Opened> {
    let Header { variables, codes, timescale, sample_period } =
        vcd_header::read(&mut text).map_err(|error| text.place(error))?;
    let warnings =
        Vec::from_iter(timescale.is_none().then(|| "it has no `$timescale`, so 1 ns is assumed".into()));
    let timescale = timescale.unwrap_or(Timescale { numerator: 1000, denominator: 1 });
    let mut parser = Parser { text, codes, timescale, value: Vec::new() };
    Ok(Opened { variables, sample_period, warnings, body: Box::new(move |feed| parser.run(feed)) })
}

struct Parser {
    text: Text,
    codes: Codes,
    timescale: Timescale,
    /// A vector's value, kept while its code is read.
    value: Vec<u8>,
}

impl Parser {
    fn run(&mut self, feed: &mut Feed) -> Result<()> {
        let mut whole = true;
        while let Some(word) = self.text.word()? {
            let outcome = self.item(word, feed);
            // Whatever is wrong with the file's last word, the reason is that it is not all there.
            whole = !self.text.unterminated() && outcome == Ok(true);
            if !self.text.unterminated() {
                outcome.map_err(|error| self.text.place(error))?;
            }
            if let Some(progress) = self.text.progress() {
                feed.progress(progress)?;
            }
        }
        if !whole || self.text.broken {
            feed.cut_short();
        }
        Ok(())
    }

    /// Returns whether the item was complete.
    #[inline]
    fn item(&mut self, word: std::ops::Range<usize>, feed: &mut Feed) -> Result<bool> {
        let word = self.text.bytes(word);
        let (first, rest) = (word[0], &word[1..]);
        match (first, level(first)) {
            (b'#', _) => feed.advance(self.timestamp(rest)?)?,
            (_, Some(value)) if !rest.is_empty() => {
                let target = self.target(rest)?;
                if target.width == 1 && matches!(target.shape, Shape::Logic(_)) {
                    feed.change(target.channel, value)?;
                } else {
                    feed.vector(target, &[first])?;
                }
            }
            (b'b' | b'B' | b'r' | b'R' | b's' | b'S', _) | (_, Some(_)) => {
                self.value.clear();
                self.value.extend_from_slice(word);
                return self.spaced_change(feed);
            }
            (b'$', _) => match &rest.to_ascii_lowercase()[..] {
                b"dumpvars" | b"dumpall" | b"dumpon" | b"end" => {}
                b"dumpoff" => feed.warn("it has a `$dumpoff`: its signals count as X until the `$dumpon`"),
                _ => return Ok(vcd_header::arguments(&mut self.text)?.is_some()),
            },
            _ => return Err(Error::new(format!("`{}` is neither a time nor a value change", shown(word)))),
        }
        Ok(true)
    }

    /// A change with a space between its value and its code.
    fn spaced_change(&mut self, feed: &mut Feed) -> Result<bool> {
        let Some(code) = self.text.word()? else { return Ok(false) };
        let target = self.target(self.text.bytes(code))?;
        if !feed.wants(target) {
            return Ok(true);
        }
        let rest = &self.value[1..];
        match self.value[0].to_ascii_lowercase() {
            b'b' => feed.vector(target, rest)?,
            b's' => feed.text(target, rest)?,
            b'r' => {
                let number = decode(rest).parse();
                feed.real(
                    target,
                    number.map_err(|_| Error::new(format!("`{}` is not a number", shown(rest))))?,
                )?;
            }
            _ => feed.vector(target, &self.value)?,
        }
        Ok(true)
    }

    #[inline]
    fn target(&self, code: &[u8]) -> Result<Target> {
        // The start of a code that was cut may be another signal's whole code.
        let doubtful = code.len() < self.codes.longest && self.text.unterminated();
        let target = self.codes.get(code).filter(|_| !doubtful);
        target.ok_or_else(|| Error::new(format!("no `$var` declares the code `{}`", shown(code))))
    }

    #[inline]
    fn timestamp(&self, digits: &[u8]) -> Result<Time> {
        let (mut ticks, mut plain) = (0u64, (1..=19).contains(&digits.len()));
        for digit in digits {
            plain &= digit.is_ascii_digit();
            ticks = ticks.wrapping_mul(10).wrapping_add(u64::from(digit.wrapping_sub(b'0')));
        }
        if plain { self.timescale.time(ticks) } else { self.unusual_timestamp(digits) }
    }

    /// Some writers give fractions of a tick.
    #[cold]
    fn unusual_timestamp(&self, digits: &[u8]) -> Result<Time> {
        let ticks = decode(digits).parse::<f64>().ok().filter(|ticks| *ticks >= 0.0);
        let ticks = ticks.ok_or_else(|| Error::new(format!("`#{}` is not a time", shown(digits))))?;
        let time =
            Time::from_ps_f64(ticks * self.timescale.numerator as f64 / self.timescale.denominator as f64);
        Timescale { numerator: 1, denominator: 1 }.time(time.as_ps() as u64)
    }
}
