//! Boards with a disk in the drive, and the host's side of a command by hand.

pub(crate) use wdsim_core::{Result, Time};
pub(crate) use wdsim_drives::{
    Check, Disk, Encoding, Geometry, Kind, Layout, Recording, Sector, Track, TrackBuilder,
};
pub(crate) use wdsim_testbenches::{Bench, Settings, pattern};

/// One board of each family. Bit 3 of a Type II command is `h` on one and `L` on the other, so 88
/// and A8 suit both.
pub(crate) const FAMILIES: [&str; 2] = ["wd1772", "wd2797"];
pub(crate) const DENSITIES: [Recording; 2] = [Recording::DD, Recording::SD];

pub(crate) const STATUS: u32 = 0;
pub(crate) const COMMAND: u32 = 0;
pub(crate) const TRACK: u32 = 1;
pub(crate) const SECTOR: u32 = 2;
pub(crate) const DATA: u32 = 3;

pub(crate) const TURN: Time = Time::ms(200);

/// A spindle that starts at once, and no timing rules: many tests break them on purpose.
pub(crate) fn settings() -> Settings {
    Settings::default().with_watch(None).with_param("fd0.spin_up", Time::ZERO)
}

/// A board after its reset, set for the density of `recording`.
pub(crate) fn with_disk(board: &str, settings: &Settings, recording: Recording, disk: Disk) -> Result<Bench> {
    let mut b = Bench::with(board, settings)?;
    b.insert_disk("fd0", disk)?;
    b.option("encoding", if recording.encoding == Encoding::Fm { "fm" } else { "mfm" })?;
    b.option("bit_rate", i64::from(recording.bit_rate))?;
    b.option("spin_up", false)?;
    b.reset()?;
    b.read(STATUS)?;
    b.wait(Time::us(10))?;
    Ok(b)
}

/// 8 cylinders and 2 heads of 10 sectors of 256 bytes, each holding its [`pattern`].
pub(crate) fn patterned(recording: Recording) -> Result<Disk> {
    let places = (0..8).flat_map(|c| (0..2).flat_map(move |h| (1..=10).map(move |s| (c, h, s))));
    let bytes: Vec<u8> = places.flat_map(|(c, h, s)| pattern(c, h, s, 256)).collect();
    Disk::from_sectors(Geometry::new(8, 2, 10, 256), Layout::new(recording), bytes)
}

pub(crate) fn formatted(board: &str) -> Result<Bench> {
    formatted_with(board, &settings())
}

pub(crate) fn formatted_with(board: &str, settings: &Settings) -> Result<Bench> {
    with_disk(board, settings, Recording::DD, patterned(Recording::DD)?)
}

pub(crate) fn one_track(track: Track) -> Disk {
    let mut disk = Disk::blank(Kind::Floppy);
    disk.set_track(0, 0, track);
    disk
}

pub(crate) fn with_track(board: &str, recording: Recording, track: Track) -> Result<Bench> {
    with_disk(board, &settings(), recording, one_track(track))
}

pub(crate) fn with_sectors(board: &str, recording: Recording, sectors: &[Sector]) -> Result<Bench> {
    with_track(board, recording, Layout::new(recording).track(sectors)?)
}

/// A sector of 256 bytes on cylinder 0, head 0.
pub(crate) fn sector(number: u8) -> Sector {
    Sector::new(0, 0, number, pattern(0, 0, number, 256))
}

/// That sector, altered.
pub(crate) fn sector_with(number: u8, change: impl FnOnce(&mut Sector)) -> Sector {
    let mut sector = sector(number);
    change(&mut sector);
    sector
}

pub(crate) fn byte_time(recording: Recording) -> Time {
    Time::secs(8) / i64::from(recording.bit_rate)
}

/// Writes a command, and waits until the status may be read in either density.
pub(crate) fn issue(b: &mut Bench, command: u8) -> Result<()> {
    b.write(COMMAND, command)?;
    b.wait(Time::us(64))
}

pub(crate) fn high(b: &mut Bench, net: &str) -> Result<bool> {
    Ok(b.get(net)?.is_high())
}

/// Reads the status, and gives INTRQ the time to fall.
pub(crate) fn status(b: &mut Bench) -> Result<u8> {
    let status = b.read(STATUS)?;
    b.wait(Time::us(10))?;
    Ok(status)
}

/// Waits for INTRQ, and reads the status.
#[track_caller]
pub(crate) fn finish(b: &mut Bench) -> Result<u8> {
    assert!(b.wait_for("INTRQ", true, Time::secs(10))?, "no INTRQ");
    status(b)
}

#[track_caller]
pub(crate) fn await_drq(b: &mut Bench) -> Result<()> {
    assert!(b.wait_for("DRQ", true, Time::secs(2))?, "no DRQ");
    Ok(())
}

pub(crate) fn take(b: &mut Bench, count: usize) -> Result<Vec<u8>> {
    (0..count).map(|_| await_drq(b).and_then(|()| b.read(DATA))).collect()
}

pub(crate) fn give(b: &mut Bench, bytes: &[u8]) -> Result<()> {
    bytes.iter().try_for_each(|&byte| await_drq(b).and_then(|()| b.write(DATA, byte)))
}

/// The low seven status bits and the data of a Type II command on this sector number.
pub(crate) fn transfer(b: &mut Bench, command: u8, number: u8, data: &[u8]) -> Result<(u8, Vec<u8>)> {
    b.write(SECTOR, number)?;
    let outcome = b.command(command.into(), data)?;
    Ok((outcome.status as u8 & 0x7F, outcome.data))
}

pub(crate) fn read(b: &mut Bench, number: u8) -> Result<(u8, Vec<u8>)> {
    transfer(b, 0x88, number, &[])
}

/// Stops just after an index pulse has ended.
#[track_caller]
pub(crate) fn pass_index(b: &mut Bench) -> Result<()> {
    assert!(b.wait_for("IP_n", false, TURN * 2)? && b.wait_for("IP_n", true, TURN)?, "no index pulse");
    b.wait(Time::us(10))
}

/// Runs a command from between two index pulses. Returns how many more it lasts, and its status.
pub(crate) fn index_pulses_during(b: &mut Bench, command: u8) -> Result<(usize, u8)> {
    pass_index(b)?;
    let index = b.record("IP_n")?;
    issue(b, command)?;
    let status = finish(b)?;
    Ok((index.falls().len(), status))
}

/// The cells that a command writes, from the first pulse on WD, as a text of 0 and 1.
pub(crate) fn written_cells(b: &mut Bench, recording: Recording, command: u8, data: &[u8]) -> Result<String> {
    let (pulses, cell) = (b.record("WD")?, byte_time(recording) / 16);
    assert!(b.command(command.into(), data)?.ok, "the write failed");
    let zeros = |pair: &[Time]| ((pair[1] - pair[0] + cell / 2) / cell - 1) as usize;
    Ok(pulses.rises().windows(2).map(|pair| format!("1{}", "0".repeat(zeros(pair)))).collect::<String>()
        + "1")
}

pub(crate) fn cells(words: &[u16]) -> String {
    words.iter().map(|word| format!("{word:016b}")).collect()
}

pub(crate) fn contains(haystack: &[u8], needle: &[u8]) -> bool {
    haystack.windows(needle.len()).any(|window| window == needle)
}

#[track_caller]
pub(crate) fn assert_near(measured: Time, expected: Time, tolerance: Time) {
    assert!((measured - expected).abs() <= tolerance, "{measured} is not within {tolerance} of {expected}");
}
