//! Tracks captured from real drives, against what independent decoders read from them.

use std::path::PathBuf;

use serde_json::Value as Json;
use sha2::{Digest, Sha256};

use super::*;

fn data(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "../../shared/data", name].iter().collect()
}

fn expected_sectors(file: &str) -> Vec<Json> {
    let all: Vec<Json> = serde_json::from_slice(&std::fs::read(data("expected.json")).unwrap()).unwrap();
    all.iter().find(|entry| entry["file"] == file).unwrap()["sectors"].as_array().unwrap().clone()
}

/// Reads every sector of a capture, and gives the numbers of those that needed correcting.
fn read(name: &str, settings: &Settings) -> Vec<u8> {
    let file = format!("hard-disk/{name}");
    let mut b = Bench::with("wd1010", settings).unwrap();
    b.insert("hd0", data(&file)).unwrap();
    b.reset().unwrap();
    b.option("check", "ecc").unwrap();
    let (sectors, mut corrected) = (expected_sectors(&file), Vec::new());
    assert_eq!(sectors.len(), 17);
    for expected in (0..17).map(|turn| &sectors[turn * 3 % 17]) {
        let [cylinder, head, sector] =
            ["cylinder", "head", "sector"].map(|key| expected[key].as_u64().unwrap());
        let outcome = b.read_sector(cylinder as u16, head as u8, sector as u8).unwrap();
        assert_eq!(outcome.bad_block, expected["bad_block"] == true, "{name}, sector {sector}");
        if !outcome.bad_block {
            assert!(outcome.ok, "{name}, sector {sector}: {:02X}", outcome.error);
            let hash = expected.get("sha256_corrected").unwrap_or(&expected["sha256"]);
            assert_eq!(format!("{:x}", Sha256::digest(&outcome.data)), *hash, "{name}, sector {sector}");
            corrected.extend(outcome.corrected.then_some(sector as u8));
        }
    }
    assert_clean(&mut b);
    corrected
}

#[test]
#[ignore = "needs ../shared/data"]
fn real_tracks_read_with_no_error_but_the_known_defect() {
    for (name, corrected) in
        [("WD1003V-MM2.tr", &[][..]), ("WD1003V-MM2_int.tr", &[]), ("AMS1100M4.tr", &[9])]
    {
        assert_eq!(read(name, &Settings::default()), corrected, "{name}");
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn real_tracks_read_with_the_separator_well_off_its_design() {
    let changes: [(&str, wdsim_core::Param); 6] = [
        ("ONESHOT.width", "225ns".into()),
        ("ONESHOT.width", "270ns".into()),
        ("FILTER.gain", 4.5e-3.into()),
        ("FILTER.gain", 9e-3.into()),
        ("hd0.speed_error", 2.0.into()),
        ("hd0.speed_error", (-2.0).into()),
    ];
    for (name, value) in changes {
        let settings = Settings::default().with_param(name, value);
        assert_eq!(read("WD1003V-MM2_int.tr", &settings), [0; 0], "{name}");
        assert_eq!(read("AMS1100M4.tr", &settings), [9], "{name}");
    }
}
