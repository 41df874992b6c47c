//! Bus cycles made by hand.

use wdsim_core::{Corner, Options, Value};

use crate::rig::*;

fn at_corner(board: &str, corner: Corner) -> Result<Bench> {
    formatted_with(board, &settings().with_options(Options::default().with_corner(corner)))
}

#[test]
fn dal_is_unknown_before_its_access_time_and_after_its_hold_time() -> Result<()> {
    for (board, strobe) in [("wd1772", "CS_n"), ("wd2797", "RE_n")] {
        let mut b = at_corner(board, Corner::Max)?;
        let (dal, strobe) = (b.record("DAL")?, b.record(strobe)?);
        assert_eq!(b.read(SECTOR)?, 1);
        let (start, end) = (strobe.falls()[0], strobe.rises()[0]);
        let seen = [
            start,
            start + Time::ns(199),
            start + Time::ns(200),
            end + Time::ns(19),
            end + Time::ns(149),
            end + Time::ns(150),
        ];
        assert_eq!(
            seen.map(|time| dal.at(time).to_text(8)),
            ["ZZZZZZZZ", "XXXXXXXX", "0x01", "0x01", "XXXXXXXX", "ZZZZZZZZ"]
        );

        b.set_bus("strobe", Time::ns(150))?;
        b.read(SECTOR)?;
        assert!(b.finish().violations[0].is("unknown-read"));
    }
    Ok(())
}

#[test]
fn a_register_holds_its_old_value_for_part_of_the_access_delay() -> Result<()> {
    for (board, wait) in [("wd1772", 16), ("wd2797", 8)] {
        for (recording, factor) in DENSITIES.into_iter().zip([1, 2]) {
            let mut b = with_disk(board, &settings(), recording, Disk::blank(Kind::Floppy))?;
            // Every phase of the write against the microcode's step.
            for value in 2..20 {
                for register in [TRACK, SECTOR] {
                    let (old, strobe) = (b.read(register)?, b.record("CS_n")?);
                    b.write(register, value)?;
                    assert_eq!(b.read(register)?, old);
                    b.wait(
                        strobe.rises()[0] + Time::us(wait * factor) - Time::ns(200) - b.now() + Time::ns(100),
                    )?;
                    assert_eq!(b.read(register)?, value, "{board}");
                }
                b.wait(Time::ns(230))?;
            }
        }
    }
    Ok(())
}

#[test]
fn busy_shows_by_the_datasheets_time_but_not_at_once() -> Result<()> {
    for (board, wait) in [("wd1772", 24), ("wd2797", 12)] {
        let mut b = formatted(board)?;
        let start = b.now();
        b.write(COMMAND, 0x58)?;
        assert_eq!(b.read(STATUS)? & 1, 0);
        b.wait(start + Time::us(wait) + Time::ns(400) - b.now())?;
        assert_eq!(b.read(STATUS)? & 1, 1);
    }
    Ok(())
}

/// tSET, tHLD and tDH are all zero, and a simulator may bring such changes in any order.
#[test]
fn changes_within_one_instant_may_come_in_any_order() -> Result<()> {
    fn in_turn(b: &mut Bench, changes: &[(&str, Value)], reversed: bool) -> Result<()> {
        for index in 0..changes.len() {
            let (net, value) = changes[if reversed { changes.len() - 1 - index } else { index }];
            b.set(net, value)?;
            b.wait(Time::ZERO)?;
        }
        b.wait(Time::ns(300))
    }
    for reversed in [false, true] {
        let mut b = formatted("wd1772")?;
        b.set("A", TRACK)?;
        in_turn(&mut b, &[("CS_n", Value::LOW), ("RW", Value::LOW), ("DAL", 0x5Au8.into())], reversed)?;
        in_turn(&mut b, &[("CS_n", Value::HIGH), ("RW", Value::HIGH), ("DAL", Value::Z)], reversed)?;
        b.wait(Time::us(16))?;
        assert_eq!(b.read(TRACK)?, 0x5A);

        // A read of Status that flickers through being a write of Command.
        issue(&mut b, 0x08)?;
        assert!(b.wait_for("INTRQ", true, TURN)?);
        b.set("A", STATUS)?;
        in_turn(&mut b, &[("RW", Value::LOW)], false)?;
        in_turn(&mut b, &[("CS_n", Value::LOW), ("RW", Value::HIGH)], reversed)?;
        assert!(high(&mut b, "INTRQ")?, "a read clears it only as it ends");
        in_turn(&mut b, &[("CS_n", Value::HIGH), ("RW", Value::LOW)], reversed)?;
        b.wait(Time::us(32))?;
        assert_eq!(status(&mut b)? & 0x81, 0x80, "no command was written");
        assert_eq!(b.finish().violations, []);
    }
    Ok(())
}

#[test]
fn the_wd279x_ignores_strobes_while_it_is_not_selected() -> Result<()> {
    let mut b = formatted("wd2797")?;
    let dal = b.record("DAL")?;
    b.set("A", SECTOR)?;
    for strobe in ["RE_n", "WE_n"] {
        for level in [false, true] {
            b.set(strobe, level)?;
            b.wait(Time::us(10))?;
        }
    }
    assert_eq!((dal.changes().len(), b.read(SECTOR)?), (1, 1));
    Ok(())
}

#[test]
fn a_write_from_a_floating_bus_is_reported() -> Result<()> {
    let mut b = formatted("wd1772")?;
    for (net, level) in [("RW", false), ("CS_n", false), ("CS_n", true)] {
        b.set(net, level)?;
        b.wait(Time::ns(300))?;
    }
    assert!(b.finish().violations[0].is("DAL"));
    Ok(())
}
