//! A D flip-flop on a free-running clock: the 74S74 that the WD1050 needs on its write data.
//!
//! ```text
//!    D ──┌─────┐── Q
//!  CLK ──>     ├── Q_n
//!        └─────┘
//! ```
//!
//! Unlike `flip-flop` it does not make its clock toggle, and costs nothing while `D` is steady.
//!
//! Not modelled: preset, clear, and the set-up and hold windows.

use wdsim_core::{ClockIn, Component, Delay, Input, Io, Output, PartType, Pin, Time, Value};

pub(super) const RETIMER: PartType =
    PartType::new("retimer", "D flip-flop on a free-running clock", |setup| {
        let state = Value::from(setup.param("initially", false)?);
        Ok(Box::new(Retimer {
            d: setup.input("D"),
            clk: setup.clock_input("CLK"),
            q: setup.output(Pin::new("Q").initially(state)),
            q_n: setup.output(Pin::new("Q_n").initially(state.inverted())),
            delay: setup.delay("delay", Delay::ns(3, 6, 9))?,
            state,
        }))
    });

struct Retimer {
    d: Input,
    clk: ClockIn,
    q: Output,
    q_n: Output,
    delay: Time,
    state: Value,
}

impl Component for Retimer {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        if io.reached(self.clk) {
            self.state = io.before(self.d).buffered();
            io.transport(self.q, self.state, self.delay);
            io.transport(self.q_n, self.state.inverted(), self.delay);
        }
        if io.get(self.d).buffered() != self.state {
            io.wake_at_cycle(self.clk, io.cycles(self.clk) + 1);
        }
    }
}
