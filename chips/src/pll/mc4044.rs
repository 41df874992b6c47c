//! The Motorola MC4044, with the filter round its amplifier.
//!
//! ```text
//!         +---------------------+
//!    R -->| 1  phase and     13 |--> U1_n   low from a falling R to the next falling V
//!    V -->| 3  frequency      2 |--> D1_n   the other way about
//!         |    quadrature    12 |--> U2_n   low while R is high and V is low
//!         |                   6 |--> D2_n   low while both are high
//! PU_n -->| 4  charge pump,   8 |--> OUT (V)
//! PD_n -->| 11 filter, amplifier|
//!         +---------------------+
//! ```
//!
//! When both pump inputs are high again, the error is how much longer `PU_n` was low than `PD_n`.
//! Each nanosecond of it leaves `charge` volts on the filter's capacitor, and adds `gain` volts to
//! `OUT` until the next comparison, or for `hold`.
//!
//! Not modelled: the voltages on pins 5, 9 and 10; ripple, leakage and noise.

use wdsim_core::{Component, Delay, Input, Io, Output, Pin, RealOut, Result, Sense, Setup, Time, Trace};

use super::CENTRE_VOLTS;

/// Inferred, as are the filter's values.
const DELAY: Delay = Delay::ns(4, 9, 14);
/// An error smaller than this moves no charge, which lets a loop come to rest.
const DEAD_ZONE: Time = Time::ps(200);
/// So many like comparisons in a row show that nothing drifts.
const PROOF_OF_REST: u8 = 3;

struct Filter {
    gain: f64,
    charge: f64,
    range: f64,
    hold: Time,
    capacitor: f64,
}

struct Mc4044 {
    r: Input,
    v: Input,
    pump: [Input; 2],
    /// U1_n, D1_n, U2_n and D2_n.
    detectors: [Output; 4],
    out: RealOut,
    shown_error: Trace,
    delay: Time,
    filter: Filter,
    /// Falling edges of R less those of V, of which it remembers one.
    lead: i8,
    /// 1 while pumping up, -1 down, and 0 while both or neither; and since when.
    current: (i64, Time),
    /// The error so far, while a comparison lasts.
    error: Option<Time>,
    /// The period of the reference on which the loop may rest.
    rests_at: Option<Time>,
    /// The last comparison's time and error, and how many like it came before it.
    last: (Time, Time, u8),
    /// Whether any detector's output is needed, and whether the inputs are asked for or only followed.
    observed: bool,
    asking: bool,
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Box<dyn Component>> {
    let busy = setup.param("busy", false)?;
    let detector = |(name, number): (&str, u8)| {
        let pin = Pin::new(name).number(number).initially(true).on_demand();
        setup.output(if busy { pin.clock() } else { pin })
    };
    let detectors = [("U1_n", 13), ("D1_n", 2), ("U2_n", 12), ("D2_n", 6)].map(detector);
    Ok(Box::new(Mc4044 {
        r: setup.input(Pin::new("R").number(1)),
        v: setup.input(Pin::new("V").number(3)),
        pump: [("PU_n", 4), ("PD_n", 11)].map(|(name, number)| setup.input(Pin::new(name).number(number))),
        detectors,
        out: setup
            .real_output(Pin::new("OUT").number(8).initially(wdsim_core::Value::from_real(CENTRE_VOLTS))),
        shown_error: setup.real_trace("error_ns"),
        delay: setup.delay("delay", DELAY)?,
        filter: Filter {
            gain: setup.param_in("gain", 0.004, 0.0..=1.0)?,
            charge: setup.param_in("charge", 0.0001, 0.0..=1.0)?,
            range: setup.param_in("range", 0.5, 0.0..=CENTRE_VOLTS)?,
            hold: setup.param_in("hold", Time::ns(450), Time::ns(1)..=Time::secs(1))?,
            capacitor: CENTRE_VOLTS,
        },
        lead: 0,
        current: (0, Time::ZERO),
        error: None,
        rests_at: setup.optional_param("rests_at")?,
        last: (Time::ZERO, Time::ZERO, 0),
        observed: true,
        asking: true,
    }))
}

impl Mc4044 {
    #[inline]
    fn detect(&mut self, io: &mut Io<'_>) {
        self.lead = (self.lead + i8::from(io.fell(self.r)) - i8::from(io.fell(self.v))).clamp(-1, 1);
        let (r, v, [up, down, quarter, both]) = (io.get(self.r), io.get(self.v), self.detectors);
        io.drive(both, r.and(v).inverted(), self.delay);
        self.observed = io.observed(up) | io.observed(down) | io.observed(quarter);
        if self.observed {
            io.drive(up, self.lead != 1, self.delay);
            io.drive(down, self.lead != -1, self.delay);
            io.drive(quarter, r.inverted().or(v), self.delay);
        }
        self.observed |= io.observed(both);
    }

    #[inline]
    fn pump(&mut self, io: &mut Io<'_>) {
        let (now, up, down) = (io.now(), io.low(self.pump[0]), io.low(self.pump[1]));
        let (current, since) = std::mem::replace(&mut self.current, (i64::from(up) - i64::from(down), now));
        match self.error.take().map(|error| error + (now - since) * current) {
            error if up || down => self.error = error.or(Some(Time::ZERO)),
            Some(error) => self.conclude(error, io),
            None => {}
        }
    }

    fn conclude(&mut self, error: Time, io: &mut Io<'_>) {
        let (filter, (then, last_error, alike)) = (&mut self.filter, self.last);
        let dead = error.abs() < DEAD_ZONE;
        let same = dead && error == last_error && Some(io.now() - then) == self.rests_at;
        self.last = (io.now(), error, if same { alike.saturating_add(1) } else { 0 });

        let error = if dead { 0.0 } else { error.as_ns_f64() };
        io.trace_real(self.shown_error, error);
        filter.capacitor = (filter.capacitor + filter.charge * error)
            .clamp(CENTRE_VOLTS - filter.range, CENTRE_VOLTS + filter.range);
        let volts = (filter.capacitor + filter.gain * error).clamp(0.0, 2.0 * CENTRE_VOLTS);
        io.drive_real(self.out, volts, self.delay);
        io.drive_real(self.out, filter.capacitor, self.delay + filter.hold);
    }
}

impl Component for Mc4044 {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        self.detect(io);
        self.pump(io);
        // At rest, every further pulse of the reference would be the same, so none is asked for.
        let asking = self.last.2 < PROOF_OF_REST || self.observed;
        if std::mem::replace(&mut self.asking, asking) != asking {
            for input in [self.r, self.v, self.pump[0], self.pump[1]] {
                io.listen(input, if asking { Sense::Any } else { Sense::Passive });
            }
        }
    }
}
