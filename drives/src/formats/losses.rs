//! What a saved file fails to hold of a disk.

use crate::{Disk, Found};

/// Each kind of loss, with its count and the first place where it happens.
#[derive(Default)]
pub(super) struct Losses(Vec<(&'static str, usize, String)>);

impl Losses {
    fn add(&mut self, what: &'static str, place: impl FnOnce() -> String) {
        match self.0.iter_mut().find(|loss| loss.0 == what) {
            Some(loss) => loss.1 += 1,
            None => self.0.push((what, 1, place())),
        }
    }

    /// Compares the sectors of one of `disk`'s tracks with what became of them.
    pub(super) fn compare(
        &mut self,
        disk: &Disk,
        (cylinder, head): (u16, u8),
        before: &[Found],
        after: &[Found],
    ) {
        let track = || format!("cylinder {cylinder} head {head}");
        if before.is_empty() && disk.diagnose(cylinder, head).is_foreign() {
            self.add("tracks in an unknown layout", track);
        }
        let mut unmatched: Vec<&Found> = after.iter().collect();
        for found in before {
            let old = &found.sector;
            let place = || format!("{} sector {}", track(), old.sector);
            let same = unmatched.iter().position(|other| other.sector == *old);
            let Some(index) =
                same.or_else(|| unmatched.iter().position(|other| other.sector.sector == old.sector))
            else {
                self.add("whole sectors", place);
                continue;
            };
            let saved = unmatched.remove(index);
            let new = &saved.sector;
            let sound = old.id_ok && old.data_ok;
            let differences = [
                (found.encoding != saved.encoding, "a mixture of FM and MFM"),
                (
                    (old.cylinder, old.head) != (new.cylinder, new.head),
                    "IDs that name another cylinder or head",
                ),
                (old.size_code != new.size_code, "sector sizes"),
                (old.deleted != new.deleted, "deleted-data marks"),
                (old.bad_block != new.bad_block, "bad-block marks"),
                (old.id_ok != new.id_ok, "ID CRC errors"),
                (old.data.is_some() != new.data.is_some() && old.id_ok, "IDs with no data field"),
                (old.data.is_some() && old.id_ok && old.data_ok != new.data_ok, "data errors"),
                (sound && old.size_code == new.size_code && old.data != new.data, "sector data"),
            ];
            for (_, what) in differences.into_iter().filter(|(differs, _)| *differs) {
                self.add(what, place);
            }
        }
        if let (false, Some(extra)) = (before.is_empty(), unmatched.first()) {
            self.add("gaps in the sector numbers", || format!("{} sector {}", track(), extra.sector.sector));
        }
    }

    pub(super) fn phrases(self) -> Vec<String> {
        self.0
            .into_iter()
            .map(|(what, count, first)| format!("{what} ({count}, the first at {first})"))
            .collect()
    }
}

/// What `saved` lacks of `disk`.
pub(super) fn between(disk: &Disk, saved: &Disk) -> Vec<String> {
    let mut losses = Losses::default();
    for (cylinder, head) in disk.places() {
        let cells = |disk: &Disk| disk.track(cylinder, head).cells().cloned();
        // A file of cells that starts with the track's own needs no decoding to be known right.
        if !cells(disk)
            .zip(cells(saved))
            .is_some_and(|(before, after)| after.as_raw_slice().starts_with(whole_bytes(&before)))
        {
            losses.compare(disk, (cylinder, head), &disk.scan(cylinder, head), &saved.scan(cylinder, head));
        }
    }
    losses.phrases()
}

fn whole_bytes(cells: &crate::track::Cells) -> &[u8] {
    &cells.as_raw_slice()[..cells.len() / 8]
}
