//! The words that the traces `command`, `phase` and `field` show.

use crate::labels::labels;

labels! {
    /// The eleven commands.
    Operation {
        None = "none",
        Restore = "restore",
        Seek = "seek",
        Step = "step",
        StepIn = "step-in",
        StepOut = "step-out",
        ReadSector = "read-sector",
        WriteSector = "write-sector",
        ReadAddress = "read-address",
        ReadTrack = "read-track",
        WriteTrack = "write-track",
        ForceInterrupt = "force-interrupt",
    }
}

labels! {
    /// Where the sequencer is in its flow chart.
    Phase {
        Idle = "idle",
        Reset = "reset",
        Start = "start",
        SpinUp = "spin-up",
        HeadLoad = "head-load",
        Step = "step",
        Settle = "settle",
        FindId = "find-id",
        ReadId = "read-id",
        FindData = "find-data",
        ReadData = "read-data",
        CountGap = "count-gap",
        WriteData = "write-data",
        FirstByte = "first-byte",
        WaitIndex = "wait-index",
        ReadTrack = "read-track",
        WriteTrack = "write-track",
    }
}

labels! {
    /// The part of the track that the chip takes to be under the head.
    Field {
        None = "none",
        Gap = "gap",
        Zeros = "zeros",
        Sync = "sync",
        Mark = "mark",
        Track = "track",
        Side = "side",
        Sector = "sector",
        Length = "length",
        Data = "data",
        Crc = "crc",
        Raw = "raw",
    }
}
