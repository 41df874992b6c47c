//! The drives at their pins, the track builder and scanner, and the disk formats.

mod captures;
mod damaged;
mod expected;
mod floppy;
mod peak_shift;
mod rig;
mod round_trips;
mod samples;
mod st506;
mod tracks;
