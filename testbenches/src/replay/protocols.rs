//! What a judge must know of each family: its bus, registers, commands and handshakes.
//!
//! A device that has no entry here is compared edge for edge.

use wdsim_core::Time;
use wdsim_waveforms::timing::Pin;

/// Pins, each with the level that it has in a cycle.
type Lines = &'static [(&'static str, bool)];

pub(super) struct Port {
    pub(super) address: &'static str,
    /// The address lines that are decoded.
    pub(super) decoded: u32,
    pub(super) data: &'static str,
    pub(super) read: Lines,
    pub(super) write: Lines,
    pub(super) reset: (&'static str, bool),
    /// What the data lines are inverted by.
    pub(super) polarity: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// Status when it is read, and the command when it is written.
    Status,
    /// A second address of the status.
    Alternate,
    Data,
    /// Where the controller takes the heads to be.
    Position,
    /// It tells how far a command got.
    Progress,
    Other,
}

pub(super) struct Register {
    pub(super) address: u32,
    pub(super) name: &'static str,
    pub(super) role: Role,
    /// Whether it reads back what is written.
    pub(super) writable: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Reset,
    /// It steps until the drive says track 0.
    Home,
    Move,
    Transfer,
    /// It ends another command.
    Stop,
}

#[derive(Clone, Copy)]
pub(super) struct Command {
    pub(super) name: &'static str,
    pub(super) kind: Kind,
    /// It cannot end well without a formatted disk.
    pub(super) reads_disk: bool,
    /// Its times depend on where the disk is.
    pub(super) waits: bool,
    /// So do its bytes.
    pub(super) chance_bytes: bool,
    /// It takes a whole track, whose length and framing no data sheet fixes.
    pub(super) raw: bool,
    /// Its requests are for bytes from the host.
    pub(super) writes: bool,
    /// The registers that it sets.
    pub(super) sets: &'static [&'static str],
    /// The names of the status bits after it, from bit 0.
    pub(super) bits: [&'static str; 8],
}

pub(super) struct Protocol {
    pub(super) port: Port,
    pub(super) registers: &'static [Register],
    pub(super) command: fn(u8) -> Command,
    pub(super) reset: Command,
    /// The command that frees a busy controller.
    pub(super) abort: Option<u8>,
    pub(super) busy: u32,
    /// The names of the status bits on which the sources disagree.
    pub(super) open_bits: &'static [&'static str],
    pub(super) request: Option<&'static str>,
    pub(super) interrupt: &'static str,
    /// Each step pin, with its direction pin and the drive's track 0.
    pub(super) steps: &'static [[&'static str; 3]],
    /// Each write gate, with its data where the host alone decides what that is.
    pub(super) writes: &'static [(&'static str, Option<&'static str>)],
    /// The select and the strobe with which the chip fills a buffer over the data lines.
    pub(super) buffer: Option<[&'static str; 2]>,
    /// Outputs that hold a level.
    pub(super) levels: &'static [&'static str],
    /// Those of them that end after a count of index pulses.
    pub(super) timeouts: &'static [&'static str],
    pub(super) flux: &'static [&'static str],
    pub(super) index: &'static [&'static str],
    /// How far a device's answer may be from the model's, where the data sheets give no figure.
    pub(super) latency: Time,
    /// The same for the ends of a write gate: two bytes on a floppy.
    pub(super) splice: Time,
}

impl Protocol {
    /// Whether a pin keeps time of its own, whatever the controller does.
    pub(super) fn turns(&self, pin: &Pin) -> bool {
        let name = pin.name.as_str();
        pin.clock || self.flux.contains(&name) || self.index.contains(&name)
    }

    pub(super) fn register(&self, address: u32) -> Option<&'static Register> {
        self.registers
            .iter()
            .find(|register| register.address & self.port.decoded == address & self.port.decoded)
    }
}

pub(super) fn find(family: &str) -> Option<&'static Protocol> {
    Some(match family {
        "wd1770" | "wd1772" => &WD177X,
        "wd2793" | "wd2797" => &WD279X,
        "wd2791" | "wd2795" => &WD279X_INVERTED,
        "wd1010" => &WD1010,
        "wd1002-05" | "wd1002-hdo" => &WD1002,
        "wd1006v-mm1" | "wd1006v-mm2" => &WD1006V,
        _ => return None,
    })
}

pub(super) const INDEX_BIT: &str = "Index";
pub(super) const TRACK_0_BIT: &str = "Track 0";
pub(super) const TIMEOUT_BITS: [&str; 2] = ["Motor On", "Head Loaded"];

const fn command(
    name: &'static str,
    kind: Kind,
    sets: &'static [&'static str],
    bits: [&'static str; 8],
) -> Command {
    let transfer = matches!(kind, Kind::Transfer);
    Command {
        name,
        kind,
        reads_disk: transfer,
        waits: transfer,
        chance_bytes: false,
        raw: false,
        writes: false,
        sets,
        bits,
    }
}

const fn register(address: u32, name: &'static str, role: Role) -> Register {
    Register { address, name, role, writable: !matches!(role, Role::Status | Role::Alternate) }
}

const TYPE_I: [&str; 8] =
    ["Busy", INDEX_BIT, TRACK_0_BIT, "CRC Error", "Seek Error", "Spin-Up", "Write Protect", "Motor On"];
const TYPE_II: [&str; 8] =
    ["Busy", "DRQ", "Lost Data", "CRC Error", "Record Not Found", "Record Type", "Write Protect", "Motor On"];

fn floppy(byte: u8) -> Command {
    let moving = |name, kind, sets| {
        let verifies = byte & 0x04 != 0;
        Command { reads_disk: verifies, waits: verifies, ..command(name, kind, sets, TYPE_I) }
    };
    let transfer = |name, sets| command(name, Kind::Transfer, sets, TYPE_II);
    let sector: &[&str] = if byte & 0x10 != 0 { &["Sector", "Data"] } else { &["Data"] };
    match byte >> 4 {
        0 => moving("Restore", Kind::Home, &["Track", "Data"]),
        1 => moving("Seek", Kind::Move, &["Track"]),
        2 | 3 => moving("Step", Kind::Move, &["Track"]),
        4 | 5 => moving("Step-In", Kind::Move, &["Track"]),
        6 | 7 => moving("Step-Out", Kind::Move, &["Track"]),
        8 | 9 => transfer("Read Sector", sector),
        10 | 11 => Command { writes: true, ..transfer("Write Sector", sector) },
        12 => Command { chance_bytes: true, ..transfer("Read Address", &["Sector", "Data"]) },
        13 => Command { waits: byte & 0x04 != 0, ..command("Force Interrupt", Kind::Stop, &[], TYPE_I) },
        14 => Command { raw: true, ..transfer("Read Track", &["Data"]) },
        _ => Command { raw: true, reads_disk: false, writes: true, ..transfer("Write Track", &["Data"]) },
    }
}

/// With `h` clear, a WD177x may wait for its motor.
fn wd177x(byte: u8) -> Command {
    let command = floppy(byte);
    Command { waits: command.waits || command.kind != Kind::Stop && byte & 0x08 == 0, ..command }
}

const fn with_ready(mut command: Command) -> Command {
    command.bits[7] = "Not Ready";
    if !matches!(command.kind, Kind::Transfer) {
        command.bits[5] = "Head Loaded";
    }
    command
}

const FLOPPY_PORT: Port = Port {
    address: "A",
    decoded: 3,
    data: "DAL",
    read: &[("CS_n", false), ("RE_n", false)],
    write: &[("CS_n", false), ("WE_n", false)],
    reset: ("MR_n", false),
    polarity: 0,
};

const WD177X: Protocol = Protocol {
    port: Port {
        read: &[("RW", true), ("CS_n", false)],
        write: &[("RW", false), ("CS_n", false)],
        ..FLOPPY_PORT
    },
    registers: &[
        register(0, "Status", Role::Status),
        register(1, "Track", Role::Position),
        register(2, "Sector", Role::Other),
        register(3, "Data", Role::Data),
    ],
    command: wd177x,
    reset: command("Reset", Kind::Reset, &["Sector"], TYPE_I),
    abort: Some(0xD0),
    busy: 0x01,
    open_bits: &["Spin-Up"],
    request: Some("DRQ"),
    interrupt: "INTRQ",
    steps: &[["STEP", "DIRC", "TR00_n"]],
    writes: &[("WG", Some("WD"))],
    buffer: None,
    levels: &["MO"],
    timeouts: &["MO"],
    flux: &["RD_n"],
    index: &["IP_n"],
    latency: Time::us(250),
    splice: Time::us(64),
};

const WD279X: Protocol = Protocol {
    port: FLOPPY_PORT,
    command: |byte| with_ready(floppy(byte)),
    reset: with_ready(command("Reset", Kind::Home, &["Track", "Sector"], TYPE_I)),
    open_bits: &[],
    levels: &["HLD", "SSO"],
    timeouts: &["HLD"],
    flux: &["RAW_READ_n"],
    ..WD177X
};

const WD279X_INVERTED: Protocol = Protocol { port: Port { polarity: 0xFF, ..FLOPPY_PORT }, ..WD279X };

const WINCHESTER: [&str; 8] =
    ["Error", "bit 1", "Corrected", "DRQ", "Seek Complete", "Write Fault", "Ready", "Busy"];
const AT: [&str; 8] =
    ["Error", INDEX_BIT, "Corrected", "DRQ", "Seek Complete", "Write Fault", "Ready", "Busy"];

fn winchester(byte: u8) -> Command {
    let of = |name, kind, sets| command(name, kind, sets, WINCHESTER);
    let transfer = |name| of(name, Kind::Transfer, &["Error", "Sector Count", "Sector Number"]);
    match byte >> 4 {
        1 => of("Restore", Kind::Home, &["Error"]),
        2 => transfer("Read Sector"),
        3 => transfer("Write Sector"),
        4 => Command { chance_bytes: true, ..of("Scan ID", Kind::Transfer, &["Error"]) },
        5 => Command { reads_disk: false, ..transfer("Format Track") },
        7 => of("Seek", Kind::Move, &["Error"]),
        9 => Command { waits: true, ..of("Test", Kind::Move, &["Error"]) },
        _ => of("An undefined command", Kind::Move, &["Error"]),
    }
}

fn at(byte: u8) -> Command {
    let command = Command { bits: AT, ..winchester(byte) };
    match byte {
        0x40..=0x4F => Command { name: "Read Verify", chance_bytes: false, ..command },
        0x90 => Command { name: "Diagnose", ..command },
        0x91 => Command { name: "Set Parameters", ..command },
        _ => command,
    }
}

const fn task_file(base: u32, alternate: u32) -> [Register; 9] {
    [
        register(base, "Data", Role::Data),
        Register { writable: false, ..register(base + 1, "Error", Role::Progress) },
        register(base + 2, "Sector Count", Role::Progress),
        register(base + 3, "Sector Number", Role::Progress),
        register(base + 4, "Cylinder Low", Role::Other),
        register(base + 5, "Cylinder High", Role::Other),
        register(base + 6, "SDH", Role::Other),
        register(base + 7, "Status", Role::Status),
        register(alternate, "Status", Role::Alternate),
    ]
}

const WD1002: Protocol = Protocol {
    port: Port { decoded: 7, ..FLOPPY_PORT },
    registers: &task_file(0, 7),
    command: winchester,
    reset: Command { waits: true, ..command("Reset", Kind::Reset, &["Error"], WINCHESTER) },
    abort: None,
    busy: 0x80,
    open_bits: &[],
    request: Some("DRQ"),
    interrupt: "INTRQ",
    steps: &[["HD_STEP_n", "HD_DIR_n", "HD_TRK00_n"], ["FD_STEP_n", "FD_DIR_n", "FD_TRK00_n"]],
    writes: &[("HD_WGATE_n", Some("HD_WDATA")), ("FD_WGATE_n", Some("FD_WDATA_n"))],
    buffer: None,
    levels: &["HD_HS0_n", "HD_HS1_n", "HD_HS2_n", "HD_DS0_n", "HD_DS1_n", "HD_DS2_n"],
    timeouts: &[],
    flux: &["HD_RDATA", "FD_RDATA_n"],
    index: &["HD_INDEX_n", "FD_INDEX_n"],
    // The firmware is lost, so all of its times are inferred.
    latency: Time::ms(2),
    splice: Time::us(64),
};

const WD1010: Protocol = Protocol {
    port: Port { data: "D", ..WD1002.port },
    reset: command("Reset", Kind::Reset, &[], WINCHESTER),
    request: Some("BDRQ"),
    steps: &[["STEP", "DIRIN", "TK000"]],
    writes: &[("WG", None)],
    buffer: Some(["BCS_n", "WE_n"]),
    levels: &[],
    flux: &["RD", "DRUN", "RCLK", "HD_RDATA"],
    index: &["INDEX", "HD_INDEX_n"],
    latency: Time::us(250),
    ..WD1002
};

const WD1006V: Protocol = Protocol {
    port: Port {
        address: "SA",
        // Bit 7 tells the secondary addresses from the primary ones.
        decoded: 0x37F,
        data: "SD",
        read: &[("AEN", false), ("IOR_n", false)],
        write: &[("AEN", false), ("IOW_n", false)],
        reset: ("RST", true),
        polarity: 0,
    },
    registers: &task_file(0x1F0, 0x3F6),
    command: at,
    reset: Command { bits: AT, ..WD1002.reset },
    request: None,
    interrupt: "IRQ14",
    steps: &[["HD_STEP_n", "HD_DIR_n", "HD_TRK00_n"]],
    writes: &[("HD_WGATE_n", Some("HD_WDATA"))],
    levels: &["HD_HS0_n", "HD_HS1_n", "HD_HS2_n"],
    ..WD1002
};
