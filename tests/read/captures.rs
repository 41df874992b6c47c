//! Real captures and other tools' files, through the pins, against what independent tools read from them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::{Ran, hash, wdsim};

fn data() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data")
}

fn expected(file: &str) -> Value {
    let entries: Vec<Value> =
        serde_json::from_slice(&std::fs::read(data().join("expected.json")).unwrap()).unwrap();
    entries.into_iter().find(|entry| entry["file"] == file).unwrap()
}

fn address(sector: &Value) -> [u64; 3] {
    ["cylinder", "head", "sector"].map(|key| sector[key].as_u64().unwrap())
}

/// Reads a file, and checks that each sector that is called good has the expected data. Gives the numbers of the others.
fn read(board: &str, file: &str, flags: &str, count: usize) -> (Ran, Vec<u64>) {
    let ran = wdsim(&data(), format!("read {file} --board {board} --json {flags}").trim());
    let (sectors, entry) = (ran.sectors(), expected(file));
    assert_eq!(
        (sectors.len(), sectors.iter().map(address).collect::<BTreeSet<_>>().len()),
        (count, count),
        "{file}: {}",
        ran.err
    );
    let (good, bad): (Vec<&Value>, Vec<&Value>) =
        sectors.iter().partition(|sector| sector["data_ok"] == true);
    for sector in good {
        let mut listed =
            entry["sectors"].as_array().unwrap().iter().filter(|listed| address(listed) == address(sector));
        let listed = listed.find(|listed| listed["data_ok"] == true || !listed["sha256_corrected"].is_null());
        let listed = listed.unwrap_or_else(|| panic!("{file}: {sector} should not be good"));
        assert_eq!(
            &sector["sha256"],
            listed.get("sha256_corrected").unwrap_or(&listed["sha256"]),
            "{file}: {sector}"
        );
        assert_eq!(
            (&sector["size"], &sector["deleted"]),
            (&listed["size"], &listed["deleted"].as_bool().unwrap_or(false).into())
        );
    }
    assert_eq!(ran.status, i32::from(!bad.is_empty() || count == 0), "{file}: {}", ran.err);
    let bad = bad.into_iter().map(|sector| address(sector)[2]).collect();
    (ran, bad)
}

fn reads_whole(board: &str, file: &str, count: usize) {
    assert_eq!(read(board, file, "", count).1, [0; 0], "{file} on {board}");
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_wd1772_reads_real_tracks() {
    reads_whole("wd1772", "floppy-flux/fdd_fm.sr", 10);
    reads_whole("wd1772", "floppy-flux/fdd_mfm.sr", 18);
    reads_whole("wd1772", "floppy-flux/sector_test_360k_c0_c39.scp", 36);
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_wd1772_reads_a_whole_real_disk() {
    let (folder, file) = (tempfile::tempdir().unwrap(), "floppy-flux/sector_test_360k_kryoflux");
    let image = folder.path().join("disk.img");
    let ran = wdsim(&data(), &format!("read {file} --board wd1772 -o {}", image.display()));
    assert!(
        ran.status == 0 && ran.out.starts_with("720 sectors on 80 tracks, MFM at 250 kbit/s: 720 good"),
        "{}{}",
        ran.out,
        ran.err
    );
    assert_eq!(expected(file)["sha256_chs"], hash(&std::fs::read(image).unwrap()));
}

#[test]
#[ignore = "needs ../shared/data"]
fn an_unformatted_track_gives_no_sector_and_says_so() {
    let (ran, _) = read("wd1772", "floppy-flux/unformatted/track40.0.raw", "", 0);
    assert!(
        ran.err.contains("cylinder 40 head 0: no sector") && ran.err.contains("unformatted"),
        "{}",
        ran.err
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn odd_sectors_reach_the_host_as_they_are_on_the_disk() {
    let file = "floppy-images/odd.scp";
    let sectors = wdsim(&data(), &format!("read {file} --board wd1772 --retries 0 --json")).sectors();
    let entry = expected(file);
    assert_eq!(sectors.len(), 79);
    for listed in entry["sectors"].as_array().unwrap() {
        let ours = sectors
            .iter()
            .find(|ours| address(ours) == address(listed) && ours["track"] == listed["track"])
            .unwrap();
        assert_eq!(ours["found"], listed["id_ok"], "{listed}");
        for key in ["size", "data_ok", "deleted", "sha256"].into_iter().filter(|_| listed["id_ok"] == true) {
            assert_eq!(ours[key], listed[key], "{listed}");
        }
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_wd1002_reads_real_tracks_and_corrects_a_real_defect() {
    let tracks =
        ["hdd_mfm_WD1003V-MM2.sr", "hdd_mfm_WD1003V-MM2_int.sr", "WD1003V-MM2.tr", "WD1003V-MM2_int.tr"];
    for file in tracks {
        reads_whole("wd1002-05", &format!("hard-disk/{file}"), 17);
    }
    for file in ["hard-disk/hdd_mfm_AMS1100M4.sr", "hard-disk/AMS1100M4.tr"] {
        let (ran, _) = read("wd1002-05", file, "", 17);
        let sectors = ran.sectors();
        let with = |key: &str, value: bool| {
            Vec::from_iter(
                sectors.iter().filter(|sector| sector[key] == value).map(|sector| address(sector)[2]),
            )
        };
        assert_eq!(
            [with("data_ok", false), with("bad_block", true), with("corrected", true)],
            [[1], [1], [9]]
        );
    }
    reads_whole("wd1002-05", "floppy-flux/fdd_mfm.sr", 18);
    reads_whole("wd1002-05", "floppy-flux/sector_test_360k_c0_c39.scp", 36);
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_wd1002_reads_emulator_files_of_each_size_and_check() {
    for (file, count, spoiled) in [
        ("WD1003V-MM2_int", 17, &[][..]),
        ("wd1002-05_ecc32", 136, &[5]),
        ("wd1010_crc16_3b1", 204, &[7]),
        ("wd2010_1024", 36, &[]),
        ("wd2010_256", 128, &[]),
    ] {
        assert_eq!(read("wd1002-05", &format!("hard-disk/{file}.emu"), "", count).1, spoiled, "{file}");
    }
    // The ident byte changes from FE to FF here.
    let ran = wdsim(&data(), "read hard-disk/wd1010_crc16_260cyl.emu --board wd1002-05 --cylinders 255-256");
    assert!(ran.status == 0 && ran.out.contains("34 good"), "{}{}", ran.out, ran.err);
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_wd1002_says_why_other_controllers_tracks_give_no_sector() {
    for (file, why) in
        [("hdd_rll_WD1006V-SR2.sr", "RLL 2,7"), ("hdd_mfm_RQDX3.sr", "another controller's layout")]
    {
        let (ran, _) = read("wd1002-05", &format!("hard-disk/{file}"), "", 0);
        assert!(ran.err.contains(why), "{}", ran.err);
    }
}
