//! The 8253 against the mode definitions of Intel's data sheets.

use wdsim_core::{Clock, Frequency};

use super::*;

impl Socket {
    fn timer(options: Options) -> Socket {
        let mut timer = Socket::with("8253", &[], options).unwrap();
        timer.set("CS_n=0 RD_n=1 WR_n=1 CLK0=0 GATE0=1");
        timer
    }

    fn write(&mut self, address: u8, bytes: &[u8]) {
        for byte in bytes {
            self.table("D", &format!("A={address} D={byte}, WR_n=0, WR_n=1, D=Z"));
        }
    }

    fn read(&mut self, address: u8) -> String {
        self.table("D", &format!("A={address} RD_n=0, RD_n=1")).split(' ').next().unwrap().to_owned()
    }

    /// `.` is a clock pulse, after which OUT is noted; `G` and `g` raise and drop the gate; a digit is a new count.
    fn play(&mut self, steps: &str) -> String {
        let mut levels = String::new();
        for step in steps.bytes() {
            match step {
                b'.' => levels += &self.table("OUT0", "CLK0=1, CLK0=0")[2..],
                b'G' | b'g' => self.set(&format!("GATE0={}", u8::from(step == b'G'))),
                _ => self.write(0, &[step - b'0']),
            }
        }
        levels
    }
}

fn in_mode(mode: u8) -> Socket {
    let mut timer = Socket::timer(Options::default());
    timer.write(3, &[0x10 | mode << 1]);
    timer
}

#[test]
fn each_mode_gives_the_data_sheets_waveform() {
    for (mode, steps, levels) in [
        (0, "4......", "000011"),
        (0, "3..g..G...", "0000011"),
        (0, "g3..G....", "000011"),
        (0, "2...2...", "001001"),
        (1, "g3.G.....", "100011"),
        (1, "g3G..gG.....", "0000011"),
        (1, "g2G.4...gG.....", "001100001"),
        (2, "3.......", "1101101"),
        (2, "3...g..G...", "11011110"),
        (2, "4..2......", "11101010"),
        (3, "4.........", "110011001"),
        (3, "5...........", "11100111001"),
        (3, "4...g..G....", "110111100"),
        (4, "3......", "111011"),
        (4, "g3..G....", "111101"),
        (4, "3..2....", "111101"),
        (5, "g3.G.....", "111101"),
        (5, "g3G..gG.....", "1111101"),
        (6, "2....", "1010"),
        (7, "2....", "1010"),
    ] {
        assert_eq!(in_mode(mode).play(steps), levels, "mode {mode}, {steps}");
    }
}

#[test]
fn a_trigger_during_the_pulse_that_loads_is_remembered_for_the_next() {
    for (mode, before, levels) in [(1, "g3Gg", "0001"), (2, "g3", "1101"), (5, "g3Gg", "1110")] {
        let mut timer = in_mode(mode);
        timer.play(before);
        timer.table("OUT0", "CLK0=1, GATE0=1, CLK0=0");
        assert_eq!(timer.play("...."), levels, "mode {mode}");
    }
}

#[test]
fn a_latch_holds_the_count_until_it_has_been_read() {
    let mut timer = Socket::timer(Options::default());
    timer.write(3, &[0x30]);
    timer.write(0, &[0x01, 0x02]);
    timer.play(".");
    timer.write(3, &[0x00]);
    timer.play("..");
    timer.write(3, &[0x00]);
    assert_eq!(
        [0, 0, 0, 0, 3].map(|address| timer.read(address)),
        ["0x01", "0x02", "0xFF", "0x01", "ZZZZZZZZ"]
    );
}

#[test]
fn an_odd_square_wave_counts_by_one_or_three_and_then_by_two() {
    let mut timer = in_mode(3);
    timer.play("5");
    let counts = [(); 6].map(|()| timer.play(".") + &timer.read(0)[3..]);
    assert_eq!(counts, ["15", "14", "12", "05", "02", "15"]);
}

#[test]
fn long_counts_end_on_time_whether_or_not_every_edge_is_run() {
    // The control word, the count, and its pulses.
    for (word, count, pulses) in
        [(0x30, 0, 65_536), (0x31, 0, 10_000), (0x31, 0x1234, 1_234), (0x31, 0xFFFF, 16_665)]
    {
        for every_edge in [false, true] {
            let mut timer = Socket::timer(Options::default().with_every_edge(every_edge));
            timer.write(3, &[word]);
            timer.write(0, &u16::to_le_bytes(count));
            let (start, out, clk) =
                (timer.0.now(), timer.0.record("OUT0").unwrap(), timer.0.signal("CLK0").unwrap());
            timer.0.oscillate(clk, Clock::new(Frequency::mhz(1), start + Time::ns(500))).unwrap();
            timer.0.run_for(Time::us(pulses + 13)).unwrap();
            assert_eq!(out.rises(), [start + Time::us(pulses + 1) + Time::ns(200)], "{word:X} {count:X}");
            timer.write(3, &[0x00]);
            // The latch took it 14 pulses past zero, as the write's strobe rose.
            let wrapped = if word & 1 == 1 { ["0x86", "0x99"] } else { ["0xF2", "0xFF"] };
            assert_eq!([timer.read(0), timer.read(0)], wrapped);
        }
    }
}
