//! D and J-K flip-flops. Their pins are the clock, the clear, the preset and then the data.

use wdsim_core::{Component, Input, Io, Sense, Setup, Value};

use super::{Clock, Pad, Stage, Unit, Use, choose};

struct FlipFlop {
    clock: Clock,
    clear: Input,
    preset: Input,
    /// `J`, or `D`.
    j: Input,
    k: Option<Input>,
    outputs: [(Pad, Use); 2],
    state: Value,
    on_demand: bool,
    /// Whether the outputs were observed when the inputs' senses were last chosen.
    observed: Option<bool>,
}

pub(super) fn build(setup: &mut Setup<'_>, unit: &Unit, edge: Sense) -> Box<dyn Component> {
    let clock = Clock::new(setup, unit, edge);
    let [clear, preset, j] = [1, 2, 3].map(|index| setup.input(unit.inputs[index].clone()));
    let k = unit.inputs.get(4).map(|pin| setup.input(pin.clone()));
    let state = Value::new(setup.power_up("Q", 1));
    let outputs = [(0, state), (1, state.inverted())].map(|(index, level)| {
        (unit.pad(setup, unit.outputs[index].clone().initially(level), Stage::TotemPole), Use::new(unit))
    });
    Box::new(FlipFlop {
        clock,
        clear,
        preset,
        j,
        k,
        outputs,
        state,
        on_demand: unit.on_demand,
        observed: None,
    })
}

impl FlipFlop {
    #[inline]
    fn next(&self, level: impl Fn(Input) -> Value) -> Value {
        let j = level(self.j).buffered();
        self.k.map_or(j, |k| choose(self.state, j, level(k).inverted().masked(1)))
    }

    /// A flip-flop that is on demand never asks for its clear, which is often made from its own output.
    #[cold]
    fn choose_senses(&mut self, observed: bool, io: &mut Io<'_>) {
        self.observed = Some(observed);
        for input in [self.clear, self.preset] {
            io.listen(input, if self.on_demand { Sense::Passive } else { Sense::Any });
        }
        let data = match (self.clock.is_counted(), observed) {
            (true, true) => Sense::Any,
            (true, false) => Sense::Passive,
            (false, true) => Sense::Level,
            (false, false) => Sense::Off,
        };
        self.k.into_iter().chain([self.j]).for_each(|input| io.listen(input, data));
        self.clock.listen(io, if observed { None } else { Some(Sense::Passive) });
    }
}

impl Component for FlipFlop {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        if self.clock.ticked(io) {
            self.state = self.next(|input| io.before(input));
        }
        let (clear, preset) = (io.get(self.clear), io.get(self.preset).inverted().masked(1));
        let q = self.state.and(clear).or(preset);
        // The gates in front of a clear are X for their first nanoseconds, which is no reason to
        // forget the power-up state.
        if q.known().is_some() {
            self.state = q;
        }
        let [(pad, used), (pad_n, used_n)] = &mut self.outputs;
        if used.needs(io, pad.output) {
            pad.drive(io, q);
        }
        // With both held low, both outputs are high.
        if used_n.needs(io, pad_n.output) {
            pad_n.drive(io, q.and(clear).inverted());
        }
        let observed = !self.on_demand || io.observed(pad.output) || io.observed(pad_n.output);
        if self.observed != Some(observed) {
            self.choose_senses(observed, io);
        }
        if self.clock.is_counted() {
            let changes = self.next(|input| io.get(input)).and(clear).or(preset) != self.state;
            self.clock.wake(io, changes);
        }
    }
}
