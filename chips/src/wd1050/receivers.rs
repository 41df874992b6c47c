//! A controller's end of up to eight radial B cables: receivers, and the selector behind them.
//!
//! ```text
//!  USEL0, USEL1 … ──┌───────────────┐── USEL    any drive is selected
//!  SCLK0, SCLK1 … ──┤               ├── SCLK    its servo clock
//!  RCLK0, RCLK1 … ──┤ smd-receivers ├── RCLK    its read clock, inverted
//!      RD0, RD1 … ──┤               ├── RD      its read data
//!                   └───────────────┘── WCLK    its servo clock, inverted: the write clock
//! ```
//!
//! The WD1050 samples as `RCLK` falls, and a drive's data changes as its clock falls, hence the
//! inversion. The lowest selected cable wins. Its clocks are let through from their next falling edge,
//! so that the first period is whole.
//!
//! Not modelled: skew between the receivers.

use wdsim_core::{Clock, ClockIn, Component, Delay, Input, Io, Output, PartType, Pin, Sense, Time};

pub(super) const RECEIVERS: PartType =
    PartType::new("smd-receivers", "B cable receivers and selector of an SMD controller", |setup| {
        let cables = 0..setup.param_in("cables", 4, 1..=8u8)?;
        let pin = |name: &str, cable: u8| Pin::new(format!("{name}{cable}")).optional();
        let clock = |name, inverted| Pin::new(name).clock().initially(inverted);
        Ok(Box::new(Receivers {
            selects: cables.clone().map(|cable| setup.input(pin("USEL", cable))).collect(),
            data: cables.clone().map(|cable| setup.input(pin("RD", cable))).collect(),
            servo: ClockSwitch {
                inputs: cables.clone().map(|cable| setup.clock_input(pin("SCLK", cable))).collect(),
                outputs: vec![
                    (setup.output(clock("SCLK", false)), false),
                    (setup.output(clock("WCLK", true)), true),
                ],
                from_edge: 0,
                passing: None,
            },
            read: ClockSwitch {
                inputs: cables.map(|cable| setup.clock_input(pin("RCLK", cable))).collect(),
                outputs: vec![(setup.output(clock("RCLK", true)), true)],
                from_edge: 0,
                passing: None,
            },
            usel: setup.output(Pin::new("USEL").initially(false)),
            rd: setup.output(Pin::new("RD").initially(false)),
            // With no delay, a computed and a toggled clock would differ by a delta cycle.
            delay: setup.delay("delay", Delay::ns(15, 22, 32))?.max(Time::ps(1)),
            selected: None,
        }))
    });

struct ClockSwitch {
    inputs: Vec<ClockIn>,
    /// Each output, and whether it is inverted.
    outputs: Vec<(Output, bool)>,
    /// The falling edge of the selected input from which it is let through.
    from_edge: i64,
    /// The computed clock that the outputs already follow.
    passing: Option<Clock>,
}

impl ClockSwitch {
    fn select(&mut self, cable: Option<usize>, delay: Time, io: &mut Io<'_>) {
        for &input in &self.inputs {
            io.follow(input, false);
            io.sleep(input);
        }
        self.put(false, delay, io);
        if let Some(input) = cable.map(|cable| self.inputs[cable]) {
            self.from_edge = (io.edges(input) + 2) & !1;
            io.follow(input, true);
        }
    }

    fn pass(&mut self, cable: usize, delay: Time, io: &mut Io<'_>) {
        let input = self.inputs[cable];
        let computed = io.computed(input);
        if computed.is_some_and(|(clock, _)| self.passing == Some(clock)) {
            return;
        }
        let edge = io.edges(input);
        match computed {
            _ if edge < self.from_edge => io.wake_at_edge(input, self.from_edge),
            Some((clock, offset)) if edge > offset => {
                self.passing = Some(clock);
                for &(output, inverted) in &self.outputs {
                    let wave = if inverted { clock.divided(0, 1, 1) } else { clock };
                    io.oscillate(output, wave.delayed(delay), delay);
                }
            }
            _ => {
                self.put(edge & 1 == 1, delay, io);
                io.wake_at_edge(input, edge + 1);
            }
        }
    }

    fn put(&mut self, level: bool, delay: Time, io: &mut Io<'_>) {
        self.passing = None;
        self.outputs.iter().for_each(|&(output, inverted)| io.transport(output, level != inverted, delay));
    }
}

struct Receivers {
    selects: Vec<Input>,
    data: Vec<Input>,
    servo: ClockSwitch,
    read: ClockSwitch,
    usel: Output,
    rd: Output,
    delay: Time,
    selected: Option<usize>,
}

impl Component for Receivers {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        let selected = self.selects.iter().position(|select| io.high(*select));
        if std::mem::replace(&mut self.selected, selected) != selected {
            io.transport(self.usel, selected.is_some(), self.delay);
            io.transport(self.rd, false, self.delay);
            self.servo.select(selected, self.delay, io);
            self.read.select(selected, self.delay, io);
            for (cable, &data) in self.data.iter().enumerate() {
                io.listen(data, if selected == Some(cable) { Sense::Any } else { Sense::Level });
            }
        }
        let Some(cable) = selected else { return };
        io.transport(self.rd, io.get(self.data[cable]).buffered(), self.delay);
        self.servo.pass(cable, self.delay, io);
        self.read.pass(cable, self.delay, io);
    }
}
