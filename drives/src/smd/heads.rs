//! The read and write chain: what the gates do to the track under the selected head.

use std::sync::Arc;

use wdsim_core::{Io, Result, Seed, Sense, Setup, Time, Timer};

use super::Pack;
use super::cable::DataLines;
use super::settings::{Defect, Place};
use super::spindle::Spindle;
use super::surface::{CELLS, SPLICE, Track};

/// The zeros that the read clock needs to lock: 7.75 us.
const LOCK: i64 = 75;
/// From the end of a write to good read data. Inferred.
const WRITE_RECOVERY: Time = Time::us(10);
/// How many cells are sent to the cable at a time.
const BATCH: i64 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Gate {
    Read,
    Write,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Work {
    pub(super) cable: DataLines,
    pub(super) place: Place,
    pub(super) gate: Gate,
}

#[derive(Debug)]
pub(super) struct Heads {
    lock: i64,
    seed: Seed,
    timer: Timer,
    work: Option<Work>,
    /// The track that was last worked on.
    place: Option<Place>,
    track: Arc<Track>,
    /// The next cell to read or write.
    cell: i64,
    /// Writing: the first cell, and the cycles of the write clock that have been recorded.
    first_written: i64,
    cycles: i64,
    recovered_at: Time,
    /// Reading: the clock is locked half a cell out, so that ones and zeros change places.
    inverted: bool,
    level: bool,
    next_splice: Option<i64>,
    defects: Vec<Defect>,
    control: u16,
}

impl Heads {
    pub(super) fn new(setup: &mut Setup<'_>) -> Result<Heads> {
        Ok(Heads {
            lock: setup.param_in("lock_cells", LOCK, 1..=1_000)?,
            seed: setup.seed(),
            timer: setup.timer(),
            work: None,
            place: None,
            track: Arc::new(Track::blank()),
            cell: 0,
            first_written: 0,
            cycles: 0,
            recovered_at: Time::ZERO,
            inverted: false,
            level: false,
            next_splice: None,
            defects: Vec::new(),
            control: 0,
        })
    }

    /// Drops whatever was going on, as the pack is gone.
    pub(super) fn forget(&mut self) {
        (self.work, self.place) = (None, None);
    }

    /// Takes the control bits, among which may be the remedy for a defect.
    pub(super) fn recover(&mut self, control: u16) {
        self.control = control;
    }

    /// Goes on with the work in hand.
    #[inline]
    pub(super) fn follow(&mut self, spindle: &Spindle, io: &mut Io<'_>) {
        match self.work {
            Some(Work { gate: Gate::Read, cable, .. }) if io.fired(self.timer) => {
                self.read(cable, spindle, io)
            }
            Some(Work { gate: Gate::Write, cable, .. }) if io.changed(cable.wd) => self.write(cable, io),
            _ => {}
        }
    }

    /// Ends the work in hand and begins `work`, unless they are the same.
    pub(super) fn switch(
        &mut self,
        work: Option<Work>,
        pack: Option<&mut Pack>,
        spindle: &Spindle,
        defects: &[Defect],
        steady_at: Time,
        io: &mut Io<'_>,
    ) {
        let key = |work: Option<Work>| work.map(|work| (work.cable.rd, work.place, work.gate));
        let Some(pack) = pack.filter(|_| key(work) != key(self.work)) else { return };
        match std::mem::replace(&mut self.work, work) {
            Some(Work { gate: Gate::Read, cable, .. }) => {
                io.cancel(self.timer);
                io.transport(cable.rd, false, spindle.read_time(spindle.cell_at(io.now()) + 1) - io.now());
            }
            Some(Work { gate: Gate::Write, cable, place }) => {
                self.write(cable, io);
                io.listen(cable.wd, Sense::Level);
                Arc::make_mut(&mut self.track).splice(self.first_written, self.cell, self.seed);
                pack.set_track(place, Arc::clone(&self.track));
                self.recovered_at = io.now() + WRITE_RECOVERY;
            }
            None => {}
        }
        let Some(Work { cable, place, gate }) = work else { return };
        if self.place.replace(place) != Some(place) {
            self.track = pack.track(place);
        }
        self.cell = spindle.cell_at(io.now()) + 1;
        if gate == Gate::Write {
            (self.first_written, self.cycles) = (self.cell, io.cycles(cable.wclk));
            io.listen(cable.wd, Sense::Any);
        } else if steady_at < Time::NEVER {
            let here = |defect: &&Defect| (defect.cylinder, defect.head) == (place.cylinder, place.head);
            self.defects = defects.iter().filter(here).cloned().collect();
            self.lock_on(spindle.cell_at(steady_at.max(self.recovered_at)));
            io.wake_at(self.timer, spindle.read_time(self.cell - 1));
        }
    }

    /// The read data line stays low until the clock has locked. A splice makes it start again, and
    /// it takes whatever it locks on for zeros.
    fn lock_on(&mut self, steady: i64) {
        let (mut start, give_up) = (self.cell.max(steady - self.lock), self.cell + CELLS);
        while let Some(splice) = self.track.next_splice(start - SPLICE + 1) {
            if splice >= start + self.lock || start > give_up {
                break;
            }
            start = splice + SPLICE;
        }
        self.cell = start + self.lock;
        self.inverted = self.track.bit(self.cell - 1);
        self.next_splice = self.track.next_splice(self.cell);
        self.level = false;
    }

    fn read(&mut self, cable: DataLines, spindle: &Spindle, io: &mut Io<'_>) {
        let first = self.cell;
        // The cells of this batch from one on, as a mask.
        let from = |cell: i64| (0xFFFF_u32 >> (cell - first).clamp(0, BATCH)) as u16;
        let mut word = self.track.word(first) ^ if self.inverted { u16::MAX } else { 0 };
        while let Some(splice) = self.next_splice.filter(|splice| *splice < first + BATCH) {
            // The clock comes out of a splice in either phase.
            if self.seed.at(splice as u64).bits() & 1 != 0 {
                (word, self.inverted) = (word ^ from(splice), !self.inverted);
            }
            self.next_splice = self.track.next_splice(splice + 1);
        }
        let index = first - first % CELLS;
        for defect in self.defects.iter().filter(|defect| defect.remedy & self.control == 0) {
            word ^= from(index + defect.cells.start) & !from(index + defect.cells.end);
        }
        let mut changes = word ^ (word >> 1 | u16::from(self.level) << 15);
        while changes != 0 {
            let place = changes.leading_zeros();
            changes ^= 0x8000 >> place;
            self.level = !self.level;
            io.transport(cable.rd, self.level, spindle.read_time(first + i64::from(place)) - io.now());
        }
        self.cell += BATCH;
        io.wake_at(self.timer, spindle.read_time(self.cell - 1));
    }

    /// Records the level that the write data line has had at each clock since its last change.
    fn write(&mut self, cable: DataLines, io: &mut Io<'_>) {
        let (cycles, level) = (io.cycles(cable.wclk), io.before(cable.wd));
        let end = self.cell + cycles - std::mem::replace(&mut self.cycles, cycles);
        if end > self.cell && level.known().is_none() {
            io.report("write-data", || "the write data was unknown, and was recorded as 0".into());
        }
        let track = Arc::make_mut(&mut self.track);
        (self.cell.max(end - CELLS)..end).for_each(|cell| track.set(cell, level.is_high()));
        self.cell = end;
    }
}
