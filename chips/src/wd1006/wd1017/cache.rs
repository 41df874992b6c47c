//! The buffer as a queue of sectors that have been read, and that the host has yet to take.
//!
//! The disk runs ahead of the host through the sectors of a command, and with the cache enabled on
//! to the end of the track. Only a sector that read cleanly is queued, it is given out once, and any
//! command but a plain read empties the queue: so nothing in it can be stale. The manual names the
//! cache but not its rules, which are inferred.

use std::collections::VecDeque;

use super::cpu::{Line, Phase};
use super::firmware::{Address, Firmware, Outcome};
use crate::wd1006::registers::{self as reg, operation};

/// Index pulses to a search for an ID field; and to one for a sector that nobody has asked for.
pub(super) const SEARCH: u8 = 10;
const LOOK_AHEAD_SEARCH: u8 = 2;

/// Fifteen slots, each with room for the check bytes, leave 32 bytes for the ECC's workings.
const SLOTS: u16 = 15;
const SLOT_BYTES: u16 = 544;
pub(super) const SCRATCH: u16 = slot_address(SLOTS);

pub(super) const fn slot_address(slot: u16) -> u16 {
    slot * SLOT_BYTES
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Sector {
    pub(super) at: Address,
    pub(super) buffer: u16,
    /// Whether a command wanted it when its reading began.
    wanted: bool,
}

#[derive(Debug, Default)]
pub(super) struct Cache {
    ready: VecDeque<Sector>,
    reading: Option<Sector>,
    /// A sector that did not read, with the formatter's result. It holds up those behind it.
    failed: Option<(Sector, u8)>,
    /// The sector to read next, and whether it is on the same track as the last.
    next: Option<(Address, bool)>,
    /// How many sectors the command wants, counted from the front of the queue.
    wanted: usize,
    /// The buffer address of the sector last given out, which the host may still be taking.
    held: u16,
    looks_ahead: bool,
    long: bool,
}

impl Cache {
    pub(super) fn is_reading(&self) -> bool {
        self.reading.is_some()
    }

    pub(super) fn held(&self) -> u16 {
        self.held
    }

    pub(super) fn operation(&self) -> u8 {
        if self.long { operation::READ_LONG } else { operation::READ }
    }

    fn free_slot(&self) -> Option<u16> {
        let is_free =
            |&buffer: &u16| buffer != self.held && self.ready.iter().all(|sector| sector.buffer != buffer);
        (0..SLOTS).map(slot_address).find(is_free)
    }
}

impl Firmware {
    /// Starts a command.
    pub(super) async fn open_cache(&mut self) {
        let looks_ahead = self.task.is_plain_read() && !self.cpu.is(Line::CacheDisabled);
        if !(looks_ahead && self.cache.looks_ahead) {
            self.empty_cache().await;
        }
        (self.cache.looks_ahead, self.cache.long, self.cache.failed) =
            (looks_ahead, self.task.is_long(), None);
    }

    pub(super) async fn empty_cache(&mut self) {
        if self.cache.reading.take().is_some() {
            self.stop_formatter().await;
        }
        self.cache.ready.clear();
        (self.cache.failed, self.cache.next, self.cache.wanted) = (None, None, 0);
        self.cpu.ports.cached.set(0);
    }

    /// Gets the task's sector into the buffer at [`Cache::held`], and says whether it was corrected.
    pub(super) async fn obtain_sector(&mut self) -> Outcome<bool> {
        let (at, left, cache) = (self.task.at, usize::from(self.task.left), &mut self.cache);
        let skipped = cache.ready.iter().take_while(|sector| sector.at != at).count();
        cache.ready.drain(..skipped);
        let coming =
            cache.ready.front().copied().or(cache.reading).or(cache.failed.map(|(sector, _)| sector));
        if coming.is_none_or(|sector| sector.at != at) {
            self.empty_cache().await;
            self.implied_seek().await?;
            self.cache.next = Some((at, true));
        }
        self.cpu.phase(Phase::Read);
        self.cache.wanted = left;
        let corrected = loop {
            if let Some(sector) = self.cache.ready.pop_front() {
                self.cache.held = sector.buffer;
                break false;
            }
            // A failure before the sector was asked for does not count as a try.
            if let Some((sector, result)) = self.cache.failed.take().filter(|(sector, _)| sector.wanted) {
                self.cache.held = sector.buffer;
                let corrected = self.recover(sector, result).await?;
                self.plan_after(at);
                break corrected;
            }
            self.read_on().await;
            self.attend(None).await;
        };
        self.cache.wanted = left - 1;
        self.read_on().await;
        Ok(corrected)
    }

    /// The formatter has finished with a sector.
    pub(super) async fn end_of_read(&mut self) {
        let Some(sector) = self.cache.reading.take() else { return };
        match self.cpu.read(reg::RESULT).await {
            0 => {
                self.cache.ready.push_back(sector);
                self.plan_after(sector.at);
                self.read_on().await;
            }
            result => self.cache.failed = Some((sector, result)),
        }
    }

    /// The heads never move for a sector until its turn has come.
    fn plan_after(&mut self, at: Address) {
        let next = self.following(at);
        self.cache.next = (next.cylinder == at.cylinder).then_some((next, next.head == at.head));
    }

    /// Starts on the next sector, if there is cause and room.
    async fn read_on(&mut self) {
        let cache = &mut self.cache;
        self.cpu.ports.cached.set(cache.ready.len() as u8);
        let wanted = cache.ready.len() < cache.wanted;
        if let (None, None, Some((at, same_track))) = (cache.reading, cache.failed, cache.next)
            && (wanted || cache.looks_ahead && same_track)
            && let Some(buffer) = cache.free_slot()
        {
            cache.reading = Some(Sector { at, buffer, wanted });
            let code = cache.operation();
            self.start(code, at, buffer, if wanted { SEARCH } else { LOOK_AHEAD_SEARCH }).await;
        }
    }
}
