//! Registers and counters. The first pin is the clock.

use wdsim_core::{Component, Input, Io, Pin, Sense, Setup, Value};

use super::{Clock, Levels, Pad, Stage, Unit};

/// A function of the stored word, and of the levels on the inputs after the clock.
pub(super) type Rule = fn(Value, &Levels) -> Value;

pub(super) struct Behaviour {
    pub(super) edge: Sense,
    /// How many of the inputs after the clock act without it.
    pub(super) direct: usize,
    /// What those inputs make of the word.
    pub(super) force: Rule,
    /// What a clock edge makes of it.
    pub(super) next: Rule,
    pub(super) outputs: &'static [Rule],
}

struct Register {
    behaviour: &'static Behaviour,
    clock: Clock,
    inputs: Vec<Input>,
    outputs: Vec<Pad>,
    mask: u32,
    word: Value,
    /// It asks for clock edges only while one would change it.
    sparing: bool,
}

pub(super) fn build(setup: &mut Setup<'_>, unit: &Unit, behaviour: &'static Behaviour) -> Box<dyn Component> {
    let (clock, width) = (Clock::new(setup, unit, behaviour.edge), unit.outputs[0].width());
    let inputs = unit.inputs[1..].iter().map(|pin| setup.input(pin.clone())).collect();
    let word = Value::new(setup.power_up("Q", width));
    let first = |(pin, rule): (&Pin, &Rule)| pin.clone().initially(rule(word, &[Value::HIGH; 8]));
    let outputs = unit.outputs.iter().zip(behaviour.outputs).map(first);
    let outputs = outputs.map(|pin| unit.pad(setup, pin, Stage::TotemPole)).collect();
    let sparing = unit.on_demand || clock.is_counted();
    Box::new(Register { behaviour, clock, inputs, outputs, mask: Value::mask(width), word, sparing })
}

impl Register {
    #[inline]
    fn levels(&self, level: impl Fn(Input) -> Value) -> Levels {
        std::array::from_fn(|place| self.inputs.get(place).map_or(Value::LOW, |&input| level(input)))
    }
}

impl Component for Register {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        let Behaviour { direct, force, next, outputs, .. } = self.behaviour;
        if self.clock.ticked(io) {
            self.word = next(self.word, &self.levels(|input| io.before(input))).masked(self.mask);
        }
        let levels = self.levels(|input| io.get(input));
        let shown = force(self.word, &levels).masked(self.mask);
        // As for a flip-flop, only a known level on a clear is stored.
        if shown.known().is_some() {
            self.word = shown;
        }
        for (pad, rule) in self.outputs.iter().zip(*outputs) {
            pad.drive(io, rule(shown, &levels));
        }

        let changes =
            !self.sparing || force(next(self.word, &levels), &levels).masked(self.mask) != self.word;
        self.clock.listen(io, (!changes).then_some(Sense::Off));
        self.clock.wake(io, changes);
        if !self.sparing {
            self.inputs[*direct..].iter().for_each(|&input| io.listen(input, Sense::Level));
        }
    }
}
