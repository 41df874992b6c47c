//! Builds that are kept between runs, each in a folder named by a hash of all that went into it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{env, fs};

use sha2::{Digest, Sha256};
use wdsim_core::{Error, Result, files};

use super::Core;

/// Netlists from synthesis can be large.
const SOURCE_LIMIT: u64 = 256 << 20;

/// A hash of named things.
#[derive(Clone, Default)]
pub(super) struct Key(Sha256);

impl Key {
    pub(super) fn with(mut self, item: impl AsRef<[u8]>) -> Key {
        self.0.update((item.as_ref().len() as u64).to_le_bytes());
        self.0.update(item);
        self
    }

    /// Adds the sources, what they include, and the files and folders that options name.
    pub(super) fn with_sources(mut self, core: &Core) -> Result<Key> {
        let (folder, mut seen) = (core.folder(), BTreeSet::new());
        let mut waiting: Vec<PathBuf> = core.sources.iter().rev().cloned().collect();
        let mut search: Vec<PathBuf> = core.include.iter().chain([&folder]).cloned().collect();
        for option in core.options() {
            let bare = ["-I", "-y", "-P", "+incdir+"].iter().find_map(|flag| option.strip_prefix(flag));
            let path = folder.join(bare.filter(|bare| !bare.is_empty()).unwrap_or(option));
            waiting.extend(fs::read_dir(&path).into_iter().flatten().flatten().map(|entry| entry.path()));
            waiting.push(path.clone());
            search.push(path);
        }
        while let Some(path) = waiting.pop() {
            let Some(path) = path.canonicalize().ok().filter(|path| path.is_file()) else { continue };
            if !seen.insert(path.clone()) {
                continue;
            }
            let bytes = files::read_bytes(&path, SOURCE_LIMIT)?;
            let text = String::from_utf8_lossy(&bytes);
            for name in text.split("`include").skip(1).filter_map(|rest| rest.split('"').nth(1)) {
                waiting
                    .extend(search.iter().map(|folder| folder.join(name)).chain([path.with_file_name(name)]));
            }
            self = self.with(path.as_os_str().as_encoded_bytes()).with(&bytes);
        }
        Ok(self)
    }

    /// Its folder in the cache, which may not exist yet.
    pub(super) fn folder(&self) -> PathBuf {
        let name: String = self.0.clone().finalize()[..12].iter().map(|byte| format!("{byte:02x}")).collect();
        root().join(name)
    }

    /// Its folder, which `fill` makes if the cache lacks it. A folder appears whole or not at all, so
    /// runs may share the cache.
    pub(super) fn get_or_make(&self, fill: impl FnOnce(&Path) -> Result<()>) -> Result<PathBuf> {
        let folder = self.folder();
        if !folder.is_dir() {
            let unwritable =
                |cause| Error::io("write to", root(), &cause).with_help("set WDSIM_CACHE to another folder");
            fs::create_dir_all(root()).map_err(unwritable)?;
            let scratch = tempfile::tempdir_in(root()).map_err(unwritable)?;
            fill(scratch.path())?;
            let renamed = fs::rename(scratch.path(), &folder);
            renamed.or_else(|cause| if folder.is_dir() { Ok(()) } else { Err(unwritable(cause)) })?;
        }
        Ok(folder)
    }
}

fn root() -> PathBuf {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let shared = || variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(".cache")));
    let root = variable("WDSIM_CACHE").or_else(|| Some(shared()?.join("wdsim")));
    let root = root.unwrap_or_else(|| PathBuf::from(".wdsim-cache"));
    std::path::absolute(&root).unwrap_or(root)
}
