//! The local bus while the chip has it: BCS_n, BCR_n and the strobes to the sector buffer.

use wdsim_core::{Delay, Io, Output, Pin, Result, Setup, Time, Timer, Value};

use super::host::Bus;
use crate::winchester::formatter::{NEVER, rise_after};

/// The widths of BCR_n and of a strobe, in cycles of WCLK.
pub(super) const COUNTER_RESET: u32 = 8;
pub(super) const STROBE: u32 = 2;

/// From a change of BCS_n to the strobes being driven or let go. Inferred, as are the next two.
const TURN_ROUND: Delay = Delay::ns(15, 50, 100);
/// From WE_n falling to valid data, and from its rising to the data being let go.
const DATA_VALID: Delay = Delay::ns(30, 70, 110);
const DATA_HOLD: Delay = Delay::ns(60, 80, 100);

#[derive(Clone, Copy, Debug)]
enum Strobe {
    StartStore(u8),
    EndStore,
    StartFetch,
    EndFetch,
}

#[derive(Debug)]
pub(super) struct BufferPort {
    bus: Bus,
    bcs_n: Output,
    bcr_n: Output,
    /// Fires as RE_n rises at the pin.
    latch: Timer,
    delay: Time,
    turn_round: Time,
    data_valid: Time,
    data_hold: Time,
    owned: bool,
    /// The edge of WCLK that ends the pulse on BCR_n.
    reset_end: i64,
    /// The next change of a strobe, and its edge of WCLK.
    strobe: Strobe,
    strobe_edge: i64,
    fetched: Option<u8>,
}

impl BufferPort {
    pub(super) fn new(setup: &mut Setup<'_>, bus: Bus, delay: Time) -> Result<BufferPort> {
        Ok(BufferPort {
            bus,
            bcs_n: setup.output(Pin::new("BCS_n").number(1).initially(true)),
            bcr_n: setup.output(Pin::new("BCR_n").number(2).initially(true)),
            latch: setup.timer(),
            delay,
            turn_round: TURN_ROUND.at(setup.corner()),
            data_valid: setup.delay("buffer_data", DATA_VALID)?,
            data_hold: DATA_HOLD.at(setup.corner()),
            owned: false,
            reset_end: NEVER,
            strobe: Strobe::EndStore,
            strobe_edge: NEVER,
            fetched: None,
        })
    }

    pub(super) fn owns_bus(&self) -> bool {
        self.owned
    }

    pub(super) fn reset(&mut self, io: &mut Io<'_>) {
        if self.owned {
            io.transport(self.bus.d, Value::Z, self.delay);
            self.own(false, io);
        }
        io.drive(self.bcr_n, true, self.delay);
        io.cancel(self.latch);
        (self.reset_end, self.strobe_edge) = (NEVER, NEVER);
    }

    /// Takes the bus, or gives it back.
    pub(super) fn own(&mut self, owned: bool, io: &mut Io<'_>) {
        self.owned = owned;
        io.drive(self.bcs_n, !owned, self.delay);
        for strobe in [self.bus.re_n, self.bus.we_n] {
            io.transport(strobe, if owned { Value::HIGH } else { Value::Z }, self.delay + self.turn_round);
        }
    }

    /// Starts a pulse on BCR_n.
    pub(super) fn reset_counter(&mut self, edge: i64, io: &mut Io<'_>) {
        io.drive(self.bcr_n, false, self.delay);
        self.reset_end = rise_after(edge, COUNTER_RESET);
    }

    /// Writes a byte to the buffer, from the next rising edge of WCLK.
    #[inline]
    pub(super) fn store(&mut self, byte: u8, edge: i64) {
        (self.strobe, self.strobe_edge) = (Strobe::StartStore(byte), rise_after(edge, 1));
    }

    /// Reads a byte from the buffer, from the next rising edge of WCLK.
    pub(super) fn fetch(&mut self, edge: i64) {
        (self.strobe, self.strobe_edge, self.fetched) = (Strobe::StartFetch, rise_after(edge, 1), None);
    }

    pub(super) fn fetched(&self) -> Option<u8> {
        self.fetched
    }

    /// Latches the byte that is being fetched, and says whether it did.
    #[inline]
    pub(super) fn sense(&mut self, io: &mut Io<'_>) -> bool {
        if !io.fired(self.latch) {
            return false;
        }
        let data = io.before(self.bus.d);
        if data.known().is_none() {
            io.report("buffer", || {
                format!("D was {} as RE_n rose; unknown bits go out as 0", data.to_text(8))
            });
        }
        self.fetched = Some(data.ones() as u8);
        true
    }

    /// Does what is due at this edge of WCLK.
    #[inline]
    pub(super) fn clock(&mut self, edge: i64, io: &mut Io<'_>) {
        if edge >= self.reset_end {
            io.drive(self.bcr_n, true, self.delay);
            self.reset_end = NEVER;
        }
        if edge < self.strobe_edge {
            return;
        }
        let (Bus { d, re_n, we_n }, delay) = (self.bus, self.delay);
        (self.strobe, self.strobe_edge) = match self.strobe {
            Strobe::StartStore(byte) => {
                io.transport(we_n, false, delay);
                io.settle(d, byte, delay, delay + self.data_valid);
                (Strobe::EndStore, rise_after(edge, STROBE))
            }
            Strobe::EndStore => {
                io.transport(we_n, true, delay);
                io.transport(d, Value::Z, delay + self.data_hold);
                (self.strobe, NEVER)
            }
            Strobe::StartFetch => {
                io.transport(re_n, false, delay);
                (Strobe::EndFetch, rise_after(edge, STROBE))
            }
            Strobe::EndFetch => {
                io.transport(re_n, true, delay);
                io.wake_after(self.latch, delay);
                (self.strobe, NEVER)
            }
        };
    }

    #[inline]
    pub(super) fn next_edge(&self) -> i64 {
        self.reset_end.min(self.strobe_edge)
    }
}
