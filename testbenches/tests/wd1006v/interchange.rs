//! Disks from and for other controllers and tools.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value as Json;
use sha2::{Digest, Sha256};

use super::*;

#[test]
fn a_disk_that_the_wd1002_formatted_and_wrote_serves_this_card_and_the_reverse() -> Result<()> {
    let start = |name: &str| {
        let mut settings = Settings::default().with_param("hd0.settle", "1ms");
        if name == "wd1002-05" {
            settings = settings.with_param("CP.self_check", "1ms");
        }
        let mut b = Bench::with(name, &settings)?;
        b.reset().map(|()| b)
    };
    let order = Vec::from_iter((0..17).map(|place| 1 + place * 6 % 17));
    for (maker, user) in [("wd1002-05", "wd1006v-mm2"), ("wd1006v-mm2", "wd1002-05")] {
        let (mut maker, mut user) = (start(maker)?, start(user)?);
        maker.blank("hd0")?;
        assert!(maker.format_track(300, 5, &order)?.ok && maker.write_sector(300, 5, 2, &[0x6D; 512])?.ok);

        user.insert_disk("hd0", maker.disk("hd0")?)?;
        for number in 1..=17 {
            let outcome = user.read_sector(300, 5, number)?;
            assert_eq!((outcome.status, outcome.data), (0x50, vec![if number == 2 { 0x6D } else { 0 }; 512]));
        }
        assert!(user.write_sector(300, 5, 1, &patterns([(1, 2, 3)]))?.ok);

        maker.insert_disk("hd0", user.disk("hd0")?)?;
        for (number, data) in [(1, patterns([(1, 2, 3)])), (order[1], vec![0; 512])] {
            let outcome = maker.read_sector(300, 5, number)?;
            assert_eq!((outcome.status, outcome.data), (0x50, data));
        }
        clean(maker).and(clean(user))?;
    }
    Ok(())
}

fn shared(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "../../shared/data", name].iter().collect()
}

#[test]
#[ignore = "needs ../shared/data"]
fn real_tracks_read_as_independent_decoders_read_them() -> Result<()> {
    let all: Vec<Json> = serde_json::from_slice(&std::fs::read(shared("expected.json")).unwrap()).unwrap();
    let captures = [("WD1003V-MM2.tr", 0), ("WD1003V-MM2_int.tr", 0), ("AMS1100M4.tr", 9)];
    for ((name, defective), percent) in
        captures.into_iter().flat_map(|each| [(each, 0.0), (each, -2.0), (each, 2.0)])
    {
        let file = format!("hard-disk/{name}");
        let mut b = Bench::with("wd1006v-mm2", &Settings::default().with_param("hd0.speed_error", percent))?;
        b.insert("hd0", shared(&file))?;
        b.reset()?;
        let mut sectors =
            all.iter().find(|entry| entry["file"] == file).unwrap()["sectors"].as_array().unwrap().clone();
        sectors.sort_by_key(|sector| sector["sector"].as_u64());
        assert_eq!(sectors.len(), 17);
        for expected in sectors {
            let [cylinder, head, sector] =
                ["cylinder", "head", "sector"].map(|key| expected[key].as_u64().unwrap());
            let outcome = b.read_sector(cylinder as u16, head as u8, sector as u8)?;
            let context = format!("{name} at {percent} %, sector {sector}");
            if expected["bad_block"] == true {
                assert_eq!(ending(outcome), (0x51, 0x80), "{context}");
                continue;
            }
            assert_eq!(outcome.status, if sector == defective { 0x54 } else { 0x50 }, "{context}");
            let hash = expected.get("sha256_corrected").unwrap_or(&expected["sha256"]);
            assert_eq!(format!("{:x}", Sha256::digest(&outcome.data)), *hash, "{context}");
        }
        clean(b)?;
    }
    Ok(())
}

#[track_caller]
fn tool(folder: &Path, line: &str) -> Vec<u8> {
    let path = format!("{}:/usr/sbin:/sbin", std::env::var("PATH").unwrap_or_default());
    let words = Vec::from_iter(line.split(' '));
    let output =
        Command::new(words[0]).args(&words[1..]).current_dir(folder).env("PATH", path).output().expect(line);
    assert!(output.status.success(), "{line}: {output:?}");
    output.stdout
}

#[test]
#[ignore = "needs mtools and dosfstools"]
fn a_fat_volume_written_through_the_card_passes_fsck_with_its_files_intact() -> Result<()> {
    let temporary = tempfile::tempdir().unwrap();
    let folder = temporary.path();
    let files = [("BIG.BIN", pattern(1, 1, 1, 40_000)), ("SUB/NOTE.TXT", pattern(2, 2, 2, 700))];
    tool(folder, "mformat -C -i made.img -t 5 -h 2 -s 17 -r 2 ::");
    tool(folder, "mmd -i made.img ::SUB");
    for (name, data) in &files {
        std::fs::write(folder.join("file"), data).unwrap();
        tool(folder, &format!("mcopy -i made.img file ::{name}"));
    }
    let image = std::fs::read(folder.join("made.img")).unwrap();
    assert_eq!(image.len(), 5 * 2 * 17 * 512);

    let mut b = Bench::new("wd1006v-mm2")?;
    b.blank("hd0")?;
    b.reset()?;
    b.option("precomp", 4)?;
    let order = Vec::from_iter((0..17).map(|place| 1 + place * 9 % 17));
    for (track, data) in image.chunks(17 * 512).enumerate() {
        let (cylinder, head) = (track as u16 / 2, track as u8 % 2);
        assert!(b.format_track(cylinder, head, &order)?.ok);
        for (number, data) in (1..).zip(data.chunks(512)) {
            assert!(b.write_sector(cylinder, head, number, data)?.ok);
        }
    }
    b.save("hd0", folder.join("saved.img"), false)?;

    tool(folder, "fsck.fat -n saved.img");
    for (name, data) in &files {
        assert!(tool(folder, &format!("mtype -i saved.img ::{name}")) == *data, "{name}");
    }
    assert!(std::fs::read(folder.join("saved.img")).unwrap() == image);
    clean(b)
}
