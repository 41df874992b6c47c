#![no_main]

use wdsim_fuzz::{target, texts};

target!(text texts::own("testbenches/conformance", "toml"), texts::suite);
