//! A netlist file as it is written.

use indexmap::IndexMap;
use serde::Deserialize;
use toml::{Spanned, Value};

pub(super) type Text = Spanned<String>;
pub(super) type Entries = IndexMap<Text, Value>;

/// The newest `format` of netlist.
pub(super) const FORMAT: i64 = 1;

/// Read first and leniently, so that a newer file is called that, whatever else is in it.
#[derive(Deserialize)]
pub(super) struct Version {
    pub(super) format: Option<i64>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct File {
    #[serde(rename = "format")]
    _format: i64,
    pub(super) summary: String,
    pub(super) specs: Vec<Text>,
    pub(super) parameters: IndexMap<String, Value>,
    pub(super) nets: Vec<Nets>,
    pub(super) parts: IndexMap<Text, Part>,
    pub(super) include: Vec<Include>,
    pub(super) connectors: IndexMap<Text, Connector>,
    pub(super) host: Host,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Pull {
    Up,
    Down,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Nets {
    pub(super) names: Vec<Text>,
    #[serde(default)]
    pub(super) group: String,
    #[serde(default)]
    pub(super) source: String,
    pub(super) pull: Option<Pull>,
    #[serde(default)]
    pub(super) real: bool,
    pub(super) when: Option<Text>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Part {
    #[serde(rename = "type")]
    pub(super) type_name: Text,
    #[serde(default)]
    pub(super) source: String,
    pub(super) when: Option<Text>,
    #[serde(default)]
    pub(super) params: Entries,
    #[serde(default)]
    pub(super) pins: Entries,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Include {
    pub(super) file: Text,
    pub(super) when: Option<Text>,
    #[serde(default)]
    pub(super) with: Entries,
    #[serde(default)]
    pub(super) rename: Entries,
    #[serde(default)]
    pub(super) prefix: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Connector {
    #[serde(default)]
    pub(super) summary: String,
    #[serde(default)]
    pub(super) source: String,
    pub(super) when: Option<Text>,
    pub(super) pins: Entries,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Host {
    pub(super) driver: Option<Text>,
    pub(super) options: Entries,
    pub(super) timing: Option<Text>,
    pub(super) ports: Entries,
    pub(super) bus: Option<Spanned<Value>>,
}
