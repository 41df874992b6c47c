//! The pins of one channel.

use wdsim_core::{Clock, ClockIn, Input, Io, Output, Pin, Sense, Setup, Time, Value};

use super::spindle::Pulse;

/// The B cable's data lines.
#[derive(Clone, Copy, Debug)]
pub(super) struct DataLines {
    pub(super) rd: Output,
    pub(super) wclk: ClockIn,
    pub(super) wd: Input,
}

/// What the tags say at one moment.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tags {
    /// The bus, as Tag 1 or Tag 2 ends.
    pub(super) cylinder: Option<u16>,
    pub(super) head: Option<u16>,
    /// The bus while Tag 3 lasts.
    pub(super) control: u16,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Status {
    pub(super) ready: bool,
    pub(super) on_cylinder: bool,
    pub(super) seek_error: bool,
    pub(super) fault: bool,
    pub(super) write_protected: bool,
    pub(super) pulse: Option<Pulse>,
}

#[derive(Debug)]
pub(super) struct Channel {
    tags: [Input; 3],
    bus: Input,
    unit_tag: Input,
    unit: Input,
    open_cable: Input,
    status: [Output; 6],
    pulses: [Output; 2],
    clocks: [Output; 2],
    unit_selected: Output,
    seek_end: Output,
    pub(super) data: DataLines,
    pub(super) selected: bool,
    /// It selected the drive while the other had it, or lost it to a priority select.
    pub(super) busy: bool,
}

impl Channel {
    pub(super) fn new(setup: &mut Setup<'_>, suffix: &str) -> Channel {
        let pin = |name: &str| Pin::new(format!("{name}{suffix}"));
        let input = |name: &str| if suffix.is_empty() { pin(name) } else { pin(name).optional() };
        let output = |name: &str| pin(name).initially(false);
        Channel {
            tags: ["TAG1", "TAG2", "TAG3"].map(|name| setup.input(input(name))),
            bus: setup.input(input("BUS").bits(10)),
            unit_tag: setup.input(input("USTAG")),
            unit: setup.input(input("US").bits(4)),
            open_cable: setup.input(pin("OCD").optional()),
            status: ["READY", "ONCYL", "SKERR", "FAULT", "WPROT", "BUSY"]
                .map(|name| setup.tristate(pin(name))),
            pulses: ["INDEX", "SECTOR"].map(|name| setup.tristate(pin(name))),
            clocks: ["SCLK", "RCLK"].map(|name| setup.output(output(name).clock())),
            unit_selected: setup.output(output("USEL")),
            seek_end: setup.output(output("SEEK_END")),
            data: DataLines {
                rd: setup.output(output("RD")),
                wclk: setup.clock_input(input("WCLK")),
                wd: setup.input(input("WD")),
            },
            selected: false,
            busy: false,
        }
    }

    #[inline]
    pub(super) fn changed(&self, io: &Io<'_>) -> bool {
        let [tag1, tag2, tag3] = self.tags;
        [tag1, tag2, tag3, self.bus, self.unit_tag, self.open_cable].iter().any(|pin| io.changed(*pin))
    }

    /// Compares the unit number at the tag's leading edge, and gives the bus if it is this drive's.
    pub(super) fn follow_selection(&mut self, unit: Option<u8>, io: &mut Io<'_>) -> Option<u16> {
        let tag = io.high(self.unit_tag) && !io.low(self.open_cable);
        let chosen =
            tag && io.rose(self.unit_tag) && unit.is_some_and(|unit| io.get(self.unit) == unit.into());
        self.selected = chosen || self.selected && tag;
        self.busy &= self.selected;
        let sense = if self.selected { Sense::Any } else { Sense::Level };
        self.tags.into_iter().chain([self.bus]).for_each(|pin| io.listen(pin, sense));
        if !self.selected {
            io.listen(self.data.wd, Sense::Level);
        }
        chosen.then(|| io.get(self.bus).ones() as u16)
    }

    pub(super) fn tags(&self, io: &mut Io<'_>) -> Tags {
        let (latched, present) = (io.before(self.bus), io.get(self.bus));
        let [cylinder, head, control] = self.tags;
        let values = [(io.fell(cylinder), latched), (io.fell(head), latched), (io.high(control), present)];
        let [cylinder, head, control] = values.map(|(tagged, bus)| {
            if tagged && bus.known().is_none() {
                io.report("tag-bus", || {
                    format!("the bus was {} with a tag, which was ignored", bus.to_text(10))
                });
            }
            bus.known().filter(|_| tagged).map(|bits| bits as u16)
        });
        Tags { cylinder, head, control: control.unwrap_or(0) }
    }

    /// Starts the servo and read clocks, or stops them.
    pub(super) fn run_clocks(&self, clocks: Option<[Clock; 2]>, io: &mut Io<'_>) {
        for (index, pin) in self.clocks.into_iter().enumerate() {
            match clocks {
                Some(clocks) => io.oscillate(pin, clocks[index], Time::ps(1)),
                None => io.transport(pin, false, Time::ps(1)),
            }
        }
        io.transport(self.data.rd, false, Time::ZERO);
    }

    /// Only the channel that has the drive, and has it selected, sees its status on the A cable.
    pub(super) fn show(&self, status: Status, active: bool, response: Time, io: &mut Io<'_>) {
        let level = |on| if on { Value::HIGH } else { Value::Z };
        let Status { ready, on_cylinder, seek_error, fault, write_protected, pulse } = status;
        let lines = [ready, on_cylinder, seek_error, fault, write_protected].map(|on| on && active);
        for (pin, on) in self.status.into_iter().zip(lines.into_iter().chain([self.busy])) {
            io.drive(pin, level(on), response);
        }
        for (pin, kind) in self.pulses.into_iter().zip([Pulse::Index, Pulse::Sector]) {
            io.transport(pin, level(active && pulse == Some(kind)), response);
        }
        io.drive(self.unit_selected, self.selected, response);
        io.drive(self.seek_end, on_cylinder || seek_error, response);
    }
}
