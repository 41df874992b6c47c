//! How fast each board reads.
//!
//! A board reads sectors back to back over its host bus, with the data checked and its timing rules
//! watching. Reset, self-test and spin-up are left out.

use std::collections::BTreeSet;

use cpu_time::ProcessTime;
use wdsim::drives::{Check, Geometry, Layout, Recording};
use wdsim::testbenches::pattern;
use wdsim::waveforms::dump::{Dump, DumpOptions};
use wdsim::{Bench, Error, Options, Result, Settings};

struct Work {
    board: &'static str,
    drive: &'static str,
    recording: Recording,
    check: Check,
    geometry: Geometry,
    interleave: usize,
}

const fn floppy(board: &'static str, interleave: usize) -> Work {
    Work {
        board,
        drive: "fd0",
        recording: Recording::DD,
        check: Check::Crc,
        geometry: Geometry::new(40, 2, 9, 512),
        interleave,
    }
}

const fn winchester(board: &'static str, check: Check, interleave: usize) -> Work {
    Work {
        board,
        drive: "hd0",
        recording: Recording::ST506,
        check,
        geometry: Geometry::new(10, 4, 17, 512),
        interleave,
    }
}

/// Each has the closest interleave that its driver keeps up with.
const WORK: &[Work] = &[
    floppy("wd1772", 1),
    floppy("wd2797", 1),
    floppy("wd1006v-mm2", 1),
    Work {
        drive: "fd1",
        recording: Recording::HD,
        geometry: Geometry::new(20, 2, 18, 512),
        ..floppy("wd1006v-mm2", 1)
    },
    winchester("wd1010", Check::Crc, 2),
    winchester("wd1002-05", Check::Ecc, 2),
    Work { geometry: Geometry::new(3, 4, 17, 512), ..winchester("ngen", Check::Crc, 2) },
    winchester("wd1006v-mm2", Check::Ecc, 1),
    Work { geometry: Geometry::new(10, 5, 32, 512), ..winchester("wd1050", Check::Crc, 1) },
];

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Plain,
    Unwatched,
    BusAndCables,
    Dumped,
    EveryEdge,
}

/// The netlist's groups of nets that face the host or a drive.
fn outer_groups(b: &mut Bench) -> Vec<String> {
    let outer = |group: &String| {
        ["host", "x-bus", "cable", "the drive"].iter().any(|word| group.to_lowercase().contains(word))
    };
    let nets = b.sim().signals().iter().filter(|signal| !signal.internal && !signal.clock && !signal.detail);
    Vec::from_iter(BTreeSet::from_iter(nets.map(|net| net.group.clone()).filter(outer)))
}

/// Times real time, sectors a CPU second, and nanoseconds an event.
fn measure(work: &Work, mode: Mode) -> Result<[f64; 3]> {
    let options = Options::default().with_every_edge(mode == Mode::EveryEdge);
    let settings = Settings::default().with_options(options);
    let settings = if mode == Mode::Unwatched { settings.with_watch(None) } else { settings };
    let mut b = Bench::with(work.board, &settings)?;
    let mut layout = Layout::new(work.recording);
    (layout.check, layout.interleave) = (work.check, work.interleave);
    b.prepare(work.drive, work.geometry, layout)?;
    b.reset()?;
    b.select(work.drive)?;
    b.option("check", if work.check == Check::Ecc { "ecc" } else { "crc" })?;
    if work.recording == Recording::HD {
        b.option("bit_rate", work.recording.bit_rate)?;
    }
    b.restore()?;
    let Geometry { cylinders, heads, sectors, size, .. } = work.geometry;
    b.read_sector(0, 0, sectors)?;

    let folder = super::folder()?;
    if matches!(mode, Mode::BusAndCables | Mode::Dumped) {
        let mut options = DumpOptions::default();
        if mode == Mode::BusAndCables {
            options.signals = outer_groups(&mut b);
        }
        let dump = Dump::create(&folder.path().join("speed.vcd"), b.sim().signals(), &options)?;
        b.sim().attach(dump);
    }
    // The slowest modes read a tenth of the disk.
    let slow = matches!(mode, Mode::Dumped | Mode::EveryEdge);
    let cylinders = if slow { cylinders.div_ceil(10) } else { cylinders };
    let (start, events, cpu) = (b.now(), b.sim().events(), ProcessTime::now());
    let mut count = 0u32;
    for (cylinder, head) in (0..cylinders).flat_map(|cylinder| (0..heads).map(move |head| (cylinder, head))) {
        for (sector, read) in (1..).zip(b.read_sectors(cylinder, head, &Vec::from_iter(1..=sectors))?) {
            if !read.ok || read.data != pattern(cylinder, head, sector, size) {
                return Err(Error::new(format!(
                    "{}: sector {cylinder}/{head}/{sector} is wrong",
                    work.board
                )));
            }
            count += 1;
        }
    }
    let cpu = cpu.elapsed().as_secs_f64();
    Ok([
        (b.now() - start).as_secs_f64() / cpu,
        f64::from(count) / cpu,
        cpu * 1e9 / (b.sim().events() - events) as f64,
    ])
}

/// Measures each row that is `wanted`, by its board, drive and mode.
pub(super) fn run(wanted: impl Fn(&str) -> bool) -> Result<()> {
    let mut heading = Some(format!("{:31} x real time  sectors/CPU s  ns/event", "Board"));
    for work in WORK {
        for (mode, name) in [
            (Mode::Plain, "plain"),
            (Mode::Unwatched, "no rules"),
            (Mode::BusAndCables, "bus and cables"),
            (Mode::Dumped, "whole dump"),
            (Mode::EveryEdge, "every edge"),
        ] {
            let row = format!("{:15} {name}", format!("{} {}", work.board, work.drive));
            if wanted(&row) {
                let [speed, sectors, event] = measure(work, mode)?;
                heading.take().inspect(|heading| println!("{heading}"));
                println!("{row:31} {speed:11.2} {sectors:14.0} {event:9.1}");
            }
        }
    }
    Ok(())
}
