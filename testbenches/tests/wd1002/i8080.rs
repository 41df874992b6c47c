//! `polled.asm` as machine code on a 2 MHz 8080, whose I/O cycles are the board's bus cycles.

use iz80::{Cpu, Machine};
use wdsim_testbenches::pattern;

use super::*;

const STATE: Time = Time::ns(500);

struct Computer {
    memory: Vec<u8>,
    bench: Bench,
}

impl Computer {
    /// IN and OUT take seven states to fetch, and three on the bus.
    fn register(&mut self, port: u16) -> u32 {
        assert_eq!(port & 0xF8, 0xC8);
        self.bench.wait(STATE * 7).unwrap();
        u32::from(port & 7)
    }
}

impl Machine for Computer {
    fn peek(&mut self, address: u16) -> u8 {
        self.memory[usize::from(address)]
    }

    fn poke(&mut self, address: u16, value: u8) {
        self.memory[usize::from(address)] = value;
    }

    fn port_in(&mut self, port: u16) -> u8 {
        let register = self.register(port);
        self.bench.read(register).unwrap()
    }

    fn port_out(&mut self, port: u16, value: u8) {
        let register = self.register(port);
        self.bench.write(register, value).unwrap();
    }
}

#[test]
fn a_polled_driver_initialises_formats_writes_and_reads() -> Result<()> {
    let mut bench = Bench::new("wd1002-05")?;
    bench.blank("hd1")?;
    for (name, time) in [("setup", "500ns"), ("strobe", "500ns"), ("hold", "100ns"), ("recovery", "400ns")] {
        bench.set_bus(name, time)?;
    }
    bench.reset_pulse()?;

    let (cylinder, head, sector) = (261u16, 2u8, 13u8);
    let record = cylinder << 7 | u16::from(head) << 5 | u16::from(sector);
    let data = pattern(9, 9, 9, 256);
    let order = (0..32).map(|slot| slot / 4 + slot % 4 * 8);
    let table: Vec<u8> =
        order.flat_map(|number| [if number == sector + 2 { 0x80 } else { 0 }, number]).collect();
    let mut memory = vec![0xEE; 0x1_0000];
    let program = assembler::assemble(include_str!("polled.asm"));
    let contents = [
        (0, &program[..]),
        (0x1000, &[1]),
        (0x1002, &record.to_le_bytes()),
        (0x2000, &table),
        (0x2100, &data),
    ];
    for (address, bytes) in contents {
        memory[address..][..bytes.len()].copy_from_slice(bytes);
    }

    let (mut cpu, start) = (Cpu::new_8080(), bench.now());
    let mut computer = Computer { memory, bench };
    while !cpu.is_halted() {
        cpu.execute_instruction(&mut computer);
        let (due, now) = (start + STATE * cpu.cycle_count() as i64, computer.bench.now());
        assert!(now < Time::secs(5), "the program is stuck");
        computer.bench.wait(due - now)?;
    }

    let Computer { memory, mut bench } = computer;
    assert_eq!(memory[0x1010], 0x80, "the program should reach its end, at the bad block");
    assert!(memory[0x2200..0x2300] == data && memory[0x2300..0x2400] == [0; 256]);
    let track = bench.disk("hd1")?.scan(cylinder, head);
    let written = track.iter().find(|found| found.sector.sector == sector).unwrap();
    assert!(track.len() == 32 && written.sector.data_ok && written.sector.data == Some(data));
    clean(bench)
}
