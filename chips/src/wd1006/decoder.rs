//! The WD1006V's address decoder: Table 7 of its manual. The pins are inferred.
//!
//! ```text
//!                     +-----+
//!           SA[9:0] =>|     |-> HCS0_n   1F0-1F7 or 170-177
//!               AEN ->|     |-> HCS1_n   3F6-3F7 or 376-377
//! HD_SECONDARY (W3) ->| PAL |-> FCS_n    3F4-3F5 or 374-375
//! FD_SECONDARY (W4) ->|     |-> LDOR_n   3F2 or 372
//!                     |     |-> LDCR_n   3F7 or 377
//!                     +-----+
//! ```
//!
//! Like most cards of its day it decodes ten address lines, so 5F7 is 1F7 again.
//!
//! Not modelled: glitches while the address changes.

use std::ops::RangeInclusive;

use wdsim_core::{Component, Delay, Input, Io, Output, PartType, Pin, Result, Setup, Time, Value};

pub(super) const PART: PartType =
    PartType::new("wd1006-decoder", "I/O address decoder of the WD1006V cards", Decoder::build);

/// A 25 ns PAL. Inferred.
const DELAY: Delay = Delay::ns(5, 15, 25);
/// The address line that is high at the primary addresses, and low at the secondary ones.
const PRIMARY: u32 = 0x80;
/// Each output, its primary addresses, and which jumper moves them.
const SELECTS: [(&str, RangeInclusive<u32>, usize); 5] = [
    ("HCS0_n", 0x1F0..=0x1F7, 0),
    ("HCS1_n", 0x3F6..=0x3F7, 0),
    ("FCS_n", 0x3F4..=0x3F5, 1),
    ("LDOR_n", 0x3F2..=0x3F2, 1),
    ("LDCR_n", 0x3F7..=0x3F7, 1),
];

struct Decoder {
    sa: Input,
    aen: Input,
    secondary: [Input; 2],
    selects: [Output; SELECTS.len()],
    delay: Time,
}

impl Decoder {
    fn build(setup: &mut Setup<'_>) -> Result<Box<dyn Component>> {
        Ok(Box::new(Decoder {
            sa: setup.input(Pin::new("SA").bits(10)),
            aen: setup.input("AEN"),
            secondary: ["HD_SECONDARY", "FD_SECONDARY"].map(|name| setup.input(Pin::new(name).pull_down())),
            selects: SELECTS.map(|(name, ..)| setup.output(Pin::new(name).initially(true))),
            delay: setup.delay("delay", DELAY)?,
        }))
    }
}

impl Component for Decoder {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        let (address, aen) = (io.get(self.sa).known(), io.get(self.aen).buffered());
        for (&select, (_, range, jumper)) in self.selects.iter().zip(&SELECTS) {
            let moved = if io.high(self.secondary[*jumper]) { PRIMARY } else { 0 };
            let missed = address.map_or(Value::X, |address| (!range.contains(&(address ^ moved))).into());
            io.drive(select, missed.or(aen), self.delay);
        }
    }
}
