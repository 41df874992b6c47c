//! Random bus cycles, abandoned commands, resets and drive faults at random moments, on every board.
//!
//! `WDSIM_SEEDS=100..200` tries other seeds than the usual few.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use wdsim::{Bench, Options, Result, Settings, Time};
use wdsim_core::{Param, Recorder, Seed, Value};
use wdsim_drives::{Disk, Geometry, Layout, Recording};
use wdsim_testbenches::pattern;

use crate::image;

#[derive(Clone, Copy, PartialEq)]
enum Drive {
    Floppy,
    St506,
    Smd,
}

impl Drive {
    fn name(self) -> &'static str {
        if self == Drive::Floppy { "fd0" } else { "hd0" }
    }

    fn geometry(self) -> Geometry {
        Geometry::new(3, 2, [9, 17, 32][self as usize], 512)
    }

    fn turn(self) -> Time {
        if self == Drive::Floppy { Recording::DD.turn() } else { Recording::ST506.turn() }
    }

    fn faults(self) -> &'static [&'static str] {
        match self {
            Drive::Floppy => &["track0_fault", "write_protect"],
            Drive::St506 => &["track0_fault", "write_fault", "not_ready", "seek_fault"],
            Drive::Smd => &["write_protect", "not_ready", "fault", "seek_fault"],
        }
    }
}

/// One of a board's drives, and the ports that lead to it.
#[derive(Clone, Copy)]
struct Side {
    drive: Drive,
    /// The write gate on the cable. An SMD cable's is bit 0 of its bus, under this tag.
    gate: &'static str,
    command: u32,
    others: &'static [u32],
}

const FDC: Side = Side { drive: Drive::Floppy, gate: "FD_WGATE_n", command: 0, others: &[1, 2, 3] };
const TASK_FILE: Side =
    Side { drive: Drive::St506, gate: "HD_WGATE_n", command: 7, others: &[0, 1, 2, 3, 4, 5, 6] };
const AT: Side =
    Side { command: 0x1F7, others: &[0x1F0, 0x1F1, 0x1F2, 0x1F3, 0x1F4, 0x1F5, 0x1F6, 0x3F6], ..TASK_FILE };
const SMD: Side = Side { drive: Drive::Smd, gate: "SMD_TAG3", command: 6, others: &[0, 2, 4, 8] };

/// With unit select and an interrupt.
const SMD_FAULT_CLEAR: u16 = 0x8108;

fn sides(board: &str) -> Vec<Side> {
    match board {
        "wd1770" | "wd1772" | "wd2797" => vec![FDC],
        "wd1010" | "wd1002-hdo" => vec![TASK_FILE],
        "wd1002-05" => vec![TASK_FILE, Side { drive: Drive::Floppy, gate: FDC.gate, ..TASK_FILE }],
        "wd1006v-mm1" => vec![AT],
        "wd1006v-mm2" => {
            vec![AT, Side { gate: "FWE_n", command: 0x3F5, others: &[0x3F2, 0x3F4, 0x3F7], ..FDC }]
        }
        "wd1050" | "wd1050-dual" => vec![SMD],
        "ngen" => vec![
            Side {
                command: 0x12E,
                others: &[
                    0x10A, 0x10E, 0x114, 0x116, 0x122, 0x124, 0x126, 0x128, 0x12C, 0x130, 0x132, 0x134, 0x136,
                ],
                gate: "WRGT1_n",
                ..TASK_FILE
            },
            Side {
                gate: "WRGATE_n",
                command: 0x100,
                others: &[0x102, 0x104, 0x106, 0x108, 0x110, 0x112, 0x116],
                ..FDC
            },
        ],
        _ => panic!("the ports of board `{board}` are not listed"),
    }
}

struct Episode {
    b: Bench,
    side: Side,
    seed: Seed,
    draws: u64,
    /// Whether the host may give commands that write.
    may_write: bool,
    /// The gate, then an SMD cable's bus.
    gate: Vec<Recorder>,
    /// The host abandons a command once this is set, which it is when `patience` runs out.
    stop: Arc<AtomicBool>,
    patience: Rc<Cell<Option<u64>>>,
    /// All that the host did and saw.
    log: Vec<String>,
}

impl Episode {
    fn new(board: &str, side: Side, seed: u64, every_edge: bool) -> Result<Episode> {
        let (stop, patience) = (Arc::new(AtomicBool::new(false)), Rc::new(Cell::new(None)));
        let options = Options::default().with_seed(seed).with_every_edge(every_edge);
        let mut settings = Settings::default().with_options(options).with_watch(None);
        if board.starts_with("wd1002") {
            settings = settings.with_param("CP.self_check", "1ms");
        }
        if side.drive == Drive::Floppy {
            settings = settings.with_param("fd0.spin_up", "0ms");
        }
        let (flag, left) = (Arc::clone(&stop), Rc::clone(&patience));
        settings.progress = Some(Rc::new(move |_| {
            left.set(left.get().map(|ticks: u64| ticks.saturating_sub(1)));
            flag.store(left.get() == Some(0), Relaxed);
        }));
        (settings.stop, settings.time_limit) = (Some(Arc::clone(&stop)), Time::secs(120));
        let mut b = Bench::with(board, &settings)?;
        let nets = [side.gate, "SMD_BUS"].into_iter().take(if side.drive == Drive::Smd { 2 } else { 1 });
        let gate = nets.map(|net| b.record(net)).collect::<Result<_>>()?;
        let (may_write, seed) = (seed % 4 != 3, Seed::new(seed).named(board));
        Ok(Episode { b, side, seed, draws: 0, may_write, gate, stop, patience, log: Vec::new() })
    }

    fn below(&mut self, count: u64) -> u64 {
        self.draws += 1;
        self.seed.at(self.draws).bits() % count
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u64) as usize]
    }

    /// From a few picoseconds of a cell to a turn, each order of magnitude as likely as another.
    fn moment(&mut self) -> Time {
        let longest = self.side.drive.turn().as_ps() as u64 >> self.below(16);
        Time::ps(self.below(longest) as i64)
    }

    fn prepare(&mut self) -> Result<()> {
        let drive = self.side.drive;
        let mut layout = Layout::new(if drive == Drive::Floppy { Recording::DD } else { Recording::ST506 });
        layout.check = self.b.usual_check().filter(|_| drive == Drive::St506).unwrap_or(layout.check);
        self.b.prepare(drive.name(), drive.geometry(), layout)
    }

    fn start(&mut self) -> Result<()> {
        self.b.reset()?;
        self.b.select(self.side.drive.name())?;
        // The floppy drivers that can skip their wait for the motor each take one of these.
        let _ = self.b.option("spin_up", false).or_else(|_| self.b.option("spin_up", "0ms"));
        Ok(())
    }

    /// Each stretch of time for which the gate has been open.
    fn windows(&self) -> Vec<Range<Time>> {
        let mut times = Vec::from_iter(self.gate.iter().flat_map(Recorder::changes).map(|change| change.0));
        times.extend([self.b.now()]);
        times.sort();
        let open = |time: Time| is_open(&Vec::from_iter(self.gate.iter().map(|net| net.at(time))));
        times.windows(2).filter(|pair| open(pair[0])).map(|pair| pair[0]..pair[1]).collect()
    }

    fn cycles(&mut self) -> Result<String> {
        let (command, others) = (self.side.command, self.side.others);
        let port = if self.below(3) == 0 { command } else { self.pick(others) };
        let writing = self.below(3) > 0 && (self.may_write || port != command);
        let wide = self.side.drive == Drive::Smd || port == 0x1F0;
        let mut text = format!("{} {port:X}:", if writing { "write" } else { "read" });
        for count in 0..self.pick(&[1, 1, 1, 1, 2, 9, 600]) {
            let range = if port == command { 1 << 16 } else { self.pick(&[3, 1 << 16]) };
            let value = self.below(range) as u16;
            let value = match (writing, wide) {
                (true, true) => self.b.write16(port, value).map(|()| value),
                (true, false) => self.b.write(port, value as u8).map(|()| value & 0xFF),
                (false, true) => self.b.read16(port),
                (false, false) => self.b.read(port).map(u16::from),
            }?;
            text.extend((count < 9).then(|| format!(" {value:X}")));
        }
        Ok(text)
    }

    /// Starts a sound command through the driver, and walks away from it.
    fn abandon(&mut self) -> Result<String> {
        let geometry = self.side.drive.geometry();
        let (c, h) = (self.below(3) as u16, self.below(2) as u8);
        let s = 1 + self.below(geometry.sectors.into()) as u8;
        let ticks = self.below(if self.side.drive == Drive::Floppy { 40 } else { 5 });
        let kind = self.below(if self.may_write { 7 } else { 3 });
        self.patience.set(Some(ticks));
        self.stop.store(ticks == 0, Relaxed);
        let (name, outcome) = match kind {
            0 => ("restore", self.b.restore()),
            1 => ("seek", self.b.seek(c)),
            2 => ("read", self.b.read_sector(c, h, s)),
            3 | 4 => ("write", self.b.write_sector(c, h, s, &pattern(9, 9, s, 512))),
            _ => ("format", self.b.format_track(c, h, &Vec::from_iter(1..=geometry.sectors))),
        };
        self.patience.set(None);
        self.stop.store(false, Relaxed);
        let outcome = outcome.map(|outcome| outcome.status).map_err(|error| error.headline());
        // What the driver refuses is no fault, but a simulation that has failed stays failed.
        self.b.wait(Time::ZERO)?;
        if kind >= 3 {
            // The next blow is to fall during the write, if there is one.
            let nets = [self.side.gate, "SMD_BUS"].into_iter().take(self.gate.len());
            let nets = nets.map(|net| self.b.sim().signal(net)).collect::<Result<Vec<_>>>()?;
            let open =
                |sim: &wdsim_core::Simulation| is_open(&Vec::from_iter(nets.iter().map(|net| sim.get(*net))));
            self.b.wait_until(self.side.drive.turn(), open)?;
        }
        Ok(format!("{name} {c}/{h}/{s} for {ticks} ticks: {outcome:X?}"))
    }

    fn fault(&mut self) -> Result<String> {
        let drive = self.side.drive;
        let (name, value) = match self.below(5) {
            0 if drive != Drive::Smd => ("speed_error", Param::new(self.below(17) as f64 - 8.0)),
            1 if drive != Drive::Smd => ("jitter", Param::new(self.pick(&["0ns", "20ns", "400ns"]))),
            2 if drive != Drive::Smd => {
                let (disk, out) = (self.b.disk(drive.name())?, self.moment());
                self.b.eject(drive.name())?;
                self.b.wait(out)?;
                self.b.insert_disk(drive.name(), disk)?;
                return Ok(format!("no disk for {out}"));
            }
            _ => (self.pick(drive.faults()), Param::new(true)),
        };
        let text = format!("{name} = {value:?}");
        self.b.configure(drive.name(), name, value)?;
        if self.below(3) > 0 {
            let span = self.moment();
            self.b.wait(span)?;
            self.mend()?;
            return Ok(format!("{text} for {span}"));
        }
        Ok(text)
    }

    fn mend(&mut self) -> Result<()> {
        let drive = self.side.drive;
        if drive != Drive::Smd {
            self.b.configure(drive.name(), "speed_error", 0.0)?;
            self.b.configure(drive.name(), "jitter", "0ns")?;
        }
        drive.faults().iter().try_for_each(|fault| self.b.configure(drive.name(), fault, false))
    }

    fn act(&mut self) -> Result<()> {
        let (pause, now) = (self.moment(), self.b.now());
        self.b.wait(pause)?;
        let text = match self.below(20) {
            0..10 => self.cycles()?,
            10..15 => self.abandon()?,
            15..18 => self.fault()?,
            18 => self.b.reset_pulse().map(|()| "reset pulse".to_owned())?,
            _ => self.mend().and_then(|()| self.start()).map(|()| "reset".to_owned())?,
        };
        self.log.push(format!("{}: {text}", now + pause));
        Ok(())
    }

    /// How many 500ths of a track differ from what was there, or how many sectors of a pack.
    fn damage(&mut self, before: Option<&Disk>) -> Result<usize> {
        let (drive, turn) = (self.side.drive, self.side.drive.turn());
        let Some(before) = before else {
            let folder = tempfile::tempdir().unwrap();
            self.b.save(drive.name(), folder.path().join("pack.img"), true)?;
            let saved = std::fs::read(folder.path().join("pack.img")).unwrap();
            // The image's two surfaces are all there are, until a third is written on.
            let kept: BTreeSet<&[u8]> = saved.chunks(512).collect();
            return Ok(image(drive.geometry()).chunks(512).filter(|sector| !kept.contains(sector)).count());
        };
        let after = self.b.disk(drive.name())?;
        let changed = |(c, h)| {
            let [old, new] = [before, &after].map(|disk| disk.track(c, h).times(turn));
            let part = |times: &[Time], part: i64| {
                let place = |part| times.partition_point(|time| time.as_ps() < turn.as_ps() * part / 500);
                times[place(part)..place(part + 1)].to_vec()
            };
            (0..500).filter(|&index| part(&old, index) != part(&new, index)).count()
        };
        let places: BTreeSet<(u16, u8)> = before.places().into_iter().chain(after.places()).collect();
        Ok(places.into_iter().map(changed).sum())
    }

    /// Gives whether anything was written.
    fn play(&mut self, actions: usize) -> Result<bool> {
        let drive = self.side.drive;
        self.prepare()?;
        let before = self.b.disk(drive.name()).ok();
        self.start()?;
        (0..actions).try_for_each(|_| self.act())?;

        self.b.reset_pulse()?;
        let reset = self.b.now();
        self.mend()?;
        self.start()?;
        self.b.wait(Time::ms(2))?;
        let windows = self.windows();
        self.log.push(format!("the gate was open {windows:?}"));
        assert!(windows.iter().all(|window| window.end <= reset), "the gate was open after a reset");
        assert!(self.may_write || windows.is_empty(), "the gate opened with no command to write");
        let parts = if drive == Drive::Smd { 32.0 } else { 500.0 * 1.08 };
        let reach = |window: &Range<Time>| {
            2 + ((window.end - window.start).as_secs_f64() / drive.turn().as_secs_f64() * parts) as usize
        };
        let (damage, most) = (self.damage(before.as_ref())?, windows.iter().map(reach).sum());
        assert!(damage <= most, "{damage} parts of the disk changed, and {most} passed under an open gate");

        self.prepare()?;
        if drive == Drive::Smd {
            // The drive latches a fault, and the controller's reset does not reach it.
            self.b.command(SMD_FAULT_CLEAR, &[])?;
        }
        let (data, restored) = (pattern(7, 7, 7, 512), self.b.restore()?);
        assert!(restored.ok, "after a reset, Restore gives {restored:X?}");
        let written = self.b.write_sector(1, 1, 2, &data)?;
        assert!(written.ok, "after a reset, a write gives {written:X?}");
        for (sector, expected) in [(5, pattern(1, 1, 5, 512)), (2, data)] {
            let read = self.b.read_sector(1, 1, sector)?;
            assert!(read.ok && read.data == expected, "after a reset, sector {sector} gives {read:X?}");
        }
        Ok(damage > 0)
    }
}

fn is_open(levels: &[Value]) -> bool {
    match levels {
        [tag, bus] => tag.known() == Some(1) && bus.known().is_some_and(|bus| bus & 1 == 1),
        _ => levels[0].known() == Some(0),
    }
}

/// The log of an episode and whether it wrote, or else the story of its failure.
fn episode(
    board: &str,
    side: Side,
    seed: u64,
    every_edge: bool,
    actions: usize,
) -> std::result::Result<(Vec<String>, bool), String> {
    let mut episode = Episode::new(board, side, seed, every_edge).unwrap();
    let cause = match catch_unwind(AssertUnwindSafe(|| episode.play(actions))) {
        Ok(Ok(wrote)) => return Ok((episode.log, wrote)),
        Ok(Err(error)) => error.to_string(),
        Err(panic) => panic.downcast::<String>().map_or("a panic".to_owned(), |message| *message),
    };
    Err(format!("{board} {} seed {seed}: {cause:.300}\n  {}", side.drive.name(), episode.log.join("\n  ")))
}

fn seeds(usual: Range<u64>) -> Range<u64> {
    let Ok(given) = std::env::var("WDSIM_SEEDS") else { return usual };
    let (first, end) = given.split_once("..").expect("WDSIM_SEEDS is FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

fn survives(board: &str) {
    let mut failures = Vec::new();
    for side in sides(board) {
        let episodes = Vec::from_iter(seeds(0..4).map(|seed| episode(board, side, seed, false, 30)));
        if episodes.iter().all(|episode| matches!(episode, Ok((_, false)))) {
            failures.push(format!("{board} {}: no episode wrote anything", side.drive.name()));
        }
        failures.extend(episodes.into_iter().filter_map(|episode| episode.err()));
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

fn is_alike_at_every_edge(board: &str) {
    for (side, seed) in sides(board).into_iter().flat_map(|side| seeds(0..1).map(move |seed| (side, seed))) {
        let [quick, plain] = [false, true].map(|every_edge| episode(board, side, seed, every_edge, 12));
        let [quick, plain] =
            [quick, plain].map(|episode| episode.unwrap_or_else(|story| panic!("{story}")).0);
        let same = quick.iter().zip(&plain).take_while(|(quick, plain)| quick == plain).count();
        assert_eq!(quick.get(same), plain.get(same), "{board} seed {seed}, after {:#?}", &quick[..same]);
    }
}

macro_rules! boards {
    ($($module:ident $board:literal)*) => {
        $(mod $module {
            #[test]
            fn survives() {
                super::survives($board);
            }

            #[test]
            fn is_alike_at_every_edge() {
                super::is_alike_at_every_edge($board);
            }
        })*

        #[test]
        fn no_board_is_left_out() {
            assert_eq!(BTreeSet::from_iter(wdsim_boards::board_names()), [$($board),*].into());
        }
    };
}

boards! {
    wd1770 "wd1770"
    wd1772 "wd1772"
    wd2797 "wd2797"
    wd1010 "wd1010"
    wd1002_05 "wd1002-05"
    wd1002_hdo "wd1002-hdo"
    wd1006v_mm1 "wd1006v-mm1"
    wd1006v_mm2 "wd1006v-mm2"
    wd1050 "wd1050"
    wd1050_dual "wd1050-dual"
    ngen "ngen"
}
