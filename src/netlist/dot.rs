//! A board as a block diagram for Graphviz, with the host on the left and the drives on the right.
//!
//! One line stands for all the nets between two parts. Wide nets that join many parts are drawn as a
//! bus, one for each of the netlist's groups, and drives of one type as a single block.

use std::collections::VecDeque;
use std::fmt::Write;

use indexmap::{IndexMap, IndexSet};
use wdsim_boards::Board;
use wdsim_core::{Net, Netlist, OUTSIDE};

/// The most names on one line, and in one bus.
const LINE_NAMES: usize = 4;
const BUS_NAMES: usize = 9;
/// A net of several wires that joins this many blocks makes a bus.
const BUS_MEMBERS: usize = 4;
/// Any other net that joins this many, such as a reset, is named in each block and has no lines.
const LABEL_MEMBERS: usize = 5;
/// A part with this many pins is drawn as a chip, and not as glue.
const CHIP_PINS: usize = 12;

const HOST_STYLE: &str = "fillcolor=\"#fdf1cf\", fontsize=15, height=1.1";
const DRIVE_STYLE: &str = "shape=cylinder, fillcolor=\"#dff0dc\", fontsize=16, height=1.1";
const CHIP_STYLE: &str = "fillcolor=\"#cfe0f5\", fontsize=15, height=1.1";
const BUS_STYLE: &str = "style=\"filled,rounded\", fillcolor=\"#3d5573\", fontcolor=white, fontsize=11";

/// Text as a DOT string.
fn quoted(text: &str) -> String {
    let text = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\n");
    format!("\"{}\"", text.replace(char::is_control, " "))
}

fn listed(names: &[String], limit: usize) -> String {
    match names.len() > limit {
        true => format!("{}\nand {} more", names[..limit - 1].join("\n"), names.len() - limit + 1),
        false => names.join("\n"),
    }
}

/// What joins two blocks.
#[derive(Default)]
struct Link {
    names: Vec<String>,
    /// Whether anything flows into the first block, and into the second.
    into: [bool; 2],
}

/// A net's blocks, each with whether it drives the net and whether it reads it.
type Members = IndexMap<usize, (bool, bool)>;

#[derive(Default)]
struct Drawing {
    /// Each block's name, label and style. The first is the host.
    blocks: IndexMap<String, (String, &'static str)>,
    /// By the blocks' indices, the lower first.
    links: IndexMap<[usize; 2], Link>,
}

impl Drawing {
    fn link(&mut self, from: usize, to: usize) -> &mut Link {
        let link = self.links.entry([from.min(to), from.max(to)]).or_default();
        link.into[usize::from(from < to)] = true;
        link
    }

    /// Adds the host and the parts, and gives each designator's block.
    fn place<'a>(&mut self, board: &'a Board, netlist: &Netlist) -> IndexMap<&'a str, usize> {
        self.blocks.insert(OUTSIDE.into(), (OUTSIDE.into(), HOST_STYLE));
        let mut places = IndexMap::from([(OUTSIDE, 0)]);
        for part in board.parts() {
            let (names, style) = if wdsim_drives::PARTS.iter().any(|drive| drive.name == part.type_name) {
                let alike = board.parts().iter().filter(|other| other.type_name == part.type_name);
                (alike.map(|other| other.designator.as_str()).collect(), DRIVE_STYLE)
            } else {
                let pins = netlist.pins(&part.designator).map_or(0, <[_]>::len);
                (vec![part.designator.as_str()], if pins >= CHIP_PINS { CHIP_STYLE } else { "fontsize=11" })
            };
            let label = format!("{}\n{}", names.join(" "), part.type_name);
            places.insert(&part.designator, self.blocks.insert_full(names[0].into(), (label, style)).0);
        }
        places
    }

    /// Draws those of a group's nets that make a bus, and gives the others.
    fn bus<'a>(&mut self, group: &str, nets: Vec<(&'a Net, Members)>) -> Vec<(&'a Net, Members)> {
        let wide = nets.iter().filter(|(net, members)| net.width > 1 && members.len() >= BUS_MEMBERS);
        let riders: IndexSet<usize> = wide.flat_map(|(_, members)| members.keys().copied()).collect();
        // The strobes and selects between the parts on a bus belong to it.
        let (shared, others): (Vec<_>, Vec<_>) = nets.into_iter().partition(|(_, members)| {
            members.len() > 1 && members.keys().all(|block| riders.contains(block))
        });
        if !shared.is_empty() {
            let names: Vec<String> =
                shared.iter().map(|(net, _)| super::with_width(&net.name, net.width)).collect();
            let (bus, _) =
                self.blocks.insert_full(format!("bus: {group}"), (listed(&names, BUS_NAMES), BUS_STYLE));
            for (&block, &(drives, reads)) in shared.iter().flat_map(|(_, members)| members) {
                drives.then(|| self.link(block, bus));
                reads.then(|| self.link(bus, block));
            }
        }
        others
    }

    fn wire(&mut self, net: &Net, members: &Members) {
        let name = super::with_width(&net.name, net.width);
        if members.len() >= LABEL_MEMBERS {
            for (&block, (drives, _)) in members {
                self.blocks[block].0 +=
                    &if *drives { format!("\n{name} →") } else { format!("\n→ {name}") };
            }
            return;
        }
        for (&from, _) in members.iter().filter(|(_, (drives, _))| *drives) {
            for (&to, _) in members.iter().filter(|(to, (_, reads))| *reads && **to != from) {
                let names = &mut self.link(from, to).names;
                if !names.contains(&name) {
                    names.push(name.clone());
                }
            }
        }
    }

    /// Each block's distance from the host, by ways that pass through no drive.
    fn distances(&self) -> Vec<usize> {
        let mut neighbours = vec![Vec::new(); self.blocks.len()];
        for &[a, b] in self.links.keys() {
            neighbours[a].push(b);
            neighbours[b].push(a);
        }
        let (mut distances, mut queue) = (vec![usize::MAX; self.blocks.len()], VecDeque::from([0]));
        distances[0] = 0;
        while let Some(block) = queue.pop_front() {
            for &next in &neighbours[block] {
                if distances[next] == usize::MAX && self.blocks[next].1 != DRIVE_STYLE {
                    distances[next] = distances[block] + 1;
                    queue.push_back(next);
                }
            }
        }
        distances
    }
}

pub(super) fn diagram(board: &Board, netlist: &Netlist) -> String {
    let mut drawing = Drawing::default();
    let places = drawing.place(board, netlist);
    let mut members: IndexMap<&str, Members> = IndexMap::new();
    for joined in netlist.connections() {
        let (drives, reads) =
            members.entry(&joined.net.name).or_default().entry(places[joined.part]).or_default();
        *drives |= joined.pin.kind().drives();
        *reads |= joined.pin.kind().reads();
    }
    let is_port = |net: &&Net| members.get(net.name.as_str()).is_some_and(|members| members.contains_key(&0));
    let host_group = netlist.nets().iter().find(is_port).map(|net| &net.group);
    let mut groups: IndexMap<&str, Vec<(&Net, Members)>> = IndexMap::new();
    for net in netlist.nets() {
        let mut members = members.swap_remove(net.name.as_str()).unwrap_or_default();
        let (driven, read) = members
            .iter()
            .filter(|(block, _)| **block != 0)
            .fold((false, false), |(driven, read), (_, own)| (driven | own.0, read | own.1));
        // The host looks at what comes back on its ports, and at the outputs that stand beside them.
        if driven && (members.contains_key(&0) || !read && Some(&net.group) == host_group) {
            members.entry(0).or_default().1 = true;
        }
        groups.entry(&net.group).or_default().push((net, members));
    }
    for (group, nets) in groups {
        drawing.bus(group, nets).iter().for_each(|(net, members)| drawing.wire(net, members));
    }

    let (name, summary) = (board.name(), board.summary());
    let is_named = summary.to_lowercase().starts_with(&name.to_lowercase());
    let title = if is_named { quoted(summary) } else { quoted(&format!("{name}: {summary}")) };
    let mut text = format!(
        "digraph {} {{\n  label={title}; labelloc=t; fontsize=20; fontname=Helvetica;\n  \
         rankdir=LR; ranksep=0.25; nodesep=0.2; mclimit=4;\n  \
         node [shape=box, style=filled, fillcolor=\"#f1f3f5\", fontname=Helvetica];\n  \
         edge [fontname=Helvetica, fontsize=10, color=\"#667788\", arrowsize=0.7];\n",
        quoted(board.name())
    );
    for (name, (label, style)) in &drawing.blocks {
        let _ = writeln!(text, "  {} [label={}, {style}];", quoted(name), quoted(label));
    }
    let distances = drawing.distances();
    for (ends, Link { names, into }) in &drawing.links {
        // Graphviz puts a line's tail to the left of its head, whichever way the signals go.
        let tail = usize::from(distances[ends[1]] < distances[ends[0]]);
        let direction = match (into[tail], into[1 - tail]) {
            (true, true) => "both",
            (true, false) => "back",
            _ => "forward",
        };
        let look = match names.is_empty() {
            true => "penwidth=2.5, color=\"#3d5573\"".to_owned(),
            false => format!("label={}", quoted(&listed(names, LINE_NAMES))),
        };
        let [from, to] =
            [tail, 1 - tail].map(|end| drawing.blocks.get_index(ends[end]).map_or("", |(name, _)| name));
        let _ = writeln!(text, "  {} -> {} [{look}, dir={direction}];", quoted(from), quoted(to));
    }
    text + "}"
}
