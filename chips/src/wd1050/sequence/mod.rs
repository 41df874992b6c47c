//! The control unit: the data sheet's "Command Execution", step by step.

mod fields;
mod sectors;

use std::rc::Rc;

use wdsim_core::{Link, Time};

use super::command::{C, Command, D, E, H, I, O, Opcode, S, U, Z};
use super::pads::{Action, Line};
use super::registers::{FAULT, ONCYL, Registers, SKERR, UBSY, URDY, USEL, WPROT};
use crate::labels::labels;

// Periods of CLK from the unit select, CP tag and miscellaneous tables.
const T_CG: i64 = 4;
const T_UH: i64 = 4;
const T_CT: i64 = 5;
const T_GW: i64 = 4;
const T_TC: i64 = 2;
const T_CP: i64 = 4;
const T_BCR: i64 = 4;
/// Inferred: the time of a step for which the tables give none. It meets tSG and tSH at 2.5 MHz, and
/// lets a drive answer a tag before its status is looked at.
const STEP: i64 = 4;
/// Inferred: `BRDY` must last over four periods, so it is acted on at the fifth edge.
const BRDY_RECOGNITION: i64 = 5;

// The control port's bits that are pulsed during Tag 3; the last is priority select with USTAG.
const FAULT_CLEAR: u16 = 1 << 4;
const RETURN_TO_ZERO: u16 = 1 << 6;
const RESERVE: u16 = 1 << 9;

labels! {
    /// What the sequence is doing.
    Phase {
        Idle = "idle",
        Decode = "decode",
        Select = "select unit",
        Volume = "select volume",
        Cylinder = "select cylinder",
        Head = "select head",
        OnCylinder = "wait for on cylinder",
        Buffer = "switch buffer",
        Host = "wait for BRDY",
        Control = "control tag",
        Index = "wait for index",
        Sector = "wait for sector",
        IdSync = "ID sync",
        Id = "ID field",
        DataSync = "data sync",
        Data = "data field",
        Crc = "data CRC",
        Gap = "gap",
        Release = "release",
        Finish = "finish",
    }
}

/// An index or sector pulse.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mark {
    pub(super) index: bool,
    /// The count of `SCLK` edges at its leading edge.
    pub(super) edge: i64,
}

/// What the sequence asks of the chip. Edges are those of `SCLK`, on which even ones fall.
#[derive(Clone, Copy, Debug)]
pub(super) enum Request {
    Now(Action),
    At(i64, Action),
    Send {
        edge: i64,
        word: u16,
        bits: u8,
    },
    /// Make a buffer write cycle that begins at a falling edge.
    Store {
        edge: i64,
        word: u16,
    },
    /// From now on, terminate unless these status bits are those of a drive that is ready.
    Guard(u16),
    Terminate,
    ForgetMark,
    /// End the `BCR_n` pulse: now, or at the next index or sector pulse.
    EndCounterReset {
        at_mark: bool,
    },
    /// Wait for so many rising edges of `CLK`. The chip turns it into a `Cycle`.
    Clocks(i64),
    Cycle(i64),
    /// Wait until a control output has reached its pin. The chip turns it into a `Time`.
    Pad,
    Time(Time),
    /// Give the drive's status bits.
    Check,
    /// Wait for one of these of the drive's status bits, and give them all.
    AnyOf(u16),
    BufferReady,
    Until(i64),
    /// As `Until`, but the index ends the wait too. Sector pulses are lost.
    UntilIndexOr(i64),
    /// Wait for a pulse, or take one whose read gate is not yet due.
    Mark,
    /// Wait for a field to begin, and give the edge at which it did; or else the next pulse.
    Sync,
    /// Wait for the next word of the field.
    Word,
    /// Give the word on `D`.
    BusWord,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Answer {
    /// The count of `SCLK` edges.
    pub(super) edge: i64,
    pub(super) word: u16,
    pub(super) mark: Option<Mark>,
    pub(super) terminated: bool,
}

/// The command has met a condition that ends it early.
struct Terminated;

type Step<T = ()> = Result<T, Terminated>;

struct Sequence {
    link: Link<Request, Answer>,
    registers: Rc<Registers>,
    command: Command,
    control_tag: bool,
    has_buffer: bool,
    /// The buffer holds words that the host has not been told of.
    has_stored: bool,
    /// The edge at which the next bit is written.
    cursor: i64,
}

pub(super) async fn run(link: Link<Request, Answer>, registers: Rc<Registers>, command: Command) {
    let mut sequence = Sequence {
        link,
        registers,
        command,
        control_tag: false,
        has_buffer: false,
        has_stored: false,
        cursor: 0,
    };
    let completed = sequence.execute().await.is_ok();
    sequence.finish(completed).await;
}

/// The order of execution.
impl Sequence {
    async fn execute(&mut self) -> Step {
        let command = self.command;
        let is_seek = command.opcode == Opcode::Seek;
        self.phase(Phase::Decode).await;
        self.clocks(STEP).await;
        // Step 1.
        if command.has(U) {
            self.select_unit().await;
        }
        // Step 2.
        let fault = if command.opcode == Opcode::FaultClear { 0 } else { FAULT };
        let drive = self.wait(Request::Guard(URDY | USEL | UBSY | fault)).await?.word;
        // Step 3.
        if command.writes() && drive & WPROT != 0 {
            self.wait(Request::Terminate).await?;
        }
        // Step 4.
        if command.needs_data() {
            self.switch_buffer(false).await;
            self.set(Line::BufferRequest, true).await;
        }
        // Steps 5 to 7.
        if command.has(Z) {
            self.strobe_tag(Phase::Volume, Line::Tag2, self.registers.head()).await?;
        }
        if command.has(C) {
            if is_seek || command.has(O) {
                self.await_on_cylinder().await?;
            }
            self.strobe_tag(Phase::Cylinder, Line::Tag1, self.registers.cylinder.get() & 0x3FF).await?;
        }
        if command.has(H) {
            self.strobe_tag(Phase::Head, Line::Tag2, self.registers.head()).await?;
        }
        // Step 8.
        if command.has(O) {
            self.await_on_cylinder().await?;
        }
        // Step 9.
        if command.needs_data() {
            self.await_host().await?;
        }
        if is_seek && !command.verifies_seek() {
            return self.wait(Request::Check).await.map(drop);
        }
        self.wait(Request::Check).await?;
        self.raise_control_tag().await;
        self.operate().await
    }

    /// What the command does during Tag 3.
    async fn operate(&mut self) -> Step {
        let command = self.command;
        match command.opcode {
            Opcode::FaultClear => self.pulse_control(FAULT_CLEAR).await,
            Opcode::ReturnToZero => {
                self.pulse_control(RETURN_TO_ZERO).await;
                self.registers.cylinder.set(0);
                self.registers.address.set(0);
            }
            Opcode::Seek if !command.has(C) => {}
            _ => {
                // A servo offset takes the heads off cylinder, which O requires for a read.
                if command.has(O) && command.recovery != 0 {
                    self.await_on_cylinder().await?;
                }
                if command.takes_buffer() {
                    self.switch_buffer(true).await;
                }
                self.link.ask(Request::ForgetMark).await;
                if command.is_logical() {
                    self.logical_sectors().await?
                } else {
                    self.physical_sectors().await?
                }
            }
        }
        self.wait(Request::Check).await.map(drop)
    }

    async fn finish(&mut self, completed: bool) {
        let command = self.command;
        self.link.ask(Request::Guard(0)).await;
        self.act(Action::Halt).await;
        if completed && command.has(E) {
            self.phase(Phase::Release).await;
            if !self.control_tag {
                self.raise_control_tag().await;
            }
            self.pulse_control(RESERVE).await;
        }
        self.phase(Phase::Finish).await;
        if self.control_tag {
            self.clocks(T_TC).await;
            self.set(Line::Tag3, false).await;
            self.clocks(T_TC).await;
            self.act(Action::Port(0)).await;
        }
        if command.has(D) {
            self.clocks(1).await;
            self.set(Line::UnitTag, false).await;
        }
        if self.has_buffer {
            self.switch_buffer(false).await;
        } else {
            self.clocks(STEP).await;
        }
        self.set(Line::BufferRequest, completed && self.has_stored).await;
        self.set(Line::Interrupt, command.has(I)).await;
    }
}

/// The A cable.
impl Sequence {
    /// A drive compares its number at the tag's leading edge, so a tag that is still up is dropped first.
    async fn select_unit(&self) {
        self.phase(Phase::Select).await;
        self.set(Line::UnitTag, false).await;
        self.act(Action::Port(if self.command.has(S) { RESERVE } else { 0 })).await;
        self.clocks(T_CG).await;
        self.set(Line::UnitTag, true).await;
        self.clocks(T_UH).await;
        self.act(Action::Port(0)).await;
    }

    async fn strobe_tag(&self, phase: Phase, tag: Line, bits: u16) -> Step {
        self.clocks(1).await;
        self.wait(Request::Check).await?;
        self.phase(phase).await;
        self.act(Action::Port(bits)).await;
        self.clocks(T_CT).await;
        self.set(tag, true).await;
        self.clocks(T_GW).await;
        self.set(tag, false).await;
        self.clocks(T_TC).await;
        self.act(Action::Port(0)).await;
        Ok(())
    }

    /// Seek Error terminates only a command with C. Without C it completes a Seek Cylinder, and any
    /// other command stays suspended.
    async fn await_on_cylinder(&self) -> Step {
        let moves = self.command.has(C);
        let ends = if moves || self.command.opcode == Opcode::Seek { ONCYL | SKERR } else { ONCYL };
        self.phase(Phase::OnCylinder).await;
        self.clocks(STEP).await;
        let drive = self.wait(Request::AnyOf(ends)).await?.word;
        if moves && drive & SKERR != 0 {
            self.wait(Request::Terminate).await?;
        }
        Ok(())
    }

    async fn raise_control_tag(&mut self) {
        self.clocks(1).await;
        self.phase(Phase::Control).await;
        self.act(Action::Port(self.command.recovery)).await;
        self.clocks(T_CT).await;
        self.set(Line::Tag3, true).await;
        self.control_tag = true;
    }

    async fn pulse_control(&self, bit: u16) {
        self.clocks(T_TC).await;
        self.act(Action::Port(self.command.recovery | bit)).await;
        self.clocks(T_CP).await;
        self.act(Action::Port(self.command.recovery)).await;
    }
}

/// The buffer.
impl Sequence {
    /// Takes the buffer or leaves it to the host, with its counter reset either way. The strobes are
    /// driven only well inside the time that `BCS_n` keeps the host off them.
    ///
    /// Note 7 has certain `BCR_n` pulses last until the next index or sector pulse. Inferred: they are
    /// those that take the buffer, which alone are followed by a wait for one.
    async fn switch_buffer(&mut self, take: bool) {
        self.phase(Phase::Buffer).await;
        self.clocks(BRDY_RECOGNITION).await;
        self.act(Action::Halt).await;
        self.act(Action::DriveStrobes(false)).await;
        self.set(Line::BufferSelect, take).await;
        self.set(Line::CounterReset, true).await;
        self.clocks(T_BCR).await;
        self.link.ask(Request::EndCounterReset { at_mark: take }).await;
        self.act(Action::DriveStrobes(take)).await;
        self.has_buffer = take;
    }

    async fn await_host(&self) -> Step {
        self.phase(Phase::Host).await;
        self.wait(Request::BufferReady).await.map(drop)
    }

    /// Has the host empty or fill the buffer, between two sectors.
    async fn exchange_buffer(&mut self) -> Step {
        self.switch_buffer(false).await;
        self.set(Line::BufferRequest, true).await;
        self.has_stored = false;
        self.await_host().await?;
        self.switch_buffer(true).await;
        Ok(())
    }
}

/// Requests.
impl Sequence {
    async fn wait(&self, request: Request) -> Step<Answer> {
        let answer = self.link.ask(request).await;
        if answer.terminated { Err(Terminated) } else { Ok(answer) }
    }

    async fn act(&self, action: Action) {
        self.link.ask(Request::Now(action)).await;
    }

    async fn post(&self, edge: i64, action: Action) {
        self.link.ask(Request::At(edge, action)).await;
    }

    async fn set(&self, line: Line, on: bool) {
        self.act(Action::Set(line, on)).await;
    }

    async fn phase(&self, phase: Phase) {
        self.act(Action::Phase(phase)).await;
    }

    async fn clocks(&self, count: i64) {
        self.link.ask(Request::Clocks(count)).await;
    }
}
