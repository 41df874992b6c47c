//! `wdsim netlist`.

mod dot;

use serde_json::{Map, Value, json};
use wdsim_boards::Board;
use wdsim_core::{Net, Netlist, Options, Param, Result};
use wdsim_testbenches::{Bench, Settings};

use crate::{Status, console, simulating};

/// Check a netlist, and list or draw it
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  wdsim netlist wd1772\n  wdsim netlist wd1772 --source > mine.toml\n  \
    wdsim netlist mine.toml --dot | dot -Tsvg > mine.svg")]
pub(crate) struct Args {
    /// A built-in board (see `wdsim list boards`), or a netlist file
    board: String,
    /// Print a block diagram for Graphviz
    #[arg(long)]
    dot: bool,
    /// Print the netlist file, to adapt it
    #[arg(long, conflicts_with = "dot")]
    source: bool,
    /// Set a jumper or parameter of the board (W3=true) or of a part (fd0.jitter=80ns)
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = simulating::parse_param)]
    params: Vec<(String, Param)>,
}

pub(crate) fn run(args: &Args, json: bool) -> Result<Status> {
    let board = Board::load(&args.board, &args.params)?;
    let netlist = board.netlist(Options::default())?;
    let warnings = netlist.check()?;
    // The host's bus, its driver and the timing specs are part of what must be sound.
    Bench::build(board.clone(), &Settings::default(), Board::netlist)?;
    let (key, text) = match (args.dot, args.source) {
        (true, _) => ("dot", dot::diagram(&board, &netlist)),
        (_, true) => ("source", board.source().to_owned()),
        _ => ("text", describe(&board, &netlist)),
    };
    if json {
        let mut object = to_json(&board, &netlist, &warnings);
        if args.dot || args.source {
            object[key] = text.into();
        }
        console::print_json(&object)?;
    } else {
        console::print(&text)?;
    }
    warnings.iter().for_each(|warning| console::note(&format!("warning: {}: {warning}", args.board)));
    Ok(Status::Fine)
}

/// `NAME`, or `NAME[7:0]` for a bus.
pub(crate) fn with_width(name: &str, width: u8) -> String {
    if width > 1 { format!("{name}[{}:0]", width - 1) } else { name.to_owned() }
}

/// The pins on a net, with those that drive it first.
fn pins_on(netlist: &Netlist, net: &Net) -> Vec<String> {
    let mut joined: Vec<_> =
        netlist.connections().filter(|connection| connection.net.name == net.name).collect();
    joined.sort_by_key(|connection| !connection.pin.kind().drives());
    let mut pins: Vec<String> =
        joined.iter().map(|connection| format!("{}.{}", connection.part, connection.pin.name())).collect();
    pins.dedup();
    pins
}

fn describe(board: &Board, netlist: &Netlist) -> String {
    let (parts, nets) = (board.parts(), netlist.nets());
    let mut text = format!("{}: {}\n", board.name(), board.summary());
    if !board.parameters().is_empty() {
        let rows: Vec<_> =
            board.parameters().iter().map(|(name, value)| [name.clone(), value.clone()]).collect();
        text += &format!("\nParameters\n{}", console::columns(&rows));
    }
    let rows: Vec<_> = parts
        .iter()
        .map(|part| [part.designator.clone(), part.type_name.clone(), part.source.clone()])
        .collect();
    text += &format!("\nParts\n{}", console::columns(&rows));
    for group in nets.chunk_by(|a, b| (&a.group, &a.source) == (&b.group, &b.source)) {
        let rows: Vec<_> = group
            .iter()
            .map(|net| [with_width(&net.name, net.width), pins_on(netlist, net).join(" ")])
            .collect();
        text += &section(&format!("Nets: {}", group[0].group), &group[0].source, &rows);
    }
    for connector in board.connectors() {
        let rows: Vec<_> = connector.pins().map(|(pin, net)| [pin.to_owned(), net]).collect();
        text += &section(
            &format!("Connector {}: {}", connector.name, connector.summary),
            &connector.source,
            &rows,
        );
    }
    format!("{text}\nThe netlist is sound: {} parts, {} nets.", parts.len(), nets.len())
}

fn section(title: &str, source: &str, rows: &[[String; 2]]) -> String {
    let source = if source.is_empty() { String::new() } else { format!(" ({source})") };
    format!("\n{}{source}\n{}", title.trim_end_matches([':', ' ']), console::columns(rows))
}

fn to_json(board: &Board, netlist: &Netlist, warnings: &[String]) -> Value {
    let parts = board
        .parts()
        .iter()
        .map(|part| json!({ "name": part.designator, "type": part.type_name, "source": part.source }));
    let nets = netlist.nets().iter().map(|net| {
        json!({ "name": net.name, "width": net.width, "group": net.group, "source": net.source, "pins": pins_on(netlist, net) })
    });
    let connectors = board.connectors().iter().map(|connector| {
        let pins: Map<String, Value> = connector.pins().map(|(pin, net)| (pin.to_owned(), net.into())).collect();
        json!({ "name": connector.name, "summary": connector.summary, "source": connector.source, "pins": pins })
    });
    let (parts, nets, connectors): (Value, Value, Value) =
        (parts.collect(), nets.collect(), connectors.collect());
    json!({ "name": board.name(), "summary": board.summary(), "parts": parts, "nets": nets, "connectors": connectors, "warnings": warnings })
}
