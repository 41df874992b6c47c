#![no_main]

use wdsim_fuzz::{disks, target};

target!(disks::seeds(&["scp"], &[]), disks::load);
