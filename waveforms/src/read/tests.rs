use std::io::Write;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::Steps;
use crate::map::Wiring;

/// Every step as text, then the end and the warnings.
fn listing(bytes: &[u8]) -> Result<String> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    let recording = Recording::open(file.path())?;
    let wiring = Wiring::everything(&recording);
    let mut stream = wiring.read(recording);
    let mut text = String::new();
    while let Some(time) = stream.advance()? {
        text += &format!("{time}:");
        let mut changes = stream.changes().to_vec();
        changes.sort_by_key(|(index, _)| *index);
        for (index, value) in &changes {
            let signal = &wiring.signals()[*index];
            text += &format!(" {}={}", signal.name, stream.spell(signal.shape, *value));
        }
        text += "; ";
    }
    Ok(format!("{text}end {}{}", stream.end(), if stream.cut_short() { ", cut" } else { "" }))
}

const VCD: &str = "META samplerate: 5\n$timescale\n 100 fs\n$end\n$scope module tb $end $var reg 1 ! a $end $upscope $end
$scope vhdl_architecture tb $end $var wire 1 ! alias $end $var reg 4 \"# d[3:0] $end
$var wire 1 $ b [1] $end $var wire 1 % b [0] $end $var real 64 longcode v $end $var string 1 & \\odd name $end
$var reg 34 ' w [33:0] $end $upscope $end $enddefinitions $end
#0 U! bz \"# 0$ H% r1.5 longcode sidle & b1 '\n#10\n#20 1! 0! bLhW- \"#\n$comment 1! $end\n#24 1$\n#30 0! bx0 '\n#90\n";

#[test]
fn reads_what_simulators_write() {
    let x32 = format!("{}0", "X".repeat(31));
    assert_eq!(
        listing(VCD.as_bytes()).unwrap(),
        format!(
            "0 ns: tb.a=X tb.alias=X tb.d=ZZZZ tb.v=1.5 tb.odd name=idle tb.w[31:0]=0x00000001 tb.w[33:32]=0x0 tb.b=0x1; \
             2 ps: tb.a=0 tb.alias=0 tb.d=01XX tb.b=0x3; 3 ps: tb.w[31:0]={x32} tb.w[33:32]=XX; end 9 ps"
        )
    );
}

#[test]
fn other_encodings_and_gzip_read_the_same() {
    let dos = format!("\u{FEFF}{}", VCD.replace('\n', "\r\n"));
    let utf16: Vec<u8> = dos.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(VCD.as_bytes()).unwrap();
    for bytes in [dos.as_bytes(), &utf16, &gzip.finish().unwrap()] {
        assert_eq!(listing(bytes).unwrap(), listing(VCD.as_bytes()).unwrap());
    }
}

#[test]
fn a_vcd_cut_anywhere_in_its_body_is_used_as_far_as_it_goes() {
    let body = VCD.find("#0").unwrap();
    for length in body..VCD.len() {
        let text = listing(&VCD.as_bytes()[..length]).unwrap();
        assert!(text.ends_with(", cut") || VCD[..length].ends_with([' ', '\n']), "{length}: {text}");
    }
    assert!(listing(&VCD.as_bytes()[..body - 30]).unwrap_err().message().contains("cut short"));
}

#[test]
fn damage_is_reported_at_its_line() {
    for (from, to, expected) in [
        ("#24", "#4", ":13:1: time goes backwards, from 2 ps to 0 ns"),
        ("1$", "1(", ":13:1: no `$var` declares the code `(`"),
        ("bLhW-", "b12", ":11:1: `12` is not a logic value"),
        ("100 fs", "1 fortnight", ":4:1: `1 fortnight` is not a timescale"),
        ("#90", "#9000000000000000000", "past the limit of 24 hours"),
    ] {
        let error = listing(VCD.replace(from, to).as_bytes()).unwrap_err().to_string();
        assert!(error.ends_with(expected), "{error}");
    }
}

#[test]
fn every_form_of_a_capture_reads_the_same() {
    let expected = "0 ns: CS=1 D 1=0; 20 ns: CS=0; 30 ns: D 1=1; end 40 ns";
    for csv in [
        "; Channels (2/8): CS, D 1\n; Samplerate: 100 MHz\nlogic,logic\n1,0\n1,0\n0,0\n0,1\n",
        "; Samplerate: 100 MHz\nTime,CS,D 1\n0,1,0\n20,0,0\n30,0,1\n40,0,1\n",
        "Time [s],CS,D 1\n0.000000000,1,0\n0.000000020,0,0\n0.000000030,0,1\n0.000000040,0,1",
        "My capture\n\n\"Time[s]\"; CS; D 1;\r\n-1,0E-08;1;0;\r\n;;;\r\n0,00000001;0;0;\r\n2e-8;0;1;\r\n3e-8;0;1;\r\n",
    ] {
        assert_eq!(listing(csv.as_bytes()).unwrap(), expected, "{csv}");
    }
    let metadata = b"capturefile=logic-1\nsamplerate=100 MHz\nprobe1=CS\nprobe2=D 1\nunitsize=1";
    let session = crate::sigrok::tests::session(&[("metadata", metadata), ("logic-1-1", &[1, 1, 0, 2])]);
    assert_eq!(listing(&std::fs::read(session.path()).unwrap()).unwrap(), expected);
    assert_eq!(listing(b"Time [s],A,B\n0,1,0\n1,0").unwrap(), "0 ns: A=1 B=0; end 0 ns, cut");
    assert!(
        listing(b"Time [s],A\n0,1\n1,7\n")
            .unwrap_err()
            .to_string()
            .ends_with(":3:1: `7` is not a level, 0 or 1")
    );
    assert!(listing(b"a,b\n0,1\n").unwrap_err().message().contains("neither a `Time [s]` column"));
}

fn small_fst() -> Vec<u8> {
    use wdsim_core::{Probe, Signal, SignalKind, Value};
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.fst");
    let signals = [Signal::new("u.d", SignalKind::Logic(2)), Signal::new("v", SignalKind::Real)];
    let mut dump = crate::dump::Dump::create(&path, &signals, &Default::default()).unwrap();
    dump.step(Time::ZERO, &[(0, Value::Z), (1, Value::from_real(0.5))]);
    dump.step(Time::ns(3), &[(0, Value::new(2)), (1, Value::from_real(-2.0))]);
    dump.finish(Time::ns(5)).unwrap();
    std::fs::read(path).unwrap()
}

#[test]
fn an_fst_that_lies_about_a_size_is_refused_and_never_aborts() {
    let (fst, mut refused) = (small_fst(), 0);
    for at in 330..fst.len() {
        for lie in [&[0x7F][..], &[0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x7F]] {
            let mut damaged = fst.clone();
            damaged[at..].iter_mut().zip(lie).for_each(|(byte, lie)| *byte = *lie);
            refused += usize::from(listing(&damaged).is_err_and(|error| error.message().contains("size")));
        }
    }
    assert!(refused > 50, "{refused}");
}

#[test]
fn an_fst_that_is_packed_as_a_whole_reads_the_same_unless_it_is_a_bomb() {
    let pack = |contents: &[u8], claimed: usize| {
        let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
        std::io::Write::write_all(&mut packer, contents).unwrap();
        let packed = packer.finish().unwrap();
        [&[254][..], &(packed.len() as u64 + 16).to_be_bytes(), &(claimed as u64).to_be_bytes(), &packed]
            .concat()
    };
    let fst = small_fst();
    assert_eq!(listing(&pack(&fst, fst.len())).unwrap(), listing(&fst).unwrap());
    assert!(listing(&pack(&vec![0; 1 << 20], 1 << 30)).unwrap_err().message().contains("512 MiB"));
}

#[test]
fn our_fst_reads_back() {
    let fst = small_fst();
    assert_eq!(listing(&fst).unwrap(), "0 ns: v=0.5 u.d=ZZ; 3 ns: v=-2 u.d=0x2; end 5 ns");
    assert!(listing(&fst[..fst.len() - 5]).unwrap_err().message().contains("cut short"));
}

proptest! {
    #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_changed_byte_gives_a_listing_or_a_placed_error(at in 0..VCD.len(), byte: u8) {
        let mut bytes = VCD.as_bytes().to_vec();
        bytes[at] = byte;
        if let Err(error) = listing(&bytes) {
            prop_assert!(error.file().is_some() && error.message() != "it is damaged", "{}", error);
        }
    }
}
