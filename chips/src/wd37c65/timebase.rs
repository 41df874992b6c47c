//! The clock generator: the data rate picks a crystal and a divider.
//!
//! Every time inside the chip is a count of ticks, so all of them scale with the rate.

use wdsim_core::{ClockIn, Io};

/// An eighth of a master clock cycle, which is one period of CLK1 at 250 kbit/s.
pub(super) type Tick = u64;

pub(super) const NEVER: Tick = Tick::MAX;
/// A master clock cycle: 250 ns at 500 kbit/s.
pub(super) const MCY: Tick = 8;
/// A millisecond at 500 kbit/s.
pub(super) const MILLISECOND: Tick = 4000 * MCY;

/// The MFM data rate. FM runs at half of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rate {
    K500,
    /// The one that runs on CLK2.
    K300,
    K250,
}

impl Rate {
    /// Ticks in one period of the crystal.
    pub(super) fn period(self) -> Tick {
        if self == Rate::K250 { 1 } else { 2 }
    }
}

/// Half a bit: the separator's window, and the spacing of written cells.
pub(super) fn cell(fm: bool) -> Tick {
    if fm { 8 * MCY } else { 4 * MCY }
}

pub(super) struct Timebase {
    clk1: ClockIn,
    clk2: ClockIn,
    rate: Rate,
    /// The tick and the crystal's cycle at the last change of rate.
    origin: (Tick, i64),
}

impl Timebase {
    pub(super) fn new(clk1: ClockIn, clk2: ClockIn) -> Self {
        Self { clk1, clk2, rate: Rate::K500, origin: (0, 0) }
    }

    fn crystal(&self) -> ClockIn {
        if self.rate == Rate::K300 { self.clk2 } else { self.clk1 }
    }

    #[inline]
    pub(super) fn now(&self, io: &Io<'_>) -> Tick {
        self.origin.0 + (io.cycles(self.crystal()) - self.origin.1) as Tick * self.rate.period()
    }

    pub(super) fn select(&mut self, io: &mut Io<'_>, rate: Rate) {
        if rate != self.rate {
            let now = self.now(io).next_multiple_of(rate.period());
            io.sleep(self.crystal());
            self.rate = rate;
            self.origin = (now, io.cycles(self.crystal()));
        }
    }

    #[inline]
    pub(super) fn wake_at(&self, io: &mut Io<'_>, tick: Tick) {
        if tick == NEVER {
            return io.sleep(self.crystal());
        }
        let ticks = tick.saturating_sub(self.origin.0);
        let cycles = if self.rate.period() == 1 { ticks } else { ticks.div_ceil(2) };
        io.wake_at_cycle(self.crystal(), self.origin.1 + cycles as i64);
    }
}
