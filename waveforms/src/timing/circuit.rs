//! A spec's pins, events and state as a small circuit of nodes, and the compiler that builds it.

use std::collections::HashMap;

use indexmap::IndexMap;
use wdsim_core::{Error, Result};

use super::expr::{Expr, Number, Slot};
use super::syntax::{self, Op, Syntax};

/// Named levels are copied into the expressions that use them, so a chain of them can explode.
const MAX_TERMS: usize = 2000;
const MAX_SLOTS: usize = 20_000;
const FUNCTIONS: [&str; 9] =
    ["rise", "fall", "change", "valid", "float", "old", "known", "floating", "period"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Edge {
    Rise,
    Fall,
    Change,
    Valid,
    Float,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Level(Expr),
    Edge(Edge, Slot),
    /// True for a step in which one of the events inside it fires, and it comes out true.
    Event(Expr),
    /// Takes the value that goes with the first of these events to fire.
    State(Vec<(Slot, Expr)>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    /// The index of a pin.
    Pin(usize),
    /// The index of a node.
    Node(usize),
    /// State whose rules have not been compiled yet.
    Declared,
}

#[derive(Clone, Debug)]
pub(super) struct SlotInfo {
    pub(super) origin: Origin,
    pub(super) width: u8,
    pub(super) event: bool,
    pub(super) initial: Number,
}

#[derive(Clone, Debug)]
pub(super) struct Clock {
    /// The event at each of its rising edges.
    pub(super) rise: Slot,
    /// The events after which its frequency may be another.
    pub(super) retunes: Vec<Slot>,
    /// Picoseconds.
    pub(super) nominal: f64,
}

impl Clock {
    pub(super) fn events(&self) -> Vec<Slot> {
        self.retunes.iter().copied().chain([self.rise]).collect()
    }
}

/// The names that one spec file can use.
#[derive(Default)]
pub(super) struct Scope {
    pub(super) names: IndexMap<String, Expr>,
    pub(super) clocks: IndexMap<String, usize>,
}

/// Nodes stand in the order of evaluation: whatever wakes a node comes before it.
#[derive(Clone, Debug, Default)]
pub(super) struct Circuit {
    pub(super) slots: Vec<SlotInfo>,
    pub(super) nodes: Vec<(Slot, Node)>,
    pub(super) clocks: Vec<Clock>,
    shared: HashMap<Node, Slot>,
}

impl Circuit {
    pub(super) fn declare(&mut self, origin: Origin, width: u8, initial: Number) -> Slot {
        self.slots.push(SlotInfo { origin, width, event: false, initial });
        self.slots.len() - 1
    }

    /// Gives a declared slot its node.
    pub(super) fn define(&mut self, slot: Slot, node: Node) -> Result<()> {
        if self.slots.len() > MAX_SLOTS {
            return Err(Error::new(format!("the spec has more than {MAX_SLOTS} signals and events")));
        }
        if self.triggers(&node).iter().any(|slot| self.slots[*slot].origin == Origin::Declared) {
            return Err(Error::new("it takes an edge of state that is defined below it"));
        }
        self.slots[slot].origin = Origin::Node(self.nodes.len());
        self.nodes.push((slot, node));
        Ok(())
    }

    /// Whether it gives a moment of the waveform: `now`, or state that is only ever set to `now`.
    pub(super) fn is_moment(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Now => true,
            Expr::Old(inner) => self.is_moment(inner),
            Expr::Choice(parts) => parts[1..].iter().all(|part| self.is_moment(part)),
            Expr::Slot(slot) => match self.slots[*slot].origin {
                Origin::Node(node) => {
                    matches!(&self.nodes[node].1, Node::State(rules) if rules.iter().all(|(_, to)| *to == Expr::Now))
                }
                _ => false,
            },
            _ => false,
        }
    }

    /// The slots whose change or firing makes a node worth evaluating.
    pub(super) fn triggers(&self, node: &Node) -> Vec<Slot> {
        match node {
            Node::Level(expr) => expr.slots(),
            Node::Edge(_, slot) => vec![*slot],
            Node::Event(expr) => expr.slots().into_iter().filter(|slot| self.slots[*slot].event).collect(),
            Node::State(setters) => setters.iter().map(|(event, _)| *event).collect(),
        }
    }

    /// Marks every slot on which `roots` depend, themselves included.
    pub(super) fn cone(&self, roots: Vec<Slot>) -> Vec<bool> {
        self.reach(roots, |node| match node {
            Node::Level(expr) | Node::Event(expr) => expr.slots(),
            Node::Edge(_, slot) => vec![*slot],
            Node::State(setters) => {
                setters.iter().flat_map(|(event, value)| value.slots().into_iter().chain([*event])).collect()
            }
        })
    }

    /// Marks every slot whose edges can set off `roots`.
    pub(super) fn trigger_cone(&self, roots: Vec<Slot>) -> Vec<bool> {
        self.reach(roots, |node| self.triggers(node))
    }

    fn reach(&self, mut pending: Vec<Slot>, inputs: impl Fn(&Node) -> Vec<Slot>) -> Vec<bool> {
        let mut reached = vec![false; self.slots.len()];
        while let Some(slot) = pending.pop() {
            if !std::mem::replace(&mut reached[slot], true)
                && let Origin::Node(node) = self.slots[slot].origin
            {
                pending.extend(inputs(&self.nodes[node].1));
            }
        }
        reached
    }

    /// The indices of the pins among the marked slots.
    pub(super) fn pins_in(&self, marked: &[bool]) -> Vec<usize> {
        let pin = |(slot, marked): (&SlotInfo, &bool)| match slot.origin {
            Origin::Pin(pin) if *marked => Some(pin),
            _ => None,
        };
        self.slots.iter().zip(marked).filter_map(pin).collect()
    }

    fn node(&mut self, node: Node, width: u8) -> Result<Slot> {
        if let Some(slot) = self.shared.get(&node) {
            return Ok(*slot);
        }
        let event = !matches!(node, Node::Level(_));
        let slot = self.declare(Origin::Declared, width, if event { Number::FALSE } else { Number::UNKNOWN });
        self.slots[slot].event = event;
        self.define(slot, node.clone())?;
        self.shared.insert(node, slot);
        Ok(slot)
    }

    pub(super) fn is_event(&self, expr: &Expr) -> bool {
        expr.slots().iter().any(|slot| self.slots[*slot].event)
    }

    /// A slot that fires with an event.
    pub(super) fn event(&mut self, expr: Expr) -> Result<Slot> {
        match expr {
            _ if !self.is_event(&expr) => Err(Error::new("it is a level, where an event is needed")
                .with_help("use rise(…), fall(…), change(…), valid(…) or float(…)")),
            Expr::Slot(slot) => Ok(slot),
            _ => self.node(Node::Event(expr), 1),
        }
    }

    /// A slot that follows a level.
    pub(super) fn level(&mut self, expr: Expr) -> Result<Slot> {
        let mut passing = self.is_event(&expr);
        expr.walk(&mut |inner| passing |= matches!(inner, Expr::Old(_) | Expr::Now));
        match expr {
            _ if passing => Err(Error::new("a steady level is needed here, with no event, old() or `now`")),
            Expr::Slot(slot) => Ok(slot),
            _ => {
                let width = self.width(&expr);
                self.node(Node::Level(expr), width)
            }
        }
    }

    pub(super) fn edge(&mut self, edge: Edge, of: Expr) -> Result<Slot> {
        let slot = self.level(of)?;
        self.node(Node::Edge(edge, slot), 1)
    }

    pub(super) fn width(&self, expr: &Expr) -> u8 {
        match expr {
            Expr::Slot(slot) => self.slots[*slot].width,
            Expr::Old(inner) => self.width(inner),
            Expr::Slice { width, .. } | Expr::Invert(_, width) => *width,
            Expr::Known(_) | Expr::Floating(..) | Expr::Not(_) => 1,
            Expr::Binary(Op::Eq | Op::Ne | Op::Lt | Op::Le | Op::Gt | Op::Ge | Op::And | Op::Or, _) => 1,
            _ => 32,
        }
    }

    pub(super) fn compile(&mut self, text: &str, scope: &Scope) -> Result<Expr> {
        let tree = syntax::parse(text).map_err(Error::new)?;
        self.lower(&tree, scope, &mut 0)
    }

    fn lower(&mut self, tree: &Syntax, scope: &Scope, terms: &mut usize) -> Result<Expr> {
        *terms += 1;
        if *terms > MAX_TERMS {
            return Err(Error::new(format!("with its names filled in, it has more than {MAX_TERMS} terms")));
        }
        let mut lower = |tree| self.lower(tree, scope, terms);
        Ok(match tree {
            Syntax::Number(number) => Expr::Constant(*number),
            Syntax::Name(name) if name == "now" => Expr::Now,
            Syntax::Name(name) => {
                let unknown = || Error::unknown("pin or signal", name, scope.names.keys());
                let expr = scope.names.get(name).ok_or_else(unknown)?;
                expr.walk(&mut |_| *terms += 1);
                expr.clone()
            }
            Syntax::Slice { of, high, low } => {
                let of = Box::new(lower(of)?);
                let width = self.width(&of);
                if *high >= width.into() {
                    return Err(Error::new(format!("there is no bit {high} in {width} bits")));
                }
                Expr::Slice { of, low: *low as u8, width: (high - low + 1) as u8 }
            }
            Syntax::Not(inner) => Expr::Not(Box::new(lower(inner)?)),
            Syntax::Invert(inner) => {
                let inner = Box::new(lower(inner)?);
                let width = self.width(&inner);
                Expr::Invert(inner, width)
            }
            Syntax::Binary(op, left, right) => Expr::Binary(*op, Box::new([lower(left)?, lower(right)?])),
            Syntax::Choice(parts) => {
                Expr::Choice(Box::new([lower(&parts[0])?, lower(&parts[1])?, lower(&parts[2])?]))
            }
            Syntax::Call(function, arguments) => {
                if let ("period", [Syntax::Name(name)]) = (function.as_str(), &arguments[..]) {
                    let unknown = || Error::unknown("clock", name, scope.clocks.keys());
                    return scope.clocks.get(name).map(|clock| Expr::Period(*clock)).ok_or_else(unknown);
                }
                let arguments = arguments.iter().map(lower).collect::<Result<Vec<Expr>>>()?;
                self.call(function, arguments)?
            }
        })
    }

    fn call(&mut self, function: &str, mut arguments: Vec<Expr>) -> Result<Expr> {
        let last = arguments.pop().expect("the parser requires an argument");
        let edge = match function {
            "rise" => Edge::Rise,
            "fall" => Edge::Fall,
            "change" => Edge::Change,
            "valid" => Edge::Valid,
            "float" => Edge::Float,
            "old" | "known" | "floating" if !arguments.is_empty() => {
                return Err(Error::new(format!("{function}() takes one argument")));
            }
            "old" => return Ok(Expr::Old(Box::new(last))),
            "known" => return Ok(Expr::Known(Box::new(last))),
            "floating" => {
                let width = self.width(&last);
                return Ok(Expr::Floating(Box::new(last), width));
            }
            "period" => return Err(Error::new("period() takes the name of one clock")),
            _ => return Err(Error::unknown("function", function, FUNCTIONS)),
        };
        let mut any = Expr::Slot(self.edge(edge, last)?);
        for argument in arguments {
            any = Expr::Binary(Op::Or, Box::new([Expr::Slot(self.edge(edge, argument)?), any]));
        }
        Ok(any)
    }
}
