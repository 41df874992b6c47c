//! What sets one floppy controller apart from the next.
//!
//! Times are counts of CLK. A *cell* is half a bit on the disk, and also one step of the
//! microcode; a *millisecond* is one at the datasheet's clock (8 MHz or 2 MHz).

/// The WD177x runs the spindle motor; the WD279x loads the head and watches READY.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Family {
    Wd177x,
    Wd279x,
}

/// What bits 3 and 1 of a Type II command say about the side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    /// Nothing: they are `h` and `P`.
    Ignored,
    /// `S` is the side to expect, if `C` is set. Pin 25 is ENMF_n.
    Compared,
    /// `U` goes to SSO and is always compared; `L` picks the table of sector lengths.
    Selected,
}

/// The figures that the chips of a family share.
#[derive(Debug)]
pub(super) struct Counts {
    /// CLK periods in an MFM cell.
    pub(super) cell: u64,
    /// CLK periods in a millisecond.
    pub(super) millisecond: u64,
    /// Whole cells from a write to Track or Sector until the register holds the value.
    pub(super) register_latency: u64,
    /// Whole cells from a write to Command until the chip acts on it.
    pub(super) command_latency: u64,
    /// Cells from the last CRC byte of a written sector to INTRQ.
    pub(super) write_to_interrupt: u64,
    /// Index pulses with no command, after which MO or HLD falls.
    pub(super) idle_index_pulses: u64,
    /// Index pulses after which a verify gives up.
    pub(super) verify_index_pulses: u64,
    /// Bytes after an FM ID field in which no data mark is seen.
    pub(super) fm_blind_bytes: u64,
}

/// WD177X-00 datasheet, but for the blind bytes, which Chris Evans measured on a WD1770. The
/// latencies are inferred: the datasheet gives only the longest that a host need wait.
const WD177X_COUNTS: Counts = Counts {
    cell: 16,
    millisecond: 8000,
    register_latency: 6,
    command_latency: 7,
    write_to_interrupt: 12,
    idle_index_pulses: 9,
    verify_index_pulses: 6,
    fm_blind_bytes: 14,
};

/// WD279X-02 and TMS279X datasheets, with the latencies inferred in the same way.
const WD279X_COUNTS: Counts = Counts {
    cell: 2,
    millisecond: 2000,
    register_latency: 3,
    command_latency: 5,
    write_to_interrupt: 10,
    idle_index_pulses: 15,
    verify_index_pulses: 5,
    fm_blind_bytes: 0,
};

/// One chip.
#[derive(Debug)]
pub(super) struct Variant {
    pub(super) family: Family,
    pub(super) counts: Counts,
    /// Milliseconds a step, by `r1 r0`.
    pub(super) step_rates: [u64; 4],
    /// Milliseconds of head settling, for `V` and `E`.
    pub(super) settle: u64,
    pub(super) side: Side,
    pub(super) inverted_bus: bool,
}

const fn wd177x(step_rates: [u64; 4], settle: u64) -> Variant {
    let (family, counts) = (Family::Wd177x, WD177X_COUNTS);
    Variant { family, counts, step_rates, settle, side: Side::Ignored, inverted_bus: false }
}

const fn wd279x(side: Side, inverted_bus: bool) -> Variant {
    let (family, counts) = (Family::Wd279x, WD279X_COUNTS);
    Variant { family, counts, step_rates: [3, 6, 10, 15], settle: 15, side, inverted_bus }
}

pub(super) static WD1770: Variant = wd177x([6, 12, 20, 30], 30);
pub(super) static WD1772: Variant = wd177x([6, 12, 2, 3], 15);
pub(super) static WD2791: Variant = wd279x(Side::Compared, true);
pub(super) static WD2793: Variant = wd279x(Side::Compared, false);
pub(super) static WD2795: Variant = wd279x(Side::Selected, true);
pub(super) static WD2797: Variant = wd279x(Side::Selected, false);
