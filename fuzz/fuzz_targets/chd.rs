#![no_main]

use wdsim_fuzz::{disks, target};

target!(disks::seeds(&["chd"], &["hard-disk/hd_20x4x17_default.chd"]), disks::chd);
