//! The six commands, as flow charts. Counts are cycles of WCLK, which is 5 MHz.

use std::rc::Rc;

use wdsim_core::Link;

use super::buffer::{COUNTER_RESET, STROBE};
use super::task_file::{TaskFile, status};
use super::{Answer, Variant};
use crate::labels::labels;
use crate::winchester::formatter::{
    BYTE, DATA_MARK, Field, Formatter, GAP_FILL, Id, Layout, Limit, Reply, Step, Stop, crc_of,
};

/// Read: interrupt once the buffer has been emptied, rather than with BDRQ.
const I_BIT: u8 = 0x08;
/// Read and Write: multiple sectors.
const M_BIT: u8 = 0x04;
/// Read, Write and Scan ID: no retries.
const T_BIT: u8 = 0x01;

/// From the end of MR_n to the pulse on BCR_n: 3.2 us.
const RESET_TO_BCR: u32 = 16;
/// From BRDY to the next step, which may reset the counter that makes BRDY. Inferred from its least
/// width of 800 ns.
const AFTER_BRDY: u32 = 5;
/// 8.4 us. Inferred, as is the next.
const STEP_WIDTH: u32 = 42;
const DIRECTION_SETUP: u32 = 8;
/// The step period is 35 us at rate 0, and otherwise the rate times 0.5 ms.
const FASTEST_STEP: u32 = 175;
const STEP_UNIT: u32 = 2500;
const RESTORE_STEPS: u16 = 1024;

/// Index pulses: until a high SC will do for a rising one, until a low one aborts, and to a search
/// without retries.
const SC_EDGE_PULSES: u8 = 10;
const SC_PULSES: u8 = 16;
const SHORT_SEARCH: u8 = 2;

/// What takes the place of the CRC and the pad when SDH bit 7 is set.
const EXTENSION_BYTES: usize = 7;
/// Gaps 1 and 3 are this much longer than the sector number register says.
const GAP_OFFSET: usize = 3;
/// From an index pulse to each change of WG. Inferred from a track that a WD2010 formatted, whose
/// first gap is six bytes longer than the others.
const INDEX_TO_GATE: u32 = 6 * BYTE;
const FORMAT_FILL: u8 = 0xFF;

labels! {
    /// The commands.
    Operation {
        None = "none",
        Restore = "restore",
        Seek = "seek",
        Read = "read-sector",
        Write = "write-sector",
        ScanId = "scan-id",
        Format = "format",
        Undefined = "undefined",
    }
}

impl Operation {
    pub(super) fn of(command: u8) -> Operation {
        match command >> 4 {
            1 => Operation::Restore,
            2 => Operation::Read,
            3 => Operation::Write,
            4 => Operation::ScanId,
            5 => Operation::Format,
            7 => Operation::Seek,
            _ => Operation::Undefined,
        }
    }
}

labels! {
    /// Where the sequencer is in its flow chart.
    Phase {
        Idle = "idle",
        Reset = "reset",
        Start = "start",
        Step = "step",
        WaitSeek = "wait-sc",
        ScanId = "scan-id",
        FindId = "find-id",
        FindData = "find-data",
        ReadData = "read-data",
        WriteData = "write-data",
        WaitIndex = "wait-index",
        Format = "format",
        ResetCounter = "reset-counter",
        WaitBuffer = "wait-brdy",
    }
}

/// What the sequencer asks of the rest of the chip.
#[derive(Clone, Copy, Debug)]
pub(super) enum Request {
    /// A step of the formatter. If it waits, a drive at fault ends it.
    Channel(Step),
    /// Waits so long, come what may.
    Pause(u32),
    /// Brings the traces up to date.
    Enter(Phase),
    Step(bool),
    Direction(bool),
    ReduceCurrent(bool),
    Interrupt,
    /// Freezes these bits of the status register.
    Freeze(u8),
    /// Waits for SC, to have risen since the last step or only to be high, up to the channel's limit.
    SeekComplete {
        rising: bool,
    },
    IsSeekComplete,
    IsTrackZero,
    /// Raises BDRQ, and waits for BRDY to rise.
    Handshake,
    OwnBuffer(bool),
    ResetCounter,
    Store(u8),
    Fetch,
}

/// Why a command failed, as its bit of the error register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Failure {
    BadBlock = 0x80,
    DataCrc = 0x40,
    IdNotFound = 0x10,
    Aborted = 0x04,
    TrackZero = 0x02,
    NoDataMark = 0x01,
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Failure {
        match stop {
            Stop::Expired => Failure::IdNotFound,
            Stop::Fault => Failure::Aborted,
        }
    }
}

type Outcome<T = ()> = Result<T, Failure>;

/// How hard a command tries.
#[derive(Clone, Copy, Debug)]
struct Effort {
    retries: bool,
    /// Index pulses to a search.
    search: u8,
    reseeks: bool,
    rereads: u8,
}

pub(super) struct Program {
    pub(super) link: Link<Request, Answer>,
    pub(super) file: Rc<TaskFile>,
    pub(super) variant: Variant,
}

impl Formatter for Program {
    const LAYOUT: Layout = Layout { cylinders: 1024, heads: 8, id_sync_bytes: 14 };

    fn step(&self, step: Step) -> impl Future<Output = Answer> {
        self.link.ask(Request::Channel(step))
    }
}

/// The commands.
impl Program {
    pub(super) async fn come_out_of_reset(self) {
        self.tell(Request::Pause(RESET_TO_BCR)).await;
        self.reset_counter().await;
        self.enter(Phase::Idle).await;
    }

    pub(super) async fn run(self, command: u8) {
        self.enter(Phase::Start).await;
        self.tell(Request::Pause(1)).await;
        let (effort, multiple) = (self.effort(command), command & M_BIT != 0);
        let mut interrupt = true;
        let outcome = match Operation::of(command) {
            Operation::Restore => {
                self.file.step_rate.set(command & 0x0F);
                self.restore().await
            }
            Operation::Seek => {
                self.file.step_rate.set(command & 0x0F);
                self.seek().await
            }
            Operation::Read => {
                interrupt = command & I_BIT != 0;
                self.read(effort, multiple, !interrupt).await;
                Ok(())
            }
            Operation::Write => self.write(effort, multiple).await,
            Operation::ScanId => self.scan(effort).await,
            Operation::Format => self.format().await,
            Operation::None | Operation::Undefined => Err(Failure::Aborted),
        };
        self.conclude(outcome).await;
        self.file.busy.set(false);
        self.file.in_progress.set(false);
        if interrupt {
            self.tell(Request::Interrupt).await;
        }
        self.enter(Phase::Idle).await;
    }

    async fn restore(&self) -> Outcome {
        self.file.take_drive_change();
        self.file.position.set(0);
        self.tell(Request::ReduceCurrent(false)).await;
        self.set_direction(false).await?;
        let mut steps = 0;
        loop {
            self.wait_for_seek(steps > 0).await?;
            if self.holds(Request::IsTrackZero).await {
                return Ok(());
            }
            if steps == RESTORE_STEPS {
                return Err(Failure::TrackZero);
            }
            self.step_pulse().await;
            steps += 1;
        }
    }

    /// Seek does not wait for SC, so that several drives can move at once.
    async fn seek(&self) -> Outcome {
        self.locate_heads().await?;
        if self.step_to_cylinder().await? {
            self.cycles(self.step_period() - STEP_WIDTH).await?;
        }
        Ok(())
    }

    async fn scan(&self, effort: Effort) -> Outcome {
        self.file.take_drive_change();
        let id = self.scan_id(effort.search).await?;
        self.file.load_id(id);
        if id.bad_block { Err(Failure::BadBlock) } else { Ok(()) }
    }

    /// A read that fails still offers the buffer, so that the host sees the usual end.
    async fn read(&self, effort: Effort, multiple: bool, interrupt_with_bdrq: bool) {
        let mut outcome = self.implied_seek().await;
        loop {
            if outcome.is_ok() {
                outcome = self.read_sector(effort).await;
            }
            let more = outcome.is_ok() && multiple && self.file.next_sector();
            self.conclude(outcome).await;
            self.reset_counter().await;
            self.file.busy.set(false);
            if interrupt_with_bdrq && !more {
                self.tell(Request::Interrupt).await;
            }
            self.handshake().await;
            if !more {
                return self.reset_counter().await;
            }
            self.file.busy.set(true);
        }
    }

    /// The buffer is asked for before the seek, and before the drive is looked at.
    async fn write(&self, effort: Effort, multiple: bool) -> Outcome {
        self.reset_counter().await;
        self.handshake().await;
        self.implied_seek().await?;
        loop {
            self.find_sector(effort, effort.reseeks).await?;
            self.enter(Phase::WriteData).await;
            self.wait_for_splice().await?;
            self.take_buffer().await;
            let written = async {
                self.write_data_field(None).await?;
                self.step(Step::EndWrite).await
            };
            let written = written.await;
            self.return_buffer().await;
            self.reset_counter().await;
            written?;
            if !(multiple && self.file.next_sector()) {
                return Ok(());
            }
            self.handshake().await;
        }
    }

    async fn format(&self) -> Outcome {
        self.reset_counter().await;
        self.handshake().await;
        self.implied_seek().await?;
        self.enter(Phase::WaitIndex).await;
        self.step(Step::CountIndex(1)).await?;
        self.step(Step::Index).await?;
        self.cycles(INDEX_TO_GATE).await?;
        self.enter(Phase::Format).await;
        self.take_buffer().await;
        let written = self.write_track().await;
        self.return_buffer().await;
        self.reset_counter().await;
        written
    }
}

/// Moving the heads.
impl Program {
    /// Only one position is stored, so after a change of drive the chip reads where its heads are.
    async fn locate_heads(&self) -> Outcome {
        self.cycles(1).await?;
        if !self.file.take_drive_change() {
            return Ok(());
        }
        match self.scan_id(self.variant.search).await {
            Err(Failure::IdNotFound) => self.restore().await.and(Err(Failure::IdNotFound)),
            other => other.map(drop),
        }
    }

    async fn implied_seek(&self) -> Outcome {
        self.locate_heads().await?;
        let stepped = self.step_to_cylinder().await?;
        self.wait_for_seek(stepped).await
    }

    /// Returns at the end of the last step pulse, and says whether there was one.
    async fn step_to_cylinder(&self) -> Outcome<bool> {
        let (position, target) = (&self.file.position, self.file.cylinder.get());
        self.tell(Request::ReduceCurrent(self.file.past_precomp_cylinder())).await;
        if position.get() == target {
            return Ok(false);
        }
        let inward = target > position.get();
        self.set_direction(inward).await?;
        loop {
            position.set(if inward { position.get() + 1 } else { position.get() - 1 });
            self.step_pulse().await;
            if position.get() == target {
                return Ok(true);
            }
            self.cycles(self.step_period() - STEP_WIDTH).await?;
        }
    }

    async fn set_direction(&self, inward: bool) -> Outcome {
        self.enter(Phase::Step).await;
        self.tell(Request::Direction(inward)).await;
        Ok(self.cycles(DIRECTION_SETUP).await?)
    }

    /// A pulse that has begun is given in full, even if the drive fails.
    async fn step_pulse(&self) {
        self.enter(Phase::Step).await;
        self.tell(Request::Step(true)).await;
        self.tell(Request::Pause(STEP_WIDTH)).await;
        self.tell(Request::Step(false)).await;
    }

    fn step_period(&self) -> u32 {
        match self.file.step_rate.get() {
            0 => FASTEST_STEP,
            rate => u32::from(rate) * STEP_UNIT,
        }
    }

    /// After a step the chip wants SC to rise, since it may be slow to fall.
    async fn wait_for_seek(&self, stepped: bool) -> Outcome {
        self.enter(Phase::WaitSeek).await;
        self.step(Step::Limit(Limit::Index)).await?;
        for (pulses, rising) in [(SC_EDGE_PULSES, stepped), (SC_PULSES - SC_EDGE_PULSES, false)] {
            self.step(Step::CountIndex(pulses)).await?;
            if self.link.ask(Request::SeekComplete { rising }).await != Err(Stop::Expired) {
                self.step(Step::Limit(Limit::None)).await?;
                return Ok(self.cycles(1).await?);
            }
        }
        Err(Failure::Aborted)
    }
}

/// Reading.
impl Program {
    /// Reads any ID field, and takes its cylinder for the position of the heads.
    async fn scan_id(&self, search: u8) -> Outcome<Id> {
        self.wait_for_seek(false).await?;
        self.enter(Phase::ScanId).await;
        self.step(Step::CountIndex(search)).await?;
        let id = self.find_id(None).await;
        self.step(Step::Release).await?;
        self.file.position.set(id?.cylinder);
        Ok(id?)
    }

    /// Searches for the task file's sector, and with `reseek` once more after a new seek.
    async fn find_sector(&self, effort: Effort, reseek: bool) -> Outcome {
        self.step(Step::CountIndex(effort.search)).await?;
        match self.match_id().await {
            Err(Failure::IdNotFound) if reseek => {
                self.step(Step::Release).await?;
                self.scan_id(effort.search).await?;
                self.implied_seek().await?;
                self.step(Step::CountIndex(effort.search)).await?;
                self.match_id().await
            }
            other => other,
        }
    }

    async fn match_id(&self) -> Outcome {
        self.enter(Phase::FindId).await;
        if self.find_id(Some(self.file.id())).await?.bad_block { Err(Failure::BadBlock) } else { Ok(()) }
    }

    async fn read_sector(&self, effort: Effort) -> Outcome {
        let mut rereads = effort.rereads;
        self.find_sector(effort, effort.reseeks).await?;
        loop {
            self.enter(Phase::FindData).await;
            self.take_buffer().await;
            let outcome = self.read_data_field().await;
            self.return_buffer().await;
            match outcome {
                Err(Failure::DataCrc) if rereads > 0 => {
                    rereads -= 1;
                    self.find_sector(effort, false).await?;
                }
                // A missing mark is looked for until the search runs out of index pulses.
                Err(Failure::NoDataMark) if effort.retries => match self.match_id().await {
                    Err(Failure::IdNotFound) => return outcome,
                    other => other?,
                },
                _ => return outcome,
            }
        }
    }

    async fn read_data_field(&self) -> Outcome {
        if !self.find_data_mark().await? {
            return Err(Failure::NoDataMark);
        }
        self.enter(Phase::ReadData).await;
        let mut crc = crc_of(&DATA_MARK);
        for _ in 0..self.file.id().size() {
            let byte = self.read_byte(Field::Data).await?;
            crc.shift_byte(byte);
            self.tell(Request::Store(byte)).await;
        }
        let mut good = true;
        if self.file.extended() {
            for _ in 0..EXTENSION_BYTES {
                let byte = self.read_byte(Field::Extension).await?;
                self.tell(Request::Store(byte)).await;
            }
        } else {
            good = self.read_crc(Field::DataCrc, crc).await?;
        }
        self.close_gate().await?;
        if good { Ok(()) } else { Err(Failure::DataCrc) }
    }
}

/// Writing.
impl Program {
    /// Writes a data field of the byte `fill`, or else from the buffer.
    async fn write_data_field(&self, fill: Option<u8>) -> Result<(), Stop> {
        self.write_data_mark().await?;
        let (size, extended) = (self.file.id().size(), self.file.extended());
        let mut crc = crc_of(&DATA_MARK);
        for index in 0..size + if extended { EXTENSION_BYTES } else { 0 } {
            let byte = match fill {
                Some(byte) => byte,
                None => self.fetch().await,
            };
            crc.shift_byte(byte);
            self.write_byte(if index < size { Field::Data } else { Field::Extension }, byte).await?;
        }
        if extended { Ok(()) } else { self.write_check(Field::DataCrc, &crc.value().to_be_bytes()).await }
    }

    /// Writes from this index pulse to the first one after the last sector.
    async fn write_track(&self) -> Outcome {
        let gap = usize::from(self.file.sector_number.get()) + GAP_OFFSET;
        loop {
            self.fill(Field::Gap, GAP_FILL, gap - 1).await?;
            self.stretch_gap().await?;
            let bad_block = self.fetch().await & 0x80 != 0;
            self.write_byte(Field::Gap, GAP_FILL).await?;
            let sector = self.fetch().await;
            self.write_id(Id { sector, bad_block, ..self.file.id() }).await?;
            self.write_data_field(Some(FORMAT_FILL)).await?;
            if !self.file.count_down() {
                break;
            }
        }
        self.step(Step::CountIndex(1)).await?;
        self.write_gap_until(Limit::Index).await?;
        self.write_gap_until(Limit::Cycles(INDEX_TO_GATE)).await
    }

    async fn write_gap_until(&self, limit: Limit) -> Outcome {
        self.step(Step::Limit(limit)).await?;
        loop {
            match self.write_byte(Field::Gap, GAP_FILL).await {
                Err(Stop::Expired) => return Ok(()),
                other => other?,
            }
        }
    }

    /// A gap goes on while SC is low.
    async fn stretch_gap(&self) -> Outcome {
        self.step(Step::CountIndex(SC_PULSES)).await?;
        self.step(Step::Limit(Limit::Index)).await?;
        while !self.holds(Request::IsSeekComplete).await {
            self.write_byte(Field::Gap, GAP_FILL).await.map_err(|_| Failure::Aborted)?;
        }
        self.step(Step::Limit(Limit::None)).await?;
        Ok(())
    }
}

/// The buffer, and what all commands share.
impl Program {
    async fn take_buffer(&self) {
        self.tell(Request::OwnBuffer(true)).await;
        self.tell(Request::ResetCounter).await;
    }

    /// Leaves the disk at once, and the bus once any strobe has ended.
    async fn return_buffer(&self) {
        self.tell(Request::Channel(Step::Release)).await;
        self.tell(Request::Pause(STROBE + 2)).await;
        self.tell(Request::OwnBuffer(false)).await;
    }

    async fn reset_counter(&self) {
        self.enter(Phase::ResetCounter).await;
        self.tell(Request::ResetCounter).await;
        self.tell(Request::Pause(COUNTER_RESET)).await;
    }

    async fn handshake(&self) {
        self.enter(Phase::WaitBuffer).await;
        self.tell(Request::Handshake).await;
        self.tell(Request::Pause(AFTER_BRDY)).await;
    }

    async fn fetch(&self) -> u8 {
        match self.link.ask(Request::Fetch).await {
            Ok(Reply::Byte(byte)) => byte,
            _ => 0,
        }
    }

    /// Leaves the disk, and puts any failure in the error and status registers.
    async fn conclude(&self, outcome: Outcome) {
        self.tell(Request::Channel(Step::Release)).await;
        let Err(failure) = outcome else { return };
        let lines = if failure == Failure::Aborted { status::DRIVE_LINES } else { status::READY };
        self.tell(Request::Freeze(lines)).await;
        self.tell(Request::Pause(1)).await;
        self.file.error.set(failure as u8);
    }

    fn effort(&self, command: u8) -> Effort {
        let Variant { t_bit, search, reseeks, rereads, .. } = self.variant;
        if t_bit && command & T_BIT != 0 {
            Effort { retries: false, search: SHORT_SEARCH, reseeks: false, rereads: 0 }
        } else {
            Effort { retries: true, search, reseeks, rereads }
        }
    }

    async fn enter(&self, phase: Phase) {
        self.tell(Request::Enter(phase)).await;
    }

    async fn holds(&self, test: Request) -> bool {
        self.link.ask(test).await == Ok(Reply::Done)
    }

    /// Makes a request that cannot fail.
    async fn tell(&self, request: Request) {
        let _ = self.link.ask(request).await;
    }
}
