//! The parts that only the WD1002-05 and WD1002-HDO have: the WD1014, the WD1015 and the host
//! interface logic.
//!
//! No pinout of either chip survives, nor the firmware. Their ports, their delays and the protocol
//! between them are inferred from section 8 of the WD1002-05/HDO OEM Manual. Sections and tables
//! that this module cites are that manual's.
//!
//! All three sit on one inner bus with the WD1010, the WD2797 and the sector buffer. It has one
//! master at a time: the host while `BUSY` is low, the WD1010 while its `BCS_n` is low, and
//! otherwise the WD1015.

mod host_logic;
mod registers;
mod wd1014;
mod wd1015;

use wdsim_core::PartType;

/// The parts of this module.
pub(crate) const PARTS: &[PartType] = &[host_logic::HOST_LOGIC, wd1014::WD1014, wd1015::WD1015];
