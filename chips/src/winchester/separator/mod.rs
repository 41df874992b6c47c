//! The Winchester data separator: five parts that turn flux into RD, RCLK and DRUN.
//!
//! ```text
//!         +--------+  RD   +----------+
//! flux -->| shaper |---+-->| one-shot |--> DRUN
//!         +--------+   |   +----------+
//!                      v
//! 10 MHz ------->+----------+ ERROR +--------+ CONTROL +-----+--> 10 MHz
//! RG ----------->|  phase   |------>|  loop  |-------->| VCO |
//!            +-->| detector |       | filter |    +--->|     |--+--> RCLK
//!            |   +----------+       +--------+    |    +-----+  |
//!            |         +---------- RUN -----------+             |
//!            +--------------------------------------------------+
//! ```
//!
//! The WD1002-05 manual names the blocks (8.2.5.2, 9.2). How they are joined, and the restart of the
//! VCO in phase, are inferred from the NGEN manual's theory of operation.
//!
//! The loop is of second order. With a detector that holds its error from pulse to pulse, a filter
//! of gain `G` and time constant `T`, and a VCO whose frequency changes by the fraction `K` a volt,
//! its natural frequency is `√(KG/T)` and its damping `√(KGT)/2`, whatever the data pattern. The
//! defaults make these 50 kHz, a hundredth of the bit rate, and 1: the ten bytes of sync field that
//! are left when RG rises are then five time constants.

pub(super) mod data_run;
pub(super) mod loop_filter;
pub(super) mod phase_detector;
pub(super) mod shaper;
pub(super) mod vco;

/// The control voltage at which the VCO runs at its centre frequency: WD1002-05 manual, 9.2.
const CENTRE_VOLTS: f64 = 2.5;
