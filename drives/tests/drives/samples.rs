//! A small file of each format. The fuzz targets start from these too.

use crc::{Algorithm, CRC_16_XMODEM, CRC_32_MPEG_2, Crc};
use wdsim_core::Time;
use wdsim_drives::formats::{self, Format};
use wdsim_drives::{Disk, Geometry, Layout, Recording};

fn plain(recording: Recording) -> Disk {
    // Runs, and the byte that opens one in an MSA file.
    let bytes = Vec::from_iter((0..1024).map(|index| if index < 700 { 0xE5 } else { (index * 7) as u8 }));
    Disk::from_sectors(Geometry::new(1, 1, 2, 512), Layout::new(recording), bytes).unwrap()
}

/// The intervals of a track of two sectors, in ticks of `tick`.
fn intervals(recording: Recording, tick: Time) -> Vec<u8> {
    let times = plain(recording).track(0, 0).times(recording.turn());
    times
        .windows(2)
        .map(|pair| (pair[1].as_ps() / tick.as_ps() - pair[0].as_ps() / tick.as_ps()) as u8)
        .collect()
}

pub(crate) fn kryoflux() -> Vec<u8> {
    let flux = intervals(Recording::DD, Time::ps(41_619));
    let index = |position: usize| [&[0x0D, 2, 12, 0], &(position as u32).to_le_bytes()[..], &[0; 8]].concat();
    [index(0), flux.clone(), index(flux.len()), vec![0x0D, 3, 8, 0, 0, 0, 0, 0, 0, 0, 0, 0], vec![0x0D; 2]]
        .concat()
}

pub(crate) fn transitions(flux: &[u8]) -> Vec<u8> {
    const CHECK: Crc<u32> = Crc::<u32>::new(&Algorithm { poly: 0x140A_0445, ..CRC_32_MPEG_2 });
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>();
    let checked = |bytes: Vec<u8>| [bytes.clone(), words(&[CHECK.checksum(&bytes)])].concat();
    let header =
        [b"\xEEMFM\r\n\x1A\0".to_vec(), words(&[0x0102_0200, 48, 12, 1, 1, 200_000_000, 0, 0, 0])].concat();
    [
        checked(header),
        checked([words(&[0, 0, flux.len() as u32]), flux.to_vec()].concat()),
        words(&[u32::MAX; 2]),
    ]
    .concat()
}

fn teledisk() -> Vec<u8> {
    const CHECK: Crc<u16> = Crc::<u16>::new(&Algorithm { poly: 0xA097, ..CRC_16_XMODEM });
    let mut file = b"TD\0\0\x15\0\x01\0\0\x01".to_vec();
    file.extend(CHECK.checksum(&file).to_le_bytes());
    file.extend([2, 0, 0, CHECK.checksum(&[2, 0, 0]) as u8]);
    let check = CHECK.checksum(&[[1, 2]; 64].concat()) as u8;
    file.extend([0, 0, 1, 0, 0, check, 5, 0, 1, 64, 0, 1, 2]);
    file.extend([0, 0, 2, 0, 0, check, 9, 0, 2, 0, 2, 1, 2, 1, 63, 1, 2, 0xFF]);
    file
}

/// Version 5, uncompressed: the header, the map, the geometry and one hunk.
pub(crate) fn chd() -> Vec<u8> {
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<u8>>();
    let mut file =
        [b"MComprHD".to_vec(), words(&[124, 5, 0, 0, 0, 0, 0, 1024, 0, 124, 0, 128, 1024, 512])].concat();
    file.resize(124, 0);
    let geometry = b"CYLS:1,HEADS:1,SECS:2,BPS:512\0";
    file.extend(
        [words(&[1]), b"GDDD".to_vec(), words(&[geometry.len() as u32, 0, 0]), geometry.to_vec()].concat(),
    );
    file.resize(2048, 0xE5);
    file
}

/// A file of each format, with two sectors on its first track.
pub(crate) fn all() -> Vec<(&'static str, Vec<u8>)> {
    let saved = |recording, format| formats::encode(&plain(recording), format).unwrap().0;
    let floppies = [
        ("scp", Format::Scp),
        ("hfe", Format::Hfe),
        ("hfe", Format::Hfe3),
        ("imd", Format::Imd),
        ("edsk", Format::Dsk),
        ("edsk", Format::Edsk),
        ("msa", Format::Msa),
    ];
    let mut samples = floppies.map(|(extension, format)| (extension, saved(Recording::DD, format))).to_vec();
    samples.extend([
        ("emu", saved(Recording::ST506, Format::Emu)),
        ("raw", kryoflux()),
        ("tr", transitions(&intervals(Recording::ST506, Time::ns(5)))),
        ("td0", teledisk()),
        ("chd", chd()),
    ]);
    samples
}
