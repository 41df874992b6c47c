//! A hard disk drive, on the ST-506 control and data cables.
//!
//! ```text
//!                  control (J1)                          data (J2)
//!                 +-------------+                    +---------------+
//!  RWC_n, HS3_n ->|  2        8 |-> SC_n     WDATA ->| 13/14       1 |-> SELECTED_n
//!         HS2_n ->|  4       10 |-> TRK00_n          |         17/18 |-> RDATA
//!       WGATE_n ->|  6       12 |-> WFAULT_n         +---------------+
//!         HS0_n ->| 14       20 |-> INDEX_n
//!         HS1_n ->| 18       22 |-> READY_n      Each RS-422 pair is one net, high while + is
//!        STEP_n ->| 24          |                above -. DS_n is 26, 28, 30 or 32, by the
//!          DS_n ->| 26          |                drive's jumper.
//!         DIR_n ->| 34          |
//!                 +-------------+
//! ```
//!
//! The figures are those of the Tandon TM251/TM252 product specification (Table 2-1, section 3.5).
//! The widths of the index and read pulses, and the general drive's seek speed, are `inferred`.
//!
//! Not modelled: write current (the Tandon ignores `RWC_n` too); the acceleration of a buffered
//! seek, which here takes the same time for each further cylinder; the errors of unsettled heads,
//! which here neither read nor write; the noise that an amplifier makes of a blank track.

use wdsim_core::{
    Component, Delay, Error, Input, Io, Output, Param, PartType, Pin, Result, Sense, Setup, Time, Value,
};

use crate::mechanism::{Mechanism, Model};
use crate::{Disk, Kind, Track};

pub(crate) const PART: PartType = PartType::new(
    "st506-drive",
    "Hard disk drive with flux surfaces, on the ST-506 cables",
    St506Drive::build,
);

const TM252: Model = Model {
    name: "tm252",
    cylinders: 306,
    heads: 4,
    rpm: 3600,
    tpi: None,
    spin_up: Time::ZERO,
    step_time: Time::ms(3),
    // A third of the stroke, 102 cylinders, then takes the 85 ms that Table 2-1 gives as the average.
    buffered_step: Time::us(663),
    settle: Time::ms(15),
    head_switch: Time::ns(2400),
    recovery: Time::ns(2400),
    pulse_width: Time::ns(50),
    index_width: Time::us(200),
};
const GENERAL: Model =
    Model { name: "general", cylinders: 2048, heads: 16, buffered_step: Time::us(50), ..TM252 };

const MODELS: &[Model] = &[Model { name: "tm251", heads: 2, ..TM252 }, TM252, GENERAL];

/// From an input to a status line. Section 3.5 gives the maximum, for Seek Complete; the rest is `inferred`.
const OUTPUT_DELAY: Delay = Delay::ns(50, 100, 500);

/// After spin-up, Track 0, Seek Complete and Ready come true in that order; this is the last interval (`inferred`).
const READY_AFTER_SEEK: Time = Time::ms(1);

/// The part `st506-drive`.
pub struct St506Drive {
    controls: [Input; 8],
    write_data: Input,
    seek_complete: Output,
    track0: Output,
    fault: Output,
    index: Output,
    ready: Output,
    selected: Output,
    read_data: Output,
    delay: Time,

    mechanism: Mechanism,
    /// When the drive has come up to speed and recalibrated, once it has been powered.
    ready_at: Option<Time>,
    was_selected: bool,
    /// A step was taken while `seek_fault` was set.
    stuck: bool,
}

impl St506Drive {
    fn build(setup: &mut Setup<'_>) -> Result<Box<dyn Component>> {
        let pin = |name: &str, number: &str| Pin::new(name).number(number);
        let controls = [
            pin("DS_n", "26"),
            pin("DIR_n", "34"),
            pin("STEP_n", "24"),
            pin("WGATE_n", "6"),
            pin("HS0_n", "14").optional(),
            pin("HS1_n", "18").optional(),
            pin("HS2_n", "4").optional(),
            pin("HS3_n", "2").optional(),
        ];
        let controls = controls.map(|pin| setup.input(pin));
        setup.input(pin("RWC_n", "2").optional());
        let read_data = setup.tristate(pin("RDATA", "17/18").on_demand());
        Ok(Box::new(St506Drive {
            controls,
            write_data: setup.input(pin("WDATA", "13/14")),
            seek_complete: setup.open_collector(pin("SC_n", "8")),
            track0: setup.open_collector(pin("TRK00_n", "10")),
            fault: setup.open_collector(pin("WFAULT_n", "12")),
            index: setup.open_collector(pin("INDEX_n", "20")),
            ready: setup.open_collector(pin("READY_n", "22")),
            selected: setup.open_collector(pin("SELECTED_n", "1")),
            read_data,
            delay: setup.delay("delay", OUTPUT_DELAY)?,
            mechanism: Mechanism::new(setup, Kind::Hard, MODELS, read_data)?,
            ready_at: None,
            was_selected: false,
            stuck: false,
        }))
    }

    /// Gives the drive these platters. Unless a `model` is named, that attaches a general drive.
    pub fn insert(&mut self, disk: Disk) -> Result<()> {
        self.mechanism.check_kind(&disk)?;
        let Model { cylinders, heads, .. } = self.model();
        if disk.cylinders() > cylinders || disk.heads() > heads {
            return Err(Error::new(format!(
                "it has {} cylinders and {} heads, and the drive has {cylinders} and {heads}",
                disk.cylinders(),
                disk.heads()
            )));
        }
        self.mechanism.change_disk(Some(disk));
        Ok(())
    }

    /// Takes the drive away, or if a `model` is named, leaves it unformatted.
    pub fn eject(&mut self) {
        self.mechanism.change_disk(None);
    }

    /// The platters as they are now, with what has been written to them.
    pub fn disk(&self) -> Option<Disk> {
        self.mechanism.disk()
    }

    /// A track of `disk` with the peak shift that this drive would give it, if it has `peak_shift`.
    pub fn peaks(&self, disk: &Disk, cylinder: u16, head: u8) -> Option<Track> {
        self.mechanism.peaks(&self.model(), disk, (cylinder, head))
    }

    /// The cylinder that the heads are on or bound for.
    pub fn cylinder(&self) -> u16 {
        self.mechanism.cylinder
    }

    fn model(&self) -> Model {
        self.mechanism.settings.applied_to(self.mechanism.settings.model.unwrap_or(GENERAL))
    }

    /// Powers the drive when it is first present, and gives the time from which it is ready.
    fn power(&mut self, now: Time, model: &Model) -> Time {
        let mechanism = &mut self.mechanism;
        if mechanism.settings.model.is_some() && mechanism.disk.is_none() {
            mechanism.change_disk(Some(Disk::blank(Kind::Hard)));
        }
        let present = mechanism.disk.is_some();
        mechanism.turn(now, model, present);
        if !present {
            self.ready_at = None;
            return Time::NEVER;
        }
        *self.ready_at.get_or_insert_with(|| {
            if model.spin_up == Time::ZERO {
                return now;
            }
            (mechanism.cylinder, mechanism.arrival) = (0, mechanism.spindle.steady());
            mechanism.settled = mechanism.arrival + model.settle;
            mechanism.settled + READY_AFTER_SEEK
        })
    }
}

impl Component for St506Drive {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        if self.mechanism.only_flux(io, &self.controls, io.rose(self.write_data)) {
            return;
        }
        let (now, model) = (io.now(), self.model());
        let [select, inward, step, write_gate, head_lines @ ..] = self.controls;
        let ready_at = self.power(now, &model);
        let (present, settings) = (self.ready_at.is_some(), &self.mechanism.settings);
        let selected = present && io.low(select);
        let (ready, fault) = (now >= ready_at && !settings.not_ready, now < ready_at || settings.write_fault);
        let (seek_fault, finds_track0) = (settings.seek_fault, !settings.track0_fault);
        let shows_status = selected || present && settings.always_status;
        let shows_index = shows_status || present && settings.always_index;

        // A fault inhibits the drive's other functions too, and so does not being ready.
        let working = selected && ready && !fault;
        let stepped = self.mechanism.step(io, &model, step, inward, working && !io.low(write_gate));
        self.stuck = seek_fault && (self.stuck || stepped);
        let complete = now >= self.mechanism.settled && !self.stuck;

        // A drive decodes only the lines that its family has heads for.
        let lines = &head_lines[..if model.heads > 8 {
            4
        } else if model.heads > 4 {
            3
        } else {
            2
        }];
        let head = lines.iter().rev().fold(0, |head, &line| head << 1 | u8::from(io.low(line)));
        let place = (working && complete && head < model.heads).then_some((self.mechanism.cylinder, head));
        self.mechanism.work(io, &model, head, place, io.low(write_gate));
        io.listen(self.write_data, if self.mechanism.is_writing() { Sense::Rising } else { Sense::Level });

        let (index, index_changes) =
            if shows_index { self.mechanism.index(now, &model) } else { (false, Time::NEVER) };
        let lines = [
            (self.seek_complete, complete),
            (self.track0, self.mechanism.cylinder == 0 && now >= self.mechanism.arrival && finds_track0),
            (self.fault, fault),
            (self.ready, ready),
        ];
        for (line, asserted) in lines {
            io.drive(line, !(shows_status && asserted), self.delay);
        }
        io.drive(self.index, !index, self.delay);
        io.drive(self.selected, !selected, self.delay);
        if std::mem::replace(&mut self.was_selected, selected) != selected {
            io.drive(self.read_data, if selected { Value::LOW } else { Value::Z }, Time::ZERO);
        }
        self.mechanism.rest(io, present, &[index_changes, ready_at]);
    }

    fn configure(&mut self, name: &str, value: &Param, _: &mut Io<'_>) -> Result<()> {
        self.mechanism.configure(name, value)?;
        if name == "spin_up" {
            // Asking for a spin-up is asking to see one: the drive is switched off and on.
            self.mechanism.settings.start_angle = Some(0.9);
            self.ready_at = None;
        }
        Ok(())
    }
}
