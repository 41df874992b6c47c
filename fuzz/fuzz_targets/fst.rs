#![no_main]

use wdsim_fuzz::{target, waves};

target!(waves::fst_seeds(), waves::read);
