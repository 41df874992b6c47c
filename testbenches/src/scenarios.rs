//! The scripts that are built in, from `scenarios/`.

use std::path::{Path, PathBuf};

use include_dir::{Dir, include_dir};
use wdsim_core::{Error, Result, files};

static BUILT_IN: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/scenarios");

/// Folders whose scripts serve several boards. They are written for the first.
const FAMILIES: [(&str, &[&str]); 3] = [
    ("wd177x", &["wd1772", "wd1770"]),
    ("wd1002", &["wd1002-05", "wd1002-hdo"]),
    ("wd1006v", &["wd1006v-mm2", "wd1006v-mm1"]),
];

/// A testbench in Rhai: a built-in scenario, or a user's file.
#[derive(Clone, Debug)]
pub struct Script {
    name: String,
    pub(crate) file: Option<PathBuf>,
    text: String,
}

impl Script {
    /// Every built-in scenario, by name.
    pub fn built_in() -> Vec<Script> {
        let mut scripts = Vec::new();
        for file in BUILT_IN.dirs().flat_map(Dir::files) {
            let path = file.path().to_string_lossy().replace('\\', "/");
            let Some((folder, what)) = path.strip_suffix(".rhai").and_then(|name| name.split_once('/'))
            else {
                continue;
            };
            let (text, own) = (files::decode_text(file.contents()).unwrap_or_default(), [folder]);
            let boards =
                FAMILIES.iter().find(|(family, _)| *family == folder).map_or(&own[..], |(_, boards)| boards);
            scripts.extend(boards.iter().map(|board| {
                let text = text.replace(&format!("board(\"{}\"", boards[0]), &format!("board(\"{board}\""));
                Script::new(&format!("{board}/{what}"), &text)
            }));
        }
        scripts.sort_by(|a, b| a.name.cmp(&b.name));
        scripts
    }

    /// A built-in scenario such as `wd1772/read-sector`, or a script file.
    pub fn load(name: &str) -> Result<Script> {
        let (scripts, path) = (Script::built_in(), Path::new(name));
        match scripts.iter().find(|script| script.name.eq_ignore_ascii_case(&name.replace('\\', "/"))) {
            Some(script) => Ok(script.clone()),
            None if path.is_file() || path.extension().is_some() || path.starts_with("/") => {
                let text = files::read_text(path)?;
                // What a failed export leaves must not pass as a testbench.
                if text.trim().is_empty() {
                    return Err(Error::new("the script is empty").in_file(path));
                }
                Ok(Script { name: name.to_owned(), text, file: Some(path.to_owned()) })
            }
            None => {
                let error = Error::unknown("scenario", name, scripts.iter().map(Script::name));
                Err(if error.help().is_some() {
                    error
                } else {
                    error.with_help("`wdsim list scenarios` names them")
                })
            }
        }
    }

    /// A script from its text. Its paths are relative to the working folder.
    pub fn new(name: &str, text: &str) -> Script {
        Script { name: name.to_owned(), file: None, text: text.to_owned() }
    }

    /// Its name, or its file's.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The first sentence of its opening comment.
    pub fn summary(&self) -> String {
        let comment: Vec<&str> =
            self.text.lines().map_while(|line| line.strip_prefix("//")).map(str::trim).collect();
        let comment = comment.join(" ");
        comment.split(". ").next().unwrap_or_default().trim().trim_end_matches('.').to_owned()
    }

    /// What its paths are relative to.
    pub(crate) fn folder(&self) -> PathBuf {
        self.file.as_ref().map(|file| file.with_file_name("")).unwrap_or_default()
    }
}
