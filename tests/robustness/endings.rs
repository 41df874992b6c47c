//! A full disk, Ctrl-C, a kill and a closed pipe.

use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, Stdio};
use std::time::Duration;

use tempfile::TempDir;
use wdsim_drives::Geometry;

use crate::{exits, image, said, shell};

const OLD: &str = "the older file";

const ENDLESS: &str = r#"
    let b = board("wd1772");
    b.prepare("fd0");
    b.reset();
    b.seek(3);
    print("under way");
    loop { try { b.read_sector(3, 0, 1); } catch {} }
"#;

fn folder(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, contents) in files {
        fs::write(folder.path().join(name), contents).unwrap();
    }
    folder
}

fn temporary_sizes(folder: &Path) -> Vec<u64> {
    let entries = folder.read_dir().unwrap().flatten();
    let temporary = entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(".wdsim-"));
    temporary.filter_map(|entry| Some(entry.metadata().ok()?.len())).collect()
}

fn start(folder: &Path, line: &str) -> Child {
    shell(folder, &format!("exec {line}")).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn send(signal: &str, child: &Child) {
    exits(Path::new("."), &format!("kill -{signal} {}", child.id()), 0);
}

/// Runs a script until it has printed a line, then sends a signal. Gives what it says of that.
fn interrupt(folder: &Path, arguments: &str, signal: &str) -> String {
    let mut child = start(folder, &format!("wdsim run {arguments} --max-time 86400s"));
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    send(signal, &child);
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(130), "{}", said(&output));
    assert_eq!(temporary_sizes(folder), [0; 0]);
    said(&output)
}

#[test]
fn ctrl_c_ends_a_run_with_its_dump_written() {
    let folder = folder(&[("endless.rhai", ENDLESS.as_bytes()), ("idle.rhai", b"print(1); loop {}")]);
    for (dump, signal) in [("out.vcd", "INT"), ("out.fst", "TERM")] {
        let text = interrupt(folder.path(), &format!("endless.rhai -o {dump}"), signal);
        assert!(text.contains("Interrupted") && text.contains("gtkwave out.gtkw"), "{text}");
        exits(folder.path(), &format!("wdsim convert {dump} steps.vcd --signals STEP"), 0);
        let steps = fs::read_to_string(folder.path().join("steps.vcd")).unwrap();
        assert!(steps.lines().filter(|line| line.starts_with('1')).count() >= 3, "{steps}");
    }
    interrupt(folder.path(), "idle.rhai", "INT");
}

#[test]
#[ignore = "needs gtkwave"]
fn gtkwave_reads_an_interrupted_dump() {
    let folder = folder(&[("endless.rhai", ENDLESS.as_bytes())]);
    interrupt(folder.path(), "endless.rhai -o out.vcd", "INT");
    interrupt(folder.path(), "endless.rhai -o out.fst", "INT");
    for line in ["vcd2fst out.vcd other.fst && fst2vcd other.fst", "fst2vcd out.fst"] {
        let vcd = exits(folder.path(), line, 0);
        let code = vcd.lines().find(|line| line.contains(" STEP ")).unwrap().split(' ').nth(3).unwrap();
        assert!(vcd.lines().filter(|line| line.strip_prefix('1') == Some(code)).count() >= 3, "{line}");
    }
}

#[test]
fn a_full_disk_leaves_the_older_file_whole() {
    let save = br#"let b = board("wd1772"); b.prepare("fd0", #{ cylinders: 2 }); b.save("fd0", "out.hfe");"#;
    let folder = folder(&[("disk.img", &image(Geometry::new(2, 2, 9, 512))), ("save.rhai", save)]);
    exits(folder.path(), "wdsim run wd1772/read-sector -o whole.vcd", 0);
    for (arguments, output) in [
        ("convert disk.img out.scp --geometry 2x2x9", "out.scp"),
        ("run save.rhai", "out.hfe"),
        ("read disk.img --geometry 2x2x9 --board wd1772 -o out.img", "out.img"),
        ("run wd1772/read-sector -o out.vcd", "out.vcd"),
        ("run wd1772/read-sector -o out.fst", "out.fst"),
        ("convert whole.vcd out.fst", "out.fst"),
    ] {
        fs::write(folder.path().join(output), OLD).unwrap();
        // No file may grow past 2 KiB.
        let text = exits(folder.path(), &format!("ulimit -f 2; wdsim {arguments}"), 2);
        assert!(text.contains(&format!("{output}: cannot write it")), "{arguments}: {text}");
        assert_eq!(fs::read_to_string(folder.path().join(output)).unwrap(), OLD, "{arguments}");
        assert_eq!(temporary_sizes(folder.path()), [0; 0], "{arguments}");
    }
    if Path::new("/dev/full").exists() {
        assert!(
            exits(folder.path(), "wdsim list > /dev/full", 2).contains("standard output: cannot write it")
        );
    }
}

#[test]
fn a_signal_during_a_write_leaves_an_older_file_whole() {
    let save = br#"let b = board("wd1050"); b.prepare("hd0"); loop { b.save("hd0", "out.img"); }"#;
    let folder = folder(&[("save.rhai", save), ("out.vcd", OLD.as_bytes())]);
    let folder = folder.path();
    let mid_write = |child: &mut Child| {
        while !temporary_sizes(folder).iter().any(|size| *size > 0) {
            assert_eq!(child.try_wait().unwrap(), None);
            std::thread::sleep(Duration::from_micros(200));
        }
    };
    let header = "$timescale 1ns $end $var wire 1 ! a $end $enddefinitions $end";
    let endless = format!("<(echo '{header}'; seq 1000000000 | sed 's/.*/#&0 1! #&5 0!/')");
    for (signal, number) in [("INT", 2), ("TERM", 15), ("KILL", 9)] {
        let mut child = start(folder, &format!("wdsim convert {endless} out.vcd"));
        mid_write(&mut child);
        send(signal, &child);
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert_eq!(fs::read_to_string(folder.join("out.vcd")).unwrap(), OLD);
        assert_eq!(temporary_sizes(folder).len(), usize::from(signal == "KILL"));
    }

    // Each save replaces the one before it, so at any moment the file must be all there.
    let whole = image(Geometry::new(4, 5, 32, 512));
    for _ in 0..5 {
        exits(folder, "rm -f .wdsim-*", 0);
        fs::write(folder.join("out.img"), &whole).unwrap();
        let mut child = start(folder, "wdsim run save.rhai");
        mid_write(&mut child);
        child.kill().and_then(|()| child.wait()).unwrap();
        assert!(fs::read(folder.join("out.img")).unwrap() == whole);
    }
}

#[test]
fn a_closed_pipe_is_no_fault() {
    let chatty = b"for line in 0..100 { print(line); debug(line); }";
    let folder = folder(&[("disk.img", &image(Geometry::new(1, 1, 9, 512))), ("chatty.rhai", chatty)]);
    for arguments in [
        "--help",
        "list",
        "list --json",
        "netlist wd1002-05 --dot",
        "run chatty.rhai",
        "run wd1772/seek -o seek.vcd",
        "compare seek.vcd seek.vcd",
        "read disk.img --geometry 1x1x9 --board wd1772",
        "convert disk.img disk.imd --geometry 1x1x9",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = shell(folder.path(), &format!("wdsim {arguments}"));
        let status = command.stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert_eq!(status.code(), Some(0), "{arguments}");
    }
}

#[test]
fn an_output_that_names_an_input_is_refused() {
    let script = br#"let b = board("wd1772"); b.insert("fd0", "disk.img"); b.save("fd0", "link.img");"#;
    let folder = folder(&[("disk.img", &[0xE5; 368_640]), ("save.rhai", script)]);
    let folder = folder.path();
    exits(folder, "wdsim run wd1772/seek -o a.vcd && cp a.vcd b.vcd && ln -s disk.img link.img", 0);
    let before = exits(folder, "cksum *", 0);
    for arguments in [
        "convert disk.img link.img",
        "convert a.vcd ./a.vcd",
        "read link.img --board wd1772 -o disk.img",
        "run save.rhai",
        "run save.rhai -o save.rhai",
        "check a.vcd --spec wd1772 --html a.vcd",
        "compare a.vcd b.vcd --junit b.vcd",
    ] {
        let text = exits(folder, &format!("wdsim {arguments}"), 2);
        assert!(text.contains("it is an input"), "{arguments}: {text}");
    }
    assert_eq!(exits(folder, "cksum *", 0), before);
}
