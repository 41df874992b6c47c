use wdsim_core::SignalKind;
use wdsim_core::files::read_text;

use super::*;

fn signals() -> Vec<Signal> {
    let labels = ["idle".to_owned(), "find ID".to_owned()].into();
    let list = [
        ("CS_n", SignalKind::Logic(1), "Host"),
        ("U1.phase", SignalKind::Label(labels), "U1"),
        ("DAL", SignalKind::Logic(4), "Host"),
        ("U1.volts", SignalKind::Real, "U1"),
        ("CLK", SignalKind::Logic(1), "Host"),
    ];
    let make = |(order, (name, kind, group)): (usize, (&str, SignalKind, &str))| {
        let mut signal = Signal::new(name, kind);
        (signal.group, signal.order, signal.clock) = (group.into(), order, name == "CLK");
        signal
    };
    list.into_iter().enumerate().map(make).collect()
}

fn dump_to(path: &Path, options: DumpOptions) -> Result<String> {
    let mut dump = Dump::create(path, &signals(), &DumpOptions { top: "board".into(), ..options })?;
    dump.step(Time::ZERO, &[(0, Value::HIGH), (1, Value::LOW), (2, Value::Z), (3, Value::from_real(2.5))]);
    dump.step(Time::ns(4), &[(4, Value::HIGH)]);
    dump.step(Time::ns(11), &[(0, Value::LOW), (2, Value::X.with_slice(0, 2, Value::HIGH))]);
    dump.step(Time::ns(12), &[(1, Value::HIGH), (2, Value::new(10))]);
    dump.finish(Time::ns(30))?;
    read_text(path)
}

fn body(options: DumpOptions) -> Result<String> {
    let text = dump_to(&tempfile::tempdir().unwrap().path().join("a.vcd"), options)?;
    Ok(text.split("$enddefinitions $end\n").nth(1).unwrap().trim().replace('\n', " "))
}

#[test]
fn the_vcd_crate_reads_back_scopes_buses_labels_and_reals() {
    let folder = tempfile::tempdir().unwrap();
    let text = dump_to(&folder.path().join("a.vcd"), DumpOptions::default()).unwrap();
    let mut parser = ::vcd::Parser::new(text.as_bytes());
    let header = parser.parse_header().unwrap();
    assert_eq!(header.find_var(&["board", "DAL"]).unwrap().size, 4);
    assert_eq!(header.find_var(&["board", "U1", "volts"]).unwrap().var_type, ::vcd::VarType::Real);
    assert!(header.find_var(&["board", "CLK"]).is_none() && header.date.is_none());
    assert_eq!(parser.map(Result::unwrap).last(), Some(::vcd::Command::Timestamp(30_000)));
    assert_eq!(
        body(DumpOptions::default()).unwrap(),
        r##"#0 $dumpvars 1! sidle " bzzzz # r2.5e0 % $end #11000 0! bxx01 # #12000 sfind_ID " b1010 # #30000"##
    );
    let save = read_text(&folder.path().join("a.gtkw")).unwrap();
    let shown = save.lines().filter(|line| line.len() > 1 && !line.starts_with(['[', '*', '@']));
    assert_eq!(
        shown.collect::<Vec<_>>().join(" "),
        "-Overview board.U1.phase -Overview -Host board.CS_n board.DAL[3:0] -Host -U1 board.U1.volts -U1"
    );
}

#[test]
fn patterns_and_a_window_narrow_the_dump() {
    let narrowed = |signals: &str, from, to| {
        let (from, to) = (Some(Time::ns(from)), Some(Time::ns(to)));
        body(DumpOptions { signals: vec![signals.into()], from, to, ..DumpOptions::default() })
    };
    assert_eq!(narrowed("c{s_n,lk}", 5, 11).unwrap(), r##"#5000 $dumpvars 1! 1" $end #11000 0!"##);
    assert_eq!(narrowed("host, !DAL", 20, 99).unwrap(), "#20000 $dumpvars 0! $end #30000");
    assert_eq!(narrowed("DLA", 0, 1).unwrap_err().help(), Some("did you mean `DAL`?"));
    assert!(narrowed("DAL", 31, 99).unwrap_err().message().contains("after the end at 30 ns"));
}

#[test]
fn the_coarse_form_has_single_wires_on_its_grid() {
    let options = DumpOptions { coarse: Some(Time::ns(10)), ..DumpOptions::default() };
    assert_eq!(body(options).unwrap(), r##"#0 $dumpvars 1! 0" 0# 0% 0& $end #1 0! 1# 1& #3"##);
}

#[test]
fn a_save_file_from_gtkwave_is_kept() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.gtkw"), "[*] GTKWave").unwrap();
    dump_to(&folder.path().join("a.vcd"), DumpOptions::default()).unwrap();
    assert_eq!(read_text(&folder.path().join("a.gtkw")).unwrap(), "[*] GTKWave");
}

#[test]
fn the_default_focus_is_the_burst_and_not_the_flux() {
    let mut activity = focus::Activity::new(Time::ZERO);
    for tick in 0..1000 {
        activity.note(Time::ms(tick), 0..if (600..700).contains(&tick) { 5 } else { 1 });
    }
    let (from, to) = activity.busiest(Time::secs(1));
    assert!(
        (580..600).contains(&(from / Time::ms(1))) && (700..720).contains(&(to / Time::ms(1))),
        "{from} {to}"
    );
}
