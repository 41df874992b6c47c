//! The read data shift register, which samples `RD` as `RCLK` falls.
//!
//! `RD` is steady between two of its changes, so the samples since the last one are shifted in together.

use wdsim_core::{ClockIn, Input, Io, Pin, Sense, Setup};

/// The zeros before the sync character, which are compared along with it.
const LEADING_ZEROS: i64 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Off,
    /// Waiting for the first low to high transition.
    Hunting,
    Framed,
}

#[derive(Debug)]
pub(super) struct Reader {
    rd: Input,
    rclk: ClockIn,
    sclk: ClockIn,
    state: State,
    /// The falling edges of `RCLK` that have been shifted on.
    falls: i64,
    shift: u64,
    /// How many of its bits belong to words that have not been taken.
    unread: i64,
    /// The count of `SCLK` edges when `RD` rose.
    sync_edge: i64,
}

impl Reader {
    pub(super) fn new(setup: &mut Setup<'_>, sclk: ClockIn) -> Reader {
        Reader {
            rd: setup.input(Pin::new("RD").number(29)),
            rclk: setup.clock_input(Pin::new("RCLK").number(27)),
            sclk,
            state: State::Off,
            falls: 0,
            shift: 0,
            unread: 0,
            sync_edge: 0,
        }
    }

    pub(super) fn hunt(&mut self, io: &mut Io<'_>) {
        (self.state, self.falls) = (State::Hunting, io.edges(self.rclk) >> 1);
        self.shift = if io.high(self.rd) { u64::MAX } else { 0 };
        io.listen(self.rd, Sense::Any);
    }

    pub(super) fn stop(&mut self, io: &mut Io<'_>) {
        self.state = State::Off;
        io.listen(self.rd, Sense::Level);
        io.sleep(self.rclk);
    }

    /// Catches up with `RCLK`, and says whether the edge that was asked for has come.
    #[inline]
    pub(super) fn follow(&mut self, io: &mut Io<'_>) -> bool {
        if self.state == State::Off {
            return false;
        }
        let falls = io.edges(self.rclk) >> 1;
        let count = falls - std::mem::replace(&mut self.falls, falls);
        if count > 0 {
            let level = io.before(self.rd);
            if level.known().is_none() {
                io.report("read-data", || "RD was unknown when it was sampled, and was taken for 0".into());
            }
            if self.state == State::Hunting && level.is_high() && self.shift & 1 == 0 {
                (self.state, self.unread) = (State::Framed, LEADING_ZEROS);
            }
            let width = count.min(63);
            self.shift = (self.shift << width) | (u64::from(level.is_high()) * ((1 << width) - 1));
            self.unread += count;
        }
        if self.state == State::Hunting && io.changed(self.rd) && io.high(self.rd) {
            self.sync_edge = io.edges(self.sclk);
            io.wake_at_edge(self.rclk, 2 * (falls + 1));
        }
        io.reached(self.rclk)
    }

    /// The count of `SCLK` edges at the transition that began the field, once there is one.
    pub(super) fn sync_edge(&self) -> Option<i64> {
        (self.state == State::Framed).then_some(self.sync_edge)
    }

    /// The field's next word; the first ends with the sync character. If it is not there yet, the
    /// chip is woken when it is.
    pub(super) fn take_word(&mut self, io: &mut Io<'_>) -> Option<u16> {
        if self.unread < 16 {
            io.wake_at_edge(self.rclk, 2 * (self.falls + 16 - self.unread));
            return None;
        }
        self.unread -= 16;
        Some((self.shift >> self.unread.min(48)) as u16)
    }
}
