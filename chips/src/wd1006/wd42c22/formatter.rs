//! The disk formatter: the WD1010's, with 32-bit ECC, working one sector at a time for the WD1017.

use std::cell::Cell;
use std::rc::Rc;

use wdsim_core::{ClockIn, Input, Io, Link, Pin, Sequencer, Setup, Time, Trace};

use super::buffer::{BufferManager, Client};
use crate::blocks::ecc::{self, CHECK_BYTES, Ecc32};
use crate::labels::labels;
use crate::wd1006::registers::{self as reg, SECTOR_BYTES, error, event, operation};
use crate::winchester::formatter::{
    BYTE, Channel, ChannelPins, Field, Formatter, GAP_FILL, Id, Layout, Limit, Reply, Step, Stop,
};

/// The manual's correction span, in bits.
const SPAN: u32 = 5;
const FIELD_BYTES: usize = SECTOR_BYTES as usize + CHECK_BYTES;
/// The code of 512 bytes in an ID field.
const SIZE_CODE: u8 = 1;
/// Gaps 1 and 3. They put ID fields 570 bytes apart, as on tracks that a WD1003V-MM2 formatted.
const GAP_BYTES: usize = 14;
/// From the index pulse to WG. Inferred.
const INDEX_TO_GATE: u32 = BYTE;

labels! {
    /// What the formatter is doing.
    Phase {
        Idle = "idle",
        FindId = "find-id",
        FindData = "find-data",
        ReadData = "read-data",
        WriteData = "write-data",
        WaitIndex = "wait-index",
        Format = "format",
        ScanId = "scan-id",
        Correct = "compute-correction",
    }
}

#[derive(Clone, Copy, Debug)]
enum Request {
    Channel(Step),
    Enter(Phase),
    Store(u8),
    Fetch,
    /// Interrupts the microcontroller.
    Signal(u8),
}

type Answer = Result<Reply, Stop>;

#[derive(Debug, Default)]
struct Registers {
    /// From ID_CYLINDER to LIMIT.
    id: [Cell<u8>; (reg::LIMIT - reg::ID_CYLINDER + 1) as usize],
    result: Cell<u8>,
    syndrome: Cell<u32>,
}

impl Registers {
    fn at(&self, address: u8) -> &Cell<u8> {
        &self.id[usize::from(address - reg::ID_CYLINDER)]
    }
}

pub(super) struct DiskPort {
    channel: Channel,
    phase: Trace,
    registers: Rc<Registers>,
    sequencer: Sequencer<Request, Answer>,
    request: Option<Request>,
}

impl DiskPort {
    pub(super) fn new(setup: &mut Setup<'_>, wclk: ClockIn, index_n: Input, delay: Time) -> DiskPort {
        let pins = ChannelPins {
            wclk,
            rclk: setup.clock_input("RCLK"),
            rd: setup.input("RD"),
            drun: setup.input("DRUN"),
            index: index_n,
            rg: setup.output(Pin::new("RG").initially(false)),
            wg: setup.output(Pin::new("WG").initially(false)),
            wd: setup.output(Pin::new("WD").initially(false)),
            early_n: setup.output(Pin::new("EARLY_n").initially(true)),
            late_n: setup.output(Pin::new("LATE_n").initially(true)),
        };
        DiskPort {
            phase: setup.label_trace("phase", Phase::LABELS.iter().copied()),
            channel: Channel::new(setup, pins, delay).with_low_index(),
            registers: Rc::default(),
            sequencer: Sequencer::idle(),
            request: None,
        }
    }

    pub(super) fn register(&self, address: u8) -> &Cell<u8> {
        self.registers.at(address)
    }

    pub(super) fn result(&self) -> u8 {
        self.registers.result.get()
    }

    /// See [`Channel::sense`].
    #[inline]
    pub(super) fn sense(&mut self, io: &mut Io<'_>) -> bool {
        self.channel.sense(io)
    }

    pub(super) fn stop(&mut self, edge: i64, io: &mut Io<'_>) {
        self.sequencer.stop();
        self.request = None;
        self.channel.begin(Step::Release, edge, io);
        io.trace(self.phase, Phase::Idle as u8);
    }

    pub(super) fn start(&mut self, operation: u8, buffer: &mut BufferManager, edge: i64, io: &mut Io<'_>) {
        self.stop(edge, io);
        if operation != operation::STOP {
            let registers = Rc::clone(&self.registers);
            let first = self.sequencer.start(|link| Program { link, registers }.run(operation));
            self.begin(first, buffer, edge, io);
        }
    }

    /// Takes the operation as far as it can go now, and gives its events. `working` is the selected
    /// drive, if it is ready and has no fault. It must be the operation's own, since the host may
    /// select the other while sectors are being read ahead.
    #[inline]
    pub(super) fn run(
        &mut self,
        working: Option<usize>,
        buffer: &mut BufferManager,
        edge: i64,
        io: &mut Io<'_>,
    ) -> u8 {
        let at_fault = working != Some(usize::from(self.register(reg::ID_HEAD).get() & reg::SDH_DRIVE != 0));
        let mut events = 0;
        while let Some(request) = self.request {
            let answer = match request {
                Request::Channel(step) if step.waits() && at_fault => Some(Err(Stop::Fault)),
                Request::Channel(step) => self.channel.poll(step, edge, io),
                Request::Fetch => buffer.fetched_for_disk().map(|byte| Ok(Reply::Byte(byte))),
                Request::Signal(event) => {
                    events |= event;
                    Some(Ok(Reply::Done))
                }
                Request::Enter(_) | Request::Store(_) => Some(Ok(Reply::Done)),
            };
            let Some(answer) = answer else { break };
            let next = self.sequencer.resume(answer);
            self.begin(next, buffer, edge, io);
        }
        events
    }

    /// See [`Channel::finish`].
    #[inline]
    pub(super) fn finish(&mut self, edge: i64, io: &mut Io<'_>) -> i64 {
        self.channel.finish(edge, io)
    }

    #[inline]
    fn begin(&mut self, request: Option<Request>, buffer: &mut BufferManager, edge: i64, io: &mut Io<'_>) {
        self.request = request;
        match request {
            Some(Request::Channel(step)) => self.channel.begin(step, edge, io),
            Some(Request::Enter(phase)) => io.trace(self.phase, phase as u8),
            Some(Request::Store(byte)) => buffer.write(Client::Disk, byte),
            Some(Request::Fetch) => buffer.fetch_for_disk(),
            Some(Request::Signal(_)) | None => {}
        }
    }
}

/// A bit of the error register.
struct Failure(u8);

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Failure {
        Failure(if stop == Stop::Expired { error::ID_NOT_FOUND } else { error::ABORTED })
    }
}

type Outcome = Result<(), Failure>;

struct Program {
    link: Link<Request, Answer>,
    registers: Rc<Registers>,
}

impl Formatter for Program {
    const LAYOUT: Layout = Layout { cylinders: reg::CYLINDERS, heads: 16, id_sync_bytes: 13 };

    fn step(&self, step: Step) -> impl Future<Output = Answer> {
        self.link.ask(Request::Channel(step))
    }
}

impl Program {
    async fn run(self, code: u8) {
        let outcome = match code {
            operation::READ | operation::READ_LONG => self.read(code == operation::READ_LONG).await,
            operation::WRITE | operation::WRITE_LONG => self.write(code == operation::WRITE_LONG).await,
            operation::FORMAT => self.format().await,
            operation::SCAN_ID => self.scan_id().await,
            operation::COMPUTE_CORRECTION => self.compute_correction().await,
            _ => Err(Failure(error::ABORTED)),
        };
        self.registers.result.set(outcome.map_or_else(|Failure(bit)| bit, |()| 0));
        self.tell(Request::Channel(Step::Release)).await;
        self.tell(Request::Enter(Phase::Idle)).await;
        self.tell(Request::Signal(event::DISK_DONE)).await;
    }

    async fn read(&self, long: bool) -> Outcome {
        self.find_sector().await?;
        self.tell(Request::Enter(Phase::FindData)).await;
        if !self.find_data_mark().await? {
            return Err(Failure(error::NO_DATA_MARK));
        }
        self.tell(Request::Enter(Phase::ReadData)).await;
        let mut code = Ecc32::AFTER_DATA_MARK;
        for _ in 0..SECTOR_BYTES {
            let byte = self.read_byte(Field::Data).await?;
            code.shift_byte(byte);
            self.tell(Request::Store(byte)).await;
        }
        for _ in 0..CHECK_BYTES {
            let byte = self.read_byte(Field::Ecc).await?;
            code.compare(byte);
            if long {
                self.tell(Request::Store(byte)).await;
            }
        }
        self.close_gate().await?;
        self.registers.syndrome.set(code.value());
        if long || code.value() == 0 { Ok(()) } else { Err(Failure(error::ECC)) }
    }

    async fn write(&self, long: bool) -> Outcome {
        self.find_sector().await?;
        self.tell(Request::Signal(event::ID_FOUND)).await;
        self.tell(Request::Enter(Phase::WriteData)).await;
        self.wait_for_splice().await?;
        self.write_data_mark().await?;
        let mut code = Ecc32::AFTER_DATA_MARK;
        for _ in 0..SECTOR_BYTES {
            let byte = self.fetch().await;
            code.shift_byte(byte);
            self.write_byte(Field::Data, byte).await?;
        }
        for computed in code.value().to_be_bytes() {
            self.write_byte(Field::Ecc, if long { self.fetch().await } else { computed }).await?;
        }
        self.write_check(Field::Ecc, &[]).await?;
        self.step(Step::EndWrite).await?;
        Ok(())
    }

    /// Writes from index to index. Sectors that do not fit are cut off there.
    async fn format(&self) -> Outcome {
        self.tell(Request::Enter(Phase::WaitIndex)).await;
        self.step(Step::CountIndex(1)).await?;
        self.step(Step::Index).await?;
        self.cycles(INDEX_TO_GATE).await?;
        self.tell(Request::Enter(Phase::Format)).await;
        self.step(Step::CountIndex(1)).await?;
        self.step(Step::Limit(Limit::Index)).await?;
        match self.write_track().await {
            Err(Stop::Fault) => Err(Stop::Fault.into()),
            _ => Ok(()),
        }
    }

    /// Only the channel's limit, or a fault, ends it.
    async fn write_track(&self) -> Result<(), Stop> {
        let mut code = Ecc32::AFTER_DATA_MARK;
        (0..SECTOR_BYTES).for_each(|_| code.shift_byte(0));
        for _ in 0..=self.registers.at(reg::LIMIT).get().wrapping_sub(1) {
            self.fill(Field::Gap, GAP_FILL, GAP_BYTES).await?;
            let (flag, sector) = (self.fetch().await, self.fetch().await);
            self.write_id(Id { sector, bad_block: flag & error::BAD_BLOCK != 0, ..self.id() }).await?;
            self.write_data_mark().await?;
            self.fill(Field::Data, 0, SECTOR_BYTES.into()).await?;
            self.write_check(Field::Ecc, &code.value().to_be_bytes()).await?;
        }
        self.fill(Field::Gap, GAP_FILL, usize::MAX).await
    }

    async fn scan_id(&self) -> Outcome {
        self.tell(Request::Enter(Phase::ScanId)).await;
        self.step(Step::CountIndex(self.registers.at(reg::LIMIT).get())).await?;
        let cylinder = self.find_id(None).await?.cylinder;
        for (address, byte) in (reg::ID_CYLINDER..).zip(cylinder.to_le_bytes()) {
            self.registers.at(address).set(byte);
        }
        Ok(())
    }

    /// The register shifts backwards once a cycle of WCLK, until it holds the burst.
    async fn compute_correction(&self) -> Outcome {
        self.tell(Request::Enter(Phase::Correct)).await;
        let syndrome = self.registers.syndrome.get();
        let burst = ecc::locate(syndrome, FIELD_BYTES, SPAN);
        self.cycles(burst.map_or(FIELD_BYTES * 8, |burst| burst.displacement + 1) as u32).await?;
        let mut wrong = burst.iter().flat_map(|burst| burst.bytes(FIELD_BYTES));
        let ((offset, first), (_, second)) =
            (wrong.next().unwrap_or_default(), wrong.next().unwrap_or_default());
        let [high, low] = (offset as u16).to_be_bytes();
        for byte in syndrome.to_be_bytes().into_iter().chain([high, low, first, second]) {
            self.tell(Request::Store(byte)).await;
            self.cycles(1).await?;
        }
        burst.map(drop).ok_or(Failure(error::ECC))
    }

    async fn find_sector(&self) -> Outcome {
        self.tell(Request::Enter(Phase::FindId)).await;
        self.step(Step::CountIndex(self.registers.at(reg::LIMIT).get())).await?;
        if self.find_id(Some(self.id())).await?.bad_block { Err(Failure(error::BAD_BLOCK)) } else { Ok(()) }
    }

    fn id(&self) -> Id {
        let at = |address| self.registers.at(address).get();
        Id {
            cylinder: u16::from_le_bytes([at(reg::ID_CYLINDER), at(reg::ID_CYLINDER + 1)]),
            head: at(reg::ID_HEAD) & reg::SDH_HEAD,
            size_code: SIZE_CODE,
            sector: at(reg::ID_SECTOR),
            bad_block: false,
        }
    }

    async fn fetch(&self) -> u8 {
        match self.link.ask(Request::Fetch).await {
            Ok(Reply::Byte(byte)) => byte,
            _ => 0,
        }
    }

    /// Makes a request that cannot fail.
    async fn tell(&self, request: Request) {
        let _ = self.link.ask(request).await;
    }
}
