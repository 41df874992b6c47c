//! The contents of a ROM: a table in hexadecimal, Intel HEX, or a raw image.

use std::path::Path;

use wdsim_core::{Error, Result, files};

/// What a word holds until it is programmed.
const BLANK: u8 = 0xFF;
const FORMAT: i64 = 1;
const RAW_EXTENSIONS: [&str; 3] = ["bin", "rom", "img"];

/// Reads the contents of a ROM of `size` words of `bits` bits.
pub(super) fn read(path: &Path, size: usize, bits: u8) -> Result<Vec<u8>> {
    let mut bytes = files::read_bytes(path, files::TEXT_LIMIT)?;
    let raw = path
        .extension()
        .is_some_and(|found| RAW_EXTENSIONS.iter().any(|raw| found.eq_ignore_ascii_case(raw)));
    let words = if !raw {
        let text = files::decode_text(&bytes)
            .map_err(|error| error.with_help("a raw image's name ends in .bin or .rom"));
        text.and_then(|text| parse(&text, size, bits))
    } else if (1..=size).contains(&bytes.len()) {
        bytes.resize(size, BLANK);
        Ok(bytes)
    } else {
        Err(Error::new(format!("it has {} bytes, and the part holds {size}", bytes.len())))
    };
    words.map_err(|error| error.in_file(path))
}

/// As [`read`], from a table or from Intel HEX.
pub(super) fn parse(text: &str, size: usize, bits: u8) -> Result<Vec<u8>> {
    let mut image = Image { text, words: vec![None; size], bits, next: 0, addressed: false };
    if text.trim_start().starts_with(':') { image.intel_hex() } else { image.table() }?;
    let given = image.words.iter().flatten().count();
    if given == 0 || given < size && !image.addressed {
        return Err(Error::new(format!("it has {given} words, and the part holds {size}"))
            .with_help("to program only some words, put their address first, as in `0C: A6 65`"));
    }
    Ok(image.words.into_iter().map(|word| word.unwrap_or(BLANK)).collect())
}

struct Image<'a> {
    text: &'a str,
    words: Vec<Option<u8>>,
    bits: u8,
    next: usize,
    addressed: bool,
}

impl Image<'_> {
    /// An error at `place`, which is a slice of the text.
    fn fault(&self, place: &str, message: String) -> Error {
        Error::new(message).at_offset(self.text, place.as_ptr().addr() - self.text.as_ptr().addr())
    }

    fn number(&self, text: &str) -> Result<usize> {
        let digits = text.strip_prefix("0x").or(text.strip_prefix("0X")).or(text.strip_prefix('$'));
        let digits = digits.or(text.strip_suffix(['h', 'H'])).unwrap_or(text);
        let number = usize::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'));
        number.ok_or_else(|| self.fault(text, format!("`{text}` is not a hexadecimal number")))
    }

    fn put(&mut self, place: &str, word: usize) -> Result<()> {
        let (address, bits, last) = (self.next, self.bits, self.words.len() - 1);
        let message = match self.words.get_mut(address) {
            _ if word >> bits != 0 => format!("{word:X} does not fit in {bits} bits"),
            None => format!("address {address:X} is past the part's last, {last:X}"),
            Some(Some(_)) => format!("address {address:X} is given twice"),
            Some(empty) => {
                (*empty, self.next) = (Some(word as u8), address + 1);
                return Ok(());
            }
        };
        Err(self.fault(place, message))
    }

    fn table(&mut self) -> Result<()> {
        for line in self.text.lines() {
            let end = [";", "#", "//"].iter().filter_map(|mark| line.find(mark)).min();
            let mut line = line[..end.unwrap_or(line.len())].trim();
            if let Some((_, version)) =
                line.split_once('=').filter(|(key, _)| key.trim().eq_ignore_ascii_case("format"))
            {
                let version = self.number(version.trim())?.try_into().unwrap_or(i64::MAX);
                files::check_format(Some(version), FORMAT)?;
                continue;
            }
            if let Some((address, words)) = line.split_once(':') {
                (self.next, self.addressed, line) = (self.number(address.trim())?, true, words);
            }
            for word in line
                .split(|letter: char| letter.is_whitespace() || letter == ',')
                .filter(|word| !word.is_empty())
            {
                match word.strip_prefix('@') {
                    Some(address) => (self.next, self.addressed) = (self.number(address)?, true),
                    None => self.put(word, self.number(word)?)?,
                }
            }
        }
        Ok(())
    }

    fn intel_hex(&mut self) -> Result<()> {
        self.addressed = true;
        let mut base = 0;
        for line in self.text.lines().map(str::trim).filter(|line| !line.is_empty()) {
            let digits = line.strip_prefix(':').filter(|digits| digits.len() % 2 == 0 && digits.is_ascii());
            let byte = |digits: &str, at: usize| u8::from_str_radix(&digits[at..at + 2], 16).ok();
            let bytes: Option<Vec<u8>> =
                digits.and_then(|digits| (0..digits.len()).step_by(2).map(|at| byte(digits, at)).collect());
            let Some(record @ &[count, high, low, kind, ref data @ .., _]) = bytes.as_deref() else {
                return Err(self.fault(line, "this is not a record of Intel HEX".to_owned()));
            };
            if data.len() != usize::from(count)
                || record.iter().fold(0u8, |sum, byte| sum.wrapping_add(*byte)) != 0
            {
                return Err(self.fault(line, "the record's length or checksum is wrong".to_owned()));
            }
            match (kind, data) {
                (0, _) => {
                    self.next = base + usize::from(u16::from_be_bytes([high, low]));
                    data.iter().try_for_each(|&word| self.put(line, word.into()))?;
                }
                (1, _) => return Ok(()),
                (2 | 4, &[high, low]) => base = usize::from(u16::from_be_bytes([high, low])) << (kind * kind),
                (3 | 5, _) => {}
                _ => return Err(self.fault(line, format!("a record of type {kind:02X} is not known"))),
            }
        }
        Err(Error::new("it is cut short: there is no end record"))
    }
}
