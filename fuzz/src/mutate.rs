//! Changes to a text that mostly keep its syntax, so that they reach what lies behind the first check.

use libfuzzer_sys::fuzzer_mutate;
use wdsim_core::Seed;

const NUMBERS: [&str; 20] = [
    "0",
    "1",
    "-1",
    "2",
    "31",
    "32",
    "33",
    "64",
    "255",
    "256",
    "65536",
    "2147483648",
    "4294967295",
    "4294967296",
    "9223372036854775807",
    "18446744073709551615",
    "1e300",
    "1e-300",
    "nan",
    "inf",
];

/// A mutator for libFuzzer, whose own is used for a quarter of the inputs.
pub fn text(data: &mut [u8], size: usize, most: usize, seed: u32) -> usize {
    let mut draws = 0;
    let mut below = |count: usize| {
        draws += 1;
        Seed::new(seed.into()).at(draws).bits() as usize % count.max(1)
    };
    let mut lines = Vec::from_iter(data[..size].split(|byte| *byte == b'\n').map(<[u8]>::to_vec));
    let (at, other) = (below(lines.len()), lines[below(lines.len())].clone());
    let (ours, theirs) = (words(&lines[at]), words(&other));
    let word = ours.get(below(ours.len())).cloned();
    match (below(12), word) {
        (0, _) => drop(lines.remove(at)),
        (1, _) => lines.insert(at, other),
        (2..=4, Some(word)) if !theirs.is_empty() => {
            lines[at].splice(word, other[theirs[below(theirs.len())].clone()].to_vec());
        }
        (5..=6, Some(word)) => {
            let number = ours.into_iter().rev().find(|word| lines[at][word.start].is_ascii_digit());
            lines[at].splice(number.unwrap_or(word), NUMBERS[below(NUMBERS.len())].bytes());
        }
        (7..=8, Some(word)) => {
            let mut bytes = lines[at][word.clone()].to_vec();
            bytes.resize(word.len() + 8, 0);
            let length = fuzzer_mutate(&mut bytes, word.len(), word.len() + 8);
            lines[at].splice(word, bytes.into_iter().take(length));
        }
        _ => return fuzzer_mutate(data, size, most),
    }
    let text = lines.join(&b'\n');
    let length = text.len().min(most).min(data.len());
    data[..length].copy_from_slice(&text[..length]);
    length
}

/// Where a line's numbers and names are. A unit is a name of its own.
fn words(line: &[u8]) -> Vec<std::ops::Range<usize>> {
    let class = |byte: &u8| (byte.is_ascii_digit(), byte.is_ascii_alphabetic() || *byte == b'_');
    let mut end = 0;
    let runs = line.chunk_by(|a, b| class(a) == class(b)).map(|run| {
        end += run.len();
        end - run.len()..end
    });
    runs.filter(|run| class(&line[run.start]) != (false, false)).collect()
}
