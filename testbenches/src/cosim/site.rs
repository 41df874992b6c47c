//! Where a core goes: the board, the parts that it replaces, and the pins that it can have.

use std::path::Path;

use wdsim_boards::{Board, Part};
use wdsim_core::{Error, Net, Netlist, Options, Param, Pin, Result};
use wdsim_waveforms::timing;

use super::Core;
use crate::RunOptions;

/// Chips that have no board of their own, and the board whose `chip` parameter takes them.
const LODGERS: [(&str, &str); 3] = [("wd2791", "wd2797"), ("wd2793", "wd2797"), ("wd2795", "wd2797")];

/// The board with a chip and the least glue, and the parameters that put the chip on it.
pub(crate) fn home(chip: &str) -> (String, Vec<(String, Param)>) {
    match LODGERS.iter().find(|(lodger, _)| *lodger == chip) {
        Some((_, board)) => ((*board).to_owned(), vec![("chip".to_owned(), chip.into())]),
        None => (chip.to_owned(), Vec::new()),
    }
}

pub(crate) struct Site {
    /// A built-in name, or a netlist's path.
    pub(crate) board: String,
    params: Vec<(String, Param)>,
    /// Whether scripts must use this board, and not just one with such a part.
    fixed: bool,
    designators: Vec<String>,
    /// The type of the part, if only one is replaced.
    pub(crate) chip: Option<String>,
    /// That part's pins.
    pub(crate) pins: Vec<Pin>,
    /// Its pins as its timing spec knows them, if it has one.
    pub(crate) spec_pins: Vec<timing::Pin>,
    pub(crate) nets: Vec<Net>,
    /// The board's `clock` parameter, as TOML.
    pub(crate) clock: Option<String>,
}

impl Site {
    pub(crate) fn of(core: &Core) -> Result<Site> {
        let board = core.board.as_ref().map(|board| board.get_ref().as_str());
        Site::new(core.replaces.get_ref(), board, &core.path.with_file_name(""))
            .map_err(|error| if error.file().is_some() { error } else { core.blame(&core.replaces, error) })
    }

    /// `replaces` holds designators, or one part's type.
    pub(crate) fn new(replaces: &[String], board: Option<&str>, folder: &Path) -> Result<Site> {
        let (name, params) = match board {
            Some(file) if Path::new(file).extension().is_some() => {
                (folder.join(file).to_string_lossy().into_owned(), Vec::new())
            }
            Some(name) => (name.to_lowercase(), Vec::new()),
            None => home(&replaces[0].to_lowercase()),
        };
        let loaded = Board::load(&name, &params).map_err(|error| match board {
            Some(_) => error,
            None => Error::new(format!("`{}` is not a chip that has a board of its own", replaces[0]))
                .with_help("name a chip such as wd1772, or give `board` and a part on it"),
        })?;
        let parts = replaces.iter().map(|name| find(&loaded, name)).collect::<Result<Vec<_>>>()?;
        let only = parts.first().filter(|_| parts.len() == 1);
        let spec = only.and_then(|part| wdsim_boards::spec(&part.type_name).ok());
        Ok(Site {
            fixed: board.is_some() || !params.is_empty(),
            board: name,
            params,
            designators: parts.iter().map(|part| part.designator.clone()).collect(),
            chip: only.map(|part| part.type_name.to_lowercase()),
            pins: only.map(|part| pins_of(part)).transpose()?.unwrap_or_default(),
            spec_pins: spec.map(|spec| spec.pins().to_vec()).unwrap_or_default(),
            nets: loaded.netlist(Options::default())?.nets().to_vec(),
            clock: loaded
                .parameters()
                .iter()
                .find(|(name, _)| name == "clock")
                .map(|(_, value)| value.clone()),
        })
    }

    /// Has a script use the board that the core's file names, if it names one.
    pub(crate) fn choose_board(&self, options: &mut RunOptions) {
        if self.fixed && options.board.is_none() {
            options.board = Some(self.board.clone());
            options.settings.params.splice(0..0, self.params.iter().cloned());
        }
    }

    /// The designators to replace on a board, which need not be the site's own.
    pub(crate) fn designators_on(&self, board: &Board) -> Result<Vec<String>> {
        let alike =
            |part: &Part| self.chip.as_ref().is_none_or(|chip| part.type_name.eq_ignore_ascii_case(chip));
        match &self.chip {
            Some(chip) if !board.part(&self.designators[0]).is_ok_and(alike) => {
                Ok(vec![find(board, chip)?.designator.clone()])
            }
            _ => self.designators.iter().map(|name| Ok(find(board, name)?.designator.clone())).collect(),
        }
    }

    /// The levels of other pins at which the part drives a two-way bus.
    pub(crate) fn output_when(&self, pin: &str) -> &[(String, bool)] {
        self.spec_pins.iter().find(|other| other.name == pin).map_or(&[], |pin| &pin.output_when)
    }
}

/// The part with this designator, or the only one of this type.
fn find<'a>(board: &'a Board, name: &str) -> Result<&'a Part> {
    let matching = |key: fn(&Part) -> &str| -> Vec<&Part> {
        board.parts().iter().filter(|part| key(part).eq_ignore_ascii_case(name)).collect()
    };
    let (named, typed) = (matching(|part| &part.designator), matching(|part| &part.type_name));
    match (&named[..], &typed[..]) {
        ([part, ..], _) | ([], [part]) => Ok(*part),
        ([], []) => Err(Error::new(format!("board `{}` has no part `{name}`", board.name()))
            .with_help(format!("`wdsim netlist {}` lists its parts", board.name()))),
        _ => {
            let designators: Vec<&str> = typed.iter().map(|part| part.designator.as_str()).collect();
            Err(Error::new(format!("board `{}` has several of `{name}`", board.name()))
                .with_help(format!("name one of {}", designators.join(", "))))
        }
    }
}

/// The pins that the model of a part declares.
pub(crate) fn pins_of(part: &Part) -> Result<Vec<Pin>> {
    let mut scratch = Netlist::new(Options::default());
    scratch.add_part(&part.designator, wdsim_boards::part(&part.type_name)?, &part.params)?;
    Ok(scratch.pins(&part.designator)?.to_vec())
}
