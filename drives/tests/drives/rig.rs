//! A drive in a test socket, as part `U1`.

use wdsim_core::{Netlist, Options, Param, Simulation, Time};
use wdsim_drives::PARTS;

/// Starts a drive with every input at rest. Each parameter is written as in TOML.
pub(crate) fn socket(part: &str, params: &str, options: Options) -> Simulation {
    let params: toml::Table = params.replace("; ", "\n").parse().unwrap();
    let params: Vec<_> = params.into_iter().map(|(name, value)| (name, Param::new(value))).collect();
    let part = PARTS.iter().find(|candidate| candidate.name == part).unwrap();
    let mut sim = Netlist::socket(part, &params, options).unwrap().start().unwrap();
    for signal in 0..sim.signals().len() {
        if sim.is_port(signal) {
            sim.set(signal, sim.signals()[signal].name.ends_with("_n"));
        }
    }
    sim
}

pub(crate) trait Pins {
    fn put(&mut self, pin: &str, level: u32);
    fn wait(&mut self, span: Time);
    /// Whether an active-low line is asserted, once the outputs have followed the inputs.
    fn asserts(&mut self, pin: &str) -> bool;
    fn steps(&mut self, inward: bool, count: usize, period: Time);
    /// Waits for an active-low line to be asserted afresh, and gives the time.
    fn next(&mut self, pin: &str) -> Time;
    /// Writes pulses at `times` from now, with the gate open for `span`.
    fn write(&mut self, pin: &str, times: &[Time], span: Time);
}

impl Pins for Simulation {
    fn put(&mut self, pin: &str, level: u32) {
        self.set(self.signal(pin).unwrap(), level);
    }

    fn wait(&mut self, span: Time) {
        self.run_for(span).unwrap();
    }

    fn asserts(&mut self, pin: &str) -> bool {
        self.wait(Time::us(1));
        self.get(self.signal(pin).unwrap()).is_low()
    }

    fn steps(&mut self, inward: bool, count: usize, period: Time) {
        self.put("DIR_n", u32::from(!inward));
        for _ in 0..count {
            self.wait(period - Time::us(2));
            self.put("STEP_n", 0);
            self.wait(Time::us(2));
            self.put("STEP_n", 1);
        }
    }

    fn next(&mut self, pin: &str) -> Time {
        let (pin, end) = (self.signal(pin).unwrap(), self.now() + Time::secs(30));
        assert!(
            self.run(end, |sim| sim.get(pin).is_high()).unwrap()
                && self.run(end, |sim| sim.get(pin).is_low()).unwrap()
        );
        self.now()
    }

    fn write(&mut self, pin: &str, times: &[Time], span: Time) {
        let (start, level, pin) = (self.now(), !pin.ends_with("_n"), self.signal(pin).unwrap());
        self.put("WGATE_n", 0);
        for &time in times {
            self.run_until(start + time).unwrap();
            self.set(pin, level);
            self.wait(Time::ns(60));
            self.set(pin, !level);
        }
        self.run_until(start + span).unwrap();
        self.put("WGATE_n", 1);
        self.wait(Time::ZERO);
    }
}

pub(crate) fn near(measured: Time, expected: Time, tolerance: Time) {
    assert!((measured - expected).abs() <= tolerance, "{measured} is not {expected}");
}

/// Bytes that differ from sector to sector.
pub(crate) fn pattern(length: usize) -> Vec<u8> {
    (0..length as u64).map(|index| wdsim_core::Seed::new(7).at(index).bits() as u8).collect()
}
