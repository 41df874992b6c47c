//! Real captures and other tools' files, against what independent decoders read from them.

use std::path::PathBuf;

use serde_json::Value as Json;
use sha2::{Digest, Sha256};
use wdsim_testbenches::media::{self, MediaOptions};
use wdsim_testbenches::read::{ReadOptions, SectorRead, read_disk};

use super::*;

fn data(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "../../shared/data", name].iter().collect()
}

/// Reads some cylinders of a file. Every sector must be found, with the data that is listed for it.
fn read(file: &str, cylinders: std::ops::RangeInclusive<u16>, count: usize) -> Vec<SectorRead> {
    let all: Vec<Json> = serde_json::from_slice(&std::fs::read(data("expected.json")).unwrap()).unwrap();
    let listed = all.iter().find(|entry| entry["file"] == file).unwrap()["sectors"].as_array().unwrap();
    let (mut b, mut options) = (Bench::new("ngen").unwrap(), ReadOptions::default());
    options.cylinders = cylinders;
    let disk = media::load(&data(file), &MediaOptions::default()).unwrap();
    let sectors = read_disk(&mut b, &disk, &options, |_, _| ()).unwrap().sectors;
    assert_eq!(sectors.len(), count, "{file}");
    for SectorRead { id, outcome, .. } in &sectors {
        let hash = format!("{:x}", Sha256::digest(&outcome.data));
        let same = |listed: &Json| {
            listed["cylinder"] == id.cylinder
                && listed["head"] == id.head
                && listed["sector"] == id.sector
                && (listed["sha256"] == hash || listed["data_ok"] == false && !outcome.ok)
        };
        assert!(outcome.found && listed.iter().any(same), "{file}: {id:?}");
    }
    assert_clean(&mut b);
    sectors
}

fn good(sectors: Vec<SectorRead>) -> usize {
    sectors.iter().filter(|sector| sector.data_ok()).count()
}

#[test]
#[ignore = "needs ../shared/data"]
fn real_floppies_read_whole() {
    assert_eq!(good(read("floppy-flux/fdd_mfm.sr", 0..=99, 18)), 18);
    assert_eq!(good(read("floppy-flux/sector_test_360k_c0_c39.scp", 0..=99, 36)), 36);
}

#[test]
#[ignore = "needs ../shared/data"]
fn another_tools_crc_disk_reads_but_for_its_spoiled_sector() {
    assert_eq!(good(read("hard-disk/wd1010_crc16_3b1.emu", 2..=2, 68)), 67);
}

#[test]
#[ignore = "needs ../shared/data"]
fn on_real_ecc_tracks_all_17_ids_are_found_and_the_data_is_right_but_for_its_check() {
    for file in ["hard-disk/WD1003V-MM2.tr", "hard-disk/WD1003V-MM2_int.tr"] {
        assert!(read(file, 0..=0, 17).iter().all(|sector| sector.outcome.error == 0x40), "{file}");
    }
}
