//! A board on the bench: powered, watched by its timing rules, with a host on its bus.

mod disks;
mod findings;
mod isa;
mod journal;
mod transfers;
mod xbus;

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub use disks::pattern;
pub use findings::{Findings, Violation};
pub(crate) use journal::{Deed, Journal};
use wdsim_boards::Board;
use wdsim_core::{Error, Netlist, Options, Param, ProbeId, Recorder, Result, Seed, Simulation, Time, Value};
use wdsim_waveforms::timing::{LiveChecker, Watch};

use crate::buses::{self, Bus};
use crate::cosim::{Built, Core};
use crate::drivers::{self, Driver};

/// How much time passes between two calls of [`Settings::progress`].
const PROGRESS_STEP: Time = Time::ms(10);

/// How long the supply is on before a reset pulse starts, so that the pulse has a leading edge.
const POWER_ON: Time = Time::us(1);

/// How to set up a bench.
#[derive(Clone)]
#[non_exhaustive]
pub struct Settings {
    /// The corner, the seed and the mode of evaluation.
    pub options: Options,
    /// Parameters and jumpers of the board, and as `DESIGNATOR.name` those of its parts.
    pub params: Vec<(String, Param)>,
    /// How closely the board's timing rules watch it, if at all.
    pub watch: Option<Watch>,
    /// A seed by which to reorder the parts, which must change nothing.
    pub shuffle: Option<u64>,
    /// The simulated time past which a run is taken to be stuck, and is an error.
    pub time_limit: Time,
    /// Told the simulated time as it passes.
    pub progress: Option<Rc<dyn Fn(Time)>>,
    /// An HDL core to put in place of the part that it replaces.
    pub core: Option<Built>,
    /// Once this is set, by another thread or a signal, letting time pass soon becomes an error.
    pub stop: Option<Arc<AtomicBool>>,
}

impl Default for Settings {
    fn default() -> Settings {
        let (options, params, watch) = (Options::default(), Vec::new(), Some(Watch::Light));
        Settings {
            options,
            params,
            watch,
            shuffle: None,
            time_limit: Time::LIMIT,
            progress: None,
            core: None,
            stop: None,
        }
    }
}

impl Settings {
    pub(crate) fn is_stopped(&self) -> bool {
        self.stop.as_ref().is_some_and(|stop| stop.load(Ordering::Relaxed))
    }

    /// These settings with other [`options`](Self::options).
    pub fn with_options(self, options: Options) -> Settings {
        Settings { options, ..self }
    }

    /// These settings with one more parameter.
    pub fn with_param(mut self, name: &str, value: impl Into<Param>) -> Settings {
        self.params.push((name.to_owned(), value.into()));
        self
    }

    /// These settings with another [`watch`](Self::watch).
    pub fn with_watch(self, watch: Option<Watch>) -> Settings {
        Settings { watch, ..self }
    }

    /// These settings with the core of a `core.toml` in its socket. It is compiled unless the cache has it.
    pub fn with_core(self, file: impl AsRef<Path>) -> Result<Settings> {
        Ok(Settings { core: Some(Core::load(file.as_ref())?.build()?), ..self })
    }
}

/// A running board and its host. Each call advances the simulation by the time that it takes.
pub struct Bench {
    board: Board,
    sim: Simulation,
    bus: Option<Box<dyn Bus>>,
    /// Absent while it runs, since it then has the bench.
    driver: Option<Box<dyn Driver>>,
    checkers: Vec<ProbeId>,
    unknown_reads: Vec<Violation>,
    inputs: Vec<PathBuf>,
    settings: Settings,
    next_progress: Time,
    pub(crate) journal: Journal,
}

/// Setting up.
impl Bench {
    /// Powers up a built-in board or a netlist file, with typical delays.
    pub fn new(board: &str) -> Result<Bench> {
        Bench::with(board, &Settings::default())
    }

    /// Powers up a built-in board or a netlist file.
    pub fn with(board: &str, settings: &Settings) -> Result<Bench> {
        Bench::build(Board::load(board, &settings.params)?, settings, Board::netlist)
    }

    /// Powers up a board that is already loaded, as the graph that `netlist` makes of it. See
    /// [`Board::netlist_with`] for parts of one's own. With a [core](Settings::core), `netlist` is not used.
    pub fn build(
        mut board: Board,
        settings: &Settings,
        netlist: impl FnOnce(&Board, Options) -> Result<Netlist>,
    ) -> Result<Bench> {
        if let Some(seed) = settings.shuffle {
            board.shuffle(Seed::new(seed));
        }
        let mut sim = match &settings.core {
            Some(core) => core.netlist(&board, settings.options)?.start()?,
            None => netlist(&board, settings.options)?.start()?,
        };
        let checkers = match settings.watch {
            Some(watch) => {
                board.specs(|name| LiveChecker::new(&wdsim_boards::spec(name)?, sim.signals(), watch))?
            }
            None => Vec::new(),
        };
        let mut bench = Bench {
            checkers: checkers.into_iter().map(|checker| sim.attach(checker)).collect(),
            bus: board.bus(|table| buses::make(table, &sim))?,
            driver: None,
            unknown_reads: Vec::new(),
            inputs: board.files().collect(),
            settings: settings.clone(),
            next_progress: Time::ZERO,
            journal: Journal {
                board: board.name().to_owned(),
                options: settings.options,
                ..Journal::default()
            },
            board: board.clone(),
            sim,
        };
        settings.core.as_ref().map(|built| built.core().adapt(&mut bench)).transpose()?;
        bench.driver = board.driver(|name, options| drivers::make(&mut bench, name, options))?;
        Ok(bench)
    }

    /// The board's netlist.
    pub fn board(&self) -> &Board {
        &self.board
    }

    /// The simulation, for probes and for work by signal index.
    #[inline]
    pub fn sim(&mut self) -> &mut Simulation {
        &mut self.sim
    }

    /// The files that have been read, and so must never be written.
    pub fn inputs(&self) -> &[PathBuf] {
        &self.inputs
    }

    /// Changes a parameter of a part while the board runs.
    pub fn configure(&mut self, designator: &str, name: &str, value: impl Into<Param>) -> Result<()> {
        let value = value.into();
        self.sim.configure(designator, name, &value)?;
        self.journal
            .add(self.now(), Deed::Configure { part: designator.to_owned(), name: name.to_owned(), value });
        Ok(())
    }
}

/// Time and nets.
impl Bench {
    /// The present time.
    #[inline]
    pub fn now(&self) -> Time {
        self.sim.now()
    }

    /// Lets time pass.
    pub fn wait(&mut self, span: Time) -> Result<()> {
        self.wait_until(span, |_| false).map(drop)
    }

    /// Lets time pass until a net or trace has a value, which may be at once. False on time-out.
    pub fn wait_for(&mut self, name: &str, value: impl Into<Value>, timeout: Time) -> Result<bool> {
        let (signal, value) = (self.sim.signal(name)?, value.into());
        self.sim.demand(signal, true);
        let reached = self.wait_until(timeout, |sim| sim.get(signal) == value);
        self.sim.demand(signal, false);
        reached
    }

    /// Lets time pass until `done` holds, which may be at once. False on time-out.
    #[inline]
    pub fn wait_until(&mut self, timeout: Time, mut done: impl FnMut(&Simulation) -> bool) -> Result<bool> {
        if timeout < Time::ZERO {
            return Err(Error::new(format!("cannot wait for a negative time, {timeout}")));
        }
        let end = self.now() + timeout.min(Time::NEVER);
        loop {
            self.keep_time()?;
            let stop = end.min(self.next_progress);
            let reached = match &mut self.bus {
                Some(bus) if bus.is_active() => bus.run(&mut self.sim, stop, &mut done)?,
                _ => self.sim.run(stop, &mut done)?,
            };
            if reached {
                return Ok(true);
            }
            if self.now() == end {
                return Ok(false);
            }
        }
    }

    #[inline]
    fn keep_time(&mut self) -> Result<()> {
        let now = self.now();
        if now >= self.next_progress {
            if self.settings.is_stopped() {
                return Err(Error::new("the run was stopped"));
            }
            if now >= self.settings.time_limit {
                let error = Error::new(format!(
                    "the run has reached its limit of {} simulated",
                    self.settings.time_limit
                ));
                return Err(error.with_help("if it is not stuck in a loop, raise --max-time"));
            }
            self.settings.progress.as_ref().inspect(|progress| progress(now));
            self.next_progress = (now + PROGRESS_STEP).min(self.settings.time_limit);
        }
        Ok(())
    }

    /// The value of a net or trace.
    pub fn get(&mut self, name: &str) -> Result<Value> {
        let signal = self.sim.signal(name)?;
        self.sim.run_for(Time::ZERO)?;
        Ok(self.sim.get(signal))
    }

    /// Drives one of the host's ports, or forces any other net until [`release`](Self::release).
    pub fn set(&mut self, name: &str, value: impl Into<Value>) -> Result<()> {
        let signal = self.net(name)?;
        self.note_force(signal, true);
        self.sim.set(signal, value);
        Ok(())
    }

    /// Takes the host off a port, or gives a forced net back to its drivers.
    pub fn release(&mut self, name: &str) -> Result<()> {
        let signal = self.net(name)?;
        if self.sim.is_port(signal) {
            self.sim.set(signal, Value::Z);
        }
        self.note_force(signal, false);
        self.sim.release(signal);
        Ok(())
    }

    fn note_force(&mut self, signal: usize, forced: bool) {
        let net = &self.sim.signals()[signal].name;
        if !self.sim.is_port(signal) && self.journal.is_forced(net) != forced {
            self.journal.add(
                self.sim.now(),
                if forced { Deed::Force(net.clone()) } else { Deed::Release(net.clone()) },
            );
        }
    }

    fn net(&self, name: &str) -> Result<usize> {
        let signal = self.sim.signal(name)?;
        if self.sim.signals()[signal].internal {
            return Err(Error::new(format!("`{name}` is inside a part, and can only be watched")));
        }
        Ok(signal)
    }

    /// Starts to record a net or trace.
    pub fn record(&mut self, name: &str) -> Result<Recorder> {
        self.sim.record(name)
    }
}

/// Bus cycles.
impl Bench {
    /// Makes a reset pulse of the length that the manual asks for, and waits until the board takes
    /// commands.
    pub fn reset(&mut self) -> Result<()> {
        self.reset_pulse()?;
        if self.driver.is_some() {
            self.drive(|driver, bench| driver.after_reset(bench))?;
        }
        Ok(())
    }

    /// Makes the reset pulse alone.
    pub fn reset_pulse(&mut self) -> Result<()> {
        self.sim.run_until(POWER_ON)?;
        let (bus, sim) = self.bus()?;
        bus.reset(sim)
    }

    /// Makes one 8-bit read cycle. A wire that is X or Z reads as 1, and is a violation.
    pub fn read(&mut self, address: u32) -> Result<u8> {
        self.sample(address, 8).map(|data| data as u8)
    }

    /// Makes one 16-bit read cycle: see [`read`](Self::read).
    pub fn read16(&mut self, address: u32) -> Result<u16> {
        self.sample(address, 16).map(|data| data as u16)
    }

    /// Makes one 8-bit write cycle.
    pub fn write(&mut self, address: u32, data: u8) -> Result<()> {
        let (bus, sim) = self.bus()?;
        bus.write(sim, address, 8, data.into())
    }

    /// Makes one 16-bit write cycle.
    pub fn write16(&mut self, address: u32, data: u16) -> Result<()> {
        let (bus, sim) = self.bus()?;
        bus.write(sim, address, 16, data)
    }

    /// Changes one of the times of the netlist's `[host.bus]`, such as `strobe`.
    pub fn set_bus(&mut self, name: &str, value: impl Into<Param>) -> Result<()> {
        let (bus, sim) = self.bus()?;
        match bus.owner(name) {
            Some(part) => sim.configure(&part, name, &value.into()),
            None => bus.set(name, &value.into()),
        }
    }

    fn sample(&mut self, address: u32, bits: u8) -> Result<u32> {
        let (bus, sim) = self.bus()?;
        let value = bus.read(sim, address, bits)?;
        if value.known().is_none() {
            self.note_unknown_read(address, &value.to_text(bits));
        }
        Ok(value.buffered().bits())
    }

    #[inline]
    pub(crate) fn bus(&mut self) -> Result<(&mut dyn Bus, &mut Simulation)> {
        self.keep_time()?;
        let none = || Error::new(format!("board `{}` has no [host.bus] in its netlist", self.board.name()));
        Ok((self.bus.as_deref_mut().ok_or_else(none)?, &mut self.sim))
    }
}
