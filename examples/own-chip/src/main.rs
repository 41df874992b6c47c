//! Puts a chip of its own on a board with a WD1772, seeks, and dumps the waveform.
//!
//! `cargo run -p own-chip`, then `gtkwave own-chip.gtkw`.

mod counter;

use std::path::Path;

use wdsim::boards::Board;
use wdsim::waveforms::dump::{Dump, DumpOptions};
use wdsim::{Bench, Result, Settings};

use counter::TRACK_COUNTER;

/// Seeks to each cylinder in turn, and gives what the new chip then shows.
fn run(cylinders: &[u16], waveform: &Path) -> Result<Vec<u32>> {
    let board = Board::load(concat!(env!("CARGO_MANIFEST_DIR"), "/board.toml"), &[])?;
    let mut b = Bench::build(board, &Settings::default(), |board, options| {
        board.netlist_with(options, |part, netlist| {
            let ours = part.type_name == TRACK_COUNTER.name;
            if ours {
                netlist.add_part(&part.designator, &TRACK_COUNTER, &part.params)?;
            }
            Ok(ours)
        })
    })?;
    let dump = Dump::create(waveform, b.sim().signals(), &DumpOptions::default())?;
    let probe = b.sim().attach(dump);

    b.blank("fd0")?;
    b.reset()?;
    b.restore()?;
    let mut shown = Vec::new();
    for &cylinder in cylinders {
        b.seek(cylinder)?;
        shown.push(b.get("CYLINDER")?.bits());
    }

    let end = b.now();
    b.sim().detach::<Dump>(probe).expect("it was attached above").finish(end)?;
    Ok(shown)
}

fn main() -> Result<()> {
    println!("The display showed {:?}", run(&[12, 5, 0], Path::new("own-chip.vcd"))?);
    Ok(())
}

#[test]
fn the_display_follows_the_heads_into_the_dump() {
    let folder = tempfile::tempdir().unwrap();
    let waveform = folder.path().join("out.vcd");
    assert_eq!(run(&[12, 5, 0, 1], &waveform).unwrap(), [12, 5, 0, 1]);
    assert!(std::fs::read_to_string(waveform).unwrap().contains(" CYLINDER [7:0] "));
}
