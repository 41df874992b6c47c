//! Notes in a dump: lists of words that say how it was made.
//!
//! Each is one line, `$comment wdsim-1 WORD… $end`. A VCD has those that are known at the start in
//! its header and the rest at its end. An FST has them all in a last block that readers skip.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

/// The marks of a note at the head of a file and of one at its tail, with the format's number.
pub(crate) const HEAD: &str = "$comment wdsim-1 ";
pub(crate) const TAIL: &str = "$comment wdsim-1-end ";
/// How much of a file's end is searched.
const TAIL_BYTES: u64 = 1 << 18;
const FST_SKIP: u8 = 255;

pub(crate) fn lines(mark: &str, notes: &[Vec<String>]) -> String {
    let byte = |byte: u8| match byte {
        b'!'..=b'~' if !b"$%".contains(&byte) => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    let word = |word: &String| word.bytes().map(byte).chain([" ".into()]).collect::<String>();
    notes.iter().map(|note| format!("{mark}{}$end\n", note.iter().map(word).collect::<String>())).collect()
}

pub(crate) fn append(file: &mut (impl Write + Seek), notes: &[Vec<String>], fst: bool) -> io::Result<()> {
    let text = lines(TAIL, notes);
    if fst && !text.is_empty() {
        file.seek(SeekFrom::End(0))?;
        file.write_all(&[FST_SKIP])?;
        file.write_all(&(text.len() as u64 + 8).to_be_bytes())?;
    }
    file.write_all(text.as_bytes())
}

pub(crate) fn tail(file: &mut File) -> io::Result<Vec<u8>> {
    let (size, mut bytes) = (file.metadata()?.len(), Vec::new());
    file.seek(SeekFrom::Start(size.saturating_sub(TAIL_BYTES)))?;
    file.read_to_end(&mut bytes).map(|_| bytes)
}

/// The notes with this mark in a piece of a file.
pub(crate) fn find(mark: &str, bytes: &[u8]) -> Vec<Vec<String>> {
    let word = |word: &str| {
        let mut pieces = word.split('%');
        let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
        for (code, rest) in pieces.filter_map(|piece| piece.split_at_checked(2)) {
            bytes.extend(u8::from_str_radix(code, 16).into_iter().chain(rest.bytes()));
        }
        String::from_utf8_lossy(&bytes).into_owned()
    };
    // Another tool may have laid the comment out on several lines.
    let text = String::from_utf8_lossy(bytes).split_ascii_whitespace().collect::<Vec<_>>().join(" ");
    let notes = text.split(mark).skip(1).filter_map(|rest| Some(rest.split_once("$end")?.0));
    notes.map(|note| note.split_ascii_whitespace().map(word).collect()).collect()
}
