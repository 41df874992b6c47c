//! A probe that keeps a signal's changes in memory, for tests and measurements.

use std::cell::RefCell;
use std::rc::Rc;

use crate::{Interest, Probe, Result, Simulation, Time, Value};

/// The history of one signal, up to but not including the simulation's present time.
#[derive(Clone, Debug)]
pub struct Recorder {
    signal: usize,
    changes: Rc<RefCell<Vec<(Time, Value)>>>,
}

impl Simulation {
    /// Starts to record a signal. Its memory grows with every change.
    pub fn record(&mut self, name: &str) -> Result<Recorder> {
        let recorder = Recorder { signal: self.signal(name)?, changes: Rc::default() };
        self.attach(recorder.clone());
        Ok(recorder)
    }
}

impl Recorder {
    /// The value when recording began, then each change.
    pub fn changes(&self) -> Vec<(Time, Value)> {
        self.changes.borrow().clone()
    }

    /// When the signal went from 0 to 1.
    pub fn rises(&self) -> Vec<Time> {
        self.edges(Value::LOW, Value::HIGH)
    }

    /// When the signal went from 1 to 0.
    pub fn falls(&self) -> Vec<Time> {
        self.edges(Value::HIGH, Value::LOW)
    }

    /// The start and the width of each whole pulse to `level`.
    pub fn pulses(&self, level: bool) -> Vec<(Time, Time)> {
        let changes = self.changes.borrow();
        let pulses = changes.windows(2).skip(1).filter(|pair| pair[0].1 == level.into());
        pulses.map(|pair| (pair[0].0, pair[1].0 - pair[0].0)).collect()
    }

    /// The value once `time` had settled; X before recording began.
    pub fn at(&self, time: Time) -> Value {
        let changes = self.changes.borrow();
        changes[..changes.partition_point(|(changed, _)| *changed <= time)]
            .last()
            .map_or(Value::X, |(_, value)| *value)
    }

    fn edges(&self, from: Value, to: Value) -> Vec<Time> {
        let changes = self.changes.borrow();
        changes.windows(2).filter(|pair| (pair[0].1, pair[1].1) == (from, to)).map(|pair| pair[1].0).collect()
    }
}

impl Probe for Recorder {
    fn interest(&self, signal: usize, _: Time) -> Interest {
        if signal == self.signal { Interest::Demand } else { Interest::None }
    }

    fn step(&mut self, time: Time, changes: &[(usize, Value)]) {
        self.changes.borrow_mut().extend(changes.iter().map(|(_, value)| (time, *value)));
    }
}
