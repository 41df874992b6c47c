//! Reading users' files as they come, and writing files without ever leaving half of one.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, Write};
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use serde::de::DeserializeOwned;
use tempfile::NamedTempFile;

use crate::{Error, Result};

/// The largest netlist, script, pin map or timing spec, in bytes.
pub const TEXT_LIMIT: u64 = 16 << 20;

/// Reads a whole file of at most `limit` bytes.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let failed = |cause: io::Error| Error::io("read", path, &cause);
    let too_large =
        || Error::new(format!("it is larger than the limit of {} MiB", limit >> 20)).in_file(path);
    let file = File::open(path).map_err(failed)?;
    if file.metadata().map_err(failed)?.len() > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    file.take(limit + 1).read_to_end(&mut bytes).map_err(failed)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// Reads a text file of at most [`TEXT_LIMIT`] bytes, as [`decode_text`] does.
pub fn read_text(path: &Path) -> Result<String> {
    decode_text(&read_bytes(path, TEXT_LIMIT)?).map_err(|error| error.in_file(path))
}

/// Decodes UTF-8, UTF-16 or Latin-1, drops a byte-order mark, and makes every line end a line feed.
pub fn decode_text(bytes: &[u8]) -> Result<String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let (pairs, odd) = bytes.as_chunks::<2>();
        let units: Vec<u16> = pairs.iter().copied().map(unit).collect();
        String::from_utf16(&units)
            .ok()
            .filter(|_| odd.is_empty())
            .ok_or_else(|| Error::new("it starts as UTF-16 text, but is damaged or cut short"))
    };
    let text = match bytes {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(u16::from_le_bytes)?,
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(u16::from_be_bytes)?,
        _ => match std::str::from_utf8(bytes) {
            Ok(text) => text.to_owned(),
            Err(_) => bytes.iter().copied().map(char::from).collect(),
        },
    };
    if text.contains('\0') {
        return Err(Error::new("it is not a text file"));
    }
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\u{1A}');
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Parses TOML. A choice may be in any letter case, and a no-break space may stand for a space. An
/// error names `file`, the line and the column, and suggests the nearest key.
pub fn parse_toml<T: DeserializeOwned>(text: &str, file: impl AsRef<Path>) -> Result<T> {
    let mut parsed = toml::from_str(text);
    let mut mended = text.to_owned();
    // Each repair costs a whole parse.
    for _ in 0..(TEXT_LIMIT as usize / text.len().max(1)).min(1000) {
        match &parsed {
            Err(cause) if mend(&mut mended, cause).is_some() => parsed = toml::from_str(&mended),
            _ => break,
        }
    }
    parsed.map_err(|cause| {
        let error = toml_error(&cause);
        let error = match cause.span() {
            Some(span) => error.at_offset(text, span.start),
            None => error,
        };
        match error.line_text().filter(|_| error.help().is_none()) {
            Some(line) if line.contains(['“', '”', '‘', '’']) => {
                error.with_help("TOML's quotation marks are the straight ones, \" and '")
            }
            Some(line) if line.starts_with("```") => error.with_help("take out the lines of backticks"),
            _ => error,
        }
        .in_file(file)
    })
}

/// Repairs what `cause` is about, if its meaning is plain. No byte moves, so places still hold.
fn mend(text: &mut String, cause: &toml::de::Error) -> Option<()> {
    const NO_BREAK_SPACE: char = '\u{A0}';
    let span = cause.span()?;
    let line_start = text.get(..span.start)?.rfind('\n').map_or(0, |end| end + 1);
    let line = text[line_start..].lines().next()?;
    let (place, repair) = if let Some(rest) = cause.message().strip_prefix("unknown variant `") {
        let mut quoted = rest.split('`').step_by(2);
        let typed = quoted.next()?;
        let meant = quoted.find(|choice| *choice != typed && choice.eq_ignore_ascii_case(typed))?;
        let value = text.get(span.clone()).filter(|value| value.trim_matches(['"', '\'']) == typed)?;
        (span, value.replace(typed, meant))
    } else if line.contains(NO_BREAK_SPACE) {
        (line_start..line_start + line.len(), line.replace(NO_BREAK_SPACE, "  "))
    } else {
        return None;
    };
    text.replace_range(place, &repair);
    Some(())
}

pub(crate) fn toml_error(cause: &toml::de::Error) -> Error {
    let message = cause.message().trim();
    let mut quoted = message.split('`').skip(1).step_by(2);
    match (message.split(" `").next(), quoted.next()) {
        (Some("unknown field"), Some(name)) => Error::unknown("key", name, quoted),
        (Some("unknown variant"), Some(name)) => Error::unknown("choice", name, quoted),
        _ => Error::new(message.replace("missing field", "missing key")),
    }
}

/// Runs another crate's parser, which may panic on a damaged file. That gives `None`, and prints nothing.
pub fn catch_panic<T>(parse: impl FnOnce() -> T) -> Option<T> {
    thread_local!(static CATCHING: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !CATCHING.get() {
                usual(info);
            }
        }));
    });
    let before = CATCHING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(parse));
    CATCHING.set(before);
    outcome.ok()
}

/// Refuses a stored file whose `format` key is newer than `newest`. No key means format 1.
pub fn check_format(format: Option<i64>, newest: i64) -> Result<()> {
    match format {
        Some(format) if !(1..=newest).contains(&format) => {
            Err(Error::new(format!("it has format {format}, and this wdsim reads up to format {newest}")))
        }
        _ => Ok(()),
    }
}

/// Refuses an output path that leads to one of the inputs, by whatever spelling or link.
pub fn refuse_overwriting<P: AsRef<Path>>(output: &Path, inputs: impl IntoIterator<Item = P>) -> Result<()> {
    let Ok(target) = output.canonicalize() else { return Ok(()) };
    if inputs.into_iter().any(|input| input.as_ref().canonicalize().is_ok_and(|input| input == target)) {
        let error = Error::new("it is an input, and inputs are never changed");
        return Err(error.in_file(output).with_help("write to another name"));
    }
    Ok(())
}

/// Writes a whole file through an [`OutputFile`].
pub fn write_bytes(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut file = OutputFile::create(path)?;
    file.write_all(bytes).map_err(|cause| Error::io("write", path, &cause))?;
    file.commit()
}

/// The temporary files that may exist; `None` once they have been discarded.
fn unfinished() -> MutexGuard<'static, Option<Vec<PathBuf>>> {
    static UNFINISHED: Mutex<Option<Vec<PathBuf>>> = Mutex::new(Some(Vec::new()));
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Deletes what every [`OutputFile`] has written so far, and lets no other be made. It is for a
/// program that is about to end without dropping them.
pub fn discard_unfinished() {
    for path in unfinished().take().into_iter().flatten() {
        // It may be gone already.
        let _ = std::fs::remove_file(path);
    }
}

/// A buffered file that takes its name only at [`commit`](Self::commit). Dropped before that, it
/// leaves nothing behind, and an older file of that name untouched.
#[derive(Debug)]
pub struct OutputFile {
    path: PathBuf,
    writer: BufWriter<File>,
    /// `None` for a device or a pipe, which a rename would replace.
    temporary: Option<(tempfile::TempPath, PathBuf)>,
}

impl OutputFile {
    /// Opens a temporary file beside `path`, so that an unwritable place is reported before any work.
    pub fn create(path: &Path) -> Result<OutputFile> {
        OutputFile::open(path).map_err(|cause| Error::io("write", path, &cause))
    }

    fn open(path: &Path) -> io::Result<OutputFile> {
        let existing = path.metadata().ok();
        let (file, temporary) = match &existing {
            Some(existing) if !existing.is_file() => (File::options().write(true).open(path)?, None),
            Some(existing) if existing.permissions().readonly() => {
                return Err(io::Error::other("it is read-only"));
            }
            _ => {
                let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
                let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty());
                let mut unfinished = unfinished();
                let unfinished = unfinished.as_mut().ok_or(io::ErrorKind::Interrupted)?;
                // Made by hand, so that the file gets the user's usual permissions.
                let temporary: NamedTempFile = tempfile::Builder::new()
                    .prefix(".wdsim-")
                    .make_in(folder.unwrap_or(Path::new(".")), |name| {
                        File::options().read(true).write(true).create_new(true).open(name)
                    })?;
                let (file, name) = temporary.into_parts();
                unfinished.retain(|other| other.exists());
                unfinished.push(name.to_path_buf());
                if let Some(existing) = &existing {
                    file.set_permissions(existing.permissions())?;
                }
                (file, Some((name, target)))
            }
        };
        Ok(OutputFile { path: path.to_owned(), writer: BufWriter::with_capacity(1 << 16, file), temporary })
    }

    /// The name that the file will have.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Flushes the file and gives it its name.
    pub fn commit(mut self) -> Result<()> {
        let mut flushed = self.writer.flush();
        // Some file systems report a full disk only now, and the older file must outlive that.
        if self.temporary.as_ref().is_some_and(|(_, target)| target.exists()) {
            flushed = flushed.and_then(|()| self.writer.get_ref().sync_data());
        }
        drop(self.writer);
        flushed
            .and_then(|()| {
                self.temporary.map_or(Ok(()), |(name, target)| name.persist(target).map_err(|e| e.error))
            })
            .map_err(|cause| Error::io("write", &self.path, &cause))
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

impl Seek for OutputFile {
    fn seek(&mut self, position: io::SeekFrom) -> io::Result<u64> {
        self.writer.seek(position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_ordinary_encoding_gives_the_same_text() {
        let dos = "\u{FEFF}a = \"é\"\r\nb = 2\r\n";
        let little: Vec<u8> = dos.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = dos.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [dos.as_bytes(), &little, &little[2..], &big, &big[2..], b"a = \"\xE9\"\rb = 2\r"] {
            assert_eq!(decode_text(bytes).unwrap(), "a = \"é\"\nb = 2\n");
        }
        assert!(decode_text(&little[..9]).is_err());
        assert!(decode_text(b"PK\x03\x04\0\0").is_err());
    }

    #[test]
    fn an_output_appears_only_when_committed() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        write_bytes(&path, b"old").unwrap();
        OutputFile::create(&path).unwrap().write_all(b"new").unwrap();
        assert_eq!(read_bytes(&path, 3).unwrap(), b"old");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
        assert!(read_bytes(&path, 2).is_err());
        assert!(refuse_overwriting(&folder.path().join("./out"), [&path]).is_err());
        assert!(OutputFile::create(&folder.path().join("absent/out")).is_err());
        assert!(OutputFile::create(folder.path()).is_err());
    }
}
