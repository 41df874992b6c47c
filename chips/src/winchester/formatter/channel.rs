//! The hardware on the disk pins: gates, counters and shift registers, which a sequencer works one
//! step at a time.

use wdsim_core::{ClockIn, Input, Io, Output, Sense, Setup, Time, Trace};

use super::decoder::Decoder;
use super::encoder::Encoder;
use super::{BYTE, Field};
use crate::blocks::precomp::Shift;

/// An edge that never comes.
pub(crate) const NEVER: i64 = i64::MAX;

/// What a sequencer can ask of the channel. Counts are rising edges of WCLK.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    /// Loads the index counter, which each index pulse counts down.
    CountIndex(u8),
    /// Says when the steps that follow expire.
    Limit(Limit),
    ReadGate(bool),
    /// Drops RG, WG and any limit, and stops listening to the disk.
    Release,
    /// Waits so long.
    Cycles(u32),
    /// Waits for the index counter to run out.
    Index,
    /// Starts to listen to the disk, and lets a byte pass: see [`Sense::Off`].
    Listen,
    /// Waits until DRUN has been high so long.
    Run(u32),
    /// Waits so long. It is missed if DRUN falls.
    Hold(u32),
    /// Waits for an address mark. It is missed so long after DRUN falls.
    Mark(u32),
    /// Waits for the next byte after the mark.
    Read(Field),
    /// Waits until this byte starts to go out. The first raises WG, and must be given at a rising
    /// edge of WCLK.
    Write(Field, u8),
    /// Waits until the last byte has gone, and drops WG.
    EndWrite,
}

impl Step {
    /// Whether the step takes time, so that a fault can end it.
    pub(crate) fn waits(self) -> bool {
        !matches!(self, Step::CountIndex(_) | Step::Limit(_) | Step::ReadGate(_) | Step::Release)
    }
}

/// When waiting steps expire.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Limit {
    None,
    /// Once the index counter has run out.
    Index,
    /// So long from now.
    Cycles(u32),
}

/// How a step ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reply {
    Done,
    Missed,
    Byte(u8),
}

/// Why a step was cut short.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    /// The [`Limit`] was reached.
    Expired,
    /// The chip found the drive not ready, or at fault.
    Fault,
}

/// The chip declares the pins, since their names and numbers are its own.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ChannelPins {
    pub(crate) wclk: ClockIn,
    pub(crate) rclk: ClockIn,
    pub(crate) rd: Input,
    pub(crate) drun: Input,
    pub(crate) index: Input,
    pub(crate) rg: Output,
    pub(crate) wg: Output,
    pub(crate) wd: Output,
    pub(crate) early_n: Output,
    pub(crate) late_n: Output,
}

/// At each evaluation the chip calls [`sense`](Self::sense). It [`begin`](Self::begin)s a step and
/// [`poll`](Self::poll)s it until it ends, and last calls [`finish`](Self::finish).
#[derive(Debug)]
pub(crate) struct Channel {
    pins: ChannelPins,
    /// From WCLK to an output.
    delay: Time,
    field: Trace,
    byte: Trace,
    decoder: Decoder,
    /// Present while WG is high.
    encoder: Option<Encoder>,
    hunting_mark: bool,
    /// The leading edge of the index pulse.
    index_edge: Sense,
    index_count: u8,
    limited_by_index: bool,
    /// The edges of WCLK at which the limit is reached, and at which the present step ends.
    limit: i64,
    due: i64,
}

/// The number of the `count`th rising edge after edge `edge`.
pub(crate) fn rise_after(edge: i64, count: u32) -> i64 {
    ((edge - 1) | 1) + 2 * i64::from(count)
}

impl Channel {
    /// Declares the traces `field` and `byte`. The chip gives [`Step::Release`] at time 0.
    pub(crate) fn new(setup: &mut Setup<'_>, pins: ChannelPins, delay: Time) -> Channel {
        Channel {
            pins,
            delay,
            field: setup.label_trace("field", Field::LABELS.iter().copied()),
            byte: setup.trace("byte", 8),
            decoder: Decoder::default(),
            encoder: None,
            hunting_mark: false,
            index_edge: Sense::Rising,
            index_count: 0,
            limited_by_index: false,
            limit: NEVER,
            due: NEVER,
        }
    }

    /// For a chip that takes the index straight from the cable.
    pub(crate) fn with_low_index(self) -> Channel {
        Channel { index_edge: Sense::Falling, ..self }
    }

    /// Takes in read and index pulses. False if nothing has come that could end a step.
    #[inline]
    pub(crate) fn sense(&mut self, io: &mut Io<'_>) -> bool {
        let pins = &self.pins;
        let mut news = io.reached(pins.wclk) | io.reached(pins.rclk) | io.changed(pins.drun);
        if io.rose(pins.rd) {
            self.decoder.pulse(io.edges(pins.rclk));
            if self.hunting_mark && self.decoder.take_mark() {
                (self.hunting_mark, news) = (false, true);
            }
        }
        let index = if self.index_edge == Sense::Rising { io.rose(pins.index) } else { io.fell(pins.index) };
        if index {
            (self.index_count, news) = (self.index_count.saturating_sub(1), true);
        }
        news
    }

    /// Starts a step. `edge` is the count of WCLK's edges, here and below.
    pub(crate) fn begin(&mut self, step: Step, edge: i64, io: &mut Io<'_>) {
        let pins = self.pins;
        self.due = NEVER;
        match step {
            Step::CountIndex(count) => {
                self.index_count = count;
                io.listen(pins.index, self.index_edge);
            }
            Step::Limit(limit) => {
                self.limited_by_index = limit == Limit::Index;
                self.limit = if let Limit::Cycles(count) = limit { rise_after(edge, count) } else { NEVER };
            }
            Step::ReadGate(open) => self.read_gate(open, io),
            Step::Release => self.release(io),
            Step::Cycles(count) => self.due = rise_after(edge, count),
            Step::Listen => {
                io.listen(pins.rd, Sense::Level);
                io.listen(pins.drun, Sense::Level);
                self.due = rise_after(edge, BYTE);
            }
            Step::Run(count) => self.due = rise_after(edge, count),
            Step::Hold(count) => {
                io.listen(pins.drun, Sense::Any);
                self.due = rise_after(edge, count);
            }
            Step::Mark(_) => {
                io.listen(pins.rd, Sense::Rising);
                self.decoder.clear();
                self.hunting_mark = true;
            }
            Step::Read(field) => {
                // The search goes on after an ID field, but not after a data field.
                let in_data = matches!(field, Field::Data | Field::DataCrc | Field::Extension | Field::Ecc);
                io.listen(pins.drun, if in_data { Sense::Off } else { Sense::Level });
                io.trace(self.field, field as u8);
                io.wake_at_edge(pins.rclk, self.decoder.byte_end);
            }
            Step::Write(field, byte) => {
                io.drive(pins.wg, true, self.delay);
                self.encoder.get_or_insert_with(|| Encoder::new(edge | 1)).holding = Some((field, byte));
            }
            Step::Index | Step::EndWrite => {}
        }
    }

    /// How the step that was begun has ended, if it has.
    #[inline]
    pub(crate) fn poll(&mut self, step: Step, edge: i64, io: &mut Io<'_>) -> Option<Result<Reply, Stop>> {
        let reply = match step {
            Step::CountIndex(_) | Step::Limit(_) | Step::ReadGate(_) | Step::Release => Some(Reply::Done),
            Step::Cycles(_) | Step::Listen => (edge >= self.due).then_some(Reply::Done),
            Step::Index => (self.index_count == 0).then_some(Reply::Done),
            Step::Run(count) => self.poll_run(count, edge, io),
            Step::Hold(_) if !io.high(self.pins.drun) => Some(Reply::Missed),
            Step::Hold(_) => (edge >= self.due).then_some(Reply::Done),
            Step::Mark(count) => self.poll_mark(count, edge, io),
            Step::Read(_) => (io.edges(self.pins.rclk) >= self.decoder.byte_end).then(|| {
                let byte = self.decoder.take_byte();
                io.trace(self.byte, byte);
                Reply::Byte(byte)
            }),
            Step::Write(..) => self.load(edge, io).then_some(Reply::Done),
            Step::EndWrite => {
                self.encoder.as_ref().is_none_or(|encoder| edge >= encoder.byte_end()).then(|| {
                    self.release(io);
                    Reply::Done
                })
            }
        };
        let ended = reply.map(Ok).or_else(|| self.expired(edge).then_some(Err(Stop::Expired)));
        if ended.is_some() {
            self.due = NEVER;
        }
        ended
    }

    /// Whether the limit has been reached.
    #[inline]
    pub(crate) fn expired(&self, edge: i64) -> bool {
        edge >= self.limit || self.limited_by_index && self.index_count == 0
    }

    /// Drives the write pins, and gives the next edge of WCLK that the channel needs.
    #[inline]
    pub(crate) fn finish(&mut self, edge: i64, io: &mut Io<'_>) -> i64 {
        let next = self.due.min(self.limit);
        self.load(edge, io);
        let Some(encoder) = &self.encoder else { return next };
        let (pulse, next_cell) = encoder.cell(edge);
        self.drive_cell(pulse, io);
        next.min(next_cell)
    }

    /// Any low, however brief, restarts the count. Sampling DRUN at WCLK would take gaps for sync.
    ///
    /// DRUN changes with most bits of a data field. Where WCLK is computed, the count can be worked
    /// out from the time of the last change, so it is enough to look when it could first be complete.
    fn poll_run(&mut self, count: u32, edge: i64, io: &mut Io<'_>) -> Option<Reply> {
        let (drun, wave) = (self.pins.drun, io.computed(self.pins.wclk));
        io.listen(drun, if wave.is_some() { Sense::Level } else { Sense::Any });
        if !io.high(drun) || io.changed(drun) {
            self.due = rise_after(edge, count);
        } else if let Some((clock, offset)) = wave {
            self.due = self.due.max(rise_after(clock.edges_by(io.changed_at(drun)) + offset, count));
        }
        (edge >= self.due).then_some(Reply::Done)
    }

    fn poll_mark(&mut self, count: u32, edge: i64, io: &mut Io<'_>) -> Option<Reply> {
        if !self.hunting_mark {
            return Some(Reply::Done);
        }
        if self.due == NEVER && !io.high(self.pins.drun) {
            self.due = rise_after(edge, count);
        }
        (edge >= self.due).then_some(Reply::Missed)
    }

    /// Starts the next byte, if its time has come.
    fn load(&mut self, edge: i64, io: &mut Io<'_>) -> bool {
        let Some(encoder) = self.encoder.as_mut().filter(|encoder| edge >= encoder.byte_end()) else {
            return false;
        };
        let (field, byte) = encoder.load();
        io.trace(self.field, field as u8);
        io.trace(self.byte, byte);
        true
    }

    fn drive_cell(&self, pulse: Option<Shift>, io: &mut Io<'_>) {
        io.transport(self.pins.wd, pulse.is_some(), self.delay);
        io.transport(self.pins.early_n, pulse != Some(Shift::Early), self.delay);
        io.transport(self.pins.late_n, pulse != Some(Shift::Late), self.delay);
    }

    fn read_gate(&mut self, open: bool, io: &mut Io<'_>) {
        io.drive(self.pins.rg, open, self.delay);
        io.trace(self.field, if open { Field::Sync } else { Field::None } as u8);
        io.listen(self.pins.rd, Sense::Level);
        io.sleep(self.pins.rclk);
        self.hunting_mark = false;
    }

    fn release(&mut self, io: &mut Io<'_>) {
        self.read_gate(false, io);
        io.listen(self.pins.rd, Sense::Off);
        io.listen(self.pins.drun, Sense::Off);
        io.drive(self.pins.wg, false, self.delay);
        self.drive_cell(None, io);
        (self.encoder, self.limited_by_index, self.limit) = (None, false, NEVER);
    }
}
