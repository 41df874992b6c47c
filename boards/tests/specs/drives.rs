//! The limits here are written out again from the two drives' manuals.

use wdsim_waveforms::timing::Breaker;

const STEP: &str = "STEP_n=0 2us STEP_n=1";

pub(crate) const ST506: &str =
    "DS_n=0 HS0_n=1 HS1_n=1 DIR_n=1 STEP_n=1 WGATE_n=1 WDATA=0 SC_n=0 INDEX_n=1 READY_n=0";

#[test]
fn st506_drive() {
    let spec = wdsim_boards::spec("st506-drive").unwrap();
    let mut t = Breaker::new(&spec, ST506);
    st506_rows(&mut t);
    t.finish();
}

pub(crate) fn st506_rows(t: &mut Breaker) {
    t.row("Step", "tSW").min("1us").wave("STEP_n=0 T STEP_n=1");
    t.row("Step", "tDS").min("100ns").wave("STEP_n=0 2us DIR_n=0 T STEP_n=1");
    t.row("Step", "tSP").min("5us").wave(&format!("{STEP} T-2us {STEP}"));
    for (good, bad) in [("198us", "198.001us"), ("2998us", "2997.999us")] {
        t.row("Step", "rate").good(&format!("{STEP} {good} {STEP}")).bad(&format!("{STEP} {bad} {STEP}"));
    }
    let seeking = format!("{STEP} 100ns SC_n=1 18ms");
    t.row("Step", "reverse")
        .good(&format!("{seeking} SC_n=0 1us DIR_n=0 {STEP}"))
        .bad(&format!("{seeking} DIR_n=0 {STEP}"));
    t.row("Step", "gate").good(STEP).bad(&format!("WGATE_n=0 1us {STEP}"));

    t.row("Write", "tWD").max("400ns").wave("WGATE_n=0 T WDATA=1");
    t.row("Write", "tHS").min("2.4us").wave("HS0_n=0 T WGATE_n=0");
    t.row("Write", "tHS").min("2.4us").wave("HS1_n=0 T WGATE_n=0");
    t.row("Write", "settled").good("WGATE_n=0").bad("SC_n=1 1us WGATE_n=0");
    t.row("Write", "settled").good("WGATE_n=0").bad("READY_n=1 1us WGATE_n=0");
    t.row("Write", "idle").good("WGATE_n=0 100ns WDATA=1").bad("WDATA=1");

    t.row("Drive", "tSC").max("500ns").wave(&format!("{STEP} T SC_n=1"));
    t.row("Drive", "tSEEK").typ("18ms", "1%").wave(&format!("{STEP} 100ns SC_n=1 T-100ns SC_n=0"));
    t.row("Drive", "tREV")
        .min("16.501ms")
        .max("16.836ms")
        .wave("5us INDEX_n=0 200us INDEX_n=1 T-200us INDEX_n=0");
}

pub(crate) const FLOPPY: &str = "DS_n=0 MOTOR_n=0 SIDE_n=1 DIR_n=1 STEP_n=1 WGATE_n=1 INDEX_n=1 READY_n=0";

#[test]
fn floppy_drive() {
    let spec = wdsim_boards::spec("floppy-drive").unwrap();
    let mut t = Breaker::new(&spec, FLOPPY);
    floppy_rows(&mut t);
    t.finish();
}

pub(crate) fn floppy_rows(t: &mut Breaker) {
    let written = "WGATE_n=0 1ms WGATE_n=1";
    t.row("Step", "tSW").min("1us").wave("STEP_n=0 T STEP_n=1");
    t.row("Step", "tDS").min("1us").wave("STEP_n=0 2us DIR_n=0 T STEP_n=1");
    t.row("Step", "tSP").min("3ms").wave(&format!("{STEP} T-2us {STEP}"));
    t.row("Step", "tWS").min("1ms").wave(&format!("{written} T-2us {STEP}"));
    t.row("Step", "gate").good(STEP).bad(&format!("WGATE_n=0 1us {STEP}"));
    t.row("Step", "gate").good("SIDE_n=0").bad("WGATE_n=0 1us SIDE_n=0");

    t.row("Write", "tMOTOR").min("250ms").wave("MOTOR_n=1 1s MOTOR_n=0 T WGATE_n=0");
    t.row("Write", "tSETTLE").min("18ms").wave(&format!("{STEP} T WGATE_n=0"));
    t.row("Write", "tSIDE").min("100us").wave("SIDE_n=0 T WGATE_n=0");
    t.row("Write", "tERASE").min("1ms").wave(&format!("{written} T SIDE_n=0"));

    t.row("Drive", "tREV").typ("200ms", "1.5%").wave("5us INDEX_n=0 4ms INDEX_n=1 T-4ms INDEX_n=0");
    t.row("Drive", "tINDEX").typ("4ms", "10%").wave("5us INDEX_n=0 T INDEX_n=1");
}
