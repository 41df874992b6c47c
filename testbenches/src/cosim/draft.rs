//! A first core file, from the names of the top module's ports.

use std::path::{Component, Path, PathBuf};

use toml::Value;
use wdsim_core::{Error, Result, files};
use wdsim_waveforms::map;
use wdsim_waveforms::read::Recording;
use wdsim_waveforms::timing::{self, Direction};

use super::plan::Plan;
use super::site::Site;
use super::{Core, Port, Simulator, blocks, is_vhdl, simulator};

/// Other names that cores give the block interface's signals.
const BLOCK_NAMES: [(&str, &str); 4] = [
    ("sd_buff_dout", "sd_dout"),
    ("sd_buff_din", "sd_din"),
    ("sd_buff_wr", "sd_dout_strobe"),
    ("img_readonly", "img_wp"),
];

/// The text of a core file that is to be saved at `path`.
///
/// With no `top`, it is the one module that no other names. With no `replaces`, it is the
/// chip whose number is in that name.
pub fn draft(
    path: &Path,
    sources: &[PathBuf],
    top: Option<&str>,
    replaces: Option<&str>,
    board: Option<&str>,
    simulator: Option<Simulator>,
) -> Result<String> {
    let top = top.map_or_else(|| find_top(sources), |top| Ok(top.to_owned()))?;
    let top = top.as_str();
    let numbered = |chip: &&str| chip.strip_prefix("wd").is_some_and(|number| top.contains(number));
    let replaces = replaces.or_else(|| wdsim_boards::parts().map(|part| part.name).find(numbered));
    let replaces = replaces.ok_or_else(|| {
        Error::new(format!("the name `{top}` does not say which chip it is"))
            .with_help("give --replaces wd1772, say")
    })?;
    let sources = sources.iter().map(|source| relative(source, path)).collect::<Result<Vec<_>>>()?;
    let mut head = format!("format = 1\nsources = {}\n", Value::from(sources));
    head += &format!("top = {}\nreplaces = {}\n", Value::from(top), Value::from(replaces));
    head.extend(board.map(|board| format!("board = {}\n", Value::from(board))));
    head.extend(
        simulator.map(|simulator| format!("simulator = \"{}\"\n", simulator.to_string().to_lowercase())),
    );
    let core = Core::parse(&head, path)?;
    let site = Site::of(&core)?;
    let tables = tables(&site, simulator::ports(&core)?)?;
    Ok(format!(
        "# Drafted from the names of the ports: check each line, above all for polarity.\n{head}\
         # claims = [\"type1\"]  # what the core does so far, if not everything\n{tables}"
    ))
}

fn find_top(sources: &[PathBuf]) -> Result<String> {
    let mut words = Vec::new();
    for source in sources {
        let (text, comment) = (files::read_text(source)?, if is_vhdl(source) { "--" } else { "//" });
        let code = code_of(&text, comment).into_iter();
        let own = code.flat_map(|piece| piece.split(|c: char| !c.is_ascii_alphanumeric() && c != '_'));
        words.extend(own.filter(|word| !word.is_empty()).map(str::to_owned));
    }
    let is = |word: &str, any: &[&str]| any.iter().any(|other| other.eq_ignore_ascii_case(word));
    let declared = words
        .windows(3)
        .filter(|three| three[0] == "module" || is(&three[0], &["entity"]) && is(&three[2], &["is"]));
    let named = |name: &str| {
        let vhdl = sources.iter().any(|source| is_vhdl(source));
        let own: &[&str] = if vhdl { &["entity", "end", "of"] } else { &["module", "endmodule"] };
        words.windows(2).any(|pair| is(&pair[1], &[name]) && !is(&pair[0], own))
    };
    let tops: Vec<&str> = declared.map(|three| three[1].as_str()).filter(|name| !named(name)).collect();
    match tops[..] {
        [top] => Ok(top.to_owned()),
        [] => Err(Error::new("the sources have no top module or entity")),
        _ => Err(Error::new(format!("the top could be any of {}", tops.join(", ")))),
    }
    .map_err(|error| error.with_help("name it with --top"))
}

/// The pieces of a source that lie between its comments and strings.
fn code_of<'a>(text: &'a str, line_comment: &str) -> Vec<&'a str> {
    // A string ends with its line at the latest, since VHDL has the character '"'.
    let kinds = [(line_comment, &["\n"][..]), ("/*", &["*/"]), ("\"", &["\"", "\n"])];
    let first = |from: usize, marks: &[&str]| {
        let at = |at: usize| marks.iter().find(|mark| text.as_bytes()[at..].starts_with(mark.as_bytes()));
        (from..text.len()).find_map(|index| Some((index, index + at(index)?.len())))
    };
    let (mut pieces, mut from) = (Vec::new(), 0);
    while let Some((start, inside)) = first(from, &kinds.map(|(opening, _)| opening)) {
        pieces.push(&text[from..start]);
        let kind = kinds.iter().find(|(opening, _)| *opening == &text[start..inside]);
        from = kind.and_then(|(_, closings)| first(inside, closings)).map_or(text.len(), |(_, end)| end);
    }
    pieces.push(&text[from..]);
    pieces
}

/// The path of `source` as the file at `from` must write it.
fn relative(source: &Path, from: &Path) -> Result<String> {
    let real = |path: &Path| path.canonicalize().map_err(|cause| Error::io("find", path, &cause));
    let (source, folder) = (real(source)?, real(&from.with_file_name("").join("."))?);
    let shared = source.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    let ups = folder.components().skip(shared).map(|_| Component::ParentDir);
    let path: PathBuf = ups.chain(source.components().skip(shared)).collect();
    Ok(path.to_string_lossy().replace('\\', "/"))
}

fn take(ports: &mut Vec<Port>, wanted: impl Fn(&str) -> bool) -> Vec<String> {
    ports.extract_if(.., |port| wanted(&port.name.to_lowercase())).map(|port| port.name).collect()
}

fn tables(site: &Site, mut ports: Vec<Port>) -> Result<String> {
    let mut text = String::new();
    let mut table = |name: &str, lines: Vec<String>| {
        text.extend((!lines.is_empty()).then(|| format!("\n[{name}]\n{}\n", lines.join("\n"))));
    };
    let is_pin =
        |name: &str| site.pins.iter().any(|pin| pin.name() != "CLK" && pin.name().eq_ignore_ascii_case(name));
    let mut lone: Vec<Port> =
        ports.extract_if(.., |port| port.direction == Direction::In && port.width == 1).collect();
    let clocklike = |name: &str| (name.contains("clk") || name.contains("clock")) && !is_pin(name);
    let enables = take(&mut lone, |name| {
        name == "ce" || name.starts_with("ce_") && name != "ce_n" || clocklike(name) && name.ends_with("en")
    });
    let frequency = site.clock.as_deref().unwrap_or("\"8MHz\"");
    let clocks = take(&mut lone, clocklike).into_iter();
    table("clocks", clocks.map(|name| format!("{name} = {frequency}  # what the core needs")).collect());
    table("enables", enables.iter().map(|name| format!("{name} = {frequency}")).collect());
    ports.append(&mut lone);

    let mut served = Vec::new();
    for (signal, ..) in blocks::SIGNALS {
        let found = take(&mut ports, |name| name == signal || BLOCK_NAMES.contains(&(signal, name)));
        served.extend(found.first().map(|port| format!("{signal} = \"{port}\"")));
    }
    let mut lines = pair(site, &ports)?;
    if site.nets.iter().any(|net| net.name == "FD_SIDE_n") {
        let side = ports.iter().find(|port| port.direction == Direction::In && port.name.ends_with("side"));
        lines.extend(side.map(|port| format!("FD_SIDE_n = \"{}\"  # low for side 1", port.name)));
    }
    let paired = |port: &Port| {
        let mut quoted = lines.iter().filter(|line| !line.starts_with('#')).flat_map(|line| line.split('"'));
        quoted.any(|name| name.trim_start_matches('!') == port.name)
    };
    let left = ports.iter().filter(|port| port.direction == Direction::In && !paired(port));
    let rest = |port: &Port| u8::from(port.name.to_lowercase().ends_with("_n"));
    let ties = left.map(|port| format!("{} = {}  # no pin is like it", port.name, rest(port))).collect();
    table("pins", lines);
    table("blocks", served);
    table("ties", ties);
    Ok(text)
}

/// Pairs ports with pins as `wdsim check` does a recording's signals, by way of an empty recording.
fn pair(site: &Site, ports: &[Port]) -> Result<Vec<String>> {
    let pins = site.pins.iter().filter(|pin| pin.name() != "CLK" && !pin.kind().is_real()).map(|pin| {
        let known = site.spec_pins.iter().find(|known| known.name == pin.name());
        known.cloned().unwrap_or_else(|| timing::Pin::new(pin.name(), pin.width(), direction(pin)))
    });
    let wires = ports.iter().filter(|port| (1..=32).contains(&port.width)).enumerate();
    let variables: String =
        wires.map(|(code, port)| format!("$var wire {} v{code} {} $end\n", port.width, port.name)).collect();
    let scratch = tempfile::tempdir().map_err(|cause| Error::io("write to", std::env::temp_dir(), &cause))?;
    let path = scratch.path().join("ports.vcd");
    files::write_bytes(
        &path,
        format!("$timescale 1ns $end\n{variables}$enddefinitions $end\n#0\n").as_bytes(),
    )?;
    let text = map::pair(&pins.collect::<Vec<_>>(), &Recording::open(&path)?, None)?.to_toml();
    let line = |line: &str| {
        let (name, given) = line.trim_start_matches("# ").split_once(" = ").unwrap_or_default();
        let port = ports.iter().find(|port| {
            given.split('"').nth(1).map(|name| name.trim_start_matches('!')) == Some(&port.name)
        });
        let pin = site.pins.iter().find(|pin| pin.name() == name).map(direction);
        // A recording has no directions, so a name alone may have paired an output with an input.
        let opposed = matches!(
            (pin, port.map(|port| port.direction)),
            (Some(Direction::In), Some(Direction::Out)) | (Some(Direction::Out), Some(Direction::In))
        );
        match opposed || line.starts_with('#') {
            true if name == "MO" => "MO = 1  # not found; this keeps the disk turning".to_owned(),
            true if opposed => format!("# {name} = \"\"  # not found"),
            false if name.ends_with("_n") && given.starts_with("\"!") && !given.contains('#') => {
                format!("{line}  # taken to be active high; if it is not, drop the !")
            }
            _ => line.to_owned(),
        }
    };
    Ok(text.lines().skip_while(|line| *line != "[pins]").skip(1).map(line).collect())
}

fn direction(pin: &wdsim_core::Pin) -> Direction {
    match (pin.kind().reads(), pin.kind().drives()) {
        (true, true) => Direction::InOut,
        (true, false) => Direction::In,
        _ => Direction::Out,
    }
}

/// A core that is only imagined: a module named after the chip, with its pins as ports.
pub(crate) fn stand_in(chip: &str) -> Result<(Core, Site, Plan)> {
    let site = Site::new(&[chip.to_owned()], None, Path::new(""))?;
    let clock = site.clock.as_ref().map(|clock| format!("[clocks]\nCLK = {clock}\n")).unwrap_or_default();
    let chip = Value::from(chip.to_lowercase());
    let core =
        Core::parse(&format!("sources = []\ntop = {chip}\nreplaces = {chip}\n{clock}"), Path::new("--part"))?;
    let pins = site.pins.iter().filter(|pin| !pin.kind().is_real());
    let ports = pins.map(|pin| Port::new(pin.name(), direction(pin), pin.width().into())).collect();
    let plan = Plan::new(&core, &site, ports)?;
    Ok((core, site, plan))
}
