//! Each row of the WD1002-05's Tables 3-1 to 3-7 and 6-2, at its limit and just past it.

use wdsim_waveforms::timing::Breaker;

const IDLE: &str =
    "CS_n=1 RE_n=1 WE_n=1 A=3 DAL=z MR_n=1 INTRQ=0 DRQ=0 BUSY=0 HD_STEP_n=1 HD_DIR_n=0 HD_SC_n=1";

fn write(register: u8, value: u8) -> String {
    format!("A={register} CS_n=0 DAL={value} 300ns WE_n=0 300ns WE_n=1 100ns CS_n=1 DAL=z A=3 2us")
}

/// A command for 128-byte sectors with ECC, and the first `moved` bytes of its transfer.
fn transfer(command: u8, moved: usize) -> String {
    let strobe = if command & 0x10 == 0 { "RE_n" } else { "WE_n" };
    let bytes = format!("{strobe}=0 DAL=0 300ns {strobe}=1 20ns DAL=z 280ns ").repeat(moved);
    format!("{} {} DRQ=1 1us A=0 CS_n=0 300ns {bytes} CS_n=1 1us A=3 1us", write(6, 0xE0), write(7, command))
}

fn task_file(t: &mut Breaker) {
    let select = "A=2 CS_n=0 300ns";
    t.row("3-1", "tSET").min("200ns").wave("A=2 100ns CS_n=0 T RE_n=0 500ns RE_n=1 50ns CS_n=1");
    t.row("3-1", "tSET").min("200ns").wave("CS_n=0 100ns A=2 T RE_n=0 500ns RE_n=1 50ns CS_n=1");
    t.row("3-1", "tHLD").min("0ns").wave(&format!("{select} RE_n=0 500ns RE_n=1 T CS_n=1"));
    t.row("3-1", "tHLD").min("0ns").wave(&format!("{select} RE_n=0 500ns RE_n=1 T A=4"));
    t.row("3-1", "tRE").min("0.4us").max("10us").wave(&format!("{select} RE_n=0 T RE_n=1"));
    t.row("3-1", "tRDR").min("300ns").wave(&format!("{select} RE_n=0 500ns RE_n=1 T RE_n=0 500ns RE_n=1"));
    t.row("3-1", "tDA").max("400ns").wave(&format!("{select} RE_n=0 DAL=x T DAL=0x5A 200ns RE_n=1 DAL=z"));
    t.row("3-1", "tDH").max("25ns").wave(&format!("{select} RE_n=0 DAL=0x5A 500ns RE_n=1 T DAL=z"));

    let select = "A=2 CS_n=0 DAL=0x5A 300ns";
    t.row("3-2", "tSET").min("0.1us").max("10us").wave("A=2 CS_n=0 T WE_n=0 DAL=1 300ns WE_n=1 50ns CS_n=1");
    t.row("3-2", "tHLD").min("30ns").wave(&format!("{select} WE_n=0 300ns WE_n=1 T CS_n=1"));
    t.row("3-2", "tWE").min("0.2us").max("10us").wave(&format!("{select} WE_n=0 T WE_n=1"));
    t.row("3-2", "tWER").min("1us").wave(&format!("{select} WE_n=0 300ns WE_n=1 T WE_n=0 300ns WE_n=1"));
    t.row("3-2", "tDS").min("0.2us").max("10us").wave(&format!("{select} WE_n=0 50ns DAL=1 T WE_n=1"));
    t.row("3-2", "tDH").min("10ns").wave(&format!("{select} WE_n=0 300ns WE_n=1 T DAL=z"));
}

fn buffer(t: &mut Breaker) {
    let select = format!("{} A=0 CS_n=0", transfer(0x20, 1));
    let wave = |rest: &str| format!("{select} {rest}");
    t.row("3-3", "tRC").min("337ns").wave(&wave("200ns RE_n=0 200ns RE_n=1 T-200ns RE_n=0 200ns RE_n=1"));
    t.row("3-3", "tACC").max("337ns").wave(&wave("RE_n=0 DAL=x T DAL=0x5A 100ns RE_n=1 DAL=z"));
    t.row("3-3", "tRE").min("200ns").wave(&wave("200ns RE_n=0 T RE_n=1"));
    t.row("3-3", "tRR").min("137ns").wave(&wave("200ns RE_n=0 300ns RE_n=1 T RE_n=0 300ns RE_n=1"));
    t.row("3-3", "tDA").max("200ns").wave(&wave("137ns RE_n=0 DAL=x T DAL=0x5A 100ns RE_n=1 DAL=z"));
    t.row("3-3", "tDH").max("25ns").wave(&wave("200ns RE_n=0 DAL=0x5A 300ns RE_n=1 T DAL=z"));

    let start = transfer(0x30, 1);
    let wave = |rest: &str| format!("{start} A=0 CS_n=0 DAL=0x5A {rest}");
    t.row("3-5", "tWC").min("257ns").wave(&wave("200ns WE_n=0 120ns WE_n=1 T-120ns WE_n=0 120ns WE_n=1"));
    t.row("3-5", "tCW").min("257ns").wave(&wave("WE_n=0 T WE_n=1 CS_n=1"));
    t.row("3-5", "tWE").min("120ns").wave(&wave("200ns WE_n=0 T WE_n=1"));
    t.row("3-5", "tWR").min("137ns").wave(&wave("200ns WE_n=0 200ns WE_n=1 T WE_n=0 200ns WE_n=1"));
    t.row("3-5", "tDS").min("60ns").wave(&wave("200ns WE_n=0 100ns DAL=1 T WE_n=1"));
    t.row("3-5", "tDH").min("15ns").wave(&wave("200ns WE_n=0 200ns WE_n=1 T DAL=z"));
    t.row("3-5", "tAS").min("0ns").wave(&format!("{start} CS_n=0 DAL=1 200ns A=0 T WE_n=0 300ns WE_n=1"));
}

fn check_bytes(t: &mut Breaker) {
    for (table, command, strobe, cycle, width) in
        [("3-4", 0x22, "RE_n", "tRP", "tRE"), ("3-6", 0x32, "WE_n", "tWP", "tWE")]
    {
        let start = transfer(command, 128);
        let wave = |rest: &str| format!("{start} {}", rest.replace("STROBE", strobe));
        let pulse = "STROBE=0 300ns STROBE=1";
        t.row(table, cycle).min("800ns").wave(&wave(&format!("A=0 CS_n=0 50ns {pulse} T-300ns {pulse}")));
        t.row(table, "tAS").min("0ns").wave(&wave(&format!("A=0 T CS_n=0 50ns {pulse}")));
        t.row(table, "tAH").min("0ns").wave(&wave(&format!("A=0 CS_n=0 50ns {pulse} 50ns CS_n=1 T A=3")));
        t.row(table, "tCS").min("0ns").wave(&wave(&format!("A=0 50ns CS_n=0 T {pulse}")));
        t.row(table, "tCH").min("0ns").wave(&wave(&format!("A=0 CS_n=0 50ns {pulse} T CS_n=1")));
        t.row(table, width).min("50ns").wave(&wave("A=0 CS_n=0 50ns STROBE=0 T STROBE=1"));
    }
    let wave = |command, rest: &str| format!("{} A=0 CS_n=0 {rest}", transfer(command, 128));
    t.row("3-4", "tACC").max("237ns").wave(&wave(0x22, "RE_n=0 DAL=x T DAL=0x5A 100ns RE_n=1 DAL=z"));
    t.row("3-4", "tDA").max("100ns").wave(&wave(0x22, "137ns RE_n=0 DAL=x T DAL=0x5A 100ns RE_n=1 DAL=z"));
    t.row("3-4", "tDH").max("25ns").wave(&wave(0x22, "200ns RE_n=0 DAL=0x5A 300ns RE_n=1 T DAL=z"));
    t.row("3-6", "tDS").min("60ns").wave(&wave(0x32, "200ns WE_n=0 100ns DAL=1 T WE_n=1"));
    t.row("3-6", "tDH").min("15ns").wave(&wave(0x32, "DAL=1 200ns WE_n=0 200ns WE_n=1 T DAL=z"));
}

fn miscellaneous(t: &mut Breaker) {
    t.row("3-7", "tIV").max("60ns").wave("BUSY=1 1us BUSY=0 T INTRQ=1");
    t.row("3-7", "tDV").max("60ns").wave("BUSY=1 1us BUSY=0 T DRQ=1");
    t.row("3-7", "tMR").min("50ms").wave("MR_n=0 T MR_n=1");
    t.row("3-7", "tBS").max("200ns").wave("MR_n=0 T BUSY=1");
    t.row("3-7", "tIR").max("200ns").wave("INTRQ=1 1us MR_n=0 T INTRQ=0");
    t.row("3-7", "tDR").max("200ns").wave("DRQ=1 1us MR_n=0 T DRQ=0");
    t.row("3-7", "tIRW").max("200ns").wave("INTRQ=1 A=7 CS_n=0 DAL=0x10 300ns WE_n=0 T INTRQ=0 100ns WE_n=1");
    t.row("3-7", "tIRR").max("200ns").wave("INTRQ=1 A=7 CS_n=0 300ns RE_n=0 T INTRQ=0 300ns RE_n=1");
    for command in ["0x30", "0x50"] {
        t.row("3-7", "tDSW")
            .max("200ns")
            .wave(&format!("A=7 CS_n=0 DAL={command} 300ns WE_n=0 300ns WE_n=1 T DRQ=1"));
    }
    for (command, moved, strobe) in [(0x20, 127, "RE_n"), (0x30, 127, "WE_n"), (0x22, 131, "RE_n")] {
        let last =
            format!("{} A=0 CS_n=0 200ns {strobe}=0 T DRQ=0 100ns {strobe}=1", transfer(command, moved));
        t.row("3-7", "tDRW").max("300ns").wave(&last);
    }
}

fn step_rates(t: &mut Breaker, symbol: &str, sdh: u8, pin: &str, periods: [&str; 16]) {
    for (rate, period) in (0..).zip(periods) {
        let seek = format!("{} {} {pin}=0 5us {pin}=1 T-5us {pin}=0", write(6, sdh), write(7, 0x70 | rate));
        t.row("6-2", &format!("{symbol} r={rate:04b}"))
            .typ(period, if rate == 0 { "10%" } else { "1%" })
            .wave(&seek);
    }
}

fn common_rows(t: &mut Breaker) {
    task_file(t);
    buffer(t);
    check_bytes(t);
    miscellaneous(t);
    let periods = [
        "35us", "0.5ms", "1ms", "1.5ms", "2ms", "2.5ms", "3ms", "3.5ms", "4ms", "4.5ms", "5ms", "5.5ms",
        "6ms", "6.5ms", "7ms", "7.5ms",
    ];
    step_rates(t, "tHSTEP", 0x00, "HD_STEP_n", periods);
}

#[test]
fn each_row_of_the_wd1002_05_breaks_at_its_limit() {
    let spec = wdsim_boards::spec("wd1002-05").unwrap();
    let mut t = Breaker::new(&spec, &format!("{IDLE} FD_STEP_n=1 FD_DIR_n=0"));
    common_rows(&mut t);
    let periods = [
        "15us", "1ms", "2ms", "3ms", "4ms", "5ms", "6ms", "8ms", "10ms", "12ms", "14ms", "16ms", "18ms",
        "20ms", "25ms", "40ms",
    ];
    step_rates(&mut t, "tFSTEP", 0x18, "FD_STEP_n", periods);
    let restore =
        format!("{} {} FD_STEP_n=0 5us FD_STEP_n=1 T-5us FD_STEP_n=0", write(6, 0x18), write(7, 0x10));
    t.row("6-2", "tFREST").min("8ms").wave(&restore);
    t.finish();
}

#[test]
fn each_row_of_the_wd1002_hdo_breaks_at_its_limit() {
    let spec = wdsim_boards::spec("wd1002-hdo").unwrap();
    let mut t = Breaker::new(&spec, IDLE);
    common_rows(&mut t);
    t.finish();
}
