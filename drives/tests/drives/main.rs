//! The drives at their pins, the track builder and scanner, and the disk formats.

mod floppy;
mod rig;
mod st506;
mod tracks;
