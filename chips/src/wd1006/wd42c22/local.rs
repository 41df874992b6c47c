//! The local microcontroller port: a multiplexed bus, whose address ALE latches as it falls.

use wdsim_core::{Delay, InOut, Input, Io, Pin, Sense, Setup, Time, Value};

/// From MRD_n to valid data, and to the bus being let go. Inferred.
const ACCESS: Delay = Delay::ns(40, 90, 150);
const RELEASE: Delay = Delay::ns(10, 25, 50);

#[derive(Clone, Copy, Debug)]
pub(super) enum Access {
    /// The start of a read, which must be answered.
    Read(u8),
    /// The end of a write.
    Write(u8, u8),
}

#[derive(Debug)]
pub(super) struct LocalPort {
    ad: InOut,
    ale: Input,
    mrd_n: Input,
    mwr_n: Input,
    access: Time,
    release: Time,
    address: u8,
}

impl LocalPort {
    pub(super) fn new(setup: &mut Setup<'_>) -> LocalPort {
        LocalPort {
            ad: setup.inout(Pin::new("AD").bits(8)),
            ale: setup.input("ALE"),
            mrd_n: setup.input("MRD_n"),
            mwr_n: setup.input("MWR_n"),
            access: ACCESS.at(setup.corner()),
            release: RELEASE.at(setup.corner()),
            address: 0,
        }
    }

    #[inline]
    pub(super) fn changed(&self, io: &Io<'_>) -> bool {
        io.changed(self.ale) || io.changed(self.mrd_n) || io.changed(self.mwr_n)
    }

    pub(super) fn follow(&mut self, io: &mut Io<'_>) -> Option<Access> {
        io.listen(self.ad, Sense::Level);
        let latched = io.before(self.ad).ones() as u8;
        if io.fell(self.ale) {
            self.address = latched;
        }
        if io.rose(self.mrd_n) {
            io.transport(self.ad, Value::Z, self.release);
        }
        if io.fell(self.mrd_n) {
            return Some(Access::Read(self.address));
        }
        io.rose(self.mwr_n).then_some(Access::Write(self.address, latched))
    }

    pub(super) fn answer(&self, value: u8, io: &mut Io<'_>) {
        io.settle(self.ad, value, self.release, self.access);
    }
}
