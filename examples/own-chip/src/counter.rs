//! The new chip: it follows a floppy's heads by watching the cable.

use wdsim::Time;
use wdsim::kernel::{Component, Delay, Input, Io, Output, PartType, Pin};

pub const TRACK_COUNTER: PartType = PartType::new("track-counter", "Counts a floppy's steps", |setup| {
    Ok(Box::new(TrackCounter {
        step: setup.input("STEP_n"),
        inward: setup.input("DIR_n"),
        track_0: setup.input("TR00_n"),
        output: setup.output(Pin::new("Q").bits(8)),
        delay: setup.delay("delay", Delay::ns(10, 20, 35))?,
        count: setup.power_up("count", 8) as u8,
    }))
});

struct TrackCounter {
    step: Input,
    inward: Input,
    track_0: Input,
    output: Output,
    delay: Time,
    count: u8,
}

impl Component for TrackCounter {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        if io.rose(self.step) && io.low(self.inward) {
            self.count = self.count.saturating_add(1);
        } else if io.low(self.track_0) && io.high(self.inward) {
            self.count = 0;
        } else if io.rose(self.step) {
            self.count = self.count.saturating_sub(1);
        }
        io.drive(self.output, u32::from(self.count), self.delay);
    }
}
