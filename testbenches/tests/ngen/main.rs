//! The NGEN's disk module against its manual, and the parts that it brings.

mod captures;
mod floppy;
mod hard_disk;
mod i8253;
mod identification;
mod logic;
mod programs;
mod separator;
mod ttl;

use wdsim_chips::xbus::Transfer;
use wdsim_core::{Netlist, Options, Param, Result, Simulation, Time, Value};
use wdsim_drives::{Check, Geometry, Layout, Recording};
use wdsim_testbenches::{Bench, Settings, pattern};

/// The board after a reset, with its module at 0100h.
fn board_with(settings: &Settings) -> Bench {
    let mut b = Bench::with("ngen", settings).unwrap();
    b.reset().unwrap();
    b.read16(0).unwrap();
    b.write(0, 1).unwrap();
    b
}

/// Two cylinders of two tracks, each with 17 sectors of 512 bytes.
fn prepare(b: &mut Bench, drive: &str) {
    let mut layout = Layout::new(Recording::ST506);
    layout.check = Check::Crc;
    b.prepare(drive, Geometry::new(2, 2, 17, 512), layout).unwrap();
}

/// The board with a formatted `hd0`, whose first sector is about to come round.
fn winchester(settings: Settings) -> Bench {
    let mut b = board_with(&settings.with_param("hd0.start_angle", 0.98));
    prepare(&mut b, "hd0");
    b
}

fn load(b: &mut Bench, writes: &[(u32, u8)]) {
    writes.iter().for_each(|&(port, byte)| b.write(port, byte).unwrap());
}

fn await_level(b: &mut Bench, net: &str, level: bool) {
    assert!(b.wait_for(net, level, Time::secs(1)).unwrap(), "{net} never became {level}");
}

fn track_data(cylinder: u16, head: u8, sectors: std::ops::RangeInclusive<u8>, size: usize) -> Vec<u8> {
    sectors.flat_map(|sector| pattern(cylinder, head, sector, size)).collect()
}

/// No timing rule may have been broken, nor even have warned.
#[track_caller]
fn assert_clean(b: &mut Bench) {
    assert_eq!(b.finish().violations, []);
}

/// One part with no board.
struct Socket(Simulation);

impl Socket {
    fn with(name: &str, params: &[(&str, Param)], options: Options) -> Result<Socket> {
        let params = Vec::from_iter(params.iter().map(|(name, value)| (name.to_string(), value.clone())));
        Netlist::socket(wdsim_boards::part(name)?, &params, options)?.start().map(Socket)
    }

    fn new(name: &str, params: &[(&str, Param)]) -> Socket {
        Socket::with(name, params, Options::default()).unwrap()
    }

    /// Applies `PIN=value` settings together, and lets a microsecond pass.
    fn set(&mut self, settings: &str) {
        for (pin, text) in settings.split(' ').filter_map(|setting| setting.split_once('=')) {
            let other = if text == "Z" { Value::Z } else { Value::X };
            self.0.set(self.0.signal(pin).unwrap(), text.parse().map_or(other, Value::new));
        }
        self.0.run_for(Time::us(1)).unwrap();
    }

    fn get(&self, pin: &str) -> String {
        let signal = self.0.signal(pin).unwrap();
        self.0.signals()[signal].text(self.0.get(signal))
    }

    /// Applies each row of settings in turn, and gives the output after each.
    fn table(&mut self, output: &str, rows: &str) -> String {
        let mut apply = |row| {
            self.set(row);
            self.get(output)
        };
        Vec::from_iter(rows.split(", ").map(&mut apply)).join(" ")
    }
}
