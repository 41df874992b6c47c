//! The library itself. The delays are the families' usual figures, and are inferred in that no data
//! book could be consulted.

use wdsim_core::{PartType, Sense, Value};

use super::Stage::{OpenCollector, ThreeState, TotemPole};
use super::one_shot::Kind;
use super::register::{Behaviour, Rule};
use super::{Chip, Function, Levels, Speed, Stage, choose};

macro_rules! library {
    ($($chip:ident, $summary:literal: $($name:literal $speed:tt),+;)*) => {
        pub(crate) const PARTS: &[PartType] = &[$($(
            PartType::new($name, $summary, |setup| super::build(setup, &$chip, speed!$speed)),
        )+)*];
    };
}

macro_rules! speed {
    ($rise:literal, $fall:literal, $max:literal) => {
        Speed($rise as f64, $fall as f64, $max as f64)
    };
}

// Each name has its typical rising and falling delay, and the greatest, in nanoseconds.
library! {
    NAND, "2-input NAND gate, one of 4": "74ls00" (9, 10, 15), "74s00" (3, 3, 5);
    NOR, "2-input NOR gate, one of 4": "74ls02" (10, 10, 15), "74s02" (3.5, 3.5, 5.5);
    INVERTER, "Inverter, one of 6": "74ls04" (9, 10, 15), "74s04" (3, 3, 5), "74ls14" (15, 15, 22);
    INVERTER_OC, "Inverter with open collector, one of 6": "7406" (10, 15, 23), "74ls05" (17, 15, 32);
    BUFFER_OC, "Buffer with open collector, one of 6": "7407" (6, 20, 30);
    AND, "2-input AND gate, one of 4": "74ls08" (8, 10, 20), "74s08" (4.5, 5, 7.5);
    NAND3, "3-input NAND gate, one of 3": "74ls10" (9, 10, 15), "74s10" (3, 3, 5);
    NAND4, "4-input NAND gate, one of 2": "74ls20" (9, 10, 15), "74s20" (3, 3, 5);
    OR, "2-input OR gate, one of 4": "74ls32" (14, 14, 22), "74s32" (4, 4, 7);
    NAND_OC, "2-input NAND buffer with open collector, one of 4": "7438" (14, 11, 22), "74ls38" (20, 18, 32);
    AND_OR_INVERT, "2-wide AND-OR-invert gate, one of 2": "7451" (13, 8, 22), "74s51" (3.5, 3.5, 5.5);
    D_FLIP_FLOP, "D flip-flop, one of 2": "74ls74" (13, 25, 40), "74s74" (6, 6, 9);
    XOR, "Exclusive OR gate, one of 4": "74ls86" (12, 10, 30), "74s86" (7, 7, 10.5);
    JK_FLIP_FLOP, "J-K flip-flop on the falling edge, one of 2": "74ls112" (15, 15, 20), "74s112" (4, 5, 7);
    RETRIGGERABLE, "Retriggerable one-shot, one of 2": "74ls123" (23, 20, 45);
    BUFFER_3S, "Three-state buffer, one of 4": "74ls125" (9, 12, 25);
    DECODER, "1-of-8 decoder": "74ls138" (18, 27, 41), "74s138" (7, 8, 12);
    HALF_DECODER, "1-of-4 decoder, one of 2": "74ls139" (18, 25, 38), "74s139" (7, 8, 12);
    SELECTOR, "4-bit two-way data selector": "74ls157" (15, 18, 27), "74s157" (9.5, 9.5, 15);
    COUNTER, "4-bit synchronous counter with direct clear": "74ls161" (13, 18, 27);
    COUNTER_SYNC, "4-bit synchronous counter with clocked clear": "74ls163" (13, 18, 27), "74s163" (8, 10, 15);
    HEX_REGISTER, "6-bit register with clear": "74ls174" (20, 21, 35), "74s174" (8, 11.5, 17);
    QUAD_REGISTER, "4-bit register with clear and both outputs": "74ls175" (13, 16, 30), "74s175" (8, 8, 17);
    ONE_SHOT, "One-shot, one of 2": "74ls221" (35, 35, 70);
    LINE_INVERTER, "Three-state inverting line driver, one of 8": "74ls240" (9, 12, 18), "74s240" (4.5, 4.5, 7);
    LINE_DRIVER, "Three-state line driver, one of 8": "74ls244" (12, 12, 18), "74s244" (6, 6, 9);
    TRANSCEIVER, "8-bit bus transceiver": "74ls245" (8, 8, 12);
    OCTAL_REGISTER, "8-bit register with clear": "74ls273" (17, 18, 27);
    RIPPLE_COUNTER, "4-bit counter on the falling edge, one of 2": "74ls393" (25, 25, 60);
    INVERTING_TRANSCEIVER, "8-bit inverting bus transceiver": "74ls640" (6, 8, 15);
    COMPARATOR, "8-bit identity comparator": "74ls688" (12, 17, 23);
    FAST_ONE_SHOT, "Retriggerable one-shot, one of 2": "9602" (25, 29, 43), "26s02" (13, 15, 23);
}

const fn logic(
    pins: &'static str,
    units: &'static [&'static str],
    stage: Stage,
    function: fn(&Levels) -> Value,
) -> Chip {
    Chip { pins, units, function: Function::Logic(stage, function) }
}

const GATES: &[&str] = &["1 2 3", "4 5 6", "9 10 8", "12 13 11"];
const SIX: &[&str] = &["1 2", "3 4", "5 6", "9 8", "11 10", "13 12"];
const EIGHT: &[&str] = &["2 1 18", "4 1 16", "6 1 14", "8 1 12", "11 19 9", "13 19 7", "15 19 5", "17 19 3"];

static NAND: Chip = logic("A B > Y", GATES, TotemPole, |[a, b, ..]| a.and(*b).inverted());
static NAND_OC: Chip = logic("A B > Y", GATES, OpenCollector, |[a, b, ..]| a.and(*b).inverted());
static AND: Chip = logic("A B > Y", GATES, TotemPole, |[a, b, ..]| a.and(*b));
static OR: Chip = logic("A B > Y", GATES, TotemPole, |[a, b, ..]| a.or(*b));
static XOR: Chip = logic("A B > Y", GATES, TotemPole, |[a, b, ..]| a.xor(*b));
static NOR: Chip =
    logic("A B > Y", &["2 3 1", "5 6 4", "8 9 10", "11 12 13"], TotemPole, |[a, b, ..]| a.or(*b).inverted());
static NAND3: Chip =
    logic("A B C > Y", &["1 2 13 12", "3 4 5 6", "9 10 11 8"], TotemPole, |[a, b, c, ..]| {
        a.and(*b).and(*c).inverted()
    });
static NAND4: Chip = logic("A B C D > Y", &["1 2 4 5 6", "9 10 12 13 8"], TotemPole, |[a, b, c, d, ..]| {
    a.and(*b).and(c.and(*d)).inverted()
});
static AND_OR_INVERT: Chip =
    logic("A B C D > Y", &["1 13 9 10 8", "2 3 4 5 6"], TotemPole, |[a, b, c, d, ..]| {
        a.and(*b).or(c.and(*d)).inverted()
    });
static INVERTER: Chip = logic("A* > Y*", SIX, TotemPole, |[a, ..]| a.inverted());
static INVERTER_OC: Chip = logic("A* > Y*", SIX, OpenCollector, |[a, ..]| a.inverted());
static BUFFER_OC: Chip = logic("A* > Y*", SIX, OpenCollector, |[a, ..]| a.buffered());
static BUFFER_3S: Chip = logic("A* OE_n > Y*", &["2 1 3", "5 4 6", "9 10 8", "12 13 11"], ThreeState, pass);
static LINE_DRIVER: Chip = logic("A* OE_n > Y*", EIGHT, ThreeState, pass);
static LINE_INVERTER: Chip =
    logic("A* OE_n > Y*", EIGHT, ThreeState, |[a, off, ..]| choose(*off, a.inverted(), Value::Z));
static SELECTOR: Chip = logic(
    "A:4 B:4 S EN_n > Y:4",
    &["2,5,11,14 3,6,10,13 1 15 4,7,9,12"],
    TotemPole,
    |[a, b, select, off, ..]| choose(*off, choose(*select, a.buffered(), b.buffered()), Value::LOW),
);
static DECODER: Chip = logic(
    "A:3 G1 G2A_n G2B_n > Y_n:8",
    &["1,2,3 6 4 5 15,14,13,12,11,10,9,7"],
    TotemPole,
    |[a, on, off, off_too, ..]| decode(*a, on.inverted().or(off.or(*off_too))),
);
static HALF_DECODER: Chip =
    logic("A:2 G_n > Y_n:4", &["2,3 1 4,5,6,7", "14,13 15 12,11,10,9"], TotemPole, |[a, off, ..]| {
        decode(*a, *off)
    });
static COMPARATOR: Chip = logic(
    "P:8 Q:8 G_n > EQ_n",
    &["2,4,6,8,11,13,15,17 3,5,7,9,12,14,16,18 1 19"],
    TotemPole,
    |[p, q, off, ..]| any(p.xor(*q)).or(*off),
);

const fn transceiver(invert: bool) -> Chip {
    Chip {
        pins: "DIR OE_n > A:8 B:8",
        units: &["1 19 2-9 18-11"],
        function: Function::Transceiver { invert },
    }
}

static TRANSCEIVER: Chip = transceiver(false);
static INVERTING_TRANSCEIVER: Chip = transceiver(true);

const fn one_shot(units: &'static [&'static str], kind: Kind) -> Chip {
    Chip { pins: "A_n B CLR_n > Q Q_n", units, function: Function::OneShot(kind) }
}

static RETRIGGERABLE: Chip = one_shot(&["1 2 3 13 4", "9 10 11 5 12"], Kind::Retriggerable);
static ONE_SHOT: Chip = one_shot(&["1 2 3 13 4", "9 10 11 5 12"], Kind::Single);
static FAST_ONE_SHOT: Chip = one_shot(&["5 4 3 6 7", "11 12 13 10 9"], Kind::EitherInput);

const WORD: Rule = |word, _| word;
const CLEARED: Rule = |word, [clear, ..]| choose(*clear, Value::LOW, word);

static D_FLIP_FLOP: Chip = Chip {
    pins: "CLK CLR_n PRE_n D > Q Q_n",
    units: &["3 1 4 2 5 6", "11 13 10 12 9 8"],
    function: Function::FlipFlop(Sense::Rising),
};
static JK_FLIP_FLOP: Chip = Chip {
    pins: "CLK CLR_n PRE_n J K > Q Q_n",
    units: &["1 15 4 3 2 5 6", "13 14 10 11 12 9 7"],
    function: Function::FlipFlop(Sense::Falling),
};

const fn register(pins: &'static str, units: &'static [&'static str]) -> Chip {
    let outputs: &[Rule] = &[WORD, |word, _| word.inverted()];
    let next: Rule = |_, [_, d, ..]| d.buffered();
    let behaviour = Behaviour { edge: Sense::Rising, direct: 1, force: CLEARED, next, outputs };
    Chip { pins, units, function: Function::Register(behaviour) }
}

static QUAD_REGISTER: Chip = register("CLK CLR_n D:4 > Q:4 Q_n:4", &["9 1 4,5,12,13 2,7,10,15 3,6,11,14"]);
static HEX_REGISTER: Chip = register("CLK CLR_n D:6 > Q:6", &["9 1 3,4,6,11,13,14 2,5,7,10,12,15"]);
static OCTAL_REGISTER: Chip =
    register("CLK CLR_n D:8 > Q:8", &["11 1 3,4,7,8,13,14,17,18 2,5,6,9,12,15,16,19"]);

const fn counter(force: Rule) -> Chip {
    let behaviour = Behaviour {
        edge: Sense::Rising,
        direct: 2,
        force,
        next: |word, [clear, ent, enp, load, d, ..]| {
            choose(
                *clear,
                Value::LOW,
                choose(*load, d.buffered(), choose(ent.and(*enp), word, plus_one(word))),
            )
        },
        outputs: &[WORD, |word, [_, ent, ..]| any(word.inverted().slice(0, 4)).inverted().and(*ent)],
    };
    Chip {
        pins: "CLK CLR_n ENT ENP LOAD_n D:4 > Q:4 RCO",
        units: &["2 1 10 7 9 3-6 14-11 15"],
        function: Function::Register(behaviour),
    }
}

static COUNTER: Chip = counter(CLEARED);
static COUNTER_SYNC: Chip = counter(WORD);
static RIPPLE_COUNTER: Chip = Chip {
    pins: "CLK CLR > Q:4",
    units: &["1 2 3-6", "13 12 11-8"],
    function: Function::Register(Behaviour {
        edge: Sense::Falling,
        direct: 1,
        force: |word, [clear, ..]| choose(*clear, word, Value::LOW),
        next: |word, _| plus_one(word),
        outputs: &[WORD],
    }),
};

fn pass([a, off, ..]: &Levels) -> Value {
    choose(*off, a.buffered(), Value::Z)
}

/// Whether any wire is 1.
fn any(wires: Value) -> Value {
    if wires.ones() != 0 || wires.known().is_some() { (wires.ones() != 0).into() } else { Value::X }
}

fn plus_one(word: Value) -> Value {
    word.known().map_or(Value::X, |word| Value::new(word + 1))
}

fn decode(address: Value, off: Value) -> Value {
    let possible = (0..8).filter(|line| (line ^ address.bits()) & !address.unknown() == 0);
    let lines = possible.fold(0, |lines, line| lines | 1 << line);
    let on = if address.known().is_some() { Value::new(!lines) } else { Value::from_planes(!0, lines) };
    choose(off, on, Value::new(!0))
}
