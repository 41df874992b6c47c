//! A script's calls on a board's bus, nets, parts and waveform.

use rhai::{Array, Dynamic, Engine, Map};
use wdsim_core::{Recorder, Result, Time, Value};
use wdsim_waveforms::dump::Dump;

use super::values::{self, number, time};
use super::{Handle, Held};

pub(super) fn register(engine: &mut Engine) {
    engine.register_type_with_name::<Handle>("board");
    engine.register_fn("name", |b: Handle| b.with(|b| Ok(b.bench.board().name().to_owned())));
    register_bus(engine);
    register_nets(engine);
    register_recordings(engine);
    engine.register_fn("configure", |b: Handle, part: &str, name: &str, value: Dynamic| {
        b.with(|b| b.bench.configure(part, name, values::param(value)?))
    });
    engine.register_fn("expect_violation", |b: Handle, symbol: &str| {
        b.0.borrow_mut().expected.push(symbol.to_owned())
    });
    engine.register_fn("focus", |b: Handle, from: i64, to: i64| {
        b.with(|b| {
            let (from, to) = (time(from)?, time(to)?);
            b.on_dump(|dump| dump.focus(from, to));
            Ok(())
        })
    });
    engine.register_fn("show", |b: Handle, names: Array| {
        b.with(|b| {
            let sim = b.bench.sim();
            let name = |name: &Dynamic| Ok(sim.signals()[sim.signal(&name.to_string())?].name.clone());
            let names = names.iter().map(name).collect::<Result<_>>()?;
            b.on_dump(|dump| dump.show(names));
            Ok(())
        })
    });
    engine.register_fn("mark", |b: Handle| {
        let mut held = b.0.borrow_mut();
        let now = held.bench.now();
        held.on_dump(|dump| dump.mark(now));
    });
}

fn register_bus(engine: &mut Engine) {
    engine.register_fn("reset", |b: Handle| b.with(|b| b.bench.reset()));
    engine.register_fn("reset_pulse", |b: Handle| b.with(|b| b.bench.reset_pulse()));
    engine.register_fn("read", |b: Handle, at: i64| {
        b.with(|b| b.bench.read(number("address", at)?).map(i64::from))
    });
    engine.register_fn("read16", |b: Handle, at: i64| {
        b.with(|b| b.bench.read16(number("address", at)?).map(i64::from))
    });
    engine.register_fn("write", |b: Handle, at: i64, data: i64| {
        b.with(|b| b.bench.write(number("address", at)?, number("byte", data)?))
    });
    engine.register_fn("write16", |b: Handle, at: i64, data: i64| {
        b.with(|b| b.bench.write16(number("address", at)?, number("word", data)?))
    });
    engine.register_fn("bus", |b: Handle, times: Map| {
        b.with(|b| {
            values::params(times)?.into_iter().try_for_each(|(name, value)| b.bench.set_bus(&name, value))
        })
    });
}

fn register_nets(engine: &mut Engine) {
    engine.register_fn("now", |b: Handle| b.0.borrow().bench.now().as_ps());
    engine.register_fn("wait", |b: Handle, span: i64| b.with(|b| b.bench.wait(time(span)?)));
    engine.register_fn("wait_for", |b: Handle, name: &str, value: Dynamic, timeout: i64| {
        b.with(|b| {
            let value = b.value(name, &value)?;
            b.bench.wait_for(name, value, time(timeout)?)
        })
    });
    engine.register_fn("set", |b: Handle, name: &str, value: Dynamic| {
        b.with(|b| b.value(name, &value).and_then(|value| b.bench.set(name, value)))
    });
    engine.register_fn("release", |b: Handle, name: &str| b.with(|b| b.bench.release(name)));
    engine.register_fn("get", |b: Handle, name: &str| {
        b.with(|b| {
            let (value, sim) = (b.bench.get(name)?, b.bench.sim());
            Ok(values::shown(&sim.signals()[sim.signal(name)?], value))
        })
    });
}

fn register_recordings(engine: &mut Engine) {
    fn times(times: impl IntoIterator<Item = Time>) -> Array {
        times.into_iter().map(|time| time.as_ps().into()).collect()
    }
    engine.register_type_with_name::<Recorder>("recording");
    engine.register_fn("record", |b: Handle, name: &str| b.with(|b| b.bench.record(name)));
    engine.register_fn("rises", |recording: Recorder| times(recording.rises()));
    engine.register_fn("falls", |recording: Recorder| times(recording.falls()));
    engine.register_fn("widths", |recording: Recorder, level: i64| {
        times(recording.pulses(level != 0).iter().map(|(_, width)| *width))
    });
}

impl Held {
    fn value(&mut self, name: &str, given: &Dynamic) -> Result<Value> {
        let sim = self.bench.sim();
        values::meant(&sim.signals()[sim.signal(name)?], given)
    }

    fn on_dump(&mut self, act: impl FnOnce(&mut Dump)) {
        if let Some(dump) = self.dump.and_then(|id| self.bench.sim().probe(id)) {
            act(dump);
        }
    }
}
