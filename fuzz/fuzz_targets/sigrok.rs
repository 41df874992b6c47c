#![no_main]

use wdsim_fuzz::{target, waves};

target!(text waves::sigrok_seeds(), waves::sigrok);
