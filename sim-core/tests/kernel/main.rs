//! The kernel's rules, tried with parts made for the purpose.

mod clocks;
mod delays;
mod nets;

use wdsim_core::{Component, Io, Net, Netlist, Options, Result, Setup, Simulation, Time};

struct Behaviour<F>(F);

impl<F: FnMut(&mut Io<'_>) + 'static> Component for Behaviour<F> {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        (self.0)(io);
    }
}

/// A netlist with these nets, of which those marked `>` are ports that start at 0.
fn netlist(nets: &[&str], options: Options) -> Netlist {
    let mut netlist = Netlist::new(options);
    for declaration in nets {
        let net = Net::new(declaration.trim_start_matches('>')).unwrap();
        let name = net.name.clone();
        netlist.add_net(net).unwrap();
        if declaration.starts_with('>') {
            netlist.add_port(&name, Some(0u8.into())).unwrap();
        }
    }
    netlist
}

/// Adds a part whose behaviour is a closure, and joins its pins.
fn add<F>(
    netlist: &mut Netlist,
    designator: &str,
    pins: &[(&str, &str)],
    build: impl FnOnce(&mut Setup<'_>) -> F,
) where
    F: FnMut(&mut Io<'_>) + 'static,
{
    let build =
        |setup: &mut Setup<'_>| -> Result<Box<dyn Component>> { Ok(Box::new(Behaviour(build(setup)))) };
    netlist.add_part_with(designator, "test", &[], build).unwrap();
    for (pin, nets) in pins {
        netlist.connect(designator, pin, &Vec::from_iter(nets.split(' '))).unwrap();
    }
}

/// Sets a net at each of these nanoseconds, then lets a microsecond pass.
fn play(sim: &mut Simulation, net: &str, changes: &[(i64, u32)]) {
    let signal = sim.signal(net).unwrap();
    for &(time, value) in changes {
        sim.run_until(Time::ns(time)).unwrap();
        sim.set(signal, value);
    }
    sim.run_for(Time::us(1)).unwrap();
}

/// A recording as `nanoseconds:levels` words.
fn words(recorder: &wdsim_core::Recorder, width: u8) -> String {
    let changes = recorder.changes().into_iter();
    Vec::from_iter(changes.map(|(time, value)| format!("{}:{}", time.as_ns_f64(), value.to_text(width))))
        .join(" ")
}
