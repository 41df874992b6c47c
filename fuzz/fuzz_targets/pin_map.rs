#![no_main]

use wdsim_fuzz::{target, texts};

const MAP: &str = "[pins]\nCS_n = \"wd1772.CS_n\"\nRW = \"!RW\"\nA = [\"A[1]\", \"DAL[0]\"]\nDDEN_n = 0\n";

target!(text [texts::examples("[pins]"), vec![MAP.into()]].concat(), texts::pin_map);
