//! The way that nets, their slices and constants are written, and joining a pin to them.

use super::{Netlist, Wires};
use crate::{Error, Result, Value};

/// Names are kept to what every waveform viewer and HDL accepts.
pub(super) fn check_name(kind: &str, name: &str) -> Result<()> {
    let plain = name.len() <= 100 && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if plain && name.bytes().any(|byte| byte.is_ascii_alphabetic()) {
        return Ok(());
    }
    Err(Error::new(format!("`{name}` cannot be a {kind}"))
        .with_help("use up to 100 letters, digits and underscores, with at least one letter"))
}

/// Splits `NAME`, `NAME[3]` or `NAME[7:4]` into the name, and the highest and lowest wire.
fn split(text: &str) -> Result<(&str, Option<(u8, u8)>)> {
    let Some((name, range)) = text.split_once('[') else { return Ok((text.trim(), None)) };
    let wire = |number: &str| number.trim().parse::<u8>().ok().filter(|wire| *wire < Value::MAX_WIDTH);
    let range = range.trim_end().strip_suffix(']').and_then(|range| {
        let (highest, lowest) = range.split_once(':').unwrap_or((range, range));
        wire(highest).zip(wire(lowest)).filter(|(highest, lowest)| highest >= lowest)
    });
    let bad = || {
        Error::new(format!("`{text}` is not a slice"))
            .with_help("write NET[3] or NET[7:4], with wires up to 31")
    };
    Ok((name.trim(), Some(range.ok_or_else(bad)?)))
}

/// The name and the width that `NAME` or `NAME[7:0]` declares.
pub(super) fn declaration(text: &str) -> Result<(&str, u8)> {
    let (name, range) = split(text)?;
    check_name("net's name", name)?;
    match range {
        None => Ok((name, 1)),
        Some((highest, 0)) => Ok((name, highest + 1)),
        Some(_) => {
            Err(Error::new(format!("the bus `{text}` must be declared from wire 0, as in {name}[7:0]")))
        }
    }
}

impl Netlist {
    /// Joins a pin to `items`, most significant first. Each is a net (`DAL`), a slice of one
    /// (`DAL[7:4]`, `A[0]`), one wire tied to `0` or `1`, or one wire left open (`_`). A number on
    /// its own ties the whole pin, and `_` on its own leaves it open.
    pub fn connect<S: AsRef<str>>(&mut self, designator: &str, pin: &str, items: &[S]) -> Result<()> {
        let (_, part) = self.find_part(designator)?;
        let pins = &self.parts[part].declared.pins;
        let index = pins.iter().position(|declared| declared.name == pin).ok_or_else(|| {
            let error = Error::unknown("pin", pin, pins.iter().map(|pin| &pin.name));
            error.context(format!("{designator} ({})", self.parts[part].type_name))
        })?;
        let items: Vec<&str> = items.iter().map(|item| item.as_ref().trim()).collect();
        self.join(part, index, &items).map_err(|error| error.context(format!("{designator}.{pin}")))
    }

    /// Checks that `item` names a net, or a slice within one.
    pub fn check_slice(&self, item: &str) -> Result<()> {
        self.slice(item).map(drop)
    }

    /// The net, the lowest wire and the width that `item` names.
    fn slice(&self, item: &str) -> Result<(usize, u8, u8)> {
        let (name, range) = split(item)?;
        let (_, net) = self.find_net(name)?;
        let top = self.nets[net].width - 1;
        match range.unwrap_or((top, 0)) {
            (highest, lowest) if highest <= top => Ok((net, lowest, highest - lowest + 1)),
            _ => Err(Error::new(format!("`{item}` is past the end of {name}[{top}:0]"))),
        }
    }

    fn join(&mut self, part: usize, index: usize, items: &[&str]) -> Result<()> {
        let pin = &self.parts[part].declared.pins[index];
        if self.parts[part].ties.contains_key(&index) {
            return Err(Error::new("the pin is connected twice"));
        }
        let (mut edges, mut ties, mut total) = (Vec::new(), Value::Z, 0usize);
        for &item in items.iter().rev() {
            let pin_lowest = total.min(usize::from(Value::MAX_WIDTH) - 1) as u8;
            let mut width = if items.len() == 1 { pin.width } else { 1 };
            if let Ok(number) = item.parse::<u32>() {
                if pin.kind.drives() || pin.kind.is_real() {
                    return Err(Error::new("only a logic input can be tied to a constant"));
                }
                if number > Value::mask(width) {
                    return Err(Error::new(format!("{number} does not fit in {width} wire(s)")));
                }
                ties = ties.with_slice(pin_lowest, width, Value::new(number));
            } else if item != "_" {
                let (net, net_lowest, wires) = self.slice(item)?;
                let declared = &self.nets[net];
                let (name, node) = (&declared.name, self.net_nodes[&declared.name]);
                if declared.real != pin.kind.is_real() {
                    let (net, pin) =
                        if declared.real { ("real-valued", "logic") } else { ("logic", "real-valued") };
                    return Err(Error::new(format!("`{name}` is a {net} net, and this is a {pin} pin")));
                }
                width = wires;
                edges.push((node, Wires { part, pin: index, net, pin_lowest, net_lowest, width }));
            }
            total += usize::from(width);
        }
        if total != usize::from(pin.width) {
            return Err(Error::new(format!("the pin has {} wire(s), and is joined to {total}", pin.width)));
        }
        let from = self.part_nodes[&self.parts[part].designator];
        for (to, wires) in edges {
            self.graph.add_edge(from, to, wires);
        }
        self.parts[part].ties.insert(index, ties);
        Ok(())
    }
}
