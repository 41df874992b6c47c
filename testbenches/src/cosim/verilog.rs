//! The socket in Verilog.

use super::Core;
use super::file::Literal;
use super::plan::{Expr, Plan, Wire};

/// Who makes the clocks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Clocks {
    /// The socket, with delays.
    Inside,
    /// Verilator's bridge, through a port.
    Outside,
}

/// Verilator makes an array of words only of a vector wider than 64 bits.
const WIDE: usize = 96;

pub(super) fn literal(value: &Literal) -> String {
    match value {
        Literal::Integer(number) if *number > i64::from(i32::MAX) => format!("64'd{number}"),
        Literal::Integer(number) => number.to_string(),
        Literal::Real(number) => format!("{number:?}"),
        Literal::Boolean(flag) => u8::from(*flag).to_string(),
        Literal::Text(text) => format!("\"{text}\""),
    }
}

fn wire(plan: &Plan, wire: Wire) -> String {
    let port = &plan.ports[wire.port];
    if port.width == 1 {
        format!("core_{}", port.name)
    } else {
        format!("core_{}[{}]", port.name, wire.index)
    }
}

fn expression(plan: &Plan, expr: &Expr) -> String {
    let text = |expr| expression(plan, expr);
    match expr {
        Expr::Level(level) => format!("1'b{}", u8::from(*level)),
        Expr::Open | Expr::Pulled => "1'bz".to_owned(),
        Expr::In(index) => format!("ins[{index}]"),
        Expr::Port(port) => wire(plan, *port),
        Expr::Not(inner) => format!("(~{})", text(inner)),
        Expr::And(pair) => format!("({} & {})", text(&pair[0]), text(&pair[1])),
        Expr::Differ(pair) => format!("({} !== {})", text(&pair[0]), text(&pair[1])),
        Expr::Pick(three) => format!("({} ? {} : {})", text(&three[0]), text(&three[1]), text(&three[2])),
    }
}

/// The module `wdsim_socket`, with the core inside it.
pub(crate) fn socket(core: &Core, plan: &Plan, clocks: Clocks) -> String {
    let (least, clock_port) =
        if clocks == Clocks::Outside { (WIDE, "input wire [7:0] clocks, ") } else { (0, "") };
    let (ins, outs) = (plan.ins.max(least) - 1, plan.outs.len().max(least) - 1);
    let mut lines = vec![
        "`timescale 1ps/1ps".to_owned(),
        format!("// Made by wdsim: {} with its clocks, and its ports packed as the chip's pins.", core.top),
        format!("module wdsim_socket ({clock_port}input wire [{ins}:0] ins, output wire [{outs}:0] outs);"),
    ];
    let name = |port: usize| format!("core_{}", plan.ports[port].name);
    for (index, port) in plan.ports.iter().enumerate() {
        let clock = clocks == Clocks::Inside && plan.clocks.iter().any(|clock| clock.port == index);
        lines.push(match port.width {
            _ if clock || plan.enables.iter().any(|enable| enable.port == index) => {
                format!("  reg {} = 0;", name(index))
            }
            1 => format!("  wire {};", name(index)),
            width => format!("  wire [{}:0] {};", width - 1, name(index)),
        });
    }
    for (index, clock) in plan.clocks.iter().enumerate() {
        let (port, hertz, (half, rest)) = (name(clock.port), clock.frequency.as_hz(), clock.half_period());
        lines.push(match (clocks, rest) {
            (Clocks::Outside, _) => format!("  assign {port} = clocks[{index}];"),
            (_, 0) => format!("  always begin #{half} {port} = 1; #{half} {port} = 0; end"),
            _ => format!(
                "  integer excess{index} = 0;\n  always begin\n    \
                 #(excess{index} + {rest} < {hertz} ? {half} : {half} + 2) {port} = !{port};\n    \
                 excess{index} = (excess{index} + {rest}) % {hertz};\n  end"
            ),
        });
    }
    for (index, enable) in plan.enables.iter().enumerate() {
        let (port, clock, high, cycles) = (name(enable.port), name(enable.clock), enable.high, enable.cycles);
        lines.push(format!(
            "  integer credit{index} = 0;\n  always @(posedge {clock}) begin\n    \
             {port} <= credit{index} + {high} >= {cycles};\n    \
             credit{index} <= credit{index} + {high} - (credit{index} + {high} >= {cycles} ? {cycles} : 0);\n  end"
        ));
    }
    for (port, source) in &plan.drives {
        lines.push(format!("  assign {} = {};", wire(plan, *port), expression(plan, source)));
        if matches!(source, Expr::Pick(three) if three[2] == Expr::Pulled) {
            lines.push(format!("  pullup ({});", wire(plan, *port)));
        }
    }
    for index in 0..=outs {
        let level = plan.outs.get(index).unwrap_or(&Expr::Level(false));
        lines.push(format!("  assign outs[{index}] = {};", expression(plan, level)));
    }
    let parameters: Vec<String> =
        core.parameters.iter().map(|(name, value)| format!(".{name}({})", literal(value))).collect();
    let parameters =
        if parameters.is_empty() { String::new() } else { format!(" #({})", parameters.join(", ")) };
    let ports: Vec<String> = plan.ports.iter().map(|port| format!("    .{0}(core_{0})", port.name)).collect();
    lines.push(format!("  {}{parameters} core (\n{}\n  );\nendmodule\n", core.top, ports.join(",\n")));
    lines.join("\n")
}
