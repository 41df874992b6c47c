//! A board as a graph of parts and nets, before it runs.

mod check;
mod compile;
mod wires;

use std::collections::HashMap;

use petgraph::graph::{DiGraph, NodeIndex};

use crate::setup::{Counts, Declared};
use crate::{Component, Error, Io, Level, Options, Param, PartType, Pin, PinKind, Result, Setup, Value};

/// The most parts, and the most nets, in one netlist.
const SIZE_LIMIT: usize = 20_000;

/// The designator of the world outside the board, which drives its ports.
pub const OUTSIDE: &str = "host";

/// The declaration of a net.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Net {
    /// Its name.
    pub name: String,
    /// Its number of wires; 1 for a real-valued net.
    pub width: u8,
    /// Whether it carries a number rather than levels.
    pub real: bool,
    /// The level that a resistor pulls it to.
    pub pull: Option<Level>,
    /// The heading that waveforms show it under.
    pub group: String,
    /// Where it is documented, or `inferred`.
    pub source: String,
}

impl Net {
    /// A logic net, from a name such as `DRQ`, or `DAL[7:0]` for a bus.
    pub fn new(declaration: &str) -> Result<Net> {
        let (name, width) = wires::declaration(declaration)?;
        Ok(Net {
            name: name.to_owned(),
            width,
            real: false,
            pull: None,
            group: String::new(),
            source: String::new(),
        })
    }
}

/// Some wires of a pin joined to a net.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Connection<'a> {
    /// The part's designator.
    pub part: &'a str,
    /// The pin.
    pub pin: &'a Pin,
    /// The net.
    pub net: &'a Net,
    /// The lowest of the pin's wires that is joined.
    pub pin_lowest: u8,
    /// The net's wire that it is joined to.
    pub net_lowest: u8,
    /// How many wires are joined.
    pub width: u8,
}

struct Part {
    designator: String,
    type_name: String,
    declared: Declared,
    /// For each pin that is connected, its wires that are tied to a constant, with Z for the rest.
    ties: HashMap<usize, Value>,
    component: Box<dyn Component>,
}

/// An index into [`Netlist::parts`] or [`Netlist::nets`].
#[derive(Clone, Copy, Debug)]
enum Node {
    Part(usize),
    Net(usize),
}

/// An edge of the graph, which runs from the part to the net whatever the pin does.
#[derive(Clone, Copy, Debug)]
struct Wires {
    part: usize,
    pin: usize,
    net: usize,
    pin_lowest: u8,
    net_lowest: u8,
    width: u8,
}

/// The world outside has pins, and no behaviour of its own.
struct Outside;

impl Component for Outside {
    fn evaluate(&mut self, _: &mut Io<'_>) {}
}

/// Parts, nets and their connections. [`start`](Self::start) checks it and makes it run.
pub struct Netlist {
    options: Options,
    graph: DiGraph<Node, Wires>,
    parts: Vec<Part>,
    nets: Vec<Net>,
    part_nodes: HashMap<String, NodeIndex>,
    net_nodes: HashMap<String, NodeIndex>,
    counts: Counts,
}

impl Netlist {
    /// A netlist with nothing in it.
    pub fn new(options: Options) -> Netlist {
        let mut netlist = Netlist {
            options,
            graph: DiGraph::new(),
            parts: Vec::new(),
            nets: Vec::new(),
            part_nodes: HashMap::new(),
            net_nodes: HashMap::new(),
            counts: Counts::default(),
        };
        netlist.place(OUTSIDE, OUTSIDE, Declared::default(), Box::new(Outside));
        netlist
    }

    /// One part, `U1`, in a test socket: each pin is on a net of its own name, each input is a port
    /// that starts as Z, and each open collector has a pull-up.
    pub fn socket(part_type: &PartType, params: &[(String, Param)], options: Options) -> Result<Netlist> {
        let mut netlist = Netlist::new(options);
        netlist.add_part("U1", part_type, params)?;
        for pin in netlist.pins("U1")?.to_vec() {
            let pull = (pin.kind == PinKind::OpenCollector).then_some(Level::High);
            netlist.add_net(Net {
                width: pin.width,
                real: pin.kind.is_real(),
                pull,
                ..Net::new(&pin.name)?
            })?;
            netlist.connect("U1", &pin.name, &[&pin.name])?;
            if pin.kind.reads() {
                netlist.add_port(&pin.name, None)?;
            }
        }
        Ok(netlist)
    }

    /// Declares a net.
    pub fn add_net(&mut self, net: Net) -> Result<()> {
        if self.net_nodes.contains_key(&net.name) {
            return Err(Error::new(format!("net `{}` is declared twice", net.name)));
        }
        if self.nets.len() == SIZE_LIMIT {
            return Err(Error::new(format!("the netlist is past the limit of {SIZE_LIMIT} nets")));
        }
        if net.real && (net.width > 1 || net.pull.is_some()) {
            return Err(Error::new(format!("real-valued net `{}` cannot be a bus or have a pull", net.name)));
        }
        self.net_nodes.insert(net.name.clone(), self.graph.add_node(Node::Net(self.nets.len())));
        self.nets.push(net);
        Ok(())
    }

    /// Builds a part from the catalogue.
    pub fn add_part(
        &mut self,
        designator: &str,
        part_type: &PartType,
        params: &[(String, Param)],
    ) -> Result<()> {
        self.add_part_with(designator, part_type.name, params, part_type.build)
    }

    /// Builds a part that needs more than a netlist's parameters can give it.
    pub fn add_part_with(
        &mut self,
        designator: &str,
        type_name: &str,
        params: &[(String, Param)],
        build: impl FnOnce(&mut Setup<'_>) -> Result<Box<dyn Component>>,
    ) -> Result<()> {
        wires::check_name("designator", designator)?;
        if self.part_nodes.contains_key(designator) {
            return Err(Error::new(format!("there is already a part `{designator}`")));
        }
        if self.parts.len() > SIZE_LIMIT {
            return Err(Error::new(format!("the netlist is past the limit of {SIZE_LIMIT} parts")));
        }
        let (mut counts, mut declared) = (self.counts, Declared::default());
        let options = self.options;
        let component = build(&mut Setup {
            designator,
            options,
            given: params,
            counts: &mut counts,
            declared: &mut declared,
        })
        .and_then(|component| check::declarations(&declared, params).map(|()| component))
        .map_err(|error| error.context(format!("{designator} ({type_name})")))?;
        self.counts = counts;
        self.place(designator, type_name, declared, component);
        Ok(())
    }

    fn place(
        &mut self,
        designator: &str,
        type_name: &str,
        declared: Declared,
        component: Box<dyn Component>,
    ) {
        self.part_nodes.insert(designator.to_owned(), self.graph.add_node(Node::Part(self.parts.len())));
        let (designator, type_name) = (designator.to_owned(), type_name.to_owned());
        self.parts.push(Part { designator, type_name, declared, ties: HashMap::new(), component });
    }

    /// Gives the world outside a tristate driver on a net, which starts at `initial` or else as Z.
    pub fn add_port(&mut self, net: &str, initial: Option<Value>) -> Result<()> {
        let (width, real) = self.net(net).map(|net| (net.width, net.real))?;
        let pin = Pin { initial, ..Pin::new(net).bits(width) };
        let (counts, declared) = (&mut self.counts, &mut self.parts[0].declared);
        let mut setup = Setup { designator: OUTSIDE, options: self.options, given: &[], counts, declared };
        if real {
            setup.real_output(pin);
        } else {
            setup.tristate(pin);
        }
        self.connect(OUTSIDE, net, &[net])
    }

    /// The net with this name.
    pub fn net(&self, name: &str) -> Result<&Net> {
        self.find_net(name).map(|(_, net)| &self.nets[net])
    }

    /// The nets, in the order of their declaration.
    pub fn nets(&self) -> &[Net] {
        &self.nets
    }

    /// The designator and the type of each part.
    pub fn parts(&self) -> impl Iterator<Item = (&str, &str)> {
        self.parts[1..].iter().map(|part| (part.designator.as_str(), part.type_name.as_str()))
    }

    /// The pins of a part.
    pub fn pins(&self, designator: &str) -> Result<&[Pin]> {
        self.find_part(designator).map(|(_, part)| self.parts[part].declared.pins.as_slice())
    }

    /// The names of the parameters that a part takes.
    pub fn parameters(&self, designator: &str) -> Result<&[String]> {
        self.find_part(designator).map(|(_, part)| self.parts[part].declared.parameters.as_slice())
    }

    /// Every connection, those of the ports to [`OUTSIDE`] included.
    pub fn connections(&self) -> impl Iterator<Item = Connection<'_>> {
        self.graph.edge_weights().map(|wires| Connection {
            part: &self.parts[wires.part].designator,
            pin: self.pin(wires),
            net: &self.nets[wires.net],
            pin_lowest: wires.pin_lowest,
            net_lowest: wires.net_lowest,
            width: wires.width,
        })
    }

    fn pin(&self, wires: &Wires) -> &Pin {
        &self.parts[wires.part].declared.pins[wires.pin]
    }

    /// The connections of a net.
    fn wires_on(&self, net: &Net) -> impl Iterator<Item = &Wires> + Clone {
        self.graph.edges_directed(self.net_nodes[&net.name], petgraph::Incoming).map(|edge| edge.weight())
    }

    /// The connections of a part.
    fn wires_of(&self, part: &Part) -> impl Iterator<Item = &Wires> + Clone {
        self.graph.edges(self.part_nodes[&part.designator]).map(|edge| edge.weight())
    }

    fn find_net(&self, name: &str) -> Result<(NodeIndex, usize)> {
        let found = self.net_nodes.get(name).map(|&node| self.locate(node));
        found.ok_or_else(|| Error::unknown("net", name, self.nets.iter().map(|net| &net.name)))
    }

    fn find_part(&self, designator: &str) -> Result<(NodeIndex, usize)> {
        let found = self.part_nodes.get(designator).map(|&node| self.locate(node));
        found
            .ok_or_else(|| Error::unknown("part", designator, self.parts().map(|(designator, _)| designator)))
    }

    fn locate(&self, node: NodeIndex) -> (NodeIndex, usize) {
        let (Node::Part(index) | Node::Net(index)) = self.graph[node];
        (node, index)
    }
}
