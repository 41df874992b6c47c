//! How a board was set up, and what was done to it by hand. No pin shows these, so a dump carries
//! them as notes, from which a replay can set the model up in the same way.

use wdsim_core::{Error, Options, Param, PowerUp, Result, Time};
use wdsim_waveforms::read::Recording;

use crate::Settings;

/// The most deeds that are noted.
const DEED_LIMIT: usize = 2_000;

#[derive(Clone, Debug)]
pub(crate) enum Deed {
    Configure {
        part: String,
        name: String,
        value: Param,
    },
    /// From now on the net is held from outside, at the levels that the dump shows.
    Force(String),
    Release(String),
    /// An SMD drive's clocks, which a dump leaves out, start with its pack.
    Mount(String),
    Unmount(String),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Journal {
    pub(crate) board: String,
    pub(crate) options: Options,
    pub(crate) params: Vec<(String, Param)>,
    pub(crate) deeds: Vec<(Time, Deed)>,
}

fn words<const N: usize>(words: [&str; N]) -> Vec<String> {
    words.map(String::from).into()
}

fn spelt(value: &Param) -> String {
    value.get::<toml::Value>().map(|value| value.to_string()).unwrap_or_default()
}

impl Journal {
    pub(crate) fn add(&mut self, time: Time, deed: Deed) {
        if self.deeds.len() < DEED_LIMIT {
            self.deeds.push((time, deed));
        }
    }

    pub(crate) fn is_forced(&self, net: &str) -> bool {
        let state = |(_, deed): &(Time, Deed)| match deed {
            Deed::Force(own) | Deed::Release(own) if own == net => Some(matches!(deed, Deed::Force(_))),
            _ => None,
        };
        self.deeds.iter().rev().find_map(state) == Some(true)
    }

    /// The notes for the head of a dump.
    pub(crate) fn opening(&self) -> Vec<Vec<String>> {
        let Options { corner, seed, power_up, .. } = self.options;
        let power_up = if power_up == PowerUp::Random { "random" } else { "zeros" };
        let board = words(["board", &self.board, &corner.to_string(), &seed.bits().to_string(), power_up]);
        [board]
            .into_iter()
            .chain(self.params.iter().map(|(name, value)| words(["set", name, &spelt(value)])))
            .collect()
    }

    /// The notes for its end.
    pub(crate) fn closing(&self) -> Vec<Vec<String>> {
        let note = |(time, deed): &(Time, Deed)| {
            let time = format!("{}ps", time.as_ps());
            match deed {
                Deed::Configure { part, name, value } => {
                    words(["configure", &time, part, name, &spelt(value)])
                }
                Deed::Force(net) => words(["force", &time, net]),
                Deed::Release(net) => words(["release", &time, net]),
                Deed::Mount(drive) => words(["mount", &time, drive]),
                Deed::Unmount(drive) => words(["unmount", &time, drive]),
            }
        };
        self.deeds.iter().map(note).collect()
    }

    /// The journal of a dump, if it has one.
    pub(crate) fn read(wave: &Recording) -> Result<Option<Journal>> {
        let mut journal = Journal::default();
        for note in wave.notes()? {
            let refusal =
                || Error::new(format!("its note `{}` is damaged", note.join(" "))).in_file(wave.path());
            journal.take(&note.iter().map(String::as_str).collect::<Vec<_>>()).ok_or_else(refusal)?;
        }
        Ok(Some(journal).filter(|journal| !journal.board.is_empty()))
    }

    fn take(&mut self, note: &[&str]) -> Option<()> {
        let param = |text: &str| Param::parse(text).counting_picoseconds();
        match *note {
            ["board", board, corner, seed, power_up] => {
                self.board = board.to_owned();
                self.options =
                    Options::default().with_corner(corner.parse().ok()?).with_seed(seed.parse().ok()?);
                self.options.power_up = if power_up == "random" { PowerUp::Random } else { PowerUp::Zeros };
            }
            ["set", name, value] => self.params.push((name.to_owned(), param(value))),
            ["configure", time, part, name, value] => {
                self.add(
                    time.parse().ok()?,
                    Deed::Configure { part: part.to_owned(), name: name.to_owned(), value: param(value) },
                );
            }
            ["force", time, net] => self.add(time.parse().ok()?, Deed::Force(net.to_owned())),
            ["release", time, net] => self.add(time.parse().ok()?, Deed::Release(net.to_owned())),
            ["mount", time, drive] => self.add(time.parse().ok()?, Deed::Mount(drive.to_owned())),
            ["unmount", time, drive] => self.add(time.parse().ok()?, Deed::Unmount(drive.to_owned())),
            // It is for the timing checker.
            ["clock", ..] => {}
            _ => return None,
        }
        Some(())
    }

    /// Gives `settings` those of the run, wherever it has the default.
    pub(crate) fn set_up(&self, settings: &mut Settings) {
        fn fill<T: PartialEq + Default>(own: &mut T, noted: T) {
            if *own == T::default() {
                *own = noted;
            }
        }
        fill(&mut settings.options.corner, self.options.corner);
        fill(&mut settings.options.seed, self.options.seed);
        fill(&mut settings.options.power_up, self.options.power_up);
        settings.params.splice(..0, self.params.iter().cloned());
    }
}
