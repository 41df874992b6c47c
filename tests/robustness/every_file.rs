//! Every disk file of `expected.json` on every board: its sectors, or the reason why not.
//!
//! Only the fourth track of a disk is read, or its last if it has fewer, unless `WDSIM_WHOLE` is set.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use wdsim::{Bench, Result, Settings};
use wdsim_drives::smd::Pack;
use wdsim_drives::{Check, Disk, Encoding, Found, Kind};
use wdsim_testbenches::media::{self, MediaOptions};
use wdsim_testbenches::read::{ReadOptions, Reading, read_disk, read_pack};

pub(crate) fn data() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data")
}

fn hash(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}

/// Whether the board's manual says that it reads such a sector.
fn is_able(board: &str, found: &Found) -> bool {
    let (rate, size, check) = (found.bit_rate / 1000, found.sector.size(), found.sector.check);
    match (board, found.encoding) {
        ("wd1770" | "wd1772", Encoding::Fm) => rate == 125,
        ("wd1770" | "wd1772" | "wd1002-05" | "ngen", Encoding::Mfm) => rate == 250,
        ("wd2797" | "wd1006v-mm2", Encoding::Fm | Encoding::Mfm) => true,
        ("ngen", Encoding::Wd1010) => check == Check::Crc,
        // The bare WD1010 hands its host the ECC bytes to check.
        ("wd1010" | "wd1002-05" | "wd1002-hdo", Encoding::Wd1010) => true,
        ("wd1006v-mm1" | "wd1006v-mm2", Encoding::Wd1010) => (size, check) == (512, Check::Ecc),
        _ => false,
    }
}

/// What the independent tools found. Where they give only the hash of a whole disk, the software
/// decoder splits that into sectors.
fn expected_sectors(entry: &Value, disk: &Disk) -> Vec<Value> {
    if let Some(listed) = entry["sectors"].as_array() {
        return listed.clone();
    }
    let mut all = Vec::from_iter(
        disk.places().into_iter().flat_map(|(c, h)| disk.scan(c, h)).map(|found| found.sector),
    );
    all.sort_by_key(|sector| (sector.cylinder, sector.head, sector.sector));
    let data = Vec::from_iter(all.iter().map(|sector| sector.data.clone().unwrap()));
    assert_eq!(entry["sha256_chs"], hash(&data.concat()), "{}", entry["file"]);
    let listed = all.iter().zip(data).map(|(sector, data)| {
        json!({
            "cylinder": sector.cylinder, "head": sector.head, "sector": sector.sector,
            "id_ok": true, "data_ok": true, "sha256": hash(&data),
        })
    });
    listed.collect()
}

fn sample(disk: &Disk) -> ReadOptions {
    let mut options = ReadOptions::default();
    if std::env::var_os("WDSIM_WHOLE").is_none()
        && let Some(&(cylinder, head)) = disk.places().iter().take(4).next_back()
    {
        (options.cylinders, options.heads) = (cylinder..=cylinder, head.into()..=head.into());
        options.retries = 1;
    }
    options
}

fn bench(board: &str) -> Result<Bench> {
    let mut settings = Settings::default().with_watch(None);
    if board.starts_with("wd1002") {
        settings = settings.with_param("CP.self_check", "1ms");
    }
    Bench::with(board, &settings)
}

/// What is wrong with a reading, and how many sectors it had as it should.
fn judge(
    board: &str,
    disk: &Disk,
    expected: &[Value],
    options: &ReadOptions,
    reading: &Reading,
) -> (Vec<String>, usize) {
    let (mut faults, mut right) = (Vec::new(), 0);
    let asked =
        |place: &(u16, u8)| options.cylinders.contains(&place.0) && options.heads.contains(&place.1.into());
    for place in disk.places().into_iter().filter(asked) {
        let explained = reading.remarks.iter().any(|remark| remark.serious && remark.tracks.contains(&place));
        let scanned = disk.scan(place.0, place.1);
        if scanned.is_empty() && !explained && reading.sectors.is_empty() {
            faults.push(format!("{place:?} gives no sector and no reason"));
        }
        for found in scanned.iter().filter(|found| found.sector.id_ok) {
            let id = (found.sector.cylinder, found.sector.head, found.sector.sector);
            let is_it = |listed: &&Value| {
                (listed["cylinder"] == id.0 && listed["head"] == id.1 && listed["sector"] == id.2)
                    && (listed["track"].is_null() || listed["track"] == json!(place))
            };
            // Of a damaged track we may find more than the other tool did.
            let Some(listed) = expected.iter().find(is_it) else { continue };
            let mut ours = reading.sectors.iter().filter(|ours| ours.track == place);
            let ours = ours.find(|ours| (ours.id.cylinder, ours.id.head, ours.id.sector) == id);
            let good = ours.filter(|ours| ours.data_ok()).map(|ours| &ours.outcome);
            let sound = listed["data_ok"] == true;
            let fault = match good {
                Some(good) if good.corrected || sound => {
                    let data = listed.get("sha256_corrected").unwrap_or(&listed["sha256"]);
                    (*data != hash(&good.data) || good.deleted != (listed["deleted"] == true))
                        .then_some("is wrong")
                }
                Some(_) => (!listed["sha256"].is_null()).then_some("is called good"),
                None if !is_able(board, found) => (!explained).then_some("is lost with no reason"),
                None if listed["bad_block"] == true => {
                    ours.is_none_or(|ours| !ours.outcome.bad_block).then_some("has no bad-block mark")
                }
                // A controller that seeks by itself cannot be asked for an ID that names another track.
                None if (id.0, id.1) != place && explained => None,
                // One that the other tool read in only some turns may take more tries than we make.
                None => (sound && listed["good_reads"] == listed["reads"]).then_some("is not read"),
            };
            right += usize::from(fault.is_none() && good.is_some());
            faults.extend(fault.map(|fault| format!("{id:?} on {place:?} {fault}")));
        }
    }
    (faults, right)
}

/// What is wrong with what a board makes of a file, and how many sectors it reads rightly.
fn try_board(board: &str, entry: &Value, disk: &Disk, expected: &[Value]) -> Result<(Vec<String>, usize)> {
    let (mut bench, options) = (bench(board)?, sample(disk));
    let (path, mut media) = (data().join(entry["file"].as_str().unwrap()), MediaOptions::default());
    let data_alone = entry["encoding"].is_null();
    let refused = |reading: Result<Reading>, reasons: &[&str]| match reading {
        Err(error) if reasons.iter().any(|reason| error.message().contains(reason)) => Ok((Vec::new(), 0)),
        Err(error) => Err(error),
        Ok(_) => Ok((vec!["it is not refused".to_owned()], 0)),
    };
    let reading = if bench.takes_packs("hd0") {
        media.geometry = (entry["format"] == "raw" && data_alone).then(|| "20x4x17".parse()).transpose()?;
        let reading =
            Pack::load(&path, &media).and_then(|pack| read_pack(&mut bench, &pack, &options, |_, _| ()));
        if !data_alone {
            return refused(reading, &["SMD"]);
        }
        reading?
    } else if bench.drives().iter().all(|drive| drive.1 != disk.kind()) {
        return refused(read_disk(&mut bench, disk, &options, |_, _| ()), &["has no drive for one"]);
    } else if data_alone {
        (media.kind, media.check) = (Some(Kind::Hard), bench.usual_check());
        read_disk(&mut bench, &media::load(&path, &media)?, &options, |_, _| ())?
    } else {
        read_disk(&mut bench, disk, &options, |_, _| ())?
    };
    let (mut faults, right) = judge(board, disk, expected, &options, &reading);
    faults.extend((data_alone && !reading.is_whole()).then(|| "it is not read whole".to_owned()));
    faults.truncate(4);
    let remarks = reading.remarks.iter().map(|remark| format!("({})", remark.message));
    faults.extend(remarks.take(if faults.is_empty() { 0 } else { 3 }));
    Ok((faults, right))
}

fn try_files(folders: &[&str], count: usize) {
    let entries: Vec<Value> =
        serde_json::from_slice(&std::fs::read(data().join("expected.json")).unwrap()).unwrap();
    let chosen =
        |entry: &&Value| folders.iter().any(|start| entry["file"].as_str().unwrap().starts_with(start));
    assert_eq!(entries.iter().filter(chosen).count(), count);
    let (mut failures, mut read) = (Vec::new(), BTreeMap::new());
    for entry in entries.iter().filter(chosen) {
        let file = entry["file"].as_str().unwrap();
        let disk = media::load(&data().join(file), &MediaOptions::default()).unwrap();
        let expected = expected_sectors(entry, &disk);
        for board in wdsim_boards::board_names() {
            let tried = try_board(board, entry, &disk, &expected);
            let (faults, right) = tried.unwrap_or_else(|error| (vec![error.to_string()], 0));
            *read.entry(board).or_insert(0) += right;
            failures
                .extend((!faults.is_empty()).then(|| format!("{file} on {board}: {}", faults.join("; "))));
        }
    }
    println!("sectors read: {read:?}");
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert!(read.values().filter(|count| **count > 0).count() >= 5);
}

#[test]
#[ignore = "needs ../shared/data"]
fn floppy_flux() {
    try_files(&["floppy-flux/"], 8);
}

#[test]
#[ignore = "needs ../shared/data"]
fn floppy_images() {
    try_files(&["floppy-images/"], 19);
}

#[test]
#[ignore = "needs ../shared/data"]
fn hard_disks() {
    try_files(&["hard-disk/", "waveforms/rqdx3"], 21);
}
