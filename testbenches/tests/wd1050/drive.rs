//! The drive: seeks, several on a cable, volumes, fixed heads, two channels, and its read clock.

use super::*;

fn seek_time(b: &mut Bench, cylinder: u16) -> Time {
    let oncyl = b.record("ONCYL").unwrap();
    assert_eq!(status(b, [0, LENGTH_512, cylinder], SEEK | O | C), WELL);
    oncyl.pulses(false).last().unwrap().1
}

#[test]
fn seeks_take_the_times_of_a_9762() {
    let mut b = board(&[]);
    assert_near(seek_time(&mut b, 822), Time::ms(55), Time::us(10));
    assert_near(seek_time(&mut b, 821), Time::ms(6), Time::us(10));
    // The mean over all pairs of cylinders, from the middles of 20 equal bands of distance.
    let mut mean = Time::ZERO;
    for band in 0..20 {
        let share = (f64::from(band) + 0.5) / 20.0;
        seek_time(&mut b, 0);
        mean += seek_time(&mut b, (share * 823.0) as u16).scaled((1.0 - share) / 10.0);
    }
    assert_near(mean, Time::ms(30), Time::us(500));
}

#[test]
fn a_turn_has_one_index_and_a_pulse_for_each_other_sector() {
    for (runt, pulses) in [("false", 33), ("true", 34)] {
        let mut b = blank(&[("hd0.sectors", "34"), ("hd0.runt_sector", runt)]);
        let [index, sector] = record(&mut b, ["IP", "SEC"]);
        b.wait(TURN + Time::us(400)).unwrap();
        assert_near(index.rises()[1] - index.rises()[0], TURN, Time::ns(1));
        assert_eq!(sector.rises().into_iter().filter(|time| *time > index.rises()[0]).count(), pulses);
        assert!(b.format_track(0, 0, &Vec::from_iter(1..=34)).unwrap().ok);
        assert!(b.read_sectors(0, 0, &[34, 1]).unwrap().iter().all(|read| read.ok));
    }
}

#[test]
fn seeks_overlap_on_two_drives() {
    let mut b = board(&[]);
    prepare(&mut b, "hd1", Geometry::new(3, 1, 32, 512));
    let ends = record(&mut b, ["SMD_SEEK_END0", "SMD_SEEK_END1"]);
    assert_eq!(status(&mut b, [0, LENGTH_512, 800], SEEK | C | U), USEL | URDY);
    let read = run(&mut b, [5, LENGTH_512 | 1, 2], READ | R | L | O | C | H | U, &[]);
    assert_eq!(read.data, pattern(2, 0, 5, 512));
    let read_at = b.now();
    assert_eq!(status(&mut b, [0, LENGTH_512, 0], SEEK | O | U), WELL);
    let [(first, long), (second, short)] = ends.map(|end| *end.pulses(false).last().unwrap());
    assert!(first < second && second + short < read_at && read_at < first + long);
    assert_clean(&mut b);
}

#[test]
fn z_changes_the_volume() {
    let mut b = Bench::with("wd1050", &settings(&[("hd0.heads", "1"), ("hd0.second_volume", "1")])).unwrap();
    prepare(&mut b, "hd0", Geometry::new(2, 2, 32, 512));
    b.reset().unwrap();
    let (second, flags) = ([0x1003, LENGTH_512, 1], READ | R | L | O | C | H | U);
    assert_eq!(status(&mut b, second, flags), WELL | IDNF, "the seek was on the first volume's servo");
    assert_eq!(run(&mut b, second, flags | Z, &[]).data, pattern(1, 1, 3, 512));
    assert_eq!(run(&mut b, [3, LENGTH_512, 1], flags | Z, &[]).data, pattern(1, 0, 3, 512));
    assert_eq!(b.read_sector(0, 16, 4).unwrap().data, pattern(0, 1, 4, 512));
    assert_clean(&mut b);
}

#[test]
fn fixed_heads_read_while_the_others_seek() {
    let mut b = board(&[("hd0.fixed_heads", "8")]);
    let data = pattern(3, 3, 3, 512);
    assert!(b.format_track(0, 35, &Vec::from_iter(1..=32)).unwrap().ok);
    assert!(b.write_sector(0, 35, 9, &data).unwrap().ok);
    assert_eq!(status(&mut b, [0, LENGTH_512, 822], SEEK | C | H), USEL | URDY);
    let read = run(&mut b, [35 << 8 | 9, LENGTH_512, 0], READ | R | L | H, &[]);
    assert_eq!((read.status, read.data), (USEL | URDY | BDRQ, data));
    assert_eq!(status(&mut b, [0, LENGTH_512, 0], SEEK | O), WELL);
    assert_clean(&mut b);
}

fn by(b: &mut Bench, controller: i32, command: u16) -> u16 {
    b.option("controller", controller).unwrap();
    b.command(command, &[]).unwrap().status
}

#[test]
fn two_controllers_share_a_drive() {
    let mut b = named("wd1050-dual", &Settings::default());
    let data = pattern(8, 8, 8, 512);
    assert!(b.write_sector(1, 1, 7, &data).unwrap().ok);
    assert_eq!(by(&mut b, 2, SEEK | U), USEL | UBSY);
    by(&mut b, 1, SEEK | D);
    assert_eq!(by(&mut b, 2, SEEK | U), USEL | UBSY, "it stays reserved when it is deselected");
    by(&mut b, 1, SEEK | U | E | D);
    assert_eq!(by(&mut b, 2, SEEK | U), WELL, "release frees it");
    assert_eq!(b.read_sector(1, 1, 7).unwrap().data, data);
    assert!(b.write_sector(1, 1, 8, &data).unwrap().ok);

    assert_eq!(by(&mut b, 1, SEEK | U | S), WELL, "priority select takes it");
    assert_eq!(b.read_sector(1, 1, 8).unwrap().data, data);
    assert_eq!(by(&mut b, 2, SEEK | U | S), USEL | UBSY, "and keeps it");
    by(&mut b, 1, SEEK | E | D);
    assert_eq!(by(&mut b, 2, SEEK | U), WELL);
    assert_clean(&mut b);
}

#[test]
fn priority_select_ends_the_other_controllers_command() {
    let mut b = named("wd1050-dual", &Settings::default());
    load(&mut b, [1, TO_INDEX | LENGTH_512, 0]);
    b.write16(COMMAND, VERIFY | R).unwrap();
    b.wait(Time::ms(1)).unwrap();
    assert_eq!(by(&mut b, 2, SEEK | U | S), WELL);
    assert!(b.wait_for("INTRQ", true, Time::us(10)).unwrap());
    assert_eq!(b.read16(STATUS).unwrap(), USEL | UBSY);
    assert_clean(&mut b);
}

#[test]
fn the_read_clock_needs_its_zeros() {
    // The data field's gate opens 12 cells into 104 of zeros.
    assert_eq!(status(&mut board(&[("hd0.lock_cells", "85")]), [1, LENGTH_512, 0], VERIFY | R), WELL);
    assert_ne!(status(&mut board(&[("hd0.lock_cells", "100")]), [1, LENGTH_512, 0], VERIFY | R) & DFNF, 0);
}

#[test]
fn a_gate_held_across_write_splices_gives_inverted_data() {
    let mut b = board(&[]);
    let inverted = |b: &mut Bench| {
        let rd = b.record("RD").unwrap();
        b.set("TAG3", true).unwrap();
        await_level(b, "IP", true);
        b.wait(Time::us(6)).unwrap();
        b.set("CP", 2u32).unwrap();
        b.wait(TURN / 4).unwrap();
        ["CP", "TAG3"].into_iter().for_each(|net| b.release(net).unwrap());
        b.wait(Time::us(20)).unwrap();
        // Only an inverted gap is high for so long.
        rd.pulses(true).iter().any(|(_, width)| *width > Time::us(7))
    };
    assert!(!inverted(&mut b));
    assert!(run(&mut b, [1, 0x0700 | LENGTH_512, 0], WRITE | R | L, &patterns(1..=8)).ok);
    assert!(inverted(&mut b));
}

#[test]
fn a_drive_is_not_ready_until_it_has_spun_up() {
    let mut b = board(&[("hd0.spin_up", "2s")]);
    assert_eq!(b.read_sector(0, 0, 1).unwrap().status, USEL);
    assert!(b.restore().unwrap().ok);
    assert_near(b.now(), Time::secs(2), Time::ms(70));
    assert!(b.read_sector(0, 0, 1).unwrap().ok);
    b.eject("hd0").unwrap();
    assert_eq!(b.read_sector(0, 0, 1).unwrap().status, USEL);
}
