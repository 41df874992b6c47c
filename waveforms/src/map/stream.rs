//! A recording read through a wiring.

use wdsim_core::{Error, Result, Time, Value};

use super::wiring::{Source, Wiring};
use crate::read::{Channels, Recording, Shape};
use crate::steps::{Steps, spell};

/// The steps of a recording, as changes of a [`Wiring`]'s lanes. The first step gives every lane
/// that is present. Of several changes at one instant, only the last counts.
pub struct PinStream {
    wiring: Wiring,
    input: Channels,
    channels: Vec<Value>,
    /// For each channel, the lanes that it feeds; and past those, the twins that it is one of.
    fan_out: Vec<Vec<u32>>,
    values: Vec<Option<Value>>,
    stirred: Vec<u32>,
    changes: Vec<(usize, Value)>,
    now: Time,
}

impl PinStream {
    pub(super) fn new(wiring: Wiring, recording: Recording) -> PinStream {
        let twins = wiring.twins.iter().map(|twins| twins.channels.to_vec());
        let mut fan_out: Vec<Vec<u32>> = Vec::new();
        for (user, channels) in wiring.sources.iter().map(Source::channels).chain(twins).enumerate() {
            for channel in channels {
                fan_out.resize(fan_out.len().max(channel + 1), Vec::new());
                fan_out[channel].push(user as u32);
            }
        }
        let present = wiring.present();
        PinStream {
            input: recording.read((0..fan_out.len()).filter(|channel| !fan_out[*channel].is_empty())),
            channels: vec![Value::X; fan_out.len()],
            fan_out,
            values: vec![None; present.len()],
            stirred: (0..present.len()).filter(|lane| present[*lane]).map(|lane| lane as u32).collect(),
            changes: Vec::new(),
            now: Time::ZERO,
            wiring,
        }
    }

    /// Has `report` called now and then with the fraction of the file that has been read.
    pub fn on_progress(&mut self, report: impl FnMut(f64) + 'static) {
        self.input.on_progress = Some(Box::new(report));
    }

    /// What was odd about the file, each with its name in front, once it has been read to its end.
    pub fn warnings(&self) -> Vec<String> {
        self.input
            .warnings()
            .iter()
            .map(|warning| format!("{}: {warning}", self.input.path().display()))
            .collect()
    }

    /// The strings that have come so far, with the values that stand for them.
    pub(crate) fn texts(&self) -> impl Iterator<Item = (Value, &str)> {
        self.input.texts().iter().map(|(value, text)| (*value, text.as_str()))
    }

    fn check_twins(&self, index: usize) -> Result<()> {
        let twins = &self.wiring.twins[index];
        let [a, b] = &twins.paths;
        // A file that broke off may have the change of one twin and not that of the other.
        if self.channels[twins.channels[0]] == self.channels[twins.channels[1]] || self.input.end().is_some()
        {
            return Ok(());
        }
        let error = Error::new(format!("`{a}` and `{b}` fit the same name, and differ at {}", self.now));
        Err(error.in_file(self.input.path()).with_help("give the whole path of one of them in a pin map"))
    }
}

impl Steps for PinStream {
    fn advance(&mut self) -> Result<Option<Time>> {
        self.changes.clear();
        while self.changes.is_empty() {
            let (channels, stirred, fan_out) = (&mut self.channels, &mut self.stirred, &self.fan_out);
            let time = self.input.next(|channel, value| {
                channels[channel] = value;
                fan_out[channel].iter().for_each(|user| stirred.push(*user));
                if stirred.len() > 1 << 22 {
                    stirred.sort_unstable();
                    stirred.dedup();
                }
            })?;
            let Some(time) = time else { return Ok(None) };
            self.now = time;
            for index in 0..self.stirred.len() {
                let lane = self.stirred[index] as usize;
                let Some(source) = self.wiring.sources.get(lane) else {
                    self.check_twins(lane - self.wiring.sources.len())?;
                    continue;
                };
                let value = source.value(&self.channels);
                if self.values[lane].replace(value) != Some(value) {
                    self.changes.push((lane, value));
                }
            }
            self.stirred.clear();
        }
        Ok(Some(self.now))
    }

    fn changes(&self) -> &[(usize, Value)] {
        &self.changes
    }

    fn end(&self) -> Time {
        self.input.end().unwrap_or(self.now)
    }

    fn cut_short(&self) -> bool {
        self.input.cut_short()
    }

    fn spell(&self, shape: Shape, value: Value) -> String {
        let text = self.input.texts().get(&value).filter(|_| shape == Shape::Text);
        text.cloned().unwrap_or_else(|| spell(shape, value))
    }
}
