//! The block interface of MiST and MiSTer, for cores that fetch whole sectors and have no flux pins.
//!
//! ```text
//! sd_rd         __/‾‾‾‾‾‾\____________________________     the core asks for block sd_lba
//! sd_ack        ______/‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾\__
//! sd_buff_addr  ======X 0     X 1     X ... X 511  X==     with sd_buff_dout, or for sd_wr, sd_buff_din
//! sd_buff_wr    _______/‾\_____/‾\___________/‾\______     one clock long, and only for sd_rd
//! ```
//!
//! The image is the sectors of the disk in `fd0`, in cylinder, head, sector order. Not modelled: the
//! latency of a card, and transfers of several blocks.

use wdsim_core::{Component, Error, Input, Io, Net, Netlist, Output, Pin, Result, Simulation, Time, Timer};
use wdsim_drives::{Disk, Found, Layout, Recording, Sector};
use wdsim_waveforms::timing::Direction;

use super::Built;
use super::plan::Plan;

const SERVER: &str = "BLOCKS";
const DRIVE: &str = "fd0";
const BLOCK: usize = 512;
/// The clock period of a core that has none under `[clocks]`.
const TICK: Time = Time::ns(125);

/// Each signal's name, its width, and its direction as the core sees it.
pub(crate) const SIGNALS: [(&str, u8, Direction); 11] = [
    ("sd_lba", 32, Direction::Out),
    ("sd_rd", 1, Direction::Out),
    ("sd_wr", 1, Direction::Out),
    ("sd_buff_din", 8, Direction::Out),
    ("sd_ack", 1, Direction::In),
    ("sd_buff_addr", 9, Direction::In),
    ("sd_buff_dout", 8, Direction::In),
    ("sd_buff_wr", 1, Direction::In),
    ("img_mounted", 1, Direction::In),
    ("img_size", 32, Direction::In),
    ("img_readonly", 1, Direction::In),
];

/// Adds the server, and a net for each signal that the core has.
pub(super) fn add_server(netlist: &mut Netlist, built: &Built) -> Result<()> {
    let plan: &Plan = built.plan();
    // A little over a period, so that a strobe never falls between two edges.
    let tick = plan.clocks.first().map_or(TICK, |clock| clock.frequency.period()) + Time::ps(4);
    netlist.add_part_with(SERVER, "block server", &[], |setup| {
        let pin = |index: usize| Pin::new(SIGNALS[index].0).bits(SIGNALS[index].1);
        let [lba, read, write, from_core] = [0, 1, 2, 3].map(|index| setup.input(pin(index).optional()));
        let [ack, address, to_core, strobe, mounted, size, read_only] =
            [4, 5, 6, 7, 8, 9, 10].map(|index| setup.output(pin(index).initially(false)));
        let reset = setup.input(Pin::new("MR_n").optional());
        let pins = Pins {
            lba,
            read,
            write,
            from_core,
            reset,
            ack,
            address,
            to_core,
            strobe,
            mounted,
            size,
            read_only,
        };
        let (timer, delay) = (setup.timer(), built.core().delay);
        Ok(Box::new(Server { pins, timer, tick, delay, image: None, announce: false, transfer: None }))
    })?;
    for (name, width, _) in SIGNALS.into_iter().filter(|(name, ..)| plan.lane(name).is_some()) {
        let mut net = Net::new(name)?;
        (net.width, net.group) = (width, "Block interface".to_owned());
        netlist.add_net(net)?;
        netlist.connect(SERVER, name, &[name])?;
    }
    if netlist.net("MR_n").is_ok() {
        netlist.connect(SERVER, "MR_n", &["MR_n"])?;
    }
    Ok(())
}

/// Tells the server, if the board has one, what is now in a drive.
pub(crate) fn mount(sim: &mut Simulation, drive: &str, disk: Option<&Disk>) {
    if drive.eq_ignore_ascii_case(DRIVE) && sim.part::<Server>(SERVER).is_some() {
        let image = disk.and_then(Image::new);
        sim.with_part(SERVER, |server: &mut Server, _| (server.image, server.announce) = (image, true));
    }
}

/// The disk in a drive, if the core has written to it through the server.
pub(crate) fn written(sim: &Simulation, drive: &str) -> Option<Disk> {
    let image = sim.part::<Server>(SERVER).filter(|_| drive.eq_ignore_ascii_case(DRIVE))?.image.as_ref()?;
    image.written.then(|| image.disk.clone())
}

/// A disk whose tracks are all like its first, as a file of sectors.
struct Image {
    disk: Disk,
    recording: Recording,
    first_sector: u8,
    sectors: usize,
    size: usize,
    written: bool,
}

impl Image {
    fn new(disk: &Disk) -> Option<Image> {
        let found = disk.scan(0, 0);
        let numbers = || found.iter().map(|found| found.sector.sector);
        let Found { sector, encoding, bit_rate, .. } = found.first()?;
        Some(Image {
            disk: disk.clone(),
            recording: Recording::new(*encoding, *bit_rate, disk.rpm()),
            first_sector: numbers().min()?,
            sectors: usize::from(numbers().max()? - numbers().min()?) + 1,
            size: 128 << (sector.size_code & 3),
            written: false,
        })
    }

    fn bytes(&self) -> usize {
        usize::from(self.disk.cylinders()) * usize::from(self.disk.heads()) * self.sectors * self.size
    }

    /// Reads or writes a block. What the disk lacks reads as zeros, and cannot be written.
    fn transfer(&mut self, lba: u32, block: &mut [u8], write: bool) -> Result<()> {
        let (piece, heads, end) = (self.size.min(BLOCK), usize::from(self.disk.heads()), self.bytes());
        let offsets = (lba as usize * BLOCK..end).step_by(piece);
        for (offset, piece) in offsets.zip(block.chunks_mut(piece)) {
            let (track, number) = (offset / self.size / self.sectors, offset / self.size % self.sectors);
            let (cylinder, head) = ((track / heads) as u16, (track % heads) as u8);
            let mut sectors: Vec<Sector> =
                self.disk.scan(cylinder, head).into_iter().map(|found| found.sector).collect();
            let sector = sectors.iter_mut().find(|sector| sector.sector == self.first_sector + number as u8);
            let range = offset % self.size..offset % self.size + piece.len();
            let Some(held) = sector.and_then(|sector| sector.data.as_mut()?.get_mut(range)) else { continue };
            if !write {
                piece.copy_from_slice(held);
            } else if !self.disk.write_protected() {
                held.copy_from_slice(piece);
                self.disk.set_track(cylinder, head, Layout::new(self.recording).track(&sectors)?);
                self.written = true;
            }
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
struct Pins {
    lba: Input,
    read: Input,
    write: Input,
    from_core: Input,
    reset: Input,
    ack: Output,
    address: Output,
    to_core: Output,
    strobe: Output,
    mounted: Output,
    size: Output,
    read_only: Output,
}

struct Transfer {
    lba: u32,
    write: bool,
    block: Vec<u8>,
    /// The bytes that have been addressed.
    done: usize,
}

struct Server {
    pins: Pins,
    timer: Timer,
    tick: Time,
    delay: Time,
    image: Option<Image>,
    announce: bool,
    transfer: Option<Transfer>,
}

impl Server {
    /// Long enough for the core to register an address, and for its answer to come back.
    fn slot(&self) -> Time {
        self.tick * 4 + self.delay * 2
    }

    fn serve(&mut self, io: &mut Io<'_>) -> Result<()> {
        let (pins, slot) = (self.pins, self.slot());
        let Some(mut transfer) = self.transfer.take() else {
            if io.high(pins.read) || io.high(pins.write) {
                self.transfer =
                    Some(Transfer { lba: 0, write: io.high(pins.write), block: vec![0; BLOCK], done: 0 });
                io.wake_after(self.timer, slot * 4);
            }
            return Ok(());
        };
        if io.fired(self.timer) {
            let image = self.image.as_mut();
            match (transfer.done, transfer.write) {
                (0, write) => {
                    let unknown = || Error::new("the core asks for a block while `sd_lba` is unknown");
                    transfer.lba = io.get(pins.lba).known().ok_or_else(unknown)?;
                    let image = image.filter(|_| !write);
                    image.map_or(Ok(()), |image| image.transfer(transfer.lba, &mut transfer.block, false))?;
                }
                (done, true) => transfer.block[done - 1] = io.get(pins.from_core).bits() as u8,
                _ => {}
            }
            io.drive(pins.ack, transfer.done < BLOCK, Time::ZERO);
            if transfer.done == BLOCK {
                // A request that is still up then starts the next transfer.
                io.wake_after(self.timer, slot);
                let image = self.image.as_mut().filter(|_| transfer.write);
                return image.map_or(Ok(()), |image| image.transfer(transfer.lba, &mut transfer.block, true));
            }
            io.drive(pins.address, transfer.done as u32, Time::ZERO);
            if !transfer.write {
                io.drive(pins.to_core, u32::from(transfer.block[transfer.done]), Time::ZERO);
                io.pulse(pins.strobe, true, self.tick, self.tick);
            }
            transfer.done += 1;
            io.wake_after(self.timer, slot);
        }
        self.transfer = Some(transfer);
        Ok(())
    }
}

impl Component for Server {
    fn evaluate(&mut self, io: &mut Io<'_>) {
        // A core may forget its image at a reset.
        if std::mem::take(&mut self.announce) || io.rose(self.pins.reset) && self.image.is_some() {
            let image = self.image.as_ref();
            io.drive(self.pins.size, image.map_or(0, Image::bytes) as u32, Time::ZERO);
            io.drive(
                self.pins.read_only,
                image.is_some_and(|image| image.disk.write_protected()),
                Time::ZERO,
            );
            io.pulse(self.pins.mounted, true, self.slot(), self.slot());
        }
        if let Err(error) = self.serve(io) {
            io.fail(error);
        }
    }
}
