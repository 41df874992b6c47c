//! A spec file as it is written. `docs/timing-specs.md` describes each key.

use indexmap::IndexMap;
use serde::Deserialize;
use toml::Spanned;

use super::spec::{Basis, Direction};
use crate::shorthand::{OneOrMany, TextOr};

pub(super) type Text = Spanned<String>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct File {
    pub(super) format: Option<i64>,
    #[serde(default)]
    pub(super) summary: String,
    #[serde(default)]
    pub(super) pins: IndexMap<String, Spanned<TextOr<Direction, Pin>>>,
    #[serde(default)]
    pub(super) include: Vec<Include>,
    #[serde(default)]
    pub(super) signals: IndexMap<String, Spanned<TextOr<String, State>>>,
    #[serde(default)]
    pub(super) table: Vec<Table>,
    #[serde(default)]
    pub(super) sum: Vec<Sum>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Pin {
    pub(super) dir: Direction,
    pub(super) width: Option<i64>,
    pub(super) clock: Option<String>,
    #[serde(default)]
    pub(super) changes_with: Vec<Text>,
    #[serde(default)]
    pub(super) fast: bool,
    pub(super) absent: Option<u32>,
    pub(super) output_when: Option<String>,
    #[serde(default)]
    pub(super) aka: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Include {
    pub(super) spec: Text,
    #[serde(rename = "as")]
    pub(super) prefix: Option<String>,
    pub(super) tables: Option<Vec<Text>>,
    #[serde(default)]
    pub(super) pins: IndexMap<String, Text>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct State {
    pub(super) init: Option<i64>,
    pub(super) on: Option<Text>,
    pub(super) to: Option<Text>,
    #[serde(default)]
    pub(super) set: Vec<Setter>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Setter {
    pub(super) on: Text,
    pub(super) to: Text,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Table {
    pub(super) name: String,
    #[serde(default)]
    pub(super) title: String,
    pub(super) source: Option<String>,
    pub(super) basis: Option<Basis>,
    pub(super) when: Option<Text>,
    pub(super) cancel: Option<Text>,
    #[serde(default)]
    pub(super) rule: Vec<Rule>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Kind {
    #[default]
    Delay,
    Period,
    Setup,
    Hold,
    Access,
    Release,
    Value,
    Assert,
    Known,
    Unmeasured,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Rule {
    pub(super) symbol: Text,
    #[serde(default)]
    pub(super) name: String,
    #[serde(default)]
    pub(super) kind: Kind,
    pub(super) from: Option<Text>,
    pub(super) to: Option<Text>,
    pub(super) during: Option<Text>,
    pub(super) holds: Option<Text>,
    pub(super) signal: Option<Text>,
    pub(super) until: Option<Text>,
    pub(super) at: Option<Text>,
    pub(super) measure: Option<Text>,
    pub(super) require: Option<Text>,
    pub(super) message: Option<Text>,
    #[serde(default)]
    pub(super) signals: Vec<Text>,
    pub(super) reason: Option<Text>,
    pub(super) cancel: Option<Text>,
    pub(super) optional: Option<bool>,
    #[serde(default)]
    pub(super) first: bool,
    #[serde(default)]
    pub(super) pad: bool,
    #[serde(default)]
    pub(super) warn: bool,
    #[serde(default)]
    pub(super) note: String,
    #[serde(default)]
    pub(super) cases: Vec<Case>,
    // What a case may override. `flatten` would lose both the places and the check of keys.
    pub(super) condition: Option<String>,
    pub(super) when: Option<Text>,
    pub(super) min: Option<Text>,
    pub(super) typ: Option<Spanned<OneOrMany<String>>>,
    pub(super) max: Option<Text>,
    pub(super) tolerance: Option<Text>,
    pub(super) source: Option<String>,
    pub(super) basis: Option<Basis>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Case {
    pub(super) condition: Option<String>,
    pub(super) when: Option<Text>,
    pub(super) min: Option<Text>,
    pub(super) typ: Option<Spanned<OneOrMany<String>>>,
    pub(super) max: Option<Text>,
    pub(super) tolerance: Option<Text>,
    pub(super) source: Option<String>,
    pub(super) basis: Option<Basis>,
    pub(super) without: Option<Text>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Sum {
    #[serde(default)]
    pub(super) table: String,
    pub(super) check: Text,
    #[serde(default)]
    pub(super) note: String,
}
