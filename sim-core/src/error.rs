//! The one error type: what is wrong, in which file, and where.

use std::fmt;
use std::path::Path;

/// The result of anything that a user's input can make fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Where in a file a fault lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// A line and a column of a text, each counted from 1.
    Line(usize, usize),
    /// An offset into a binary file.
    Byte(u64),
}

/// A fault in the call or in an input file. The command line exits with status 2.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Details {
    message: String,
    file: Option<String>,
    place: Option<Place>,
    line_text: Option<String>,
    help: Option<String>,
}

impl Error {
    /// An error with its cause, as a lower-case phrase with no full stop.
    pub fn new(message: impl Into<String>) -> Error {
        Error(Box::new(Details { message: message.into(), ..Details::default() }))
    }

    /// A failure of the operating system to do something (`"read"`, `"write"`) to a file.
    pub fn io(verb: &str, file: impl AsRef<Path>, cause: &std::io::Error) -> Error {
        let cause = cause.to_string();
        let cause = cause.split(" (os error").next().unwrap_or_default().to_lowercase();
        Error::new(format!("cannot {verb} it: {cause}")).in_file(file)
    }

    /// A name that is not among the `known` ones of its `kind`, with the nearest as a suggestion.
    pub fn unknown<S: AsRef<str>>(kind: &str, name: &str, known: impl IntoIterator<Item = S>) -> Error {
        let known: Vec<S> = known.into_iter().collect();
        let known: Vec<&str> = known.iter().map(AsRef::as_ref).collect();
        let error = Error::new(format!("unknown {kind} `{name}`"));
        match nearest(name, &known) {
            Some(nearest) => error.with_help(format!("did you mean `{nearest}`?")),
            None if (1..=40).contains(&known.len()) => {
                error.with_help(format!("choose from {}", known.join(", ")))
            }
            None => error,
        }
    }

    /// Names the file, unless one is named already.
    pub fn in_file(mut self, file: impl AsRef<Path>) -> Error {
        self.0.file.get_or_insert_with(|| file.as_ref().display().to_string());
        self
    }

    /// Gives the line and column, each from 1, unless a place is given already.
    pub fn at_line(mut self, line: usize, column: usize) -> Error {
        self.0.place.get_or_insert(Place::Line(line, column));
        self
    }

    /// Gives the offset in a binary file, unless a place is given already.
    pub fn at_byte(mut self, offset: u64) -> Error {
        self.0.place.get_or_insert(Place::Byte(offset));
        self
    }

    /// Gives the place as a byte offset into `text`, and keeps that line to show.
    pub fn at_offset(mut self, text: &str, offset: usize) -> Error {
        if self.0.place.is_none() {
            let before = &text[..text.floor_char_boundary(offset)];
            let start = before.rfind('\n').map_or(0, |newline| newline + 1);
            self.0.line_text = text[start..].lines().next().map(str::to_owned);
            self.0.place =
                Some(Place::Line(before.matches('\n').count() + 1, before[start..].chars().count() + 1));
        }
        self
    }

    /// Says what the user can do about it.
    pub fn with_help(mut self, help: impl Into<String>) -> Error {
        self.0.help = Some(help.into());
        self
    }

    /// Puts what was being done or read in front of the cause.
    pub fn context(mut self, context: impl fmt::Display) -> Error {
        self.0.message = format!("{context}: {}", self.0.message);
        self
    }

    /// The cause alone.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The file at fault.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// The place in that file.
    pub fn place(&self) -> Option<Place> {
        self.0.place
    }

    /// The text of the line at fault, where it was kept.
    pub fn line_text(&self) -> Option<&str> {
        self.0.line_text.as_deref()
    }

    /// What the user can do about it.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The file, the place and the cause, without the help.
    pub fn headline(&self) -> String {
        let location = match (self.file(), self.place()) {
            (Some(file), Some(Place::Line(line, column))) => format!("{file}:{line}:{column}: "),
            (Some(file), Some(Place::Byte(offset))) => format!("{file}: at byte {offset}: "),
            (Some(file), None) => format!("{file}: "),
            (None, Some(Place::Line(line, _))) => format!("line {line}: "),
            (None, Some(Place::Byte(offset))) => format!("at byte {offset}: "),
            (None, None) => String::new(),
        };
        location + self.message()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.headline())?;
        self.help().map_or(Ok(()), |help| write!(f, " ({help})"))
    }
}

impl std::error::Error for Error {}

/// The known name that `name` is most likely a misspelling of.
fn nearest<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    let name: String = name.chars().take(200).flat_map(char::to_lowercase).collect();
    let distance = |candidate: &str| strsim::damerau_levenshtein(&name, &candidate.to_lowercase());
    let near = |candidate: &&str| {
        let longer = name.len().max(candidate.len());
        distance(candidate) <= (longer / 3).max(2).min(longer.saturating_sub(1))
    };
    known.iter().copied().filter(near).min_by_key(|candidate| distance(candidate))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_file_place_cause_and_nearest_name() {
        let error = Error::unknown("pin", "cs", ["RW", "CS_n"]).in_file("a.toml").at_offset("x\né = cs\n", 7);
        assert_eq!(error.to_string(), "a.toml:2:5: unknown pin `cs` (did you mean `CS_n`?)");
        assert_eq!(error.line_text(), Some("é = cs"));
    }

    #[test]
    fn lists_the_choices_when_none_is_near() {
        let error = Error::unknown("corner", "fastest", ["min", "typ"]);
        assert_eq!(error.help(), Some("choose from min, typ"));
    }
}
