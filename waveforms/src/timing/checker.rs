//! Runs a spec's circuit and rules over a waveform, one time step after another.

use wdsim_core::{Result, Time, Value};

use super::agenda::{Agenda, Cue};
use super::circuit::{Clock, Edge, Node};
use super::expr::{Expr, Number, Slot, View};
use super::gauge::PeriodGauge;
use super::meter::Meter;
use super::report::{Reason, Report, Row};
use super::spec::{Contents, Measure, Rule, Spec};
use crate::read::Recording;
use crate::waivers::Waivers;

/// What is known about the waveform under check.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// It is a zero-delay simulation, so pad delays are set aside.
    pub rtl: bool,
    /// How far a measured interval may be from the truth: a capture's sample period.
    pub uncertainty: Time,
    /// Breaches that are known and excused.
    pub waivers: Waivers,
    /// The stretch from which rows take their examples, for a diagram of it.
    pub window: Option<(Time, Time)>,
    /// Clock pins, each with the period to take in place of the nominal one until it is measured.
    pub clocks: Vec<(String, Time)>,
}

impl CheckOptions {
    /// What a file says of itself: its sample period, and the clocks of a dump that wdsim made.
    pub fn of_recording(recording: &Recording) -> Result<CheckOptions> {
        let clock = |note: &Vec<String>| match &note[..] {
            [kind, pin, period] if kind == "clock" => Some((pin.clone(), period.parse().ok()?)),
            _ => None,
        };
        let clocks = recording.notes()?.iter().filter_map(clock).collect();
        Ok(CheckOptions { uncertainty: recording.sample_period(), clocks, ..CheckOptions::default() })
    }
}

/// The timing checker. A step costs in proportion to the rules that its edges concern.
pub struct Checker {
    spec: Spec,
    present: Vec<bool>,
    new: Vec<Number>,
    old: Vec<Number>,
    /// The last 0 or 1 of each slot, so that an edge may pass through X or Z.
    last_level: Vec<Option<bool>>,
    /// The slots that differ from `old` in this step.
    touched: Vec<Slot>,
    /// Its tasks are the nodes first, then the clocks, then the rules.
    agenda: Agenda,
    periods: Vec<f64>,
    gauges: Vec<PeriodGauge>,
    meters: Vec<Meter>,
    /// Why each rule is not running.
    idle: Vec<Option<Reason>>,
    /// The pins that each running rule reads. A rule that has been retired has none.
    reads: Vec<Vec<usize>>,
    uncertainty: Time,
    started: bool,
}

impl Checker {
    /// A checker for a waveform that has the spec's pins for which `present` is true.
    pub fn new(spec: &Spec, present: &[bool], options: &CheckOptions) -> Checker {
        let contents = &*spec.0;
        let circuit = &contents.circuit;
        assert_eq!(present.len(), contents.pins.len(), "one flag for each pin");
        let mut values: Vec<Number> = circuit.slots.iter().map(|slot| slot.initial).collect();
        for ((pin, slot), present) in contents.pins.iter().zip(&contents.pin_slots).zip(present) {
            values[*slot] = match pin.absent {
                Some(level) if !present => Number::new(level.into()),
                _ => Value::X.slice(0, pin.width).into(),
            };
        }
        let period = |clock: &Clock| {
            let given = options
                .clocks
                .iter()
                .rfind(|(pin, period)| *pin == contents.clock_name(clock) && *period > Time::ZERO);
            given.map_or(clock.nominal, |(_, period)| period.as_ps() as f64)
        };
        let periods: Vec<f64> = circuit.clocks.iter().map(period).collect();
        let (mut meters, mut idle, mut reads) = (Vec::new(), Vec::new(), Vec::new());
        for rule in &contents.rules {
            let mut meter = Meter::default();
            let recorded = |slot| contents.pins_of(vec![slot]).iter().all(|pin| present[*pin]);
            meter.watched = rule.watched().iter().filter(|signal| recorded(signal.slot)).cloned().collect();
            meter.tally.limits = rule.figures.at(&periods);
            meter.tally.uncertainty = options.uncertainty;
            meter.tally.window = options.window;
            meter.tally.lenient = rule.warn;
            meter.tally.waivers = options.waivers.for_row(&rule.heading);
            let reason = contents.obstacle(rule, &meter, present, options.rtl);
            reads.push(if reason.is_none() { contents.pins_of(rule.inputs()) } else { Vec::new() });
            idle.push(reason);
            meters.push(meter);
        }
        let tasks = circuit.nodes.len() + circuit.clocks.len() + contents.rules.len();
        let mut checker = Checker {
            spec: spec.clone(),
            present: present.to_vec(),
            old: values.clone(),
            last_level: vec![None; values.len()],
            new: values,
            touched: Vec::new(),
            agenda: Agenda::new(tasks),
            gauges: vec![PeriodGauge::default(); periods.len()],
            periods,
            meters,
            idle,
            reads,
            uncertainty: options.uncertainty,
            started: false,
        };
        checker.wire();
        checker
    }

    /// Connects the running rules, and only the nodes that they need.
    fn wire(&mut self) {
        let Contents { circuit, rules, .. } = &*self.spec.0;
        let running = || rules.iter().enumerate().filter(|(index, _)| !self.reads[*index].is_empty());
        let mut roots: Vec<Slot> = running().flat_map(|(_, rule)| rule.inputs()).collect();
        roots.extend(circuit.clocks.iter().flat_map(Clock::events));
        let needed = circuit.cone(roots);
        let mut cues = Vec::new();
        let mut connect = |task: usize, slots: Vec<Slot>, cue: Cue| {
            cues.extend(slots.into_iter().map(|slot| (slot, task, cue)));
        };
        for (task, (_, node)) in circuit.nodes.iter().enumerate().filter(|(_, (slot, _))| needed[*slot]) {
            let cue = match node {
                Node::Edge(Edge::Rise, _) => Cue::Becomes(Some(true)),
                Node::Edge(Edge::Fall, _) => Cue::Becomes(Some(false)),
                Node::Edge(Edge::Float, _) => Cue::Becomes(None),
                _ => Cue::Always,
            };
            connect(task, circuit.triggers(node), cue);
        }
        for (index, clock) in circuit.clocks.iter().enumerate() {
            connect(circuit.nodes.len() + index, clock.events(), Cue::Always);
        }
        for (index, rule) in running() {
            let task = circuit.nodes.len() + circuit.clocks.len() + index;
            connect(task, Meter::starters(rule), Cue::Always);
            connect(task, rule.triggers(), Cue::WhileBusy);
        }
        self.agenda.connect(circuit.slots.len(), cues);
    }

    /// Takes the pins that changed at `time`, by their index in the spec. Times must rise. The first
    /// step gives the levels at the start, which are not edges.
    pub fn step(&mut self, time: Time, changes: impl IntoIterator<Item = (usize, Value)>) {
        for (pin, value) in changes {
            self.set(self.spec.0.pin_slots[pin], value.into());
        }
        if !self.started {
            self.start(time);
        } else if !self.touched.is_empty() {
            self.run_due_tasks(time);
        }
        while let Some(slot) = self.touched.pop() {
            if self.spec.0.circuit.slots[slot].event {
                self.new[slot] = Number::FALSE;
            } else {
                self.old[slot] = self.new[slot];
                self.last_level[slot] = self.new[slot].truth().or(self.last_level[slot]);
            }
        }
    }

    #[inline]
    fn set(&mut self, slot: Slot, value: Number) {
        if self.new[slot] != value {
            self.new[slot] = value;
            self.touched.push(slot);
            self.agenda.wake(slot, value.truth());
        }
    }

    fn view(&self, now: Time) -> View<'_> {
        View { now, new: &self.new, old: &self.old, periods: &self.periods }
    }

    fn start(&mut self, now: Time) {
        let spec = self.spec.clone();
        for (slot, node) in &spec.0.circuit.nodes {
            if let Node::Level(expr) = node {
                self.set(*slot, expr.evaluate(&self.view(now)));
            }
        }
        let unknown = vec![Number::UNKNOWN; self.new.len()];
        let view = View { now, new: &self.new, old: &unknown, periods: &self.periods };
        for ((rule, meter), idle) in spec.0.rules.iter().zip(&mut self.meters).zip(&self.idle) {
            if matches!(rule.measure, Measure::Steady { .. }) && idle.is_none() {
                meter.step(rule, &view);
            }
        }
        self.last_level = self.new.iter().map(|value| value.truth()).collect();
        self.agenda.clear();
        self.started = true;
    }

    fn run_due_tasks(&mut self, now: Time) {
        let (nodes, clocks) = (self.spec.0.circuit.nodes.len(), self.periods.len());
        let mut word = 0;
        while let Some(task) = self.agenda.next(&mut word) {
            if task < nodes {
                let (slot, node) = &self.spec.0.circuit.nodes[task];
                if let Some(value) = self.evaluate(node, now) {
                    self.set(*slot, value);
                }
            } else if let Some(index) = task.checked_sub(nodes + clocks) {
                let view = View { now, new: &self.new, old: &self.old, periods: &self.periods };
                let busy = self.meters[index].step(&self.spec.0.rules[index], &view);
                self.agenda.set_busy(task, busy);
            } else {
                self.clock_edge(task - nodes, now);
            }
        }
    }

    fn evaluate(&self, node: &Node, now: Time) -> Option<Number> {
        let view = self.view(now);
        let fired = match node {
            Node::Level(expr) => return Some(expr.evaluate(&view)),
            Node::State(setters) => {
                let value: Option<&Expr> = setters.iter().find(|(on, _)| view.fired(*on)).map(|(_, to)| to);
                return value.map(|value| value.evaluate(&view));
            }
            Node::Event(expr) => expr.evaluate(&view).is_true(),
            Node::Edge(edge, slot) => {
                let value = self.new[*slot];
                view.changed(*slot)
                    && match edge {
                        Edge::Rise => value.truth() == Some(true) && self.last_level[*slot] == Some(false),
                        Edge::Fall => value.truth() == Some(false) && self.last_level[*slot] == Some(true),
                        Edge::Change => true,
                        Edge::Valid => value.known().is_some(),
                        Edge::Float => value.is_floating(self.spec.0.circuit.slots[*slot].width),
                    }
            }
        };
        fired.then_some(Number::TRUE)
    }

    fn clock_edge(&mut self, clock: usize, now: Time) {
        let Clock { retunes, nominal, .. } = &self.spec.0.circuit.clocks[clock];
        if retunes.iter().any(|event| self.view(now).fired(*event)) {
            self.gauges[clock] = PeriodGauge::after_retuning();
            return;
        }
        // A capture that is too coarse for the clock shows an alias of it.
        if self.uncertainty.as_ps() as f64 * 3.0 > *nominal {
            return;
        }
        let Some(period) = self.gauges[clock].edge(now, self.uncertainty) else { return };
        self.periods[clock] = period;
        for (rule, meter) in self.spec.0.rules.iter().zip(&mut self.meters) {
            if rule.figures.clocks().any(|used| used == clock) {
                meter.tally.limits = rule.figures.at(&self.periods);
            }
        }
    }

    /// Each pin whose change may retune a clock, with that clock's pin.
    pub(super) fn retuners(&self) -> Vec<(usize, usize)> {
        let contents = &*self.spec.0;
        let pairs = |clock: &Clock| {
            let (causes, carriers) =
                (contents.pins_of(clock.retunes.clone()), contents.pins_of(vec![clock.rise]));
            causes
                .into_iter()
                .flat_map(move |cause| carriers.clone().into_iter().map(move |carrier| (cause, carrier)))
        };
        contents.circuit.clocks.iter().flat_map(pairs).collect()
    }

    /// Whether a running rule reads this pin.
    pub(super) fn reads(&self, pin: usize) -> bool {
        self.reads.iter().any(|pins| pins.contains(&pin))
    }

    /// The fewest measurements of any running rule that reads this pin.
    pub(super) fn least_count(&self, pin: usize) -> u64 {
        let readers = self.reads.iter().zip(&self.meters).filter(|(pins, _)| pins.contains(&pin));
        readers.map(|(_, meter)| meter.tally.count).min().unwrap_or(u64::MAX)
    }

    /// Stops the rules that read a pin which is no longer followed. They keep their results.
    pub(super) fn retire(&mut self, pin: usize) {
        for (pins, meter) in
            self.reads.iter_mut().zip(&mut self.meters).filter(|(pins, _)| pins.contains(&pin))
        {
            pins.clear();
            meter.forget();
        }
        self.wire();
    }

    /// Ends the waveform at `end`, judges the edges that are overdue then, and reports.
    pub fn finish(&mut self, end: Time) -> Report {
        let contents = &*self.spec.0;
        let view = View { now: end, new: &self.new, old: &self.old, periods: &self.periods };
        let mut rows = Vec::new();
        for ((rule, meter), idle) in contents.rules.iter().zip(&mut self.meters).zip(&self.idle) {
            if rule.without.is_some_and(|pin| self.present.get(pin) != Some(&false)) {
                continue;
            }
            meter.abandon(rule, &view);
            let tally = &meter.tally;
            let pins = contents.edge_pins(rule);
            let reason = idle.clone().unwrap_or_else(|| Reason::NoEdges(rule.wanted.clone()));
            let mut breaches = tally.breaches.clone();
            breaches.sort_by_key(|breach| breach.time);
            rows.push(Row {
                heading: rule.heading.clone(),
                limits: tally.limits.clone(),
                pins: contents.names(&pins),
                pad: rule.pad,
                computed: matches!(&rule.measure, Measure::Value { end: None, .. }),
                count: tally.count,
                measured: tally.measured,
                margin: tally.margin.filter(|margin| *margin < Time::LIMIT),
                examples: tally.examples.clone(),
                failures: tally.failures,
                warnings: tally.warnings,
                breaches,
                reason: Some(reason).filter(|_| tally.count == 0),
                waived: tally.waived.clone(),
            });
        }
        let unusual = contents
            .circuit
            .clocks
            .iter()
            .zip(&self.periods)
            .filter(|(clock, period)| (*period / clock.nominal - 1.0).abs() > 0.001);
        let clocks =
            unusual.map(|(clock, period)| (contents.clock_name(clock), Time::from_ps_f64(*period))).collect();
        Report { rows, sums: contents.sums.clone(), figures: Vec::new(), clocks }
    }
}

impl Contents {
    fn pins_of(&self, slots: Vec<Slot>) -> Vec<usize> {
        self.circuit.pins_in(&self.circuit.cone(slots))
    }

    fn names(&self, pins: &[usize]) -> Vec<String> {
        pins.iter().map(|pin| self.pins[*pin].name.clone()).collect()
    }

    fn clock_name(&self, clock: &Clock) -> String {
        self.names(&self.pins_of(vec![clock.rise])).join(" ")
    }

    fn edge_pins(&self, rule: &Rule) -> Vec<usize> {
        let mut roots = rule.edges();
        if let Measure::Value { measure: expr, .. } | Measure::Assert { require: expr, .. } = &rule.measure {
            roots.extend(expr.slots());
        }
        roots.extend(rule.watched().iter().map(|signal| signal.slot));
        self.circuit.pins_in(&self.circuit.trigger_cone(roots))
    }

    /// What keeps a rule from running at all.
    fn obstacle(&self, rule: &Rule, meter: &Meter, present: &[bool], rtl: bool) -> Option<Reason> {
        let mut missing = self.pins_of(rule.essentials());
        missing.retain(|pin| !present[*pin] && self.pins[*pin].absent.is_none());
        // An assumed level can stand in a condition, but cannot make an edge or meet a requirement.
        let mut vital = rule.edges();
        if let Measure::Value { measure: expr, .. } | Measure::Assert { require: expr, .. } = &rule.measure {
            vital.extend(expr.slots());
        }
        for slot in vital {
            let pins = self.circuit.pins_in(&self.circuit.trigger_cone(vec![slot]));
            missing.extend(pins.iter().filter(|_| pins.iter().all(|pin| !present[*pin])));
        }
        if meter.watched.is_empty() {
            missing.extend(self.pins_of(rule.watched().iter().map(|signal| signal.slot).collect()));
        }
        missing.sort_unstable();
        missing.dedup();
        match rule.measure {
            Measure::Unmeasured => Some(Reason::Unmeasurable(rule.wanted.clone())),
            _ if rule.without.is_some_and(|pin| present.get(pin) != Some(&false)) => Some(Reason::SetAside),
            _ if !missing.is_empty() => Some(Reason::AbsentPins(self.names(&missing))),
            _ if rtl && rule.pad => Some(Reason::SetAside),
            _ => None,
        }
    }
}
