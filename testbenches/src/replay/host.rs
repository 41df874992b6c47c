//! Plays a recorded host and drive against a model whose latencies are not the recorded device's.
//!
//! The recorded host answered the recorded device's requests, and the drive its steps. So each such
//! pulse is a *cue*: what followed it in the recording follows the model's matching pulse by the
//! same time. Flux, index and clocks keep their recorded times, and the host falls back into step
//! with them whenever it has been idle. With no flux in the recording the disk is *free*: the
//! model reads its own, and the host waits for as long as that takes.

use wdsim_core::{Error, Result, Time, Value};
use wdsim_waveforms::Steps;
use wdsim_waveforms::map::PinStream;
use wdsim_waveforms::timing::Pin;

use super::protocols::{Command, Kind, Protocol, Role};
use super::rig::{Feed, Rig};
use super::transcript::{Access, DEVICE, MODEL, Segment, Transcript};
use super::{ReplayOptions, Source};

/// A pause after which the host no longer counts as answering anything.
const IDLE: Time = Time::ms(1);
/// The longest wait for a free disk: a spin-up, and a search that fails.
const DISK_PATIENCE: Time = Time::secs(5);
/// The strobe, and the pause before and after it, of a cycle that the recording does not have.
const STROBE: Time = Time::ns(600);
const RECOVERY: Time = Time::us(1);
/// The time that an abort is given to take effect.
const ABORT: Time = Time::us(150);
/// The most changes that are kept to be judged.
const CHANGE_LIMIT: usize = 30_000_000;

/// Lanes, each with the level that it has in a cycle.
type Lines = Vec<(usize, bool)>;

/// A protocol's pins as lanes of one recording.
pub(super) struct Setting<'a> {
    pub(super) protocol: &'static Protocol,
    pub(super) pins: &'a [Pin],
    pub(super) options: &'a ReplayOptions,
    pub(super) tolerances: Vec<Option<Time>>,
    used: Vec<bool>,
    /// The recording has no flux.
    pub(super) free: bool,
    pub(super) data: usize,
    address: usize,
    read: Lines,
    write: Lines,
}

impl<'a> Setting<'a> {
    pub(super) fn new(
        protocol: &'static Protocol,
        pins: &'a [Pin],
        used: &[bool],
        free: bool,
        options: &'a ReplayOptions,
    ) -> Result<Setting<'a>> {
        let port = &protocol.port;
        let index = |name: &str| pins.iter().position(|pin| pin.name == name);
        let need = |name: &str| {
            index(name).filter(|lane| used[*lane]).ok_or_else(|| {
                Error::new(format!("it has no {name}, without which the host's bus cycles cannot be replayed"))
                    .with_help("save the pairing with --write-map FILE, give the pin a signal or a constant, and use --map FILE")
            })
        };
        let lines = |lines: &[(&str, bool)]| {
            let assumed =
                |name: &str| index(name).is_some_and(|lane| !used[lane] && pins[lane].absent.is_some());
            lines
                .iter()
                .filter(|(name, _)| !assumed(name))
                .map(|(name, level)| Ok((need(name)?, *level)))
                .collect::<Result<Lines>>()
        };
        let (read, write, address, data) =
            (lines(port.read)?, lines(port.write)?, need(port.address)?, need(port.data)?);
        let tolerances = super::tolerances(pins, options)?;
        Ok(Setting {
            protocol,
            pins,
            options,
            tolerances,
            used: used.to_vec(),
            free,
            data,
            address,
            read,
            write,
        })
    }

    /// The lane of a pin that is recorded.
    pub(super) fn lane(&self, name: &str) -> Option<usize> {
        self.pins.iter().position(|pin| pin.name == name).filter(|lane| self.used[*lane])
    }

    pub(super) fn active(&self, lane: usize) -> bool {
        !self.pins[lane].name.ends_with("_n")
    }

    pub(super) fn is_recorded(&self, lane: usize) -> bool {
        self.used[lane]
    }

    /// Whether the model has what it needs to do a command as the recorded device could.
    pub(super) fn can_do(&self, command: &Command) -> bool {
        !(self.free && command.reads_disk && self.options.disk.is_none())
    }

    /// Whether a command takes the same time on both sides.
    pub(super) fn is_timed(&self, command: &Command) -> bool {
        !(self.free && command.waits)
    }

    fn cues(&self) -> Vec<usize> {
        let Protocol { request, interrupt, steps, .. } = self.protocol;
        let names = request.iter().copied().chain([*interrupt]).chain(steps.iter().map(|[step, ..]| *step));
        names.filter_map(|name| self.lane(name)).collect()
    }
}

struct Player<'a> {
    rig: Rig,
    setting: &'a Setting<'a>,
    /// What keeps its recorded times, and the time of the step that it holds.
    turning: (PinStream, Option<Time>),
    transcript: Transcript,
    kept: usize,
    /// The model's time, less the recording's.
    lag: Time,
    /// The recorded value of each lane.
    levels: Vec<Value>,
    /// The time of the last input on each side.
    last_input: [Time; 2],
    /// The recorded time of the last cue or command.
    last_cue: Time,
    cues: Vec<usize>,
    /// For each lane, the index of the first of the model's edges that has answered no cue.
    answered: Vec<usize>,
    /// Cues that came in the middle of a bus cycle.
    pending: Vec<(usize, Time)>,
    /// The start of the cycle in progress, and whether it is a write.
    cycle: Option<([Time; 2], bool)>,
    /// The recorded device has shown that its command is over; and the model has.
    done: [bool; 2],
    /// The model has let a wait for the free disk run out in this command.
    given_up: bool,
}

pub(super) fn play(
    rig: Rig,
    setting: &Setting,
    source: &Source,
    progress: impl FnMut(f64) + 'static,
) -> Result<Transcript> {
    let (lanes, protocol) = (setting.pins.len(), setting.protocol);
    let turns: Vec<bool> = setting.pins.iter().map(|pin| protocol.turns(pin)).collect();
    let is_index = |lane: usize| protocol.index.contains(&setting.pins[lane].name.as_str());
    let mut turning = source.read(|lane| turns[lane])?;
    let mut stream = source.read(|lane| !turns[lane] || is_index(lane))?;
    stream.on_progress(progress);
    let first = turning.advance()?;
    let mut player = Player {
        rig,
        setting,
        turning: (turning, first),
        transcript: Transcript {
            edges: [vec![Vec::new(); lanes], vec![Vec::new(); lanes]],
            ..Transcript::default()
        },
        kept: 0,
        lag: Time::ZERO,
        levels: vec![Value::X; lanes],
        last_input: [Time::ZERO; 2],
        last_cue: Time::ZERO,
        cues: setting.cues(),
        answered: vec![0; lanes],
        pending: Vec::new(),
        cycle: None,
        done: [false; 2],
        given_up: false,
    };
    let mut inputs = Vec::new();
    while let Some(time) = stream.advance()? {
        player.note(time, stream.changes());
        inputs.clear();
        inputs.extend(
            stream
                .changes()
                .iter()
                .filter(|(lane, _)| !turns[*lane] && player.rig.feeds[*lane] != Feed::None),
        );
        player.step(time, &inputs)?;
        if player.kept > CHANGE_LIMIT {
            let error = Error::new(format!(
                "by {time} it is past the limit of {CHANGE_LIMIT} changes to judge by command"
            ));
            return Err(error
                .in_file(source.wave.path())
                .with_help("replay a shorter recording, or use --edges"));
        }
    }
    let end = stream.end();
    player.run_to(
        (end + player.lag).max(end.min(player.last_input[MODEL] + end - player.last_input[DEVICE])),
    )?;
    let mut transcript = std::mem::take(&mut player.transcript);
    transcript.end = [player.now(), end];
    transcript.segments.last_mut().into_iter().for_each(|last| last.end = transcript.end);
    transcript.warnings = stream.warnings();
    Ok(transcript)
}

/// Time.
impl Player<'_> {
    fn now(&mut self) -> Time {
        self.rig.sim().now()
    }

    fn run_to(&mut self, end: Time) -> Result<()> {
        self.run(end, &[]).map(drop)
    }

    fn run_for(&mut self, span: Time) -> Result<()> {
        let end = self.now() + span;
        self.run_to(end)
    }

    /// Runs until `end`, or until just after one of the lanes `watched` changes, and tells which.
    fn run(&mut self, end: Time, watched: &[usize]) -> Result<bool> {
        let signals: Vec<usize> = watched.iter().filter_map(|lane| self.rig.signal(*lane)).collect();
        let before: Vec<Value> = signals.iter().map(|signal| self.rig.sim().get(*signal)).collect();
        let (mut end, mut changed) = (end, false);
        loop {
            let stop = self.turning.1.map_or(end, |next| next.min(end));
            let differs = |sim: &wdsim_core::Simulation| {
                signals.iter().zip(&before).any(|(signal, old)| sim.get(*signal) != *old)
            };
            if self.rig.sim().run(stop, |sim| !changed && differs(sim))? {
                // A probe hears of an instant only as it is left.
                (end, changed) = (self.now() + Time::ps(1), true);
            } else if self.turning.1 == Some(stop) {
                self.turning.0.changes().iter().for_each(|(lane, value)| self.rig.put(*lane, *value));
                self.turning.1 = self.turning.0.advance()?;
            } else {
                break;
            }
        }
        let (protocol, pins) = (self.setting.protocol, self.setting.pins);
        for (time, lane, value) in
            self.rig.changes.borrow_mut().drain(..).filter(|(_, lane, _)| !protocol.turns(&pins[*lane]))
        {
            let began = self.transcript.segments.last().is_some_and(|segment| time > segment.start[MODEL]);
            self.done[MODEL] |= began && pins[lane].name == protocol.interrupt && value.is_high();
            self.transcript.edges[MODEL][lane].push((time, value));
            self.kept += 1;
        }
        Ok(changed)
    }

    fn command(&self) -> Option<Command> {
        self.transcript.segments.last().map(|segment| segment.command)
    }

    /// The model's times between which something that the recording has at `time` is looked for.
    fn window(&mut self, time: Time, command: &Command) -> (Time, Time) {
        if !self.setting.is_timed(command) {
            return (Time::ZERO, self.now() + if self.given_up { Time::ZERO } else { DISK_PATIENCE });
        }
        let drift = if command.kind == Kind::Transfer { Time::ZERO } else { (time - self.last_cue) / 100 };
        let (patience, base) =
            (self.setting.protocol.latency + drift, if self.setting.free { self.lag } else { Time::ZERO });
        (time + self.lag.min(base) - patience, time + self.lag.max(base) + patience)
    }

    /// Waits for the model's pulse that matches one of the recording.
    fn take_cue(&mut self, lane: usize, time: Time) -> Result<()> {
        let Some(command) = self.command().filter(|command| self.setting.can_do(command)) else {
            return Ok(());
        };
        let (earliest, deadline) = self.window(time, &command);
        let (active, timed) = (Value::from(self.setting.active(lane)), self.setting.is_timed(&command));
        let protocol = self.setting.protocol;
        let interrupt = self.setting.lane(protocol.interrupt);
        let ending = interrupt == Some(lane) && command.kind == Kind::Transfer && protocol.abort.is_some();
        let request = protocol.request.and_then(|name| self.setting.lane(name)).filter(|_| ending);
        let watched: Vec<usize> = [lane].into_iter().chain(interrupt).chain(request).collect();
        self.last_cue = time;
        loop {
            let edges = &self.transcript.edges[MODEL][lane][self.answered[lane]..];
            if let Some(index) = edges.iter().position(|(own, value)| *value == active && *own >= earliest) {
                self.lag = edges[index].0 - time;
                self.answered[lane] += index + 1;
                return Ok(());
            }
            self.answered[lane] += edges.len();
            if let Some(request) = request
                && self.now() < deadline
                && self.serve(request, &command)?
            {
                continue;
            }
            // A floppy controller's interrupt ends its command, but a Winchester's may come at each sector.
            let over = !timed
                && self.done[MODEL]
                && self.setting.protocol.abort.is_some()
                && command.kind != Kind::Stop;
            if over || !self.run(deadline, &watched)? {
                self.given_up |= !timed && !over;
                return Ok(());
            }
        }
    }
}

/// The recorded host.
impl Player<'_> {
    /// Keeps what the recorded device did, and notes its cues.
    fn note(&mut self, time: Time, changes: &[(usize, Value)]) {
        for &(lane, value) in changes {
            let edges = &mut self.transcript.edges[DEVICE][lane];
            let active = self.setting.active(lane);
            let was_idle = edges.last().is_some_and(|(_, last)| *last != Value::from(active));
            if self.cues.contains(&lane) && was_idle && value == Value::from(active) {
                self.pending.push((lane, time));
                self.done[DEVICE] |= self.setting.pins[lane].name == self.setting.protocol.interrupt;
            }
            edges.push((time, value));
        }
        self.kept += changes.len();
    }

    /// Takes the cues that have come, unless a bus cycle is in the way. An interrupt that finds a
    /// request unanswered waits until the host turns to something other than the data.
    fn take_cues(&mut self, opening: Option<Role>) -> Result<()> {
        let protocol = self.setting.protocol;
        let request = protocol.request.and_then(|name| self.setting.lane(name));
        let asking = request.is_some_and(|lane| {
            self.transcript.edges[DEVICE][lane].last().is_some_and(|(_, value)| value.is_high())
        });
        let held = self
            .setting
            .lane(protocol.interrupt)
            .filter(|_| asking && protocol.abort.is_some() && opening.is_none_or(|role| role == Role::Data));
        for (lane, cue) in std::mem::take(&mut self.pending) {
            if self.cycle.is_some() || held == Some(lane) {
                self.pending.push((lane, cue));
            } else {
                self.take_cue(lane, cue)?;
            }
        }
        Ok(())
    }

    fn step(&mut self, time: Time, inputs: &[(usize, Value)]) -> Result<()> {
        let setting = self.setting;
        let level = |lane: usize| {
            inputs.iter().find(|(own, _)| *own == lane).map_or(self.levels[lane], |(_, value)| *value)
        };
        let holds = |lines: &Lines| lines.iter().all(|(lane, high)| level(*lane) == Value::from(*high));
        let strobe = [&setting.read, &setting.write].into_iter().position(holds).map(|kind| kind == 1);
        let register = level(setting.address).known().and_then(|address| setting.protocol.register(address));
        let (reset, asserted) = setting.protocol.port.reset;
        let resets = setting.lane(reset).is_some_and(|lane| {
            self.levels[lane] == Value::from(asserted) && level(lane) == Value::from(!asserted)
        });
        self.take_cues(strobe.and(register).map(|register| register.role))?;
        if inputs.is_empty() {
            return Ok(());
        }
        let pause = time - self.last_input[DEVICE];
        if !setting.free && pause.min(time - self.last_cue) > IDLE {
            self.lag = Time::ZERO;
        }
        let soonest = (self.last_input[MODEL] + pause.min(RECOVERY)).max(self.now());
        self.run_to((time + self.lag).max(soonest))?;

        let ended = self.cycle.take_if(|(_, write)| strobe != Some(*write));
        let awaited = ended.map(|(start, write)| self.end_cycle(start, write, time)).transpose()?;
        if strobe == Some(true)
            && self.cycle.is_none()
            && register.is_some_and(|register| register.role == Role::Status)
        {
            self.free_the_model()?;
        }
        let now = self.now();
        for &(lane, value) in inputs {
            self.levels[lane] = value;
            self.rig.put(lane, value);
        }
        // In a read, the level on the data lines is the recorded device's.
        self.rig.put(setting.data, if strobe == Some(false) { Value::Z } else { self.levels[setting.data] });
        self.cycle = self.cycle.or(strobe.map(|write| ([now, time], write)));
        if resets {
            self.begin(self.setting.protocol.reset, None, [now, time]);
        }
        if let (Some(Some(address)), None) = (awaited, self.cycle) {
            self.poll(address, time)?;
        }
        self.last_input = [self.now(), time];
        self.lag = self.last_input[MODEL] - time;
        Ok(())
    }

    fn begin(&mut self, command: Command, byte: Option<u8>, start: [Time; 2]) {
        self.transcript.segments.last_mut().into_iter().for_each(|last| last.end = start);
        self.transcript.segments.push(Segment { command, byte, start, end: start });
        for &lane in &self.cues {
            self.answered[lane] =
                self.transcript.edges[MODEL][lane].partition_point(|(time, _)| *time < start[MODEL]);
        }
        self.pending.retain(|(_, time)| *time >= start[DEVICE]);
        (self.done, self.given_up, self.last_cue) = ([false; 2], false, start[DEVICE]);
    }

    /// Takes a cycle whose strobe is about to end. For a status read in which only the recorded
    /// device had stopped being busy, it gives the address.
    fn end_cycle(&mut self, start: [Time; 2], write: bool, end: Time) -> Result<Option<u32>> {
        let (protocol, data) = (self.setting.protocol, self.setting.data);
        let address = self.levels[self.setting.address].known();
        let register = address.and_then(|address| protocol.register(address));
        let role = register.map(|register| register.role);
        let is_status = matches!(role, Some(Role::Status | Role::Alternate));
        let recorded = self.plain(self.levels[data]);
        let mut read = None;
        if write {
            if let Some(byte) = recorded.slice(0, 8).known().filter(|_| role == Some(Role::Status)) {
                self.begin((protocol.command)(byte as u8), Some(byte as u8), start);
            }
        } else {
            // A core's host may strobe for one clock. It is slowed to the chip's access time, but not
            // in a tight polling loop, which would fall ever further behind.
            let polling = is_status
                && self
                    .transcript
                    .accesses
                    .last()
                    .is_some_and(|last| start[DEVICE] - last.end < RECOVERY * 2);
            let driven = self.rig.driven(data);
            if !polling && (driven.ones() | driven.zeros()) & 0xFF == 0 {
                self.run_to(start[MODEL] + STROBE)?;
            }
            let driven = self.rig.driven(data);
            read = Some([self.plain(driven), recorded]);
        }
        self.transcript.accesses.push(Access { start, end, register, read });
        let Some([model, device]) = read.filter(|_| is_status) else { return Ok(None) };
        let idle = device.zeros() & protocol.busy != 0;
        let started = self
            .transcript
            .segments
            .last()
            .is_some_and(|segment| end - segment.start[DEVICE] > protocol.latency / 4);
        self.done[DEVICE] |= idle && started;
        self.done[MODEL] |= model.zeros() & protocol.busy != 0 && started;
        Ok(address.filter(|_| idle && model.ones() & protocol.busy != 0))
    }

    /// A value on the data lines as the registers hold it.
    fn plain(&self, value: Value) -> Value {
        Value::from_planes(
            value.bits() ^ self.setting.protocol.port.polarity & !value.unknown(),
            value.unknown(),
        )
    }
}

/// Cycles that the recording does not have.
impl Player<'_> {
    /// The recorded host stopped polling when its device was ready. This one goes on until the model is.
    fn poll(&mut self, address: u32, time: Time) -> Result<()> {
        let Some(command) = self.command().filter(|command| self.setting.can_do(command)) else {
            return Ok(());
        };
        let ((_, deadline), start) = (self.window(time, &command), self.now());
        while self.now() < deadline {
            let waited = self.now() - start;
            self.run_for((waited / 8).min(Time::us(100)))?;
            let status = self.extra_cycle(address, None)?;
            if status.ones() & self.setting.protocol.busy == 0 {
                let last = self.transcript.accesses.last_mut().and_then(|access| access.read.as_mut());
                last.into_iter().for_each(|read| read[MODEL] = status);
                self.done[MODEL] = true;
                return Ok(());
            }
        }
        self.given_up = true;
        Ok(())
    }

    /// Answers a request of the model that the recorded device never made, so that all of the
    /// model's are counted. Tells whether there was one.
    fn serve(&mut self, request: usize, command: &Command) -> Result<bool> {
        let high = |side: usize| {
            self.transcript.edges[side][request].last().is_some_and(|(_, value)| value.is_high())
        };
        let data = self.setting.protocol.registers.iter().find(|register| register.role == Role::Data);
        let Some(data) = data.filter(|_| high(MODEL) && !high(DEVICE)) else { return Ok(false) };
        // The recorded host's last cycle may not have cleared it yet.
        self.run_for(RECOVERY)?;
        if self.rig.driven(request).is_high() {
            self.extra_cycle(data.address, command.writes.then_some(0))?;
        }
        Ok(true)
    }

    /// A model that is still at a command which the device has finished would ignore the next one.
    fn free_the_model(&mut self) -> Result<()> {
        let protocol = self.setting.protocol;
        let stuck = self.done == [false, true]
            && self.command().is_some_and(|command| !matches!(command.kind, Kind::Stop | Kind::Reset));
        let command = protocol.registers.iter().find(|register| register.role == Role::Status);
        if let Some((abort, register)) = protocol.abort.zip(command).filter(|_| stuck) {
            self.extra_cycle(register.address, Some(abort))?;
            self.run_for(ABORT)?;
        }
        Ok(())
    }

    /// Makes a cycle between two of the recording's, and leaves the lines as they were.
    fn extra_cycle(&mut self, address: u32, data: Option<u8>) -> Result<Value> {
        let setting = self.setting;
        let lines = if data.is_some() { &setting.write } else { &setting.read };
        let Some((&(strobe, active), selects)) = lines.split_last() else { return Ok(Value::Z) };
        self.run_for(RECOVERY)?;
        self.rig.put(setting.address, Value::new(address));
        self.rig.put(setting.data, data.map_or(Value::Z, |data| self.plain(data.into())));
        selects.iter().for_each(|(lane, level)| self.rig.put(*lane, (*level).into()));
        self.run_for(STROBE)?;
        self.rig.put(strobe, active.into());
        self.run_for(STROBE)?;
        let answer = self.rig.driven(setting.data);
        self.rig.put(strobe, (!active).into());
        self.run_for(STROBE)?;
        for lane in lines.iter().map(|(lane, _)| *lane).chain([setting.address, setting.data]) {
            self.rig.put(lane, self.levels[lane]);
        }
        self.run_for(RECOVERY)?;
        Ok(self.plain(answer))
    }
}
