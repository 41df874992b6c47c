//! What is to happen at coming edges of `SCLK`: the write data shift register and the buffer
//! strobes, which run on while the sequence waits for something else.

use std::collections::VecDeque;

use super::pads::Action;

// Periods of SCLK, from the buffer write table.
const T_VWE: i64 = 4;
const T_WRB: i64 = 4;
const T_DH: i64 = 4;

#[derive(Debug, Default)]
pub(super) struct Timeline {
    /// In order of their edges, and then of posting.
    actions: VecDeque<(i64, Action)>,
    /// The last bit that was sent.
    level: bool,
}

impl Timeline {
    pub(super) fn post(&mut self, edge: i64, action: Action) {
        let later = self.actions.iter().rev().take_while(|(other, _)| *other > edge).count();
        self.actions.insert(self.actions.len() - later, (edge, action));
    }

    /// Shifts out the low `bits` of a word, most significant first, one each period from `edge` on.
    pub(super) fn send(&mut self, edge: i64, word: u16, bits: u8) {
        for (place, edge) in (0..bits).rev().zip((edge..).step_by(2)) {
            let bit = word >> place & 1 != 0;
            if std::mem::replace(&mut self.level, bit) != bit {
                self.post(edge, Action::WriteData(bit));
            }
        }
    }

    /// Writes a word to the buffer, with the data on the bus from `edge` on.
    pub(super) fn store(&mut self, edge: i64, word: u16) {
        self.post(edge, Action::Data(Some(word)));
        self.post(edge + 2 * T_VWE, Action::WriteStrobe(true));
        self.post(edge + 2 * (T_VWE + T_WRB), Action::WriteStrobe(false));
        self.post(edge + 2 * (T_VWE + T_WRB + T_DH), Action::Data(None));
    }

    #[inline]
    pub(super) fn take_due(&mut self, edge: i64) -> Option<Action> {
        self.actions.pop_front_if(|(due, _)| *due <= edge).map(|(_, action)| action)
    }

    pub(super) fn next_edge(&self) -> Option<i64> {
        self.actions.front().map(|(edge, _)| *edge)
    }

    /// Drops what is to come. The write data returns to zero at the next rising edge after `edge`.
    pub(super) fn clear(&mut self, edge: i64) {
        self.actions.clear();
        self.post((edge + 1) | 1, Action::WriteData(false));
        self.level = false;
    }
}
