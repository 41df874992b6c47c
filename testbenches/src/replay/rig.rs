//! The model, wired to take a recording's inputs.

use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;

use wdsim_boards::Board;
use wdsim_core::{Clock, Error, Interest, Netlist, Probe, Result, Simulation, Time, Value};

use super::target::{Drivers, Model, Target};
use crate::Bench;

/// How a recorded pin reaches the model.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Feed {
    /// It does not: the pin is an output, or is not recorded.
    None,
    /// From the host, which acts once an instant has settled.
    Host,
    /// From a drive, whose edges are among the other events of their instant.
    Drive,
    /// The net has drivers on both sides, and a recording does not say whose level it shows. So the
    /// level is put on weakly, and the model's own drivers override it. It holds the net's own pull.
    Weak(Value),
}

/// Changes of the model's pins, each with its time and lane.
pub(super) type Changes = Rc<RefCell<Vec<(Time, usize, Value)>>>;

struct Tap {
    lanes: Vec<Option<usize>>,
    changes: Changes,
}

impl Probe for Tap {
    fn interest(&self, signal: usize, _now: Time) -> Interest {
        if self.lanes[signal].is_some() { Interest::Demand } else { Interest::None }
    }

    fn step(&mut self, time: Time, changes: &[(usize, Value)]) {
        let own = changes.iter().filter_map(|(signal, value)| Some((time, self.lanes[*signal]?, *value)));
        self.changes.borrow_mut().extend(own);
    }
}

enum Mount {
    Bench(Box<Bench>),
    Socket(Box<Simulation>),
}

pub(super) struct Rig {
    mount: Mount,
    /// For each pin that is recorded, the model's signal.
    signals: Vec<Option<usize>>,
    pub(super) feeds: Vec<Feed>,
    /// What has changed on the recorded pins before the present time, until it is taken.
    pub(super) changes: Changes,
}

impl Rig {
    /// `used` tells for each pin whether it is recorded. With `turning`, a drive that is given no
    /// `disk` gets a blank one, so that it has index pulses.
    pub(super) fn new(target: &Target, used: &[bool], disk: Option<&Path>, turning: bool) -> Result<Rig> {
        let supplied = |lane: usize| used[lane] && (target.drivers[lane].host || target.drivers[lane].others);
        let mount = match &target.model {
            Model::Board { board, .. } => Mount::Bench(Box::new(bench(target, board, &supplied)?)),
            Model::Socket(part) => {
                let netlist = Netlist::socket(part, &target.settings.params, target.settings.options)?;
                Mount::Socket(Box::new(socket(target, netlist.start()?, used)?))
            }
        };
        let mut rig = Rig { mount, signals: Vec::new(), feeds: Vec::new(), changes: Changes::default() };
        rig.load(disk, turning)?;
        let mut lanes = vec![None; rig.sim().signals().len()];
        for (lane, pin) in target.pins.iter().enumerate() {
            let sim = rig.sim();
            let signal = sim.signal(&pin.name).ok().filter(|_| used[lane]);
            let feed = match (signal.filter(|_| supplied(lane)), target.drivers[lane]) {
                (None, _) => Feed::None,
                (Some(signal), Drivers { device: true, .. }) => {
                    if sim.is_port(signal) {
                        sim.set(signal, Value::Z);
                    }
                    let pull = sim.pull(signal, Value::Z);
                    sim.pull(signal, pull);
                    Feed::Weak(pull)
                }
                (Some(_), Drivers { host: true, .. }) => Feed::Host,
                (Some(_), _) => Feed::Drive,
            };
            signal.inspect(|signal| lanes[*signal] = Some(lane));
            rig.signals.push(signal);
            rig.feeds.push(feed);
        }
        let tap = Tap { lanes, changes: Rc::clone(&rig.changes) };
        rig.sim().attach(tap);
        Ok(rig)
    }

    fn load(&mut self, disk: Option<&Path>, turning: bool) -> Result<()> {
        let drives = self.bench().map(|bench| bench.drives()).unwrap_or_default();
        let Some(bench) = self.bench().filter(|_| !drives.is_empty()) else {
            let refusal = || {
                Error::new("this part has no drive to put --disk in").with_help("give its board as --part")
            };
            return disk.map_or(Ok(()), |_| Err(refusal()));
        };
        if turning {
            drives.iter().try_for_each(|(drive, _)| bench.blank(drive))?;
        }
        let Some(disk) = disk else { return Ok(()) };
        // On a board with both kinds of drive, the file goes into the first that takes it.
        let mut firsts = drives.iter().filter(|(drive, _)| drive.ends_with('0'));
        let first = bench.insert(&firsts.next().unwrap_or(&drives[0]).0, disk);
        firsts.fold(first, |outcome, (drive, _)| {
            outcome.or_else(|error| bench.insert(drive, disk).map_err(|_| error))
        })
    }

    pub(super) fn bench(&mut self) -> Option<&mut Bench> {
        if let Mount::Bench(bench) = &mut self.mount { Some(bench) } else { None }
    }

    #[inline]
    pub(super) fn sim(&mut self) -> &mut Simulation {
        match &mut self.mount {
            Mount::Bench(bench) => bench.sim(),
            Mount::Socket(sim) => sim,
        }
    }

    pub(super) fn signal(&self, lane: usize) -> Option<usize> {
        self.signals[lane]
    }

    /// What the model's own parts put on a pin.
    pub(super) fn driven(&mut self, lane: usize) -> Value {
        self.signals[lane].map_or(Value::Z, |signal| self.sim().driven(signal))
    }

    /// Puts a recorded value on an input, now.
    pub(super) fn put(&mut self, lane: usize, value: Value) {
        match (self.signals[lane], self.feeds[lane]) {
            (None, _) | (_, Feed::None) => {}
            (Some(signal), Feed::Weak(pull)) => {
                let floating = value.floating();
                let (own, rest) = (pull.masked(floating), value.masked(!floating));
                self.sim().pull(
                    signal,
                    Value::from_planes(own.bits() | rest.bits(), own.unknown() | rest.unknown()),
                );
            }
            (Some(signal), _) => self.sim().set(signal, value),
        }
    }

    /// Runs to `time`, with the drive's share of `changes` arriving then.
    pub(super) fn arrive(&mut self, time: Time, changes: &[(usize, Value)]) -> Result<()> {
        for &(lane, value) in changes {
            if let (Some(signal), Feed::Drive) = (self.signals[lane], self.feeds[lane]) {
                self.sim().set_at(signal, value, time);
            }
        }
        self.sim().run_until(time)
    }
}

/// The board, with whatever else would drive a supplied net taken off it.
fn bench(target: &Target, board: &Board, supplied: &dyn Fn(usize) -> bool) -> Result<Bench> {
    let (mut board, netlist) = (board.clone(), board.netlist(target.settings.options)?);
    for (lane, pin) in
        target.pins.iter().enumerate().filter(|(lane, _)| supplied(*lane) && target.drivers[*lane].others)
    {
        let rivals = netlist.connections().filter(|joined| {
            joined.net.name == pin.name && joined.pin.kind().drives() && !target.model.holds(joined.part)
        });
        let rivals: Vec<(&str, &str)> = rivals.map(|joined| (joined.part, joined.pin.name())).collect();
        board.divert(&pin.name, &rivals, !target.drivers[lane].host)?;
    }
    Bench::build(board, &target.settings, Board::netlist)
}

/// Gives each input that is not recorded its clock, or else its inactive level.
fn socket(target: &Target, mut sim: Simulation, used: &[bool]) -> Result<Simulation> {
    let lanes = target.pins.iter().zip(&target.drivers).zip(used);
    for ((pin, _), _) in lanes.filter(|((_, drivers), used)| drivers.host && !drivers.device && !**used) {
        let signal = sim.signal(&pin.name)?;
        let inactive = if pin.name.ends_with("_n") { Value::mask(pin.width) } else { 0 };
        match (pin.period, pin.absent) {
            (Some(period), _) => sim.oscillate(signal, Clock::with_period(period, period))?,
            (None, None) if sim.get(signal).known().is_some() => {}
            (None, level) => sim.set(signal, level.unwrap_or(inactive)),
        }
    }
    Ok(sim)
}
