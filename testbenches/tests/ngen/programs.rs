//! PALs and ROMs, and the files that they are programmed from.

use super::*;

const PINS: &str = "A /B C NC NC NC NC NC NC GND  NC /Y Z NC NC NC NC NC NC VCC\n";

fn part(name: &str, text: &str) -> Result<Socket> {
    Socket::with(name, &[("text", text.into())], Options::default())
}

fn refusal(name: &str, text: &str) -> String {
    part(name, text).err().unwrap().to_string()
}

#[test]
fn a_pal_reads_each_dialect_alike() {
    let equations = "IF (C) Y = A * B + /A * /B ; the same or not\n/Z = A";
    for text in [
        format!("{PINS}{equations}"),
        format!(
            "PAL16L8 PAL DESIGN SPECIFICATION\nP1 (a name)\n\nsomewhere\n{PINS}{equations}\nFUNCTION TABLE\n- -"
        ),
        format!(
            "TITLE A & B\nCHIP test PAL16L8\n{PINS}EQUATIONS\ny = a*b+/a*/b y.trst = c /z = a\nSIMULATION"
        ),
    ] {
        let mut pal = part("pal16l8", &text).unwrap();
        assert_eq!(pal.table("P12", "P1=1 P2=0 P3=1, P2=1, P1=0, P1=X, P3=0"), "0 1 0 X Z", "{text}");
        assert_eq!(pal.table("P13", "P1=1, P1=0"), "0 1");
    }
}

#[test]
fn a_registered_pal_counts() {
    let text = "CLK RUN NC NC NC NC NC NC NC GND /OE /TOP NC /Q0 /Q1 NC NC NC NC VCC
        Q0 := RUN * /Q0   Q1 := RUN * Q0 * /Q1 + RUN * /Q0 * Q1   TOP = Q0 * Q1";
    let rows = format!("P1=0 P2=1 P11=0{}, P11=1", ", P1=1, P1=0".repeat(4));
    assert_eq!(part("pal16r4", text).unwrap().table("P15", &rows), "1 1 1 0 0 0 0 1 1 Z");
    assert_eq!(part("pal16r4", text).unwrap().table("P12", &rows), "1 1 1 1 1 0 0 1 1 1");
}

#[test]
fn what_a_pal_cannot_hold_is_refused_with_its_line() {
    for (equations, message) in [
        ("Y = A * AA", "line 2: unknown pin `AA`"),
        ("Z = A", "line 2: this says when `Z` is high"),
        ("\nY = A * (B + C)", "line 3: a PAL has no brackets"),
        ("Y = A+A+A+A+A+A+A+A", "has 8 products"),
        ("/Z = Y", "pin 12 of a PAL16L8 cannot be read"),
        ("B = A", "not an output"),
        ("Y := A", "expected `=`"),
        ("Y = A Y = B", "two equations"),
        ("Y = A +", "found the end"),
        ("", "expected an equation"),
    ] {
        let found = refusal("pal16l8", &format!("{PINS}{equations}"));
        assert!(found.contains(message), "{found}");
    }
    assert!(refusal("pal16l8", "A B GND").contains("GND is pin 10"));
    assert!(refusal("pal16l8", "PAL16R8\n").contains("written for a `PAL16R8`"));
}

#[test]
fn a_rom_reads_each_kind_of_file_alike() {
    let folder = tempfile::tempdir().unwrap();
    let utf16 = Vec::from_iter("\u{FEFF}1: 0a 0b\r\n".encode_utf16().flat_map(u16::to_le_bytes));
    for (name, bytes) in [
        ("a.prom", &b"format = 1\n; a comment\n01: 0A, 0x0B # another"[..]),
        ("b.mem", b"@1 // as $readmemh has it\n0Ah\n$0B"),
        ("c.hex", b":020001000A0BE8\r\n:00000001FF\r\n"),
        ("d.BIN", &[0xFF, 0x0A, 0x0B]),
        ("e.txt", &utf16),
    ] {
        let path = folder.path().join(name);
        std::fs::write(&path, bytes).unwrap();
        let mut rom = Socket::new("2732", &[("file", path.to_str().unwrap().into())]);
        assert_eq!(
            rom.table("D", "A=0 CE_n=0 OE_n=0, A=1, A=2, A=4095, OE_n=1"),
            "0xFF 0x0A 0x0B 0xFF ZZZZZZZZ",
            "{name}"
        );
    }
}

#[test]
fn a_table_that_could_be_misread_is_refused() {
    for (text, message) in [
        ("0C A6\n0D 65", "it has 4 words, and the part holds 32"),
        ("0: 1\n0: 2", "line 2: address 0 is given twice"),
        ("1F: 1 2", "address 20 is past the part's last"),
        ("0: 100", "does not fit in 8 bits"),
        ("0: 1O", "`1O` is not a hexadecimal number"),
        ("format = 2\n0: 1", "format 2"),
        (":020001000A0BE9\n:00000001FF", "checksum"),
        (":020001000A0BE8", "cut short"),
    ] {
        let found = refusal("6331", text);
        assert!(found.contains(message), "{found}");
    }
}

#[test]
fn a_bit_that_changes_is_unknown_until_the_access_time() {
    let mut rom = part("6331", "0: 0F 3C").unwrap();
    rom.set("A=0 CE_n=0");
    let d = rom.0.record("D").unwrap();
    rom.set("A=1");
    let at = |ns: i64| d.at(Time::ns(1000 + ns)).to_text(8);
    assert_eq!([at(9), at(10), at(34), at(35)], ["0x0F", "00XX11XX", "00XX11XX", "0x3C"]);
}
