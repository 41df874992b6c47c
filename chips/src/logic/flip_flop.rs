//! One half of a 74LS74.
//!
//! ```text
//!         PRE_n
//!    D ──┌──┴──┐── Q
//!  CLK ──>     ├── Q_n
//!        └──┬──┘
//!         CLR_n
//! ```
//!
//! Not modelled: set-up and hold windows. An edge takes the level that `D` had just before it.

use wdsim_core::{Component, Delay, Input, Io, Output, Pin, Result, Sense, Setup, Time, Value};

struct FlipFlop {
    d: Input,
    clk: Input,
    preset: Input,
    clear: Input,
    q: Output,
    q_n: Output,
    edge: Sense,
    delay: Time,
    state: Value,
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Box<dyn Component>> {
    let state = Value::new(setup.power_up("Q", 1));
    Ok(Box::new(FlipFlop {
        d: setup.input("D"),
        clk: setup.input("CLK"),
        preset: setup.input(Pin::new("PRE_n").pull_up()),
        clear: setup.input(Pin::new("CLR_n").pull_up()),
        q: setup.output(Pin::new("Q").initially(state)),
        q_n: setup.output(Pin::new("Q_n").initially(state.inverted())),
        edge: if setup.param("falling", false)? { Sense::Falling } else { Sense::Rising },
        delay: setup.delay("delay", Delay::ns(6, 19, 40))?,
        state,
    }))
}

impl Component for FlipFlop {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        io.listen(self.d, Sense::Level);
        io.listen(self.clk, self.edge);
        let edge = if self.edge == Sense::Rising { io.rose(self.clk) } else { io.fell(self.clk) };
        if edge {
            self.state = io.before(self.d).buffered();
        }
        let (preset, clear) = (io.get(self.preset).inverted(), io.get(self.clear).inverted());
        let q = self.state.and(clear.inverted()).or(preset);
        // Gates in front of these pins are X for their first nanoseconds, which is no reason to
        // forget the power-up state: only a known level is stored.
        if preset.is_high() || clear.is_high() {
            self.state = q;
        }
        // With both held low, both outputs are high.
        io.drive(self.q, q, self.delay);
        io.drive(self.q_n, q.inverted().or(clear), self.delay);
    }
}
