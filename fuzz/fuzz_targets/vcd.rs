#![no_main]

use wdsim_fuzz::{target, waves};

target!(text waves::vcd_seeds(), waves::read);
