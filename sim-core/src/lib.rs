//! The wdsim kernel: time, logic values, components, netlists and the scheduler.
