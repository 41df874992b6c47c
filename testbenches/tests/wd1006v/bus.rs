//! The AT bus, the registers, and the jumpers.

use super::*;

#[test]
fn the_task_file_reads_back_and_shows_the_status_while_busy() -> Result<()> {
    let mut b = winchester(&[])?;
    load(&mut b, 0x5A, (0x3C3, 0x0E, 0xA5))?;
    b.write(PRECOMP, 0x77)?;
    assert_eq!((task(&mut b)?, b.read(SDH)?, b.read(ERROR)?), ((0x5A, (0x3C3, 0x0E, 0xA5)), 0xAE, 0));
    b.write(COMMAND, 0x91)?;
    for port in ERROR..=STATUS {
        b.write(port, 0x11)?;
        assert_eq!(b.read(port)? & !0x02, 0xD0);
    }
    assert_eq!((interrupt(&mut b)?, task(&mut b)?), (0x50, (0x5A, (0x3C3, 0x0E, 0xA5))));
    clean(b)
}

#[test]
fn a_status_read_a_command_or_a_reset_clears_the_interrupt_and_the_alternate_status_does_not() -> Result<()> {
    type Act = fn(&mut Bench) -> Result<()>;
    let acts: [(Act, bool); 5] = [
        (|b| b.read(ALTERNATE_STATUS).map(drop), true),
        (|b| b.read(ERROR).map(drop), true),
        (|b| b.read(STATUS).map(drop), false),
        (|b| b.write(COMMAND, 0x91), false),
        (|b| b.write(CONTROL, 0x04), false),
    ];
    for (act, stays) in acts {
        let mut b = board(&[])?;
        b.write(COMMAND, 0xEC)?;
        until(&mut b, "IRQ14", true)?;
        act(&mut b)?;
        assert_eq!(b.get("IRQ14")?, stays.into());
    }
    Ok(())
}

#[test]
fn a_bus_reset_leaves_the_interrupt_masked() -> Result<()> {
    let mut b = board(&[])?;
    b.reset()?;
    b.write(COMMAND, 0x91)?;
    assert!(!b.wait_for("IRQ14", true, Time::ms(5))?);
    b.write(CONTROL, 0)?;
    assert!(b.get("IRQ14")?.is_high());
    clean(b)
}

#[test]
fn the_status_shows_the_index_and_the_digital_input_the_cable() -> Result<()> {
    let mut b = winchester(&[])?;
    for (level, expected) in [(false, 0x52), (true, 0x50)] {
        until(&mut b, "HD_INDEX_n", level)?;
        assert_eq!((b.read(STATUS)?, b.read(ALTERNATE_STATUS)?), (expected, expected));
    }
    b.blank("hd1")?;
    // Bit 7 is the floppy side's, and floats.
    assert_eq!(b.read(DIGITAL_INPUT)?, 0b1111_1110);
    issue(&mut b, 0x50, 1, (0, 0x16, 1))?;
    until(&mut b, "HDC.DRQ", true)?;
    b.write_words(DATA, &[0; 512])?;
    until(&mut b, "HD_WGATE_n", false)?;
    assert_eq!(b.read(DIGITAL_INPUT)?, 0b1010_0101);
    clean(b)
}

#[test]
fn w3_moves_the_card_to_its_secondary_addresses_and_nothing_else_answers() -> Result<()> {
    for (secondary, task_file, control) in [(false, 0x1F0, 0x3F6), (true, 0x170, 0x376)] {
        let mut b = winchester_at(secondary)?;
        assert_eq!(b.read_sector(0, 0, 3)?.data, patterns([(0, 0, 3)]));
        let (sd, wide) = (b.record("SD")?, b.record("IOCS16_n")?);
        let (mut answered, mut words) = (Vec::new(), Vec::new());
        for port in 0..0x800 {
            let strobe = b.now() + Time::ns(300);
            b.read(port)?;
            answered.extend((sd.at(strobe).floating() & 1 == 0).then_some(port));
            words.extend(wide.at(strobe).is_low().then_some(port));
        }
        let ports = (task_file..task_file + 8).chain([control, control + 1]);
        assert_eq!(answered, Vec::from_iter(ports.clone().chain(ports.map(|alias| alias + 0x400))));
        assert_eq!(words, [task_file, task_file + 0x400]);
        clean(b)?;
    }
    Ok(())
}

fn winchester_at(secondary: bool) -> Result<Bench> {
    board_with(disk_with(&[sector((0, 0, 3))])?, &[("W3", secondary.into())])
}

#[test]
fn the_card_ignores_cycles_while_aen_is_high() -> Result<()> {
    let mut b = winchester(&[])?;
    b.write(SECTOR, 0x12)?;
    b.set("AEN", true)?;
    b.write(SECTOR, 0x34)?;
    assert_eq!((b.read(SECTOR)?, b.read16(DATA)?), (0xFF, 0xFFFF));
    b.set("AEN", false)?;
    assert_eq!(b.read(SECTOR)?, 0x12);
    clean(b)
}

#[test]
fn a_word_takes_one_short_cycle_at_the_data_port_and_two_long_ones_elsewhere() -> Result<()> {
    let mut b = winchester(&[])?;
    let (read, write) = (b.record("IOR_n")?, b.record("IOW_n")?);
    b.write16(COUNT, 0x0312)?;
    b.write16(DATA, 0)?;
    assert_eq!((b.read16(SECTOR)?, b.read16(DATA)?, b.read16(COUNT)?), (0x0003, 0, 0x0312));
    let widths =
        |strobe: &wdsim_core::Recorder| Vec::from_iter(strobe.pulses(false).iter().map(|pulse| pulse.1));
    let (long, short) = (Time::ps(562_500), Time::ps(187_500));
    assert_eq!(
        (widths(&write), widths(&read)),
        (vec![long, long, short], vec![long, long, short, long, long])
    );
    clean(b)
}

#[test]
fn in_latched_mode_a_drive_stays_selected_and_the_led_lit() -> Result<()> {
    for non_latched in [false, true] {
        let mut b = winchester(&[("W1_1_2", non_latched.into())])?;
        let lines = |b: &mut Bench| {
            Ok::<_, wdsim_core::Error>([b.get("HD_DS0_n")?.is_low(), b.get("LED_n")?.is_low()])
        };
        issue(&mut b, 0x20, 1, (1, 0, 16))?;
        assert_eq!(lines(&mut b)?, [true; 2]);
        assert_eq!((interrupt(&mut b)?, b.read_words(DATA, 256)?), (0x58, patterns([(1, 0, 16)])));
        b.wait(Time::ms(2))?;
        assert_eq!((status(&mut b)?, lines(&mut b)?), (0x50, [!non_latched; 2]));
        b.set("RST", true)?;
        b.wait(Time::us(1))?;
        assert_eq!(lines(&mut b)?, [false, true]);
        clean(b)?;
    }
    Ok(())
}

#[test]
fn the_head_selects_and_the_direction_are_off_when_idle_unless_latched() -> Result<()> {
    for non_latched in [false, true] {
        let mut b = board_with(disk_of_head_13()?, &[("W1_1_2", non_latched.into())])?;
        let lines =
            |b: &mut Bench| Ok::<_, wdsim_core::Error>((b.read(DIGITAL_INPUT)?, b.get("HD_DIR_n")?.is_low()));
        issue(&mut b, 0x40, 1, (2, 13, 1))?;
        until(&mut b, "RG", true)?;
        assert_eq!((lines(&mut b)?, interrupt(&mut b)?), ((0b1100_1010, true), 0x50));
        b.wait(Time::us(5))?;
        assert_eq!(lines(&mut b)?, if non_latched { (0xFF, false) } else { (0b1100_1010, true) });
        clean(b)?;
    }
    Ok(())
}

fn disk_of_head_13() -> Result<Disk> {
    let mut disk = Disk::blank(Kind::Hard);
    disk.set_track(2, 13, Layout::new(Recording::ST506).track(&[sector((2, 13, 1))])?);
    Ok(disk)
}

#[test]
fn the_reset_bit_lights_the_led_with_no_drive_selected() -> Result<()> {
    let mut b = winchester(&[("W1_1_2", true.into())])?;
    for (control, lit) in [(0x00, false), (0x04, true), (0x00, false)] {
        b.write(CONTROL, control)?;
        b.wait(Time::ms(3))?;
        assert_eq!((b.get("LED_n")?.is_low(), b.get("HD_DS0_n")?.is_low()), (lit, false));
    }
    clean(b)
}

#[test]
fn the_reserved_jumper_is_reported() -> Result<()> {
    let found = board(&[("W1_3_4", true.into())])?.finish().violations;
    assert!(!found.is_empty() && found.iter().all(|violation| violation.is("W1")));
    Ok(())
}

/// The MM1 never asks for DMA, so the test plays the card.
#[test]
fn dma_moves_a_byte_for_each_request_and_gives_tc_with_the_last() -> Result<()> {
    for mode in ["in", "out", "verify"] {
        let mut b = board(&[])?;
        let [dack, tc, aen, read, write, sd] =
            ["DACK2_n", "TC", "AEN", "IOR_n", "IOW_n", "SD"].map(|net| b.record(net).unwrap());
        match mode {
            "in" => b.dma_in(3)?,
            "out" => b.dma_out(&[1, 2, 3])?,
            _ => b.dma_verify(3)?,
        }
        for byte in 1..=4u8 {
            b.set("DRQ2", true)?;
            let asked = b.now();
            assert_eq!(b.wait_for("DACK2_n", false, Time::us(10))?, byte < 4);
            assert!(byte == 4 || b.now() - asked == Time::ns(2125));
            b.set("DRQ2", false)?;
            if mode == "in" {
                b.set("SD", byte)?;
            }
            b.wait(Time::us(5))?;
            assert_eq!(b.dma_left()?, 3 - usize::from(byte.min(3)));
        }
        assert_eq!(b.dma_end()?, if mode == "in" { &[1, 2, 3][..] } else { &[] });
        assert!(aen.pulses(true).iter().all(|pulse| pulse.1 == Time::ns(1250)) && aen.rises().len() == 3);
        assert!(tc.rises().len() == 1 && tc.rises()[0] > dack.falls()[2] && tc.falls()[0] <= dack.rises()[2]);
        let sent = Vec::from_iter(write.rises().iter().map(|&time| sd.at(time).bits() as u8));
        assert_eq!(sent, if mode == "out" { &[1, 2, 3][..] } else { &[] });
        assert_eq!(read.falls().len(), if mode == "in" { 3 } else { 0 });
        clean(b)?;
    }
    Ok(())
}

#[test]
fn dma_takes_turns_with_the_processor_and_its_addresses_do_not_reach_the_card() -> Result<()> {
    let mut b = winchester(&[])?;
    b.dma_out(&[0x04; 1024])?;
    b.set("DRQ2", true)?;
    for value in 0..=255 {
        b.write(SECTOR, value)?;
        assert_eq!((b.read(SECTOR)?, status(&mut b)?, b.read(ERROR)?), (value, 0x50, 0));
    }
    b.wait(Time::us(10))?;
    assert_eq!(b.dma_left()?, 0);
    clean(b)
}

#[test]
fn calls_that_make_no_sense_are_refused() -> Result<()> {
    let mut b = board(&[])?;
    let refusals = [
        (b.read(0x10000).map(drop), "past the last port"),
        (b.write_words(DATA, &[0; 3]), "whole words"),
        (b.read_words(DATA, 1 << 20).map(drop), "at most 65536"),
        (b.dma_in(0), "from 1 to 65536"),
        (b.set_bus("strobe16", "0ns"), "must have a width"),
        (b.set_bus("strobe8", "1us"), "strobe8"),
        (b.read_sector(2048, 0, 1).map(drop), "0 to 2047"),
        (b.read_sector(0, 16, 1).map(drop), "0 to 15"),
        (b.option("size", 256), "512-byte"),
        (Bench::new("wd1772")?.dma_in(1), "only an ISA bus"),
    ];
    for (result, words) in refusals {
        let message = result.expect_err(words).to_string();
        assert!(message.contains(words), "{message}");
    }
    assert_eq!(b.read(ERROR)?, 0x01);
    Ok(())
}
