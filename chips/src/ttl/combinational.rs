//! Units whose output is a function of their inputs.

use wdsim_core::{Clock, ClockIn, Component, Input, Io, Output, Sense, Setup, Time, Value};

use super::{Levels, Pad, Stage, Unit};

/// How long a gate passes a clock edge by edge, after another input has changed.
const STIRRED_FOR: Time = Time::us(1);

struct Logic {
    /// Each input, with its place in `levels`.
    inputs: Vec<(usize, Input)>,
    levels: Levels,
    function: fn(&Levels) -> Value,
    y: Pad,
    on_demand: bool,
    /// Whether the inputs are asked for, or only followed.
    asking: bool,
}

/// A unit with `N` inputs of one wire each, whose function has been tabulated.
struct Gate<const N: usize> {
    inputs: [Input; N],
    /// The output and its delay, by two bits for each input.
    table: Vec<(Value, Time)>,
    y: Output,
    on_demand: bool,
    asking: bool,
}

/// A gate with free-running clocks among its inputs. It is woken only by edges that reach its output.
struct ClockGate {
    logic: Logic,
    clocks: Vec<(usize, ClockIn)>,
    stirred_until: Time,
    /// It is leaving out whole pulses, and takes the clock to be low.
    resting: bool,
    /// The wave on its output, while that is computed.
    wave: Option<Clock>,
}

pub(super) fn build(
    setup: &mut Setup<'_>,
    unit: &Unit,
    stage: Stage,
    function: fn(&Levels) -> Value,
) -> Box<dyn Component> {
    let (mut inputs, mut clocks) = (Vec::new(), Vec::new());
    for (place, pin) in unit.inputs.iter().enumerate() {
        if unit.is_clock(pin) {
            clocks.push((place, setup.clock_input(pin.clone())));
        } else {
            inputs.push((place, setup.input(pin.clone())));
        }
    }
    let y = unit.pad(setup, unit.outputs[0].clone(), stage);
    let logic =
        Logic { inputs, levels: Levels::default(), function, y, on_demand: unit.on_demand, asking: true };
    let single = !y.bus && unit.inputs.iter().all(|pin| pin.width() == 1);
    match logic.inputs.len() {
        _ if !clocks.is_empty() => {
            Box::new(ClockGate { logic, clocks, stirred_until: Time::ZERO, resting: false, wave: None })
        }
        1 if single => Gate::<1>::from(&logic),
        2 if single => Gate::<2>::from(&logic),
        4 if single => Gate::<4>::from(&logic),
        _ => Box::new(logic),
    }
}

#[cold]
fn ask_for(io: &mut Io<'_>, inputs: impl Iterator<Item = Input>, asking: bool) {
    inputs.for_each(|input| io.listen(input, if asking { Sense::Any } else { Sense::Passive }));
}

impl<const N: usize> Gate<N> {
    fn from(logic: &Logic) -> Box<dyn Component> {
        let row = |index: u32| {
            let level = |place| Value::from_planes(index >> (2 * place) & 1, index >> (2 * place + 1) & 1);
            let output = (logic.function)(&std::array::from_fn(level));
            (output, logic.y.delays.to(output))
        };
        Box::new(Gate::<N> {
            inputs: std::array::from_fn(|place| logic.inputs[place].1),
            table: (0..1 << (2 * N)).map(row).collect(),
            y: logic.y.output,
            on_demand: logic.on_demand,
            asking: true,
        })
    }
}

impl<const N: usize> Component for Gate<N> {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        if self.on_demand && io.observed(self.y) != self.asking {
            self.asking = !self.asking;
            ask_for(io, self.inputs.into_iter(), self.asking);
        }
        let mut index = 0;
        for &input in self.inputs.iter().rev() {
            let level = io.get(input);
            index = index << 2 | level.unknown() << 1 | level.bits();
        }
        let (output, delay) = self.table[index as usize];
        io.drive(self.y, output, delay);
    }
}

impl Logic {
    #[inline]
    fn read(&mut self, io: &mut Io<'_>) {
        if self.on_demand && io.observed(self.y.output) != self.asking {
            self.asking = !self.asking;
            ask_for(io, self.inputs.iter().map(|(_, input)| *input), self.asking);
        }
        for &(place, input) in &self.inputs {
            self.levels[place] = io.get(input);
        }
    }
}

impl Component for Logic {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        self.read(io);
        self.y.drive(io, (self.function)(&self.levels));
    }
}

impl ClockGate {
    /// The inputs as they are, with the clocks at each combination of levels.
    #[inline]
    fn combinations(&self) -> impl Iterator<Item = Levels> {
        (0..1 << self.clocks.len()).map(|bits: u32| {
            let mut levels = self.logic.levels;
            for (bit, (place, _)) in self.clocks.iter().enumerate() {
                levels[*place] = Value::new(bits >> bit & 1);
            }
            levels
        })
    }

    /// Whether the clock at `place` can reach the output, whatever the other clocks do.
    #[inline]
    fn passes(&self, place: usize) -> bool {
        self.combinations().filter(|levels| levels[place].is_low()).any(|mut levels| {
            let low = (self.logic.function)(&levels);
            levels[place] = Value::HIGH;
            (self.logic.function)(&levels) != low
        })
    }

    /// Drives the output, as if any wave on it had been made edge by edge.
    #[inline]
    fn show(&mut self, output: Value, io: &mut Io<'_>) {
        let (y, now) = (self.logic.y, io.now());
        let Some(wave) = self.wave.take() else { return y.drive(io, output) };
        let next_edge = wave.edge_time(wave.edges_by(now) + 1) - now;
        io.transport(y.output, wave.is_high(now), Time::ZERO);
        let on_its_way = output.known().is_some() && next_edge < y.delays.rise;
        io.transport(y.output, output, if on_its_way { next_edge } else { y.delays.rise });
    }

    /// At an edge of a computed clock that the output simply follows, makes that a computed clock too.
    fn compute(&mut self, output: Value, io: &mut Io<'_>) -> bool {
        let Logic { levels, function, y, on_demand, .. } = self.logic;
        if on_demand || y.bus || y.delays.rise != y.delays.fall || io.now() < self.stirred_until {
            return false;
        }
        let Some(&(place, clock)) = self.clocks.iter().find(|(_, clock)| io.reached(*clock)) else {
            return false;
        };
        let (Some((input, offset)), Some(high)) = (io.computed(clock), output.known()) else { return false };
        let follows = self.combinations().all(|other| {
            function(&other).slice(0, 1) == Value::new(high ^ u32::from(other[place] != levels[place]))
        });
        let rise = io.edges(clock) - offset - i64::from(high == 0);
        let lasts = |edge| input.edge_time(edge + 1) - input.edge_time(edge) > y.delays.rise * 2;
        if !follows || rise < 1 || !lasts(rise) || !lasts(rise + 1) {
            return false;
        }
        let wave = *self.wave.insert(input.divided(rise, rise + 1, 1).delayed(y.delays.rise));
        io.oscillate(y.output, wave, y.delays.rise);
        io.follow(clock, true);
        self.clocks.iter().for_each(|&(_, clock)| io.sleep(clock));
        true
    }
}

impl Component for ClockGate {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        let logic = &mut self.logic;
        logic.read(io);
        if logic.inputs.iter().any(|&(_, input)| io.changed(input)) {
            self.stirred_until = io.now() + STIRRED_FOR;
        }
        let wanted = logic.asking || self.clocks.len() > 1 || io.now() < self.stirred_until;
        for &(place, clock) in &self.clocks {
            self.resting &= !io.reached(clock);
            logic.levels[place] = (io.edges(clock) & 1 == 1 && !self.resting).into();
        }
        let whole = (logic.function)(&logic.levels);
        let output = if logic.y.bus { whole } else { whole.slice(0, 1) };
        self.show(output, io);
        if self.compute(output, io) {
            return;
        }

        for &(place, clock) in &self.clocks {
            let (passes, low) = (self.passes(place), self.logic.levels[place].is_low());
            self.resting |= passes && low && !wanted;
            match (passes, self.resting) {
                (true, false) => io.wake_at_edge(clock, io.edges(clock) + 1),
                (_, true) if wanted => io.wake_at_cycle(clock, io.cycles(clock) + 1),
                _ => io.sleep(clock),
            }
        }
    }
}
