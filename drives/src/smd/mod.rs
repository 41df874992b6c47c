//! A storage module drive on its A and B cables. Each differential pair is one net, active high.
//!
//! ```text
//!      A cable (shared)    +-----------+    B cable (its own)
//!   TAG1 TAG2 TAG3  ------>|           |---->  SCLK      servo clock
//!          BUS[10]  ======>|           |---->  RCLK      read clock
//!    USTAG, US[4]   ======>|           |---->  RD        changes as RCLK falls
//!              OCD  ------>| smd-drive |<----  WCLK      write clock
//!    INDEX, SECTOR  <------|           |<----  WD        sampled as WCLK rises
//!   READY ONCYL SKERR <----|           |---->  USEL      unit selected
//!    FAULT WPROT BUSY <----|           |---->  SEEK_END
//!                          +-----------+
//! ```
//!
//! The A cable's outputs drive high or let go, so their nets need pull-downs. The second channel's
//! pins have the same names with `_2` after them, and may be left open.
//!
//! The drive encodes and recovers data itself, so its surface is kept as NRZ cells rather than flux.
//! CDC's interface specification was not at hand: `docs/boards/wd1050.md` says what is inferred.
//!
//! Not modelled: speed error and noise; the read clock's change of phase as it locks; address marks;
//! index and sector on the B cable; power sequencing; the reserve timer.

mod cable;
mod heads;
mod image;
mod pack;
mod positioner;
mod settings;
mod spindle;
mod surface;

use wdsim_core::{Component, Delay, Error, Io, Param, PartType, Result, Setup, Time, Timer, Trace};

use cable::{Channel, Status};
use heads::Heads;
pub use pack::Pack;
use positioner::Positioner;
use settings::{Settings, Shape};
use spindle::Spindle;

pub(crate) const PART: PartType = PartType::new("smd-drive", "SMD drive, such as the CDC 9762", |setup| {
    Ok(Box::new(SmdDrive::new(setup)?))
});

// The bus during Tag 3. The last is priority select when it comes with the unit select tag.
const WRITE_GATE: u16 = 1;
const READ_GATE: u16 = 1 << 1;
const OFFSET_PLUS: u16 = 1 << 2;
const OFFSET_MINUS: u16 = 1 << 3;
const FAULT_CLEAR: u16 = 1 << 4;
const RETURN_TO_ZERO: u16 = 1 << 6;
const STROBE_EARLY: u16 = 1 << 7;
const STROBE_LATE: u16 = 1 << 8;
const RESERVE: u16 = 1 << 9;

/// The channel that has the drive. It keeps it until it has both released and deselected it.
#[derive(Clone, Copy, Debug)]
struct Holder {
    channel: usize,
    reserved: bool,
    priority: bool,
}

/// The part `smd-drive`.
#[derive(Debug)]
pub struct SmdDrive {
    settings: Settings,
    shape: Shape,
    channels: [Channel; 2],
    spindle: Spindle,
    positioner: Positioner,
    heads: Heads,
    pack: Option<Pack>,
    holder: Option<Holder>,
    /// The functions of Tag 3 that are in force.
    control: u16,
    fault: bool,
    /// Something was changed by hand.
    touched: bool,
    pack_changed: bool,
    /// From a cause to the status line that shows it. Inferred.
    response: Time,
    motion_timer: Timer,
    cylinder_trace: Trace,
    head_trace: Trace,
    holder_trace: Trace,
}

impl SmdDrive {
    fn new(setup: &mut Setup<'_>) -> Result<SmdDrive> {
        let settings = Settings::new(setup)?;
        let shape = settings.shape(None)?;
        Ok(SmdDrive {
            channels: [Channel::new(setup, ""), Channel::new(setup, "_2")],
            spindle: Spindle::new(setup, settings.unit)?,
            positioner: Positioner::new(setup)?,
            heads: Heads::new(setup)?,
            pack: None,
            holder: None,
            control: 0,
            fault: false,
            touched: true,
            pack_changed: false,
            response: setup.delay("response", Delay::ns(100, 200, 400))?,
            motion_timer: setup.timer(),
            cylinder_trace: setup.trace("cylinder", 10),
            head_trace: setup.trace("head", 8),
            holder_trace: setup.label_trace("holder", ["none", "channel 1", "channel 2"]),
            settings,
            shape,
        })
    }

    /// Mounts a pack, and starts the spindle. A drive of model `auto` takes the shape that fits it.
    pub fn insert(&mut self, mut pack: Pack) -> Result<()> {
        self.shape = self.settings.shape(pack.geometry())?;
        pack.surfaces = self.shape.surfaces();
        self.eject();
        self.pack = Some(pack);
        Ok(())
    }

    /// Stops the spindle, and takes the pack out.
    pub fn eject(&mut self) {
        self.pack = None;
        self.heads.forget();
        (self.touched, self.pack_changed) = (true, true);
    }

    /// The pack as it is now, but for a write that is still going on.
    pub fn pack(&self) -> Option<Pack> {
        self.pack.clone()
    }

    /// How many sectors its switches divide a turn into.
    pub fn sectors(&self) -> u8 {
        self.shape.sectors
    }

    /// The bytes from one sector pulse to the next.
    pub fn sector_bytes(&self) -> usize {
        surface::pitch(self.shape.sectors) as usize / 8
    }

    /// The cylinder and head address of each track of the image that its pack was made from, in the image's order.
    pub fn image_tracks(&self) -> Vec<(u16, u8)> {
        self.pack.iter().flat_map(Pack::image_places).map(|place| self.shape.address(place)).collect()
    }

    /// Settles which channel has the drive, and gives that one if it has it selected.
    fn arbitrate(&mut self, io: &mut Io<'_>) -> Option<usize> {
        // Until it is named or has held a pack, the socket has no drive.
        self.settings.present |= self.pack.is_some();
        for channel in 0..if self.settings.dual_channel { 2 } else { 1 } {
            let unit = self.settings.present.then_some(self.settings.unit);
            let Some(bus) = self.channels[channel].follow_selection(unit, io) else { continue };
            let priority = bus & RESERVE != 0;
            let granted = match self.holder {
                Some(holder) if holder.channel == channel => Some(priority || holder.priority),
                Some(holder) if holder.priority || !priority => None,
                _ => Some(priority),
            };
            if let Some(priority) = granted {
                self.holder = Some(Holder { channel, reserved: true, priority });
            }
            self.channels[channel].busy = granted.is_none();
            self.channels[1 - channel].busy |= granted.is_some() && self.channels[1 - channel].selected;
        }
        self.holder = self.holder.filter(|holder| holder.reserved || self.channels[holder.channel].selected);
        self.holder.map(|holder| holder.channel).filter(|channel| self.channels[*channel].selected)
    }

    /// Acts on the tags of the channel that has the drive.
    fn obey(&mut self, channel: Option<usize>, io: &mut Io<'_>) {
        let (now, ready) = (io.now(), self.spindle.is_ready(io.now()));
        let tags = channel.map(|channel| self.channels[channel].tags(io)).unwrap_or_default();
        let began = tags.control & !std::mem::replace(&mut self.control, tags.control);
        if let Some(address) = tags.head {
            self.positioner.select_head(self.shape.head_address(address), now);
        }
        if let Some(cylinder) = tags.cylinder.filter(|_| ready) {
            self.positioner.seek(cylinder, &self.shape, self.settings.seek_fault, now);
        }
        if began & RETURN_TO_ZERO != 0 && ready {
            self.positioner.return_to_zero(&self.shape, now);
        }
        self.positioner.offset(tags.control & (OFFSET_PLUS | OFFSET_MINUS), now);
        if let Some(holder) = self.holder.as_mut().filter(|_| began & RESERVE != 0) {
            (holder.reserved, holder.priority) = (false, false);
        }
        self.fault = self.fault && tags.control & FAULT_CLEAR == 0 || self.has_fault_cause(now);
    }

    fn is_write_protected(&self) -> bool {
        self.settings.write_protect || self.pack.as_ref().is_some_and(|pack| pack.write_protected)
    }

    fn has_fault_cause(&self, now: Time) -> bool {
        let (reads, writes) = (self.control & READ_GATE != 0, self.control & WRITE_GATE != 0);
        let moving_head = !self.shape.is_fixed(self.positioner.head());
        let unsafe_write = self.is_write_protected()
            || self.positioner.place(&self.shape).is_none()
            || moving_head && !self.positioner.is_centred(now);
        self.settings.fault
            || writes && (reads || unsafe_write)
            || reads && moving_head && !self.positioner.has_arrived(now)
    }

    fn work_heads(&mut self, channel: Option<usize>, io: &mut Io<'_>) {
        let place = self.positioner.place(&self.shape).filter(|_| self.spindle.is_ready(io.now()));
        let gate = match (self.control & READ_GATE != 0, self.control & WRITE_GATE != 0) {
            (true, false) => Some(heads::Gate::Read),
            (false, true) if !self.fault => Some(heads::Gate::Write),
            _ => None,
        };
        let work = channel.zip(place).zip(gate).map(|((channel, place), gate)| heads::Work {
            cable: self.channels[channel].data,
            place,
            gate,
        });
        self.heads.recover(self.control);
        let steady_at = self.positioner.steady_at(&self.shape);
        self.heads.switch(work, self.pack.as_mut(), &self.spindle, &self.settings.defects, steady_at, io);
    }

    fn show(&mut self, active: Option<usize>, io: &mut Io<'_>) {
        let (now, ready) = (io.now(), self.spindle.is_ready(io.now()));
        let status = Status {
            ready: ready && !self.settings.not_ready,
            on_cylinder: ready && self.positioner.is_on_cylinder(now),
            seek_error: self.positioner.has_seek_error(now),
            fault: self.fault,
            write_protected: self.is_write_protected(),
            pulse: self.spindle.pulse(),
        };
        for (index, channel) in self.channels.iter_mut().enumerate() {
            channel.show(status, active == Some(index), self.response, io);
        }
        io.wake_at(self.motion_timer, self.positioner.next_change(now));
        io.trace(self.cylinder_trace, self.positioner.cylinder());
        io.trace(self.head_trace, self.positioner.head());
        io.trace(self.holder_trace, self.holder.map_or(0, |holder| holder.channel as u32 + 1));
    }
}

impl Component for SmdDrive {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        self.heads.follow(&self.spindle, io);
        let stirred = self.channels.iter().any(|channel| channel.changed(io))
            | self.spindle.fired(io)
            | io.fired(self.motion_timer);
        if !(stirred | std::mem::take(&mut self.touched)) {
            return;
        }
        if std::mem::take(&mut self.pack_changed) {
            self.positioner.load_heads();
            self.spindle.restart(self.pack.is_some(), io);
            let channels = &self.channels[..if self.settings.dual_channel { 2 } else { 1 }];
            channels.iter().for_each(|channel| channel.run_clocks(self.spindle.clocks(), io));
        }
        self.spindle.follow(&self.shape, io);
        let active = self.arbitrate(io);
        self.obey(active, io);
        self.work_heads(active, io);
        self.show(active, io);
    }

    fn configure(&mut self, name: &str, value: &Param, _: &mut Io<'_>) -> Result<()> {
        let mut settings = self.settings.clone();
        if !settings.configure(name, value)? {
            return Err(Error::unknown("parameter to change", name, Settings::CHANGEABLE));
        }
        if name == "model" {
            self.shape = settings.shape(self.pack.as_ref().and_then(Pack::geometry))?;
        }
        self.shape.sectors = settings.sectors.unwrap_or(self.shape.sectors);
        self.shape.runt = settings.runt_sector;
        (self.settings, self.touched) = (settings, true);
        Ok(())
    }
}
