//! Raw images, in and out.

use wdsim_drives::smd::Pack;
use wdsim_testbenches::media::MediaOptions;
use wdsim_testbenches::read::{ReadOptions, read_pack};

use super::*;

fn fresh() -> Bench {
    Bench::new("wd1050").unwrap()
}

#[test]
fn an_image_is_saved_with_what_was_written() {
    let folder = tempfile::tempdir().unwrap();
    let [source, copy] = ["in.img", "out.img"].map(|name| folder.path().join(name));
    let mut bytes = pattern(1, 1, 1, 7 * 32 * 512);
    std::fs::write(&source, &bytes).unwrap();
    let mut b = fresh();
    b.insert("hd0", &source).unwrap();
    b.reset().unwrap();
    let place = (6 * 32 + 2) * 512;
    assert_eq!(b.read_sector(1, 1, 3).unwrap().data, bytes[place..][..512]);
    assert!(b.write_sector(1, 1, 3, &[0x5A; 512]).unwrap().ok);
    assert!(b.save("hd0", &source, true).is_err(), "an input is never written");
    b.save("hd0", &copy, false).unwrap();
    bytes[place..][..512].fill(0x5A);
    assert!(std::fs::read(&copy).unwrap() == bytes);
}

#[test]
fn a_pack_with_a_track_missing_is_saved_only_by_force() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.img");
    let mut b = blank(&[("hd0.sectors", "64")]);
    b.option("size", 256).unwrap();
    assert!(b.format_track(0, 1, &Vec::from_iter(1..=64)).unwrap().ok);
    assert!(
        b.save("hd0", &path, false).unwrap_err().to_string().contains("cylinder 0 head 0 is not formatted")
    );
    assert!(!path.exists());
    b.save("hd0", &path, true).unwrap();
    assert!(std::fs::read(&path).unwrap() == [[0; 16_384], [0xE5; 16_384]].concat());
}

#[test]
fn sectors_with_no_crc_are_saved_at_the_drivers_size_and_load_again() {
    let folder = tempfile::tempdir().unwrap();
    let (path, data) = (folder.path().join("out.img"), pattern(6, 6, 6, 520));
    let mut b = blank(&[]);
    b.option("size", 520).unwrap();
    assert!(b.format_track(0, 0, &Vec::from_iter(1..=32)).unwrap().ok);
    assert!(b.write_sector(0, 0, 32, &data).unwrap().ok);
    b.save("hd0", &path, false).unwrap();
    assert!(std::fs::read(&path).unwrap() == [&[0xE5; 31 * 520][..], &data[..]].concat());
    let mut options = MediaOptions::default();
    options.geometry = Some(Geometry::new(1, 1, 32, 520));
    b.insert_with("hd1", &path, options).unwrap();
    b.select("hd1").unwrap();
    assert_eq!(b.read_sector(0, 0, 32).unwrap().data, data);
}

#[test]
fn every_sector_of_a_pack_is_read_and_a_bad_one_is_named() {
    let bytes = pattern(2, 2, 2, 3 * 18 * 1024);
    let pack = Pack::from_sectors(Geometry::new(2, 2, 18, 1024).numbered_from(0), 5, bytes.clone()).unwrap();
    let mut b = Bench::with("wd1050", &settings(&[("hd0.defects", "0/1/100/1")])).unwrap();
    let reading = read_pack(&mut b, &pack, &ReadOptions::default(), |_, _| {}).unwrap();
    assert_eq!(reading.sectors.len(), 3 * 18);
    for (index, (sector, wanted)) in reading.sectors.iter().zip(bytes.chunks(1024)).enumerate() {
        assert_eq!((sector.data_ok(), sector.outcome.data == wanted), (index != 18, index != 18), "{index}");
    }
}

#[test]
fn bad_images_and_calls_are_refused_with_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    for (name, length, geometry, cause) in [
        ("empty.img", 0, None, "0 bytes is not"),
        ("odd.img", 1000, None, "not the size of a known SMD pack"),
        ("flux.scp", 16_384, None, "only raw images"),
        ("tight.img", 36 * 512, Some("1x1x36x512"), "takes 564"),
        ("size.img", 300, Some("1x1x1x300"), "128, 256, 512 or 1024"),
        ("long.img", 1024, Some("1x1x1x512"), "1024 bytes is not"),
    ] {
        let (path, mut options) = (folder.path().join(name), MediaOptions::default());
        std::fs::write(&path, vec![0; length]).unwrap();
        options.geometry = geometry.map(|text| text.parse().unwrap());
        let error = fresh().insert_with("hd0", &path, options).unwrap_err().to_string();
        assert!(error.contains(cause) && error.contains(name), "{error}");
    }
    let mut b = board(&[]);
    assert!(b.format_track(0, 0, &[1, 2, 3]).unwrap_err().message().contains("give 32 sectors"));
    assert!(
        b.option("size", 500).is_err()
            && b.option("check", "ecc").is_err()
            && b.option("controller", 2).is_err()
    );
    assert!(b.configure("hd0", "defects", "0/0/20160/1").is_err());
}
