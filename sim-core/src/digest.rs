//! A probe that boils waveforms down, to show that two runs are the same without keeping either.

use crate::{Interest, Probe, Seed, Signal, Time, Value};

/// A hash of every change of some signals, with its time.
#[derive(Clone, Debug)]
pub struct Digest(Vec<Option<(String, Seed)>>);

impl Digest {
    /// A digest of those of a simulation's `signals` that are `wanted`. It demands them.
    pub fn new(signals: &[Signal], wanted: impl Fn(&Signal) -> bool) -> Digest {
        Digest(
            signals
                .iter()
                .map(|signal| wanted(signal).then(|| (signal.name.clone(), Seed::default())))
                .collect(),
        )
    }

    /// The names of this digest's signals that went otherwise in `reference`, or are not in it.
    pub fn differences(&self, reference: &Digest) -> Vec<&str> {
        let differs = |(index, own): &(usize, &Option<_>)| reference.0.get(*index) != Some(*own);
        self.0
            .iter()
            .enumerate()
            .filter(differs)
            .filter_map(|(_, own)| Some(own.as_ref()?.0.as_str()))
            .collect()
    }
}

impl Probe for Digest {
    fn interest(&self, signal: usize, _: Time) -> Interest {
        if self.0[signal].is_some() { Interest::Demand } else { Interest::None }
    }

    fn step(&mut self, time: Time, changes: &[(usize, Value)]) {
        for (signal, value) in changes {
            if let Some((_, hash)) = &mut self.0[*signal] {
                *hash = hash.at(time.as_ps() as u64).at(value.real().to_bits());
            }
        }
    }
}
