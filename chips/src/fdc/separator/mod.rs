//! Data separators: read pulses in, a window for each cell out.

mod analog;
mod digital;

pub(super) use analog::Vco;
pub(super) use digital::{Design, Ring};

/// A read clock that pulses pull into step.
///
/// Between pulses its windows follow a closed form, so its owner need not run for each of them.
pub(super) trait Separator {
    /// Its measure of time: CLK cycles, or picoseconds.
    type Instant: Copy + Ord;

    /// Starts a first window, as the microcode lets read data in. That window takes no pulse, so
    /// it cannot matter whether the drive was making any while nothing listened.
    fn restart(&mut self, now: Self::Instant, fm: bool);

    /// The end of the window `ahead` after the open one, if no more pulses come.
    fn window_end(&self, ahead: u64) -> Self::Instant;

    /// Whether the open window is in its last quarter.
    fn is_closing(&self, now: Self::Instant) -> bool;

    /// Closes the open window and opens the next.
    fn next_window(&mut self);

    /// Closes at once many, but never all, of the windows that have ended. Returns how many.
    fn skip_windows(&mut self, now: Self::Instant) -> u64;

    /// Corrects for a pulse in the open window. False if the pulse is not seen.
    fn pulse(&mut self, now: Self::Instant) -> bool;
}
