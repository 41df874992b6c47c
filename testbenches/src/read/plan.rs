//! Which addresses to ask the controller for, and in which order.
//!
//! Only ID fields and their places are taken from the software scanner. No data, and no verdict on
//! data, ever passes from here to a result.

use wdsim_core::Time;
use wdsim_drives::{Disk, Found};

use crate::{Mode, SectorId};

/// A sector to try.
#[derive(Clone, Copy, Debug)]
pub(super) struct Address {
    pub(super) id: SectorId,
    pub(super) mode: Mode,
    /// Where it starts and ends, in turns from the index, if its ID was seen.
    span: Option<(f64, f64)>,
}

/// The addresses on a track, each once, and the number of IDs too damaged to give one.
pub(super) fn addresses(disk: &Disk, cylinder: u16, head: u8) -> (Vec<Address>, usize) {
    let scanned = disk.scan(cylinder, head);
    let (sound, spoiled): (Vec<&Found>, Vec<&Found>) = scanned.iter().partition(|found| found.sector.id_ok);
    let address = |found: &Found| Address {
        id: SectorId::new(found.sector.cylinder, found.sector.head, found.sector.sector),
        mode: Mode::new(found.encoding, found.bit_rate, found.sector.size()).with_check(found.sector.check),
        span: Some((found.id_at, found.end_at)),
    };
    let mut list: Vec<Address> = Vec::new();
    for address in sound.iter().map(|found| address(found)) {
        if list.iter().all(|other| other.id != address.id) {
            list.push(address);
        }
    }
    let (Some(&like), listed) = (list.first(), list.len()) else { return (list, 0) };
    let numbers = || sound.iter().map(|found| found.sector.sector);
    let (first, last) = (numbers().min().unwrap_or(0), numbers().max().unwrap_or(0));

    // A spoiled ID is believed if it carries on the track's own numbering.
    for address in spoiled.iter().map(|found| address(found)) {
        let SectorId { cylinder, head, sector } = address.id;
        let fits = (first.saturating_sub(1)..=last.saturating_add(1)).contains(&sector)
            && list.iter().any(|other| (other.id.cylinder, other.id.head) == (cylinder, head));
        if fits && address.mode.size <= 1024 && list.iter().all(|other| other.id != address.id) {
            list.push(address);
        }
    }
    // A few holes in the numbering, with room on the track for them, are sectors whose IDs were lost.
    let holes: Vec<u8> =
        (first..=last).filter(|&number| list.iter().all(|other| other.id.sector != number)).collect();
    let longest =
        list.iter().filter_map(|address| address.span).map(|(start, end)| end - start).fold(0.0, f64::max);
    if 3 * holes.len() <= list.len() && longest * (list.len() + holes.len()) as f64 <= 1.0 {
        list.extend(holes.into_iter().map(|sector| Address {
            id: SectorId { sector, ..like.id },
            span: None,
            ..like
        }));
    }
    let unexplained = spoiled.len().saturating_sub(list.len() - listed);
    (list, unexplained)
}

/// Picks the sector that will come round soonest, learning from missed turns how long the host needs between two.
#[derive(Debug)]
pub(super) struct Order {
    turn: Time,
    /// The part of a turn that must pass between the end of one sector and the start of the next.
    lead: f64,
    /// The last sector that read at the first try: where it ended, and when its command did.
    last: Option<(f64, Time)>,
}

impl Order {
    pub(super) fn new(turn: Time) -> Order {
        Order { turn, lead: 0.0, last: None }
    }

    /// After a seek, the disk's angle is not known.
    pub(super) fn forget(&mut self) {
        self.last = None;
    }

    pub(super) fn take(&self, left: &mut Vec<Address>) -> Option<Address> {
        let wait = |address: &Address| match (address.span, self.last) {
            (Some((start, _)), Some((end, _))) => (start - end - self.lead).rem_euclid(1.0),
            (Some((start, _)), None) => start,
            (None, _) => 2.0,
        };
        let soonest = (0..left.len()).min_by(|&a, &b| wait(&left[a]).total_cmp(&wait(&left[b])))?;
        Some(left.remove(soonest))
    }

    /// Notes that a sector's command ended at `now`, and whether it was `clean`.
    pub(super) fn passed(&mut self, address: &Address, clean: bool, now: Time) {
        let span = address.span.filter(|_| clean);
        if let (Some((start, end)), Some((last_end, then))) = (span, self.last) {
            let gap = (start - last_end).rem_euclid(1.0);
            let turns = (now - then).as_secs_f64() / self.turn.as_secs_f64();
            if turns > gap + (end - start) + 0.5 && gap < 0.5 {
                self.lead = self.lead.max(gap + 0.002);
            }
        }
        self.last = span.map(|(_, end)| (end, now));
    }
}
