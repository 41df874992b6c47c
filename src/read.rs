//! `wdsim read`.

use std::io::Write;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use wdsim_core::files::{self, OutputFile};
use wdsim_core::{Error, Result, Time};
use wdsim_drives::formats::Format;
use wdsim_drives::smd::Pack;
use wdsim_drives::{Disk, Kind};
use wdsim_testbenches::read::{ReadOptions, Reading, Remark, SectorRead, read_disk, read_pack};
use wdsim_testbenches::{Bench, media};

use crate::disk_flags::{self, DiskFlags};
use crate::{Status, console, simulating};

/// Without `--all`, every sector is listed up to this many, and past it only those with something to say.
const LISTED: usize = 40;

/// Put a disk image or a flux capture in a board's drive, and read every sector over the host bus
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  wdsim read disk.scp --board wd1772 -o disk.img\n  \
    wdsim read track.sr --board wd1002-05 --channel D0 --json")]
pub(crate) struct Args {
    /// A disk image, a flux capture, a folder of KryoFlux streams, or a waveform of read data
    file: PathBuf,
    /// A built-in board (see `wdsim list boards`), or a netlist file
    #[arg(long)]
    board: String,
    /// Write the data here, in cylinder, head, sector order, with zeros where none came
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The drive's model (360k, 720k, 1.2m, 1.44m, 8-inch, m4853, tm251, tm252, general, 9762), or its socket (fd1, hd2)
    #[arg(long, value_name = "TYPE")]
    drive: Vec<String>,
    /// Read only these cylinders, such as 0-9 or 39
    #[arg(long, value_name = "RANGE", value_parser = parse_range)]
    cylinders: Option<RangeInclusive<u16>>,
    /// Read only these heads
    #[arg(long, value_name = "RANGE", value_parser = parse_range)]
    heads: Option<RangeInclusive<u16>>,
    /// How often to ask again for a floppy's sector that has a data error
    #[arg(long, value_name = "N", default_value_t = ReadOptions::default().retries, value_parser = clap::value_parser!(u32).range(..=100))]
    retries: u32,
    /// List every sector, however many there are
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    disk: DiskFlags,
    #[command(flatten)]
    simulating: simulating::Flags,
}

enum Medium {
    Disk(Disk),
    Pack(Pack),
}

fn parse_range(text: &str) -> Result<RangeInclusive<u16>, String> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match (first.trim().parse(), last.trim().parse()) {
        (Ok(first), Ok(last)) if first <= last => Ok(first..=last),
        _ => Err("write one number, or the first and the last as 0-9".to_owned()),
    }
}

pub(crate) fn run(args: &Args, json: bool) -> Result<Status> {
    let mut media_options = args.disk.options()?;
    // Real flux breaks the rules for read data at every write splice, and that is nobody's fault.
    let mut bench = Bench::with(&args.board, &args.simulating.settings().with_watch(None))?;
    let output = args.output.as_deref().map(|path| {
        files::refuse_overwriting(path, media::inputs(&args.file).iter().chain(bench.inputs()))?;
        if Format::for_path(path).is_ok_and(|format| format != Format::Raw && format != Format::Edsk) {
            let error = Error::new("`read` writes sector data alone, and this name is another format's");
            return Err(error.in_file(path).with_help("write to an .img file, and `wdsim convert` that"));
        }
        OutputFile::create(path)
    });
    let output = output.transpose()?;

    let drives = bench.drives();
    let socket = |name: &String| drives.iter().find(|(drive, _)| drive.eq_ignore_ascii_case(name));
    let kinds: Vec<Kind> = args
        .drive
        .iter()
        .find_map(socket)
        .map_or(drives.iter().map(|drive| drive.1).collect(), |drive| vec![drive.1]);
    media_options.kind =
        media_options.kind.or(kinds.first().copied().filter(|first| kinds.iter().all(|kind| kind == first)));
    let mut options = ReadOptions::default();
    (options.encoding, options.bit_rate, options.check) =
        (media_options.encoding, media_options.bit_rate, media_options.check);
    let smd = args
        .drive
        .iter()
        .find_map(socket)
        .or(drives.first())
        .is_some_and(|drive| bench.takes_packs(&drive.0));
    let medium = if smd {
        Medium::Pack(Pack::load(&args.file, &media_options)?)
    } else {
        media_options.check = media_options.check.or(bench.usual_check());
        let mut disk = disk_flags::load(&args.file, &media_options)?;
        if disk.kind() == Kind::Floppy
            && media_options.rpm.is_none()
            && matches!(options.bit_rate, Some(150_000 | 300_000))
        {
            disk.set_rpm(360);
        }
        Medium::Disk(disk)
    };

    let kind = if let Medium::Disk(disk) = &medium { disk.kind() } else { Kind::Hard };
    let first_fitting = drives.iter().find(|drive| drive.1 == kind);
    options.drive = args.drive.iter().find_map(socket).or(first_fitting).map(|drive| drive.0.clone());
    for (drive, model) in options.drive.iter().zip(args.drive.iter().rfind(|name| socket(name).is_none())) {
        bench.configure(drive, "model", model.as_str())?;
    }
    options.cylinders = args.cylinders.clone().unwrap_or(options.cylinders);
    options.heads = args.heads.clone().unwrap_or(options.heads);
    options.retries = args.retries;

    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} tracks, {eta} left")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(1).with_style(style).with_finish(ProgressFinish::AndClear);
    let progress = |done: usize, total: usize| {
        bar.set_length(total as u64);
        bar.set_position(done as u64);
    };
    let reading = match &medium {
        Medium::Disk(disk) => read_disk(&mut bench, disk, &options, progress),
        Medium::Pack(pack) => read_pack(&mut bench, pack, &options, progress),
    };
    let reading = reading.map_err(|error| error.in_file(&args.file))?;
    bar.finish_and_clear();

    // With no sector, an older file of that name is worth more than an empty one.
    if let Some(output) = output.filter(|_| !reading.sectors.is_empty()) {
        write_data(output, &reading)?;
    }
    console::print(&if json {
        format!("{:#}", to_json(&reading, bench.now()))
    } else {
        text(&reading, bench.now(), args.all)
    })?;
    for remark in &reading.remarks {
        console::note(&format!(
            "{}: {}",
            if remark.serious { "warning" } else { "note" },
            remark_text(remark)
        ));
    }
    let findings = bench.finish();
    for violation in findings.failures().iter().take(3) {
        console::note(&format!("warning: at {}: {}", violation.time, violation.message));
    }
    Ok(Status::fine_if(reading.is_whole() && findings.failures().is_empty()))
}

fn write_data(mut output: OutputFile, reading: &Reading) -> Result<()> {
    for sector in &reading.sectors {
        let mut data = sector.outcome.data.clone();
        data.resize(sector.mode.size, 0);
        output.write_all(&data).map_err(|cause| Error::io("write", output.path(), &cause))?;
    }
    output.commit()
}

/// `None` if the controller gave no data.
fn hash(sector: &SectorRead) -> Option<String> {
    (!sector.outcome.data.is_empty()).then(|| format!("{:x}", Sha256::digest(&sector.outcome.data)))
}

fn to_json(reading: &Reading, simulated: Time) -> Value {
    let sector = |sector: &SectorRead| {
        json!({
            "cylinder": sector.id.cylinder,
            "head": sector.id.head,
            "sector": sector.id.sector,
            "size": sector.mode.size,
            "data_ok": sector.data_ok(),
            "corrected": sector.outcome.corrected,
            "deleted": sector.outcome.deleted,
            "bad_block": sector.outcome.bad_block,
            "sha256": hash(sector),
            "found": sector.outcome.found,
            "track": [sector.track.0, sector.track.1],
            "encoding": sector.mode.encoding.to_string(),
            "bit_rate": sector.mode.bit_rate,
            "status": sector.outcome.status,
            "error": sector.outcome.error,
        })
    };
    let remark = |remark: &Remark| json!({ "tracks": remark.tracks, "message": remark.message, "serious": remark.serious });
    json!({
        "simulated_s": simulated.as_secs_f64(),
        "sectors": reading.sectors.iter().map(sector).collect::<Vec<_>>(),
        "remarks": reading.remarks.iter().map(remark).collect::<Vec<_>>(),
    })
}

fn verdict(sector: &SectorRead) -> &'static str {
    let outcome = &sector.outcome;
    match (sector.data_ok(), outcome.deleted) {
        _ if outcome.bad_block => "bad block",
        (true, _) if outcome.corrected => "corrected",
        (true, true) => "deleted",
        (true, false) => "good",
        _ if outcome.timed_out => "no answer",
        _ if !outcome.found => "not found",
        _ if outcome.data.is_empty() => "no data",
        (false, true) => "deleted, data error",
        (false, false) => "data error",
    }
}

fn text(reading: &Reading, simulated: Time, all: bool) -> String {
    let sectors = &reading.sectors;
    if sectors.is_empty() {
        return format!("No sector was found ({:.2} s simulated).", simulated.as_secs_f64());
    }
    let mut rows =
        vec![["cylinder", "head", "sector", "size", "result", "status", "sha256", ""].map(str::to_owned)];
    for sector in sectors.iter().filter(|sector| all || sectors.len() <= LISTED || verdict(sector) != "good")
    {
        let (SectorRead { id, track, outcome, .. }, moved) =
            (sector, sector.track != (sector.id.cylinder, sector.id.head));
        rows.push([
            id.cylinder.to_string(),
            id.head.to_string(),
            id.sector.to_string(),
            sector.mode.size.to_string(),
            verdict(sector).to_owned(),
            if outcome.error == 0 {
                format!("{:02X}", outcome.status)
            } else {
                format!("{:02X}, error {:02X}", outcome.status, outcome.error)
            },
            hash(sector).map_or(String::new(), |hash| hash[..16].to_owned()),
            if moved { format!("on cylinder {} head {}", track.0, track.1) } else { String::new() },
        ]);
    }
    let (mut counts, mut recordings) = (indexmap::IndexMap::new(), indexmap::IndexSet::new());
    for sector in sectors {
        *counts.entry(verdict(sector)).or_insert(0) += 1;
        recordings.insert(format!("{} at {} kbit/s", sector.mode.encoding, sector.mode.bit_rate / 1000));
    }
    counts.sort_by(|_, a, _, b| b.cmp(a));
    let tracks = sectors.chunk_by(|a, b| a.track == b.track).count();
    format!(
        "{}{} on {}, {}: {} ({:.2} s simulated).",
        if rows.len() > 1 { console::columns(&rows) } else { String::new() },
        counted(sectors.len(), "sector"),
        counted(tracks, "track"),
        Vec::from_iter(recordings).join(" and "),
        counts.iter().map(|(verdict, count)| format!("{count} {verdict}")).collect::<Vec<_>>().join("; "),
        simulated.as_secs_f64(),
    )
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn remark_text(remark: &Remark) -> String {
    let (cylinder, head) = remark.tracks[0];
    let others = match remark.tracks.len() - 1 {
        0 => String::new(),
        more => format!(" and {}", counted(more, "more track")),
    };
    format!("cylinder {cylinder} head {head}{others}: {}", remark.message)
}
