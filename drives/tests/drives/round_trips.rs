//! Saving and loading, what a format is said to lose, and working out a raw image's geometry.

use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use wdsim_core::Time;
use wdsim_drives::formats::{self, Format, MediaOptions};
use wdsim_drives::{Disk, Encoding, Geometry, Kind, Layout, Recording, Sector, Track};

use crate::rig::pattern;

pub(crate) fn plain(recording: Recording, geometry: Geometry) -> Disk {
    let mut bytes = pattern(geometry.bytes());
    // Runs, and the byte that opens one in an MSA file.
    bytes[..700].fill(0xE5);
    Disk::from_sectors(geometry, Layout::new(recording), bytes).unwrap()
}

fn sectors(disk: &Disk) -> Vec<((u16, u8), Encoding, u32, Sector)> {
    let of_track = |(c, h)| {
        disk.scan(c, h).into_iter().map(move |found| ((c, h), found.encoding, found.bit_rate, found.sector))
    };
    disk.places().into_iter().flat_map(of_track).collect()
}

fn assert_survives(disk: &Disk, format: Format) {
    let (bytes, lost) = formats::encode(disk, format).unwrap();
    assert!(lost.is_empty(), "{format:?} {lost:?}");
    let loaded = formats::decode(bytes, "", &MediaOptions::default()).unwrap();
    assert!(sectors(&loaded) == sectors(disk), "{format:?} {disk:?}");
}

fn one_track(recording: Recording, sectors: &[Sector]) -> Disk {
    let mut disk = Disk::blank(recording.encoding.kind());
    disk.set_track(1, 1, Layout::new(recording).track(sectors).unwrap());
    disk
}

#[test]
fn plain_disks_survive_every_format_at_every_rate() {
    use Format::*;
    for (recording, sectors, size) in [
        (Recording::SD, 10, 256),
        (Recording::HD, 18, 512),
        (Recording::new(Encoding::Fm, 250_000, 360), 26, 128),
        (Recording::new(Encoding::Mfm, 500_000, 360), 15, 512),
    ] {
        for format in [Scp, Hfe, Hfe3, Imd, Dsk, Edsk] {
            assert_survives(&plain(recording, Geometry::new(2, 1, sectors, size)), format);
        }
    }
    assert_survives(&plain(Recording::DD, Geometry::new(2, 2, 9, 512)), Msa);
    assert_survives(&plain(Recording::ST506, Geometry::new(2, 3, 17, 512)), Emu);
    let disk = plain(Recording::DD, Geometry::new(2, 2, 9, 512));
    assert_eq!(formats::encode(&disk, Raw).unwrap().0[700..], pattern(18_432)[700..]);
}

#[test]
fn flux_survives_as_cells() {
    for (recording, count, format) in [(Recording::DD, 9, Format::Hfe), (Recording::ST506, 17, Format::Emu)] {
        let mut disk = plain(recording, Geometry::new(1, 2, count, 512));
        // As a drive that is 1 % slow records it, and with jitter of a tenth of a cell.
        let jitter = |index: usize| {
            Time::ps((index * 7919 % 200) as i64 * 500_000_000 / i64::from(recording.bit_rate))
        };
        let times = disk.track(0, 1).times(recording.turn().scaled(0.99));
        let times: Vec<Time> =
            times.into_iter().enumerate().map(|(index, time)| time + jitter(index)).collect();
        disk.set_track(0, 1, Track::from_times(&times, recording.turn()));
        assert_eq!(sectors(&disk).iter().filter(|found| found.3.data_ok).count(), 2 * usize::from(count));
        assert_survives(&disk, format);
    }
}

fn odd_sector() -> impl Strategy<Value = Sector> {
    (any::<[u8; 3]>(), 0..3usize, any::<[bool; 2]>(), 0..8).prop_map(
        |([cylinder, head, number], code, [deleted, data_ok], fault)| {
            let mut sector = Sector::new(cylinder.into(), head, number, pattern(128 << code));
            (sector.deleted, sector.data_ok, sector.id_ok) = (deleted, data_ok || fault == 0, fault != 0);
            if fault == 1 {
                (sector.data, sector.data_ok, sector.deleted) = (None, false, false);
            }
            sector
        },
    )
}

proptest! {
    #![proptest_config(Config { cases: 12, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn odd_tracks_survive_the_formats_that_can_hold_them(mut list in prop::collection::vec(odd_sector(), 1..5), single: bool) {
        list.push(Sector::new(0, 0, 0, [0; 128]));
        let disk = one_track(if single { Recording::SD } else { Recording::DD }, &list);
        for format in [Format::Scp, Format::Hfe, Format::Hfe3, Format::Edsk] {
            assert_survives(&disk, format);
        }
    }
}

#[test]
fn a_lossy_save_says_what_it_would_lose_and_needs_force() {
    let mut list: Vec<Sector> = (1..=6).map(|number| Sector::new(1, 1, number, pattern(256))).collect();
    list[1].deleted = true;
    list[2].data_ok = false;
    list[3].cylinder = 9;
    list[4] = Sector::new(1, 1, 5, pattern(512));
    let disk = one_track(Recording::DD, &list);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("odd.img");
    assert_eq!(
        formats::save(&disk, &path, Format::Raw, false).unwrap_err().message(),
        "this format would lose deleted-data marks (1, the first at cylinder 1 head 1 sector 2); \
         data errors (1, the first at cylinder 1 head 1 sector 3); \
         IDs that name another cylinder or head (1, the first at cylinder 1 head 1 sector 4); \
         sector sizes (1, the first at cylinder 1 head 1 sector 5)"
    );
    assert!(!path.exists());
    assert_eq!(formats::save(&disk, &path, Format::Raw, true).unwrap().len(), 4);
    assert_eq!(path.metadata().unwrap().len(), 2 * 2 * 6 * 256);
    assert_eq!(
        formats::encode(&disk, Format::Imd).unwrap().1,
        ["whole sectors (1, the first at cylinder 1 head 1 sector 5)"]
    );
    assert!(
        formats::encode(&disk, Format::Emu).is_err()
            && formats::encode(&Disk::blank(Kind::Floppy), Format::Raw).is_err()
    );
    assert_eq!(Format::for_path(Path::new("A.Hfe")), Ok(Format::Hfe));
}

fn shape_of(bytes: Vec<u8>, extension: &str) -> (String, Vec<String>) {
    let disk = formats::decode(bytes, extension, &MediaOptions::default()).unwrap();
    let found = disk.scan(0, 0);
    let (first, rate) = (&found[0], found[0].bit_rate / 1000);
    let shape = format!(
        "{}x{}x{}x{}@{}",
        disk.cylinders(),
        disk.heads(),
        found.len(),
        first.sector.size(),
        first.sector.sector
    );
    (format!("{shape} {} {rate} {}", first.encoding, disk.rpm()), disk.notes().to_vec())
}

#[test]
fn a_raw_image_is_known_by_its_size_and_extension() {
    for (length, extension, expected) in [
        (368_640, "img", "40x2x9x512@1 MFM 250 300"),
        (368_640, "st", "80x1x9x512@1 MFM 250 300"),
        (839_680, "st", "82x2x10x512@1 MFM 250 300"),
        (1_228_800, "ima", "80x2x15x512@1 MFM 500 360"),
        (1_474_560, "", "80x2x18x512@1 MFM 500 300"),
        (256_256, "dsk", "77x1x26x128@1 FM 250 360"),
        (204_800, "ssd", "80x1x10x256@0 FM 125 300"),
        (204_800, "dsd", "40x2x10x256@0 FM 125 300"),
        (10_653_696, "img", "306x4x17x512@1 MFM 5000 3600"),
    ] {
        assert_eq!(shape_of(vec![0; length], extension).0, expected);
    }
    assert_eq!(
        shape_of(vec![0; 368_640], "img").1,
        ["taken as 40x2x9x512; its size also fits 80x1x9x512, which --geometry picks"]
    );
}

#[test]
fn a_boot_sector_or_a_catalogue_settles_the_geometry() {
    let mut fat = vec![0; 368_640];
    fat[11..28].copy_from_slice(&[0, 2, 2, 1, 0, 2, 112, 0, 0xD0, 2, 0xF8, 2, 0, 9, 0, 1, 0]);
    assert_eq!(shape_of(fat.clone(), "img"), ("80x1x9x512@1 MFM 250 300".to_owned(), vec![]));
    fat.truncate(184_320);
    assert!(
        formats::decode(fat, "img", &MediaOptions::default()).unwrap_err().message().contains("truncated")
    );

    let mut partitioned = vec![0; 30 * 6 * 17 * 512];
    partitioned[446..454].copy_from_slice(&[0x80, 1, 1, 0, 1, 5, 17, 29]);
    partitioned[510..512].copy_from_slice(&[0x55, 0xAA]);
    assert_eq!(shape_of(partitioned, "img").0, "30x6x17x512@1 MFM 5000 3600");

    let mut short = vec![0; 3000];
    short[0x106..0x108].copy_from_slice(&[0x33, 0x20]);
    assert_eq!(shape_of(short, "ssd").0, "80x1x10x256@0 FM 125 300");
}
