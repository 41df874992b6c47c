//! What `--part` names, and which of its nets a recording is searched for.

use std::collections::HashSet;

use wdsim_boards::Board;
use wdsim_core::{Connection, Error, Netlist, OUTSIDE, Param, PartType, PinKind, Result};
use wdsim_waveforms::map::PinMap;
use wdsim_waveforms::read::Recording;
use wdsim_waveforms::timing::{Direction, Pin, Spec};

use crate::Settings;
use crate::bench::Journal;

pub(super) enum Model {
    /// A board. If `chip` is a designator, the recording is of that part's pins, and the rest of
    /// the board only supplies what it lacks.
    Board { board: Box<Board>, chip: Option<String> },
    /// A part that has no board of its own.
    Socket(&'static PartType),
}

/// Who drives a pin's net.
#[derive(Clone, Copy, Default)]
pub(super) struct Drivers {
    pub(super) device: bool,
    pub(super) host: bool,
    /// A drive, or the glue around a chip.
    pub(super) others: bool,
}

pub(super) struct Target {
    pub(super) model: Model,
    /// The name of its spec or part type.
    pub(super) family: String,
    pub(super) spec: Option<Spec>,
    pub(super) settings: Settings,
    /// How the board was set up, if the recording is our own dump of it.
    pub(super) journal: Option<Journal>,
    pub(super) pins: Vec<Pin>,
    pub(super) drivers: Vec<Drivers>,
}

impl Model {
    /// Whether a part is of the device that was recorded.
    pub(super) fn holds(&self, designator: &str) -> bool {
        match self {
            _ if designator == OUTSIDE => false,
            Model::Board { chip: Some(chip), .. } => chip == designator,
            Model::Board { board, .. } => board.part(designator).is_ok_and(|part| {
                // A bus master is the host: a script tells it what to do, and not through any net.
                let mut foreign = wdsim_drives::PARTS.iter().map(|drive| drive.name).chain(["xbus-master"]);
                !foreign.any(|name| name.eq_ignore_ascii_case(&part.type_name))
            }),
            Model::Socket(_) => true,
        }
    }
}

impl Target {
    pub(super) fn new(
        name: &str,
        wave: &Recording,
        map: Option<&PinMap>,
        settings: &Settings,
    ) -> Result<Target> {
        let mut settings = settings.clone().with_watch(None);
        let (board, variant) = locate(name)?;
        settings.params.splice(..0, variant);
        let (mut journal, mut specs) = (None, Vec::new());
        let (model, netlist) = match board {
            Some(board) => {
                let stem = Board::load(&board, &settings.params)?.name().to_owned();
                journal = Journal::read(wave)?.filter(|journal| journal.board == stem);
                journal.as_ref().inspect(|journal| journal.set_up(&mut settings));
                let board = Box::new(Board::load(&board, &settings.params)?);
                let netlist = board.netlist(settings.options)?;
                specs = board.specs(|name| Ok(name.to_owned()))?;
                let chip = board.parts().iter().find(|part| Some(&part.type_name) == specs.first());
                let chip = chip.map(|part| part.designator.clone());
                let chip = chip.filter(|chip| journal.is_none() && !is_of_board(&netlist, chip, wave, map));
                (Model::Board { board, chip }, netlist)
            }
            None => {
                let part = wdsim_boards::part(name)?;
                specs.extend(wdsim_boards::spec_names().contains(&part.name).then(|| part.name.to_owned()));
                (Model::Socket(part), Netlist::socket(part, &settings.params, settings.options)?)
            }
        };
        let loaded = specs.iter().map(|name| wdsim_boards::spec(name)).collect::<Result<Vec<Spec>>>()?;
        let known: Vec<&Pin> = loaded.iter().flat_map(Spec::pins).collect();
        let wanted = |net: &str| {
            journal.is_some()
                || known.iter().any(|pin| pin.name == net)
                || map.is_some_and(|map| map.names(net))
        };
        let (mut pins, mut drivers): (Vec<Pin>, Vec<Drivers>) =
            boundary(&model, &netlist, &known, wanted).into_iter().unzip();
        // A spec may also read a trace from inside a part, and a map that serves it names that too.
        for pin in loaded.first().map_or(&[][..], Spec::pins) {
            if pins.iter().all(|own| own.name != pin.name) {
                pins.push(pin.clone());
                drivers.push(Drivers::default());
            }
        }
        let family = specs.first().cloned().unwrap_or_else(|| name.to_lowercase());
        Ok(Target { model, family, spec: loaded.first().cloned(), settings, journal, pins, drivers })
    }
}

type Located = (Option<String>, Option<(String, Param)>);

/// The board that a name stands for, if any, with the parameter that puts this chip on it.
fn locate(name: &str) -> Result<Located> {
    let (boards, lower) = (wdsim_boards::board_names(), name.to_lowercase());
    if boards.contains(&lower.as_str()) || name.contains(['.', '/', '\\']) {
        return Ok((Some(name.to_owned()), None));
    }
    if wdsim_boards::part(name).is_err() {
        let parts = wdsim_boards::parts().map(|part| part.name);
        return Err(Error::unknown("chip or board", name, boards.into_iter().chain(parts)));
    }
    // The members of a family differ in their last digit.
    let family = &lower[..lower.len() - 1];
    let takes_it = |board: &&str| {
        board.starts_with(family)
            && Board::load(board, &[])
                .is_ok_and(|board| board.parameters().iter().any(|(key, _)| key == "chip"))
    };
    let board = boards.into_iter().find(takes_it);
    Ok((board.map(str::to_owned), board.map(|_| ("chip".to_owned(), lower.as_str().into()))))
}

/// Whether the recording has a port of a single-chip board that is no pin of the chip.
fn is_of_board(netlist: &Netlist, chip: &str, wave: &Recording, map: Option<&PinMap>) -> bool {
    let nets_of = |part: &'_ str| -> HashSet<&str> {
        netlist
            .connections()
            .filter(|joined| joined.part == part)
            .map(|joined| joined.net.name.as_str())
            .collect()
    };
    let recorded = |net: &&str| {
        map.is_some_and(|map| map.names(net))
            || wave.variables().iter().any(|variable| variable.name() == *net)
    };
    nets_of(OUTSIDE).difference(&nets_of(chip)).any(recorded)
}

/// The logic nets that join the device to the rest, and those others that are `wanted`.
fn boundary(
    model: &Model,
    netlist: &Netlist,
    known: &[&Pin],
    wanted: impl Fn(&str) -> bool,
) -> Vec<(Pin, Drivers)> {
    let whole = matches!(model, Model::Board { chip: None, .. });
    let on_connector = |net: &str| match model {
        Model::Board { board, .. } => {
            board.connectors().iter().flat_map(|connector| connector.pins()).any(|(_, on)| on == net)
        }
        Model::Socket(_) => false,
    };
    let mut pins = Vec::new();
    for net in netlist.nets().iter().filter(|net| !net.real) {
        let joined: Vec<Connection> =
            netlist.connections().filter(|joined| joined.net.name == net.name).collect();
        let (own, foreign): (Vec<&Connection>, Vec<_>) =
            joined.iter().partition(|joined| model.holds(joined.part));
        let drives = |joined: &&&Connection| joined.pin.kind().drives();
        let mut drivers = Drivers {
            device: own.iter().any(|joined| drives(&joined)),
            host: foreign.iter().any(|joined| joined.part == OUTSIDE),
            others: foreign.iter().filter(drives).any(|joined| joined.part != OUTSIDE),
        };
        // A net with only a pull on it is an input all the same.
        let open = !own.is_empty() && !drivers.device && !drivers.host;
        drivers.others |= open;
        let offered = if whole {
            open || !foreign.is_empty() || on_connector(&net.name) || wanted(&net.name)
        } else {
            !own.is_empty()
        };
        if !offered {
            continue;
        }
        let two_way = own.iter().any(|joined| joined.pin.kind() == PinKind::InOut) && !foreign.is_empty();
        let direction = match drivers {
            Drivers { device: false, .. } => Direction::In,
            _ if two_way || drivers.host || drivers.others => Direction::InOut,
            _ => Direction::Out,
        };
        let documented = known.iter().find(|pin| pin.name == net.name && pin.width == net.width);
        pins.push((
            documented.map_or_else(|| Pin::new(&net.name, net.width, direction), |pin| (*pin).clone()),
            drivers,
        ));
    }
    pins
}
