//! The 74-series library against its function tables.

use wdsim_core::{Clock, Corner, Frequency};

use super::*;

fn table(name: &str, output: &str, rows: &str) -> String {
    Socket::new(name, &[]).table(output, rows)
}

#[test]
fn gates_follow_their_function_tables() {
    for (names, expected) in [
        ("74ls00 74s00 7438 74ls38", "1 1 0 1 X 1"),
        ("74ls02 74s02", "1 0 0 0 0 X"),
        ("74ls08 74s08", "0 0 1 0 X 0"),
        ("74ls32 74s32", "0 1 1 1 1 X"),
        ("74ls86 74s86", "0 1 0 1 X X"),
    ] {
        for name in names.split(' ') {
            assert_eq!(table(name, "Y", "A=0 B=0, A=1, B=1, A=0, A=X, B=0"), expected, "{name}");
        }
    }
    assert_eq!(table("74ls10", "Y", "A=1 B=1 C=1, C=0, C=1 A=0, A=1 B=0"), "0 1 1 1");
    assert_eq!(table("74ls20", "Y", "A=1 B=1 C=1 D=1, D=0, D=1 C=0, C=1 A=0"), "0 1 1 1");
    assert_eq!(table("74s51", "Y", "A=1 B=0 C=1 D=0, B=1, A=0, D=1"), "1 0 1 0");
    for (name, expected) in [("74ls04", "1 0"), ("74ls14", "1 0"), ("7406", "1 0"), ("7407", "0 1")] {
        assert_eq!(table(name, "Y", "A=0, A=1"), expected, "{name}");
    }
}

#[test]
fn buffers_decoders_and_selectors_follow_theirs() {
    for (name, expected) in
        [("74ls240", "ZZZ 0x2 XXX"), ("74ls244", "ZZZ 0x5 XXX"), ("74ls125", "ZZZ 0x5 XXX")]
    {
        assert_eq!(
            Socket::new(name, &[("bits", 3.into())]).table("Y", "A=5 OE_n=1, OE_n=0, OE_n=X"),
            expected
        );
    }
    let rows = "A=2 G1=1 G2A_n=0 G2B_n=0, A=7, G1=0, G1=1 G2A_n=1, G2A_n=0 G2B_n=1";
    assert_eq!(table("74ls138", "Y_n", rows), "0xFB 0x7F 0xFF 0xFF 0xFF");
    assert_eq!(table("74ls139", "Y_n", "A=3 G_n=0, G_n=1"), "0x7 0xF");
    assert_eq!(table("74ls157", "Y", "A=3 B=9 S=0 EN_n=0, S=1, S=X, EN_n=1"), "0x3 0x9 X0X1 0x0");
    assert_eq!(table("74ls688", "EQ_n", "P=200 Q=200 G_n=0, Q=72, Q=X, Q=200 G_n=1"), "0 1 X 1");
    assert_eq!(table("74ls245", "B", "A=90 DIR=1 OE_n=0, OE_n=1"), "0x5A ZZZZZZZZ");
    assert_eq!(table("74ls640", "A", "B=90 DIR=0 OE_n=0"), "0xA5");
}

#[test]
fn flip_flops_follow_theirs_with_the_clock_followed_or_counted() {
    for params in [&[][..], &[("clocks", Param::parse("['CLK']"))]] {
        let rows =
            "D=1 CLK=0 PRE_n=1 CLR_n=1, CLK=1, D=0, CLK=0, CLK=1 D=1, PRE_n=0, CLR_n=0, PRE_n=1, CLR_n=1";
        assert_eq!(Socket::new("74ls74", params).table("Q", rows), "0 1 1 1 0 1 1 0 0");
        assert_eq!(Socket::new("74ls74", params).table("Q_n", rows), "1 0 0 0 1 0 1 1 1");
        let pulses = ["J=1 K=0", "J=0", "J=1 K=1", "", "J=0"].map(|inputs| format!("{inputs} CLK=1, CLK=0"));
        let rows = format!("CLK=0 PRE_n=1 CLR_n=1, {}", pulses.join(", "));
        assert_eq!(Socket::new("74s112", params).table("Q", &rows), "0 0 1 1 1 1 0 0 1 1 0");
    }
}

#[test]
fn registers_and_counters_follow_theirs() {
    assert_eq!(table("74ls273", "Q", "D=165 CLK=0 CLR_n=1, CLK=1, D=0, CLR_n=0"), "0x00 0xA5 0xA5 0x00");
    assert_eq!(table("74ls175", "Q_n", "D=5 CLK=0 CLR_n=1, CLK=1"), "0xF 0xA");
    let rows = "CLK=0 CLR_n=1 ENT=1 ENP=1 LOAD_n=0 D=14, CLK=1, CLK=0 LOAD_n=1, CLK=1, CLK=0 ENP=0, CLK=1, ENT=0, \
                CLK=0 CLR_n=0, CLK=1";
    assert_eq!(table("74ls161", "Q", rows), "0x0 0xE 0xE 0xF 0xF 0xF 0xF 0x0 0x0");
    assert_eq!(table("74ls163", "Q", rows), "0x0 0xE 0xE 0xF 0xF 0xF 0xF 0xF 0x0");
    assert_eq!(table("74ls163", "RCO", rows), "0 0 0 1 1 1 0 0 0");
    assert_eq!(table("74ls393", "Q", "CLK=1 CLR=0, CLK=0, CLK=1, CLK=0, CLR=1"), "0x0 0x1 0x1 0x2 0x0");
}

#[test]
fn only_a_retriggerable_one_shot_is_prolonged() {
    for (name, idle, expected) in [("74ls123", 0, 5), ("26s02", 1, 5), ("74ls221", 0, 3)] {
        let mut part = Socket::new(name, &[("width", Time::us(3).into())]);
        let q = part.0.record("Q").unwrap();
        part.table("Q", &format!("A_n={idle} B=0 CLR_n=1, B=1, B=0, B=1, , , , "));
        assert_eq!(
            Vec::from_iter(q.pulses(true).iter().map(|pulse| pulse.1)),
            [Time::us(expected)],
            "{name}"
        );
    }
}

#[test]
fn a_family_has_its_own_delays_at_each_corner() {
    let fall = |name, corner| {
        let mut gate = Socket::with(name, &[], Options::default().with_corner(corner)).unwrap();
        let y = gate.0.record("Y").unwrap();
        gate.table("Y", "A=0 B=1, A=1");
        y.falls()[0] - Time::us(1)
    };
    assert_eq!([fall("74ls00", Corner::Typ), fall("74ls00", Corner::Max)], [10, 15].map(Time::ns));
    assert_eq!([fall("74s00", Corner::Min), fall("74s00", Corner::Typ)], [1, 3].map(Time::ns));
}

#[test]
fn a_gate_that_switches_counted_clocks_glitches_as_one_that_follows_them() {
    let run = |clocks: &str, every_edge| {
        let options = Options::default().with_every_edge(every_edge);
        let mut gate = Socket::with("74s51", &[("clocks", Param::parse(clocks))], options).unwrap();
        for (pin, megahertz) in [("A", 10), ("C", 7)] {
            let clock = Clock::new(Frequency::mhz(megahertz), Time::ns(40));
            gate.0.oscillate(gate.0.signal(pin).unwrap(), clock).unwrap();
        }
        let y = gate.0.record("Y").unwrap();
        // Each change comes a nanosecond later in the clocks' cycles than the last.
        for step in 0..600 {
            gate.set(["B=1 D=0", "B=0 D=1", "B=1", "D=0", "B=0", "D=1", "D=X"][step % 7]);
            gate.0.run_for(Time::ns(501)).unwrap();
        }
        Vec::from_iter(y.changes().into_iter().filter(|(time, _)| *time > Time::ns(10)))
    };
    let reference = run("[]", true);
    assert!(run("['A', 'C']", false) == reference && run("['A', 'C']", true) == reference);
}

/// The manual names no types, so this is the evidence that the netlist has chosen the right ones.
#[test]
fn each_net_is_on_the_pin_that_the_manual_gives() {
    let netlist = wdsim_boards::Board::load("ngen", &[]).unwrap().netlist(Options::default()).unwrap();
    let pins = "6A 1 RST_n, 6A 2 XPIN_n, 6A 4 WD1010CS_n, 6A 10 WDBUS_EN_n, 6A 13 DATA_EN_n, 7A 5 XPOUT, 7A 6 EN1_n, \
        7A 9 ODD, 5A 6 ID_WRITE_n, 5A 8 ID_READ_n, 5A 9 MSEL, 5A 13 IORD, 5E 19 MSEL_n, 6D 12 MSEL, 6D 18 BOOTEN_n, \
        7F 9 ACK, 7F 14 A1, 7F 12 A2, 10F 3 IORD_n, 10F 5 IOWR_n, 10F 16 WDCS_n, 10F 18 WD_EN_n, 1E 3 XACK_n, \
        1E 8 XINTR5_n, 1E 4 TIMED_OUT, 8A 3 IORDWR, 8A 6 STATE_ENP, 8A 8 STATE_LOAD_n, 6B 7 STATE_ENP, 6B 10 PAUSE_n, \
        1C 6 XINTR2_n, 1C 11 XBHE_n, 4E 9 XDRQ3_n, 4E 5 AEN_n, 4E 14 DSBLRW_n, 1D 18 WRDATA_n, 1D 5 WRGATE_n, \
        1D 16 STEP_n, 1D 3 DIRECTION_n, 7B 6 FPCLK_n, 11A 8 MFM, 11A 6 PLLREF, 11A 2 MHZ10, 11A 5 RDGT, 11A 10 S1, \
        12A 9 PULSE, 12A 13 SHAPER_CLR_n, 13B 4 PULSE, 13B 6 DRUN, 4B 5 WINDOW, 4B 13 VCO, 4B 11 WINDOW, \
        3B 3 WINDOW, 3A 3 PUMP_UP_n, 3A 11 PUMP_DOWN_n, 3A 8 COMPARE_CLR_n, 2A 4 PUMP_UP_n, 2A 11 PUMP_DOWN_n, \
        2A 8 VCO_CONTROL, 1B 6 VCO_EN_n, 1B 7 VCO, 2B 9 PLLREF, 4A 3 VCO_RUN, 9A 4 VCO_EN_n, 7E 12 START, \
        7E 17 DMACLK, 13E 12 MDEN_n, 5C 10 END, 5C 13 BURST_n, 4C 9 DM_n, 4C 17 END2, 7C 18 BOOTEN_n, 7C 20 IORD_n, \
        6D 3 XRST, 6A 3 XRST, 7F 3 XPIN_n, 7A 1 RST_n, 5D 1 RST_n, 5D 11 ID_WRITE_n, 5E 1 DMAEN, 6D 14 IORD, \
        6D 5 IOWR, 5A 1 EN1_n, 5A 2 ID_WAS_READ, 5A 4 IOWR, 5A 5 MSEL, 5A 10 EN1_n, 5A 12 XPIN, 12A 2 XPIN, \
        1E 1 MSEL, 1E 2 IORDWR, 1E 5 BYTES_DONE, 6A 11 MSEL, 6A 12 ACK, 6A 8 START, 6A 9 DSBLRW_n, 7F 16 PORT20, \
        6D 9 PORT28, 6D 16 BURST_CLK, 12E 3 BCS, 12E 5 RDGT, 9A 10 INTRQ_n, 9A 12 MUX, 1D 7 MODENLITE_n, \
        4E 3 BURST, 4E 17 BURST_n, 4E 19 Q2_n, 4A 8 VCO_CAME_n, 4A 11 DATA_CAME_n, 1F 11 MHZ10_n, 11A 1 S2";
    for place in pins.split(", ") {
        let found = netlist.connections().any(|wire| {
            let (package, number) = (wire.part.split('_').next().unwrap(), wire.pin.package_number());
            format!("{package} {} {}", number.unwrap_or_default(), wire.net.name) == place
        });
        assert!(found, "{place}");
    }
}

/// The same for single wires of a register, a decoder or a buffer, by their place in the package.
#[test]
fn each_wire_of_a_bus_is_on_the_pin_that_the_manual_gives() {
    let mut b = board_with(&Settings::default());
    b.write(0x10E, 0x80).unwrap();
    assert_eq!([b.get("DSBLRW").unwrap(), b.get("EXTENDED").unwrap()], [1u8, 0].map(Value::from));
    let netlist = wdsim_boards::Board::load("ngen", &[]).unwrap().netlist(Options::default()).unwrap();
    for (part, pin, numbers, nets) in [
        ("6E", "Q", "2,", &["DSBLRW"][..]),
        ("2E", "Q", "2,5,7,10,12,", &["DS0", "MOTOR0", "SIDESEL", "MUX_n", "FDC_MR_n"]),
        ("9E_5", "A", "11,13,15,17", &["DT0_n", "DT1_n", "DT2_n", "DT3_n"]),
        ("8B", "D", "1-7,", &["CS0_n", "CS1_n", "LSEN_n", "DMA0EN_n", "DMA1EN_n", "MSEN_n", "CS2_n"]),
    ] {
        let mut wires =
            Vec::from_iter(netlist.connections().filter(|wire| wire.part == part && wire.pin.name() == pin));
        wires.sort_by_key(|wire| wire.pin_lowest);
        assert!(wires[0].pin.package_number().unwrap().starts_with(numbers), "{part}");
        assert_eq!(Vec::from_iter(wires[..nets.len()].iter().map(|wire| wire.net.name.as_str())), nets);
    }
}
