#![no_main]

use wdsim_fuzz::{target, texts};

const HEX: &str = ":020000040000FA\n:0400100001020304E2\n:00000001FF\n";

target!(text [texts::own("boards/netlists", "prom"), texts::examples("$readmemh"), vec![HEX.into()]].concat(), texts::rom);
