//! The WD37C65 at its pins, on the WD1006V-MM2. Tracks are built and decoded by the drives' crate,
//! which shares no code with the chip.

mod bus;
mod captures;
mod cases;
mod drives;
mod reading;
mod rig;
mod seeks;
mod separator;
mod writing;
