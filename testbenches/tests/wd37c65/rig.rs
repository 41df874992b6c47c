//! The card with a disk in drive A, and the host's side of a command by hand.

pub(crate) use wdsim_core::{Result, Time};
pub(crate) use wdsim_drives::{
    Disk, Encoding, Geometry, Kind, Layout, Recording, Sector, Track, TrackBuilder,
};
pub(crate) use wdsim_testbenches::{Bench, Settings, pattern};

pub(crate) const CARD: &str = "wd1006v-mm2";
pub(crate) const OPERATIONS: u32 = 0x3F2;
pub(crate) const STATUS: u32 = 0x3F4;
pub(crate) const DATA: u32 = 0x3F5;
pub(crate) const CONTROL: u32 = 0x3F7;

/// A 360 KB disk as a 360 rpm drive turns it.
pub(crate) const FAST_DD: Recording = Recording::new(Encoding::Mfm, 300_000, 360);
/// Each value of the control register, with what it reads.
pub(crate) const RATES: [(u8, Recording); 4] =
    [(0, Recording::HD), (1, FAST_DD), (2, Recording::DD), (3, Recording::SD)];

/// Spindles that start at once, and no timing rules: many tests break them on purpose.
pub(crate) fn settings() -> Settings {
    let settings = Settings::default().with_watch(None).with_param("fd0.start_angle", 0.97);
    settings.with_param("fd0.spin_up", Time::ZERO).with_param("fd1.spin_up", Time::ZERO)
}

/// The card after RST, with nothing said to it.
pub(crate) fn powered(settings: &Settings) -> Result<Bench> {
    let mut b = Bench::with(CARD, settings)?;
    b.reset_pulse()?;
    Ok(b)
}

/// A soft reset with drive A running, and its four statuses sensed.
pub(crate) fn restart(b: &mut Bench) -> Result<()> {
    b.write(OPERATIONS, 0x18)?;
    b.wait(Time::us(4))?;
    b.write(OPERATIONS, 0x1C)?;
    interrupt(b)?;
    (0..4).try_for_each(|_| ask(b, &[0x08]).map(drop))
}

/// Ready for a command at this rate, with the AT's Specify.
pub(crate) fn with_disk(settings: &Settings, rate: u8, disk: Disk) -> Result<Bench> {
    let mut b = powered(settings)?;
    b.insert_disk("fd0", disk)?;
    b.write(CONTROL, rate)?;
    restart(&mut b)?;
    ask(&mut b, &[0x03, 0xDF, 0x02])?;
    Ok(b)
}

/// Cylinders and 2 heads of 4 sectors of 256 bytes, each holding its [`pattern`].
pub(crate) fn patterned(recording: Recording, cylinders: u16) -> Result<Disk> {
    let places = (0..cylinders).flat_map(|c| (0..2).flat_map(move |h| (1..=4).map(move |s| (c, h, s))));
    let bytes: Vec<u8> = places.flat_map(|(c, h, s)| pattern(c, h, s, 256)).collect();
    Disk::from_sectors(Geometry::new(cylinders, 2, 4, 256), Layout::new(recording), bytes)
}

/// At 500 kbit/s.
pub(crate) fn formatted() -> Result<Bench> {
    formatted_with(&settings())
}

pub(crate) fn formatted_with(settings: &Settings) -> Result<Bench> {
    with_disk(settings, 0, patterned(Recording::HD, 8)?)
}

pub(crate) fn one_track(track: Track) -> Disk {
    let mut disk = Disk::blank(Kind::Floppy);
    disk.set_track(0, 0, track);
    disk
}

/// At 500 kbit/s.
pub(crate) fn with_sectors(sectors: &[Sector]) -> Result<Bench> {
    with_disk(&settings(), 0, one_track(Layout::new(Recording::HD).track(sectors)?))
}

/// A sector of 256 bytes on cylinder 0, head 0.
pub(crate) fn sector(number: u8) -> Sector {
    Sector::new(0, 0, number, contents([number]))
}

pub(crate) fn sector_with(number: u8, change: impl FnOnce(&mut Sector)) -> Sector {
    let mut sector = sector(number);
    change(&mut sector);
    sector
}

/// What those sectors hold.
pub(crate) fn contents(numbers: impl IntoIterator<Item = u8>) -> Vec<u8> {
    numbers.into_iter().flat_map(|number| pattern(0, 0, number, 256)).collect()
}

/// A command for such sectors, from `first` to EOT = `last`.
pub(crate) fn on_sectors(code: u8, first: u8, last: u8) -> [u8; 9] {
    [code, 0, 0, 0, first, 1, last, 0x1B, 0xFF]
}

/// The MF bit for a recording.
pub(crate) fn mf(recording: Recording) -> u8 {
    if recording.encoding == Encoding::Fm { 0 } else { 0x40 }
}

/// The main status, once it has RQM.
#[track_caller]
pub(crate) fn ready(b: &mut Bench) -> Result<u8> {
    for _ in 0..30 {
        let status = b.read(STATUS)?;
        if status & 0x80 != 0 {
            return Ok(status);
        }
    }
    panic!("no RQM");
}

#[track_caller]
pub(crate) fn send(b: &mut Bench, command: &[u8]) -> Result<()> {
    for &byte in command {
        assert_eq!(ready(b)? & 0x40, 0, "the chip does not want {byte:02X} of {command:02X?}");
        b.write(DATA, byte)?;
    }
    Ok(())
}

#[track_caller]
pub(crate) fn results(b: &mut Bench) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    while ready(b)? & 0x40 != 0 {
        bytes.push(b.read(DATA)?);
    }
    Ok(bytes)
}

/// A command with no interrupt, and its results.
#[track_caller]
pub(crate) fn ask(b: &mut Bench, command: &[u8]) -> Result<Vec<u8>> {
    send(b, command)?;
    results(b)
}

#[track_caller]
pub(crate) fn interrupt(b: &mut Bench) -> Result<()> {
    assert!(b.wait_for("IRQ6", true, Time::secs(3))?, "no interrupt");
    Ok(())
}

/// A Seek or Recalibrate, and what Sense Interrupt then gives.
#[track_caller]
pub(crate) fn move_head(b: &mut Bench, command: &[u8]) -> Result<Vec<u8>> {
    send(b, command)?;
    interrupt(b)?;
    ask(b, &[0x08])
}

#[track_caller]
pub(crate) fn execute(b: &mut Bench, command: &[u8]) -> Result<Vec<u8>> {
    send(b, command)?;
    interrupt(b)?;
    results(b)
}

/// The results and data of a command, with TC on byte `count`.
#[track_caller]
pub(crate) fn read(b: &mut Bench, command: &[u8], count: usize) -> Result<(Vec<u8>, Vec<u8>)> {
    b.dma_in(count)?;
    Ok((execute(b, command)?, b.dma_end()?))
}

#[track_caller]
pub(crate) fn write(b: &mut Bench, command: &[u8], data: &[u8]) -> Result<Vec<u8>> {
    b.dma_out(data)?;
    execute(b, command)
}

/// The sectors of a track of drive A, as the software scanner finds them.
pub(crate) fn scan(b: &mut Bench, cylinder: u16, head: u8) -> Result<Vec<Sector>> {
    Ok(b.disk("fd0")?.scan(cylinder, head).into_iter().map(|found| found.sector).collect())
}

pub(crate) fn high(b: &mut Bench, net: &str) -> Result<bool> {
    Ok(b.get(net)?.is_high())
}

#[track_caller]
pub(crate) fn assert_near(measured: Time, expected: Time, tolerance: Time) {
    assert!((measured - expected).abs() <= tolerance, "{measured} is not within {tolerance} of {expected}");
}
