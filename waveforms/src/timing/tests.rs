use std::path::Path;

use wdsim_core::{Interest, Probe, Signal, SignalKind, Time, Value};

use super::breaker::play;
use super::*;
use crate::waivers::Waivers;

const HEAD: &str = r#"
[pins]
S = "in"
Q = "out"
D = { dir = "inout", width = 8 }
R = { dir = "in", absent = 1 }
CLK = { dir = "in", clock = "1MHz", changes_with = ["R"] }
[signals]
n = { init = 0, set = [{ on = "fall(R)", to = "0" }, { on = "rise(Q)", to = "n + 1" }] }
[[table]]
name = "t"
source = "test"
basis = "given"
[[table.rule]]
symbol = "x"
"#;
const START: &str = "S=1 Q=0 D=z R=1 CLK=0";

fn parse(text: &str) -> wdsim_core::Result<Spec> {
    let device = |name: &str| {
        (name == "device").then(|| &*format!("{HEAD}from='fall(S)'\nto='rise(S)'\nmin='2 CLK'").leak())
    };
    Spec::parse(text, Path::new("a.toml"), &device)
}

fn spec(rule: &str) -> Spec {
    parse(&format!("{HEAD}{}", rule.replace("; ", "\n"))).unwrap()
}

fn check_with(rule: &str, wave: &str, absent: &str, options: &CheckOptions) -> Row {
    let spec = spec(rule);
    let present: Vec<bool> = spec.pins().iter().map(|pin| pin.name != absent).collect();
    let mut checker = Checker::new(&spec, &present, options);
    let end = play(&mut checker, &spec, &format!("{START} | {wave}"), Time::ZERO);
    checker.finish(end).rows.remove(0)
}

/// The verdict, the range measured and the first message.
fn check(rule: &str, wave: &str) -> String {
    let row = check_with(rule, wave, "", &CheckOptions::default());
    let range = row.measured.map(|(least, most)| format!(" {least}..{most}")).unwrap_or_default();
    let message = row.first_breach().map(|breach| format!(": {}", breach.message)).unwrap_or_default();
    format!("{}{range}{message}", row.verdict())
}

#[test]
fn a_delay_whose_edge_never_comes_fails_unless_cancelled_in_time() {
    let rule = "from='fall(S)'; to='rise(Q)'; max='100ns'; cancel='fall(R)'";
    assert_eq!(check(rule, "S=0 Q=1"), "pass 0 ns..0 ns");
    assert_eq!(check(rule, "S=0"), "fail: still no edge after 1 us; it was due within 100 ns");
    assert_eq!(check(rule, "S=0 100ns R=0"), "not-exercised");
    assert!(check(rule, "S=0 101ns R=0").starts_with("fail"));
    assert_eq!(check(&format!("{rule}; optional=true"), "S=0"), "not-exercised");
    assert_eq!(check(rule, "S=0 10ns S=1 10ns S=0 90ns Q=1"), "pass 90 ns..90 ns");
    assert!(check(&format!("{rule}; first=true"), "S=0 10ns S=1 10ns S=0 90ns Q=1").starts_with("fail 110"));
}

#[test]
fn a_change_inside_a_strobe_is_charged_to_its_nearer_end() {
    let setup = "kind='setup'; from='change(D)'; to='fall(S)'; during='!S'; min='0'";
    let hold = "kind='hold'; from='rise(S)'; to='change(D)'; during='!S'; min='0'";
    let (early, late) = ("D=1 5ns S=0 10ns D=2 90ns S=1 7ns D=3", "D=1 5ns S=0 90ns D=2 10ns S=1 7ns D=3");
    assert_eq!(check(setup, early), "fail -10 ns..5 ns: -10 ns, under the minimum of 0 ns");
    assert_eq!(check(hold, early), "pass 7 ns..7 ns");
    assert_eq!(check(setup, late), "pass 5 ns..5 ns");
    assert_eq!(check(hold, late), "fail -10 ns..-10 ns: -10 ns, under the minimum of 0 ns");
    assert_eq!(check(hold, "S=0 100ns S=1 D=3"), "pass 0 ns..0 ns");
    let data = "kind='hold'; from='rise(S)'; to='change(D)'; holds='known(D)'; min='0'";
    assert_eq!(check(data, late), "pass 7 ns..7 ns");
    assert!(check(data, "S=0 D=1 10ns D=z 90ns S=1").starts_with("fail -90 ns"));
}

#[test]
fn access_and_release_read_four_state_and_two_state_buses() {
    let access = "kind='access'; from='fall(S)'; signal='D'; until='rise(S)'; max='100ns'";
    assert_eq!(check(access, "S=0 D=x 80ns D=1 100ns D=2 20ns S=1"), "pass 80 ns..80 ns");
    assert_eq!(check(access, "D=0xFF 9ns S=0 50ns D=0xF0 9ns D=0x50 99ns S=1 D=0"), "pass 59 ns..59 ns");
    assert!(check(access, "S=0 D=x 200ns S=1").contains("still no valid data"));
    assert_eq!(check(access, "S=0 D=x 50ns S=1"), "not-exercised");
    let release = "kind='release'; from='rise(S)'; signal='D'; cancel='fall(S)'; min='20ns'; max='150ns'";
    let read = |rest: &str| check(release, &format!("S=0 D=5 200ns S=1 {rest}"));
    assert_eq!(read("20ns D=x 130ns D=z"), "pass 20 ns..150 ns");
    assert!(read("19ns D=x 100ns D=z").contains("19 ns, under"));
    assert!(read("20ns D=x 131ns D=0xFF").contains("151 ns, over"));
    assert!(read("500ns S=0").contains("still driven"));
    assert_eq!(read("500ns D=7"), "not-exercised");
}

#[test]
fn limits_in_clock_periods_follow_the_recorded_clock() {
    let rule = "from='fall(S)'; to='rise(S)'; min='4 CLK + 10ns'";
    assert!(check(rule, "S=0 3us S=1").ends_with("under the minimum of 4.01 us"));
    let fast = "CLK=1 250ns CLK=0 250ns ".repeat(5);
    assert_eq!(check(rule, &format!("{fast} S=0 2010ns S=1")), "pass 2.01 us..2.01 us");
    let frequency = "kind='period'; from='rise(CLK)'; max='1.5MHz'";
    assert!(check(frequency, &fast).ends_with("under the minimum of 666.667 ns"));
}

#[test]
fn state_counts_and_messages_show_it() {
    let rule = "kind='assert'; at='fall(S)'; require='n == 2'; message='{n} of 2, {D:x} at {now:t}'";
    assert_eq!(check(rule, "Q=1 1ns Q=0 1ns Q=1 S=0"), "pass");
    assert_eq!(check(rule, "Q=1 1ns Q=0 R=0 1ns Q=1 D=0x1B 1ns S=0"), "fail: 1 of 2, 1B at 1.003 us");
}

#[test]
fn unknown_values_are_reported_by_name() {
    let sampled = "kind='known'; at='rise(S)'; signals=['D']";
    assert_eq!(check(sampled, "S=0 D=1 9ns S=1 D=z"), "pass");
    assert_eq!(check(sampled, "S=0 9ns S=1 D=1"), "fail: D is ZZZZZZZZ when it is sampled");
    let steady = "kind='known'; when='R'; signals=['Q', 'D']";
    assert_eq!(check(steady, "R=0 Q=x 9ns Q=1 R=1"), "pass");
    assert_eq!(check(steady, "R=0 Q=x 9ns R=1"), "fail: Q is X");
}

#[test]
fn absent_pins_sampling_rtl_inference_and_waivers_soften_a_verdict() {
    let rule = "from='fall(S)'; to='rise(Q)'; when='R'; min='100ns'; pad=true";
    let wave = "S=0 90ns Q=1";
    let plain = CheckOptions::default();
    assert_eq!(check_with(rule, wave, "R", &plain).verdict(), Verdict::Fail);
    assert_eq!(check_with(rule, wave, "Q", &plain).reason, Some(Reason::AbsentPins(vec!["Q".into()])));
    assert_eq!(
        check_with(rule, wave, "", &CheckOptions { rtl: true, ..plain.clone() }).reason,
        Some(Reason::SetAside)
    );
    let sampled = |ns| CheckOptions { uncertainty: Time::ns(ns), ..plain.clone() };
    assert_eq!(check_with(rule, wave, "", &sampled(10)).verdict(), Verdict::Warn);
    assert_eq!(check_with(rule, wave, "", &sampled(9)).verdict(), Verdict::Fail);
    assert!(check(&format!("{rule}; source='inferred from x'"), wave).starts_with("warn"));
    let waived = |to: &str| {
        let text = format!("[[waiver]]\nrule = 'X'\nto = '{to}'\nreason = 'known'");
        let waivers = Waivers::parse(&text, Path::new("w.toml")).unwrap();
        check_with(rule, wave, "", &CheckOptions { waivers, ..plain.clone() })
    };
    assert_eq!((waived("2us").verdict(), waived("2us").waived), (Verdict::Warn, Some("known".into())));
    assert_eq!(waived("1us").verdict(), Verdict::Fail);
}

#[test]
fn an_included_spec_is_rewired_and_its_sums_are_checked() {
    let board = "[pins]\nGO = 'in'\n[[include]]\nspec = 'device'\nas = 'U1'\npins = { S = '!GO' }\n";
    let spec = parse(&format!("{board}[[sum]]\ncheck = 'U1 t/x.min - 1us >= 1.5us'")).unwrap();
    let mut checker = Checker::new(&spec, &vec![true; spec.pins().len()], &CheckOptions::default());
    let end = play(&mut checker, &spec, "GO=0 | GO=1 1us GO=0", Time::ZERO);
    let report = checker.finish(end);
    assert_eq!(report.row("U1 t", "x").unwrap().verdict(), Verdict::Fail);
    assert_eq!((report.sums[0].left, report.sums[0].holds), (Time::us(1), false));
    let error = parse(&board.replace("{ S", "{ SS")).unwrap_err();
    assert_eq!(error.to_string(), "a.toml:6:15: unknown pin `SS` (did you mean `S`?)");
}

#[test]
fn a_faulty_spec_is_refused_at_its_line() {
    let deep = format!("from='{}S'; to='rise(S)'; min='0'", "(".repeat(100));
    for (rule, expected) in [
        ("from='fall(SS)'; to='rise(S)'; min='0'", "a.toml:16:6: unknown pin or signal `SS`"),
        ("from='S'; to='rise(S)'; min='0'", "a.toml:16:6: it is a level, where an event is needed"),
        ("from='fall(S)'; to='rise(S)'; typ='1us'", "needs a `tolerance`"),
        ("from='fall(S)'; to='rise(S)'; min='1 CKL'", "a.toml:18:5: `1 CKL` is not a time"),
        ("from='fall(S)'; to='rise(S)'; min='2us'; max='1us'", "`min` above `max`"),
        ("from='fall(S)'; to='rise(D[8])'; min='0'", "no bit 8 in 8 bits"),
        ("from='fall(S)'; until='rise(S)'; min='0'", "which has no `until`"),
        ("form='fall(S)'", "unknown key `form`"),
        (&deep, "nested more than 64 deep"),
    ] {
        let error = parse(&format!("{HEAD}{}", rule.replace("; ", "\n"))).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn the_breaker_catches_a_wrong_limit_and_an_untested_one() {
    let outcome = |test: fn(&mut Breaker)| {
        let mut breaker = Breaker::new(&spec("from='fall(S)'; to='rise(S)'; min='1us'; max='2 CLK'"), START);
        test(&mut breaker);
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| breaker.finish())).is_ok()
    };
    assert!(outcome(|t| drop(t.row("t", "x").min("1us").max("2us").wave("S=0 T S=1"))));
    assert!(!outcome(|t| drop(t.row("t", "x").min("1001ns").max("2us").wave("S=0 T S=1"))));
    assert!(!outcome(|t| drop(t.row("t", "x").min("1us").max("2001ns").wave("S=0 T S=1"))));
    assert!(!outcome(|t| drop(t.row("t", "x").min("1us").wave("S=0 T S=1"))));
}

#[test]
fn a_live_check_lets_go_of_a_clock_and_keeps_its_period() {
    let signals = ["CLK", "S", "Q", "R"].map(|name| Signal::new(name, SignalKind::Logic(1)));
    let spec = spec("from='fall(S)'; to='rise(S)'; min='2 CLK'");
    let mut live = LiveChecker::new(&spec, &signals, Watch::Light).unwrap();
    let interests = |live: &LiveChecker| [0, 1, 2].map(|signal| live.interest(signal, Time::ZERO));
    for (start, half, retuner) in [(Time::ZERO, Time::ns(50), true), (Time::ms(1), Time::ns(20), false)] {
        live.step(start, &[(0, Value::LOW), (1, Value::HIGH), (3, retuner.into())]);
        assert_eq!(interests(&live), [Interest::Demand, Interest::Demand, Interest::None]);
        for edge in 1..300 {
            live.step(start + half * edge, &[(0, Value::from(edge % 2 == 1))]);
        }
        assert_eq!(interests(&live), [Interest::None, Interest::Demand, Interest::None]);
        assert_eq!(live.review_at(start + Time::us(100)), None);
        assert_eq!(live.finish(start + Time::us(100)).rows[0].limits.min, Some(half * 4));
    }
}
