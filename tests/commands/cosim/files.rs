//! The core's file: what is refused, and what `--init` drafts.

use super::*;

const CORE: &str = "example/core.toml";

fn refused(from: &str, to: &str, words: &[&str]) {
    let desk = desk();
    edit(&desk, CORE, from, to);
    desk.wdsim("cosim example/core.toml --simulator icarus --case registers/track").refuses(words);
}

#[test]
fn a_faulty_file_is_refused_at_its_line() {
    refused("format = 1", "format = 2", &["core.toml", "format"]);
    refused("claims", "claim", &["core.toml:8:", "claims"]);
    refused("example_separator.v", "absent.v", &["core.toml:4:", "absent.v"]);
    refused("example_separator.v", "../example-vhdl/example_wd1772.vhd", &["core.toml:4:", "mix"]);
    refused("\"verilator\"", "\"ghdl\"", &["core.toml:6:", "cannot run Verilog"]);
    refused("\"wd1772\"", "\"wd1771\"", &["core.toml:7:", "wd1771"]);
    refused("top = \"example", "top = \"a b; example", &["core.toml:5:", "identifier"]);
    refused("FAULT = 0", "FAULT = 'a\"); $finish'", &["core.toml:11:", "quote"]);
    refused("8MHz", "5Hz", &["core.toml:14:", "1 kHz"]);
}

#[test]
#[ignore = "needs iverilog"]
fn a_faulty_map_is_refused_at_its_line() {
    refused("\"cs_n\"", "\"csn\"", &["core.toml:19:", "cs_n"]);
    refused("STEP =", "STPE =", &["core.toml:26:", "STEP"]);
    refused("\"address\"", "\"address[0]\"", &["core.toml:21:", "2 wire"]);
    refused("\"rw\"", "\"cs_n\"", &["core.toml:20:", "driven twice"]);
    refused("\"drq\"", "\"rw\"", &["core.toml:23:", "is an input"]);
    refused("RD_n = \"read_data_n\"", "", &["core.toml", "read_data_n", "[ties]"]);
    refused("\"type1\"", "\"type-1\"", &["core.toml:8:", "type1"]);
    refused("FAULT = 0", "FUALT = 0", &["core.toml", "FUALT"]);
    refused("\"registers\", ", "", &["none of the cases applies", "not claimed: registers"]);
}

#[test]
#[ignore = "needs iverilog"]
fn a_core_that_is_held_in_reset_is_told_to_check_its_polarity() {
    let desk = desk();
    edit(&desk, CORE, "\"!reset\"", "\"reset\"");
    let out = desk.wdsim("cosim example/core.toml --simulator icarus --case registers").exits(1).out;
    assert!(out.contains("check the polarity of the reset"), "{out}");
}

#[test]
#[ignore = "needs iverilog and ghdl"]
fn a_drafted_file_runs_as_it_is() {
    let desk = desk();
    let comments = "/* A part of\n   example_wd1772, // not its parent */\nmodule example_separator";
    edit(&desk, "example/example_separator.v", "module example_separator", comments);
    let verilog = "example/example_separator.v example/example_wd1772.v --simulator icarus";
    for (file, sources) in [("v.toml", verilog), ("cores/vhd.toml", "example-vhdl/example_wd1772.vhd")] {
        desk.wdsim(&format!("cosim {file} --init {sources}")).exits(0);
        desk.wdsim(&format!("cosim {file} --case registers,type1/restore-at-home")).exits(0);
        desk.wdsim(&format!("cosim {file} --init {sources}")).refuses(&["exists already"]);
    }
}
