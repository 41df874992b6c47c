//! The files that users write.

use std::fs;
use std::path::{Path, PathBuf};

use wdsim_core::{Corner, Frequency, Net, Netlist, Options, Param, Result, Seed, Time, Value, files};
use wdsim_drives::Geometry;
use wdsim_drives::formats::MediaOptions;
use wdsim_testbenches::Bench;
use wdsim_testbenches::conformance::Suite;
use wdsim_testbenches::cosim::{self, Core};
use wdsim_testbenches::sweep::Study;
use wdsim_waveforms::Waivers;
use wdsim_waveforms::map::{self, PinMap, Wiring};
use wdsim_waveforms::read::Recording;
use wdsim_waveforms::timing::{CheckOptions, Checker, Spec};

use crate::{file, project, waves};

#[allow(dead_code)]
#[path = "../../testbenches/src/cosim/ports.rs"]
mod ports;

/// A larger file is slow to parse, and has nothing new.
const LARGEST_SEED: usize = 10_000;

const EXAMPLE: &str = "testbenches/hdl/example";

thread_local! {
    pub(crate) static WD1772: Spec = wdsim_boards::spec("wd1772").unwrap();
    static SUITE: Suite = Suite::built_in("wd1772").unwrap();
    static WAVE: PathBuf = file("wave.vcd", &waves::dump("wave.vcd"));
}

fn texts_in(folder: &Path, extension: &str) -> Vec<String> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let texts = paths.flat_map(|path| match path.extension() {
        None if path.is_dir() => texts_in(&path, extension),
        Some(own) if own == extension => vec![fs::read_to_string(path).unwrap()],
        _ => Vec::new(),
    });
    texts.collect()
}

/// The project's own files with an extension under a folder, cut at an empty line if they are long.
pub fn own(folder: &str, extension: &str) -> Vec<Vec<u8>> {
    let cut = |text: String| {
        let ends = text.match_indices("\n\n").map(|(end, _)| end).chain([text.len()]);
        text[..ends.take_while(|end| *end <= LARGEST_SEED).last().unwrap_or(0)].into()
    };
    texts_in(&project(folder), extension).into_iter().map(cut).collect()
}

/// The manual's examples that have `word` in them.
pub fn examples(word: &str) -> Vec<Vec<u8>> {
    let pages = texts_in(&project("docs"), "md");
    let blocks = pages.iter().flat_map(|page| page.split("```").skip(1).step_by(2));
    blocks
        .filter(|block| block.contains(word))
        .filter_map(|block| Some(block.split_once('\n')?.1.into()))
        .collect()
}

/// A seed for each word of `text`.
pub fn words(text: &str) -> Vec<Vec<u8>> {
    text.split_whitespace().map(Vec::from).collect()
}

/// Powers a board up, which reads its parts' parameters, its bus and its specs.
pub fn netlist(bytes: &[u8]) -> Result<()> {
    Bench::new(&file("board.toml", bytes).to_string_lossy())?.wait(Time::ns(300))
}

/// A spec, and its rules on random edges.
pub fn spec(bytes: &[u8]) -> Result<()> {
    let spec = wdsim_boards::spec(&file("spec.toml", bytes).to_string_lossy())?;
    let mut checker = Checker::new(&spec, &vec![true; spec.pins().len()], &CheckOptions::default());
    for step in (0..200).filter(|_| !spec.pins().is_empty()) {
        let bits = Seed::new(step).bits();
        let pin = (bits >> 32) as usize % spec.pins().len();
        let value = Value::new(bits as u32 & Value::mask(spec.pins()[pin].width));
        checker.step(Time::ns(step as i64 * 100), [(pin, value)]);
    }
    checker.finish(Time::ms(1));
    Ok(())
}

/// A pin map, and a recording through it.
pub fn pin_map(bytes: &[u8]) -> Result<()> {
    let (given, spec) = (PinMap::load(&file("map.toml", bytes))?, WD1772.with(Spec::clone));
    let recording = WAVE.with(|path| Recording::open(path))?;
    let paired = map::pair(spec.pins(), &recording, Some(&given))?;
    paired.to_toml();
    waves::drain(&mut Wiring::new(spec.pins(), &paired, &recording)?.read(recording))
}

/// Waivers.
pub fn waivers(bytes: &[u8]) -> Result<()> {
    let waivers = Waivers::parse(&files::decode_text(bytes)?, Path::new("waivers.toml"))?;
    waivers.signal("DRQ", Time::ms(2));
    waivers.rule("Misc/tSTP", Time::ms(2));
    Ok(())
}

/// Each kind of value that a flag or a parameter takes.
pub fn values(bytes: &[u8]) -> Result<()> {
    let text = files::decode_text(bytes)?;
    let _ = text.parse::<Time>().map(|time| format!("{time} {time:.3}"));
    let _ = text.parse::<Frequency>().map(|frequency| frequency.to_string());
    let _ = text.parse::<Geometry>().map(Geometry::bytes);
    let _ = (text.parse::<Corner>(), Net::new(&text), Param::parse(&text).get::<Vec<Time>>());
    for key in ["rate", "interleave", "encoding", "check", "kind", &text] {
        let _ = MediaOptions::default().set(key, &text);
    }
    ["st506-drive", "smd-drive"].map(|drive| part(drive, "defects", &text)).into_iter().collect()
}

fn part(name: &str, key: &str, value: &str) -> Result<()> {
    let part = wdsim_boards::parts().find(|part| part.name == name).unwrap();
    Netlist::socket(&part, &[(key.to_owned(), Param::new(value))], Options::default())?
        .start()?
        .run_for(Time::ns(100))
}

/// PALASM, for a part with registers and one without.
pub fn pal(bytes: &[u8]) -> Result<()> {
    let text = files::decode_text(bytes)?;
    part("pal16l8", "text", &text).or_else(|_| part("pal16r4", "text", &text))
}

/// A PROM's table, or Intel HEX.
pub fn rom(bytes: &[u8]) -> Result<()> {
    part("6331", "file", &file("words.txt", bytes).to_string_lossy())
}

/// A core file, beside the example's sources. Its tables are wired to the example's ports too, which
/// Icarus lists once, unless the file would have a compiler run in any other way.
pub fn core_file(bytes: &[u8]) -> Result<()> {
    thread_local!(static SOURCES: [PathBuf; 2] = ["example_wd1772.v", "example_separator.v"]
        .map(|name| file(name, &fs::read(project(EXAMPLE).join(name)).unwrap())));
    SOURCES.with(|_| ());
    let core = Core::load(&file("core.toml", bytes))?;
    core.chip()?;
    let text = files::decode_text(bytes)?;
    if text.starts_with(CORE_HEAD)
        && !["options", "include", "parameters", "\\"].iter().any(|key| text.contains(key))
    {
        SUITE.with(Suite::clone).fitted_to(&core)?;
    }
    Ok(())
}

const CORE_HEAD: &str = "sources = [\"example_wd1772.v\", \"example_separator.v\"]\ntop = \"example_wd1772\"\nsimulator = \"icarus\"\n";

/// The examples, and their tables under the head that has them wired.
pub fn core_seeds() -> Vec<Vec<u8>> {
    let example = fs::read_to_string(project(EXAMPLE).join("core.toml")).unwrap();
    let wired =
        format!("{CORE_HEAD}replaces = \"wd1772\"\n{}", &example[example.find("[clocks]").unwrap()..]);
    let more = ["[blocks]", "[ties]", "[enables]"].into_iter().flat_map(examples);
    let more = Vec::from_iter(more.map(|tables| [wired.as_bytes(), &tables].concat()));
    [vec![wired.into(), example.into()], examples("replaces"), more].concat()
}

/// A top module's ports as each simulator lists them, and the search for it in HDL sources.
pub fn hdl_ports(bytes: &[u8]) -> Result<()> {
    let text = files::decode_text(bytes)?;
    let _ = (ports::from_verilator(&text), ports::from_icarus(&text, "top"), ports::from_ghdl(&text));
    let source = file(if bytes.len().is_multiple_of(2) { "top.v" } else { "top.vhd" }, bytes);
    // With no such part, this ends before a simulator is run.
    cosim::draft(&source.with_file_name("core.toml"), &[source], None, Some("nothing"), None, None).map(drop)
}

/// A suite, or else a group of its cases.
pub fn suite(bytes: &[u8]) -> Result<()> {
    let head = b"chips = [\"wd1772\"]\ngroups = [\"suite.toml\"]\n";
    let path = file("suite.toml", bytes);
    let suite = Suite::load(&path, "wd1772").or_else(|_| Suite::load(&file("head.toml", head), "wd1772"))?;
    for case in suite.select(&[])? {
        let _ = (suite.objection(case), suite.script(case));
    }
    Ok(())
}

/// A study, up to where its points are counted.
pub fn study(bytes: &[u8]) -> Result<()> {
    Study::new("study", &files::decode_text(bytes)?)?.points();
    Ok(())
}

/// The built-in studies.
pub fn study_seeds() -> Vec<Vec<u8>> {
    Study::built_in().unwrap().iter().map(|study| study.text().into()).collect()
}
