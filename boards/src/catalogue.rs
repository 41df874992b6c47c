//! Every part type that a netlist can name.

use wdsim_core::{Error, PartType, Result};

/// The part types, chips first.
pub fn parts() -> impl Iterator<Item = &'static PartType> {
    wdsim_chips::parts().chain(wdsim_drives::PARTS)
}

/// The part type with this name, in any letter case.
pub fn part(name: &str) -> Result<&'static PartType> {
    let found = parts().find(|part| part.name.eq_ignore_ascii_case(name));
    found.ok_or_else(|| Error::unknown("part type", name, parts().map(|part| part.name)))
}
