#![no_main]

use wdsim_fuzz::{target, waves};

target!(text waves::csv_seeds(), waves::read);
