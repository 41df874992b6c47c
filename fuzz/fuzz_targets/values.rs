#![no_main]

use wdsim_fuzz::{target, texts};

target!(text texts::words("125ns 3.2us 9.677MHz 80x2x9x512@0 250k max DAL[7:0] 12/1/4000/5,0/0/1/1/plus [1,2,3]"), texts::values);
