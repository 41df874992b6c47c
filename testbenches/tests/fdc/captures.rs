//! Real disks, and tracks that were tried on a real chip.

use std::path::{Path, PathBuf};

use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::rig::*;

fn data(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data").join(name)
}

fn json(name: &str) -> Value {
    serde_json::from_str(&std::fs::read_to_string(data(name)).unwrap()).unwrap()
}

fn number(value: &Value) -> u64 {
    value.as_u64().unwrap()
}

/// Chris Evans's tracks, with the error that a BBC Micro's WD1770 gave for each.
#[test]
#[ignore = "needs ../shared/data"]
fn seven_fm_tracks_give_what_a_real_wd1770_gave() -> Result<()> {
    let file = json("wd1770-measured/fm_cases.json");
    let cases = file["cases"].as_array().unwrap();
    assert_eq!(cases.len(), 7);
    for (case, board) in cases.iter().flat_map(|case| ["wd1770", "wd1772"].map(|board| (case, board))) {
        let mut track = TrackBuilder::new(Recording::SD);
        for run in case["track"].as_array().unwrap() {
            let [data, clock] =
                [1, 2].map(|index| u8::from_str_radix(run[index].as_str().unwrap(), 16).unwrap());
            (0..number(&run[0])).for_each(|_| _ = track.clocked(data, clock));
        }
        let expected = match case["reported_code"].as_str().unwrap() {
            "0x0C" => (0x18, 0),
            "0x0E" => (0x08, 256),
            "0x18" => (0x10, 0),
            other => panic!("unknown error {other}"),
        };
        let (status, data) = read(&mut with_track(board, Recording::SD, track.finish()?)?, 0)?;
        assert_eq!((status, data.len()), expected, "{}", case["name"]);
    }
    Ok(())
}

/// Reads each sector that independent tools found good, once, and returns how many there were.
fn read_capture(board: &str, settings: &Settings, file: &str) -> Result<usize> {
    let all = json("expected.json");
    let entry = all.as_array().unwrap().iter().find(|entry| entry["file"] == file).unwrap();
    let mut b = Bench::with(board, settings)?;
    b.insert("fd0", data(file))?;
    b.option("encoding", entry["encoding"].as_str().unwrap())?;
    b.option("bit_rate", number(&entry["bit_rate"]) as i64)?;
    b.reset()?;
    let mut seen = std::collections::BTreeSet::new();
    for sector in entry["sectors"].as_array().unwrap().iter().filter(|sector| sector["data_ok"] == true) {
        let [cylinder, head, id] = ["cylinder", "head", "sector"].map(|key| number(&sector[key]));
        if seen.insert((cylinder, head, id)) {
            let read = b.read_sector(cylinder as u16, head as u8, id as u8)?;
            let hash: String = Sha256::digest(&read.data).iter().map(|byte| format!("{byte:02x}")).collect();
            assert!(
                read.ok && sector["sha256"] == hash,
                "{board} {file} {cylinder}/{head}/{id}: {:02X}",
                read.status
            );
        }
    }
    Ok(seen.len())
}

#[test]
#[ignore = "needs ../shared/data"]
fn each_separator_reads_the_real_captures_at_its_first_try() -> Result<()> {
    let fixed = settings().with_param("U1.separator", "fixed");
    for (board, settings) in [("wd1772", settings()), ("wd1770", fixed), ("wd2797", settings())] {
        for (file, sectors) in [("fdd_fm.sr", 10), ("fdd_mfm.sr", 18), ("sector_test_360k_c0_c39.scp", 36)] {
            assert_eq!(read_capture(board, &settings, &format!("floppy-flux/{file}"))?, sectors);
        }
    }
    Ok(())
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_wd2797_reads_the_whole_360k_disk() -> Result<()> {
    let mut b = Bench::with("wd2797", &settings())?;
    b.insert("fd0", data("floppy-flux/sector_test_360k_kryoflux"))?;
    b.reset()?;
    let image = std::fs::read(data("floppy-images/sector_test_360k.img")).unwrap();
    for (index, expected) in image.chunks(512).enumerate() {
        let read = b.read_sector(index as u16 / 18, (index / 9 % 2) as u8, (index % 9) as u8 + 1)?;
        assert!(read.ok && read.data == expected, "sector {index}: {:02X}", read.status);
    }
    Ok(())
}
