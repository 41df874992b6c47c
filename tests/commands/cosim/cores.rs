//! What real cores need: other clocks, enables, two-way pins, the block interface, and parts other
//! than a controller.

use super::*;

fn under_both(call: &str) {
    for simulator in ["icarus", "verilator"] {
        desk().wdsim(&format!("cosim {call} --simulator {simulator}")).exits(0);
    }
}

#[test]
#[ignore = "needs verilator and iverilog"]
fn a_core_with_a_clock_enable_is_served_whole_blocks() {
    under_both("cores/blocks.toml cores/blocks.rhai");
    let listing =
        desk().wdsim("cosim cores/blocks.toml --simulator icarus --list --case read-sector").exits(0).out;
    assert!(listing.contains("read-sector/data-crc (not applicable: needs flux (RD_n))"), "{listing}");
    assert!(listing.contains("read-sector/data\n"), "{listing}");
}

#[test]
#[ignore = "needs verilator and iverilog"]
fn a_core_shares_its_strobes_and_its_bus_with_the_board() {
    under_both("cores/strobes.toml cores/strobes.rhai");
}

#[test]
#[ignore = "needs iverilog"]
fn a_core_can_be_one_part_of_a_data_separator() {
    let desk = desk();
    desk.wdsim("cosim cores/drun.toml cores/drun.rhai").exits(0);
    desk.wdsim("cosim cores/drun.toml cores/drun.rhai --param CLOCKS=10").exits(1);
    desk.wdsim("cosim cores/drun.toml").refuses(&["no conformance suite", "name scenarios"]);
}

#[test]
#[ignore = "needs iverilog"]
fn a_core_can_replace_several_parts() {
    let desk = desk();
    edit(&desk, "cores/drun.toml", "\"ONESHOT\"", "[\"SHAPER\", \"ONESHOT\"]");
    edit(&desk, "cores/drun.toml", "IN = \"pulse\"\nQ =", "HD_RDATA = \"pulse\"\nRD = \"shaped\"\nDRUN =");
    desk.wdsim("cosim cores/drun.toml cores/drun.rhai").exits(0);
    desk.wdsim("cosim cores/drun.toml cores/drun.rhai --param CLOCKS=10").exits(1);
}

#[test]
#[ignore = "needs iverilog"]
fn an_edit_to_an_included_file_is_rebuilt() {
    let desk = desk();
    edit(&desk, "cores/drun.v", "parameter CLOCKS = 25", "\n`include \"width.vh\"\n");
    for (clocks, status) in [(25, 0), (10, 1)] {
        desk.write("cores/width.vh", format!("parameter CLOCKS = {clocks}\n"));
        desk.wdsim("cosim cores/drun.toml cores/drun.rhai").exits(status);
    }
}
