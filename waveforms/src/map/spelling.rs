//! The usual spellings of pin names in HDL and on logic analysers.

use crate::timing::Pin;

/// Names that mean the same pin. The first are those that manuals use.
const SYNONYMS: [&[&str]; 19] = [
    &["cs", "sel", "select", "chipselect"],
    &["mr", "reset", "rst", "res"],
    &["a", "addr", "address", "adr"],
    &["dal", "d", "db", "data", "dat", "dq", "dbus", "databus"],
    &["re", "ior", "rd", "oe", "read"],
    &["we", "iow", "wr", "write"],
    &["rw", "rnw"],
    &["clk", "clock"],
    &["intrq", "irq", "int", "intr", "interrupt"],
    &["drq", "dreq"],
    &["step", "stp"],
    &["dirc", "dir", "direc", "direction"],
    &["ip", "index", "idx"],
    &["tr00", "tk000", "tr0", "trk0", "trk00", "track0", "track00"],
    &["wprt", "wp", "wprot", "writeprotect"],
    &["mo", "motor", "motoron"],
    &["wg", "wgate", "writegate"],
    &["wd", "wdata", "writedata"],
    &["ready", "rdy"],
];

/// Active-low pins that are high nearly all the time, so that a recording shows their polarity.
const STROBES: [&str; 9] = ["cs", "mr", "reset", "re", "we", "ior", "iow", "ip", "rd"];

/// Words that say where a signal goes, and not what it is.
const PLACES: [&str; 14] =
    ["cpu", "host", "bus", "fdc", "hdc", "floppy", "fd", "fdd", "hd", "disk", "drive", "dut", "pin", "io"];

/// The quality of a net's very name: below the pin's own, and above every mere likeness.
pub(super) const NET_NAME: u8 = 8;

/// The part of a two-way bus that a signal is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Whole,
    In,
    Out,
    Enable,
}

/// How well a name fits a pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fit {
    /// Higher is better.
    pub(super) quality: u8,
    pub(super) inverted: bool,
    /// The name has no mark of polarity, so the signal's resting level should decide.
    pub(super) unmarked_strobe: bool,
    pub(super) role: Role,
}

/// One way to read a name.
struct Reading {
    stem: String,
    low: bool,
    role: Role,
    /// Words were dropped to reach it.
    trimmed: bool,
}

/// Every reading of a signal's name.
pub(super) struct Readings {
    name: String,
    list: Vec<Reading>,
}

fn words(name: &str) -> Vec<String> {
    name.split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// A name without its case and punctuation.
pub(crate) fn squashed(name: &str) -> String {
    words(name).concat()
}

impl Readings {
    pub(super) fn of(name: &str) -> Readings {
        let barred = name.starts_with(['/', '~', '!', '-']) || name.ends_with(['#', '*', '\'']);
        let all = words(name);
        let places =
            all.iter().take(all.len().saturating_sub(1)).take_while(|word| PLACES.contains(&word.as_str()));
        let mut list = Vec::new();
        for skip in 0..=places.count() {
            let words = &all[skip..];
            let mut add = |stem: String, role, trimmed: bool| {
                let marked = ["n", "b", "l"]
                    .iter()
                    .filter_map(|mark| stem.strip_suffix(mark))
                    .chain(stem.strip_prefix('n'));
                // A last `b` or `l` is a mark only as a word of its own.
                let lone = words.iter().any(|word| word == "b" || word == "l");
                let marked = marked.filter(|bare| {
                    lone || stem.starts_with('n') && stem[1..] == **bare || stem.ends_with('n')
                });
                let trimmed = trimmed || skip > 0;
                list.extend(marked.map(|bare| Reading { stem: bare.to_owned(), low: true, role, trimmed }));
                list.push(Reading { stem, low: barred, role, trimmed });
            };
            let joined = words.concat();
            add(joined.clone(), Role::Whole, false);
            let roles = [
                (Role::In, &["in", "i"][..]),
                (Role::Out, &["out", "o"]),
                (Role::Enable, &["en", "oe", "enable", "outen", "outoe"]),
                (Role::Whole, &["io", "pin"]),
            ];
            for (role, marks) in roles {
                for mark in marks {
                    let glued = joined.strip_suffix(mark).filter(|stem| *stem == "d" || mark.len() > 1);
                    match words {
                        [rest @ .., last] if last == mark => add(rest.concat(), role, true),
                        [first, rest @ ..] if first == mark => add(rest.concat(), role, true),
                        _ => glued.into_iter().for_each(|stem| add(stem.to_owned(), role, true)),
                    }
                }
            }
            match joined.as_str() {
                "wdata" | "wrdata" | "writedata" => add("data".into(), Role::In, true),
                "rdata" | "rddata" | "readdata" => add("data".into(), Role::Out, true),
                _ => {}
            }
        }
        Readings { name: name.to_owned(), list }
    }
}

/// The spellings of one pin.
pub(super) struct Spellings {
    name: String,
    low: bool,
    strobe: bool,
    reset: bool,
    /// Each stem, its quality, and for one from `aka`, whether it is inverted.
    stems: Vec<(String, u8, Option<bool>)>,
    /// Those of `aka` that have capitals, and so are the names of nets on a board.
    nets: Vec<String>,
}

impl Spellings {
    pub(super) fn of(pin: &Pin) -> Spellings {
        let low = pin.name.ends_with("_n");
        let all = words(pin.name.strip_suffix("_n").unwrap_or(&pin.name));
        let base = all.concat();
        let mut stems = vec![(base.clone(), 6, None)];
        stems.extend(pin.aka.iter().map(|aka| (squashed(aka), 4, Some(aka.starts_with('!')))));
        // `RD` is read data to a disk controller, though it is a strobe's name elsewhere.
        let group = SYNONYMS.iter().find(|group| group.contains(&base.as_str()) && base != "rd");
        stems.extend(
            group.into_iter().flat_map(|group| group.iter()).map(|stem| ((*stem).to_owned(), 2, None)),
        );
        let (strobe, reset) = (low && STROBES.contains(&base.as_str()), base == "mr" || base == "reset");
        let nets = pin.aka.iter().filter(|aka| aka.contains(char::is_uppercase)).cloned().collect();
        Spellings { name: pin.name.clone(), low, strobe, reset, stems, nets }
    }

    /// A reset rests where it ends up, however long it was held.
    pub(super) fn is_reset(&self) -> bool {
        self.reset
    }

    pub(super) fn fit(&self, readings: &Readings) -> Option<Fit> {
        if readings.name == self.name {
            return Some(Fit { quality: 9, inverted: false, unmarked_strobe: false, role: Role::Whole });
        }
        if let Some(aka) = self.nets.iter().find(|aka| aka.trim_start_matches('!') == readings.name) {
            return Some(Fit {
                quality: NET_NAME,
                inverted: aka.starts_with('!'),
                unmarked_strobe: false,
                role: Role::Whole,
            });
        }
        let fit = |reading: &Reading| {
            let (stem, quality, aka) = self.stems.iter().find(|(stem, ..)| *stem == reading.stem)?;
            let inverted = match aka {
                _ if reading.role == Role::Enable => reading.low,
                Some(inverted) => *inverted != reading.low,
                // The bar of R/W is over the W alone; and a pin's own name needs no bar to be that pin.
                None if stem == "rw" || *quality == 6 && !reading.low => false,
                None => self.low != reading.low,
            };
            let (quality, role) = (quality + u8::from(!reading.trimmed), reading.role);
            Some(Fit { quality, inverted, unmarked_strobe: self.strobe && !reading.low, role })
        };
        readings.list.iter().filter_map(fit).max_by_key(|fit| fit.quality)
    }
}
