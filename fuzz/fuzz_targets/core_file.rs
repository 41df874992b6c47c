#![no_main]

use wdsim_fuzz::{target, texts};

target!(text texts::core_seeds(), texts::core_file);
