//! The WD177x and WD279x at their pins, on their boards. Tracks are built and decoded by the drives'
//! crate, which shares no code with the chips.

mod bus;
mod captures;
mod commands;
mod driver;
mod rig;
mod separators;
mod timing;
mod wd177x_cases;
mod wd279x_cases;
mod wd279x_pins;
mod writing;
