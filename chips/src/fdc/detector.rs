//! The address mark detector and the cell counter, between the data separator and the sequencer.

use super::state::NEVER;
use crate::blocks::coding::{CellRegister, FM_INDEX_CLOCK, MFM_A1_SYNC, MFM_C2_SYNC, interleave};

/// A real WD1770 finds an FM data mark after 3 zero bits, and not after 2 (Chris Evans).
const FM_ZERO_BITS: u32 = 3;
const FM_INDEX_MARK: u16 = interleave(FM_INDEX_CLOCK, 0xFC);
/// No mark ends in more empty cells than C2's two.
const MOST_TRAILING_ZEROS: u64 = 2;

/// Which marks stop the sequencer's wait.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Marks {
    None,
    /// Those that open an ID or data field.
    Fields,
    /// The index mark too.
    All,
}

/// Why the detector woke the sequencer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Heard {
    Mark,
    Deadline,
}

pub(super) struct Detector {
    /// Whether the microcode lets read data in.
    pub(super) gate: bool,
    pub(super) register: CellRegister,
    /// Cells so far.
    pub(super) count: u64,
    /// The count at the last leading edge of IP_n.
    pub(super) count_at_index: u64,
    pub(super) heard: Option<Heard>,
    fm: bool,
    marks: Marks,
    deadline: u64,
}

impl Detector {
    pub(super) fn new() -> Self {
        Self {
            gate: false,
            register: CellRegister::default(),
            count: 0,
            count_at_index: 0,
            heard: None,
            fm: false,
            marks: Marks::None,
            deadline: NEVER,
        }
    }

    /// Forgets the cells so far, as the separator starts afresh.
    pub(super) fn restart(&mut self, fm: bool) {
        self.fm = fm;
        self.register = CellRegister::default();
        self.count_at_index = self.count;
    }

    /// Asks for a wake at one of `marks`, or when the count reaches `deadline`.
    pub(super) fn expect(&mut self, marks: Marks, deadline: u64) {
        (self.marks, self.deadline, self.heard) = (marks, deadline, None);
    }

    #[inline]
    fn is_mark(&self, register: CellRegister) -> bool {
        let cells = register.cells();
        match (self.marks, self.fm) {
            (Marks::None, _) => false,
            (marks, false) => cells == MFM_A1_SYNC || (marks == Marks::All && cells == MFM_C2_SYNC),
            (marks, true) => {
                register.fm_mark(FM_ZERO_BITS).is_some() || (marks == Marks::All && cells == FM_INDEX_MARK)
            }
        }
    }

    /// Takes a cell, and says whether the sequencer must run.
    #[inline]
    pub(super) fn shift(&mut self, cell: bool) -> bool {
        self.register.shift(cell);
        self.count += 1;
        if self.is_mark(self.register) {
            self.heard = Some(Heard::Mark);
        } else if self.count >= self.deadline {
            self.heard = Some(Heard::Deadline);
        }
        self.heard.is_some()
    }

    /// Whether empty cells would change nothing but the count.
    #[inline]
    pub(super) fn is_blank(&self) -> bool {
        self.register == CellRegister::default() && self.deadline == NEVER
    }

    /// How many cells after the `open` one the sequencer must next run, if no more pulses come.
    #[inline]
    pub(super) fn cells_to_wake(&self, open: bool) -> Option<u64> {
        let to_deadline = (self.deadline != NEVER).then(|| self.deadline.saturating_sub(self.count + 1));
        if self.marks != Marks::None {
            let mut register = self.register;
            for ahead in 0..=MOST_TRAILING_ZEROS {
                register.shift(open && ahead == 0);
                if self.is_mark(register) {
                    return Some(to_deadline.map_or(ahead, |cells| cells.min(ahead)));
                }
            }
        }
        to_deadline
    }
}
