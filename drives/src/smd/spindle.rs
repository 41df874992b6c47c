//! Rotation: the servo clock, and the index and sector pulses that are counted from it.
//!
//! Cells are numbered on from an index before the spindle came up to speed, so a cell's place on
//! the track is its number modulo [`CELLS`].

use wdsim_core::{Clock, Error, Frequency, Io, Result, Setup, Time, Timer};

use super::settings::Shape;
use super::surface::CELLS;

const SERVO_CLOCK: Frequency = Frequency::hz(9_677_000);
/// Inferred; the WD1050's tIS gives 1.25 us as typical.
const INDEX_WIDTH: Time = Time::ns(2_500);
const SECTOR_WIDTH: Time = Time::ns(1_250);
/// The first index comes this many cells after the spindle is at speed, and more for each unit, so
/// that drives do not turn in step.
const FIRST_INDEX: i64 = 3_000;
const INDEX_STAGGER: i64 = 9_973;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pulse {
    Index,
    Sector,
}

#[derive(Debug)]
pub(super) struct Spindle {
    frequency: Frequency,
    spin_up: Time,
    read_lag: Time,
    widths: [Time; 2],
    timer: Timer,
    /// The cell that begins at the clock's first rising edge.
    first_cell: i64,
    /// When it is at speed.
    ready_at: Time,
    servo: Clock,
    read: Clock,
    /// The pulse that is going on, and its end.
    pulse: Option<(Pulse, Time)>,
}

impl Spindle {
    pub(super) fn new(setup: &mut Setup<'_>, unit: u8) -> Result<Spindle> {
        let frequency = setup.param_in("clock", SERVO_CLOCK, Frequency::hz(100_000)..=Frequency::mhz(25))?;
        let width = Time::ps(1)..=Time::us(20);
        let widths = [
            setup.param_in("index_width", INDEX_WIDTH, width.clone())?,
            setup.param_in("sector_width", SECTOR_WIDTH, width)?,
        ];
        let lag = setup.param("read_phase", 20.0)?;
        if !(0.0..100.0).contains(&lag) {
            return Err(Error::new("parameter `read_phase` is a percentage of a cell, from 0 up to 100"));
        }
        let stopped = Clock::new(frequency, Time::LIMIT);
        Ok(Spindle {
            frequency,
            spin_up: setup.param_in("spin_up", Time::ZERO, Time::ZERO..=Time::secs(600))?,
            read_lag: frequency.period().scaled(lag / 100.0),
            widths,
            timer: setup.timer(),
            first_cell: CELLS - FIRST_INDEX - INDEX_STAGGER * i64::from(unit),
            ready_at: Time::NEVER,
            servo: stopped,
            read: stopped,
            pulse: None,
        })
    }

    pub(super) fn restart(&mut self, loaded: bool, io: &Io<'_>) {
        (self.ready_at, self.pulse) = (Time::NEVER, None);
        if loaded {
            self.ready_at = io.now() + self.spin_up + self.frequency.period();
            self.servo = Clock::new(self.frequency, self.ready_at);
            self.read = self.servo.delayed(self.read_lag);
        }
    }

    /// The servo and read clocks, if it has been started.
    pub(super) fn clocks(&self) -> Option<[Clock; 2]> {
        (self.ready_at < Time::NEVER).then_some([self.servo, self.read])
    }

    pub(super) fn is_ready(&self, now: Time) -> bool {
        now >= self.ready_at
    }

    /// The cell that is under the heads.
    pub(super) fn cell_at(&self, time: Time) -> i64 {
        self.first_cell + ((self.servo.edges_by(time) - 1) >> 1)
    }

    /// When a cell appears on the read data line: as the read clock falls.
    #[inline]
    pub(super) fn read_time(&self, cell: i64) -> Time {
        self.read.edge_time(2 * (cell - self.first_cell) + 2)
    }

    fn start_of(&self, cell: i64) -> Time {
        self.servo.edge_time(2 * (cell - self.first_cell) + 1)
    }

    pub(super) fn pulse(&self) -> Option<Pulse> {
        self.pulse.map(|(pulse, _)| pulse)
    }

    #[inline]
    pub(super) fn fired(&self, io: &Io<'_>) -> bool {
        io.fired(self.timer)
    }

    /// Begins or ends a pulse, if one is due, and sets the timer for the next.
    pub(super) fn follow(&mut self, shape: &Shape, io: &mut Io<'_>) {
        let now = io.now();
        if !self.is_ready(now) {
            return io.wake_at(self.timer, self.ready_at);
        }
        let next_from = |cell: i64| cell - cell % CELLS + shape.next_pulse(cell % CELLS);
        let cell = self.cell_at(now);
        self.pulse = self.pulse.filter(|(_, end)| now < *end);
        if next_from(cell) == cell && self.start_of(cell) == now {
            let pulse = if cell % CELLS == 0 { Pulse::Index } else { Pulse::Sector };
            self.pulse = Some((pulse, now + self.widths[pulse as usize]));
        }
        let end = self.pulse.map_or(Time::NEVER, |(_, end)| end);
        io.wake_at(self.timer, end.min(self.start_of(next_from(cell + 1))));
    }
}
