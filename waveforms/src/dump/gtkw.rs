//! The GTKWave save file: which traces to show, in which groups and form, and at what zoom.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use wdsim_core::{Result, Signal, SignalKind, Time, files};

use super::{fst, path_of};

const FIRST_LINE: &str = "[*] Written by wdsim, which keeps any save file that lacks this line.";
/// The width of the wave pane in the window that the file asks for.
const PANE_PIXELS: f64 = 1080.0;
/// At zoom `z`, GTKWave draws `2^-z` time steps in this many pixels.
const FRAME_PIXELS: f64 = 200.0;

/// The group that comes first, since a board has more nets than fit in the window.
const OVERVIEW: &str = "Overview";
const OVERVIEW_TRACES: [&str; 4] = ["command", "phase", "field", "byte"];

// GTKWave's trace flags.
const BINARY: u32 = 0x28;
const HEX: u32 = 0x22;
const TEXT: u32 = 0x20;
const ASCII: u32 = 0x820;
const CURVE: u32 = 0x8420;
const TALLER: u32 = 0x2_0000;
const GROUP_START: u32 = 0x80_0200;
const GROUP_END: u32 = 0x100_0200;

#[derive(Default)]
pub(super) struct View {
    pub(super) window: Option<(Time, Time)>,
    pub(super) marker: Option<Time>,
    /// The names of the signals to show first, if they have been chosen.
    pub(super) overview: Vec<String>,
}

pub(super) fn write(
    dump: &Path,
    top: &str,
    signals: &[Signal],
    is_fst: bool,
    view: &View,
) -> Result<PathBuf> {
    let path = dump.with_extension("gtkw");
    if path.is_file() && files::read_text(&path).is_ok_and(|old| !old.starts_with(FIRST_LINE)) {
        return Ok(path);
    }
    // GTKWave finds the dump by where it lay relative to the save file, so both may move together.
    let name = |path: &Path| line(&path.file_name().unwrap_or_default().to_string_lossy()).replace('"', "");
    let (from, to) = view.window.unwrap_or_default();
    let zoom = -((to - from).as_ps().max(1000) as f64 / PANE_PIXELS * FRAME_PIXELS).log2();
    let mut lines = vec![
        FIRST_LINE.to_owned(),
        format!("[dumpfile] \"/{}\"", name(dump)),
        format!("[savefile] \"/{}\"", name(&path)),
        format!("[timestart] {}", from.as_ps()),
        "[size] 1400 900".to_owned(),
        format!("*{zoom:.6} {}{}", view.marker.map_or(-1, Time::as_ps), " -1".repeat(26)),
        "[signals_width] 280".to_owned(),
        "[sst_expanded] 0".to_owned(),
    ];
    let place = |signal: &Signal| view.overview.iter().position(|name| *name == signal.name);
    let leads =
        |signal: &&Signal| if view.overview.is_empty() { tells(signal) } else { place(signal).is_some() };
    let (mut told, others): (Vec<&Signal>, Vec<&Signal>) = signals.iter().partition(leads);
    told.sort_by_key(|signal| place(signal));
    let mut groups: IndexMap<&str, Vec<&Signal>> = IndexMap::new();
    groups.extend((!told.is_empty()).then_some((OVERVIEW, told)));
    for signal in others {
        groups.entry(&signal.group).or_default().push(signal);
    }
    for (group, members) in groups {
        let heading = |flags: u32| (!group.is_empty()).then(|| format!("@{flags:x}\n-{}", line(group)));
        lines.extend(heading(GROUP_START));
        lines.extend(members.into_iter().map(|signal| trace(top, signal, is_fst)));
        lines.extend(heading(GROUP_END));
    }
    lines.push("[pattern_trace] 1\n[pattern_trace] 0\n".to_owned());
    files::write_bytes(&path, lines.join("\n").as_bytes())?;
    Ok(path)
}

/// Whether a signal is one of the traces by which a part says what it is doing.
fn tells(signal: &Signal) -> bool {
    let name = signal.name.rsplit_once('.').map_or("", |(_, name)| name);
    OVERVIEW_TRACES.iter().any(|telling| name.eq_ignore_ascii_case(telling))
}

fn trace(top: &str, signal: &Signal, is_fst: bool) -> String {
    let mut name = path_of(top, signal).join(".");
    let (flags, width) = match signal.kind {
        SignalKind::Logic(1) => (BINARY, 1),
        SignalKind::Logic(width) => (HEX, width.into()),
        SignalKind::Real => return format!("@{CURVE:x}\n{name}\n@{TALLER:x}\n-\n-\n-"),
        _ if is_fst => (ASCII, fst::width_of(signal)),
        _ => (TEXT, 1),
    };
    if width > 1 && !name.ends_with(']') {
        name += &format!("[{}:0]", width - 1);
    }
    format!("@{flags:x}\n{name}")
}

fn line(text: &str) -> String {
    text.replace(char::is_control, " ")
}
