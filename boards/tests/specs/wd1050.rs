//! The limits here are written out again from the data sheet, for clocks of 2 and 9.677 MHz.

use wdsim_waveforms::timing::Breaker;

const IDLE: &str = "CS_n=0 RE_n=1 WE_n=1 A=0 D=z MR_n=1 CLK=0 BCS_n=1 BCR_n=1 BDRQ=0 BRDY=0 USTAG=0 US=0 TAG1=0 \
                    TAG2=0 TAG3=0 CP=0 IP=0 SEC=0 USEL=1 URDY=1 UBSY=0 FAULT=0 SCLK=0 RCLK=0 RD=0 WD_n=1 \
                    U1.strobes_driven=0";
const READ: &str = "RE_n=0 300ns D=1 200ns RE_n=1";
const WRITE: &str = "D=1 WE_n=0 300ns WE_n=1";
/// A sector pulse during Tag 3, ending where it began.
const PULSE: &str = "TAG3=1 5us SEC=1 1us SEC=0 -1us";

fn host(t: &mut Breaker) {
    for (table, cycle) in [("Host read", READ), ("Host write", WRITE)] {
        t.row(table, "tSET1").min("80ns").wave(&format!("A=2 T {cycle}"));
        t.row(table, "tSET2").min("0ns").wave(&format!("CS_n=1 1us CS_n=0 T {cycle}"));
    }
    t.row("Host read", "tDACC").max("375ns").wave("RE_n=0 D=x T D=1 100ns RE_n=1");
    t.row("Host read", "tRC").min("375ns").max("5us").wave("RE_n=0 T RE_n=1");
    t.row("Host read", "tDOH").max("150ns").wave(&format!("{READ} T D=z"));
    t.row("Host read", "tHLD").min("0ns").wave(&format!("{READ} T A=2"));
    t.row("Host read", "tHLD").min("0ns").wave(&format!("{READ} T CS_n=1"));
    t.row("Host read", "tRDR").min("500ns").wave(&format!("{READ} T RE_n=0"));
    t.row("Host write", "tDS").min("100ns").wave("WE_n=0 200ns D=1 T WE_n=1");
    t.row("Host write", "tWE").min("200ns").wave("WE_n=0 T WE_n=1");
    t.row("Host write", "tDH").min("80ns").wave(&format!("{WRITE} T D=z"));
    t.row("Host write", "tHLD1").min("0ns").wave(&format!("{WRITE} T CS_n=1"));
    t.row("Host write", "tHLD2").min("30ns").wave(&format!("{WRITE} T A=2"));
    t.row("Host write", "tWER").min("1us").wave(&format!("{WRITE} T WE_n=0"));
}

/// A sector's ID field, up to the first bit of its sync character.
fn id_sync() -> String {
    format!("{PULSE} 6.3us CP=2 16us RD=1 700ns RD=0 -700ns")
}

fn buffer(t: &mut Breaker) {
    let own = "CS_n=1 BCS_n=0 U1.strobes_driven=1 1us";
    let writing = format!("{own} {} 5.8us CP=0 400ns CP=1 10us", id_sync());
    for (table, strobe, width, float) in
        [("Buffer write", "WE_n", "tWRB", "tWF"), ("Buffer read", "RE_n", "tREB", "tRF")]
    {
        t.row(table, width)
            .min("3.75 SCLK")
            .max("4 SCLK + 400ns")
            .wave(&format!("{own} {strobe}=0 T {strobe}=1"));
        let twice = format!("{writing} {strobe}=0 400ns {strobe}=1 T-400ns {strobe}=0");
        t.row(table, "tRR").min("15.75 SCLK").max("16 SCLK + 400ns").wave(&twice);
        t.row(table, float).max("0ns").wave(&format!("{own} BCS_n=1 T {strobe}=z"));
        t.row(table, float).max("0ns").wave(&format!("{own} BCS_n=1 T U1.strobes_driven=0"));
    }
    t.row("Buffer write", "tVWE").min("3.75 SCLK").wave(&format!("{own} D=1 T WE_n=0"));
    t.row("Buffer write", "tDH").min("3.75 SCLK").wave(&format!("{own} {WRITE} T D=z"));
    t.row("Buffer read", "tRDS").min("140ns").wave(&format!("{own} RE_n=0 260ns D=1 T RE_n=1"));
    t.row("Buffer read", "tDOH").min("80ns").wave(&format!("{own} {READ} T D=z"));
}

fn disk_control(t: &mut Breaker) {
    let id = id_sync();
    // Note 3: so many falling edges, of which the first may come at once, and up to 400 ns more.
    let mut counted = |symbol: &str, count: u32, wave: String| {
        let (min, max) = (format!("{} SCLK", count - 1), format!("{count} SCLK + 400ns"));
        t.row("Disk control", symbol).min(&min).max(&max).wave(&wave);
    };
    counted("tIC", 60, format!("{PULSE} T CP=2"));
    counted("tRC", 56, format!("{id} T CP=0"));
    counted("tCP", 12, format!("{id} 5.8us CP=0 T CP=2"));
    counted("tCW", 60, format!("{id} 5.8us CP=0 T-5.8us CP=1"));
    // The sync character and the data: 128 bytes with a CRC, and 256 + 8 without.
    for (length, command, bits) in [(0x80, 0xC800, 8 * 129), (0x40, 0xC000, 8 * 265)] {
        let load = format!(
            "A=2 D={length} 100ns WE_n=0 300ns WE_n=1 2us A=6 D={command} 100ns WE_n=0 300ns WE_n=1 2us"
        );
        let field = bits * 103_338;
        counted("tDC", 16, format!("{load} {id} 5.8us CP=0 1.3us CP=2 9us RD=1 {field}ps T CP=0"));
    }
    t.row("Disk control", "tSW").max("250ns").wave(&format!("{PULSE} T CP=1"));
    for pin in ["IP", "SEC"] {
        t.row("Disk control", "tIS").min("200ns").max("3us").wave(&format!("{pin}=1 T {pin}=0"));
    }
}

fn tags(t: &mut Breaker) {
    t.row("Unit select", "tSG").min("1us").wave("US=1 T USTAG=1");
    t.row("Unit select", "tSH").min("1us").wave("USTAG=1 T US=1");
    t.row("Unit select", "tSH").min("1us").wave("USTAG=1 5us USTAG=0 T US=1");
    t.row("Unit select", "tCG").typ("2us", "125ns").wave("CP=0x200 T USTAG=1");
    t.row("Unit select", "tUH").typ("2us", "125ns").wave("CP=0x200 2us USTAG=1 T CP=0");
    for tag in ["TAG1", "TAG2", "TAG3"] {
        t.row("CP tag", "tCT").min("2.375us").wave(&format!("CP=4 T {tag}=1"));
    }
    for tag in ["TAG1", "TAG2"] {
        t.row("CP tag", "tGW").typ("2us", "125ns").wave(&format!("{tag}=1 T {tag}=0"));
        t.row("CP tag", "tTC").min("875ns").wave(&format!("CP=4 3us {tag}=1 2us {tag}=0 T CP=0"));
    }
    for bit in [4, 6, 9] {
        t.row("CP tag", "tCP").typ("2us", "125ns").wave(&format!("TAG3=1 1us CP={} T CP=0", 1 << bit));
    }
}

fn serial_data(t: &mut Breaker) {
    t.row("Read data", "tRF").min("1MHz").max("10.1MHz").wave("RCLK=1 50ns RCLK=0 50ns RCLK=1 T-50ns RCLK=0");
    t.row("Read data", "tRR").min("35ns").wave("TAG3=1 CP=2 RCLK=1 1us RD=1 T RCLK=0");
    t.row("Read data", "tRH").min("0ns").wave("TAG3=1 CP=2 RCLK=1 1us RCLK=0 T RD=1");
    t.row("Write data", "tSF").min("1MHz").max("10.1MHz").wave("SCLK=1 50ns SCLK=0 T-50ns SCLK=1");
    t.row("Write data", "tWS").max("85ns").wave("TAG3=1 CP=1 1us SCLK=1 T WD_n=0");
}

fn miscellaneous(t: &mut Breaker) {
    const TABLE: &str = "Miscellaneous";
    t.row(TABLE, "tCF").max("2.5MHz").wave("CLK=1 200ns CLK=0 T-200ns CLK=1");
    t.row(TABLE, "tMR").min("12us").wave("MR_n=0 T MR_n=1");
    t.row(TABLE, "tBCR").typ("2us", "125ns").wave("BCR_n=0 T BCR_n=1");
    // Note 7 excuses a long pulse that a sector pulse ends, and no other.
    let after = |wave: &str| format!("BCR_n=0 2us BCR_n=1 5us BCR_n=0 {wave} BCR_n=1");
    for bad in ["50us SEC=1 1us SEC=0 50us", "200ns SEC=1 1us SEC=0"] {
        t.row(TABLE, "tBCR").good(&after("50us SEC=1 1us SEC=0")).bad(&after(bad));
    }
    t.row(TABLE, "tBRQ").min("50ns").max("600ns").wave("BDRQ=1 3us BRDY=1 T BDRQ=0");
    t.row(TABLE, "tBDBR").min("2.1us").wave("BDRQ=1 T BRDY=1");
    t.row(TABLE, "tBRDY").min("2.1us").wave("BRDY=1 T BRDY=0");
}

#[test]
fn every_row_breaks_just_past_its_limit() {
    let spec = wdsim_boards::spec("wd1050").unwrap();
    let mut t = Breaker::new(&spec, IDLE);
    for rows in [host, buffer, disk_control, tags, serial_data, miscellaneous] {
        rows(&mut t);
    }
    t.finish();
}

#[test]
fn smd_drive() {
    let spec = wdsim_boards::spec("smd-drive").unwrap();
    let mut t = Breaker::new(&spec, "TAG1=0 TAG2=0 TAG3=0 BUS=0 USTAG=0 US=0");
    t.row("SMD tags", "tUS").min("200ns").wave("US=1 T USTAG=1");
    t.row("SMD tags", "tUH").min("200ns").wave("USTAG=1 T US=1");
    t.row("SMD tags", "tBS").min("200ns").wave("BUS=1 T TAG1=1");
    t.row("SMD tags", "tTW").min("1us").max("500us").wave("TAG2=1 T TAG2=0");
    t.row("SMD tags", "tBH").min("200ns").wave("TAG1=1 2us TAG1=0 T BUS=1");
    t.row("SMD tags", "tRTZ").min("250ns").max("1ms").wave("TAG3=1 1us BUS=0x40 T BUS=0");
    t.row("SMD tags", "tFC").min("100ns").wave("TAG3=1 1us BUS=0x10 T BUS=0");
    t.row("SMD tags", "one-tag").good("TAG1=1").bad("TAG1=1 1us TAG3=1");
    t.row("SMD gates", "tHW").min("5us").wave("TAG2=1 2us TAG2=0 TAG3=1 T BUS=1");
    t.row("SMD gates", "tWR").min("10us").wave("TAG3=1 BUS=1 5us BUS=0 T BUS=2");
    t.row("SMD gates", "tRW").min("300ns").wave("TAG3=1 BUS=2 5us BUS=0 T BUS=1");
    t.row("SMD gates", "tOW").min("4ms").wave("TAG3=1 BUS=4 5us BUS=0 T BUS=1");
    t.finish();
}
