//! Other people's files, against what independent tools read from them.

use std::path::{Path, PathBuf};

use serde_json::Value;
use sha2::{Digest, Sha256};
use wdsim_drives::formats::{self, MediaOptions};
use wdsim_drives::{Disk, Found};

pub(crate) fn data() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data")
}

fn hash(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}

fn compare(entry: &Value, disk: &Disk) {
    let file = &entry["file"];
    let mut all: Vec<((u16, u8), Found)> = Vec::new();
    for (cylinder, head) in disk.places() {
        all.extend(disk.scan(cylinder, head).into_iter().map(|found| ((cylinder, head), found)));
    }
    if let Some(rate) = entry["bit_rate"].as_u64().filter(|_| !all.is_empty()) {
        let rate = if rate == 300_000 { 250_000 } else { rate };
        assert_eq!(all.iter().map(|(_, found)| u64::from(found.bit_rate)).max(), Some(rate), "{file}");
    }
    for sector in entry["sectors"].as_array().into_iter().flatten() {
        let is_it = |(place, found): &&((u16, u8), Found)| {
            let ours = &found.sector;
            (sector["cylinder"] == ours.cylinder
                && sector["head"] == ours.head
                && sector["sector"] == ours.sector)
                && (sector["track"].is_null()
                    || (sector["track"][0] == place.0 && sector["track"][1] == place.1))
        };
        let ours = &all.iter().find(is_it).unwrap_or_else(|| panic!("{file} lacks {sector}")).1.sector;
        assert!(sector["size"] == ours.size() && sector["id_ok"] == ours.id_ok, "{file}: {sector}");
        if ours.id_ok && !sector["sha256"].is_null() {
            assert_eq!(sector["data_ok"], ours.data_ok, "{file}: {sector}");
            assert!(sector["deleted"].is_null() || sector["deleted"] == ours.deleted, "{file}: {sector}");
            assert!(
                sector["bad_block"].is_null() || sector["bad_block"] == ours.bad_block,
                "{file}: {sector}"
            );
            // The wrong bits of a real defect depend on the separator.
            if ours.data_ok || entry["real_capture"] == false {
                assert_eq!(sector["sha256"], hash(ours.data.as_ref().unwrap()), "{file}: {sector}");
            }
        }
    }
    match (entry["sector_count"].as_u64(), entry["sectors"].as_array()) {
        (Some(count), _) => {
            all.sort_by_key(|(place, found)| (*place, found.sector.sector));
            let bytes: Vec<u8> =
                all.iter().flat_map(|(_, found)| found.sector.data.clone().unwrap()).collect();
            assert_eq!(
                (all.len() as u64, hash(&bytes).as_str()),
                (count, entry["sha256_chs"].as_str().unwrap()),
                "{file}"
            );
        }
        // Of a damaged track we may find more than the other tool did.
        (_, Some(listed)) if entry["real_capture"] == false || listed.is_empty() => {
            assert_eq!(all.len(), listed.len(), "{file}")
        }
        _ => {}
    }
}

fn check(formats: &[&str], count: usize) {
    let entries: Vec<Value> =
        serde_json::from_slice(&std::fs::read(data().join("expected.json")).unwrap()).unwrap();
    let entries: Vec<&Value> =
        entries.iter().filter(|entry| formats.iter().any(|format| entry["format"] == *format)).collect();
    assert_eq!(entries.len(), count);
    for entry in entries {
        let disk = formats::load(&data().join(entry["file"].as_str().unwrap()), &MediaOptions::default());
        compare(entry, &disk.unwrap_or_else(|error| panic!("{error}")));
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn floppy_flux() {
    check(&["scp", "kryoflux-stream", "kryoflux-stream-set"], 8);
}

#[test]
#[ignore = "needs ../shared/data"]
fn floppy_cells() {
    check(&["hfe-v1", "hfe-v3"], 6);
}

#[test]
#[ignore = "needs ../shared/data"]
fn sector_images() {
    check(&["raw", "st", "ssd", "msa", "imd", "dsk", "edsk", "td0"], 12);
}

#[test]
#[ignore = "needs ../shared/data"]
fn hard_disks() {
    check(&["mfm-transitions", "mfm-emulator", "chd-v5"], 12);
}
