//! Verilator, Icarus and GHDL: how each lists a core's ports, builds it and runs it.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::str::FromStr;
use std::sync::LazyLock;
use std::time::{Duration, Instant};
use std::{fmt, fs, thread};

use wdsim_core::{Error, Result, files};

use super::cache::Key;
use super::file::Literal;
use super::plan::Plan;
use super::{Core, Port, ports, verilog, vhdl};

const BRIDGE_CPP: &str = include_str!("../../hdl/glue/bridge.cpp");
const BRIDGE_V: &str = include_str!("../../hdl/glue/bridge.v");
const BRIDGE_VHD: &str = include_str!("../../hdl/glue/bridge.vhd");

/// A step of a build may take this many times the core's `timeout`, and at least `BUILD_TIME`.
const BUILD_PATIENCE: u32 = 30;
const BUILD_TIME: Duration = Duration::from_secs(300);
const QUOTED_LINES: usize = 30;
const LISTING_LIMIT: u64 = 1 << 30;

/// An HDL simulator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Simulator {
    /// Two-state Verilog, compiled: the fastest by far.
    Verilator,
    /// Four-state Verilog.
    Icarus,
    /// VHDL.
    Ghdl,
}

impl FromStr for Simulator {
    type Err = String;

    fn from_str(name: &str) -> Result<Simulator, String> {
        match name.to_lowercase().as_str() {
            "verilator" => Ok(Simulator::Verilator),
            "icarus" | "iverilog" => Ok(Simulator::Icarus),
            "ghdl" => Ok(Simulator::Ghdl),
            _ => Err(format!("`{name}` is not a simulator; choose verilator, icarus or ghdl")),
        }
    }
}

impl fmt::Display for Simulator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["Verilator", "Icarus", "GHDL"][*self as usize])
    }
}

/// A built core, ready to start.
pub(super) struct Program {
    program: OsString,
    arguments: Vec<OsString>,
    folder: PathBuf,
}

impl Program {
    pub(super) fn command(&self) -> Command {
        // A core in an endless loop never sees its input close, so where it can be done, the system
        // is asked to end it along with this process.
        static TETHER: LazyLock<bool> = LazyLock::new(|| {
            let tried = Command::new("setpriv").args(["--pdeathsig", "KILL", "true"]).output();
            tried.is_ok_and(|output| output.status.success())
        });
        let mut command = Command::new(if *TETHER { "setpriv".as_ref() } else { self.program.as_os_str() });
        if *TETHER {
            command.args(["--pdeathsig", "KILL"]).arg(&self.program);
        }
        command.args(&self.arguments).current_dir(&self.folder);
        command
    }
}

pub(super) fn cannot_start(command: &Command, cause: &std::io::Error) -> Error {
    let program = command.get_program().to_string_lossy();
    if cause.kind() != ErrorKind::NotFound {
        return Error::new(format!("cannot start `{program}`: {cause}"));
    }
    let package = if program == "vvp" { "iverilog" } else { &program };
    Error::new(format!("`{program}` is not installed, or not on the PATH"))
        .with_help(format!("on Debian or Ubuntu: apt install {package}"))
}

/// Runs one step of a build, with all that it prints going to `log`.
fn step(core: &Core, command: &mut Command, log: &Path) -> Result<()> {
    let unwritable = |cause| Error::io("write", log, &cause);
    let file = fs::File::create(log).map_err(unwritable)?;
    command.stdin(Stdio::null()).stdout(file.try_clone().map_err(unwritable)?).stderr(file);
    let mut child = command.spawn().map_err(|cause| cannot_start(command, &cause))?;
    let (start, limit) = (Instant::now(), BUILD_TIME.max(core.timeout * BUILD_PATIENCE));
    let (simulator, top) = (core.simulator, &core.top);
    let status = loop {
        match child.try_wait() {
            Ok(Some(status)) => break status,
            Ok(None) if start.elapsed() < limit => thread::sleep(Duration::from_millis(5)),
            _ => {
                // It has ended by itself if this fails.
                let _ = child.kill().and_then(|()| child.wait());
                let error = format!("{simulator} was still building `{top}` after {} s", limit.as_secs());
                return Err(Error::new(error).in_file(&core.path).with_help("raise `timeout`"));
            }
        }
    };
    if status.success() {
        return Ok(());
    }
    let printed = read(log)?;
    // Warnings and listings may come before the first error.
    let first =
        printed.lines().position(|line| line.contains("%Error") || line.contains(":error:")).unwrap_or(0);
    let lines: String =
        printed.lines().skip(first).take(QUOTED_LINES).map(|line| format!("\n    {line}")).collect();
    Err(Error::new(format!("{simulator} cannot build `{top}`:{lines}")).in_file(&core.path))
}

fn read(path: &Path) -> Result<String> {
    Ok(String::from_utf8_lossy(&files::read_bytes(path, LISTING_LIMIT)?).into_owned())
}

/// The key of the simulator's version and the user's options for it.
fn tool_key(core: &Core) -> Result<Key> {
    let (program, flag) = match core.simulator {
        Simulator::Verilator => ("verilator", "--version"),
        Simulator::Icarus => ("iverilog", "-V"),
        Simulator::Ghdl => ("ghdl", "--version"),
    };
    let mut command = Command::new(program);
    let version = command.arg(flag).output().map_err(|cause| cannot_start(&command, &cause))?.stdout;
    let first_line = version.split(|byte| *byte == b'\n').next().unwrap_or_default();
    Ok(Key::default().with(env!("CARGO_PKG_VERSION")).with(first_line).with(format!("{:?}", core.options())))
}

fn core_key(core: &Core, tool: Key) -> Result<Key> {
    tool.with(format!("{:?}", (&core.top, &core.parameters, &core.include))).with_sources(core)
}

/// The compiler with the core's sources. It runs in the core's folder, which options are relative to.
fn compiler(core: &Core, scratch: &Path) -> Result<Command> {
    let mut command;
    match core.simulator {
        Simulator::Verilator => {
            command = Command::new("verilator");
            command.args([
                "--cc",
                "--no-timing",
                "--no-MMD",
                "--timescale",
                "1ns/1ps",
                "--relative-includes",
            ]);
            command
                .args(["-Wno-fatal", "-Wno-lint", "-Wno-style", "--prefix", "Vsocket", "--Mdir"])
                .arg(scratch);
        }
        Simulator::Icarus => {
            // A source with no time scale would otherwise count its delays in seconds.
            files::write_bytes(&scratch.join("timescale.v"), b"`timescale 1ns/1ps\n")?;
            command = Command::new("iverilog");
            command.args(["-g2012", "-grelative-include", "-o"]).arg(scratch.join("core.vvp"));
        }
        Simulator::Ghdl => {
            command = Command::new("ghdl");
            command.args(["-c", "-fsynopsys", "-fexplicit", "-frelaxed"]);
        }
    }
    if !core.is_vhdl() {
        command.args(core.include.iter().map(|folder| format!("-I{}", folder.display())));
    }
    command.args(core.options()).current_dir(core.folder());
    command
        .args((core.simulator == Simulator::Icarus).then(|| scratch.join("timescale.v")))
        .args(&core.sources);
    Ok(command)
}

/// VHDL is tried as the edition of 1993 and then of 2008, unless the core's options choose.
fn in_either_edition<T>(core: &Core, attempt: impl Fn(&Core) -> Result<T>) -> Result<T> {
    let open = core.is_vhdl() && !core.options().iter().any(|option| option.starts_with("--std"));
    attempt(core).or_else(|first| {
        if !open {
            return Err(first);
        }
        // The edition that finds less to object to is likely the right one.
        let shorter =
            |second: Error| if second.message().len() < first.message().len() { second } else { first };
        attempt(&core.with_option("--std=08")).map_err(shorter)
    })
}

/// The top module's ports, with the core's parameters applied.
pub(super) fn ports(core: &Core) -> Result<Vec<Port>> {
    in_either_edition(core, list_ports)
}

/// Compiles the core with its socket and a bridge.
pub(super) fn build(core: &Core, plan: &Plan) -> Result<Program> {
    in_either_edition(core, |core| compile(core, plan))
}

fn list_ports(core: &Core) -> Result<Vec<Port>> {
    let top = &core.top;
    let folder = core_key(core, tool_key(core)?)?.with("ports").get_or_make(|scratch| {
        let mut command = compiler(core, scratch)?;
        let flag = match core.simulator {
            Simulator::Verilator => {
                command.args(["--top-module", top]);
                "-G".to_owned()
            }
            Simulator::Icarus => {
                command.args(["-s", top]);
                format!("-P{top}.")
            }
            Simulator::Ghdl => {
                command.args(["-r", top, "--disp-tree=port", "--dump-rti", "--stop-time=0ns"]);
                command.args(["--assert-level=none", "--ieee-asserts=disable"]);
                "-g".to_owned()
            }
        };
        command.args(core.parameters.iter().map(|(name, value)| match value {
            Literal::Text(text) if core.is_vhdl() => format!("{flag}{name}={}", text.trim_matches('\'')),
            _ if core.is_vhdl() => format!("{flag}{name}={}", vhdl::literal(value)),
            _ => format!("{flag}{name}={}", verilog::literal(value)),
        }));
        step(core, &mut command, &scratch.join("log"))?;
        // Icarus only warns of a parameter that does not exist, and goes on with the default.
        let log = read(&scratch.join("log"))?;
        match log.lines().find(|line| line.contains("warning: parameter") && line.contains("not found")) {
            Some(line) => {
                Err(Error::new(line.rsplit("warning: ").next().unwrap_or(line)).in_file(&core.path))
            }
            None => Ok(()),
        }
    })?;
    let ports = match core.simulator {
        Simulator::Verilator => ports::from_verilator(&read(&folder.join("Vsocket.h"))?),
        Simulator::Icarus => ports::from_icarus(&read(&folder.join("core.vvp"))?, top),
        Simulator::Ghdl => ports::from_ghdl(&read(&folder.join("log"))?),
    };
    if ports.is_empty() {
        return Err(Error::new(format!("`{top}` has no ports")).in_file(&core.path));
    }
    Ok(ports)
}

fn compile(core: &Core, plan: &Plan) -> Result<Program> {
    let sized = |bridge: &str| {
        bridge.replace("@INS@", &plan.ins.to_string()).replace("@OUTS@", &plan.outs.len().to_string())
    };
    let tool = tool_key(core)?;
    let key = core_key(core, tool.clone())?;
    let (program, arguments): (OsString, Vec<OsString>) = match core.simulator {
        Simulator::Verilator => {
            // The bridge needs a clock to count by, even if the core takes none.
            let hertz = plan.clocks.iter().map(|clock| clock.frequency.as_hz());
            let hertz = hertz.chain(plan.clocks.is_empty().then_some(1));
            let clocks: Vec<String> = hertz.map(|hertz| format!("Clock{{{hertz}}}")).collect();
            let bridge = sized(BRIDGE_CPP).replace("@CLOCKS@", &clocks.join(", "));
            let socket = verilog::socket(core, plan, verilog::Clocks::Outside);
            let fill = |scratch: &Path| verilate(core, tool, scratch, &socket, &bridge);
            (key.with(&socket).with(&bridge).get_or_make(fill)?.join("Vsocket").into(), Vec::new())
        }
        Simulator::Icarus => {
            let glue = [verilog::socket(core, plan, verilog::Clocks::Inside), sized(BRIDGE_V)].join("\n");
            let folder = key.with(&glue).get_or_make(|scratch| {
                files::write_bytes(&scratch.join("glue.v"), glue.as_bytes())?;
                let mut command = compiler(core, scratch)?;
                command.arg(scratch.join("glue.v")).args(["-s", "wdsim_bridge"]);
                step(core, &mut command, &scratch.join("log"))
            })?;
            ("vvp".into(), vec!["-n".into(), folder.join("core.vvp").into()])
        }
        Simulator::Ghdl => {
            // The mcode back end keeps nothing: it compiles in memory at each start.
            let glue = [vhdl::socket(core, plan), sized(BRIDGE_VHD)].join("\n");
            let command = |folder: &Path| {
                let mut command = compiler(core, folder)?;
                command.arg(folder.join("glue.vhd"));
                command.args(["-r", "wdsim_bridge", "--unbuffered", "--ieee-asserts=disable"]);
                Ok::<_, Error>(command)
            };
            let folder = key.with(&glue).get_or_make(|scratch| {
                files::write_bytes(&scratch.join("glue.vhd"), glue.as_bytes())?;
                step(core, command(scratch)?.arg("--no-run"), &scratch.join("log"))
            })?;
            ("ghdl".into(), command(&folder)?.get_args().map(OsString::from).collect())
        }
    };
    Ok(Program { program, arguments, folder: core.folder() })
}

/// Verilator's own library takes longer to compile than most cores, so all builds share it.
fn verilate(core: &Core, tool: Key, scratch: &Path, socket: &str, bridge: &str) -> Result<()> {
    files::write_bytes(&scratch.join("socket.v"), socket.as_bytes())?;
    files::write_bytes(&scratch.join("bridge.cpp"), bridge.as_bytes())?;
    let mut command = compiler(core, scratch)?;
    command.arg(scratch.join("socket.v")).args([
        "--top-module",
        "wdsim_socket",
        "-O3",
        "--exe",
        "bridge.cpp",
    ]);
    step(core, &mut command, &scratch.join("log"))?;

    let library = tool.with("library");
    copy_library(&library.folder(), scratch)?;
    let mut make = Command::new("make");
    make.args(["-s", "-j2", "-f", "Vsocket.mk", "OPT_FAST=-O2", "OPT_GLOBAL=-O1"]).current_dir(scratch);
    step(core, make.env_remove("MAKEFLAGS"), &scratch.join("log"))?;
    library.get_or_make(|folder| copy_library(scratch, folder)).map(drop)
}

fn copy_library(from: &Path, to: &Path) -> Result<()> {
    for entry in fs::read_dir(from).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.starts_with("verilated") && name.ends_with(".o") {
            // Written anew, so that make finds it newer than the makefile.
            files::write_bytes(&to.join(name), &files::read_bytes(&entry.path(), LISTING_LIMIT)?)?;
        }
    }
    Ok(())
}
