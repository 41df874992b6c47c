//! Truncated files and lying headers get an error, and nothing gets a panic.

use crc::{Algorithm, CRC_16_XMODEM, CRC_32_MPEG_2, Crc};
use wdsim_core::{Result, Seed, Time};
use wdsim_drives::formats::{self, Format, MediaOptions};
use wdsim_drives::{Disk, Geometry, Recording};

use crate::round_trips::plain;

fn decode(bytes: &[u8], extension: &str) -> Result<Disk> {
    formats::decode(bytes.to_vec(), extension, &MediaOptions::default())
}

/// The intervals of a track of two sectors, in ticks of `tick`.
fn intervals(recording: Recording, tick: Time) -> Vec<u8> {
    let times = plain(recording, Geometry::new(1, 1, 2, 512)).track(0, 0).times(recording.turn());
    times
        .windows(2)
        .map(|pair| (pair[1].as_ps() / tick.as_ps() - pair[0].as_ps() / tick.as_ps()) as u8)
        .collect()
}

fn kryoflux() -> Vec<u8> {
    let flux = intervals(Recording::DD, Time::ps(41_619));
    let index = |position: usize| [&[0x0D, 2, 12, 0], &(position as u32).to_le_bytes()[..], &[0; 8]].concat();
    [index(0), flux.clone(), index(flux.len()), vec![0x0D, 3, 8, 0, 0, 0, 0, 0, 0, 0, 0, 0], vec![0x0D; 2]]
        .concat()
}

fn transitions() -> Vec<u8> {
    const CHECK: Crc<u32> = Crc::<u32>::new(&Algorithm { poly: 0x140A_0445, ..CRC_32_MPEG_2 });
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>();
    let checked = |bytes: Vec<u8>| [bytes.clone(), words(&[CHECK.checksum(&bytes)])].concat();
    let header =
        [b"\xEEMFM\r\n\x1A\0".to_vec(), words(&[0x0102_0200, 48, 12, 1, 1, 200_000_000, 0, 0, 0])].concat();
    let flux = intervals(Recording::ST506, Time::ns(5));
    [checked(header), checked([words(&[0, 0, flux.len() as u32]), flux].concat()), words(&[u32::MAX; 2])]
        .concat()
}

fn teledisk() -> Vec<u8> {
    const CHECK: Crc<u16> = Crc::<u16>::new(&Algorithm { poly: 0xA097, ..CRC_16_XMODEM });
    let mut file = b"TD\0\0\x15\0\x01\0\0\x01".to_vec();
    file.extend(CHECK.checksum(&file).to_le_bytes());
    file.extend([2, 0, 0, CHECK.checksum(&[2, 0, 0]) as u8]);
    let check = CHECK.checksum(&[[1, 2]; 64].concat()) as u8;
    file.extend([0, 0, 1, 0, 0, check, 5, 0, 1, 64, 0, 1, 2]);
    file.extend([0, 0, 2, 0, 0, check, 9, 0, 2, 0, 2, 1, 2, 1, 63, 1, 2, 0xFF]);
    file
}

/// A file of each format, with two sectors on its first track.
fn samples() -> Vec<(&'static str, Vec<u8>)> {
    let saved = |recording, format| {
        formats::encode(&plain(recording, Geometry::new(1, 1, 2, 512)), format).unwrap().0
    };
    let floppies = [
        ("scp", Format::Scp),
        ("hfe", Format::Hfe),
        ("hfe", Format::Hfe3),
        ("imd", Format::Imd),
        ("edsk", Format::Dsk),
        ("edsk", Format::Edsk),
        ("msa", Format::Msa),
    ];
    let mut samples = floppies.map(|(extension, format)| (extension, saved(Recording::DD, format))).to_vec();
    samples.extend([
        ("emu", saved(Recording::ST506, Format::Emu)),
        ("raw", kryoflux()),
        ("tr", transitions()),
        ("td0", teledisk()),
    ]);
    samples
}

#[test]
fn content_decides_the_format_and_a_truncated_file_is_refused() {
    for (extension, bytes) in samples() {
        let found = decode(&bytes, "misnamed").unwrap().scan(0, 0);
        assert_eq!(found.iter().filter(|found| found.sector.data_ok).count(), 2, "{extension}");
        for length in [13, bytes.len() / 2, bytes.len() - if extension == "hfe" { 512 } else { 1 }] {
            let error = decode(&bytes[..length], extension).expect_err(extension);
            assert!(
                error.message().contains("truncated") && error.place().is_some(),
                "{extension} {length}: {error}"
            );
        }
    }
    assert_eq!(decode(&[], "img").unwrap_err().message(), "the file is empty");
    assert!(decode(&[0; 368_640], "scp").unwrap_err().message().contains("does not start as a .scp file"));
    for length in [100, 102_400 + 512, 360 * 1024 - 8192] {
        assert!(decode(&vec![0; length], "img").unwrap_err().message().contains("truncated"));
    }
}

#[test]
fn no_damage_to_a_header_panics() {
    for (extension, bytes) in samples() {
        for round in 0..60 {
            let (mut bytes, seed) = (bytes.clone(), Seed::new(round).named(extension));
            let reach = bytes.len().min([48, 100, 720][round as usize % 3]);
            for change in 0..=round % 4 {
                let bits = seed.at(change).bits();
                bytes[(bits >> 32) as usize % reach] = [0, 0xFF, 0x80, bits as u8][(bits >> 8) as usize % 4];
            }
            match decode(&bytes, extension) {
                Ok(disk) => assert!(disk.places().iter().take(1).all(|&(c, h)| disk.scan(c, h).len() <= 255)),
                Err(error) => assert!(!error.message().is_empty()),
            }
        }
    }
}

#[test]
fn streams_are_loaded_as_a_set_and_a_bad_one_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    for name in ["Disk00.0.RAW", "Disk07.1.RAW"] {
        std::fs::write(path(name), kryoflux()).unwrap();
    }
    for given in [path(""), path("Disk07.1.RAW")] {
        assert_eq!(formats::load(&given, &MediaOptions::default()).unwrap().places(), [(0, 0), (7, 1)]);
        assert!(formats::inputs(&given).contains(&path("Disk00.0.RAW")));
    }
    std::fs::write(path("Disk01.0.RAW"), &kryoflux()[..999]).unwrap();
    let error = formats::load(&path(""), &MediaOptions::default()).unwrap_err();
    assert!(error.to_string().ends_with(
        "Disk01.0.RAW: at byte 999: the file is truncated: it ends inside the stream, before its end block"
    ));
}

#[test]
fn a_small_file_cannot_ask_for_much_memory() {
    let mut imd = b"IMD 1.18\x1A\x05\0\0\xFF\x06".to_vec();
    imd.extend((0..255).chain([2, 0].repeat(255)));
    assert!(decode(&imd, "imd").unwrap_err().message().contains("far more data than a track holds"));
}
