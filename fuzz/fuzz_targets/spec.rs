#![no_main]

use wdsim_fuzz::{target, texts};

target!(text [texts::own("boards/specs", "toml"), texts::examples("[[table")].concat(), texts::spec);
