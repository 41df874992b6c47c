//! Timing rules as data, and the checker that applies them to any waveform.
//!
//! A [`Spec`] compiles to a small circuit that finds events and keeps state, and one rule for each
//! row of its tables. A [`Checker`] runs both over pin changes, and knows nothing of where they come
//! from. `docs/timing-specs.md` describes the format.

mod agenda;
mod breaker;
mod checker;
mod circuit;
mod expr;
mod format;
mod gauge;
mod limits;
mod live;
mod load;
mod meter;
mod report;
mod rules;
mod spec;
mod sums;
mod syntax;
mod tally;
#[cfg(test)]
mod tests;

pub use breaker::{Breaker, RowTest};
pub use checker::{CheckOptions, Checker};
pub use limits::Limits;
pub use live::{LiveChecker, Watch};
pub use report::{Breach, Reason, Report, Row, Span, Sum, Verdict};
pub use spec::{Basis, Direction, Heading, Library, Pin, Spec};
