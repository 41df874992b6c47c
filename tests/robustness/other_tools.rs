//! What wdsim writes, read back by other people's programs; and what they write, by wdsim.

use std::fs;

use tempfile::TempDir;
use wdsim_drives::Geometry;

use crate::every_file::data;
use crate::{exits, image};

/// A folder with `disk.img`, and its bytes.
fn disk(geometry: Geometry) -> (TempDir, Vec<u8>) {
    let (folder, mut bytes) = (tempfile::tempdir().unwrap(), image(geometry));
    // Runs, which several formats compress.
    bytes[1024..4096].fill(0xE5);
    bytes[8192..24576].fill(0);
    fs::write(folder.path().join("disk.img"), &bytes).unwrap();
    (folder, bytes)
}

/// Runs commands that end by writing `back.img`, which must start with `bytes`.
#[track_caller]
fn gives_back(folder: &TempDir, line: &str, bytes: &[u8]) {
    let said = exits(folder.path(), &format!("rm -f back.img && {line}"), 0);
    assert!(fs::read(folder.path().join("back.img")).unwrap().starts_with(bytes), "{line}: {said}");
}

#[test]
#[ignore = "needs mame-tools"]
fn floptool_reads_each_floppy_format() {
    let (folder, bytes) = disk(Geometry::new(80, 2, 9, 512));
    for (ours, theirs) in [("hfe", "hfe"), ("imd", "imd"), ("edsk", "dsk"), ("dsk", "dsk")] {
        let write = format!("wdsim convert disk.img out --format {ours}");
        gives_back(&folder, &format!("{write} && floptool flopconvert {theirs} pc out back.img"), &bytes);
    }
}

/// Debian's floptool misreads every MSA file, Greaseweazle's too.
#[test]
#[ignore = "needs ../shared/data"]
fn an_msa_file_is_the_same_bytes_as_greaseweazle_writes() {
    let (folder, sample) = (tempfile::tempdir().unwrap(), data().join("floppy-images/atarist_720"));
    fs::copy(sample.with_extension("st"), folder.path().join("disk.st")).unwrap();
    exits(folder.path(), "wdsim convert disk.st out.msa", 0);
    assert!(
        fs::read(folder.path().join("out.msa")).unwrap() == fs::read(sample.with_extension("msa")).unwrap()
    );
}

#[test]
#[ignore = "needs libdsk-utils"]
fn dsktrans_reads_each_sector_format() {
    for (geometry, name) in
        [(Geometry::new(40, 2, 9, 512), "ibm360"), (Geometry::new(40, 1, 10, 256).numbered_from(0), "bbc100")]
    {
        let (folder, bytes) = disk(geometry);
        for format in ["imd", "edsk", "dsk"] {
            let write = format!("wdsim convert disk.img out --geometry {geometry} --format {format}");
            let read = format!("dsktrans -itype {format} -format {name} out -otype raw back.img");
            gives_back(&folder, &format!("{write} && {read}"), &bytes);
        }
    }
}

#[test]
#[ignore = "needs mame-tools and libdsk-utils"]
fn both_read_a_track_that_a_controller_formatted_and_wrote() {
    // floptool refuses any HFE file of 40 cylinders.
    let (folder, mut bytes) = disk(Geometry::new(80, 2, 9, 512));
    let script = r#"
        let b = board("wd1772");
        b.insert("fd0", "disk.img");
        b.reset();
        assert(b.format_track(2, 1, 9).ok);
        for sector in 1..=9 { assert(b.write_sector(2, 1, sector, blob(512, sector)).ok); }
        b.save("fd0", "out.hfe");
        b.save("fd0", "out.imd");
    "#;
    fs::write(folder.path().join("write.rhai"), script).unwrap();
    bytes.chunks_mut(512).skip(5 * 9).zip(1..=9).for_each(|(sector, number)| sector.fill(number));
    exits(folder.path(), "wdsim run write.rhai", 0);
    gives_back(&folder, "floptool flopconvert hfe pc out.hfe back.img", &bytes);
    gives_back(&folder, "dsktrans -itype imd -format ibm720 out.imd -otype raw back.img", &bytes);
}

#[test]
#[ignore = "needs mame-tools"]
fn chdman_s_hard_disks_are_read_in_each_compression() {
    let (folder, bytes) = disk(Geometry::new(3, 2, 32, 256));
    for codec in ["none", "zlib", "lzma", "huff", "flac"] {
        let write = format!("chdman createhd -f -i disk.img -o a.chd -chs 3,2,32 -ss 256 -c {codec}");
        gives_back(&folder, &format!("{write} && wdsim convert a.chd back.img"), &bytes);
    }
    gives_back(&folder, "wdsim read a.chd --board wd1050 -o back.img", &bytes);

    let mut damaged = fs::read(folder.path().join("a.chd")).unwrap();
    damaged[1000] ^= 1;
    fs::write(folder.path().join("damaged.chd"), damaged).unwrap();
    for (make, message) in [
        ("cp damaged.chd b.chd", "hunk 0 is damaged"),
        ("head -c 5000 a.chd > b.chd", "truncated"),
        ("chdman createhd -f -op a.chd -o b.chd -i disk.img", "differences from another CHD"),
        ("chdman createhd -f -o b.chd -chs 10,16,63", "an MFM track cannot hold"),
        ("chdman createraw -f -i disk.img -o b.chd -hs 4096 -us 512", "no hard disk's geometry"),
    ] {
        exits(folder.path(), make, 0);
        let said = exits(folder.path(), "wdsim convert b.chd b.img", 2);
        assert!(said.contains(message), "{make}: {said}");
    }
}
