//! A synchronous binary counter with asynchronous clear and preset.
//!
//! ```text
//!              +---------+
//!        D ===>|         |===> Q
//!      CLK --->|         |---> CARRY
//!       EN --->| counter |
//!   LOAD_n --->|         |
//! CLR, CLR_n ->|         |
//!              +---------+
//! ```
//!
//! Every input but `CLK` may be left open. Clear beats preset. `CARRY` is high at the last count,
//! whatever `EN` is, and feeds the `EN` of the next stage.
//!
//! Not modelled: the skew between the bits of a ripple counter.

use wdsim_core::{Component, Delay, Error, Input, Io, Output, PartType, Pin, Sense, Time, Value};

use super::{choose, control, level, width};

pub(super) const COUNTER: PartType =
    PartType::new("counter", "Binary counter with clear and preset", |setup| {
        let bits = width(setup)?;
        let edge = match setup.param("edge", "rising".to_owned())?.as_str() {
            "rising" => Sense::Rising,
            "falling" => Sense::Falling,
            other => return Err(Error::unknown("edge", other, ["rising", "falling"])),
        };
        let optional = |name| Pin::new(name).optional();
        Ok(Box::new(Counter {
            clk: setup.input("CLK"),
            en: setup.input(optional("EN")),
            clr: setup.input(optional("CLR")),
            clr_n: setup.input(optional("CLR_n")),
            load_n: setup.input(optional("LOAD_n")),
            d: setup.input(optional("D").bits(bits)),
            q: setup.output(Pin::new("Q").bits(bits)),
            carry: setup.output("CARRY"),
            edge,
            down: setup.param("down", false)?,
            delay: setup.delay("delay", Delay::ns(10, 18, 25))?,
            mask: Value::mask(bits),
            count: Value::new(setup.power_up("count", bits)),
        }))
    });

struct Counter {
    clk: Input,
    en: Input,
    clr: Input,
    clr_n: Input,
    load_n: Input,
    d: Input,
    q: Output,
    carry: Output,
    edge: Sense,
    down: bool,
    delay: Time,
    mask: u32,
    count: Value,
}

impl Component for Counter {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        let mut count = self.count;
        if if self.edge == Sense::Rising { io.rose(self.clk) } else { io.fell(self.clk) } {
            let step = if self.down { u32::MAX } else { 1 };
            let next = count.known().map_or(Value::X, |count| Value::new(count.wrapping_add(step)));
            count = choose(level(io.before(self.en), true), next, count);
        }
        let load_n = control(io, self.load_n, true);
        count = choose(load_n, count, io.get(self.d).buffered());
        count = choose(control(io, self.clr, false), Value::LOW, count);
        self.count = choose(control(io, self.clr_n, true), count, Value::LOW).masked(self.mask);

        let last = if self.down { 0 } else { self.mask };
        io.transport(self.q, self.count, self.delay);
        io.transport(
            self.carry,
            self.count.known().map_or(Value::X, |count| (count == last).into()),
            self.delay,
        );
        io.listen(self.clk, self.edge);
        io.listen(self.en, Sense::Level);
        io.listen(self.d, if load_n == Some(true) { Sense::Level } else { Sense::Any });
    }
}
