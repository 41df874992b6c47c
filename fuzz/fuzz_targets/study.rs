#![no_main]

use wdsim_fuzz::{target, texts};

target!(text texts::study_seeds(), texts::study);
