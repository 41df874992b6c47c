#![no_main]

use wdsim_fuzz::{disks, target};

target!(disks::seeds(&["td0"], &["floppy-images/sector_test_360k.td0"]), disks::load);
