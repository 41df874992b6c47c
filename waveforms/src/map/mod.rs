//! Pin maps: which of a recording's signals carry which pins. `docs/checking.md` describes the file.
//!
//! A [`PinMap`] is only text. [`pair`] makes one from the usual spellings, and a [`Wiring`] is one
//! resolved against a recording, through which the recording is read as pins.

mod file;
mod lookup;
mod pairing;
mod spelling;
mod stream;
#[cfg(test)]
mod tests;
mod wiring;

pub(crate) use file::Entry;
pub use file::PinMap;
pub(crate) use lookup::{Lookup, one_signal};
pub use pairing::pair;
pub(crate) use spelling::squashed;
pub use stream::PinStream;
pub use wiring::Wiring;
