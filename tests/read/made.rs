//! Disks made here, for what the real captures do not show.

use std::fs;

use tempfile::TempDir;
use wdsim_core::Time;
use wdsim_drives::formats::{self, Format};
use wdsim_drives::{Disk, Geometry, Kind, Layout, Recording, Sector};
use wdsim_testbenches::pattern;

use crate::{hash, wdsim};

/// A folder with `disk.img`, whose sectors each hold their own pattern.
fn image(cylinders: u16, heads: u8, sectors: u8) -> (TempDir, Vec<u8>) {
    let tracks = (0..cylinders).flat_map(|cylinder| (0..heads).map(move |head| (cylinder, head)));
    let bytes: Vec<u8> =
        tracks.flat_map(|(c, h)| (1..=sectors).flat_map(move |sector| pattern(c, h, sector, 512))).collect();
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("disk.img"), &bytes).unwrap();
    (folder, bytes)
}

/// A folder with `odd.scp`: one track, with a deleted, a spoiled and a missing sector, and one that names another track.
fn odd() -> TempDir {
    let mut sectors: Vec<Sector> =
        [5, 1, 6, 2, 7, 4].map(|number| Sector::new(2, 0, number, pattern(2, 0, number, 256))).into();
    sectors[0].deleted = true;
    sectors[1].data_ok = false;
    (sectors[2].cylinder, sectors[2].head) = (33, 1);
    let mut disk = Disk::blank(Kind::Floppy);
    disk.set_track(2, 0, Layout::new(Recording::SD).track(&sectors).unwrap());
    let folder = tempfile::tempdir().unwrap();
    formats::save(&disk, &folder.path().join("odd.scp"), Format::Scp, false).unwrap();
    folder
}

#[test]
fn a_48_tpi_disk_reads_in_either_drive() {
    let (folder, bytes) = image(40, 2, 9);
    for drive in ["360k", "720k"] {
        let ran = wdsim(
            folder.path(),
            &format!("read disk.img --board wd1772 --drive {drive} --cylinders 3 -o out.img"),
        );
        assert_eq!(ran.status, 0, "{}", ran.err);
        assert!(fs::read(folder.path().join("out.img")).unwrap() == bytes[3 * 9216..4 * 9216]);
    }
}

#[test]
fn each_kind_of_sector_is_told_apart_and_keeps_its_place() {
    let folder = odd();
    let ran = wdsim(folder.path(), "read odd.scp --board wd1772 --retries 1 -o out.img");
    let words =
        |line: &str| line.split_whitespace().filter(|word| word.len() != 16).collect::<Vec<_>>().join(" ");
    let lines: Vec<String> = ran.out.lines().map(words).collect();
    // The status bits are the data sheet's: motor on 80, record type 20, record not found 10, CRC error 08.
    let rows = [
        "2 0 1 256 data error 88",
        "2 0 2 256 good 80",
        "2 0 3 256 not found 90",
        "2 0 4 256 good 80",
        "2 0 5 256 deleted A0",
        "33 1 6 256 good 80 on cylinder 2 head 0",
        "2 0 7 256 good 80",
    ];
    assert_eq!((ran.status, &lines[1..8]), (1, &rows.map(str::to_owned)[..]));
    let data = (1..=7).flat_map(|number| if number == 3 { vec![0; 256] } else { pattern(2, 0, number, 256) });
    assert!(fs::read(folder.path().join("out.img")).unwrap().into_iter().eq(data));
}

#[test]
fn a_simulator_s_vcd_of_read_data_plays_into_a_controller() {
    let disk =
        Disk::from_sectors(Geometry::new(1, 1, 2, 256), Layout::new(Recording::DD), pattern(0, 0, 0, 512))
            .unwrap();
    let mut vcd = "$timescale 1ns $end $scope module tb $end $var wire 1 ! rd_n $end $upscope $end $enddefinitions $end #0 x! #1 1!\n".to_owned();
    for time in disk.track(0, 0).times(Time::ms(200)).iter().take(8000).map(|time| time.as_ps() / 1000) {
        vcd.push_str(&format!("#{time} 0!\n#{} 1!\n", time + 300));
    }
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("probe.txt"), vcd).unwrap();
    let sectors = wdsim(folder.path(), "read probe.txt --board wd1772 --channel rd_n --json").sectors();
    assert_eq!((sectors.len(), &sectors[1]["sha256"]), (2, &hash(&pattern(0, 0, 0, 512)[256..]).into()));
}

#[test]
fn a_rate_that_the_board_lacks_is_a_finding_with_its_reason() {
    let (folder, _) = image(80, 2, 18);
    let ran = wdsim(folder.path(), "read disk.img --board wd1772 --cylinders 0-1 -o out.img");
    assert!(ran.status == 1 && ran.out.starts_with("No sector") && !folder.path().join("out.img").exists());
    assert!(
        ran.err
            .starts_with("warning: cylinder 0 head 0 and 3 more tracks: not read: it is MFM at 500 kbit/s"),
        "{}",
        ran.err
    );
}

#[test]
fn a_fault_in_the_call_or_the_file_gets_one_message_and_status_2() {
    let (folder, bytes) = image(40, 2, 9);
    fs::write(folder.path().join("short.img"), &bytes[..300_000]).unwrap();
    fs::write(folder.path().join("hard.img"), vec![0; 306 * 2 * 17 * 512]).unwrap();
    fs::write(folder.path().join("cut.sr"), b"PK\x03\x04\x14\0").unwrap();
    for (arguments, message) in [
        (
            "read short.img --board wd1772",
            "short.img: its 300000 bytes are the size of no known floppy disk, so it is truncated",
        ),
        ("read cut.sr --board wd1772", "cut.sr: "),
        ("read absent.scp --board wd1772", "absent.scp: cannot read it"),
        ("read hard.img --board wd1772", "it is a hard disk, and board `wd1772` has no drive for one"),
        (
            "read disk.img --board wd1772 --geometry 80x2x9",
            "the file is truncated: geometry 80x2x9x512 has 737280 bytes",
        ),
        ("read disk.img --board wd1772 --cylinders 50", "no track among the cylinders"),
        ("read disk.img --board wd1772 --drive 361k", "did you mean `360k`?"),
        ("read disk.img --board wd1772 --rate fast", "--rate: `fast` is not a data rate"),
        ("read disk.img --board wd1772 -o ./disk.img", "it is an input"),
        ("read disk.img --board wd1772 -o absent/out.img", "absent/out.img: cannot write it"),
        ("convert disk.img disk.img", "it is an input"),
        ("convert disk.img disk.td0", "can be read, but not written"),
        ("convert disk.img disk.emu", "this format is for a hard disk"),
        ("convert disk.img disk.vcd", "it is a disk"),
    ] {
        let ran = wdsim(folder.path(), arguments);
        assert!(
            ran.status == 2 && ran.out.is_empty() && ran.err.matches("error:").count() == 1,
            "{arguments}: {}",
            ran.err
        );
        assert!(ran.err.contains(message), "{arguments}: {}", ran.err);
    }
    assert!(fs::read(folder.path().join("disk.img")).unwrap() == bytes);
    assert_eq!(folder.path().read_dir().unwrap().count(), 4);
}

#[test]
fn a_chain_of_conversions_gives_the_image_back() {
    let (folder, bytes) = image(2, 2, 9);
    for step in [
        "disk.img a.MSA --geometry 2x2x9",
        "a.MSA b.imd",
        "b.imd c.dsk",
        "c.dsk d.hfe --format hfe3",
        "d.hfe e.scp",
        "e.scp f.st",
    ] {
        let ran = wdsim(folder.path(), &format!("convert {step}"));
        assert_eq!((ran.status, ran.err.as_str()), (0, ""), "{step}");
    }
    assert!(fs::read(folder.path().join("f.st")).unwrap() == bytes);
}

#[test]
fn a_lossy_conversion_needs_force() {
    let folder = odd();
    let ran = wdsim(folder.path(), "convert odd.scp out.img");
    assert!(
        ran.status == 2 && ran.err.contains("would lose deleted-data marks") && ran.err.contains("--force"),
        "{}",
        ran.err
    );
    assert!(!folder.path().join("out.img").exists());
    let ran = wdsim(folder.path(), "convert odd.scp out.img --force");
    assert!(
        ran.status == 0
            && ran.err.contains("warning: lost data errors")
            && folder.path().join("out.img").exists()
    );
}

#[test]
fn an_smd_image_is_read_through_the_wd1050() {
    let (folder, bytes) = image(2, 3, 32);
    for flags in ["--drive 9760", "--drive hd2 --geometry 2x3x16x1024@0 --interleave 3"] {
        let ran = wdsim(folder.path(), &format!("read disk.img --board wd1050 -o out.img --json {flags}"));
        assert_eq!(ran.status, 0, "{}", ran.err);
        assert!(fs::read(folder.path().join("out.img")).unwrap() == bytes, "{flags}");
    }
    let ran =
        wdsim(folder.path(), "read disk.img --board wd1050 --cylinders 1 --json --set hd0.defects=1/0/700/1");
    let good = Vec::from_iter(ran.sectors().iter().map(|sector| sector["data_ok"] == true));
    assert_eq!((ran.status, good), (1, Vec::from_iter((1..=32).map(|sector| sector != 2))));
}
