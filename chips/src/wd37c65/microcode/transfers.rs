//! The execution phase of the ten commands that use the disk.

use super::fields::{DATA_MARK, DELETED_MARK, Flags, ID_MARK, INDEX_MARK, Id, Outcome, flags};
use super::{HANDSHAKE, Microcode};
use crate::wd37c65::labels::{Field, Operation, Phase};
use crate::wd37c65::timebase::{MCY, NEVER};

const MULTI_TRACK: u8 = 0x80;
const MFM: u8 = 0x40;
const SKIP: u8 = 0x20;
/// In status register 0.
const ABNORMAL: u8 = 0x40;
/// A search gives up at the second index pulse.
const SEARCH_INDEX_PULSES: u64 = 2;
/// Inferred: the byte counter goes no further than 16 KB.
const LARGEST_SIZE_CODE: u8 = 7;

/// A command's bytes, of which the head and the ID move on as it runs.
pub(super) struct Transfer {
    operation: Operation,
    code: u8,
    parameters: [u8; 8],
    unit: u8,
    head: bool,
    id: Id,
    /// EOT.
    last_sector: u8,
    /// Those that have not ended the command.
    flags: Flags,
}

impl Transfer {
    pub(super) fn new(operation: Operation, code: u8, parameters: [u8; 8]) -> Self {
        let [head_and_unit, cylinder, head, sector, size_code, last_sector, ..] = parameters;
        let id = Id { cylinder, head, sector, size_code };
        let (unit, head) = (head_and_unit & 3, head_and_unit & 4 != 0);
        Self { operation, code, parameters, unit, head, id, last_sector, flags: 0 }
    }

    fn size(&self) -> usize {
        128 << self.id.size_code.min(LARGEST_SIZE_CODE)
    }

    /// The bytes of a sector that the host moves: DTL of them if N is 0.
    fn count(&self) -> usize {
        if self.id.size_code == 0 { usize::from(self.parameters[7]).min(self.size()) } else { self.size() }
    }

    /// The data mark that the command reads or writes.
    fn mark(&self) -> u8 {
        let deleted = matches!(self.operation, Operation::ReadDeleted | Operation::WriteDeleted);
        if deleted { DELETED_MARK } else { DATA_MARK }
    }

    fn is_scan(&self) -> bool {
        matches!(self.operation, Operation::ScanEqual | Operation::ScanLow | Operation::ScanHigh)
    }

    /// Moves the ID on, and returns the head that reads it, unless the cylinder has ended.
    fn next_sector(&mut self) -> Option<bool> {
        if self.id.sector != self.last_sector {
            self.id.sector = self.id.sector.wrapping_add(if self.is_scan() { self.parameters[7] } else { 1 });
            return Some(self.head);
        }
        let both_sides = self.code & MULTI_TRACK != 0;
        self.id.sector = 1;
        self.id.head ^= u8::from(both_sides);
        if both_sides && !self.head {
            return Some(true);
        }
        self.id.cylinder = self.id.cylinder.wrapping_add(1);
        None
    }
}

impl Microcode {
    /// Runs the execution phase, and returns the result bytes.
    pub(super) async fn execute(&mut self, mut transfer: Transfer) -> [u8; 7] {
        {
            let mut state = self.state();
            (state.terminal, state.overrun, state.side) = (false, false, transfer.head);
            state.fm = transfer.code & MFM == 0 || state.only_fm();
            state.to_host = matches!(
                transfer.operation,
                Operation::ReadData | Operation::ReadDeleted | Operation::ReadTrack
            );
        }
        let outcome = self.use_disk(&mut transfer).await;
        {
            let state = &mut *self.state();
            state.writer.abort(state.now / MCY);
            state.withdraw_request();
        }
        self.delay(HANDSHAKE).await;

        let mut state = self.state();
        state.unload_due = state.now + state.specified.head_unload;
        let Transfer { unit, head, id, flags, .. } = transfer;
        let [first, second] = (flags | outcome.err().unwrap_or(0)).to_be_bytes();
        let status = (ABNORMAL * u8::from(outcome.is_err())) | u8::from(head) << 2 | unit;
        [status, first, second, id.cylinder, id.head, id.sector, id.size_code]
    }

    async fn use_disk(&mut self, transfer: &mut Transfer) -> Outcome {
        let writes =
            matches!(transfer.operation, Operation::WriteData | Operation::WriteDeleted | Operation::Format);
        self.load_head(transfer.unit).await;
        if writes && self.state().inputs.protected {
            return Err(flags::NOT_WRITABLE);
        }
        match transfer.operation {
            Operation::ReadId => {
                transfer.id = self.find_id(None).await?;
                Ok(())
            }
            Operation::ReadTrack => self.read_track(transfer).await,
            Operation::Format => self.format(transfer).await,
            _ => self.sectors(transfer, writes).await,
        }
    }

    async fn load_head(&self, unit: u8) {
        self.enter(Phase::HeadLoad);
        self.state().unload_due = NEVER;
        // There is one HDL_n, whatever the unit.
        let was_unloaded = self.state().loaded_unit.replace(unit).is_none();
        if was_unloaded {
            let time = self.state().specified.head_load;
            self.delay(time).await;
        }
    }

    /// Stops just after the ID field that is `wanted`, or else after any good one.
    async fn find_id(&mut self, wanted: Option<Id>) -> Outcome<Id> {
        let last_index = self.index_after(SEARCH_INDEX_PULSES);
        let (mut missing, mut cylinders) = (flags::NO_ID_MARK, 0);
        while let Some((id, good)) = self.next_id(last_index).await {
            missing = flags::NO_DATA;
            match wanted {
                Some(wanted) if id == wanted => return if good { Ok(id) } else { Err(flags::ID_ERROR) },
                Some(wanted) if good && id.cylinder != wanted.cylinder => {
                    cylinders |=
                        flags::WRONG_CYLINDER | if id.cylinder == 0xFF { flags::BAD_CYLINDER } else { 0 };
                }
                None if good => return Ok(id),
                _ => {}
            }
        }
        Err(missing | cylinders)
    }

    /// Reads, writes or scans one sector after another.
    async fn sectors(&mut self, transfer: &mut Transfer, writes: bool) -> Outcome {
        loop {
            let found = self.find_id(Some(transfer.id)).await;
            if self.state().terminal {
                return Ok(());
            }
            found?;
            if writes {
                self.write_sector(transfer).await?;
            } else if self.read_or_scan_sector(transfer).await? {
                return Ok(());
            }
            let next_head = transfer.next_sector();
            match next_head {
                _ if self.state().terminal => return Ok(()),
                Some(head) if head != transfer.head => {
                    // Inferred. The drive must see the end of a write before the change of side.
                    self.delay(HANDSHAKE).await;
                    (transfer.head, self.state().side) = (head, head);
                }
                Some(_) => {}
                None if transfer.is_scan() => return Ok(()),
                None => return Err(flags::END_OF_CYLINDER),
            }
        }
    }

    /// True if the sector meets a scan's condition.
    async fn read_or_scan_sector(&mut self, transfer: &mut Transfer) -> Outcome<bool> {
        if transfer.is_scan() {
            transfer.flags |= flags::SCAN_NOT_MET;
        }
        let other_mark = self.find_data().await? != transfer.mark();
        if other_mark {
            transfer.flags |= flags::CONTROL_MARK;
            if transfer.code & SKIP != 0 {
                return Ok(false);
            }
        }
        let (good, met) = if transfer.is_scan() {
            let met = self.scan_field(transfer).await?;
            (self.read_crc().await, met)
        } else {
            (self.read_field(transfer.size(), transfer.count()).await?, false)
        };
        match (good, other_mark) {
            (false, _) => Err(flags::DATA_ERROR),
            (true, true) => Err(flags::CONTROL_MARK),
            (true, false) => Ok(met),
        }
    }

    /// Sets the scan's flags by the bytes up to TC, and says whether each of them meets its condition.
    async fn scan_field(&mut self, transfer: &mut Transfer) -> Outcome<bool> {
        let (mut lower, mut higher) = (false, false);
        for _ in 0..transfer.size() {
            let asked = self.request();
            let on_disk = self.read_byte(Field::Data).await;
            let given = self.take()?;
            if asked && given != 0xFF {
                lower |= on_disk < given;
                higher |= on_disk > given;
            }
        }
        let met = match transfer.operation {
            Operation::ScanLow => !higher,
            Operation::ScanHigh => !lower,
            _ => !lower && !higher,
        };
        if met {
            transfer.flags &= !flags::SCAN_NOT_MET;
            transfer.flags |= if lower || higher { 0 } else { flags::SCAN_HIT };
        }
        Ok(met)
    }

    async fn write_sector(&mut self, transfer: &Transfer) -> Outcome {
        self.enter(Phase::CountGap);
        for _ in 0..self.gaps().after_id {
            self.read_byte(Field::Gap).await;
        }
        self.start_writing(Phase::WriteData).await;
        self.write_field(transfer.mark(), transfer.size(), transfer.count(), 0).await?;
        self.write_gap(1).await;
        self.finish_writing().await;
        Ok(())
    }

    /// Takes EOT data fields as they come, and notes a wrong ID or a bad CRC without stopping.
    async fn read_track(&mut self, transfer: &mut Transfer) -> Outcome {
        self.wait_for_index().await;
        // The index pulse that starts the command is the first of its two.
        let mut last_index = self.index_after(SEARCH_INDEX_PULSES - 1);
        let mut left = transfer.last_sector;
        loop {
            let (id, good) = self.next_id(last_index).await.ok_or(flags::NO_ID_MARK)?;
            transfer.flags |= if id == transfer.id { 0 } else { flags::NO_DATA };
            transfer.flags |= if good { 0 } else { flags::ID_ERROR };
            self.find_data().await?;
            if !self.read_field(transfer.size(), transfer.count()).await? {
                transfer.flags |= flags::DATA_ERROR;
            }
            transfer.code &= !MULTI_TRACK;
            transfer.next_sector();
            left = left.wrapping_sub(1);
            if self.state().terminal {
                return if transfer.flags == 0 { Ok(()) } else { Err(transfer.flags) };
            } else if left == 0 {
                return Err(flags::END_OF_CYLINDER);
            }
            last_index = self.index_after(SEARCH_INDEX_PULSES);
        }
    }

    /// Sectors that do not fit are written over the start of the track.
    async fn format(&mut self, transfer: &mut Transfer) -> Outcome {
        let [_, size_code, sectors, gap, fill, ..] = transfer.parameters;
        let gaps = self.gaps();
        transfer.id = Id::new([0, 0, 0, size_code]);
        self.wait_for_index().await;
        self.start_writing(Phase::Format).await;
        self.write_gap(gaps.before_index_mark).await;
        self.write_mark(INDEX_MARK, false).await;
        self.write_gap(gaps.after_index_mark).await;
        for _ in 0..sectors {
            self.write_field(ID_MARK, 4, 4, 0).await?;
            self.write_gap(gaps.after_id).await;
            self.write_field(DATA_MARK, transfer.size(), 0, fill).await?;
            self.write_gap(gap.into()).await;
            if self.state().terminal {
                break;
            }
        }
        let last_index = self.index_after(1);
        while self.index_after(0) < last_index {
            self.write_gap(1).await;
        }
        self.finish_writing().await;
        Ok(())
    }
}
