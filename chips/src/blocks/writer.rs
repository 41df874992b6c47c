//! The write serialiser: cells in, timed and precompensated pulses out.

use std::collections::VecDeque;

use super::precomp::Shift;

/// A cycle that never comes.
const NEVER: u64 = u64::MAX;

/// A bit's precompensation depends on the next bit, so the next byte is taken this many cells
/// before the present one ends: one cell before its last bit.
const LOOK_AHEAD_CELLS: u64 = 3;

pub(crate) struct Writer {
    /// WG.
    pub(crate) gate: bool,
    /// The cycle at which the cells given so far end.
    pub(crate) end: u64,
    cell: u64,
    precompensate: bool,
    /// The data bits so far, the latest in bit 0.
    bits: u8,
    /// The clock and data cell of the latest bit, which waits to know its successor.
    held: u16,
    /// The nominal cycle of each pulse to come.
    pulses: VecDeque<(u64, Shift)>,
    last_sent: u64,
    gate_falls: u64,
}

impl Writer {
    pub(crate) fn new() -> Self {
        Self {
            gate: false,
            end: 0,
            cell: 0,
            precompensate: false,
            bits: 0,
            held: 0,
            pulses: VecDeque::with_capacity(32),
            last_sent: 0,
            gate_falls: NEVER,
        }
    }

    /// Raises WG. The first cell's pulse comes one cell later.
    pub(crate) fn open(&mut self, now: u64, cell: u64, precompensate: bool) {
        self.pulses.clear();
        (self.gate, self.gate_falls, self.last_sent) = (true, NEVER, now);
        (self.cell, self.end, self.precompensate) = (cell, now + cell, precompensate);
        (self.bits, self.held) = (0, 0);
    }

    /// The last data bit given.
    pub(crate) fn last_bit(&self) -> bool {
        self.bits & 1 != 0
    }

    /// Queues a byte's 16 cells, and returns the cycle at which the next byte is due.
    pub(crate) fn push(&mut self, cells: u16) -> u64 {
        for bit in (0..8).rev() {
            let pair = cells >> (2 * bit) & 3;
            self.release_held(pair & 1 != 0);
            self.held = pair;
            self.end += 2 * self.cell;
        }
        self.end - LOOK_AHEAD_CELLS * self.cell
    }

    fn release_held(&mut self, next: bool) {
        self.bits = self.bits << 1 | u8::from(next);
        let shift = if self.precompensate { Shift::for_data_bits(self.bits) } else { Shift::Nominal };
        for cells_back in [2, 1] {
            if self.held & cells_back != 0 {
                self.pulses.push_back((self.end - u64::from(cells_back) * self.cell, shift));
            }
        }
    }

    /// Lets the queued cells run out. WG falls one cell after the last pulse, at the cycle returned.
    pub(crate) fn finish(&mut self) -> u64 {
        self.release_held(self.last_bit());
        self.held = 0;
        self.gate_falls = self.pulses.back().map_or(self.last_sent, |(cycle, _)| *cycle) + self.cell;
        self.gate_falls
    }

    /// Drops what is queued. WG falls as soon as no pulse is under way.
    pub(crate) fn abort(&mut self, now: u64) {
        if self.gate {
            self.pulses.clear();
            self.gate_falls = now.max(self.last_sent + self.cell);
        }
    }

    /// The next cycle at which [`clock`](Self::clock) does something.
    pub(crate) fn next_event(&self) -> u64 {
        self.pulses.front().map_or(self.gate_falls, |(cycle, _)| cycle - 1)
    }

    /// The pulse whose nominal place is the next cycle: one cycle's notice lets it go out early.
    pub(crate) fn clock(&mut self, now: u64) -> Option<Shift> {
        if now >= self.gate_falls {
            (self.gate, self.gate_falls) = (false, NEVER);
        }
        let (cycle, shift) = self.pulses.pop_front_if(|(cycle, _)| *cycle <= now + 1)?;
        self.last_sent = cycle;
        Some(shift)
    }
}
