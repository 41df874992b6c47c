//! The board does what its PALs and its PROM say: change them, and it fails as predicted.

use super::hard_disk::{BUFFER, finish, start};
use super::*;

const PAL_7E: &str = include_str!("../../../boards/netlists/include/ngen/7e.pal");
const PAL_13E: &str = include_str!("../../../boards/netlists/include/ngen/13e.pal");
const PROM_8B: &str = include_str!("../../../boards/netlists/include/ngen/8b.prom");

/// Starts the manual's read of four sectors, with one change to a part's program.
fn read_with(part: &str, program: &str, old: &str, new: &str) -> Bench {
    assert_eq!(program.matches(old).count(), 1);
    let mut b =
        winchester(Settings::default().with_param(&format!("{part}.text"), program.replace(old, new)));
    start(&mut b, false);
    b
}

#[test]
fn with_odd_left_out_of_8253clk_the_dma_starts_after_half_the_sectors() {
    let mut b = read_with("7E", PAL_7E, "8253CLK = BCS * WDIORDWR * ODD", "8253CLK = BCS * WDIORDWR");
    assert_eq!(finish(&mut b), 0x50);
    // Counter 2 now counts bytes. The other half of the buffer still holds what it powered up with.
    let memory = b.memory(BUFFER, 2048).unwrap();
    assert_eq!(memory[..1024], track_data(0, 0, 1..=2, 512));
    assert!(memory[1024..].iter().zip(track_data(0, 0, 3..=4, 512)).filter(|(a, b)| *a == b).count() < 32);
}

#[test]
fn with_brdy_waiting_for_end_a_multiple_read_hangs_after_its_first_sector() {
    let mut b = read_with("13E", PAL_13E, "+ END2 * /END", "+ /END");
    let sectors = b.record("BCS_n").unwrap();
    assert!(!b.wait_for("XINTR2_n", false, Time::ms(40)).unwrap());
    assert_eq!((sectors.falls().len(), b.get("BDRQ").unwrap()), (1, Value::HIGH));
    assert_eq!(b.dma_transfer(3).unwrap().count, 1024);
}

#[test]
fn with_the_wrong_ram_in_one_prom_word_the_odd_bytes_are_lost() {
    // At address 12h, the WD1010's odd bytes of the lower 2K go to the upper RAM, which the DMA does not read.
    let mut b = read_with("8B", PROM_8B, "12: 9F", "12: 5F");
    assert_eq!(finish(&mut b), 0x50);
    let (memory, disk) = (b.memory(BUFFER, 2048).unwrap(), track_data(0, 0, 1..=4, 512));
    let right = |lane| (lane..2048).step_by(2).filter(|&index| memory[index] == disk[index]).count();
    assert!(right(0) == 1024 && right(1) < 32, "{} {}", right(0), right(1));
}

#[test]
fn a_netlist_finds_a_program_beside_it_and_names_it_in_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let netlist = folder.path().join("mine.toml");
    std::fs::write(&netlist, "[parts.U1]\ntype = \"pal16l8\"\nparams = { file = \"u1.pal\" }").unwrap();
    std::fs::write(folder.path().join("u1.pal"), PAL_7E.replace("+ RST", "+ RTS")).unwrap();
    let error = Bench::new(netlist.to_str().unwrap()).err().unwrap().to_string();
    assert!(error.contains("u1.pal:19:") && error.contains("did you mean `RST`"), "{error}");
}
