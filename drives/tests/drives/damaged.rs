//! Truncated files and lying headers get an error, and nothing gets a panic.

use wdsim_core::{Result, Seed};
use wdsim_drives::Disk;
use wdsim_drives::formats::{self, MediaOptions};

use crate::samples::{self, chd, kryoflux};

fn decode(bytes: &[u8], extension: &str) -> Result<Disk> {
    formats::decode(bytes.to_vec(), extension, &MediaOptions::default())
}

#[test]
fn content_decides_the_format_and_a_truncated_file_is_refused() {
    for (extension, bytes) in samples::all() {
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
    for (extension, bytes) in samples::all() {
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
    for (at, length, message) in
        [(32, u32::MAX, "more than the limit"), (36, 700 << 20, "truncated"), (56, u32::MAX, "damaged")]
    {
        let mut chd = chd();
        chd[at..at + 4].copy_from_slice(&length.to_be_bytes());
        assert!(decode(&chd, "chd").unwrap_err().message().contains(message), "{at}");
    }
}
