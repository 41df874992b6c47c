//! Reports as files: one self-contained HTML page, and JUnit XML for a user's CI.
//!
//! A command describes its outcome as a [`Page`], and both forms are made from that.

mod html;
mod junit;
mod pages;

use std::path::{Path, PathBuf};

use wdsim_core::{Result, files};
use wdsim_waveforms::diagram::Diagram;
use wdsim_waveforms::timing::Verdict;

use crate::console;

#[derive(clap::Args)]
#[command(next_help_heading = "Reports")]
pub(crate) struct ReportFlags {
    /// Write one self-contained page, with the tables, their margins and timing diagrams
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write JUnit XML, with one test for each row or signal
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

impl ReportFlags {
    pub(crate) fn html(&self) -> Option<&Path> {
        self.html.as_deref()
    }

    pub(crate) fn junit(&self) -> Option<&Path> {
        self.junit.as_deref()
    }

    /// Writes the files that were asked for.
    pub(crate) fn write(&self, page: &Page) -> Result<()> {
        for (path, render) in
            [(self.html(), html::render as fn(&Page) -> String), (self.junit(), junit::render)]
        {
            if let Some(path) = path {
                files::write_bytes(path, render(page).as_bytes())?;
                console::note(&format!("Wrote {}.", path.display()));
            }
        }
        Ok(())
    }
}

/// The outcome of a command. All of its text is plain.
pub(crate) struct Page {
    pub(crate) title: String,
    /// The verdict in one line.
    pub(crate) summary: String,
    /// Lines on how it was reached.
    pub(crate) preface: String,
    pub(crate) sections: Vec<Section>,
}

/// One table.
#[derive(Default)]
pub(crate) struct Section {
    pub(crate) name: String,
    /// Lines under its heading.
    pub(crate) notes: Vec<String>,
    /// The headings of the entries' cells.
    pub(crate) columns: Vec<&'static str>,
    pub(crate) entries: Vec<Entry>,
    pub(crate) diagrams: Vec<Diagram>,
}

/// One row of a table, and one test.
pub(crate) struct Entry {
    pub(crate) name: String,
    pub(crate) cells: Vec<String>,
    pub(crate) verdict: Verdict,
    /// What was wrong, or why it was not exercised.
    pub(crate) detail: String,
    /// A picture of what was wrong.
    pub(crate) diagram: Option<Diagram>,
}

impl Section {
    fn count(&self, verdict: Verdict) -> usize {
        self.entries.iter().filter(|entry| entry.verdict == verdict).count()
    }
}
