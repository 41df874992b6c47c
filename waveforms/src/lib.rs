//! Waveform files and timing rules for wdsim.
