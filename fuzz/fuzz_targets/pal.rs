#![no_main]

use wdsim_fuzz::{target, texts};

target!(text [texts::own("boards/netlists", "pal"), texts::examples("IF (VCC)")].concat(), texts::pal);
