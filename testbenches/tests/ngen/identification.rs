//! X-Bus Module Identification, and Table 2-6.

use super::*;

fn answers(b: &mut Bench, port: u32) -> bool {
    b.write(port, 0).unwrap();
    b.get("NMI").unwrap().is_low()
}

#[test]
fn every_port_of_table_2_6_moves_with_the_base() {
    let selects = ["CS2797_n", "LD0_n", "LD1_n", "LD4_n", "CS8253_n", "WD1010CS_n", "W8253EN_n"];
    let ports: [&[u32]; 7] = [
        &[0x00, 0x02, 0x04, 0x06],
        &[0x08],
        &[0x0A],
        &[0x0E],
        &[0x10, 0x12, 0x14, 0x16],
        &[0x20, 0x22, 0x24, 0x26, 0x28, 0x2A, 0x2C, 0x2E],
        &[0x30, 0x32, 0x34, 0x36],
    ];
    let mut b = Bench::new("ngen").unwrap();
    let (strobe, lines) = (b.record("IOWR_n").unwrap(), selects.map(|net| b.record(net).unwrap()));
    for (base, other) in [(0x01, 0x02), (0x5A, 0x01), (0xFF, 0x5A)] {
        b.reset().unwrap();
        assert_eq!(b.read16(0).unwrap(), 0x1070);
        assert!(b.get("XPOUT").unwrap().is_low());
        b.write(0, base as u8).unwrap();
        assert!(b.get("XPOUT").unwrap().is_high() && b.get("MODENLITE_n").unwrap().is_low());
        for (select, port) in
            selects.iter().zip(ports).flat_map(|(select, ports)| ports.iter().map(move |port| (select, port)))
        {
            for (page, expected) in [(base, vec![*select]), (other, vec![]), (0, vec![])] {
                assert_eq!(answers(&mut b, page << 8 | port), page == base);
                let during = *strobe.falls().last().unwrap() + Time::ns(300);
                let low = selects.iter().zip(&lines).filter(|(_, line)| line.at(during).is_low());
                assert_eq!(Vec::from_iter(low.map(|(name, _)| *name)), expected, "{page:02X}{port:02X}");
            }
        }
    }
    assert_clean(&mut b);
}

#[test]
fn the_registers_behind_those_ports_read_back() {
    let mut b = board_with(&Settings::default());
    load(&mut b, &[(0x10A, 0x80), (0x108, 0x80)]);
    b.wait(Time::us(100)).unwrap();
    load(&mut b, &[(0x100, 0xD0)]);
    b.wait(Time::us(100)).unwrap();
    let registers =
        [(0x102, 1), (0x104, 2), (0x106, 3), (0x124, 4), (0x126, 5), (0x128, 6), (0x12A, 2), (0x12C, 8)];
    load(&mut b, &registers);
    // Counter 2 of 5C has a free-running clock, so it loads at once, and a low gate, so it stands still.
    load(&mut b, &[(0x136, 0xA4), (0x134, 0x70)]);
    b.wait(Time::us(20)).unwrap();
    assert_eq!(registers.map(|(port, _)| (port, b.read(port).unwrap())), registers);
    assert_eq!(b.read(0x134).unwrap(), 0x70);
    assert_clean(&mut b);
}

#[test]
fn a_module_takes_no_base_until_it_has_been_read() {
    let mut b = Bench::new("ngen").unwrap();
    b.reset().unwrap();
    b.write(0, 1).unwrap();
    assert!(b.get("XPOUT").unwrap().is_low());
    // "From 1070h through 1F70h".
    for (net, identifier) in [("DT2_n", 0x1470), ("DT0_n", 0x1570), ("DT1_n", 0x1770), ("DT3_n", 0x1F70)] {
        b.set(net, false).unwrap();
        assert_eq!(b.read16(0).unwrap(), identifier);
    }
}

#[test]
fn a_read_of_any_port_lets_the_next_module_take_a_base() {
    let mut b = board_with(
        &Settings::default().with_param("second_module", true).with_param("M2_hd0.model", "tm251"),
    );
    b.read(0x102).unwrap();
    b.write(0, 7).unwrap();
    b.select("M2_hd0").unwrap();
    assert!(b.restore().unwrap().ok);
    assert_eq!(b.read(0x72E).unwrap(), 0x50);
}

#[test]
fn the_driver_starts_afresh_after_port_f980() {
    let mut b = board_with(&Settings::default());
    b.prepare("fd0", Geometry::new(80, 2, 9, 512), Layout::new(Recording::DD)).unwrap();
    b.select("fd0").unwrap();
    assert!(b.seek(5).unwrap().ok);
    b.write(0xF980, 0).unwrap();
    assert_eq!(b.read_sector(3, 0, 1).unwrap().data, pattern(3, 0, 1, 512));
    assert_clean(&mut b);
}

#[test]
fn the_second_module_works_beside_the_first() {
    let mut b = winchester(
        Settings::default().with_param("second_module", true).with_param("M2_hd0.start_angle", 0.85),
    );
    prepare(&mut b, "M2_hd0");
    assert_eq!(b.read16(0).unwrap(), 0x1070);
    b.write(0, 0x42).unwrap();
    assert_eq!(b.read_sector(0, 0, 1).unwrap().data, pattern(0, 0, 1, 512));
    b.select("M2_hd0").unwrap();
    assert_eq!(b.read_sector(0, 1, 2).unwrap().data, pattern(0, 1, 2, 512));
    assert_eq!([b.read(0x126).unwrap(), b.read(0x4226).unwrap()], [1, 2]);
    assert_clean(&mut b);
}
