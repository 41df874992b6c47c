#![no_main]

use wdsim_fuzz::{disks, target};

target!(disks::raw_seeds(), disks::raw);
