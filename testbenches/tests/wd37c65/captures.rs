//! Real disks, against what independent tools read from them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::Value;
use sha2::{Digest, Sha256};
use wdsim_testbenches::media::{self, MediaOptions};
use wdsim_testbenches::read::{ReadOptions, Reading, read_disk};

use crate::rig::*;

/// Hashes of data by cylinder, head and sector.
type Hashes = BTreeMap<[u64; 3], String>;

fn data(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data").join(name)
}

fn read_file(file: &str, settings: &Settings) -> Result<Reading> {
    let disk = media::load(&data(file), &MediaOptions::default())?;
    read_disk(&mut Bench::with(CARD, settings)?, &disk, &ReadOptions::default(), |_, _| {})
}

fn recovered(reading: Reading) -> Hashes {
    let good = reading.sectors.into_iter().filter(|sector| sector.data_ok());
    let hash = |data: &[u8]| Sha256::digest(data).iter().map(|byte| format!("{byte:02x}")).collect();
    good.map(|read| {
        ([read.id.cylinder.into(), read.id.head.into(), read.id.sector.into()], hash(&read.outcome.data))
    })
    .collect()
}

fn expected(file: &str) -> Hashes {
    let all: Value = serde_json::from_str(&std::fs::read_to_string(data("expected.json")).unwrap()).unwrap();
    let entry = all.as_array().unwrap().iter().find(|entry| entry["file"] == file).unwrap();
    let good = entry["sectors"].as_array().unwrap().iter().filter(|sector| sector["data_ok"] == true);
    let id = |sector: &Value| ["cylinder", "head", "sector"].map(|key| sector[key].as_u64().unwrap());
    good.map(|sector| (id(sector), sector["sha256"].as_str().unwrap().to_owned())).collect()
}

#[test]
#[ignore = "needs ../shared/data"]
fn sound_captures_read_as_other_tools_read_them() -> Result<()> {
    let in_at_drive = settings().with_param("fd0.model", "1.2m");
    let both_ends = "sector_test_360k_c0_c39.scp";
    for (name, settings, count) in [
        ("fdd_fm.sr", settings(), 10),
        ("fdd_mfm.sr", settings(), 18),
        (both_ends, settings(), 36),
        (both_ends, in_at_drive, 36),
    ] {
        let file = format!("floppy-flux/{name}");
        let got = recovered(read_file(&file, &settings)?);
        assert!(got.len() == count && got == expected(&file), "{name}: {}", got.len());
    }
    Ok(())
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_whole_360k_disk_reads() -> Result<()> {
    let reading = read_file("floppy-flux/sector_test_360k_kryoflux", &settings())?;
    assert!(reading.is_whole());
    let bytes = Vec::from_iter(reading.sectors.into_iter().flat_map(|sector| sector.outcome.data));
    assert!(bytes == std::fs::read(data("floppy-images/sector_test_360k.img")).unwrap());
    Ok(())
}

/// Every sector of each holds one fill byte, so one that Greaseweazle misses can be checked too.
#[test]
#[ignore = "needs ../shared/data"]
fn damaged_captures_give_what_greaseweazle_gets_and_nothing_wrong() -> Result<()> {
    for (name, count) in [("hd_ff_c18.scp", 18), ("hd_noisy_c36.scp", 17)] {
        let file = format!("floppy-flux/{name}");
        let (got, expected) = (recovered(read_file(&file, &settings())?), expected(&file));
        println!("{name}: {} of 20 sectors, and Greaseweazle {count}", got.len());
        assert!(
            expected.len() == count && expected.keys().all(|id| got.contains_key(id)),
            "{name}: {:?}",
            got.keys()
        );
        assert!(got.values().all(|hash| Some(hash) == expected.values().next()), "{name}");
    }
    Ok(())
}
