//! The files of a suite. `docs/conformance.md` is their reference.

use std::path::{Path, PathBuf};

use include_dir::{Dir, include_dir};
use indexmap::IndexMap;
use serde::Deserialize;
use toml::Spanned;
use wdsim_core::{Error, Result, files};

use super::{Case, Evidence, Suite};
use crate::cosim::blocks;
use crate::cosim::site::Site;

static BUILT_IN: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/conformance");

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SuiteFile {
    format: Option<i64>,
    chips: Vec<String>,
    #[serde(default)]
    manual: String,
    #[serde(default)]
    library: Vec<String>,
    groups: Vec<String>,
    #[serde(default)]
    needs: Vec<Spanned<String>>,
    #[serde(default)]
    claims: Vec<String>,
    #[serde(default)]
    aliases: IndexMap<String, Vec<Spanned<String>>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct GroupFile {
    #[serde(default)]
    needs: Vec<Spanned<String>>,
    case: Vec<CaseEntry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CaseEntry {
    name: Spanned<String>,
    says: String,
    evidence: Evidence,
    source: String,
    chips: Option<Vec<String>>,
    #[serde(default)]
    needs: Vec<Spanned<String>>,
    #[serde(default)]
    rows: Vec<String>,
    script: Spanned<String>,
}

/// A file of a suite: a user's, or one that is built in.
struct Source {
    path: PathBuf,
    text: String,
    built_in: bool,
}

impl Source {
    fn built_in(path: &Path) -> Option<Source> {
        let text = files::decode_text(BUILT_IN.get_file(path)?.contents()).ok()?;
        Some(Source { path: path.to_owned(), text, built_in: true })
    }

    fn read(path: &Path) -> Result<Source> {
        Ok(Source { path: path.to_owned(), text: files::read_text(path)?, built_in: false })
    }

    /// A file that this one names: beside it, or else built in.
    fn open(&self, name: &str) -> Result<Source> {
        let beside = self.path.with_file_name("").join(name.replace('\\', "/"));
        let built_in = Source::built_in(Path::new(name)).filter(|_| self.built_in || !beside.exists());
        built_in.map_or_else(|| Source::read(&beside), Ok)
    }

    fn blame<T>(&self, at: &Spanned<T>, error: Error) -> Error {
        error.at_offset(&self.text, at.span().start).in_file(&self.path)
    }

    fn names(&self, given: &[Spanned<String>], known: &[String]) -> Result<Vec<String>> {
        let check = |name: &Spanned<String>| match known.contains(name.get_ref()) {
            true => Ok(name.get_ref().clone()),
            false => Err(self.blame(name, Error::unknown("claim, alias or pin", name.get_ref(), known))),
        };
        given.iter().map(check).collect()
    }
}

pub(super) fn built_in(chip: &str) -> Result<Suite> {
    let mut served = Vec::new();
    for source in BUILT_IN.files().filter_map(|file| Source::built_in(file.path())) {
        let file: SuiteFile = files::parse_toml(&source.text, &source.path)?;
        if file.chips.iter().any(|own| own == chip) {
            return suite(&source, file, chip);
        }
        served.extend(file.chips);
    }
    served.sort();
    Err(Error::new(format!("there is no conformance suite for `{chip}`"))
        .with_help(format!("name scenarios to run; the suites are for {}", served.join(", "))))
}

pub(super) fn load(path: &Path, chip: &str) -> Result<Suite> {
    let source = Source::read(path)?;
    let file: SuiteFile = files::parse_toml(&source.text, path)?;
    if !file.chips.iter().any(|own| own.eq_ignore_ascii_case(chip)) {
        return Err(Error::new(format!("the suite's `chips` do not include `{chip}`")).in_file(path));
    }
    suite(&source, file, chip)
}

fn suite(source: &Source, file: SuiteFile, chip: &str) -> Result<Suite> {
    files::check_format(file.format, 1).map_err(|error| error.in_file(&source.path))?;
    let site = Site::new(&[chip.to_owned()], None, Path::new(""))?;
    let pins: Vec<String> = site.pins.iter().map(|pin| pin.name().to_owned()).collect();
    let mut known = pins.clone();
    known.extend(
        site.nets.iter().map(|net| net.name.clone()).chain(blocks::SIGNALS.map(|(name, ..)| name.into())),
    );
    let aliases = file.aliases.iter().map(|(alias, any)| Ok((alias.clone(), source.names(any, &known)?)));
    let aliases: Vec<(String, Vec<String>)> = aliases.collect::<Result<_>>()?;
    known.extend(file.claims.iter().chain(file.aliases.keys()).cloned());

    let library = file.library.iter().map(|name| source.open(name)).collect::<Result<Vec<_>>>()?;
    let groups = file.groups.iter().map(|name| source.open(name)).collect::<Result<Vec<_>>>()?;
    let mut cases: Vec<Case> = Vec::new();
    for group in &groups {
        let GroupFile { needs, case } = files::parse_toml(&group.text, &group.path)?;
        let shared = [source.names(&file.needs, &known)?, group.names(&needs, &known)?].concat();
        let stem = group.path.file_stem().unwrap_or_default().to_string_lossy();
        let serves = |chips: &Vec<String>| chips.iter().any(|own| own.eq_ignore_ascii_case(chip));
        for entry in case.into_iter().filter(|entry| entry.chips.as_ref().is_none_or(serves)) {
            let name = format!("{stem}/{}", entry.name.get_ref());
            let plain =
                entry.name.get_ref().chars().all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_');
            if !plain || cases.iter().any(|other| other.name.eq_ignore_ascii_case(&name)) {
                let error = Error::new("a case needs a name of its own, of letters, digits, - and _");
                return Err(group.blame(&entry.name, error));
            }
            let before = &group.text[..entry.script.span().start];
            let opens_a_line = group.text[before.len()..].get(3..4) == Some("\n");
            cases.push(Case {
                name,
                says: entry.says,
                evidence: entry.evidence,
                source: entry.source.replace("$manual", &file.manual),
                needs: [shared.clone(), group.names(&entry.needs, &known)?].concat(),
                rows: entry.rows,
                line: if group.built_in {
                    0
                } else {
                    before.matches('\n').count() + usize::from(opens_a_line)
                },
                text: entry.script.into_inner(),
                file: (!group.built_in).then(|| group.path.clone()),
            });
        }
    }
    let sources = library.iter().chain(&groups).chain([source]).filter(|source| !source.built_in);
    Ok(Suite {
        chip: chip.to_owned(),
        inputs: sources.map(|source| source.path.clone()).collect(),
        library: library.iter().map(|source| source.text.as_str()).collect::<Vec<_>>().join("\n"),
        cases,
        abilities: file.claims.iter().cloned().chain(pins).collect(),
        claims: file.claims,
        aliases,
    })
}
