use wdsim_core::{Time, Value};

use super::*;
use crate::read::Shape;
use crate::timing::{CheckOptions, Checker, Report, Spec};
use crate::{Steps, Trace};

const SPEC: &str = "
pins = { S = 'in', D = { dir = 'in', width = 8 } }
[[table]]
name = '<script>'
source = 'test'
basis = 'given'
rule = [
  { symbol = 'tW', from = 'fall(S)', to = 'rise(S)', min = '100ns' },
  { symbol = 'tS', kind = 'setup', from = 'valid(D)', to = 'rise(S)', min = '50ns' },
]";

/// Rows that are judged later than the edges that they measure, and one that lies between no edges.
const LATE_SPEC: &str = "
pins = { S = 'in', D = { dir = 'in', width = 8 } }
signals = { fell = { on = 'fall(S)', to = 'now' }, arrived = { on = 'valid(D)', to = 'now' } }
[[table]]
name = 'Late'
source = 'test'
basis = 'given'
rule = [
  { symbol = 'tA', kind = 'value', at = 'rise(S)', measure = '(known(D) ? arrived : now) - fell', max = '1us' },
  { symbol = 'tH', kind = 'value', at = 'rise(S)', measure = '(now - fell) / 2', max = '1us' },
]";

/// Twenty strobes a microsecond apart, of which the eleventh is short.
fn checked(spec: &str, window: Option<(Time, Time)>) -> (Report, Vec<Lane>, Trace) {
    let mut trace = Trace::default();
    trace.push(Time::ZERO, &[(0, Value::HIGH), (1, Value::Z.slice(0, 8))]);
    for cycle in 1..=20 {
        let (start, width) = (Time::us(cycle), Time::ns(if cycle == 11 { 90 } else { 120 }));
        trace.push(start, &[(0, Value::LOW)]);
        trace.push(start + width - Time::ns(60), &[(1, Value::new(cycle as u32))]);
        trace.push(start + width, &[(0, Value::HIGH)]);
        trace.push(start + Time::ns(200), &[(1, Value::Z.slice(0, 8))]);
    }
    let spec = Spec::parse(spec, "a.toml".as_ref(), &|_| None).unwrap();
    let options = CheckOptions { window, ..CheckOptions::default() };
    let mut checker = Checker::new(&spec, &[true, true], &options);
    let mut steps = trace.steps();
    while let Some(time) = steps.advance().unwrap() {
        checker.step(time, steps.changes().iter().copied());
    }
    drop(steps);
    (
        checker.finish(Time::us(21)),
        vec![Lane::new("S", Shape::Logic(1)), Lane::new("D", Shape::Logic(8))],
        trace,
    )
}

#[test]
fn a_table_is_drawn_at_its_tightest_cycle_and_names_stay_text() {
    let (report, lanes, trace) = checked(SPEC, None);
    let [table, breach] = &of_report(&report, &lanes, &mut trace.steps()).unwrap()[..] else {
        panic!("two figures")
    };
    let json: serde_json::Value = serde_json::from_str(&table.diagram.to_wavejson()).unwrap();
    assert_eq!(json["signal"][0]["wave"], "01.0.1.0");
    assert_eq!(json["signal"][1]["wave"], "=.z.=.z.");
    assert_eq!(json["signal"][1]["data"], serde_json::json!(["0A", "0B"]));
    assert_eq!(
        (&json["signal"][0]["node"], &json["signal"][1]["node"]),
        (&"...A.B..".into(), &"....C...".into())
    );
    assert_eq!(json["edge"], serde_json::json!(["A<->B tW 90 ns", "C<->B tS 60 ns"]));
    assert_eq!(breach.breach.as_deref(), Some("tW"));
    let svg = breach.diagram.to_svg();
    assert!(svg.contains("tW: 90 ns, under the minimum of 100 ns") && svg.contains("&#60;script&#62;"));
    assert!(!svg.contains("<script"));
}

#[test]
fn a_stretch_has_every_edge_in_it_and_an_arrow_for_each_measurement() {
    let stretch = (Time::ns(1900), Time::ns(3150));
    let (report, lanes, trace) = checked(SPEC, Some(stretch));

    let diagram = of_stretch("", &lanes, stretch, Some(&report), &mut trace.steps()).unwrap();
    let times: Vec<i64> = diagram.instants.iter().map(|instant| instant.time / Time::ns(1)).collect();
    assert_eq!(times, [1900, 2000, 2060, 2120, 2200, 3000, 3060, 3120, 3150]);
    let labels: Vec<&str> = diagram.arrows.iter().map(|arrow| arrow.label.as_str()).collect();
    assert_eq!(labels, ["tW 120 ns", "tW 120 ns", "tS 60 ns", "tS 60 ns"]);
    assert!(diagram.to_svg().contains(", to scale"));
    assert!(of_stretch("", &lanes, (Time::ms(1), Time::ms(2)), None, &mut trace.steps()).is_err());
}

#[test]
fn an_arrow_joins_the_edges_that_were_measured_and_not_where_its_row_was_judged() {
    let stretch = (Time::ns(1900), Time::ns(2500));
    let (report, lanes, trace) = checked(LATE_SPEC, Some(stretch));
    let diagram = of_stretch("", &lanes, stretch, Some(&report), &mut trace.steps()).unwrap();
    let ends = diagram.arrows.iter().map(|arrow| [arrow.from, arrow.to].map(|end| end / Time::ns(1)));
    assert_eq!(Vec::from_iter(ends), [[2000, 2060], [2120, 2120]]);
}
