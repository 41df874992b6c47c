//! A board as a block diagram for Graphviz: one arrow for all the nets from one part to another.

use std::collections::BTreeMap;

use wdsim_boards::Board;
use wdsim_core::{Netlist, OUTSIDE};

/// The most names on one arrow.
const NAME_LIMIT: usize = 6;

/// Text as a DOT string.
fn quoted(text: &str) -> String {
    let text = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\n");
    format!("\"{}\"", text.replace(char::is_control, " "))
}

pub(super) fn diagram(board: &Board, netlist: &Netlist) -> String {
    let mut arrows: BTreeMap<(&str, &str), Vec<String>> = BTreeMap::new();
    for net in netlist.nets() {
        let joined: Vec<_> =
            netlist.connections().filter(|connection| connection.net.name == net.name).collect();
        let mut readers: Vec<&str> =
            joined.iter().filter(|to| to.pin.kind().reads()).map(|to| to.part).collect();
        // The host looks at its own ports, and at what no part reads.
        if readers.is_empty() || joined.iter().any(|connection| connection.part == OUTSIDE) {
            readers.push(OUTSIDE);
        }
        for from in joined.iter().filter(|from| from.pin.kind().drives()) {
            for &to in readers.iter().filter(|to| **to != from.part) {
                let (names, name) =
                    (arrows.entry((from.part, to)).or_default(), super::with_width(&net.name, net.width));
                if !names.contains(&name) {
                    names.push(name);
                }
            }
        }
    }
    let title = quoted(&format!("{}: {}", board.name(), board.summary()));
    let mut text = format!(
        "digraph {} {{\n  label={title}; labelloc=t; rankdir=LR; fontname=Helvetica;\n",
        quoted(board.name())
    );
    text += "  node [shape=box, style=filled, fillcolor=\"#eef2f7\", fontname=Helvetica];\n";
    text += "  edge [fontname=Helvetica, fontsize=9, color=\"#667788\"];\n";
    text += &format!("  {} [shape=ellipse];\n", quoted(OUTSIDE));
    for part in board.parts() {
        text += &format!(
            "  {} [label={}];\n",
            quoted(&part.designator),
            quoted(&format!("{}\n{}", part.designator, part.type_name))
        );
    }
    for ((from, to), mut names) in arrows {
        if names.len() > NAME_LIMIT {
            let more = names.drain(NAME_LIMIT - 1..).count();
            names.push(format!("and {more} more"));
        }
        text += &format!("  {} -> {} [label={}];\n", quoted(from), quoted(to), quoted(&names.join("\n")));
    }
    text + "}"
}
