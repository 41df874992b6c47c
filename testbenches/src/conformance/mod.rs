//! Conformance suites: short scripts that each hold a chip, or a core in its socket, to one statement
//! of its manual. The built-in ones are in `conformance/`.
//!
//! ```
//! use wdsim_testbenches::Settings;
//! use wdsim_testbenches::conformance::Suite;
//!
//! let suite = Suite::built_in("wd1772")?;
//! let case = suite.select(&["registers/track".to_owned()])?[0];
//! assert_eq!(suite.judge(case, &Settings::default(), None)?.verdict.to_string(), "pass");
//! # Ok::<(), wdsim_core::Error>(())
//! ```

mod file;
mod judge;

use std::fmt;
use std::path::{Path, PathBuf};

pub use judge::{Score, Waves};
use serde::Deserialize;
use wdsim_core::{Error, Result};

use crate::Script;
use crate::cosim::plan::Plan;
use crate::cosim::{Core, site};

/// How well a statement is founded.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Evidence {
    /// It was measured on a chip, or on a disk that one wrote.
    Measured,
    /// Period software depends on it.
    Software,
    /// The maker's manual or data sheet says so.
    Manual,
    /// Emulators do so, and nothing better is known.
    Emulator,
    /// It was reasoned out.
    Inferred,
}

impl Evidence {
    /// Whether it is strong enough to fail a core. Otherwise a difference is a warning.
    pub fn is_binding(self) -> bool {
        !matches!(self, Evidence::Emulator | Evidence::Inferred)
    }
}

impl fmt::Display for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["measured", "software", "manual", "emulator", "inferred"][*self as usize])
    }
}

/// One statement about a chip, and the script that tries it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Case {
    /// `GROUP/WHAT`.
    pub name: String,
    /// The statement.
    pub says: String,
    /// How well it is founded.
    pub evidence: Evidence,
    /// Where it is from.
    pub source: String,
    needs: Vec<String>,
    /// The timing rows that it judges, as `TABLE/SYMBOL` or `TABLE/SYMBOL CONDITION`.
    rows: Vec<String>,
    text: String,
    /// The user's file that it is in, and how many lines come before its text.
    file: Option<PathBuf>,
    line: usize,
}

/// The cases for one chip.
#[derive(Clone, Debug)]
pub struct Suite {
    chip: String,
    cases: Vec<Case>,
    library: String,
    claims: Vec<String>,
    /// Names that each stand for any one of several pins.
    aliases: Vec<(String, Vec<String>)>,
    /// The claims and pins of what is being tried.
    abilities: Vec<String>,
    inputs: Vec<PathBuf>,
}

impl Suite {
    /// The built-in suite for a chip, fitted to wdsim's own model of it.
    pub fn built_in(chip: &str) -> Result<Suite> {
        file::built_in(&chip.to_lowercase())
    }

    /// A suite of the user's, as it applies to one of its chips.
    pub fn load(path: &Path, chip: &str) -> Result<Suite> {
        file::load(path, &chip.to_lowercase())
    }

    /// The same suite, fitted to a core's pins and claims.
    pub fn fitted_to(self, core: &Core) -> Result<Suite> {
        let (_, Plan { lanes, .. }) = core.plan()?;
        let mut abilities = if core.claims.is_some() { Vec::new() } else { self.claims.clone() };
        for claim in core.claims.iter().flatten() {
            let known = self.claims.iter().find(|known| known.eq_ignore_ascii_case(claim.get_ref()));
            let unknown = || core.blame(claim, Error::unknown("claim", claim.get_ref(), &self.claims));
            abilities.push(known.ok_or_else(unknown)?.clone());
        }
        abilities.extend(lanes.into_iter().filter(|lane| lane.real).map(|lane| lane.name));
        Ok(Suite { abilities, ..self })
    }

    /// The chip that it is for.
    pub fn chip(&self) -> &str {
        &self.chip
    }

    /// The user's files that it was read from.
    pub fn inputs(&self) -> &[PathBuf] {
        &self.inputs
    }

    /// Whether what is being tried has a pin or a claim.
    pub fn has(&self, need: &str) -> bool {
        let any = self.aliases.iter().filter(|(alias, _)| alias == need).flat_map(|(_, any)| any);
        any.map(String::as_str).chain([need]).any(|name| self.abilities.iter().any(|own| own == name))
    }

    /// The cases with these names or in these groups; with no names, all of them. A name that starts
    /// with `!` leaves its cases out.
    pub fn select(&self, names: &[String]) -> Result<Vec<&Case>> {
        let means = |name: &str, case: &Case| {
            let name = name.trim_start_matches('!');
            name.eq_ignore_ascii_case(&case.name)
                || name.trim_end_matches('/').eq_ignore_ascii_case(case.group())
        };
        if let Some(name) = names.iter().find(|name| !self.cases.iter().any(|case| means(name, case))) {
            let known = self.cases.iter().flat_map(|case| [case.name.as_str(), case.group()]);
            return Err(Error::unknown("case or group", name, known));
        }
        let (dropped, kept): (Vec<_>, Vec<_>) = names.iter().partition(|name| name.starts_with('!'));
        let among = |names: &[&String], case: &Case| names.iter().any(|name| means(name, case));
        let wanted = |case: &&Case| (kept.is_empty() || among(&kept, case)) && !among(&dropped, case);
        Ok(self.cases.iter().filter(wanted).collect())
    }

    /// Why a case does not apply, if it does not.
    pub fn objection(&self, case: &Case) -> Option<String> {
        let lacking = case.needs.iter().filter(|need| !self.has(need));
        let (claims, pins): (Vec<_>, Vec<_>) = lacking.partition(|need| self.claims.contains(need));
        let spelt = |need: &&String| match self.aliases.iter().find(|(alias, _)| alias == *need) {
            Some((alias, any)) => format!("{alias} ({})", any.join(" or ")),
            None => (*need).clone(),
        };
        let list = |needs: &[&String]| needs.iter().map(spelt).collect::<Vec<_>>().join(", ");
        match (&claims[..], &pins[..]) {
            ([], []) => None,
            ([], _) => Some(format!("not applicable: needs {}", list(&pins))),
            _ => Some(format!("not claimed: {}", list(&claims))),
        }
    }

    /// A case as a script that stands alone, with the suite's library after it.
    pub fn script(&self, case: &Case) -> Script {
        let aliases = self.aliases.iter().map(|(alias, _)| alias).filter(|alias| self.has(alias));
        let abilities: Vec<&String> = self.abilities.iter().chain(aliases).collect();
        let (board, params) = site::home(&self.chip);
        let (chip, lodger) = (&self.chip, if params.is_empty() { "" } else { "params.chip = chip(); " });
        // An error in a user's case then names its line in the user's file.
        let padding = "\n".repeat(case.line);
        let text = format!(
            "{padding}{}\n{}\nfn chip() {{ {chip:?} }}\nfn has(ability) {{ ability in {abilities:?} }}\n\
             fn power_up(params) {{ {lodger}board({board:?}, params) }}\n",
            case.text, self.library
        );
        let name = case.file.as_ref().map_or(case.name.clone(), |file| file.display().to_string());
        let mut script = Script::new(&name, &text);
        script.file.clone_from(&case.file);
        script
    }
}

impl Case {
    /// The part of its name before the slash.
    pub fn group(&self) -> &str {
        self.name.split('/').next().unwrap_or_default()
    }
}
