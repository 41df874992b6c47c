//! The host interface logic (section 8.2.1): address decoding, strobes, and the status register's gates.
//!
//! ```text
//!                         +------------+
//!       CS_n RE_n WE_n -->|            |--> BRE_n BWE_n BA          the inner bus
//!                    A ==>|            |--> HDC_CS_n EDS_CS_n
//!                  DAL <==|            |--> STATUS_n ERROR_n        read strobes to the WD1014
//!     DRQ INTRQ WAIT_n <--|    host    |--> PASS_n INWARD           the data transceiver
//!                         |   logic    |
//!                 UNIT ==>|            |<-- BUSY REQUEST INTERRUPT  from the WD1014
//!  DRDY WF SC FD_READY -->|            |<-- ERROR CORRECTED PROTECTED
//!                         +------------+
//! ```
//!
//! While `BUSY` is high the host is cut off from the inner bus: its writes are lost, and any read
//! gives the status. The status is that of the moment when the strobe began.
//!
//! Not modelled: the single TTL packages.

use wdsim_core::{Component, Delay, Input, Io, Output, PartType, Pin, Time, Value};

use super::registers::task;

/// Every host signal passes one gate, so all keep their set-up and hold times. Inferred.
const GATE: Delay = Delay::ns(4, 7, 10);
/// From `RE_n` to the status on `DAL`. Inferred.
const STATUS_ACCESS: Delay = Delay::ns(30, 50, 70);
/// From `RE_n` to the status drivers' turning on or off. The maximum is Table 3-1's tDH.
const STATUS_DRIVE: Delay = Delay::ns(9, 17, 25);

pub(super) const HOST_LOGIC: PartType =
    PartType::new("wd1002-host-logic", "Host interface logic of the WD1002-05", |setup| {
        // The board never makes its host wait (section 4.1).
        setup.open_collector("WAIT_n");
        Ok(Box::new(HostLogic {
            cs_n: setup.input("CS_n"),
            re_n: setup.input("RE_n"),
            we_n: setup.input("WE_n"),
            a: setup.input(Pin::new("A").bits(3)),
            dal: setup.tristate(Pin::new("DAL").bits(8)),
            drq: setup.output(Pin::new("DRQ").initially(false)),
            intrq: setup.output(Pin::new("INTRQ").initially(false)),
            ba: setup.tristate(Pin::new("BA").bits(3)),
            bre_n: setup.open_collector("BRE_n"),
            bwe_n: setup.open_collector("BWE_n"),
            hdc_cs_n: setup.open_collector("HDC_CS_n"),
            eds_cs_n: setup.open_collector("EDS_CS_n"),
            status_n: setup.output(Pin::new("STATUS_n").initially(true)),
            error_n: setup.output(Pin::new("ERROR_n").initially(true)),
            pass_n: setup.output(Pin::new("PASS_n").initially(true)),
            inward: setup.output(Pin::new("INWARD").initially(true)),
            busy: setup.input("BUSY"),
            request: setup.input("REQUEST"),
            interrupt: setup.input("INTERRUPT"),
            error: setup.input("ERROR"),
            corrected: setup.input("CORRECTED"),
            protected: setup.input("PROTECTED"),
            unit: setup.input(Pin::new("UNIT").bits(2)),
            winchester: ["DRDY", "WF", "SC"].map(|name| setup.input(name)),
            fd_ready: setup.input("FD_READY"),
            gate: setup.delay("delay", GATE)?,
            status_access: STATUS_ACCESS.at(setup.corner()),
            status_drive: STATUS_DRIVE.at(setup.corner()),
            cut_off: true,
            strobing: false,
            showing_status: false,
        }))
    });

struct HostLogic {
    cs_n: Input,
    re_n: Input,
    we_n: Input,
    a: Input,
    dal: Output,
    drq: Output,
    intrq: Output,
    ba: Output,
    bre_n: Output,
    bwe_n: Output,
    hdc_cs_n: Output,
    eds_cs_n: Output,
    status_n: Output,
    error_n: Output,
    pass_n: Output,
    inward: Output,
    busy: Input,
    request: Input,
    interrupt: Input,
    error: Input,
    corrected: Input,
    protected: Input,
    unit: Input,
    winchester: [Input; 3],
    fd_ready: Input,
    gate: Time,
    status_access: Time,
    status_drive: Time,
    /// Follows `BUSY`, but does not fall during a strobe, so no part of a cycle gets through.
    cut_off: bool,
    strobing: bool,
    showing_status: bool,
}

impl HostLogic {
    /// Table 5-8.
    fn status(&self, io: &Io<'_>) -> Value {
        let [ready, fault, seek_complete] = if io.get(self.unit).known() == Some(3) {
            [io.get(self.fd_ready), io.get(self.protected), Value::HIGH]
        } else {
            self.winchester.map(|pin| io.get(pin))
        };
        let [busy, request, corrected, error] =
            [self.busy, self.request, self.corrected, self.error].map(|pin| io.get(pin));
        let bits = [error, Value::LOW, corrected, request, seek_complete, fault, ready, busy];
        (0..).zip(bits).fold(Value::LOW, |status, (bit, level)| status.with_slice(bit, 1, level)).buffered()
    }
}

impl Component for HostLogic {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        let selected = io.low(self.cs_n);
        let (reading, writing) = (selected && io.low(self.re_n), selected && io.low(self.we_n));
        let strobing = reading || writing;
        self.cut_off = !io.low(self.busy) || self.cut_off && self.strobing && strobing;
        self.strobing = strobing;
        let connected = selected && !self.cut_off;
        let register = io.get(self.a).known().filter(|_| connected).map(|address| address as u8);

        let show_status = reading && (self.cut_off || register == Some(task::STATUS));
        if show_status && !self.showing_status {
            io.transport(self.dal, Value::X, self.status_drive);
            io.transport(self.dal, self.status(io), self.status_access);
        } else if self.showing_status && !show_status {
            io.transport(self.dal, Value::Z, self.status_drive);
        }
        self.showing_status = show_status;

        // The WD1010 has registers 1 to 6, except that the error register is the WD1014's. That
        // has its own strobe, so the WD1010 can be selected before the direction is known.
        let read_error = reading && register == Some(task::ERROR);
        let (read, write) = (connected && reading && !show_status, connected && writing);
        let active_low = [
            (self.hdc_cs_n, matches!(register, Some(task::PRECOMP..=task::SDH))),
            (self.eds_cs_n, matches!(register, Some(task::DATA | task::SDH | task::COMMAND))),
            (self.bre_n, read && !read_error),
            (self.bwe_n, write),
            (self.error_n, read_error),
            (self.status_n, reading && register == Some(task::STATUS)),
            (self.pass_n, read || write),
            (self.inward, read),
        ];
        for (pin, active) in active_low {
            io.drive(pin, !active, self.gate);
        }
        io.transport(self.ba, if connected { io.get(self.a).buffered() } else { Value::Z }, self.gate);
        io.drive(self.drq, io.get(self.request), self.gate);
        io.drive(self.intrq, io.get(self.interrupt), self.gate);
    }
}
