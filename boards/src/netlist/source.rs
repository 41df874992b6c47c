//! Where a netlist's text comes from: the built-in ones, or a user's file.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use include_dir::{Dir, include_dir};
use toml::Spanned;
use wdsim_core::{Error, Param, Result, files};

static BUILT_IN: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/netlists");

/// The names of the built-in boards.
pub fn board_names() -> Vec<&'static str> {
    let mut names: Vec<&str> =
        BUILT_IN.files().filter_map(|file| file.path().to_str()?.strip_suffix(".toml")).collect();
    names.sort_unstable();
    names
}

/// The file that a part's parameter names, if it is the parameter `file`.
pub(super) fn file_name(name: &str, value: &Param) -> Option<String> {
    let file = (name == "file").then(|| value.get::<String>().ok())??;
    (!file.is_empty()).then(|| file.replace('\\', "/"))
}

#[derive(Debug)]
pub(super) struct Source {
    pub(super) path: PathBuf,
    pub(super) built_in: bool,
    pub(super) text: String,
}

impl Source {
    /// A built-in board, or else a file relative to `folder`.
    pub(super) fn board(name: &str, folder: &Path) -> Result<Source> {
        if let Some(source) = Source::built_in(Path::new(&format!("{}.toml", name.to_lowercase()))) {
            return Ok(source);
        }
        let path = folder.join(name);
        if path.exists() || name.contains(['.', '/', '\\']) {
            return Source::file(path);
        }
        Err(Error::unknown("board", name, board_names()))
    }

    /// The file that this one includes as `name`.
    pub(super) fn include(&self, name: &str) -> Result<Source> {
        let name = name.replace('\\', "/");
        let beside = self.path.with_file_name("").join(&name);
        if self.built_in {
            let found = Source::built_in(&beside).or_else(|| Source::built_in(Path::new(&name)));
            return found.ok_or_else(|| Error::new(format!("there is no built-in netlist `{name}`")));
        }
        match Source::built_in(Path::new(&name)) {
            Some(source) if !beside.exists() || beside == self.path => Ok(source),
            _ => Source::file(beside).map_err(|error| Error::new(error.headline())),
        }
    }

    /// A part's parameter as it is, unless it is `file`: that is found as an include is, and a
    /// built-in one becomes the parameter `text`.
    pub(super) fn program(&self, (name, value): (String, Param)) -> (String, Param) {
        let Some(file) = file_name(&name, &value) else { return (name, value) };
        let beside = self.path.with_file_name("").join(&file);
        match Source::built_in(if self.built_in { &beside } else { Path::new(&file) }) {
            Some(source) if self.built_in || !beside.exists() => ("text".to_owned(), source.text.into()),
            _ => (name, beside.to_string_lossy().into_owned().into()),
        }
    }

    fn built_in(path: &Path) -> Option<Source> {
        let text = files::decode_text(BUILT_IN.get_file(path)?.contents()).ok()?;
        Some(Source { path: path.to_owned(), built_in: true, text })
    }

    fn file(path: PathBuf) -> Result<Source> {
        Ok(Source { text: files::read_text(&path)?, path, built_in: false })
    }
}

/// The place in a netlist that an error should point at.
#[derive(Clone, Debug)]
pub(super) struct Origin {
    pub(super) source: Rc<Source>,
    offset: usize,
}

impl Origin {
    pub(super) fn of<T>(source: &Rc<Source>, item: &Spanned<T>) -> Origin {
        Origin { source: Rc::clone(source), offset: item.span().start }
    }

    /// Gives an error this place, unless it names a file already.
    pub(super) fn locate<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| match error.file() {
            Some(_) => error,
            None => error.in_file(&self.source.path).at_offset(&self.source.text, self.offset),
        })
    }
}
