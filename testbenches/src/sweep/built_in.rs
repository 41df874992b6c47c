//! The studies that are built in, from `studies/`.
//!
//! `SUBJECT.toml` holds a table `[studies.WHAT]` for each study `SUBJECT/WHAT`, and outside those
//! whatever they share. It lies over the files of `common/` that it names in `include`: tables are
//! merged key by key, and lists of tables by their `name`.

use include_dir::{Dir, File, include_dir};
use toml::{Table, Value};
use wdsim_core::{Error, Result, files};

static BUILT_IN: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/studies");

/// Each study's name, and its text as a file of its own.
pub(super) fn texts() -> Result<Vec<(String, String)>> {
    let mut texts = Vec::new();
    for file in BUILT_IN.files() {
        let subject = file.path().file_stem().unwrap_or_default().to_string_lossy();
        let mut shared = with_includes(file)?;
        let Some(Value::Table(studies)) = shared.remove("studies") else { continue };
        for (what, own) in studies {
            let mut study = Value::Table(shared.clone());
            merge(&mut study, own);
            let text = toml::to_string(&study).map_err(|cause| Error::new(cause.to_string()))?;
            texts.push((format!("{subject}/{what}"), text));
        }
    }
    texts.sort();
    Ok(texts)
}

fn with_includes(file: &File<'_>) -> Result<Table> {
    let own: Table = files::parse_toml(&files::decode_text(file.contents())?, file.path())?;
    let mut whole = Table::new();
    for name in own.get("include").and_then(Value::as_array).into_iter().flatten().filter_map(Value::as_str) {
        let missing = || Error::new(format!("there is no `{name}` to include")).in_file(file.path());
        merge_tables(&mut whole, with_includes(BUILT_IN.get_file(name).ok_or_else(missing)?)?);
    }
    merge_tables(&mut whole, own);
    whole.retain(|key, _| key != "include");
    Ok(whole)
}

fn merge_tables(under: &mut Table, over: Table) {
    for (key, value) in over {
        match under.get_mut(&key) {
            Some(old) => merge(old, value),
            None => drop(under.insert(key, value)),
        }
    }
}

fn merge(under: &mut Value, over: Value) {
    match (under, over) {
        (Value::Table(under), Value::Table(over)) => merge_tables(under, over),
        (Value::Array(under), Value::Array(over)) if over.iter().all(|item| item.get("name").is_some()) => {
            for item in over {
                match under.iter_mut().find(|old| old.get("name") == item.get("name")) {
                    Some(old) => merge(old, item),
                    None => under.push(item),
                }
            }
        }
        (under, over) => *under = over,
    }
}
