//! The buffer handshake, and transfers of several sectors.

use super::*;

/// Every edge of these nets since recording began, in order, as `NET+` or `NET-`.
fn edges(recorders: &[Recorder], nets: &[&str]) -> String {
    let mut edges = Vec::new();
    for (place, (recorder, net)) in recorders.iter().zip(nets).enumerate() {
        edges.extend(recorder.rises().into_iter().map(|time| (time, place, format!("{net}+"))));
        edges.extend(recorder.falls().into_iter().map(|time| (time, place, format!("{net}-"))));
    }
    edges.sort();
    edges.into_iter().map(|(.., edge)| edge).collect::<Vec<_>>().join(" ")
}

fn handshake(command: u16) -> String {
    const NETS: [&str; 4] = ["BCS_n", "BCR_n", "BDRQ", "INTRQ"];
    let mut b = board(formatted(1));
    b.write(COUNT, 2).unwrap();
    let recorders = record(&mut b, NETS);
    assert!(b.command(command, &[]).unwrap().ok);
    assert_clean(&mut b);
    edges(&recorders, &NETS).replace("BCR_n- BCR_n+", "bcr")
}

#[test]
fn the_handshake_runs_in_the_order_of_the_flow_charts() {
    let sector = "BCS_n- bcr BCS_n+ bcr";
    assert_eq!(handshake(0x20), format!("{sector} BDRQ+ INTRQ+ BDRQ- BCR_n- INTRQ- BCR_n+"));
    assert_eq!(handshake(0x28), format!("{sector} BDRQ+ BDRQ- bcr INTRQ+ INTRQ-"));
    assert_eq!(handshake(0x2C), format!("{sector} BDRQ+ BDRQ- {sector} BDRQ+ BDRQ- bcr INTRQ+ INTRQ-"));
    assert_eq!(handshake(0x30), format!("bcr BDRQ+ BDRQ- {sector} INTRQ+ INTRQ-"));
    assert_eq!(handshake(0x34), format!("bcr BDRQ+ BDRQ- {sector} BDRQ+ BDRQ- {sector} INTRQ+ INTRQ-"));
    assert_eq!(handshake(0x50), format!("bcr BDRQ+ BDRQ- {sector} INTRQ+ INTRQ-"));
}

/// The HP 9133's self-test gives it seven polls.
#[test]
fn a_write_asks_for_its_data_before_it_seeks() {
    let mut b = board(formatted(1));
    assert!(b.restore().unwrap().ok);
    let [step] = record(&mut b, ["STEP"]);
    load(&mut b, &[(CYLINDER_HIGH, 1), (COMMAND, 0x30)]);
    assert!((0..7).any(|_| b.read(STATUS).unwrap() == 0xDA));
    b.wait(Time::ms(1)).unwrap();
    assert_eq!(step.rises(), []);
}

/// The HP 9133 pulses it for 6 us.
#[test]
fn brdy_acts_on_a_rising_edge_however_short_and_not_on_a_level() {
    for width in [Time::us(6), Time::ns(20)] {
        let mut b = board(formatted(1));
        b.set("BRDY", true).unwrap();
        b.write(COMMAND, 0x30).unwrap();
        await_level(&mut b, "BDRQ", true);
        assert!(!b.wait_for("BDRQ", false, Time::us(100)).unwrap());
        for level in [false, true, false] {
            b.set("BRDY", level).unwrap();
            b.wait(width).unwrap();
        }
        await_level(&mut b, "INTRQ", true);
        assert_eq!(b.read(STATUS).unwrap(), 0x50);
    }
}

#[test]
fn a_multiple_transfer_ends_with_count_0_and_the_next_sector_number() {
    let mut b = board(formatted(1));
    let data: Vec<u8> = (4..7).flat_map(|sector| pattern(9, 1, sector, 512)).collect();
    for (command, given) in [(0x34, &data[..]), (0x2C, &[])] {
        load(&mut b, &[(SECTOR, 4), (COUNT, 3)]);
        let outcome = b.command(command, given).unwrap();
        assert!(outcome.ok && (command == 0x34 || outcome.data == data));
        assert_eq!([COUNT, SECTOR].map(|address| b.read(address).unwrap()), [0, 7]);
    }
    assert_clean(&mut b);
}

#[test]
fn a_multiple_transfer_that_fails_leaves_the_sector_and_the_count_still_to_do() {
    let mut b = board(formatted(2));
    for command in [0x2D, 0x35] {
        // A count of 0 is 256, and neither head nor cylinder advances.
        load(&mut b, &[(SECTOR, 16), (COUNT, 0)]);
        assert_eq!(b.command(command, &[]).unwrap().error, 0x10);
        assert_eq!(
            [COUNT, SECTOR, CYLINDER_LOW, SDH].map(|address| b.read(address).unwrap()),
            [254, 18, 0, SDH_512]
        );
    }
}

#[test]
fn a_single_transfer_leaves_the_count_and_the_sector_number() {
    let mut b = board(formatted(1));
    b.write(COUNT, 5).unwrap();
    assert_eq!(b.command(0x20, &[]).unwrap().data.len(), 512);
    assert_eq!([COUNT, SECTOR].map(|address| b.read(address).unwrap()), [5, 1]);
}

#[test]
fn sdh_bit_7_passes_seven_more_bytes_through_the_buffer_unchecked() {
    let mut b = board(formatted(1));
    let field: Vec<u8> = pattern(3, 3, 3, 512).into_iter().chain(1..=7).collect();
    b.write(SDH, SDH_512 | 0x80).unwrap();
    assert!(b.command(0x30, &field).unwrap().ok);
    let outcome = b.command(0x20, &[]).unwrap();
    assert!(outcome.ok && outcome.data == field);
    b.write(SDH, SDH_512).unwrap();
    assert_eq!(b.command(0x21, &[]).unwrap().error, 0x40);
    assert_clean(&mut b);
}

#[test]
fn the_driver_corrects_five_wrong_bits_and_flags_six() {
    let mut b = board(formatted(1));
    b.option("check", "ecc").unwrap();
    for (burst, corrected) in [(0x1F, true), (0x3F, false)] {
        // The check bytes of 512 zeros, as read from a real disk.
        let mut field = [&[0; 512][..], &[0x15, 0xCF, 0xE3, 0xA9]].concat();
        field[100] = burst;
        load(&mut b, &[(SDH, SDH_512 | 0x80), (SECTOR, 1)]);
        assert!(b.command(0x30, &field).unwrap().ok);
        let outcome = b.read_sector(0, 0, 1).unwrap();
        assert_eq!(
            (outcome.ok, outcome.corrected, outcome.data == [0; 512]),
            (corrected, corrected, corrected)
        );
    }
}
