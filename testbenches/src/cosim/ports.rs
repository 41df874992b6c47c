//! The ports of a top module, as each simulator lists them once it has worked out the widths.

use wdsim_waveforms::timing::Direction;

/// A port of the top module.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Port {
    pub(crate) name: String,
    pub(crate) direction: Direction,
    /// 0 for a VHDL type that is not made of wires, such as `integer`.
    pub(crate) width: usize,
    /// In VHDL, the name of its type.
    pub(crate) type_name: String,
}

impl Port {
    pub(crate) fn new(name: &str, direction: Direction, width: usize) -> Port {
        let type_name = if width == 1 { "std_logic" } else { "std_logic_vector" }.to_owned();
        Port { name: name.to_owned(), direction, width, type_name }
    }

    pub(crate) fn is_vhdl_vector(&self) -> bool {
        VECTORS.contains(&self.type_name.as_str())
    }
}

const SCALARS: [&str; 4] = ["std_logic", "std_ulogic", "bit", "boolean"];
const VECTORS: [&str; 5] = ["std_logic_vector", "std_ulogic_vector", "bit_vector", "unsigned", "signed"];

/// From the model's header, whose lines are like `VL_IN8(&a,4,0);`.
pub(super) fn from_verilator(header: &str) -> Vec<Port> {
    let port = |line: &str| {
        let (kind, rest) = line.trim().strip_prefix("VL_")?.split_once("(&")?;
        let kinds = [("INOUT", Direction::InOut), ("IN", Direction::In), ("OUT", Direction::Out)];
        let (_, direction) = kinds.into_iter().find(|(name, _)| kind.starts_with(name))?;
        let mut fields = rest.split([',', ')']);
        let name = fields.next()?.trim_start_matches("__SYM__").replace("___05F", "__");
        let (high, low): (i64, i64) = (fields.next()?.parse().ok()?, fields.next()?.parse().ok()?);
        Some(Port::new(&name, direction, high.abs_diff(low) as usize + 1))
    };
    header.lines().filter_map(port).collect()
}

/// From the compiled design, where lines like `.port_info 0 /INPUT 5 "a";` follow the top's scope.
pub(super) fn from_icarus(design: &str, top: &str) -> Vec<Port> {
    let scope = format!(".scope module, \"{top}\" \"{top}\"");
    let lines = design.lines().skip_while(|line| !line.contains(&scope)).skip(1);
    let port = |line: &str| {
        let mut words = line.trim().strip_prefix(".port_info ")?.splitn(4, ' ').skip(1);
        let direction = match words.next()? {
            "/INPUT" => Direction::In,
            "/OUTPUT" => Direction::Out,
            _ => Direction::InOut,
        };
        let width = words.next()?.parse().ok()?;
        Some(Port::new(words.next()?.trim_matches(['"', ';']), direction, width))
    };
    lines.take_while(|line| !line.contains(".scope ")).filter_map(port).collect()
}

/// From `--disp-tree=port`, which gives the modes, and `--dump-rti`, which gives the types. Both
/// list the top entity's ports before any others.
pub(super) fn from_ghdl(listing: &str) -> Vec<Port> {
    let modes = listing.lines().filter_map(|line| {
        line.strip_prefix("+-").or(line.strip_prefix("`-"))?.strip_suffix(']')?.split_once(" [port ")
    });
    let port = |(name, mode): (&str, &str)| {
        let declaration = format!("; {name}: ");
        let mut lines = listing.lines().filter(|line| line.contains("ghdl_rtik_port"));
        let subtype = lines.find_map(|line| line.split_once(&declaration))?.1.split(" := ").next()?;
        let mut words = subtype.split([' ', '(', ')']).filter(|word| !word.is_empty());
        let type_name = words.next()?.to_owned();
        let bounds: Vec<i64> = words.filter_map(|word| word.parse().ok()).collect();
        let width = match bounds[..] {
            [left, right] if VECTORS.contains(&type_name.as_str()) => left.abs_diff(right) as usize + 1,
            _ => usize::from(SCALARS.contains(&type_name.as_str())),
        };
        let direction = match mode {
            "in" => Direction::In,
            "inout" => Direction::InOut,
            _ => Direction::Out,
        };
        // In VHDL-2008 the listing names the base type, whose wires could have only one driver.
        let shared = direction == Direction::InOut && type_name == "std_ulogic_vector";
        let type_name = if shared { "std_logic_vector".to_owned() } else { type_name };
        Some(Port { name: name.to_owned(), direction, width, type_name })
    };
    modes.filter_map(port).collect()
}
