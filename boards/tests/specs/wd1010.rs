//! The limits here are written out again from their sources, for a WCLK of 5 MHz.

use wdsim_waveforms::timing::Breaker;

const IDLE: &str = "CS_n=0 RE_n=1 WE_n=1 A=2 D=z MR_n=1 INTRQ=0 BCS_n=1 BCR_n=1 BDRQ=0 BRDY=0 WCLK=0 STEP=0 \
                    DIRIN=1 INDEX=0 RG=0 RD=0 DRUN=0 WG=0 WD=0 EARLY_n=1 LATE_n=1";
const READ: &str = "RE_n=0 300ns D=1 200ns RE_n=1";
const WRITE: &str = "D=1 WE_n=0 300ns WE_n=1";

fn command(code: u8) -> String {
    format!("A=7 D={code} 200ns WE_n=0 300ns WE_n=1 50ns D=z 5us")
}

fn host(t: &mut Breaker) {
    for (table, cycle, setup, hold) in [("Read", READ, "200ns", "0ns"), ("Write", WRITE, "100ns", "30ns")] {
        t.row(table, "tSET").min(setup).wave(&format!("A=3 T {cycle}"));
        t.row(table, "tSET").min(setup).wave(&format!("CS_n=1 1us CS_n=0 T {cycle}"));
        t.row(table, "tHLD").min(hold).wave(&format!("{cycle} T A=3"));
        t.row(table, "tHLD").min(hold).wave(&format!("{cycle} T CS_n=1"));
    }
    t.row("Read", "tRE").min("400ns").max("10us").wave("RE_n=0 T RE_n=1");
    t.row("Read", "tRDR").min("300ns").wave(&format!("{READ} T RE_n=0"));
    t.row("Read", "tDA").max("400ns").wave("RE_n=0 D=x T D=1 100ns RE_n=1");
    t.row("Read", "tDH").min("20ns").max("200ns").wave(&format!("{READ} T D=z"));
    t.row("Write", "tWE").min("200ns").max("10us").wave("WE_n=0 T WE_n=1");
    t.row("Write", "tWER").min("1us").wave(&format!("{WRITE} T WE_n=0"));
    t.row("Write", "tDS").min("200ns").wave("WE_n=0 100ns D=1 T WE_n=1");
    t.row("Write", "tDH").min("10ns").wave(&format!("{WRITE} T D=z"));
}

fn buffer(t: &mut Breaker) {
    let own = format!("{} BCS_n=0 1us", command(0x30));
    for (strobe, width, period) in [("WE_n", "tWEB", "tWRR"), ("RE_n", "tREB", "tRRR")] {
        t.row("Buffer", width).typ("400ns", "25%").wave(&format!("{own} {strobe}=0 T {strobe}=1"));
        let twice = format!("{own} {strobe}=0 400ns {strobe}=1 T-400ns {strobe}=0");
        t.row("Buffer", period).min("1.2us").max("2us").wave(&twice);
    }
    t.row("Buffer", "tDV").max("110ns").wave(&format!("{own} WE_n=0 D=x T D=1 300ns WE_n=1"));
    t.row("Buffer", "tDHB").min("60ns").wave(&format!("{own} {WRITE} T D=z"));
    t.row("Buffer", "tDSB").min("140ns").wave(&format!("{own} RE_n=0 260ns D=1 T RE_n=1"));
    t.row("Buffer", "tBCR").typ("1.6us", "200ns").wave("BCR_n=0 T BCR_n=1");
    t.row("Buffer", "tBRDY").min("800ns").wave("BDRQ=1 1us BRDY=1 100ns BDRQ=0 T-100ns BRDY=0");
    t.row("Buffer", "tRQ").min("40ns").max("200ns").wave("BDRQ=1 1us BRDY=1 T BDRQ=0");
}

fn misc(t: &mut Breaker) {
    t.row("Misc", "tMR").min("4.8us").wave("MR_n=0 T MR_n=1");
    t.row("Misc", "tMRW").min("6.4us").wave(&format!("MR_n=0 5us MR_n=1 T {WRITE}"));
    t.row("Misc", "tMRB").typ("3.2us", "200ns").wave("MR_n=0 5us MR_n=1 T BCR_n=0");
    t.row("Misc", "tIDX").min("500ns").wave("INDEX=1 T INDEX=0");
}

fn disk(t: &mut Breaker) {
    t.row("Disk", "tRD").min("40ns").wave("RD=1 T RD=0");
    t.row("Disk", "tDRUN").min("30ns").wave("DRUN=1 T DRUN=0");
    t.row("Disk", "tRG").min("3us").wave("20us DRUN=1 T RG=1");
    t.row("Disk", "tWG").typ("4.8us", "400ns").wave(&format!("{} RG=1 20us RG=0 T WG=1", command(0x30)));
    t.row("Disk", "tWDW").typ("100ns", "10%").wave("WG=1 1us WD=1 T WD=0");
    for interval in ["200ns", "300ns", "400ns"] {
        t.row("Disk", "tMFM").typ(interval, "5ns").wave("WG=1 1us WD=1 100ns WD=0 T-100ns WD=1");
    }
    for (symbol, change) in [("tWD", "WD=1"), ("tEL", "EARLY_n=0"), ("tEL", "LATE_n=0")] {
        t.row("Disk", symbol).min("10ns").max("65ns").wave(&format!("WG=1 1us WCLK=1 T {change}"));
    }
}

fn stepping(t: &mut Breaker) {
    t.row("Stepping", "tSTEP").typ("8.4us", "5%").wave("STEP=1 T STEP=0");
    for rate in 0..16u8 {
        let (period, tolerance) = if rate == 0 { (35, "5%") } else { (500 * u32::from(rate), "1%") };
        t.row("Stepping", &format!("rate r={rate}"))
            .typ(&format!("{period}us"), tolerance)
            .wave(&format!("{} STEP=1 8us STEP=0 T-8us STEP=1", command(0x70 | rate)));
    }
}

#[test]
fn every_row_breaks_just_past_its_limit() {
    let spec = wdsim_boards::spec("wd1010").unwrap();
    let mut t = Breaker::new(&spec, IDLE);
    for rows in [host, buffer, misc, disk, stepping] {
        rows(&mut t);
    }
    t.finish();
}
