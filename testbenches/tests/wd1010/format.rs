//! What Format and Write put on WD, byte for byte.

use super::*;

const A1_CELLS: u16 = 0x4489;

/// Formats track 0 with this table, and gives the cells, and the time from the index to WG.
fn format(sdh: u8, gap_register: u8, table: &[u8]) -> (Vec<u16>, Time) {
    let mut b = board(Disk::blank(Kind::Hard));
    let [wg, wd, index] = record(&mut b, ["WG", "WD", "INDEX"]);
    load(&mut b, &[(SDH, sdh), (SECTOR, gap_register), (COUNT, (table.len() / 2) as u8)]);
    assert!(b.command(0x50, table).unwrap().ok);
    assert_eq!(b.read(COUNT).unwrap(), 0);
    assert_clean(&mut b);
    let (start, length) = wg.pulses(true)[0];
    assert_near(length, Recording::ST506.turn(), Time::ns(400));
    (written_cells(&wg, &wd), start - *index.rises().iter().rfind(|time| **time < start).unwrap())
}

fn marks(cells: &[u16]) -> Vec<usize> {
    (0..cells.len()).filter(|&place| cells[place] == A1_CELLS).collect()
}

fn table(count: u8) -> Vec<u8> {
    (1..=count).flat_map(|sector| [0, sector]).collect()
}

/// The first four were read from a disk that a WD1003V-MM2 formatted.
#[test]
fn id_fields_have_the_known_crcs() {
    let (cells, _) = format(SDH_512, 27, &[0, 1, 0, 2, 0, 3, 0, 0x11, 0, 0, 0x80, 1]);
    let ids: Vec<Vec<u8>> =
        marks(&cells).into_iter().step_by(2).map(|at| data_of(&cells[at..at + 7])).collect();
    let expected = [
        [0xA1, 0xFE, 0, 0x20, 0x01, 0xBA, 0xE9],
        [0xA1, 0xFE, 0, 0x20, 0x02, 0x8A, 0x8A],
        [0xA1, 0xFE, 0, 0x20, 0x03, 0x9A, 0xAB],
        [0xA1, 0xFE, 0, 0x20, 0x11, 0xA8, 0xD8],
        [0xA1, 0xFE, 0, 0x20, 0x00, 0xAA, 0xC8],
        [0xA1, 0xFE, 0, 0xA0, 0x01, 0xA1, 0x71],
    ];
    assert_eq!(ids, expected);
}

/// A WD2010 made this track, with ECC, on a Commodore 900's disk.
#[test]
fn the_sector_number_register_sets_the_gaps_as_on_a_real_track() {
    let (cells, index_to_gate) = format(SDH_512 | 0x80, 0x28, &table(17));
    let (bytes, marks) = (data_of(&cells), marks(&cells));
    assert_eq!(marks.len(), 34);
    assert_near(index_to_gate + BYTE * (marks[0] as i64 - 14), BYTE * 49, Time::ns(300));
    for (sector, marks) in (1..).zip(marks.chunks(2)) {
        let start = marks[0] - 14;
        assert_eq!((marks[1] - start, bytes[start + 18]), (36, sector));
        assert_eq!(bytes[start - 43..start + 14], [vec![0x4E; 43], vec![0; 14]].concat());
        assert_eq!(start, 43 + (usize::from(sector) - 1) * (38 + 512 + 4 + 3 + 43));
    }
}

#[test]
fn a_formatted_track_is_the_manuals_to_the_last_byte() {
    let (cells, _) = format(SDH_512, 27, &table(1));
    let mut expected = [
        &[0x4E; 30][..],
        &[0; 14],
        &[0xA1, 0xFE, 0, 0x20, 1, 0xBA, 0xE9],
        &[0; 15],
        &[0xA1, 0xF8],
        &[0xFF; 512],
        &[0x22, 0xD4, 0, 0, 0],
    ]
    .concat();
    expected.resize(10_416, 0x4E);
    assert_eq!(data_of(&cells), expected);
}

#[test]
fn a_write_splices_in_three_bytes_after_the_id_and_ends_with_the_known_check_bytes() {
    let vectors: [(usize, u8, &str, &[u8]); 5] = [
        (512, 0x00, "ecc", &[0x15, 0xCF, 0xE3, 0xA9]),
        (512, 0xFF, "ecc", &[0x1D, 0xFF, 0x3A, 0x34]),
        (256, 0x00, "ecc", &[0xC4, 0x01, 0x18, 0x72]),
        (512, 0xFF, "crc", &[0x22, 0xD4]),
        (256, 0x00, "crc", &[0x60, 0x35]),
    ];
    for (size, fill, check, check_bytes) in vectors {
        let mut b = board(disk([track(&[Sector::new(0, 0, 1, vec![0x77; size])])]));
        b.option("size", size as i64).unwrap();
        b.option("check", check).unwrap();
        let [wg, wd] = record(&mut b, ["WG", "WD"]);
        assert!(b.write_sector(0, 0, 1, &vec![fill; size]).unwrap().ok);
        let expected = [&[0; 12][..], &[0xA1, 0xF8], &vec![fill; size], check_bytes, &[0; 3]].concat();
        assert_eq!(data_of(&written_cells(&wg, &wd)), expected);

        let found = &b.disk("hd0").unwrap().scan(0, 0)[0];
        assert!(found.sector.data_ok);
        assert_near(
            Recording::ST506.turn().scaled(found.data_at.unwrap() - found.id_at),
            BYTE * 22,
            BYTE / 2,
        );
    }
}

#[test]
fn every_size_formats_writes_and_reads_where_the_ident_byte_changes() {
    let mut b = board(Disk::blank(Kind::Hard));
    for (size, count, cylinder, head, ident) in
        [(128, 54, 255, 7, 0xFE), (256, 32, 256, 2, 0xFF), (512, 17, 767, 5, 0xFC), (1024, 9, 1023, 0, 0xFD)]
    {
        b.option("size", size as i64).unwrap();
        assert!(b.format_track(cylinder, head, &Vec::from_iter(0..count)).unwrap().ok);
        let data = pattern(cylinder, head, 2, size);
        assert!(b.write_sector(cylinder, head, 2, &data).unwrap().ok);
        assert_eq!(b.read_sector(cylinder, head, 2).unwrap().data, data);

        let found = b.disk("hd0").unwrap().scan(cylinder, head);
        assert_eq!((found.len(), found[0].id_bytes[0]), (count.into(), ident));
        for Sector { sector, data: read, id_ok, data_ok, .. } in found.into_iter().map(|found| found.sector) {
            assert!(id_ok && data_ok);
            assert_eq!(read.unwrap(), if sector == 2 { data.clone() } else { vec![0xFF; size] });
        }
    }
    assert_clean(&mut b);
}

/// WD1002-05 manual, appendix C.
#[test]
fn seventeen_sectors_with_ecc_fit_on_a_drive_that_is_three_percent_fast() {
    let mut b = board_with(Disk::blank(Kind::Hard), &Settings::default().with_param("hd0.speed_error", 3.0));
    b.option("check", "ecc").unwrap();
    assert!(b.format_track(0, 0, &Vec::from_iter(1..=17)).unwrap().ok);
    for sector in [1, 17] {
        let outcome = b.read_sector(0, 0, sector).unwrap();
        assert!(outcome.ok && outcome.data == [0xFF; 512], "sector {sector}");
    }
}

#[test]
fn a_gap_stretches_while_sc_is_low() {
    let mut b = board(Disk::blank(Kind::Hard));
    let [wg, wd] = record(&mut b, ["WG", "WD"]);
    load(&mut b, &[(SECTOR, 27), (COUNT, 1), (COMMAND, 0x50)]);
    await_level(&mut b, "BDRQ", true);
    (0..512).for_each(|_| b.write(0, 0).unwrap());
    await_level(&mut b, "WG", true);
    b.set("SC", false).unwrap();
    b.wait(BYTE * 100).unwrap();
    b.release("SC").unwrap();
    await_level(&mut b, "INTRQ", true);
    let gap = marks(&written_cells(&wg, &wd))[0] - 14;
    assert!((100..=103).contains(&gap), "{gap}");
}
