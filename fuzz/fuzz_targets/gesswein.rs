#![no_main]

use wdsim_fuzz::{disks, target};

target!(disks::seeds(&["emu", "tr"], &[]), disks::gesswein);
