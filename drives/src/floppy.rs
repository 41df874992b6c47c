//! A floppy drive, on the Shugart cable.
//!
//! ```text
//!                 +-------------+
//!     DENSITY_n ->|  2        8 |-> INDEX_n
//!          DS_n ->| 10       26 |-> TRK00_n     DS_n is 10, 12, 14 or 6, by the drive's jumper.
//!       MOTOR_n ->| 16       28 |-> WPROT_n     A real drive has READY_n or DSKCHG_n on 34;
//!         DIR_n ->| 18       30 |-> RDATA_n     connect the one that the board expects.
//!        STEP_n ->| 20       34 |-> READY_n
//!       WDATA_n ->| 22       34 |-> DSKCHG_n
//!       WGATE_n ->| 24          |
//!        SIDE_n ->| 32          |
//!                 +-------------+
//! ```
//!
//! The figures are those of the Mitsubishi M4852/M4853 specifications (Table 1-1, sections 3.1.4 and
//! 3.1.5), and `inferred` for the other models.
//!
//! Not modelled: head loading; steps lost by being too fast; the errors of an unsettled head, which
//! here reads nothing; the noise that an amplifier makes of a blank track; the erase head; the edges
//! of a wide track that a narrow head leaves.

use wdsim_core::{Component, Delay, Input, Io, Output, Param, PartType, Pin, Result, Sense, Setup, Time};

use crate::mechanism::{Mechanism, Model, Place};
use crate::track::TURN;
use crate::{Disk, Kind, Track};

pub(crate) const PART: PartType = PartType::new(
    "floppy-drive",
    "Floppy drive with a flux surface, on the Shugart cable",
    FloppyDrive::build,
);

const DD: Model = Model {
    name: "720k",
    cylinders: 84,
    heads: 2,
    rpm: 300,
    tpi: Some(96),
    spin_up: Time::ms(250),
    step_time: Time::ms(3),
    buffered_step: Time::ms(3),
    settle: Time::ms(15),
    head_switch: Time::us(100),
    recovery: Time::us(500),
    pulse_width: Time::ns(500),
    index_width: Time::ms(4),
};
const WIDE: Model = Model { name: "360k", cylinders: 44, tpi: Some(48), ..DD };
const AT: Model = Model { name: "1.2m", rpm: 360, ..DD };
const HD: Model = Model { name: "1.44m", tpi: None, ..DD };
const EIGHT_INCH: Model =
    Model { name: "8-inch", cylinders: 77, rpm: 360, tpi: None, index_width: Time::us(1700), ..DD };
const M4853: Model = Model { name: "m4853", recovery: Time::ms(1), ..DD };

const MODELS: &[Model] = &[WIDE, DD, AT, HD, EIGHT_INCH, Model { name: "m4852", ..M4853 }, M4853];

/// The speed of a dual-speed drive while DENSITY_n is low.
const LOW_RPM: u32 = 300;

/// From an input to a status line, through the receiver and the line driver (`inferred`).
const OUTPUT_DELAY: Delay = Delay::ns(20, 40, 80);

/// The part `floppy-drive`.
pub struct FloppyDrive {
    controls: [Input; 7],
    write_data: Input,
    index: Output,
    track0: Output,
    protect: Output,
    read_data: Output,
    ready: Output,
    changed: Output,
    delay: Time,

    mechanism: Mechanism,
    /// The drive that the last disk called for, which serves if no model is named.
    fitted: Option<Model>,
    /// The angle of the second index pulse since the disk began to turn.
    ready_angle: Option<u64>,
    /// No step has been taken with this disk in.
    disk_changed: bool,
}

impl FloppyDrive {
    fn build(setup: &mut Setup<'_>) -> Result<Box<dyn Component>> {
        let pin = |name: &str, number: u8| Pin::new(name).number(number);
        let controls = [
            pin("DS_n", 10),
            pin("MOTOR_n", 16),
            pin("DIR_n", 18),
            pin("STEP_n", 20),
            pin("WGATE_n", 24),
            pin("SIDE_n", 32).optional(),
            pin("DENSITY_n", 2).optional(),
        ];
        let controls = controls.map(|pin| setup.input(pin));
        let read_data = setup.open_collector(pin("RDATA_n", 30).on_demand());
        Ok(Box::new(FloppyDrive {
            controls,
            write_data: setup.input(pin("WDATA_n", 22)),
            index: setup.open_collector(pin("INDEX_n", 8)),
            track0: setup.open_collector(pin("TRK00_n", 26)),
            protect: setup.open_collector(pin("WPROT_n", 28)),
            read_data,
            ready: setup.open_collector(pin("READY_n", 34)),
            changed: setup.open_collector(pin("DSKCHG_n", 34)),
            delay: setup.delay("delay", OUTPUT_DELAY)?,
            mechanism: Mechanism::new(setup, Kind::Floppy, MODELS, read_data)?,
            fitted: None,
            ready_angle: None,
            disk_changed: true,
        }))
    }

    /// Puts a disk in, in place of any other. Unless a `model` is named, the drive becomes one that fits it.
    pub fn insert(&mut self, disk: Disk) -> Result<()> {
        self.mechanism.check_kind(&disk)?;
        let model = match (disk.is_48_tpi(), disk.rpm()) {
            (true, _) => WIDE,
            (false, 360) => AT,
            (false, _) => DD,
        };
        self.fitted = Some(Model {
            rpm: disk.rpm().clamp(100, 1000),
            cylinders: model.cylinders.max(disk.cylinders()),
            ..model
        });
        self.eject();
        self.mechanism.change_disk(Some(disk));
        Ok(())
    }

    /// Takes the disk out. The drive stays.
    pub fn eject(&mut self) {
        self.mechanism.change_disk(None);
        (self.ready_angle, self.disk_changed) = (None, true);
    }

    /// The disk as it is now, with what has been written to it.
    pub fn disk(&self) -> Option<Disk> {
        self.mechanism.disk()
    }

    /// A track of `disk` with the peak shift that this drive would give it, if it has `peak_shift`.
    pub fn peaks(&self, disk: &Disk, cylinder: u16, head: u8) -> Option<Track> {
        self.mechanism.peaks(&DD, disk, (cylinder, head))
    }

    /// The cylinder that the head is on or bound for, in this drive's steps.
    pub fn cylinder(&self) -> u16 {
        self.mechanism.cylinder
    }

    /// The speed that the drive is built for, if there is a drive. Of two, it is the one that suits its disk.
    pub fn rpm(&self) -> Option<u32> {
        let settings = &self.mechanism.settings;
        let slowed =
            settings.dual_speed && self.mechanism.disk.as_ref().is_some_and(|disk| disk.rpm() == LOW_RPM);
        let model = settings.model.or(self.fitted)?;
        Some(if slowed { LOW_RPM } else { settings.applied_to(model).rpm })
    }

    /// How many steps of this drive make one cylinder of its disk: 2 for a 48 tpi disk in a 96 tpi
    /// drive, 0.5 the other way about, otherwise 1.
    pub fn steps_per_cylinder(&self) -> f64 {
        let tpi = self.mechanism.settings.model.or(self.fitted).and_then(|model| model.tpi);
        match (tpi, self.mechanism.disk.as_ref()) {
            (Some(96), Some(disk)) if disk.is_48_tpi() => 2.0,
            (Some(48), Some(disk)) if disk.cylinders() > WIDE.cylinders => 0.5,
            _ => 1.0,
        }
    }

    /// The disk's track under the head, if there is one.
    fn place(&mut self, model: &Model, head: u8, writing: bool) -> Option<Place> {
        let (cylinder, steps) = (self.mechanism.cylinder, self.steps_per_cylinder());
        let disk = self.mechanism.disk.as_mut().filter(|_| head < model.heads)?;
        if writing && disk.cylinders() == 0 {
            // A blank disk becomes the kind that this drive writes.
            (disk.rpm, disk.wide) = (model.rpm, model.tpi == Some(48));
        } else if writing && steps > 1.0 && cylinder % 2 == 1 {
            disk.narrow();
            let disk = self.mechanism.disk.take();
            self.mechanism.change_disk(disk);
            return Some((cylinder, head));
        }
        let track = f64::from(cylinder) / steps;
        (track.fract() == 0.0).then_some((track as u16, head))
    }
}

impl Component for FloppyDrive {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        if self.mechanism.only_flux(io, &self.controls, io.fell(self.write_data)) {
            return;
        }
        let (now, settings) = (io.now(), &self.mechanism.settings);
        let [select, motor, inward, step, write_gate, side, density] = self.controls;
        let named = settings.model.or(self.fitted);
        let mut model = settings.applied_to(named.unwrap_or(DD));
        if settings.dual_speed && io.low(density) {
            model.rpm = LOW_RPM;
        }
        let selected = named.is_some() && io.low(select);
        let loaded = self.mechanism.disk.is_some();
        let covered =
            settings.write_protect || self.mechanism.disk.as_ref().is_some_and(Disk::write_protected);
        let protected = loaded && covered != settings.invert_protect;
        // The turns that a disk makes as it is clamped are taken to be over when it is inserted.
        let (finds_track0, held_ready) = (!settings.track0_fault, settings.held_ready && loaded);

        let running = named.is_some() && (io.low(motor) || settings.always_turning && loaded);
        self.mechanism.turn(now, &model, running);
        let spindle = &self.mechanism.spindle;
        self.ready_angle = (running && loaded)
            .then(|| self.ready_angle.unwrap_or((spindle.angle_at(now) / TURN + 2) * TURN));
        let ready_at = self.ready_angle.map_or(Time::NEVER, |angle| spindle.time_at(angle));

        let writing = selected && io.low(write_gate) && !protected;
        if self.mechanism.step(io, &model, step, inward, selected && !writing) {
            self.disk_changed = !loaded;
        }
        let head = u8::from(io.low(side));
        let place = if selected { self.place(&model, head, writing) } else { None };
        self.mechanism.work(io, &model, head, place, writing);
        io.listen(self.write_data, if self.mechanism.is_writing() { Sense::Falling } else { Sense::Level });

        let (index, index_changes) =
            if selected && loaded { self.mechanism.index(now, &model) } else { (false, Time::NEVER) };
        let lines = [
            (self.index, index),
            (self.track0, self.mechanism.cylinder == 0 && finds_track0),
            (self.protect, protected),
            (self.ready, held_ready || now >= ready_at),
            (self.changed, self.disk_changed),
        ];
        for (line, asserted) in lines {
            io.drive(line, !(selected && asserted), self.delay);
        }
        if !selected {
            io.drive(self.read_data, true, Time::ZERO);
        }
        self.mechanism.rest(io, named.is_some(), &[index_changes, ready_at]);
    }

    fn configure(&mut self, name: &str, value: &Param, _: &mut Io<'_>) -> Result<()> {
        self.mechanism.configure(name, value)
    }
}
