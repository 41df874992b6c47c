//! The WD177x's digital separator: a ring of about 16 stages that shifts once a tick.
//!
//! A tick is one CLK in MFM and two in FM. On each tick the position in the window is corrected
//! if a pulse has come since the last, and then rises by one; at the window's length the cell
//! goes out and the position returns to 0. Only the tick at which that happens is stored.

use super::Separator;

/// The two circuits on record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::fdc) enum Design {
    /// US 4,808,884, as Hatari's authors read it: the ring's length follows the disk's speed.
    Tracking,
    /// Traced from a WD1772 die by Olivier Galibert: always 16 stages, so it corrects phase only.
    Fixed,
}

const NOMINAL: u64 = 16;
/// Every pattern of lengths repeats in this many windows.
const PATTERN: u64 = 6;
const TOP_LEVEL: i8 = 6;

/// By speed level, the windows of a pattern that are a tick shorter or longer, the first in bit 0.
const ODD_WINDOWS: [u8; 7] = [0b000000, 0b000001, 0b001001, 0b010101, 0b101101, 0b111101, 0b111111];

/// By speed level, how many of the first `n` windows of two patterns are odd.
const ODD_BEFORE: [[u8; 12]; 7] = {
    let mut table = [[0; 12]; 7];
    let mut entry = 0;
    while entry < 7 * 12 {
        let (level, n) = (entry / 12, entry % 12);
        let twice = ODD_WINDOWS[level] as u32 * 0b1_000001;
        table[level][n] = (twice & ((1 << n) - 1)).count_ones() as u8;
        entry += 1;
    }
    table
};

/// For a window of 15, 16 or 17 ticks, the step towards the centre by position.
const STEPS: [&[u8]; 3] = [
    &[3, 2, 2, 1, 1, 0, 0, 0, 0, 0, 1, 1, 2, 2, 3],
    &[3, 2, 2, 1, 1, 0, 0, 0, 0, 0, 0, 1, 1, 2, 2, 3],
    &[3, 3, 2, 2, 1, 1, 0, 0, 0, 0, 0, 1, 1, 2, 2, 3, 3],
];

/// For the same windows, how many positions at each end are far from the centre.
const FAR: [u64; 3] = [2, 3, 3];

/// The fixed ring's correction by position. The trace is unclear at position 3: symmetry decides.
const FIXED_CORRECTIONS: [i8; 16] = [2, 2, 2, 1, 1, 1, 1, 0, 0, 0, -1, -1, -1, -2, -2, -2];

/// The patent's counters of pulses on one side of the centre.
#[derive(Clone, Copy, Debug, Default)]
struct Counters {
    /// Towards an extra step of phase.
    phase: u8,
    /// Towards a change of speed.
    frequency: u8,
    /// Far pulses, which the other side does not clear.
    far: u8,
}

#[derive(Clone, Debug)]
pub(in crate::fdc) struct Ring {
    design: Design,
    /// Log 2 of the CLK periods in a tick.
    tick_shift: u8,
    /// The tick that closes the open window, and that window's length.
    end: u64,
    length: u64,
    /// Positive is fast.
    level: i8,
    /// The next window's place in the pattern.
    place: u64,
    early: Counters,
    late: Counters,
    /// A pulse before this tick is not seen.
    deaf_until: u64,
}

impl Ring {
    pub(in crate::fdc) fn new(design: Design) -> Self {
        let (early, late) = Default::default();
        Self {
            design,
            tick_shift: 0,
            end: NOMINAL,
            length: NOMINAL,
            level: 0,
            place: 0,
            early,
            late,
            deaf_until: 0,
        }
    }

    /// The speed that the ring has learnt, in steps of about 1 %.
    pub(in crate::fdc) fn level(&self) -> i8 {
        self.level
    }

    /// Ticks in the next so many windows after the open one.
    #[inline]
    fn ticks_in(&self, windows: u64) -> u64 {
        if self.level == 0 {
            return windows * NOMINAL;
        }
        let level = self.level.unsigned_abs();
        let before = &ODD_BEFORE[usize::from(level)];
        let in_part = before[(self.place + windows % PATTERN) as usize] - before[self.place as usize];
        let odd = windows / PATTERN * u64::from(level) + u64::from(in_part);
        if self.level > 0 { windows * NOMINAL - odd } else { windows * NOMINAL + odd }
    }

    /// How far a pulse at this position moves the position.
    #[inline]
    fn correction(&mut self, position: u64) -> i64 {
        if self.design == Design::Fixed {
            return FIXED_CORRECTIONS[position as usize].into();
        }
        let from_end = self.length - 1 - position;
        if position.abs_diff(from_end) <= 1 {
            return 0;
        }
        let kind = (self.length - (NOMINAL - 1)) as usize;
        let far = position.min(from_end) < FAR[kind];
        let (sign, side, other) = if position < from_end {
            (1, &mut self.early, &mut self.late)
        } else {
            (-1, &mut self.late, &mut self.early)
        };
        side.phase += 1;
        side.frequency += 1;
        side.far += u8::from(far);
        (other.phase, other.frequency) = (0, 0);

        let change_speed =
            if far { side.far >= 3 || side.frequency >= 3 } else { side.phase < 2 && side.frequency >= 3 };
        let mut step = STEPS[kind][position as usize];
        if change_speed || side.phase >= 2 {
            step += 1;
            side.phase = 0;
        }
        if change_speed {
            (side.frequency, side.far, other.far) = (0, 0, 0);
            self.level = (self.level + sign).clamp(-TOP_LEVEL, TOP_LEVEL);
            self.place = 0;
        }
        i64::from(sign) * i64::from(step)
    }
}

impl Separator for Ring {
    type Instant = u64;

    fn restart(&mut self, now: u64, fm: bool) {
        let tick_shift = u8::from(fm);
        let tick = now >> tick_shift;
        *self =
            Self { tick_shift, end: tick + NOMINAL, deaf_until: tick + NOMINAL, ..Self::new(self.design) };
    }

    #[inline]
    fn window_end(&self, ahead: u64) -> u64 {
        (self.end + if ahead == 0 { 0 } else { self.ticks_in(ahead) }) << self.tick_shift
    }

    fn is_closing(&self, now: u64) -> bool {
        self.end - (now >> self.tick_shift) <= NOMINAL / 4
    }

    #[inline]
    fn next_window(&mut self) {
        let odd = ODD_WINDOWS[usize::from(self.level.unsigned_abs())] >> self.place & 1;
        self.length = NOMINAL.wrapping_add_signed(-i64::from(self.level.signum()) * i64::from(odd));
        self.end += self.length;
        self.place = if self.place == PATTERN - 1 { 0 } else { self.place + 1 };
    }

    fn skip_windows(&mut self, now: u64) -> u64 {
        let ticks = self.ticks_in(PATTERN);
        let patterns = ((now >> self.tick_shift) - self.end) / ticks;
        self.end += patterns * ticks;
        patterns * PATTERN
    }

    /// Pulses between the same two ticks count once.
    #[inline]
    fn pulse(&mut self, now: u64) -> bool {
        let tick = now >> self.tick_shift;
        if tick < self.deaf_until {
            return false;
        }
        self.deaf_until = tick + 1;
        let correction = self.correction(self.length - (self.end - tick));
        self.end = self.end.wrapping_add_signed(-correction);
        true
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    /// The patent's table of lengths, and the ring run one tick at a time.
    fn window_ends_by_ticks(design: Design, pulses: &[u64], ticks: u64) -> Vec<u64> {
        let patterns = ["N", "XNNNNN", "XNN", "XN", "XNX", "XNXXXX", "X"].map(str::as_bytes);
        let mut ring = Ring::new(design);
        let (mut position, mut ends) = (0u64, Vec::new());
        for tick in 1..=ticks {
            if pulses.binary_search(&(tick - 1)).is_ok() {
                position = position.wrapping_add_signed(ring.correction(position));
            }
            position += 1;
            if position == ring.length {
                let pattern = patterns[usize::from(ring.level.unsigned_abs())];
                ring.length = match (pattern[ring.place as usize % pattern.len()], ring.level > 0) {
                    (b'N', _) => 16,
                    (_, true) => 15,
                    (_, false) => 17,
                };
                ring.place += 1;
                position = 0;
                ends.push(tick);
            }
        }
        ends
    }

    proptest! {
        #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(1772), failure_persistence: None, ..Config::default() })]

        #[test]
        fn the_closed_form_equals_the_ring_run_tick_by_tick(
            tracking: bool,
            gaps in prop::collection::vec(prop_oneof![8 => 28..37u64, 1 => 1..400u64], 1..120),
        ) {
            let design = if tracking { Design::Tracking } else { Design::Fixed };
            let pulses: Vec<u64> = gaps.iter().scan(0, |tick, gap| { *tick += gap; Some(*tick) }).collect();
            let ends = window_ends_by_ticks(design, &pulses, pulses[pulses.len() - 1] + 1000);

            let mut ring = Ring::new(design);
            let mut closed = 0;
            for &pulse in &pulses {
                if ring.window_end(0) <= pulse {
                    closed += ring.skip_windows(pulse) as usize;
                }
                while ring.window_end(0) <= pulse {
                    prop_assert_eq!(ring.window_end(0), ends[closed]);
                    ring.next_window();
                    closed += 1;
                }
                ring.pulse(pulse);
            }
            for ahead in 0..40 {
                prop_assert_eq!(ring.window_end(ahead), ends[closed + ahead as usize]);
            }
        }
    }
}
