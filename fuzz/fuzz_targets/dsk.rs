#![no_main]

use wdsim_fuzz::{disks, target};

target!(disks::seeds(&["edsk"], &["floppy-images/odd_edsk.dsk"]), disks::load);
