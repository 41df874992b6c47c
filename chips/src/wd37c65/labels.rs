//! The words that the traces `command`, `phase` and `field` show.

use crate::labels::labels;

labels! {
    /// The fifteen commands.
    Operation {
        None = "none",
        ReadData = "read-data",
        ReadDeleted = "read-deleted",
        WriteData = "write-data",
        WriteDeleted = "write-deleted",
        ReadTrack = "read-track",
        ReadId = "read-id",
        Format = "format",
        ScanEqual = "scan-equal",
        ScanLow = "scan-low",
        ScanHigh = "scan-high",
        Recalibrate = "recalibrate",
        Seek = "seek",
        SenseInterrupt = "sense-interrupt",
        Specify = "specify",
        SenseDrive = "sense-drive",
        Invalid = "invalid",
    }
}

labels! {
    /// Where the microcode is. All from `head-load` on are the execution phase.
    Phase {
        Reset = "reset",
        Idle = "idle",
        Command = "command",
        Result = "result",
        HeadLoad = "head-load",
        WaitIndex = "wait-index",
        FindId = "find-id",
        FindData = "find-data",
        ReadData = "read-data",
        CountGap = "count-gap",
        WriteData = "write-data",
        Format = "format",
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
        Id = "id",
        Data = "data",
        Crc = "crc",
    }
}
