#![no_main]

use wdsim_fuzz::{target, waves};

target!(waves::capture_seeds(), waves::capture);
