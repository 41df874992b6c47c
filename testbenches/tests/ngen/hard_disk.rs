//! The manual's examples for the hard disk.

use wdsim_core::Corner;

use super::*;

/// "1024 words", "a burst size of four words" and "a 2.5 microsecond interval", byte for byte.
const TIMERS: [(u32, u8); 12] = [
    (0x116, 0xB0),
    (0x114, 0xFE),
    (0x114, 0x03),
    (0x136, 0x30),
    (0x130, 0xFF),
    (0x130, 0x03),
    (0x136, 0x72),
    (0x132, 0x04),
    (0x132, 0x00),
    (0x136, 0xB2),
    (0x134, 0x05),
    (0x134, 0x00),
];

/// Starts a command on sectors 1 to 4 of track 0, with the last page of memory. The channel is told page 0.
pub(super) fn start(b: &mut Bench, writes: bool) {
    b.write(0x10A, if writes { 0xC1 } else { 0x81 }).unwrap();
    b.wait(Time::us(7)).unwrap();
    load(b, &[(0x12C, 0x20), (0x124, 4), (0x126, 1), (0x128, 0), (0x12A, 0)]);
    load(b, &TIMERS);
    load(b, &[(0x12E, if writes { 0x34 } else { 0x2C }), (0x10E, 0xFF)]);
    b.program_dma(3, Transfer::new(!writes, 0x1000, 1024)).unwrap();
}

pub(super) const BUFFER: u32 = 0xFE_1000;

pub(super) fn finish(b: &mut Bench) -> u8 {
    await_level(b, "XINTR2_n", false);
    b.write(0x10E, 0).unwrap();
    b.read(0x12E).unwrap()
}

#[test]
fn four_sectors_are_read_in_bursts_of_four_words() {
    let mut b = winchester(Settings::default());
    let [words, grants, pauses, state] =
        ["DMACLK", "XDACK3_n", "PAUSE_n", "STATE"].map(|net| b.record(net).unwrap());
    start(&mut b, false);
    assert_eq!(finish(&mut b), 0x50);
    assert_eq!(b.memory(BUFFER, 2048).unwrap(), track_data(0, 0, 1..=4, 512));
    assert_eq!(b.memory(0x1000, 2048).unwrap(), [0; 2048], "the module gives the upper address");

    let (words, bursts) = (words.rises(), grants.pulses(false));
    assert_eq!((words.len(), bursts.len()), (1024, 256));
    for (burst, (from, length)) in words.chunks(4).zip(bursts) {
        assert!(from < burst[0] && burst[3] < from + length);
    }
    assert!(pauses.pulses(false)[1..256].iter().all(|(_, width)| *width == Time::ns(2500)));
    // Figure 3-8.
    let states = Vec::from_iter(state.changes().iter().filter_map(|(_, state)| state.known()).take(12));
    assert_eq!(states, [0, 1, 2, 3, 4, 5, 6, 2, 3, 4, 5, 6]);
    assert_clean(&mut b);
}

#[test]
fn four_sectors_are_written_and_read_back_at_every_corner() {
    for corner in Corner::ALL {
        let settings = Settings::default().with_options(Options::default().with_corner(corner));
        let (mut b, data) = (winchester(settings), track_data(7, 7, 1..=4, 512));
        b.configure("hd0", "start_angle", 0.8).unwrap();
        b.set_memory(BUFFER, &data).unwrap();
        start(&mut b, true);
        assert_eq!(finish(&mut b), 0x50, "{corner}");
        // The software scanner shares no code with the board.
        let found = b.disk("hd0").unwrap().scan(0, 0);
        assert_eq!(
            Vec::from_iter(found[..4].iter().flat_map(|found| found.sector.data.clone().unwrap())),
            data,
            "{corner}"
        );

        // The disk is turned by hand, while the drive is not selected, to spare the wait for it.
        b.write(0x10A, 0x80).unwrap();
        b.configure("hd0", "start_angle", 0.98).unwrap();
        b.set_memory(BUFFER, &[0; 2048]).unwrap();
        start(&mut b, false);
        assert_eq!((finish(&mut b), b.memory(BUFFER, 2048).unwrap()), (0x50, data), "{corner}");
        assert_clean(&mut b);
    }
}

#[test]
fn sixteen_sectors_fill_all_four_rams() {
    let mut b = winchester(Settings::default());
    b.option("burst", 7).unwrap();
    b.restore().unwrap();
    load(&mut b, &[(0x124, 16), (0x126, 1)]);
    assert_eq!(b.command(0x24, &[]).unwrap().data, track_data(0, 0, 1..=16, 512));
    load(&mut b, &[(0x124, 17)]);
    assert!(b.command(0x2C, &[]).unwrap_err().to_string().contains("the buffer holds 8192"));
    assert_clean(&mut b);
}

#[test]
fn a_raw_command_reaches_the_head_that_sdh_names() {
    let mut b = winchester(Settings::default());
    b.restore().unwrap();
    load(&mut b, &[(0x12C, 0x21), (0x126, 2)]);
    assert_eq!(b.command(0x28, &[]).unwrap().data, pattern(0, 1, 2, 512));
    assert_clean(&mut b);
}

/// "A value of 01h will cause RWC to activate on cylinder 4", and 20h on cylinder 128.
#[test]
fn the_write_current_is_reduced_from_the_cylinder_in_port_22() {
    let mut b =
        board_with(&Settings::default().with_param("separator", "lumped").with_param("hd0.settle", 0));
    b.blank("hd0").unwrap();
    for (precomp, cylinder, reduced) in [(4, 3, false), (4, 4, true), (128, 127, false), (128, 128, true)] {
        b.option("precomp", precomp).unwrap();
        assert!(b.seek(cylinder).unwrap().ok);
        let [gate, first, second] = ["WRGT1_n", "RWC1_n", "RWC2_n"].map(|net| b.record(net).unwrap());
        b.configure("hd0", "start_angle", 0.9).unwrap();
        assert!(b.format_track(cylinder, 0, &[1]).unwrap().ok);
        let during = gate.falls()[0] + Time::us(100);
        assert_eq!([first, second].map(|line| line.at(during).is_low()), [reduced; 2], "{cylinder}");
    }
}

/// Table 3-3 of appendix C: W15 and W16 free the drive's outputs from its select line, and not its inputs.
#[test]
fn the_tandons_jumpers_free_its_outputs() {
    for (omitted, status, index) in [("expansion", false, false), ("W16", false, true), ("W15", true, true)] {
        let mut b = winchester(Settings::default().with_param(omitted, false));
        b.wait(Time::us(1)).unwrap();
        assert_eq!(b.get("WREADY_n").unwrap().is_low(), status, "{omitted}");
        assert_eq!(b.wait_for("WINDEX_n", false, Time::ms(1)).unwrap(), index, "{omitted}");
        b.set("DIR1_n", false).unwrap();
        for level in [false, true] {
            b.set("STEP1_n", level).unwrap();
            b.wait(Time::us(5)).unwrap();
        }
        assert!(
            b.get("SEL0_n").unwrap().is_high() && b.get("hd0.CYLINDER").unwrap() == Value::LOW,
            "{omitted}"
        );
    }
}

#[test]
fn table_2_5_formats_32_sectors_with_a_bad_block() {
    let mut table = Vec::from_iter((0..16).flat_map(|sector| [0x00, sector, 0x00, sector + 0x10]));
    table[0x10] = 0x80;
    let mut b =
        board_with(&Settings::default().with_param("hd0", "tm252").with_param("hd0.start_angle", 0.95));
    b.option("size", 256).unwrap();
    b.restore().unwrap();
    load(&mut b, &[(0x124, 32), (0x126, 12)]);
    assert!(b.command(0x50, &table).unwrap().ok);

    let found = b.disk("hd0").unwrap().scan(0, 0);
    let ids = found.iter().flat_map(|found| [u8::from(found.sector.bad_block) << 7, found.sector.sector]);
    assert_eq!(Vec::from_iter(ids), table);
    assert_eq!(b.read_sector(0, 0, 2).unwrap().data, [0xFF; 256]);
    let bad = b.read_sector(0, 0, 4).unwrap();
    assert_eq!((bad.error, bad.data.len()), (0x80, 0));
    assert_clean(&mut b);
}

#[test]
fn the_whole_boot_rom_goes_to_memory_and_the_transfer_ends_itself() {
    let (folder, rom) = (tempfile::tempdir().unwrap(), pattern(1, 2, 3, 4096));
    let path = folder.path().join("boot.rom");
    std::fs::write(&path, &rom).unwrap();
    let mut b = board_with(&Settings::default().with_param("7C.file", path.to_str().unwrap()));
    assert!(b.inputs().contains(&path));
    load(&mut b, &TIMERS[6..]);
    load(&mut b, &[(0x136, 0x30), (0x130, 0xFF), (0x130, 0x0F)]);
    b.program_dma(3, Transfer::new(true, 0, 5000)).unwrap();
    b.write(0x10A, 0x04).unwrap();
    await_level(&mut b, "BOOTEN", false);
    b.wait(Time::us(20)).unwrap();
    assert_eq!(b.dma_transfer(3).unwrap().count, 5000 - 4096);
    assert_eq!(Vec::from_iter(b.memory(0, 8192).unwrap().into_iter().step_by(2)), rom);
    assert_clean(&mut b);
}

#[test]
fn the_expansion_drive_is_a_drive_of_its_own() {
    let mut b = winchester(Settings::default().with_param("hd1", "tm251"));
    prepare(&mut b, "hd1");
    let data = pattern(9, 9, 9, 512);
    b.select("hd1").unwrap();
    assert!(b.write_sector(1, 1, 3, &data).unwrap().ok);
    assert_eq!(b.read_sector(1, 1, 3).unwrap().data, data);
    assert_eq!([b.get("hd0.CYLINDER").unwrap(), b.get("hd1.CYLINDER").unwrap()], [0u8, 1].map(Value::from));
    b.select("hd0").unwrap();
    assert_eq!(b.read_sector(1, 1, 3).unwrap().data, pattern(1, 1, 3, 512));
    assert_clean(&mut b);
}

#[test]
fn a_driver_that_forgets_disable_read_write_fights_the_wd1010() {
    let mut b = winchester(Settings::default());
    start(&mut b, false);
    b.write(0x10E, 0x7F).unwrap();
    await_level(&mut b, "BCS_n", false);
    b.wait(Time::us(100)).unwrap();
    let found = b.finish().violations;
    assert!(
        ["DSBLRW", "contention"].iter().all(|symbol| found.iter().any(|found| found.is(symbol))),
        "{found:?}"
    );
}
