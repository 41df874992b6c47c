//! What is checked before a netlist runs.

use petgraph::algo::tarjan_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Net, Netlist, Part, Wires};
use crate::setup::Declared;
use crate::{Error, Param, PinKind, Result, Value};

/// Checks what a part declared against the kernel's limits and the parameters that it was given.
pub(super) fn declarations(declared: &Declared, given: &[(String, Param)]) -> Result<()> {
    if let Some((name, _)) = given.iter().find(|(name, _)| !declared.parameters.contains(name)) {
        return Err(Error::unknown("parameter", name, &declared.parameters));
    }
    if declared.wake_sources > 64 {
        return Err(Error::new("a part can have at most 64 inputs and timers"));
    }
    for (index, pin) in declared.pins.iter().enumerate() {
        if !(1..=Value::MAX_WIDTH).contains(&pin.width) {
            return Err(Error::new(format!("pin `{}` must have from 1 to 32 wires", pin.name)));
        }
        if declared.pins[..index].iter().any(|earlier| earlier.name == pin.name) {
            return Err(Error::new(format!("pin `{}` is declared twice", pin.name)));
        }
    }
    Ok(())
}

impl Wires {
    fn net_mask(&self) -> u32 {
        Value::mask(self.width) << self.net_lowest
    }
}

impl Netlist {
    /// Checks the whole netlist, and gives its warnings: nets that join nothing, and loops with no
    /// delay, which are legal until they oscillate.
    pub fn check(&self) -> Result<Vec<String>> {
        self.parts().try_for_each(|(designator, _)| self.check_part(designator))?;
        self.nets.iter().try_for_each(|net| self.check_net(&net.name))?;
        let unused = self.nets.iter().filter(|net| self.wires_on(net).next().is_none());
        let unused = unused.map(|net| format!("net `{}` is connected to nothing", net.name));
        Ok(unused.chain(self.instant_loops()).collect())
    }

    /// Checks that a part has no input left open that needs a level.
    pub fn check_part(&self, designator: &str) -> Result<()> {
        let part = &self.parts[self.find_part(designator)?.1];
        for (index, pin) in part.declared.pins.iter().enumerate() {
            let joined = self.wires_of(part).filter(|wires| wires.pin == index);
            let joined = joined.fold(0, |mask, wires| mask | Value::mask(wires.width) << wires.pin_lowest);
            let open =
                part.ties.get(&index).unwrap_or(&Value::Z).floating() & Value::mask(pin.width) & !joined;
            if open != 0 && !pin.kind.drives() && !pin.optional && pin.pull.is_none() {
                let error =
                    Error::new(format!("input {designator}.{} floats: it is not connected", pin.name));
                return Err(error.with_help("join it to a net, or tie it to 0 or 1"));
            }
        }
        Ok(())
    }

    /// Checks that a net has a source for each wire that is read, and no drivers that must fight.
    pub fn check_net(&self, name: &str) -> Result<()> {
        let net = self.net(name)?;
        let label = |wires: &Wires| format!("{}.{}", self.parts[wires.part].designator, self.pin(wires).name);
        let drivers: Vec<&Wires> = self.wires_on(net).filter(|wires| self.pin(wires).kind.drives()).collect();
        for (index, first) in drivers.iter().enumerate() {
            let rival = drivers
                .iter()
                .enumerate()
                .find(|(other, wires)| *other != index && wires.net_mask() & first.net_mask() != 0);
            if let (PinKind::Output | PinKind::RealOutput, Some((_, rival))) = (self.pin(first).kind, rival) {
                let (first, rival) = (label(first), label(rival));
                let error = Error::new(format!("net `{name}` has two drivers, {first} and {rival}"));
                return Err(
                    error.with_help(format!("{first} is a push-pull output, which cannot share a net"))
                );
            }
        }
        // An open collector alone can never make a 1.
        let sources = drivers.iter().filter(|wires| self.pin(wires).kind != PinKind::OpenCollector);
        let held = sources.fold(!self.idle_value(net).floating(), |mask, wires| mask | wires.net_mask());
        let needy = |wires: &&Wires| !self.pin(wires).kind.drives() && !self.pin(wires).optional;
        match self.wires_on(net).filter(needy).find(|wires| wires.net_mask() & !held != 0) {
            Some(reader) => {
                Err(Error::new(format!("input {} floats: nothing holds net `{name}`", label(reader)))
                    .with_help("give the net a driver or a pull"))
            }
            None => Ok(()),
        }
    }

    /// What each wire of a net is while nothing drives it. The board's resistor beats a pin's own.
    pub(super) fn idle_value(&self, net: &Net) -> Value {
        let every_wire = |level| if level == crate::Level::High { Value::new(u32::MAX) } else { Value::LOW };
        let by_pins = self.wires_on(net).fold(Value::Z, |idle, wires| match self.pin(wires).pull {
            Some(level) => {
                idle.resolved(Value::Z.with_slice(wires.net_lowest, wires.width, every_wire(level)))
            }
            None => idle,
        });
        net.pull.map_or(by_pins, every_wire).slice(0, net.width)
    }

    fn instant_loops(&self) -> Vec<String> {
        let mut paths = DiGraph::<(), &Part>::new();
        let nodes: Vec<NodeIndex> = self.nets.iter().map(|_| paths.add_node(())).collect();
        for part in &self.parts {
            for (input, output) in &part.declared.instant_paths {
                for from in self.wires_of(part).filter(|wires| self.pin(wires).input == Some(*input)) {
                    for to in self.wires_of(part).filter(|wires| self.pin(wires).output == Some(*output)) {
                        paths.add_edge(nodes[from.net], nodes[to.net], part);
                    }
                }
            }
        }
        let loops = tarjan_scc(&paths)
            .into_iter()
            .filter(|nets| nets.len() > 1 || paths.contains_edge(nets[0], nets[0]));
        loops
            .map(|nets| {
                let mut names: Vec<&str> =
                    nets.iter().map(|net| self.nets[net.index()].name.as_str()).collect();
                names.sort_unstable();
                format!("a loop with no delay runs through nets {}", names.join(", "))
            })
            .collect()
    }
}
