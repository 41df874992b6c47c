#![no_main]

use wdsim_fuzz::{disks, target};

target!(disks::seeds(&["imd"], &["floppy-images/odd.imd"]), disks::load);
