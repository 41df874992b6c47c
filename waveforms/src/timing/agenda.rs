//! Which of the checker's tasks a change wakes. Most edges concern few of the rules that name them.

use std::ops::Range;

use super::expr::Slot;

/// When a slot's change wakes a task.
#[derive(Clone, Copy)]
pub(super) enum Cue {
    Always,
    /// When it turns true, false or unknown.
    Becomes(Option<bool>),
    /// While the task has a measurement in hand.
    WhileBusy,
}

/// Sixty-four tasks, a bit each.
#[derive(Clone, Copy)]
struct Word {
    due: u64,
    busy: u64,
}

/// The tasks of one word that a change wakes.
struct Listeners {
    word: usize,
    always: u64,
    while_busy: u64,
}

/// The tasks that are due. A task wakes only higher ones, so one pass settles a step.
pub(super) struct Agenda {
    words: Vec<Word>,
    listeners: Vec<Listeners>,
    /// For each slot, its listeners when it turns false, true and unknown.
    ranges: Vec<[Range<u32>; 3]>,
}

impl Agenda {
    /// Every task counts as busy until it has run.
    pub(super) fn new(tasks: usize) -> Agenda {
        let words = vec![Word { due: 0, busy: u64::MAX }; tasks.div_ceil(64)];
        Agenda { words, listeners: Vec::new(), ranges: Vec::new() }
    }

    /// Replaces the wiring with these slots, tasks and cues, which come in the order of their tasks.
    pub(super) fn connect(&mut self, slots: usize, cues: Vec<(Slot, usize, Cue)>) {
        let mut by_slot = vec![Vec::new(); slots];
        cues.into_iter().for_each(|(slot, task, cue)| by_slot[slot].push((task, cue)));
        let mut listeners = Vec::new();
        let mut list = |cues: &[(usize, Cue)], truth: Option<bool>| {
            let start = listeners.len() as u32;
            for cues in cues.chunk_by(|a, b| a.0 / 64 == b.0 / 64) {
                let mut entry = Listeners { word: cues[0].0 / 64, always: 0, while_busy: 0 };
                for (task, cue) in cues {
                    match cue {
                        Cue::Becomes(wanted) if *wanted != truth => {}
                        Cue::Always | Cue::Becomes(_) => entry.always |= 1 << (task % 64),
                        Cue::WhileBusy => entry.while_busy |= 1 << (task % 64),
                    }
                }
                listeners.extend(Some(entry).filter(|entry| entry.always | entry.while_busy != 0));
            }
            start..listeners.len() as u32
        };
        let ranges = |cues: &Vec<_>| [Some(false), Some(true), None].map(|truth| list(cues, truth));
        self.ranges = by_slot.iter().map(ranges).collect();
        self.listeners = listeners;
    }

    #[inline]
    pub(super) fn wake(&mut self, slot: Slot, truth: Option<bool>) {
        let range = &self.ranges[slot][truth.map_or(2, usize::from)];
        for entry in &self.listeners[range.start as usize..range.end as usize] {
            let word = &mut self.words[entry.word];
            word.due |= entry.always | entry.while_busy & word.busy;
        }
    }

    /// Takes the lowest task that is due. `word` is where the pass has got to, and starts at 0.
    #[inline]
    pub(super) fn next(&mut self, word: &mut usize) -> Option<usize> {
        loop {
            let due = &mut self.words.get_mut(*word)?.due;
            if *due != 0 {
                let task = *word * 64 + due.trailing_zeros() as usize;
                *due &= *due - 1;
                return Some(task);
            }
            *word += 1;
        }
    }

    #[inline]
    pub(super) fn set_busy(&mut self, task: usize, busy: bool) {
        let word = &mut self.words[task / 64];
        word.busy = word.busy & !(1 << (task % 64)) | u64::from(busy) << (task % 64);
    }

    pub(super) fn clear(&mut self) {
        self.words.iter_mut().for_each(|word| word.due = 0);
    }
}
