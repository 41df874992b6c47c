//! From the graph to the kernel's flat arrays.

use super::{Netlist, Wires};
use crate::kernel::{self, Alarm, Counter, Driver, Kernel, Segment, Slot, Woken};
use crate::simulation::Placed;
use crate::{Level, Result, Sense, Signal, SignalKind, Simulation, Time, Value};

impl Netlist {
    /// Checks the netlist and powers it up at time 0.
    pub fn start(self) -> Result<Simulation> {
        self.check()?;
        let mut signals = self.signals();
        signals.sort_by(|a, b| a.name.cmp(&b.name));
        // Nets come first in the order of declaration, then traces.
        let mut index_of = vec![0; signals.len()];
        signals.iter().enumerate().for_each(|(index, signal)| index_of[signal.order] = index as u32);

        let mut kernel = Kernel { every_edge: self.options.every_edge, ..Kernel::default() };
        kernel.nets.resize_with(signals.len(), kernel::Net::default);
        kernel.traces = index_of[self.nets.len()..].to_vec();
        self.add_pins(&mut kernel);
        self.add_nets(&mut kernel, &index_of);
        self.power_up(&mut kernel, &signals);

        let mut outside = vec![None; signals.len()];
        for wires in self.wires_of(&self.parts[0]) {
            outside[index_of[wires.net] as usize] = self.pin(wires).output;
        }
        let parts = self
            .parts
            .into_iter()
            .map(|part| Placed { designator: part.designator, component: part.component });
        Ok(Simulation::new(kernel, parts.collect(), signals, outside))
    }

    /// Every net and trace, in the order of declaration.
    pub fn signals(&self) -> Vec<Signal> {
        let nets = self.nets.iter().map(|net| {
            let pins = || self.wires_on(net).map(|wires| self.pin(wires));
            let clock = pins().any(|pin| pin.clock && pin.kind.drives());
            let kind = if net.real { SignalKind::Real } else { SignalKind::Logic(net.width) };
            let on_demand = clock || pins().any(|pin| pin.on_demand);
            Signal { group: net.group.clone(), clock, on_demand, ..Signal::new(&net.name, kind) }
        });
        let traces =
            self.parts.iter().flat_map(|part| &part.declared.traces).map(|(_, signal)| signal.clone());
        nets.chain(traces).enumerate().map(|(order, signal)| Signal { order, ..signal }).collect()
    }

    /// Makes the slots, drivers and timers, each at the index that its handle holds.
    fn add_pins(&self, kernel: &mut Kernel) {
        let (mut slots, mut drivers) = (Vec::new(), Vec::new());
        for (part, placed) in (0..).zip(&self.parts) {
            let declared = &placed.declared;
            for (index, pin) in declared.pins.iter().enumerate() {
                if let Some(input) = pin.input {
                    let open = pin.pull.map_or(Value::Z, |level| {
                        Value::new(if level == Level::High { u32::MAX } else { 0 })
                    });
                    let tied = placed.ties.get(&index).copied().unwrap_or(Value::Z);
                    let value = if pin.kind.is_real() {
                        Value::LOW
                    } else {
                        kernel::pulled(tied, open).slice(0, pin.width)
                    };
                    let clock = declared.clocks.iter().find(|(_, clock)| *clock == input);
                    let counter = clock.map(|(clock, _)| clock.counter);
                    kernel.counters.extend(counter.map(|_| Counter::new(part, input.bit, value.is_high())));
                    let (bit, sense, last_known) = (input.bit, Sense::Any, Level::X);
                    slots.push(Slot {
                        value,
                        before: value,
                        changed_at: Time::ZERO,
                        part,
                        bit,
                        sense,
                        last_known,
                        counter,
                    });
                }
                if let Some(output) = pin.output {
                    let mut driver = Driver::new(pin.kind, pin.width, pin.initial);
                    driver.owner = pin.on_demand.then_some(part);
                    driver.observed = kernel.every_edge;
                    drivers.push((output.0, driver));
                }
            }
            kernel.timers.extend(declared.timers.iter().map(|timer| Alarm {
                part,
                bit: timer.bit,
                due: Time::NEVER,
            }));
            for (trace, signal) in &declared.traces {
                kernel.nets[kernel.traces[trace.0 as usize] as usize].owner =
                    signal.on_demand.then_some(part);
            }
        }
        // Ports are declared at any time, so their drivers are out of order.
        drivers.sort_by_key(|(index, _)| *index);
        kernel.drivers = drivers.into_iter().map(|(_, driver)| driver).collect();
        kernel.slot_nets = vec![Vec::new(); slots.len()];
        kernel.slots = slots;
    }

    fn add_nets(&self, kernel: &mut Kernel, index_of: &[u32]) {
        for (declared, &index) in self.nets.iter().zip(index_of) {
            let net = &mut kernel.nets[index as usize];
            (net.real, net.idle) = (declared.real, self.idle_value(declared));
            net.fanout.start = kernel.fanout.len() as u32;
            for wires in self.wires_on(declared) {
                let pin = self.pin(wires);
                let &Wires { pin_lowest, net_lowest, width, .. } = wires;
                let whole = width == pin.width && width == declared.width;
                let segment = |pin| Segment { pin, pin_lowest, net_lowest, width, whole };
                if let Some(input) = pin.input {
                    if let Some(counter) = kernel.slots[input.slot as usize].counter {
                        net.counters.push((counter, net_lowest));
                    } else {
                        kernel.fanout.push(segment(input.slot));
                        kernel.slot_nets[input.slot as usize].push(index);
                        net.observers += 1;
                    }
                }
                if let Some(output) = pin.output {
                    net.drivers.push(segment(output.0));
                    kernel.drivers[output.0 as usize].nets.push(index);
                }
            }
            net.fanout.end = kernel.fanout.len() as u32;
        }
    }

    /// Gives every net and input its first value, which is no edge, and wakes every part.
    fn power_up(&self, kernel: &mut Kernel, signals: &[Signal]) {
        kernel.ready.woken = vec![Woken::default(); self.parts.len()];
        for driver in 0..kernel.drivers.len() {
            kernel.connect_directly(driver as u32);
        }
        for (index, signal) in (0..).zip(signals) {
            let value = if signal.internal { Value::LOW } else { kernel.resolve(index) };
            let net = &mut kernel.nets[index as usize];
            (net.value, net.on_demand) = (value, signal.on_demand);
            for segment in &kernel.fanout[net.fanout.start as usize..net.fanout.end as usize] {
                let slot = &mut kernel.slots[segment.pin as usize];
                slot.value = segment.read(value, slot.value);
            }
            for &(counter, wire) in &net.counters {
                kernel.counters[counter as usize].power_up(value.level(wire) == Level::High);
            }
            kernel.review(index);
        }
        for slot in &mut kernel.slots {
            (slot.before, slot.last_known) = (slot.value, slot.value.level(0));
        }
        for part in 0..self.parts.len() {
            kernel.ready.wake(part as u32);
        }
    }
}
