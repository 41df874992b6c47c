//! Rhai testbenches. The script is the main loop, and each call on a board advances its simulation.

mod board;
mod disks;
mod engine;
mod isa;
mod tracks;
mod transfers;
mod values;
mod xbus;

use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;

use wdsim_boards::Board;
use wdsim_core::{Error, Netlist, Options, Param, ProbeId, Result, Time, files};
use wdsim_waveforms::dump::{Dump, DumpOptions};
use wdsim_waveforms::timing::Report;

use crate::{Bench, Script, Settings, Violation};

type MakeNetlist = Rc<dyn Fn(&Board, Options) -> Result<Netlist>>;
type BenchHook = Rc<dyn Fn(&mut Bench) -> Result<()>>;
type PrintHook = Rc<dyn Fn(&str)>;

/// How to run a script. The board, the dump and the parameters are for the first board it makes.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// How to set up each bench. Its parameters win over the script's.
    pub settings: Settings,
    /// A board to use in place of the one that the script names.
    pub board: Option<String>,
    /// The waveform file to write.
    pub dump: Option<(PathBuf, DumpOptions)>,
    /// Told each line as it is printed.
    pub on_print: Option<PrintHook>,
    /// Given each bench before the script is.
    pub on_bench: Option<BenchHook>,
    /// Given each bench once the script has ended.
    pub on_end: Option<BenchHook>,
    /// Makes each board's graph, in place of [`Board::netlist`].
    pub netlist: Option<MakeNetlist>,
    /// Constants that the script finds declared.
    pub(crate) constants: Vec<(String, rhai::Dynamic)>,
}

/// How a script ended.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Run {
    /// The simulated time, of all its boards together.
    pub simulated: Time,
    /// The kernel's events.
    pub events: u64,
    /// The lines that it printed.
    pub output: Vec<String>,
    /// The timing tables of its first board.
    pub timing: Report,
    /// Every violation, and whether the script had declared it.
    pub violations: Vec<(Violation, bool)>,
    /// The violations that it declared and that never came.
    pub missing: Vec<String>,
    /// The assertion that ended it.
    pub failed_assertion: Option<Error>,
    /// Whether [`Settings::stop`] ended it early.
    pub interrupted: bool,
    /// The GTKWave save file that was written beside the dump.
    pub save_file: Option<PathBuf>,
}

impl Run {
    /// The violations that fail the run.
    pub fn unexpected(&self) -> impl Iterator<Item = &Violation> {
        self.violations
            .iter()
            .filter(|(violation, expected)| !expected && !violation.warning)
            .map(|(violation, _)| violation)
    }

    /// Whether every assertion held, and the violations were those that the script declared.
    pub fn passed(&self) -> bool {
        !self.interrupted
            && self.failed_assertion.is_none()
            && self.missing.is_empty()
            && self.unexpected().next().is_none()
    }
}

/// A board as a script holds it: a handle, so that a function works on the board that it is passed.
#[derive(Clone)]
struct Handle(Rc<RefCell<Held>>);

struct Held {
    bench: Bench,
    /// What the script's paths are relative to.
    folder: PathBuf,
    dump: Option<ProbeId>,
    expected: Vec<String>,
}

/// What a running script's calls share.
struct Context {
    script: Script,
    options: RunOptions,
    boards: RefCell<Vec<Handle>>,
    output: RefCell<Vec<String>>,
}

/// The most boards that one script may make.
const BOARD_LIMIT: usize = 1_000;

impl Context {
    fn make_board(&self, name: &str, mut params: Vec<(String, Param)>) -> Result<Handle> {
        let (options, folder, made) = (&self.options, self.script.folder(), self.boards.borrow().len());
        if made == BOARD_LIMIT {
            return Err(Error::new(format!("the script is past the limit of {BOARD_LIMIT} boards")));
        }
        if made == 0 {
            params.extend(options.settings.params.iter().cloned());
        }
        let board = match options.board.as_ref().filter(|_| made == 0) {
            Some(other) => Board::load(other, &params)?,
            None => Board::load_in(&folder, name, &params)?,
        };
        let mut bench = Bench::build(board, &options.settings, |board, run| match &options.netlist {
            Some(make) => make(board, run),
            None => board.netlist(run),
        })?;
        bench.protect(self.script.file.clone());
        bench.journal.params = params;
        self.watch_named_signals(&mut bench);
        let dump = options.dump.as_ref().filter(|_| made == 0).map(|(path, dump)| {
            let mut dump = dump.clone();
            dump.top = bench.board().name().to_owned();
            if options.netlist.is_none() {
                dump.notes = bench.journal.opening();
            }
            files::refuse_overwriting(path, bench.inputs())?;
            Dump::create(path, bench.sim().signals(), &dump).map(|dump| bench.sim().attach(dump))
        });
        let dump = dump.transpose()?;
        options.on_bench.as_ref().map(|hook| hook(&mut bench)).transpose()?;
        let handle = Handle(Rc::new(RefCell::new(Held { bench, folder, dump, expected: Vec::new() })));
        self.boards.borrow_mut().push(handle.clone());
        Ok(handle)
    }

    /// A signal that is made only on demand would be stale when the script first looked at it.
    fn watch_named_signals(&self, bench: &mut Bench) {
        let signals = bench.sim().signals().iter().enumerate();
        let named = signals.filter(|(_, signal)| {
            signal.on_demand && !signal.clock && self.script.text().contains(&format!("\"{}\"", signal.name))
        });
        for signal in named.map(|(index, _)| index).collect::<Vec<_>>() {
            bench.sim().demand(signal, true);
        }
    }

    fn finish(&self, failed_assertion: Option<Error>, interrupted: bool) -> Result<Run> {
        let mut run = Run { output: self.output.take(), failed_assertion, interrupted, ..Run::default() };
        let boards = self.boards.take();
        if boards.is_empty() && self.options.dump.is_some() && run.failed_assertion.is_none() && !interrupted
        {
            return Err(Error::new("the script makes no board, so there is nothing to dump")
                .in_file(self.script.name()));
        }
        let inputs: Vec<PathBuf> =
            boards.iter().flat_map(|handle| handle.0.borrow().bench.inputs().to_vec()).collect();
        for (index, handle) in boards.iter().enumerate() {
            let Held { bench, dump, expected, .. } = &mut *handle.0.borrow_mut();
            bench.sim().run_for(Time::ZERO)?;
            self.options.on_end.as_ref().map(|hook| hook(bench)).transpose()?;
            let findings = bench.finish();
            run.simulated += bench.now();
            run.events += bench.sim().events();
            if let (Some(id), Some((path, _))) = (*dump, &self.options.dump) {
                files::refuse_overwriting(path, &inputs)?;
                let dump = bench.sim().detach::<Dump>(id);
                let finish = |mut dump: Dump| {
                    dump.add_notes(bench.journal.closing());
                    dump.add_notes(findings.timing.clock_notes());
                    dump.finish(bench.now())
                };
                run.save_file = dump.map(finish).transpose()?.flatten();
            }
            let came = |name: &&String| findings.violations.iter().any(|violation| violation.is(name));
            run.missing.extend(expected.iter().filter(|name| !interrupted && !came(name)).cloned());
            let declared = |violation: &Violation| expected.iter().any(|name| violation.is(name));
            run.violations
                .extend(findings.violations.iter().map(|violation| (violation.clone(), declared(violation))));
            if index == 0 {
                run.timing = findings.timing;
            }
        }
        Ok(run)
    }
}

impl Script {
    /// Runs the script. A failed assertion is part of the result, with the dump written up to it,
    /// and so is a stop; an error is a fault in the script or in a file that it names.
    pub fn run(&self, options: &RunOptions) -> Result<Run> {
        let (script, options) = (self.clone(), options.clone());
        let context =
            Rc::new(Context { script, options, boards: RefCell::default(), output: RefCell::default() });
        match engine::run(&context) {
            Err(_) if context.options.settings.is_stopped() => context.finish(None, true),
            ending => context.finish(ending?, false),
        }
    }
}
