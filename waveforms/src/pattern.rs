//! Patterns for the names of signals and rules.

use globset::{GlobBuilder, GlobMatcher};
use wdsim_core::{Error, Result};

const MAX_LENGTH: usize = 1000;
const MAX_BRACES: usize = 20;

/// A glob in either letter case. A name such as `d[3]` also fits itself.
#[derive(Clone, Debug)]
pub(crate) struct Pattern(GlobMatcher);

impl Pattern {
    pub(crate) fn new(text: &str) -> Result<Pattern> {
        if text.len() > MAX_LENGTH || text.matches('{').count() > MAX_BRACES {
            return Err(Error::new(format!(
                "a pattern may have {MAX_LENGTH} characters and {MAX_BRACES} braces at most"
            )));
        }
        let glob = GlobBuilder::new(text.trim()).case_insensitive(true).build();
        let refusal =
            |cause: globset::Error| Error::new(format!("`{text}` is not a pattern: {}", cause.kind()));
        glob.map(|glob| Pattern(glob.compile_matcher())).map_err(refusal)
    }

    pub(crate) fn text(&self) -> &str {
        self.0.glob().glob()
    }

    pub(crate) fn fits(&self, name: &str) -> bool {
        name == self.text() || self.0.is_match(name)
    }

    /// Whether it fits a path, or what follows any dot in it.
    pub(crate) fn fits_an_end(&self, path: &str) -> bool {
        std::iter::successors(Some(path), |rest| rest.split_once('.').map(|(_, rest)| rest))
            .any(|end| self.fits(end))
    }
}

/// Splits at the commas that are not inside braces.
pub(crate) fn split_list(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0i32;
    let outer_comma = move |c: char| {
        depth += i32::from(c == '{') - i32::from(c == '}');
        c == ',' && depth <= 0
    };
    list.split(outer_comma).map(str::trim).filter(|pattern| !pattern.is_empty())
}
