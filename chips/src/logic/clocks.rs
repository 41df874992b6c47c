//! Clock sources.
//!
//! ```text
//!  oscillator ── OUT        CLK ── divider ── OUT
//! ```
//!
//! Not modelled: an oscillator's start-up and phase noise.

use wdsim_core::{
    Clock, ClockIn, Component, Delay, Error, Frequency, Io, Output, Param, Pin, Result, Setup, Time,
};

struct Oscillator {
    out: Output,
    clock: Clock,
}

pub(super) fn oscillator(setup: &mut Setup<'_>) -> Result<Box<dyn Component>> {
    let frequency = setup.param("frequency", Frequency::mhz(1))?;
    let period = frequency.period();
    let mut clock = Clock::new(frequency, setup.param_in("first_rise", period, Time::ps(1)..=Time::LIMIT)?);
    if let Some(high) = setup.optional_param::<Time>("high")? {
        if high <= Time::ZERO || high >= period {
            return Err(Error::new(format!("parameter `high` must be within the period of {period}")));
        }
        clock = clock.high_for(high);
    }
    Ok(Box::new(Oscillator { out: setup.output(Pin::new("OUT").clock().initially(false)), clock }))
}

impl Component for Oscillator {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        io.oscillate(self.out, self.clock, Time::ZERO);
    }

    /// A new frequency takes over at the next rising edge.
    fn configure(&mut self, name: &str, value: &Param, io: &mut Io<'_>) -> Result<()> {
        if name != "frequency" {
            return Err(Error::unknown("parameter", name, ["frequency"]));
        }
        let next_rise = self.clock.edge_time((self.clock.edges_by(io.now()) + 1) | 1);
        self.clock = Clock::new(value.get()?, next_rise);
        io.oscillate(self.out, self.clock, next_rise - io.now());
        Ok(())
    }
}

struct Divider {
    clk: ClockIn,
    out: Output,
    /// The input edges in one period of the output.
    edges: i64,
    /// The input edge, counted within such a period, at which the output rises.
    rise: i64,
    /// For how many input edges it stays high.
    high: i64,
    delay: Time,
    /// The input edge that it waits for, or 0 while its output is a computed wave.
    next_change: i64,
}

pub(super) fn divider(setup: &mut Setup<'_>) -> Result<Box<dyn Component>> {
    let by = setup.param_in("by", 2, 1..=1 << 20)?;
    // A counter changes on one kind of edge alone, so an odd division is high for the shorter part.
    let high = if by == 1 { 1 } else { 2 * setup.param_in("high", by / 2, 1..=by - 1)? };
    let invert = setup.param("invert", false)?;
    let first = if setup.param("falling", false)? { 2 } else { 1 };
    let (rise, high) = if invert { (first + high, 2 * by - high) } else { (first, high) };
    // With no delay, the computed and the toggled output would differ by a delta cycle.
    let delay = setup.delay("delay", Delay::ns(5, 13, 25))?.max(Time::ps(1));
    let (clk, out) = (setup.clock_input("CLK"), setup.output(Pin::new("OUT").clock().initially(invert)));
    Ok(Box::new(Divider { clk, out, edges: 2 * by, rise, high, delay, next_change: 0 }))
}

impl Component for Divider {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        let edge = io.edges(self.clk);
        if edge < self.next_change && io.computed(self.clk).is_none() {
            return;
        }
        io.follow(self.clk, true);
        let phase = (edge - self.rise).rem_euclid(self.edges);
        let next = edge + if phase < self.high { self.high - phase } else { self.edges - phase };
        let rise = edge - phase;
        match io.computed(self.clk) {
            // The level is right until the next change, and from that edge on the wave is.
            Some((clock, offset)) if io.reached(self.clk) && edge > offset => {
                let wave = clock.divided(rise - offset, rise + self.high - offset, (self.edges / 2) as u32);
                io.oscillate(self.out, wave.delayed(self.delay), self.delay);
                self.next_change = 0;
            }
            _ => {
                self.next_change = next;
                io.transport(self.out, phase < self.high, self.delay);
                io.wake_at_edge(self.clk, next);
            }
        }
    }
}
