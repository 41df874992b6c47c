//! Results on standard output; progress and errors on standard error.

use std::io::{self, ErrorKind, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use wdsim_core::{Error, Place, Result};

/// The longest line of a user's file that an error shows.
const QUOTE_LIMIT: usize = 200;

/// Writes a result, ending it with a new line. A reader that has gone away, as `head` does, is no fault.
pub(crate) fn print(text: &str) -> Result<()> {
    match writeln!(io::stdout().lock(), "{}", text.strip_suffix('\n').unwrap_or(text)) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Error::io("write", "standard output", &cause))
        }
        _ => Ok(()),
    }
}

pub(crate) fn print_json(value: &serde_json::Value) -> Result<()> {
    print(&format!("{value:#}"))
}

/// Writes a line that is not a result.
pub(crate) fn note(text: &str) {
    // There is nowhere left to report a failure to.
    let _ = writeln!(io::stderr().lock(), "{text}");
}

/// An error with the line that it points at, and its help.
pub(crate) fn explain(kind: &str, error: &Error) -> String {
    let mut text = format!("{kind}: {}", error.headline());
    if let (Some(quote), Some(Place::Line(line, column))) = (error.line_text(), error.place())
        && quote.len() <= QUOTE_LIMIT
    {
        let (number, quote) = (line.to_string(), quote.replace('\t', " "));
        text +=
            &format!("\n  {number} | {quote}\n  {} | {}^", " ".repeat(number.len()), " ".repeat(column - 1));
    }
    if let Some(help) = error.help() {
        text += &format!("\n  help: {help}");
    }
    text.replace(|c: char| c.is_control() && c != '\n', "\u{FFFD}")
}

/// A spinner with a message, shown only on a terminal and gone when it is dropped.
pub(crate) fn spinner() -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {msg} ({elapsed})")
        .unwrap_or_else(|_| ProgressStyle::default_spinner());
    let spinner = ProgressBar::new_spinner().with_style(style).with_finish(ProgressFinish::AndClear);
    if !spinner.is_hidden() {
        spinner.enable_steady_tick(Duration::from_millis(120));
    }
    spinner
}

/// Rows with each column as wide as its widest cell, indented.
pub(crate) fn columns<const N: usize>(rows: &[[String; N]]) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: [usize; N] = std::array::from_fn(width);
    let line = |row: &[String; N]| {
        let cells: String = row.iter().zip(widths).map(|(cell, width)| format!("  {cell:width$}")).collect();
        format!("{}\n", cells.trim_end())
    };
    rows.iter().map(line).collect()
}
