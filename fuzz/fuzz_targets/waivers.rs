#![no_main]

use wdsim_fuzz::{target, texts};

target!(text texts::examples("[[waiver]]"), texts::waivers);
