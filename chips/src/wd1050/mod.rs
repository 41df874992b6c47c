//! The WD1050 SMD controller/formatter.
//!
//! ```text
//!                      +-----------+
//!        RE_n  3 <---->|           |---->  42     USTAG
//!        WE_n  4 <---->|           |---->  43-45  TAG1, TAG2, TAG3
//!        CS_n  5 ----->|           |====>  46-49  US[0..3]
//!     A[0..2]  6-8 ===>|           |====>  59-50  CP[0..9]
//!    D[0..15] 10-25 <=>|           |<----  30     IP
//!                      |           |<----  31     SEC
//!       BCS_n 62 <-----|  WD1050   |<----  32     USEL
//!       BCR_n 63 <-----|           |<----  33     URDY
//!        BDRQ 64 <-----|           |<----  34     UBSY
//!        BRDY 65 ----->|           |<----  36     FAULT
//!       INTRQ 66 <-----|           |<----  37     SKERR
//!        MR_n 67 ----->|           |<----  38     ONCYL
//!         CLK 68 ----->|           |<----  39     WPROT
//!                      |           |---->  26     WD_n (open drain)
//!   Vcc 1, Vss 35      |           |<----  27     RCLK
//!   not connected: 2,  |           |<----  28     SCLK
//!   9, 40, 41, 60, 61  |           |<----  29     RD
//!                      +-----------+
//! ```
//!
//! `CLK` times tags, selection and the buffer handshake; `SCLK` the gates, write data and the buffer
//! strobes; and `RCLK` shifts read data in. `docs/chips/wd1050.md` lists what is inferred.
//!
//! Not modelled: the test pins; the microcode's own time between the steps that the tables fix; a
//! reset or `BRDY` pulse being missed for being too short.

mod command;
mod host;
mod pads;
mod reader;
mod receivers;
mod registers;
mod retimer;
mod sequence;
mod timeline;

use std::rc::Rc;

use wdsim_core::{
    ClockIn, Component, Input, Io, PartType, Pin, Result, Sense, Sequencer, Setup, Timer, Trace,
};

use command::{Command, Opcode};
use host::{Access, HostPort};
use pads::{Action, Line, Pads};
use reader::Reader;
use registers::{BCS, BDRQ, CIP, FAULT, FREEZING, ONCYL, Registers, SKERR, UBSY, URDY, USEL, WPROT};
use sequence::{Answer, Mark, Phase, Request};
use timeline::Timeline;

/// The chip, and the two parts that its data sheet asks for on the B cable.
pub(crate) const PARTS: &[PartType] = &[
    PartType::new("wd1050", "WD1050 SMD controller/formatter", |setup| Ok(Box::new(Wd1050::new(setup)?))),
    receivers::RECEIVERS,
    retimer::RETIMER,
];

/// The drive's status lines: name, pin and status bit.
const DRIVE_LINES: [(&str, u8, u16); 7] = [
    ("USEL", 32, USEL),
    ("URDY", 33, URDY),
    ("UBSY", 34, UBSY),
    ("FAULT", 36, FAULT),
    ("SKERR", 37, SKERR),
    ("ONCYL", 38, ONCYL),
    ("WPROT", 39, WPROT),
];

struct Wd1050 {
    mr_n: Input,
    clk: ClockIn,
    sclk: ClockIn,
    brdy: Input,
    ip: Input,
    sec: Input,
    drive_lines: [(Input, u16); 7],
    pad_timer: Timer,
    command_trace: Trace,
    status_trace: Trace,
    host: HostPort,
    pads: Pads,
    reader: Reader,
    timeline: Timeline,
    registers: Rc<Registers>,
    sequencer: Sequencer<Request, Answer>,
    waiting: Option<Request>,
    /// The drive's lines, as status bits.
    drive: u16,
    /// The status bits that must stay as they are on a drive that is selected and ready.
    guarded: u16,
    /// The command in progress has met a condition that ends it.
    terminated: bool,
    /// Bits 13-8 as they were then, until the host has read them.
    frozen: Option<u16>,
    /// The latest index or sector pulse, until the sequence takes it.
    mark: Option<Mark>,
    /// Whether the `BCR_n` pulses of note 7 are long, and whether one is waiting for its end.
    long_bcr: bool,
    bcr_waits: bool,
    powered: bool,
}

impl Wd1050 {
    fn new(setup: &mut Setup<'_>) -> Result<Wd1050> {
        let pin = |name, number: u8| Pin::new(name).number(number);
        let host = HostPort::new(setup)?;
        let sclk = setup.clock_input(pin("SCLK", 28));
        Ok(Wd1050 {
            mr_n: setup.input(pin("MR_n", 67)),
            clk: setup.clock_input(pin("CLK", 68)),
            sclk,
            brdy: setup.input(pin("BRDY", 65)),
            ip: setup.input(pin("IP", 30)),
            sec: setup.input(pin("SEC", 31)),
            drive_lines: DRIVE_LINES.map(|(name, number, bit)| (setup.input(pin(name, number)), bit)),
            pad_timer: setup.timer(),
            command_trace: setup.label_trace("command", Opcode::LABELS.iter().copied()),
            status_trace: setup.trace("status", 16),
            pads: Pads::new(setup, host.bus())?,
            host,
            reader: Reader::new(setup, sclk),
            timeline: Timeline::default(),
            registers: Rc::default(),
            sequencer: Sequencer::idle(),
            waiting: None,
            drive: 0,
            guarded: 0,
            terminated: false,
            frozen: None,
            mark: None,
            long_bcr: setup.param("long_bcr", true)?,
            bcr_waits: false,
            powered: false,
        })
    }

    fn status(&self) -> u16 {
        let flag = |set, bits| if set { bits } else { 0 };
        self.frozen.unwrap_or(self.drive & FREEZING)
            | self.drive & FAULT
            | self.registers.errors.get()
            | flag(self.pads.is_on(Line::BufferRequest), BDRQ)
            | flag(self.pads.is_on(Line::BufferSelect), BCS)
            | flag(self.sequencer.is_running(), CIP)
    }

    fn reset(&mut self, io: &mut Io<'_>) {
        self.sequencer.stop();
        self.registers = Rc::default();
        (self.waiting, self.guarded, self.terminated, self.frozen) = (None, 0, false, None);
        self.act(Action::Halt, io);
        self.pads.reset(io);
        self.host.reset();
        io.trace(self.command_trace, Opcode::Idle as u32);
        io.listen(self.brdy, Sense::Rising);
        io.listen(self.ip, Sense::Rising);
        io.listen(self.sec, Sense::Rising);
    }

    /// Takes in the pins that no clock times.
    fn sense(&mut self, io: &mut Io<'_>) {
        if !std::mem::replace(&mut self.powered, true) || io.low(self.mr_n) {
            self.reset(io);
        }
        self.drive = self.drive_lines.iter().filter(|(pin, _)| io.high(*pin)).map(|(_, bit)| bit).sum();
        self.guard();
        if io.rose(self.brdy) {
            self.registers.buffer_ready.set(true);
            self.pads.acknowledge_request(io);
        }
        // A drive that also gives a sector pulse at the index marks the same sector twice.
        let index = io.rose(self.ip);
        if index || io.rose(self.sec) && !io.high(self.ip) {
            self.registers.indexes.set(self.registers.indexes.get() + u64::from(index));
            self.mark = Some(Mark { index, edge: io.edges(self.sclk) });
            if self.bcr_waits {
                self.end_counter_reset(io);
            }
        }
    }

    fn end_counter_reset(&mut self, io: &mut Io<'_>) {
        self.bcr_waits = false;
        self.registers.buffer_ready.set(false);
        self.pads.act(Action::Set(Line::CounterReset, false), io);
    }

    fn guard(&mut self) {
        if (self.drive ^ (URDY | USEL)) & self.guarded != 0 {
            self.terminate();
        }
    }

    fn terminate(&mut self) {
        self.terminated = true;
        self.frozen.get_or_insert(self.drive & FREEZING);
    }

    fn serve_host(&mut self, io: &mut Io<'_>) {
        let registers = &self.registers;
        match self.host.follow(io, !self.pads.is_on(Line::BufferSelect)) {
            None => {}
            Some(Access::Read(index)) => {
                let word = registers.by_index(index).map_or_else(|| self.status(), |register| register.get());
                self.host.answer(word, io);
            }
            // Only what the host has been shown is cleared, so that a command which ends in the
            // middle of a read loses nothing.
            Some(Access::StatusRead { shown, whole }) if shown & CIP == 0 && !self.sequencer.is_running() => {
                self.pads.act(Action::Set(Line::Interrupt, false), io);
                if whole {
                    self.clear_errors();
                }
            }
            Some(Access::StatusRead { .. }) => {}
            Some(Access::Write(..)) if io.low(self.mr_n) => {}
            Some(Access::Write(index, word)) => match registers.by_index(index) {
                Some(register) => {
                    register.set(word);
                    self.pads.show_unit(registers.unit(), io);
                }
                None if self.sequencer.is_running() => {}
                None => self.start(word, io),
            },
        }
    }

    fn clear_errors(&mut self) {
        self.registers.errors.set(0);
        self.frozen = None;
    }

    fn start(&mut self, word: u16, io: &mut Io<'_>) {
        let Some(command) = Command::decode(word) else {
            return io.report("command", || format!("{word:04X} is not a command, and was ignored"));
        };
        if command.has_data_field() && !self.registers.length_is_legal() {
            let field = self.registers.count.get() >> 4 & 0xF;
            io.report("length", || {
                format!("the sector length field is {field:04b}, and must have one bit set")
            });
        }
        self.clear_errors();
        self.terminated = false;
        self.pads.act(Action::Set(Line::Interrupt, false), io);
        self.pads.act(Action::Set(Line::BufferRequest, false), io);
        io.trace(self.command_trace, command.opcode as u32);
        let registers = Rc::clone(&self.registers);
        self.waiting = self.sequencer.start(|link| sequence::run(link, registers, command));
    }

    fn act(&mut self, action: Action, io: &mut Io<'_>) {
        match action {
            Action::Halt => {
                self.timeline.clear(io.edges(self.sclk));
                self.reader.stop(io);
                if self.bcr_waits {
                    self.end_counter_reset(io);
                }
            }
            Action::ReadGate(true) => self.reader.hunt(io),
            Action::ReadGate(false) => self.reader.stop(io),
            _ => {}
        }
        self.pads.act(action, io);
    }

    /// Does all that is due, and asks to be woken for what comes next.
    fn advance(&mut self, io: &mut Io<'_>) {
        let edge = io.edges(self.sclk);
        loop {
            while let Some(action) = self.timeline.take_due(edge) {
                self.act(action, io);
            }
            let Some(answer) = self.waiting.and_then(|request| self.serve(request, edge, io)) else { break };
            self.waiting = self.sequencer.resume(answer);
            if self.waiting.is_none() {
                io.trace(self.command_trace, Opcode::Idle as u32);
            }
        }
        let awaited = match self.waiting {
            Some(Request::Until(edge) | Request::UntilIndexOr(edge)) => Some(edge),
            _ => None,
        };
        match awaited.into_iter().chain(self.timeline.next_edge()).min() {
            Some(edge) => io.wake_at_edge(self.sclk, edge),
            None => io.sleep(self.sclk),
        }
    }

    /// Answers a request, unless it has to wait. `edge` is the count of `SCLK` edges.
    fn serve(&mut self, request: Request, edge: i64, io: &mut Io<'_>) -> Option<Answer> {
        let mut answer = Answer { edge, word: self.drive, mark: None, terminated: false };
        let ready = match request {
            Request::Now(action) => {
                self.act(action, io);
                true
            }
            Request::At(edge, action) => {
                self.timeline.post(edge, action);
                true
            }
            Request::Send { edge, word, bits } => {
                self.timeline.send(edge, word, bits);
                true
            }
            Request::Store { edge, word } => {
                self.timeline.store(edge, word);
                true
            }
            Request::Guard(bits) => {
                self.guarded = bits;
                self.guard();
                true
            }
            Request::Terminate => {
                self.terminate();
                true
            }
            Request::ForgetMark => {
                self.mark = None;
                true
            }
            Request::EndCounterReset { at_mark } => {
                if at_mark && self.long_bcr && !self.terminated {
                    (self.bcr_waits, self.mark) = (true, None);
                } else {
                    self.end_counter_reset(io);
                }
                true
            }
            Request::Clocks(count) => {
                let cycle = io.cycles(self.clk) + count;
                io.wake_at_cycle(self.clk, cycle);
                self.waiting = Some(Request::Cycle(cycle));
                false
            }
            // A pulse that CLK times is never cut short.
            Request::Cycle(cycle) => io.cycles(self.clk) >= cycle,
            _ if self.terminated => true,
            Request::Pad => {
                io.wake_after(self.pad_timer, self.pads.delay());
                self.waiting = Some(Request::Time(io.now() + self.pads.delay()));
                false
            }
            Request::Time(time) => io.now() >= time,
            Request::Check => true,
            Request::AnyOf(bits) => self.drive & bits != 0,
            Request::BufferReady => self.registers.buffer_ready.get(),
            Request::Until(until) => edge >= until,
            Request::UntilIndexOr(until) => {
                self.mark = self.mark.filter(|mark| mark.index);
                edge >= until || self.mark.is_some()
            }
            Request::Mark => {
                answer.mark = self.mark.take().filter(|mark| mark.read_gate() > edge);
                answer.mark.is_some()
            }
            Request::Sync => match self.reader.sync_edge() {
                Some(edge) => {
                    answer.edge = edge;
                    true
                }
                None => {
                    answer.mark = self.mark;
                    self.mark.is_some()
                }
            },
            Request::Word => self.reader.take_word(io).map(|word| answer.word = word).is_some(),
            Request::BusWord => {
                answer.word = self.pads.sample_bus(io);
                true
            }
        };
        ready.then_some(Answer { terminated: self.terminated, ..answer })
    }
}

impl Component for Wd1050 {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        // Most calls are for a change of RD alone, or for an edge at which nothing is due.
        let shifted = self.reader.follow(io);
        self.pads.follow(io);
        let sensed = [self.mr_n, self.brdy, self.ip, self.sec].iter().any(|pin| io.changed(*pin))
            | self.drive_lines.iter().any(|(pin, _)| io.changed(*pin))
            | !self.powered;
        let accessed = self.host.changed(io);
        if !(sensed
            | accessed
            | shifted
            | io.reached(self.clk)
            | io.reached(self.sclk)
            | io.fired(self.pad_timer))
        {
            return;
        }
        let selected = self.pads.is_on(Line::BufferSelect);
        if sensed {
            self.sense(io);
        }
        if accessed {
            self.serve_host(io);
        }
        self.advance(io);
        if sensed || selected != self.pads.is_on(Line::BufferSelect) {
            self.host.listen(io, !self.pads.is_on(Line::BufferSelect));
        }
        if !self.sequencer.is_running() {
            self.pads.act(Action::Phase(Phase::Idle), io);
        }
        io.trace(self.status_trace, self.status());
    }
}
