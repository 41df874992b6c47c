#![no_main]

use wdsim_fuzz::{disks, target};

target!(disks::seeds(&["msa"], &[]), disks::load);
