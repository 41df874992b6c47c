//! The track builder and the scanner, against published check values and each other.

use wdsim_core::Time;
use wdsim_drives::{Check, Disk, Encoding, Found, Geometry, Layout, Recording, Sector, Track, TrackBuilder};

use crate::rig::pattern;

fn scanned(recording: Recording, track: Track) -> Vec<Found> {
    let mut disk = Disk::blank(recording.encoding.kind());
    disk.set_rpm(recording.rpm);
    disk.set_track(0, 0, track);
    disk.scan(0, 0)
}

fn laid_out(recording: Recording, sectors: &[Sector]) -> Vec<Found> {
    scanned(recording, Layout::new(recording).track(sectors).unwrap())
}

#[test]
fn cells_are_those_of_the_data_sheets() {
    let cells = |recording: Recording, write: fn(&mut TrackBuilder) -> &mut TrackBuilder| {
        let cell = Time::secs(1).as_ps() / 2 / i64::from(recording.bit_rate);
        let times = write(&mut TrackBuilder::new(recording)).finish().unwrap().times(recording.turn());
        times
            .iter()
            .map(|time| time.as_ps() / cell)
            .filter(|&cell| cell < 64)
            .fold(0u64, |all, cell| all | 1 << (63 - cell))
    };
    assert_eq!(cells(Recording::DD, |track| track.bytes(&[0x00, 0xA1, 0x4E, 0xFF])), 0xAAAA_44A9_1254_5555);
    assert_eq!(cells(Recording::DD, |track| track.field(0xFE, &[], Check::Crc, true)), 0x4489_4489_4489_5554);
    assert_eq!(cells(Recording::SD, |track| track.sync().index_mark()), 0xAAAA_AAAA_AAAA_AAAA);
    assert_eq!(
        cells(Recording::SD, |track| track.index_mark().field(0xFE, &[0, 0xFF], Check::Crc, true)),
        0xF77A_F57E_AAAA_FFFF
    );
}

#[test]
fn check_bytes_are_those_of_real_disks() {
    assert_eq!(laid_out(Recording::DD, &[Sector::new(0, 0, 1, [0; 512])])[0].id_check, 0xCA6F);
    assert_eq!(laid_out(Recording::SD, &[Sector::new(0, 0, 0, [0; 256])])[0].id_check, 0xF1D3);
    let mut sector = Sector::new(0, 0, 1, [0; 512]);
    sector.check = Check::Ecc;
    let found = &laid_out(Recording::ST506, &[sector])[0];
    assert_eq!((&found.id_bytes[..], found.id_check), (&[0xFE, 0x00, 0x20, 0x01][..], 0xBAE9));
    assert_eq!(found.data_check, [0x15, 0xCF, 0xE3, 0xA9]);
}

#[test]
fn the_ident_byte_carries_the_high_cylinder_bits() {
    let sectors: Vec<Sector> = (0..8).map(|high| Sector::new(256 * high + 5, 9, 1, [0; 128])).collect();
    let found = laid_out(Recording::ST506, &sectors);
    assert_eq!(
        found.iter().map(|found| found.id_bytes[0]).collect::<Vec<_>>(),
        [0xFE, 0xFF, 0xFC, 0xFD, 0xF6, 0xF7, 0xF4, 0xF5]
    );
    assert_eq!(found[0].id_bytes[2], 0x69);
    assert!(found.iter().map(|found| &found.sector).eq(&sectors));
}

#[test]
fn faults_are_found_as_they_were_built() {
    for recording in [Recording::SD, Recording::DD, Recording::HD, Recording::ST506] {
        let mut sectors: Vec<Sector> =
            (0..5).map(|number| Sector::new(40, 1, 0xC0 + number, pattern(128 << (number % 3)))).collect();
        sectors[1].id_ok = false;
        sectors[2].data_ok = false;
        (sectors[3].data, sectors[3].data_ok) = (None, false);
        *if recording == Recording::ST506 { &mut sectors[4].bad_block } else { &mut sectors[4].deleted } =
            true;
        let found = laid_out(recording, &sectors);
        assert!(found.iter().map(|found| &found.sector).eq(&sectors), "{recording:?}");
        assert!(
            found
                .iter()
                .all(|found| (found.encoding, found.bit_rate) == (recording.encoding, recording.bit_rate))
        );
    }
}

#[test]
fn the_standard_layouts_put_the_first_id_where_ibm_does() {
    let eight_inch = Recording::new(Encoding::Fm, 250_000, 360);
    for (recording, count, size, first, pitch) in
        [(eight_inch, 26, 128, 79.0, 188.0), (Recording::DD, 9, 512, 158.0, 658.0)]
    {
        let sectors: Vec<Sector> =
            (1..=count).map(|number| Sector::new(0, 0, number, vec![0xE5; size])).collect();
        let bytes = recording.turn().as_secs_f64() * f64::from(recording.bit_rate) / 8.0;
        let found = laid_out(recording, &sectors);
        assert_eq!(
            [found[0].id_at, found[1].id_at - found[0].id_at].map(|turns| (turns * bytes).round()),
            [first, pitch]
        );
    }
}

#[test]
fn crowded_tracks_fit_and_overfull_ones_are_refused() {
    for (recording, sectors, size, fits) in [
        (Recording::DD, 11, 512, true),
        (Recording::DD, 12, 512, false),
        (Recording::SD, 10, 256, true),
        (Recording::HD, 21, 512, true),
        (Recording::ST506, 32, 256, true),
        (Recording::ST506, 20, 512, false),
    ] {
        let geometry = Geometry::new(1, 1, sectors, size);
        let disk = Disk::from_sectors(geometry, Layout::new(recording), pattern(geometry.bytes()));
        let sound = disk.map(|disk| disk.scan(0, 0).iter().filter(|found| found.sector.data_ok).count());
        assert_eq!(sound.ok(), fits.then_some(sectors.into()), "{geometry}");
    }
}

#[test]
fn interleave_is_that_of_the_wd1002_05_manual() {
    let mut layout = Layout::new(Recording::ST506);
    layout.interleave = 4;
    let disk =
        Disk::from_sectors(Geometry::new(1, 1, 32, 256).numbered_from(0), layout, pattern(8192)).unwrap();
    let order: Vec<u8> = disk.scan(0, 0).iter().map(|found| found.sector.sector).collect();
    assert_eq!(order[..8], [0x00, 0x08, 0x10, 0x18, 0x01, 0x09, 0x11, 0x19]);
}

#[test]
fn a_sector_across_the_index_is_found_once() {
    let sectors: Vec<Sector> = (1..=9).map(|number| Sector::new(0, 0, number, pattern(512))).collect();
    let turn = Recording::DD.turn();
    let times = Layout::new(Recording::DD).track(&sectors).unwrap().times(turn);
    let turned: Vec<Time> =
        times.iter().map(|time| Time::ps((time.as_ps() + Time::ms(60).as_ps()) % turn.as_ps())).collect();
    let found = scanned(Recording::DD, Track::from_times(&turned, turn));
    assert!(found.len() == 9 && found.iter().all(|found| found.sector.data_ok) && found[8].end_at > 1.0);
}
