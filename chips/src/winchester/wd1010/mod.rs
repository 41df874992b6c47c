//! The WD1010 Winchester disk controller.
//!
//! ```text
//!            +---\/---+
//!    BCS_n <-|  1  40 |-  +5 V
//!    BCR_n <-|  2  39 |<- RCLK
//!    INTRQ <-|  3  38 |-> RG
//!     open  -|  4  37 |<- RD
//!     MR_n ->|  5  36 |-> BDRQ
//!     RE_n <>|  6  35 |<- BRDY
//!     WE_n <>|  7  34 |<- DRUN
//!     CS_n ->|  8  33 |-> RWC
//!       A0 ->|  9  32 |<- SC
//!       A1 ->| 10  31 |<- TK000
//!       A2 ->| 11  30 |<- WF
//!       D7 <>| 12  29 |<- INDEX
//!       D6 <>| 13  28 |<- DRDY
//!       D5 <>| 14  27 |-> STEP
//!       D4 <>| 15  26 |-> DIRIN
//!       D3 <>| 16  25 |<- WCLK
//!       D2 <>| 17  24 |-> WG
//!       D1 <>| 18  23 |-> EARLY_n
//!       D0 <>| 19  22 |-> LATE_n
//!      GND  -| 20  21 |-> WD
//!            +--------+
//! ```
//!
//! The pinout is the NGEN manual's Table 3-2. Pins 2, 22 and 23, and the order of the data bus, are
//! inferred.
//!
//! Not modelled:
//! - the time that the chip's own micro-program takes between the steps of a command;
//! - what a pulse shorter than its limit does, on MR_n, BRDY, INDEX, RD or DRUN: each counts in full;
//! - metastability, where RD changes together with RCLK;
//! - several sectors for one BDRQ.

mod buffer;
mod commands;
mod host;
mod task_file;

use std::rc::Rc;

use wdsim_core::{
    ClockIn, Component, Delay, Error, Input, Io, Output, PartType, Pin, Result, Sense, Sequencer, Setup,
    Time, Trace,
};

use super::formatter::{Channel, ChannelPins, NEVER, Reply, Step, Stop, rise_after};
use buffer::BufferPort;
use commands::{Operation, Phase, Program, Request};
use host::{Access, HostPort};
use task_file::{TaskFile, status};

pub(super) const PART: PartType =
    PartType::new("wd1010", "WD1010 Winchester disk controller (variant 05, or 00)", Wd1010::build);

/// From an edge of WCLK to any output. Inferred, as are the next two.
const OUTPUT_DELAY: Delay = Delay::ns(10, 35, 65);
const BRDY_TO_BDRQ: Delay = Delay::ns(40, 120, 200);
/// From a strobe or MR_n to INTRQ low.
const INTRQ_RESET: Delay = Delay::ns(40, 100, 150);

/// How the two versions of the chip retry.
#[derive(Clone, Copy, Debug)]
struct Variant {
    name: &'static str,
    /// Whether bit 0 of a command, T, turns retries off.
    t_bit: bool,
    /// Index pulses to a search for an ID field.
    search: u8,
    /// Whether a failed search is followed by a Scan ID, a new seek and a second search.
    reseeks: bool,
    /// Readings after the first, of a data field with a bad CRC.
    rereads: u8,
}

const VARIANTS: [Variant; 2] = [
    Variant { name: "05", t_bit: true, search: 10, reseeks: true, rereads: 10 },
    // The part that the NGEN manual describes.
    Variant { name: "00", t_bit: false, search: 16, reseeks: false, rereads: 0 },
];

/// The pins that are not the host's, the buffer's or the channel's.
#[derive(Clone, Copy, Debug)]
struct Pins {
    mr_n: Input,
    wclk: ClockIn,
    intrq: Output,
    bdrq: Output,
    brdy: Input,
    step: Output,
    dirin: Output,
    rwc: Output,
    drdy: Input,
    wf: Input,
    tk000: Input,
    sc: Input,
}

#[derive(Clone, Copy, Debug)]
struct Traces {
    command: Trace,
    phase: Trace,
    busy: Trace,
    cip: Trace,
    error: Trace,
    position: Trace,
}

struct Wd1010 {
    variant: Variant,
    pins: Pins,
    traces: Traces,
    output_delay: Time,
    brdy_to_bdrq: Time,
    intrq_reset: Time,
    file: Rc<TaskFile>,
    host: HostPort,
    buffer: BufferPort,
    channel: Channel,
    sequencer: Sequencer<Request, Answer>,
    /// What the sequencer is waiting for.
    request: Option<Request>,
    /// The edge of WCLK that ends a [`Request::Pause`].
    pause_end: i64,
    /// Whether SC has risen since the last step pulse.
    sc_rose: bool,
    powered: bool,
    in_reset: bool,
}

type Answer = std::result::Result<Reply, Stop>;

impl Wd1010 {
    fn build(setup: &mut Setup<'_>) -> Result<Box<dyn Component>> {
        let name: String = setup.param("variant", VARIANTS[0].name.to_owned())?;
        let variant = VARIANTS.into_iter().find(|variant| variant.name == name.trim_start_matches('-'));
        let variant = variant.ok_or_else(|| Error::unknown("variant", &name, VARIANTS.map(|v| v.name)))?;
        let output_delay = setup.delay("delay", OUTPUT_DELAY)?;

        let pin = |name, number: u8| Pin::new(name).number(number);
        let host = HostPort::new(setup)?;
        let pins = Pins {
            mr_n: setup.input(pin("MR_n", 5)),
            wclk: setup.clock_input(pin("WCLK", 25)),
            intrq: setup.output(pin("INTRQ", 3).initially(false)),
            bdrq: setup.output(pin("BDRQ", 36).initially(false)),
            brdy: setup.input(pin("BRDY", 35)),
            step: setup.output(pin("STEP", 27).initially(false)),
            dirin: setup.output(pin("DIRIN", 26).initially(false)),
            rwc: setup.output(pin("RWC", 33).initially(false)),
            drdy: setup.input(pin("DRDY", 28)),
            wf: setup.input(pin("WF", 30)),
            tk000: setup.input(pin("TK000", 31)),
            sc: setup.input(pin("SC", 32)),
        };
        let buffer = BufferPort::new(setup, host.bus(), output_delay)?;
        let disk = ChannelPins {
            wclk: pins.wclk,
            rclk: setup.clock_input(pin("RCLK", 39)),
            rd: setup.input(pin("RD", 37)),
            drun: setup.input(pin("DRUN", 34)),
            index: setup.input(pin("INDEX", 29)),
            rg: setup.output(pin("RG", 38).initially(false)),
            wg: setup.output(pin("WG", 24).initially(false)),
            wd: setup.output(pin("WD", 21).initially(false)),
            early_n: setup.output(pin("EARLY_n", 23).initially(true)),
            late_n: setup.output(pin("LATE_n", 22).initially(true)),
        };
        let traces = Traces {
            command: setup.label_trace("command", Operation::LABELS.iter().copied()),
            phase: setup.label_trace("phase", Phase::LABELS.iter().copied()),
            busy: setup.trace("BSY", 1),
            cip: setup.trace("CIP", 1),
            error: setup.trace("error", 8),
            position: setup.trace("position", 10),
        };
        Ok(Box::new(Wd1010 {
            variant,
            pins,
            traces,
            output_delay,
            brdy_to_bdrq: setup.delay("brdy_to_bdrq", BRDY_TO_BDRQ)?,
            intrq_reset: INTRQ_RESET.at(setup.corner()),
            file: Rc::new(TaskFile::new(setup)),
            host,
            buffer,
            channel: Channel::new(setup, disk, output_delay),
            sequencer: Sequencer::idle(),
            request: None,
            pause_end: 0,
            sc_rose: false,
            powered: false,
            in_reset: false,
        }))
    }

    /// Master reset clears everything but the task file.
    fn reset(&mut self, edge: i64, io: &mut Io<'_>) {
        self.sequencer.stop();
        self.request = None;
        self.file.reset();
        self.channel.begin(Step::Release, edge, io);
        self.buffer.reset(io);
        let pins = self.pins;
        for output in [pins.bdrq, pins.step, pins.dirin, pins.rwc] {
            io.drive(output, false, self.output_delay);
        }
        io.drive(pins.intrq, false, self.intrq_reset);
        io.listen(pins.brdy, Sense::Level);
        io.listen(pins.tk000, Sense::Level);
        io.trace(self.traces.command, Operation::None as u8);
        self.show(if self.in_reset { Phase::Reset } else { Phase::Idle }, io);
    }

    fn show(&self, phase: Phase, io: &mut Io<'_>) {
        io.trace(self.traces.phase, phase as u8);
        io.trace(self.traces.busy, self.file.busy.get());
        io.trace(self.traces.cip, self.file.in_progress.get());
        io.trace(self.traces.error, self.file.error.get());
        io.trace(self.traces.position, self.file.position.get());
    }

    /// The status bits that mirror the drive's lines.
    fn drive_status(&self, io: &Io<'_>) -> u8 {
        let bit = |pin, mask| if io.high(pin) { mask } else { 0 };
        bit(self.pins.drdy, status::READY)
            | bit(self.pins.wf, status::WRITE_FAULT)
            | bit(self.pins.sc, status::SEEK_COMPLETE)
    }

    fn drive_at_fault(&self, io: &Io<'_>) -> bool {
        !io.high(self.pins.drdy) || io.high(self.pins.wf)
    }

    /// The status keeps the cause, which may be gone before the command has ended.
    fn abort(&self, io: &Io<'_>) -> Answer {
        self.file.freeze(status::DRIVE_LINES, self.drive_status(io));
        Err(Stop::Fault)
    }

    fn follow_reset(&mut self, edge: i64, io: &mut Io<'_>) {
        let held = io.low(self.pins.mr_n);
        let was_held = std::mem::replace(&mut self.in_reset, held);
        if !std::mem::replace(&mut self.powered, true) || held && !was_held {
            self.reset(edge, io);
        } else if was_held && !held {
            let (file, variant) = (Rc::clone(&self.file), self.variant);
            let first = self.sequencer.start(|link| Program { link, file, variant }.come_out_of_reset());
            self.begin(first, edge, io);
        }
    }

    fn follow_drive(&mut self, io: &mut Io<'_>) {
        self.sc_rose |= io.rose(self.pins.sc);
        // During a command, the abort that follows makes the interrupt.
        let fault = io.fell(self.pins.drdy) || io.rose(self.pins.wf);
        if fault && !self.file.in_progress.get() && !self.in_reset {
            io.drive(self.pins.intrq, true, self.output_delay);
        }
    }

    fn follow_host(&mut self, edge: i64, io: &mut Io<'_>) {
        match self.host.access(io, !self.buffer.owns_bus() && !self.in_reset) {
            Some(Access::Read(address)) => {
                let value = self.file.read(address, self.drive_status(io));
                self.host.answer(value, io);
                if address == task_file::COMMAND {
                    io.drive(self.pins.intrq, false, self.intrq_reset);
                }
            }
            Some(Access::Write(..)) if self.file.in_progress.get() => {}
            Some(Access::Write(task_file::COMMAND, command)) => {
                io.drive(self.pins.intrq, false, self.intrq_reset);
                io.trace(self.traces.command, Operation::of(command) as u8);
                self.file.start_command();
                let (file, variant) = (Rc::clone(&self.file), self.variant);
                let first = self.sequencer.start(|link| Program { link, file, variant }.run(command));
                self.begin(first, edge, io);
            }
            Some(Access::Write(address, value)) => self.file.write(address, value),
            None => {}
        }
    }

    /// Does what the sequencer has asked for, up to the point where it has to be waited for.
    #[inline]
    fn begin(&mut self, request: Option<Request>, edge: i64, io: &mut Io<'_>) {
        self.request = request;
        let (Some(request), pins, delay) = (request, &self.pins, self.output_delay) else { return };
        match request {
            Request::Channel(step) => self.channel.begin(step, edge, io),
            Request::Pause(count) => self.pause_end = rise_after(edge, count),
            Request::Enter(phase) => self.show(phase, io),
            Request::Step(level) => {
                io.drive(pins.step, level, delay);
                self.sc_rose = false;
            }
            Request::Direction(inward) => io.drive(pins.dirin, inward, delay),
            Request::ReduceCurrent(level) => io.drive(pins.rwc, level, delay),
            Request::Interrupt => io.drive(pins.intrq, true, delay),
            Request::Freeze(mask) => self.file.freeze(mask, self.drive_status(io)),
            Request::Handshake => {
                io.drive(pins.bdrq, true, delay);
                io.listen(pins.brdy, Sense::Rising);
                self.file.data_request.set(true);
            }
            Request::OwnBuffer(owned) => {
                self.buffer.own(owned, io);
                self.host.listen(io, !owned);
            }
            Request::ResetCounter => self.buffer.reset_counter(edge, io),
            Request::Store(byte) => self.buffer.store(byte, edge),
            Request::Fetch => self.buffer.fetch(edge),
            Request::SeekComplete { .. } | Request::IsSeekComplete | Request::IsTrackZero => {}
        }
    }

    /// The answer to a request that has begun, once there is one.
    #[inline]
    fn poll(&mut self, request: Request, edge: i64, io: &mut Io<'_>) -> Option<Answer> {
        let test = |holds| Some(Ok(if holds { Reply::Done } else { Reply::Missed }));
        let done = |holds: bool| holds.then_some(Ok(Reply::Done));
        match request {
            Request::Channel(step) if step.waits() && self.drive_at_fault(io) => Some(self.abort(io)),
            Request::Channel(step) => self.channel.poll(step, edge, io),
            Request::Pause(_) => done(edge >= self.pause_end),
            Request::Fetch => self.buffer.fetched().map(|byte| Ok(Reply::Byte(byte))),
            Request::Handshake if io.rose(self.pins.brdy) => {
                io.drive(self.pins.bdrq, false, self.brdy_to_bdrq);
                io.listen(self.pins.brdy, Sense::Level);
                self.file.data_request.set(false);
                done(true)
            }
            Request::Handshake => None,
            Request::SeekComplete { .. } if self.drive_at_fault(io) => Some(self.abort(io)),
            Request::SeekComplete { rising } => done(io.high(self.pins.sc) && (self.sc_rose || !rising))
                .or_else(|| self.channel.expired(edge).then_some(Err(Stop::Expired))),
            Request::IsSeekComplete => test(io.high(self.pins.sc)),
            Request::IsTrackZero => test(io.high(self.pins.tk000)),
            _ => done(true),
        }
    }
}

impl Component for Wd1010 {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        let Pins { mr_n, wclk, brdy, drdy, wf, sc, .. } = self.pins;
        let channel_news = self.channel.sense(io) | self.buffer.sense(io);
        let lines_changed = [mr_n, brdy, drdy, wf, sc].into_iter().any(|pin| io.changed(pin));
        let other_news = lines_changed || self.host.changed(io) || !self.powered;
        // Most evaluations are a read pulse, which only shifts a register.
        if !channel_news && !other_news {
            return;
        }
        let edge = io.edges(wclk);
        self.buffer.clock(edge, io);
        if other_news {
            self.follow_reset(edge, io);
            self.follow_drive(io);
            self.follow_host(edge, io);
        }
        while let Some(answer) = self.request.and_then(|request| self.poll(request, edge, io)) {
            let next = self.sequencer.resume(answer);
            self.begin(next, edge, io);
        }
        let pause = if matches!(self.request, Some(Request::Pause(_))) { self.pause_end } else { NEVER };
        match self.channel.finish(edge, io).min(self.buffer.next_edge()).min(pause) {
            NEVER => io.sleep(wclk),
            next => io.wake_at_edge(wclk, next),
        }
    }
}
