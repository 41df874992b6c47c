//! The commands and flags that both families have, against the manuals' flow charts.

use crate::rig::*;

#[test]
fn the_step_commands_move_the_head_and_update_track_if_asked() -> Result<()> {
    for board in FAMILIES {
        let mut b = formatted(board)?;
        // Each command, then Track, the head's cylinder and DIRC.
        for (command, track, cylinder, inward) in [
            (0x58, 1, 1, true),
            (0x38, 2, 2, true),
            (0x28, 2, 3, true),
            (0x48, 2, 4, true),
            (0x78, 1, 3, false),
            (0x28, 1, 2, false),
            (0x38, 0, 1, false),
            (0x78, 0xFF, 0, false),
        ] {
            assert!(b.command(command, &[])?.ok);
            let found = (b.read(TRACK)?, b.command(0xCC, &[])?.data[0], high(&mut b, "DIRC")?);
            assert_eq!(found, (track, cylinder, inward), "{board} {command:02X}");
        }
        let steps = b.record("STEP")?;
        b.command(0x68, &[])?;
        assert_eq!((steps.rises().len(), b.read(TRACK)?), (0, 0), "nothing steps out from track 0");
    }
    Ok(())
}

#[test]
fn steps_and_settling_take_the_tables_times() -> Result<()> {
    for (board, clock, rates, settle) in [
        ("wd1770", "8MHz", [6, 12, 20, 30], 30),
        ("wd1772", "8MHz", [6, 12, 2, 3], 15),
        ("wd1772", "4MHz", [12, 24, 4, 6], 30),
        ("wd2797", "1MHz", [6, 12, 20, 30], 30),
        ("wd2797", "2MHz", [3, 6, 10, 15], 15),
    ] {
        let mut b = Bench::with(board, &settings().with_param("clock", clock))?;
        b.blank("fd0")?;
        b.reset()?;
        for (bits, period) in (0..).zip(rates) {
            let (steps, intrq) = (b.record("STEP")?, b.record("INTRQ")?);
            b.write(DATA, 2 * bits + 2)?;
            b.command((0x18 | bits).into(), &[])?;
            let (steps, end) = (steps.rises(), *intrq.rises().last().unwrap());
            assert_eq!([steps[1] - steps[0], end - steps[1]], [Time::ms(period); 2], "{board} {clock}");
        }
        let start = b.now();
        issue(&mut b, 0xFC)?;
        await_drq(&mut b)?;
        assert_near(b.now() - start, Time::ms(settle) + Time::us(50), Time::us(50));
    }
    Ok(())
}

#[test]
fn a_verify_wants_a_good_id_of_the_right_track() -> Result<()> {
    let (spoiled, foreign) = (sector_with(1, |s| s.id_ok = false), sector_with(2, |s| s.cylinder = 1));
    for board in FAMILIES {
        for (sectors, errors) in [
            (vec![foreign.clone()], 0x10),
            (vec![spoiled.clone()], 0x18),
            (vec![spoiled.clone(), foreign.clone(), sector(3)], 0x00),
        ] {
            assert_eq!(
                with_sectors(board, Recording::DD, &sectors)?.command(0x0C, &[])?.status & 0x19,
                errors
            );
        }
    }
    Ok(())
}

#[test]
fn the_wd177x_never_compares_the_side() -> Result<()> {
    assert_eq!(read(&mut with_sectors("wd1770", Recording::DD, &[sector_with(1, |s| s.head = 1)])?, 1)?.0, 0);
    Ok(())
}

#[test]
fn multiple_sectors_run_until_one_is_missing() -> Result<()> {
    for (board, recording) in
        FAMILIES.into_iter().flat_map(|board| DENSITIES.map(|recording| (board, recording)))
    {
        let mut b = with_disk(board, &settings(), recording, patterned(recording)?)?;
        let data = pattern(9, 9, 9, 768);
        assert_eq!((transfer(&mut b, 0xB8, 8, &data)?.0, b.read(SECTOR)?), (0x10, 11));
        let expected = [pattern(0, 0, 7, 256), data].concat();
        assert_eq!((transfer(&mut b, 0x98, 7, &[])?, b.read(SECTOR)?), ((0x10, expected), 11));
    }
    Ok(())
}

#[test]
fn a_byte_that_is_read_late_is_lost_and_the_read_goes_on() -> Result<()> {
    for board in FAMILIES {
        let (mut b, data) = (formatted(board)?, pattern(0, 0, 1, 256));
        issue(&mut b, 0x88)?;
        take(&mut b, 10)?;
        await_drq(&mut b)?;
        b.wait(Time::us(40))?;
        assert_eq!(take(&mut b, 245)?, data[11..]);
        assert_eq!(finish(&mut b)? & 0x7F, 0x04);
    }
    Ok(())
}

#[test]
fn a_byte_that_is_given_late_is_written_as_zero() -> Result<()> {
    for board in FAMILIES {
        let mut b = formatted(board)?;
        issue(&mut b, 0xA8)?;
        give(&mut b, &[0x11; 10])?;
        await_drq(&mut b)?;
        b.wait(Time::us(40))?;
        give(&mut b, &[0x22; 245])?;
        assert_eq!(finish(&mut b)? & 0x7F, 0x04);
        assert_eq!(read(&mut b, 1)?, (0, [&[0x11; 10][..], &[0], &[0x22; 245]].concat()));
    }
    Ok(())
}

#[test]
fn the_slowest_legal_host_loses_nothing() -> Result<()> {
    for (board, latency) in [("wd1772", "23.4us"), ("wd2797", "22.6us")] {
        let mut b = formatted(board)?;
        b.option("latency", latency)?;
        assert!(b.write_sector(0, 0, 2, &pattern(7, 7, 7, 256))?.ok);
        assert_eq!(read(&mut b, 2)?, (0, pattern(7, 7, 7, 256)));
    }
    Ok(())
}

#[test]
fn a_protected_disk_is_not_written() -> Result<()> {
    for board in FAMILIES {
        let mut b = formatted_with(board, &settings().with_param("fd0.write_protect", true))?;
        let (gate, requests) = (b.record("WG")?, b.record("DRQ")?);
        for command in [0xA8, 0xF8] {
            assert_eq!(b.command(command, &[])?.status & 0x7F, 0x40);
        }
        assert_eq!((gate.rises(), requests.rises()), (vec![], vec![]));
        assert_eq!(read(&mut b, 1)?.0, 0x00, "a read does not show the bit");
    }
    Ok(())
}

#[test]
fn write_track_wants_its_first_byte_within_three_byte_times() -> Result<()> {
    for board in FAMILIES {
        let mut b = formatted(board)?;
        let [requests, intrq, gate] = ["DRQ", "INTRQ", "WG"].map(|net| b.record(net).unwrap());
        issue(&mut b, 0xF8)?;
        assert_eq!(finish(&mut b)? & 0x7D, 0x04);
        assert_eq!((intrq.rises()[0] - requests.rises()[0], gate.rises()), (Time::us(96), vec![]));
    }
    Ok(())
}

#[test]
fn a_hasty_command_cancels_a_force_interrupt() -> Result<()> {
    for board in FAMILIES {
        for (pause, interrupts) in [(5, false), (16, true)] {
            let mut b = formatted(board)?;
            b.write(COMMAND, 0xD8)?;
            b.wait(Time::us(pause))?;
            issue(&mut b, 0xD0)?;
            assert_eq!(high(&mut b, "INTRQ")?, interrupts, "{board} {pause}");
        }
    }
    Ok(())
}

#[test]
fn a_command_written_in_the_last_moments_of_another_is_ignored() -> Result<()> {
    for board in FAMILIES {
        let mut b = formatted(board)?;
        b.write(COMMAND, 0x58)?;
        assert!(b.wait_for("STEP", true, Time::ms(1))?);
        b.wait(Time::ms(6) - Time::us(5))?;
        assert!(!high(&mut b, "INTRQ")?);
        issue(&mut b, 0x58)?;
        assert_eq!((high(&mut b, "INTRQ")?, status(&mut b)? & 1), (true, 0), "{board}");
        assert!(!b.wait_for("STEP", true, Time::ms(1))?, "{board}");
    }
    Ok(())
}

#[test]
fn a_running_motor_counts_as_spun_up() -> Result<()> {
    for start in [0x08, 0xD0] {
        let mut b = formatted("wd1772")?;
        issue(&mut b, start)?;
        b.wait(Time::us(100))?;
        assert_eq!(status(&mut b)? & 0xA1, 0x80);
        let (pulses, status) = index_pulses_during(&mut b, 0x00)?;
        assert_eq!((pulses, status & 0xA1), (0, 0xA0), "after {start:02X}");
    }
    Ok(())
}

#[test]
fn force_interrupt_and_reset_stop_a_seek_and_a_write() -> Result<()> {
    let stops: [fn(&mut Bench) -> Result<()>; 2] = [|b| b.write(COMMAND, 0xD0), |b| b.set("MR_n", false)];
    for (board, stop) in FAMILIES.into_iter().flat_map(|board| stops.map(|stop| (board, stop))) {
        for (command, busy_pin, pulse_pin) in [(0x18, "STEP", "STEP"), (0xF8, "WG", "WD")] {
            let mut b = formatted(board)?;
            b.write(DATA, 7)?;
            issue(&mut b, command)?;
            b.write(DATA, 7)?;
            assert!(b.wait_for(busy_pin, true, TURN * 2)?);
            stop(&mut b)?;
            b.wait(Time::us(20))?;
            assert!(!high(&mut b, busy_pin)? && !b.wait_for(pulse_pin, true, Time::ms(50))?);
            assert_eq!((status(&mut b)? & 1, high(&mut b, "INTRQ")?), (0, false));
        }
    }
    Ok(())
}

#[test]
fn the_density_can_change_during_a_search() -> Result<()> {
    let mut b = with_sectors("wd1772", Recording::SD, &[sector(1)])?;
    b.set("DDEN_n", false)?;
    issue(&mut b, 0x88)?;
    assert!(!b.wait_for("DRQ", true, TURN * 2)?);
    b.set("DDEN_n", true)?;
    assert_eq!(take(&mut b, 256)?, pattern(0, 0, 1, 256));
    Ok(())
}

#[test]
fn the_traces_name_the_phases_and_fields_of_a_read() -> Result<()> {
    let mut b = with_sectors("wd1772", Recording::DD, &[sector(1)])?;
    let names = ["U1.command", "U1.phase", "U1.field"];
    let recorders = names.map(|name| b.record(name).unwrap());
    read(&mut b, 1)?;
    let told = names.into_iter().zip(recorders).map(|(name, recorder)| {
        let sim = b.sim();
        let signal = &sim.signals()[sim.signal(name).unwrap()];
        recorder.changes().iter().map(|(_, value)| signal.text(*value)).collect::<Vec<_>>().join(" ")
    });
    let expected = [
        "none read-sector",
        "idle start find-id read-id find-data read-data idle",
        "none gap sync mark track side sector length crc gap sync mark data crc none",
    ];
    assert_eq!(told.collect::<Vec<_>>(), expected);
    Ok(())
}
