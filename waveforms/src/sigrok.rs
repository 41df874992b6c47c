//! sigrok session files (`.sr`), as PulseView and `sigrok-cli` save them: a ZIP archive of a
//! `metadata` text and raw logic samples. Analog channels are left out.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use wdsim_core::{Error, Result, files};
use zip::ZipArchive;

const METADATA_LIMIT: u64 = 1 << 20;
/// Samples may unpack to any size, but past this they must hold some signal: deflate packs better
/// than `BOMB_RATIO` only what never varies.
const BOMB_SIZE: u64 = 1 << 30;
const BOMB_RATIO: u64 = 1000;
/// Bytes in one sample: 128 channels.
const UNIT_LIMIT: usize = 16;
/// What [`Capture::edges`] keeps in memory: several hundred hard-disk turns.
const EDGE_LIMIT: usize = 100_000_000;

/// An open capture.
#[derive(Debug)]
pub struct Capture {
    path: PathBuf,
    archive: ZipArchive<BufReader<File>>,
    sample_rate: u64,
    channels: Vec<String>,
    /// Each channel's bit in a sample. Disabled probes leave gaps.
    bits: Vec<u32>,
    unit: usize,
    /// The archive's members that hold samples, in time order.
    chunks: Vec<String>,
}

/// Every edge of a capture.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edges {
    /// The length of the capture, in samples.
    pub samples: u64,
    /// In the order of [`Capture::channels`].
    pub channels: Vec<ChannelEdges>,
}

/// The edges of one channel.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ChannelEdges {
    /// The probe's name.
    pub name: String,
    /// The level of sample 0.
    pub initial: bool,
    /// The number of each sample that differs from the one before.
    pub toggles: Vec<u64>,
}

impl Capture {
    /// Reads the capture's description. The samples are read by [`edges`](Self::edges).
    pub fn open(path: &Path) -> Result<Capture> {
        let file = File::open(path).map_err(|cause| Error::io("read", path, &cause))?;
        Capture::describe(path, file).map_err(|error| error.in_file(path))
    }

    fn describe(path: &Path, file: File) -> Result<Capture> {
        let packed = file.metadata().map_err(|cause| Error::io("read", path, &cause))?.len();
        let mut archive = ZipArchive::new(BufReader::new(file))
            .map_err(|_| Error::new("it is not a sigrok session, or it is cut short: no ZIP directory"))?;
        let mut bytes = Vec::new();
        archive
            .by_name("metadata")
            .map_err(|_| Error::new("it is a ZIP archive, but not a sigrok session: it has no `metadata`"))?
            .take(METADATA_LIMIT)
            .read_to_end(&mut bytes)
            .map_err(|cause| Error::new(format!("its `metadata` is damaged: {cause}")))?;
        let text = files::decode_text(&bytes)?;
        let pairs = text.lines().filter_map(|line| line.split_once('='));
        let keys: HashMap<&str, &str> = pairs.map(|(key, value)| (key.trim(), value.trim())).collect();

        let stem = keys.get("capturefile").ok_or_else(|| Error::new("it has no logic channels"))?;
        let rate = keys.get("samplerate").copied().unwrap_or_default();
        let sample_rate =
            parse_rate(rate).ok_or_else(|| Error::new(format!("`{rate}` is not a usable sample rate")))?;
        let unit = keys.get("unitsize").and_then(|unit| unit.parse().ok());
        let unit = unit
            .filter(|unit| (1..=UNIT_LIMIT).contains(unit))
            .ok_or_else(|| Error::new(format!("its `unitsize` is not from 1 to {UNIT_LIMIT}")))?;
        let (bits, channels): (Vec<u32>, Vec<String>) = (0..unit as u32 * 8)
            .filter_map(|bit| {
                Some((bit, keys.get(format!("probe{}", bit + 1).as_str())?.replace("\\s", " ")))
            })
            .unzip();
        if channels.is_empty() {
            return Err(Error::new("it has no logic channels"));
        }

        let number = |name: &str| match name.strip_prefix(stem)? {
            "" => Some(1),
            rest => rest.strip_prefix('-')?.parse::<usize>().ok(),
        };
        let mut chunks: Vec<(usize, String)> =
            archive.file_names().filter_map(|name| Some((number(name)?, name.to_owned()))).collect();
        chunks.sort();
        if let Some(missing) = (1..=chunks.len().max(1)).find(|n| chunks.get(n - 1).map(|c| c.0) != Some(*n))
        {
            return Err(Error::new(format!("its samples `{stem}-{missing}` are missing")));
        }
        let chunks = chunks.into_iter().map(|(_, name)| name).collect();
        let mut capture =
            Capture { path: path.to_owned(), archive, sample_rate, channels, bits, unit, chunks };
        let unpacked = capture.samples() * unit as u64;
        if unpacked > BOMB_SIZE.max(packed.saturating_mul(BOMB_RATIO)) {
            return Err(Error::new(format!(
                "its samples unpack to {} MiB, which is past the limit of {} MiB or {BOMB_RATIO} times the file",
                unpacked >> 20,
                BOMB_SIZE >> 20
            )));
        }
        Ok(capture)
    }

    /// Samples a second.
    pub fn sample_rate(&self) -> u64 {
        self.sample_rate
    }

    /// The names of the logic probes that were enabled.
    pub fn channels(&self) -> &[String] {
        &self.channels
    }

    /// The number of samples that the archive's directory promises.
    pub(crate) fn samples(&mut self) -> u64 {
        let sizes = self.chunks.iter().filter_map(|name| Some(self.archive.by_name(name).ok()?.size()));
        sizes.fold(0, u64::saturating_add) / self.unit as u64
    }

    /// Reads every edge into memory.
    pub fn edges(&mut self) -> Result<Edges> {
        let empty = |name: &String| ChannelEdges { name: name.clone(), initial: false, toggles: Vec::new() };
        let mut channels: Vec<ChannelEdges> = self.channels.iter().map(empty).collect();
        let mut count = 0;
        let samples = self.scan(|sample, channel, level| {
            if sample == 0 {
                channels[channel].initial = level;
                return Ok(());
            }
            channels[channel].toggles.push(sample);
            count += 1;
            if count > EDGE_LIMIT {
                return Err(Error::new(format!("it has more than the limit of {EDGE_LIMIT} edges")));
            }
            Ok(())
        })?;
        Ok(Edges { samples, channels })
    }

    /// Gives `(sample, channel, level)` for every channel at sample 0 and for each change after it,
    /// and returns the number of samples.
    pub(crate) fn scan(&mut self, mut change: impl FnMut(u64, usize, bool) -> Result<()>) -> Result<u64> {
        let unit = self.unit;
        let mut buffer = vec![0; unit << 16];
        let (mut held, mut samples) = (0, 0);
        let mut previous: Option<u128> = None;
        for name in &self.chunks {
            let damaged = |cause: String| {
                Error::new(format!("its samples `{name}` are damaged: {cause}")).in_file(&self.path)
            };
            let mut chunk = self.archive.by_name(name).map_err(|cause| damaged(cause.to_string()))?;
            let mut left = chunk.size();
            loop {
                let count = chunk.read(&mut buffer[held..]).map_err(|cause| damaged(cause.to_string()))?;
                if count == 0 {
                    break;
                }
                left = left
                    .checked_sub(count as u64)
                    .ok_or_else(|| damaged("they are longer than stated".into()))?;
                held += count;
                let whole = held - held % unit;
                let mut at = 0;
                while at < whole {
                    let mut bytes = [0; UNIT_LIMIT];
                    bytes[..unit].copy_from_slice(&buffer[at..at + unit]);
                    let word = u128::from_le_bytes(bytes);
                    let changed = previous.replace(word).map_or(u128::MAX, |before| before ^ word);
                    for (channel, bit) in self.bits.iter().enumerate() {
                        if changed >> bit & 1 != 0 {
                            change(samples + (at / unit) as u64, channel, word >> bit & 1 != 0)
                                .map_err(|error| error.in_file(&self.path))?;
                        }
                    }
                    // A run of equal samples is a run of bytes that equal those one sample back.
                    let pairs = buffer[at..whole].iter().zip(&buffer[at + unit..whole]);
                    at += unit + pairs.take_while(|(a, b)| a == b).count() / unit * unit;
                }
                samples += (whole / unit) as u64;
                buffer.copy_within(whole..held, 0);
                held -= whole;
            }
        }
        if samples == 0 {
            return Err(Error::new("it holds no samples").in_file(&self.path));
        }
        Ok(samples)
    }
}

/// Reads `100 MHz`, `1.5 kHz` or a bare count of hertz, from 1 Hz to 1 THz.
pub(crate) fn parse_rate(text: &str) -> Option<u64> {
    let text = text.trim().to_lowercase();
    let number = text.trim_end_matches("hz");
    let scaled = [('k', 1e3), ('m', 1e6), ('g', 1e9)]
        .into_iter()
        .find_map(|(prefix, scale)| Some((number.strip_suffix(prefix)?, scale)));
    let (number, scale) = scaled.unwrap_or((number, 1.0));
    let rate = number.trim().replace(',', ".").parse::<f64>().ok()? * scale;
    (1.0..=1e12).contains(&rate).then(|| rate.round() as u64)
}

#[cfg(test)]
pub(crate) mod tests {
    use std::io::Write;

    use super::*;

    pub(crate) fn session(members: &[(&str, &[u8])]) -> tempfile::NamedTempFile {
        let file = tempfile::Builder::new().suffix(".sr").tempfile().unwrap();
        let mut zip = zip::ZipWriter::new(file.reopen().unwrap());
        for (name, bytes) in members {
            zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
            zip.write_all(bytes).unwrap();
        }
        zip.finish().unwrap();
        file
    }

    const WIDE: &[u8] =
        b"[device 1]\ncapturefile=logic-1\nsamplerate=1.5 MHz\nprobe2=a\nprobe10=b\nunitsize=2\n";

    #[test]
    fn finds_edges_across_chunks_and_skips_disabled_probes() {
        let file = session(&[
            ("metadata", WIDE),
            ("logic-1-2", &[2, 1, 2, 1, 0]),
            ("logic-1-1", &[2, 0, 2, 0, 3, 0, 0]),
        ]);
        let mut capture = Capture::open(file.path()).unwrap();
        assert_eq!(capture.sample_rate(), 1_500_000);
        let edges = capture.edges().unwrap();
        assert_eq!(edges.samples, 6);
        let [a, b] = &edges.channels[..] else { panic!("two channels") };
        assert_eq!((a.name.as_str(), a.initial, &a.toggles[..]), ("a", true, &[3][..]));
        assert_eq!((b.name.as_str(), b.initial, &b.toggles[..]), ("b", false, &[3, 5][..]));
    }

    #[test]
    fn refuses_a_bomb_whether_it_states_its_size_or_not() {
        for (stated, reason) in [(2u32 << 30, "past the limit"), (2, "longer than stated")] {
            let file = session(&[("metadata", WIDE), ("logic-1-1", &[0; 1000])]);
            let mut bytes = std::fs::read(file.path()).unwrap();
            let entry = bytes.windows(4).rposition(|mark| mark == b"PK\x01\x02").unwrap();
            bytes[entry + 24..][..4].copy_from_slice(&stated.to_le_bytes());
            std::fs::write(file.path(), bytes).unwrap();
            let error = Capture::open(file.path()).and_then(|mut capture| capture.edges()).unwrap_err();
            assert!(error.message().contains(reason), "{error}");
        }
    }

    #[test]
    fn refuses_a_missing_chunk_and_other_archives() {
        let refusal = |members| Capture::open(session(members).path()).unwrap_err().message().to_owned();
        assert_eq!(
            refusal(&[("metadata", WIDE), ("logic-1-2", b"ab")]),
            "its samples `logic-1-1` are missing"
        );
        assert!(refusal(&[("readme", b"")]).contains("not a sigrok session"));
    }
}
