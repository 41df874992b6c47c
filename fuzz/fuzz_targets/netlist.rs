#![no_main]

use wdsim_fuzz::{target, texts};

target!(text [texts::own("boards/netlists", "toml"), texts::examples("[parts.")].concat(), texts::netlist);
