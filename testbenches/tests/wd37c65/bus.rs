//! The ports, the latches, and the AT's DMA cycle.

use wdsim_core::{Corner, Netlist, Options, Value};
use wdsim_testbenches::{RunOptions, Script};
use wdsim_waveforms::timing::{Verdict, Watch};

use crate::rig::*;

#[test]
fn after_rst_the_status_is_ready_and_every_line_is_off() -> Result<()> {
    let mut b = formatted()?;
    b.write(CONTROL, 1)?;
    send(&mut b, &[0x0F, 0, 9])?;
    b.wait(Time::ms(1))?;
    b.reset_pulse()?;
    assert!(!b.wait_for("IRQ6", true, Time::ms(5))?);
    assert_eq!(b.read(STATUS)?, 0x80);
    for line in
        ["MO1_n", "MO2_n", "FDS1_n", "FDS2_n", "FRWC_n", "FHS_n", "FDIRC_n", "FSTEP_n", "FWE_n", "HDL_n"]
    {
        assert!(high(&mut b, line)?, "{line}");
    }
    restart(&mut b)?;
    assert_eq!(execute(&mut b, &[0x4A, 0])?[0], 0, "the rate is 500 kbit/s again");
    Ok(())
}

#[test]
fn a_drive_is_selected_only_with_its_motor_on() -> Result<()> {
    let mut b = powered(&settings())?;
    let cases =
        [(0x0C, 0b0000), (0x1C, 0b1010), (0x1D, 0b1000), (0x2C, 0b0100), (0x2D, 0b0101), (0x3E, 0b1110)];
    for (operations, expected) in cases {
        b.write(OPERATIONS, operations)?;
        let mut asserted = 0;
        for line in ["MO1_n", "MO2_n", "FDS1_n", "FDS2_n"] {
            asserted = asserted << 1 | u8::from(!high(&mut b, line)?);
        }
        assert_eq!(asserted, expected, "{operations:02X}");
    }
    Ok(())
}

#[test]
fn only_the_low_five_bits_name_a_command_and_the_others_are_invalid() -> Result<()> {
    let valid = [2, 3, 4, 5, 6, 7, 8, 9, 0xA, 0xC, 0xD, 0xF, 0x11, 0x19, 0x1D];
    let mut b = formatted()?;
    let irq = b.record("IRQ6")?;
    for code in (0..=255).filter(|code| !valid.contains(&(code & 0x1F))) {
        assert_eq!(ask(&mut b, &[code])?, [0x80], "{code:02X}");
    }
    assert_eq!(ask(&mut b, &[0xE4, 0])?, [0x30]);
    assert!(ask(&mut b, &[0x03, 0xDF, 0x02])?.is_empty() && irq.rises().is_empty());
    Ok(())
}

#[test]
fn sense_drive_shows_the_lines() -> Result<()> {
    let mut b = formatted()?;
    assert_eq!(ask(&mut b, &[0x04, 6])?, [0x36]);
    move_head(&mut b, &[0x0F, 0, 1])?;
    b.configure("fd0", "write_protect", true)?;
    assert_eq!(ask(&mut b, &[0x04, 1])?, [0x69]);
    Ok(())
}

#[test]
fn the_first_result_byte_clears_the_interrupt_and_the_status_does_not() -> Result<()> {
    let mut b = formatted()?;
    send(&mut b, &[0x4A, 0])?;
    interrupt(&mut b)?;
    assert!(b.read(STATUS)? == 0xD0 && high(&mut b, "IRQ6")?);
    b.read(DATA)?;
    assert!(!high(&mut b, "IRQ6")?);
    assert_eq!(results(&mut b)?.len(), 6);
    Ok(())
}

#[test]
fn w4_moves_the_ports() -> Result<()> {
    let mut b = powered(&settings().with_param("W4", true))?;
    assert_eq!((b.read(0x3F4)?, b.read(0x374)?), (0xFF, 0x80));
    b.insert_disk("fd0", patterned(Recording::DD, 2)?)?;
    b.select("fd0")?;
    b.option("size", 256)?;
    assert_eq!(b.read_sector(1, 1, 3)?.data, pattern(1, 1, 3, 256));
    Ok(())
}

#[test]
fn dack_ends_each_request_whatever_the_memory_address() -> Result<()> {
    let mut b = formatted()?;
    let (requests, acknowledges) = (b.record("DRQ2")?, b.record("DACK2_n")?);
    // The memory addresses pass over 1F0 to 3F7.
    let (results, data) = read(&mut b, &on_sectors(0x46, 1, 4), 1024)?;
    assert_eq!((results[0], data), (0, contents(1..=4)));
    assert_eq!(requests.falls().len(), 1024);
    for (fall, acknowledge) in requests.falls().into_iter().zip(acknowledges.falls()) {
        assert!((Time::ZERO..=Time::ns(140)).contains(&(fall - acknowledge)));
    }
    Ok(())
}

#[test]
fn verify_mode_needs_no_strobe() -> Result<()> {
    let mut b = with_sectors(&[sector(1), sector_with(2, |sector| sector.data_ok = false)])?;
    for (number, status) in [(1, [0, 0, 0]), (2, [0x40, 0x20, 0x20])] {
        b.dma_verify(256)?;
        assert_eq!(execute(&mut b, &on_sectors(0x46, number, 2))?[..3], status);
    }
    Ok(())
}

#[test]
fn tc_counts_only_with_dack_and_with_bit_3() -> Result<()> {
    for (operations, acknowledge, status) in [(0x1C, false, 0x40), (0x14, true, 0x40), (0x1C, true, 0)] {
        let mut b = formatted()?;
        b.dma_in(9999)?;
        send(&mut b, &on_sectors(0x46, 1, 1))?;
        assert!(b.wait_for("DRQ2", true, Time::ms(50))?);
        b.wait(Time::us(5))?;
        b.write(OPERATIONS, operations)?;
        for asserted in [true, false] {
            b.set("TC", asserted)?;
            b.set("DACK2_n", !(asserted && acknowledge))?;
            b.wait(Time::ns(100))?;
        }
        b.write(OPERATIONS, 0x1C)?;
        interrupt(&mut b)?;
        assert_eq!((results(&mut b)?[0], b.dma_end()?.len()), (status, if status == 0 { 1 } else { 256 }));
    }
    Ok(())
}

#[test]
fn every_timing_row_is_exercised_and_passes_at_each_corner() -> Result<()> {
    for corner in Corner::ALL {
        let mut options = RunOptions::default();
        let settings = Settings::default().with_options(Options::default().with_corner(corner));
        options.settings = settings.with_watch(Some(Watch::Thorough));
        let run = Script::load("wd1006v-mm2/timing")?.run(&options)?;
        let rows =
            Vec::from_iter(run.timing.rows.iter().filter(|row| row.heading.table.starts_with("WD37C65")));
        let others = rows.iter().filter(|row| row.verdict() != Verdict::Pass);
        let others = Vec::from_iter(others.map(|row| format!("{}: {}", row.heading.label(), row.verdict())));
        assert!(others.is_empty() && rows.len() > 50, "{corner}: {others:?}");
    }
    Ok(())
}

#[test]
fn the_bare_chip_floats_what_it_does_not_drive() -> Result<()> {
    let part = wdsim_chips::parts().find(|part| part.name == "wd37c65").unwrap();
    let mut sim = Netlist::socket(part, &[], Options::default())?.start()?;
    let mut step = |levels: &[(&str, Value)], wait: i64, pin: &str| {
        for &(name, level) in levels {
            sim.set(sim.signal(name)?, level);
        }
        sim.run_for(Time::ns(wait))?;
        let signal = sim.signal(pin)?;
        Ok::<_, wdsim_core::Error>(sim.get(signal).to_text(sim.signals()[signal].width()))
    };
    let (low, high) = (Value::LOW, Value::HIGH);
    let idle = ["RD_n", "WR_n", "CS_n", "DACK_n", "LDOR_n", "LDCR_n"].map(|pin| (pin, high));
    assert_eq!(step(&idle, 100, "IRQ")?, "Z");
    // The data, the select and the strobe all end at one instant.
    assert_eq!(step(&[("LDOR_n", low), ("WR_n", low), ("DB", Value::new(8))], 100, "DMA")?, "Z");
    assert_eq!(step(&[("DB", Value::Z), ("LDOR_n", high), ("WR_n", high)], 100, "DMA")?, "0");

    assert_eq!(step(&[("CS_n", low), ("A0", low), ("RD_n", low)], 59, "DB")?, "XXXXXXXX");
    assert_eq!(step(&[], 1, "DB")?, "0x80");
    assert_eq!(step(&[("CS_n", high), ("LDCR_n", low), ("DCHGEN_n", high)], 100, "DB")?, "ZZZZZZZZ");
    step(&[("RD_n", high), ("DCHGEN_n", low), ("DCHG_n", low)], 100, "DB")?;
    assert_eq!(step(&[("RD_n", low)], 100, "DB")?, "1ZZZZZZZ");
    Ok(())
}
