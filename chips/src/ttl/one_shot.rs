//! Monostables. The parameter `width` stands for the resistor and the capacitor.

use wdsim_core::{Component, Input, Io, Output, Result, Sense, Setup, Time};

use super::{Delays, Unit, Use};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// Fires as `B`, the inverse of `A_n` and `CLR_n` come to be all high. A new trigger prolongs it.
    Retriggerable,
    /// The same, but deaf while its pulse lasts.
    Single,
    /// Fires as `B` or the inverse of `A_n` comes to be high. A new trigger prolongs it.
    EitherInput,
}

struct OneShot {
    kind: Kind,
    a: Input,
    b: Input,
    clear: Input,
    q: Output,
    q_n: Output,
    q_n_use: Use,
    delays: Delays,
    width: Time,
    on_demand: bool,
    /// The last known level of the gate in front of the trigger.
    trigger: Option<bool>,
    ends_at: Time,
}

pub(super) fn build(setup: &mut Setup<'_>, unit: &Unit, kind: Kind) -> Result<Box<dyn Component>> {
    let [a, b, clear] = [0, 1, 2].map(|index| setup.input(unit.inputs[index].clone()));
    let [q, q_n] = [0, 1].map(|index| setup.output(unit.outputs[index].clone().initially(index == 1)));
    let width = setup.param_in("width", Time::us(1), Time::ns(1)..=Time::secs(100))?;
    let (delays, on_demand) = (unit.delays, unit.on_demand);
    Ok(Box::new(OneShot {
        kind,
        a,
        b,
        clear,
        q,
        q_n,
        q_n_use: Use::new(unit),
        delays,
        width,
        on_demand,
        trigger: None,
        ends_at: Time::ZERO,
    }))
}

impl Component for OneShot {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        if self.on_demand {
            let sense =
                if io.observed(self.q) || io.observed(self.q_n) { Sense::Any } else { Sense::Passive };
            io.listen(self.a, sense);
            io.listen(self.b, sense);
        }
        let (a, b, clear) = (io.get(self.a).inverted(), io.get(self.b), io.get(self.clear));
        let gate = if self.kind == Kind::EitherInput { a.or(b) } else { a.and(b).and(clear) };
        let level = gate.slice(0, 1).known().map(|level| level == 1);
        let triggered = (self.trigger, level) == (Some(false), Some(true));
        self.trigger = level.or(self.trigger);

        let (now, Delays { rise, fall }) = (io.now(), self.delays);
        let complement = self.q_n_use.needs(io, self.q_n);
        if clear.is_low() {
            self.ends_at = now;
            io.transport(self.q, false, fall);
            io.transport(self.q_n, true, fall);
        } else if triggered && (self.kind != Kind::Single || now >= self.ends_at) {
            self.ends_at = now + self.width;
            // The new pulse cancels the end of the old one, if that is yet to come.
            io.pulse(self.q, true, rise, self.width);
            if complement {
                io.pulse(self.q_n, false, rise, self.width);
            }
        }
    }
}
