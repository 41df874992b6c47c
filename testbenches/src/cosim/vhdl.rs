//! The socket in VHDL-93, which later editions accept too.

use std::fs;

use wdsim_waveforms::timing::Direction;

use super::file::Literal;
use super::plan::{Expr, Plan, Wire};
use super::{Core, Port};

/// Brings every kind of wire to `std_ulogic`, so that one expression serves them all.
const FUNCTIONS: &str = "  constant LOW : std_ulogic := '0';
  constant HIGH : std_ulogic := '1';
  constant FLOATING : std_ulogic := 'Z';
  constant PULLED : std_ulogic := 'H';
  function level(wire : std_ulogic) return std_ulogic is begin return to_x01z(wire); end;
  function level(wire : bit) return std_ulogic is begin return to_stdulogic(wire); end;
  function level(wire : boolean) return std_ulogic is
  begin
    if wire then return HIGH; else return LOW; end if;
  end;
  function pick(which, one, zero : std_ulogic) return std_ulogic is
  begin
    if which = HIGH then return one; else return zero; end if;
  end;";

pub(super) fn literal(value: &Literal) -> String {
    match value {
        Literal::Integer(number) => number.to_string(),
        Literal::Real(number) => format!("{number:.15e}"),
        Literal::Boolean(flag) => flag.to_string(),
        Literal::Text(text) if matches!(text.as_bytes(), [b'\'', _, b'\'']) => text.clone(),
        Literal::Text(text) => format!("\"{text}\""),
    }
}

fn wire(plan: &Plan, wire: Wire) -> String {
    let port = &plan.ports[wire.port];
    if port.is_vhdl_vector() {
        format!("core_{}({})", port.name, wire.index)
    } else {
        format!("core_{}", port.name)
    }
}

fn expression(plan: &Plan, expr: &Expr) -> String {
    let text = |expr| expression(plan, expr);
    match expr {
        Expr::Level(level) => if *level { "HIGH" } else { "LOW" }.to_owned(),
        Expr::Open => "FLOATING".to_owned(),
        Expr::Pulled => "PULLED".to_owned(),
        Expr::In(index) => format!("ins({index})"),
        Expr::Port(port) => format!("level({})", wire(plan, *port)),
        Expr::Not(inner) => format!("(not {})", text(inner)),
        Expr::And(pair) => format!("({} and {})", text(&pair[0]), text(&pair[1])),
        Expr::Differ(pair) => format!("level({} /= {})", text(&pair[0]), text(&pair[1])),
        Expr::Pick(three) => format!("pick({}, {}, {})", text(&three[0]), text(&three[1]), text(&three[2])),
    }
}

/// A `std_ulogic` as a wire of a port.
fn converted(port: &Port, level: &str) -> String {
    match port.type_name.as_str() {
        "bit" | "bit_vector" => format!("to_bit({level})"),
        "boolean" => format!("{level} = HIGH"),
        _ => level.to_owned(),
    }
}

/// The package whose `unsigned` the top entity means.
fn arithmetic(core: &Core) -> &'static str {
    let entity = format!("entity {} is", core.top.to_lowercase());
    let synopsys = core.sources.iter().filter_map(|source| fs::read(source).ok()).any(|bytes| {
        let text = String::from_utf8_lossy(&bytes).to_lowercase();
        let code =
            text.lines().flat_map(|line| line.split("--").next().unwrap_or_default().split_whitespace());
        let code = code.collect::<Vec<_>>().join(" ");
        code.split_once(&entity).is_some_and(|(before, _)| before.contains("std_logic_arith"))
    });
    if synopsys { "std_logic_arith" } else { "numeric_std" }
}

/// The entity `wdsim_socket`, with the core inside it. Its clocks stop when `running` is false.
pub(crate) fn socket(core: &Core, plan: &Plan) -> String {
    let mut lines = vec![format!(
        "-- Made by wdsim: {} with its clocks, and its ports packed as the chip's pins.\n\
         library ieee;\nuse ieee.std_logic_1164.all;\nuse ieee.{}.all;\n\n\
         entity wdsim_socket is\n  port (\n    running : in boolean;\n    \
         ins : in std_logic_vector({} downto 0);\n    outs : out std_logic_vector({} downto 0));\nend;\n\n\
         architecture glue of wdsim_socket is\n{FUNCTIONS}",
        core.top,
        arithmetic(core),
        plan.ins - 1,
        plan.outs.len() - 1
    )];
    let lone = |port: usize| (wire(plan, Wire { port, index: 0 }), &plan.ports[port]);
    for port in plan.ports.iter().filter(|port| port.width > 0) {
        let range =
            if port.is_vhdl_vector() { format!("({} downto 0)", port.width - 1) } else { String::new() };
        lines.push(format!("  signal core_{} : {}{range};", port.name, port.type_name));
    }
    lines.push("begin".to_owned());
    for clock in &plan.clocks {
        let ((name, port), hertz, (half, rest)) =
            (lone(clock.port), clock.frequency.as_hz(), clock.half_period());
        let wait = match rest {
            0 => format!("wait for {half} ps;"),
            _ => format!(
                "wait for {half} ps + (excess + {rest}) / {hertz} * 2 ps; excess := (excess + {rest}) mod {hertz};"
            ),
        };
        let (low, high) = (converted(port, "LOW"), converted(port, "HIGH"));
        lines.push(format!(
            "  process\n    variable excess : natural := 0;\n  begin\n    while running loop\n      \
             {name} <= {low};\n      {wait}\n      {name} <= {high};\n      {wait}\n    \
             end loop;\n    wait;\n  end process;"
        ));
    }
    for enable in &plan.enables {
        let ((name, port), (clock, _), high, cycles) =
            (lone(enable.port), lone(enable.clock), enable.high, enable.cycles);
        lines.push(format!(
            "  process\n    variable credit : natural := 0;\n  begin\n    {name} <= {};\n    \
             credit := credit mod {cycles} + {high};\n    wait until level({clock}) = HIGH;\n  end process;",
            converted(port, &format!("level(credit >= {cycles})"))
        ));
    }
    for (target, source) in &plan.drives {
        let source = converted(&plan.ports[target.port], &expression(plan, source));
        lines.push(format!("  {} <= {source};", wire(plan, *target)));
    }
    for (index, level) in plan.outs.iter().enumerate() {
        lines.push(format!("  outs({index}) <= {};", expression(plan, level)));
    }
    lines.push(format!("  core : entity work.{}", core.top));
    let generics: Vec<String> =
        core.parameters.iter().map(|(name, value)| format!("{name} => {}", literal(value))).collect();
    if !generics.is_empty() {
        lines.push(format!("    generic map ({})", generics.join(", ")));
    }
    let ports = plan.ports.iter().enumerate().map(|(index, port)| {
        let actual = match plan.numbers.iter().find(|(tied, _)| *tied == index) {
            Some((_, number)) => number.to_string(),
            None if port.width == 0 && port.direction != Direction::In => "open".to_owned(),
            None => format!("core_{}", port.name),
        };
        format!("      {} => {actual}", port.name)
    });
    lines.push(format!("    port map (\n{});\nend;\n", ports.collect::<Vec<_>>().join(",\n")));
    lines.join("\n")
}
