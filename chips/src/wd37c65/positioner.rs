//! Seeks, which go on behind the command port: four cylinder counters that take turns at STEP_n
//! and DIRC_n, and the statuses that wait for a Sense Interrupt.

use super::timebase::{MCY, NEVER, Tick};

const DIRECTION_SETUP: Tick = 8 * MCY;
const STEP_WIDTH: Tick = 24 * MCY;
const DIRECTION_HOLD: Tick = 100 * MCY;
const RECALIBRATE_STEPS: u8 = 77;
/// From a reset to the end of the first poll of the four units. The µPD765A promises 4096 MCY.
const FIRST_POLL: Tick = 4000 * MCY;

// Status register 0, less the unit.
const SEEK_END: u8 = 0x20;
const EQUIPMENT_CHECK: u8 = 0x70;
const READY_CHANGED: u8 = 0xC0;

#[derive(Clone, Copy, Debug)]
enum Motion {
    Seek { target: u8 },
    Recalibrate { steps_left: u8 },
}

#[derive(Clone, Copy, Debug, Default)]
struct Unit {
    cylinder: u8,
    motion: Option<Motion>,
    /// When its next turn may start.
    due: Tick,
    status: Option<u8>,
}

/// A unit's turn at the lines.
#[derive(Clone, Copy, Debug)]
enum Turn {
    Aiming { unit: usize },
    Stepping,
    Holding,
}

#[derive(Debug)]
pub(super) struct Positioner {
    units: [Unit; 4],
    /// And when it ends.
    turn: Option<(Turn, Tick)>,
    poll_due: Tick,
    /// Bits 3 to 0 of the main status register.
    pub(super) busy: u8,
    /// A status has yet to raise IRQ.
    pub(super) unannounced: bool,
    pub(super) step: bool,
    pub(super) inward: bool,
}

impl Positioner {
    /// As a reset holds it.
    pub(super) fn new() -> Self {
        let units = Default::default();
        Self { units, turn: None, poll_due: NEVER, busy: 0, unannounced: false, step: false, inward: false }
    }

    /// The chip has no Ready pin and takes every unit for ready, so only its first poll finds a change.
    pub(super) fn start_polling(&mut self, now: Tick) {
        self.poll_due = now + FIRST_POLL;
    }

    pub(super) fn cylinder(&self, unit: u8) -> u8 {
        self.units[usize::from(unit)].cylinder
    }

    pub(super) fn seek(&mut self, now: Tick, unit: u8, target: u8) {
        self.start(now, unit, Motion::Seek { target });
    }

    pub(super) fn recalibrate(&mut self, now: Tick, unit: u8) {
        self.units[usize::from(unit)].cylinder = 0;
        self.start(now, unit, Motion::Recalibrate { steps_left: RECALIBRATE_STEPS });
    }

    fn start(&mut self, now: Tick, unit: u8, motion: Motion) {
        self.busy |= 1 << unit;
        let unit = &mut self.units[usize::from(unit)];
        (unit.motion, unit.due) = (Some(motion), unit.due.max(now));
    }

    /// Whether a seek has ended, and has not been sensed.
    pub(super) fn seek_ended(&self) -> bool {
        self.units.iter().any(|unit| unit.status.is_some_and(|status| status & SEEK_END != 0))
    }

    /// Takes the lowest unit's status and cylinder. Another seek's end interrupts again, but the
    /// four changes of Ready share one interrupt.
    pub(super) fn sense(&mut self) -> Option<[u8; 2]> {
        let mut units = (0u8..).zip(&mut self.units);
        let sensed = units.find_map(|(number, unit)| Some([unit.status.take()? | number, unit.cylinder]));
        self.unannounced = self.seek_ended();
        sensed
    }

    /// The host has read this status, which ends its unit's busy bit.
    pub(super) fn acknowledge(&mut self, status: u8) {
        if status & SEEK_END != 0 && self.units[usize::from(status & 3)].motion.is_none() {
            self.busy &= !(1 << (status & 3));
        }
    }

    fn next_unit(&self) -> Option<(Tick, usize)> {
        let moving = self.units.iter().enumerate().filter(|(_, unit)| unit.motion.is_some());
        moving.map(|(number, unit)| (unit.due, number)).min()
    }

    #[inline]
    pub(super) fn next_event(&self) -> Tick {
        let turn = match self.turn {
            Some((_, ends)) => ends,
            None if self.busy == 0 => NEVER,
            None => self.next_unit().map_or(NEVER, |(due, _)| due),
        };
        turn.min(self.poll_due)
    }

    pub(super) fn clock(&mut self, now: Tick, track0: bool, step_period: Tick) {
        if now >= self.poll_due {
            (self.poll_due, self.unannounced) = (NEVER, true);
            self.units.iter_mut().for_each(|unit| unit.status = unit.status.or(Some(READY_CHANGED)));
        }
        if let Some((turn, _)) = self.turn.filter(|(_, ends)| now >= *ends) {
            self.turn = match turn {
                Turn::Aiming { unit } => {
                    self.advance(now, unit, track0).then_some((Turn::Stepping, now + STEP_WIDTH))
                }
                Turn::Stepping => Some((Turn::Holding, now + DIRECTION_HOLD)),
                Turn::Holding => None,
            };
            self.step = matches!(self.turn, Some((Turn::Stepping, _)));
        }
        if self.turn.is_none()
            && let Some((_, number)) = self.next_unit().filter(|(due, _)| now >= *due)
        {
            let unit = &mut self.units[number];
            self.inward = match unit.motion {
                Some(Motion::Seek { target }) if target == unit.cylinder => self.inward,
                Some(Motion::Seek { target }) => target > unit.cylinder,
                _ => false,
            };
            unit.due = now + step_period;
            self.turn = Some((Turn::Aiming { unit: number }, now + DIRECTION_SETUP));
        }
    }

    /// Counts a step, or ends the unit's seek and returns false.
    fn advance(&mut self, now: Tick, unit: usize, track0: bool) -> bool {
        let unit = &mut self.units[unit];
        let status = match &mut unit.motion {
            Some(Motion::Seek { target }) if *target != unit.cylinder => {
                unit.cylinder = unit.cylinder.saturating_add_signed(if self.inward { 1 } else { -1 });
                return true;
            }
            Some(Motion::Recalibrate { steps_left: 0 }) if !track0 => EQUIPMENT_CHECK,
            Some(Motion::Recalibrate { steps_left }) if !track0 => {
                *steps_left -= 1;
                return true;
            }
            _ => SEEK_END,
        };
        (unit.motion, unit.status, unit.due, self.unannounced) = (None, Some(status), now, true);
        false
    }
}
