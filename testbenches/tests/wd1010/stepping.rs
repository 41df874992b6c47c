//! Restore, Seek, implied seeks and Scan ID.

use super::*;

fn intervals(times: &[Time]) -> Vec<Time> {
    times.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

/// WD1002-05 manual, Table 6-2.
#[test]
fn seek_steps_at_each_rate_and_ends_one_period_after_its_last_pulse() {
    let mut b = board(formatted(1));
    for rate in 0..16u8 {
        let period = if rate == 0 { Time::us(35) } else { Time::us(500) * rate.into() };
        let [step, intrq] = record(&mut b, ["STEP", "INTRQ"]);
        b.write(CYLINDER_LOW, 3 * (rate + 1)).unwrap();
        // The drive is still moving: Seek does not wait for SC.
        assert_eq!(b.command(0x70 | u16::from(rate), &[]).unwrap().status, 0x40);
        assert_eq!(intervals(&[step.rises(), intrq.rises()].concat())[..2], [period; 2]);
        assert_near(intrq.rises()[0] - step.rises()[2], period, Time::us(1));
        assert!(b.get("DIRIN").unwrap().is_high());
    }
    assert_clean(&mut b);
}

#[test]
fn restore_is_paced_by_sc_and_leaves_its_rate_for_implied_seeks() {
    let mut b = board_with(formatted(4), &Settings::default().with_param("hd0.cylinder", 3));
    let [step, sc] = record(&mut b, ["STEP", "SC"]);
    assert!(b.command(0x12, &[]).unwrap().ok && b.get("DIRIN").unwrap().is_low());
    assert_eq!(step.rises().len(), 3);
    for (settled, next) in sc.rises().into_iter().zip(&step.rises()[1..]) {
        assert_near(*next, settled + Time::ns(200), Time::ns(200));
    }

    let [step, rg, sc] = record(&mut b, ["STEP", "RG", "SC"]);
    b.write(CYLINDER_LOW, 3).unwrap();
    assert_eq!(b.command(0x20, &[]).unwrap().data, pattern(3, 0, 1, 512));
    assert_eq!(intervals(&step.rises()), [Time::ms(1); 2]);
    assert!(rg.rises()[0] > sc.rises()[0]);
    assert_clean(&mut b);
}

#[test]
fn restore_gives_up_after_1024_steps() {
    let mut b = board_with(formatted(1), &Settings::default().with_param("hd0.track0_fault", true));
    let [step] = record(&mut b, ["STEP"]);
    assert_eq!(b.command(0x10, &[]).unwrap().error, 0x02);
    assert_eq!(step.rises().len(), 1024);
}

#[test]
fn an_sc_that_never_falls_will_do_after_10_index_pulses_and_one_that_never_rises_aborts_after_16() {
    for (level, pulses, error) in [(true, 10, 0), (false, 16, 0x04)] {
        let mut b = board(formatted(2));
        b.wait(Time::ms(1)).unwrap();
        b.set("SC", level).unwrap();
        let [index] = record(&mut b, ["INDEX"]);
        b.write(CYLINDER_LOW, 1).unwrap();
        assert_eq!(b.command(0x28, &[]).unwrap().error, error);
        assert_eq!(index.rises().len(), pulses);
    }
}

#[test]
fn scan_id_loads_the_task_file_and_the_position() {
    let mut disk = Disk::blank(Kind::Hard);
    for cylinder in [0x2A5, 0x2A7] {
        disk.set_track(cylinder, 5, track(&[Sector::new(cylinder, 5, 42, vec![1; 1024])]));
    }
    let mut b = board_with(disk, &Settings::default().with_param("hd0.cylinder", 0x2A5));
    b.write(SDH, 0x85).unwrap();
    assert!(b.command(0x40, &[]).unwrap().ok);
    assert_eq!([SECTOR, CYLINDER_LOW, CYLINDER_HIGH, SDH].map(|at| b.read(at).unwrap()), [42, 0xA5, 2, 0xC5]);

    let [step] = record(&mut b, ["STEP"]);
    load(&mut b, &[(SDH, 0x45), (CYLINDER_LOW, 0xA7)]);
    assert!(b.command(0x29, &[]).unwrap().ok);
    assert_eq!(step.rises().len(), 2);
}

/// The drive answers as drive 1 too, with its heads where the chip does not expect them.
fn other_drive(disk: Disk) -> Bench {
    let mut b = board_with(disk, &Settings::default().with_param("hd0.cylinder", 3));
    b.set("HD_DS0_n", false).unwrap();
    load(&mut b, &[(SDH, SDH_512 | 0x08), (CYLINDER_LOW, 2)]);
    b
}

#[test]
fn a_change_of_drive_makes_the_chip_read_where_the_heads_are() {
    let mut b = other_drive(formatted(4));
    let [step] = record(&mut b, ["STEP"]);
    assert_eq!(b.command(0x29, &[]).unwrap().data, pattern(2, 0, 1, 512));
    assert_eq!(step.rises().len(), 1);
    assert_clean(&mut b);
}

#[test]
fn a_change_to_a_blank_drive_restores_it_and_fails_once() {
    let mut b = other_drive(Disk::blank(Kind::Hard));
    assert_eq!(b.command(0x70, &[]).unwrap().error, 0x10);
    assert!(b.get("TK000").unwrap().is_high());
    assert!(b.command(0x70, &[]).unwrap().ok);
    assert_clean(&mut b);
}
