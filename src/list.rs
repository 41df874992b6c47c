//! `wdsim list`.

use clap::ValueEnum;
use serde_json::{Map, Value, json};
use wdsim_boards::Board;
use wdsim_core::{Error, Netlist, Options, PinKind, Result};
use wdsim_testbenches::Script;
use wdsim_testbenches::sweep::Study;

use crate::{Status, console};

/// List boards, parts, scenarios, timing specs and studies
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  wdsim list\n  wdsim list scenarios\n  wdsim list parts wd1772")]
pub(crate) struct Args {
    /// List only these
    #[arg(ignore_case = true)]
    what: Option<What>,
    /// With `parts`: show this part's pins and parameters
    name: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum What {
    Boards,
    Parts,
    Scenarios,
    Specs,
    Studies,
}

impl What {
    fn title(self) -> &'static str {
        ["Boards", "Parts", "Scenarios", "Specs", "Studies"][self as usize]
    }

    /// Each one's name and summary.
    fn entries(self) -> Result<Vec<[String; 2]>> {
        let entry = |name: &str, summary: &str| [name.to_owned(), summary.to_owned()];
        match self {
            What::Boards => wdsim_boards::board_names()
                .iter()
                .map(|name| Ok(entry(name, Board::load(name, &[])?.summary())))
                .collect(),
            What::Parts => Ok(wdsim_boards::parts().map(|part| entry(part.name, part.summary)).collect()),
            What::Scenarios => {
                Ok(Script::built_in().iter().map(|script| entry(script.name(), &script.summary())).collect())
            }
            What::Studies => {
                Ok(Study::built_in()?.iter().map(|study| entry(study.name(), study.summary())).collect())
            }
            What::Specs => wdsim_boards::spec_names()
                .iter()
                .map(|name| Ok(entry(name, wdsim_boards::spec(name)?.summary())))
                .collect(),
        }
    }
}

pub(crate) fn run(args: &Args, json: bool) -> Result<Status> {
    match (args.what, &args.name) {
        (Some(What::Parts), Some(name)) => return describe_part(name, json),
        (_, Some(_)) => {
            return Err(Error::new("only a part can be named here")
                .with_help("`wdsim netlist BOARD` describes a board"));
        }
        _ => {}
    }
    let (mut object, mut sections) = (Map::new(), Vec::new());
    for &what in What::value_variants().iter().filter(|what| args.what.is_none_or(|only| only == **what)) {
        let entries = what.entries()?;
        let objects = entries.iter().map(|[name, summary]| json!({ "name": name, "summary": summary }));
        object.insert(what.title().to_lowercase(), objects.collect());
        sections.push(format!("{}\n{}", what.title(), console::columns(&entries)));
    }
    if json { console::print_json(&Value::Object(object)) } else { console::print(&sections.join("\n")) }?;
    Ok(Status::Fine)
}

fn describe_part(name: &str, json: bool) -> Result<Status> {
    let part = wdsim_boards::part(name)?;
    let mut netlist = Netlist::new(Options::default());
    netlist.add_part("U1", part, &[])?;
    let (pins, parameters) = (netlist.pins("U1")?, netlist.parameters("U1")?);
    if json {
        let pins = pins.iter().map(|pin| json!({ "name": pin.name(), "width": pin.width(), "kind": kind(pin.kind()), "number": pin.package_number() }));
        let pins: Value = pins.collect();
        console::print_json(
            &json!({ "name": part.name, "summary": part.summary, "pins": pins, "parameters": parameters }),
        )?;
    } else {
        let rows = pins.iter().map(|pin| {
            let name = crate::netlist::with_width(pin.name(), pin.width());
            [name, kind(pin.kind()).to_owned(), pin.package_number().unwrap_or_default().to_owned()]
        });
        let (pins, parameters) = (console::columns(&rows.collect::<Vec<_>>()), parameters.join(", "));
        let parameters = if parameters.is_empty() { "none" } else { &parameters };
        console::print(&format!(
            "{}: {}\n\nPins\n{pins}\nParameters: {parameters}",
            part.name, part.summary
        ))?;
    }
    Ok(Status::Fine)
}

fn kind(kind: PinKind) -> &'static str {
    match kind {
        PinKind::Clock => "clock input",
        PinKind::Tristate => "three-state output",
        PinKind::OpenCollector => "open collector",
        PinKind::InOut => "input and output",
        PinKind::RealInput => "real-valued input",
        PinKind::RealOutput => "real-valued output",
        _ if kind.reads() => "input",
        _ => "output",
    }
}
